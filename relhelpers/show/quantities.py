"""Numbers, percentages and durations as plain text, to an honest precision."""

import math
from numbers import Integral

SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
MISSING = "–"
NO_BREAK = "\u00a0"

# Only these take an "s": any other unit is shown as it was typed.
_COUNTABLE_UNITS = frozenset(
    {"millisecond", "second", "minute", "hour", "day", "week", "month", "year", "decade"}
    | {"cycle", "demand", "interval", "mission", "shift", "mile", "kilometre", "kilometer"}
    | {"time unit"}
)
_MOST_NINES = 9


def number(value: float | None, digits: int = 4, complement: float | None = None) -> str:
    """A number as text, with more digits where it would otherwise pass for 1.

    Parameters
    ----------
    value
        The number. None and NaN read as a dash.
    digits
        Significant digits.
    complement
        1 − value, for a probability too near 1 for a float to tell.

    Examples
    --------
    >>> number(1234.567), number(0.9999987), number(None)
    ('1,235', '0.9999987', '–')
    """
    if isinstance(value, Integral) and abs(int(value)) < 10**15:
        return f"{int(value):,}".replace("-", "−")
    if value is None or math.isnan(value):
        return MISSING
    if value < 0:
        return "−" + number(-value, digits)
    if math.isinf(value):
        return "∞"
    gap = 1 - value if complement is None else complement
    if 0 < gap < 0.01 and (complement is not None or gap > 5e-16):
        nines = math.floor(-math.log10(gap) + 1e-6)
        if nines > _MOST_NINES:
            return f"1{NO_BREAK}−{NO_BREAK}{_significant(gap, 2)}"
        digits = max(digits, nines + 2)
    return _significant(float(value), digits)


def exact(value: float) -> str:
    """An input, with all the digits that it was typed with."""
    if isinstance(value, Integral) or not math.isfinite(value):
        return number(value)
    return ("−" if value < 0 else "") + _significant(abs(float(f"{value:.15g}")), 15)


def percent(share: float | None, digits: int = 3) -> str:
    """A share as a percentage. Only a share of 1 reads as 100%, and a tiny one stays a number.

    Parameters
    ----------
    share
        The share, where 1 is the whole.
    digits
        Significant digits.

    Examples
    --------
    >>> percent(0.03347), percent(0.99996)
    ('3.35%', '99.996%')
    """
    if share is None or math.isnan(share):
        return MISSING
    if 0 < share < 1e-6:  # 10⁻¹⁰% would be misread by a factor of 100
        return number(share, digits)
    if 5e-16 < 1 - share < 0.01:
        digits = max(digits, math.floor(-math.log10(1 - share) + 1e-6) + 2)
    return f"{'−' if share < 0 else ''}{_significant(abs(100.0 * share), digits)}%"


def duration(time: float | None, time_unit: str, digits: int = 4) -> str:
    """A time with its unit, as text. A space that does not break joins the two.

    Parameters
    ----------
    time
        The time, in `time_unit`.
    time_unit
        In the singular. Common units take an "s"; any other is shown as it was typed.
    digits
        Significant digits.

    Examples
    --------
    >>> duration(39.2448, "year").split(), duration(3, "km").split()
    (['39.24', 'years'], ['3', 'km'])
    """
    shown = number(time, digits)
    if shown in ("∞", MISSING) or not time_unit:
        return shown
    return f"{shown}{NO_BREAK}{time_unit if shown == '1' else _plural(time_unit)}"


def with_unit(label: str, time_unit: str) -> str:
    """The heading of an axis or of a column of times.

    Parameters
    ----------
    label
        The quantity.
    time_unit
        In the singular. If it is empty, the label stands alone.

    Examples
    --------
    >>> with_unit("Mean life", "year")
    'Mean life (years)'
    """
    return f"{label} ({_plural(time_unit)})" if time_unit else label


def per(time_unit: str) -> str:
    """The unit of a rate: "per hour", also where the unit was typed as "Hours"."""
    one = time_unit.lower().removesuffix("s")
    return f"per {one if one in _COUNTABLE_UNITS else time_unit}"


def power_of_ten(mantissa: str, exponent: int) -> str:
    power = "10" + str(exponent).translate(SUPERSCRIPTS)
    return power if mantissa == "1" else f"{mantissa}{NO_BREAK}×{NO_BREAK}{power}"


def _plural(unit: str) -> str:
    return unit + "s" if unit in _COUNTABLE_UNITS else unit


def _significant(value: float, digits: int) -> str:
    """Trailing zeros stay when they are rounded digits, and go when the value ends there."""
    if math.isinf(value):
        return "∞"
    if value == 0:
        return "0"
    rounded = f"{value:.{digits - 1}e}"
    mantissa, _, power = rounded.partition("e")
    exponent = int(power)
    plain = -4 <= exponent < 6
    shown = f"{float(rounded):,.{max(digits - 1 - exponent, 0)}f}" if plain else mantissa
    if "." in shown and math.isclose(float(rounded), value, rel_tol=1e-11):
        shown = shown.rstrip("0").rstrip(".")
    return shown if plain else power_of_ten(shown, exponent)
