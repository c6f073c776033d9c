"""simulate_fleet against compound Poisson laws, renewal functions and a calendar of events."""

import math

import numpy as np
import pytest
from scipy import optimize, special

from relhelpers import (
    Constant,
    Exponential,
    Gamma,
    InputError,
    Lognormal,
    ModelWarning,
    Weibull,
    simulate_fleet,
)


def group(mean_life=10.0, **changes):
    life = Exponential(mean=mean_life)
    return {"life": life, "repair": Exponential(mean=0.5), "bill": Exponential(mean=3)} | changes


def agrees(estimate, exact):
    return np.all(np.abs(estimate.value - np.asarray(exact)) < 4 * estimate.standard_error)


def poisson_gamma_quantile(failures, mean_bill, level):
    """A Poisson number of exponential bills, whose sum is a mixture of gamma laws."""
    n = np.arange(1, failures + 12 * math.sqrt(failures) + 30)
    weights = np.exp(n * math.log(failures) - failures - special.gammaln(n + 1))

    def gap(x):
        return math.exp(-failures) + weights @ special.gammainc(n, x / mean_bill) - level

    return optimize.brentq(gap, 0, n[-1] * mean_bill * 5)


@pytest.fixture(scope="module")
def poisson():
    groups = {"a": group(10), "b": group(40, repair=2)}
    return simulate_fleet(groups, 80, histories=12_000, cost_classes=[3, 900], life_classes=[80])


def test_constant_failure_rates_give_the_compound_poisson_values(poisson):
    assert agrees(poisson.group_failures, [8, 2]) and agrees(poisson.failures, 10)
    assert agrees(poisson.group_cost, [24, 6]) and agrees(poisson.cost, 30)
    assert agrees(poisson.group_downtime, [4, 4]) and agrees(poisson.downtime, 8)
    assert agrees(poisson.shares, [0.8, 0.2]) and agrees(poisson.availability, 80 / 88)
    assert poisson.cost_by_kind["bill"] == pytest.approx(poisson.cost)
    assert poisson.cost.standard_error == pytest.approx(math.sqrt(10 * 18 / 12_000), rel=0.03)


@pytest.mark.parametrize("vehicles", [1, 2, 56, pytest.param(10_000, marks=pytest.mark.slow)])
def test_the_budget_is_the_compound_poisson_quantile(poisson, vehicles):
    budget = poisson.budget(0.95, vehicles)
    assert agrees(budget, poisson_gamma_quantile(10 * vehicles, 3, 0.95))
    assert budget.standard_error < 0.01 * budget.value


def test_the_budget_of_two_is_the_quantile_of_all_pairs_of_histories():
    fleet = simulate_fleet({"a": group(100)}, 50, histories=1000)
    pairs = np.add.outer(fleet.costs, fleet.costs)
    assert fleet.budget(0.9, 2).value == pytest.approx(np.quantile(pairs, 0.9), rel=1e-3)
    assert fleet.budget(0.2, 2).value == 0  # both stay whole with probability 1/e


def test_the_risk_matrices_count_every_repair_in_its_class(poisson):
    classes = np.array([1 - math.exp(-1), math.exp(-1), 0])
    assert agrees(poisson.repairs_by_group, np.outer([8, 2], classes))
    assert poisson.repairs_by_life.value.sum() == pytest.approx(poisson.failures.value)
    assert not poisson.repairs_by_life.value[1].any()  # no life that ended outlasted the run
    assert poisson.repairs_by_group.high[0, 2] == pytest.approx(3.689 / 12_000, rel=1e-3)


def test_lives_are_classed_as_a_poisson_process_has_them():
    """A failure at a time u > x ends a life above x with probability exp(−rate·x)."""
    fleet = simulate_fleet({"a": group(10, bill=5)}, 30, cost_classes=[5], life_classes=[10])
    assert agrees(fleet.repairs_by_life.at((1, 1)), (30 - 10) / 10 * math.exp(-1))
    assert not fleet.repairs_by_life.value[:, 0].any()  # a cost on the limit is in the class above


@pytest.mark.parametrize(("shape", "renewals"), [(2, 5.278515831), (0.5, 3.900112241)])
def test_weibull_failures_follow_the_renewal_function(shape, renewals):
    fleet = simulate_fleet({"a": group(life=Weibull(shape=shape, scale=1))}, 5)
    assert agrees(fleet.failures, renewals) and agrees(fleet.cost, 3 * renewals)


