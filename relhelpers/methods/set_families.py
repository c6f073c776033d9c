"""Families of minimal cut sets, which are counted and searched without being listed.

A family is made of smaller ones that have no unit in common. Its generating function, Σ xᵒʳᵈᵉʳ
over its sets, is the count at x = 1. At a large power of 2, its digits are the counts by order.
"""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import count as counter
from typing import NamedTuple, TypeVar

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods.graphs import post_order
from relhelpers.methods.node_diagrams import Nodes

Value = TypeVar("Value")

MOST_DIGITS = 4_000  # Python refuses to write a number of over 4,300

_MOST_BITS = int(MOST_DIGITS / math.log10(2))
_MOST_BITS_BY_ORDER = 4_000_000
_MOST_BITS_HELD = 8_000_000_000
_MOST_WORK = 3_000_000
_IMPOSSIBLE = 1e4  # in place of −ln 0


class Entry(NamedTuple):
    """Some cut sets that differ only in which of several like units they take."""

    cost: float  # −ln(probability), which cannot underflow
    probability: float  # of each
    sets: int
    parts: "Sequence[tuple[Entry, int]] | str"  # an event's name, or entries with their repeats

    def names(self) -> list[str]:
        """The events of one of the sets, sorted."""
        found, waiting = [], [(self, 1)]
        while waiting:
            entry, times = waiting.pop()
            if isinstance(entry.parts, str):
                found += [entry.parts] * times
            else:
                waiting += [(part, times * repeats) for part, repeats in entry.parts]
        return sorted(found)


class Family:
    """The base of all families, and by itself the one with no set: that of what cannot fail.

    Each private method is given the same thing for the `inputs`.
    """

    inputs: Sequence["Family"] = ()
    least_order, most_order = math.inf, -math.inf

    @cached_property
    def count(self) -> int:
        """How many sets there are."""
        return self._folded(lambda family, values: family._generated(values, 0))

    def by_order(self) -> list[int]:
        """How many sets have one event, how many two, and so on."""
        if self.most_order <= self.least_order or not self.count:
            return [0] * int(self.most_order - 1) + [self.count] if self.most_order > 0 else []
        width, orders = self.count.bit_length() // 8 + 1, int(self.most_order) + 1
        if 8 * width * orders > _MOST_BITS_BY_ORDER:
            raise _too_many()
        value: int = self._folded(lambda family, values: family._generated(values, 8 * width))
        digits = value.to_bytes(width * orders, "little")
        return [int.from_bytes(digits[at * width :][:width], "little") for at in range(1, orders)]

    def leading(self, most: int) -> list[Entry]:
        """The most probable entries, in order."""

        def first(family: Family, lists: list[list[Entry]]) -> list[Entry]:
            return [entry for _, entry in zip(range(most), family._in_order(lists), strict=False)]

        return self._folded(first)

    def single_events(self) -> Counter[str]:
        """For each name, how many sets have one event of that name and no other."""
        return self._folded(lambda family, values: family._singles(values))

    def _generated(self, values: list[int], bits: int) -> int:
        """The generating function at x = 2ᵇⁱᵗˢ."""
        return 0

    def _in_order(self, lists: list[list[Entry]]) -> Iterator[Entry]:
        return iter(())

    def _singles(self, values: list[Counter[str]]) -> Counter[str]:
        return Counter()

    def _folded(self, step: Callable[["Family", list[Value]], Value]) -> Value:
        found: dict[Family, Value] = {}
        for family in post_order(self, lambda family: family.inputs):
            found[family] = step(family, [found[one] for one in family.inputs])
        return found[self]


class Event(Family):
    """One set of one event."""

    least_order = most_order = 1

    def __init__(self, name: str, probability: float) -> None:
        self.name, self.probability = name, probability

    def _generated(self, values: list[int], bits: int) -> int:
        return 1 << bits

    def _in_order(self, lists: list[list[Entry]]) -> Iterator[Entry]:
        yield Entry(_cost(self.probability), self.probability, 1, self.name)

    def _singles(self, values: list[Counter[str]]) -> Counter[str]:
        return Counter([self.name])


