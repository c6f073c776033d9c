"""A structure unfolded into its places, and the weight of one unit at each, from the top down."""

import copy
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from relhelpers.analyses.importance.deciding_chances import in_at_least
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import Block, DependentBlock
from relhelpers.lifetimes.blocks import AtLeast
from relhelpers.lifetimes.decision_block import Decision
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.lifetimes.networks import Wired
from relhelpers.lifetimes.shared_structure import Translation, check_same, merged
from relhelpers.lifetimes.shared_units import Shared
from relhelpers.methods import life_rules
from relhelpers.methods.graphs import post_order
from relhelpers.methods.tails import Array, Tails

MOST_PLACES = 200_000


class Weight(NamedTuple):
    """The chance that a unit decides, and the system's risk if that unit is perfect."""

    deciding: Array
    spared: Array


class Place(NamedTuple):
    """Where a component stands. `in_shared` is the nearest shared unit, and the path from it."""

    path: str
    component: str
    part: Lifetime
    in_shared: tuple[Hashable, str] | None


def members(part: Lifetime) -> Sequence[Copies]:
    """A block's places. Mentions of one lifetime are one place where order does not matter."""
    if isinstance(part, AtLeast):
        return merged(part.members)
    return part.members if isinstance(part, Block | Decision) else ()


class Places:
    """`top` is the same system, with a lifetime object of its own at each place."""

    def __init__(self, system: Lifetime) -> None:
        _check_size(system)
        self.below: dict[Lifetime, list[tuple[str, str, Lifetime]]] = {}
        self.original: dict[Lifetime, Lifetime] = {}
        self.top = self._unfolded(system)
        self._gates: Translation | None = None
        self._roots, self._units = [self.top], [self.top]
        if self.top.has_shared:
            self._gates = Translation(self.top, each_place=True)
            self._roots, self._units = list(self._gates.first), self._gates.units
        self._own_name = _label(system)

    def listed(self) -> Iterator[Place]:
        """Each place of a component, in the order written."""
        stack = [Place(self._own_name, self._own_name, self.top, None)]
        while stack:
            path, name, part, in_shared = stack.pop()
            if isinstance(part, Shared):
                in_shared = part.in_all_states, ""
            if not self.below[part]:
                yield Place(path, name, part, in_shared)
            for step, own_name, unit in reversed(self.below[part]):
                further = in_shared and (in_shared[0], in_shared[1] + step)
                stack.append(Place(path + step, own_name or name, unit, further))

    def weigh(self, t: Array) -> tuple[dict[Lifetime, Weight], dict[Lifetime, Tails]]:
        """The weight of each place that can matter, down to dependent blocks; and parts' tails."""
        tails: dict[Lifetime, Tails] = {}
        parts = [part for root in self._roots for part in post_order(root, _weighed_members)]
        evaluate(parts + self._units, t, tails)
        weights = {}
        if self._gates is None:
            weights[self.top] = Weight(np.ones_like(t), np.zeros_like(t))
        elif self._units:
            found = self._gates.function.deciding_chances([tails[unit] for unit in self._units])
            weights = {unit: Weight(*found[at].clip(0)) for unit, at in self._gates.first.items()}
        for part in reversed(parts):
            if part in weights and (units := _weighed_members(part)):
                deciding, spared = weights[part]
                found = _deciding_chances(part, [tails[unit] for unit in units]) * deciding
                found[:, 1] += spared
                weights |= {unit: Weight(*own) for unit, own in zip(units, found, strict=True)}
        return weights, tails

    def _unfolded(self, system: Lifetime) -> Lifetime:
        shared: dict[Hashable, Lifetime] = {}
        done: list[Lifetime] = []
        stack: list[tuple[Lifetime, Sequence[Copies] | None]] = [(system, None)]
        while stack:
            part, inside = stack.pop()
            if part.identity in shared:
                check_same(self.original[shared[part.identity]], part)
                done.append(shared[part.identity])
            elif inside is None:
                inside = members(part)
                stack += [(part, inside), *((unit, None) for unit, _ in reversed(inside))]
            else:
                units = [done.pop() for _ in inside][::-1]
                twin = _twin(part, [Copies(u, n) for u, (_, n) in zip(units, inside, strict=True)])
                self.below[twin] = [
                    (*s, u) for s, u in zip(_steps(part, inside), units, strict=True)
                ]
                self.original[twin] = part
                done.append(twin)
                if isinstance(part, Shared):
                    shared[part.identity] = twin
        return done[0]


