"""The words on the time to a repaired system's first failure."""

import math
from collections.abc import Callable
from typing import Any

from relhelpers import show
from relhelpers.analyses.repair.result import FirstFailure, Repair
from relhelpers.show.page import Chance, Exact, Page
from relhelpers.show.prose import Phrase


def answer(page: Page, found: Repair) -> Phrase | None:
    """The mean time to the first failure, beside the mean life that it would have unrepaired."""
    first, life = (
        _worth_telling(found),
        getattr(page.findings.results.get("life"), "mean", math.nan),
    )
    if not first or not 0 < first.mean < math.inf:
        return None
    is_longer = not found.repair.switching and first.mean > 1.001 * life
    return page.phrase(
        "From new, its **first failure comes after {first:time}** on average"
        + ("; without repair it would come after {life:time}." if is_longer else "."),
        first=first.mean,
        life=life,
    )


def panels(page: Page, found: Repair) -> list[Callable[[], Any]]:
    """The risk of a first failure by time t, as a panel of the main figure; or none."""
    if not (curve := found.first_curve) or not _worth_telling(found):
        return []
    time, risk = page.timed("Time t"), "Risk of a first failure"
    return [lambda: show.curves(curve.times, {"": curve.values}, x_label=time, y_label=risk)]


def section(page: Page, found: Repair) -> None:
    """Its mean, and its risk at each time; or why it is not given."""
    if not (first := _worth_telling(found)):
        reason = found.repair.no_first_failure
        page.text("{reason}" * bool(reason), reason=reason)
        return
    page.heading("The first failure", 3)
    page.explain(
        "Availability counts a system that has failed and been restored as working. Where no",
        "failure can be afforded, what counts is the time to the first one. Repairs go on until",
        "then, so a unit that is back in time saves the system.",
    )
    page.text(
        "With repairs going on, the mean time to the first failure is {mean:time}."
        * (first.mean < math.inf),
        "It may never fail, or so late that no mean can be given." * (first.mean == math.inf),
        mean=first.mean,
    )
    rows = zip(
        map(Exact, page.findings.request.times),
        map(Chance, first.reliability, first.unreliability),
        map(Chance, first.unreliability, first.reliability),
        strict=True,
    )
    columns = [page.timed("Time" + " t" * page.full), "No failure yet", "Failed at least once"]
    page.table(rows, "The chance of a first failure by time t, while repairs go on.", columns)


def _worth_telling(found: Repair) -> FirstFailure | None:
    """A renewed system's first failure is its life, which has a section of its own."""
    is_its_life = found.repair.of == "system" and not found.repair.switching
    return None if is_its_life and not found.plant.is_dependent else found.first_failure
