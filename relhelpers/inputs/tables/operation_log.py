"""An operation log: when each stay began, and in which state."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relhelpers.errors import InputError, did_you_mean
from relhelpers.inputs.tables.columns import Column, name_key, phrases, quoted, vocabulary
from relhelpers.inputs.tables.dates import DAY, read_dates, stamp
from relhelpers.inputs.tables.leftovers import (
    COUNTS,
    MACHINES,
    PAPERWORK,
    Doubt,
    account_for,
    looks_like_counts,
)
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.table import Table, read_table
from relhelpers.inputs.time_units import conversion, unit_named
from relhelpers.methods.tails import Array

_START = (
    phrases("start started start_date"),
    phrases("start_time from since begin timestamp date_time datetime date"),
    {"time"},
)
_STATE = ({"state"}, phrases("operation_state operating_state mode operating_mode"))
_ROLES = ("start", "state", "time", "time_unit")  # 'time' is the time of day beside a date
_ENDS = vocabulary("end* to until stop* finish* bis fin koniec")
_LENGTHS = vocabulary("duration length sojourn stay elapsed dauer duree duracion czas")
_SLACK = 0.02  # of the log's whole time, for the rounding of ends and durations
_DAY_NUMBERS = (29_000, 55_000)  # the years 1979 to 2050
_KEYS = set().union(*_START, *_STATE)


class OperationLog(NamedTuple):
    """The finished stays, from each state (row) to each next one (column)."""

    moves: Array  # how many
    total_times: Array  # how long in all
    time_unit: str | None
    note: str

    @property
    def transitions(self) -> Array:
        return np.asarray(self.moves / self.moves.sum(axis=1, keepdims=True))

    @property
    def mean_sojourns(self) -> Array:
        return self.total_times / np.maximum(self.moves, 1)


def read_operation_log(
    source: str, data: bytes, options: TableOptions, states: Sequence[str], time_unit: str | None
) -> OperationLog:
    table = read_table(source, lambda one: one.key in _KEYS, options, data)
    table.check_roles(_ROLES)
    start, named = table.take("start", *_START), table.take("state", *_STATE)
    if not start:
        likely = [one for one in table.unread if one.holds_dates or one.values is not None]
        raise table.lacks("'start'", "start", likely)
    if not named:
        raise table.lacks("'state'", "state", [c for c in table.unread if _holds_states(c, states)])
    visited = _visited(table, named, states)
    start = _with_time_of_day(table, start)
    starts, unit = _starts(table, start, time_unit)
    rows = _in_order(table, start, starts, visited)
    account_for(table, lambda column: _doubt(table, column, start, named, states, starts, rows))
    changes = rows[np.r_[True, np.diff(visited[rows]) != 0]]
    if repeats := len(rows) - len(changes):
        table.remark(f"{repeats:,} with no change of state joined to the stay before")
    table.remark("the last stay is unfinished, and is not counted")
    moves, total_times = np.zeros((2, len(states), len(states)))
    pairs = (visited[changes[:-1]], visited[changes[1:]])
    np.add.at(moves, pairs, 1)
    np.add.at(total_times, pairs, np.diff(starts[changes]))
    for state in np.flatnonzero(~moves.any(axis=1)).tolist():
        raise InputError(
            f"{table.source} has no finished stay in the state '{states[state]}', so its sojourn "
            "and its next state are unknown. Extend the log, or remove the state."
        )
    return OperationLog(moves, total_times, time_unit or unit, table.note())


def _visited(table: Table, column: Column, states: Sequence[str]) -> np.ndarray:
    """The position of each row's state among the model's."""
    places = {name_key(name): at for at, name in enumerate(states)}
    places |= {name: at for at, name in enumerate(states)}
    cells = table.texts(column, required=True)
    found = {cell: places.get(cell, places.get(name_key(cell))) for cell in dict.fromkeys(cells)}
    for cell in (cell for cell, place in found.items() if place is None):
        hint = did_you_mean(cell[:100], states)
        message = f"the model has no operation state {quoted(cell)}. {hint}"
        raise table.error(cells.index(cell), message)
    return np.array([found[cell] for cell in cells])


def _with_time_of_day(table: Table, column: Column) -> Column:
    cells = table.texts(column, required=True)
    clock = table.find("time", {"start time"}, {"time"})
    if clock and clock is not column and (clock.role or stamp(f"{cells[0]} {clock.cells[0]}")):
        table.read.append(clock)
        table.remark(f"the time of day from '{clock.text}'")
        cells = list(map(" ".join, zip(cells, table.texts(clock, required=True), strict=True)))
        return Column(column.text, column.key, None, cells)
    return column


def _starts(table: Table, column: Column, time_unit: str | None) -> tuple[Array, str | None]:
    cells = column.cells
    # 20240131 is a date only if every number beside it is one too.
    has_dates = any(stamp(cell) for cell in cells[:50] if not cell.isdigit())
    if has_dates or all(map(stamp, cells)) or table.options.dates == "day-numbers":
        (seconds,), _ = read_dates(table, [column])
        return table.in_unit((seconds - seconds[0]) / DAY, "day", time_unit), "day"
    times, unit = table.times(column)
    for index in np.flatnonzero(abs(times) > 1e50):
        raise table.error(index, f"{quoted(cells[index])} is too large for a time. Correct it.")
    like_dates = _DAY_NUMBERS[0] < times.min() and times.max() < _DAY_NUMBERS[1]
    if like_dates and not unit and conversion("day", time_unit or "day") not in (1, None):
        raise table.error(
            0,
            f"{quoted(cells[0])} could be a time, or a date as spreadsheets count days. Put "
            f"the unit in the heading: '{column.text} ({time_unit})' or '{column.text} (day)'.",
        )
    return table.in_unit(times, unit, time_unit), unit


def _in_order(table: Table, column: Column, starts: Array, visited: np.ndarray) -> np.ndarray:
    """The rows from the earliest. They are not sorted, as that would hide a mistyped date."""
    rows, steps = np.arange(len(table)), np.diff(starts)
    backwards = np.sum(steps < 0) > np.sum(steps > 0)
    for index in np.flatnonzero(steps > 0 if backwards else steps < 0):
        raise table.error(
            index + 1,
            f"{quoted(column.cells[index + 1])} is out of order after "
            f"{quoted(column.cells[index])}. Correct it, or sort the rows by '{column.text}'. "
            "A log follows one system.",
        )
    for index in np.flatnonzero((steps == 0) & (np.diff(visited) != 0)):
        raise table.error(
            index + 1,
            "this stay starts at the same moment as the one above. "
            "Give the time of day, or remove one of the rows.",
        )
    if backwards:
        table.remark("latest row first")
        rows = rows[::-1]
    return rows


def _holds_states(column: Column, states: Sequence[str]) -> bool:
    return set(map(name_key, column.distinct[:1000])) <= set(map(name_key, states))


def _doubt(
    table: Table,
    column: Column,
    start: Column,
    named: Column,
    states: Sequence[str],
    starts: Array,
    rows: np.ndarray,
) -> Doubt | None:
    """Why a column that was not read could change the process, if it could."""
    stays = np.diff(starts[rows])
    gaps = "A stay lasts until the next one starts, so give any gap a row and a state"
    if column.says(_ENDS) and (column.holds_dates or column.values is not None):
        ends, begun = (_rough_times(one)[rows] for one in (column, start))
        if column.holds_dates and ":" not in column.distinct[0]:
            begun = np.floor(begun)
        slack = _SLACK * (begun[-1] - begun[0])
        is_apart = np.nansum(abs(ends[:-1] - begun[1:])) > slack
        return Doubt(f"differs from the next start. {gaps}") if is_apart else None
    lacks_clock = start.holds_dates and ":" not in start.cells[0]
    is_start = not (column.says(_ENDS) or column.says(_LENGTHS))
    if column.holds_times_of_day and lacks_clock and is_start:
        return Doubt("may give each start's time of day", ("time",))
    is_length = column.says(_LENGTHS) or unit_named(column.key)
    if is_length and column.values is not None and not column.says(PAPERWORK):
        # In whatever unit, each length should be the same share of the whole as its stay.
        lengths = np.nan_to_num(column.values[rows[:-1]], posinf=0)
        apart = abs(lengths * stays.sum() - stays * lengths.sum()).sum()
        is_apart = apart > 2 * _SLACK * lengths.sum() * stays.sum()
        return Doubt(f"gives the stays other lengths. {gaps}") if is_apart else None
    if _holds_states(column, states) and column.distinct[1:]:
        ours, theirs = ([name_key(one.cells[row]) for row in rows] for one in (named, column))
        is_neighbour = theirs[:-1] == ours[1:] or theirs[1:] == ours[:-1]  # the next, or the last
        if ours != theirs and not is_neighbour and not named.role:
            return Doubt("also holds the model's states", ("state",))
    is_machine = column.says(MACHINES) and not column.says(PAPERWORK)
    if is_machine and 1 < len(column.distinct) < column.filled.sum():
        return Doubt("names several machines, and a log follows one: keep the rows of one")
    if (column.says(COUNTS) or column.key == "n") and looks_like_counts(column):
        return Doubt("may count stays, and each row is taken as one")
    return None


def _rough_times(column: Column) -> Array:
    """Numbers as they are, and dates as days in the first order that fits them all."""
    if column.values is not None:
        return column.values
    stamps = [stamp(cell) for cell in column.cells]
    orders = [o for o in ("day-first", "month-first") if all(o in s.days for s in stamps if s)]
    return np.array(
        [s.days[orders[0]] + s.seconds / DAY if s and orders else np.nan for s in stamps]
    )
