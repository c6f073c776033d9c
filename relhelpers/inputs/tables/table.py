"""The one table reader: CSV, TSV and XLSX, as people save them.

Nothing is guessed from one cell. A column's cells together settle how its numbers are written, and
what they leave open is refused, with the option that settles it.
"""

import re
import warnings
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.fields import MAX_NAME_LENGTH
from relhelpers.inputs.tables.columns import (
    BLANK,
    ENDLESS,
    Column,
    Heading,
    heading,
    name_key,
    phrases,
    quoted,
)
from relhelpers.inputs.tables.layout import Known, Layout, text_layout, workbook_layout
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.rows import NO_VALUE, Stored
from relhelpers.inputs.tables.table_body import TableBody
from relhelpers.inputs.tables.workbook import is_workbook
from relhelpers.inputs.text import read_bytes
from relhelpers.inputs.time_units import conversion, plural, rate_unit, unit_named
from relhelpers.methods.tails import Array

UNIT_HEADINGS = phrases("unit units uom unit_of_measure einheit jednostka unité unidad")

_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#+)")
_WITH_UNIT = re.compile(r"(.{0,100}\d) ?([A-Za-z]{1,12})\.?")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)")


def read_table(
    path: str | Path,
    known: Known,
    options: TableOptions | None = None,
    data: bytes | None = None,
    averages: bool = False,
) -> "Table":
    """The table in a file, or in its `data`. `known` tells the header by its headings.

    Rows of totals are left out, and with `averages` so are rows of other statistics.
    """
    options, source = options or TableOptions(), str(path)
    data = read_bytes(path) if data is None else data
    named = {heading(text).key for _, text in options.columns}

    def is_known(one: Heading) -> bool:
        return one.key in named or known(one)

    if is_workbook(data, source):
        return Table(workbook_layout(data, source, is_known, options), is_known, options, averages)
    return Table(text_layout(data, source, is_known), is_known, options, averages)


class Table(TableBody):
    """Columns of text, read as names, numbers or times, with an account of those not yet read."""

    def __init__(self, layout: Layout, known: Known, options: TableOptions, averages: bool) -> None:
        super().__init__(layout, known, options, averages)
        self.read: list[Column] = []

    @property
    def unread(self) -> list[Column]:
        """The columns that hold something, and that are neither read nor ignored."""
        return [one for one in self.columns if one not in self.read and one.distinct]

    def given(self, role: str) -> Column | None:
        """The column that an option gives this role."""
        return next((one for one in self.columns if one.role == role), None)

    def find(
        self, role: str, *choices: Collection[str], among: Iterable[Column] | None = None
    ) -> Column | None:
        """The column that is given this role, or else has a heading among the first choice."""
        if given := self.given(role):
            return given
        free = [one for one in (self.columns if among is None else among) if not one.role]
        matches = ([one for one in free if one.key in keys] for keys in choices)
        found: list[Column] = next(filter(None, matches), [])
        if len(found) > 1:
            raise self.header_error(
                f"the columns '{found[0].text}' and '{found[1].text}' could mean the same.",
                self.options.column_advice(*((role, self.handle(one)) for one in found[:4])),
            )
        return found[0] if found else None

    def take(
        self, role: str, *choices: Collection[str], among: Iterable[Column] | None = None
    ) -> Column | None:
        """As `find`, and the column now counts as read."""
        if found := self.find(role, *choices, among=among):
            self.read.append(found)
        return found

    def lacks(self, what: str, role: str = "", likely: Iterable[Column] = ()) -> InputError:
        """The refusal of a table without a column that it needs, which a `likely` one may be."""
        has = ", ".join(quoted(column.text) for column in self.columns[:12])
        offers = [(role, self.handle(column)) for column in likely][:3] or [(role, "HEADING")]
        remedy = self.options.column_advice(*offers) if role else "Rename a column."
        return self.header_error(f"the header lacks {what}. It has {has or 'nothing'}.", remedy)

    def texts(self, column: Column, required: bool = False) -> list[str]:
        """The cells, none of which is a spreadsheet's error."""
        may_be_bad = (required and "" in column.cells) or "#" in "".join(column.cells)
        for index, cell in enumerate(column.cells if may_be_bad else ()):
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

    def times(self, column: Column, gaps: bool = False) -> tuple[Array, str | None]:
        """A column of times, and their unit if the heading or the cells state one.

        With `gaps`, a blank is NaN and a time may be infinite.
        """
        cells = list(self.texts(column, required=not gaps))
        endless = []
        unit = column.unit or unit_named(column.key)
        units = dict(enumerate(self.row_units(column)))
        for index, cell in enumerate(cells):
            if cell[-1:].isdigit() and ":" not in cell:
                continue
            if gaps and cell.lower() in BLANK | ENDLESS:
                endless += [index] * (cell.lower() in ENDLESS)
                cells[index] = ""
            elif clock := _CLOCK.fullmatch(cell):
                hours = int(clock[1]) + int(clock[2]) / 60 + float(clock[3]) / 3600
                cells[index], units[index] = Stored(repr(hours)), "hour"
            elif (found := _WITH_UNIT.fullmatch(cell)) and unit_named(found[2]):
                cells[index], units[index] = found[1], found[2]
        values = self._as_floats(column, cells)
        values[endless] = np.inf
        units = {index: own for index, own in units.items() if own and cells[index]}
        if units and not unit and len(units) < len(cells) - cells.count(""):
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

    def row_units(self, of: Column) -> list[str]:
        """Each row's unit for a column of times or rates, if another column gives them."""
        own = {f"{of.key} {word}" for word in UNIT_HEADINGS} | {f"unit of {of.key}"}
        shared = [
            column
            for left, column in zip([of, *self.columns], self.columns, strict=False)
            if column.key in UNIT_HEADINGS
            and any(map(names_a_unit, column.distinct))
            and (left in self.read or left is of or left.values is None or left.numbers_the_rows)
        ]
        found = self.take("time_unit", own, ("time unit", "time units", "zeiteinheit"))
        found = found or self.take("time_unit", UNIT_HEADINGS, among=shared)
        if found:
            self.remark(f"units from '{found.text}'")
        return found.cells if found else []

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
        if self.options.decimal != "comma" and _are_plain(cells):
            with suppress(ValueError):
                return np.array([cell or "nan" for cell in cells], dtype=float)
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


def names_a_unit(cell: str) -> bool:
    """Whether a cell is a unit of time or of rate. Lone letters are more likely machines' names."""
    is_letter = cell in ("a", "d") or (len(cell) == 1 and cell.isupper())
    return not is_letter and bool(unit_named(rate_unit(cell)[0]))


def _are_plain(cells: list[str]) -> bool:
    """Whether there are only digits, and points that cannot stand between thousands."""
    text = "\n".join(cells)
    is_sure = "." not in text or any(set(readings(cell)) == {"point"} for cell in cells[:200])
    return is_sure and not re.search(r"[^0-9.\n]", text) and max(map(len, cells)) <= 100


def _is_numeric(column: Column) -> bool:
    is_name = (column.role or column.key) in (
        "component",
        "mode",
        "unit",
        "name",
        "part",
        "state",
        "description",
    )
    return not is_name and all(readings(cell) for cell in column.cells[:100] if cell)
