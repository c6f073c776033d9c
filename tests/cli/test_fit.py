import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

from relhelpers import load_model
from relhelpers.cli.main import main
from relhelpers.reports.cases import packaged

# NIST/SEMATECH e-Handbook of Statistical Methods, 8.4.1.3
FAILURES = (54, 187, 216, 240, 244, 335, 361, 373, 375, 386)
NIST = "time,failed,count\n" + "".join(f"{time},1,1\n" for time in FAILURES) + "500,0,10\n"
ODD_NAME = "<b>*a*</b>: $x$ #1 `{n}`"
MIXED = f"component,Time (h),status\n{ODD_NAME},3,F\n{ODD_NAME},8,F\nno,1e7,S\n010,4,F\nzero,0,F\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def fit(table, *options, status=0):
        Path("log.csv").write_text(table)
        assert main(["fit", "log.csv", *options]) == status
        return capsys.readouterr()

    return fit


def test_the_json(run):
    printed = run(NIST, "--json")
    found = json.loads(printed.out)["components"]["all"]
    assert (found["failures"], found["survivors"], found["best"]) == (10, 10, "gamma")
    assert {law: list(fit["intervals"]) for law, fit in found["fits"].items()} == {
        "gamma": ["shape", "scale"],
        "weibull": ["shape", "scale"],
        "lognormal": ["mu", "sigma"],
        "exponential": ["rate"],
    }
    weibull = found["fits"]["weibull"]
    assert [weibull["shape"], weibull["scale"]] == pytest.approx([1.7208, 606.53], rel=1e-5)
    assert "Read 11 rows from log.csv" in printed.err


def test_one_law(run):
    out = run(NIST, "--law", "Weibull").out
    assert "all: {law: weibull, shape: 1.7208, scale: 606.528}" in out and "gamma" not in out


@pytest.mark.filterwarnings("ignore:.*never used")
def test_the_lines_paste_into_a_model_whatever_the_names_and_the_data(run):
    summary, lines = run(MIXED).out.split("For a model file:")
    assert "Not fitted, as one failure cannot settle two parameters: Weibull, gamma" in summary
    assert "rate is below 2.995732e-07" in " ".join(summary.split())
    assert list(yaml.safe_load(lines)["components"]) == [ODD_NAME, "no", "010"]
    Path("m.yaml").write_text(lines + "system: '010'")
    model = load_model("m.yaml")
    assert (model.time_unit, model.lifetime().mean()) == ("hour", 4)


@pytest.mark.parametrize(
    ("table", "advice", "option"),
    [
        ("time,status\n5,0\n7,1\n", "--failure-code 0 or --failure-code 1", "--failure-code=1"),
        ("time\n1,234\n", "--decimal point or --decimal comma", "--decimal=point"),
        ("installed,removed\n03/04/2020,04/04/2020\n", "--dates day-first", "--dates=month-first"),
        ("installed,removed\n2020-01-01,\n", "--as-of YYYY-MM-DD", "--as-of=2021-01-01"),
    ],
)
def test_a_refusal_names_an_option_that_works(run, table, advice, option):
    assert advice in run(table, status=2).err
    assert "Read " in run(table, option).out


def test_a_report_replaces_no_other_file(run):
    Path("report.pdf").write_text("mine")
    assert "would be replaced" in run(NIST, "--out", ".", status=2).err
    assert Path("report.pdf").read_text() == "mine"


@pytest.mark.slow
def test_the_report_on_a_log(run, pdf_text, html_text):
    printed = json.loads(run(MIXED, "--json", "--out", "out").out)
    assert json.loads(Path("out/results.json").read_bytes())["results"] == printed
    for text in (html_text("out/report.html"), pdf_text("out/report.pdf")):
        assert f"For {ODD_NAME}, the" in text
        assert "Read 5 rows" in text and "There was no failure in" in text
        assert "Probability plots" in text and "one failure cannot settle" in text


@pytest.mark.slow
def test_a_report_shows_the_commands_own_fit_and_a_command_that_rebuilds_it(
    run, monkeypatch, html_text
):
    # The notebook runs in another process, where a second fit would find the true value.
    monkeypatch.setattr("relhelpers.analyses.fitting.fitted_law.Fit.intervals", Marked())
    table = "Run h,dead,Oven °C\n10,yes,85\n30,no,85\n20,yes,99\n40,yes,99"
    flags = ["--column", "time=Run h", "--column", "failed=dead", "--ignore", "Oven °C"]
    printed = json.loads(run(table, *flags, "--law=exponential", "--json", "--out", "out").out)
    assert printed["components"]["all"]["fits"]["exponential"]["intervals"] == {"rate": [0.01, 7]}
    assert json.loads(Path("out/results.json").read_bytes())["results"] == printed
    text = html_text("out/report.html")
    assert "ignored: 'Oven °C'" in text
    command = shlex.split(re.search(r"relhelpers (fit log.csv .*?) --out", text)[1])
    assert main(command) == 0


class Marked:
    def __get__(self, fit, _):
        return vars(fit).setdefault("intervals", {"rate": (0.01, 7)})


@pytest.mark.slow
def test_the_report_on_the_example_has_intervals_and_repeats(tmp_path, monkeypatch, html_text):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(packaged("params") / "data", "data")
    model = Path("data/cooling_station.yaml")
    # A table in another folder, and no operation process, which would only make this slower.
    Path("data/parts.xlsx").rename("parts.xlsx")
    text = model.read_text().replace("parts.xlsx", "../parts.xlsx")
    model.write_text(text.partition("operation:")[0])
    for folder in ("a", "b"):
        assert main(["report", str(model), "--out", folder]) == 0
    for name in ("report.html", "report.pdf", "results.json"):
        assert Path("a", name).read_bytes() == Path("b", name).read_bytes()
    results = json.loads(Path("a/results.json").read_bytes())["results"]
    for key in ("mean", "risk_time"):
        assert results[f"{key}_low"] < results[key] < results[f"{key}_high"]
    text = html_text("a/report.html")
    said = re.search(r"mean life between (\d+) and (\d+) days", text).groups()
    assert list(map(int, said)) == [round(results["mean_low"]), round(results["mean_high"])]
    assert "95% band" in text and "Read 57 rows from data/failures.csv" in text


def test_evaluate_says_what_it_read_and_fitted(capsys):
    assert main(["evaluate", str(packaged("params") / "data/cooling_station.yaml"), "--json"]) == 0
    printed = capsys.readouterr()
    assert printed.err.count("Read ") == 3 and "Fitted pump: {law: weibull" in printed.err
    assert list(json.loads(printed.out)["shares"]) == ["normal", "peak", "night"]