class Vote(Family):
    """A set from each of any `failures` members, which are families with their numbers of copies.

    Every probability is multiplied by `factor`.
    """

    def __init__(
        self, failures: int, members: Sequence[tuple[Family, int]], factor: float = 1.0
    ) -> None:
        members = [member for member in members if member[0].most_order > 0]
        self.failures, self.factor, self._counts = failures, factor, [n for _, n in members]
        if sum(self._counts) >= failures:
            self.inputs = [family for family, _ in members]
            self.least_order = self._lowest([family.least_order for family in self.inputs])
            self.most_order = -self._lowest([-family.most_order for family in self.inputs])

    def _taken(self, keys: Sequence[float]) -> tuple[list[int], list[int]]:
        """The members from the lowest key up, and how many of each make up the failures."""
        ranked, lacking = sorted(range(len(keys)), key=keys.__getitem__), self.failures
        taken: list[int] = []
        while lacking:
            taken.append(min(lacking, self._counts[ranked[len(taken)]]))
            lacking -= taken[-1]
        return ranked, taken

    def _lowest(self, keys: Sequence[float]) -> float:
        return sum(keys[at] * times for at, times in zip(*self._taken(keys), strict=False))

    def _generated(self, values: list[int], bits: int) -> int:
        alike = Counter[int]()
        for value, copies in zip(values, self._counts, strict=False):
            alike[value] += copies
        row, later, work = {self.failures: 1}, alike.total(), 0  # by the failures still lacking
        for value, copies in alike.items():
            later -= copies
            terms: dict[int, int] = {}
            before, row = row, Counter()
            for lacking, ways in before.items():
                for here in range(max(0, lacking - later), min(copies, lacking) + 1):
                    if here not in terms:
                        terms[here] = _term(copies, here, value, is_count=not bits)
                    row[lacking - here] += (term := ways * terms[here])
                    work += 1 + (term.bit_length() >> 9)
                    if work > _MOST_WORK or (not bits and term.bit_length() > _MOST_BITS):
                        raise _too_many()
        return row.get(0, 0)

    def _in_order(self, lists: list[list[Entry]]) -> Iterator[Entry]:
        """From the best choice on, one failure at a time moves to the next entry or member."""
        if not lists:
            return
        ranked, taken = self._taken([entries[0].cost for entries in lists])
        lists, room = [lists[at] for at in ranked], [self._counts[at] for at in ranked]
        best = Counter({(member, 0): times for member, times in enumerate(taken)})
        turn, seen = counter(), set()
        waiting = [(0.0, next(turn), best, (0, 0), (0, 0))]
        while waiting:
            cost, _, chosen, old, new = heapq.heappop(waiting)
            chosen = chosen + Counter([new]) - Counter([old])
            if (key := frozenset(chosen.items())) in seen:
                continue
            seen.add(key)
            left, ways = {member: room[member] for member, _ in chosen}, 1
            for (member, _), times in chosen.items():
                ways *= math.comb(left[member], times)
                left[member] -= times
            parts = [(lists[member][rank], n) for (member, rank), n in sorted(chosen.items())]
            yield _joined(parts, ways, self.factor)
            for member, rank in chosen:
                moves = [(member, rank + 1)] * (rank + 1 < len(lists[member]))
                if not rank and member + 1 < len(lists) and left.get(member + 1, 1):
                    moves.append((member + 1, 0))
                for new in moves:
                    more = lists[new[0]][new[1]].cost - lists[member][rank].cost
                    heapq.heappush(waiting, (cost + more, next(turn), chosen, (member, rank), new))

    def _singles(self, values: list[Counter[str]]) -> Counter[str]:
        found = Counter[str]()
        for names, copies in zip(values if self.failures == 1 else (), self._counts, strict=False):
            found.update({name: times * copies for name, times in names.items()})
        return found


