import json
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

from relhelpers.cli.main import main
from relhelpers.errors import InputError
from relhelpers.reports.model_report import report_folder

EXAMPLES = Path(__file__).parents[2] / "params" / "models"
ODD = "<script>$x$ #set"
MODELS = {
    "piping": f"""
name: "{ODD}"
time_unit: Hours
components:
  "{ODD}": {{law: exponential, rate: 0.02, description: "*a* | {{b}}"}}
  Pompa główna: {{law: exponential, rate: 0.01}}
  spare: {{law: exponential, rate: 1}}
blocks:
  line: {{series: {{"{ODD}": 1, Pompa główna: 360}}}}
system: line
""",
    "pair": """
components: {a: {law: constant, reliability: 0.9}}
blocks: {s: {parallel: {a: 2}}}
system: s
""",
    "multistate": (EXAMPLES / "multistate.yaml").read_text(encoding="utf-8"),
}


def listed(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def reported(made_once):
    """reported(name) gives the folder of the report on one of MODELS, made without --out."""

    def folder_of(name):
        def make(folder):
            (folder / f"{name}.yaml").write_text(MODELS[name], encoding="utf-8")
            command = [sys.executable, "-m", "relhelpers", "report", f"{name}.yaml", "--times", "1"]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr

        return made_once(f"report-on-{name}", make) / "reports" / "models" / name

    return folder_of


@pytest.fixture
def both_texts(reported, html_text, pdf_text):
    return lambda name: (
        html_text(reported(name) / "report.html"),
        pdf_text(reported(name) / "report.pdf"),
    )


@pytest.mark.slow
def test_the_answer_comes_first_and_names_stay_text(reported, both_texts):
    for text in both_texts("piping"):
        assert text.index(ODD) < text.index("mean life is 0.2762 Hours") < text.index("The file")
        assert "most worth improving is Pompa główna" in text
        assert "*a* | {b}" in text
        assert "component 'spare' is never used" in text
        assert "(per hour)" in text
    assert "×360" in both_texts("piping")[1]
    page = BeautifulSoup((reported("piping") / "report.html").read_bytes(), "html.parser")
    assert page.title.get_text() == page.h1.get_text() == ODD
    panel = page.select("script")  # the sliders' data and their program, and no user's markup
    assert [script.get("type") for script in panel] == ["application/json", None]
    assert "<" not in panel[0].string and ODD not in panel[1].string


@pytest.mark.slow
def test_results_hold_the_reports_figures(reported):
    results = json.loads((reported("piping") / "results.json").read_bytes())["results"]
    assert results["mean"] == results["std"] == pytest.approx(1 / 3.62)
    assert results["risk_time"] == pytest.approx(-math.log(0.95) / 3.62)
    assert results["evaluation"]["reliability"] == [[pytest.approx(math.exp(-3.62))]]


@pytest.mark.slow
def test_an_infinite_worth_is_shown_as_such(both_texts):
    for text in both_texts("pair"):
        assert "works with probability 0.99" in text
        assert "risk reduction worth" in text
        assert re.search("0.1 ?1 ?10 ?∞", text)


@pytest.mark.slow
def test_subsets_operation_states_and_best_shares_get_sections(both_texts):
    for text in both_texts("multistate"):
        assert re.search(r"2 \(critical\) ?12.75 ?11.80 ?1.166", text)
        assert re.search("z1 ?0.1898 ?281.5", text)
        assert "mean life from 12.75 time units to 15.63" in text


@pytest.mark.slow
def test_a_model_named_like_a_case_leaves_the_cases_alone(reported):
    assert listed(reported("piping").parents[1]) == ["models"]


@pytest.mark.slow
def test_only_a_chosen_folder_loses_another_models_report(reported):
    folder = Path(shutil.copytree(reported("pair"), "reports/models/pair"))
    for same in (Path("pair.yaml"), Path("pair.yaml").absolute()):
        assert report_folder(same, None) == folder
    for other in (Path("old/pair.yaml"), Path("pair.json")):
        with pytest.raises(InputError, match="another model file, 'pair'"):
            report_folder(other, None)
        assert report_folder(other, folder) == folder


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("report.pdf", "%PDF a thesis"),
        ("report.ipynb", "{}"),
        ("report.html", '<code id="command">relhelpers build piping</code>'),
        ("results.json", '{"format": 1, "case": "piping"}'),
        ("results.json", "[1, 2]"),
    ],
)
def test_nothing_else_is_replaced(name, content, capsys):
    Path(name).write_text(content)
    assert main(["report", str(EXAMPLES / "piping.yaml"), "--out", "."]) == 2
    assert f"{name} is not from an earlier report on a model" in capsys.readouterr().err
    assert listed(Path()) == [name]
    assert Path(name).read_text() == content


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bad.yaml", "bad.yaml, line 2: the comma in 0,9"),
        ("par.yaml", "Did you mean 'pair.yaml'?"),
        ("pair.yaml --times soon", "must be a number"),
        ("pair.yaml --out bad.yaml", "is a file, not a folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, message, capsys):
    Path("pair.yaml").write_text(MODELS["pair"])
    Path("bad.yaml").write_text(MODELS["pair"].replace("0.9", "0,9"))
    assert main(["report", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert listed(Path()) == ["bad.yaml", "pair.yaml"]
