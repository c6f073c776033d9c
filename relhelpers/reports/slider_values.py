"""The values at which a slider of the "What if?" panel stops."""

import math
from typing import Any

_ROUND = ("1", "1.2", "1.5", "2", "2.5", "3", "4", "5", "6", "8")


def values_around(own: Any, count: int, whole: bool) -> list[Any]:
    """About `count` round values from half to twice `own`, with it; only it, if it is no number.

    >>> values_around(22, 7, whole=True), values_around(2, 5, whole=True)
    ([12, 15, 20, 22, 30, 40, 50], [1, 2, 3, 4, 5])
    >>> values_around(8e-10, 3, whole=False)
    [4e-10, 8e-10, 1.5e-09]
    """
    if not is_number(own) or not (1e-300 < abs(own) < 1e300 or (whole and own == 0)):
        return [own]
    if own < 0:
        return [-value for value in reversed(values_around(-own, count, whole))]
    side = count // 2
    if whole and own <= count:
        first = max(own - side, min(own, 1))
        return list(range(first, first + count))
    power = math.floor(math.log10(own))
    near = [float(f"{digits}e{power + shift}") for shift in (-1, 0, 1) for digits in _ROUND]
    near = [x for x in near if abs(x / own - 1) > 0.04 and (x.is_integer() or not whole)]
    found = [own]
    for step in (step * sign for step in range(1, side + 1) for sign in (-1, 1)):
        wanted = own * 2 ** (step / side)
        free = (x for x in near if (x > own) == (step > 0) and x not in found)
        found.append(min(free, key=lambda x: round(abs(math.log(x / wanted)), 9)))
    return sorted(int(x) if x != own and x < 1e15 and x.is_integer() else x for x in found)


def with_own(own: Any, values: list[Any]) -> list[Any]:
    """The values and `own`, each once. Numbers are put in order."""
    values = values if own in values else [own, *values]
    once = [value for at, value in enumerate(values) if value not in values[:at]]
    return sorted(once) if all(map(is_number, once)) else once


def is_number(value: Any) -> bool:
    """Infinity is one here, as a slider may stop there."""
    return isinstance(value, int | float) and not isinstance(value, bool)
