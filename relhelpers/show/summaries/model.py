"""What the summaries that still take dictionaries share."""

from typing import Any

from relhelpers.show.quantities import with_unit
from relhelpers.show.terminal import text_table

__all__ = ["summary", "text_table", "timed"]


def summary(answers: dict[str, Any]) -> str:
    """Only until the last caller takes `show.findings.summary`."""
    return text_table([[answers["name"]]])


def timed(label: str, answers: dict[str, Any]) -> str:
    return with_unit(label, answers["time_unit"] or "")
