"""Failure logs with more columns and rows than a fit reads. All of them are illustrative.

Each is read right, or refused with options that then work. Ordinary logs go straight through.
"""

import json
import random
import re
import shlex
from pathlib import Path

import pytest

from relhelpers import InputError, load_failures
from relhelpers.cli.main import main

HOURS = [1200, 3400, 2100, 5300, 760, 4100, 2900, 1850]
STATUS = "F S F F F S F F"


def log(*columns, status=True):
    """Eight units, with further columns written as 'Heading: cell cell …' and _ for a space."""
    cells = {"Hours": list(map(str, HOURS))} | ({"Status": STATUS.split()} if status else {})
    for column in columns:
        heading, _, text = column.partition(": ")
        cells[heading] = [word.replace("_", " ").strip() for word in (text.split() * 8)[:8]]
    return "\n".join(map(";".join, [cells, *zip(*cells.values(), strict=True)]))


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    """fit(table, *flags) gives (failures, survivors, total time) and the note, or the refusal."""
    monkeypatch.chdir(tmp_path)

    def run(table, *flags):
        Path("log.csv").write_text(table, encoding="utf-8")
        status = main(["fit", "log.csv", "--law", "exponential", "--json", *flags])
        out, err = capsys.readouterr()
        if status:
            assert status == 2
            return None, err
        found = json.loads(out)["components"].values()
        failures, survivors = (sum(one[key] for one in found) for key in ("failures", "survivors"))
        total = sum(one["failures"] / one["fits"]["exponential"]["rate"] for one in found)
        return (failures, survivors, round(total, 6)), err

    return run


def offered(message):
    return [
        shlex.split(flag) for flag in re.findall(r'--\S+ (?:"[^"]+"|\S+?(?=\.?(?:\s|$)))', message)
    ]


ORDINARY = [
    "Serial: SN-1041 SN-2210 SN-0093 SN-7781 SN-1042 SN-3320 SN-5512 SN-9001",
    "Serial number: 100234 100871 100112 100990 100345 100456 100777 100801",
    "S/N: 17 4 93 41 2 58 66 30",
    "No.: 1 2 3 4 5 6 7 8",
    "Number: 3 1 2 8 5 4 7 6",
    "#: 11 12 13 14 15 16 17 18",
    ": 0 1 2 3 4 5 6 7",
    "Lp.: 1 2 4 5 7 8 9 12",
    "Unit: P1 P2 P3 P4 P5 P6 P7 P8",
    "Unit: A B C D E F G H",
    "Remarks: bearing_seized _ running_hot,_then_failed _ leak_at_seal see_report_12 _ noisy",
    "Notes: _ _ _ replaced_under_warranty",
    "Bemerkung: Lager_defekt _ Dichtung_undicht _",
    "Date: 2025-01-14 2025-03-02 2025-05-20 2025-09-09",
    "Entry date: 14.01.2025 02.03.2025 20.05.2025",
    "Date reported: 14_Jan_2025 2_Mar_2025",
    "Year: 2019 2019 2020 2021",
    "Year installed: 2011 2012 2012 2015",
    "Month: 1 3 3 11",
    "Cost: 120 340 80 95 410 150 220 60",
    "Cost (EUR): 250 250 400 0",
    "Repair cost: $120 $1,340 $80",
    "Kosten: 120,50 340,00 80,25",
    "Importe: 125 341 83 95 415 151 226 61",
    "Technician: Ann Bob Ann Max",
    "Technician ID: 1 2 1 3",
    "Reported by: AK MW",
    "Monteur: Weber Klein Roth",
    "Shift: A B C",
    "Shift: day night",
    "Shift: 1 2 3",
    "Site: North South",
    "Line: 1 2",
    "Position: 1 2 3 4",
    "Batch: 2201 2201 2202 2203",
    "Supplier: Acme Borg",
    "Model: X100 X200",
    "Part number: 6205-2RS",
    "Work order: WO-1 WO-1 WO-2 WO-3",
    "Priority: 1 2 2 3",
    "Downtime (h): 4 6 2 0 12 3 5 8",
    "Repair time: 4 6 2,5 1",
    "Labour hours: 2 2 4 1",
    "Warranty: yes no no",
    "Failure mode: wear leak crack",
    "Root cause: fatigue corrosion",
    "Action: replaced repaired",
    "Voltage: 400",
    "Ambient temperature: 21,5 19,2 23,1 20,4 22,0 18,7 24,3 20,9",
    "Qty checked: 1",
    "UoM: EA",
    "Equipment: pump motor",
    "Week no: 1 5 9 14",
    "Size (mm): 50 80",
    "Firmware: 1.2 1.3",
    "Current owner: Ann Bob",
    "Fault code: E12 E07 E30",
    "Remarks: found_during_scheduled_inspection _ failed_in_service",
    "Days: 50 141,7 87,5 220,8 31,7 170,8 120,8 77,1",
]


