"""Observed lives. Each row is an interval of age, an age at entry, a count and perhaps a stress."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relhelpers.analyses.fitting.own_estimates import own_risk
from relhelpers.errors import InputError
from relhelpers.methods.tails import Array

LEVEL = 0.95  # of every interval and bound
MAX_UNITS = 10**12
MAX_MODES = 50
TIMES = (1e-50, 1e50)
UNKNOWN_MODE = "unknown"


class BadRow(InputError):
    """The refusal of one row, which a reader of files can place by its `index`."""

    def __init__(self, reason: str, index: int = 0) -> None:
        super().__init__(f"Row {index + 1}: {reason}")
        self.reason, self.index = reason, index


@dataclass(frozen=True, eq=False, repr=False)
class Lives:
    """`counts` units that were watched from the age `entry`, and failed in (`lower`, `upper`].

    Equal ends are a known age, and an infinite upper end is a survivor. For repaired machines a
    row is the stretch up to one event, and `unit` numbers the machines.
    """

    lower: Array
    upper: Array
    entry: Array
    counts: Array
    stress: Array | None = None
    mode: np.ndarray | None = None
    unit: np.ndarray | None = None

    @classmethod
    def of(cls, **given: ArrayLike | None) -> "Lives":
        """The checked rows, from the arguments of `relhelpers.fit` that hold data."""
        given = {name: values for name, values in given.items() if values is not None}
        _check_combination(given.keys())
        first = next(name for name in ("times", "upper", "lower") if name in given)
        size = len(_vector(given[first], first, None))
        data = {name: _vector(values, name, size) for name, values in given.items()}
        counts = data.get("counts", np.ones(size))
        is_whole = np.all((counts >= 0) & (counts == counts.round()))
        if not (is_whole and 0 < counts.sum() <= MAX_UNITS):
            raise InputError(f"counts must be whole numbers, from 1 to {MAX_UNITS:.0e} in all.")
        lower, upper, entry = _ages(data, size)
        if "stress" in data:
            _refuse(~np.isfinite(data["stress"]), "the stress must be a number. Fill it in.")
        mode = None
        if "mode" in data:
            mode = np.where(data["mode"] == "", UNKNOWN_MODE, data["mode"])
            mode[np.isinf(upper)] = ""
        lives = cls(lower, upper, entry, counts, data.get("stress"), mode)
        if "found" in data:
            lives = lives._with_found(data["found"])
        if "unit" in data:
            lives = lives._as_histories(data["unit"])
        return lives if lives.counts.all() else lives.rows(lives.counts > 0)

    def __repr__(self) -> str:
        return f"<Lives of {self.failures} failures and {self.survivors} survivors>"

    def rows(self, which: np.ndarray) -> "Lives":
        """Some of the rows, by a mask or by their indices."""
        columns = (self.lower, self.upper, self.entry, self.counts, self.stress, self.mode)
        kept: Any = (None if column is None else column[which] for column in (*columns, self.unit))
        return Lives(*kept)

    @cached_property
    def failed(self) -> np.ndarray:
        """For each row, whether its units failed."""
        return np.isfinite(self.upper)

    @cached_property
    def failures(self) -> int:
        return int(self.counts @ self.failed)

    @cached_property
    def survivors(self) -> int:
        return int(self.counts.sum()) - self.failures

    @cached_property
    def total_time(self) -> float:
        """The time for which the units were seen to work."""
        return float(self.counts @ (self.lower - self.entry))

    @cached_property
    def has_intervals(self) -> bool:
        """Whether any failure's age is known only roughly."""
        return bool(np.any(self.failed & (self.lower < self.upper)))

    @cached_property
    def ages(self) -> Array:
        """Each row's age when it was seen last."""
        return np.where(self.failed, self.upper, self.lower)

    @cached_property
    def times(self) -> Array:
        """The distinct ages, in order, with the units `failing` and `leaving` at each."""
        return np.unique(self.ages)

    @property
    def failing(self) -> Array:
        return self._at_times(self.counts * self.failed)

    @property
    def leaving(self) -> Array:
        return self._at_times(self.counts * ~self.failed)

    @cached_property
    def modes(self) -> dict[str, "Lives"]:
        """The lives as each mode sees them: other failures survived until last seen working."""
        if self.mode is None:
            return {}
        if len(names := np.unique(self.mode[self.failed]).tolist()) > MAX_MODES:
            raise InputError(f"There are over {MAX_MODES} failure modes. Group them into fewer.")
        return {
            name: replace(self, upper=np.where(self.mode == name, self.upper, np.inf), mode=None)
            for name in names
        }

    @property
    def rate_upper_bound(self) -> float:
        """The one-sided 95% bound on a constant rate; with no failures, −ln 0.05 / total time."""
        failures = float(special.gammaincinv(self.failures + (self.survivors > 0), LEVEL))
        return failures / self.total_time if self.total_time else math.inf

    def observed_risk(self) -> tuple[Array, Array]:
        """Ages, and the risk that the data show with no law, given survival to the first entry.

        At a known age of failure it is the middle of the Kaplan–Meier estimate's step. For
        intervals it is Turnbull's estimate, at the upper ends.
        """
        return own_risk(self.lower, self.upper, self.entry, self.counts)

    def stretched(self, factors: Array) -> "Lives":
        """The lives with each row's ages multiplied by its factor, and no stress."""
        lower, upper, entry = (ages * factors for ages in (self.lower, self.upper, self.entry))
        return replace(self, lower=lower, upper=upper, entry=entry, stress=None)

    def _at_times(self, units: Array) -> Array:
        return np.bincount(np.searchsorted(self.times, self.ages), units).astype(float)

    def _with_found(self, found: Array) -> "Lives":
        """Each row as two: those found failed at its age, and the rest."""
        _refuse(~(found >= 0) | (found % 1 > 0), "the number found failed must be a whole number.")
        _refuse(
            found > self.counts,
            "more units were found failed ({:g}) than were inspected ({:g}). Correct it, or give "
            "the number inspected as the count.",
            found,
            self.counts,
        )
        _refuse((found > 0) & (self.lower == self.entry) & (self.entry > 0), _FAILED_AT_ENTRY)
        return replace(
            self.rows(np.tile(np.arange(len(found)), 2)),
            lower=np.r_[self.entry, self.lower],
            upper=np.r_[self.lower, np.full(len(found), np.inf)],
            counts=np.r_[found, self.counts - found],
        )

    def _as_histories(self, names: np.ndarray) -> "Lives":
        """Each machine's rows in order, each one starting where the one before it ended."""
        _refuse(names == "", "the unit has no name. Fill it in.")
        _refuse(
            ~self.failed & (self.counts > 1),
            "with repeated events a count is a number of events at one age, and this row has none. "
            "Give each machine rows of its own.",
        )
        unit = np.unique(names, return_inverse=True)[1]
        order = np.lexsort((~self.failed, self.lower, unit))
        rows = replace(self, unit=unit).rows(order)
        follows = np.r_[False, np.diff(unit[order]) == 0]
        before = np.where(follows, np.roll(rows.lower, 1), 0)
        is_late = np.zeros(len(order), bool)
        is_late[order] = follows & np.roll(~rows.failed, 1) & (rows.entry < before) & rows.failed
        _refuse(
            is_late,
            "this event comes after the row that ends its unit's observation. Each time must be "
            "the unit's age, and not the time since its last event.",
        )
        # Several events at one age are one stretch, and then stretches of no length.
        one = np.minimum(rows.counts, 1)
        return replace(
            rows.rows(np.repeat(np.arange(len(order)), 2)),
            entry=np.c_[np.maximum(rows.entry, before), rows.lower].ravel(),
            counts=np.c_[np.ones(len(one)), rows.counts - one].ravel(),
            upper=np.repeat(np.where(one > 0, rows.upper, np.inf), 2),
        )


