"""A renewed system for large N or t.

The numbers in brackets are those of the formulas in Blokus-Roszkowska, Guze, Kołowrocki and
Soszyńska-Budny, "Computer-aided prediction of the renewal and availability characteristics of
complex technical systems".
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.arguments import as_counts, as_times
from relhelpers.methods.tails import Array, Tails


class Approximation:
    """The paper's formulas, which use only the mean and variance of the life and of the repair."""

    def __init__(
        self, life: Lifetime, repair: Lifetime, throughout: Callable[[float, float], Any]
    ) -> None:
        if not 0 < life.var() + repair.var() < math.inf:
            raise InputError(
                "The formulas for large N and t need a life and a repair whose variances are "
                "finite, and not both 0. Use the exact values."
            )
        self._steady, self._throughout = life.mean() / (life.mean() + repair.mean()), throughout
        self.failures = NormalCount(life, repair, spared=1)
        self.renewals = NormalCount(life, repair, spared=0)

    def availability(self, t: ArrayLike) -> Any:
        """(19), the same at every t."""
        return np.full(as_times(t).shape, self._steady)[()]

    def interval_availability(self, t: ArrayLike, length: float) -> Any:
        """(20), with the integral taken from `length`."""
        return np.full(as_times(t).shape, self._throughout(math.inf, length))[()]


class NormalCount:
    """A count by the central limit theorem. The N-th failure is `spared` the N-th repair."""

    def __init__(self, life: Lifetime, repair: Lifetime, spared: int) -> None:
        self._cycle, self._spread = life.mean() + repair.mean(), life.var() + repair.var()
        self._lead, self._lead_spread = spared * repair.mean(), spared * repair.var()

    def time_to(self, n: int) -> Lifetime:
        """(1)–(3), (7)–(9) and (13)–(15). Only the shape is approximate: the moments are exact."""
        check.count(n=n)
        return _Normal(n * self._cycle - self._lead, n * self._spread - self._lead_spread)

    def mean(self, t: ArrayLike) -> Any:
        """(5), (11) and (17)."""
        return ((as_times(t) + self._lead) / self._cycle)[()]

    def var(self, t: ArrayLike) -> Any:
        """(6), (12) and (18)."""
        return self.mean(t) * (self._spread / self._cycle / self._cycle)

    def pmf(self, n: ArrayLike, t: ArrayLike) -> Any:
        """(4), (10) and (16)."""
        counts = as_counts(n)
        return self._fewer_than(counts + 1, t) - self._fewer_than(counts, t)

    def _fewer_than(self, n: Array, t: ArrayLike) -> Any:
        gap = n - self.mean(t)
        with np.errstate(all="ignore"):
            return special.ndtr(np.where(gap == 0, 0, gap / np.sqrt(self.var(t))))


class _Normal(Lifetime):
    def __init__(self, mean: float, variance: float) -> None:
        self._moments, self._centre, self._width = (mean, variance), mean, math.sqrt(variance)

    def __repr__(self) -> str:
        return f"<normal law of mean {self._centre:g} and deviation {self._width:g}>"

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        z = (t - self._centre) / self._width
        pdf = np.exp(-z * z / 2) / (self._width * math.sqrt(math.tau))
        return Tails(special.ndtr(-z), special.ndtr(z), pdf)
