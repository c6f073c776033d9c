"""A model's components and blocks: check how they fit together, and build their lifetimes."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from relhelpers.errors import did_you_mean
from relhelpers.inputs.fields import Entry, Mention, key_node, located
from relhelpers.inputs.yaml_file import Node
from relhelpers.lifetimes.blocks import at_least, parallel, series
from relhelpers.lifetimes.laws import Constant, Exponential, Gamma, Lognormal, Weibull
from relhelpers.lifetimes.lifetime import Lifetime, post_order
from relhelpers.lifetimes.networks import diagram, network
from relhelpers.lifetimes.shared_units import shared
from relhelpers.lifetimes.standby import standby
from relhelpers.models.keys import BLOCK
from relhelpers.models.law_keys import PARAMETERS, BySubset

LAWS: Mapping[str, Any] = {
    "exponential": Exponential,
    "weibull": Weibull,
    "gamma": Gamma,
    "lognormal": Lognormal,
    "constant": Constant,
}
_RISING = {"rate", "coefficient", "at_least"}  # the larger these are, the shorter the life
_SHAPES = {"shape", "sigma"}
_ENDS = ("in", "out")


class Use(NamedTuple):
    name: str
    node: Node
    units: int


class Parts:
    """The components and blocks of one file, with every name known and no block inside itself."""

    def __init__(self, components: Entry, blocks: Entry) -> None:
        for name in blocks:
            if name in components:
                raise blocks.error(name, f"'{name}' is both a block and a component. Rename one.")
        self.components, self.blocks = components, blocks
        self.entries: dict[str, Entry] = {**components, **blocks}
        self.warnings: list[str] = []
        self.uses = {name: self._checked_uses(name, block) for name, block in blocks.items()}
        self._check_standby(self.below(blocks))
        self._built: dict[tuple[Any, ...], Lifetime] = {}

    def known(self, mention: Mention | Use) -> str:
        if mention.name not in self.entries:
            counted = mention.name.rpartition(":")[0] in self.entries
            raise mention.node.error(
                f"there is no component or block '{mention.name}'. "
                + (
                    "Write counts as {name: 2}."
                    if counted
                    else did_you_mean(mention.name, self.entries)
                )
            )
        return mention.name

    def below(self, tops: Iterable[str]) -> list[str]:
        """These names and all that they contain, members first."""
        done: dict[str, None] = {}
        for top in tops:
            trail = {top: iter(self.uses.get(top, ()))}
            while trail:
                name = next(reversed(trail))
                use = next((use for use in trail[name] if use.name not in done), None)
                if use is None:
                    done[trail.popitem()[0]] = None
                elif use.name in trail:
                    loop = [*list(trail)[list(trail).index(use.name) :], use.name]
                    loop = loop if len(loop) < 10 else [*loop[:4], "…", *loop[-4:]]
                    raise use.node.error(
                        f"block '{use.name}' contains itself ({' → '.join(loop)}). "
                        "Remove one of these mentions."
                    )
                else:
                    trail[use.name] = iter(self.uses.get(use.name, ()))
        return list(done)

    def warn_of_unused(self, used: set[str]) -> None:
        unused = [name for name in self.entries if name not in used]
        for name in unused[:10]:
            noun, section = (
                ("block", self.blocks) if name in self.blocks else ("component", self.components)
            )
            self.warnings.append(
                f"{section.node.place(name)}: {noun} '{name}' is never used, so it has no effect. "
                "Add it to the system, or remove it."
            )
        if len(unused) > 10:
            self.warnings[-1] += f" Nor are {len(unused) - 10:,} more."

    def lifetime(self, order: list[str], changed: Mapping[str, Entry], u: int) -> Lifetime:
        """The lifetime in subset u of the last name in `order`, which comes from `below`."""
        made: dict[str, Lifetime] = {}
        for name in order:
            entry = changed.get(name) or self.entries[name]
            members = [made[use.name] for use in self.uses.get(name, ())]
            # What does not differ between states or subsets is one object in all of them.
            key = (name, id(entry), u if by_subset(entry) else 0, *map(id, members))
            if key not in self._built:
                self._built[key] = self._build(name, entry, members, u)
            made[name] = self._built[key]
        return made[order[-1]]

    def laws(self, changed: Mapping[str, Entry], u: int) -> dict[str, Lifetime]:
        """Every component's plain law in subset u, whether it is in use or not."""
        entries = {**self.components, **changed}
        return {name: law_of(entry, u).named(name) for name, entry in entries.items()}

    def _build(self, name: str, entry: Entry, members: list[Lifetime], u: int) -> Lifetime:
        with located(entry.node, f"'{name}'"):
            if name in self.components:
                lifetime = law_of(entry, u).named(name)
            else:
                lifetime = _block_of(entry, self.uses[name], members, u).named(name)
            return shared(lifetime) if entry.get("shared") else lifetime

    def _checked_uses(self, name: str, block: Entry) -> list[Use]:
        uses = _uses(block)
        for use in uses:
            if self.entries[self.known(use)].get("shared") and use.units > 1:
                raise use.node.error(
                    f"'{use.name}' is shared, so it is one physical unit and cannot have a count "
                    f"of {use.units}. Give it a count of 1, or remove 'shared'."
                )
        size = sum(use.units for use in uses)
        if not size:
            raise block.node.error(f"block '{name}' has no members. Give it at least one.")
        needed = block.get("at_least", 1)
        if (needed := max(needed.values) if isinstance(needed, BySubset) else needed) > size:
            raise block.error(
                "at_least",
                f"block '{name}' needs {needed} of only {size} members. "
                f"Lower 'at_least' to {size} or less, or add members.",
            )
        check_subsets(block, f"block '{name}'")
        if "network" in block or "diagram" in block:
            self._check_paths(name, block)
        return [use for use in uses if use.units]

    def _check_paths(self, name: str, block: Entry) -> None:
        if plan := block.get("network"):
            source, sink = plan["source"].name, plan["sink"].name
            if source == sink:
                raise plan.error("sink", f"'{sink}' is both source and sink. Name another node.")
            arrows = [(a.name, b.name) for a, b, _ in plan["links"]]
            arrows += [] if plan.get("directed") else [(b, a) for a, b in arrows]
        else:
            source, sink = _ENDS
            for a, b in block["diagram"]:
                if a.name == sink or b.name == source:
                    raise a.node.error("arrows lead from 'in' and to 'out'. Turn this one round.")
            arrows = [(a.name, b.name) for a, b in block["diagram"]]
        ahead = _reached(source, arrows)
        if sink not in ahead:
            nodes = dict.fromkeys(node for arrow in arrows for node in arrow)
            absent = [end for end in (source, sink) if end not in nodes]
            self.warnings.append(
                f"{self.blocks.node.place(name)}: block '{name}' has no path from '{source}' to "
                f"'{sink}', so it never works. Check its links."
                + (
                    f" None touches '{absent[0]}'. {did_you_mean(absent[0], nodes)}"
                    if absent
                    else ""
                )
            )
            return
        # A misspelt node would silently cut a link off, and change the answer.
        useful = ahead & _reached(sink, [(b, a) for a, b in arrows])
        neighbours: dict[str, set[str]] = {}
        for start, end in arrows:
            neighbours.setdefault(start, set()).add(end)
            neighbours.setdefault(end, set()).add(start)
        for node, near in neighbours.items():
            if node not in (source, sink) and (node not in useful or len(near) == 1):
                self.warnings.append(
                    f"{self.blocks.node.place(name)}: in block '{name}', '{node}' is on no path "
                    f"from '{source}' to '{sink}'. Check its spelling and its links."
                )
                return

    def _check_standby(self, order: list[str]) -> None:
        reasons = {
            "shared": "A waiting unit does not age, but a shared one is also at work elsewhere. "
            "Move it out of the block, or remove 'shared'.",
            "repair": "Its availability would depend on which unit is running, so units are not "
            "independent. Use 'parallel', or renew the whole system by a top-level 'repair'.",
        }
        for mark, reason in reasons.items():
            holds: dict[str, str] = {}
            for name in order:
                entry = self.entries[name]
                use = next((use for use in self.uses.get(name, ()) if use.name in holds), None)
                if use and "standby" in entry:
                    raise use.node.error(
                        f"'{holds[use.name]}' has '{mark}' and lies inside the standby block "
                        f"'{name}'. {reason}"
                    )
                if use or entry.get(mark):
                    holds[name] = holds[use.name] if use else name


