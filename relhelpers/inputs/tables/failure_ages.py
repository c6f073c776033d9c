"""The ages in a failure log: times, two dates or readings, intervals, and ages at entry."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from relhelpers.inputs.tables.columns import Column, phrases, quoted, vocabulary
from relhelpers.inputs.tables.dates import DAY, read_date, read_dates, stamp
from relhelpers.inputs.tables.failure_leftovers import names_an_age
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.status import marks_survivors, read_status
from relhelpers.inputs.tables.table import Table
from relhelpers.inputs.time_units import conversion, plural, unit_named
from relhelpers.methods.tails import Array

# For each role, its own headings and then those that serve when the log has none of them.
AGE_ROLES: Mapping[str, tuple[set[str], ...]] = {
    "time": (
        {"time"},
        phrases("""age life lifetime ttf time_to_failure failure_time times operating operating_time
        running running_time run_time runtime service_time time_in_service mileage"""),
    ),
    "installed": (
        phrases("installed date_installed installed_on installed_date install_date"),
        phrases("installation_date installation fitted start start_date in_service"),
    ),
    "removed": (
        phrases("removed date_removed removed_on removed_date removal_date"),
        phrases("removal end end_date"),
    ),
    "entry": ({"entry"}, phrases("entry_age age_at_entry")),
    "lower": ({"lower"},),
    "upper": ({"upper"},),
}
_OF_INTERVALS = vocabulary("lower upper left right from to")
_LIKELY_DAY_NUMBERS = (36_526, 49_310)  # the years 2000 to 2034


class Ages(NamedTuple):
    """Each row's age when it was seen last, in `unit` if that is known."""

    times: Array
    unit: str | None
    failed: Array | None
    span: tuple[Array, Array] | None = None  # the dates that they came from, in seconds
    column: Column | None = None  # if they come from one
    entry: Array | None = None
    ends: tuple[Array, Array] | None = None  # of intervals, with NaN for an empty cell


def read_ages(
    table: Table, status: Column | None, failed: Array | None, time_unit: str | None
) -> Ages:
    """The ages, with which units `failed`: by the column of `status`, or as is known without."""
    entry, lower, upper = (_take_ages(table, role) for role in ("entry", "lower", "upper"))
    if lower or upper:
        ages = _from_intervals(table, lower, upper, entry, status)
    else:
        ages = _from_ends(table, status, failed, entry, time_unit)
    if entry and not entry.role:
        table.remark(f"ages at entry from '{entry.text}'")
    if not entry or ages.entry is not None:
        return ages
    if entry.holds_dates:
        remedy = "Give each unit's age at entry, or its date of installation under 'installed'."
        raise table.header_error(f"'{entry.text}' holds dates, and the ages do not.", remedy)
    values, unit = table.times(entry, gaps=True)
    if not unit and ages.span and np.nan_to_num(values).any():
        remedy = f"Head it as in '{entry.text} (days)', or give dates there."
        raise table.header_error(f"the ages under '{entry.text}' have no unit.", remedy)
    return ages._replace(
        entry=_in_unit(table, entry, values, unit, ages.unit), unit=ages.unit or unit
    )


def _take_ages(table: Table, role: str) -> Column | None:
    """An 'entry' may also be a remark, the day on which a row was written, or the row's number."""
    column = table.find(role, *AGE_ROLES[role])
    if column and not column.role:
        if column.holds_dates:
            if not table.find("installed", *AGE_ROLES["installed"]):
                return None
        elif column.distinct and column.values is None:
            if not any(readings(cell.split()[0]) for cell in column.distinct[:50]):
                return None
        elif role == "entry" and column.cells[3:] and column.numbers_the_rows:
            name = table.handle(column)
            raise table.header_error(
                f"'{column.text}' could number the rows, or hold ages at entry.",
                table.options.column_advice((role, name), ignore=name),
            )
    return column and table.take(role, *AGE_ROLES[role])


def _in_unit(
    table: Table, column: Column, values: Array, unit: str | None, wanted: str | None
) -> Array:
    """A second column of ages in the unit of the first. One that states none has the other's."""
    if (factor := conversion(unit, wanted) if unit and wanted else 1.0) is None:
        problem = f"'{column.text}' is not in {plural(str(wanted))}, as the other ages are."
        raise table.header_error(problem, "Use one unit.")
    return values * factor


