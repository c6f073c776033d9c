"""The number of a renewed system's failures or renewals, and the time until the N-th."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.analyses.repair.renewal_equation import RenewalEquation, Solution, trusted
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.arguments import as_counts, as_times
from relhelpers.methods.laplace import Transform
from relhelpers.methods.tails import NO_DENSITY, Array, Tails


class Count:
    """The failures, or the renewals, of a renewed system: how many by t, and when the N-th."""

    def __init__(self, equation: RenewalEquation, after_repair: bool) -> None:
        self._equation, self._after_repair = equation, after_repair

    def mean(self, t: ArrayLike) -> Any:
        """The expected number up to time t: the renewal function."""
        times = as_times(t).ravel()
        return trusted(self._mean(times), times).reshape(np.shape(t))[()]

    def var(self, t: ArrayLike) -> Any:
        """The variance of the number up to time t."""
        times = as_times(t).ravel()
        # The variance is a small difference of large moments, so they need all their digits.
        mean, square = self._mean(times, aim=1e-13), self._moment(times, 2, aim=1e-13)
        with np.errstate(invalid="ignore"):
            value = np.where(np.isinf(mean.value), np.inf, square.value - mean.value**2)
            error = square.error + np.where(mean.error > 0, 2 * mean.value * mean.error, 0)
        found = Solution(np.where(value < error, 0.0, value), error)
        return trusted(found, times).reshape(np.shape(t))[()]

    def pmf(self, n: ArrayLike, t: ArrayLike) -> Any:
        """The chance of exactly n up to time t."""
        counts, times = np.broadcast_arrays(as_counts(n), as_times(t))
        found = np.empty(times.shape)
        for count in np.unique(counts).astype(int).tolist():
            at = counts == count
            fewer = self.time_to(count + 1).tails(times[at])
            if count:
                found[at] = self.time_to(count).tails(times[at]).risk_above(fewer)
            else:
                found[at] = fewer.sf
        return np.maximum(found, 0)[()]

    def time_to(self, n: int) -> Lifetime:
        """The time until the n-th, as a lifetime with `cdf`, `ppf`, `mean`, `var` and the rest."""
        check.count(n=n)
        if n == 1 and not self._after_repair:
            return self._equation.life
        return _Total(self._equation, int(n), int(n) - 1 + self._after_repair)

    def _mean(self, t: Array, aim: float = 1e-9) -> Solution:
        return self._moment(t, 1, aim)

    def _moment(self, t: Array, order: int, aim: float = 1e-9, density: bool = False) -> Solution:
        """E N or E N². The first failure's part is F(t), which needs no solver."""

        def formula(life: Transform, repair: Transform) -> Any:
            cycle = life.then(repair)
            later = cycle.value / cycle.rest
            later = later if order == 1 else later * (3 + 2 * later)
            return cycle.value * (1 + later) if self._after_repair else life.value * later

        life = self._equation.life
        first = 0.0 if self._after_repair else life.pdf(t) if density else life.cdf(t)
        return self._equation.solve(formula, t, first, aim=aim, density=density)


class _Total(Lifetime):
    """The sum of so many lives and repairs. Its R(t) is good to about 1e-10, but no smaller."""

    def __init__(self, equation: RenewalEquation, lives: int, repairs: int) -> None:
        self._equation, self._lives, self._repairs = equation, lives, repairs

    def __repr__(self) -> str:
        return f"<the time for {self._lives} lives and {self._repairs} repairs>"

    def _find_moments(self) -> tuple[float, float]:
        life, repair = self._equation.life, self._equation.repair
        return (
            self._lives * life.mean() + self._repairs * repair.mean(),
            self._lives * life.var() + self._repairs * repair.var(),
        )

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        def formula(life: Transform, repair: Transform) -> Any:
            return life.power(self._lives) * repair.power(self._repairs)

        # To end later than t, some stage must take more than an even share of it.
        stages, life = self._lives + self._repairs, self._equation.life
        late = life.sf(t / stages) - life.sf(np.inf) + self._equation.repair.sf(t / stages)
        t = np.where((stages * late < 1e-16) & (t > 0), np.inf, t)
        cdf = np.zeros_like(t)
        at = life.cdf(t) ** self._lives > 1e-110
        found = self._equation.solve(formula, t[at])
        cdf[at] = np.where(trusted(found, t[at]) > 1 - found.error, 1.0, found.value)
        if not density:
            return Tails(1 - cdf, cdf, NO_DENSITY)
        pdf = np.zeros_like(t)
        pdf[at] = self._equation.solve(formula, t[at], density=True).value
        return Tails(1 - cdf, cdf, pdf)
