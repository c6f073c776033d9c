"""A parts list: a model's `components` as a table, with a column for each of their keys."""

import math
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from relhelpers.errors import InputError, ModelWarning, Place
from relhelpers.inputs.tables.columns import BLANK, Column, name_key, phrases, quoted, vocabulary
from relhelpers.inputs.tables.failure_log import ROLES as LOG_ROLES
from relhelpers.inputs.tables.leftovers import PAPERWORK, Doubt, account_for, looks_like_counts
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.status import NO, YES, word
from relhelpers.inputs.tables.table import Table, read_table
from relhelpers.inputs.time_units import conversion, plural, rate_unit, unit_named
from relhelpers.inputs.yaml_file import Node, parse_value
from relhelpers.lifetimes.law_table import KEYS

_NAME = ({"name"}, *LOG_ROLES["component"])
# An alpha or a lambda is read too, so that it is refused with its remedy and not passed over.
_COLUMNS = {key: ({key},) for key in (*KEYS, "alpha", "lambda", "shared", "data")} | {
    "law": ({"law"}, phrases("distribution lifetime_law life_distribution")),
    "rate": ({"rate"}, {"failure rate"}),
    "mean": ({"mean"}, phrases("mean_life mttf mtbf")),
    "description": ({"description"},),
}
_ROLES = ("name", "law", *KEYS, "shared", "data", "description", "time_unit")
_KEYS = set().union(*_NAME, *(keys for choices in _COLUMNS.values() for keys in choices))

# Words in the headings of columns that are left over.
_OF_REPAIR = vocabulary("repair mttr mdt")
_OF_RATES = vocabulary("rate lambda λ fit fits fpmh *ausfallrate taux tasa intensywnosc")
_OF_LIVES = vocabulary("""mttf mtbf life* b10* l10* median shape scale slope weibull eta
    beta sigma location threshold gamma offset shift age *lebensdauer""")
_OF_FACTORS = vocabulary("""factor* multiplier duty utili* usage derat* pi π accel* coverage
    fraction share probability percent *faktor facteur""")
_OF_STRUCTURE = vocabulary("""redundan* standby common shared parallel voting required needed
    includ* exclud* fitted populated dnp dnf active enabled used""")


class Quantities(NamedTuple):
    """A column that may give each kind's number of units, which only the model's blocks set."""

    heading: str
    rows: Mapping[str, tuple[float, str]]  # each name's number, and its place
    remedy: str


class PartsList(NamedTuple):
    """The rows as if they had been typed into the model, and how they were read."""

    components: dict[str, Node]
    time_unit: str | None
    note: str
    quantities: list[Quantities]

    def check_quantities(self, units: list[dict[str, int]]) -> None:
        """Refuse a quantity that is not the number of units in any state's system."""
        for heading, rows, remedy in self.quantities:
            for name, (listed, place) in rows.items():
                used = [state[name] for state in units if name in state]
                if used and not math.isnan(listed) and listed not in used:
                    raise InputError(
                        f"'{heading}' gives {listed:g} of '{name}', but the system has "
                        f"{max(used)}: only its blocks set the numbers of units.",
                        place=Place(place),
                        name=heading,
                        remedy=f"Write the count there, as in {{{name}: {listed:g}}}. {remedy}",
                    )


def read_parts_list(
    source: str, data: bytes, options: TableOptions, time_unit: str | None
) -> PartsList:
    """The components in a table, with their parameters in `time_unit` if that is given."""
    table = read_table(source, lambda one: one.key in _KEYS, options, data)
    table.check_roles(_ROLES)
    if not (named := table.take("name", *_NAME)):
        raise table.lacks("'name'", "name", [one for one in table.unread if one.values is None])
    free = [one for one in table.columns if not _is_a_place(table, one)]
    columns = {
        key: found
        for key, keys in _COLUMNS.items()
        if (found := table.take(key, *keys, among=free))
    }
    if not (numeric := columns.keys() - {"law", "shared", "description"}):
        likely = [
            one for one in table.unread if one.values is not None and not looks_like_counts(one)
        ]
        role = "rate" if any(one.says(_OF_RATES) for one in likely) else "mean"
        raise table.lacks("a law's parameter, such as 'rate' or 'mean'", role, likely)
    if "law" not in columns and not numeric <= {"rate", "mean"}:
        raise table.lacks("'law'", "law", [one for one in table.unread if one.values is None])
    cells: dict[str, list[str]] = {}
    for key, column in columns.items():
        cells[key] = table.plain(column) if key in KEYS else table.texts(column)
        if key in KEYS and KEYS[key].unit:
            cells[key], time_unit = _in_time_unit(table, key, column, cells[key], time_unit)
    if "location" in columns:
        table.remark(f"'{columns['location'].text}' read as the time before any failure")
    if "law" not in cells:
        table.remark("no column 'law', so all are exponential")
        cells["law"] = ["exponential"] * len(table)
    components, rows = {}, {}
    for name, (index, *others) in table.groups(named, len(table)).items():
        if others:
            raise table.error(others[0], f"'{name}' has a row already. Keep one row for each name.")
        place, rows[name] = table.place(index), index
        given = {key: row[index] for key, row in cells.items() if row[index].lower() not in BLANK}
        components[name] = Node(
            {key: _node(key, cell, place) for key, cell in given.items()}, place
        )
    account_for(table, _doubt)
    for column in (one for one in table.unread if one.says(_OF_REPAIR) and one.values is not None):
        warnings.warn(
            f"{table.source}: the column '{column.text}' has no effect. A parts list gives each "
            "kind's lifetime law alone; 'repair' is a key of the model.",
            ModelWarning,
            stacklevel=2,
        )
    quantities = [
        Quantities(
            column.text,
            {name: (column.values[at], table.place(at)) for name, at in rows.items()},
            options.column_advice(ignore=table.handle(column)),
        )
        for column in table.unread
        if column.values is not None and looks_like_counts(column)
    ]
    return PartsList(components, time_unit, table.note(), quantities)


