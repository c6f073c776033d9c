"""Observed lives: units that failed at known ages, and survivors."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relhelpers.errors import InputError
from relhelpers.methods.tails import Array

LEVEL = 0.95  # of every interval and bound
MAX_UNITS = 10**12
TIMES = (1e-50, 1e50)


class Lives:
    """Observed lives: the distinct `times`, with the units `failing` and `leaving` at each."""

    def __init__(
        self, times: ArrayLike, failed: ArrayLike | None = None, counts: ArrayLike | None = None
    ) -> None:
        t = _vector(times, "times", None)
        ended, units = _vector(failed, "failed", len(t)), _vector(counts, "counts", len(t))
        if not np.all((t == 0) | ((t >= TIMES[0]) & (t <= TIMES[1]))):
            raise InputError(f"Each time must be 0, or lie from {TIMES[0]:g} to {TIMES[1]:g}.")
        if not np.isin(ended, (0, 1)).all():
            raise InputError("Each value of failed must be true or false.")
        if not (np.all((units >= 0) & (units == units.round())) and 0 < units.sum() <= MAX_UNITS):
            raise InputError(f"counts must be whole numbers, from 1 to {MAX_UNITS:.0e} in all.")
        self.times, index = np.unique(t[units > 0], return_inverse=True)
        self.failing = np.bincount(index, (units * ended)[units > 0]).astype(float)
        self.leaving = np.bincount(index, (units * (1 - ended))[units > 0]).astype(float)
        self.failures, self.survivors = int(self.failing.sum()), int(self.leaving.sum())
        self.total_time = float(np.sum(self.times * (self.failing + self.leaving)))

    @property
    def rate_upper_bound(self) -> float:
        """The one-sided 95% bound on a constant rate; with no failures, −ln 0.05 / total time."""
        failures = float(special.gammaincinv(self.failures + (self.survivors > 0), LEVEL))
        return failures / self.total_time if self.total_time else math.inf

    def observed_risk(self) -> tuple[Array, Array]:
        """Each time of failure, and the middle of the Kaplan–Meier estimate's step there."""
        at_risk = np.cumsum((self.failing + self.leaving)[::-1])[::-1]
        with np.errstate(divide="ignore"):
            after = -np.expm1(np.cumsum(np.log1p(-self.failing / at_risk)))
        middle = (after + np.concatenate([[0], after[:-1]])) / 2
        return self.times[self.failing > 0], middle[self.failing > 0]


def _vector(values: ArrayLike | None, name: str, size: int | None) -> Array:
    try:
        found = np.ones(size) if values is None and size else np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of numbers.") from None
    if found.ndim != 1 or not found.size or size not in (None, found.size):
        wanted = f"{size} values, one for each time" if size else "one or more numbers"
        raise InputError(f"{name} must be a list of {wanted}.")
    return found
