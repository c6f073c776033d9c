"""The sections of the report on a failure log, as `show.fits`."""

import html
from collections.abc import Mapping

from relhelpers.analyses.fitting.fits import Fits
from relhelpers.models.failure_log import FailureLog
from relhelpers.show import fit_section
from relhelpers.show.page import ReportPage
from relhelpers.show.prose import emit, sentences
from relhelpers.show.summaries.fits import holdings, model_lines, unit_of

__all__ = ["answer", "components", "method", "records", "to_paste"]

_MOST_IN_ANSWER = 2
_MOST_IN_FULL = 20

Components = Mapping[str, Fits]


def answer(log: FailureLog, fitted: Components) -> None:
    """The best law and the decisions for the components with the most failures, with plots."""
    page, leading = _page(log), _most_failures(fitted, _MOST_IN_ANSWER)
    said, plots = [], []
    for name, fits in leading.items():
        said.append(fit_section.finding(page, fits, name * log.is_named))
        said += [fit_section.extrapolation(page, fits.stress)] if fits.stress else []
        said += [page.phrase("**Warning.** {words}", words=words) for words in fits.warnings]
        said += fit_section.decisions(page, fits)
        if fits.recurrent and fits.failures:
            curve = fits.recurrent, page.time_unit, name * log.is_named
            plots.append(fit_section.plot("mean_cumulative_plot", *curve))
        elif fits.best:
            title = f"{name}: " * log.is_named + fit_section.named(fits.best.law)
            plots.append(fit_section.plot("probability_plot", fits.best, page.time_unit, title))
    page.text(
        "The log holds {held}" + (", of {kinds:kind|kinds} of component." if log.is_named else "."),
        "The two with the most failures follow." * (len(fitted) > len(leading)),
        "{said}",
        held=holdings(page, list(fitted.values())),
        kinds=len(fitted),
        said=sentences(said),
    )
    first = next(iter(leading.values()))
    if plots:
        what = "The events" if first.recurrent else "The chosen law on its probability paper"
        page.figure(*plots, caption=f"{what}. {fit_section.legend(first)}")


def records(log: FailureLog) -> None:
    """How the file was read, for the reader to check."""
    page = _page(log)
    page.text("{note}", "It states no unit of time." * (not log.time_unit), note=log.note)
    for warning in log.warnings:
        page.text("**Warning.** {warning}", warning=warning)
    page.table(
        [
            (name, one.failures, one.survivors, one.total_time)
            for name, one in log.components.items()
        ],
        "What the log holds.",
        ["Component", "Failures", "Survivors", page.timed("Time seen working")],
    )


def method(log: FailureLog, fitted: Components) -> None:
    """The parts of the method that only these data, or these questions, need."""
    page, every = _page(log), list(fitted.values())
    request = every[0].request
    if any(fits.recurrent for fits in every):
        page.text(
            r"""The rows are **repeated events**, and a repair leaves a machine as old as it was.
            In the power-law process it has $(t/\text{scale})^\text{shape}$ events by the age $t$.
            That likelihood is the Weibull law's, with each stretch between events as a life that
            enters at the event before it. All machines are taken to be alike."""
        )
    if request.relation:
        formula = r"e^{E/kT}$, with $T$ in kelvin and the activation energy $E$ in eV"
        page.text(
            "A **stress** stretches all a unit's ages by one factor, so the law keeps its shape.",
            "Life is proportional to $"
            + (formula if request.relation == "arrhenius" else "S^{-n}$, with the exponent $n$")
            + ". A likelihood-ratio test compares the shapes that the levels have by themselves.",
        )
    if any(fits.modes for fits in every):
        page.text("The **failure modes** are taken to be independent, and the first ends the life.")
    if request.forecast:
        page.text(
            r"""The **forecast** adds up each survivor's chance of failing in the next $T$, which at
            the age $s$ is $1 - R(s+T)/R(s)$."""
            if not every[0].recurrent
            else "The **forecast** adds up the events that the process gives each machine.",
            "Its interval allows both for chance and for the doubt in the parameters.",
        )
    if request.costs:
        page.text(
            r"""**Replacing** a unit at the age $T$, or when it fails, costs in the long run
            $$C(T) = \frac{c_p\,R(T) + c_f\,F(T)}{\int_0^T R(t)\,dt}$$
            for each unit of time, where $c_p$ is the planned cost and $c_f$ that of a failure."""
        )


def components(log: FailureLog, fitted: Components) -> None:
    """For each component, its laws in a table and on their plots, and what follows from them."""
    page = _page(log)
    if len(fitted) > _MOST_IN_FULL:
        page.text(
            "These are the {most} components with the most failures; results.json has them all.",
            most=_MOST_IN_FULL,
        )
    for name, fits in _most_failures(fitted, _MOST_IN_FULL).items():
        if log.is_named:
            page.text("### {name}", name=name)
        fit_section.component(page, fits, name * log.is_named, log.stress[0])


def to_paste(log: FailureLog, fitted: Components) -> None:
    """The lines for a model file."""
    lines = model_lines(fitted, log.time_unit)
    emit({"text/html": f"<pre><code>{html.escape(lines)}</code></pre>", "text/plain": lines})


def _most_failures(fitted: Components, most: int) -> Components:
    kept = sorted(fitted, key=lambda name: -fitted[name].failures)[:most]
    return {name: fits for name, fits in fitted.items() if name in kept}


def _page(log: FailureLog) -> ReportPage:
    return ReportPage(time_unit=unit_of(log))
