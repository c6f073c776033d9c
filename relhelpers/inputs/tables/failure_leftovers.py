"""Whether a column that a failure log's reader left over could change the fit."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from scipy import special

from relhelpers.inputs.tables.columns import Column, quoted, unaccented, vocabulary
from relhelpers.inputs.tables.dates import DAY, stamp
from relhelpers.inputs.tables.leftovers import (
    COUNTS,
    MACHINES,
    PAPERWORK,
    PLACES,
    REMARKS,
    SERIALS,
    Doubt,
    looks_like_counts,
)
from relhelpers.inputs.tables.status import (
    ENDED,
    NO,
    NOT_RIGHT_CENSORED,
    RUNNING,
    SURVIVAL,
    YES,
    word,
)
from relhelpers.inputs.time_units import unit_named
from relhelpers.methods.tails import Array

# Words in headings.
_OF_FAILING = vocabulary("""fail* cens* suspen* surviv* dead death died broke* alive event
    *ausfall* ausgefallen zensiert defaill* panne fall* awari* uszkodz* guasto""")
_OF_STATUS = vocabulary("""status state outcome result reason why removal removed replaced verdict
    disposition
    indicator flag delta zustand *grund ergebnis etat statut motif estado motivo stato stan
    powod""")
_OF_CAUSES = vocabulary("mode cause defect fault error action *ursache causa przyczyna")
_OF_SECOND_AGES = vocabulary("""entry entered enter trunc* start* begin* initial prior previous
    from since lower upper left right last first found seen observ* monitor* inspect* age_at
    hours_at installed install* removed end stop t0 tl eintritt* beginn debut entree inicio
    entrada""")
_OF_AGES = vocabulary("""time age life* ttf tbf duration runtime uptime mileage odometer distance
    meter starts landings operations revolutions *zeit *stunden *dauer alter duree temps tiempo
    edad czas wiek przebieg""")
_OF_STRESS = vocabulary("""*temp* volt* stress* load* pressure humid* rh current speed rpm torque
    vibration amplitude strain duty dose level *spannung druck tension carga napiecie obciazenie
    °c °f degc celsius kelvin kv v mpa bar psi kn hz""")
_OF_KINDS = vocabulary("""class type kind model group part design material treatment size diameter
    weight typ bauteil""")
_OF_KINDS_OR_MACHINES = vocabulary("equipment system asset device")
_OF_EVENT_NUMBERS = vocabulary("failure_no failure_number event_no event_number repair_no")
# Words in cells.
_ONLY_WHEN = vocabulary("during_scheduled during_planned during_preventive failed_in_service")
_LEVEL = re.compile(r"(-?[\d.,]{1,6} ?(°[CF]?|C|K|k?V|MPa|bar|%RH)[ /,]*)+")

_STATUS = Doubt("may say which units failed", ("failed", "censored", "found"))
_SECOND_AGE = Doubt("may be a second age, such as one at entry or at an inspection")
_MOST_LEVELS = 12
_BY_CHANCE = 0.05


@dataclass
class LogAsRead:
    """What was read of a failure log, against which each other column is judged."""

    times: Array
    failed: Array
    component: np.ndarray  # a number for each row's component
    time: Column | None  # None if the ages come from dates
    span: tuple[Array, Array] | None  # those dates, in seconds
    has_status: bool
    has_counts: bool
    time_is_given: bool  # by an option, which settles the choice among columns of time
    has_intervals: bool = False

    def doubt(self, column: Column) -> Doubt | None:
        """Why this column could change the fit, if it could."""
        if column.holds_dates or column.holds_times_of_day:
            return self._of_dates(column)
        if column.numbers_the_rows and not column.says(_OF_STRESS) and not names_an_age(column):
            return self._of_counts(column) if column.says(COUNTS) or column.key == "n" else None
        tests = (self._of_status, self._of_ages, self._of_stress, self._of_counts, self._of_groups)
        return next(filter(None, (test(column) for test in tests)), None)

    def _of_status(self, column: Column) -> Doubt | None:
        words = set(map(word, column.distinct)) if len(column.distinct) <= _MOST_LEVELS else set()
        if words & NOT_RIGHT_CENSORED and (column.says(_OF_FAILING) or "interval" in words):
            reason = "marks left-censored or interval data, which need 'lower' and 'upper'"
            return None if self.has_intervals else Doubt(reason)
        is_flag = bool(words) and (words <= YES | NO | {"f"} or words <= ENDED | RUNNING)
        if column.key == "found" and column.whole_numbers is not None and not self.has_status:
            return Doubt("may say how many units were found failed", ("found",))
        if self.has_status:
            # A second status matters if its heading says so, and it divides the rows otherwise.
            is_rival = is_flag and len(words) > 1 and column.says(_OF_FAILING)
            pairs = set(zip(column.cells, self.failed, strict=True)) if is_rival else set()
            return _STATUS if len(pairs) > len(set(column.cells)) else None
        # From here, only the rows that would pass for failures count.
        cells = dict.fromkeys(compress(column.cells, self.failed))
        if len(cells) > 1 and self._divides_as_a_status(column, words, is_flag):
            return _STATUS
        if is_flag and column.says(_OF_FAILING) and set(map(word, cells)) - ENDED:
            return _STATUS
        if column.values is None and not (column.says(PAPERWORK) or column.says(PLACES)):
            for cell in cells:
                text = _ONLY_WHEN.sub("", unaccented(cell))
                if SURVIVAL.search(text) or (text in RUNNING and (text[1:] or is_flag)):
                    reason = f"says {quoted(cell)} of a unit that would count as failed"
                    return _STATUS._replace(reason=reason)
        return None

    def _divides_as_a_status(self, column: Column, words: set[str], is_flag: bool) -> bool:
        """Whether a column that varies has the values, or the gaps, that a status would."""
        has_blanks = not column.filled[self.failed == 1].all()
        is_of_failures = column.says(_OF_FAILING) or column.says(_OF_CAUSES)
        if is_of_failures and (has_blanks or words & (NO | RUNNING)):
            return True
        if words & ENDED - {"f"} and not column.says(REMARKS):
            return True
        if column.says(PAPERWORK) or column.says(PLACES):
            return is_flag and column.key in ("down", "repaired")
        if is_flag or (words and column.says(_OF_STATUS)):
            return True
        if not words or len(words) + has_blanks > 3 or is_of_failures:
            return False
        # Two codes or marks, or two plain words that are nobody's name.
        are_codes = all(len(one) == 1 for one in words)
        are_words = all(cell.isalpha() and cell == cell.lower() for cell in column.distinct)
        is_known = any(map(column.says, (REMARKS, MACHINES, COUNTS, _OF_STRESS, _OF_KINDS)))
        if len(words) + has_blanks == 2 and len(column.cells) > 2:
            is_code = are_codes and (column.values is None or words == {"1", "2"})
            is_plain = (is_code or are_words) and not is_known and words != {"a", "b"}
            if is_plain or words == {"cm", "pm"}:
                return True
        # A test that was stopped leaves its survivors, and them alone, at the last time.
        last = self.times == self.times.max()
        at_end = set(compress(column.cells, last))
        return (
            last.sum() > 1 and len(at_end) == 1 and column.cells[self.times.argmin()] not in at_end
        )

    def _of_ages(self, column: Column) -> Doubt | None:
        values = column.values
        is_age = names_an_age(column)
        if values is None or column.is_calendar or not np.nan_to_num(values).any():
            return None
        is_other = any(map(column.says, (PAPERWORK, COUNTS, SERIALS, _OF_STRESS)))
        if column.says(_OF_SECOND_AGES) and (is_age or not is_other):
            return self._second_age(values)
        if column.says(PAPERWORK):
            return None
        if is_age:
            ratios = values[self.times > 0] / self.times[self.times > 0]
            is_same = len(ratios) > 1 and np.allclose(ratios, ratios[0], rtol=0.02, atol=0)
            is_setting = self.has_status and not column.distinct[1:] and column.filled[1:].any()
            if is_same or is_setting or self.time_is_given:
                return None
            chosen = f"'{self.time.text}'" if self.time else "the dates"
            return Doubt(f"may hold the lives, in place of {chosen}", ("time",))
        if any(map(column.says, (SERIALS, PLACES, _OF_STRESS, COUNTS))):
            return None
        rows = np.isfinite(values)
        ours, theirs = self.times[rows], values[rows]
        chance = min(_chance_of_order(theirs, ours), _chance_of_order(ours, theirs))
        return self._second_age(values) if chance < _BY_CHANCE else None

    def _second_age(self, values: Array) -> Doubt:
        is_later = (values > self.times).sum() > (values < self.times).sum()
        return _SECOND_AGE._replace(roles=("upper",) if is_later else ("entry", "lower"))

    def _of_dates(self, column: Column) -> Doubt | None:
        """A date of failure matters where it is blank, and a third date within the lives."""
        is_an_end = column.says(_OF_FAILING) or column.says(_OF_STATUS)
        if is_an_end and not self.has_status and not column.filled[self.failed == 1].all():
            return Doubt("is blank for some units, which may then be survivors: add a 'status'")
        if not self.span or not (column.says(_OF_SECOND_AGES) or column.says(_OF_FAILING)):
            return None
        for cell, start, end in list(zip(column.cells, *self.span, strict=True))[:1000]:
            days = found.days.values() if (found := stamp(cell)) else ()
            if any(start < day * DAY <= end - DAY for day in days):
                roles = ("removed",) if column.says(_OF_FAILING) else ("entry", "lower")
                return _SECOND_AGE._replace(roles=roles)
        return None

    def _of_stress(self, column: Column) -> Doubt | None:
        is_stress = column.says(_OF_STRESS) or all(map(_LEVEL.fullmatch, column.distinct))
        is_aside = column.says(REMARKS) or (column.says(PAPERWORK) and column.values is None)
        if not is_stress or is_aside or not self._varies(column):
            return None
        levels = len(column.distinct)
        has_levels = levels <= _MOST_LEVELS and levels <= len(column.cells) * 0.7
        if has_levels or self._follows_life(column):
            return Doubt(
                "may hold levels of stress, which no one law describes", _of_levels(column)
            )
        return None

    def _of_counts(self, column: Column) -> Doubt | None:
        is_named = column.says(COUNTS) or column.key == "n"
        if not looks_like_counts(column) or (not is_named and self.has_counts):
            return None
        if not is_named and (column.says(MACHINES) or column.says(_OF_CAUSES)):
            return None
        found = ("found",) * (column.says(_OF_FAILING) or "found" in column.key)
        return Doubt("may say how many units each row stands for", ("count", *found))

    def _of_groups(self, column: Column) -> Doubt | None:
        """Values that repeat may be one machine's events, or kinds or levels with unlike lives."""
        if column.says(PAPERWORK) or column.says(REMARKS) or not column.distinct[1:]:
            return None
        groups = self._groups(column)
        repeated = [rows for rows in groups if len(rows) > 1]
        if not repeated:
            return None
        is_place, is_kind = column.says(PLACES), column.says(_OF_KINDS)
        is_cause = column.says(_OF_CAUSES) or column.says(_OF_FAILING) or column.says(_OF_STATUS)
        are_words = not any(map(str.isdigit, "".join(column.distinct[:50])))
        is_kind |= are_words and column.says(_OF_KINDS_OR_MACHINES) and len(column.distinct[0]) > 2
        are_tags = column.values is None and len(column.distinct) > 2 and not are_words
        is_machine = column.says(MACHINES) or (are_tags and " " not in column.distinct[0])
        is_machine &= not (is_place or is_kind or is_cause)
        is_machine |= column.says(_OF_EVENT_NUMBERS) and "1" in column.distinct
        are_batches = self.has_intervals and self.has_counts  # of units that were inspected
        is_other = is_place or is_kind or is_cause
        if not are_batches and self._are_histories(repeated, is_machine, is_other):
            return Doubt(
                "repeats, so the rows may be one machine's events and not separate lives",
                ("unit",) * (not self.has_intervals)
                + ("component",) * (len(groups) <= _MOST_LEVELS),
            )
        if is_place or is_cause or len(groups) > len(column.cells) / 2 or not self._varies(column):
            return None
        is_level = column.values is not None and not (is_kind or column.says(SERIALS))
        if is_level and len(column.distinct) <= _MOST_LEVELS and not names_an_age(column):
            return Doubt("has a few levels, as a stress would", _of_levels(column))
        if self._chance_of_like_lives(groups) < (0.01 if is_kind or is_machine else 1e-4):
            return Doubt("divides the units into groups with unlike lives", ("component",))
        return None

    def _are_histories(self, repeated: list[np.ndarray], is_machine: bool, is_other: bool) -> bool:
        if self.span:  # one machine's lives follow one another, but its events share their start
            start = self.span[0]
            return is_machine and any(len(set(start[rows])) < len(rows) for rows in repeated)
        if is_machine or len(repeated) < 2 + is_other:
            return is_machine
        # A history's ages rise, and it has one survivor at most: the end of observation.
        if self.has_status:
            ends = [self.times[rows][self.failed[rows] == 0].tolist() for rows in repeated]
            pairs = zip(ends, repeated, strict=True)
            return all(end == [self.times[rows].max()] for end, rows in pairs)
        rises = [np.diff(self.times[rows]) > 0 for rows in repeated]
        is_sorted = (np.diff(self.times) >= 0).all()
        return not (is_other or is_sorted) and sum(map(len, rises)) > 4 and all(map(np.all, rises))

    def _groups(self, column: Column) -> list[np.ndarray]:
        """The rows of each value, within each component."""
        groups: dict[tuple[int, str], list[int]] = {}
        for index in np.flatnonzero(column.filled).tolist():
            groups.setdefault((self._components[index], column.cells[index]), []).append(index)
        if len(groups) == column.filled.sum():
            return []
        return [np.array(rows) for rows in groups.values()]

    def _varies(self, column: Column) -> bool:
        """Whether it has several values within one component."""
        pairs = set(zip(self._components, column.cells, strict=True))
        filled = set(column.distinct)
        found = [component for component, cell in pairs if cell in filled]
        return len(found) > len(set(found))

    def _follows_life(self, column: Column) -> bool:
        """Whether the lives rise or fall with the values, by Spearman's test at about 1%."""
        if column.values is None or (rows := column.filled & (self.failed == 1)).sum() < 3:
            return False
        a, b = (ranks - ranks.mean() for ranks in (_ranks(column.values[rows]), self._ranks[rows]))
        return bool(abs(a @ b) * math.sqrt(len(a) - 1) > 2.5 * math.sqrt((a @ a) * (b @ b)))

    def _chance_of_like_lives(self, groups: list[np.ndarray]) -> float:
        """The p-value of Kruskal and Wallis's test, on the failures."""
        samples = [self._ranks[rows][self.failed[rows] == 1] - 0.5 for rows in groups]
        spread = sum(12 * one.sum() ** 2 / len(one) for one in samples if len(one))
        freedom = sum(len(one) > 0 for one in samples) - len(set(self._components))
        return float(special.chdtrc(freedom, spread)) if freedom > 0 else 1.0

    @cached_property
    def _components(self) -> list[int]:
        return list(self.component.tolist())

    @cached_property
    def _ranks(self) -> Array:
        """Each failure's rank among those of its component, from 0 to 1."""
        found = np.zeros(len(self.times))
        for one in set(self._components):
            rows = (self.component == one) & (self.failed == 1)
            found[rows] = _ranks(self.times[rows])
        return found


def names_an_age(column: Column) -> bool:
    """Whether the heading speaks of a time, a distance or a number of cycles."""
    words = [*column.key.split(), column.unit or ""]
    has_unit = any(unit_named(one) for one in words if len(one) > 1 or one in ("h", column.unit))
    return has_unit or column.says(_OF_AGES)


def _of_levels(column: Column) -> tuple[str, ...]:
    return ("stress",) * (column.values is not None) + ("component",)


def _ranks(values: Array) -> Array:
    """From 0 to 1, with ties at their middle."""
    ordered = np.sort(values)
    ends = np.searchsorted(ordered, values), np.searchsorted(ordered, values, "right")
    return np.asarray((ends[0] + ends[1]) / (2 * len(values)))


def _chance_of_order(low: Array, high: Array) -> float:
    """The chance that no `low` would exceed its `high` with the rows shuffled; 1 if one does."""
    if (low > high).any():
        return 1.0
    room = len(high) - np.searchsorted(np.sort(high), np.sort(low)[::-1])
    taken = np.arange(len(high))
    return math.exp(np.log((room - taken) / (len(high) - taken)).sum())
