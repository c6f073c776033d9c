"""What a diagram says of standby and load sharing, and the states inside a `markov` block."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from relhelpers.lifetimes.blocks import LoadSharing
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.show.diagrams.state_diagram import state_diagram
from relhelpers.show.prose import phrase, text
from relhelpers.show.quantities import number, per

LEGEND = {
    "standby": "A cold spare behind a switch does not age until it takes over.",
    "warm": "A waiting spare ages at the speed of its dormancy, where 1 is that of a running unit.",
    "load": "Under a shared load the survivors age at the speed given; a list is for 0, 1, 2, … "
    "units down.",
}
_MOST_SPEEDS = 5
_MOST_CHAINS = 4


def legend_key(block: Any) -> str:
    """The sentence of `LEGEND` that this block needs, if any."""
    if block.kind == "standby":
        return "warm" if block.dormancy else "standby"
    return "load" if isinstance(block, LoadSharing) else ""


def standby_words(block: Any) -> str:
    """The kind of standby, with each setting that is not the default."""
    words = [{0: "cold", 1: "hot"}.get(block.dormancy, "warm") + " standby"]
    words += [f"dormancy {number(block.dormancy)}"] * (0 < block.dormancy < 1)
    return ", ".join(words + [f"switch {number(block.switch)}"] * (block.switch < 1))


def standby_rule(block: Any) -> str:
    """How the listed members of a standby block are used."""
    running = f"the first {block.needed:,} run, and " * (block.needed > 1)
    return f"{standby_words(block).capitalize()}: {running}each spare takes over in turn."


def load_words(block: LoadSharing) -> str:
    """How the survivors' speed depends on the number of units down."""
    load = block.rule.load
    if not isinstance(load, tuple):
        return f"shared load, speed ({block.size:,}/alive)" + f"^{number(load)}" * (load != 1)
    speeds = [number(speed) for speed in load[:_MOST_SPEEDS]] + ["…"] * (len(load) > _MOST_SPEEDS)
    return f"shared load, speeds {', '.join(speeds)}"


def load_rule(block: LoadSharing) -> str:
    """The rule above the listed members of a load-sharing block."""
    return f"At least {block.needed:,} of these {block.size:,} must work; {load_words(block)}."


def markov_diagrams(systems: Iterable[Lifetime], time_unit: str | None) -> None:
    """Show the states of each `markov` block in these systems."""
    chains = {p.name: p for system in systems for p in system.walk() if isinstance(p, Markov)}
    for name, chain in list(chains.items())[:_MOST_CHAINS]:
        notes = [
            ("works" if works else "failed") + ", the start" * (at == chain.start)
            for at, works in enumerate(chain.working)
        ]
        caption = phrase(
            "The states of {name}, with the rates of its moves {per}. Failed states are heavy.",
            name=str(name),
            per=per(time_unit or "unit of time"),
        )
        failed = np.flatnonzero(~chain.working).tolist()
        state_diagram(chain.rates, chain.states, caption, notes, failed)
    if len(chains) > _MOST_CHAINS:
        text("Only the first {most} Markov chains are drawn.", most=_MOST_CHAINS)
