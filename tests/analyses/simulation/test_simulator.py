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
    at_least,
    parallel,
    series,
    shared,
    simulate,
    standby,
)

UNIT = Exponential(rate=1).named("unit")
TO_AND_FRO = OperationProcess([[0, 1], [1, 0]], [0.5, 0.5])
ONE_EACH = Mission({"first": 1, "second": 1})
RANDOM = Mission({"first": Exponential(mean=0.5), "second": Exponential(mean=0.5)})


def assert_near(estimate, exact):
    assert np.all(np.abs(estimate.value - exact) <= 4 * estimate.standard_error + 1e-14)


def covers(estimate, exact):
    return bool(estimate.low <= exact <= estimate.high)


def test_a_fixed_mission_is_exact_and_a_phase_owns_its_end():
    both = UNIT.copies(2)
    found = simulate(ONE_EACH, [parallel(both), series(both)], [1.5, 0, 1, 1.001, 3])
    assert (found.method, found.runs) == ("exact", 1)
    one_of_two = 1 - (1 - math.exp(-1)) ** 2
    exact = [math.exp(-3), 1, one_of_two, math.exp(-2.002), math.exp(-4) * one_of_two]
    assert found.reliability.value == approx(exact, rel=1e-12)
    first = 1 - one_of_two + math.exp(-4) * (1 - one_of_two)
    assert found.failure_shares["first"].value == approx(first / (1 - exact[-1]), rel=1e-12)


@pytest.mark.parametrize("to_failure", [False, True])
def test_the_end_of_a_mission_does_not_depend_on_rounding(to_failure):
    mission = Mission({"strict": 0.1, "a": 0.7, "b": 0.1})  # these sum to 0.8999999999999999
    systems = [series(UNIT.copies(2)), *[parallel(UNIT.copies(2))] * 2]
    found = simulate(mission, systems, [0.9], runs=4000, to_failure=to_failure)
    assert_near(found.reliability, math.exp(-0.2) * (1 - (1 - math.exp(-0.8)) ** 2))


def test_a_tiny_risk_keeps_its_digits():
    pair = Exponential(rate=1e-9).copies(2)
    found = simulate(Mission({"only": 1}), [parallel(pair)], [1])
    assert found.risk.value == approx([math.expm1(-1e-9) ** 2], rel=1e-12, abs=0)


def test_a_fixed_mission_stays_exact_far_beyond_its_life():
    found = simulate(ONE_EACH, [UNIT, UNIT], [400])
    assert found.reliability.value == approx([math.exp(-400)], rel=1e-10, abs=0)
    assert found.risk.value == [1]


@pytest.mark.parametrize(
    "law",
    [Weibull(shape=0.5, scale=4), Gamma(shape=3, scale=1), Lognormal(mu=0.5, sigma=0.4)],
    ids=repr,
)
@pytest.mark.parametrize("to_failure", [False, True])
def test_a_unit_carries_its_cumulative_hazard_into_another_law(law, to_failure):
    before = Weibull(shape=3, scale=1.5)
    systems = [before.named("unit"), law.named("unit")]
    found = simulate(ONE_EACH, systems, [1.8], runs=20_000, to_failure=to_failure)
    exact = law.sf(law.isf(before.sf(1)) + 0.8)
    assert abs(exact - law.sf(1.8)) > 0.02  # carrying its age would be wrong
    assert found.reliability.value == approx(exact, abs=0.014 if to_failure else 1e-12)


@pytest.mark.parametrize(
    "duration", [Weibull(shape=2, scale=1), Gamma(shape=2, scale=0.4), Lognormal(mu=0, sigma=1)]
)
def test_a_phase_lasts_as_its_law_says(duration):
    found = simulate(Mission({"on": duration, "off": 9}), [UNIT, Exponential(rate=0)], [2])
    ended = integrate.quad(lambda t: duration.pdf(t) * math.exp(-t), 0, 2)[0]
    assert_near(found.reliability, ended + duration.sf(2) * math.exp(-2))


