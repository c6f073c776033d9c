"""An operation log: when each stay began, and in which state."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relhelpers.errors import InputError, ModelWarning, did_you_mean
from relhelpers.inputs.tables.dates import DAY, read_dates, stamp
from relhelpers.inputs.tables.layout import phrases
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.table import Column, Table, name_key, quoted, read_table
from relhelpers.inputs.time_units import conversion
from relhelpers.methods.tails import Array

_START = (
    phrases("start started start_date"),
    phrases("start_time from since begin timestamp date_time datetime date"),
    {"time"},
)
_STATE = ({"state"}, phrases("operation_state operating_state mode operating_mode"))
_END = phrases("end ended end_time end_date to until")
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
    start, named = table.find(*_START), table.find(*_STATE)
    if not start or not named:
        raise table.lacks("'state'" if start else "'start'")
    visited = _visited(table, named, states)
    starts, unit = _starts(table, start, time_unit)
    rows = _in_order(table, start, starts, visited)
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


def _starts(table: Table, column: Column, time_unit: str | None) -> tuple[Array, str | None]:
    cells = table.texts(column, required=True)
    clock = table.find({"start time"}, {"time"})
    if clock and clock is not column and stamp(f"{cells[0]} {clock.cells[0]}"):
        table.remark(f"the time of day from '{clock.text}'")
        cells = list(map(" ".join, zip(cells, table.texts(clock, required=True), strict=True)))
        column = Column(column.text, column.key, None, cells)
    # 20240131 is a date only if every number beside it is one too.
    if any(stamp(cell) for cell in cells[:50] if not cell.isdigit()) or all(map(stamp, cells)):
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
    for end in (one for one in table.columns if one.key in _END):
        pairs = zip(rows.tolist(), rows[1:].tolist(), strict=False)
        gap = next((at for at, later in pairs if end.cells[at] != column.cells[later]), None)
        if gap is not None:
            warnings.warn(
                f"{table.place(gap)}: '{end.text}' differs from the next start, and is not read: "
                "a stay lasts until the next one starts. Give any gap a row and a state.",
                ModelWarning,
                stacklevel=2,
            )
    return rows
