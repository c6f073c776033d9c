"""The sections of the report on a failure log, as `show.fits`."""

import html
from collections.abc import Mapping

from relhelpers.analyses.fitting.fits import Fit, Fits
from relhelpers.inputs.time_units import unit_named
from relhelpers.lifetimes.law_table import KEYS, LAWS
from relhelpers.models.failure_log import FailureLog
from relhelpers.show.plots.figures import figure
from relhelpers.show.plots.probability_plot import probability_plot
from relhelpers.show.prose import Phrase, emit, phrase, text
from relhelpers.show.quantities import duration, number, with_unit
from relhelpers.show.summaries.fits import by_reason, model_lines
from relhelpers.show.tables import table

__all__ = ["answer", "components", "records", "to_paste"]

_MOST_IN_ANSWER = 2
_MOST_IN_FULL = 20
_FEW_FAILURES = 10
_PLOT = (
    "Circles are the observed risk at the failures, the line is the fitted law, and the shading is "
    "its 95% band."
)

Components = Mapping[str, Fits]


def answer(log: FailureLog, fitted: Components) -> None:
    """The best law for the components with the most failures, and its probability plot."""
    leading = _most_failures(fitted, _MOST_IN_ANSWER)
    text(
        "The log holds {failures:failure|failures} and {survivors:survivor|survivors}"
        + (", of {kinds:kind|kinds} of component." if log.is_named else "."),
        "The two with the most failures follow." * (len(fitted) > len(leading)),
        *(f"{{finding_{at}}}" for at in range(len(leading))),
        failures=sum(fits.failures for fits in fitted.values()),
        survivors=sum(fits.survivors for fits in fitted.values()),
        kinds=len(fitted),
        **{
            f"finding_{at}": _finding(name * log.is_named, fits, _unit(log))
            for at, (name, fits) in enumerate(leading.items())
        },
    )
    plots = [
        probability_plot(fits.best, _unit(log), f"{name}: " * log.is_named + _law(fits.best.law))
        for name, fits in leading.items()
        if fits.best
    ]
    if plots:
        figure(*plots, caption=f"The chosen law on its probability paper. {_PLOT}")


def records(log: FailureLog) -> None:
    """How the file was read, for the reader to check."""
    text("{note}", "It states no unit of time." * (not log.time_unit), note=log.note)
    for warning in log.warnings:
        text("**Warning.** {warning}", warning=warning)
    table(
        [
            (name, one.failures, one.survivors, one.total_time)
            for name, one in log.components.items()
        ],
        "What the log holds.",
        ["Component", "Failures", "Survivors", with_unit("Total time", _unit(log))],
    )


def components(log: FailureLog, fitted: Components) -> None:
    """For each component, its laws in a table and on their probability papers."""
    unit = _unit(log)
    if len(fitted) > _MOST_IN_FULL:
        text(
            "These are the {most} components with the most failures; results.json has them all.",
            most=_MOST_IN_FULL,
        )
    for name, fits in _most_failures(fitted, _MOST_IN_FULL).items():
        subject = f" for {name}" * log.is_named
        if log.is_named:
            text("### {name}", name=name)
        text("{finding}", finding=_finding("", fits, unit))
        if not fits.best:
            continue
        for reason, laws in by_reason(fits).items():
            text("Not fitted, as {reason}: {laws}.", laws=list(map(_law, laws)), reason=reason)
        table(
            [
                (heading_of(law), estimates(fit), f"{fit.aic - fits.best.aic:.1f}")
                + (float(fit.lifetime.ppf(0.1)), fit.lifetime.mean())
                for law, fit in fits.items()
            ],
            f"The laws{subject}, from the lowest AIC, which is {fits.best.aic:,.1f}.",
            ["Law", "Parameters (95% interval)", "ΔAIC"]
            + [with_unit("Time to 10% risk", unit), with_unit("Mean life", unit)],
        )
        figure(
            *(probability_plot(fit, unit, heading_of(law)) for law, fit in fits.items()),
            caption=f"Probability plots{subject}. {_PLOT}",
        )


def to_paste(log: FailureLog, fitted: Components) -> None:
    """The lines for a model file."""
    lines = model_lines(fitted, log.time_unit)
    emit({"text/html": f"<pre><code>{html.escape(lines)}</code></pre>", "text/plain": lines})


def estimates(fit: Fit) -> Phrase:
    """Each parameter and its interval, one to a line."""
    lines = [
        phrase("{key} {x} ({low:3} to {high:3})", key=key, x=fit.parameters[key], low=a, high=b)
        for key, (a, b) in fit.intervals.items()
    ]
    shown = "<br>".join(line.html for line in lines)
    return Phrase(shown, shown, "; ".join(line.plain for line in lines))


def heading_of(law: str) -> str:
    """A law's name as it opens a cell or a title."""
    return _law(law)[0].upper() + _law(law)[1:]


def _finding(name: str, fits: Fits, unit: str) -> Phrase:
    subject, best = "For **{name}**, t" if name else "T", fits.best
    if not best and (fits.failures or not fits.lives.total_time):
        reason = next(iter(fits.not_fitted.values()))
        return phrase(subject + "here is no fit, as {reason}.", name=name, reason=reason)
    if not best:
        return phrase(
            subject + "here was no failure in {total:time}, so with 95% confidence a constant",
            "**rate is below {bound}**" + " per {time_unit}" * bool(unit) + ".",
            name=name,
            total=fits.lives.total_time,
            bound=fits.rate_upper_bound,
            time_unit=unit,
        )
    low, high = fits["weibull"].intervals["shape"] if "weibull" in fits else (0, 0)
    trend = "The log does not show that the failure rate changes with age."
    if not low <= 1 <= high:
        trend = f"The failure rate {'rises' if low > 1 else 'falls'} with age."
    return phrase(
        subject + "he **{law} law** " + ("fits best," if len(fits) > 1 else "is fitted,"),
        "with {values}"
        + ("; the {rivals} {n:?law does|laws do} about as well." if fits.rivals else "."),
        trend * bool(high),
        "The fit rests on only {failures:failure|failures}." * (fits.failures < _FEW_FAILURES),
        name=name,
        law=_law(best.law),
        values=[f"{key} {_with_its_unit(key, x, unit)}" for key, x in best.parameters.items()],
        rivals=list(map(_law, fits.rivals)),
        n=len(fits.rivals),
        failures=fits.failures,
    )


def _with_its_unit(parameter: str, value: float, unit: str) -> str:
    if KEYS[parameter].unit == "time":
        return duration(value, unit)
    return number(value) + f" per {unit}" * bool(unit and KEYS[parameter].unit == "rate")


def _most_failures(fitted: Components, most: int) -> Components:
    kept = sorted(fitted, key=lambda name: -fitted[name].failures)[:most]
    return {name: fits for name, fits in fitted.items() if name in kept}


def _law(law: str) -> str:
    return LAWS[law].cls.title


def _unit(log: FailureLog) -> str:
    return unit_named(log.time_unit or "") or log.time_unit or ""