def test_a_system_that_never_changes_has_its_exact_life():
    pump = Weibull(shape=2, scale=1)
    system = series(standby(pump, Gamma(shape=2, scale=1), switch=0.8), at_least(2, UNIT.copies(5)))
    found = simulate(TO_AND_FRO, [system, system], [0.5], runs=10_000, to_failure=True)
    assert_near(found.reliability, system.sf(0.5))
    assert_near(found.mean(), system.mean())
    assert_near(found.std(), system.std())
    assert_near(found.risk_time(0.1), system.ppf(0.1))


@pytest.mark.parametrize(("idle_units_age", "hazard"), [(False, 3.0), (True, 4.0)])
def test_a_billion_units_are_followed_as_two_parts(idle_units_age, hazard):
    link = Exponential(rate=1e-9)
    systems = [series(link.copies(10**9)), series(link.copies(2 * 10**9))]
    found = simulate(ONE_EACH, systems, [2], idle_units_age=idle_units_age)
    assert found.reliability.value == approx([math.exp(-hazard)], rel=1e-9)


def test_the_seed_alone_settles_the_result():
    systems = [parallel(UNIT.copies(2)), UNIT]
    first, again, other = (
        simulate(TO_AND_FRO, systems, runs=20_000, seed=seed).mean() for seed in (7, 7, 8)
    )
    assert first == again != other


@pytest.mark.slow
def test_the_intervals_cover_the_truth_95_times_in_100():
    # The unit wears only in the first state. By the two-state chain's Laplace transform:
    systems, roots = [UNIT, Exponential(rate=0)], np.roots([1, 5, 2])
    weights = (roots + 4.5) / (roots - roots[::-1])
    exact = weights @ np.exp(roots)
    mean, square = -weights @ (1 / roots), 2 * weights @ roots**-2
    risk = 1 - weights @ np.exp(roots * 0.4)
    hits = []
    for seed in range(400):
        weighed = simulate(TO_AND_FRO, systems, [1], runs=1000, seed=seed)
        counted = simulate(TO_AND_FRO, systems, [1], runs=1000, seed=seed, to_failure=True)
        hits.append(
            [
                covers(weighed.reliability.at(0), exact),
                covers(counted.reliability.at(0), exact),
                covers(counted.mean(), mean),
                covers(counted.std(), math.sqrt(square - mean**2)),
                covers(counted.risk_time(risk), 0.4),
            ]
        )
    assert (weighed.method, counted.method) == ("conditioned", "counted")
    assert np.mean(hits, axis=0) == approx(0.95, abs=0.033)  # three binomial errors


def test_the_interval_allows_for_a_history_that_no_run_drew():
    mission = Mission({"calm": 1, "storm": 1}, [(["calm"], 99_999), (["storm"], 1)])
    systems = [Exponential(rate=1e-9).named("hull"), Exponential(rate=50).named("hull")]
    found = simulate(mission, systems, [1], runs=1000)
    assert found.risk.value < 1e-8 and found.risk.standard_error > 0
    assert covers(found.risk.at(0), 1e-5)
    assert covers(found.failure_shares["storm"], 0.99)


def test_with_no_failure_seen_there_is_a_bound_and_never_a_zero_error():
    found = simulate(TO_AND_FRO, [UNIT, UNIT], [1e-9, 99], runs=1000, to_failure=True)
    bound = 0.025 ** (1 / 1000)
    assert found.reliability.at(0) == approx((1, 0.001, bound, 1), rel=1e-3)
    assert found.risk.high[0] == found.reliability.high[1] == approx(1 - bound)
    assert math.isnan(found.risk_time(1e-6).value) and found.risk_time(1e-6).low == 0


def test_a_unit_that_never_starts_fails_when_it_is_first_needed():
    systems = [Exponential(rate=0), Constant(reliability=0.9)]
    found = simulate(ONE_EACH, systems, [0, 1, 1.5, 7])
    assert found.reliability.value == approx([1, 1, 0.9, 0.9])


