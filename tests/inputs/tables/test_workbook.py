"""Cells as spreadsheets store them, and workbooks whose insides are damaged."""

import datetime as dt
import io
import random
import warnings
import zipfile
from contextlib import suppress

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from relhelpers import InputError, ModelWarning
from relhelpers.inputs.tables.failure_log import read_failures
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.rows import NO_VALUE
from relhelpers.inputs.tables.workbook import workbook_sheets

SHEET = "xl/worksheets/sheet1.xml"
SPACE = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
STRINGS = (
    '<Override PartName="/xl/strings.xml" ContentType="application/'
    'vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"/></Types>'
)


def parts_of(*rows, epoch=WINDOWS_EPOCH):
    book, saved = Workbook(), io.BytesIO()
    book.epoch = epoch
    for row in rows:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def packed(parts):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return saved.getvalue()


def rows_in(parts):
    return {row.number: row.cells for row in workbook_sheets(packed(parts), "f")[0].rows}


def holding(rows):
    """A workbook with this XML for its rows, and shared strings as Excel writes them."""
    parts = parts_of()
    parts[SHEET] = f"<worksheet {SPACE}><sheetData>{rows}</sheetData></worksheet>"
    types = parts["[Content_Types].xml"].replace("sharedStrings+xml", "other")
    parts["[Content_Types].xml"] = types.replace("</Types>", STRINGS)
    parts["xl/strings.xml"] = (
        f"<sst {SPACE}><si><t> a_x000D_\nb </t></si>"
        "<si><r><t>pu</t></r><r><rPr><b/></rPr><t>mp</t></r><rPh><t>ポンプ</t></rPh></si></sst>"
    )
    return parts


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("<c><v>1.0000000000000001E-5</v></c>", "1e-05"),
        ("<c><v>12345678901234567891</v></c>", "12345678901234567891"),
        ('<c t="s"><v>0</v></c>', "a\nb"),
        ('<c t="s"><v>1</v></c>', "pump"),
        ('<c t="b"><v>0</v></c>', "false"),
        ('<c t="d"><v>2020-03-01T00:00:00.000Z</v></c>', "2020-03-01"),
        ('<c t="e"><f>NA()</f><v>#N/A</v></c>', "#N/A"),  # if empty, a unit would still be running
        ("<c><f>1+1</f><v>2</v></c>", "2"),
        ('<c t="str"><f>""</f><v></v></c>', ""),
        ("<c><f>1+1</f></c>", NO_VALUE),
        ("<c><f>1+1</f><v>0</v></c>", NO_VALUE),  # as the workbook asks to be calculated
        ("<c><v>0</v></c>", "0"),
    ],
)
def test_what_a_cell_holds(cell, text):
    assert rows_in(holding(f"<row>{cell}<c><v>7</v></c></row>")) == {1: [text, "7"]}


def test_a_calculated_zero_is_a_value():
    parts = holding("<row><c><f>1-1</f><v>0</v></c></row>")
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace('fullCalcOnLoad="1"', "")
    assert rows_in(parts) == {1: ["0"]}


def test_cells_keep_their_places_and_no_row_is_dropped():
    rows = '<row r="5"><c r="C5"><v>1</v></c><c r="A5"><v>2</v></c><c r="XFD5"/></row>'
    rows += '<row r="3"><c r="B3"><v>3</v></c></row>'
    assert rows_in(holding(rows)) == {5: ["2", "", "1"], 3: ["", "3"]}


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_dates_and_durations(epoch):
    row = [dt.date(2020, 3, 1), dt.datetime(2020, 3, 1, 4, 5), dt.timedelta(hours=50, seconds=1)]
    found = rows_in(parts_of(row, epoch=epoch))
    assert found == {1: ["2020-03-01", "2020-03-01T04:05:00", "50:00:01.000"]}


@pytest.mark.slow
def test_damaged_insides_give_a_result_or_a_refusal():
    day = dt.date(2020, 3, 1)
    sound = parts_of(["installed", "removed", "count"], [day, day.replace(2021), 2], [day, None, 1])
    scraps = ["", "0", "-1", "1e999", "nan", "9" * 30, "x", "s", "e", "d", "ZZZ9", "<f/>", "&x;"]
    results = 0
    for seed in range(150):
        chance = random.Random(seed)
        name = chance.choice([SHEET] * 9 + sorted(sound))
        text = sound[name]
        start = chance.choice([at + 1 for at, sign in enumerate(text[:-2]) if sign in '">'])
        end = min(at for at in (text.find(sign, start) for sign in '"<>') if at >= 0)
        data = packed(sound | {name: text[:start] + chance.choice(scraps) + text[end:]})
        with warnings.catch_warnings(action="error"), suppress(InputError):
            warnings.simplefilter("ignore", ModelWarning)
            lives = read_failures("f", data, TableOptions(as_of="2022-01-01")).components["all"]
            assert 0 <= lives.times.min() <= lives.times.max() < 1e6
            results += 1
    assert 10 < results < 140


@pytest.mark.parametrize("prefix", ["", "x:"])
def test_too_many_cells_are_refused_before_any_is_read(monkeypatch, prefix):
    parts = holding("<row><c><v>1</v></c><c/><c r='C1'><v>1</v></c></row>" * 3)
    parts[SHEET] = parts[SHEET].replace("<", f"<{prefix}").replace(f"<{prefix}/", f"</{prefix}")
    monkeypatch.setattr("relhelpers.inputs.tables.rows.MAX_CELLS", 11)
    monkeypatch.setattr("relhelpers.inputs.tables.workbook._Workbook", None)
    with pytest.raises(InputError, match="too large") as caught:
        rows_in(parts)
    assert caught.value.kind == "too large"
