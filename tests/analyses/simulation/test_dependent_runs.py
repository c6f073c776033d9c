"""The simulation of crews, standby, shared load, Markov blocks and proof tests."""

import json
import pickle

import numpy as np
import pytest
from analyses.repair.listed_chain import ListedChain
from analyses.repair.test_dependent_units import PARTS, SHIFTS, TOPS, plant
from scipy import integrate, linalg

from relhelpers import (
    Exponential,
    Gamma,
    Lognormal,
    Mission,
    OperationProcess,
    Weibull,
    at_least,
    load_model,
    parallel,
    series,
    shared,
    simulate,
    standby,
)
from relhelpers.analyses.proof_test_schedule import ProofTest
from relhelpers.analyses.proof_tests.tested_system import ProofTestedSystem
from relhelpers.analyses.simulation.repair_simulator import simulate_repair
from relhelpers.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore:.*(never used|does not use|is left out)")

PUMP = Exponential(rate=0.01).named("pump")
OLD, NEW = Weibull(shape=1.5, scale=80).named("old"), Weibull(shape=2.5, scale=120).named("new")


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr("relhelpers.analyses.simulation.repair_plan._SECONDS_IN_LONG_RUN", 0.15)
    monkeypatch.setattr("relhelpers.analyses.simulation.repair_simulator._SECONDS_TO_FAILURE", 0.1)


def assert_near(estimate, exact, precision=0.1):
    assert np.all(np.abs(estimate.value - exact) <= 4 * estimate.standard_error + 1e-9)
    assert np.all(estimate.standard_error <= precision * np.asarray(exact) + 1e-4)


def assert_like_its_own_lives(estimate, block, times):
    """A block draws its lives by code that the simulator does not use."""
    risk = (block.rvs(100_000, 1)[:, None] <= times).mean(axis=0)
    assert np.all(np.abs(estimate.value - risk) <= 4 * estimate.standard_error)


def against_listed_units(file, folder):
    (folder / "plant.json").write_text(json.dumps(file))
    found = load_model(folder / "plant.json").simulate([80], runs=3000)
    figures, first = ListedChain(file).solve([80])
    errors = found["standard_errors"]
    for key, exact in figures.items():
        assert np.all(np.abs(np.subtract(found[key], exact)) <= 4 * np.add(errors[key], 1e-9)), key
    [gap] = np.subtract(found["first_failure"]["reliability"], first["reliability"])
    assert abs(gap) <= 4 * errors["first_failure"]["reliability"][0]


@pytest.mark.slow
@pytest.mark.parametrize(("at", "name"), list(enumerate(TOPS)))
def test_repaired_components_against_the_chain_of_listed_units(tmp_path, at, name):
    against_listed_units(plant(TOPS[name], **{"operation": SHIFTS} if at % 2 else {}), tmp_path)


@pytest.mark.parametrize("name", ["markov spares", "load on blocks"])
def test_renewal_against_the_chain_of_listed_units(tmp_path, monkeypatch, name):
    monkeypatch.setattr("relhelpers.analyses.simulation.repair_plan._SECONDS_IN_LONG_RUN", 0.5)
    parts = {name: {k: v for k, v in law.items() if k != "repair"} for name, law in PARTS.items()}
    repair = {"law": "exponential", "mean": 7}
    against_listed_units(plant(TOPS[name], parts, repair=repair, operation=SHIFTS), tmp_path)


def test_a_cold_pair_with_one_crew_and_any_law_of_repair():
    """Birolini, Reliability Engineering, chapter 6; g is the repair's transform at the rate."""
    pair, g = standby(PUMP.copies(2)), 1.05**-4
    repairs = {"pump": Gamma(shape=4, scale=5)}
    found = simulate_repair(pair, repairs=repairs, crews={None: 1}, runs=5000)
    assert_near(found.steady_unavailability, 1 - 1 / (g + 0.2))
    assert_near(found.first_failure.mean, 100 * (1 + 1 / (1 - g)))


def test_a_failed_change_over_leaves_the_block_down_until_a_repair_ends():
    pair = standby(PUMP.copies(2), switch=0.6)
    found = simulate_repair(pair, repairs={"pump": Exponential(mean=20)}, runs=2000)
    # Both good; one runs and one is in repair; the switch has failed; both are in repair.
    rates = np.array([[0, 6, 4, 0], [50, 0, 0, 10], [50, 0, 0, 0], [0, 100, 0, 0]])
    [law] = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T).T
    assert_near(found.steady_unavailability, law[2:].sum() / law.sum())


@pytest.mark.parametrize(
    "block",
    [
        standby(OLD, NEW, dormancy=0.4, switch=0.8),
        standby(OLD.copies(2), NEW, needed=2),
        at_least(2, OLD, NEW.copies(2), load_sharing=[1, 2.2]),
    ],
)
def test_ageing_units_whose_repair_comes_too_late_have_the_life_without_it(block):
    found = simulate_repair(block, [60, 110], repairs={"old": 1e4}, runs=5000, first_failure=False)
    assert_like_its_own_lives(found.unavailability, block, [60, 110])


