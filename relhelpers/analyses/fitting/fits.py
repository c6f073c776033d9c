"""Lifetime laws fitted to failures and survivors by maximum likelihood."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relhelpers.analyses.fitting.confidence import Confidence, lattice
from relhelpers.analyses.fitting.likelihood import FAMILIES, Sample
from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.laws import Exponential, Gamma, Law, Lognormal, Weibull
from relhelpers.methods.tails import Array

LAWS: Mapping[str, Any] = {
    "exponential": Exponential,
    "weibull": Weibull,
    "gamma": Gamma,
    "lognormal": Lognormal,
}
LEVEL = 0.95
MAX_UNITS = 10**12
TIMES = (1e-50, 1e50)
DRAWS = 987

_ENDS = np.array([1 - LEVEL, 1 + LEVEL]) / 2
_WIDEST_DRAW = {"weibull": 10.0, "gamma": 5.0, "lognormal": 10.0}  # beyond, times overflow


def fit(
    times: ArrayLike,
    failed: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    laws: Iterable[str] | str | None = None,
) -> "Fits":
    """Fit the exponential, Weibull, gamma and lognormal laws, or just `laws`.

    `failed` is false for a unit that still worked at its time. `counts` is the number of units
    that each time stands for.
    """
    return Fits(Lives(times, failed, counts), laws)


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


class Fit:
    """One law's fit: its `lifetime`, `parameters`, `log_likelihood`, `aic` and `intervals`."""

    def __init__(self, lives: Lives, law: str) -> None:
        self.law, self.lives = law, lives
        if not lives.failures:
            raise InputError("there are no failures")
        if not lives.total_time:
            raise InputError("every time is 0")
        if law == "exponential":
            rate = lives.failures / lives.total_time
            self.parameters = {"rate": rate}
            self.log_likelihood = lives.failures * (math.log(rate) - 1)
        else:
            with np.errstate(all="ignore"):
                self._fit_two_parameters()
        try:
            self.lifetime: Law = LAWS[law](**self.parameters)
        except InputError:
            raise InputError("its scale would be beyond the range of numbers") from None
        self.aic = 2 * len(self.parameters) - 2 * self.log_likelihood

    def __repr__(self) -> str:
        return f"<Fit {self.lifetime!r}, AIC {self.aic:.2f}>"

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """A two-sided 95% interval for each parameter."""
        if self.law == "exponential":
            low, high = self._rates(_ENDS)
            return {"rate": (float(low), float(high))}
        with np.errstate(all="ignore"):
            drawn = self._parameters(*self._confidence.draw(*lattice(28657)))
        return {name: interval(values) for name, values in drawn.items()}

    def draws(self, seed: int | list[int] = 0, count: int = DRAWS) -> list[dict[str, float]]:
        """Parameters that the data allow, spread evenly by their confidence, in a seeded order."""
        order = np.random.default_rng(seed).permutation(count)
        u, v = (points[order] for points in lattice(count))
        if self.law == "exponential":
            return [{"rate": rate} for rate in self._rates(u).tolist()]
        widest = max(math.log(_WIDEST_DRAW[self.law]), self._a + 0.5)
        with np.errstate(all="ignore"):
            m, a = self._confidence.draw(u, v, widest)
            drawn = self._parameters(np.clip(m, -180 - self._origin, 200 - self._origin), a)
        return [
            dict(zip(drawn, row, strict=True)) for row in np.array([*drawn.values()]).T.tolist()
        ]

    def band(self, times: ArrayLike) -> tuple[Array, Array]:
        """A 95% interval for the risk F(t) at each of these times."""
        risks = [LAWS[self.law](**parameters).cdf(times) for parameters in self.draws()]
        return interval(np.array(risks))  # type: ignore[no-any-return]

    def _rates(self, levels: Array) -> Array:
        # The chi-squared limits. Units still running might have failed at the very next moment,
        # so the upper limits allow for one more failure.
        failures = self.lives.failures + ((levels > 0.5) & (self.lives.survivors > 0))
        return np.asarray(special.gammaincinv(failures, levels) / self.lives.total_time)

    def _fit_two_parameters(self) -> None:
        lives, family = self.lives, FAMILIES[self.law]
        failed, running = lives.failing > 0, (lives.leaving > 0) & (lives.times > 0)
        first = lives.times[failed][0]
        if first == 0:
            raise InputError("a unit failed at time 0, which this law rules out")
        if lives.failures < 2:
            raise InputError("one failure cannot settle two parameters")
        if first == lives.times[-1]:
            raise InputError("all failures came at one time, and no unit outlasted them")
        # Times are measured against the first failure, so that their unit does not matter.
        self._origin, y = math.log(first), np.log(lives.times / first)
        sample = self._sample = Sample(
            y[failed], lives.failing[failed], y[running], lives.leaving[running]
        )
        self._m, self._a = family.maximum(sample)
        m, a = np.array(self._m), np.array(self._a)
        self.parameters = {name: float(value) for name, value in self._parameters(m, a).items()}
        to_times = np.sum((sample.failed + self._origin) * sample.failed_counts)
        self.log_likelihood = float(family.log_likelihood(sample, m, a) - to_times)

    def _parameters(self, m: Array, a: Array) -> dict[str, Array]:
        return FAMILIES[self.law].parameters(m + self._origin, np.exp(a))

    @cached_property
    def _confidence(self) -> Confidence:
        return Confidence(FAMILIES[self.law], self._sample, self._m, self._a)


