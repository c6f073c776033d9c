"""A model as one fault tree in the Open-PSA format, with an event for each physical unit."""

import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle

from relhelpers.analyses.regrouping import instances
from relhelpers.errors import InputError, Place
from relhelpers.lifetimes.blocks import AtLeast
from relhelpers.lifetimes.fault_trees import FaultTree
from relhelpers.lifetimes.laws import Constant, Exponential, Weibull
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.networks import Wired
from relhelpers.lifetimes.shared_units import Shared
from relhelpers.methods.decision_diagrams import FAILED, WORKING
from relhelpers.methods.graphs import post_order
from relhelpers.methods.network_reduction import ReducedNetwork
from relhelpers.models.model import Model

MAX_DEFINITIONS = 200_000

# Those letters that every edition of XML allows in a name.
_ILLEGAL = re.compile("[^-0-9A-Z_a-zÀ-ÖØ-öø-ıĴ-ľŁ-ňŊ-žΑ-ΡΣ-ώЁА-яёぁ-ゔァ-ヺ一-龥가-힣]+")


@dataclass(eq=False)
class _Event:
    """A gate that occurs when `needed` of its inputs do, or a basic event with its expression."""

    name: str
    needed: int = 0
    inputs: "list[_Event]" = field(default_factory=list)
    expression: str = ""
    note: str = ""


_ALWAYS, _NEVER = _Event("always"), _Event("never")


def as_open_psa(model: Model) -> str:
    """The XML of a model's failure. What the format cannot say is refused."""
    unsaid = {
        "'operation', as it has no operation states": model.operation,
        "'mission', as it has no phases with structures of their own": model.mission,
        "subsets of states, as each of its events either occurs or does not": model.subsets > 1,
        "the 'repair' of a whole system, as it repairs each event alone": model.repair,
        "'crews', as it repairs each event alone": model.crews,
    }
    for what in (what for what, is_there in unsaid.items() if is_there):
        raise _refusal(model, what)
    top = _Tree(model).top()
    names = _Names()
    events = post_order(top, lambda event: event.inputs)
    # Those whose names are legal come first, and so keep them.
    for event in sorted(events, key=lambda event: _legal(event.name) != event.name):
        names.add(event)
    gates = [_gate(event, names) for event in reversed(events) if not event.expression]
    data = [_defined("basic-event", x, names, [x.expression]) for x in events if x.expression]
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        "<opsa-mef>",
        f'  <define-fault-tree name="{_legal(model.name)}">',
        f"    {_label(f'{model.name}. {meaning(model)}')}",
        *gates,
        "  </define-fault-tree>",
        "  <model-data>",
        *data,
        "  </model-data>",
        "</opsa-mef>",
    ]
    return "\n".join(lines) + "\n"


def meaning(model: Model) -> str:
    """What the top event is, and in which unit to give the mission time."""
    state = "is down at" if model.has_repair else "has failed by"
    unit = f", whose unit is '{model.time_unit}'" if model.time_unit else ""
    return f"The top event is that the system {state} the mission time{unit}."


