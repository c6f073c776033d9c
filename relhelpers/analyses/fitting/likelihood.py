"""The likelihood of right-censored lives under the laws with two parameters.

Each law is written for y = ln T, by a location m and a spread e^a. At a fixed spread the
log-likelihood is concave in m, so the search for its maximum is a search in a alone.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from relhelpers.errors import InputError
from relhelpers.methods.tails import Array

SPREADS = (-14.0, 7.0)  # the range of a that is searched

_STEP = 1e-4
_UNDERFLOW = -600  # of a log-reliability
_LOG_ROOT_TAU = 0.5 * math.log(math.tau)


class Sample(NamedTuple):
    """Distinct values of ln t, in order, with the number of units at each."""

    failed: Array
    failed_counts: Array
    running: Array
    running_counts: Array


class Family:
    """A law of d = y − m. Arguments broadcast, and the data lie along the last axis."""

    widest = 10.0  # of the spreads that are drawn; beyond it, times overflow

    def log_density(self, d: Array, spread: Array) -> Array:
        raise NotImplementedError

    def log_reliability(self, d: Array, spread: Array) -> Array:
        raise NotImplementedError

    def derivatives(self, d: Array, spread: Array) -> tuple[Array, Array]:
        """The first two of `log_density` by d."""
        raise NotImplementedError

    def hazard(self, d: Array, spread: Array) -> tuple[Array, Array]:
        """The first two of −`log_reliability` by d, without cancellation far in the tail."""
        raise NotImplementedError

    def parameters(self, m: Array, spread: Array) -> dict[str, Array]:
        """As a model file has them."""
        raise NotImplementedError

    def log_likelihood(self, sample: Sample, m: Array, a: Array) -> Array:
        m, spread = np.expand_dims(m, -1), np.exp(np.expand_dims(a, -1))
        failed = self.log_density(sample.failed - m, spread) * sample.failed_counts
        running = self.log_reliability(sample.running - m, spread) * sample.running_counts
        return np.asarray(failed.sum(-1) + running.sum(-1))

    def best_location(self, sample: Sample, a: Array, start: float) -> tuple[Array, Array]:
        """The likeliest m for each a, and its standard error: Newton's method within a bracket."""
        spread = np.exp(a)[:, None]
        m, reach = np.full(len(a), start), np.exp(a)
        low, high, last = np.full(len(a), -np.inf), np.full(len(a), np.inf), np.inf * reach
        for _ in range(300):
            first, second = self.derivatives(sample.failed - m[:, None], spread)
            hazard, rise = self.hazard(sample.running - m[:, None], spread)
            slope = (hazard * sample.running_counts).sum(1) - (first * sample.failed_counts).sum(1)
            bend = (rise * sample.running_counts).sum(1) - (second * sample.failed_counts).sum(1)
            slope = np.nan_to_num(slope, nan=np.inf)  # only an m that is far too small overflows
            low, high = np.where(slope > 0, m, low), np.where(slope > 0, high, m)
            step = np.clip(np.where(np.isfinite(slope / bend), slope / bend, slope), -reach, reach)
            done = np.minimum(abs(step), high - low) < 1e-11 * spread[:, 0] + 1e-14 * abs(m)
            if done.all():
                break
            slow = abs(step) > last / 2
            astray = np.isfinite(high - low) & (slow | (m + step < low) | (m + step > high))
            step = np.where(slow & np.isinf(high - low), np.sign(step) * reach, step)
            step = np.where(done, 0.0, np.where(astray, (low + high) / 2 - m, step))
            m, last, reach = m + step, abs(step), reach * 2
        return m, bend**-0.5

    def profile_slope(self, sample: Sample, a: float, start: float) -> tuple[float, float]:
        """The slope in a of the log-likelihood at its best m, and that m."""
        m, _ = self.best_location(sample, np.array([a]), start)
        below, above = self.log_likelihood(sample, m, a + np.array([-_STEP, _STEP]))
        return float(above - below) / (2 * _STEP), float(m[0])

    def maximum(self, sample: Sample) -> tuple[float, float]:
        """The likeliest m and a."""
        from scipy.optimize import brentq

        m = float(np.average(sample.failed, weights=sample.failed_counts))
        latest = max([sample.failed[-1], *sample.running[-1:]])

        def slope(a: float) -> float:
            nonlocal m
            value, m = self.profile_slope(sample, a, m)
            return value

        a = float(np.clip(math.log((latest - sample.failed[0]) / 3), *SPREADS))
        step = math.copysign(0.5, slope(a))
        while slope(beyond := float(np.clip(a + step, *SPREADS))) * step > 0:
            if beyond in SPREADS:
                raise InputError(f"the times are too {'far apart' if step > 0 else 'much alike'}")
            a, step = beyond, step * 1.5
        # The ends are moved apart, lest rounding alone should decide the sign at one of them.
        try:
            a = brentq(slope, a - step / 100, beyond + step / 100, xtol=1e-10)
        except ValueError:
            raise InputError("its likelihood would be beyond the range of numbers") from None
        return self.profile_slope(sample, a, m)[1], a