class Fits(Mapping[str, Fit]):
    """A `Fit` for each law, from the lowest AIC. `not_fitted` says why any other is missing."""

    def __init__(self, lives: Lives, laws: Iterable[str] | str | None = None) -> None:
        self.lives, self.failures, self.survivors = lives, lives.failures, lives.survivors
        self.rate_upper_bound = lives.rate_upper_bound
        self.not_fitted: dict[str, str] = {}
        found = []
        for law in [laws] if laws and isinstance(laws, str) else laws or LAWS:
            if law not in LAWS:
                raise InputError(f"The law '{law}' cannot be fitted. {did_you_mean(law, LAWS)}")
            try:
                found.append(Fit(lives, law))
            except InputError as error:
                self.not_fitted[law] = str(error)
        self._fits = {one.law: one for one in sorted(found, key=lambda one: one.aic)}
        self.best = next(iter(self._fits.values()), None)

    def __getitem__(self, law: str) -> Fit:
        if law in self.not_fitted:
            raise KeyError(f"The {law} law was not fitted: {self.not_fitted[law]}.")
        return self._fits[law]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        return f"<Fits to {self.failures} failures and {self.survivors} survivors: {self._fits}>"

    @property
    def rivals(self) -> list[str]:
        """The other laws within 2 of the best AIC, which the data cannot tell from it."""
        ranked = list(self.values())
        return [one.law for one in ranked[1:] if one.aic < ranked[0].aic + 2]

    def summary(self) -> dict[str, Any]:
        """A component's entry in `relhelpers fit --json`."""
        fits = {
            law: {**one.parameters, "aic": one.aic, "intervals": one.intervals}
            for law, one in self.items()
        }
        bound = {} if self.failures else {"rate_upper_bound": self.rate_upper_bound}
        return {
            "failures": self.failures,
            "survivors": self.survivors,
            "best": next(iter(self), None),
            "fits": fits,
            "not_fitted": self.not_fitted,
            **bound,
        }


def interval(draws: np.ndarray) -> Any:
    """The ends of the middle 95% of the draws, which lie along the first axis."""
    # Taking the nearest draw, and no mean of two, keeps infinite ones in order.
    ends = np.quantile(draws, _ENDS, axis=0, method="inverted_cdf")
    return tuple(ends.tolist() if draws.ndim == 1 else ends)


def _vector(values: ArrayLike | None, name: str, size: int | None) -> Array:
    try:
        found = np.ones(size) if values is None and size else np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of numbers.") from None
    if found.ndim != 1 or not found.size or size not in (None, found.size):
        wanted = f"{size} values, one for each time" if size else "one or more numbers"
        raise InputError(f"{name} must be a list of {wanted}.")
    return found