class SetDiagram(Family):
    """A zero-suppressed decision diagram (Minato, 1993), with a family for each level.

    Each path to node 1 is a set of the levels that it leaves by their high branch.
    """

    def __init__(self, nodes: Nodes, inputs: Sequence[Family]) -> None:
        self.nodes, self.inputs, self._levels = nodes, inputs, nodes.levels()
        self.least_order = self._lowest([family.least_order for family in inputs])[nodes.root]
        self.most_order = -self._lowest([-family.most_order for family in inputs])[nodes.root]

    def _lowest(self, costs: Sequence[float]) -> list[float]:
        """For each node, the least sum of the levels' costs over its sets."""
        _, low, high, _ = self.nodes
        found = np.zeros(len(low))
        found[0] = np.inf
        for level, span in self._levels:
            found[span] = np.minimum(found[low[span]], found[high[span]] + costs[level])
        return list(found.tolist())

    def _generated(self, values: list[int], bits: int) -> int:
        _, low, high, root = self.nodes
        if len(low) * bits * self.most_order > _MOST_BITS_HELD:
            raise _too_many()
        found = np.zeros(len(low), dtype=object)
        found[1] = 1
        for level, span in self._levels:
            found[span] = found[low[span]] + found[high[span]] * np.array(values[level], object)
        if not bits and found[root].bit_length() > _MOST_BITS:
            raise _too_many()
        return int(found[root])

    def _in_order(self, lists: list[list[Entry]]) -> Iterator[Entry]:
        """Each set follows the best path from a turning that an earlier set did not take."""
        levels, low, high, root = self.nodes
        best = self._lowest([entries[0].cost if entries else np.inf for entries in lists])
        turn = counter()
        waiting: list[tuple[float, int, float, tuple[Entry, ...], int, int]] = []

        def offer(cost: float, parts: tuple[Entry, ...], node: int, rank: int) -> None:
            """A way on from a node: by its low branch (−1), or by one of its level's entries."""
            if rank < 0:
                total = cost + best[low[node]]
            elif rank < len(entries := lists[levels[node]]):
                total = cost + entries[rank].cost + best[high[node]]
            else:
                return
            if total < np.inf:
                heapq.heappush(waiting, (total, next(turn), cost, parts, node, rank))

        if root > 1:
            offer(0.0, (), root, -1)
            offer(0.0, (), root, 0)
        while waiting:
            _, _, cost, parts, node, rank = heapq.heappop(waiting)
            while True:
                if rank >= 0:
                    offer(cost, parts, node, rank + 1)
                    entry = lists[levels[node]][rank]
                    cost, parts = cost + entry.cost, (*parts, entry)
                if (node := int((low if rank < 0 else high)[node])) == 1:
                    break
                rank = -1 if best[low[node]] == best[node] else 0
                offer(cost, parts, node, -1 - rank)
            yield _joined([(part, 1) for part in parts])

    def _singles(self, values: list[Counter[str]]) -> Counter[str]:
        (levels, low, high, node), found = self.nodes, Counter[str]()
        while node > 1:
            if high[node] == 1:
                found.update(values[levels[node]])
            node = low[node]
        return found


def _joined(parts: Sequence[tuple[Entry, int]], ways: int = 1, factor: float = 1.0) -> Entry:
    return Entry(
        math.fsum(part.cost * times for part, times in parts) + _cost(factor),
        math.prod(sorted(part.probability**times for part, times in parts)) * factor,
        math.prod(part.sets**times for part, times in parts) * ways,
        parts,
    )


def _cost(probability: float) -> float:
    return -math.log(probability) if probability > 0 else _IMPOSSIBLE


def _term(copies: int, taken: int, value: int, is_count: bool) -> int:
    least_bits = max(min(taken, copies - taken), taken * (value.bit_length() - 1))
    if is_count and least_bits > _MOST_BITS:
        raise _too_many()
    return math.comb(copies, taken) * int(value**taken)


def _too_many() -> InputError:
    return InputError(
        "The minimal cut sets are too many to count exactly: their number has over "
        f"{MOST_DIGITS:,} digits, or their counts by order would take too long.",
        kind="too large",
        remedy="Ask for those of one block, or lower the numbers of copies.",
    )