class _Tree:
    def __init__(self, model: Model) -> None:
        self.model, self._size = model, 0

    def top(self) -> _Event:
        """The gate of the system's failure."""
        parts = self.model.lifetime().walk()
        counts = instances(parts)
        for part in parts:
            if part.members and not isinstance(part, AtLeast | Shared | Wired):
                kind = "standby" if "standby" in part.kind else part.kind
                what = f"the '{kind}' of block '{part.name}', as its events are independent"
                raise _refusal(self.model, what)
        self._count(sum(counts.values()))
        made: dict[Lifetime, Iterator[_Event]] = {}
        for part in parts:
            copies = []
            for at in range(1, counts[part] + 1):
                name = f"{part.name or part.kind}{f'-{at}' * (counts[part] > 1)}"
                inputs = [next(made[unit]) for unit, count in part.members for _ in range(count)]
                copies.append(self._event(part, name, inputs))
                if copies[-1].name == name:
                    copies[-1].note = self.model.descriptions.get(str(part.name), "")
            made[part] = cycle(copies)
        top = next(made[parts[-1]])
        return top if top.inputs else _Event("top", 1, [top])

    def _event(self, part: Lifetime, name: str, inputs: list[_Event]) -> _Event:
        if not part.members:
            return _Event(name, expression=self._expression(part))
        if isinstance(part, AtLeast):
            return self._vote(name, part.size - part.needed + 1, inputs)
        if isinstance(part, FaultTree):
            made = dict(zip(part.labels, inputs, strict=True))
            for gate, (kind, below, needed) in part.logic.gates.items():  # the lowest come first
                needed = {"or": 1, "and": len(below)}.get(kind, needed)
                made[gate] = self._vote(gate, needed, [made[str(one)] for one in below])
            return made[part.logic.top]
        return self._network(name, part.wiring, inputs) if isinstance(part, Wired) else inputs[0]

    def _network(self, name: str, wiring: ReducedNetwork, units: list[_Event]) -> _Event:
        made = dict(enumerate(units))
        for number, (kind, members) in wiring.groups.items():
            needed = 1 if kind == "series" else len(members)
            made[number] = self._vote(f"{name}-{kind}", needed, [made[one] for one in members])
        if isinstance(wiring.core, int):
            return made[wiring.core]
        self._count(2 * wiring.core.size)
        # A node of the decision diagram has failed if it would even with its unit working, or if
        # the unit has failed and the node then does. So no gate needs a 'not'.
        after = {FAILED: _ALWAYS, WORKING: _NEVER}
        for unit, lows, highs in reversed(wiring.core.layers):
            nodes = {}
            for at, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True)):
                with_unit = self._vote(f"{name}-and", 2, [made[unit], after[low]])
                either = self._vote(f"{name}-or", 1, [after[high], with_unit])
                nodes[at] = after[low] if after[low] is after[high] else either
            after = nodes
        top = after[wiring.core.root]
        return _Event(name, top.needed, top.inputs) if top.inputs else top

    def _vote(self, name: str, needed: int, inputs: Sequence[_Event]) -> _Event:
        """A gate in the plainest form, since other tools refuse one that has an idle input."""
        needed -= inputs.count(_ALWAYS)
        inputs = [one for one in inputs if one not in (_ALWAYS, _NEVER)]
        if not 0 < needed <= len(inputs):
            return _NEVER if needed > 0 else _ALWAYS
        distinct = dict.fromkeys(inputs)
        if needed in (1, len(inputs)):
            only, *others = distinct
            return _Event(name, min(needed, len(distinct)), [only, *others]) if others else only
        # A shared unit that is counted twice goes by a second name.
        again = [
            one if distinct.pop(one, 1) is None else _Event(one.name, 1, [one]) for one in inputs
        ]
        return _Event(name, needed, again)

    def _expression(self, law: Lifetime) -> str:
        name = str(law.name)
        repair, test = self.model.component_repairs.get(name), self.model.proof_tests.get(name)
        if test:
            if repair or test.coverage < 1 or not isinstance(law, Exponential):
                what = "unless the law is exponential, with full coverage and no 'repair' time"
                raise _refusal(self.model, f"the 'proof_test' of '{name}', {what}")
            return _function("periodic-test", law.rate, test.interval, test.offset + test.interval)
        if repair:
            if not (isinstance(law, Exponential) and isinstance(repair, Exponential)):
                what = "unless its life and its repair time are both exponential"
                raise _refusal(self.model, f"the 'repair' of '{name}', {what}")
            return _function("GLM", 0, law.rate, repair.rate)
        if isinstance(law, Constant):
            return f'<float value="{law.unreliability!r}"/>'
        if isinstance(law, Exponential):
            return _function("exponential", law.rate)
        if isinstance(law, Weibull):
            return _function("Weibull", law.scale, law.shape, law.location)
        kind = getattr(law, "law", law.kind)
        what = "as its laws are the constant, the exponential and the Weibull"
        raise _refusal(self.model, f"the {kind} law of '{name}', {what}")

    def _count(self, more: int) -> None:
        self._size += more
        if self._size > MAX_DEFINITIONS:
            raise InputError(
                "Open-PSA has no counts and no networks. Written out, this model has more than "
                f"{MAX_DEFINITIONS:,} events and gates, which is the limit.",
                kind="too large",
                place=Place(self.model.source),
            )


class _Names(dict[_Event, str]):
    """A legal name for each event, and none twice."""

    def __init__(self) -> None:
        self._last: dict[str, int] = {}

    def add(self, event: _Event) -> None:
        name = stem = _legal(event.name)
        while name.lower() in self._last:  # some tools do not tell capitals apart
            self._last[stem.lower()] += 1
            name = f"{stem}_{self._last[stem.lower()]}"
        self[event], self._last[name.lower()] = name, 1


def _gate(gate: _Event, names: _Names) -> str:
    if not gate.inputs:
        value = f'<constant value="{"true" if gate is _ALWAYS else "false"}"/>'
        return _defined("house-event", gate, names, [value])
    kinds = (
        "basic-event" if x.expression else "gate" if x.inputs else "house-event"
        for x in gate.inputs
    )
    lines = [f'<{kind} name="{names[one]}"/>' for kind, one in zip(kinds, gate.inputs, strict=True)]
    if lines[1:]:
        tag = {1: "or", len(lines): "and"}.get(gate.needed, f'atleast min="{gate.needed}"')
        lines = [f"<{tag}>", *(f"  {line}" for line in lines), f"</{tag.split()[0]}>"]
    return _defined("gate", gate, names, lines)


def _defined(kind: str, event: _Event, names: _Names, body: list[str]) -> str:
    label = ": ".join(filter(None, [event.name * (names[event] != event.name), event.note]))
    inside = "".join(f"      {line}\n" for line in [_label(label)] * bool(label) + body)
    return f'    <define-{kind} name="{names[event]}">\n{inside}    </define-{kind}>'


def _function(tag: str, *arguments: float) -> str:
    numbers = "".join(f'<float value="{float(value)!r}"/>' for value in arguments)
    return f"<{tag}>{numbers}<system-mission-time/></{tag}>"


def _label(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return f"<label>{html.escape(printable, quote=False)}</label>"


def _legal(name: str) -> str:
    name = re.sub("^-|-$|-(?=-)", "_", _ILLEGAL.sub("_", name[:180]))
    return f"_{name}" if not name or name[0].isdigit() else name


def _refusal(model: Model, what: str) -> InputError:
    return InputError(
        f"Open-PSA cannot say {what}.",
        kind="unsupported",
        place=Place(model.source),
        remedy="Export a copy of the model that does without it.",
    )