@pytest.mark.parametrize("status", [True, False])
@pytest.mark.parametrize("column", ORDINARY, ids=lambda text: text[:24])
def test_an_ordinary_column_goes_through_and_is_named(fit, column, status):
    found, note = fit(log(column, status=status))
    assert found == ((6, 2) if status else (8, 0)) + (sum(HOURS),), note
    name = column.partition(": ")[0] or f"column {2 + status}"
    assert f"not read: '{name}'" in note and "warning" not in note


def test_all_ordinary_columns_at_once(fit):
    found, note = fit(log(*ORDINARY))
    assert found == (6, 2, sum(HOURS)) and re.search(r"and \d+ more", note)


STATUSES = [
    "dead: TRUE FALSE TRUE TRUE TRUE FALSE TRUE TRUE",
    "d: 1 0 1 1 1 0 1 1",
    "Ausgefallen: ja nein ja ja ja nein ja ja",
    "Uszkodzony: tak nie tak tak tak nie tak tak",
    "Cassé: oui non oui oui oui non oui oui",
    "Broken: x _ x x x _ x x",
    "Code: D A D D D A D D",
    "Type: CM PM CM CM",
    "Test: fail pass fail fail",
    "Tila: rikki ehjä rikki rikki",
    "状态: 失效 截尾 失效 失效",
    "Отказ: да нет да да",
    "Type: F S F F F S F F",
    "Zustand: ausgefallen läuft ausgefallen ausgefallen ausgefallen läuft ausgefallen ausgefallen",
    "Removal reason: failure scheduled failure failure failure upgrade failure failure",
    "Work type: corrective preventive corrective corrective",
]


@pytest.mark.parametrize("column", STATUSES, ids=lambda text: text[:12])
def test_a_status_under_any_heading_is_refused_and_then_read(fit, column):
    table, (name, _, cells) = log(column, status=False), column.partition(": ")
    found, message = fit(table)
    assert found is None and offered(message)[0] == ["--column", f"failed={name}"]
    found, message = fit(table, *offered(message)[0])
    if found is None:
        assert "--failure-code" in message
        found, _ = fit(table, "--column", f"failed={name}", "--failure-code", cells.split()[0])
    assert found == (6, 2, sum(HOURS))