@pytest.mark.slow
def test_it_agrees_with_a_calendar_of_events_in_which_the_vehicle_stops():
    rng, totals = np.random.default_rng(5), []
    for _ in range(3000):
        due = np.array([4 * rng.weibull(3), rng.gamma(2, 3)])
        now = stopped = 0.0
        while (now := due.min()) - stopped <= 20:
            failed, repair = due.argmin(), rng.lognormal(0, 0.5)
            due, stopped = due + repair, stopped + repair
            due[failed] = now + repair + (rng.gamma(2, 3) if failed else 4 * rng.weibull(3))
        totals.append(stopped)
    lives = {"a": Weibull(shape=3, scale=4), "b": Gamma(shape=2, scale=3)}
    repair = Lognormal(mu=0, sigma=0.5)
    fleet = simulate_fleet({k: {"life": v, "repair": repair} for k, v in lives.items()}, 20)
    error = math.hypot(fleet.downtime.standard_error, np.std(totals) / math.sqrt(len(totals)))
    assert abs(fleet.downtime.value - np.mean(totals)) < 4 * error
    assert np.isnan(fleet.shares.value).all() and fleet.budget(0.95, 3).value == 0


@pytest.mark.slow
def test_the_standard_errors_are_the_scatter_between_seeds():
    found = []
    for seed in range(100):
        fleet = simulate_fleet({"a": group(10), "b": group(40)}, 80, histories=2000, seed=seed)
        estimates = fleet.cost, fleet.availability, fleet.shares.at(0), fleet.budget()
        found.append([estimate[:2] for estimate in (*estimates, fleet.budget(0.95, 56))])
    values, errors = np.transpose(found)
    # The scatter of 100 values is itself uncertain by 7%.
    assert values.std(axis=1, ddof=1) == pytest.approx(errors.mean(axis=1), rel=0.22)


def test_one_seed_gives_the_same_histories_and_the_same_failures_at_other_costs():
    first, again, other, dearer = (
        simulate_fleet({"a": group(**changes)}, 50, histories=200, seed=seed)
        for seed, changes in [(1, {}), (1, {}), (2, {}), (1, {"bill": 7, "repair": 0})]
    )
    assert first.costs.tobytes() == again.costs.tobytes() != other.costs.tobytes()
    assert np.array_equal(dearer.costs, 7 * first.counts)
    assert dearer.availability.value == 1


def test_a_group_that_can_fail_but_was_hardly_seen_to_is_named_in_a_warning():
    groups = {"usual": group(), "perfect": group(life=Exponential(rate=0)), "rare": group(1e9)}
    with pytest.warns(ModelWarning, match="trusted: 'rare' in 0. Raise histories"):
        fleet = simulate_fleet(groups, 50, histories=100)
    assert fleet.shares.value.tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"groups": {}}, "at least one group"),
        ({"groups": {"a": {"life": Exponential(rate=1)}}}, "'a' needs a 'life' and a 'repair'"),
        ({"groups": {"a": group(life=5)}}, "The life of 'a': A lifetime is needed"),
        ({"groups": {"a": group(bill=-1)}}, "The bill of 'a' must be a number, 0 or more"),
        ({"groups": {"a": group(repair=Exponential(rate=0))}}, "repair of 'a' has no finite"),
        ({"groups": {"a": group(life=Constant(reliability=0))}}, "fails at once"),
        ({"running_time": 0}, "running_time must be"),
        ({"running_time": 1e9}, r"about [\d,]+ hours.*lower histories or running_time"),
        ({"histories": 99}, "100 or more"),
        ({"histories": 10**8, "running_time": 1}, "too much memory"),
        ({"seed": 0.5}, "seed must be"),
        ({"cost_classes": [3, 2]}, "cost_classes must be a list"),
        ({"life_classes": [0]}, "life_classes must be a list"),
    ],
)
def test_bad_input_is_refused_with_the_reason(changes, message):
    with pytest.raises(InputError, match=message):
        simulate_fleet(**{"groups": {"a": group()}, "running_time": 50} | changes)


def test_a_budget_beyond_the_histories_is_refused(poisson):
    with pytest.raises(InputError, match="at least 50,000 histories"):
        poisson.budget(0.9999)
    with pytest.raises(InputError, match="the limit is 10,000"):
        poisson.budget(0.95, 10_001)


def test_the_standard_error_of_the_availability(poisson):
    """The downtime has mean 8 and variance 8 · 0.5 + 2 · 4; A = 80 / (80 + downtime)."""
    expected = 80 / 88**2 * math.sqrt(12 / 12_000)
    assert poisson.availability.standard_error == pytest.approx(expected, rel=0.03)
