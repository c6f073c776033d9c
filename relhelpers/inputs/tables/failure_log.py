"""A failure log: how long each unit ran, and whether, how and under what stress it then failed."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from relhelpers.analyses.fitting.lives import (
    MAX_MODES,
    MAX_UNITS,
    TIMES,
    UNKNOWN_MODE,
    BadRow,
    Lives,
)
from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.tables.columns import BLANK, Column, phrases, quoted, vocabulary
from relhelpers.inputs.tables.failure_ages import AGE_ROLES, Ages, read_ages
from relhelpers.inputs.tables.failure_leftovers import LogAsRead
from relhelpers.inputs.tables.leftovers import PAPERWORK, account_for
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.status import (
    STATUS_HEADINGS,
    failed_by_mode,
    read_found,
    status_column,
)
from relhelpers.inputs.tables.table import Table, read_table
from relhelpers.inputs.time_units import conversion, unit_named
from relhelpers.methods.tails import Array

ALL = "all"  # the one component of a log that names none
MAX_COMPONENTS = 1_000

ROLES: Mapping[str, tuple[set[str], ...]] = {
    **AGE_ROLES,
    "failed": STATUS_HEADINGS,
    "censored": (),
    "found": (),
    "count": ({"count"}, phrases("counts quantity qty frequency freq number_of_units")),
    "component": ({"component"}, phrases("component_name component_type part part_name part_type")),
    "mode": ({"mode"},),
    "stress": (),
    "unit": (),
    "time_unit": (),
}
_KEYS = {"duration"}.union(*(keys for choices in ROLES.values() for keys in choices))
_PIECES = ("n", "no", "#", "pcs", "ea", "units")
_OF_MODES = vocabulary("failure_mode fault_mode ausfallart")
_WITH_UNIT = re.compile(r"(.{0,30}\d) ?([^\d]{1,12})")


@dataclass(frozen=True)
class FailureTable:
    """Each component's lives, their unit if it is known, and a `note` of how they were read."""

    components: dict[str, Lives]
    time_unit: str | None
    note: str
    is_named: bool  # whether there is a column of components
    stress: tuple[str, str]  # its heading and its unit, as far as there are any


def read_failures(
    path: str | Path, data: bytes | None, options: TableOptions, time_unit: str | None = None
) -> FailureTable:
    """The lives in a file, or in its `data`, in `time_unit` if that is given."""
    table = read_table(
        path, lambda one: one.key in _KEYS or bool(unit_named(one.key)), options, data, True
    )
    table.check_roles(ROLES)
    names, mode = (table.take(role, *ROLES[role]) for role in ("component", "mode"))
    found, stress, machine = map(table.take, ("found", "stress", "unit"))
    is_said = table.given("failed") or table.given("censored")
    status = status_column(table) if is_said or not found else None
    count = table.take("count", *ROLES["count"], among=_may_count(table))
    counts = _counts(table, count) if count else np.ones(len(table))
    given: dict[str, np.ndarray] = {"counts": counts}
    if found:
        given["found"] = read_found(table, found, counts)
    known = None if status or not mode else failed_by_mode(table, mode)
    ages = read_ages(table, status, np.sign(given["found"]) if found else known, time_unit)
    if ages.column:
        _check_for_summaries(table, ages.column, ages.times, status)
    times = table.in_unit(ages.times, ages.unit, time_unit)
    for index in np.flatnonzero((times != 0) & ((times < TIMES[0]) | (times > TIMES[1])))[:1]:
        wanted = "0 or more" if times[index] < 0 else f"from {TIMES[0]:g} to {TIMES[1]:g}"
        raise table.error(index, f"the time must be {wanted}, not {times[index]:g}. Correct it.")
    if (failed := ages.failed) is None:
        failed = np.ones(len(table))
        table.remark("no column 'failed' or 'status', so all units are taken to have failed")
    factor = (ages.unit and time_unit and conversion(ages.unit, time_unit)) or 1.0
    if ages.ends:
        given["lower"], given["upper"] = np.multiply(ages.ends, factor)
    else:
        given |= {"times": times} | ({"failed": failed} if status or not found else {})
    if ages.entry is not None:
        given["entry"] = ages.entry * factor
    if mode:
        given["mode"] = _modes(table, mode, failed)
    if stress:
        given["stress"], stress = _stresses(table, stress)
    groups = {ALL: np.arange(len(table))}
    if names:
        groups = {name: np.array(at) for name, at in table.groups(names, MAX_COMPONENTS).items()}
    component = np.zeros(len(table), int)
    for number, (name, rows) in enumerate(groups.items()):
        component[rows] = number
        if not counts[rows].any():
            raise table.error(rows[0], f"every count of '{name}' is 0. Remove its rows.")
    if machine:
        given["unit"] = _machines(table, machine, ages, component)
    has_status = bool(status or found or ages.ends or (known is not None and not known.all()))
    is_given = any(map(table.given, ("time", "installed", "removed", "lower", "upper")))
    has = has_status, bool(count), is_given, bool(ages.ends or found)
    account_for(table, LogAsRead(times, failed, component, ages.column, ages.span, *has).doubt)
    for column in (one for one in table.unread if one.says(_OF_MODES) and not mode):
        flag = options.spelt("columns", {"mode": table.handle(column)})
        table.remark(f"{flag} would fit each mode")
    if options.as_of and (ages.ends or not ages.span):
        _warn(f"{table.source} has a column of times, so the date {options.as_of} has no effect.")
    if options.failure_code and not (status or mode):
        _warn(f"{table.source} has no column of status, so the failure code has no effect.")
    lives = {name: _lives(table, given, rows) for name, rows in groups.items()}
    named = (stress.text, stress.unit or "") if stress else ("", "")
    return FailureTable(lives, time_unit or ages.unit, table.note(), names is not None, named)


