"""The rows and remarks on repair, which `evaluate` prints and the report shares."""

from collections.abc import Iterator
from typing import Any

from relhelpers.inputs.time_units import conversion
from relhelpers.show.quantities import per, with_unit

Answers = dict[str, Any]

_MOST_NAMES = 6


def long_run_rows(answers: Answers) -> list[tuple[str, float]]:
    """The steady figures but for the availability, which needs its complement to be shown."""
    unit = answers["time_unit"] or ""
    rows = [
        ("Steady unavailability", answers["steady_unavailability"]),
        (f"Failures {per(unit or 'unit of time')}", answers["failure_frequency"]),
        (with_unit("Mean up time", unit), answers["mean_up_time"]),
        (with_unit("Mean down time", unit), answers["mean_down_time"]),
    ]
    if yearly := yearly_downtime(answers):
        rows.append((with_unit("Downtime per year", yearly[1]), yearly[0]))
    return rows


def yearly_downtime(answers: Answers) -> tuple[float, str] | None:
    """The downtime in a year, in a unit that suits it; None if no clock measures the model."""
    if answers["downtime_per_year"] is None:
        return None
    for unit, least in (("day", 10), ("hour", 1), ("minute", 1), ("second", 0)):
        time = answers["downtime_per_year"] * conversion(answers["time_unit"], unit)
        if time >= least:
            break
    return time, unit


def remarks(answers: Answers) -> Iterator[str]:
    """What a reader must know to take the figures rightly, as plain sentences."""
    repair = answers["repair"]
    by_parts = repair["of"] == "components"
    if repair.get("from_moments") and repair["law"] == "gamma":
        yield (
            "Only the mean and deviation of the repair time are given, so the figures at each time "
            "take a gamma law for it. The steady ones need only its mean."
        )
    if names := repair.get("never_repaired"):
        yield f"Never repaired, and so failed for good in the long run: {_listed(names)}."
    if names := repair.get("constant"):
        yield (
            f"Working or failed once and for all: {_listed(names)}. The figures average over both, "
            "and mean up and down times count only spells that end."
        )
    if len(answers["mean"]) > 1:
        yield (
            f"{'A unit' if by_parts else 'The system'} is repaired once it falls below state "
            f"{answers['critical_state']}, and returns in the best state."
        )
    if answers["shares"]:
        yield (
            "The operation states' figures are mixed by their shares, as if it never switched."
            if by_parts
            else "Each life is spent in one operation state, drawn anew by the shares."
        )


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
    return ", ".join(names[:_MOST_NAMES]) + more