def law_of(entry: Entry, u: int = 1) -> Lifetime:
    values = {key: _at(value, u) for key, value in entry.items() if key in PARAMETERS}
    lifetime: Lifetime = LAWS[entry["law"]](**values)
    return lifetime


def by_subset(entry: Entry) -> dict[str, BySubset]:
    return {key: value for key, value in entry.items() if isinstance(value, BySubset)}


def check_subsets(entry: Entry, what: str) -> None:
    """Refuse values that make a smaller subset of states outlive a larger one."""
    lists = {key: value for key, value in by_subset(entry).items() if len(set(value.values)) > 1}
    if not lists:
        return
    key, (values, node) = next(iter(lists.items()))
    if len(lists) == 1 and key not in _SHAPES:
        sign = 1 if key in _RISING else -1
        wrong = [sign * (b - a) < 0 for a, b in pairwise(values)]
        remedy = f"List '{key}' from the {'smallest' if sign > 0 else 'largest'} value."
    else:
        with located(entry.node, what):
            laws = [law_of(entry, u) for u in range(1, len(values) + 1)]
        wrong = [_outlives(smaller, larger) for larger, smaller in pairwise(laws)]
        remedy = "List the longest life first. Curves of unlike shapes cross, so use one shape."
    if any(wrong):
        u = wrong.index(True) + 1
        raise node.error(
            f"{what} would outlive in subset {u + 1} of states its time in subset {u}, "
            f"which contains it. {remedy}"
        )


