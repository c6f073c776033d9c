"""The table reader, through the failure log: each form gives the clean result, or a cause."""

import datetime as dt
import io

import pytest
from openpyxl import Workbook

from relhelpers import InputError, ModelWarning, load_failures
from relhelpers.inputs.tables import rows as table_rows

CLEAN = "time,failed\n54.5,yes\n1250,yes\n12000.25,no\n"
LIVES = {"all": [(54.5, 1, 0), (1250, 1, 0), (12000.25, 0, 1)]}
DATED = "installed,removed\n{},{}\n{},\n"
DAYS = ["2020-04-03", "2020-04-25", "2021-12-01"]
AGES = {"all": [(22, 1, 0), (30, 0, 1)]}


@pytest.fixture
def load(tmp_path):
    def read(content, **options):
        (tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_failures(tmp_path / "log", **options)

    return read


def lives(log):
    return {
        name: list(zip(one.times, one.failing, one.leaving, strict=True))
        for name, one in log.components.items()
    }


def workbook(**sheets):
    book, saved = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


ROWS = [["Time", "Failed"], [54.5, True], [1250, True], [12000.25, False]]
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "semicolons": "time;failed\n54,5;yes\n1250;yes\n12000,25;no\n",
    "points between thousands": "time;failed\n54,5;yes\n1.250;yes\n12.000,25;no\n",
    "spaces between thousands": "time;failed\n54,5;yes\n1\xa0250;yes\n12 000,25;no\n",
    "commas between thousands": 'time,failed\n54.5,yes\n"1,250",yes\n"12,000.25",no\n',
    "exponents": "time,failed\n5.45E+01,yes\n1.25e3,yes\n12000.25,no\n",
    "Excel's hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "a title": "Failed pumps, by time\nPlant 2,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,\n\n"),
    "extra columns": 'id,time,note,failed,\n1,54.5,"a,\nb",yes,\n2,1250,,yes,\n3,12000.25,,no,\n',
    "capitals and a unit": CLEAN.replace("time,failed", " Time (h) , FAILED? "),
    "a row of units": CLEAN.replace("failed\n", "failed\n[h],\n"),
    "units in the cells": "time,failed\n54.5 h,yes\n75000 min,yes\n12000:15:00,no\n",
    "a total": CLEAN + "Total,\n",
    "both failed and status": "time,failed,status\n54.5,1,closed\n1250,1,open\n12000.25,0,open\n",
    "a workbook": workbook(log=ROWS),
    "notes and a title in a workbook": workbook(
        notes=[["Read me"], ["…"]], log=[["Log"], [], *ROWS]
    ),
} | {
    f"{heading} {yes}/{no}": f"time,{heading}\n54.5,{yes}\n1250,{yes}\n12000.25,{no}"
    for heading, yes, no in [
        ("failed", "1", "0"),
        ("failed", "TRUE", "FALSE"),
        ("failed", "T", "F"),
        ("failed", "F", "S"),
        ("status", "F", "S"),
        ("Status", "Failed", "suspended"),
        ("censored", "0", "1"),
        ("censored", "no", "yes"),
        ("Censored", "F", "T"),
    ]
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it(load, form):
    log = load(FORMS[form])
    assert lives(log) == LIVES
    assert log.note.startswith("Read 3 rows from ")


@pytest.mark.parametrize(("name", "page"), [("Zawór główny", "cp1250"), ("Kühlgerät", "cp1252")])
def test_legacy_code_pages(load, name, page):
    log = load(f"component;time\n{name};5\n".encode(page))
    assert list(log.components) == [name]
    assert page[2:] in log.note


@pytest.mark.parametrize(
    "style",
    ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y"]
    + ["%d %B %Y", '"%b %d, %Y"', "%Y-%m-%dT%H:%M:%S", "%m/%d/%Y %I:%M %p", "%Y-%m-%d %H:%MZ"],
)
def test_the_usual_spellings_of_dates(load, style):
    text = DATED.format(*(dt.datetime.fromisoformat(day).strftime(style) for day in DAYS))
    log = load(text, as_of="2021-12-31")
    assert (lives(log), log.time_unit) == (AGES, "day")


def test_dates_in_a_workbook_and_as_its_day_numbers(load):
    first, second, third = map(dt.date.fromisoformat, DAYS)
    saved = workbook(log=[["Installed", "Removed"], [first, second], [third]])
    assert lives(load(saved, as_of=dt.date(2021, 12, 31))) == AGES
    assert lives(load(DATED.format(43924, 43946, 44531), as_of="2021-12-31")) == AGES


def test_counts_components_and_a_change_of_unit(load):
    log = load(
        "Component,Time (d),Status,Count\nPump,1,F,2\nfan,2,S,9\npump ,1,S,3\n", time_unit="h"
    )
    assert lives(log) == {"Pump": [(24, 2, 3)], "fan": [(48, 0, 9)]}
    assert "days turned into hours" in log.note and "'pump' taken as 'Pump'" in log.note


def test_the_note_says_what_was_assumed_and_what_was_left(load):
    note = load("Log\ntime;site\n1,5;a\n2;b\n# checked\n4;c\n").note
    for words in ("3 rows", "semicolons", "decimal commas", "header in row 2", "row 5 left out"):
        assert words in note
    assert "all units are taken to have failed" in note and "not read: 'site'" in note


@pytest.mark.parametrize(
    ("content", "cause", "option", "times"),
    [
        (DATED.format("03/04/2020", "05/04/2020", "")[:-2], "day or the month", "dates", [2]),
        ('time\n"1,234"\n', "could be 1234 or 1.234", "decimal", [1.234]),
        ("time\n1,234\n", "could be 1234 or 1.234", "decimal", [1.234]),
        ("time;failed\n1.234;1\n", "could be 1.234 or 1234", "decimal", [1234]),
        ("time,status\n5,0\n7,1\n", "a failure or a survivor", "failure_code", [5]),
        (workbook(a=ROWS, b=ROWS[:2]), "several sheets", "sheet", [54.5]),
        (DATED.format(*DAYS), "row 3: 'removed' is empty", "as_of", [22]),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 13 else "",
)
def test_what_is_ambiguous_names_the_option_that_settles_it(load, content, cause, option, times):
    settled = {"dates": "day-first", "decimal": "comma", "failure_code": 0, "sheet": "B"}
    with pytest.raises(InputError, match=f"{cause}.*{option}="):
        load(content)
    found = load(content, **{option: settled.get(option, "2022-01-01")}).components["all"]
    assert found.times[found.failing > 0].tolist() == times


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,failed\n", "no rows below"),
        ("when,failed\n1,1\n", "row 1: the header lacks 'time'.*It has 'when'"),
        ("time,Time\n1,2\n", "could mean the same"),
        ("time\n1\n\nabout 3\n", "row 4: 'time' must be a number, not 'about 3'"),
        ("time\n1\nnan\n", "row 3: 'time' must be a number"),
        ("time\n1\n-2\n", "row 3: the time must be 0 or more"),
        ("time\n1e77\n", "row 2: the time must be from"),
        ("time,failed\n1,1\n,0\n", "row 3: 'time' is empty"),
        ("time,failed\n1,1\n2,\n", "row 3: 'failed' is empty"),
        ("time,failed\n#DIV/0!,1\n", "row 2: 'time' is #DIV/0!"),
        ("time,status\n1,F\n2,maybe\n", "row 3: 'maybe' under 'status' is neither"),
        ("time,failed\n1,1\n2,5,0\n", "row 3 has 3 cells"),
        ('time,note\n1,"a\n2,b\n', "row 2: a quotation mark"),
        ("time;failed\n1,5;1\n2,5;1\n3.5;1\n", "row 4: '3.5' is not a number with a decimal comma"),
        ("time\n5 h\n7\n", "row 2: the time '5 h' has a unit"),
        ("time\n5 h\n7 km\n", "row 3: this time is not in hours"),
        ("time,count\n1,1.5\n", "row 2: 'count' must be a whole number"),
        ("time,count\n1,0\n", "row 2: every count of 'all' is 0"),
        ("component,time\n" + "".join(f"p{n},1\n" for n in range(1001)), "more than 1,000"),
        ("installed,removed\n2020-01-01,2020-02-30\n", "row 2: 'removed' must be a date"),
        ("installed,removed\n2020-03-01,2020-02-01\n", "row 2: 'removed' is before"),
        ("installed,removed\n13/01/2020,14/01/2020\n01/15/2020,\n", "row 3: .* not a day-first"),
        ("installed,removed\n2020-01-01 10:00Z,2020-02-01\n", "no time zone"),
        ("installed (km),removed (km)\n45000,12000\n", "row 2: 'removed .km.' is below"),
        ("time,Ausfall\n1,F\n2,S\n", "'Ausfall' was not read, but it may say which units failed"),
        ("time\n1\n2\n3\n4\n5\n15\n", "row 7: this time is the sum"),
        ("start,end,unit\n12000,45000,h\n", "row 2: .* '12000' is in hours"),
        ("installed,removed,status\n2020-01-01,,F\n", "row 2: this unit failed, but"),
        (workbook(log=[["time"], [1], ["=A2*2"]]), "row 3: 'time' holds a formula"),
        (workbook(log=ROWS)[:900], "is damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls"),
        ("<html><table>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_refusals(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (DATED.format(*DAYS), {"as_of": "2021-01-01"}, "row 3: a date here is after"),
        (DATED.format(*DAYS), {"as_of": "03/04/2022"}, "must be a date such as"),
        ("time (km)\n5\n", {"time_unit": "hour"}, "cannot be turned into"),
        ("time,status\n5,a\n6,b\n", {"failure_code": "c"}, "no row has the failure code"),
        (workbook(log=ROWS), {"sheet": "lag"}, "Did you mean 'log'"),
        (CLEAN, {"decimal": "dot"}, "decimal='point' or decimal='comma'"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refusals_of_options(load, content, options, message):
    with pytest.raises(InputError, match=message):
        load(content, **options)


def test_a_table_past_the_limit_is_refused(load, monkeypatch):
    monkeypatch.setattr(table_rows, "MAX_ROWS", 3)
    for content in (CLEAN, workbook(log=ROWS)):
        with pytest.raises(InputError, match="too large"):
            load(content)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("time\tfailed\n1.234\t1\n", {}, "The point was taken"),
        ("time\n1\n", {"failure_code": 1}, "the failure code has no effect"),
        ("time\n1\n", {"as_of": "2020-01-01"}, "the date 2020-01-01 has no effect"),
    ],
)
def test_what_is_doubtful_is_warned_of(load, content, options, message):
    with pytest.warns(ModelWarning, match=message):
        assert len(load(content, **options).warnings) == 1
