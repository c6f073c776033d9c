from pathlib import Path

import pytest

from relhelpers.errors import InputError, ModelWarning, RunError
from relhelpers.reports.cases import case_names, find_case, find_template, packaged
from relhelpers.reports.computing import Computation, plain_results

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("params").mkdir()
    Path("notebooks").mkdir()


def test_the_packaged_cases_come_in_their_order():
    first = ["piping", "elevator", "bus_company", "grain_conveyor", "port_system"]
    assert case_names()[:5] == first
    assert "system" not in case_names()


def test_the_users_notebooks_take_over_but_a_packaged_one_can_be_named(write_notebook):
    write_notebook(Path("notebooks/pump.ipynb"), "# Pump")
    assert case_names() == ["pump"]
    assert find_case("notebooks/pump.ipynb").title == "Pump"
    assert find_case("piping").path.parent == packaged("notebooks")


def test_an_unrelated_notebook_is_not_taken_for_a_template(write_notebook):
    write_notebook(Path("notebooks/system.ipynb"), "# Mine")
    assert find_template("system").path.parent == packaged("notebooks")


def test_an_edited_parameter_file_is_used_quietly():
    Path("params/piping.yaml").write_text("lines: 4\n")
    assert find_case("piping").values["lines"] == 4


def test_an_edited_default_that_the_file_hides_is_warned_of():
    text = find_case("piping").text.replace("lines: int = 3", "lines: int = 5")
    Path("notebooks/piping.ipynb").write_text(text, encoding="utf-8")
    assert find_case("piping").values["lines"] == 5
    Path("params/piping.yaml").write_text("lines: 3\n")
    with pytest.warns(ModelWarning, match="sets lines to 3, so the default of 5 in notebooks"):
        assert find_case("piping").values["lines"] == 3


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([("a = 1", "parameters"), ("b = 1", "parameters")], "cells 1 and 2 are both tagged"),
        (["# Pump", ("a = 1\nb: = 2", "parameters")], "pump.ipynb, cell 2, line 2"),
    ],
)
def test_a_bad_parameters_cell_is_refused(write_notebook, cells, message):
    write_notebook(Path("notebooks/pump.ipynb"), *cells)
    with pytest.raises(InputError, match=message):
        find_case("pump")


def test_each_computation_starts_afresh_and_skips_what_only_presents(write_notebook):
    write_notebook(
        Path("notebooks/pump.ipynb"),
        ("rates: list = [1]", "parameters"),
        "assert 'results' not in globals()\nrates.append(2)\nresults = {'total': sum(rates)}",
        ("%magic", "report-only"),
    )
    compute, values = Computation(find_case("pump")), {"rates": [5]}
    assert [plain_results(compute(values)) for _ in range(2)] == [{"total": 7}] * 2
    with pytest.raises(RunError, match="pump.ipynb, cell 2, line 3: TypeError"):
        compute({"rates": ["five"]})
