"""A parts list: a row for each component, and a column for each of its keys."""

import math
import re
import warnings
from typing import NamedTuple

from relhelpers.errors import ModelWarning
from relhelpers.inputs.tables.failure_log import COMPONENT
from relhelpers.inputs.tables.layout import phrases
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.table import Column, Table, name_key, quoted, read_table
from relhelpers.inputs.time_units import conversion, plural, unit_named
from relhelpers.inputs.yaml_file import Node, parse_value
from relhelpers.models.law_keys import PARAMETERS

_NAME = ({"name"}, *COMPONENT)
# An alpha or a lambda is read too, so that it is refused with its remedy and not passed over.
_COLUMNS = {key: ({key},) for key in (*PARAMETERS, "alpha", "lambda", "shared", "data")} | {
    "law": ({"law"}, phrases("distribution lifetime_law life_distribution")),
    "rate": ({"rate"}, {"failure rate"}),
    "mean": ({"mean"}, phrases("mean_life mttf mtbf")),
    "description": ({"description"},),
}
_KEYS = set().union(*_NAME, *(keys for choices in _COLUMNS.values() for keys in choices))
_UNREAD = phrases("count quantity qty repair mttr repair_time location gamma threshold")
_TIMED = {"rate", "mean", "scale", "eta", "mu", "coefficient"}
_BLANK = {"", "-", "–", "—", "n/a", "na"}
_FLAGS = {"1": "true", "y": "true", "x": "true", "0": "false", "n": "false"}
_RATE_UNIT = re.compile(
    r"(?:(?:1|failures)? ?/ ?|(?:failures )?per )(?:(million|1e6|10\^6)|(billion|1e9|10\^9))? ?(.+)"
    r"|(.+?)\^?[-−]1"
)
_RATE_NAMES = {"fit": "per billion hours", "fits": "per billion hours", "fpmh": "per million hours"}


class PartsList(NamedTuple):
    components: dict[str, Node]  # as if they had been typed into the model
    time_unit: str | None
    note: str


def read_parts_list(
    source: str, data: bytes, options: TableOptions, time_unit: str | None
) -> PartsList:
    table = read_table(source, lambda one: one.key in _KEYS, options, data)
    if not (named := table.find(*_NAME)):
        raise table.lacks("'name'")
    columns = {key: found for key, keys in _COLUMNS.items() if (found := table.find(*keys))}
    numeric = columns.keys() - {"law", "shared", "description"}
    if "law" not in columns and not (numeric and numeric <= {"rate", "mean"}):
        raise table.lacks("'law'")
    _warn_of(table.mention_unread(named, *columns.values()), table)
    cells: dict[str, list[str]] = {}
    for key, column in columns.items():
        cells[key] = table.plain(column) if key in PARAMETERS else table.texts(column)
        if key in _TIMED:
            cells[key], time_unit = _in_time_unit(table, key, column, cells[key], time_unit)
    if "law" not in cells:
        table.remark("no column 'law', so all are exponential")
        cells["law"] = ["exponential"] * len(table)
    components = {}
    for name, (index, *others) in table.groups(named, len(table)).items():
        if others:
            raise table.error(others[0], f"'{name}' has a row already. Keep one row for each name.")
        place = table.place(index)
        given = {key: row[index] for key, row in cells.items() if row[index].lower() not in _BLANK}
        components[name] = Node(
            {key: _node(key, cell, place) for key, cell in given.items()}, place
        )
    return PartsList(components, time_unit, table.note())


def _node(key: str, cell: str, place: str) -> Node:
    if key in ("law", "shared"):
        return Node(_FLAGS.get(name_key(cell), name_key(cell)), place)
    if key != "description" and cell.startswith(("[", "{")):
        return parse_value(cell, place)
    return Node(cell, place, quoted=key == "description")


def _warn_of(unread: list[Column], table: Table) -> None:
    for column in (one for one in unread if one.key in _UNREAD):
        warnings.warn(
            f"{table.source}: the column '{column.text}' has no effect. A parts list gives each "
            "kind's lifetime law alone, and the model's blocks give the numbers of units.",
            ModelWarning,
            stacklevel=2,
        )


def _in_time_unit(
    table: Table, key: str, column: Column, cells: list[str], wanted: str | None
) -> tuple[list[str], str | None]:
    """A parameter's cells in the model's unit, or else in the first unit that the list states."""
    converted = list(cells)
    units = [column.unit] * len(table) if column.unit else table.row_units()
    for index, (cell, stated) in enumerate(zip(cells, units, strict=False)):
        if cell.lower() in _BLANK or not stated:
            continue
        unit, size = _rate_unit(stated) if key == "rate" else (stated.removeprefix("ln "), 1.0)
        if not wanted and unit_named(unit):
            wanted = unit_named(unit)
        factor = conversion(unit, wanted) if wanted else None
        if factor is None:
            raise table.error(
                index,
                f"the unit {quoted(stated)} of '{column.text}' cannot be turned into the "
                "model's time unit. Write units as in 'scale (h)', 'rate (1/h)' or 'rate (FIT)'.",
            )
        if factor == size == 1:
            continue
        if key == "coefficient" or not readings(cell):
            raise table.error(
                index,
                f"'{column.text}' must be in {plural(str(wanted))} here, as only a single rate, "
                f"mean, scale or mu is converted, and not {quoted(cell)}. Correct it.",
            )
        table.remark(f"'{column.text}' converted to {plural(str(wanted))}")
        value = float(cell)
        value = {"rate": value / size / factor, "mu": value + math.log(factor)}.get(
            key, value * factor
        )
        converted[index] = f"{value:.15g}"
    return converted, wanted


def _rate_unit(text: str) -> tuple[str, float]:
    """'hours' and 10⁶ for 'per million hours'."""
    text = text.casefold()
    if not (found := _RATE_UNIT.fullmatch(_RATE_NAMES.get(text, text))):
        return text, 1.0
    return found[3] or found[4], 1e6 if found[1] else 1e9 if found[2] else 1.0
