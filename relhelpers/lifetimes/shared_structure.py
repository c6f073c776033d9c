"""A structure with shared units, translated into gates over independent units.

The parts that hold no shared unit are independent, and so are the shared units themselves. The
structure becomes one function of these. Where there are too many copies to list, it
asks after the shared units first: given their states, the copies are independent again.
"""

from collections import Counter
from collections.abc import Generator, Hashable, Sequence
from typing import Any

import numpy as np

from relhelpers.errors import InputError
from relhelpers.lifetimes.blocks import AtLeast
from relhelpers.lifetimes.decision_block import Chance, Decision
from relhelpers.lifetimes.laws import DEAD, PERFECT
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.methods.boolean_structure import Logic
from relhelpers.methods.decision_diagrams import FAILED, WORKING, DecisionDiagram
from relhelpers.methods.graphs import post_order
from relhelpers.methods.structure_function import StructureFunction

Steps = Generator[Any, int, int]

MOST_STEPS = 400_000
_FEW_GATES = 2_000  # up to here, copies are listed one by one
_FEW_UNITS = 64
_GATES_FOR_A_STATE = 100  # about what each state of the shared units costs to ask after
_LARGE_NETWORK = 20_000


def without_sharing(lifetime: Lifetime) -> Lifetime:
    """A lifetime with the same law, all of whose parts are independent."""
    while lifetime.identity is not None:
        lifetime = lifetime.members[0].unit
    if not lifetime.has_shared:
        return lifetime
    if isinstance(lifetime, Mixture):  # only one member comes about, so they share nothing
        return Mixture([unit._simplest for unit, _ in lifetime.members], lifetime.shares)
    return as_decision(lifetime)


def as_decision(lifetime: Lifetime) -> Lifetime:
    """The same as one decision block, in whose members the original laws still stand."""
    gates = Translation(lifetime)
    if gates.function.signal in (FAILED, WORKING):
        return PERFECT if gates.function.signal else DEAD
    return Decision(gates.function, [Copies(unit, 1) for unit in gates.units])


def merged(members: Sequence[Copies]) -> list[Copies]:
    """Members that are the same lifetime, as one member with their counts added."""
    counts = Counter[Lifetime]()
    for unit, count in members:
        counts[unit] += count
    return [Copies(*member) for member in counts.items()]


