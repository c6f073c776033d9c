"""The decision diagram of a network, by frontier search (Sekine, Imai and Tani, 1995).

Links are decided one at a time. All that matters of those behind is who reaches whom among the
nodes that still have links ahead, the frontier. So the work depends on the network's width.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods.decision_diagrams import (
    FAILED,
    MOST_NODES,
    WORKING,
    DecisionDiagram,
    Layer,
    distinct,
)

SURE = -1  # in place of a unit, for a link that never fails
SOURCE, SINK = 0, 1
_WIDEST = 63
# Weights that give unlike states unlike sums, and FAILED and WORKING the two least.
_MIXERS = np.sqrt([1, *(n for n in range(2, 400) if all(n % d for d in range(2, n)))])
_CHEAP = 1_000  # states for each link, below which a better order is not worth looking for


class Link(NamedTuple):
    """Two nodes and the unit between them, all by number."""

    start: int
    end: int
    unit: int


def narrow_order(
    items: Sequence[Collection[Hashable]], first: int, newest: bool = False
) -> tuple[list[int], float]:
    """An order of sets that keeps few elements open (met, and still to be met), and its cost.

    Each step takes the set that opens the fewest and closes the most. Ties go to the one that
    has waited longest, which sweeps a mesh, or to the `newest`, which follows a branch.
    """
    holders = defaultdict(list)
    for index, item in enumerate(items):
        for element in item:
            holders[element].append(index)
    left = {element: len(held) for element, held in holders.items()}
    growth = [sum(left[element] > 1 for element in item) for item in items]
    since: dict[int, int] = {}
    order: dict[int, None] = {}
    waiting, untouched = [(0, 0, first)], iter(range(len(items)))
    width, cost = 0, 0.0
    while len(order) < len(items):
        index = heapq.heappop(waiting)[2] if waiting else next(untouched)
        if index in order:
            continue
        order[index] = None
        width += growth[index]
        cost += 3.0 ** min(width, 200)
        for element in items[index]:
            left[element] -= 1
            if change := (left[element] == len(holders[element]) - 1) + (left[element] == 1):
                for other in holders[element]:
                    if other not in order:
                        growth[other] -= change
                        age = -len(order) if newest else since.setdefault(other, len(order))
                        heapq.heappush(waiting, (growth[other], age, other))
    return list(order), cost


def connection_diagram(links: Sequence[Link], directed: bool) -> DecisionDiagram:
    """Whether working links lead from SOURCE to SINK. Both must have a link, and all be joined."""
    links = _best_order(links)
    arcs = [[(a, b)] if directed else [(a, b), (b, a)] for a, b, _ in links]
    last_out = defaultdict(int, {a: step for step, pairs in enumerate(arcs) for a, _ in pairs})
    last_in = defaultdict(int, {b: step for step, pairs in enumerate(arcs) for _, b in pairs})
    slots = _slots(links)
    # A state is a column with a mask for each slot, of the slots that it reaches. Bit 0 stands
    # for the sink, and row 0 for the source. The first two columns are FAILED and WORKING.
    width = max(slots.values()) + 1
    states = np.zeros((width, 3), dtype=np.min_scalar_type(2**width - 1))
    states[0], states[slots[SINK], 2] = (FAILED, WORKING, 1 << slots[SOURCE]), 1
    # A row is void once the source reaches its slot, or the sink.
    covering = np.array([[1 << slot | 1] for slot in range(1, width)], dtype=states.dtype)
    met, layers, nodes, mixers = {SOURCE, SINK}, [], 0, _MIXERS[:width]
    for step, (start, end, unit) in enumerate(links):
        for node in (start, end):
            if node not in met:
                states[slots[node], 2:] = 1 << slots[node]
                met.add(node)
        size, a, b = states.shape[1], slots[start], slots[end]
        entries, gained = (
            (1 << a, states[b]) if directed else (1 << a | 1 << b, states[a] | states[b])
        )
        joined = states | np.sign(states & entries) * gained
        # What lies beyond the source's reach, or short of the sink, is all that still matters.
        reached, others = joined[0], joined[1:]
        if directed:
            others &= ~reached
        np.putmask(others, reached & covering, 0)
        np.putmask(joined, joined & 1, 1)
        states = joined if unit == SURE else np.concatenate([states, joined], axis=1)

        for node in (start, end):
            if last_in[node] <= step:
                states[slots[node]] = 0
            if last_out[node] <= step:
                states &= 2**width - 1 - 2 ** slots[node]
        if min(last_in[start], last_in[end], last_out[start], last_out[end]) <= step:
            # The source or the sink may now be cut off.
            states *= np.logical_or.reduce(states == 1) & (states[0] != FAILED)

        states, led = distinct(states, np.einsum("s,sn->n", mixers, states))
        layers.append(Layer(unit, led[:size], led[-size:]))
        if (nodes := nodes + size) > MOST_NODES or size * width > MOST_NODES:
            raise _too_wide()
    diagram = DecisionDiagram(layers, root=2)
    return diagram.reduced() if directed else diagram  # two-way states are all but distinct already


def _best_order(links: Sequence[Link]) -> list[Link]:
    """Sweep from the source and the sink, and if need be from their ends and elsewhere."""
    ends = [link[:2] for link in links]
    starts = [next(at for at, pair in enumerate(ends) if node in pair) for node in (SOURCE, SINK)]
    tried = [narrow_order(ends, starts[0])]
    if tried[0][1] > _CHEAP * len(links):
        tried.append(narrow_order(ends, starts[1]))
        tried += [narrow_order(ends, order[-1]) for order, _ in tried]
        tried.append(narrow_order(ends, starts[0], newest=True))
        spread = range(0, len(ends), 1 + len(ends) ** 2 // 10_000)
        tried += [narrow_order(ends, first, newest=first % 2 == 1) for first in spread]
    return [links[at] for at in min(tried, key=lambda found: found[1])[0]]


def _slots(links: Sequence[Link]) -> dict[int, int]:
    """A place in the state for each node, free again after the node's last link."""
    last = {node: step for step, link in enumerate(links) for node in link[:2]}
    slots, fresh = {SOURCE: 1, SINK: 2}, count(3)
    free: list[int] = []
    for step, link in enumerate(links):
        for node in link[:2]:
            if node not in slots:
                slots[node] = free.pop() if free else next(fresh)
        free += [slots[node] for node in link[:2] if last[node] == step]
    if max(slots.values()) > _WIDEST:
        raise _too_wide()
    return slots


def _too_wide() -> InputError:
    return InputError(
        "This network is too densely meshed to solve exactly: its decision diagram would pass "
        f"{MOST_NODES:,} nodes. The limit is about a 10 × 10 grid, and a narrower one may be far "
        "longer. Leave out links that matter little, or split it where all paths meet."
    )
