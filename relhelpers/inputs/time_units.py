"""Units of time, as headings and model files spell them."""

import re
import unicodedata

_DAY = 86_400.0
_YEAR = 365.25 * _DAY
_SPELLINGS = {
    "millisecond": (1e-3, "ms msec"),
    "second": (1.0, "s sec secs"),
    "minute": (60.0, "min mins minuten minutos minuty"),
    "hour": (3600.0, "h hr hrs godz godzin godziny std stunde stunden heure heures hora horas"),
    "day": (_DAY, "d dni tage jour jours dias días"),
    "week": (7 * _DAY, "wk wks wochen semaines semanas"),
    "month": (_YEAR / 12, "mo mos mth mths monate mois meses"),
    "year": (_YEAR, "y yr yrs a lata lat jahr jahre années años anos"),
    # Ages that no clock measures, and that convert to nothing.
    "cycle": (None, "zyklen ciclos cykle"),
    "km": (None, "kilometre kilometres kilometer kilometers"),
    "mile": (None, "mi"),
}
_NAMES = {
    spelling: name
    for name, (_, others) in _SPELLINGS.items()
    for spelling in (name, name + "s", *others.split())
}
_RATE = re.compile(
    r"(?:(?:1|f|failures)? ?/ ?|(?:failures )?per )(?:(million|1e6|10\^6)|(billion|1e9|10\^9))?"
    r" ?(.+)|(.+?)(?:\^?[-−]1|⁻¹)"
)
_RATE_NAMES = {"fit": "per billion hours", "fits": "per billion hours", "fpmh": "per million hours"}


def unit_named(text: str) -> str | None:
    """'hour' for 'h', 'Hrs.' or 'hours'; None for what is not a known unit."""
    return _NAMES.get(unicodedata.normalize("NFKC", text).strip(" .").casefold())


def rate_unit(text: str) -> tuple[str, float]:
    """The unit of time in a rate's unit, and how many: 'hours' and 10⁶ for 'per million hours'."""
    text = text.casefold()
    if not (found := _RATE.fullmatch(_RATE_NAMES.get(text, text))):
        return text, 1.0
    return found[3] or found[4], 1e6 if found[1] else 1e9 if found[2] else 1.0


def plural(unit: str) -> str:
    """'hours' for 'h'. What is not a known unit stays as it is."""
    name = unit_named(unit)
    return f"{name}s" if name and name != "km" else name or unit


def conversion(given: str, wanted: str) -> float | None:
    """The factor that turns times in one unit into another; None if there is none."""
    if plural(given).casefold().removesuffix("s") == plural(wanted).casefold().removesuffix("s"):
        return 1.0
    old, new = (_SPELLINGS.get(unit_named(unit) or "", (None,))[0] for unit in (given, wanted))
    return old / new if old and new else None
