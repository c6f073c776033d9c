"""A structure as logic gates over independent units, and from these its decision diagram.

The diagram is built by Bryant's method (1986). Its size depends on the order of the units, so
a few orders are tried, after Fujii, Ootomo and Hori (1993).
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods.decision_diagrams import FAILED, MOST_NODES, WORKING, DecisionDiagram, Layer
from relhelpers.methods.frontier_search import narrow_order
from relhelpers.methods.graphs import post_order

Choose = Callable[[int, int, int], int]

MOST_STEPS = 400_000
_BUDGETS = (20_000, MOST_STEPS)  # steps allowed to each order, in a first round and a second
_FEW_USES = (3, 0, np.inf)


@dataclass(eq=False)
class Gate:
    """An independent unit. Its subclasses are events that depend on other gates."""

    unit: Any = None  # whatever the caller knows it by
    inputs: Sequence["Gate"] = ()

    def node(self, choose: Choose, inputs: list[int], depths: list[int]) -> int:
        """Its node in the diagram, given those of its inputs and how far down each reaches."""
        raise NotImplementedError


class Fixed(Gate):
    """An event that is sure, or impossible."""

    def __init__(self, value: int) -> None:
        self.value = value

    def node(self, choose: Choose, inputs: list[int], depths: list[int]) -> int:
        return self.value


class Choice(Gate):
    """The second input if the first works, and otherwise the third."""

    def node(self, choose: Choose, inputs: list[int], depths: list[int]) -> int:
        return choose(*inputs)


class Vote(Gate):
    """Works if `needed` voters do. If j of them are lacking, `reserves[j]` decides."""

    def __init__(self, needed: int, voters: Sequence[Gate], reserves: dict[int, Gate]) -> None:
        self.needed, self.lacks, self.voters = needed, list(reserves), len(voters)
        self.inputs = [*voters, *reserves.values()]

    def node(self, choose: Choose, inputs: list[int], depths: list[int]) -> int:
        row = dict(zip(self.lacks, inputs[self.voters :], strict=True))
        most = max(self.lacks, default=0)
        for done, at in enumerate(sorted(range(self.voters), key=lambda at: -depths[at]), 1):
            row[0] = WORKING
            lacks = range(
                max(1, self.needed - self.voters + done), min(self.needed, most + done) + 1
            )
            row = {j: choose(inputs[at], row[j - 1], row.get(j, FAILED)) for j in lacks}
        return row[self.needed]


class Table(Gate):
    """A decision diagram whose layers ask after the inputs."""

    def __init__(self, diagram: DecisionDiagram, inputs: Sequence[Gate]) -> None:
        self.diagram, self.inputs = diagram, inputs

    def node(self, choose: Choose, inputs: list[int], depths: list[int]) -> int:
        below = [FAILED, WORKING]
        for (_, low, high), asked in zip(self.diagram.layers[::-1], inputs[::-1], strict=True):
            branches = zip(high.tolist(), low.tolist(), strict=True)
            below = [choose(asked, below[up], below[down]) for up, down in branches]
        return below[self.diagram.root]


def too_entangled() -> InputError:
    """The refusal of a structure whose shared units tie too much together."""
    return InputError(
        "The shared units tie this structure together in too many ways to solve exactly: its "
        f"decision diagram would take over {MOST_STEPS:,} steps. Share fewer units, or join "
        "those that always act together into one shared block."
    )


def solve(top: Gate) -> tuple[DecisionDiagram, list[Gate]]:
    """The decision diagram of a gate, and the units that its layers refer to by number."""
    gates = post_order(top, lambda gate: gate.inputs)
    uses = Counter(below for gate in gates for below in gate.inputs)
    visits = _visits(gates, uses)
    orders: dict[float, list[Gate]] = {}
    # A network's own diagram is known to be of a fair size, so copying it is not held against it.
    given = sum(sum(gate.diagram.widths) for gate in gates if isinstance(gate, Table))
    for budget in (_BUDGETS[0], _BUDGETS[1] + min(2 * given, 2 * _BUDGETS[1])):
        for few in _FEW_USES:
            order = orders[few] = orders.get(few) or _order(top, visits, uses, few)
            if any(order == orders[other] for other in _FEW_USES[: _FEW_USES.index(few)]):
                continue
            try:
                nodes = _Nodes(len(order), budget + 4 * len(gates))
                return nodes.layered(nodes.build(gates, order)), order
            except OverflowError:
                continue
    raise too_entangled()


def _visits(gates: Sequence[Gate], uses: Counter[Gate]) -> dict[Gate, Sequence[Gate]]:
    """Each gate's inputs, in an order that keeps together those that have gates in common."""
    common: dict[Gate, int] = {}  # as bits
    weight: dict[Gate, int] = {}
    visits, bit = {}, 1
    for gate in gates:
        inputs = visits[gate] = gate.inputs
        common[gate], weight[gate] = 0, bool(inputs) + sum(weight[below] for below in inputs)
        for below in inputs:
            common[gate] |= common[below]
        if uses[gate] > 1 and not isinstance(gate, (Fixed, Choice)):
            common[gate], bit = common[gate] | bit, bit * 2
        if isinstance(gate, Vote):
            voters = inputs[: gate.voters]
            sets = [_bits(common[voter]) for voter in voters] if len(voters) > 2 else None
            heaviest = sorted(range(len(voters)), key=lambda at: -weight[voters[at]])
            if sets:
                first = min(heaviest, key=lambda at: (-weight[voters[at]], len(sets[at])))
                heaviest = narrow_order(sets, first)[0]
            visits[gate] = [*(voters[at] for at in heaviest), *inputs[gate.voters :]]
    return visits


