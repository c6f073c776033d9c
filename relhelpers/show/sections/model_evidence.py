"""What the report on a model says of the tables behind it."""

from relhelpers.analyses.fitting.fits import Fits
from relhelpers.models.model import Model
from relhelpers.show.fits import estimates, heading_of
from relhelpers.show.plots.figures import figure
from relhelpers.show.plots.probability_plot import probability_plot
from relhelpers.show.prose import text
from relhelpers.show.quantities import with_unit
from relhelpers.show.tables import table

_MOST_NOTES, _MOST_PLOTS, _MOST_ROWS = 12, 6, 100
_POOR_FIT = 4  # in AIC, above the best law's


def records(model: Model, answers: object = None) -> None:
    """How each table was read, and the laws that were fitted. `answers` is not needed."""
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


def _fitted_laws(model: Model) -> None:
    fitted = model.evidence.fitted
    fits = {name + f" in {state}" * bool(state): fit for name, state, fit in fitted[:_MOST_ROWS]}
    table(
        [
            (name, fit.lives.failures, fit.lives.survivors, heading_of(fit.law), estimates(fit))
            for name, fit in fits.items()
        ],
        "The laws fitted by maximum likelihood"
        + (f": the first {_MOST_ROWS} of {len(fitted):,}." if len(fitted) > _MOST_ROWS else "."),
        ["Component", "Failures", "Survivors", "Law", "Parameters (95% interval)"],
    )
    for name, fit in fits.items():
        if (best := Fits.of(fit.lives).best) and fit.aic > best.aic + _POOR_FIT:
            text(
                "**Another law fits {name} clearly better**: the AIC of {law} is lower by {gap:3}.",
                name=name,
                law=best.lifetime.title,
                gap=fit.aic - best.aic,
            )
    plots = list(fits.items())[:_MOST_PLOTS]
    figure(
        *(probability_plot(fit, model.time_unit or "", name) for name, fit in plots),
        caption=(f"The first {_MOST_PLOTS}" if len(fits) > _MOST_PLOTS else "The")
        + " fitted laws on their probability papers, with 95% bands. Circles are the observed "
        "risk at the failures: if they bend away from the line, the law is in doubt.",
    )
