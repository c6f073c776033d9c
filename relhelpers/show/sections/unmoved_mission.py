"""The section on a mission, from the functions that still take dictionaries."""

from typing import Any

from relhelpers.show import mission


def main_figure(page: Any, found: Any) -> None:
    mission.answer(page.system, found.answers)


def section(page: Any, found: Any) -> None:
    mission.results(page.system, found.answers)
