"""The failures to expect in the time to come, among the units that still work."""

import bisect
from dataclasses import dataclass

import numpy as np
from scipy import special

from relhelpers.analyses.fitting.estimates import ENDS
from relhelpers.analyses.fitting.fitted_law import DRAWS, Fit
from relhelpers.analyses.fitting.thinning import Points, thinned
from relhelpers.methods.tails import Array


@dataclass(frozen=True)
class Forecast:
    """The failures `expected` among so many `units` in the next `period`, by this `law`.

    The 95% prediction `interval` allows both for chance and for the doubt in the parameters.
    """

    period: float
    law: str
    units: int
    expected: float
    interval: tuple[int, int]


def forecast(fit: Fit, period: float) -> Forecast:
    """Each survivor goes on at its own stress. A repaired machine may fail many times."""
    lives, estimate = fit.lives, fit.estimate
    is_repaired = lives.unit is not None
    rows = ~lives.failed if lives.unit is None else np.r_[np.diff(lives.unit) > 0, True]
    units = int(rows.sum() if is_repaired else lives.survivors)
    if not units:
        return Forecast(period, fit.law, 0, 0.0, (0, 0))
    weights = np.ones(len(rows)) if is_repaired else None
    every = estimate.likelihood.points(rows, np.maximum(lives.lower, 1e-60 * period), None, weights)

    def failures(x: Array, points: Points) -> Array:
        with np.errstate(all="ignore"):
            now, later = (estimate.likelihood.hazards(x, points.values, t) for t in (0, period))
            added = np.nan_to_num(later - now, nan=1e15).clip(0, 1e15)
        return added if is_repaired else -np.expm1(-added)

    expected, few = float(failures(estimate.x[None], every)[0] @ every.counts), thinned(every)
    chances = failures(estimate.coordinates(DRAWS), few)
    means = np.maximum(chances @ few.counts, 1e-300)
    # A sum of unlike trials is taken as the binomial count with its mean and variance.
    chance = np.clip(chances**2 @ few.counts / means, 1e-100, 1)

    def at_most(count: int) -> float:
        if is_repaired:
            return float(special.pdtr(count, means).mean())
        spare = means / chance - count
        below = special.betaincc(count + 1, np.maximum(spare, 1e-300), chance)
        return float(np.where(spare > 1e-9, below, 1).mean())

    counts = range(10**18 if is_repaired else units)
    low, high = (bisect.bisect_left(counts, level, key=at_most) for level in ENDS)
    return Forecast(period, fit.law, units, expected, (low, high))
