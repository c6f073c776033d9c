"""A failure log: how long each unit ran, and whether it then failed."""

import unicodedata
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from relhelpers.analyses.fitting.fits import MAX_UNITS, TIMES, Fits, Lives
from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.tables.dates import DAY, read_date, read_dates
from relhelpers.inputs.tables.layout import phrases
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.options import IN_PYTHON, TableOptions
from relhelpers.inputs.tables.table import Column, Table, quoted, read_table
from relhelpers.inputs.time_units import unit_named
from relhelpers.methods.tails import Array

ALL = "all"  # the one component of a log that names none
MAX_COMPONENTS = 1_000


# For each column, its own names and then those that serve when it has none of its own.
_TIME = (
    {"time"},
    phrases("""age life lifetime ttf time_to_failure failure_time times duration operating
    operating_time running running_time run_time runtime service_time time_in_service mileage"""),
)
_INSTALLED = (
    phrases("installed date_installed installed_on installed_date install_date"),
    phrases("installation_date installation fitted start start_date in_service"),
)
_REMOVED = (
    phrases("removed date_removed removed_on removed_date removal_date"),
    phrases("removal end end_date"),
)
_FAILED = phrases("failed is_failed failure fail event")
_CENSORED = phrases("censored is_censored right_censored suspended suspension survived")
_STATUS = phrases("status f_s s_f f_or_s censoring censor cens")
_OUTCOME = (
    {"failed", "censored"},
    _STATUS,
    _FAILED | _CENSORED,
    phrases("state outcome result category condition"),
)
_COUNT = ({"count"}, phrases("counts quantity qty frequency freq number_of_units"))
COMPONENT = ({"component"}, phrases("component_name component_type part part_name part_type"))
_KEYS = set().union(*_TIME, *_INSTALLED, *_REMOVED, *_OUTCOME, *_COUNT, *COMPONENT)

_YES, _NO = phrases("1 yes y true t"), phrases("0 no n false")
_ENDED = phrases("f failed failure fail broken dead")
_RUNNING = phrases("""s c suspended suspension susp censored right_censored survived survivor
    running still_running working operating in_service alive ok""")


@dataclass(frozen=True)
class FailureLog:
    """Each component's lives, their unit if it is known, and a `note` of how they were read."""

    components: dict[str, Lives]
    time_unit: str | None
    note: str
    is_named: bool  # whether there is a column of components
    warnings: tuple[str, ...] = ()  # as `load_failures` issued them

    def fit(self, laws: Iterable[str] | str | None = None) -> dict[str, Fits]:
        """The fits for each component."""
        return {name: Fits(lives, laws) for name, lives in self.components.items()}


def load_failures(
    path: str | Path,
    *,
    as_of: object = None,
    time_unit: str | None = None,
    failure_code: object = None,
    decimal: str | None = None,
    dates: str | None = None,
    sheet: str | None = None,
) -> FailureLog:
    """Read a failure log in CSV, TSV or XLSX. The keywords are the options of `relhelpers fit`."""
    options = TableOptions(decimal or None, dates or None, sheet or None, IN_PYTHON)
    day, code = (None if one in (None, "") else str(one) for one in (as_of, failure_code))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        log = read_failures(path, None, options, day, time_unit or None, code)
    for one in caught:
        warnings.warn(one.message, stacklevel=2)
    return replace(log, warnings=tuple(str(one.message) for one in caught))


