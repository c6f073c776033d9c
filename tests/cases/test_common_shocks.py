"""The common-shocks case against the paper's closed forms, and the example model file."""

import math

import numpy as np
import pytest

from relhelpers import InputError, load_model
from relhelpers.reports.cases import packaged

SYSTEMS = ("series", "relay", "parallel", "standby")


def test_the_illustrative_rates(run_case):
    case = run_case("common_shocks")
    results, (weights, decays) = case["results"], case["paper_weights"](0.5, 0.2, 0.1)
    assert weights == pytest.approx([8, -24.2857143, 17.2857143], rel=1e-8)
    assert results["risk_standby"] == pytest.approx(1 - weights @ np.exp(-0.1 * decays), rel=1e-10)
    means = [1 / 2.2, 2 / 1.7 - 1 / 2.2, 3 - 3 / 1.7 + 1 / 2.2, 3]
    assert [results[f"mean_{name}"] for name in SYSTEMS] == pytest.approx(means, rel=1e-9)
    free = [results[f"mean_{name}_independent"] for name in SYSTEMS]
    assert free == pytest.approx([1 / 3, 2 / 3, 11 / 6, 3], rel=1e-9)
    assert results["redundancy_lost"] == pytest.approx((11 / 6 - means[2]) / (5 / 6), rel=1e-8)
    assert results["risk_time_series"] == pytest.approx(-math.log(0.95) / 2.2)


@pytest.mark.parametrize("common", [0, 1e-13])
def test_independent_and_nearly_independent_units(run_case, common):
    results = run_case("common_shocks", pair_rate=common, triple_rate=common)["results"]
    erlang = 1 - math.exp(-0.05) * (1 + 0.05 + 0.05**2 / 2)
    assert results["risk_standby"] == pytest.approx(erlang, rel=1e-8)
    assert results["mean_parallel"] == pytest.approx(11 / 3)
    assert results["redundancy_lost"] == pytest.approx(0, abs=1e-9)


def test_one_shock_on_all_leaves_no_redundancy(run_case):
    results = run_case("common_shocks", unit_rate=0, pair_rate=0)["results"]
    assert [results[f"mean_{name}"] for name in SYSTEMS] == pytest.approx([10, 10, 10, 30])
    assert results["redundancy_lost"] == pytest.approx(1)


def test_lists_give_unlike_units_in_the_stated_order(run_case):
    case = run_case("common_shocks", unit_rate=[1, 2, 4], pair_rate=[8, 16, 32], triple_rate=0)
    assert case["shocks"].marginal_rates.tolist() == [25, 42, 52]
    assert case["results"]["mean_relay"] == pytest.approx(1 / 59 + 1 / 61 - 1 / 63)


def test_the_example_model_has_one_flood_for_all_its_pumps():
    life = load_model(packaged("params/models/common_cause.yaml")).lifetime()
    assert life.sf(1000) == pytest.approx(math.exp(-0.01) * (1 - (1 - math.exp(-0.09)) ** 3))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"unit_rate": [1, 2]}, "unit_rate must be one rate or a list of 3"),
        ({"pair_rate": [1, -2, 1]}, "pair_rate must be a number, 0 or more"),
        ({"unit_rate": 0, "pair_rate": 0, "triple_rate": 0}, "No shock hits unit 1"),
        ({"mission_time": 0}, "mission_time must be"),
    ],
)
def test_bad_parameters_are_refused_by_name(run_case, parameters, message):
    with pytest.raises(InputError, match=message):
        run_case("common_shocks", **parameters)
