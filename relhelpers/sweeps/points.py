"""The points of a sweep: a grid of values, and the rows of a table."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from relhelpers.errors import InputError
from relhelpers.inputs.parameters import Parameter, is_label
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.time_units import conversion, plural, unit_named
from relhelpers.inputs.yaml_file import Node, parse_value

Lookup = Callable[[str], Parameter]  # raises InputError for an unknown name


class TableFile(NamedTuple):
    path: Path
    options: TableOptions


class Axis(NamedTuple):
    """Names that change together: one parameter, or all the columns of a table."""

    names: Sequence[str]
    columns: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Points:
    """Every combination of the axes' entries. The last axis changes fastest."""

    axes: Sequence[Axis]
    labels: Sequence[str] = ()

    @property
    def names(self) -> list[str]:
        return [name for axis in self.axes for name in axis.names]

    @property
    def varied(self) -> dict[str, Sequence[Any]]:
        named = (pair for axis in self.axes for pair in zip(*axis, strict=True))
        return {name: values for name, values in named if name not in self.labels}

    @property
    def size(self) -> int:
        return math.prod(len(axis.columns[0]) for axis in self.axes)

    def row(self, index: int) -> list[Any]:
        """A value for each of `names`."""
        row: list[Any] = []
        for axis in reversed(self.axes):
            index, position = divmod(index, len(axis.columns[0]))
            row[:0] = [column[position] for column in axis.columns]
        return row

    def values(self, index: int) -> dict[str, Any]:
        pairs = zip(self.names, self.row(index), strict=True)
        return {name: value for name, value in pairs if name not in self.labels}


def table_flags(options: TableOptions) -> dict[str, Any]:
    """How a table is read, as options of `rebuild_command`."""
    columns = [f"{role}={heading}" for role, heading in options.columns]
    return {
        "decimal": options.decimal,
        "sheet": options.sheet,
        "column": columns,
        "ignore": list(options.ignore),
    }


def table_points(file: TableFile, lookup: Lookup, time_unit: str) -> tuple[Points, str]:
    """A point for each row of a table, and a note on how the table was read."""
    # These load NumPy, which a grid does not need.
    from relhelpers.inputs.tables.table import names_a_unit, read_table

    @cache
    def parameter(heading: str) -> Parameter | None:
        """The parameter that a heading names, as typed or as people restyle it."""
        bare = re.sub(r"\s*[(\[].*[)\]]$", "", heading.strip(" *:"))
        for name in (heading, bare, bare.lower(), re.sub(r"[\s-]+", "_", bare.lower())):
            with suppress(InputError):
                return lookup(name)
        return None

    table = read_table(file.path, lambda heading: bool(parameter(heading.text)), file.options)
    columns: dict[str, list[Any]] = {}
    labels = []
    for column in table.columns:
        found = lookup(column.role) if column.role else parameter(column.text)
        name = found.name if found else column.text
        if name in columns:
            raise InputError(f"{table.source} has two columns for {name}. Remove one.")
        if found:
            _check_unit(table.source, column.text, column.unit, time_unit)
            table.texts(column, required=True)
            cells = column.cells if found.type == "str" else table.plain(column)
            read = {cell: row for row, cell in reversed(list(enumerate(cells)))}
            for cell, row in sorted(read.items(), key=lambda pair: pair[1]):
                read[cell] = found.read(_cell(cell, table.place(row), found))
            columns[name] = [read[cell] for cell in cells]
        elif is_label(name) and not (column.distinct and all(map(names_a_unit, column.distinct))):
            columns[name] = list(map(str, column.cells))
            labels.append(name)
        else:
            handle = table.handle(column)
            remedy = table.options.column_advice(("NAME", handle), ignore=handle)
            raise InputError(
                f"{table.source}, column '{name}': {_unread(name, lookup)}", remedy=remedy
            )
    if len(labels) == len(columns):
        raise table.lacks("a parameter")
    return Points([Axis(list(columns), list(columns.values()))], labels), table.note()


def listed_points(rows: Sequence[Mapping[str, Any]], lookup: Lookup) -> Points:
    """A point for each mapping. They must all have the same keys."""
    if not rows or not all(isinstance(row, Mapping) and row for row in rows):
        raise InputError("points must be a file, a DataFrame, or a list of mappings; not empty.")
    names = list(rows[0])
    for number, row in enumerate(rows, 1):
        if row.keys() != rows[0].keys():
            raise InputError(f"Point {number} has other names than point 1. Give all the same.")
    columns, labels = [], []
    for name in names:
        try:
            parameter = lookup(str(name))
        except InputError:
            if not is_label(str(name)):
                raise
            parameter = Parameter(name, "str | None", None)
            labels.append(name)
        columns.append([parameter.read(row[name], f"point {n}") for n, row in enumerate(rows, 1)])
    return Points([Axis(names, columns)], labels)


def _cell(text: str, place: str, parameter: Parameter) -> Node:
    if parameter.type == "str":
        return Node(str(text), place, quoted=True)
    return parse_value(text, place)


def _check_unit(source: str, heading: str, unit: str | None, time_unit: str) -> None:
    """Nothing is converted, as only the notebook knows what a parameter measures."""
    if unit and ("%" in unit or re.search(r"\d\d|\de|[×^]|\bfit\b", unit, re.IGNORECASE)):
        raise InputError(
            f"{source}: the column '{heading}' is in '{unit}'. "
            "Write the plain values, and take the unit out of the heading."
        )
    given = re.sub(r"^(1?\s*/|per)\s*", "", unit or "")
    if unit_named(given) and time_unit and conversion(given, time_unit) != 1:
        raise InputError(
            f"{source}: the column '{heading}' is in '{unit}', but times here are in "
            f"{plural(time_unit)}. Convert the column, and correct its heading."
        )


def _unread(heading: str, lookup: Lookup) -> str:
    """Why a column is refused."""
    if not is_label(heading):
        try:
            lookup(heading)
        except InputError as error:
            return f"{error} To keep a column that is no parameter, head it 'label' or 'note'."
    return "it holds units, and a table of points is not converted."
