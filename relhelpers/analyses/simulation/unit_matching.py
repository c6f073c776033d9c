"""Which units are the same from state to state, and how few parts can stand for them.

The k-th unit of a component, counted depth first, is one physical unit in every state. Each state's
system starts as one group, and a group is opened only where the states disagree about it. So units
that always work together stay one part, be they a billion.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from relhelpers.analyses.simulation.ageing import (
    Ageing,
    common_ageing,
    component,
    contents,
    has_dependent_units,
    inside,
    joining,
)
from relhelpers.analyses.simulation.rough_lives import is_unsolved
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.blocks import AtLeast, LoadSharing
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.lifetimes.shared_units import Shared, has_own_name
from relhelpers.lifetimes.standby import Standby, WarmStandby

MOST_GROUPS = 100_000

Span = tuple[Hashable, int, int]  # a component, and a range of its units
UnitSet = frozenset[Span]


class Restored(NamedTuple):
    """What repairs restore, and so which units cannot be taken together as one part."""

    repaired: Collection[str] = ()  # components whose units are each repaired on their own
    redrawn: Collection[str] = ()  # constant components that a renewal draws anew
    crews: Mapping[str | None, int] = {}  # by the name of their block; None is the whole system

    def restores(self, unit: Lifetime) -> bool:
        """Whether this unit comes back on its own, by a repair or by its Markov chain."""
        return unit.name in self.repaired or (isinstance(unit, Markov) and unit.has_way_back)

    def is_kept(self, unit: Lifetime) -> bool:
        """Whether this is a constant whose one draw holds for all time."""
        at_once = unit.cdf(0)
        return bool(
            at_once == unit.cdf(math.inf) and (unit.name not in self.redrawn or at_once == 1)
        )


@dataclass(eq=False)
class Group:
    """`count` neighbouring copies of a unit in one state's system, joined in series or parallel."""

    unit: Any
    count: int = 1
    joined: str = "series"
    owner: Hashable = None  # a shared block that numbers its units apart from all others
    spans: list[Span] = field(default_factory=list)
    members: list["Group"] = field(default_factory=list)  # none until it is opened

    @cached_property
    def unit_set(self) -> UnitSet:
        return frozenset(self.spans)


