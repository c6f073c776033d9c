"""Numbers as people write them. One cell may have two readings; its column decides."""

import re
import unicodedata
from decimal import Decimal

from relhelpers.inputs.tables.rows import Stored


def _pattern(point: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{groups} '’])(?:\d{{3}}(?P=gap))*\d{{3}}"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if point == "." else ""
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{point}]?\d)(?P<whole>\d*|{grouped}{lakhs})"
        rf"(?:[{point}](?P<part>\d*))?(?P<power>[eE][-+]?\d{{1,4}})?",
        re.ASCII,
    )


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def readings(cell: str, percent: bool = False) -> dict[str, str]:
    """The number in plain digits, for each decimal mark with which the cell is one."""
    if isinstance(cell, Stored) or (cell.isascii() and cell.isdigit()):
        return {"point": cell, "comma": cell}
    if len(cell) > 100:
        return {}
    if not cell.isascii():
        if re.search("[²³¹⁰-⁹₀-₉]", cell):  # 10³ must not become 103
            return {}
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if percent and cell.endswith("%"):
        return {mark: str(Decimal(x) / 100) for mark, x in readings(cell[:-1].strip()).items()}
    found = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(cell):
            sign, whole, part, power = match.group("sign", "whole", "part", "power")
            whole = whole if whole.isdigit() else re.sub(r"\D", "", whole) or "0"
            found[mark] = f"{sign}{whole}{'.' + part if part else ''}{power or ''}"
    return found
