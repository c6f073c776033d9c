"""A Markov chain's law at given times, and the rewards earned by then, in positive terms alone.

The chain is uniformised (Jensen, 1953): it takes a step at each tick of a Poisson clock. A small
chain's matrix for one tick is squared again and again, so a late time costs only its logarithm.
A large chain is stepped until its fast moves have settled; the slow ones then form a small chain.
Its remote states are left out where the chance of ever reaching them is shown not to matter.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy

from relhelpers.errors import InputError
from relhelpers.methods.stationary_laws import Sparse, basins, without_diagonal
from relhelpers.methods.tails import Array, Indices

MOST_SQUARED = 2500  # states
MOST_WORK = 1e10  # moves times steps: a quarter of a minute

_SMALL = 200  # up to here matrices are dense, and are kept for the next question
_MOST_GROUPS = 99  # so that their chain is small
_FEW_STEPS = 500  # which cost less than looking for slow moves
_STEP_OVERHEAD = 20_000  # a round of NumPy calls costs as much as this many moves
_NEGLIGIBLE = 1e-150  # in a large matrix, whose products would crawl through subnormal numbers


class Uniformised:
    """A chain as steps at the ticks of a clock that is a little faster than its fastest state."""

    def __init__(self, rates: Sparse, start: Array) -> None:
        leaving = rates.sum(axis=1)
        self._start, self._size, self._moving = start, len(start), leaving > 0
        self._speed = 1.05 * float(leaving.max()) or 1.0
        staying = 1 - leaving / self._speed
        if self._size <= _SMALL:
            self._step = rates.toarray() / self._speed + np.diag(staying)
        else:
            self._step = (rates / self._speed + scipy.sparse.diags_array(staying)).tocsr()
        self._rates, self._leaving = rates, leaving
        self._kept: list[Array] = []

    def at(self, t: Array, values: Array, rewards: Array) -> tuple[Array, Array]:
        """For finite times, the mean of each column of `values`, and the integral of `rewards`."""
        found = self._near_start(t, values, rewards) if self._size > 4 * _SMALL else None
        if not (found := found or self._everywhere(t, values, rewards, MOST_WORK)):
            raise InputError(
                f"This large Markov chain has not settled after "
                f"{MOST_WORK / (self._step.nnz + _STEP_OVERHEAD):,.0f} of its fastest moves, and "
                f"t = {t.max():.6g} is later still.",
                remedy="Ask for earlier times, or simulate it.",
                kind="too large",
            )
        return found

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
            smaller = Uniformised(rates, np.append(self._start[near], 0))
            padded = np.pad(rewards[near], [(0, 1), (0, 0)])
            if not (found := smaller._everywhere(t, marked, padded, MOST_WORK / 10)):
                break
            means, earned = found
            means, strayed = means[:, :-1], 1e10 * means[:, -1:]
            if (strayed * np.abs(values).max(axis=0) <= np.abs(means)).all() and (
                strayed * t[:, None] * rewards.max(axis=0) <= earned
            ).all():
                return means, earned
        return None

    def _everywhere(
        self, t: Array, values: Array, rewards: Array, most: float
    ) -> tuple[Array, Array] | None:
        """The same on all states; None if a large chain needs more work than `most`."""
        ticks = np.minimum(t, 1e300 / max(self._speed, 1)) * self._speed
        found = None
        if self._size > _SMALL:
            squaring = self._size**3 * (10 + math.log2(2 + ticks.max(initial=0))) / 100
            allowed = squaring if self._size <= MOST_SQUARED else most
            found = self._by_steps(ticks, values, rewards, allowed)
        if found is None and self._size > MOST_SQUARED:
            return None
        means, earned = found or self._by_squaring(ticks, values, rewards)
        return means, earned / self._speed

    def _by_squaring(self, ticks: Array, values: Array, rewards: Array) -> tuple[Array, Array]:
        whole, part = np.divmod(ticks, 1)
        laws, earned = self._from_start(part, rewards)
        gain = self._earned_in_a_tick(rewards)
        for power, is_last in self._powers():
            if is_last:  # every later span of this length is like the one before
                later = np.where(whole[:, None] > 0, laws @ power, laws)
                earned += laws @ gain * (whole[:, None] > 0)
                earned += later @ gain * (whole[:, None] - 1).clip(0)
                return later @ values, earned
            half = np.floor(whole / 2)
            odd, whole = (whole > 2 * half)[:, None], half
            if gain.size:
                earned += np.where(odd, laws @ gain, 0)
                gain = gain + power @ gain
            laws = np.where(odd, laws @ power, laws)
            if not whole.any():
                break
        return laws @ values, earned

    def _powers(self) -> Iterator[tuple[Array, bool]]:
        """The matrices for 1, 2, 4, … ticks, and whether squaring would change nothing more."""
        kept = self._kept if self._size <= _SMALL else []
        if not kept:
            kept.append(sum(self._terms_of_a_tick(np.eye(self._size)), np.zeros(1)) / math.e)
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

    def _terms_of_a_tick(self, laws: Array) -> Iterator[Array]:
        """`laws` after k steps and divided by k!, until the rest would change no entry's sum."""
        total, floor = laws.copy(), _NEGLIGIBLE if self._size > _SMALL else 0.0
        for count in range(1, 170):
            yield laws
            total += (laws := laws @ self._step / count)
            if count % 4 == 0 and (laws <= 1e-17 * total + floor).all():
                return

    def _from_start(self, ticks: Array, rewards: Array) -> tuple[Array, Array]:
        """The law after each part of one tick, and what it earns on the way."""
        terms = np.array([*self._terms_of_a_tick(self._start), 0 * self._start])
        powers = np.vander(ticks, len(terms), increasing=True) * np.exp(-ticks)[:, None]
        factorials = np.cumprod(np.arange(len(terms), dtype=float).clip(1))[:, None]
        so_far = np.cumsum(terms[:-1] @ rewards * factorials[:-1], axis=0) / factorials[1:]
        return powers @ terms, powers[:, 1:] @ so_far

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
        needed = _beyond_doubt(float(ticks.max(initial=0)))
        most = allowed / (self._step.nnz + _STEP_OVERHEAD)
        both, forward = np.hstack([values, rewards]).T.copy(), self._step.T.tocsr()
        likely = int(ticks.max(initial=0) + 9 * math.sqrt(ticks.max(initial=0)) + 30)
        law, checked, found = self._start, likely * (likely < _FEW_STEPS), None
        seen: list[Array] = []
        earlier: _SlowChain | None = None
        while found is None:
            if len(seen) > most:
                return None
            seen.append(both @ law)
            law = forward @ law
            if len(seen) >= needed:
                found = _poisson_sums(np.array(seen), ticks)
            elif len(seen) == likely:  # which is enough unless a result is tiny
                sums = _poisson_sums(np.array(seen), ticks)
                missed = np.outer(scipy.special.gammainc(likely - 1, ticks), abs(both).max(axis=1))
                if (missed * likely <= 1e-14 * np.abs(sums).min(axis=0)).all():
                    found = sums
            elif len(seen) >= 1.25 * checked + 32:
                law[law < 1e-290] = 0
                slow = _SlowChain(forward, self._groups, law)
                # The change over one window, kept up for all that remain, must go unseen.
                drift = max(1e-8 * (len(seen) - checked) / needed, 1e-13)
                if earlier and slow.has_shape(earlier.shape, drift):
                    found = slow.continued(np.array(seen), both, ticks)
                earlier, checked = slow, len(seen)
        return found[0][:, : values.shape[1]], found[1][:, values.shape[1] :]

    @cached_property
    def _groups(self) -> Indices:
        """The groups of states that fast moves join; −1 for the absorbing states."""
        rates = self._rates[self._moving][:, self._moving]
        moves, found = rates.tocoo(), np.arange(rates.shape[0])
        count, parts = scipy.sparse.csgraph.connected_components(rates, connection="strong")
        if count <= _MOST_GROUPS:  # a move that is never undone joins nothing
            moves.data = moves.data * (parts[moves.row] == parts[moves.col])
        while (count := found.max(initial=0) + 1) > _MOST_GROUPS:
            entries = moves.data, (found[moves.row], found[moves.col])
            between = without_diagonal(scipy.sparse.csr_array(entries, shape=(count, count)))
            found = basins(between)[found] if between.nnz else 0 * found
        groups = np.full(self._size, -1)
        groups[self._moving] = found
        return groups


