"""Notebooks show their mathematics: short cells, and formulas that agree with the engine."""

import math
import warnings
from statistics import median

import pytest

from relhelpers import show
from relhelpers.reports.cases import packaged, read_case

NOTEBOOKS = {path.stem: read_case(path) for path in sorted(packaged("notebooks").glob("*.ipynb"))}
CONVEYORS = {"short_conveyors": 3, "wheels": 5, "long_links": 70, "short_link_rate": 0.3}
MOVES = [[0, 0.1, 0.9], [0.5, 0, 0.5], [0.7, 0.3, 0]]
CARDS = {"card_rates": [0.001, 0.02, 0.03, 0.04, 0.005], "operating_time": 23, "runs": 20}
WHOLE_HOURS = {"duration_scales": [1, 1, 1], "duration_shapes": [1, 1, 1]}

OTHER_PARAMETERS = [
    ("piping", {"lines": 7, "lines_needed": 4, "segments": 12, "shape": 0.7, "coefficient": 0.01}),
    ("piping", {"lines": 1000, "lines_needed": 500}),
    ("elevator", {"ropes": 3, "strands": 60, "strands_needed": 9, "shape": 3.5, "coefficient": 2}),
    ("elevator", {"strands": 10**7, "strands_needed": 35}),
    ("bus_company", {"lines": 7, "failure_rate": 3, "cold_lines": 2, "rate_factor": 0.8}),
    ("grain_conveyor", CONVEYORS),
    ("port_system", CONVEYORS | {"transitions": MOVES, "mean_sojourns": [1, 2, 5]}),
    (
        "multistate_system",
        {"s1_lines": 3, "s2_lines": 6, "s2_lines_needed": 4, "units": [5, 9, 2, 7]}
        | {"critical_state": 3, "mean_sojourns": [10, 20, 50, 30], "fixed_sojourn": 7},
    ),
    ("improvement", {"units": 7, "transitions": MOVES, "critical_state": 3, "rate_factor": 0.3}),
    (
        "renewal",
        {"failure_rate": 0.3, "first_units": 1, "second_units": 9, "first_share": 0.6}
        | {"repair_mean": 2, "repair_std": 1.5, "count": 4, "horizon": 30, "interval": 3},
    ),
    (
        "dependent_units",
        {"transitions": [[0.7, 0.1, 0.1, 0.1], [0.5, 0, 0.3, 0.2], [0.2, 0.5, 0, 0.3], [0.25] * 4]}
        | {"essential": [1, 3], "start": 2},
    ),
    ("common_shocks", {"unit_rate": 2, "pair_rate": 0.7, "triple_rate": 1.3}),
    ("phased_mission", CARDS | {"fixed_sequence": "CBAA"}),
    ("phased_mission", CARDS | {"fixed_sequence": "AB", "idle_cards_age": True}),
    ("phased_mission", CARDS | WHOLE_HOURS | {"fixed_sequence": "AB"}),  # B begins as time ends
    ("fleet_cost", {"histories": 333, "budget_level": 0.9, "running_time": 900, "vehicles": 1}),
]
BEYOND_THE_FORMULA = [
    ("piping", {"lines": 5000, "lines_needed": 2500}),
    ("elevator", {"strands": 5000, "strands_needed": 400}),
    ("bus_company", {"lines": 10**15}),
    ("multistate_system", {"s2_lines": 5000}),
    ("improvement", {"units": 10**12}),
    ("dependent_units", {"essential": []}),
    ("common_shocks", {"pair_rate": 1e-13, "triple_rate": 0}),
    ("common_shocks", {"unit_rate": [1, 2, 4], "pair_rate": [8, 16, 32]}),
]


def run(name, parameters, edit=lambda source: source):
    """The namespace after the computing cells and those that compare a formula have run."""
    case = NOTEBOOKS[name]
    cells = [cell for cell in case.cells if cell.kind == "code"]
    last = max(cell.number for cell in cells if "against_engine" in cell.source)
    namespace = {}
    for cell in cells:
        if cell.number <= last or "report-only" not in cell.tags:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                exec(edit(cell.source), namespace)
        if "parameters" in cell.tags:
            namespace.update(case.check(parameters))
    return namespace


@pytest.fixture(autouse=True)
def no_diagrams(monkeypatch, shown):
    for name in ("block_diagram", "state_diagram"):
        monkeypatch.setattr(show, name, lambda *_, **__: None)


@pytest.fixture
def pairs(monkeypatch):
    """Each (by the formula, by the engine) that a notebook compares."""
    found = []
    monkeypatch.setattr(show, "against_engine", lambda rows, *_, **__: found.extend(rows.values()))
    return found


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_no_cell_passes_35_lines_and_most_of_a_case_stay_under_15(name):
    case = NOTEBOOKS[name]
    lengths = {c.number: len(c.source.splitlines()) for c in case.cells if c.kind == "code"}
    assert {number: length for number, length in lengths.items() if length > 35} == {}
    assert case.is_template or median(lengths.values()) < 15


@pytest.mark.parametrize(("name", "parameters"), OTHER_PARAMETERS)
def test_each_formula_agrees_with_the_engine_at_other_parameters(name, parameters, pairs):
    run(name, parameters)
    formulas, engine = zip(*pairs, strict=True)
    stepwise = name == "renewal"  # its integrals are sums over small steps
    assert formulas == pytest.approx(engine, rel=1e-6 if stepwise else 1e-8, abs=0)
    assert all(0 < value < math.inf for value in engine)


@pytest.mark.parametrize(("name", "parameters"), BEYOND_THE_FORMULA)
def test_beyond_its_reach_a_formula_gives_no_value_and_no_warning(name, parameters, shown):
    run(name, parameters)
    assert "A dash marks" in shown.text and "The two differ" not in shown.text


def test_a_changed_formula_shows_in_the_report_and_leaves_the_results(shown, run_case):
    changed = run("piping", {}, lambda source: source.replace("return 1 - sum(", "return sum("))
    assert "The two differ" in shown.text and ">0.05</td>" in shown.html
    assert changed["results"] == run_case("piping")["results"]
