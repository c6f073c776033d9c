"""A system that is a Markov chain: its availability, and its life until it first fails."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.errors import InputError
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.methods.absorption import Absorbed
from relhelpers.methods.arguments import as_times
from relhelpers.methods.markov_chains import MarkovChain
from relhelpers.methods.tails import Array, Mask, Tails

Causes = dict[str, tuple[float, float, float]]


class MarkovSystem:
    """A chain with each state's shares of time `up` and `down`, and its rate of `failing`.

    Its methods are those of `RenewedSystem`. Where fast switching takes the system up and down
    without end, its failures cannot be counted, and those figures are NaN.
    """

    def __init__(
        self, chain: MarkovChain, up: Array, down: Array, failing: Array, failed_starts: float
    ) -> None:
        self.chain, self._up, self._down = chain, up, down
        self._failing, self._failed_starts = failing, failed_starts
        self.flickers = bool((up * down).any())
        self._last: tuple[Array, Array] | None = None

    @staticmethod
    def of(block: Markov) -> "MarkovSystem":
        """A Markov block, with its moves back."""
        up = block.working.astype(float)
        chain = MarkovChain(block.rates, np.arange(len(up)) == block.start)
        return MarkovSystem(chain, up, 1 - up, up * (chain.rates @ (1 - up)), 1 - up[block.start])

    def __repr__(self) -> str:
        return f"<repaired system as a Markov chain of {len(self._up):,} states>"

    def availability(self, t: ArrayLike) -> Any:
        """The chance A(t) that the system works at time t."""
        return np.minimum(self._course(t)[..., 0], 1)[()]

    def unavailability(self, t: ArrayLike) -> Any:
        """The chance that it is down at time t, with its digits however small it is."""
        return np.minimum(self._course(t)[..., 1], 1)[()]

    def expected_failures(self, t: ArrayLike) -> Any:
        """The mean number of times that it goes down up to time t; a dead start is one."""
        return (self._course(t)[..., 3] + (math.nan if self.flickers else self._failed_starts))[()]

    def steady_availability(self) -> float:
        """The long-run share of time for which it works."""
        return self._share(self._up)

    def steady_unavailability(self) -> float:
        """The long-run share of time for which it is down."""
        return self._share(self._down)

    def failure_frequency(self) -> float:
        """Failures per unit of time in the long run, those at a change of state among them."""
        return math.nan if self._flickers_for_ever else float(self.chain.long_run @ self._failing)

    def mean_up_time(self) -> float:
        """The long-run mean of a spell of work that ends; infinite if none does."""
        return self._mean_spell(self._up)

    def mean_down_time(self) -> float:
        """The long-run mean of an outage that ends; infinite if the system stays down."""
        return self._mean_spell(self._down)

    def tails(self, t: Array) -> Tails:
        """The availability, the unavailability and the frequency of failures at these times."""
        return Tails(*self._course(t).T[:3])

    def passing(self, up: bool) -> float:
        """The long-run share of time in spells of work, or in outages, that end."""
        return self._share((self._up if up else self._down) * self._cycling)

    def by_cause(self) -> Causes | None:
        """For each component: the frequency of the failures that it causes, and the availability
        and unavailability if it never failed. None if that is too much work."""
        return None

    def _for_good(self, up: bool) -> float:
        return self._share((self._up if up else self._down) * ~self._cycling)

    def _share(self, marks: Array) -> float:
        law = self.chain.long_run
        return min(float(law @ marks / (law @ (self._up + self._down))), 1.0)

    @cached_property
    def _flickers_for_ever(self) -> bool:
        return bool(self.chain.long_run @ (self._up * self._down))

    @cached_property
    def _cycling(self) -> Any:
        """The states of the closed classes in which the system both works and fails."""
        classes = self.chain.classes
        fails = (self._failing > 0) | (self._down > 0)
        return np.isin(classes, classes[fails]) & np.isin(classes, classes[self._up > 0])

    def _mean_spell(self, marks: Array) -> float:
        if self._flickers_for_ever:
            return math.nan
        law = self.chain.long_run * self._cycling
        if not (frequency := float(law @ self._failing)):
            return math.inf if self._share(marks) else math.nan
        return float(law @ marks) / frequency

    def _course(self, t: ArrayLike) -> Array:
        """Availability, unavailability, frequency and failures, along a last axis."""
        times = as_times(t)
        if self._last is None or not np.array_equal(self._last[0], times):
            marks = np.column_stack([self._up, self._down, self._failing])
            shares, failures = self.chain.course(times, marks, self._failing[:, None])
            shares /= shares[..., :2].sum(axis=-1, keepdims=True)
            self._last = times.copy(), np.concatenate([shares, failures], axis=-1)
        return self._last[1]


class FirstFailure(Lifetime):
    """The time until a chain first is in one of the states that are `failed`."""

    def __init__(self, chain: MarkovChain, failed: Mask) -> None:
        self._life = Absorbed(chain, failed)
        self._has_endless_part = bool((self._life.chain.classes[~failed] >= 0).any())

    def __repr__(self) -> str:
        return f"<first failure in a Markov chain of {len(self._life.chain.start):,} states>"

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return self._life.tails(t, density)

    def _find_moments(self) -> tuple[float, float]:
        try:
            return self._life.moments()
        except InputError as error:
            if error.kind == "too large":
                raise
            return math.inf, math.inf  # beyond a float's range