class _SlowChain:
    """The moves between groups of states, if within each group the law keeps its present shape.

    What is absorbed from each group is one more state, and so is what has been already.
    """

    def __init__(self, forward: Sparse, groups: Indices, law: Array) -> None:
        self._forward, self._moving = forward, np.flatnonzero(groups >= 0)
        self._groups, self._resting = groups[self._moving], law * (groups < 0)
        self._is_absorbing = groups < 0
        self._masses, self.shape = self._split(law)

    def has_shape(self, shape: Array, tolerance: float) -> bool:
        gaps = np.abs(self.shape - shape) - tolerance * self.shape
        return bool((gaps * self._masses[self._groups] <= 1e-250).all())

    def continued(self, seen: Array, both: Array, ticks: Array) -> tuple[Array, Array] | None:
        """The Poisson sums of `both`, which was `seen` so far. None if the shape would not hold."""
        count, places = len(self._masses), (self._moving, self._groups)
        size = len(self._resting), count
        laws = scipy.sparse.csr_array((self.shape, places), shape=size)
        members = scipy.sparse.csr_array((np.ones(len(self.shape)), places), shape=size)
        after = self._forward @ laws
        lost = self._is_absorbing @ after
        step = np.eye(2 * count + 1)
        step[:count, :-1] = np.hstack([(members.T @ after).T.toarray(), np.diag(lost)])
        absorbed = (both * self._is_absorbing) @ after / np.where(lost > 0, lost, 1)
        gone = float(self._resting.sum())
        worth = np.column_stack([both @ laws, absorbed, both @ self._resting / (gone or 1)]).T
        # By the time `joint` the Poisson count is surely past the steps that were seen.
        joint = (22 + math.sqrt(len(seen) + 500)) ** 2
        masses, power = np.r_[self._masses, np.zeros(count), gone][None], step
        while len(seen) + len(masses) < _beyond_doubt(joint):
            masses, power = np.vstack([masses, masses @ power]), power @ power
        means, earned = _poisson_sums(np.vstack([seen, masses @ worth]), np.minimum(ticks, joint))
        weights = _poisson_chances(len(seen) + len(masses), np.array([joint]))[0, len(seen) :]
        masses = masses[: len(weights)]
        moves = without_diagonal(scipy.sparse.csr_array(step))
        slow, late = Uniformised(moves, weights @ masses), ticks > joint
        trials = np.geomspace(joint, max(ticks.max(), joint), 12)
        for state in slow.at(trials, np.eye(len(step), count), step[:, :0])[0]:
            totals, shape = self._split(self._forward @ (laws @ state))
            gaps = np.abs(shape - self.shape) - 1e-10 * shape
            if (gaps * totals[self._groups] > 1e-120).any():
                return None
        means[late], more = slow.at(ticks[late] - joint, worth, worth)
        earned[late] += more
        return means, earned

    def _split(self, law: Array) -> tuple[Array, Array]:
        """Each group's chance, and each state's share of it."""
        masses = np.bincount(self._groups, law[self._moving], minlength=1).astype(float)
        return masses, law[self._moving] / np.where(masses > 0, masses, 1)[self._groups]