def evaluate(parts: Iterable[Lifetime], t: Array, known: dict[Lifetime, Tails]) -> None:
    """Add the tails of these parts to those that are known, working out nothing twice."""
    for part in parts:
        for step in post_order(part._simplest, lambda one: () if one in known else one._inputs()):
            if step not in known:
                known[step] = step._combine(t, [known[unit] for unit in step._inputs()], False)
        known[part] = known[part._simplest]


def _twin(part: Lifetime, units: Sequence[Copies]) -> Lifetime:
    if isinstance(part, Block) and part._inner:
        # Wrapped, because a network of one link would otherwise be that link's own object.
        return AtLeast(1, [Copies(part._assembled([unit for unit, _ in units]), 1)])
    if units and not isinstance(part, DependentBlock):
        return part._with_members(units)
    twin = copy.copy(part)  # this keeps what a dependent block has worked out
    if units:
        twin.members = tuple(units)
    return twin


def _weighed_members(part: Lifetime) -> list[Lifetime]:
    is_open = isinstance(part, Block | Decision) and not isinstance(part, DependentBlock | Shared)
    return [unit for unit, _ in part.members] if is_open else []


def _deciding_chances(block: Lifetime, units: Sequence[Tails]) -> Array:
    if isinstance(block, Decision):
        return block.diagram.deciding_chances(units).clip(0)
    if isinstance(block, AtLeast):
        return in_at_least(block.needed, units, [count for _, count in block.members])
    if not isinstance(block, Mixture):
        assert isinstance(block, Block)
        return life_rules.deciding_chances(block.tails_from, units)
    shares = block.shares[:, None] * np.ones_like(units[0].cdf)
    return np.stack([shares, _sums_of_others(shares * [unit.cdf for unit in units])], axis=1)


def _sums_of_others(rows: Array) -> Array:
    """For each row the sum of all the others, without subtracting it from the total."""
    found = np.zeros_like(rows)
    found[1:] += np.cumsum(rows[:-1], axis=0)
    found[:-1] += np.cumsum(rows[:0:-1], axis=0)[::-1]
    return found


def _label(part: Lifetime) -> str:
    if part.name is None and isinstance(part, Shared):
        part = part.members[0].unit
    return part.name or (part.kind if members(part) else repr(part))


def _steps(block: Lifetime, inside: Sequence[Copies]) -> list[tuple[str, str]]:
    """What each member adds to a path, with no two the same; and the member's name."""
    if isinstance(block, Shared):
        return [("", "")]
    met, steps = Counter[str](), []
    for at, (unit, _) in enumerate(inside):
        step = name = _label(unit)
        if isinstance(block, Wired):
            spot = str(block.labels[at])
            name = spot if block.kind != "network" and not unit.name else name
            step = name if spot == name else f"{spot}/{name}"
        met[step] += 1
        steps.append((f"/{step}" + f" #{met[step]}" * (met[step] > 1), name))
    return steps


def _check_size(system: Lifetime) -> None:
    size: dict[Lifetime, int] = {}
    for part in system.walk():
        size[part] = 1 + sum(size[unit] for unit, _ in members(part))
        if size[part] > MOST_PLACES:
            raise InputError(
                f"This structure has over {MOST_PLACES:,} places, which is too many to list the "
                "importance of each. Ask for the importance within one of its blocks."
            )