class UnitMatching:
    """`roots` are the states' systems as trees of groups; `ageing` is that of each closed one."""

    def __init__(
        self,
        systems: Sequence[Lifetime],
        idle: Sequence[Mapping[Hashable, Lifetime]] | None,
        restored: Restored | None = None,
    ) -> None:
        self._idle, self._restored = idle, restored
        self._sizes: dict[int, Counter[Hashable]] = {}
        self._heights: dict[int, int] = {}
        self._known: dict[Hashable, Ageing | None] = {}
        self._names: dict[object, Hashable] = {}  # of shared units, as first met
        apart: set[Hashable] = set()
        for part in (part for system in systems for part in contents(system)):
            self._measure(part)
            if isinstance(part, Shared) and part.identity not in self._names:
                self._names[part.identity] = component(part)
                apart.update([part.name] if has_own_name(part) else [])
        while True:
            self._made = 0
            places: defaultdict[Hashable, set[Hashable]] = defaultdict(set)
            self.roots = [Group(system) for system in systems]
            closed = [self._number(root, apart, places) for root in self.roots]
            # A shared block is one unit even if the states reach it at different counts.
            if not (moved := {name for name in places if len(places[name]) > 1} - apart):
                break
            apart |= moved
        self.ageing = self._settle(closed)

    def _measure(self, part: Lifetime) -> None:
        if id(part) in self._sizes:
            return
        if part.has_shared and not inside(part):
            raise InputError(f"A shared unit inside a {part.kind} cannot be simulated.")
        size = self._sizes[id(part)] = Counter(() if inside(part) else [component(part)])
        for unit, count in inside(part):
            size.update({name: count * units for name, units in self._sizes[id(unit)].items()})
        below = (self._heights[id(unit)] for unit, _ in inside(part))
        self._heights[id(part)] = 1 + max(below, default=0)

    def _number(
        self, root: Group, apart: set[Hashable], places: Mapping[Hashable, set[Hashable]]
    ) -> list[Group]:
        """Open all that holds a shared unit, which is counted at its first mention alone."""
        counted: Counter[Hashable] = Counter()
        met: dict[object, Group] = {}
        closed, stack = [], [root]
        while stack:
            group = stack.pop()
            if not group.unit.has_shared:
                self._place(group, counted)
                closed.append(group)
            elif group.unit.identity in met:
                group.members = met[group.unit.identity].members
            else:
                self._divide(group, range(1, group.count))
                if isinstance(group.unit, Shared):
                    met[group.unit.identity], name = group, self._names[group.unit.identity]
                    owner = group.members[0].owner = name if name in apart else group.owner
                    keys = [(owner, each) for each in self._sizes[id(group.unit)]]
                    places[name].add(frozenset((key, counted[key]) for key in keys))
                stack += reversed(group.members)
        return closed

    def _place(self, group: Group, counted: Counter[Hashable]) -> None:
        for name, units in self._sizes[id(group.unit)].items():
            key = (group.owner, name)
            group.spans.append((key, counted[key], counted[key] + group.count * units))
            counted[key] += group.count * units

    def _divide(self, group: Group, cuts: Sequence[int]) -> None:
        """Cut copies into shorter runs, or open a single block into its members."""
        unit = group.unit
        if group.count > 1:
            self._allow(len(cuts) + 1, unit)
            runs = [end - start for start, end in pairwise([0, *cuts, group.count])]
            group.members = [Group(unit, count, group.joined, group.owner) for count in runs]
            return
        if isinstance(unit, DependentBlock) and type(unit) not in (
            Standby,
            WarmStandby,
            LoadSharing,
        ):
            raise InputError(
                f"The units of '{unit.name or unit}' affect each other, so the block can only be "
                "simulated as a whole. Here they would have to be followed apart: they are "
                "repaired or constant, or the states use them in different ways.",
                kind="unsupported",
                name=unit.name or unit.kind,
                remedy="Use the same block, with the same laws, wherever its units appear.",
            )
        unit._inner  # noqa: B018 (this checks that a user's rule depends only on which units work)
        joined = joining(unit)
        for member, count in inside(unit):
            groups = 1 if joined else count
            self._allow(groups, member)
            group.members += [
                Group(member, count // groups, joined, group.owner) for _ in range(groups)
            ]

    def _allow(self, groups: int, unit: Lifetime) -> None:
        self._made += groups
        if self._made > MOST_GROUPS:
            raise InputError(
                f"The units of '{unit.name or unit}' are repaired, or the states use them in "
                f"different ways, so each must be followed apart. Over all states that makes more "
                f"than {MOST_GROUPS:,} parts.",
                kind="too large",
                remedy="Lower the counts, or use the same block in each state.",
            )

    def _settle(self, closed: list[list[Group]]) -> dict[UnitSet, Ageing]:
        while True:
            uses: defaultdict[UnitSet, dict[int, Group]] = defaultdict(dict)
            edges: defaultdict[Hashable, set[int]] = defaultdict(set)
            for state, groups in enumerate(closed):
                for group in groups:
                    uses[group.unit_set][state] = group
                    for key, start, end in group.spans:
                        edges[key].update((start, end))
            ordered = {key: sorted(points) for key, points in edges.items()}
            disputed = _disputed(uses, ordered)
            if not disputed:
                ageing = {mark: self._ageing(use, len(closed)) for mark, use in uses.items()}
                for mark in (mark for mark in uses if ageing[mark] is None):
                    tallest = max(map(self._height, uses[mark].values()))
                    for group in uses[mark].values():
                        if self._height(group) == tallest:
                            disputed[group] = range(1, group.count)
                if not disputed:
                    return {mark: kind for mark, kind in ageing.items() if kind}
            for group, cuts in disputed.items():
                self._divide(group, cuts)
                counted = Counter({key: start for key, start, _ in group.spans})
                for member in group.members:
                    self._place(member, counted)
            closed = [[new for old in groups for new in old.members or [old]] for groups in closed]

    def _height(self, group: Group) -> tuple[int, bool]:
        return self._heights[id(group.unit)], group.count > 1

    def _ageing(self, use: Mapping[int, Group], states: int) -> Ageing | None:
        key = tuple((at, id(p.unit), p.count, p.count > 1 and p.joined) for at, p in use.items())
        if key not in self._known:
            blocks = [_as_block(use[at]) if at in use else None for at in range(states)]
            kind = common_ageing(blocks, self._idle)
            if kind and self._restored:
                kind = _under_repair(kind, blocks, self._restored)
            is_whole = kind and not any(map(is_unsolved, contents(kind.limit)))
            self._known[key] = kind if is_whole else None
        return self._known[key]


def _under_repair(
    kind: Ageing, blocks: Sequence[Lifetime | None], restored: Restored
) -> Ageing | None:
    """The same ageing, marked for repair; None if repairs would treat its units differently."""
    used = [block for block in blocks if block is not None]
    is_single = not any(map(inside, used))
    units = [part for block in used for part in contents(block) if not inside(part)]
    if units[0].name in restored.repaired and is_single:
        return replace(kind, repaired_as=units[0].name)
    if isinstance(chain := units[0], Markov) and chain.has_way_back and is_single:
        mean = chain.mean()  # which only tells how long it takes to settle
        return replace(kind, limit=Exponential(rate=1 / mean if mean else 0), chain=chain)
    varying = {component(unit) for unit in units if not restored.is_kept(unit)}
    kept = {component(unit) for unit in units} - varying
    if any(map(restored.restores, units)) or (kept and varying):
        return None
    if kept and not is_single and (kind.laws or any(map(has_dependent_units, used))):
        return None
    return replace(kind, is_constant=bool(kept))


def _disputed(
    uses: Mapping[UnitSet, Mapping[int, Group]], edges: Mapping[Hashable, list[int]]
) -> dict[Group, Sequence[int]]:
    """The groups of which some state uses only a part, each with where to cut its copies."""
    holders: defaultdict[Span, list[UnitSet]] = defaultdict(list)
    for unit_set in uses:
        for span in unit_set:
            holders[span].append(unit_set)
    disputed: dict[Group, Sequence[int]] = {}
    for unit_set, use in uses.items():
        crossings = [
            (edge - start, end - start)
            for key, start, end in unit_set
            for edge in edges[key][bisect_right(edges[key], start) : bisect_left(edges[key], end)]
        ]
        others = {other for span in unit_set for other in holders[span]}
        if crossings or not all(unit_set <= other for other in others):
            for group in use.values():
                count = group.count
                cuts = {at * count // whole for at, whole in crossings}
                cuts |= {-(-at * count // whole) for at, whole in crossings}
                disputed[group] = sorted(cuts - {0, count}) or range(1, count)
    return disputed


def _as_block(group: Group) -> Lifetime:
    unit: Lifetime = group.unit
    if group.count == 1:
        return unit
    needed = group.count if group.joined == "series" else 1
    return AtLeast(needed, [Copies(unit, group.count)], group.joined)
