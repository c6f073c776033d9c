"""What the data show with no law: the estimates of Kaplan and Meier, Turnbull and Nelson."""

import numpy as np

from relhelpers.methods.tails import Array

_MOST_ROUNDS, _MOST_WORK = 5000, 2e7


def own_risk(lower: Array, upper: Array, entry: Array, counts: Array) -> tuple[Array, Array]:
    """Ages and the risk at each, by Turnbull's self-consistent estimate on the scale of hazards.

    Each round shares every rough failure among the ages that it could have had, and takes the
    Kaplan–Meier estimate of that. With known ages alone, the first round is the last.
    """
    is_known = lower == upper
    is_rough = np.isfinite(upper) & ~is_known
    ages = np.unique(upper[is_known])
    if is_rough.any():
        # Only the innermost intervals hold any risk: a lower end, and next an upper end or entry.
        ends = np.unique(np.r_[upper[np.isfinite(upper)], entry])
        after = np.unique(np.searchsorted(ends, lower[~is_known], "right"))
        ages = np.union1d(ages, ends[after[after < len(ends)]])
    size = len(ages)
    start, left, right = (np.searchsorted(ages, x, "right") for x in (entry, lower, upper))
    start = np.where(is_known, np.minimum(start, left - 1), start)
    at_risk = _covering(start, left, counts, size)
    known = np.bincount(left[is_known] - 1, counts[is_known], size)
    left, right, counts = left[is_rough], right[is_rough], counts[is_rough]
    hazard = 1 / (size + 1.0 - np.arange(size)) if len(left) else known / at_risk
    for _ in range(int(np.clip(_MOST_WORK / len(left), 100, _MOST_ROUNDS)) if len(left) else 0):
        alive = np.r_[1, np.cumprod(1 - np.minimum(hazard, 1 - 1e-6))].clip(1e-300)
        weights = counts / np.maximum(alive[left] - alive[right], 1e-12 * alive[left])
        cover = _covering(left, right, weights, size).clip(0)
        failing = known - np.diff(alive) * cover
        waiting = alive[:-1] * cover - _covering(left, right, weights * alive[right], size)
        last, hazard = hazard, failing / np.maximum(at_risk + waiting, failing + 1e-300)
        if abs(hazard - last).max() < 1e-9:
            break
    with np.errstate(divide="ignore"):
        risk = -np.expm1(np.cumsum(np.log1p(-hazard)))
    risk = np.where(known > 0, (risk + np.r_[0, risk[:-1]]) / 2, risk)
    is_step = (known > 0) | (hazard > 1e-4 * hazard.max(initial=0))
    return ages[is_step], risk[is_step]


def mean_cumulative_function(entry: Array, ends: Array, events: Array) -> tuple[Array, Array]:
    """Nelson's estimate: at each age of an event, the mean number so far for one machine."""
    ages = np.unique(ends[events > 0])
    start, stop = (np.searchsorted(ages, x, "right") for x in (entry, ends))
    watched = _covering(start, stop, np.ones(len(ends)), len(ages))
    found = np.bincount(stop[events > 0] - 1, events[events > 0], len(ages))
    return ages, np.cumsum(found / np.maximum(watched, 1))


def _covering(start: np.ndarray, stop: np.ndarray, weights: Array, size: int) -> Array:
    """For each index below `size`, the sum of the weights with start ≤ index < stop."""
    changes = np.bincount(start, weights, size + 1) - np.bincount(stop, weights, size + 1)
    return np.cumsum(changes, dtype=float)[:size]
