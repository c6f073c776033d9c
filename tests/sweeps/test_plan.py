"""All that is settled before any work: sweep files, tables of points, names and fingerprints."""

import shutil
from itertools import product
from pathlib import Path

import pytest
from openpyxl import Workbook

from relhelpers import InputError, ModelWarning
from relhelpers.cli.main import main
from relhelpers.reports.cases import packaged
from relhelpers.sweeps import plan as planning
from relhelpers.sweeps.request import read_request

MODEL = """\
time_unit: hour
components:
  pump: {law: exponential, rate: 1e-3}
blocks:
  pumps: {at_least: 2, of: {pump: 3}}
system: pumps
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.yaml").write_text(MODEL)


def plan(text, name="s.yaml"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return planning.make_plan(read_request(name))


def points(plan):
    return [plan.points.values(index) for index in range(plan.points.size)]


def test_the_last_parameter_changes_fastest():
    found = points(plan("case: elevator\nvary: {ropes: '1,2', strands: 10:30:10, shape: [1, 2]}"))
    assert [tuple(point.values()) for point in found] == list(product([1, 2], [10, 20, 30], [1, 2]))


@pytest.mark.parametrize("file", sorted(packaged("params/sweeps").glob("*.yaml")), ids=str)
def test_the_examples_are_valid_from_any_folder(file):
    assert planning.make_plan(read_request(file)).points.size > 1


def test_paths_start_at_the_sweep_file_and_a_table_crosses_with_a_grid():
    Path("sweeps").mkdir()
    Path("sweeps/p.csv").write_text("name,components.pump.rate\nold,1e-3\nnew,1e-4\n")
    text = "format: 1\nmodel: ../plant.yaml\npoints: p.csv\nvary: {blocks.pumps.of.pump: [3, 4]}"
    found = plan(text, "sweeps/s.yaml").points
    assert found.row(2) == ["new", 1e-4, 3]
    assert found.values(2) == {"components.pump.rate": 1e-4, "blocks.pumps.of.pump": 3}


@pytest.mark.parametrize(
    "table",
    [
        b"strands,coefficient\n10,0.04\n1200,0.05\n",
        b"\xef\xbb\xbfstrands;coefficient\r\n10;0,04\r\n;\r\n1200;0,05\r\n",
        "My designs\n\nStrands\tCoefficient (1/year)\n10.0\t4%\n1200\t5E-02\n".encode("utf-16"),
        b'strands,coefficient,\n10,0.04,\n"1,200",0.05,\n',
    ],
)
def test_tables_as_spreadsheets_save_them(table):
    Path("p.csv").write_bytes(table)
    expected = [{"strands": 10, "coefficient": 0.04}, {"strands": 1200, "coefficient": 0.05}]
    assert points(plan("case: elevator\npoints: p.csv")) == expected


def test_a_workbook_and_its_sheet():
    book = Workbook()
    for name, strands in (("old", 10), ("new", 20)):
        sheet = book.create_sheet(name)
        sheet.append(["strands", "time_unit"])
        sheet.append([strands, "010"])
    book.save("p.xlsx")
    with pytest.warns(ModelWarning, match="only the report uses time_unit"):
        found = plan("case: elevator\npoints: {file: p.xlsx, sheet: new}")
    assert points(found) == [{"strands": 20, "time_unit": "010"}]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("strands,shap\n10,2", "column 'shap'.*Did you mean 'shape'"),
        ("strands,shape\n10,2\n,3", "row 3: 'strands' is empty"),
        ("strands,shape\n10,2\n10.5,3", "row 3: strands must be a whole number"),
        ("strands,Strands\n10,11", "two columns for strands"),
        ("strands;shape\n10;1,234", "could be .*decimal"),
        ("permitted_risk (%)\n5", "plain values"),
        ("coefficient (1/h)\n5", "times here are in years"),
        ("note\nnothing", "lacks a parameter"),
        ("strands,shape\n", "no rows"),
    ],
)
def test_bad_tables(table, message):
    Path("p.csv").write_text(table)
    with pytest.raises(InputError, match=f"p.csv.*{message}"):
        plan("case: elevator\npoints: p.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format: 2\ncase: elevator\nfuture: 1", "line 1: .*Upgrade"),
        ("case: elevator\nvarry: {strands: 1}", "line 2: .*Did you mean 'vary'"),
        ("case: elevator\nvary:\n  strand: 1", "line 3: .*Did you mean 'strands'"),
        ("case: elevator\nmodel: plant.yaml", "one of 'case"),
        ("vary: {strands: 1}", "one of 'case"),
        ("case: elevator\nvary: {ropes: 1}\nparameters: {ropes: 2}", "both 'vary' and"),
        ("case: elevator\nvary: {ropes: []}", "has no values"),
        ("case: elevator\npoints: {file: p.csv, decimal: dot}", "point or comma"),
    ],
)
def test_bad_sweep_files(text, message):
    with pytest.raises(InputError, match=f"s.yaml.*{message}"):
        plan(text)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("elevatr --vary strands=1", "Did you mean 'elevator'"),
        ("elevator --vary strand=1", "Did you mean 'strands'"),
        ("elevator --vary strands=9 -p rope 1", "Did you mean 'ropes'"),
        ("elevator --vary strands", "NAME=VALUES"),
        ("elevator", "Nothing is varied"),
        ("elevator --vary ropes=1 --vary ropes=2", "twice"),
        ("elevator --vary ropes=1 -p ropes 2", "both varied and given"),
        ("elevator --vary ropes=1:2000:1 --vary strands=1:2000:1", "4,000,000 points"),
        ("elevator --vary ropes=1:2000:1 --each-report", "limited to 1,000"),
        ("elevator --vary ropes=1 --workers 0", "whole number from 1"),
        ("elevator --vary ropes=1 --timeout soon", "number above 0"),
        ("system --vary model=a", "template"),
        ("plan.yaml --vary a=1", "Did you mean 'plant.yaml'"),
        ("plant.yaml --vary components.pmp.rate=1", "Did you mean 'pump'"),
        ("plant.yaml --vary components.pump.rate=fast", "must be a number"),
        ("plant.yaml --vary blocks.pumps.at_least=1:2:0.5", "must be a whole number"),
        ("plant.yaml --vary components.pump.rate=1 --vary components.pump.mean=1", "same thing"),
        ("plant.yaml --vary components.pump.rate=1 -p system pimps", "Did you mean 'pumps'"),
    ],
)
def test_a_slip_stops_the_command_before_any_work(words, message, capsys):
    assert main(["sweep", *words.split(), "--out", "out"]) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


def test_the_table_of_points_is_never_overwritten(capsys):
    Path("results.csv").write_text("strands\n10\n")
    assert main(["sweep", "elevator", "--points", "results.csv", "--out", "."]) == 2
    assert "would be replaced" in capsys.readouterr().err


def test_a_notebook_needs_results_and_should_use_what_is_varied(write_notebook):
    write_notebook(Path("own.ipynb"), ("x = 1\ny = 1", "parameters"), "answer = x")
    with pytest.raises(InputError, match="sets no 'results'"):
        plan("case: own.ipynb\nvary: {x: 1}")
    write_notebook(Path("own.ipynb"), ("x = 1\ny = 1", "parameters"), "results = {'a': x}")
    with pytest.warns(ModelWarning, match="only the report uses y"):
        plan("case: own.ipynb\nvary: {y: 1}")


def test_the_fingerprint_follows_all_that_the_rows_depend_on(monkeypatch):
    monkeypatch.setattr(planning, "package_code", lambda: "1.0")
    case = "case: elevator\nvary: {strands: [10, 12]}"
    model = "model: plant.yaml\nvary: {permitted_risk: [0.1]}"
    seen = [plan(case).fingerprint(), plan(model).fingerprint()]

    def is_new(text):
        seen.append(plan(text).fingerprint())
        return seen[-1] not in seen[:-1]

    Path("plant.yaml").write_text(f"# A comment.\n{MODEL}")
    assert not is_new(model)
    assert not is_new("case: elevator\nvary: {strands: 10:12:2}")
    assert is_new("case: elevator\nvary: {strands: [12, 10]}")
    assert is_new(case + "\nparameters: {ropes: 9}")
    Path("params").mkdir()
    Path("params/elevator.yaml").write_text("ropes: 8")
    assert is_new(case)
    Path("notebooks").mkdir()
    notebook = Path(shutil.copy(packaged("notebooks/elevator.ipynb"), "notebooks"))
    notebook.write_bytes(notebook.read_bytes().replace(b"elevator.mean()", b"elevator.mean() + 1"))
    assert is_new(case)
    Path("plant.yaml").write_text(MODEL.replace("rate: 1e-3", "data: log.csv"))
    for last in (300, 301):
        Path("log.csv").write_text(f"time,status\n100,failed\n200,failed\n{last},failed\n")
        assert is_new(model)
    monkeypatch.setattr(planning, "package_code", lambda: "1.1")
    assert is_new(model)


def test_a_column_of_points_can_be_named_or_ignored(tmp_path, capsys):
    file = tmp_path / "p.csv"
    file.write_text("Pipes,segments,Cost\n3,10,5\n4,10,6\n")
    words = ["solve", "piping", "--points", str(file), "--target", "mean>0"]
    assert main(words) == 2
    assert "--column NAME=Pipes" in capsys.readouterr().err
    assert main([*words, "--column", "lines=Pipes", "--ignore", "Cost"]) == 0
    assert "lines = 3, segments = 10 is the first" in capsys.readouterr().out