def _is_a_place(table: Table, column: Column) -> bool:
    """Whether 'location' says where a part is, and is not the Weibull law's failure-free time."""
    if column.key != "location" or column.unit:
        return False
    law = table.find("law", *_COLUMNS["law"])
    if column.values is None or not law or (column.numbers_the_rows and len(table) > 1):
        return not any(cell.startswith("[") for cell in column.distinct)
    return any(name_key(law.cells[at]) != "weibull" for at in np.flatnonzero(column.values > 0))


def _node(key: str, cell: str, place: str) -> Node:
    if key == "shared" and word(cell) in YES | NO:
        return Node(str(word(cell) in YES).lower(), place)
    if key in ("law", "shared"):
        return Node(name_key(cell), place)
    if key != "description" and cell.startswith(("[", "{")):
        return parse_value(cell, place)
    return Node(cell, place, quoted=key == "description")


def _doubt(column: Column) -> Doubt | None:
    """Why a column that was not read could change a law, if it could."""
    if column.says(PAPERWORK) or column.says(_OF_REPAIR) or column.numbers_the_rows:
        return None
    if column.says(_OF_STRUCTURE):
        is_flag = set(map(word, column.distinct)) <= YES | NO
        if (is_flag or column.values is not None) and len(set(column.cells)) > 1:
            roles = ("shared",) * (is_flag and "common" in column.key)
            return Doubt("may say how the parts are used, which the model's blocks decide", roles)
    if column.key == "location" or column.is_calendar:
        return None
    if column.values is None or not (values := column.values[column.filled]).any():
        return None
    if column.says(_OF_FACTORS):
        is_whole = np.isin(values, (1, 100)).all()
        return None if is_whole else Doubt("may scale the rates or lives: apply it in the table")
    if column.says(_OF_RATES) or (values.min() >= 0 and values.max() < 1e-3):
        return Doubt("may be a failure rate", ("rate",))
    if column.says(_OF_LIVES) or unit_named(column.unit or column.key):
        is_shape = values.max() < 20 and not column.unit
        return Doubt("may be a parameter of a law", ("shape",) if is_shape else ("mean", "scale"))
    return None


def _in_time_unit(
    table: Table, key: str, column: Column, cells: list[str], wanted: str | None
) -> tuple[list[str], str | None]:
    """A parameter's cells in the model's unit, or else in the first unit that the list states."""
    converted, measure = list(cells), KEYS[key].unit

    def split(stated: str) -> tuple[str, float]:
        return rate_unit(stated) if measure == "rate" else (stated.removeprefix("ln "), 1.0)

    by_row = table.row_units(column) or [""] * len(table)
    for index, (cell, own) in enumerate(zip(cells, by_row, strict=True)):
        stated = column.unit or ("" if own.lower() in BLANK else own)
        if cell.lower() in BLANK:
            continue
        if not stated and any(by_row):
            raise table.error(index, f"'{column.text}' has no unit here, as it has in other rows.")
        if not stated:
            continue
        unit, size = split(stated)
        other, its_size = split(own)
        if unit_named(other) and (conversion(other, unit) != 1 or size != its_size):
            message = (
                f"this row is in {quoted(own)}, but the heading '{column.text}' says otherwise."
            )
            raise table.error(index, f"{message} Take the unit out of the heading.")
        wanted = wanted or unit_named(unit)
        factor = conversion(unit, wanted) if wanted else None
        if factor is None:
            raise table.error(
                index,
                f"the unit {quoted(stated)} of '{column.text}' cannot be turned into the "
                "model's time unit. Write units as in 'scale (h)', 'rate (1/h)' or 'rate (FIT)'.",
            )
        if factor == size == 1:
            continue
        if measure == "power_of_rate" or not readings(cell):
            raise table.error(
                index,
                f"'{column.text}' must be in {plural(str(wanted))} here, as only a single rate, "
                f"mean, scale or mu is converted, and not {quoted(cell)}. Correct it.",
            )
        table.remark(f"'{column.text}' converted to {plural(str(wanted))}")
        value = float(cell)
        changed = {"rate": value / size / factor, "log_time": value + math.log(factor)}
        converted[index] = f"{changed.get(measure, value * factor):.15g}"
    return converted, wanted
