"""A plant's units in groups that can be counted, and each operation state's structure over them.

The k-th unit of a component, counted depth first, is one physical unit in every state. Units of
one component that stand side by side in every state form a group: only the number of them that
are down matters.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from relhelpers.analyses.regrouping import is_series
from relhelpers.analyses.repair.crews import Crewed
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import Block, DependentBlock
from relhelpers.lifetimes.blocks import AtLeast, LoadSharing
from relhelpers.lifetimes.laws import Constant
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.lifetimes.shared_units import Shared, shared
from relhelpers.lifetimes.standby import Standby, WarmStandby
from relhelpers.methods.graphs import post_order

MOST_PLACES = 5000  # over all states
MOST_DEPTH = 200
MOST_UNITS_LISTED = 200


class Component(NamedTuple):
    """What units are numbered by. A shared block may `own` its units apart from all others."""

    name: Hashable
    owner: Hashable = None


@dataclass(eq=False)
class Place:
    """One copy of a block, in one state. If `needed` is set, it works while so many of its
    `members` and of the units in its `groups` do; otherwise as its `block` says."""

    block: Lifetime
    needed: int = 0
    members: list["Place"] = field(default_factory=list)
    groups: list[int] = field(default_factory=list)
    change_overs: list[int] = field(default_factory=list)  # of a standby block, as groups
    is_unit: bool = False  # it is no block, but only like units

    @property
    def standby(self) -> Standby | WarmStandby | None:
        """Its block, if that is a standby block which was opened."""
        block = self.block
        return block if isinstance(block, Standby | WarmStandby) and not self.is_unit else None

    @property
    def is_dependent(self) -> bool:
        """Whether its members' ageing depends on each other."""
        return isinstance(self.block, DependentBlock) and not self.is_unit

    @property
    def slots(self) -> list["int | Place"]:
        """Its groups and the blocks among its members; for a standby block, in written order."""
        inner = [
            each.groups if each.is_unit and not isinstance(each.block, Markov) else [each]
            for each in self.members
        ]
        return [*self.groups, *(slot for slots in inner for slot in slots)]

    def below(self) -> list["Place"]:
        """Each place in this one, members first, and itself last."""
        return post_order(self, lambda place: place.members)

    def all_groups(self) -> list[int]:
        """The groups anywhere in this place."""
        return [group for place in self.below() for group in place.groups]


class Group(NamedTuple):
    """Like units, with their law in each state that uses them. A change-over is a constant unit."""

    component: Component
    size: int
    laws: dict[int, Lifetime]
    is_change_over: bool = False


class _Mention(NamedTuple):
    state: int
    place: Place
    law: Lifetime
    first: int
    end: int


