"""The words on how sure an availability or a mission's risk is, when laws were fitted to data."""

from relhelpers.analyses.service_intervals import ServiceIntervals
from relhelpers.show.page import Chance, Page
from relhelpers.show.prose import Phrase

_LEADING = {
    "average_unavailability": "PFDavg",
    "steady_unavailability": "the steady unavailability",
    "risk": "the mission's risk",
}


def answer(page: Page, found: ServiceIntervals) -> Phrase | None:
    for name, (_, low, high) in found.figures.items():
        if name in _LEADING and low < high:
            words = "With 95% confidence, the records put {what} between {low:3} and {high:3}."
            return page.phrase(words, what=_LEADING[name], low=low, high=high)
    return None


def section(page: Page, found: ServiceIntervals) -> None:
    page.heading("How sure are these figures?", level=3)
    if found.note:
        words = "They take the fitted laws as certain, for no interval could be found. {note}"
        page.text(words, note=found.note)
        return
    labels = {
        "average_unavailability": "PFDavg",
        "steady_unavailability": "Steady unavailability",
        "failure_frequency": f"Failures per {page.time_unit or 'unit of time'}",
        "risk": page.phrase("Risk over {time:time}", time=found.time or 0),
    }
    rows: list[tuple[object, ...]] = [
        (labels[name], *span) for name, span in found.figures.items() if name in labels
    ]
    if up := found.figures.get("steady_availability"):
        down, least, most = found.figures["steady_unavailability"]
        rows.insert(0, ("Steady availability", *map(Chance, up, (down, most, least))))
    page.text(
        """They were worked out again for {draws} draws of the fitted parameters, spread as the
        records allow. The choice of laws, and all values not fitted, are taken as certain.""",
        draws=found.draws,
    )
    columns = ["Quantity", "Estimate", "From", "To"]
    page.table(rows, "The 95% intervals that the records leave.", columns)
