"""The laws of single components."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.methods.tails import (
    NO_DENSITY,
    Array,
    Tails,
    from_cumulative_hazard,
    log_probability,
)

_LARGE_SHAPE = 1e4


class Law(Lifetime):
    """A lifetime given by a formula. `law` and `parameters` are as a model file has them."""

    law: str
    parameters: dict[str, float]

    def __repr__(self) -> str:
        given = ", ".join(f"{key}={value:g}" for key, value in self.parameters.items())
        return f"{type(self).__name__}({given})"


class Exponential(Law):
    """R(t) = exp(−rate·t), with rate = 1/mean. A rate of 0 never fails."""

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

    def hf(self, t: ArrayLike) -> Any:
        return (self.rate * np.heaviside(np.asarray(t, dtype=float), 1.0))[()]

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        hazard = np.zeros_like(t) if self._has_endless_part else self.rate * t
        return from_cumulative_hazard(hazard, self.rate if density else None)

    def _invert(self, level: Tails) -> Array:
        return np.where(level.cdf > 0, -log_probability(level.sf, level.cdf) / self.rate, 0.0)

    def _find_moments(self) -> tuple[float, float]:
        mean = 1 / self.rate if self.rate else math.inf
        return mean, mean * mean

    def _stretched(self, factor: float) -> Lifetime:
        return Exponential(rate=self.rate / factor)


class Weibull(Law):
    """R(t) = exp(−(t/scale)^shape), or in the papers' form exp(−coefficient·t^shape)."""

    law = "weibull"

    def __init__(
        self, *, shape: float, scale: float | None = None, coefficient: float | None = None
    ) -> None:
        check.positive(shape=shape)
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

    def hf(self, t: ArrayLike) -> Any:
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            return np.where(times < 0, 0.0, self._rate(times))[()]

    def _rate(self, t: Array) -> Array:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        hazard = (t / self.scale) ** self.shape
        return from_cumulative_hazard(hazard, self._rate(t) if density else None)

    def _invert(self, level: Tails) -> Array:
        return self.scale * np.abs(log_probability(level.sf, level.cdf)) ** (1 / self.shape)

    def _find_moments(self) -> tuple[float, float]:
        if self.shape > 100:  # the two gamma functions of the variance would cancel
            return super()._find_moments()
        first, second = math.lgamma(1 + 1 / self.shape), math.lgamma(1 + 2 / self.shape)
        mean = self.scale * _exp(first)
        return mean, mean * mean * float(special.expm1(second - 2 * first))

    def _stretched(self, factor: float) -> Lifetime:
        return Weibull(shape=self.shape, scale=self.scale * factor)


class Gamma(Law):
    """The gamma law with mean shape·scale, as in SciPy."""

    law = "gamma"

    def __init__(self, *, shape: float, scale: float) -> None:
        check.positive(shape=shape, scale=scale)
        _check_scale(scale)
        self.shape, self.scale = float(shape), float(scale)
        self.parameters = {"shape": shape, "scale": scale}

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        x = np.minimum(t / self.scale, 1e300)
        pdf = self._density(x) if density else NO_DENSITY
        sf, cdf = special.gammaincc(self.shape, x), special.gammainc(self.shape, x)
        if self.shape > _LARGE_SHAPE:
            early = (x > self.shape / 2) & (x < self.shape - 4 * math.sqrt(self.shape))
            cdf[early] = self._early_tail(x[early])
            sf[early] = 1 - cdf[early]
        return Tails(sf, cdf, pdf / self.scale)

    def _density(self, x: Array) -> Array:
        a = self.shape
        if a > _LARGE_SHAPE:  # by Stirling's series, since the large logarithms would cancel
            mu = (x - a) / a
            log = special.xlog1py(a - 1, mu) - a * mu - math.log(math.tau * a) / 2 - 1 / (12 * a)
        else:
            log = special.xlogy(a - 1, x) - x - math.lgamma(a)
        density: Array = np.exp(log)
        return density

    def _early_tail(self, x: Array) -> Array:
        """Temme's expansion (DLMF 8.12), where SciPy cuts its series short and loses digits."""
        a = self.shape
        mu = (x - a) / a
        eta = -np.sqrt(2 * (mu - np.log1p(mu)))
        terms = 1 / mu - 1 / eta + (eta**-3 - mu**-3 - mu**-2 - 1 / (12 * mu)) / a
        z = eta * math.sqrt(a)
        tail: Array = special.ndtr(z) - np.exp(-z * z / 2) / math.sqrt(math.tau * a) * terms
        return tail

    def _invert(self, level: Tails) -> Array:
        if self.shape > _LARGE_SHAPE:
            return super()._invert(level)
        early = level.cdf < 0.5
        x = np.empty_like(level.cdf)
        x[early] = special.gammaincinv(self.shape, level.cdf[early])
        x[~early] = special.gammainccinv(self.shape, level.sf[~early])
        return self.scale * x

    def _find_moments(self) -> tuple[float, float]:
        return self.shape * self.scale, self.shape * self.scale * self.scale

    def _stretched(self, factor: float) -> Lifetime:
        return Gamma(shape=self.shape, scale=self.scale * factor)