class UnitGroups:
    """The `groups` of a plant, and for each state the `top` place of its system.

    A block for which `whole` is true is not opened, and counts as a component.
    """

    def __init__(
        self, systems: Sequence[Lifetime], whole: Callable[[Lifetime], bool] = lambda _: False
    ) -> None:
        self._whole = whole
        self._apart: set[Hashable] = set()
        while self._number_units(systems):
            pass
        self.groups: list[Group] = []
        for component, mentions in self._mentions.items():
            self._add_groups(component, mentions)
        known: dict[int, int] = {}
        for state, top in enumerate(self.tops):
            for place in top.below():
                if place.standby and place.standby.switch < 1:
                    self._add_change_overs(state, place, place.standby, known)

    def form(self, state: int, renamed: Mapping[int, int]) -> Hashable:
        """Equal for two structures that are the same function of the groups, once `renamed`."""
        forms: dict[Place, tuple[object, ...]] = {}
        for place in self.tops[state].below():
            members = [forms[member] for member in place.members]
            if place.needed:
                groups = frozenset(renamed.get(group, group) for group in place.groups)
                forms[place] = place.needed, groups, frozenset(Counter(members).items())
                if isinstance(place.block, Crewed | LoadSharing) and not place.is_unit:
                    forms[place] += (place.block.settings,)
            else:
                assert isinstance(place.block, Block)
                forms[place] = type(place.block), place.block.settings, tuple(members)
        return forms[self.tops[state]]

    def like_blocks(self) -> list[list[list[int]]]:
        """Sets of copies of a block that can change places in every state, inner ones first.

        Each copy is given as the list of the groups that it alone has.
        """
        states = range(len(self.tops))
        forms, found = [self.form(state, {}) for state in states], []

        def alike(one: list[int], other: list[int]) -> bool:
            if [self.groups[at] for at in one] != [self.groups[at] for at in other]:
                return False
            swap = dict(zip(one + other, other + one, strict=True))
            return all(self.form(state, swap) == forms[state] for state in states)

        for place in (place for top in self.tops for place in top.below() if place.needed):
            by_block: defaultdict[Lifetime, list[list[int]]] = defaultdict(list)
            for member in place.members:
                if not any(part.change_overs for part in member.below()):
                    by_block[member.block].append(member.all_groups())
            for copies in by_block.values():
                common = set(copies[0]).intersection(*copies[1:])
                own = [[group for group in copy if group not in common] for copy in copies]
                if own[0] and own not in found and all(alike(*pair) for pair in pairwise(own)):
                    found.append(own)
        return sorted(found, key=lambda copies: len(copies[0]))

    def rebuilt(self, state: int, units: Sequence[Sequence[Copies]]) -> Lifetime:
        """A state's system as a lifetime, with these units standing for each group."""
        made: dict[Place, Lifetime] = {}
        for place in self.tops[state].below():
            members: list[Copies] = []
            slots: list[int | Place] = [*place.groups, *place.members]
            for slot in place.slots if place.standby else slots:
                found = units[slot] if isinstance(slot, int) else [Copies(made[slot], 1)]
                members += [copies for copies in found if copies.count]
            if not place.needed or place.is_dependent or isinstance(place.block, Crewed):
                made[place] = place.block._with_members(members)
            elif [count for _, count in members] == [1]:
                made[place] = members[0].unit
            else:
                made[place] = AtLeast(place.needed, members)
            if isinstance(place.block, Shared):
                made[place] = shared(made[place])
        return made[self.tops[state]]

    def side_by_side(self, units: Sequence[Sequence[Copies]]) -> list[Lifetime]:
        """Each state's system on the same shared units, so that one block can hold them all."""
        if sum(group.size for group in self.groups) > MOST_UNITS_LISTED:
            raise InputError(f"It has more than {MOST_UNITS_LISTED} units.", kind="too large")
        listed = [
            [Copies(shared(unit), 1) for unit, count in group for _ in range(count)]
            for group in units
        ]
        return [self.rebuilt(state, listed) for state in range(len(self.tops))]

    def _number_units(self, systems: Sequence[Lifetime]) -> bool:
        """Lay out each state. True if a shared block was met at two counts, and so is set apart."""
        self._mentions: defaultdict[Component, list[_Mention]] = defaultdict(list)
        self._met_at: defaultdict[Hashable, set[Hashable]] = defaultdict(set)
        self._places, self.tops = 0, []
        for self._state, system in enumerate(systems):
            self._counted: Counter[Component] = Counter()
            self._shared: dict[Hashable, Place] = {}
            self.tops.append(self._place(system, None, 0))
        moved = {name for name, counts in self._met_at.items() if len(counts) > 1} - self._apart
        self._apart |= moved
        return bool(moved)

    def _place(self, part: Lifetime, owner: Hashable, depth: int) -> Place:
        self._places += 1
        if self._places > MOST_PLACES or depth > MOST_DEPTH:
            raise InputError(
                f"Over all states it has more than {MOST_PLACES:,} copies of blocks, or "
                f"{MOST_DEPTH} levels of them, which is too many for a Markov chain.",
                kind="too large",
            )
        if isinstance(part, Shared):
            return self._shared_place(part, owner, depth)
        if self._is_unit(part):
            return self._fill(Place(part, 1, is_unit=True), [Copies(part, 1)], owner, depth)
        if isinstance(part, Crewed):
            return Place(part, 1, [self._place(part.block, owner, depth + 1)])
        if isinstance(part, LoadSharing):
            return self._fill(Place(part, part.needed), list(part.members), owner, depth)
        if isinstance(part, Standby | WarmStandby):
            return Place(part, members=self._standby_members(part, owner, depth + 1))
        if isinstance(part, AtLeast):
            members = self._flattened(part)
            needed = sum(count for _, count in members) if is_series(part) else part.needed
            return self._fill(Place(part, needed), members, owner, depth)
        if isinstance(part, Mixture | DependentBlock):
            raise InputError(
                f"The block '{part.name or part.kind}' is of a kind that the Markov chain of a "
                "repaired plant does not know.",
                kind="unsupported",
            )
        units = (unit for unit, count in part.members for _ in range(count))
        return Place(part, members=[self._place(unit, owner, depth + 1) for unit in units])

    def _standby_members(
        self, block: Standby | WarmStandby, owner: Hashable, depth: int
    ) -> list[Place]:
        """Like units that follow each other are counted, unless each needs its own change-over."""
        places = []
        for unit, run in groupby(block.members, lambda member: member.unit):
            count = sum(member.count for member in run)
            if self._is_unit(unit) and block.switch == 1 and not isinstance(unit, Markov):
                place = Place(unit, 1, is_unit=True)
                places.append(self._fill(place, [Copies(unit, count)], owner, depth))
            else:
                places += [self._place(unit, owner, depth) for _ in range(count)]
        return places

    def _shared_place(self, part: Shared, owner: Hashable, depth: int) -> Place:
        name = part.name or part.identity
        if name not in self._shared:
            before = self._counted.copy()
            inner = self._place(part.members[0].unit, name if name in self._apart else owner, depth)
            self._met_at[name].add(frozenset((key, before[key]) for key in self._counted - before))
            self._shared[name] = Place(part, 1, [inner])
        return self._shared[name]

    def _fill(self, place: Place, members: list[Copies], owner: Hashable, depth: int) -> Place:
        for unit, count in members:
            if self._is_unit(unit):
                component = Component(unit.name or unit, owner)
                first = self._counted[component]
                self._mentions[component].append(
                    _Mention(self._state, place, unit, first, first + count)
                )
                self._counted[component] += count
            else:
                place.members += [self._place(unit, owner, depth + 1) for _ in range(count)]
        return place

    def _is_unit(self, part: Lifetime) -> bool:
        return not part.members or (not part.has_shared and self._whole(part))

    def _flattened(self, block: AtLeast) -> list[Copies]:
        """The members, where a series of mere series, or a parallel of such, is opened to units."""

        def is_joined_alike(part: Lifetime) -> bool:
            if not isinstance(part, AtLeast):
                return False
            return is_series(part) if is_series(block) else part.needed == block.needed == 1

        members = []
        for unit, count in block.members:
            inside = post_order(unit, lambda p: [] if self._is_unit(p) else [*dict(p.members)])
            if not all(self._is_unit(part) or is_joined_alike(part) for part in inside):
                members.append(Copies(unit, count))
                continue
            counts = Counter({unit: count})
            for part in (part for part in reversed(inside) if not self._is_unit(part)):
                for member, copies in part.members:
                    counts[member] += counts[part] * copies
            members += [Copies(part, counts[part]) for part in inside if self._is_unit(part)]
        return members

    def _add_groups(self, component: Component, mentions: list[_Mention]) -> None:
        edges = sorted({edge for mention in mentions for edge in (mention.first, mention.end)})
        index = {edge: at for at, edge in enumerate(edges)}
        standing: list[list[tuple[int, Place, Lifetime]]] = [[] for _ in edges[1:]]
        for state, place, law, first, end in mentions:
            for run in standing[index[first] : index[end]]:
                run.append((state, place, law))
        sizes = Counter[tuple[tuple[tuple[int, Place, Lifetime], ...], int]]()
        for (first, end), run in zip(pairwise(edges), standing, strict=True):
            is_ordered = any(place.is_unit for _, place, _ in run)  # as spares are
            sizes[tuple(run), first * is_ordered] += end - first
        for (uses, _), size in sizes.items():
            for _, place, _ in uses:
                place.groups.append(len(self.groups))
            self.groups.append(Group(component, size, {state: law for state, _, law in uses}))

    def _add_change_overs(
        self, state: int, place: Place, block: Standby | WarmStandby, known: dict[int, int]
    ) -> None:
        """A change-over is known by the unit that it starts, so its outcome holds in all states."""
        for member in place.members[block.needed :]:
            started = min(member.all_groups())
            if started not in known:
                known[started] = len(self.groups)
                self.groups.append(Group(Component(None), 1, {}, is_change_over=True))
            self.groups[known[started]].laws[state] = Constant(reliability=block.switch)
            place.change_overs.append(known[started])
