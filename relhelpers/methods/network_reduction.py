"""A network cut down to groups of links in series and in parallel, and a diagram of the rest."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from relhelpers.methods.decision_diagrams import FAILED, WORKING, DecisionDiagram
from relhelpers.methods.frontier_search import SINK, SOURCE, SURE, Link, connection_diagram
from relhelpers.methods.graphs import post_order
from relhelpers.methods.tails import Array


class ReducedNetwork:
    """How units make up a network, whatever their laws.

    Links in series and in parallel are joined into `groups`, which are numbered after the units.
    What is left is one unit or group, or else a decision diagram.
    """

    def __init__(self, links: Iterable[Link], units: int, directed: bool) -> None:
        self.directed = directed
        self.groups: dict[int, tuple[str, list[int]]] = {}
        self._numbers = units
        self._ahead: defaultdict[int, dict[int, int]] = defaultdict(dict)
        self._behind = defaultdict(dict) if directed else self._ahead
        self._links = self._useful(list(links))
        for link in self._links:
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

    def life(self, lives: Array) -> Array:
        """A path lasts until its first failure, and the network as long as its best path."""
        arcs = [(a, b, np.inf if unit == SURE else lives[unit]) for a, b, unit in self._links]
        arcs += [] if self.directed else [(b, a, life) for a, b, life in reversed(arcs)]
        cut_off = np.zeros(lives.shape[1])
        fed = {SOURCE: cut_off + np.inf}
        improved = True
        while improved:
            improved = False
            for start, end, life in arcs:
                through = np.minimum(fed.get(start, cut_off), life)
                if (through > fed.get(end, cut_off)).any():
                    fed[end], improved = np.maximum(through, fed.get(end, cut_off)), True
            arcs.reverse()
        return fed.get(SINK, cut_off)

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
                unit = SURE if SURE in (unit, beside) else self._group("parallel", beside, unit)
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
                unit = max(one, two) if SURE in (one, two) else self._group("series", one, two)
                self._add(start, end, unit)
            waiting += neighbours

    def _group(self, join: str, *members: int) -> int:
        """Join two members, taking in any that is a group of the same kind."""
        lists = [
            self.groups.pop(member)[1] if self.groups.get(member, [None])[0] == join else [member]
            for member in members
        ]
        longer, shorter = sorted(lists, key=len, reverse=True)
        longer += shorter
        self._numbers += 1
        self.groups[self._numbers] = join, longer
        return self._numbers


def numbered(source: Hashable, sink: Hashable, links: Iterable[Any]) -> list[Link]:
    """Links given as (node, node, number of a unit), with their nodes numbered too."""
    numbers = {source: SOURCE, sink: SINK}
    return [
        Link(numbers.setdefault(a, len(numbers)), numbers.setdefault(b, len(numbers)), unit)
        for a, b, unit in links
    ]
