"""The files that the command writes, and what its report says."""

import json
from pathlib import Path

import pytest

from relhelpers.cli.main import main
from relhelpers.reports.cases import packaged

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(words):
    return main(["sweep", *words.split(), "--out", "out"])


def test_a_report_and_then_a_sweep_without_one(capsys, html_text, pdf_text):
    assert sweep("elevator --vary strands=4,22,40 --vary coefficient=0.04,0.05") == 0
    said = capsys.readouterr()
    assert "2 of 6 points failed" in said.out and "6/6" in said.err and "warning" not in said.err
    header = "strands,coefficient,mean,std,risk_time,"
    assert Path("out/results.csv").read_text(encoding="utf-8-sig").startswith(header)
    for text in (html_text("out/report.html"), pdf_text("out/report.pdf")):
        assert "Sweep: Ship-rope elevator" in text
        assert "strands matters most" in text
        assert "strands_needed is 5, but strands is only 4" in text
    Path("out/notes.txt").touch()
    assert sweep("piping --vary lines=3 --no-report") == 0
    assert {file.name for file in Path("out").glob("[!.]*")} == {"results.csv", "notes.txt"}


def test_each_points_report_has_its_row_and_goes_with_its_sweep(html_text):
    model = packaged("params/models/elevator.yaml").read_text(encoding="utf-8")
    Path("lift.yaml").write_text(model, encoding="utf-8")
    assert sweep("lift.yaml --vary permitted_risk=2,0.2 --each-report --no-report") == 0
    assert [folder.name for folder in Path("out/points").iterdir()] == ["2"]
    results = json.loads(Path("out/points/2/results.json").read_bytes())["results"]
    last = Path("out/results.csv").read_text(encoding="utf-8-sig").splitlines()[-1]
    assert last == ",".join(
        map(str, [0.2, results["mean"], results["std"], results["risk_time"], ""])
    )
    assert "20%" in html_text("out/points/2/report.html")
    assert sweep("piping --vary lines=4 --each-report --no-report") == 0
    assert [folder.name for folder in Path("out/points").iterdir()] == ["1"]
    assert "relhelpers build piping -p lines 4" in html_text("out/points/1/report.html")


@pytest.mark.parametrize("name", ["results.json", "report.html", "report.pdf", "report.ipynb"])
@pytest.mark.parametrize("text", ['{"case": "piping"}', "mine"])
def test_another_report_is_not_replaced(capsys, name, text):
    Path("out").mkdir()
    Path("out", name).write_text(text)
    assert sweep("piping --vary lines=4") == 2
    assert f"{name} is not from an earlier report on a sweep" in capsys.readouterr().err
    assert Path("out", name).read_text() == text


def test_the_command_line_wins_over_a_sweep_file():
    Path("s.yaml").write_text("case: piping\nvary: {lines: [3, 4], shape: [1, 2], segments: [1]}")
    assert sweep("s.yaml --vary lines=2 -p shape 1 -p coefficient 0.25 --no-report") == 0
    header, row = Path("out/results.csv").read_text(encoding="utf-8-sig").splitlines()
    assert header == "lines,segments,mean,std,risk_time,error"
    assert list(map(float, row.split(",")[:4])) == pytest.approx([2, 1, 2, 2])
