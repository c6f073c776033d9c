"""The age at which to replace a unit that still works."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relhelpers import check
from relhelpers.analyses.contract import Result, section_only
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array

_LEAST_SAVING = 1e-6  # as a share of the cost of running to failure
_SHARES = special.expit(np.r_[np.linspace(-36, -8, 29), np.linspace(-7.8, 18, 130)])
_JUST_BEFORE = 1 - 1e-10
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True)
class Replacement(Result):
    """The best `age` of replacement, or None if none pays, with costs for each unit of time."""

    age: float | None
    cost_rate: float
    cost_rate_at_failure: float
    costs: "CostRate" = section_only()

    @property
    def saving(self) -> float:
        """The share of the cost of running to failure that is saved."""
        return 1 - self.cost_rate / self.cost_rate_at_failure if self.age else 0.0


def best_replacement(life: Any, planned: float, failure: float) -> Replacement:
    """The age of replacement with the least cost in the long run.

    A unit is replaced by a new one when it fails, or at the age T if it still works. The cost for
    each unit of time is then [planned·R(T) + failure·F(T)] / ∫₀ᵀ R(t) dt (Barlow and Hunter, 1960).

    Parameters
    ----------
    life : Lifetime
        A component's, or a whole system's.
    planned, failure : float
        The whole cost of a planned replacement, and of one after a failure, in any one currency.

    Returns
    -------
    Replacement
        `age` is None if no age saves a millionth of `cost_rate_at_failure`, which is then also the
        `cost_rate`. `costs(ages)` gives the cost rate of any other age.

    Examples
    --------
    >>> from relhelpers import Exponential, Weibull
    >>> best = best_replacement(Weibull(shape=3, scale=1000), planned=1, failure=5)
    >>> round(best.age), round(best.saving, 2)
    (503, 0.46)
    >>> print(best_replacement(Exponential(mean=1000), 1, 5).age)
    None
    """
    from scipy.optimize import minimize_scalar

    check.positive(planned=planned, failure=failure)
    life = as_lifetime(life)
    if not (mean := life.mean()):
        raise InputError("This lifetime has ended before it starts, so it has no cost rate.")
    costs, at_failure = CostRate(life, planned, failure), failure / mean
    if at_failure and planned < failure:
        if not (ages := costs.ages[1:]).size:
            raise InputError("This lifetime's failures lie beyond the range of numbers.")
        at = int(costs(ages).argmin())
        ends = ages[np.clip([at - 1, at + 1], 0, len(ages) - 1)]
        best = minimize_scalar(costs, bounds=ends, options={"xatol": 1e-12 * ages[at]})
        age = min(float(best.x), float(ages[at]), key=costs)  # the search may miss a sharp corner
        if (cost := float(costs(age))) < at_failure * (1 - _LEAST_SAVING):
            return Replacement(age, cost, at_failure, costs)
    return Replacement(None, at_failure, at_failure, costs)


class CostRate:
    """The long-run cost for each unit of time, as a function of the age of replacement."""

    def __init__(self, life: Lifetime, planned: float, failure: float) -> None:
        self.life, self.planned, self.failure = life, planned, failure
        ages = life._times_in_service(_SHARES)
        ages = np.sort(ages[np.isfinite(ages) & (ages > 0)])
        steps = ages[1:][ages[1:] * _JUST_BEFORE < ages[:-1]]  # many units fail at one age
        # Quantiles alone would leap over a stretch in which few units fail.
        between = np.geomspace(ages[0], ages[-1], 200) if len(ages) else ages
        self.ages = np.union1d([0, *steps * _JUST_BEFORE, *ages], between)
        self._served = np.r_[0, np.cumsum(self._time_up(self.ages[:-1], self.ages[1:]))]

    def __call__(self, age: ArrayLike) -> Any:
        age = np.asarray(age, dtype=float)
        before = np.searchsorted(self.ages, age, "right") - 1
        served = self._served[before] + self._time_up(self.ages[before], age)
        sf, cdf, _ = self.life.tails(age)
        with np.errstate(divide="ignore"):
            return ((self.planned * sf + self.failure * cdf) / served)[()]

    def _time_up(self, start: Array, end: Array) -> Array:
        half = (end - start) / 2
        times = start[..., None] + half[..., None] * (_NODES + 1)
        return np.asarray(self.life.sf(times) @ _WEIGHTS * half)
