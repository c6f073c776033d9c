"""The one table reader: CSV, TSV and XLSX, as people save them.

Nothing is guessed from one cell. A column's cells together settle how its numbers are written, and
what they leave open is refused, with the option that settles it.
"""

import re
import unicodedata
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.fields import MAX_NAME_LENGTH
from relhelpers.inputs.tables.layout import (
    Heading,
    Known,
    Layout,
    heading,
    not_data,
    text_layout,
    units_row,
    workbook_layout,
)
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.rows import MAX_CELLS, MAX_COLUMNS, NO_VALUE, Row, Stored
from relhelpers.inputs.tables.workbook import is_workbook
from relhelpers.inputs.text import read_bytes
from relhelpers.inputs.time_units import conversion, plural, unit_named
from relhelpers.methods.tails import Array

_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#+)")
_WITH_UNIT = re.compile(r"(.{0,100}\d) ?([A-Za-z]{1,12})\.?")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)")


@dataclass(eq=False)
class Column:
    text: str
    key: str
    unit: str | None
    cells: list[str]


def read_table(
    path: str | Path, known: Known, options: TableOptions | None = None, data: bytes | None = None
) -> "Table":
    """The table in a file, or in its `data`. `known` tells the header by its headings."""
    options, source = options or TableOptions(), str(path)
    data = read_bytes(path) if data is None else data
    if is_workbook(data, source):
        return Table(workbook_layout(data, source, known, options), known, options)
    return Table(text_layout(data, source, known), known, options)


