"""A system that is made as good as new after each failure: its exact counts and availability."""

import math
from collections.abc import Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.analyses.repair.renewal_counts import Count
from relhelpers.analyses.repair.renewal_equation import RenewalEquation, Solution, trusted
from relhelpers.analyses.repair.renewal_limits import Approximation
from relhelpers.analyses.repair.renewal_trust import trusted_from
from relhelpers.analyses.repair.transforms import Fixed
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.laws import Gamma
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.arguments import as_times
from relhelpers.methods.laplace import Transform
from relhelpers.methods.tails import Array, Tails


class RenewedSystem:
    """A system that starts new, and after each failure is repaired until it is as good as new.

    Parameters
    ----------
    lifetime : Lifetime
        The law of each life. Every life is drawn anew, with all that is constant in it.
    repair : Lifetime or float
        The law of the repair time, or a fixed time, in the life's unit. By default it takes none.
    repair_std : float, optional
        With it, `repair` is the mean of a gamma law that has this standard deviation.

    Attributes
    ----------
    failures, renewals
        Their number by a time (`mean`, `var`, `pmf`), and the time until the n-th (`time_to`).

    Notes
    -----
    With G the law of a life and its repair together, A(t) = R(t) + ∫ A(t − x) dG(x). In the long
    run A = μ/(μ + μ₀), for a mean life μ and a mean repair time μ₀. Values are exact to 1e-6, or
    are refused.

    Examples
    --------
    >>> from relhelpers import Exponential
    >>> pump = RenewedSystem(Exponential(mean=990), Exponential(mean=10))
    >>> print(f"{pump.availability(10):.5f} {pump.steady_availability():.5f}")
    0.99364 0.99000
    >>> print(f"{pump.expected_failures(5000):.4f}")
    5.0001
    """

    def __init__(
        self, lifetime: object, repair: object = 0.0, *, repair_std: float | None = None
    ) -> None:
        self.lifetime, self.repair = as_lifetime(lifetime), repair_law(repair, repair_std)
        self._instant = bool(self.repair.sf(0) == 0)
        if self._instant and self.lifetime.sf(0) == 0:
            raise InputError(
                "This system never works and its repair takes no time, so it would fail without "
                "end at t = 0. Check its structure, or give the repair a duration."
            )
        self._equation = RenewalEquation(self.lifetime, self.repair)
        self.failures = Count(self._equation, after_repair=False)
        self.renewals = Count(self._equation, after_repair=not self._instant)

    def __repr__(self) -> str:
        return f"RenewedSystem({self.lifetime!r}, {self.repair!r})"

    def availability(self, t: ArrayLike) -> Any:
        """The chance A(t) that the system works at time t."""
        return self._up_and_down(as_times(t).ravel()).sf.reshape(np.shape(t))[()]

    def unavailability(self, t: ArrayLike) -> Any:
        """The chance that it is under repair at time t, with its digits however small it is."""
        return self._up_and_down(as_times(t).ravel()).cdf.reshape(np.shape(t))[()]

    def expected_failures(self, t: ArrayLike) -> Any:
        """The mean number of failures up to time t: `failures.mean(t)`."""
        return self.failures.mean(t)

    def interval_availability(self, t: ArrayLike, length: float) -> Any:
        """The chance that it works throughout t … t + length. An infinite t gives the limit."""
        check.non_negative(length=length)
        times, later = as_times(t).ravel(), _Later(self.lifetime, length)

        def renewed(life: Transform, repair: Transform, later: Transform) -> Any:
            cycle = life.then(repair)
            return later.rest * cycle.value / cycle.rest

        found = self._equation.solve(renewed, times, later.sf(times), others=(later,))
        values = np.minimum(trusted(found, times), 1)
        if np.isinf(times).any():
            endless = math.isinf(self.mean_up_time())
            values[np.isinf(times)] = 1 if endless else later.mean() * self.failure_frequency()
        return values.reshape(np.shape(t))[()]

    def steady_availability(self) -> float:
        """The long-run share of time for which it works."""
        up = self.mean_up_time()
        return 1.0 if math.isinf(up) else up / (up + self.mean_down_time())

    def steady_unavailability(self) -> float:
        """The long-run share of time for which it is under repair."""
        return self.mean_down_time() * self.failure_frequency()

    def failure_frequency(self) -> float:
        """Failures per unit of time, in the long run."""
        return 1 / (self.mean_up_time() + self.mean_down_time())

    def mean_up_time(self) -> float:
        """The mean time from a renewal to the next failure."""
        return self.lifetime.mean()

    def mean_down_time(self) -> float:
        """The mean time from a failure to the renewal."""
        return self.repair.mean()

    def first_failure(self) -> Lifetime:
        """The time until the system first fails, which is its first life."""
        return self.lifetime

    def error(self, t: ArrayLike) -> dict[str, Any]:
        """Estimates of the absolute error of `availability(t)` and `expected_failures(t)`."""
        times = as_times(t).ravel()
        found = {"availability": self._down(times), "expected_failures": self.failures._mean(times)}
        return {name: one.error.reshape(np.shape(t))[()] for name, one in found.items()}

    @cached_property
    def approximate(self) -> Approximation:
        """The formulas for large N and t, under the same names as the exact values."""
        return Approximation(self.lifetime, self.repair, self.interval_availability)

    def trusted_from(
        self, tolerance: float = 0.01, length: float | None = None
    ) -> dict[str, float]:
        """For each approximation, the t or N from which it stays within `tolerance`.

        That is relative for means, variances, the unavailability and the availability over an
        interval of `length`, and the largest gap in probability for laws. Infinity means not
        within 1,000 cycles, and NaN that the exact values are beyond reach.
        """
        check.risk(tolerance=tolerance)
        return trusted_from(self, tolerance, length)

    def _for_good(self, up: bool) -> float:
        return float(self.mean_up_time() == (math.inf if up else 0))

    def _down(self, t: Array) -> Solution:
        if self._instant:
            return Solution(np.zeros_like(t), np.zeros_like(t))
        value, error = self._equation.solve(
            lambda life, repair: life.value * repair.rest / life.then(repair).rest, t
        )
        if np.isinf(t).any():
            value[np.isinf(t)] = self.steady_unavailability()
        return Solution(value, error)

    def _up_and_down(self, t: Array) -> Tails:
        down = trusted(self._down(t), t)
        up = 1 - down
        if (rare := down > 0.99).any():
            up[rare] = self.interval_availability(t[rare], 0)
            down[rare] = 1 - up[rare]
        return Tails(up, down)


class _Later(Lifetime):
    """What is left of a life after `length`; nothing, if it has ended by then."""

    def __init__(self, life: Lifetime, length: float) -> None:
        self._life, self._length = life, length

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return self._life.tails(t + self._length, density)


def repair_law(repair: object, std: float | None = None) -> Lifetime:
    """A law as it is, a number as a fixed time, and a mean and a deviation as a gamma law."""
    if not isinstance(repair, Real):
        if std is not None:
            raise InputError("repair_std goes with a mean repair time. A law has its own spread.")
        law = as_lifetime(repair)
        if not math.isfinite(law.mean()):
            raise InputError(
                f"The repair time {law!r} may never end, or has no finite mean. "
                "Give it a law with a finite mean."
            )
        return law
    check.non_negative(repair=repair, repair_std=std or 0)
    mean = float(repair)
    if not std:
        return Fixed(mean)
    if not mean:
        raise InputError("A repair that takes no time has no spread. Set its deviation to 0.")
    return Gamma(shape=(mean / std) ** 2, scale=std * (std / mean))