class Translation:
    """A lifetime as gates over independent `units`; `function` says when the whole works.

    With `each_place`, the first copy of every member stays in view, and `first` gives its place
    among the units. Copies that come to `least_listed` gates are listed, even if asking is quicker.
    """

    def __init__(self, lifetime: Lifetime, each_place: bool = False, least_listed: int = 0) -> None:
        self._least_listed = least_listed
        self.first: dict[Lifetime, int] = {}
        self.units: list[Lifetime] = []
        self._logic = Logic()
        self._each_place, self._work = each_place, -20 * len(lifetime.walk())
        self._ends = {DEAD: FAILED, PERFECT: WORKING}
        self._shared: dict[Hashable, int] = {}
        self._units: dict[Hashable, Lifetime] = {}
        self._bits: dict[Hashable, int] = {}
        self._held: dict[Lifetime, int] = {}  # the shared units in each block, as bits
        self._cost: dict[Lifetime, int] = {}
        self._too_long: set[Lifetime] = set()
        self._blocks: dict[Hashable, Lifetime] = {}
        self._given: dict[tuple[Lifetime, Hashable, Lifetime], Lifetime] = {}
        for part in post_order(lifetime, _dependent_members):
            self._measure(part)
        self.function = StructureFunction(self._logic, _run(self._gate(lifetime, each_place)))

    def _measure(self, part: Lifetime) -> None:
        """Note a block's shared units, and whether asking after them beats listing its members."""
        if part.identity is not None:
            check_same(self._units.setdefault(part.identity, part), part)
            self._held[part] = self._bits.setdefault(part.identity, 1 << len(self._bits))
            return
        held = cost = 0
        for unit, count in _members(part):
            held |= self._held.get(unit, 0)
            cost += self._cost.get(unit, 1) * (count if self._are_few(unit, count) else 1)
        if isinstance(part, AtLeast):
            cost += len(part.members) * min(part.needed, part.size - part.needed + 1, cost)
        asking = max(
            _FEW_GATES, _GATES_FOR_A_STATE << min(held.bit_count(), 40), self._least_listed
        )
        self._held[part], self._cost[part] = held, min(cost, asking)
        diagram = part.diagram if isinstance(part, Decision) else None
        is_large = isinstance(diagram, DecisionDiagram) and diagram.size > _LARGE_NETWORK
        if cost > asking or (is_large and held.bit_count() <= 5 and not self._least_listed):
            self._too_long.add(part)

    def _are_few(self, unit: Lifetime, count: int) -> bool:
        gates = count * self._cost.get(unit, 1)
        return (
            count == 1
            or max(gates, count * (count // 2)) <= _FEW_GATES
            or gates <= self._least_listed
        )

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > MOST_STEPS:
            raise InputError(
                "The shared units tie this structure's copies together in too many ways to solve "
                f"exactly: listing them would take over {MOST_STEPS:,} steps.",
                kind="too large",
                remedy="Share fewer units, or join those that always act together into one block.",
            )

    def _unit(self, part: Lifetime) -> int:
        self.units.append(part)
        return self._logic.unit()

    def _gate(self, part: Lifetime, first: bool) -> Steps:
        """The gate of one new unit. A recursive call is written as `yield`."""
        self._spend(1)
        if not part.has_shared:
            if first and part in self.first:
                return self._logic.units[self.first[part]]
            if first:
                self.first[part] = len(self.units)
            return self._unit(part)
        if part.identity is not None:
            if part.identity not in self._shared:
                self._shared[part.identity] = yield self._gate(
                    part.members[0].unit, self._each_place
                )
            return self._shared[part.identity]
        if part in self._too_long and not first:
            return (yield self._asked(part, {}))
        if isinstance(part, AtLeast):
            return (yield self._vote(part, first))
        gates: list[int] = []
        for unit, _ in _members(part):
            gates.append((yield self._gate(unit, first)))
        if isinstance(part, Decision):
            if isinstance(diagram := part.diagram, DecisionDiagram):
                return self._logic.table(diagram, gates)
            return self._logic.copied(diagram.logic, diagram.signal, gates)
        if isinstance(part, Mixture):
            return self._drawn(gates, part.shares.tolist())
        return gates[0]  # that of its inner block

    def _vote(self, block: AtLeast, first: bool) -> Steps:
        """List the members that are few. The rest answer together whether they can make up."""
        plain = block.needed in (1, block.size)
        members = merged(block.members)
        free = sum(count for unit, count in members if not unit.has_shared)
        voters, rest = [], []
        for unit, count in members:
            few = not plain and free <= max(_FEW_UNITS, self._least_listed)
            few = self._are_few(unit, count) if unit.has_shared else few
            listed = count if few or unit.identity is not None else int(first)
            for at in range(listed):
                voters.append((yield self._gate(unit, first and not at)))
            if plain and unit.has_shared and count > listed:
                needed = 1 if block.needed == 1 else count - listed
                group = self._at_least(needed, [Copies(unit, count - listed)])
                voters.append((yield self._asked(group, {})))
            elif count > listed:
                rest.append(Copies(unit, count - listed))
        spare = sum(count for _, count in rest)
        needed = len(voters) + spare if block.needed == block.size else block.needed
        reserves: dict[int, int] = {}
        known: dict[Lifetime, int] = {}
        for lack in range(max(1, needed - len(voters)), min(needed, spare) + 1):
            reserves[lack] = yield self._asked(self._at_least(lack, rest), known)
        return self._logic.vote(needed, voters, reserves)

    def _drawn(self, gates: Sequence[int], shares: Sequence[float]) -> int:
        """One of the gates, picked by a chain of tosses."""
        (rest, later), *others = [pair for pair in zip(gates, shares, strict=True) if pair[1]][::-1]
        for gate, share in others:
            rest = self._logic.choice(self._unit(Chance(share, later)), gate, rest)
            later += share
        return rest

    def _asked(self, part: Lifetime, known: dict[Lifetime, int]) -> Steps:
        """The gate of one new unit, found by asking after its shared units one at a time.

        Only one outcome comes about, so the blocks that are left may pass for independent.
        """
        if part.has_shared:  # this opens networks, whose shared units may all lie off their paths
            part = self._if(part, None, DEAD)
        if part in self._ends:
            return self._ends[part]
        if part not in known and not part.has_shared:
            known[part] = self._unit(part)
        elif part not in known:
            unit = part
            while unit.identity is None:
                unit = _dependent_members(unit)[0]
            inputs = [(yield self._gate(unit, False))]
            for state in (PERFECT, DEAD):
                inputs.append((yield self._asked(self._if(part, unit.identity, state), known)))
            known[part] = self._logic.choice(*inputs)
        return known[part]

    def _if(self, block: Lifetime, identity: Hashable, state: Lifetime) -> Lifetime:
        """What is left of a block when one shared unit is known to work, or to have failed."""
        given = self._given

        def below(part: Lifetime) -> list[Lifetime]:
            closed = part.identity is not None or (part, identity, state) in given
            return [] if closed else _dependent_members(part)

        for part in post_order(block, below):
            if (part, identity, state) in given:
                continue
            self._spend(4 + len(part.members) // 4)
            if part.identity is not None:
                given[part, identity, state] = state if part.identity == identity else part
                continue
            members = [Copies(given.get((u, identity, state), u), n) for u, n in _members(part)]
            if isinstance(part, AtLeast):
                left = self._at_least(part.needed, members)
            elif part._inner:
                left = members[0].unit
            else:
                left = part if members == list(part.members) else part._with_members(members)
            given[part, identity, state] = left
        return given[block, identity, state]

    def _at_least(self, needed: int, members: Sequence[Copies]) -> Lifetime:
        """The block in its simplest form, as one object however often it is asked for."""
        needed -= sum(count for unit, count in members if unit is PERFECT)
        members = merged([member for member in members if member.unit not in self._ends])
        size = sum(count for _, count in members)
        if not 0 < needed <= size:
            return DEAD if needed > size else PERFECT
        if size == 1:
            return members[0].unit
        if (key := (needed, frozenset(members))) not in self._blocks:
            self._blocks[key] = AtLeast(needed, members)
        return self._blocks[key]


def _members(part: Lifetime) -> Sequence[Copies]:
    return [Copies(part._inner, 1)] if part._inner else part.members


def _dependent_members(part: Lifetime) -> list[Lifetime]:
    return [unit for unit, _ in _members(part) if unit.has_shared]


def _run(steps: Steps) -> int:
    """Run generators that yield their recursive calls, so that any depth goes."""
    stack: list[Steps] = [steps]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as stop:
            stack.pop()
            result = stop.value
    gate: int = result
    return gate


def check_same(one: Lifetime, other: Lifetime) -> None:
    """Blocks that were scaled or changed apart must agree on the unit that they share."""
    a, b = one.members[0].unit, other.members[0].unit
    if a is b:
        return
    with np.errstate(all="ignore"):
        # A narrow law can move between two times of the survey, so the medians must agree too.
        found = [np.r_[*law._survey[:2], law.ppf(0.5)] for law in (a, b)]
    if not np.allclose(found[0], found[1], rtol=1e-11, atol=0):
        raise InputError(
            f"{one!r} is one unit, but has two different laws here. Scale or change the "
            "whole system at once, or make a second unit with shared(…)."
        )
