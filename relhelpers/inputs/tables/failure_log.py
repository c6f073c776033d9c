"""A failure log: how long each unit ran, and whether it then failed."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from relhelpers.analyses.fitting.lives import MAX_UNITS, TIMES, Lives
from relhelpers.errors import ModelWarning
from relhelpers.inputs.tables.columns import Column, phrases, quoted, vocabulary
from relhelpers.inputs.tables.dates import DAY, read_date, read_dates, stamp
from relhelpers.inputs.tables.failure_leftovers import LogAsRead, names_an_age
from relhelpers.inputs.tables.leftovers import PAPERWORK, account_for
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.status import STATUS_HEADINGS, read_status, status_column
from relhelpers.inputs.tables.table import Table, read_table
from relhelpers.inputs.time_units import conversion, unit_named
from relhelpers.methods.tails import Array

ALL = "all"  # the one component of a log that names none
MAX_COMPONENTS = 1_000

# For each role, its own headings and then those that serve when the log has none of them.
ROLES: Mapping[str, tuple[set[str], ...]] = {
    "time": (
        {"time"},
        phrases("""age life lifetime ttf time_to_failure failure_time times operating operating_time
        running running_time run_time runtime service_time time_in_service mileage"""),
    ),
    "failed": STATUS_HEADINGS,
    "censored": (),
    "count": ({"count"}, phrases("counts quantity qty frequency freq number_of_units")),
    "component": ({"component"}, phrases("component_name component_type part part_name part_type")),
    "installed": (
        phrases("installed date_installed installed_on installed_date install_date"),
        phrases("installation_date installation fitted start start_date in_service"),
    ),
    "removed": (
        phrases("removed date_removed removed_on removed_date removal_date"),
        phrases("removal end end_date"),
    ),
    "time_unit": (),
}
_KEYS = {"duration"}.union(*(keys for choices in ROLES.values() for keys in choices))
_OF_INTERVALS = vocabulary("lower upper left right")
_PIECES = ("n", "no", "#", "pcs", "ea", "units")
_LIKELY_DAY_NUMBERS = (36_526, 49_310)  # the years 2000 to 2034


class _Ages(NamedTuple):
    times: Array
    unit: str | None
    failed: Array | None
    span: tuple[Array, Array] | None = None  # the dates that they came from, in seconds


@dataclass(frozen=True)
class FailureTable:
    """Each component's lives, their unit if it is known, and a `note` of how they were read."""

    components: dict[str, Lives]
    time_unit: str | None
    note: str
    is_named: bool  # whether there is a column of components


def read_failures(
    path: str | Path, data: bytes | None, options: TableOptions, time_unit: str | None = None
) -> FailureTable:
    """The lives in a file, or in its `data`, in `time_unit` if that is given."""
    table = read_table(
        path, lambda one: one.key in _KEYS or bool(unit_named(one.key)), options, data, True
    )
    table.check_roles(ROLES)
    status, names = status_column(table), table.take("component", *ROLES["component"])
    time, (times, unit, failed, span) = _read_ages(table, status, time_unit)
    if time:
        _check_for_summaries(table, time, times, status)
    times = table.in_unit(times, unit, time_unit)
    for index in np.flatnonzero((times != 0) & ((times < TIMES[0]) | (times > TIMES[1])))[:1]:
        wanted = "0 or more" if times[index] < 0 else f"from {TIMES[0]:g} to {TIMES[1]:g}"
        raise table.error(index, f"the time must be {wanted}, not {times[index]:g}. Correct it.")
    if failed is None:
        failed = np.ones(len(table))
        table.remark("no column 'failed' or 'status', so all units are taken to have failed")
    count = table.take("count", *ROLES["count"], among=_may_count(table))
    counts = _counts(table, count) if count else np.ones(len(table))
    groups = table.groups(names, MAX_COMPONENTS) if names else {ALL: list(range(len(table)))}
    component = np.zeros(len(table), int)
    for number, (name, rows) in enumerate(groups.items()):
        component[rows] = number
        if not counts[rows].any():
            raise table.error(rows[0], f"every count of '{name}' is 0. Remove its rows.")
    is_given = any(map(table.given, ("time", "installed", "removed")))
    read = LogAsRead(times, failed, component, time, span, bool(status), bool(count), is_given)
    account_for(table, read.doubt)
    if options.as_of and not span:
        _warn(f"{table.source} has a column of times, so the date {options.as_of} has no effect.")
    if options.failure_code and not status:
        _warn(f"{table.source} has no column of status, so the failure code has no effect.")
    lives = {name: Lives(times[at], failed[at], counts[at]) for name, at in groups.items()}
    return FailureTable(lives, time_unit or unit, table.note(), names is not None)


def _warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=3)


