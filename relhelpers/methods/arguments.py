"""Arguments that may be arrays, turned into checked arrays. `check` has the single numbers."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.methods.tails import Array

MOST_DRAWS = 10**7


def numbers(values: ArrayLike, name: str) -> Array:
    """An array of finite numbers, none negative."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold only numbers, in rows of equal length.") from None
    bad = ~(np.isfinite(array) & (array >= 0))
    if bad.any():
        raise InputError(f"{name} holds {array[bad][0]:g}; each value must be a number, 0 or more.")
    return array


def as_times(t: ArrayLike) -> Array:
    """Times as an array. Infinity stands for the long run."""
    times = np.asarray(t, dtype=float)
    if (wrong := ~(times >= 0)).any():
        check.non_negative(t=times[wrong][0])
    return times


def as_counts(n: ArrayLike) -> Array:
    counts = np.asarray(n, dtype=float)
    for count in np.unique(counts).tolist():
        check.count(0, n=count)
    return counts


def as_probabilities(values: ArrayLike, name: str) -> Array:
    level = np.asarray(values, dtype=float)
    outside = (level < 0) | (level > 1)
    if outside.any():
        check.probability(**{name: level[outside][0]})
    return level


def draw_count(size: int) -> int:
    """How many random lives are wanted."""
    check.count(size=size)
    if size > MOST_DRAWS:
        raise InputError(f"{size:,} draws are over the limit of {MOST_DRAWS:,}. Draw fewer.")
    return int(size)


def hashable(value: object) -> Hashable:
    """A key that is equal only for equal values, also where they hold lists, dicts or arrays."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return tuple(map(hashable, value))
    return value if isinstance(value, Hashable) else (type(value), id(value))
