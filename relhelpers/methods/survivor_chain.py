"""The Markov chain of exponential units in warm standby or under a shared load, without repair.

A state is the number of living units of each kind. That settles which of them run.
"""

import math
from collections.abc import Sequence

import numpy as np

from relhelpers.methods.coupling import Coupling, Units
from relhelpers.methods.markov_chains import Explored, Moves, States, check_size, explore
from relhelpers.methods.on_demand import scipy
from relhelpers.methods.tails import Array, complement

MOST_STATES = 100_000


def count_states(rule: Coupling, units: Sequence[Units]) -> float:
    """The most states that the chain can have."""
    if rule.spare >= MOST_STATES:
        return math.inf
    sizes = [unit.size for unit in units]
    states = _choices(sizes, rule.spare).sum()
    if rule.load is None and not rule.dormancy and rule.needed < MOST_STATES:
        # Cold spares fail only in their turn, so a state is little more than the running units.
        states = min(states, _choices(sizes, rule.needed)[-1] * max(sizes))
    return float(states)


def survivor_chain(rule: Coupling, units: Sequence[Units]) -> Explored:
    """The chain. The block has failed in the state whose row is all zeros."""
    check_size(count_states(rule, units), MOST_STATES)
    rates = np.array([unit.rate for unit in units], dtype=float)

    def moves(alive: States) -> Moves:
        rows, kinds = np.nonzero(alive)
        total, after = alive.sum(axis=1)[rows], alive[rows]
        after[np.arange(len(rows)), kinds] -= 1
        after[total == rule.needed] = 0
        running = alive[rows, kinds]
        if rule.load is not None:
            return Moves(rows, after, running * rule.speeds_at(rule.size - total) * rates[kinds])
        waiting = np.clip(alive.cumsum(axis=1)[rows, kinds] - rule.needed, 0, running)
        running = running - waiting
        onward = (rule.switch * running + rule.dormancy * waiting) * rates[kinds]
        stuck = complement(rule.switch) * running * rates[kinds]
        return Moves(np.tile(rows, 2), np.vstack([after, 0 * after]), np.r_[onward, stuck])

    return explore(*starts(rule, units), moves, MOST_STATES + 1)


def starts(rule: Coupling, units: Sequence[Units]) -> tuple[States, Array]:
    """The living units at time 0, when some may be dead already, and the chance of each outcome."""
    alive, chances = np.array([[unit.size for unit in units]]), np.ones(1)
    for kind, unit in enumerate(units):
        sf, cdf, _ = unit.life(np.zeros(1), False)
        if not cdf[0]:
            continue
        dead = np.arange(min(unit.size, rule.spare + 1) + 1)
        ways = np.log(scipy.special.binom(unit.size, dead))
        own = np.exp(
            ways + scipy.special.xlogy(dead, cdf) + scipy.special.xlogy(unit.size - dead, sf)
        )
        own[-1] = scipy.special.bdtrc(dead[-1] - 1, unit.size, cdf[0])  # that many or more
        dead, own = dead[own > 0], own[own > 0]
        alive, chances = np.repeat(alive, len(dead), axis=0), np.outer(chances, own).ravel()
        alive[:, kind] -= np.resize(dead, len(alive))
        lost = alive.sum(axis=1) < rule.needed
        alive = np.vstack([alive[~lost], 0 * alive[:1]])
        chances = np.r_[chances[~lost], chances[lost].sum()]
    # Each unit that should run and is dead costs a change-over. No kind both runs and waits here.
    sizes = np.array([unit.size for unit in units])
    trials = (sizes - alive)[:, sizes.cumsum() <= rule.needed].sum(axis=1)
    stuck = -scipy.special.expm1(scipy.special.xlog1py(trials, -complement(rule.switch)))
    first = np.vstack([alive, 0 * alive[:1]]).astype(np.int32)
    return first, np.r_[chances * rule.switch**trials, chances @ stuck]


def _choices(sizes: Sequence[int], most: int) -> Array:
    """For each number up to `most`, the ways to take that many units from kinds of these sizes."""
    ways = np.zeros(most + 1)
    ways[0] = 1
    for size in sizes:
        ways = np.minimum(ways, 1e9).cumsum()
        ways[size + 1 :] -= ways[: max(most - size, 0)].copy()
    return ways
