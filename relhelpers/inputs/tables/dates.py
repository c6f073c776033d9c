"""Dates as people write them. Which of day and month comes first is decided for the whole file."""

import datetime as dt
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from relhelpers.errors import InputError
from relhelpers.inputs.tables.columns import Column, quoted
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.table import Table
from relhelpers.inputs.time_units import plural, unit_named
from relhelpers.methods.tails import Array

DAY = 86_400.0
SERIALS = (10_000, 80_000)  # the years 1927 to 2119, as spreadsheets count days

_EPOCH = dt.date(1899, 12, 30).toordinal()
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:letters]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for letters in (3, 4, 9)
}
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?)(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([ap])?(?(4)\.?m\.?)"
    r" ?(z|utc|gmt|(?:utc|gmt)?([-+])(\d\d):?(\d\d)?)?$",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]) ?(\d\d?)\2 ?(\d\d?)\.?|(\d{4})()(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", re.ASCII)
_WORDS = re.compile(r"([a-z]+)|([0-9]+)(?:st|nd|rd|th)?")


class Stamp(NamedTuple):
    days: dict[str, float]  # since the spreadsheets' epoch, for each order that gives a date
    seconds: float = 0.0
    zoned: bool = False
    style: str = ""


def stamp(cell: str) -> Stamp | None:
    """A cell's readings as a date, or None if it has none."""
    text = " ".join(unicodedata.normalize("NFKC", cell[:100]).casefold().split())
    seconds, zoned = 0.0, False
    if ":" in text and (clock := _CLOCK.search(text)):
        hour, minute, second, half, zone, sign, zone_hours, zone_minutes = clock.groups("")
        if int(hour) > (12 if half else 24):
            return None
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        seconds = hours * 3600 + int(minute) * 60 + float(second.replace(",", ".") or 0)
        if sign:
            seconds -= int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
        text, zoned = text[: clock.start()], bool(zone)
    days, style = _days(_WEEKDAY.sub("", text))
    return Stamp(days, seconds, zoned, style) if days else None


def read_dates(table: Table, columns: list[Column]) -> tuple[list[Array], str | None]:
    """Each column as seconds since 30 December 1899 (NaN where empty), and their order if any."""
    stamps: dict[str, Stamp] = {}
    first_use: dict[str, int] = {}
    for column in columns:
        _refuse_readings(table, column)
        for index, cell in enumerate(table.texts(column)):
            if cell and cell not in stamps:
                if not (found := stamp(cell) or _serial(cell)):
                    raise table.error(
                        index,
                        f"'{column.text}' must be a date, such as 2024-03-31 or 2024-03-31 14:30, "
                        f"not {quoted(cell)}. Correct it.",
                    )
                stamps[cell], first_use[cell] = found, index
    given = None if table.options.dates == "day-numbers" else table.options.dates
    order = given or _order(table, stamps, first_use)
    zoned = any(found.zoned for found in stamps.values())
    for cell, found in stamps.items():
        if order not in found.days:
            message = f"{quoted(cell)} is not a {order} date, as the others are taken to be."
            raise table.error(first_use[cell], f"{message} Write all dates in one way.")
        if zoned and not found.zoned:
            message = f"{quoted(cell)} has no time zone, and other dates have one."
            raise table.error(first_use[cell], f"{message} Give all of them one, or none.")
        if found.style:
            table.remark("dates as day numbers" if found.style == "serial" else f"{order} dates")
    seconds = {cell: found.days[order] * DAY + found.seconds for cell, found in stamps.items()}
    read = [np.array([seconds.get(cell, np.nan) for cell in one.cells]) for one in columns]
    ordered = any(found.style not in ("", "serial") for found in stamps.values())
    return read, order if ordered else given


def read_date(text: str, what: str, order: str | None) -> float:
    """One date that was given as an option, in the same seconds."""
    found = stamp(text)
    days = {day for one, day in found.days.items() if order in (None, one)} if found else set()
    if not found or len(days) != 1:
        raise InputError(f"{what} must be a date such as 2024-03-31, not {quoted(text)}.")
    return days.pop() * DAY + found.seconds


def _refuse_readings(table: Table, column: Column) -> None:
    """An odometer's or an hour meter's 45000 would pass for a spreadsheet's day number."""
    units = [column.unit] * len(table) if column.unit else table.row_units(column)
    for index, (cell, unit) in enumerate(zip(column.cells, units, strict=False)):
        if unit_named(unit) not in (None, "day") and readings(cell) and not stamp(cell):
            raise table.error(
                index,
                f"'{column.text}' must be a date, and {quoted(cell)} is in {plural(unit)}. "
                f"Give the differences between the readings, in a column 'time ({unit})'.",
            )


def _order(table: Table, stamps: dict[str, Stamp], first_use: dict[str, int]) -> str:
    if sure := [order for one in stamps.values() if len(one.days) == 1 for order in one.days]:
        order = max(dict.fromkeys(sure), key=sure.count)
    else:
        order = "day-first"  # no country writes the month first with dots
    for cell, found in stamps.items():
        if found.style == "short":
            doubt = "could start with the year, the day or the month. Write the year in full, or:"
        elif not sure and found.style != "." and len(set(found.days.values())) > 1:
            doubt = "could have the day or the month first, and no other date shows which."
        else:
            continue
        advice = table.options.advice("dates")
        raise table.error(first_use[cell], f"{quoted(cell)} {doubt} {advice}")
    return order


def _days(text: str) -> tuple[dict[str, float], str]:
    if found := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = found.groups()[:4] if found[1] else found.groups()[4:]
        return _valid(year, {"day-first": (month, day), "month-first": (month, day)}), ""
    if found := _YEAR_LAST.fullmatch(text):
        a, mark, b, year = found.groups()
        style = "short" if mark == "-" and len(a) == len(year) == 2 else mark
        return _valid(year, {"day-first": (b, a), "month-first": (a, b)}), style
    parts = [word or number for word, number in _WORDS.findall(text) if word != "of"]
    names, numbers = [p for p in parts if p in _MONTHS], [p for p in parts if p.isdigit()]
    if (len(parts), len(names), len(numbers)) != (3, 1, 2):
        return {}, ""
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    month = str(_MONTHS[names[0]])
    return _valid(year, {"day-first": (month, day), "month-first": (month, day)}), ""


def _valid(year: str, orders: dict[str, tuple[str, str]]) -> dict[str, float]:
    full = int(year) + (0 if len(year) != 2 else 1900 if int(year) >= 69 else 2000)
    days: dict[str, float] = {}
    for order, (month, day) in orders.items() if 1800 <= full <= 2200 else ():
        try:
            days[order] = dt.date(full, int(month), int(day)).toordinal() - _EPOCH
        except (ValueError, OverflowError):
            continue
    return days


def _serial(cell: str) -> Stamp | None:
    for number in map(float, readings(cell).values()):
        if SERIALS[0] <= number <= SERIALS[1]:
            days = {"day-first": number // 1, "month-first": number // 1}
            return Stamp(days, round(number % 1 * DAY, 1), style="serial")
    return None