def _read_ages(
    table: Table, status: Column | None, time_unit: str | None
) -> tuple[Column | None, _Ages]:
    """The column of times, if the ages come from one and not from two ends; and the ages."""
    time = table.given("time")
    start, end = (None if time else table.find(r, *ROLES[r]) for r in ("installed", "removed"))
    if time and (table.given("installed") or table.given("removed")):
        remedy = "Give the role 'time', or else 'installed' and 'removed'."
        raise table.header_error("the ages are said to be in two places.", remedy)
    if not (start and end and (start.role or end.role)):
        time = _time_column(table, only_plain=bool(start and end))
    failed = read_status(table, status, dated=not time) if status else None
    if time:
        if time.key != "time" and not time.role:
            table.remark(f"times from '{time.text}'")
        return time, _Ages(*table.times(time), failed)
    if start and end:
        table.read += [start, end]
        table.texts(start, required=True)
        ages = _from_readings(table, start, end, time_unit, failed)
        return None, ages or _from_dates(table, start, end, failed)
    dates = [one for one in table.unread if one.holds_dates and one not in (start, end)]
    likely = [one for one in table.unread if one.values is not None and not one.numbers_the_rows]
    if len(ends := [one for one in likely if one.says(_OF_INTERVALS)]) > 1:
        raise table.header_error(
            f"'{ends[0].text}' and '{ends[1].text}' look like the ends of intervals, which a fit "
            "cannot yet take.",
            "It needs each unit's age when it failed or was last seen, under 'time'.",
        )
    what = "'time', or else the two dates 'installed' and 'removed'"
    if not any(map(names_an_age, likely)) and dates and (start or end or dates[1:]):
        raise table.lacks(what, "removed" if start else "installed", dates)
    raise table.lacks(what, "time", [one for one in likely if names_an_age(one)] or likely)


def _time_column(table: Table, only_plain: bool) -> Column | None:
    """The column of lives. One that says when something happened is none, whatever its heading."""
    has_dates = any(one.holds_dates for one in table.columns)
    free = [one for one in table.columns if not (has_dates and one.holds_times_of_day)]
    # The rest of those headed by a unit are judged later, and a lone 'd' is more likely a status.
    units = sorted((one.key for one in free if unit_named(one.key)), key=lambda key: len(key) == 1)
    choices = [*ROLES["time"], *({unit} for unit in units), {"duration"}]
    choices = choices[:1] if only_plain else choices
    headed = [one for one in free if any(one.key in keys for keys in choices)]
    # A lone 'month' of small numbers is an age after all.
    lives = [one for one in headed if not one.is_calendar]
    return table.take("time", *choices, among=lives or [one for one in headed if one.key in units])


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


def _from_readings(
    table: Table, start: Column, end: Column, time_unit: str | None, failed: Array | None
) -> _Ages | None:
    """The differences of a meter's readings; None if the two columns hold dates.

    An odometer's 45000 would pass for a spreadsheet's number of a day, and so would the reverse.
    """
    if start.values is None or end.values is None or all(map(stamp, start.distinct[:50])):
        return None
    if table.options.dates:
        return None
    unit = next((one.unit for one in (start, end) if unit_named(one.unit or "")), None)
    unit = unit or (time_unit if time_unit and not conversion("day", time_unit) else None)
    # A 'start' and an 'end' may be ages at entry and at exit, whose difference is no life.
    is_meter = bool(start.role) or start.key != "start"
    if unit and unit_named(unit) != "day" and is_meter:
        (first, own), (last, other) = table.times(start), table.times(end)
        table.remark(f"lives from the readings '{start.text}' and '{end.text}'")
        last = table.in_unit(last, other, own) if own and other else last
        for index in np.flatnonzero(last < first):
            raise table.error(index, f"'{end.text}' is below '{start.text}'. Correct it.")
        return _Ages(last - first, own or other or unit, failed)
    both, (low, high) = np.r_[start.values, end.values], _LIKELY_DAY_NUMBERS
    is_likely = low <= np.nanmin(both) and np.nanmax(both) <= high
    is_said = "date" in f"{start.key} {end.key}" or table.options.as_of
    if table.row_units(start) or (not unit and (is_likely or is_said)):
        return None
    raise table.error(
        0,
        f"{quoted(start.cells[0])} under '{start.text}' could be an age, a meter's reading, or a "
        "date as spreadsheets count days. Readings need their unit, as in 'installed (km)' and "
        f"'removed (km)'. Are they dates? {table.options.advice('dates', 'day-numbers')}",
    )


def _from_dates(table: Table, installed: Column, removed: Column, failed: Array | None) -> _Ages:
    """Days in service. A unit with no date of removal is still running."""
    as_of = table.options.as_of
    (start, end), order = read_dates(table, [installed, removed])
    running = np.isnan(end)
    if failed is None:
        failed = 1.0 - running
        table.remark(
            "no column 'failed' or 'status', so all removed units are taken to have failed"
        )
    for index in np.flatnonzero(np.where(running, failed == 1, np.isnan(failed))):
        lacking = f"failed, but '{removed.text}' is empty" if running[index] else "was removed"
        remedy = "Give the date." if running[index] else "Say whether it had failed."
        raise table.error(index, f"this unit {lacking}. {remedy}")
    if as_of is not None:
        now = read_date(as_of, "The date up to which units ran", order)
        # A bare date covers what happened in the course of that day.
        for index in np.flatnonzero(np.fmax(start, end) >= now + (1 if ":" in as_of else DAY)):
            raise table.error(index, f"a date here is after {as_of}, when the log is said to end.")
        end = np.where(running, np.maximum(now, start), end)
        table.remark(f"{running.sum():,} still running on {as_of}")
    elif running.any():
        raise table.error(
            int(running.argmax()),
            f"'{removed.text}' is empty, so this unit is still running, and its age needs the "
            f"date on which the log ends. {table.options.advice('as_of', 'YYYY-MM-DD')}",
        )
    for index in np.flatnonzero(end < start):
        raise table.error(index, f"'{removed.text}' is before '{installed.text}'. Correct it.")
    return _Ages((end - start) / DAY, "day", np.nan_to_num(failed), (start, end))