@pytest.mark.parametrize(
    "make",
    [
        lambda *units: standby(*units, dormancy=0.5),
        lambda *units: parallel(*units, load_sharing=[1, 2]),
    ],
)
def test_a_mission_follows_a_block_whose_units_age_differently_by_phase(make):
    late = Weibull(shape=1, scale=50, location=40).named("a")
    block, harder = make(late, NEW), make(late.scaled(0.5), NEW)
    found = simulate(Mission({"easy": 1e-9, "hard": 1e4}), [block, harder], [90], runs=5000)
    assert found.method == "counted"
    assert_like_its_own_lives(found.risk, harder, [90])
    block = make(PUMP.copies(2))
    whole = simulate(Mission({"easy": 30, "hard": 1e4}), [block, block.scaled(0.5)], [70])
    assert whole.risk.value == pytest.approx(block.cdf([110]))


def test_proof_tests_of_ageing_units_against_the_exact_curve():
    supply = shared(Lognormal(mu=6.5, sigma=1).named("supply"))
    system = at_least(2, series(OLD, supply).copies(2), series(NEW, supply))
    tests = {"old": ProofTest(20), "new": ProofTest(30, 15), "supply": ProofTest(60, coverage=0.8)}
    repairs, times = {"old": Gamma(shape=2, scale=9)}, [44, 45, 130]
    exact = ProofTestedSystem(system, tests, repairs)
    found = simulate_repair(
        system, times, repairs=repairs, tests=tests, horizon=200, runs=20_000, first_failure=False
    )
    assert_near(found.unavailability, exact.unavailability(times))
    assert_near(found.expected_failures, exact.expected_failures(times))
    assert_near(found.average_unavailability, exact.average_unavailability(200), 0.02)


def test_the_long_run_of_rare_tests_beside_a_busy_unit():
    system = series(parallel(PUMP.copies(2)), Exponential(rate=1e-8).named("valve"))
    given = {"tests": {"valve": ProofTest(5e7)}, "repairs": {"pump": Exponential(mean=5)}}
    found = simulate_repair(system, runs=5000, first_failure=False, **given)
    assert_near(
        found.steady_unavailability, ProofTestedSystem(system, **given).steady_unavailability()
    )


def test_tested_units_that_wait_for_one_crew():
    states = [(hidden, queued) for hidden in range(3) for queued in range(3 - hidden)]
    moves, test = np.zeros((2, 6, 6))
    for at, (hidden, queued) in enumerate(states):
        test[at, states.index((0, hidden + queued))] = 1
        if working := 2 - hidden - queued:
            moves[at, states.index((hidden + 1, queued))] = 0.01 * working
        if queued:
            moves[at, states.index((hidden, queued - 1))] = 1 / 60
    moves -= np.diag(moves.sum(axis=1))
    settled = np.linalg.matrix_power(linalg.expm(100 * moves) @ test, 200)[0]
    down = [sum(state) == 2 for state in states]
    mean, _ = integrate.quad(lambda t: settled @ linalg.expm(t * moves) @ down / 100, 0, 100)
    given = {"tests": {"pump": ProofTest(100)}, "repairs": {"pump": Exponential(mean=60)}}
    found = simulate_repair(parallel(PUMP.copies(2)), crews={None: 1}, runs=2000, **given)
    assert_near(found.steady_unavailability, mean, 0.01)


def test_a_tested_unit_ages_only_in_the_states_that_use_it():
    process = OperationProcess([[0, 1], [1, 0]], [1, 3])
    always = Exponential(rate=0).named("always")
    given = {"tests": {"pump": ProofTest(100)}, "runs": 5000, "first_failure": False}
    found = simulate_repair([PUMP, always], [190], process=process, **given)
    moves = np.array([[-1 - 0.01, 1], [1 / 3, -1 / 3]])  # of the state, while the pump works
    assert_near(found.unavailability, 0.25 - ([0.25, 0.75] @ linalg.expm(90 * moves))[0])


def test_the_result_does_not_depend_on_where_the_batches_run(monkeypatch):
    monkeypatch.setattr("relhelpers.analyses.simulation.runs._SECONDS_WORTH_SHARING", 0)
    sizes = []

    def backwards(function, items):
        sizes.append(len(items := list(items)))
        sent = [pickle.loads(pickle.dumps((function, item))) for item in reversed(items)]
        return [work(item) for work, item in sent][::-1]

    given = {"repairs": {"old": 9, "new": 5}, "crews": {None: 1}, "runs": 20_000, "horizon": 50}
    here, apart = (
        simulate_repair(standby(OLD, NEW), [100], mapper=mapper, **given)
        for mapper in (map, backwards)
    )
    assert repr(here) == repr(apart) and max(sizes) > 2


@pytest.mark.slow
def test_the_command_prints_the_same_on_any_number_of_cores(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("relhelpers.analyses.simulation.runs._SECONDS_WORTH_SHARING", 0)
    (tmp_path / "plant.json").write_text(json.dumps(plant(TOPS["network"], operation=SHIFTS)))
    printed = []
    for cores in (1, 3):
        monkeypatch.setattr("relhelpers.reports.all_cores.cores", lambda cores=cores: cores)
        options = ["--times", "20", "--runs", "20000", "--horizon", "10", "--json"]
        assert main(["simulate", str(tmp_path / "plant.json"), *options]) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1] and json.loads(printed[0])["average_unavailability"] > 0
