"""Networks of links and diagrams of arrows: blocks that work while a path leads through them."""

import copy
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.blocks import parallel, series
from relhelpers.lifetimes.laws import as_lifetime
from relhelpers.lifetimes.lifetime import Copies, Lifetime, post_order
from relhelpers.methods.decision_diagrams import FAILED, WORKING, DecisionDiagram, decided
from relhelpers.methods.frontier_search import SINK, SOURCE, SURE, Link, connection_diagram


class Wiring:
    """How units make up a network, whatever their laws.

    Links in series and in parallel are joined into `groups`, which are numbered after the units.
    What is left is one unit or group, or else a decision diagram.
    """

    def __init__(self, links: Iterable[Link], units: int, directed: bool) -> None:
        self.directed = directed
        self.groups: dict[int, tuple[Any, list[int]]] = {}
        self._numbers = units
        self._ahead: defaultdict[int, dict[int, int]] = defaultdict(dict)
        self._behind = defaultdict(dict) if directed else self._ahead
        for link in self._useful(list(links)):
            self._add(*link)
        self._shorten()
        left = [
            Link(start, end, unit)
            for start, ends in self._ahead.items()
            for end, unit in ends.items()
            if directed or start < end
        ]
        self.core: DecisionDiagram | int
        if len(left) > 1:
            self.core = connection_diagram(left, directed)
        elif left and left[0].unit != SURE:
            self.core = left[0].unit
        else:
            self.core = DecisionDiagram([], WORKING if left else FAILED)

    def assemble(self, units: Sequence[Lifetime]) -> Lifetime:
        """The same block of these units, made of series, parallel and decision blocks."""
        parts = dict(enumerate(units))
        made: dict[Hashable, Lifetime] = {}  # like groups are one lifetime, and worked out once
        for number, (join, members) in self.groups.items():
            inside = [parts[member] for member in members]
            key = (join, *inside)
            parts[number] = made[key] = made.get(key) or join(*inside)
        return parts[self.core] if isinstance(self.core, int) else decided(self.core, parts)

    def _useful(self, links: list[Link]) -> list[Link]:
        """The links that the source can reach, and from which the sink can be reached."""
        after, before = defaultdict(list), defaultdict(list)
        for start, end, _ in links:
            for a, b in [(start, end)] if self.directed else [(start, end), (end, start)]:
                if a != SINK and b != SOURCE:
                    after[a].append(b)
                    before[b].append(a)
        nodes = {*post_order(SOURCE, after.__getitem__, key=int)}
        nodes &= {*post_order(SINK, before.__getitem__, key=int)}
        return [
            link
            for link in links
            if link.start in nodes and link.end in nodes
            if not (self.directed and (link.start == SINK or link.end == SOURCE))
        ]

    def _add(self, start: int, end: int, unit: int) -> None:
        if start != end:
            if (beside := self._ahead[start].get(end)) is not None:
                unit = SURE if SURE in (unit, beside) else self._group(parallel, beside, unit)
            self._ahead[start][end] = self._behind[end][start] = unit

    def _shorten(self) -> None:
        """Remove dead ends, and bypass each node that only passes from one link to another."""
        waiting = list(self._ahead)
        while waiting:
            node = waiting.pop()
            ins, outs = self._behind[node], self._ahead[node]
            if node in (SOURCE, SINK) or (ins and outs and max(len(ins), len(outs)) > 2):
                continue
            if len(neighbours := list(ins | outs)) > 2 and ins and outs:
                continue
            ways = [(a, b, ins[a], outs[b]) for a in ins for b in outs if a != b]
            if self.directed and len(ways) > 1:
                continue
            for other in neighbours:
                self._ahead[other].pop(node, None)
                self._behind[other].pop(node, None)
            ins.clear()
            outs.clear()
            for start, end, one, two in ways[:1]:
                unit = max(one, two) if SURE in (one, two) else self._group(series, one, two)
                self._add(start, end, unit)
            waiting += neighbours

    def _group(self, join: Any, *members: int) -> int:
        """Join two members, taking in any that is a group of the same kind."""
        lists = [
            self.groups.pop(member)[1] if self.groups.get(member, [None])[0] is join else [member]
            for member in members
        ]
        longer, shorter = sorted(lists, key=len, reverse=True)
        longer += shorter
        self._numbers += 1
        self.groups[self._numbers] = join, longer
        return self._numbers


class Wired(Lifetime):
    """A network or a diagram. `inner` is the same block in series, parallel and decision blocks."""

    wiring: Wiring
    labels: list[str]  # where each member stands

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        block = copy.copy(self)
        for found in ("_plan", "_batches", "_survey", "has_shared"):
            vars(block).pop(found, None)
        block._wire([unit for unit, _ in members])
        return block

    def _wire(self, units: Sequence[Lifetime]) -> None:
        self._set_members(Copies(unit, 1) for unit in units)
        self.inner = self.wiring.assemble(units)
        self._has_endless_part = self.inner._has_endless_part
        self._reduced = None if self.has_shared else self.inner._simplest


