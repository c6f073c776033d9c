"""What is said of one component's fits, in a terminal and in a report alike."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from relhelpers.analyses.fitting.checks import StressTest
from relhelpers.analyses.fitting.fits import Fits
from relhelpers.analyses.fitting.fitted_law import Fit
from relhelpers.analyses.fitting.request import RELATIONS
from relhelpers.lifetimes.law_table import KEYS, LAWS
from relhelpers.show.page import Page
from relhelpers.show.prose import Phrase
from relhelpers.show.quantities import duration, exact, number

_FEW_FAILURES = 10
_MOST_MODE_PLOTS = 6
_FAR = 10  # times the life at the nearest stress with a failure


def component(page: Page, fits: Fits, name: str = "", stress: str = "") -> None:
    """The finding, the laws with their plots, and then any modes, stress and decisions."""
    subject = f" for {name}" * bool(name)
    page.text("{finding}", finding=finding(page, fits))
    _laws(page, fits, subject)
    if fits.recurrent and name and (fits.failures or fits.chosen):  # else the answer has it
        page.figure(
            plot("mean_cumulative_plot", fits.recurrent, page.time_unit),
            caption=f"The mean cumulative function{subject}. {legend(fits)}",
        )
    elif len(fits) > (not name):
        page.figure(
            *(plot("probability_plot", x, page.time_unit, title(law)) for law, x in fits.items()),
            caption=f"Probability plots{subject}. {legend(fits)}",
        )
    if fits.modes:
        _modes(page, fits, subject)
    details(page, fits, subject, stress)


def details(page: Page, fits: Fits, subject: str, stress: str) -> None:
    """What follows from the chosen law: its stress of use, the forecast and the replacement."""
    if fits.stress and fits.chosen:
        _stress(page, fits.stress, fits.chosen, subject, stress)
    for warning in fits.warnings:  # a terminal has had them on its standard error
        page.explain("**Warning.** {warning}", warning=warning)
    for sentence in decisions(page, fits):
        page.text("{sentence}", sentence=sentence)
    if fits.replacement and fits.replacement.cost_rate_at_failure:
        page.figure(
            plot("cost_plot", fits.replacement, page.time_unit),
            caption=f"The long-run cost of replacing at each age{subject}, or on failure if that "
            "comes first.",
        )


def finding(page: Page, fits: Fits, name: str = "") -> Phrase:
    """A few sentences: the best law and how far to trust it, or else why there is none."""
    opening, fit = "For **{name}**, t" if name else "T", fits.chosen
    if not fit:
        return _without_a_law(page, fits, opening, name)
    law = (
        "power-law process" if fits.recurrent and fit.law == "weibull" else f"{named(fit.law)} law"
    )
    return page.phrase(
        opening + "he **{law}** " + ("fits best," if len(fits) > 1 else "is fitted,"),
        "with {values}"
        + " at a stress of {use}" * bool(fits.stress)
        + ("; the {rivals} {n:?law does|laws do} about as well." if fits.rivals else "."),
        _trend(fits),
        "The fit rests on only {failures:failure|failures}." * (fits.failures < _FEW_FAILURES),
        _poor_fit(fits) * (fits.fits_well is False),
        name=name,
        law=law,
        values=[_value(fit, key, page.time_unit) for key in fit.parameters],
        use=exact(fits.request.use or 0),
        rivals=list(map(named, fits.rivals)),
        n=len(fits.rivals),
        failures=fits.failures,
        p=number(fits.recurrent.trend.p_value, 2)
        if fits.recurrent and fits.recurrent.trend
        else "",
    )


def decisions(page: Page, fits: Fits) -> list[Phrase]:
    """A sentence for the forecast and one for the replacement, if they were asked for."""
    said, request = [], fits.request
    if not fits.chosen:
        asked = ["forecast"] * bool(request.forecast) + ["replacement age"] * bool(request.costs)
        return [page.phrase(f"With no law, there is no {' or '.join(asked)}.")] * bool(asked)
    if ahead := fits.forecast:
        units = "{units:machine|machines}" if fits.recurrent else "{units:survivor|survivors}"
        said.append(
            page.phrase(
                "In the next {period:time}, expect **{expected:3} failures** among the",
                units
                + ", if all stay in service"
                + " at their own stress" * bool(fits.stress)
                + ":",
                "from {low} to {high}, with 95% confidence.",
                **vars(ahead) | dict(zip(("low", "high"), ahead.interval, strict=True)),
            )
        )
    if (best := fits.replacement) and request.costs:
        per = f"per {page.time_unit or 'unit of time'}"
        low, high = fits.chosen.intervals.get("shape", (2, 2))
        said.append(
            page.phrase(
                "At costs of {planned} for a planned replacement and {failure} for a failure,",
                "**replace at an age of {age:time}**. That costs {rate} {per}, against {usual} for "
                "running to failure, and so saves {saving:%}."
                if best.age
                else "**no planned replacement pays**. Running to failure costs {usual} {per}.",
                "But the data do not rule out a constant rate, at which none would pay."
                * bool(best.age and low <= 1 <= high and fits.chosen.law in ("weibull", "gamma")),
                "That age lies beyond all in the data, so it rests on the form of the law."
                * bool(best.age and best.age > fits.chosen.lives_in_use.ages.max()),
                planned=exact(request.costs[0]),
                failure=exact(request.costs[1]),
                age=best.age,
                rate=best.cost_rate,
                usual=best.cost_rate_at_failure,
                saving=best.saving,
                per=per,
            )
        )
    return said


def extrapolation(page: Page, found: StressTest) -> Phrase:
    """How far the stress of use lies from the test."""
    if found.nearest == found.use:
        return page.phrase("The stress of use lies within those at which units failed.")
    factor = max(found.extrapolation, 1 / found.extrapolation)
    return page.phrase(
        "This **extrapolates** from {nearest}, the nearest stress at which units failed, to {use},",
        "where life is {factor:3} times " + ("longer." if found.extrapolation > 1 else "shorter."),
        "So far out, the result rests on the {relation} relation more than on the data."
        * (factor > _FAR),
        nearest=exact(found.nearest),
        use=exact(found.use),
        factor=factor,
        relation=RELATIONS[found.relation].title,
    )


def legend(fits: Fits) -> str:
    """What the marks are in a plot of these fits."""
    lives, in_use = fits.lives, ", with ages carried to the stress of use" * bool(fits.stress)
    if fits.recurrent:
        steps = f"The steps are the mean number of events that a machine had by each age{in_use}"
        return steps + ("; the line is the fit, with its 95% band." if fits.chosen else ".")
    own = "Turnbull's estimate" if lives.has_intervals else "the Kaplan–Meier estimate"
    own += " with the ages at entry" * bool(lives.entry.any())
    return f"Circles are {own}{in_use}. The line is the fitted law, and the shading its 95% band."


def plot(name: str, *arguments: Any) -> Callable[[], Any]:
    """One of the fits' plots, to be made only where it can be seen: matplotlib is slow to load."""
    return lambda: getattr(import_module("relhelpers.show.plots.fit_plots"), name)(*arguments)


