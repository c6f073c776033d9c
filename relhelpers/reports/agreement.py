"""The one comparison of results, and of pages: equal, but for what a processor may round."""

import base64
import math
import re
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

# Relative. Either number may be out by what docs/methods.md promises for the quantity.
FINEST = 1e-9  # of R and F: a build keeps an earlier report only within this
SAME_METHODS = 1e-8  # of means and quantiles
ANY_METHOD = 1e-6  # of standby and renewal, which another version may find another way

_SVG = re.compile(r"data:image/svg\+xml;base64,([\w+/=]+)")
_COORDINATES = re.compile(r' (?:d|x|y|width|height|transform)="([^"]*)"')
_HASHED_NAME = re.compile(r"(?<=[\"#])[a-z]+[0-9a-f]{10}(?=[\")])")  # made from coordinates
_NUMBER = r"\d+(?:\.\d+)?"
_TOKEN = re.compile(rf"(?s)<(pre|style|script)>.*?</\1>|base64,[\w+/=]*|{_NUMBER}|[^\W\d]\w*|\S")
_POINT = 0.0101  # the grid to which figures are drawn
_MACHINE = re.compile(r'(?s)<strong>Versions:.*?</p>|<tr data-role="results.json">.*?</tr>')


def leaves(data: Any, name: str = "") -> dict[str, Any]:
    """Each number and text in nested results, by a name such as `fits.weibull.intervals[1]`."""
    if isinstance(data, Mapping) and (data or not name):
        items = [(f"{name}.{key}" if name else str(key), item) for key, item in data.items()]
    elif isinstance(data, list) and data:
        items = [(f"{name}[{at}]", item) for at, item in enumerate(data)]
    else:
        return {name: data}
    return {key: leaf for inner, item in items for key, leaf in leaves(item, inner).items()}


def differing(stored: Mapping[str, Any], now: Mapping[str, Any], tolerance: float) -> list[str]:
    """The names of those `leaves` that only one side has, or that are too far apart."""
    return [
        name
        for name in {**stored, **now}
        if name not in stored or name not in now or not _agree(stored[name], now[name], tolerance)
    ]


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1.7e308


def same_page(old: str, new: str) -> bool:
    """Whether two pages differ only in versions, results.json, and numbers on a rounding edge.

    A number of three digits or more may be out by one in its last decimal, and a figure's
    coordinates by a hundredth of a point. Words, code, styles and all else must be equal.
    """
    pairs = zip_longest(_tokens(old), _tokens(new), fillvalue="")
    return old == new or all(a == b or _is_rounded_apart(a, b) for a, b in pairs)


def _agree(a: Any, b: Any, tolerance: float) -> bool:
    if is_number(a) and is_number(b) and float in (type(a), type(b)):
        return math.isclose(a, b, rel_tol=tolerance) or (_is_residue(a) and _is_residue(b))
    return type(a) is type(b) and bool(a == b)


def _is_residue(value: float) -> bool:
    """Whether this is what is left of subtracting equals: tiny, with only a few bits set.

    A true risk of 1e-20 has all its bits, and so is compared like any other number.
    """
    return abs(value) < 1e-13 and (math.frexp(value)[0] * 2**10).is_integer()


def _tokens(page: str) -> Iterator[str | float]:
    """Words and numbers as text, and a figure's coordinates as floats."""
    for at, part in enumerate(_SVG.split(_MACHINE.sub("", page))):
        if at % 2 == 0:
            yield from (found[0] for found in _TOKEN.finditer(part))
            continue
        svg = _HASHED_NAME.sub("", base64.b64decode(part).decode(errors="replace"))
        for inner, piece in enumerate(_COORDINATES.split(svg)):
            if inner % 2 == 0:
                yield from (found[0] for found in _TOKEN.finditer(piece))
            else:
                words = re.findall(rf"(-?{_NUMBER})|(\S)", piece)
                yield from (float(number) if number else sign for number, sign in words)


def _is_rounded_apart(a: str | float, b: str | float) -> bool:
    if isinstance(a, float) or isinstance(b, float):
        return isinstance(a, float) and isinstance(b, float) and abs(a - b) < _POINT
    if not (re.fullmatch(_NUMBER, a) and re.fullmatch(_NUMBER, b)):
        return False
    decimals = max(len(number.partition(".")[2]) for number in (a, b))
    unit = 10.0**-decimals
    return decimals > 0 and abs(float(a) - float(b)) < 1.01 * unit < float(a) / 98
