"""The section on how sure the results are, when laws were fitted to data."""

import math

from relhelpers.analyses.intervals import Intervals
from relhelpers.analyses.life import Life
from relhelpers.show.page import Chance, Page, digits_apart
from relhelpers.show.prose import Phrase
from relhelpers.show.quantities import duration, exact, number


def answer(page: Page, found: Intervals) -> Phrase | None:
    spans = [
        f"{name} between {number(low, digits)} and {duration(high, page.time_unit, digits)}"
        if high < math.inf
        else f"{name} at {duration(low, page.time_unit, 3)} or more"
        for name, (low, high) in [("the mean life", found.mean), ("the risk time", found.risk_time)]
        for digits in [digits_apart(low, high, least=3)]
        if low < high
    ]
    if page.system.has_repair or not spans:
        return None
    return page.phrase("With 95% confidence, the records put {spans}.", spans=spans)


def section(page: Page, found: Intervals) -> None:
    system, life = page.system, page.findings.results["life"]
    assert isinstance(life, Life)
    figures = {
        "Mean life": (life.mean, *found.mean),
        "Risk time": (life.risk_time, *found.risk_time),
    }
    page.heading("How sure are the results?", level=3)
    page.text(
        """The system was worked out for {draws} draws of the fitted parameters, spread as the
        records allow. All units of one kind share each draw, since they have one true law. Each
        interval holds the middle 95% of the outcomes, and the band does so at each time alone.
        The choice of laws, the structure and all values not fitted are taken as certain"""
        + ", and so is the operation process" * bool(system.operation)
        + ".",
        "Many kinds with few failures each pull the intervals to one side, here past the estimate."
        * any(low < high and not low <= x <= high for x, low, high in figures.values()),
        draws=found.draws,
    )
    sf, cdf = (
        (life.reliability, *found.reliability),
        (life.unreliability, *found.unreliability[::-1]),
    )
    labels = (f"Reliability at t = {exact(time)}" for time in life.times)
    page.table(
        [
            *((page.timed(name), *values) for name, values in figures.items()),
            *zip(labels, *(map(Chance, *pair) for pair in zip(sf, cdf, strict=True)), strict=True),
        ],
        "The results with their 95% intervals"
        + (f", in states {system.critical_state} and above." if system.subsets > 1 else "."),
        ["Quantity", "Estimate", "From", "To"],
    )
