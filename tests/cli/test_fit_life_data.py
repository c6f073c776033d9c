"""Each kind of life data gives the same fit from a file, however saved, and from a model file."""

import json

import numpy as np
import pytest

from relhelpers import fit, load_failures, load_model
from relhelpers.cli.main import main

AGES = [12.5, 31.5, 44.0, 58.5, 63.0, 77.5, 90.0, 104.5]
FAILED = [1, 1, 0, 1, 1, 0, 1, 1]
# Each kind's columns as (role, heading, values), and its other options.
KINDS = {
    "entry": ([("entry", "entry", [0, 10.5, 0, 30, 5, 60, 0, 80])], {}),
    "mode": ([("mode", "mode", ["leak", "wear", "", "leak", "wear", "", "leak", "wear"])], {}),
    "stress": (
        [("stress", "Oven (°C)", [120.5] * 3 + [100] * 2 + [80] * 3)],
        {"relation": "arrhenius", "use": 40},
    ),
    "unit": ([("unit", "Maschine", list("AAABBBCC"))], {}),
    "decisions": ([], {"forecast": 20, "costs": [1, 10]}),
}
KINDS = {
    kind: ([("time", "time", AGES), ("failed", "failed", FAILED), *columns], options)
    for kind, (columns, options) in KINDS.items()
} | {
    "intervals": (
        [
            ("lower", "lower", [None, 10.5, 20, 20, 30, 45.5]),
            ("upper", "upper", [10.5, 20, 20, 30, 45.5, None]),
            ("count", "count", [2, 5, 1, 6, 4, 3]),
        ],
        {},
    ),
    "found": (
        [
            ("time", "time", [10.5, 20, 30, 40]),
            ("count", "inspected", [20, 18, 25, 12]),
            ("found", "cracked", [1, 5, 14, 10]),
        ],
        {},
    ),
}
SAVED = {
    "plain": lambda text: text.encode(),
    "German Excel": lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
    "Unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "with a title": lambda text: f"Returns from the field\n\n{text}".encode("utf-8-sig"),
}

pytestmark = pytest.mark.filterwarnings("ignore::relhelpers.ModelWarning")


def table(columns):
    rows = zip(*([heading, *values] for _, heading, values in columns), strict=True)
    return "".join(",".join("" if x is None else str(x) for x in row) + "\n" for row in rows)


def in_python(kind):
    columns, options = KINDS[kind]
    names = {"time": "times", "count": "counts"}
    data = {names.get(role, role): values for role, _, values in columns}
    return fit(**data, **options, laws="weibull")


def command(kind, path):
    columns, options = KINDS[kind]
    words = [f"--column={role}={heading}" for role, heading, _ in columns if role != heading]
    for name, value in options.items():
        words += [f"--{name}", *map(str, np.ravel(value))]
    return ["fit", str(path), "--law", "weibull", *words]


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", KINDS)
def test_a_file_as_people_save_it(tmp_path, capsys, kind, saved):
    (path := tmp_path / "log.csv").write_bytes(SAVED[saved](table(KINDS[kind][0])))
    assert main([*command(kind, path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["components"]["all"]
    assert found == json.loads(json.dumps(in_python(kind).summary()))


@pytest.mark.parametrize("kind", KINDS)
def test_a_model_file_takes_the_same_data(tmp_path, kind):
    columns, options = KINDS[kind]
    (tmp_path / "log.csv").write_text(table(columns), encoding="utf-8")
    data = {
        "file": "log.csv",
        "columns": {role: heading for role, heading, _ in columns},
        **options,
    }
    data |= {"modes": "series"} if kind == "mode" else {}
    model = {"components": {"seal": {"law": "weibull", "data": data}}, "system": "seal"}
    (path := tmp_path / "model.json").write_text(json.dumps(model))
    loaded, fits = load_model(path), in_python(kind)
    expected = (fits.series_of_modes or fits.chosen.lifetime).sf(30)
    assert loaded.lifetime().sf(30) == pytest.approx(expected)
    low, high = loaded.uncertainty([30])["reliability"]
    assert low <= expected <= high > low


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("stress", "activation energy"),
        ("unit", "trend"),
        ("mode", "leak"),
        ("decisions", "replace"),
    ],
)
def test_the_summary_speaks_of_each_kind(tmp_path, capsys, kind, words):
    (path := tmp_path / "log.csv").write_text(table(KINDS[kind][0]), encoding="utf-8")
    assert main(command(kind, path)) == 0
    assert words in capsys.readouterr().out.lower()


@pytest.mark.slow
def test_the_report_on_an_accelerated_test_with_its_decisions(tmp_path, html_text):
    (path := tmp_path / "log.csv").write_text(table(KINDS["stress"][0]), encoding="utf-8")
    more = ["--forecast", "20", "--costs", "1", "10", "--out", str(tmp_path / "out")]
    assert main([*command("stress", path), *more]) == 0
    text = html_text(tmp_path / "out/report.html")
    for words in ("extrapolates", "Kaplan–Meier", "Life against stress", "cost of replacing"):
        assert words in text


def test_a_bad_row_is_refused_by_its_number(tmp_path, capsys):
    (path := tmp_path / "log.csv").write_text("Seals\nentry,time\n0,5\n2,8\n9,7\n")
    assert main(["fit", str(path)]) == 2
    assert "row 5: the entry at 9 is after the end at 7" in capsys.readouterr().err


def test_a_doubtful_column_is_offered_the_role_that_it_seems_to_have(tmp_path, capsys):
    (path := tmp_path / "log.csv").write_text(table(KINDS["stress"][0]), encoding="utf-8")
    assert main(["fit", str(path)]) == 2
    assert "stress=" in capsys.readouterr().err


@pytest.mark.parametrize(
    "text",
    [
        "entry (d),time (h),failed\n4,240,1\n0,720,1\n45,1200,0\n",
        "entry (d),time (d),failed\n4,10,1\n0,30,1\n45,50,0\n",
        "installed,entry,removed,failed\n2020-02-26,2020-03-01,2020-03-07,1\n"
        "2020-04-01,2020-03-01,2020-05-01,1\n2020-01-16,2020-03-01,2020-03-06,0\n",
    ],
)
def test_entries_in_another_unit_or_as_dates(tmp_path, text):
    (path := tmp_path / "log.csv").write_text(text)
    found = load_failures(path, time_unit="week").fit("exponential")["all"].best
    assert found.parameters["rate"] == pytest.approx(7 * 2 / 41)


def test_an_export_of_removals_is_led_from_flag_to_flag(tmp_path, capsys):
    rows = ["13.01.2020;20.05.2021;Leckage", "14.02.2020;21.09.2022;geplant"]
    (path := tmp_path / "log.csv").write_text("\n".join(["Einbau;Ausbau;Grund", *rows]))
    command = ["fit", str(path), "--column", "mode=Grund"]
    for advice in ("--column installed=Einbau --column removed=Ausbau", "--failure-code Leckage"):
        assert main(["fit", str(path)] if "Einbau" in advice else command) == 2
        assert advice in capsys.readouterr().err
        command += advice.split()
    assert main(command) == 0
    assert "1 failure and 1 survivor" in capsys.readouterr().out
