"""The words on true switching, as a model's report sets it against the mixture."""

from relhelpers.analyses.simulation.results import SwitchingComparison
from relhelpers.show import switching
from relhelpers.show.page import Page
from relhelpers.show.prose import Phrase


def answer(page: Page, found: SwitchingComparison) -> Phrase | None:
    if page.system.has_repair:  # the answer is then the availability, which follows the switching
        return None
    return page.phrase(
        "That is a *mixture* of the operation states, as if one held for life. {verdict}",
        verdict=switching.verdict(found.comparison, page.time_unit),
    )


def section(page: Page, found: SwitchingComparison) -> None:
    if page.full:
        switching.section(found.comparison, page.time_unit)
    else:
        page.text("{verdict}", verdict=switching.verdict(found.comparison, page.time_unit))