class _Weibull(Family):
    def log_density(self, d: Array, spread: Array) -> Array:
        return d / spread - np.exp(d / spread) - np.log(spread)

    def log_reliability(self, d: Array, spread: Array) -> Array:
        return -np.exp(d / spread)

    def parameters(self, m: Array, spread: Array) -> dict[str, Array]:
        return {"shape": 1 / spread, "scale": np.exp(m)}

    def best_location(self, sample: Sample, a: Array, start: float) -> tuple[Array, Array]:
        y = np.concatenate([sample.failed, sample.running])
        counts = np.concatenate([sample.failed_counts, sample.running_counts])
        spread, failures = np.exp(a), sample.failed_counts.sum()
        total = (np.exp((y - y.max()) / spread[:, None]) * counts).sum(1)
        return y.max() + spread * np.log(total / failures), spread / np.sqrt(failures)


class _Lognormal(Family):
    def log_density(self, d: Array, spread: Array) -> Array:
        return -0.5 * (d / spread) ** 2 - (np.log(spread) + _LOG_ROOT_TAU)

    def log_reliability(self, d: Array, spread: Array) -> Array:
        return np.asarray(special.log_ndtr(-d / spread))

    def derivatives(self, d: Array, spread: Array) -> tuple[Array, Array]:
        return -d / spread**2, -1 / spread**2

    def hazard(self, d: Array, spread: Array) -> tuple[Array, Array]:
        z = d / spread
        rate = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
        return rate / spread, np.where(z > 1e4, 1, rate * (rate - z)) / spread**2

    def parameters(self, m: Array, spread: Array) -> dict[str, Array]:
        return {"mu": m, "sigma": spread}


class _Gamma(Family):
    """m is the log of the mean, and the spread is the coefficient of variation."""

    widest = 5.0

    def log_density(self, d: Array, spread: Array) -> Array:
        k = spread**-2
        stirling = 0.5 * np.log(k) - _LOG_ROOT_TAU - 1 / (12 * k) + 1 / (360 * k**3)
        peak = np.where(k > 200, stirling, k * np.log(k) - k - special.gammaln(k))
        return k * (d - np.expm1(d)) + peak

    def log_reliability(self, d: Array, spread: Array) -> Array:
        k, d = np.broadcast_arrays(spread**-2, d)
        x = k * np.exp(d)
        risk = special.gammainc(k, x)
        tiny = x < 1e-100  # x may underflow while x^k is still large
        risk[tiny] = np.exp(k[tiny] * (d[tiny] + np.log(k[tiny])) - special.gammaln(k[tiny] + 1))
        found = np.log1p(-risk)
        late = (risk > 0.99) & ~tiny
        found[late] = np.log(special.gammaincc(k[late], x[late]))
        far = found < _UNDERFLOW  # where the reliability underflows, the hazard is x − k + 1
        found[far] = self.log_density(d[far], k[far] ** -0.5) - np.log(x[far] - k[far] + 1)
        return np.asarray(found)

    def derivatives(self, d: Array, spread: Array) -> tuple[Array, Array]:
        return -np.expm1(d) / spread**2, -np.exp(d) / spread**2

    def hazard(self, d: Array, spread: Array) -> tuple[Array, Array]:
        k, x, log_sf = spread**-2, np.exp(d) / spread**2, self.log_reliability(d, spread)
        far = ~(log_sf > _UNDERFLOW)
        rate = np.where(far, x - k + 1, np.exp(self.log_density(d, spread) - log_sf))
        return rate, np.where(far, x, np.maximum(rate * (rate + k - x), 0))

    def parameters(self, m: Array, spread: Array) -> dict[str, Array]:
        return {"shape": spread**-2, "scale": np.exp(m) * spread**2}


class _LogLogistic(Family):
    def log_density(self, d: Array, spread: Array) -> Array:
        return d / spread + 2 * self.log_reliability(d, spread) - np.log(spread)

    def log_reliability(self, d: Array, spread: Array) -> Array:
        return -np.logaddexp(0, d / spread)

    def derivatives(self, d: Array, spread: Array) -> tuple[Array, Array]:
        rate, rise = self.hazard(d, spread)
        return 1 / spread - 2 * rate, -2 * rise

    def hazard(self, d: Array, spread: Array) -> tuple[Array, Array]:
        rate = special.expit(d / spread) / spread
        return rate, rate * special.expit(-d / spread) / spread

    def parameters(self, m: Array, spread: Array) -> dict[str, Array]:
        return {"shape": 1 / spread, "scale": np.exp(m)}


# A law that is not here is fitted too, from its hazard, but with rougher intervals.
FAMILIES: dict[str, Family] = {
    "weibull": _Weibull(),
    "gamma": _Gamma(),
    "lognormal": _Lognormal(),
    "loglogistic": _LogLogistic(),
}
