"""Networks of links and diagrams of arrows: blocks that work while a path leads through them."""

import copy
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from numpy.random import Generator

from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.base_block import Block
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.blocks import parallel, series
from relhelpers.lifetimes.decision_block import decided
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.methods.frontier_search import SURE
from relhelpers.methods.network_reduction import ReducedNetwork, numbered
from relhelpers.methods.tails import Array


class Wired(Block):
    """A block whose members each have a labelled place: a network, diagram or fault tree."""

    wiring: ReducedNetwork
    labels: list[str]  # where each member stands

    def life(self, lives: Array, rng: Generator) -> Array:
        return self.wiring.life(lives)

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        block = copy.copy(self)
        for found in ("_plan", "_batches", "_survey", "_reduced", "_is_reduced", "has_shared"):
            vars(block).pop(found, None)
        block._wire([unit for unit, _ in members])
        return block

    def _wire(self, units: Sequence[Lifetime]) -> None:
        self._set_members(Copies(unit, 1) for unit in units)
        self._inner = inner = self._assembled(units)
        self._has_endless_part = inner._has_endless_part
        if not self.has_shared:
            self._reduced = inner._simplest

    def _assembled(self, units: Sequence[Lifetime]) -> Lifetime:
        parts, core = dict(enumerate(units)), self.wiring.core
        made: dict[Hashable, Lifetime] = {}  # like groups are one lifetime, and worked out once
        for number, (kind, members) in self.wiring.groups.items():
            inside = [parts[member] for member in members]
            key, join = (kind, *inside), series if kind == "series" else parallel
            parts[number] = made[key] = made.get(key) or join(*inside)
        return parts[core] if isinstance(core, int) else decided(core, parts)


class Network(Wired):
    """Works while working links join `source` to `sink`."""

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
        by_number = numbered(source, sink, [(*ends, at) for at, ends in enumerate(self._ends)])
        self.wiring = ReducedNetwork(by_number, len(links), directed)
        self._wire([unit for *_, unit in links])

    @property
    def settings(self) -> Hashable:
        return self.kind, self.source, self.sink, self.directed, *self._ends

    @property
    def links(self) -> list[tuple[Hashable, Hashable, Lifetime]]:
        """Each link's two nodes and its unit, in the order given."""
        return [(*ends, unit) for ends, (unit, _) in zip(self._ends, self.members, strict=True)]


class Diagram(Wired):
    """Works while a path of working units leads along the arrows from "in" to "out"."""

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
        self.wiring = ReducedNetwork(numbered("in", "out", links), len(units), directed=True)
        self._wire(list(units.values()))

    @property
    def settings(self) -> Hashable:
        return self.kind, tuple(self.arrows), tuple(self.labels)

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

    Parameters
    ----------
    source, sink : hashable
        Two of the nodes.
    links : iterable of (node, node, Lifetime)
        Each is a unit of its own.
    directed : bool
        Whether a link leads only from its first node to its second.

    Examples
    --------
    >>> from relhelpers import Exponential
    >>> bridge = [(a, b, Exponential(mean=60)) for a, b in ["sa", "sb", "ab", "at", "bt"]]
    >>> round(network("s", "t", bridge).mean(), 6)
    49.0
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

    Parameters
    ----------
    arrows : iterable of (name, name)
        Paths lead from "in" to "out".
    units : mapping
        The lifetime for each other name, which is one unit however many arrows touch it.

    Examples
    --------
    >>> from relhelpers import Exponential
    >>> pumps = dict.fromkeys("ab", Exponential(mean=60))
    >>> diagram([("in", "a"), ("a", "b"), ("b", "out")], pumps).mean()
    30.0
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
