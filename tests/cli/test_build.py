import base64
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from relhelpers.cli.main import main
from relhelpers.errors import InputError

BUILD = [sys.executable, "-m", "relhelpers", "build"]
EARLIER = '<meta name="generator" content="relhelpers"><code id="command">relhelpers build x</code>'
UNIT = "<b>$5 & #1_*"
NAME = "Pompa główna -- -1 ... a//b @x ~ \\ \"q\" 'q' #set [x]"
SYMBOLS = (
    r"$A \cap B \otimes C \cup D \le \partial \infty \hbar \oplus \langle x \rangle \to \approx$"
)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("pipng", "There is no case 'pipng'. Did you mean 'piping'?"),
        ("system", "not a case"),
        ("piping -p line 4", "piping has no parameter 'line'. Did you mean 'lines'?"),
        ("-p strandz 4", "Did you mean 'strands'?"),
        ("piping -p lines three", "lines must be a whole number, not 'three'."),
        ("piping -p lines 3 -p lines 4", "given twice"),
        ("piping -f typo.yaml", "typo.yaml, line 2: piping has no parameter 'segmets'"),
        ("piping -f comma.yaml", "comma.yaml, line 1: permitted_risk must be a number"),
        ("piping -f equals.yaml", "as 'name: value'"),
        ("piping -f empty.yaml", "empty.yaml sets no parameter"),
        ("piping -f absent.yaml", "no such file"),
        ("piping --out typo.yaml", "is a file, not a folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, message, capsys):
    Path("typo.yaml").write_text("lines: 3\nsegmets: 5\n")
    Path("comma.yaml").write_text("permitted_risk: 0,05\n")
    Path("empty.yaml").write_text("")
    Path("equals.yaml").write_text("lines = 3\n")
    assert main(["build", *arguments.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert not Path("reports").exists()


@pytest.mark.parametrize(
    ("case", "values", "message"),
    [
        ("piping", {"lines_needed": "4"}, "lines_needed.*4.*lines.*3"),
        ("bus_company", {"failure_rate": "-1e-3"}, "failure_rate.*-0.001"),
        ("port_system", {"transitions": "[[0,.6,.6],[.8,0,.2],[.4,.6,0]]"}, r"transitions.*1\.2"),
    ],
)
def test_a_value_out_of_range_is_refused_by_its_name(case, values, message, run_case):
    with pytest.raises(InputError, match=message):
        run_case(case, **values)


@pytest.mark.slow
def test_a_negative_rate_reaches_the_range_check(capsys):
    assert main(["build", "bus_company", "-p", "failure_rate", "-1e-3"]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("error: bus_company: failure_rate") and "-0.001" in line
    assert not Path("reports").exists()


@pytest.mark.slow
def test_changed_parameters_spare_the_papers_report_and_text_stays_text(html_text, pdf_text):
    Path("reports/piping").mkdir(parents=True)
    Path("reports/piping/report.html").write_text("the paper's")
    Path("p.yaml").write_text("coefficient: 8e-9\nlines: 9\n")
    assert (
        main(["build", "piping", "-f", "p.yaml", "-p", "lines", "3", "-p", "time_unit", UNIT]) == 0
    )
    assert Path("reports/piping/report.html").read_text() == "the paper's"
    folder = Path("reports/custom/piping")
    results = json.loads((folder / "results.json").read_bytes())
    assert results["results"]["mean"] == pytest.approx(22.06894815, rel=1e-9)
    assert results["parameters"]["time_unit"] == UNIT
    for text in (html_text(folder / "report.html"), pdf_text(folder / "report.pdf")):
        assert f"22.07 {UNIT}" in text
        assert f"relhelpers build piping -p coefficient 8e-09 -p time_unit '{UNIT}'" in text
    assert f"22.07 {UNIT}" in html_text(folder.parent / "index.html")
    image = BeautifulSoup((folder / "report.html").read_bytes(), "html.parser").img["src"]
    assert UNIT in "".join(ElementTree.fromstring(base64.b64decode(image.split(",")[1])).itertext())


@pytest.fixture(scope="module")
def workshop(made_once, write_notebook):
    """One build of a user's own notebooks, sound and faulty, in an awkwardly named folder."""

    def build(folder):
        notebooks = folder / "notebooks"
        for name in ("a", "b", "c"):
            write_notebook(
                notebooks / f"{name}_untidy.ipynb",
                "import math\nresults = {'clean': 'x' not in dir() and math.pi != 3}\n"
                "x = math.pi = 3",
            )
        write_notebook(
            notebooks / "my {pump}.ipynb",
            f"# My pump\n\n{SYMBOLS}\n\n\\begin{{align}}a &= b\\\\ c &= d\\end{{align}}",
            (f"name: str = {NAME!r}\nrate = 1 / 4", "parameters"),
            "import numpy, pump_law\nresults = {'mean': pump_law.mean(rate), 'end': numpy.inf}",
            "%matplotlib inline\nimport matplotlib.pyplot as plt\nplt.plot([1, 2]);",
            "import pandas\npandas.DataFrame({'row': [f'row{n}.' for n in range(60)]})",
            "## A sketch\n\n![sketch](sketch.svg) [top](#nowhere)",
        )
        (notebooks / "pump_law.py").write_text("def mean(rate): return 1 / rate")
        (notebooks / "sketch.svg").write_text(
            '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="9"/></svg>'
        )
        write_notebook(notebooks / "failing.ipynb", "# Failing", "x = 0\ny = 1 / x")
        write_notebook(notebooks / "dying.ipynb", "import os\nos._exit(9)")
        write_notebook(notebooks / "macro.ipynb", "# Macro", "## Maths\n\n$\\nosuchmacro$")
        write_notebook(notebooks / "foreign.ipynb", "# 泵 1 \U0010fffd")
        (notebooks / "torn.ipynb").write_text('{"cells": [\n')
        (folder / "żółw {0} x" / "failing").mkdir(parents=True)
        (folder / "żółw {0} x" / "failing" / "report.html").write_text(EARLIER)
        done = subprocess.run([*BUILD, "--out", "żółw {0} x"], cwd=folder, capture_output=True)
        (folder / "errors").write_bytes(done.stderr)
        assert done.returncode == 1, done.stderr

    folder = made_once("my {work} é", build)
    return folder / "żółw {0} x", (folder / "errors").read_text(errors="replace")


@pytest.mark.slow
def test_each_fault_is_named_and_the_other_cases_still_build(workshop):
    out, errors = workshop
    assert "failing.ipynb, cell 2, line 2: ZeroDivisionError: division by zero" in errors
    assert "dying.ipynb: Python stopped (code 9)" in errors
    assert "macro.ipynb, cell 2: Could not convert TeX math \\nosuchmacro" in errors
    assert "torn.ipynb, line 2: this is not a valid notebook" in errors
    assert errors.count("error: ") == 4 and "Traceback" not in errors
    assert [path.read_text() for path in (out / "failing").iterdir()] == [EARLIER]
    index = BeautifulSoup((out / "index.html").read_bytes(), "html.parser")
    assert [h.text for h in index("h2")][3:] == ["泵 1 \U0010fffd", "My pump"]
    assert index.find("a", href="my%20%7Bpump%7D/report.pdf")


@pytest.mark.slow
def test_no_notebook_sees_what_another_has_done(workshop):
    results = [json.loads(path.read_bytes()) for path in workshop[0].glob("*_untidy/results.json")]
    assert [each["results"] for each in results] == [{"clean": True}] * 3


@pytest.mark.slow
def test_a_letter_that_no_font_has_is_warned_of(workshop):
    assert "warning: foreign: no font here has" in workshop[1]
    assert workshop[1].count("warning: ") == 1


@pytest.mark.slow
def test_an_ordinary_notebook_of_the_users_is_published(workshop, html_text, pdf_text):
    folder = workshop[0] / "my {pump}"
    results = json.loads((folder / "results.json").read_bytes())
    assert results["parameters"] == {"name": NAME, "rate": 0.25}
    assert results["results"] == {"mean": 4, "end": None}
    for text in (html_text(folder / "report.html"), pdf_text(folder / "report.pdf")):
        assert NAME in text and "∩" in text and "⊗" in text and "begin" not in text
        assert all(f"row{n}." in text for n in range(60))
    pages = PdfReader(folder / "report.pdf").pages
    assert sum("row" in page.extract_text() for page in pages) == 2  # the long table breaks
    images = BeautifulSoup((folder / "report.html").read_bytes(), "html.parser")("img")
    assert [image["src"][:14] for image in images] == ["data:image/png", "data:image/svg"]


def test_a_page_of_the_users_is_not_replaced_by_the_index(capsys):
    Path("index.html").write_text("<h1>My site</h1>")
    assert main(["build", "piping", "--out", "."]) == 2
    assert "index.html is not from an earlier build" in capsys.readouterr().err
    assert Path("index.html").read_text() == "<h1>My site</h1>"
    assert not Path("piping").exists()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["Ctrl-C", "kill"])
def test_an_interrupted_build_leaves_the_earlier_report_and_no_process(how, write_notebook):
    write_notebook(Path("notebooks/slow.ipynb"), "import time\nopen('begun', 'w')\ntime.sleep(600)")
    Path("reports/slow").mkdir(parents=True)
    Path("reports/slow/report.html").write_text(EARLIER)
    with subprocess.Popen(
        BUILD,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
    ) as build:
        wait_for(Path("begun").exists)
        workers = psutil.Process(build.pid).children(recursive=True)
        if how == "kill":
            build.kill()
        else:
            os.killpg(build.pid, signal.SIGINT)
            assert (build.wait(), build.stderr.read()) == (130, "interrupted\n")
    wait_for(lambda: all(map(has_ended, workers)))
    assert [path.name for path in Path("reports").rglob("*")] == ["slow", "report.html"]
    assert Path("reports/slow/report.html").read_text() == EARLIER