def _warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=3)


def _lives(table: Table, given: dict[str, np.ndarray], rows: np.ndarray) -> Lives:
    try:
        return Lives.of(**{name: values[rows] for name, values in given.items()})
    except BadRow as error:
        raise table.error(rows[error.index], error.reason) from None
    except InputError as error:
        raise table.header_error(error.problem, error.remedy) from None


def _modes(table: Table, column: Column, failed: Array) -> np.ndarray:
    """Each failure's mode. What stands beside a survivor is passed over."""
    pairs = list(zip(table.texts(column), failed.tolist(), strict=True))
    blank = {cell for cell in set(column.cells) if cell.lower() in BLANK}
    if unnamed := sum(cell in blank and bool(ended) for cell, ended in pairs):
        table.remark(
            f"failures with no mode, in {unnamed:,} of the rows, taken as '{UNKNOWN_MODE}'"
        )
    cells = [cell if ended and cell not in blank else UNKNOWN_MODE for cell, ended in pairs]
    if not column.role:
        table.remark(f"failure modes from '{column.text}'")
        if len({cell for cell, ended in pairs if not ended} & set(cells)) > 1:
            advice = table.options.column_advice(ignore=table.handle(column))
            _warn(f"{table.source}: survivors too have a '{column.text}'. {advice}")
    return _names(table, replace(column, cells=cells), MAX_MODES)


def _machines(table: Table, column: Column, ages: Ages, component: np.ndarray) -> np.ndarray:
    """The name of each row's machine, once its rows are seen to count from one start."""
    names = _names(table, column, len(table))
    keys = np.unique(names, return_inverse=True)[1] * (component.max() + 1) + component
    order = np.argsort(keys, kind="stable")
    follows = np.diff(keys[order]) == 0
    for at in np.flatnonzero(follows & (np.diff(ages.span[0][order]) != 0)) if ages.span else ():
        raise table.error(
            order[at + 1],
            "this unit has another date of installation in an earlier row. For repeated events, "
            "give the date on which the machine was new. If each row is a new part's life, leave "
            "out the role 'unit'.",
        )
    steps = np.diff(ages.times[order])[follows]
    if np.all(ages.failed is None or ages.failed) and (steps < 0).any() and (steps > 0).any():
        _warn(
            f"{table.source}: a unit's times are not in order. They were taken as its ages, and "
            "must not be the times between its events."
        )
    return names


def _names(table: Table, column: Column, most: int) -> np.ndarray:
    names = np.empty(len(table), object)
    for name, rows in table.groups(column, most).items():
        names[rows] = name
    return names.astype(str)


def _stresses(table: Table, column: Column) -> tuple[Array, Column]:
    """The numbers, and the column with the unit that all its cells end in, if they do."""
    split = {cell: _WITH_UNIT.fullmatch(cell) for cell in column.distinct}
    units = {found and found[2].strip() for found in split.values()}
    if len(units) == 1 and None not in units:
        bare = {cell: found[1] for cell, found in split.items() if found}
        column = replace(column, cells=[bare.get(x, x) for x in column.cells], unit=units.pop())
    return table.numbers(column, required=True), column


def _may_count(table: Table) -> Iterator[Column]:
    """A frequency may be that of the mains, and a quantity may be of oil, or of spares used."""
    has_serials = any("serial" in one.key for one in table.columns)
    for column in table.columns:
        found = column.whole_numbers if column.key.startswith("freq") else None
        is_measured = (column.unit or "n").lower().strip(".") not in _PIECES
        is_doubtful = has_serials or is_measured or (found is not None and found.min() >= 12)
        if column.key == "count" or not is_doubtful:
            yield column


def _check_for_summaries(table: Table, time: Column, times: Array, status: Column | None) -> None:
    """Refuse a row that sums or averages those above, under no label or one that is not known."""
    above, size = np.cumsum(times)[:-1], np.arange(1, len(times))
    is_sum = np.isclose(times[1:], above, 1e-9, 0)
    is_mean = np.isclose(times[1:], above / size, 2e-4, 0) & (times[1:] != times[:-1])
    for index in (np.flatnonzero((is_sum | is_mean) & (size > 1) & (above > 0)) + 1)[-20:]:
        is_last, adds = index == len(times) - 1, is_sum[index - 1]
        # A long sum, or a mean with more decimals than any time, is no coincidence.
        decimals = [len(f"{x:.12g}".partition(".")[2]) for x in times[: index + 1][-50:]]
        is_striking = (
            index > (4 if status else 2)
            if adds
            else decimals[-1] > max(decimals[:-1]) and not status
        )
        labels = (one for one in table.columns if one is not time and not one.says(PAPERWORK))
        if (is_last and is_striking) or any(_stands_out(one, index) for one in labels):
            raise table.error(
                index,
                f"this time is the {'sum' if adds else 'mean'} of all those above it. Remove the "
                "row if it is a summary, or move it to the top if it is a unit.",
            )


def _stands_out(column: Column, index: int) -> bool:
    """Whether this row alone lacks the digits of a serial number."""
    has_digits = [any(map(str.isdigit, cell)) for cell in column.cells[: index + 1][-50:]]
    return all(has_digits[:-1]) and not has_digits[-1]


def _counts(table: Table, column: Column) -> Array:
    counts = table.numbers(column, required=True)
    for index in np.flatnonzero((counts < 0) | (counts % 1 > 0) | (counts.cumsum() > MAX_UNITS)):
        raise table.error(
            index,
            f"'{column.text}' must be a whole number of units, up to {MAX_UNITS:.0e} in all, "
            f"not {quoted(column.cells[index])}. Correct it.",
        )
    table.remark(f"{counts.sum():,.0f} units by '{column.text}'")
    return counts
