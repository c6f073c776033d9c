"""Lifetime laws fitted to failures and survivors by maximum likelihood."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.analyses.fitting.estimates import Estimate, estimate, interval
from relhelpers.analyses.fitting.lives import Lives
from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.law_table import LAWS
from relhelpers.methods.tails import Array

DRAWS = 987


def fit(
    times: ArrayLike,
    failed: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    laws: Iterable[str] | str | None = None,
) -> "Fits":
    """Lifetime laws fitted to failures and survivors, from the lowest AIC.

    The parameters maximise ln L = Σ ln f(t) over the failures + Σ ln R(t) over the survivors.

    Parameters
    ----------
    times : array_like
        Each unit's age when it failed or was last seen, all in one unit of time.
    failed : array_like of bool, optional
        False for a unit that still worked at its time. By default all have failed.
    counts : array_like of int, optional
        How many units each time stands for.
    laws : str or list of str, optional
        Names as in a model file. By default exponential, weibull, gamma and lognormal.

    Returns
    -------
    Fits
        A `Fit` by each law's name. `best` is the first, and `not_fitted` explains any gaps.

    Examples
    --------
    The example of the NIST/SEMATECH e-Handbook of Statistical Methods, section 8.4.1.3:

    >>> times = [54, 187, 216, 240, 244, 335, 361, 373, 375, 386, 500]
    >>> fits = fit(times, failed=[1] * 10 + [0], counts=[1] * 10 + [10])
    >>> {name: round(value, 2) for name, value in fits["weibull"].parameters.items()}
    {'shape': 1.72, 'scale': 606.53}
    """
    return Fits.of(Lives(times, failed, counts), laws)


def fitted_laws(*kinds: str) -> list[str]:
    """The names of the laws that are fitted "always", or "on_request"; by default both."""
    return [law for law, row in LAWS.items() if row.fitted in (kinds or ("always", "on_request"))]


@dataclass(frozen=True, eq=False)
class Fit:
    """One law's fit to some `lives`. Its `lifetime` works in any block."""

    law: str
    lives: Lives
    lifetime: Law
    parameters: dict[str, float]
    log_likelihood: float
    _estimate: Estimate

    @classmethod
    def of(cls, lives: Lives, law: str) -> "Fit":
        """The fit, or a refusal whose message completes "Not fitted, as …"."""
        found = estimate(lives, law)
        try:
            lifetime = LAWS[law].cls(**found.parameters)
        except InputError:
            raise InputError("its scale would be beyond the range of numbers") from None
        return cls(law, lives, lifetime, found.parameters, found.log_likelihood, found)

    def __repr__(self) -> str:
        return f"<Fit {self.lifetime!r}, AIC {self.aic:.2f}>"

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k − 2 ln L for k parameters. The lowest is best."""
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """A two-sided 95% interval for each parameter."""
        return self._estimate.intervals()

    def draws(self, seed: int | list[int] = 0, count: int = DRAWS) -> list[dict[str, float]]:
        """Parameters that the data allow, spread evenly by their confidence, in a seeded order."""
        drawn = self._estimate.draws(np.random.default_rng(seed).permutation(count))
        rows = np.array([*drawn.values()]).T.tolist()
        return [dict(zip(drawn, row, strict=True)) for row in rows]

    def band(self, times: ArrayLike) -> tuple[Array, Array]:
        """A 95% interval for the risk F(t) at each of these times."""
        risks = [LAWS[self.law].cls(**parameters).cdf(times) for parameters in self.draws()]
        return interval(np.array(risks))  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Fits(Mapping[str, Fit]):
    """A `Fit` for each law, from the lowest AIC. `not_fitted` says why any other is missing."""

    lives: Lives
    not_fitted: dict[str, str]
    _fits: dict[str, Fit]

    @classmethod
    def of(cls, lives: Lives, laws: Iterable[str] | str | None = None) -> "Fits":
        """The fits of these laws, or of those that are always tried."""
        found, not_fitted = [], {}
        for law in [laws] if laws and isinstance(laws, str) else laws or fitted_laws("always"):
            if law not in fitted_laws():
                hint = did_you_mean(law, fitted_laws())
                raise InputError(f"The law '{law}' cannot be fitted.", name=law, remedy=hint)
            try:
                found.append(Fit.of(lives, law))
            except InputError as error:
                not_fitted[law] = str(error)
        ranked = sorted(found, key=lambda one: one.aic)
        return cls(lives, not_fitted, {one.law: one for one in ranked})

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
    def best(self) -> Fit | None:
        """The fit with the lowest AIC; None if no law could be fitted."""
        return next(iter(self._fits.values()), None)

    @property
    def failures(self) -> int:
        return self.lives.failures

    @property
    def survivors(self) -> int:
        return self.lives.survivors

    @property
    def rate_upper_bound(self) -> float:
        """The one-sided 95% bound on a constant rate, which needs no failure."""
        return self.lives.rate_upper_bound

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
