"""Dependent units under periodic inspection: the Markov chain of Kasumu (1985)."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.methods.arguments import draw_count
from relhelpers.methods.markov_chains import MarkovChain, stochastic_rows
from relhelpers.methods.tails import Array

MOST_STEPS = 2e9  # of a simulation: a minute or two
_STEP_OVERHEAD = 300  # a round of NumPy calls costs as much as this many steps


class InspectionChain:
    """A system that is inspected at equal intervals, when any failed unit is replaced.

    State j means that unit j failed in the last interval, and state 0 that none did.
    `transitions[i][j]` is the chance that state j follows state i. The system fails when one of
    the `essential` units does, and its life T is the number of intervals up to and including that
    one. Each method takes the state to `start` from; from an essential unit's state, T is the
    time to the next failure. Rare failures keep their digits.

    Parameters
    ----------
    transitions : square matrix
        Probabilities, with a row and a column for state 0 and for each unit. A row that sums to 1
        within 0.005 is scaled.
    essential : list of int
        The units, numbered from 1, whose failure stops the system.

    Notes
    -----
    With Q the transitions into working states, N = (I − Q)⁻¹ holds the mean visits, and the mean
    of T is a row sum of N (Kasumu, 1985). All times are counted in intervals.

    Examples
    --------
    >>> chain = InspectionChain([[0.9, 0.1], [1, 0]], essential=[1])
    >>> round(chain.mean(), 6), round(chain.availability(), 6)
    (10.0, 0.909091)
    """

    def __init__(self, transitions: ArrayLike, essential: Iterable[int]) -> None:
        self.transitions = stochastic_rows(transitions, "transitions")
        size = len(self.transitions)
        self.essential = _essential_units(essential, size - 1)
        self.working = sorted(set(range(size)).difference(self.essential))
        # The chain up to the first failure, which is one more state, the last, and is never left.
        self._stopped = np.zeros((size + 1, size + 1))
        self._stopped[:-1, self.working] = self.transitions[:, self.working]
        self._stopped[:, -1] = [*self.transitions[:, self.essential].sum(axis=1), 1]
        self._chains: dict[int, MarkovChain] = {}

    def stationary(self, start: int = 0) -> Array:
        """The long-run share of intervals in each state.

        `start` matters only if the chain can be trapped in more than one set of states.
        """
        return MarkovChain(
            self.transitions, np.eye(len(self.transitions))[self._state(start)]
        ).long_run

    def availability(self, start: int = 0) -> float:
        """The long-run share of intervals in which no essential unit fails."""
        return min(float(self.stationary(start)[self.working].sum()), 1.0)

    def unavailability(self, start: int = 0) -> float:
        """The long-run share of intervals in which an essential unit fails."""
        return min(float(self.stationary(start)[self.essential].sum()), 1.0)

    def visits(self, start: int = 0) -> Array:
        """A row of the fundamental matrix N: the mean visits to each state before the failure."""
        chain = self._until_failure(start)
        return np.where(chain.reached() & (chain.classes >= 0), np.inf, chain.time_spent)[:-1]

    def causes(self, start: int = 0) -> dict[int, float]:
        """Each essential unit's chance of causing the failure. They sum to `cdf(inf)`."""
        chances = self._until_failure(start).time_spent[:-1] @ self.transitions[:, self.essential]
        return dict(zip(self.essential, np.minimum(chances, 1).tolist(), strict=True))

    def mean(self, start: int = 0) -> float:
        """The mean of T; infinite if the system may never fail."""
        return float(self.visits(start).sum())

    def var(self, start: int = 0) -> float:
        """The variance of T: (2N − I)m − m², where m = N·1 holds the means."""
        if math.isinf(self.mean(start)):
            return math.inf
        mean, visits = self.mean(start), self.visits(start)
        variance = mean * (2 * self._mean_left(start) - 1 - mean)
        if variance > 1e-4 * mean * mean:
            return variance
        # For an almost certain T that difference cancels. Add up the variance of each step instead.
        seen, left = np.flatnonzero(visits), np.zeros(len(self._stopped))
        left[seen] = [self.mean(state) for state in seen.tolist()]
        steps = self._stopped[seen]
        return float(visits[seen] @ (steps * (left - (steps @ left)[:, None]) ** 2).sum(axis=1))

    def std(self, start: int = 0) -> float:
        """The standard deviation of T."""
        return math.sqrt(self.var(start))

    def sf(self, intervals: ArrayLike, start: int = 0) -> Any:
        """The reliability P(T > intervals)."""
        return np.minimum(self._law_after(intervals, start)[..., :-1].sum(axis=-1), 1)[()]

    def cdf(self, intervals: ArrayLike, start: int = 0) -> Any:
        """The risk P(T ≤ intervals)."""
        return np.minimum(self._law_after(intervals, start)[..., -1], 1)[()]

    def ppf(self, risk: float, start: int = 0) -> float:
        """The first inspection by which the risk has reached `risk`; infinite if it never does."""
        check.risk(risk=risk)
        start, level = self._state(start), risk * (1 - 1e-14)  # a tie must survive rounding
        # A risk that is all there will ever be is reached on a path without loops, or never.
        if self.cdf(np.inf, start) < risk * (1 + 1e-14) and (
            self.cdf(len(self._stopped), start) < level
        ):
            return math.inf
        powers = [self._stopped]
        while powers[-1][start, -1] < level:
            if len(powers) == 1024:  # beyond the largest float
                return math.inf
            powers.append(_squared(powers[-1]))
        law, passed = np.eye(len(self._stopped))[start], 0
        for doublings, power in reversed(list(enumerate(powers))):
            if (later := law @ power)[-1] < level:
                law, passed = later, passed + 2**doublings
        return float(passed + 1)

    def rvs(self, size: int, random_state: Any = None, start: int = 0) -> Array:
        """Random lives, found by running the chain step by step; infinite for a trapped run."""
        size, start = draw_count(size), self._state(start)
        chain = self._until_failure(start)
        longest = self._mean_left(start) * (1 + math.log(size))
        if size * chain.time_spent.sum() + _STEP_OVERHEAD * longest > MOST_STEPS:
            raise InputError(
                f"{size:,} lives of up to about {longest:.2g} intervals are too long to simulate "
                "step by step. Draw fewer, or use the exact mean, var and sf."
            )
        rng, count = np.random.default_rng(random_state), len(self._stopped)
        # Row i's cumulative chances, shifted to (2i, 2i + 1], let one search serve all states.
        bounds = self._stopped.cumsum(axis=1)
        bounds = (bounds / bounds[:, -1:] + 2 * np.arange(count)[:, None]).ravel()
        goes_on = chain.classes < 0
        lives, runs, states, step = np.full(size, np.inf), np.arange(size), np.full(size, start), 0
        while runs.size:
            step += 1
            states = np.searchsorted(bounds, 2 * states + rng.uniform(1e-12, 1, runs.size)) % count
            lives[runs[states == count - 1]] = step
            runs, states = runs[goes_on[states]], states[goes_on[states]]
        return lives

    def _until_failure(self, start: int) -> MarkovChain:
        if (start := self._state(start)) not in self._chains:
            chain = MarkovChain(self._stopped, np.eye(len(self._stopped))[start])
            if not chain.time_spent.sum() < 1e150:
                raise InputError(
                    "Some states in transitions take over 1e150 intervals to leave, so the "
                    "variance is beyond a float's range. Raise the smallest chances, or make "
                    "them 0."
                )
            self._chains[start] = chain
        return self._chains[start]

    def _mean_left(self, start: int) -> float:
        """The mean number of intervals from a random one until the failure, or a trap."""
        visits = self._until_failure(start).time_spent
        return float(MarkovChain(self._stopped, visits / (visits.sum() or 1)).time_spent.sum())

    def _law_after(self, intervals: ArrayLike, start: int) -> Array:
        """The law of the stopped chain after each number of intervals, along a new last axis."""
        start, given = self._state(start), np.asarray(intervals, dtype=float)
        flat = given.ravel()
        law = np.zeros((flat.size, len(self._stopped)))
        law[:, start] = 1
        left, power = np.where(np.isfinite(flat) & (flat > 0), np.floor(flat), 0), self._stopped
        while left.any():
            odd = left % 2 == 1
            law[odd] = law[odd] @ power
            left, power = left // 2, _squared(power)
        if (endless := flat == np.inf).any():
            law[endless] = self._until_failure(start).long_run
        law[np.isnan(flat)] = np.nan
        return law.reshape(*given.shape, len(self._stopped))

    def _state(self, start: int) -> int:
        check.count(0, start=start)
        if start >= len(self.transitions):
            raise InputError(
                f"start is {start}, but transitions has only the states 0 to "
                f"{len(self.transitions) - 1}. Choose one of them."
            )
        return int(start)


def _essential_units(given: Iterable[int], units: int) -> list[int]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"essential must be a list of units, such as [1, 2], not {given!r}.")
    found: set[int] = set()
    for unit in given:
        check.count(0, **{"Each unit in essential": unit})
        if unit == 0:
            raise InputError(
                "essential holds 0, which is the state with no failure. Number the units from 1."
            )
        if unit > units:
            raise InputError(
                f"essential holds {unit}, but transitions has only the states 0 to {units}. "
                "Take it out, or give transitions a row and a column for it."
            )
        if unit in found:
            raise InputError(f"essential holds {unit} twice. Name each unit once.")
        found.add(int(unit))
    return sorted(found)


def _squared(power: Array) -> Array:
    """Twice the steps. Rows are scaled back to 1, or their rounding would swamp a rare failure."""
    square = power @ power
    scaled: Array = square / square.sum(axis=1, keepdims=True)
    return scaled
