"""A law's likeliest parameters and their spread, by the best method that the law allows."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from relhelpers.analyses.fitting.confidence import Confidence, lattice
from relhelpers.analyses.fitting.likelihood import FAMILIES, Family, Sample
from relhelpers.analyses.fitting.lives import LEVEL, Lives
from relhelpers.errors import InputError
from relhelpers.lifetimes.law_table import LAWS, LawRow
from relhelpers.methods.tails import Array

_ENDS = np.array([1 - LEVEL, 1 + LEVEL]) / 2


class Estimate(ABC):
    """The `parameters` with the greatest likelihood, and that `log_likelihood`."""

    parameters: dict[str, float]
    log_likelihood: float

    @abstractmethod
    def draws(self, order: np.ndarray) -> dict[str, Array]:
        """Values of each parameter, spread evenly by their confidence and shuffled by `order`."""

    @abstractmethod
    def intervals(self) -> dict[str, tuple[float, float]]:
        """A two-sided 95% interval for each parameter."""


def estimate(lives: Lives, law: str) -> Estimate:
    """The estimate for any law in the table of laws, or the reason why there is none."""
    if not lives.failures:
        raise InputError("there are no failures")
    if not lives.total_time:
        raise InputError("every time is 0")
    if law == "exponential":
        return _ConstantRate(lives)
    first, size = lives.times[lives.failing > 0][0], len(LAWS[law].forms[0])
    if first == 0:
        raise InputError("a unit failed at time 0, which this law rules out")
    if lives.failures < size:
        few = (
            "one failure cannot settle two"
            if size == 2
            else f"so few failures cannot settle {size}"
        )
        raise InputError(f"{few} parameters")
    if size > 1 and first == lives.times[-1]:
        raise InputError("all failures came at one time, and no unit outlasted them")
    with np.errstate(all="ignore"):
        if law in FAMILIES:
            return _LocationAndSpread(lives, FAMILIES[law])
        return _Numerical(lives, LAWS[law])


def interval(draws: np.ndarray) -> Any:
    """The ends of the middle 95% of the draws, which lie along the first axis."""
    # Taking the nearest draw, and no mean of two, keeps infinite ones in order.
    ends = np.quantile(draws, _ENDS, axis=0, method="inverted_cdf")
    return tuple(ends.tolist() if draws.ndim == 1 else ends)


class _ConstantRate(Estimate):
    """Failures over total time, with the chi-squared limits."""

    def __init__(self, lives: Lives) -> None:
        self.lives, rate = lives, lives.failures / lives.total_time
        self.parameters = {"rate": rate}
        self.log_likelihood = lives.failures * (math.log(rate) - 1)

    def draws(self, order: np.ndarray) -> dict[str, Array]:
        return {"rate": self._rates(lattice(len(order))[0][order])}

    def intervals(self) -> dict[str, tuple[float, float]]:
        low, high = self._rates(_ENDS).tolist()
        return {"rate": (low, high)}

    def _rates(self, levels: Array) -> Array:
        # Units still running might have failed at the very next moment, so the upper limits
        # allow for one more failure.
        failures = self.lives.failures + ((levels > 0.5) & (self.lives.survivors > 0))
        return np.asarray(special.gammaincinv(failures, levels) / self.lives.total_time)


class _LocationAndSpread(Estimate):
    """A `Family`'s maximum, with its normalised likelihood for the spread."""

    def __init__(self, lives: Lives, family: Family) -> None:
        failed, running = lives.failing > 0, (lives.leaving > 0) & (lives.times > 0)
        # Times are measured against the first failure, so that their unit does not matter.
        first = lives.times[failed][0]
        self.family, self.origin, y = family, math.log(first), np.log(lives.times / first)
        sample = Sample(y[failed], lives.failing[failed], y[running], lives.leaving[running])
        self.sample, (self.m, self.a) = sample, family.maximum(sample)
        m, a = np.array(self.m), np.array(self.a)
        self.parameters = {name: float(value) for name, value in self._parameters(m, a).items()}
        to_times = np.sum((sample.failed + self.origin) * sample.failed_counts)
        self.log_likelihood = float(family.log_likelihood(sample, m, a) - to_times)

    def draws(self, order: np.ndarray) -> dict[str, Array]:
        u, v = (points[order] for points in lattice(len(order)))
        with np.errstate(all="ignore"):
            m, a = self._confidence.draw(u, v, max(math.log(self.family.widest), self.a + 0.5))
            return self._parameters(np.clip(m, -180 - self.origin, 200 - self.origin), a)

    def intervals(self) -> dict[str, tuple[float, float]]:
        with np.errstate(all="ignore"):
            drawn = self._parameters(*self._confidence.draw(*lattice(28657)))
        return {name: interval(values) for name, values in drawn.items()}

    def _parameters(self, m: Array, a: Array) -> dict[str, Array]:
        return self.family.parameters(m + self.origin, np.exp(a))

    @cached_property
    def _confidence(self) -> Confidence:
        return Confidence(self.family, self.sample, self.m, self.a)


