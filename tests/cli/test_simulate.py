import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from relhelpers import load_model
from relhelpers.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "params" / "models"
PORT, LIGHTING = EXAMPLES / "port_system.yaml", EXAMPLES / "lighting_controller.yaml"

# Three states, and a spare that is drawn on only in the second phase.
PUMPS = """
name: Pumps
time_unit: hour
components:
  pump: {law: exponential, rate: [0.01, 0.03]}
blocks:
  both: {series: {pump: 2}}
critical_state: 2
mission:
  phases:
    low: {system: pump, duration: 2}
    high: {system: both, duration: 1, components: {pump: {rate: [0.02, 0.05]}}}
"""
BACKED_UP = """
components:
  pump: {law: exponential, rate: 1.0e-9}
blocks:
  pair: {standby: {pump: 2}}
mission:
  phases:
    cruise: {system: pair, duration: 2}
    landing: {system: pump, duration: 1}
"""


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "model.yaml").write_text(text)
        return tmp_path / "model.yaml"

    return write


@pytest.fixture
def command(capsys):
    def run(*arguments):
        status = main(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return run


def test_the_json_has_the_shapes_of_evaluate(command):
    _, out, _ = command(
        "simulate", PORT, "--times", 0.1, 0.02, "--runs", 20000, "--seed", 3, "--json"
    )
    found = json.loads(out)
    assert (found["times"], found["runs"], found["seed"]) == ([0.1, 0.02], 20000, 3)
    [values], [errors], [intervals] = (
        found[k] for k in ("reliability", "standard_error", "interval")
    )
    for at, exact in enumerate([0.23097962, 0.88407026]):
        assert abs(values[at] - exact) < 4 * errors[at] < 0.01
        assert 0 < intervals[at][0] < values[at] < intervals[at][1] < 1
    assert found["mixture_reliability"][0][0] > intervals[0][1]


def test_the_text_states_the_assumptions_and_the_life(command):
    status, out, _ = command("simulate", PORT, "--runs", 5000, "--to-failure")
    assert status == 0 and "Sojourns are taken as exponential" in out
    [row] = [line.split() for line in out.splitlines() if line.startswith("Mean ")]
    assert float(row[1]) == approx(0.07174618842, abs=4 * float(row[2]))


@pytest.mark.parametrize(("ageing", "idle"), [("false", 0), ("true", 2)])
def test_each_subset_has_its_own_laws(ageing, idle, file):
    found = load_model(file(f"{PUMPS}  idle_units_age: {ageing}")).simulate([3])
    hazards = [(2 + idle) * low + 2 * high for low, high in [(0.01, 0.02), (0.03, 0.05)]]
    assert [each[0] for each in found["reliability"]] == approx([math.exp(-h) for h in hazards])
    share = math.expm1(-0.06) / math.expm1(-hazards[1])
    assert found["failure_shares"]["low"]["value"] == approx(share)


def test_the_default_times_lie_within_the_life_that_the_strictest_phase_allows(file):
    lenient = PUMPS.replace("[0.01, 0.03]", "0")
    # The strict phase halves the survivors in 6.9 of its hours, and takes a third of the time.
    assert load_model(file(lenient)).typical_times() == [3, 6, 15]


def test_with_no_failure_seen_the_bound_is_printed(command, file):
    _, out, _ = command("simulate", file(BACKED_UP), "--times", 3, "--runs", 1000)
    assert "> 0.99632" in out and "no failure seen" in out and "< 0.0037" in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["evaluate", LIGHTING], ["relhelpers simulate"]),
        (["simulate", EXAMPLES / "piping.yaml"], ["piping.yaml", "relhelpers evaluate"]),
        (["simulate", PORT, "--runs", "1"], ["--runs", "whole number"]),
        (["simulate", PORT, "--runs", "2.5"], ["--runs", "whole number"]),
        (["simulate", PORT, "--seed", "-1"], ["--seed"]),
        (["simulate", PORT, "--times", "-1"], ["--times"]),
        (["simulate", LIGHTING, "--runs", "1e9"], ["controller.yaml", " hours", "lower the runs"]),
        (["report", LIGHTING, "--runs", "1e13"], ["controller.yaml", " hours", "lower the runs"]),
    ],
)
def test_refusals(arguments, words, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = command(*arguments)
    assert (status, out) == (2, "") and all(word in err for word in words), err
    assert not list(tmp_path.iterdir())


DAILY = """
time_unit: year
components:
  pump: {law: exponential, mean: 20}
blocks:
  any_two: {at_least: 2, of: {pump: 4}}
  any_one: {parallel: {pump: 4}}
operation:
  states:
    day: {system: any_two}
    night: {system: any_one, components: {pump: {mean: 200}}}
  transitions: [[0, 1], [1, 0]]
  mean_sojourns: [0.0016, 0.0011]
"""
REPAIRED = """
time_unit: hour
components:
  pump: {law: weibull, shape: 2, scale: 1000, repair: {law: exponential, mean: 50}}
system: pump
"""


def test_daily_switching_over_decades_is_asked_within_its_true_life(file):
    model = load_model(file(DAILY))
    assert 0.02 < model.simulate(runs=500)["reliability"][0][-1] < 0.2
    found = model.simulate([34], runs=10_000)
    assert found["reliability"][0][0] == approx(0.4206, abs=4 * found["standard_error"][0][0])


def test_a_repaired_model_gains_the_keys_of_evaluate_and_keeps_its_own(command, file):
    status, out, err = command("simulate", file(REPAIRED), "--times", 500, "--runs", 2000, "--json")
    found, life = json.loads(out), 500 * math.sqrt(math.pi)
    assert (status, err, found["reliability"]) == (0, "", [[approx(math.exp(-0.25))]])
    errors, (low, high) = found["standard_errors"], found["intervals"]["mean_up_time"]
    assert low < found["mean_up_time"] < high
    for key, exact in [("mean_up_time", life), ("downtime_per_year", 8766 * 50 / (50 + life))]:
        assert found[key] == approx(exact, abs=4 * errors[key])
    first, error = found["first_failure"], errors["first_failure"]
    assert first["mean"] == approx(life, abs=4 * error["mean"])
    assert first["reliability"] == approx([math.exp(-0.25)], abs=4 * error["reliability"][0])


def test_the_text_keeps_the_figures_with_and_without_repair_apart(command, file):
    renewed = file(PORT.read_text() + "repair: instant\n")
    status, out, err = command("simulate", renewed, "--times", 0.05, "--runs", 100)
    assert (status, err) == (0, "")
    assert out.index("With repair:") < out.index("Mean up time") < out.index("Without repair:")


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cores cannot be withheld here")
@pytest.mark.parametrize("more", [[], ["--to-failure"]])
def test_the_same_seed_gives_the_same_bytes_on_one_core_as_on_all(more):
    def on(cores):
        code = f"import os; os.sched_setaffinity(0, {cores})\n"
        code += "from relhelpers.cli.main import main; main()"
        options = ["simulate", PORT, "--runs", "40000", "--seed", "5", "--json", *more]
        threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], str(len(cores)))
        environment = os.environ | threads | {"PYTHONHASHSEED": str(len(cores))}
        return subprocess.check_output([sys.executable, "-c", code, *options], env=environment)

    cores = os.sched_getaffinity(0)
    alone = on({min(cores)})
    assert alone == on(cores) and json.loads(alone)["runs"] == 40000


