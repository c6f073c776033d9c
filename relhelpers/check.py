"""Range checks. They take keywords, so that a refusal names the value: `positive(rate=rate)`."""

import math
from collections.abc import Callable, Mapping
from numbers import Real

from relhelpers.errors import InputError

__all__ = [
    "at_most",
    "between",
    "count",
    "finite",
    "non_negative",
    "positive",
    "probability",
    "risk",
    "subset_rates",
]

LARGEST_COUNT = 10**15  # floats hold every whole number up to here


def finite(**values: object) -> None:
    """Refuse unless each value is a number, and neither infinite nor NaN.

    Examples
    --------
    >>> finite(mu=math.inf)
    Traceback (most recent call last):
    relhelpers.errors.InputError: mu must be a finite number, not inf.
    """
    _require(values, lambda _: True, "a finite number")


def positive(**values: object) -> None:
    """Refuse unless each value is a number above 0.

    Examples
    --------
    >>> positive(scale=0)
    Traceback (most recent call last):
    relhelpers.errors.InputError: scale must be a number above 0, not 0.
    """
    _require(values, lambda x: x > 0, "a number above 0")


def non_negative(**values: object) -> None:
    """Refuse unless each value is a number, 0 or more.

    Examples
    --------
    >>> non_negative(rate=-1)
    Traceback (most recent call last):
    relhelpers.errors.InputError: rate must be a number, 0 or more, not -1.
    """
    _require(values, lambda x: x >= 0, "a number, 0 or more")


def probability(**values: object) -> None:
    """Refuse unless each value lies from 0 to 1, both included.

    Examples
    --------
    >>> probability(switch=95)
    Traceback (most recent call last):
    relhelpers.errors.InputError: switch must be a probability, from 0 to 1, not 95.
    """
    _require(values, lambda x: 0 <= x <= 1, "a probability, from 0 to 1")


def risk(**values: object) -> None:
    """Refuse unless each value lies strictly between 0 and 1.

    Examples
    --------
    >>> risk(p=1)
    Traceback (most recent call last):
    relhelpers.errors.InputError: p must be a probability above 0 and below 1, such as 0.05, not 1.
    """
    _require(values, lambda x: 0 < x < 1, "a probability above 0 and below 1, such as 0.05")


def count(minimum: int = 1, **values: object) -> None:
    """Refuse unless each value is a whole number, `minimum` or more.

    Examples
    --------
    >>> count(2, strands=1)
    Traceback (most recent call last):
    relhelpers.errors.InputError: strands must be a whole number, 2 or more, not 1.
    """
    if all(type(value) is int and minimum <= value <= LARGEST_COUNT for value in values.values()):
        return  # the usual case, without wording a refusal
    _require(values, lambda x: x >= minimum and x % 1 == 0, f"a whole number, {minimum} or more")
    _require(values, lambda x: x <= LARGEST_COUNT, f"at most {LARGEST_COUNT:.0e}")


def between(low: float, high: float, /, **values: object) -> None:
    """Each value, or each item of a list at any depth, lies from `low` to `high`, both included.

    Examples
    --------
    >>> between(0, 1, shares=[0.5, 2])
    Traceback (most recent call last):
    relhelpers.errors.InputError: item 2 of shares must be a number from 0 to 1, not 2.
    """
    for name, value in values.items():
        if isinstance(value, list | tuple):
            between(low, high, **{f"item {n} of {name}": item for n, item in enumerate(value, 1)})
        else:
            _require(
                {name: value}, lambda x: low <= x <= high, f"a number from {low:g} to {high:g}"
            )


def at_most(part: tuple[str, float], whole: tuple[str, float]) -> None:
    """Refuse unless the first named value does not exceed the second.

    Examples
    --------
    >>> at_most(("m", 3), ("n", 2))
    Traceback (most recent call last):
    relhelpers.errors.InputError: m is 3, but n is only 2. Lower m or raise n.
    """
    (part_name, part_value), (whole_name, whole_value) = part, whole
    if part_value > whole_value:
        raise InputError(
            f"{part_name} is {part_value}, but {whole_name} is only {whole_value}. "
            f"Lower {part_name} or raise {whole_name}."
        )


def subset_rates(rows: int, **tables: object) -> int:
    """The number of subsets of states, once each table is seen to have `rows` rows of rising rates.

    Examples
    --------
    >>> subset_rates(2, rates=[[0.1, 0.2, 0.3], [1, 1, 2]])
    3
    """
    subsets = 0
    for name, table in tables.items():
        if not isinstance(table, list | tuple) or len(table) != rows:
            raise InputError(f"{name} must be a list of {rows} rows of rates, not {table!r}.")
        for number, row in enumerate(table, 1):
            place = f"Row {number} of {name}"
            if not isinstance(row, list | tuple) or not row or subsets not in (0, len(row)):
                wanted = f"{subsets} rates" if subsets else "rates"
                raise InputError(f"{place} must list {wanted}, one for each subset of states.")
            subsets = len(row)
            for rate in row:
                positive(**{f"Each rate in row {number} of {name}": rate})
            if list(row) != sorted(row):
                raise InputError(
                    f"{place} falls, so a smaller subset of states would outlive a larger one. "
                    "List the rates from the lowest to the highest."
                )
    return subsets


def _require(values: Mapping[str, object], holds: Callable[[float], bool], wanted: str) -> None:
    for name, value in values.items():
        if type(value) is float and math.isfinite(value) and holds(value):
            continue  # the usual case; the abstract class below is slow to test
        if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
            raise InputError(f"{name} must be {wanted}, not {value!r}.")
        try:
            number = float(value)
        except OverflowError:
            raise InputError(f"{name} is too large: it must be {wanted}.") from None
        if not (math.isfinite(number) and holds(number)):
            raise InputError(f"{name} must be {wanted}, not {value}.")
