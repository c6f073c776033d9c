"""Units of time, as headings and model files spell them."""

_DAY = 86_400.0
_YEAR = 365.25 * _DAY
_SPELLINGS = {
    "millisecond": (1e-3, "ms msec"),
    "second": (1.0, "s sec secs"),
    "minute": (60.0, "min mins"),
    "hour": (3600.0, "h hr hrs godz std"),
    "day": (_DAY, "d dni tage"),
    "week": (7 * _DAY, "wk wks"),
    "month": (_YEAR / 12, "mo mos mth mths"),
    "year": (_YEAR, "y yr yrs a lata jahre"),
    # Ages that no clock measures, and that convert to nothing.
    "cycle": (None, ""),
    "km": (None, "kilometre kilometres kilometer kilometers"),
    "mile": (None, "mi"),
}
_NAMES = {
    spelling: name
    for name, (_, others) in _SPELLINGS.items()
    for spelling in (name, name + "s", *others.split())
}


def unit_named(text: str) -> str | None:
    """'hour' for 'h', 'Hrs.' or 'hours'; None for what is not a known unit."""
    return _NAMES.get(text.strip(" .").casefold())


def plural(unit: str) -> str:
    name = unit_named(unit)
    return f"{name}s" if name and name != "km" else name or unit


def conversion(given: str, wanted: str) -> float | None:
    """The factor that turns times in one unit into another; None if there is none."""
    if plural(given).casefold().removesuffix("s") == plural(wanted).casefold().removesuffix("s"):
        return 1.0
    old, new = (_SPELLINGS.get(unit_named(unit) or "", (None,))[0] for unit in (given, wanted))
    return old / new if old and new else None
