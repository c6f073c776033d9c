"""Six ways to improve a series system, and what each is worth in lower failure rates."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.blocks import parallel, series
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.standby import standby

METHODS = ("reduced_rate", "hot", "cold", "mixed", "hot_system", "cold_system")


def improve(
    method: str, unit: object, count: int, factor: float | None = None, cold: int | None = None
) -> Lifetime:
    """A series of like units, improved by one of the methods of Kołowrocki (2007).

    Parameters
    ----------
    method : str
        "reduced_rate" multiplies every rate by `factor`. "hot" and "cold" give each unit a running
        or a waiting spare; "mixed" gives `cold` of them a waiting one and the rest a running one.
        "hot_system" and "cold_system" give the whole series one spare.
    unit : Lifetime
        The life of one unit.
    count : int
        The number of units in series.
    factor : float
        For "reduced_rate".
    cold : int
        For "mixed".

    Examples
    --------
    >>> from relhelpers import Exponential
    >>> improve("cold_system", Exponential(mean=100), 4).mean()
    50.0
    """
    one = as_lifetime(unit)
    check.count(count=count)
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. {did_you_mean(method, METHODS)}")
    if method == "reduced_rate":
        check.positive(factor=factor)
        return series(one.scaled(1 / (factor or 1)).copies(count))
    if method in ("hot_system", "cold_system"):
        spare = parallel if method == "hot_system" else standby
        return spare(series(one.copies(count)).copies(2))
    waiting = waiting_spares(method, count, cold)
    cold_pairs = [standby(one.copies(2)).copies(waiting)] if waiting else []
    hot_pairs = [parallel(one.copies(2)).copies(count - waiting)] if waiting < count else []
    return series(*cold_pairs, *hot_pairs)


def waiting_spares(method: str, count: int, cold: int | None) -> int:
    """How many of `count` units have a cold spare under the method "hot", "cold" or "mixed"."""
    if method != "mixed":
        return count if method == "cold" else 0
    check.count(0, cold=cold)
    check.at_most(("cold", cold or 0), ("count", count))
    return cold or 0


def equivalent_factor(original: object, improved: object, times: ArrayLike | None = None) -> Any:
    """The factor ρ on all rates of `original` that makes it as good as `improved`.

    Parameters
    ----------
    original, improved : Lifetime
        The system before and after.
    times : array, optional
        Without them the two have the same mean life. With them, R(ρt) of the original equals the
        improved R(t) at each time; ρ is NaN where that R is exactly 0 or 1.

    Examples
    --------
    >>> from relhelpers import Exponential
    >>> unit = Exponential(mean=100)
    >>> equivalent_factor(unit, standby(unit, unit))
    0.5
    """
    before, after = as_lifetime(original), as_lifetime(improved)
    with np.errstate(all="ignore"):
        if times is None:
            return float(np.divide(before.mean(), after.mean()))
        level = after.tails(times)
        factor = before._times_at(level) / np.asarray(times, dtype=float)
    return np.where(np.minimum(level.sf, level.cdf) > 1e-300, factor, np.nan)[()]