@pytest.mark.parametrize(
    ("column", "status", "reason"),
    [
        ("Remarks: _ still_running leak _", False, "says 'still running'"),
        ("Failure mode: wear _ leak crack", False, "which units failed"),
        ("Failure date: 2025-01-14 _ 2025-05-20", False, "may then be survivors"),
        ("Grund: Verschleiß Umbau", False, "which units failed"),
        ("Suspended?: no no yes", True, "which units failed"),
        ("Censoring type: left interval right", True, "left-censored"),
        ("n: 1 2 1 5", True, "how many"),
        ("Anzahl: 12 40 15 22 31 18 25 60", True, "how many"),
        ("Liczba sztuk: 1 3 1 7", True, "how many"),
        ("No. of items: 4", True, "how many"),
        ("Number in state: 1 9 1 1", True, "how many"),
        ("Darab: 1 17 1 2", True, "how many"),
        ("Weight: 1 17 1 2", True, "how many"),
        ("Entered at: 0 1000 0 400", True, "second age"),
        ("Hours at start of study: 0 300 0 200", True, "second age"),
        ("Last inspection (h): 1000 3000 2000 5000 500 4000 2500 1500", True, "second age"),
        ("Alku: 900 3000 1500 4200 0 3900 2000 1000", True, "second age"),
        ("Loppu: 1500 inf 2500 5500 1000 inf 3000 2000", True, "second age"),
        ("Cycles: 300 410 950 200 120 700 640 333", True, "could mean the same|may hold the lives"),
        ("Betriebsstunden: 300 410 950 200 120 700 640 333", True, "may hold the lives"),
        ("Temp: 85 110", True, "levels of stress"),
        ("Oven: 85_°C 110_°C", True, "levels of stress"),
        ("Spannung (kV): 26 30 34", True, "levels of stress"),
        ("Load: low high", True, "levels of stress"),
        ("Frequency (Hz): 50 60", True, "levels of stress"),
        ("Lämpö: 150 170", True, "few levels"),
        ("Serial: A17 B22 A17 C09 D11 E40 F02 G77", True, "one machine's events"),
        ("Vehicle: 1 1 2 2 3 3 4 4", True, "one machine's events"),
        ("Reg: AB12 CD34 EF56 AB12", True, "one machine's events"),
        ("Failure no: 1 2 3 1 2", True, "one machine's events"),
        ("Cell: 125C/5V 150C/5V", True, "levels of stress"),
        ("Mark: + _ _", False, "which units failed"),
        ("Period: hours days hours years", True, "units of measure"),
    ],
    ids=lambda value: value[:18] if isinstance(value, str) else "",
)
def test_a_column_that_could_change_the_fit_is_refused_until_it_is_ignored(
    fit, column, status, reason
):
    table, name = log(column, status=status), column.partition(": ")[0]
    found, message = fit(table)
    assert found is None and f"'{name}'" in message and re.search(reason, message)
    assert ["--ignore", name] in offered(message) or ["--column", "time=Hours"] in offered(message)
    found, note = fit(table, "--ignore", name)
    assert found == ((6, 2) if status else (8, 0)) + (sum(HOURS),) and f"ignored: '{name}'" in note


RIGHT = {
    "a time of day": (
        "Date,Time,Hours\n2025-01-14,08:30:00,12\n2025-03-02,14:15:00,34",
        (2, 0, 46),
    ),
    "a time stamp": ("Time,Age\n2025-01-14 08:30,12\n2025-03-02 14:15,34", (2, 0, 46)),
    "a total within": ("Unit,Hours\nP1,12\nP2,34\nTotal,46\nP3,50", (3, 0, 96)),
    "a total on top": ("Unit,Hours\nAll total,96\nP1,12\nP2,34\nP3,50", (3, 0, 96)),
    "subtotals": (
        "Unit,Hours\nP1,12\nP2,34\nSubtotal,46\nP3,50\nSubtotal,50\nGrand total,96",
        (3, 0, 96),
    ),
    "statistics": (
        "Id,Hours\nP1,12\nP2,35\nP3,50\nMean:,32.3\nStd dev,19\nMin,12\nMax,50",
        (3, 0, 97),
    ),
    "an MTBF": ("Id,Hours,Status\nP1,12,F\nP2,34,S\nMTBF,46,", (1, 1, 46)),
    "German": ("Nr;Stunden\n1;12,5\n2;34,5\nSumme;47\nMittelwert;23,5", (2, 0, 47)),
    "a label on the right": ("Hours,Note\n12,\n34,\n23,average", (2, 0, 46)),
    "total failures": ("Kind,Hours\nTotal,12\nPartial,34\nTotal,50\nPartial,7", (4, 0, 103)),
    "a man called Max": ("Technician,Hours\nAnn,12\nMax,34\nBob,50", (3, 0, 96)),
    "a row of units": ("Age,Cost\nh,$\n12,80\n34,95", (2, 0, 46)),
    "units by row": ("Age,Age unit\n2,days\n12,hours", (2, 0, 2.5)),
    "units in German": ("Age;Einheit\n2;Tage\n12;Stunden", (2, 0, 2.5)),
    "another column's units": ("Hours,Downtime,Downtime unit\n12,2,days\n34,5,min", (2, 0, 46)),
    "a meter": ("Installed (km),Removed (km)\n12000,43000\n20500,61000", (2, 0, 71500)),
    "frequencies": ("Hours,Frequency\n10,2\n20,13", (15, 0, 280)),
    "one position's lives": (
        "Serial,Installed,Removed\nA,2020-01-01,2020-01-11\nA,2020-01-11,2020-01-31",
        (2, 0, 30),
    ),
}