def _beyond_doubt(ticks: float) -> float:
    """A number of steps that a Poisson count of this mean passes with a chance below 1e-100."""
    return ticks + 22 * math.sqrt(ticks) + 170


def _poisson_chances(terms: int, means: Array) -> Array:
    """For each mean, the chances of 0, 1, 2, … up to where they no longer matter."""
    counts = np.arange(min(terms, int(2 * _beyond_doubt(means.max()))))
    logs = np.outer(np.log(means.clip(1e-300)), counts) - scipy.special.gammaln(counts + 1)
    chances = np.exp(logs - means[:, None])
    chances[means == 0, 1:] = 0
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))


def _poisson_sums(terms: Array, ticks: Array) -> tuple[Array, Array]:
    """Σ P(N = k) x_k and Σ P(N > k) x_k over the rows x of `terms`, for each mean of N."""
    means, places = np.unique(ticks, return_inverse=True)
    both = np.hstack([terms, np.vstack([0 * terms[:1], terms[:-1].cumsum(axis=0)])])
    at_once, sums = 1 + 20_000 // len(terms), np.empty((len(means), both.shape[1]))
    for at in (slice(first, first + at_once) for first in range(0, len(means), at_once)):
        chances = _poisson_chances(len(terms), means[at])
        sums[at] = chances @ both[: chances.shape[1]]
    found = sums.reshape(len(means), 2, terms.shape[1])[places]
    return found[:, 0], found[:, 1]