def test_a_missions_named_results_are_at_the_last_time_or_after_one_mission(file, run_case):
    model = str(file(PUMPS))
    results = run_case("system", model=model)["results"]
    assert (results["time"], results["reliability"]) == (3, approx(math.exp(-0.16)))
    later = run_case("system", model=model, times=[6, 1])["results"]
    assert later["risk"] == approx(1 - math.exp(-0.32)) and list(later) == list(results)
    assert list(run_case("system", model=model, times=[0])["results"]) == list(results)


@pytest.mark.parametrize(("case", "given"), [("system", {"model": str(PORT)}), ("port_system", {})])
def test_true_switching_is_computed_only_when_asked_for(case, given, run_case, monkeypatch):
    results = run_case(case, switching=True, **given)["results"]
    assert results["mean"] == approx(0.07338411832)
    assert (
        abs(results["switching_mean"] - 0.07174618842) < 4 * results["switching_mean_error"] < 1e-3
    )
    monkeypatch.delattr("relhelpers.analyses.simulation.simulator.Simulator.run")
    assert "switching_mean" not in run_case(case, **given)["results"]


@pytest.mark.slow
def test_the_report_on_a_mission(file, show_case):
    report = show_case("system", model=str(file(PUMPS)))
    assert (
        f"Over 3 hours of missions, the system's reliability is {math.exp(-0.16):.6f}"
        in report.text
    )
    assert "Phase high takes 33.3% of the time, and brings 60.6%" in report.text
    assert "no simulation" not in report.text
    report = show_case("system", model=str(file(BACKED_UP)), times=[3], runs=1000)
    assert "is above 0.9963" in report.text and "no failure was seen in 1,000 runs" in report.text


@pytest.mark.slow
def test_the_report_on_transitions_sets_the_mixture_against_true_switching(show_case):
    report = show_case("system", model=str(PORT))
    assert "Mixture against true switching" in report.text
    assert "the mean life is 0.0717 years" in report.text
    assert "100 times shorter the mean would be 0.052 years" in report.text
