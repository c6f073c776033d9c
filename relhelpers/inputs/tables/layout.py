"""Find the table in a file: its sheet, its separator and its header."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from relhelpers.errors import InputError, did_you_mean
from relhelpers.inputs.tables.columns import Heading, heading
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.rows import SEPARATORS, Row, text_rows
from relhelpers.inputs.tables.workbook import workbook_sheets
from relhelpers.inputs.text import decode
from relhelpers.inputs.time_units import rate_unit, unit_named

HEADER_WITHIN = 50  # rows that are not empty


class Layout(NamedTuple):
    source: str  # the file, and the sheet if there are several
    separator: str | None
    rows: list[Row]  # the header first
    notes: list[str]


Known = Callable[[Heading], bool]


def text_layout(data: bytes, source: str, known: Known) -> Layout:
    text, encoding = decode(data, source)
    separators = list(SEPARATORS)
    if hint := re.match(r'"?sep=([\t;,|])"?[\t;,]*(?=\n)', text, re.IGNORECASE):
        text, separators = text[hint.end() :], [hint[1]]

    def merit(separator: str) -> tuple[int, int]:
        rows: list[Row] = []
        with suppress(InputError):
            rows.extend(islice(text_rows(text[:500_000], separator, source), HEADER_WITHIN))
        index, score = _header(rows, known)
        return score, len(rows[index].cells) if rows else 0

    separator = max(separators, key=merit)
    rows = list(text_rows(text, separator, source))
    rows = _from_header(rows, known, source)
    if rows and len(rows[0].cells) == 1:
        return Layout(source, "", rows, [encoding.upper()])
    return Layout(source, separator, rows, [encoding.upper(), SEPARATORS[separator]])


def workbook_layout(data: bytes, source: str, known: Known, options: TableOptions) -> Layout:
    every = workbook_sheets(data, source)
    if options.sheet is not None:
        sheets = [one for one in every if one.name.casefold() == options.sheet.casefold()]
        if not sheets:
            hint = did_you_mean(options.sheet, [sheet.name for sheet in every])
            raise InputError(f"{source} has no sheet '{options.sheet}'. {hint}")
    else:
        filled = [sheet for sheet in every if len(sheet.rows) > 1 and not sheet.hidden]
        scores = [_header(sheet.rows, known)[1] for sheet in filled]
        # A sheet of notes may well have one of our headings by chance.
        enough = min(2, max(scores, default=0))
        sheets = [one for one, score in zip(filled, scores, strict=True) if score >= enough]
    if len(sheets) > 1:
        names = ", ".join(f"'{sheet.name}'" for sheet in sheets[:10])
        raise InputError(
            f"{source} has several sheets that could be meant: {names}. "
            + options.advice("sheet", "NAME")
        )
    name, _, rows = (sheets or every)[0]
    source = f"{source}, sheet '{name}'" if len(every) > 1 else source
    return Layout(source, None, _from_header(rows, known, source), ["workbook"])


def units_row(row: Row) -> list[str] | None:
    """The units, if this row holds nothing else, as it may just below the header."""
    units = [cell.strip("[]() -–") for cell in row.cells]
    for unit, cell in zip(units, row.cells, strict=True):
        bracketed = cell.startswith(("[", "(")) and not re.search(r"\d.*[\d,]", cell)
        is_unit = unit_named(rate_unit(unit)[0]) or unit in ("", "$", "€", "£", "%", "°C")
        if not (is_unit or (bracketed and unit.isalpha())):
            return None
    # A lone 'S' or 'A' is more likely a status or a name, in a row that lacks its other cells.
    return None if any(len(unit) == 1 and unit.isupper() for unit in units) else units


def _from_header(rows: list[Row], known: Known, source: str) -> list[Row]:
    """The header and the rows below it. What is above must be a title, and not a table too."""
    start = _header(rows, known)[0]
    ours = {one.key for one in map(heading, rows[start].cells[:200]) if known(one)} if rows else ()
    for index, row in enumerate(rows[: max(start - 2, 0)]):
        for at, cell in enumerate(row.cells[:200]):
            below = ["".join(one.cells[at : at + 1]) for one in rows[index + 1 : index + 3]]
            if heading(cell).key in ours and all(map(readings, below)):
                raise InputError(
                    f"{source} has two tables, with headers in rows {row.number} and "
                    f"{rows[start].number}.",
                    remedy="Join them under one header, or save each in a file of its own.",
                )
    return rows[start:]


def _header(rows: list[Row], known: Known) -> tuple[int, int]:
    """Where the header is, and how many of its headings are known."""
    top = [[cell for cell in row.cells[:200] if cell] for row in rows[:HEADER_WITHIN]]
    scores, widest = [], 0
    for cells in top:
        comment = bool(cells) and cells[0].startswith("#") and ":" in cells[0]
        headings = [heading(cell) for cell in cells if not readings(cell) and not comment]
        # Numbers under a row of words that is as wide are data, whatever words are beside them.
        is_data = len(headings) < len(cells) <= widest and not comment
        widest = max(widest, len(cells) * (len(headings) == len(cells)))
        scores.append(0 if is_data else len({one.key for one in headings if known(one)}))
        # Words below the first numbers are data: 'failed' is a heading, and also a status.
        if len(headings) < len(cells) and max(scores) > 1 and not comment:
            break
    if any(scores):
        return scores.index(max(scores)), max(scores)
    widths = [len(cells) for cells in top]
    usual = max(widths, key=lambda width: (widths.count(width), width), default=0)
    return next((index for index, width in enumerate(widths) if width >= usual), 0), 0