class Network(Wired):
    """Works while working links join `source` to `sink`."""

    kind = "network"

    def __init__(
        self,
        source: Hashable,
        sink: Hashable,
        links: Sequence[tuple[Hashable, Hashable, Lifetime]],
        directed: bool,
    ) -> None:
        self.source, self.sink, self.directed = source, sink, directed
        self._ends = [(start, end) for start, end, _ in links]
        self.labels = [f"{start}{'->' if directed else '-'}{end}" for start, end in self._ends]
        numbered = _numbered(source, sink, [(*ends, at) for at, ends in enumerate(self._ends)])
        self.wiring = Wiring(numbered, len(links), directed)
        self._wire([unit for *_, unit in links])

    @property
    def links(self) -> list[tuple[Hashable, Hashable, Lifetime]]:
        """Each link's two nodes and its unit, in the order given."""
        return [(*ends, unit) for ends, (unit, _) in zip(self._ends, self.members, strict=True)]


class Diagram(Wired):
    """Works while a path of working units leads along the arrows from "in" to "out"."""

    kind = "diagram"

    def __init__(self, arrows: Sequence[tuple[str, str]], units: Mapping[str, Lifetime]) -> None:
        self.arrows, self.labels = list(arrows), list(units)
        before, after = defaultdict(set), defaultdict(set)
        for start, end in arrows:
            after[start].add(end)
            before[end].add(start)
        # A unit is a link from its inlet to its outlet. Units that are fed alike share an inlet,
        # and those that feed alike an outlet, so that stages in parallel are seen as such.
        inlet: dict[str, Hashable] = {name: ("inlet", frozenset(before[name])) for name in units}
        outlet: dict[str, Hashable] = {name: ("outlet", frozenset(after[name])) for name in units}
        links = [(inlet[name], outlet[name], at) for at, name in enumerate(units)]
        links += [(outlet.get(start, start), inlet.get(end, end), SURE) for start, end in arrows]
        self.wiring = Wiring(_numbered("in", "out", links), len(units), directed=True)
        self._wire(list(units.values()))

    @property
    def units(self) -> dict[str, Lifetime]:
        """Each unit by its name in the arrows."""
        return {name: unit for name, (unit, _) in zip(self.labels, self.members, strict=True)}


def network(
    source: Hashable,
    sink: Hashable,
    links: Iterable[tuple[Hashable, Hashable, object]],
    *,
    directed: bool = False,
) -> Network:
    """A block that works while working links join `source` to `sink`. Nodes never fail.

    Each link is `(node, node, lifetime)`, and is a unit of its own. Links are two-way, or if
    `directed` lead from the first node to the second.
    """
    given = [(a, b, as_lifetime(unit)) for a, b, unit in _rows(links, 3, "(node, node, lifetime)")]
    if source == sink:
        raise InputError(f"{source!r} is both source and sink. Give two different nodes.")
    nodes = {node for link in given for node in link[:2]}
    for role, node in (("source", source), ("sink", sink)):
        if node not in nodes:
            hint = did_you_mean(repr(node), sorted(map(repr, nodes))).replace("''", "'")
            raise InputError(f"No link touches the {role}, {node!r}. {hint}")
    return Network(source, sink, given, bool(directed))


def diagram(arrows: Iterable[tuple[str, str]], units: Mapping[str, object]) -> Diagram:
    """A block that works while a path of working units leads along the arrows.

    Each arrow is `(name, name)`. Paths lead from "in" to "out", and `units` gives the lifetime
    for each other name, which is one unit however many arrows touch it.
    """
    given = [(start, end) for start, end in _rows(arrows, 2, "(name, name)")]
    if "in" in units or "out" in units:
        raise InputError("'in' and 'out' are the ends of a diagram. Give the unit another name.")
    for start, end in given:
        if start == "out" or end == "in":
            raise InputError(f"Arrows lead from 'in' and to 'out'. Turn {(start, end)} round.")
        for name in (start, end):
            if name not in units and name not in ("in", "out"):
                hint = did_you_mean(str(name), [*map(str, units), "in", "out"])
                raise InputError(f"An arrow touches {name!r}, which is not a unit. {hint}")
    return Diagram(given, {name: as_lifetime(unit) for name, unit in units.items()})


def _rows(given: Iterable[Any], length: int, form: str) -> list[Any]:
    rows = list(given)
    for row in rows or [None]:
        if not isinstance(row, (tuple, list)) or len(row) != length:
            raise InputError(f"Give a list of {form}" + (f", not {row!r}." if rows else "."))
    return rows


def _numbered(source: Hashable, sink: Hashable, links: Iterable[Any]) -> list[Link]:
    numbers = {source: SOURCE, sink: SINK}
    return [
        Link(numbers.setdefault(a, len(numbers)), numbers.setdefault(b, len(numbers)), unit)
        for a, b, unit in links
    ]
