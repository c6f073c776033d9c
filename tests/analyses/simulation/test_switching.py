"""The port's conveyors, whose true life is known exactly from their Markov chain."""

import math

import numpy as np
import pytest

from relhelpers import (
    Exponential,
    InputError,
    Mission,
    OperationProcess,
    Weibull,
    at_least,
    compare_switching,
    parallel,
    show,
    simulate,
)

SHORT, LONG = Exponential(rate=19.9996), Exponential(rate=50.254)
LAYOUTS = [parallel(SHORT.copies(2), LONG), parallel(SHORT.copies(2)), SHORT]
TRANSITIONS = [[0, 0.357, 0.643], [0.8, 0, 0.2], [0.385, 0.615, 0]]
SOJOURNS = np.array([[0, 0.36, 0.2], [0.05, 0, 0.2], [0.08, 0.05, 0]])


def port(speed=1):
    return OperationProcess(TRANSITIONS, SOJOURNS / speed)


def assert_near(estimate, exact, most_error):
    assert np.all(estimate.standard_error < most_error)
    assert np.all(np.abs(estimate.value - exact) < 4 * estimate.standard_error)


@pytest.mark.parametrize("to_failure", [False, True])
def test_the_reliability(to_failure):
    found = simulate(port(), LAYOUTS, [0.02, 0.05, 0.1], runs=200_000, to_failure=to_failure)
    assert_near(found.reliability, [0.88407026, 0.58121333, 0.23097962], 1.2e-3)


def test_the_moments():
    found = simulate(port(), LAYOUTS, runs=400_000)
    assert_near(found.mean(), 0.07174618842, 1e-4)
    assert_near(found.std(), 0.05357336892, 1.2e-4)


@pytest.mark.parametrize(("speed", "mean"), [(100, 0.05207120418), (1e-6, 0.07338411832)])
def test_short_sojourns_shorten_the_life_and_long_ones_give_the_mixture(speed, mean):
    assert_near(simulate(port(speed), LAYOUTS, runs=20_000).mean(), mean, 4e-4)


def test_a_million_sojourns_in_a_life_are_followed_in_few_steps():
    # So fast, the one short conveyor is needed at once: its rate is that of the system.
    assert_near(simulate(port(1e7), LAYOUTS, runs=5000).mean(), 1 / 19.9996, 1e-3)


@pytest.mark.slow
def test_the_section_says_up_to_what_speed_the_mixture_holds(shown):
    comparison = compare_switching(port(100), LAYOUTS)
    assert_near(comparison.mean.by_speed[0.01], 0.07174618842, 2e-4)
    assert (comparison.mean.holds_up_to, comparison.mean.fails_from) == (0.01, 0.03)
    show.switching.section(comparison, "year")
    assert "sojourns are exponential" in shown.text
    assert "right within 5% up to a speed of 0.01, and is out by more at 0.03" in shown.text
    assert "cannot be trusted for the mean life and the early risk" in shown.text
    assert {"true switching", "mixture", "as given"} < set(shown.labels[0])


@pytest.mark.slow
def test_an_endless_mixture_is_not_trusted_if_one_state_wears_the_system_out(shown):
    comparison = compare_switching(port(), [Exponential(rate=0), SHORT, SHORT])
    assert comparison.mean.mixture == math.inf > comparison.mean.by_speed[1].high
    show.switching.section(comparison, "year")
    assert "cannot be trusted for the mean life" in shown.text


@pytest.mark.slow
def test_switching_that_is_too_fast_to_follow_is_not_vouched_for():
    changing = [Weibull(shape=shape, scale=0.05).named("belt") for shape in (1, 2, 3)]
    comparison = compare_switching(port(1e9), changing)
    assert comparison.too_slow == [1]
    assert "do not rely on the mixture" in str(show.switching.verdict(comparison, "year"))


def test_an_obstacle_is_reported_and_not_raised(shown):
    many = SHORT.copies(10**6)
    comparison = compare_switching(port(), [at_least(5, many), at_least(9, many), SHORT])
    show.switching.section(comparison, "year")
    assert "could not be simulated" in shown.text and "100,000 parts" in shown.text


def test_a_mission_has_no_mixture():
    with pytest.raises(InputError, match="Only an OperationProcess"):
        compare_switching(Mission({"a": 1}), [SHORT])
