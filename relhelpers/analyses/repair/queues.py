"""The queues for repair crews in a plant's Markov chain: first come, first served."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from relhelpers.analyses.repair.crews import Crewed
from relhelpers.analyses.repair.unit_groups import UnitGroups
from relhelpers.errors import InputError
from relhelpers.methods.markov_chains import States
from relhelpers.methods.tails import Indices


class Pool(NamedTuple):
    """The `groups` of units that some `crews` serve, in the operation `state` that names them."""

    groups: frozenset[int]
    crews: int
    name: str
    state: int | None = None


class Queue:
    """A pool's waiting units, in the order of their failures, as columns of a state.

    An entry is the unit's place in `groups`, from 1. Like units alone need no columns.
    """

    def __init__(self, pool: Pool, sizes: Sequence[int], most_down: int, first: int) -> None:
        self.groups, self.crews = np.array(sorted(pool.groups)), pool.crews
        self._sizes = [sizes[group] for group in self.groups]
        length = max(min(sum(self._sizes), most_down) - self.crews, 0) * (len(self.groups) > 1)
        self.columns = slice(first, first + length)

    def in_repair(self, states: States, down: States) -> States:
        """How many units of each of its groups have a crew, given those `down` in all groups."""
        if len(self.groups) == 1:
            return np.minimum(down[:, self.groups], self.crews)
        width = len(self.groups) + 1
        cells = states[:, self.columns] + width * np.arange(len(states))[:, None]
        waiting = np.bincount(cells.ravel(), minlength=width * len(states)).reshape(-1, width)
        return np.asarray(down[:, self.groups] - waiting[:, 1:])

    def join(self, states: States, down: States, failed: Indices) -> None:
        """In each state, a unit of the group `failed` has just been counted as `down`."""
        line = states[:, self.columns]
        if line.shape[1]:
            place = down[:, self.groups].sum(axis=1) - self.crews - 1
            # Beyond the last column the system has failed, and its units no longer matter.
            rows = np.isin(failed, self.groups) & (place >= 0) & (place < line.shape[1])
            line[rows, place[rows]] = np.searchsorted(self.groups, failed[rows]) + 1

    def advance(self, states: States, mended: Indices) -> None:
        """In each state, a unit of the group `mended` has just left its crew free."""
        line = states[:, self.columns]
        if line.shape[1]:
            rows = np.isin(mended, self.groups)
            line[rows, :-1], line[rows, -1] = line[rows, 1:], 0

    def state_count(self) -> float:
        """The ways to have some units in repair, and others in line."""
        *others, largest = sorted(self._sizes)
        if not others:
            return largest + 1
        length = sum(self._sizes) - self.crews
        if length > 1000 or special.comb(length, min(sum(others), length // 2)) > 1e12:
            return math.inf
        served, waiting = np.ogrid[: self.crews + 1, : length + 1]
        ways = (served + waiting <= largest).astype(float)
        for size in others:
            before, ways = ways, np.zeros_like(ways)
            for more in range(min(size, length) + 1):
                shuffles = special.comb(waiting[:, more:], more)
                for busy in range(min(size - more, self.crews) + 1):
                    ways[busy:, more:] += before[: len(ways) - busy, : length + 1 - more] * shuffles
        return float(ways[:-1, 0].sum() + ways[-1].sum())


def pools_of(units: UnitGroups, crews: int | None, repaired: Collection[int]) -> list[Pool]:
    """The pools in which a unit may have to wait. `crews` are those of the whole plant."""
    found = [Pool(frozenset(repaired), crews, "the system")] if crews else []
    for state, top in enumerate(units.tops):
        for place in top.below():
            if isinstance(block := place.block, Crewed):
                groups = frozenset(place.all_groups()).intersection(repaired)
                found.append(Pool(groups, block.crews, repr(block.name or block.block), state))
    _check_shifts(found)
    pools: list[Pool] = []
    for pool in sorted(found, key=lambda pool: (len(pool.groups), -pool.crews)):
        inner = [each for each in pools if each.groups <= pool.groups]
        loose = pool.groups.difference(*(each.groups for each in inner))
        busiest = sum(units.groups[at].size for at in loose) + sum(each.crews for each in inner)
        if busiest > pool.crews:
            pools = [each for each in pools if each not in inner or each.crews < pool.crews]
            if other := next((each for each in pools if each.groups & pool.groups), None):
                raise InputError(
                    f"The crews of {other.name} and those of {pool.name} serve the same units, and "
                    "either limit can hold a repair back.",
                    remedy="Keep one of the two 'crews', or use 'relhelpers simulate'.",
                )
            pools.append(pool)
    return pools


def _check_shifts(pools: Sequence[Pool]) -> None:
    known: dict[int, Pool] = {}
    for pool in (pool for pool in pools if pool.state is not None):
        for group in pool.groups:
            first = known.setdefault(group, pool)
            if first.state != pool.state and not any(
                each.state == first.state and each[:2] == pool[:2] for each in pools
            ):
                raise InputError(
                    f"{first.name} and {pool.name} give the same units other crews in other "
                    "operation states, but crews do not change with the state.",
                    remedy="Give both the same 'crews', or give 'crews' once at the top level.",
                )
