"""An XLSX workbook as sheets of text.

openpyxl finds the sheets and knows which styles are dates. The cells are read here, in one pass:
its own cells cost several times as much, and show a formula or its value but never both.
"""

import datetime as dt
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from relhelpers.errors import InputError
from relhelpers.inputs.tables.rows import INVISIBLE, NO_VALUE, Row, Stored, check_size

MAX_UNPACKED_BYTES = 200_000_000

_REMEDY = "Open it in a spreadsheet, and save it as .xlsx or .csv."
_SPACE = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_CELL, _VALUE, _FORMULA, _INLINE, _RUN, _TEXT = (
    _SPACE + tag for tag in ("c", "v", "f", "is", "r", "t")
)


class Sheet(NamedTuple):
    name: str
    hidden: bool
    rows: list[Row]  # without the empty ones


def is_workbook(data: bytes, source: str) -> bool:
    """Whether this is an XLSX file, whatever its name says. Other spreadsheets are refused."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source} is an old .xls workbook, or has a password. {_REMEDY}")
    if re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", data[:200], re.IGNORECASE):
        raise InputError(f"{source} is a web page or XML, not a table. {_REMEDY}")
    return data.startswith(b"PK\x03\x04")


def workbook_sheets(data: bytes, source: str) -> list[Sheet]:
    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl lacks
            _check_archive(archive, source)
            return _Workbook(data, source).sheets()
    except InputError:
        raise
    except Exception:  # a damaged archive can fail in any of its parsers, each in its own way
        raise InputError(f"{source} is damaged, or is not an .xlsx workbook. {_REMEDY}") from None


def _check_archive(archive: zipfile.ZipFile, source: str) -> None:
    # Unpacking stops at a member's stated size, so the statement can be trusted.
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB.",
            kind="too large",
            remedy="Save the one sheet that is needed as .csv.",
        )
    # Counting the tags takes a moment, where reading so many cells would take a minute.
    cells = strings = 0
    for name in (name for name in archive.namelist() if name.endswith((".xml", ".rels"))):
        text = archive.read(name)
        if b"<!ENTITY" in text:
            raise ValueError("entities can expand without limit")
        root = re.search(rb"<(\w+:|)(worksheet|sst)\b", text[:2000])
        if root and root[2] == b"sst":
            strings += _count(text, root[1] + b"si")
        elif root:
            rows = _count(text, root[1] + b"row")
            cells += _count(text, root[1] + b"c") + rows
            check_size(source, rows, 0, cells)
        check_size(source, 0, 0, strings)


def _count(text: bytes, tag: bytes) -> int:
    return sum(text.count(b"<" + tag + end) for end in (b" ", b">", b"/"))


class _Workbook:
    def __init__(self, data: bytes, source: str) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.styles.stylesheet import apply_stylesheet
        from openpyxl.xml.constants import SHARED_STRINGS

        self.source, self.size = source, 0
        self.reader = reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        reader.read_manifest()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        self.dates, self.durations = reader.wb._date_formats, reader.wb._timedelta_formats
        shared = reader.package.find(SHARED_STRINGS)
        self.strings = list(map(_text, self.elements(shared.PartName[1:], "si"))) if shared else []
        workbook = reader.archive.read(reader.parser.workbook_part_name)
        self.is_uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', workbook))

    def sheets(self) -> list[Sheet]:
        found = [
            Sheet(sheet.name, sheet.state != "visible", list(self.rows(link.target)))
            for sheet, link in self.reader.parser.find_sheets()
            if link.Type.endswith("/worksheet")
        ]
        if not found:
            raise ValueError("no sheets, or the format's rare 'strict' form")
        return found

    def elements(self, part: str, tag: str) -> Iterator[Element]:
        tag = _SPACE + tag
        with self.reader.archive.open(part) as stream:
            for _, element in iterparse(stream):
                if element.tag == tag:
                    yield element
                    element.clear()

    def rows(self, part: str) -> Iterator[Row]:
        from openpyxl.utils import column_index_from_string

        number = 0
        for row in self.elements(part, "row"):
            number, column = int(float(row.get("r", number + 1))), 0
            cells: list[str] = []
            for cell in row.findall(_CELL):
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                if text := self.cell(cell):
                    cells += [""] * (column - len(cells))
                    cells[column - 1] = text
            self.size += max(len(cells), len(row)) + 1
            check_size(self.source, number, len(cells), self.size)
            if cells:
                yield Row(number, number, cells)

    def cell(self, cell: Element) -> str:
        kind, value = cell.get("t", "n"), cell.findtext(_VALUE) or ""
        if kind == "inlineStr":
            return "".join(map(_text, cell.findall(_INLINE)))
        # Programs that write formulas without calculating them store nothing, or a zero.
        is_zero = self.is_uncalculated and kind == "n" and value in ("0", "0.0")
        if (is_zero or not (value or kind == "str")) and cell.find(_FORMULA) is not None:
            return NO_VALUE
        if not value:
            return ""
        if kind == "n":
            return self.number(value, int(cell.get("s") or 0))
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return "false" if value in ("0", "false") else "true"
        if kind == "d":
            return value.removesuffix("Z").removesuffix(".000").removesuffix("T00:00:00")
        return _clean(value)  # a formula's text, or an error such as #N/A

    def number(self, value: str, style: int) -> str:
        if style not in self.dates:
            digits = value.isascii() and value.isdigit()  # a long serial number is no float
            return Stored(value if digits else repr(float(value)).removesuffix(".0"))
        from openpyxl.utils.datetime import from_excel

        try:
            moment = from_excel(float(value), self.reader.wb.epoch, style in self.durations)
        except (OverflowError, ValueError):
            return "#VALUE!"
        if isinstance(moment, dt.timedelta):
            minutes, seconds = divmod(moment.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return str(moment.isoformat()).removesuffix("T00:00:00")


def _text(string: Element) -> str:
    """A string's own text and that of its styled runs, without any guide to pronunciation."""
    return _clean("".join(part.findtext(_TEXT) or "" for part in (string, *string.findall(_RUN))))


def _clean(text: str) -> str:
    text = text.replace("_x000D_", "").replace("_x005F_", "_")  # the format's own escapes
    return unicodedata.normalize("NFC", text).translate(INVISIBLE).strip()
