"""A law's likeliest parameters and their spread, or the reason why the data settle none."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from relhelpers.analyses.fitting.confidence import Draws, confidence, expected_failures
from relhelpers.analyses.fitting.likelihood import Likelihood
from relhelpers.analyses.fitting.lives import LEVEL, Lives
from relhelpers.analyses.fitting.request import FitRequest
from relhelpers.errors import InputError
from relhelpers.methods.newton import Peaks
from relhelpers.methods.tails import Array

ENDS = np.array([1 - LEVEL, 1 + LEVEL]) / 2

_NO_MAXIMUM = "its likelihood has no proper maximum"
_SPREADS = (-14.0, 7.0)  # the range of a
_DELAYS = np.linspace(-6, 12, 37)  # log-odds of the failure-free share of the first life


class Estimate:
    """The coordinates `x` with the greatest likelihood, their `parameters`, and `log_likelihood`.

    A refusal's message completes "Not fitted, as …".
    """

    def __init__(self, lives: Lives, law: str, request: FitRequest) -> None:
        if not lives.failures:
            raise InputError("there are no failures")
        if not lives.ages.any():
            raise InputError("every time is 0")
        with np.errstate(all="ignore"):
            self.likelihood = likelihood = Likelihood(lives, law, request)
            self._is_plain_rate = likelihood.keys == ["rate"] and not lives.has_intervals
            _check_data(likelihood, self._is_plain_rate)
            if self._is_plain_rate:
                self._find_rate()
            else:
                self._search()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_draws"}

    def coordinates(self, count: int) -> Array:
        """Rows of coordinates, spread evenly by their confidence."""
        with np.errstate(all="ignore"):
            return self.likelihood.within_range(self._draws(count), self.x)

    def draws(self, order: np.ndarray) -> dict[str, Array]:
        """Values of each parameter, spread evenly by their confidence and shuffled by `order`."""
        return self.likelihood.parameters(self.coordinates(len(order))[order])

    def intervals(self) -> dict[str, tuple[float, float]]:
        """A two-sided 95% interval for each parameter that is not fixed."""
        likelihood, lives = self.likelihood, self.likelihood.lives
        if self._is_plain_rate:
            low, high = (expected_failures(lives, ENDS) / lives.total_time).tolist()
            return {"rate": (low, high)}
        with np.errstate(all="ignore"):
            drawn = likelihood.parameters(self._draws(28657))
        return {key: interval(values) for key, values in drawn.items() if key in likelihood.free}

    @cached_property
    def _draws(self) -> Draws:
        return confidence(self.likelihood, self._few, self.x, self._near)

    def _find_rate(self) -> None:
        """Failures over total time."""
        lives = self.likelihood.lives
        rate = lives.failures / lives.total_time
        self.parameters, self.log_likelihood = {"rate": rate}, lives.failures * (math.log(rate) - 1)
        self.x = np.log(self.likelihood.parameters(np.zeros((1, 1)))["rate"] / rate)
        self._few, self._near = self.likelihood, Peaks(self.x[None], *[np.empty(0)] * 3)

    def _search(self) -> None:
        """Find the peak on thinned data, and then take the last steps on all."""
        whole = self.likelihood
        self._few = few = whole.thinned()
        has_delay = whole.is_delayed and "location" in whole.free
        self._near = peak = _proper(few, few.peaks(_delayed(few) if has_delay else few.start()))
        if few is not whole:
            peak = _proper(whole, whole.peaks(peak.x))
        self.x, self.log_likelihood = peak.x[0], whole.of_times(float(peak.height[0]))
        self.parameters = {key: float(x[0]) for key, x in whole.parameters(peak.x).items()}


def interval(draws: np.ndarray) -> Any:
    """The ends of the middle 95% of the draws, which lie along the first axis."""
    # Taking the nearest draw, and no mean of two, keeps infinite ones in order.
    ends = np.quantile(draws, ENDS, axis=0, method="inverted_cdf")
    return tuple(ends.tolist() if draws.ndim == 1 else ends)


def scale_lower_bound(lives: Lives, law: str, request: FitRequest) -> float | None:
    """With no failure, the scale at which all would survive with probability 5%.

    It is None unless the scale alone is left to fit.
    """
    from scipy.optimize import brentq

    if lives.failures or not lives.total_time:
        return None
    likelihood = Likelihood(lives, law, request)
    if len(likelihood.free) > 1 or likelihood.place(0) is None:
        return None

    def excess(m: float) -> float:
        return math.exp(min(likelihood(np.array([[m]]))[0], 0)) - (1 - LEVEL)

    with np.errstate(all="ignore"):
        if not excess(-200) < 0 < excess(400):
            return None
        found = likelihood.parameters(np.array([[brentq(excess, -200, 400, xtol=1e-13)]]))
        value = found[key := likelihood.free[0]][0]
        return float({"rate": 1 / value, "mu": np.exp(value)}.get(key, value))


def _check_data(likelihood: Likelihood, is_plain_rate: bool) -> None:
    """Refuse, with its reason, what is plainly beyond the data."""
    lives, size = likelihood.lives, len(likelihood.free)
    first = lives.upper.min()
    if first == 0 and not is_plain_rate:
        raise InputError("a unit failed at time 0, which this law rules out")
    if not lives.total_time:
        if lives.has_intervals:
            raise InputError("every unit was found failed, and none was seen to work")
        raise InputError("no unit was watched for any time after its entry")
    if likelihood.has_free_slope and not np.ptp(np.asarray(lives.stress)[lives.failed]):
        raise InputError(
            "all failures came at one stress, which cannot show how life depends on it"
        )
    if lives.failures < size:
        few = "so few failures cannot settle " + str(size)
        raise InputError(f"{'one failure cannot settle two' if size == 2 else few} parameters")
    is_scaled = likelihood.relation is not None or likelihood.family.keys[0] in likelihood.fixed
    if size > 1 and not is_scaled and first >= lives.lower.max():
        if not lives.has_intervals:
            raise InputError("all failures came at one time, and no unit outlasted them")
        raise InputError("the inspections cannot show the spread: all could have failed at one age")
    if not likelihood.relation and likelihood.fixed.get("location", -1) >= first:
        raise InputError(f"a unit had failed by {first:g}, within the failure-free period")


def _proper(likelihood: Likelihood, peak: Peaks) -> Peaks:
    """The peak, if the likelihood falls away from it on every side."""
    if (spread := likelihood.place(1)) is not None:
        a, lives = peak.x[0, spread], likelihood.lives
        is_plain = not (lives.has_intervals or lives.entry.any())
        if is_plain and not _SPREADS[0] < a < _SPREADS[1]:
            raise InputError(f"the times are too {'far apart' if a > 0 else 'much alike'}")
    least = np.linalg.eigvalsh(peak.curvature[0]).min()
    is_flat = least < max(1e-7, (0 if likelihood.is_delayed else 1e-3) / likelihood.lives.failures)
    if is_flat or not peak.is_reached[0]:
        raise InputError(_NO_MAXIMUM)
    return peak


def _delayed(likelihood: Likelihood) -> Array:
    """The best local peak along the failure-free period. Near the first failure there is none."""
    profile = likelihood.profile(likelihood.free.index("location"), _DELAYS, likelihood.start()[0])
    heights = profile.height
    rises = np.diff(heights) > 1e-7
    peaks = np.flatnonzero(rises[:-1] & ~rises[1:] & np.isfinite(heights[2:])) + 1
    if len(peaks) and heights[peaks].max() > heights[0]:
        return profile.x[[peaks[heights[peaks].argmax()]]]
    if rises[0]:
        raise InputError(
            f"{_NO_MAXIMUM}: it goes on rising as the location nears the first failure"
        )
    raise InputError(
        f"{_NO_MAXIMUM} with a location above 0, so the data show no failure-free period"
    )
