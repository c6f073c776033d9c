"""A table's column: what its heading says, and what kind of thing its cells hold."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.time_units import unit_named
from relhelpers.methods.tails import Array

BLANK = {"", "-", "–", "—", "n/a", "na", "nan", "null", "none", "#n/a"}
ENDLESS = {"inf", "+inf", "infinity", "infinite", "∞", "+∞"}

_BRACKETED = re.compile(r"(.+?)[(\[](?:in )?([^()\[\]]*)[)\]][ :*?]*")
# A unit without brackets that is more than one unit of time: 'rate FIT', 'age in thousand hours'.
_LONG_UNIT = re.compile(
    r"(.+?) (?:in )?(fits?|fpmh|(?:per |x ?)?(?:hundred|thousand|[mb]illion|1\d\d|10 |1e|e \d).*)"
)
_MEASURED = re.compile(r"(.{0,30}\d) ?(?:°.?|%|[CKVh]|kV|MPa|bar|Hz|rpm|hrs?|hours|days|km)")
_CLOCK = re.compile(r"([01]?\d|2[0-4]):[0-5]\d(:[0-5]\d(\.\d+)?)?( ?[ap]\.?m\.?)?", re.IGNORECASE)
_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\d\d?\1 ?\d{1,4}\b|\d\d?\w{0,2}[- ][a-z]{3,9}[- ,]+\d\d"
    r"|[a-z]{3,9} \d\d?, \d\d|\d{4}-\d\d-\d\dT",
    re.IGNORECASE,
)


class Heading(NamedTuple):
    text: str
    key: str  # lower-case words, without the unit
    unit: str | None


def heading(text: str) -> Heading:
    """A heading split into its words and its unit: 'Run_Time (h)' has 'run time' and 'h'."""
    name, unit = " ".join(unicodedata.normalize("NFKC", text[:300]).split()), None
    if found := _BRACKETED.fullmatch(name):
        name, unit = found[1], found[2].strip(" -") or None
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    if not unit and (found := _LONG_UNIT.fullmatch(" ".join(words))):
        return Heading(text, found[1], found[2])
    if not unit and len(words) > 1 and unit_named(words[-1]) and words[-1] not in ("a", "y"):
        unit = words.pop()
        if words[-1] == "per" or re.search(r"rate */", name, re.IGNORECASE):
            unit = f"1/{unit}"
        if len(words) > 1 and words[-1] in ("in", "per"):
            words.pop()
    return Heading(text, " ".join(words), unit)


@dataclass(eq=False)
class Column:
    """The cells under one heading. The properties are rough, to judge it by and not to read it."""

    text: str  # the heading, or 'column 3' where there is none
    key: str
    unit: str | None
    cells: list[str]
    position: int = 0  # from 1
    role: str = ""  # if an option gave it one

    def says(self, pattern: re.Pattern[str]) -> bool:
        """Whether the heading has one of the words of a `vocabulary`."""
        return bool(pattern.search(unaccented(f"{self.key} {self.unit or ''}")))

    @cached_property
    def distinct(self) -> list[str]:
        """The different cells, without the blank ones."""
        return [cell for cell in dict.fromkeys(self.cells) if cell.lower() not in BLANK]

    @cached_property
    def filled(self) -> np.ndarray:
        """For each row, whether its cell says anything."""
        return np.fromiter(map(set(self.distinct).__contains__, self.cells), bool, len(self.cells))

    @cached_property
    def values(self) -> Array | None:
        """The numbers, with NaN for a blank; None if the column holds anything else."""
        with suppress(ValueError):  # the usual column, and many times faster
            return np.array(self.cells, dtype=float) if self.distinct else None
        found = {}
        for cell in self.distinct:
            if cell.lower() in ENDLESS:
                found[cell] = np.inf
            elif number := readings(cell) or readings(_MEASURED.sub(r"\1", cell)):
                found[cell] = float(next(iter(number.values())))
            else:
                return None
        return np.array([found.get(cell, np.nan) for cell in self.cells]) if found else None

    @property
    def whole_numbers(self) -> Array | None:
        """The numbers without the blanks, if all are whole and none is negative."""
        found = None if self.values is None else self.values[self.filled]
        is_whole = found is not None and np.all((found >= 0) & (found == np.floor(found)))
        return found if is_whole else None

    @property
    def numbers_the_rows(self) -> bool:
        """Whether it holds consecutive whole numbers, in any order."""
        found = self.whole_numbers
        if found is None or not len(found) == len(self.cells) == len(self.distinct):
            return False
        return bool(found.max() == found.min() + len(found) - 1)

    @property
    def holds_dates(self) -> bool:
        return bool(self.distinct) and all(map(_DATE.match, self.distinct[:50]))

    @property
    def is_calendar(self) -> bool:
        """Whether it says when something happened: by a date, a year, or a month's number."""
        found, words = self.whole_numbers, {*self.key.split(), (self.unit or "").lower()}
        if found is None:
            return self.holds_dates
        is_year = words & {"year", "yr", "jahr", "baujahr", "rok"} and np.all(
            abs(found - 2000) < 99
        )
        is_part = found.max() <= {"month": 12, "week": 53}.get(self.key.removesuffix(" no"), -1)
        return bool(is_year or is_part or words & {"date", "datum"})

    @property
    def holds_times_of_day(self) -> bool:
        return bool(self.distinct) and all(map(_CLOCK.fullmatch, self.distinct))


def phrases(text: str) -> set[str]:
    """Headings or cells to look for, written with _ for a space."""
    return {phrase.replace("_", " ") for phrase in text.split()}


def vocabulary(text: str) -> re.Pattern[str]:
    """A pattern for any of these `phrases` as whole words, where * stands for more letters."""
    choices = (re.escape(one).replace(r"\*", r"\w*") for one in sorted(phrases(text)))
    return re.compile(rf"(?<!\w)({'|'.join(choices)})(?!\w)")


def unaccented(text: str) -> str:
    """Lower-case text without accents, as a `vocabulary` is written."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def name_key(name: str) -> str:
    """A name without its case and spacing, which do not make another name."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(str(cell) if len(cell) <= 40 else cell[:40] + "…")