class Table:
    """Columns of text. `notes` gathers how they were read."""

    def __init__(self, layout: Layout, known: Known, options: TableOptions) -> None:
        self.source, self._separator, rows, self.notes = layout
        self.options, self._known = options, known
        if not rows:
            raise InputError(f"{self.source} is empty. It needs a header, and rows below it.")
        self._header, *rows = rows
        if self._header.number > 1:
            self.notes.append(f"header in row {self._header.number}")
        units = units_row(rows[0]) if rows else None
        if units is not None:
            self.notes.append(f"units in row {rows.pop(0).number}")
        self._rows = self._data_rows(rows)
        self.columns = self._columns(dict(enumerate(units or ())))
        if not self._rows:
            raise InputError(f"{self.source} has no rows below its header. Add the data.")

    def __len__(self) -> int:
        return len(self._rows)

    def place(self, index: int) -> str:
        return self._place(self._rows[index])

    def error(self, index: int | np.integer, message: str) -> InputError:
        return InputError(f"{self.place(int(index))}: {message}")

    def remark(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def mention_unread(self, *read: Column | None) -> list[Column]:
        """Name the filled columns that were not read, as one of them may have been meant."""
        units = self.row_units()
        unread = [
            c for c in self.columns if c not in read and c.cells is not units and any(c.cells)
        ]
        if unread:
            names = ", ".join(quoted(column.text) for column in unread[:8])
            self.remark(f"not read: {names}" + ", …" * (len(unread) > 8))
        return unread

    def note(self) -> str:
        """How many rows were read, and how."""
        rows = f"{len(self):,} row{'s' * (len(self) != 1)}"
        return f"Read {rows} from {self.source} ({'; '.join(self.notes)})."

    def find(self, *choices: Collection[str]) -> Column | None:
        """The one column whose heading is among the first of these choices that has any."""
        matches = ([one for one in self.columns if one.key in keys] for keys in choices)
        found: list[Column] = next(filter(None, matches), [])
        if len(found) > 1:
            raise InputError(
                f"{self._place(self._header)}: the columns '{found[0].text}' and "
                f"'{found[1].text}' could mean the same. Rename the one that is not to be read."
            )
        return found[0] if found else None

    def lacks(self, what: str) -> InputError:
        has = ", ".join(quoted(column.text) for column in self.columns[:12])
        return InputError(
            f"{self._place(self._header)}: the header lacks {what}. It has {has}. "
            "Rename a column, or add a header."
        )

    def texts(self, column: Column, required: bool = False) -> list[str]:
        """The cells, none of which is a spreadsheet's error."""
        for index, cell in enumerate(column.cells):
            if cell == NO_VALUE:
                raise self.error(
                    index,
                    f"'{column.text}' holds a formula with no stored value. "
                    "Open the workbook in a spreadsheet, recalculate it, and save it.",
                )
            if (required and not cell) or (cell[:1] == "#" and _SPREADSHEET_ERROR.fullmatch(cell)):
                raise self.error(
                    index, f"'{column.text}' is {cell or 'empty'}. Fill it in, or remove the row."
                )
        return column.cells

    def groups(self, column: Column, most: int) -> dict[str, list[int]]:
        """The rows of each name in a column. Case and spacing do not make another name."""
        groups: dict[str, list[int]] = {}
        spellings: dict[str, str] = {}
        for index, cell in enumerate(self.texts(column, required=True)):
            if cell not in groups:
                cell = self._name(index, cell, spellings)
            groups.setdefault(cell, []).append(index)
            if len(groups) > most:
                raise self.error(
                    index,
                    f"'{column.text}' has more than {most:,} different names, which is the limit. "
                    "It should name a kind, and not each single one.",
                )
        return groups

    def plain(self, column: Column) -> list[str]:
        """The cells, with each number as Python writes it, and any other text as it is."""
        numbers = self._read_numbers(column, self.texts(column), percent=True)
        return [numbers.get(index, cell) for index, cell in enumerate(column.cells)]

    def numbers(self, column: Column, required: bool = False) -> Array:
        """The column's numbers, with NaN for an empty cell."""
        return self._as_floats(column, self.texts(column, required))

    def times(self, column: Column) -> tuple[Array, str | None]:
        """A full column of times, and their unit if the heading or the cells state one."""
        cells = list(self.texts(column, required=True))
        unit = column.unit or unit_named(column.key)
        units = dict(enumerate(self.row_units()))
        for index, cell in enumerate(cells):
            if cell[-1] in "0123456789" and ":" not in cell:
                continue
            if clock := _CLOCK.fullmatch(cell):
                hours = int(clock[1]) + int(clock[2]) / 60 + float(clock[3]) / 3600
                cells[index], units[index] = Stored(repr(hours)), "hour"
            elif (found := _WITH_UNIT.fullmatch(cell)) and unit_named(found[2]):
                cells[index], units[index] = found[1], found[2]
        values = self._as_floats(column, cells)
        units = {index: own for index, own in units.items() if own}
        if units and not unit and len(units) < len(cells):
            raise self.error(
                first := min(units),
                f"the time {quoted(column.cells[first])} has a unit, and other rows have none. "
                f"Put their unit in the heading, as in '{column.text} (h)'.",
            )
        for index, own in units.items():
            if (factor := conversion(own, unit := unit or own)) is None:
                raise self.error(index, f"this time is not in {plural(unit)}. Use one unit.")
            values[index] *= factor
        return values, unit

    def row_units(self) -> list[str]:
        """The cells of a column that gives each row's unit of time, if there is one."""
        for column in self.columns:
            if column.key in ("time unit", "time units"):
                return column.cells
            # Under 'unit', the letters A and D are more likely the names of machines.
            names = {cell for cell in column.cells if len(cell) > 1 or cell.islower()}
            if column.key in ("unit", "units", "uom") and any(map(unit_named, names - {"a", "d"})):
                return column.cells
        return []

    def in_unit(self, values: Array, given: str | None, wanted: str | None) -> Array:
        """Times that are in one unit, in another. Either may be unknown."""
        factor = conversion(given, wanted) if given and wanted else 1.0
        if factor is None:
            raise InputError(
                f"{self.source} has times in '{given}', which cannot be turned into the time "
                f"unit '{wanted}'. Use one unit for both, or units from seconds to years."
            )
        if given and wanted and factor != 1:
            self.remark(f"{plural(given)} turned into {plural(wanted)}")
        elif unit := given or wanted:
            self.remark(f"times {'in' if given else 'taken as'} {plural(unit)}")
        return values * factor

    def _as_floats(self, column: Column, cells: list[str]) -> Array:
        numbers = self._read_numbers(column, cells)
        values = np.full(len(cells), np.nan)
        values[list(numbers)] = list(map(float, numbers.values()))
        for index in np.flatnonzero(~np.isfinite(values)):
            if cells[index]:
                raise self.error(
                    index,
                    f"'{column.text}' must be a number, not {quoted(column.cells[index])}. "
                    "Correct it, or remove the row.",
                )
        return values

    def _read_numbers(
        self, column: Column, cells: list[str], percent: bool = False
    ) -> dict[int, str]:
        read = {at: found for at, cell in enumerate(cells) if (found := readings(cell, percent))}
        mark = self.options.decimal or self._decimal_mark(column, read)
        for index, found in read.items():
            if mark not in found:
                raise self.error(
                    index,
                    f"{quoted(cells[index])} is not a number with a decimal {mark}, as the rest "
                    f"of '{column.text}' is taken to be. Write the whole column in one way.",
                )
            if mark == "comma" and found.get("point") != found[mark]:
                self.remark("decimal commas")
            elif mark == "point" and "," in cells[index]:
                self.remark("commas between thousands")
        return {index: found[mark] for index, found in read.items()}

    def _decimal_mark(self, column: Column, read: dict[int, dict[str, str]]) -> str:
        if sure := [mark for found in read.values() if len(found) == 1 for mark in found]:
            return max(dict.fromkeys(sure), key=sure.count)
        index = next((at for at, found in read.items() if found["point"] != found["comma"]), None)
        if index is None:
            return "point"
        others = [one for one in self.columns if self._known(Heading(one.text, one.key, one.unit))]
        elsewhere = (readings(cell) for one in others if _is_numeric(one) for cell in one.cells)
        if len(marks := {mark for found in elsewhere if len(found) == 1 for mark in found}) == 1:
            return marks.pop()
        commas = [at for at in read if "," in column.cells[at] and len(set(read[at].values())) > 1]
        index = commas[0] if commas else index
        doubt = (
            f"{quoted(column.cells[index])} could be {read[index]['point']} or "
            f"{read[index]['comma']}, and no other number shows which mark is the decimal one."
        )
        if commas or self._separator == ";":
            raise self.error(index, f"{doubt} {self.options.advice('decimal')}")
        if self._separator != ",":
            message = f"{self.place(index)}: {doubt} The point was taken. "
            warnings.warn(message + self.options.advice("decimal"), ModelWarning, stacklevel=2)
        return "point"

    def _name(self, index: int, cell: str, spellings: dict[str, str]) -> str:
        name = " ".join(cell.split())
        if len(name) > MAX_NAME_LENGTH or re.search("[\x00-\x1f\x7f-\x9f]", name):
            raise self.error(
                index, f"a name must be plain text of up to {MAX_NAME_LENGTH} letters."
            )
        first = spellings.setdefault(name_key(name), name)
        if first != name and len(self.notes) < 20:
            self.remark(f"{quoted(name)} taken as {quoted(first)}")
        return first

    def _place(self, row: Row) -> str:
        line = f" (line {row.line})" if row.line != row.number else ""
        return f"{self.source}, row {row.number}{line}"

    def _data_rows(self, rows: list[Row]) -> list[Row]:
        kept, left_out, width = [], [], len(self._header.cells)
        for row in rows:
            if kind := not_data(row, self._header, rows):
                left_out.append(f"row {row.number} left out as {kind}")
            elif self._separator is not None and any(row.cells[width:]):
                raise InputError(
                    f"{self._place(row)} has {len(row.cells)} cells, and the header has {width}. "
                    "Put quotes round a cell that holds the separator, or add a heading."
                )
            else:
                kept.append(row)
        self.notes += left_out[:5] + [f"{len(left_out) - 5:,} more left out"] * (len(left_out) > 5)
        return kept

    def _columns(self, units: dict[int, str]) -> list[Column]:
        named = {index: heading(text) for index, text in enumerate(self._header.cells) if text}
        if len(named) > MAX_COLUMNS or len(named) * len(self) > MAX_CELLS:
            raise InputError(
                f"{self.source} is too large: the limits are {MAX_COLUMNS:,} columns and "
                f"{MAX_CELLS:,} cells. Remove what is not needed."
            )
        return [
            Column(
                text,
                key,
                unit or units.get(index) or None,
                [row.cells[index] if index < len(row.cells) else "" for row in self._rows],
            )
            for index, (text, key, unit) in named.items()
        ]


def name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def quoted(cell: str) -> str:
    return repr(str(cell) if len(cell) <= 40 else cell[:40] + "…")


def _is_numeric(column: Column) -> bool:
    is_name = column.key in ("component", "name", "part", "state", "description")
    return not is_name and all(readings(cell) for cell in column.cells[:100] if cell)
