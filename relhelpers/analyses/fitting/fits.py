"""Lifetime laws fitted to life data by maximum likelihood, and the decisions that follow."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from relhelpers.analyses.fitting.checks import StressTest, misfit
from relhelpers.analyses.fitting.estimates import scale_lower_bound
from relhelpers.analyses.fitting.fitted_law import Fit, SeriesOfModes
from relhelpers.analyses.fitting.forecast import Forecast, forecast
from relhelpers.analyses.fitting.lives import Lives
from relhelpers.analyses.fitting.recurrent import Recurrent
from relhelpers.analyses.fitting.request import RELATIONS, FitRequest
from relhelpers.analyses.replacement import Replacement, best_replacement
from relhelpers.errors import InputError, ModelWarning


def fit(
    times: ArrayLike | None = None,
    failed: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    laws: Iterable[str] | str | None = None,
    *,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    found: ArrayLike | None = None,
    mode: ArrayLike | None = None,
    stress: ArrayLike | None = None,
    unit: ArrayLike | None = None,
    relation: str | None = None,
    use: float | None = None,
    fix: Mapping[str, float] | None = None,
    forecast: float | None = None,
    costs: Sequence[float] | None = None,
) -> "Fits":
    """Lifetime laws fitted to failures and survivors, from the lowest AIC.

    The parameters maximise ln L, the sum over the units of ln f(t) for a failure at a known
    age, or ln [R(lower) − R(upper)] for any other, less ln R(entry).

    Parameters
    ----------
    times : array_like
        Each unit's age when it failed or was last seen, all in one unit of time.
    failed : array_like of bool, optional
        False for a unit that still worked at its time. By default all have failed.
    counts : array_like of int, optional
        How many units each row stands for.
    laws : str or list of str, optional
        Names as in a model file. By default exponential, weibull, gamma and lognormal.
    entry : array_like, optional
        The age from which each unit was watched.
    lower, upper : array_like, optional
        In place of `times`: the last age seen working, and the first seen failed. An upper end
        that is infinite, None or NaN marks a survivor.
    found : array_like of int, optional
        In place of `failed`: how many of the row's units were found failed at its time.
    mode : array_like of str, optional
        How each unit failed. Each mode then has fits of its own.
    stress : array_like, optional
        Each unit's constant stress. It needs `relation` and `use`.
    unit : array_like, optional
        The name of the repaired machine on which each row is an event, or the end of the watch.
    relation : {"arrhenius", "power"}, optional
        Life goes as exp(activation_energy/kT), in eV, for a stress in °C; or as stress^−exponent.
    use : float, optional
        The stress at which to give the laws.
    fix : mapping, optional
        Parameters that are known, such as `{"shape": 2}`.
    forecast : float, optional
        The time ahead over which to count the survivors' failures.
    costs : (float, float), optional
        The costs of a planned replacement and of a failure, for the best age of replacement.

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

    Of 100 units, 50 were found failed at an age of 10, and of the rest 25 by 20:

    >>> fits = fit(lower=[0, 10, 20], upper=[10, 20, None], counts=[50, 25, 25], forecast=10)
    >>> fits.best.law, round(fits.forecast.expected, 1)
    ('exponential', 12.5)
    """
    ages = {"times": times, "entry": entry, "lower": lower, "upper": upper}
    rows = {"failed": failed, "counts": counts, "found": found, "mode": mode, "unit": unit}
    asked = {"fix": fix, "relation": relation, "use": use, "forecast": forecast, "costs": costs}
    fits = Fits.of(Lives.of(**ages, **rows, stress=stress), FitRequest.of(laws, asked))
    for message in fits.warnings:
        warnings.warn(message, ModelWarning, stacklevel=2)
    return fits


@dataclass(frozen=True, eq=False)
class Fits(Mapping[str, Fit]):
    """A `Fit` for each law, from the lowest AIC. `not_fitted` says why any other is missing.

    Repeated events have no such fits, but a `recurrent` process. What was not asked for, or does
    not apply, is None.
    """

    lives: Lives
    request: FitRequest
    not_fitted: dict[str, str]
    recurrent: Recurrent | None
    _fits: dict[str, Fit]

    @classmethod
    def of(cls, lives: Lives, request: FitRequest) -> "Fits":
        """The fits of the laws that were asked for, or of those that are always tried."""
        request.check_against(lives)
        if lives.unit is not None:
            request = replace(request, laws=request.laws or ("weibull",))
        found, not_fitted = [], {}
        for law in request.chosen:
            try:
                found.append(Fit.of(lives, law, request))
            except InputError as error:
                not_fitted[law] = str(error)
        if lives.unit is not None:
            return cls(lives, request, not_fitted, Recurrent.of(lives, next(iter(found), None)), {})
        ranked = sorted(found, key=lambda one: one.aic)
        return cls(lives, request, not_fitted, None, {one.law: one for one in ranked})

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
    def chosen(self) -> Fit | None:
        """The best fit, or that of the recurrent process. The decisions rest on it."""
        return self.recurrent.fit if self.recurrent else self.best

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
    def has_rate_bound(self) -> bool:
        """Whether that bound is all that can be said: no unit failed, and all had one stress."""
        return not self.failures and self.lives.stress is None and self.lives.total_time > 0

    @cached_property
    def scale_lower_bound(self) -> float | None:
        """With no failure and all else fixed, the one-sided 95% bound on the scale."""
        request = self.request
        return scale_lower_bound(self.lives, request.chosen[0], request) if request.fix else None

    @property
    def rivals(self) -> list[str]:
        """The other laws within 2 of the best AIC, which the data cannot tell from it."""
        ranked = list(self.values())
        return [one.law for one in ranked[1:] if one.aic < ranked[0].aic + 2]

    @cached_property
    def fits_well(self) -> bool | None:
        """False if the data speak against every law that was fitted; None if too few to tell."""
        for one in self.values() or filter(None, [self.chosen]):
            if (found := misfit(one)) is None or not found.is_poor:
                return None if found is None else True
        return False if self.chosen else None

    @cached_property
    def modes(self) -> dict[str, "Fits"]:
        """The fits for each failure mode, in which the others' failures count as survivors."""
        request = replace(self.request, forecast=None, costs=None)
        return {name: Fits.of(lives, request) for name, lives in self.lives.modes.items()}

    @property
    def series_of_modes(self) -> SeriesOfModes | None:
        """The life under each mode's best law, if every mode has one."""
        laws = {name: fits.chosen.lifetime for name, fits in self.modes.items() if fits.chosen}
        return SeriesOfModes(laws) if laws and len(laws) == len(self.modes) else None

    @cached_property
    def stress(self) -> StressTest | None:
        """What an accelerated test shows at each level, and how far its use extrapolates."""
        return StressTest.of(self.chosen) if self.chosen and self.request.relation else None

    @cached_property
    def forecast(self) -> Forecast | None:
        """The survivors' failures in the time that was asked for."""
        period = self.request.forecast
        return forecast(self.chosen, period) if self.chosen and period else None

    @cached_property
    def replacement(self) -> Replacement | None:
        """The best age of replacement at the costs that were given."""
        costs = self.request.costs
        return best_replacement(self.best.lifetime, *costs) if self.best and costs else None

    @property
    def warnings(self) -> list[str]:
        """What speaks against the assumptions of these fits."""
        found, lives = [], self.lives
        p_value = self.stress.equal_shapes_p_value if self.stress else None
        if p_value is not None and p_value < 0.05:
            found.append(
                f"The shapes differ between the levels of stress (p = {p_value:.2g}). Units may "
                "fail in another way at some levels, so the law at the stress of use is in doubt."
            )
        key = RELATIONS[self.stress.relation].parameter if self.stress else ""
        if self.chosen and self.chosen.parameters.get(key, 0) < 0:
            found.append(f"The {key} is below 0: life is longer at a higher stress.")
        if len(lives.modes) > 1 and lives.has_intervals and lives.failures > lives.survivors / 4:
            found.append(
                "Each mode counts the others' failures as survivors only to the start of their "
                "intervals. That overstates its rate if many units fail between two inspections."
            )
        return found

    def summary(self) -> dict[str, Any]:
        """A component's entry in `relhelpers fit --json`."""
        found: dict[str, Any] = {
            "failures": self.failures,
            "survivors": self.survivors,
            "best": next(iter(self), None),
            "fits": {law: one.summary() for law, one in self.items()},
            "not_fitted": self.not_fitted,
            "fits_well": self.fits_well,
        }
        if not self.failures and self.lives.stress is None:
            found["rate_upper_bound"] = self.rate_upper_bound
        more = {
            "scale_lower_bound": self.scale_lower_bound,
            "recurrent": self.recurrent and self.recurrent.summary(),
            "stress": self.stress and asdict(self.stress),
            "modes": {name: fits.summary() for name, fits in self.modes.items()},
            "warnings": self.warnings,
        }
        if self.request.forecast:
            found["forecast"] = self.forecast and asdict(self.forecast)
        if self.request.costs:
            found["replacement"] = self.replacement and self.replacement.json()
        return found | {key: value for key, value in more.items() if value}
