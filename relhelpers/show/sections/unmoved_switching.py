"""The section on true switching, from the functions that still show it themselves."""

from typing import Any

from relhelpers.show import switching


def answer(page: Any, found: Any) -> Any:
    if page.system.has_repair:
        return None
    return page.phrase(
        "That is a *mixture* of the operation states, as if one held for life. {verdict}",
        verdict=switching.verdict(found.answers["switching"], page.time_unit),
    )


def section(page: Any, found: Any) -> None:
    switching.section(found.answers["switching"], page.time_unit)
