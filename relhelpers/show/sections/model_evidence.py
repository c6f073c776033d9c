"""What the report on a model says of the tables behind it."""

from dataclasses import replace

from relhelpers.analyses.fitting.fits import Fits
from relhelpers.models.model import Model
from relhelpers.show import fit_section
from relhelpers.show.page import ReportPage
from relhelpers.show.prose import text
from relhelpers.show.quantities import with_unit
from relhelpers.show.tables import table

_MOST_NOTES, _MOST_PLOTS, _MOST_ROWS = 12, 6, 100
_POOR_FIT = 4  # in AIC, above the best law's


def records(model: Model) -> None:
    """How each table was read, and the laws that were fitted."""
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
    page, every = ReportPage(time_unit=model.time_unit or ""), model.evidence.fitted
    fitted, rows = every[:_MOST_ROWS], []
    for one in fitted:
        counts, law = (one.fits.failures, one.fits.survivors), fit_section.title(one.fit.law)
        rows += fit_section.parameter_rows(one.fit, one.label, *counts, law)
    page.table(
        rows,
        "The laws fitted by maximum likelihood"
        + (f": the first {_MOST_ROWS} of {len(every):,}." if len(every) > _MOST_ROWS else "."),
        ["Component", "Failures", "Survivors", "Law", *fit_section.PARAMETER_COLUMNS],
    )
    for one in fitted:
        best = Fits.of(one.fit.lives, replace(one.fit.request, laws=(), fix=())).best
        if best and one.fit.aic > best.aic + _POOR_FIT:
            text(
                "**Another law fits {name} clearly better**: the AIC of {law} is lower by {gap:3}.",
                name=one.label,
                law=best.lifetime.title,
                gap=one.fit.aic - best.aic,
            )
        elif one.fits.fits_well is False:
            text("{finding}", finding=fit_section.finding(page, one.fits, one.label))
    page.figure(
        *(
            fit_section.plot("mean_cumulative_plot", one.fits.recurrent, page.time_unit, one.label)
            if one.fits.recurrent
            else fit_section.plot("probability_plot", one.fit, page.time_unit, one.label)
            for one in fitted[:_MOST_PLOTS]
        ),
        caption=(f"The first {_MOST_PLOTS}" if len(fitted) > _MOST_PLOTS else "The")
        + " fitted laws, with 95% bands, beside the data's own estimates. If those bend away from "
        "the line, the law is in doubt.",
    )
    for one in [
        one for one in fitted if one.fits.stress or one.fits.forecast or one.fits.replacement
    ][:_MOST_PLOTS]:
        text("### {name}", name=one.label)
        fit_section.details(page, one.fits, f" for {one.label}", one.stress)
