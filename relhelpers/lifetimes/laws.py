"""The laws of single components."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.lifetime import Lifetime, Size
from relhelpers.methods import incomplete_gamma
from relhelpers.methods.on_demand import special
from relhelpers.methods.tails import (
    NO_DENSITY,
    Array,
    Tails,
    complement,
    from_cumulative_hazard,
)


class Exponential(Law):
    """A life with a constant failure rate: R(t) = exp(−rate·t).

    Parameters
    ----------
    rate, mean : float
        Failures per unit of time, where 0 never fails; or else the mean life, 1/rate.

    Examples
    --------
    >>> Exponential(rate=0.01).mean()
    100.0
    """

    law = "exponential"

    def __init__(self, *, rate: float | None = None, mean: float | None = None) -> None:
        if rate is not None and mean is None:
            check.non_negative(rate=rate)
            self.rate, self.parameters = float(rate), {"rate": rate}
            _check_scale(1 / self.rate if rate else 1)
        elif mean is not None and rate is None:
            check.positive(mean=mean)
            self.rate, self.parameters = 1 / mean, {"mean": mean}
            _check_scale(mean)
        else:
            raise InputError("An exponential law takes either a rate or a mean.")
        self._has_endless_part = self.rate == 0
        self._likeness = (type(self), "rate") if self.rate else ()

    @property
    def form(self) -> tuple[Hashable, float | None]:
        return (("weibull", 1.0), 1 / self.rate) if self.rate else PERFECT.form

    def rvs(self, size: Size = None, random_state: Any = None) -> Any:
        return np.random.default_rng(random_state).exponential(self.mean(), size)

    def cumulative_hazard(self, t: Array) -> Array:
        return np.zeros_like(t) if self._has_endless_part else self.rate * t

    def hazard(self, t: Array) -> Array:
        return self.rate * np.heaviside(t, 1.0)

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        return hazard / self.rate

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return from_cumulative_hazard(self.cumulative_hazard(t), self.rate if density else None)

    def _find_moments(self) -> tuple[float, float]:
        mean = 1 / self.rate if self.rate else math.inf
        return mean, mean * mean

    def _stretched(self, factor: float) -> Lifetime:
        return Exponential(rate=self.rate / factor)


class Weibull(Law):
    """A life whose failure rate is a power of age: R(t) = exp(−(t/scale)^shape).

    Parameters
    ----------
    shape : float
        Above 1 for wear, below 1 for early failures.
    scale, coefficient : float
        A time; or else c in the papers' form, exp(−c·t^shape).
    location : float
        A time before which no unit fails. The formulas then take t − location for t.

    Examples
    --------
    >>> print(f"{Weibull(shape=2, scale=100).sf(50):.4f}")
    0.7788
    """

    law, title = "weibull", "Weibull"

    def __init__(
        self,
        *,
        shape: float,
        scale: float | None = None,
        coefficient: float | None = None,
        location: float = 0,
    ) -> None:
        _check_shape(shape)
        if scale is not None and coefficient is None:
            check.positive(scale=scale)
            self.scale, self.parameters = float(scale), {"shape": shape, "scale": scale}
        elif coefficient is not None and scale is None:
            check.positive(coefficient=coefficient)
            self.scale = _exp(-math.log(coefficient) / shape)
            self.parameters = {"shape": shape, "coefficient": coefficient}
        else:
            raise InputError("A Weibull law takes a shape, and either a scale or a coefficient.")
        _check_scale(self.scale)
        self.shape, self._likeness = float(shape), (type(self), "shape", "scale")
        self.location, self._is_delayed = 0.0, location != 0
        if self._is_delayed:
            check.non_negative(location=location)
            _check_scale(location)
            self.location, self.parameters["location"] = float(location), location
            self._likeness += ("location",)

    @property
    def form(self) -> tuple[Hashable, float | None]:
        delay = [f"{self.location / self.scale:.12g}"] * self._is_delayed
        return (self.law, self.shape, *delay), self.scale

    def rvs(self, size: Size = None, random_state: Any = None) -> Any:
        hazards = np.random.default_rng(random_state).standard_exponential(size)
        return self.inverse_cumulative_hazard(np.asarray(hazards))[()]

    def cumulative_hazard(self, t: Array) -> Array:
        age = np.maximum(t - self.location, 0) if self._is_delayed else t
        return (age / self.scale) ** self.shape

    def hazard(self, t: Array) -> Array:
        age = t - self.location if self._is_delayed else t
        rate = self.shape / self.scale * (age / self.scale) ** (self.shape - 1)
        return np.where(age <= 0, 0.0, rate) if self._is_delayed else rate

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        return self.location + self.scale * hazard ** (1 / self.shape)

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        rate = self.hazard(t) if density else None
        return from_cumulative_hazard(self.cumulative_hazard(t), rate)

    def _find_moments(self) -> tuple[float, float]:
        if self.shape > 100:  # the two gamma functions of the variance would cancel
            return super()._find_moments()
        first, second = math.lgamma(1 + 1 / self.shape), math.lgamma(1 + 2 / self.shape)
        mean = self.scale * _exp(first)
        excess = math.expm1(gap) if (gap := second - 2 * first) < 700 else math.inf
        return self.location + mean, mean * mean * excess

    def _stretched(self, factor: float) -> Lifetime:
        return Weibull(shape=self.shape, scale=self.scale * factor, location=self.location * factor)


class Gamma(Law):
    """The gamma law, with density ∝ t^(shape − 1)·exp(−t/scale).

    Parameters
    ----------
    shape, scale : float
        A whole shape counts exponential stages, and the scale is the mean time in each.

    Examples
    --------
    >>> Gamma(shape=3, scale=10).mean()
    30.0
    """

    law = "gamma"

    def __init__(self, *, shape: float, scale: float) -> None:
        _check_shape(shape)
        check.positive(scale=scale)
        _check_scale(scale)
        self.shape, self.scale = float(shape), float(scale)
        self.parameters = {"shape": shape, "scale": scale}

    @property
    def form(self) -> tuple[Hashable, float | None]:
        return (self.law, self.shape), self.scale

    def rvs(self, size: Size = None, random_state: Any = None) -> Any:
        return np.random.default_rng(random_state).gamma(self.shape, self.scale, size)

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        sf, cdf, pdf = incomplete_gamma.tails(self.shape, t / self.scale, density)
        return Tails(sf, cdf, pdf / self.scale)

    def _invert(self, level: Tails) -> Array:
        if self.shape > incomplete_gamma.LARGE_SHAPE:
            return super()._invert(level)
        return self.scale * incomplete_gamma.inverse(self.shape, level)

    def _find_moments(self) -> tuple[float, float]:
        return self.shape * self.scale, self.shape * self.scale * self.scale

    def _stretched(self, factor: float) -> Lifetime:
        return Gamma(shape=self.shape, scale=self.scale * factor)


class Lognormal(Law):
    """A life whose logarithm is normal: R(t) = Φ((mu − ln t)/sigma).

    Parameters
    ----------
    mu, sigma : float
        The mean and the standard deviation of ln T, not of T.

    Examples
    --------
    >>> print(f"{Lognormal(mu=math.log(100), sigma=0.5).ppf(0.5):.1f}")
    100.0
    """

    law = "lognormal"

    def __init__(self, *, mu: float, sigma: float) -> None:
        check.finite(mu=mu)
        check.positive(sigma=sigma)
        if abs(mu) > 230:
            raise InputError(f"mu is the mean of ln T, so {mu:g} is beyond reach. Give its log.")
        self.mu, self.sigma = float(mu), float(sigma)
        self.parameters, self._likeness = {"mu": mu, "sigma": sigma}, (type(self), "mu", "sigma")

    @property
    def form(self) -> tuple[Hashable, float | None]:
        return (self.law, self.sigma), math.exp(self.mu)

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        z = (np.log(t) - self.mu) / self.sigma
        pdf = NO_DENSITY
        if density:
            pdf = np.where(t > 0, np.exp(-z * z / 2) / t / self.sigma / math.sqrt(math.tau), 0.0)
        return Tails(special.ndtr(-z), special.ndtr(z), pdf)

    def _invert(self, level: Tails) -> Array:
        z = special.ndtri(np.minimum(level.cdf, level.sf))
        times: Array = np.exp(self.mu + self.sigma * np.where(level.cdf < 0.5, z, -z))
        return times

    def _find_moments(self) -> tuple[float, float]:
        spread = self.sigma * self.sigma
        mean = _exp(self.mu + spread / 2)
        return mean, mean * mean * float(special.expm1(spread))

    def _stretched(self, factor: float) -> Lifetime:
        return Lognormal(mu=self.mu + math.log(factor), sigma=self.sigma)


class LogLogistic(Law):
    """A life whose odds of having failed are a power of age: R(t) = 1/(1 + (t/scale)^shape).

    Parameters
    ----------
    shape, scale : float
        The scale is the median life. The mean is infinite up to shape 1, the variance up to 2.

    Examples
    --------
    >>> print(f"{LogLogistic(shape=2, scale=100).sf(300):.3f}")
    0.100
    """

    law, title = "loglogistic", "log-logistic"

    def __init__(self, *, shape: float, scale: float) -> None:
        _check_shape(shape)
        check.positive(scale=scale)
        _check_scale(scale)
        self.shape, self.scale = float(shape), float(scale)

    @property
    def form(self) -> tuple[Hashable, float | None]:
        return (self.law, self.shape), self.scale

    def cumulative_hazard(self, t: Array) -> Array:
        return np.logaddexp(0, self.shape * (np.log(t) - math.log(self.scale)))

    def hazard(self, t: Array) -> Array:
        return self.shape / (self.scale * (t / self.scale) ** (1 - self.shape) + t)

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        return self.scale * np.expm1(hazard) ** (1 / self.shape)

    def _find_moments(self) -> tuple[float, float]:
        if self.shape > 100:  # the two terms of the variance would cancel
            return super()._find_moments()
        angle = math.pi / self.shape
        mean = self.scale * angle / math.sin(angle) if self.shape > 1 else math.inf
        return mean, mean * mean * (math.tan(angle) / angle - 1) if self.shape > 2 else math.inf


class Constant(Law):
    """A unit that either works for ever or never starts.

    Parameters
    ----------
    reliability : float
        The probability that it works, at every time.

    Examples
    --------
    >>> print(Constant(reliability=0.999).cdf(5))
    0.001
    """

    law = "constant"

    def __init__(self, *, reliability: float) -> None:
        check.probability(reliability=reliability)
        self.reliability, self.parameters = float(reliability), {"reliability": reliability}
        self.unreliability = complement(self.reliability)
        self._has_endless_part = reliability > 0

    @property
    def form(self) -> tuple[Hashable, float | None]:
        return (self.law, self.reliability), None

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        zero = np.zeros_like(t)
        return Tails(zero + self.reliability, zero + self.unreliability, zero)

    def _stretched(self, factor: float) -> Lifetime:
        return self


DEAD, PERFECT = Constant(reliability=0), Constant(reliability=1)


def _exp(x: float) -> float:
    return math.exp(x) if x < 709 else math.inf


def _check_shape(shape: float) -> None:
    check.positive(shape=shape)
    if shape < 1e-100:
        raise InputError(f"shape must be at least 1e-100, not {shape:g}. Check it.")


def _check_scale(scale: float) -> None:
    if not 1e-100 <= scale <= 1e100:
        raise InputError(
            f"These parameters give a time scale of {scale:.3g}, and it must lie from 1e-100 "
            "to 1e100. Check them, or choose another unit of time."
        )