def parameter_rows(fit: Fit, *first: Any) -> list[list[Any]]:
    """A row for each parameter: the `first` cells, its name, its estimate and its interval."""
    return [
        [*(cell if not at else "" for cell in first), key.replace("_", " "), value]
        + ([_short(end) for end in fit.intervals[key]] if key in fit.intervals else ["fixed", ""])
        for at, (key, value) in enumerate(fit.parameters.items())
    ]


PARAMETER_COLUMNS = ["Parameter", "Estimate", "95% from", "to"]


def named(law: str) -> str:
    """A law's name in a sentence."""
    return "three-parameter Weibull" if law == "weibull3" else LAWS[law].cls.title


def title(law: str) -> str:
    """A law's name as it opens a cell or a title."""
    return named(law)[0].upper() + named(law)[1:]


def _laws(page: Page, fits: Fits, subject: str) -> None:
    if fits.recurrent and fits.chosen:
        caption = f"The process{subject}: by the age t, a machine has had (t/scale)^shape events."
        page.table(parameter_rows(fits.chosen), caption, PARAMETER_COLUMNS)
    if not fits:
        return
    rows = []
    for law, fit in fits.items():
        first, *rest = parameter_rows(fit, title(law) if page.full else law, f"{fit.aic:.1f}")
        lives = [_short(fit.lifetime.ppf(0.1)), _short(fit.lifetime.mean())]
        rows += [first + lives, *(row + ["", ""] for row in rest)]
    page.table(
        rows,
        f"The laws{subject}, from the lowest AIC. B10 is the age by which 10% have failed.",
        ["Law", "AIC", *PARAMETER_COLUMNS, page.timed("B10"), page.timed("Mean")],
    )
    for reason in dict.fromkeys(fits.not_fitted.values()):
        laws = [named(law) for law, own in fits.not_fitted.items() if own == reason]
        page.text("Not fitted, as {reason}: {laws}.", laws=laws, reason=reason)