_FAILED_AT_ENTRY = "this unit had failed by its entry, when it must still work. Remove the row."
_CLASHES = {
    ("found", "failed"): "'found' says which units had failed",
    ("found", "lower"): "'found' is for units that were seen once, at their time",
    ("found", "upper"): "'found' is for units that were seen once, at their time",
    ("found", "mode"): "one inspection does not show which mode came first",
    ("unit", "found"): "repeated events need the age at each",
    ("unit", "lower"): "repeated events need the age at each",
    ("unit", "upper"): "repeated events need the age at each",
    ("times", "lower"): "give the ages either as times or as 'lower' and 'upper'",
    ("times", "upper"): "give the ages either as times or as 'lower' and 'upper'",
    ("failed", "upper"): "an infinite upper end marks a survivor",
}


def _check_combination(given: Any) -> None:
    for (one, other), reason in _CLASHES.items():
        if one in given and other in given:
            raise InputError(f"'{one}' does not go with '{other}': {reason}.", remedy="Keep one.")
    if "times" not in given and not ("lower" in given and "upper" in given):
        raise InputError("The ages are missing. Give 'times', or both 'lower' and 'upper'.")


def _ages(data: dict[str, Any], size: int) -> tuple[Array, Array, Array]:
    """Each row's lower end, upper end and entry."""
    if "times" in data:
        failed = data.get("failed", np.ones(size))
        if not np.all((failed == 0) | (failed == 1)):
            raise InputError("Each value of failed must be true or false.")
        lower, upper = data["times"], np.where(failed, data["times"], np.inf)
    else:
        lower, upper = data["lower"], np.where(np.isnan(data["upper"]), np.inf, data["upper"])
        _refuse(np.isnan(lower) & np.isinf(upper), "neither end is given. Fill one in.")
        lower = np.where(np.isnan(lower) | (lower == -np.inf), 0, lower)
    entry = data.get("entry", np.zeros(size))
    entry, last = np.where(np.isnan(entry), 0, entry), np.where(upper == np.inf, lower, upper)
    for ages in (lower, last, entry):
        _refuse(
            (ages != 0) & ~((ages >= TIMES[0]) & (ages <= TIMES[1])),
            f"an age is {{:g}}. Each time must be 0, or lie from {TIMES[0]:g} to {TIMES[1]:g}.",
            ages,
        )
    _refuse(lower > upper, "the lower end {:g} is above the upper {:g}. Correct it.", lower, upper)
    _refuse(entry > last, "the entry at {:g} is after the end at {:g}. Correct it.", entry, last)
    _refuse((entry == upper) & (lower < upper), _FAILED_AT_ENTRY)
    return np.maximum(lower, entry), upper, entry


def _refuse(is_bad: np.ndarray, reason: str, *values: Array) -> None:
    if is_bad.any():
        index = int(is_bad.argmax())
        raise BadRow(reason.format(*(column[index] for column in values)), index)


def _vector(values: Any, name: str, size: int | None) -> np.ndarray:
    if name in ("mode", "unit"):
        cells = np.array(values, dtype=object, ndmin=1)
        found = np.where((cells != cells) | (cells == None), "", cells).astype(str)  # noqa: E711
    else:
        try:
            found = np.array(values, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a list of numbers.") from None
    if found.ndim != 1 or not found.size or size not in (None, found.size):
        wanted = f"{size} values, one for each time" if size else "one or more numbers"
        raise InputError(f"{name} must be a list of {wanted}.")
    return found