def _from_intervals(
    table: Table,
    lower: Column | None,
    upper: Column | None,
    entry: Column | None,
    status: Column | None,
) -> Ages:
    """A column of times serves for the end that has no column of its own."""
    for role in ("time", "removed") if lower and upper else ():
        if table.given(role):
            remedy = f"Give the role '{role}', or else 'lower' and 'upper'."
            raise table.header_error("the ages are said to be in two places.", remedy)
    time = None if lower and upper else _time_column(table, False) or table.take("removed")
    if not (first := lower or time) or not (last := upper or time):
        likely = [one for one in table.unread if one.values is not None or one.holds_dates]
        role = "upper" if lower else "lower"
        raise table.lacks(f"'{role}', the other end of the intervals", role, likely)
    span = entered = None
    if first.holds_dates or last.holds_dates:
        if not (start := table.take("installed", *AGE_ROLES["installed"])):
            dates = [one for one in table.unread if one.holds_dates]
            raise table.lacks("'installed', from which the dates give ages", "installed", dates)
        table.texts(start, required=True)
        columns = [start, first, last, *([entry] if entry and entry.holds_dates else [])]
        born, *dated = read_dates(table, columns)[0]
        low, high, *more = ((date - born) / DAY for date in dated)
        span, entered = (born, np.fmax(*dated[:2])), more[0].clip(0) if more else None
        unit: str | None = "day"
    else:
        (low, unit), (high, other) = (table.times(one, gaps=True) for one in (first, last))
        high, unit = _in_unit(table, last, high, other, unit), unit or other
    if status:
        survives = marks_survivors(table, status, ~np.isfinite(high))
        is_time = last is time or last.key in set().union(*AGE_ROLES["time"])
        for index in np.flatnonzero(survives & (low < high) & np.isfinite(high) & (not is_time)):
            raise table.error(
                index,
                f"'{status.text}' marks a survivor, but the two ends mark a failure between them. "
                f"Put its last working age under '{first.text}', and empty '{last.text}'.",
            )
        is_seen = survives & np.isfinite(high) & ~(low > high)
        low, high = np.where(is_seen, high, low), np.where(is_seen, np.inf, high)
    if not (first.role and last.role):
        table.remark(f"failures between '{first.text}' and '{last.text}'")
    failed = np.isfinite(high)
    times = np.nan_to_num(np.where(failed, high, low))
    return Ages(times, unit, failed * 1.0, span, None, entered, (low, high))


def _from_ends(
    table: Table,
    status: Column | None,
    failed: Array | None,
    entry: Column | None,
    time_unit: str | None,
) -> Ages:
    """From one column of times, or from the two ends of each unit's service."""
    time = table.given("time")
    start, end = (None if time else table.find(r, *AGE_ROLES[r]) for r in ("installed", "removed"))
    if time and (table.given("installed") or table.given("removed")):
        remedy = "Give the role 'time', or else 'installed' and 'removed'."
        raise table.header_error("the ages are said to be in two places.", remedy)
    if not (start and end and (start.role or end.role)):
        time = _time_column(table, only_plain=bool(start and end))
    failed = read_status(table, status, dated=not time) if status else failed
    if time:
        if time.key != "time" and not time.role:
            table.remark(f"times from '{time.text}'")
        return Ages(*table.times(time), failed, column=time)
    if start and end:
        table.read += [start, end]
        table.texts(start, required=True)
        ages = _from_readings(table, start, end, time_unit, failed)
        return ages or _from_dates(table, start, end, entry, failed)
    dates = [one for one in table.unread if one.holds_dates and one not in (start, end)]
    likely = [one for one in table.unread if one.values is not None and not one.numbers_the_rows]
    if len(ends := [one for one in likely if one.says(_OF_INTERVALS)]) > 1:
        low, high = sorted(ends[:2], key=lambda one: np.nanmin(np.asarray(one.values)))
        both = (("lower", table.handle(low)), ("upper", table.handle(high)))
        raise table.header_error(
            f"'{low.text}' and '{high.text}' look like the ends of intervals.",
            table.options.columns_advice(*both),
        )
    what = "'time', or else the two dates 'installed' and 'removed'"
    if not any(map(names_an_age, likely)) and len(dates) == 2 and not (start or end):
        first, last = map(table.handle, dates)
        raise table.header_error(
            f"the header lacks {what}. Are they '{dates[0].text}' and '{dates[1].text}'?",
            table.options.columns_advice(("installed", first), ("removed", last)),
        )
    if not any(map(names_an_age, likely)) and dates and (start or end or dates[1:]):
        raise table.lacks(what, "removed" if start else "installed", dates)
    raise table.lacks(what, "time", [one for one in likely if names_an_age(one)] or likely)


def _time_column(table: Table, only_plain: bool) -> Column | None:
    """The column of lives. One that says when something happened is none, whatever its heading."""
    has_dates = any(one.holds_dates for one in table.columns)
    free = [one for one in table.columns if not (has_dates and one.holds_times_of_day)]
    # The rest of those headed by a unit are judged later, and a lone 'd' is more likely a status.
    units = sorted((one.key for one in free if unit_named(one.key)), key=lambda key: len(key) == 1)
    choices = [*AGE_ROLES["time"], *({unit} for unit in units), {"duration"}]
    choices = choices[:1] if only_plain else choices
    headed = [one for one in free if any(one.key in keys for keys in choices)]
    # A lone 'month' of small numbers is an age after all.
    lives = [one for one in headed if not one.is_calendar]
    return table.take("time", *choices, among=lives or [one for one in headed if one.key in units])


def _from_readings(
    table: Table, start: Column, end: Column, time_unit: str | None, failed: Array | None
) -> Ages | None:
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
        return Ages(last - first, own or other or unit, failed)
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


def _from_dates(
    table: Table, installed: Column, removed: Column, entry: Column | None, failed: Array | None
) -> Ages:
    """Days in service. A unit with no date of removal is still running."""
    as_of = table.options.as_of
    columns = [installed, removed, *([entry] if entry and entry.holds_dates else [])]
    (start, end, *entered), order = read_dates(table, columns)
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
    # A unit that was installed after the watch began was watched from new.
    ages = ((entered[0] - start) / DAY).clip(0) if entered else None
    return Ages((end - start) / DAY, "day", np.nan_to_num(failed), (start, end), entry=ages)