def read_failures(
    path: str | Path,
    data: bytes | None,
    options: TableOptions,
    as_of: str | None = None,
    time_unit: str | None = None,
    failure_code: str | None = None,
) -> FailureLog:
    table = read_table(
        path, lambda one: one.key in _KEYS or bool(unit_named(one.key)), options, data
    )
    outcome = table.find(*_OUTCOME)
    failed = _failed(table, outcome, failure_code) if outcome else None
    installed, removed = table.find(*_INSTALLED), table.find(*_REMOVED)
    in_units = {column.key for column in table.columns if unit_named(column.key)}
    time = table.find(_TIME[0]) if installed and removed else table.find(*_TIME, in_units)
    if time:
        times, unit = table.times(time)
        if time.key != "time":
            table.remark(f"times from '{time.text}'")
        if as_of:
            warning = f"{table.source} has a column of times, so the date {as_of} has no effect."
            warnings.warn(warning, ModelWarning, stacklevel=2)
    elif installed and removed:
        (times, failed), unit = _ages(table, installed, removed, failed, as_of), "day"
    else:
        raise table.lacks("'time', or else the two dates 'installed' and 'removed'")
    times = table.in_unit(times, unit, time_unit)
    for index in np.flatnonzero((times != 0) & ((times < TIMES[0]) | (times > TIMES[1])))[:1]:
        wanted = "0 or more" if times[index] < 0 else f"from {TIMES[0]:g} to {TIMES[1]:g}"
        raise table.error(index, f"the time must be {wanted}, not {times[index]:g}. Correct it.")
    if failed is None:
        failed = np.ones(len(table))
        table.remark("no column 'failed' or 'status', so all units are taken to have failed")
    if len(times) > 5 and times[-1] > 0 and np.isclose(times[:-1].sum(), times[-1], 1e-9, 0):
        warning = "this time is the sum of all those above it. If it is a total, remove the row."
        warnings.warn(f"{table.place(len(times) - 1)}: {warning}", ModelWarning, stacklevel=2)
    count, names = table.find(*_COUNT), table.find(*COMPONENT)
    counts = _counts(table, count) if count else np.ones(len(table))
    unread = table.mention_unread(
        outcome, count, names, *([time] if time else [installed, removed])
    )
    for column in unread if not outcome else ():
        words = {_word(cell) for cell in set(column.cells[:1000]) if cell}
        if len(words) > 1 and (words <= _ENDED | _RUNNING or words <= _YES | _NO):
            warning = f"all units are taken to have failed. If '{column.text}' says which did,"
            warning = f"{table.source}: {warning} rename it 'status'."
            warnings.warn(warning, ModelWarning, stacklevel=2)
    groups = table.groups(names, MAX_COMPONENTS) if names else {ALL: list(range(len(table)))}
    for name, rows in groups.items():
        if not counts[rows].any():
            raise table.error(rows[0], f"every count of '{name}' is 0. Remove its rows.")
    lives = {name: Lives(times[at], failed[at], counts[at]) for name, at in groups.items()}
    return FailureLog(lives, time_unit or unit, table.note(), names is not None)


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


def _word(cell: str) -> str:
    word = " ".join(unicodedata.normalize("NFKC", cell).casefold().replace("-", " ").split())
    if number := readings(cell):
        return f"{float(next(iter(number.values()))):g}"
    return word.rstrip(".")


def _failed(table: Table, column: Column, code: str | None) -> Array:
    """1 for a failure, 0 for a survivor, and NaN for an empty cell beside dates."""
    dated = not table.find(_TIME[0]) and table.find(*_INSTALLED) and table.find(*_REMOVED)
    cells = table.texts(column, required=not dated)
    words = {cell: _word(cell) for cell in dict.fromkeys(cells) if cell}
    used = set(words.values())
    meanings = dict.fromkeys(_ENDED, 1.0) | dict.fromkeys(_RUNNING, 0.0)
    if used & {"t"} or (column.key in _CENSORED and used == {"f"} and code is None):
        del meanings["f"]  # beside T, an F is false
    if column.key in _FAILED | _CENSORED and not column.unit:
        yes = float(column.key in _FAILED)
        meanings = dict.fromkeys(_YES, yes) | dict.fromkeys(_NO | {"f"}, 1 - yes) | meanings
    elif column.key in _FAILED | _CENSORED and not any(sign in column.text for sign in "=:"):
        return _failed(table, Column(column.text, column.key, None, cells), code)
    if code is not None:
        meanings = _by_code(table, column, used, meanings, _word(code))
    for cell, word in words.items():
        if word not in meanings:
            codes = sorted(used - meanings.keys())
            if len(codes) <= 2 and (used <= _YES | _NO | {"f"} or used == set(codes)):
                problem = (
                    "could mean a failure or a survivor: tools disagree. Say which marks a failure."
                )
                remedy = table.options.advice("failure_code", *(codes if codes[1:] else ["VALUE"]))
            else:
                problem, remedy = "is neither a failure nor a survivor.", "Write F or S."
            message = f"{quoted(cell)} under '{column.text}' {problem} {remedy}"
            raise table.error(cells.index(cell), message)
    marks = [quoted(cell) for cell, word in words.items() if meanings[word]]
    table.remark(f"{' or '.join(marks[:3]) or 'nothing'} under '{column.text}' is a failure")
    return np.array([meanings[words[cell]] if cell else np.nan for cell in cells])


def _by_code(
    table: Table, column: Column, used: set[str], meanings: dict[str, float], code: str
) -> dict[str, float]:
    """The meanings when one value is said to mark a failure. One other may mark a survivor."""
    others = used - {code}
    if code not in used and not (len(others) == 1 and others | {code} <= _YES | _NO):
        raise InputError(
            f"{table.source}: no row has the failure code '{code}' under '{column.text}'. "
            f"It has {', '.join(map(quoted, sorted(used)[:8]))}."
        )
    return meanings | (dict.fromkeys(others, 0.0) if len(others) == 1 else {}) | {code: 1.0}


def _ages(
    table: Table, installed: Column, removed: Column, failed: Array | None, as_of: str | None
) -> tuple[Array, Array]:
    """Days in service. A unit with no date of removal is still running."""
    table.texts(installed, required=True)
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
    return (end - start) / DAY, np.nan_to_num(failed)