@pytest.mark.parametrize("name", RIGHT)
def test_what_needs_no_option(fit, name):
    table, expected = RIGHT[name]
    found, note = fit(table)
    assert found == expected, note


SETTLED = {
    "a lone column": ("gears\n12\n34", "--column time=gears", (2, 0, 46)),
    "Polish": ("Nr;Czas pracy [h]\n1;12\n2;34", '--column "time=Czas pracy [h]"', (2, 0, 46)),
    "a repair's duration": ("Hours,Duration\n120,4\n340,6", "--ignore Duration", (2, 0, 460)),
    "the other time": ("Hours,Duration\n120,4\n340,6", "--column time=Duration", (2, 0, 10)),
    "twins": ("Hours,Hours\n120,4\n340,6", '--column "time=column 2"', (2, 0, 10)),
    "counts": ("Hours,Number\n10,1\n20,2\n30,17", "--column count=Number", (20, 0, 560)),
    "spares used": ("Serial,Hours,Qty\nA1,100,2\nA2,300,4", "--ignore Qty", (2, 0, 400)),
    "no heading": ("Hours,\n10,1\n20,1\n30,17", '--column "count=column 2"', (19, 0, 540)),
    "survivors": ("Hours,Alive\n10,1\n20,0\n30,0", "--column censored=Alive", (2, 1, 60)),
    "a stopped test": ("Hours,Tila\n10,a\n20,a\n50,b\n50,b", "--ignore Tila", (4, 0, 130)),
    "units": ("Age,Basis\n2,days\n12,hours", "--column time_unit=Basis", (2, 0, 2.5)),
    "levels": ("Hours,kV\n10,26\n20,26\n3,30\n4,30", "--column component=kV", (4, 0, 37)),
    "day numbers": ("Installed,Removed\n30000,30010", "--dates day-numbers", (1, 0, 10)),
    "a date": ("Installed,Out\n2020-01-01,2020-01-11", "--column removed=Out", (1, 0, 10)),
    "hours beside dates": (
        "Installed,Removed,Hours\n2020-01-01,2020-01-11,50\n2020-01-01,2020-01-21,400",
        "--column time=Hours",
        (2, 0, 450),
    ),
    "failed before removal": (
        "Installed,Failure date,Removed\n2020-01-01,2020-01-05,2020-01-11",
        '--column "removed=Failure date"',
        (1, 0, 4),
    ),
}


