"""What the report on a model says of the tables behind it, and of the doubt that they leave."""

from collections.abc import Callable
from typing import Any

import numpy as np

from relhelpers.analyses.fitting.fits import Fits
from relhelpers.methods.tails import Array
from relhelpers.models.model import Model
from relhelpers.show.fits import estimates
from relhelpers.show.plots.curves import lifetimes
from relhelpers.show.plots.figures import figure
from relhelpers.show.plots.probability_plot import probability_plot
from relhelpers.show.prose import Phrase, phrase, text
from relhelpers.show.quantities import duration, exact, number, with_unit
from relhelpers.show.tables import table

_MOST_NOTES, _MOST_PLOTS, _MOST_ROWS = 12, 6, 100
_POOR_FIT = 4  # in AIC, above the best law's

Answers = dict[str, Any]


def doubt(model: Model, answers: Answers) -> Phrase | str:
    """The answer's sentence on the intervals, if there are any."""
    found = answers.get("uncertainty") or {}
    names = {"mean": "the mean life", "risk_time": "the risk time"}
    spans = [
        phrase(
            "{name} between {low:3} and {high}",
            name=name,
            low=low,
            high=duration(high, model.time_unit or "", 3),
        )
        for key, name in names.items()
        for low, high in [found.get(key, (0, 0))]
        if low < high
    ]
    return phrase("With 95% confidence, the records put {spans}.", spans=spans) if spans else ""


def band(answers: Answers, of: str) -> Callable[[Array], list[Array]] | None:
    """The 95% band on `sf` or `cdf`, as a function of time."""
    if not answers.get("uncertainty"):
        return None
    times, *edges = answers["uncertainty"]["risk_band"]

    def at(t: Array) -> list[Array]:
        x, *logs = (np.log(np.maximum(values, 1e-300)) for values in (t, *edges))
        risks = [np.exp(np.interp(x, np.log(times), log)) for log in logs]
        return risks if of == "cdf" else [1 - risk for risk in risks]

    return at


def records(model: Model, answers: Answers) -> None:
    """How each table was read, the laws that were fitted, and the uncertainty of the results."""
    if not (notes := model.evidence.notes):
        return
    text("## The records")
    for note in notes[:_MOST_NOTES]:
        text("{note}", note=note)
    if len(notes) > _MOST_NOTES:
        text("So were {more:more table|more tables}.", more=len(notes) - _MOST_NOTES)
    if log := model.evidence.operation_log:
        table(
            [
                (name, int(moves.sum()), total.sum(), total.sum() / moves.sum())
                for name, moves, total in zip(model.states, log.moves, log.total_times, strict=True)
            ],
            "The finished stays in the operation log. Each transition probability is the share "
            "of a state's stays that ended in that move.",
            ["Operation state", "Stays"]
            + [with_unit(label, model.time_unit or "") for label in ("Total time", "Mean sojourn")],
        )
    if model.evidence.fitted:
        _fitted_laws(model)
    if answers.get("uncertainty"):
        _uncertainty(model, answers)


def _fitted_laws(model: Model) -> None:
    fitted = model.evidence.fitted
    fits = {name + f" in {state}" * bool(state): fit for name, state, fit in fitted[:_MOST_ROWS]}
    table(
        [
            (name, fit.lives.failures, fit.lives.survivors, fit.law.capitalize(), estimates(fit))
            for name, fit in fits.items()
        ],
        "The laws fitted by maximum likelihood"
        + (f": the first {_MOST_ROWS} of {len(fitted):,}." if len(fitted) > _MOST_ROWS else "."),
        ["Component", "Failures", "Survivors", "Law", "Parameters (95% interval)"],
    )
    for name, fit in fits.items():
        if (best := Fits(fit.lives).best) and fit.aic > best.aic + _POOR_FIT:
            text(
                "**Another law fits {name} clearly better**: the AIC of {law} is lower by {gap:3}.",
                name=name,
                law=best.law,
                gap=fit.aic - best.aic,
            )
    plots = list(fits.items())[:_MOST_PLOTS]
    figure(
        *(probability_plot(fit, model.time_unit or "", name) for name, fit in plots),
        caption=(f"The first {_MOST_PLOTS}" if len(fits) > _MOST_PLOTS else "The")
        + " fitted laws on their probability papers, with 95% bands. Circles are the observed "
        "risk at the failures: if they bend away from the line, the law is in doubt.",
    )


def _uncertainty(model: Model, answers: Answers) -> None:
    found, critical, unit = answers["uncertainty"], model.critical_state, model.time_unit or ""
    mean, risk_time = answers["mean"][critical - 1], answers["risk_time"]
    pairs = [(mean, found["mean"]), (risk_time, found["risk_time"])]
    text(
        "### How sure are the results?",
        """\n\nThe system was worked out for {draws} draws of the fitted parameters, spread as the
        records allow. All units of one kind share each draw, since they have one true law. Each
        interval holds the middle 95% of the outcomes, and the band does so at each time alone.
        The choice of laws, the structure and all values not fitted are taken as certain"""
        + ", and so is the operation process" * bool(model.operation)
        + ".",
        "Many kinds with few failures each pull the intervals to one side, here past the estimate."
        * any(low < high and not low <= x <= high for x, (low, high) in pairs),
        draws=found["draws"],
    )
    rows: list[tuple[Any, ...]] = [
        (with_unit("Mean life", unit), mean, *found["mean"]),
        (with_unit("Risk time", unit), risk_time, *found["risk_time"]),
    ]
    sf, cdf = (answers[key][critical - 1] for key in ("reliability", "unreliability"))
    columns = zip((sf, *found["reliability"]), (cdf, *found["unreliability"][::-1]), strict=True)
    shown = [[number(r, complement=f) for r, f in zip(*pair, strict=True)] for pair in columns]
    labels = (f"Reliability at t = {exact(time)}" for time in answers["times"])
    table(
        rows + list(zip(labels, *shown, strict=True)),
        "The results with their 95% intervals"
        + (f", in states {critical} and above." if model.subsets > 1 else "."),
        ["Quantity", "Estimate", "From", "To"],
    )
    life = {"": model.lifetime(critical)}
    figure(
        lifetimes(life, unit, "cdf", risk=model.permitted_risk, band=band(answers, "cdf")),
        caption="The risk and its 95% band on logarithmic axes, which show the early life.",
    )
