"""No command replaces a file that it did not write."""

import json
from pathlib import Path

import pytest

from relhelpers.cli.main import main
from relhelpers.reports.pages import write_index
from relhelpers.reports.replacing import REPORT_FILES, Writer, may_replace

SWEEP = "sweep piping --vary lines=3 --out d --no-report --workers 1"
ROW = {"quantity": "a<b", "printed": "1.0", "computed": 2.0, "verdict": "erratum", "note": "Twice."}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def put(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text.encode())


def put_report(folder, case, order=1):
    """The least that the first release wrote."""
    put(
        f"{folder}/report.html",
        f'<meta name="generator" content="relhelpers"><title>{case}</title>'
        f'<meta name="relhelpers-order" content="{order}">'
        f'<code id="command">relhelpers build {case}</code>',
    )
    results = {"format": 1, "case": case, "parameters": {}, "results": {}, "published": [ROW]}
    put(f"{folder}/results.json", json.dumps(results))
    put(f"{folder}/report.pdf", "%PDF Typst")
    put(f"{folder}/report.ipynb", '{"cells": [{"id": "cell-1"}]}')


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (SWEEP, "d/results.csv"),
        (f"{SWEEP} --each-report", "d/points/1/report.pdf"),
        ("build piping --out d", "d/errata.html"),
        *(("build piping --out d", f"d/piping/{name}") for name in REPORT_FILES),
    ],
)
def test_a_users_file_stops_the_command_before_any_work(command, name, capsys):
    put(name, "mine")
    assert main(command.split()) == 2
    assert f"{Path(name)} is not from an earlier" in capsys.readouterr().err
    assert [file.read_text() for file in Path().rglob("*") if file.is_file()] == ["mine"]


@pytest.mark.parametrize("name", REPORT_FILES)
def test_each_file_is_judged_by_itself(name):
    put_report("d", "piping")
    assert may_replace(Path("d", name), Writer("build", "piping"))
    put(f"d/{name}", '{"cells": [{"id": "5f2c"}]}')
    assert not may_replace(Path("d", name), Writer("build", "piping"))


@pytest.mark.slow
def test_a_sweep_knows_an_older_table_and_spares_what_the_user_has_changed():
    put("d/results.csv", "\ufefflines,mean,error\r\n3,1,\r\n")
    put("d/.sweep/reports.txt", "0123\npoints/1\n")
    put_report("d/points/1", "piping")
    put("d/points/1/report.pdf", "mine")
    assert main(SWEEP.split()) == 0
    assert [file.read_text() for file in Path("d/points/1").iterdir()] == ["mine"]
    with Path("d/results.csv").open("a") as table:
        table.write("my remark")
    assert main(SWEEP.split()) == 2


def test_the_index_groups_older_reports_and_the_errata_need_only_their_results(html_text):
    for case, order in (("mine", 1), ("renewal", 9), ("piping", 2)):
        put_report(f"d/{case}", case, order)
    write_index(Path("d"))
    text = html_text("d/index.html")
    marks = ["Start here", "piping", "More studies", "renewal", "Your own notebooks", "mine"]
    assert sorted(marks, key=text.rindex) == marks
    assert html_text("d/errata.html").count("a<b1.02Twice.") == 3
