"""A Markov chain's law at given times, and the rewards earned by then, in positive terms alone.

The chain is uniformised (Jensen, 1953): it takes a step at each tick of a Poisson clock. A small
chain's matrix for one tick is squared again and again, so a late time costs only its logarithm.
A large chain is stepped until its law keeps its shape, and the rest follows in closed form. Its
remote states are left out where the chance of ever reaching them is shown not to matter.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from relhelpers.errors import InputError
from relhelpers.methods.stationary_laws import Sparse
from relhelpers.methods.tails import Array

MOST_SQUARED = 2500  # states
MOST_WORK = 1e10  # moves times steps: a quarter of a minute

_SMALL = 200  # up to here matrices are dense, and are kept for the next question
_STEP_OVERHEAD = 20_000  # a round of NumPy calls costs as much as this many moves
_NEGLIGIBLE = 1e-150  # in a large matrix, whose products would crawl through subnormal numbers


class Uniformised:
    """A chain as steps at the ticks of a clock that is a little faster than its fastest state."""

    def __init__(self, rates: Sparse, start: Array) -> None:
        leaving = rates.sum(axis=1)
        self._start, self._size, self._moving = start, len(start), leaving > 0
        self._speed = 1.05 * float(leaving.max()) or 1.0
        step = (rates / self._speed + scipy.sparse.diags_array(1 - leaving / self._speed)).tocsr()
        self._step = step.toarray() if self._size <= _SMALL else step
        self._rates, self._leaving = rates, leaving
        self._kept: list[Array] = []

    def at(self, t: Array, values: Array, rewards: Array) -> tuple[Array, Array]:
        """For finite times, the mean of each column of `values`, and the integral of `rewards`."""
        found = self._near_start(t, values, rewards) if self._size > 4 * _SMALL else None
        return found or self._everywhere(t, values, rewards)

    def _near_start(self, t: Array, values: Array, rewards: Array) -> tuple[Array, Array] | None:
        """The same on the states that a likely path leads to, and one more for all the others."""
        costs = self._rates.tocoo(copy=True)
        costs.data = np.log(self._leaving[costs.row]) - np.log(costs.data) + 1e-9
        starts = np.flatnonzero(self._start)
        remoteness = scipy.sparse.csgraph.dijkstra(costs.tocsr(), indices=starts, min_only=True)
        for most in (50, 100, 200):
            if (near := remoteness < most).sum() > self._size / 2:
                break
            rows = self._rates[near]
            blocks = [[rows[:, near], (rows @ (1.0 - near))[:, None]], [None, np.zeros((1, 1))]]
            rates = scipy.sparse.block_array(blocks, format="csr")
            marked = scipy.linalg.block_diag(values[near], 1)
            means, earned = Uniformised(rates, np.append(self._start[near], 0))._everywhere(
                t, marked, np.pad(rewards[near], [(0, 1), (0, 0)])
            )
            means, strayed = means[:, :-1], 1e10 * means[:, -1:]
            if (strayed * np.abs(values).max(axis=0) <= np.abs(means)).all() and (
                strayed * t[:, None] * rewards.max(axis=0) <= earned
            ).all():
                return means, earned
        return None

    def _everywhere(self, t: Array, values: Array, rewards: Array) -> tuple[Array, Array]:
        ticks = np.minimum(t, 1e300 / max(self._speed, 1)) * self._speed
        found = None
        if self._size > _SMALL:
            squaring = self._size**3 * (10 + math.log2(2 + ticks.max(initial=0))) / 100
            allowed = squaring if self._size <= MOST_SQUARED else MOST_WORK
            found = self._by_steps(ticks, values, rewards, allowed)
        if found is None and self._size > MOST_SQUARED:
            raise InputError(
                f"This large Markov chain has not settled after "
                f"{MOST_WORK / (self._step.nnz + _STEP_OVERHEAD):,.0f} of its fastest moves, and "
                f"t = {t.max():.6g} is later still. Ask for earlier times, or simulate it.",
                kind="too large",
            )
        means, earned = found or self._by_squaring(ticks, values, rewards)
        return means, earned / self._speed

    def _by_squaring(self, ticks: Array, values: Array, rewards: Array) -> tuple[Array, Array]:
        whole, part = np.divmod(ticks, 1)
        laws, earned = self._within_a_tick(self._start[None], part, rewards)
        gain, span = np.empty(0), 1.0
        for power, is_last in self._powers():
            if span == 1:
                gain = self._earned_in_a_tick(rewards)
            if is_last:  # every later span of this length is like the one before
                at = np.flatnonzero(whole)
                earned[at] += laws[at] @ gain
                laws[at] = laws[at] @ power
                earned[at] += laws[at] @ gain * (whole[at, None] - 1)
                break
            whole, odd = np.divmod(whole, 2)
            if len(at := np.flatnonzero(odd)):
                earned[at] += laws[at] @ gain
                laws[at] = laws[at] @ power
            if not whole.any():
                break
            gain, span = gain + power @ gain, 2 * span
        return laws @ values, earned

    def _powers(self) -> Iterator[tuple[Array, bool]]:
        """The matrices for 1, 2, 4, … ticks, and whether squaring would change nothing more."""
        kept = self._kept if self._size <= _SMALL else []
        if not kept:
            nothing = np.zeros((self._size, 0))
            kept.append(self._within_a_tick(np.eye(self._size), np.ones(self._size), nothing)[0])
        power = kept[0]
        for doublings in range(1, 1100):
            if doublings < len(kept):
                square = kept[doublings]
            else:
                if self._size > _SMALL:
                    power[power < _NEGLIGIBLE] = 0
                square = power @ power
                # Rows are scaled back to 1, or their rounding would swamp a rare move.
                square /= square.sum(axis=1, keepdims=True)
                if (np.abs(square - power) <= 1e-14 * power).all():
                    square = power
                kept += [square] * (self._size <= _SMALL)
            yield power, square is power
            power = square

    def _within_a_tick(self, laws: Array, ticks: Array, rewards: Array) -> tuple[Array, Array]:
        """Each row of `laws` after a Poisson number of steps, and what it earns on the way."""
        chance = np.exp(-ticks)[:, None]
        total, earned = chance * laws, np.zeros((len(ticks), rewards.shape[1]))
        so_far = laws @ rewards
        floor = _NEGLIGIBLE if self._size > _SMALL else 0.0
        for count in range(1, 200):
            laws, chance = laws @ self._step, chance * (ticks[:, None] / count)
            total += (term := chance * laws)
            earned += (gain := chance * so_far)
            so_far = so_far + laws @ rewards
            settled = count % 4 == 0 and (term <= 1e-17 * total + floor).all()
            if settled and (gain <= 1e-17 * earned).all():
                break
        return total, earned

    def _earned_in_a_tick(self, rewards: Array) -> Array:
        total = np.zeros_like(rewards)
        for beyond in scipy.special.gammainc(np.arange(1, 171), 1) if rewards.size else ():
            total += (term := beyond * rewards)
            if (term <= 1e-17 * total).all():
                break
            rewards = self._step @ rewards
        return total

    def _by_steps(
        self, ticks: Array, values: Array, rewards: Array, allowed: float
    ) -> tuple[Array, Array] | None:
        """None if it would take more than the work allowed."""
        latest = float(ticks.max(initial=0))
        needed = _beyond_doubt(latest)
        most = allowed / (self._step.nnz + _STEP_OVERHEAD)
        both, forward = np.hstack([values, rewards]).T.copy(), self._step.T.tocsr()
        law, seen, earlier, checked = self._start, [], self._start, 0
        while len(seen) < needed:
            if len(seen) > most:
                return None
            seen.append(both @ law)
            law = forward @ law
            if len(seen) >= 1.25 * checked + 32:
                law[law < 1e-290] = 0
                if self._keeps_shape(earlier, law, needed / (len(seen) - checked)):
                    break
                earlier, checked = law, len(seen)
        # From here on the moving part loses a fixed share at each step, to the absorbing states.
        moving, resting = law * self._moving, law * ~self._moving
        lost = (forward @ moving) * ~self._moving
        share = float(lost.sum() / moving.sum()) if lost.any() else 0.0
        final = both @ (resting + lost / share) if share else both @ law
        tail = both @ law, final, share
        found = np.array([_poisson_sums(np.array(seen), tail, one) for one in ticks.tolist()])
        found = found.reshape(len(ticks), 2, len(both))
        return found[:, 0, : values.shape[1]], found[:, 1, values.shape[1] :]

    def _keeps_shape(self, earlier: Array, law: Array, windows: float) -> bool:
        """Whether the change over one window, kept up for all that remain, would go unseen."""
        old, new = earlier[self._moving], law[self._moving]
        if not new.any():
            return True
        old, new = old / old.sum(), new / new.sum()
        return bool((np.abs(new - old) <= max(1e-8 / windows, 1e-13) * new + 1e-250).all())


def _beyond_doubt(ticks: float) -> float:
    """A number of steps that a Poisson count of this mean passes with a chance below 1e-100."""
    return ticks + 22 * math.sqrt(ticks) + 170


def _poisson_sums(seen: Array, tail: tuple[Array, Array, float], ticks: float) -> Array:
    """Σ P(N = k) x_k and Σ P(N > k) x_k. After `seen`, x moves geometrically to its last value."""
    first, final, share = tail
    steps = len(seen)
    if ticks - 40 * math.sqrt(ticks) > steps:
        # N is surely past them, and E (1 − share)^(N − steps) is exp(−decay).
        decay = ticks * share + steps * math.log1p(-share)
        gone = -math.expm1(-decay)
        if share:
            early = gone / share
            lag = steps * (-math.log1p(-share) / share - 1)
            late = _ramp(decay) / share + lag
        else:
            early, late = ticks - steps, 0.0
        mean = first * math.exp(-decay) + final * gone
        return np.array([mean, seen.sum(axis=0) + first * early + final * late])
    decay_by = np.arange(max(_beyond_doubt(ticks) - steps, 0))[:, None] * math.log1p(-share)
    terms = np.vstack([seen, first * np.exp(decay_by) - final * np.expm1(decay_by)])
    counts = np.arange(len(terms))
    chances = np.exp(scipy.special.xlogy(counts, ticks) - ticks - scipy.special.gammaln(counts + 1))
    chances /= chances.sum()
    return np.array([chances, np.r_[chances[:0:-1].cumsum()[::-1], 0]]) @ terms


def _ramp(x: float) -> float:
    """x − (1 − exp(−x)), with its digits for a small x."""
    return x * x / 2 * (1 - x / 3 + x * x / 12) if abs(x) < 1e-4 else x + math.expm1(-x)
