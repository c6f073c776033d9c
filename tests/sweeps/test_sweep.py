"""`relhelpers.sweep`, and that a swept point is its papermill run."""

import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from relhelpers import InputError, ModelWarning, load_model, sweep
from relhelpers.reports.cases import packaged, read_case
from relhelpers.reports.computing import Computation, plain_results
from relhelpers.sweeps import run
from relhelpers.sweeps.plan import make_plan
from relhelpers.sweeps.request import Request

pytestmark = pytest.mark.slow

NOTEBOOKS = [read_case(path) for path in sorted(packaged("notebooks").glob("*.ipynb"))]
CASES = [case for case in NOTEBOOKS if not case.is_template]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_in_json(row):
    """results.json has null for what is infinite or missing."""
    plain = json.loads(json.dumps(row), parse_constant=lambda _: None)
    assert plain.pop("error") == ""
    return plain


@pytest.mark.filterwarnings("ignore:1 of 2 points failed")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_swept_point_equals_its_papermill_run(case, built):
    """Also after another point has run in the same worker."""
    name, value = next((n, v) for n, v in case.values.items() if type(v) in (int, float))
    table = sweep(
        case.name, {name: [value + 1 if type(value) is int else value * 0.9, value]}, workers=1
    )
    swept = as_in_json(table.iloc[:, 1:].to_dict("records")[1])
    published = json.loads((built / case.name / "results.json").read_bytes())["results"]
    assert {key.removeprefix("result."): x for key, x in swept.items()} == published


def test_a_changed_point_equals_stock_papermill_in_a_kernel(tmp_path):
    """The kernel also calls `sweep`, as a user of Jupyter would."""
    notebook = json.loads(packaged("notebooks/elevator.ipynb").read_bytes())
    last = """
import json, pathlib, relhelpers
table = relhelpers.sweep("elevator", {"strands": "10:14:2"}, parameters={"coefficient": 0.04})
pathlib.Path("both.json").write_text(json.dumps([results, table.to_dict("records")[1]]))"""
    cell = {"cell_type": "code", "id": "last", "metadata": {}, "outputs": [], "source": last}
    notebook["cells"].append(cell | {"execution_count": None})
    (tmp_path / "in.ipynb").write_text(json.dumps(notebook))
    words = "papermill in.ipynb out.ipynb -p strands 12 -p coefficient 0.04"
    subprocess.run([sys.executable, "-m", *words.split()], check=True, capture_output=True)
    results, row = json.loads((tmp_path / "both.json").read_bytes())
    assert as_in_json(row) == pytest.approx({"strands": 12, **results}, rel=1e-13)


def test_a_plain_script_needs_no_main_guard_and_writes_nothing(tmp_path):
    script = "import relhelpers\nprint(len(relhelpers.sweep('piping', {'lines': range(2, 6)})))"
    (tmp_path / "study.py").write_text(script)
    done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "4\n")
    assert [file.name for file in tmp_path.iterdir()] == ["study.py"]


def test_the_rebuild_command_keeps_the_options_of_a_table(tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr(run, "publish", lambda *_, command, **__: commands.append(command))
    monkeypatch.setattr(run, "carried_note", lambda *_: "")
    (tmp_path / "p.csv").write_text("shape\n1,250\n")
    assert list(sweep("piping", points="p.csv", decimal="comma", out="out")["shape"]) == [1.25]
    assert commands == [
        ["relhelpers", "sweep", "piping", "--points", "p.csv", "--decimal", "comma"]
    ]


def test_a_model_against_its_closed_form(tmp_path):
    (tmp_path / "plant.yaml").write_text(
        "components: {pump: {law: exponential, mean: 5}}\n"
        "blocks: {pumps: {at_least: 2, of: {pump: 3}}}\nsystem: pumps"
    )
    rates = pd.DataFrame({"label": ["a", "b", "c"], "components.pump.rate": [1e-6, 0.5, 0]})
    with pytest.warns(ModelWarning, match="3 of 12 points failed"):
        table = sweep("plant.yaml", {"blocks.pumps.at_least": np.arange(1, 5)}, points=rates)
    names = ["label", "components.pump.rate", "blocks.pumps.at_least", "mean", "std", "risk_time"]
    assert list(table) == [*names, "error"]
    for _, rate, needed, mean, std, _, error in table.itertuples(index=False):
        stages = [1 / (rate * up) if rate else math.inf for up in range(needed, 4)]
        assert bool(error) == (needed == 4)
        if not error:
            assert (mean, std) == pytest.approx((sum(stages), math.hypot(*stages)), rel=1e-9)


def test_every_example_model_gives_its_summary():
    for file in [
        *packaged("params/models").glob("*.yaml"),
        *packaged("params/data").glob("*.yaml"),
    ]:
        plan = make_plan(Request("", file, points=[{"permitted_risk": 0.2}]))
        subject = pickle.loads(pickle.dumps(plan.subject))  # as a worker gets it
        results = plain_results(Computation(subject.case)(subject.arguments(plan.points.values(0))))
        expected = load_model(file, {"permitted_risk": 0.2}).summary()
        assert results == pytest.approx(expected, rel=1e-13, nan_ok=True), file


def test_a_mission_over_its_times_and_seeds():
    file = packaged("params/models/survey_drone.yaml")
    table = sweep(file, {"times": [10, 50], "seed": [1, 2]}, parameters={"runs": 500}, workers=1)
    for row in table.to_dict("records"):
        expected = load_model(file).summary([row["times"]], runs=500, seed=row["seed"])
        assert {name: row[name] for name in expected} == expected
    assert table["reliability"].is_unique


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": ["strands"]}, "map names to values"),
        ({"vary": {"strands": range(10**9)}}, "the limit is 1,000,000"),
        ({"vary": {"strands": [1.5]}}, "whole number"),
        ({"points": []}, "list of mappings"),
        ({"points": [{"ropes": 1}, {"strands": 9}]}, "Point 2 has other names"),
        ({"vary": {"ropes": 1}, "each_report": True}, "needs a folder"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        sweep("elevator", **options)