class _Numerical(Estimate):
    """Any law, from its hazard alone: a simplex search, and normal limits from the curvature.

    Both are on a scale without bounds: the logarithm of what is positive, and the log-odds of a
    probability. The limits hold for many failures, and are too narrow for few.
    """

    def __init__(self, lives: Lives, row: LawRow) -> None:
        from scipy.optimize import minimize

        self.lives, self.row = lives, row
        typical = math.log(lives.total_time / lives.failures)
        powers = {"time": 1, "log_time": 1, "rate": -1, "power_of_rate": -1}
        x = np.array([typical * powers.get(row.keys[key].unit, 0) for key in row.forms[0]])
        for width in (1.0, 0.1):  # a second start frees a simplex that has gone flat
            simplex = x + width * np.eye(len(x) + 1, len(x), -1)
            options = {"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-8, "maxfev": 4000}
            x = minimize(self._loss, x, method="Nelder-Mead", options=options).x
        self.x, self.log_likelihood = x, -self._loss(x)
        self.parameters = {key: float(value) for key, value in self._parameters(x).items()}
        curvature = self._curvature(x)
        if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).min() < 1e-3:
            raise InputError("its likelihood has no proper maximum")
        self.covariance = np.linalg.inv(curvature)

    def draws(self, order: np.ndarray) -> dict[str, Array]:
        # Each parameter takes the same even normal scores, in an order of its own.
        scores = special.ndtri(lattice(len(order))[0])
        shuffled = np.random.default_rng(order).permuted(np.tile(scores, (len(self.x), 1)), axis=1)
        return self._parameters(self.x[:, None] + np.linalg.cholesky(self.covariance) @ shuffled)

    def intervals(self) -> dict[str, tuple[float, float]]:
        reach = np.outer(np.sqrt(self.covariance.diagonal()), special.ndtri(_ENDS))
        ends = self._parameters(self.x[:, None] + reach)
        return {key: (float(low), float(high)) for key, (low, high) in ends.items()}

    def _parameters(self, x: Array) -> dict[str, Array]:
        undo: dict[str, Any] = {"finite": np.asarray, "probability": special.expit}
        pairs = zip(self.row.forms[0], x, strict=True)
        return {key: undo.get(self.row.keys[key].range, np.exp)(value) for key, value in pairs}

    def _loss(self, x: Array) -> float:
        """Minus the log-likelihood: Σ H(t) over all units, less Σ ln h(t) over the failures."""
        lives, failed = self.lives, self.lives.failing > 0
        try:
            law = self.row.cls(**{key: float(value) for key, value in self._parameters(x).items()})
            loss = law.cumulative_hazard(lives.times) @ (lives.failing + lives.leaving)
            loss -= np.log(law.hazard(lives.times[failed])) @ lives.failing[failed]
        except (InputError, OverflowError):
            return math.inf
        return float(loss) if np.isfinite(loss) else math.inf

    def _curvature(self, x: Array, step: float = 2e-3) -> Array:
        def mixed(a: Array, b: Array) -> float:
            along = self._loss(x + a + b) + self._loss(x - a - b)
            return (along - self._loss(x + a - b) - self._loss(x - a + b)) / (4 * step**2)

        steps = step * np.eye(len(x))
        return np.array([[mixed(a, b) for a in steps] for b in steps])
