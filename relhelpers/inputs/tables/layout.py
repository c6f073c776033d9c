"""Find the table in a file: its sheet, its separator, its header, and the rows that are data."""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from relhelpers.errors import InputError, did_you_mean
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.rows import SEPARATORS, Row, text_rows
from relhelpers.inputs.tables.workbook import workbook_sheets
from relhelpers.inputs.text import decode
from relhelpers.inputs.time_units import unit_named

HEADER_WITHIN = 50  # rows that are not empty

_TOTAL = re.compile(
    r"(grand |sub-?)?totals?|sum|summe|suma|razem|gesamt|average|.{1,200} total", re.IGNORECASE
)


class Heading(NamedTuple):
    text: str
    key: str  # lower-case words, without the unit
    unit: str | None


class Layout(NamedTuple):
    source: str  # the file, and the sheet if there are several
    separator: str | None
    rows: list[Row]  # the header first
    notes: list[str]


Known = Callable[[Heading], bool]


def phrases(text: str) -> set[str]:
    """Headings or cells to look for, written with _ for a space."""
    return {phrase.replace("_", " ") for phrase in text.split()}


def heading(text: str) -> Heading:
    name, unit = " ".join(unicodedata.normalize("NFKC", text[:300]).split()), None
    if found := re.fullmatch(r"(.+?)[(\[](?:in )?([^()\[\]]*)[)\]][ :*?]*", name):
        name, unit = found[1], found[2].strip(" -") or None
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    if not unit and len(words) > 1 and unit_named(words[-1]) and words[-1] not in ("a", "y"):
        unit = words.pop()
        if words[-1] == "per" or re.search(r"rate */", name, re.IGNORECASE):
            unit = f"1/{unit}"
        if len(words) > 1 and words[-1] in ("in", "per"):
            words.pop()
    return Heading(text, " ".join(words), unit)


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
    rows = rows[_header(rows, known)[0] :]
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
    return Layout(source, None, rows[_header(rows, known)[0] :], ["workbook"])


def units_row(row: Row) -> list[str] | None:
    """The units, if this row holds nothing else, as it may just below the header."""
    units = [cell.strip("[]() -–") for cell in row.cells]
    for unit, cell in zip(units, row.cells, strict=True):
        bracketed = cell.startswith(("[", "(")) and not re.search(r"\d.*[\d,]", cell)
        if unit and not (unit_named(unit.removeprefix("1/")) or (bracketed and unit.isalpha())):
            return None
    # A lone 'S' or 'A' is more likely a status or a name, in a row that lacks its other cells.
    return None if any(len(unit) == 1 and unit.isupper() for unit in units) else units


def not_data(row: Row, header: Row, rows: list[Row]) -> str | None:
    """What a row is, if it is a comment, the header again, or a total."""
    cells = row.cells
    first = cells[0] or next(cell for cell in cells if cell)
    if first.startswith("# ") and not any(cells[1:]):
        return "a comment"
    if cells == header.cells:
        return "the header again"
    if not _TOTAL.fullmatch(first.rstrip(": ")):
        return None
    if row is rows[-1] and any(_is_sum(rows, index) for index in range(min(len(cells), 50))):
        return "a total"
    # 'Total' may also be a kind of failure, but then its row is as full as any other.
    fewest = min((sum(map(bool, one.cells)) for one in rows[:3] if one is not row), default=0)
    return "a total" if sum(map(bool, cells)) < fewest else None


def _is_sum(rows: list[Row], index: int) -> bool:
    for mark in ("point", "comma"):
        cells = (row.cells[index] if index < len(row.cells) else "" for row in rows)
        *above, last = (float(readings(cell).get(mark, 0)) for cell in cells)
        if last and sum(map(bool, above)) > 1 and math.isclose(sum(above), last, rel_tol=1e-4):
            return True
    return False


def _header(rows: list[Row], known: Known) -> tuple[int, int]:
    """Where the header is, and how many of its headings are known."""
    top = [[cell for cell in row.cells[:200] if cell] for row in rows[:HEADER_WITHIN]]
    scores = []
    for cells in top:
        comment = bool(cells) and cells[0].startswith("#") and ":" in cells[0]
        headings = [heading(cell) for cell in cells if not readings(cell) and not comment]
        scores.append(len({one.key for one in headings if known(one)}))
        # Words below the first numbers are data: 'failed' is a heading, and also a status.
        if len(headings) < len(cells) and max(scores) > 1 and not comment:
            break
    if any(scores):
        return scores.index(max(scores)), max(scores)
    widths = [len(cells) for cells in top]
    usual = max(widths, key=lambda width: (widths.count(width), width), default=0)
    return next((index for index, width in enumerate(widths) if width >= usual), 0), 0
