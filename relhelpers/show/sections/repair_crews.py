"""The words on what more repair crews would buy."""

import math
from typing import Any

from relhelpers.analyses.repair.result import Repair, Staffing
from relhelpers.inputs.time_units import conversion
from relhelpers.show.page import Page
from relhelpers.show.prose import Phrase
from relhelpers.show.quantities import percent, with_unit
from relhelpers.show.sections.repair_method import yearly_downtime

_ORDINALS = {2: "A second crew", 3: "A third crew", 4: "A fourth crew"}
_NOTHING = 0.001  # of the downtime


def answer(page: Page, found: Repair) -> Phrase | None:
    """What one more crew would save, in the place where it saves most."""
    rows = [row for row in found.more_crews if row.crews]
    if not rows or not found.figures.steady_unavailability > 0:
        return None
    best = min(rows, key=lambda row: row.steady_unavailability)
    saved, yearly = _saved(found, best), yearly_downtime(page, best.downtime_per_year)
    crew = _ORDINALS.get(best.crews or 0, "One more crew")
    crew += " for {block}" * bool(best.block and not (found.is_one_chain and len(rows) == 1))
    return page.phrase(
        f"{crew} would save next to none of the downtime."
        if saved < _NOTHING
        else f"**{crew} would save {{saved:%}} of the downtime**"
        + (", leaving {left} a year." if yearly else "."),
        block=best.block,
        saved=saved,
        left=yearly and page.phrase("{time:time}", time=yearly[0], time_unit=yearly[1]),
    )


def section(page: Page, found: Repair) -> None:
    """The long run as it is, with one more crew in each place, and with no waiting at all."""
    figures, first = found.figures, found.first_failure
    if not found.more_crews or not figures.steady_unavailability > 0:
        return
    page.heading("What more crews would buy", 3)
    now = Staffing(
        None,
        None,
        figures.steady_unavailability,
        figures.downtime_per_year,
        figures.mean_down_time,
        first.mean if first else math.nan,
    )
    rows = [now, *found.more_crews]
    written = percent if page.full else float
    columns: dict[str, list[Any]] = {
        "Crews": ["as now", *map(_label, found.more_crews)],
        "Unavailability": [row.steady_unavailability for row in rows],
        "Downtime saved": [written(_saved(found, row)) for row in rows],
    }
    if (yearly := yearly_downtime(page, figures.downtime_per_year)) and page.full:
        factor = conversion(page.time_unit, yearly[1]) or 1
        times = [(row.downtime_per_year or 0) * factor for row in rows]
        columns[with_unit("Downtime per year", yearly[1])] = times
    if page.full and math.isfinite(figures.mean_down_time):
        columns[page.timed("Mean outage")] = [row.mean_down_time for row in rows]
    if math.isfinite(now.first_failure_mean):
        columns[page.timed("First failure")] = [row.first_failure_mean for row in rows]
    page.table(
        zip(*columns.values(), strict=True),
        "The long run with more crews, and the mean time to the first failure."
        if math.isfinite(now.first_failure_mean)
        else "The long run with more crews.",
        list(columns),
    )


def _label(row: Staffing) -> str:
    if row.crews is None:
        return "no limit"
    return f"{row.crews:,} for {row.block}" if row.block else f"{row.crews:,} in all"


def _saved(found: Repair, row: Staffing) -> float:
    """A difference, whose last digits are noise."""
    return round(1 - row.steady_unavailability / found.figures.steady_unavailability, 12)
