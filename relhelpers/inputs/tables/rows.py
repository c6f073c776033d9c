"""Rows of text, before anything is known of their layout, and how CSV and TSV give them."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from relhelpers.errors import InputError

MAX_ROWS = 1_048_576  # as in Excel
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
NO_VALUE = "#NO VALUE!"  # stands for a formula that was never calculated

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal point."""

    __slots__ = ()


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    line: int  # as an editor shows it: a cell may hold several lines
    cells: list[str]


def text_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    text = text.translate(INVISIBLE) if not text.isascii() else text
    text = re.sub(f'" +(?=[{separator}\n])', '"', text) if '" ' in text else text
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line, size = 1, 0
    try:
        for number, cells in enumerate(reader, 1):
            size += len(cells)
            check_size(source, number, len(cells), size)
            cells = [cell.strip() for cell in cells]
            if reader.line_num > line:
                _check_quotes(cells, separator)
            if any(cells):
                yield Row(number, line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{source}, row {line}: a quotation mark (") is not closed where its cell ends, or '
            f"the cell is longer than {csv.field_size_limit():,} letters. Close or remove the mark."
        ) from None


def _check_quotes(cells: list[str], separator: str) -> None:
    """Two stray quotes, such as ditto marks, would swallow the rows between them."""
    for cell in cells:
        later = cell.split("\n")[1:] or [cell] * (cell.endswith(separator))
        if later and len(cells) > 1 and all(n.count(separator) >= len(cells) - 1 for n in later):
            raise csv.Error


def check_size(source: str, rows: int, columns: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS or columns > 16_384:
        raise InputError(
            f"{source} is too large: the limits are {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns "
            f"and {MAX_CELLS:,} cells.",
            kind="too large",
            remedy="Remove what is not needed.",
        )