def _outlives(smaller: Lifetime, larger: Lifetime) -> bool:
    # Unlike shapes always cross somewhere; a crossing too far out to move any figure is let be.
    risks = 1 / (1 + np.exp(np.linspace(-21, 21, 85)))
    times = np.concatenate([smaller.ppf(risks), larger.ppf(risks)])
    return bool(np.any(smaller.sf(times) - larger.sf(times) > 1e-9))


def _at(value: Any, u: int) -> Any:
    return value.values[u - 1] if isinstance(value, BySubset) else value


def _uses(block: Entry) -> list[Use]:
    if "network" in block:
        return [Use(unit.name, unit.node, 1) for _, _, unit in block["network"]["links"]]
    if "diagram" in block:
        units = {end.name: end for arrow in block["diagram"] for end in arrow}
        return [Use(unit.name, unit.node, 1) for name, unit in units.items() if name not in _ENDS]
    members = block.get("of", block[next(kind for kind in BLOCK.options if kind in block)])
    if isinstance(members, Entry):
        return [Use(name, key_node(members.node, name), count) for name, count in members.items()]
    return [Use(name, node, 1) for name, node in members]


def _block_of(block: Entry, uses: list[Use], members: list[Lifetime], u: int) -> Lifetime:
    if plan := block.get("network"):
        links = [
            (a.name, b.name, unit) for (a, b, _), unit in zip(plan["links"], members, strict=True)
        ]
        return network(
            plan["source"].name,
            plan["sink"].name,
            links=links,
            directed=plan.get("directed", False),
        )
    if "diagram" in block:
        units = {use.name: unit for use, unit in zip(uses, members, strict=True)}
        return diagram(arrows=[(a.name, b.name) for a, b in block["diagram"]], units=units)
    copies = [unit.copies(use.units) for use, unit in zip(uses, members, strict=True)]
    if "at_least" in block:
        return at_least(_at(block["at_least"], u), *copies)
    if "standby" in block:
        return standby(*copies, switch=_at(block.get("switch", 1.0), u))
    return series(*copies) if "series" in block else parallel(*copies)


def _reached(start: str, arrows: list[tuple[str, str]]) -> set[str]:
    after: dict[str, list[str]] = {}
    for a, b in arrows:
        after.setdefault(a, []).append(b)
    return set(post_order(start, lambda node: after.get(node, ()), key=str))
