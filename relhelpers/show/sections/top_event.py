"""The section on the probability of a fault tree's top event."""

from typing import cast

import numpy as np

from relhelpers import show
from relhelpers.analyses.top_event import TopEvent, TreeSystem
from relhelpers.show.page import Chance, Exact, Page
from relhelpers.show.prose import Phrase

_POINTS = 1200
_MOST_WORK = 2e8  # decision nodes times the points of a curve


def answer(page: Page, found: TopEvent) -> Phrase:
    """The probability at the latest time."""
    system, at = cast(TreeSystem, page.system), int(np.argmax(found.times))
    label = getattr(system, "descriptions", {}).get(found.top)
    return page.phrase(
        "The top event, {top}"
        + " (“{label}”)" * bool(label)
        + ", has **probability {chance}**"
        + (", whatever the time." if system.is_static else " at {time:time}."),
        top=found.top,
        label=label,
        chance=Chance(found.unreliability[at], found.reliability[at]),
        time=found.times[at],
    )


def main_figure(page: Page, found: TopEvent) -> None:
    """The probability up to the latest time, if it changes."""
    system, end = cast(TreeSystem, page.system), max(found.times)
    if system.is_static or not end:
        return
    points = int(np.clip(_MOST_WORK / (system.logic.size + 1), 25, _POINTS))
    times = np.union1d(np.linspace(0, end, points + 1)[1:], found.times)
    try:
        risks = system.top_tails(times).cdf
    except ValueError:  # a formula that is a probability only at the times asked for
        return
    page.figure(
        lambda: show.curves(
            times, {"": risks}, x_label=page.timed("Time"), y_label="Probability of the top event"
        ),
        caption=page.phrase("The probability of {top}, at {n} times.", top=found.top, n=len(times)),
    )


def section(page: Page, found: TopEvent) -> None:
    system = cast(TreeSystem, page.system)
    if not page.full:
        page.text("Top event: {top}", top=found.top)
    if found.has_lifetime or (page.full and system.is_static):
        return
    page.heading("The probability of the top event")
    chances = map(Chance, found.unreliability, found.reliability)
    rows = zip(map(Exact, found.times), chances, strict=True)
    page.table(rows, "The top event at chosen times.", [page.timed("Time"), "Probability"])
    page.text("This tree has no mean life: {reason}.", reason=system.why_no_lifetime)