def _bits(number: int) -> list[int]:
    found = []
    while number:
        found.append(number.bit_length())
        number ^= 1 << found[-1] - 1
    return found


def _order(
    top: Gate, visits: dict[Gate, Sequence[Gate]], uses: Counter[Gate], few: float
) -> list[Gate]:
    """Units depth first, but each new one beside a known neighbour that has only `few` uses."""
    after: dict[Gate, Gate | None] = {}
    ends: dict[Gate, Gate] = {}  # the last unit of each gate that has been visited
    here = start = Gate()
    after[start] = None
    stack = [(top, False)]
    while stack:
        gate, finished = stack.pop()
        if finished:
            ends[gate] = here
        elif gate.unit is not None and gate not in ends:
            after[gate], after[here] = after[here], gate
            here = ends[gate] = gate
        elif gate not in ends and gate.inputs:
            known = [below for below in gate.inputs if below in ends and uses[below] <= few]
            if known and isinstance(gate, Vote):
                here = ends[min(known, key=uses.__getitem__)]
            stack += [(gate, True), *((below, False) for below in reversed(visits[gate]))]
    order = []
    while following := after[start]:
        order.append(start := following)
    return order


class _Nodes:
    """A reduced, ordered decision diagram in the making. Past its budget it overflows."""

    def __init__(self, units: int, budget: int) -> None:
        self.units, self.budget = units, budget
        self.nodes = [(units, FAILED, FAILED), (units, WORKING, WORKING)]  # level, high, low
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.chosen: dict[tuple[int, int, int], int] = {}

    def build(self, gates: Sequence[Gate], order: Sequence[Gate]) -> int:
        depth = {unit: level for level, unit in enumerate(order)}
        made = {unit: self.node(level, WORKING, FAILED) for unit, level in depth.items()}
        for gate in gates:
            if gate not in made:
                depths = [depth[below] for below in gate.inputs]
                made[gate] = gate.node(self.choose, [made[below] for below in gate.inputs], depths)
                depth[gate] = max(depths, default=0)
        return made[gates[-1]]

    def node(self, level: int, high: int, low: int) -> int:
        if high == low:
            return low
        number = self.numbers.setdefault((level, high, low), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((level, high, low))
        return number

    def choose(self, test: int, high: int, low: int) -> int:
        """The node for "`high` if `test` works, else `low`". It does not recurse."""
        nodes, chosen = self.nodes, self.chosen
        results: list[int] = []
        stack = [(test, high, low, -1)]
        self.budget -= 1
        while stack and self.budget > 0:
            test, high, low, level = stack.pop()
            if level >= 0:
                results[-2:] = [self.node(level, results[-2], results[-1])]
                chosen[test, high, low] = results[-1]
            elif test <= WORKING or high == low:
                results.append(high if test else low)
            elif high == WORKING and low == FAILED:
                results.append(test)
            elif (known := chosen.get((test, high, low))) is not None:
                results.append(known)
            else:
                self.budget -= 1
                (i, a1, a0), (j, b1, b0), (k, c1, c0) = nodes[test], nodes[high], nodes[low]
                level = min(i, j, k)
                if i > level:
                    a1 = a0 = test
                if j > level:
                    b1 = b0 = high
                if k > level:
                    c1 = c0 = low
                stack += (test, high, low, level), (a0, b0, c0, -1), (a1, b1, c1, -1)
        if stack:
            raise OverflowError
        return results[0]

    def layered(self, root: int) -> DecisionDiagram:
        levels, highs, lows = np.array(self.nodes).T
        here, start = np.unique([FAILED, WORKING, root], return_inverse=True)
        layers, total = [], 0
        while (level := int(levels[here].min())) < self.units:
            asked = levels[here] == level
            ahead = np.where(asked, [lows[here], highs[here]], here)
            here, led = np.unique(ahead.ravel(), return_inverse=True)
            layers.append(Layer(level, *led.reshape(2, -1)))
            if (total := total + len(here)) > MOST_NODES:
                raise OverflowError
        return DecisionDiagram(layers, int(start[2]))