def _modes(page: Page, fits: Fits, subject: str) -> None:
    ranked = sorted(fits.modes.items(), key=lambda pair: -pair[1].failures)
    chosen = {name: one.chosen for name, one in ranked if one.chosen}
    page.text(
        "Each failure mode has its own best law, in which the other modes' failures count as",
        "survivors. It is the life that a unit would have if it could fail in that way alone.",
    )
    rows = [
        row
        for name, fit in chosen.items()
        for row in parameter_rows(fit, name, fit.lives.failures, title(fit.law))
    ]
    if rows:
        columns = ["Mode", "Failures", "Law", *PARAMETER_COLUMNS]
        page.table(rows, f"The failure modes{subject}.", columns)
    for name, one in ranked:
        if not one.chosen or one.fits_well is False:
            page.text("{finding}", finding=finding(page, one, name))
    if chosen and not fits.recurrent:
        plots = list(chosen.items())[:_MOST_MODE_PLOTS]
        page.figure(
            *(
                plot("probability_plot", x, page.time_unit, f"{k}: {named(x.law)}")
                for k, x in plots
            ),
            caption=f"The commonest modes{subject}. {legend(fits)}",
        )


def _stress(page: Page, found: StressTest, fit: Fit, subject: str, heading: str) -> None:
    p_value = found.equal_shapes_p_value
    page.text(
        "{extrapolation}",
        "The levels' own shapes do not differ clearly (p = {p:2})."
        * (p_value is not None and p_value >= 0.05),
        "The data cannot show whether one shape serves every level." * (p_value is None),
        extrapolation=extrapolation(page, found),
        p=p_value,
    )
    if found.levels:
        page.table(
            [
                (exact(one.stress), one.failures, one.survivors, _short(one.acceleration))
                + (_short(one.shape) if one.shape else "–",)
                for one in found.levels
            ],
            f"The levels of stress{subject}. Acceleration is the life in use over the life there.",
            [heading or "Stress", "Failures", "Survivors", "Acceleration"]
            + ["Own sigma" if "sigma" in fit.parameters else "Own shape"],
        )
    page.figure(
        plot("life_stress_plot", fit, page.time_unit, heading or "Stress"),
        caption=f"Life against stress{subject}, by the {RELATIONS[found.relation].title} relation. "
        "The shading is the median's 95% band.",
    )


def _without_a_law(page: Page, fits: Fits, opening: str, name: str) -> Phrase:
    if not (fits.has_rate_bound or fits.scale_lower_bound):
        reason = next(iter(fits.not_fitted.values()))
        return page.phrase(opening + "here is no fit, as {reason}.", name=name, reason=reason)
    return page.phrase(
        opening + "here was no failure in {total:time}, so with 95% confidence",
        "the **scale is above {scale:time}**, given {fixed}."
        if fits.scale_lower_bound
        else "a constant **rate is below {bound}**"
        + " per {time_unit}" * bool(page.time_unit)
        + ".",
        name=name,
        total=fits.lives.total_time,
        bound=fits.rate_upper_bound,
        scale=fits.scale_lower_bound,
        fixed=[f"{key.replace('_', ' ')} {exact(value)}" for key, value in fits.request.fix],
    )


def _trend(fits: Fits) -> str:
    if fits.recurrent:
        if not (found := fits.recurrent.trend):
            return ""
        if found.p_value >= 0.05:
            return "Laplace's test shows no clear trend in the rate of events (p = {p})."
        more = "more" if found.score > 0 else "less"
        return f"Events come {more} often as the machines age (Laplace's test, p = {{p}})."
    if "weibull" not in fits or "shape" not in fits["weibull"].intervals or fits.fits_well is False:
        return ""
    low, high = fits["weibull"].intervals["shape"]
    if low <= 1 <= high:
        return "The log does not show that the failure rate changes with age."
    return f"The failure rate {'rises' if low > 1 else 'falls'} with age."


def _poor_fit(fits: Fits) -> str:
    verdict = "**No law fits well**" if len(fits) > 1 else "**It does not fit well**"
    advice = "Look for a mixture of kinds or of failure modes, and fit them apart."
    if fits.modes:
        advice = "The laws of the separate modes may do better."
    return (
        f"{verdict}: at some ages there are clearly more failures than the fit expects, and at "
        f"others fewer. Do not rely on it. {advice}"
    )


def _value(fit: Fit, key: str, unit: str) -> str:
    value, measure = fit.parameters[key], KEYS[key].unit if key in KEYS else ""
    shown = duration(value, unit) if measure == "time" else number(value)
    shown += f" per {unit}" * bool(unit and measure == "rate") + " eV" * ("energy" in key)
    return f"{key.replace('_', ' ')} {'held at ' * (key not in fit.intervals)}{shown}"


def _short(value: float) -> float:
    return float(f"{value:.4g}")