STEADY = Exponential(rate=1e-9)
SPIKY = Mission({"a": Lognormal(mu=-70, sigma=12)})  # a mean of 7, but nearly always 0
MANY = UNIT.copies(10**6)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Mission({"climb": 1}, [(["clim"], 1)]), "'clim', which is no phase.*'climb'"),
        (lambda: Mission({"a": 1}, [(["a"], 0)]), "Every weight is 0"),
        (lambda: Mission({"a": 1}, [(["a"], -1)]), "weight of sequence 1"),
        (lambda: Mission({"a": 1}, [([], 1)]), "Sequence 1 is empty"),
        (lambda: Mission({"a": 1}, [["a"]]), "its phases and a weight"),
        (lambda: Mission({"a": 0}), "duration of phase 'a' must be a number above 0"),
        (lambda: Mission({"a": Constant(reliability=0)}), "has a mean of 0"),
        (lambda: Mission({"a": Exponential(rate=0)}), "has a mean of inf"),
        (lambda: Mission({}), "needs phases"),
        (lambda: simulate(RANDOM, [UNIT] * 2, [9], runs=10**12), r"[\d,]+ hours.*lower the runs"),
        (lambda: simulate(RANDOM, [STEADY] * 2, [1e9]), r"[\d,]+ hours.*so lower the last time"),
        (lambda: simulate(RANDOM, [STEADY] * 2), "hours.*only for the reliability at given"),
        (lambda: simulate(SPIKY, [STEADY], [1000]), "hours"),
        (lambda: simulate(RANDOM, [Exponential(rate=0)] * 2), "may last for ever"),
        (lambda: simulate(RANDOM, [UNIT] * 2, runs=10**8), "At most 20,000,000 runs"),
        (lambda: simulate(RANDOM, [UNIT] * 2, [1], runs=1), "runs must be a whole number, 2"),
        (lambda: simulate(RANDOM, [UNIT] * 2, [1], seed=-1), "seed must be"),
        (lambda: simulate(RANDOM, [UNIT] * 2, [-1]), "times"),
        (lambda: simulate(RANDOM, [UNIT] * 2, [math.nan]), "times"),
        (lambda: simulate(RANDOM, [UNIT] * 2, range(10_001)), "limit is 10,000"),
        (lambda: simulate(RANDOM, [UNIT] * 2, [1], runs=9).mean(), "to_failure=True"),
        (lambda: simulate(RANDOM, [UNIT], [1]), "one system for each state.*first, second"),
        (lambda: simulate(RANDOM, {"first": UNIT, "2nd": UNIT}, [1]), "one system for each"),
        (lambda: simulate(UNIT, [UNIT], [1]), "A Mission or an OperationProcess"),
        (lambda: simulate(OperationProcess.from_shares([1]), [UNIT], [1]), "Shares alone"),
        (lambda: simulate(RANDOM, [at_least(5, MANY), at_least(9, MANY)], [1]), "100,000 parts"),
    ],
)
def test_what_cannot_be_simulated_is_refused_before_any_work(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_an_idle_unit_with_several_laws_must_be_told_how_to_age():
    mission, hard = Mission({"a": 1, "b": 1, "c": 1}), Exponential(rate=2).named("unit")
    systems = [UNIT, Exponential(rate=0), hard]
    with pytest.raises(InputError, match="idle_laws"):
        simulate(mission, systems, [3], idle_units_age=True)
    stored = [{}, {"unit": Exponential(rate=0.5)}, {}]
    found = simulate(mission, systems, [3], idle_units_age=True, idle_laws=stored)
    assert found.risk.value == approx([1 - math.exp(-3.5)])


def test_a_renamed_shared_unit_is_the_same_unit():
    law = Weibull(shape=2, scale=3).named("supply")
    supply, mission = shared(law), Mission({"a": 1, "b": 1})
    twice = parallel(supply, supply.named("again"))
    assert simulate(mission, [twice, twice], [2]).reliability.value == approx([law.sf(2)])
    # It is the second of its kind in one phase, and the first in the other.
    found = simulate(mission, [series(law, supply), supply.named("again")], [2])
    assert found.reliability.value == approx([law.sf(1) * law.sf(2)])


def test_shared_units_of_one_law_are_told_apart_by_name():
    law = Weibull(shape=2, scale=3).named("supply")
    systems = [shared(law).named("left"), shared(law).named("right")]
    found = simulate(Mission({"a": 1, "b": 1}), systems, [2])
    assert found.reliability.value == approx([law.sf(1) ** 2])