class Lognormal(Law):
    """ln T is normal with mean mu and standard deviation sigma."""

    law = "lognormal"

    def __init__(self, *, mu: float, sigma: float) -> None:
        check.finite(mu=mu)
        check.positive(sigma=sigma)
        if abs(mu) > 230:
            raise InputError(f"mu is the mean of ln T, so {mu:g} is beyond reach. Give its log.")
        self.mu, self.sigma = float(mu), float(sigma)
        self.parameters, self._likeness = {"mu": mu, "sigma": sigma}, (type(self), "mu", "sigma")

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


class Constant(Law):
    """A unit that works for ever with probability `reliability`, and otherwise never starts."""

    law = "constant"

    def __init__(self, *, reliability: float) -> None:
        check.probability(reliability=reliability)
        self.reliability, self.parameters = float(reliability), {"reliability": reliability}
        self.unreliability = complement(self.reliability)
        self._has_endless_part = reliability > 0

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        zero = np.zeros_like(t)
        return Tails(zero + self.reliability, zero + self.unreliability, zero)

    def _stretched(self, factor: float) -> Lifetime:
        return self


class ScipyLaw(Law):
    """A frozen continuous law from `scipy.stats`. Any mass below zero has failed at the start."""

    def __init__(self, frozen: Any, stretch: float = 1.0) -> None:
        self.frozen, self.stretch = frozen, stretch
        self.law, self.parameters = str(frozen.dist.name), dict(frozen.kwds)
        start = frozen.support()[0]
        if np.ndim(start) or np.isnan(start):
            raise InputError(f"scipy.stats.{self.law} needs one valid value for each parameter.")

    def __repr__(self) -> str:
        return f"<scipy.stats.{self.law}>"

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        x = t / self.stretch
        sf, cdf = self.frozen.sf(x), self.frozen.cdf(x)
        pdf = self.frozen.pdf(x) / self.stretch if density else NO_DENSITY
        # Some of SciPy's formulas give NaN when they overflow, far out in a tail.
        lost = np.isnan(sf + cdf)
        if lost.any():
            late = x > self.frozen.median()
            sf, cdf = np.where(lost, ~late, sf), np.where(lost, late, cdf)
        return Tails(sf, cdf, np.where(np.isnan(pdf), 0.0, pdf))

    def _stretched(self, factor: float) -> Lifetime:
        return ScipyLaw(self.frozen, self.stretch * factor)


def as_lifetime(given: object) -> Lifetime:
    """A lifetime as it is, or a frozen `scipy.stats` law made into one."""
    if isinstance(given, Lifetime):
        return given
    if hasattr(given, "dist") and hasattr(given.dist, "pdf"):
        return ScipyLaw(given)
    if isinstance(given, Copies):
        raise InputError("Copies are not one lifetime: put them in a block, such as series(…).")
    hint = " Pass a list's members one by one: series(*units)." if isinstance(given, list) else ""
    raise InputError(
        "A lifetime is needed, such as Exponential(rate=0.01) or a frozen continuous "
        f"scipy.stats law, not {type(given).__name__}.{hint}"
    )


def as_members(given: Sequence[object]) -> list[Copies]:
    """A block's arguments as members; those with no copies are left out."""
    members = [one if isinstance(one, Copies) else Copies(as_lifetime(one), 1) for one in given]
    for unit, count in members:
        if unit.kind == "shared" and count > 1:
            raise InputError(
                f"{unit!r} is shared, so it is one unit and cannot have {count} copies."
            )
    members = [member for member in members if member.count]
    if not members:
        raise InputError("A block needs at least one member.")
    return members


def complement(probability: float) -> float:
    """1 − p for a p that was typed in decimals: 0.999999999999 leaves 1e-12, not 9.99978e-13."""
    from decimal import Decimal

    return float(1 - Decimal(repr(float(probability))))


DEAD, PERFECT = Constant(reliability=0), Constant(reliability=1)


def _exp(x: float) -> float:
    return math.exp(x) if x < 709 else math.inf


def _check_scale(scale: float) -> None:
    if not 1e-100 <= scale <= 1e100:
        raise InputError(
            f"These parameters give a time scale of {scale:.3g}, and it must lie from 1e-100 "
            "to 1e100. Check them, or choose another unit of time."
        )