@pytest.mark.parametrize("name", SETTLED)
def test_a_refusal_gives_the_option_that_settles_it(fit, name):
    table, flag, expected = SETTLED[name]
    found, message = fit(table)
    assert found is None and flag in message
    found, note = fit(table, *shlex.split(flag))
    assert found == expected, note


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        ("5300,S\n1200,F\n3400,F", "", "has no header"),
        ("1200,F\n5300,S\n3400,F", "", "has no header"),
        ("P1,1200,hours,failed\nP2,50,hours,failed", "", "has no header"),
        ("Menge,Art,Alter\n1,F,100\n5,S,200", "", "row 1: .*--column time=Alter"),
        ("Hours\n1200\n3400\nAverage\n2300", "", "row 4: 'Average' may mark an average"),
        ("1200\n3400", "", "has no header"),
        ("2020-01-01,2020-02-01\n2020-01-01,2020-03-01", "", "has no header"),
        ("Id,Hours\nP1,12\nP2,34\nTotal,99", "", "row 4: 'Total' may mark a total"),
        ("Id,Hours\nP1,12\nP2,34\nYhteensä,46", "", "row 4: this time is the sum"),
        ("Id,Hours\nP1,12\nP2,34\n,23", "", "row 4: this time is the mean"),
        ("Hours\n1200\n3400\n2100\n2233.33", "", "row 5: this time is the mean"),
        ("Hours\n12\n34\nHours,Status\n5,F\n6,S", "", "two tables"),
        ("Installed,Removed\n12000,43000\n20500,61000", "", "a meter's reading"),
        ("Start (h),End (h)\n100,430\n0,610", "", "is in hours|could be an age"),
        ("Hours,inspected,failed\n4,39,0\n10,53,4", "", "may be a number of units"),
        ("Hours,Failures,Survivors\n4,1,0\n10,3,4", "", "(?s)'Failures'.*Also.*'Survivors'"),
        ("Kone,Hours\na,21\na,54\na,76\nb,43\nb,69\nb,81\nb,87", "", "one machine's events"),
        ("Kone,Hours,Status\na,21,F\nb,43,F\na,54,S\nb,69,S", "", "one machine's events"),
        ("Hours,Censor\n1,1\n2,0", "--column failed=Censor", "--failure-code 0 or"),
        ("Hours\n1", "--column time=Hour5", "no column is headed 'Hour5'. Did you mean 'Hours'"),
        ("Hours\n1", "--ignore Cost", "no column is headed 'Cost'"),
        ("Hours\n1", "--column age=Hours", "the role 'age'. The roles are: time, installed"),
        ("Hours\n1", "--column Hours", "Write ROLE=HEADING"),
        ("Hours,a\n1,2", "--column time=Hours --column time=a", "'time' twice"),
        ("Hours\n1", "--column time=Hours --column count=hours", "and also the role 'time'"),
        ("Hours\n1", "--column time=Hours --ignore Hours", "and also to be ignored"),
        ("Hours,a,b\n1,1,0", "--column failed=a --column censored=b", "Keep one"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(fit, table, flags, message):
    found, said = fit(table, *flags.split())
    assert found is None and re.search(message, said), said


def test_an_odometer_is_read_once_the_unit_is_known(fit):
    table = "Tyre,Installed,Removed\nT1,12000,43000\nT2,20500,61000\nT3,31000,58500"
    assert fit(table, "--time-unit", "km")[0] == (3, 0, 99000)


def test_several_values_may_mark_a_failure(fit):
    table = "Hours,Why\n10,wear\n20,leak\n30,upgrade\n40,sold\n50,"
    flags = ["--column", "failed=Why", "--failure-code", "wear,leak"]
    assert "row 6: 'Why' is empty" in fit(table, *flags)[1]
    assert fit(table.removesuffix("\n50,"), *flags)[0] == (2, 2, 100)


def test_kinds_are_refused_only_if_their_lives_differ(fit):
    def table(ratio):
        chance = random.Random(1)
        rows = [(kind, scale) for kind, scale in [("seal", 1), ("belt", ratio)] for _ in range(12)]
        return "Asset class,Hours\n" + "".join(
            f"{kind},{chance.weibullvariate(900 * scale, 2):.0f}\n" for kind, scale in rows
        )

    assert fit(table(1))[0][0] == 24
    assert '--column "component=Asset class"' in fit(table(6))[1]


@pytest.mark.parametrize("rows", [3, 6, 20, 200])
def test_random_ordinary_logs_go_through(tmp_path, rows):
    for seed in range(25):
        chance = random.Random(seed)
        lines = ["No,Serial,Date,Technician,Site,Hours,Status,Cost,Downtime,Remarks"] + [
            f"{row + 1},{serial},2024-03-{chance.randint(10, 28)},{chance.choice('AB')}K,"
            f"{chance.choice(['East', 'West'])},{chance.weibullvariate(3000, 2):.0f},"
            f"{chance.choice('FFS')},{chance.randint(50, 900)},{chance.randint(1, 9)},"
            f"{chance.choice(['', 'leak', 'worn out'])}"
            for row, serial in enumerate(chance.sample(range(10**4, 10**5), rows))
        ]
        (tmp_path / "log.csv").write_text("\n".join(lines))
        lives = load_failures(tmp_path / "log.csv").components["all"]
        assert lives.failures + lives.survivors == rows


def test_python_has_the_same_options(tmp_path):
    (tmp_path / "log.csv").write_text(log("n: 1 2", "Temp: 85 110"))
    with pytest.raises(
        InputError, match=r"(?s)columns={'count': 'n'}.*ignore=\['Temp'\]"
    ) as caught:
        load_failures(tmp_path / "log.csv")
    assert caught.value.name == "n" and caught.value.place.source.endswith("row 1")
    found = load_failures(tmp_path / "log.csv", columns={"count": "n"}, ignore="temp")
    assert (found.components["all"].failures, found.components["all"].survivors) == (8, 4)
