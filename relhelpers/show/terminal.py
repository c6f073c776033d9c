"""Sections as plain text for a terminal, with numbers that can be pasted elsewhere."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from numbers import Integral
from typing import Any

from relhelpers.analyses.findings import Findings
from relhelpers.show import prose, quantities
from relhelpers.show.page import Chance, Exact, Page, Rows
from relhelpers.show.prose import Phrase

DIGITS = 7
WIDTH = 100

_NUMBER = re.compile(r"\$[^$]+\$|\{(?P<name>\w+)(?P<time>:time)?\}")


class TerminalPage(Page):
    """Gathers the parts in `paragraphs`."""

    full = False

    def __init__(self, findings: Findings | None = None, time_unit: str = "") -> None:
        super().__init__(findings, time_unit)
        self.paragraphs: list[str] = []

    def phrase(self, *templates: str, **values: Any) -> Phrase:
        values = {"time_unit": self.time_unit, **values}

        def in_full(found: re.Match[str]) -> str:
            value = values.get(found["name"])
            if not isinstance(value, float | Chance | Exact):
                return found[0]
            written = cell(value)
            if found["time"] and isinstance(value, float) and math.isfinite(value):
                # The unit as `duration` gives it: in the singular only after a 1.
                counted = quantities.duration(1 if written == "1" else 2, values["time_unit"])
                written += counted[1:]
            values[name := f"_{len(values)}"] = written
            return f"{{{name}}}"

        filled = [_NUMBER.sub(in_full, template) for template in templates]
        return prose.phrase(*filled, **values)

    def text(self, *templates: str, **values: Any) -> None:
        for paragraph in self.phrase(*templates, **values).plain.split("\n\n"):
            items = re.split(r"\n(?=- )", paragraph)
            lines = "\n".join(textwrap.fill(item, WIDTH, break_on_hyphens=False) for item in items)
            if lines:
                self.paragraphs.append(lines.replace(quantities.NO_BREAK, " "))

    def table(
        self, rows: Rows, caption: str | Phrase, columns: Sequence[str], most: int | None = None
    ) -> None:
        rows = list(rows)
        more = len(rows) - len(rows[:most])
        rest = f"\n... and {more:,} more; --json lists all." if more else ""
        self.paragraphs.append(text_table([columns, *rows[:most]]) + rest)

    def facts(self, rows: Rows, caption: str | Phrase) -> None:
        self.paragraphs.append(text_table(rows))

    def figure(self, *panels: object, caption: str | Phrase) -> None:
        """A terminal has no figures."""


def text_table(rows: Rows) -> str:
    """Aligned columns: the first to the left, and the others to the right."""
    cells = [[cell(value) for value in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "   ".join(
            " " * (width - _width(text)) + text if at else text + " " * (width - _width(text))
            for at, (text, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in cells
    )


def cell(value: Any) -> str:
    """Any value of a table as text; a number has seven digits, and a count all of its own."""
    if isinstance(value, str | Phrase):
        return str(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value))
    if isinstance(value, Exact):
        return f"{value.value:.12g}"
    if isinstance(value, Chance):
        written = cell(value.value)
        return f"1 - {value.complement:.3g}" if written == "1" and value.complement else written
    if value is None or math.isnan(value):
        return "undefined"
    return "infinite" if math.isinf(value) else f"{value:.{DIGITS}g}"


def _width(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
