"""Systems with repair, against closed forms. Random models meet the oracles in another file."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

from relhelpers import (
    Constant,
    Exponential,
    Gamma,
    InputError,
    Lognormal,
    Mission,
    OperationProcess,
    Weibull,
    mixture,
    parallel,
    series,
    standby,
)
from relhelpers.analyses.simulation.repair_simulator import simulate_repair

PUMP = Exponential(mean=1000).named("pump")
WORN = Weibull(shape=3, scale=1000).named("pump")
STOPPED = Exponential(rate=0).named("pump")
DAILY = OperationProcess([[0, 1], [1, 0]], [12, 12])
HALVES = OperationProcess.from_shares([0.5, 0.5])


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr("relhelpers.analyses.simulation.repair_plan._SECONDS_IN_LONG_RUN", 0.2)


def assert_near(estimate, exact, precision=0.05):
    assert np.all(np.abs(estimate.value - exact) <= 4 * estimate.standard_error + 1e-9 * exact)
    assert np.all(estimate.standard_error <= precision * exact)


def test_a_repaired_pair_has_the_figures_of_its_chain():
    found = simulate_repair(
        parallel(PUMP.copies(2)), [200], repairs={"pump": Exponential(mean=100)}, runs=20_000
    )
    assert_near(found.unavailability, (-math.expm1(-2.2) / 11) ** 2, 0.1)
    assert_near(found.steady_unavailability, 1 / 121)
    assert_near(found.failure_frequency, 0.02 / 121)
    assert_near(found.mean_down_time, 50)
    assert_near(found.mean_up_time, 6000)
    assert_near(found.first_failure.mean, (3e-3 + 1e-2) / 2e-6)
    assert not found.notes


def test_the_first_failure_is_found_also_beyond_the_time_that_runs_reach(monkeypatch):
    monkeypatch.setattr("relhelpers.analyses.simulation.repair_simulator._SECONDS_TO_FAILURE", 0.1)
    found = simulate_repair(
        parallel(PUMP.copies(2)), repairs={"pump": Exponential(mean=1)}, runs=20_000
    )
    assert_near(found.first_failure.mean, (3e-3 + 1) / 2e-6, 0.15)


def test_the_long_run_needs_no_warm_up_though_lives_differ_a_millionfold():
    casing = Weibull(shape=5, scale=1e9).named("casing")
    repairs = {"pump": 100, "casing": Lognormal(mu=19, sigma=1)}
    found = simulate_repair(series(WORN, casing), repairs=repairs, runs=100)
    up = WORN.mean() / (WORN.mean() + 100) * casing.mean() / (casing.mean() + math.exp(19.5))
    assert_near(found.steady_availability, up)


def test_a_renewed_standby_block_draws_its_change_over_anew():
    system, repair = standby(WORN.copies(2), switch=0.6), Gamma(shape=2, scale=50)
    found = simulate_repair(system, renewal=repair, runs=2000)
    assert_near(found.steady_unavailability, 100 / (100 + 1.6 * WORN.mean()), 0.01)
    assert_near(found.first_failure.mean, 1.6 * WORN.mean())


def test_a_unit_carries_its_age_through_the_hours_when_it_is_stopped():
    found = simulate_repair([WORN, STOPPED], [1e9], process=DAILY, renewal=0, runs=100)
    assert_near(found.failure_frequency, 0.5 / WORN.mean(), 0.01)
    assert_near(found.expected_failures, 0.5e9 / WORN.mean(), 0.01)
    assert found.steady_unavailability == (0, 0, 0, 0)
    assert "later times take the long run's figures" in found.notes[0]


def test_a_late_time_does_not_leave_the_early_ones_with_few_runs():
    found = simulate_repair(
        [PUMP, STOPPED], [100, 1e7], process=DAILY, renewal=0, first_failure=False
    )
    assert_near(found.expected_failures, np.array([0.05, 5000]))


def test_sojourns_too_many_to_follow_give_the_long_run_of_fast_switching():
    flickering = OperationProcess([[0, 1], [1, 0]], [0.01, 0.01])
    found, fast = (
        simulate_repair([PUMP, WORN], process=process, renewal=50, runs=50, first_failure=False)
        for process in (flickering, HALVES)
    )
    assert found.mean_up_time == fast.mean_up_time and "fast switching" in found.notes[0]


def test_outages_begin_at_a_switch():
    systems = [series(PUMP.copies(2)), parallel(PUMP.copies(2))]
    found = simulate_repair(systems, process=DAILY, repairs={"pump": 100}, runs=100)
    assert_near(found.failure_frequency, 0.1 / 121 + 0.01 / 121 + 20 / 121 / 24)
    assert_near(found.steady_unavailability, 11 / 121)


def test_shares_alone_average_the_hazards_and_leave_flickering_outages_uncounted():
    found = simulate_repair([PUMP, WORN], process=HALVES, renewal=0, runs=5000)

    def rate(hazard):
        return 0.5e-3 + 0.5 * 3e-3 * hazard ** (2 / 3)

    life = integrate.quad(lambda hazard: math.exp(-hazard) / rate(hazard), 0, 50)[0]
    assert_near(found.mean_up_time, life, 0.01)
    systems = [series(PUMP.copies(2)), parallel(PUMP.copies(2))]
    found = simulate_repair(systems, [1], process=HALVES, repairs={"pump": 100}, runs=100)
    assert_near(found.steady_unavailability, 11 / 121)
    assert found.fast_switching and np.isnan([found.failure_frequency, found.mean_up_time]).all()


def test_a_backup_is_drawn_once_and_a_start_each_time():
    backup = Constant(reliability=0.9).named("backup")
    found = simulate_repair(parallel(PUMP, backup), renewal=10, runs=100)
    assert_near(found.steady_unavailability, 0.1 * 10 / 1010, 0.1)
    assert_near(found.mean_up_time, 1000)
    assert found.first_failure.mean.value == math.inf
    found = simulate_repair(series(PUMP, backup), renewal=10, redrawn=["backup"], runs=100)
    assert_near(found.failure_frequency, 1 / 910)


def test_a_constant_that_seldom_fails_is_not_missed():
    valve = Constant(reliability=0.999999)
    found = simulate_repair(series(PUMP, valve), repairs={"pump": 1e-5}, runs=100)
    assert_near(found.steady_unavailability, 1.01e-6, 0.1)
    assert_near(found.mean_down_time, 1e-5)


def test_a_part_that_is_never_repaired_has_failed_in_the_long_run():
    found = simulate_repair(series(PUMP, Exponential(mean=1e12)), repairs={"pump": 10}, runs=100)
    assert (found.steady_unavailability.value, found.mean_down_time.value) == (1, math.inf)


def test_with_no_outage_seen_there_are_bounds_and_a_note():
    found = simulate_repair(parallel(PUMP.copies(4)), [100], repairs={"pump": 1}, runs=1000)
    for estimate, exact in [(found.steady_unavailability, 1e-12), (found.failure_frequency, 4e-12)]:
        assert estimate.value == 0 < exact < estimate.high and estimate.standard_error > 0
    assert found.unavailability.high == approx([0.0037], rel=0.01)
    assert np.isnan([found.mean_up_time.value, found.first_failure.mean.value]).all()
    assert found.first_failure.mean.low > 1e4 and "No outage began" in found.notes[0]


def test_the_seed_alone_settles_the_result():
    first, again, other = (
        simulate_repair(WORN, [900], repairs={"pump": 50}, runs=500, seed=seed)
        for seed in (3, 3, 4)
    )
    assert repr(first) == repr(again) and first.mean_up_time != other.mean_up_time


@pytest.mark.parametrize(
    ("system", "given", "message"),
    [
        (PUMP, {}, "either the components' repairs"),
        (PUMP, {"repairs": {"pmup": 1}}, "'pmup'.*not a component"),
        (PUMP, {"repairs": {"pump": 0}}, "no time"),
        (PUMP, {"renewal": -1}, "repair time"),
        (PUMP, {"renewal": STOPPED}, "never end"),
        (PUMP, {"renewal": 1, "runs": 10**12, "times": [1e4]}, "hours"),
        ([PUMP], {"renewal": 1, "process": Mission({"a": 1})}, "Only an OperationProcess"),
        (series(PUMP, mixture([PUMP, WORN], [0.5, 0.5])), {"repairs": {"pump": 1}}, "a mixture"),
        (Constant(reliability=0.5).named("valve"), {"repairs": {"valve": 1}}, "from the start"),
        (series(PUMP.copies(10**6)), {"repairs": {"pump": 1}}, "100,000 parts"),
    ],
)
def test_refusals(system, given, message):
    with pytest.raises(InputError, match=message):
        simulate_repair(system, **given)
