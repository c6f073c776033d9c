"""Repair crews as a block, drawn as tightly as can be round the units that wait for each other."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

from numpy.random import Generator

from relhelpers.analyses.regrouping import alike, is_plain, mentions, opened, transformed
from relhelpers.lifetimes.base_block import Block, DependentBlock
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.lifetimes.shared_units import Shared
from relhelpers.methods.tails import Array

_MOST_LEVELS = 100  # that crews are moved down


class Crewed(Block):
    """One block, of whose units at most `crews` are in repair at once. It has the same life."""

    def __init__(self, block: Lifetime, crews: int) -> None:
        self._set_members([Copies(block, 1)])
        self.block, self.crews, self.name, self._inner = block, crews, block.name, block

    def life(self, lives: Array, rng: Generator) -> Array:
        own: Array = lives[0]
        return own

    def __repr__(self) -> str:
        return repr(self.block)

    @property
    def settings(self) -> Hashable:
        return self.kind, self.crews

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        return Crewed(members[0].unit, self.crews)


def with_crews(system: Lifetime, crews: Mapping[Any, int]) -> Lifetime:
    """The system with each block `Crewed` that `crews` has, as itself or by its name."""

    def crewed(old: Lifetime, new: Lifetime) -> Lifetime:
        count = crews.get(old) or (crews.get(old.name) if old.name else None)
        return Crewed(new, count) if count and not isinstance(old, Shared) else new

    return transformed(system, crewed) if crews else system


def narrowed(
    block: Lifetime, crews: int, repaired: Collection[Lifetime], level: int = 0
) -> Lifetime:
    """The block with these crews on the least part of it that holds all its `repaired` units.

    Crews that never leave a unit waiting are dropped, so that units of any law stay exact.
    """
    if most_in_repair(block, repaired) <= crews:
        return block
    if isinstance(block, Crewed) and crews <= block.crews:
        return narrowed(block.block, crews, repaired, level)
    if isinstance(block, Crewed | DependentBlock | Shared) or level > _MOST_LEVELS:
        return Crewed(block, crews)
    members = opened(block)
    holders = [each for each in members if any(part in repaired for part in each.unit.walk())]
    if isinstance(block, Mixture) or [count for _, count in holders] == [1]:
        members = [Copies(narrowed(unit, crews, repaired, level + 1), n) for unit, n in members]
        return alike(block, members)
    if is_plain(block) and len(holders) < len(members):
        others = [each for each in members if each not in holders]
        return alike(block, [Copies(Crewed(alike(block, holders), crews), 1), *others])
    return Crewed(block, crews)


def most_in_repair(block: Lifetime, repaired: Collection[Lifetime]) -> int:
    """How many of a block's units can be in repair at once, given the crews inside it."""
    most: dict[Lifetime, int] = {}
    for part in block.walk():
        inside = [most[unit] * count for unit, count in part.members]
        together = max(inside) if isinstance(part, Mixture) else sum(inside)
        most[part] = 1 if part in repaired else together
        if isinstance(part, Crewed):
            most[part] = min(most[part], part.crews)
    units = sum(count for part, count in mentions(block).items() if part in repaired)
    return min(most[block], units)
