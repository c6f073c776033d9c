"""The words on true switching, as a model's report sets it against the mixture."""

from relhelpers.analyses.simulation.results import SwitchingComparison
from relhelpers.show import switching
from relhelpers.show.page import Page
from relhelpers.show.prose import Phrase


def answer(page: Page, found: SwitchingComparison) -> Phrase | None:
    if page.system.has_repair:  # the answer is then the availability, which follows the switching
        return None
    measures = [each for each in (found.comparison.mean, found.comparison.risk) if each]
    is_right = len(measures) == 2 and all(each.holds(1) and each.is_flat for each in measures)
    return page.phrase(
        "These figures are for a *mixture* of the operation states, as if one held for life.",
        "A simulation that really switches bears them out." if is_right else "{verdict}",
        verdict=switching.verdict(found.comparison, page.time_unit),
    )


def section(page: Page, found: SwitchingComparison) -> None:
    if page.full:
        switching.write_section(found.comparison, page.time_unit, page.reference)
    else:
        page.text("{verdict}", verdict=switching.verdict(found.comparison, page.time_unit))
