"""The paper's cost laws and totals, and the simulation against the renewal-reward theorem."""

import math

import numpy as np
import pytest

from relhelpers import InputError


@pytest.fixture(scope="module")
def case(run_case):
    return run_case("fleet_cost")


def test_the_cost_laws_are_the_papers(case):
    material = [312.468, 296.084, 104.616, 176.463, 64.5377, 114.672]
    assert case["material_means"] == pytest.approx(material, rel=5e-6)
    labour = [laws["labour"].mean() for laws in case["vehicle"].values()]
    assert labour == pytest.approx([107.684, 85.3389, 39.9937, 175.672, 26.9071, 412.471], rel=5e-6)


def test_the_illustrative_laws_meet_the_papers_totals(case):
    results, per_group = case["results"], case["fleet"].group_failures.value
    assert 40 < results["failures"] < 48 and 6 < per_group.min() < per_group.max() < 15
    assert 0.958 < results["availability"] < 0.966
    assert 5000 / case["long_run_failures"].sum() == pytest.approx(114, abs=0.6)
    assert results["downtime"] / results["failures"] == pytest.approx(4.5, abs=0.05)
    assert sum(results[f"share_{group}"] for group in case["groups"]) == pytest.approx(1)
    assert np.mean(case["fleet"].costs <= results["budget"]) == 0.95
    assert results["cost"] < results["fleet_budget"] / 56 < results["budget"]


def test_the_cost_is_the_renewal_reward_value_less_the_gain_of_starting_new(case):
    """After several lives the renewal function is t/μ + (σ²/μ² − 1)/2."""
    shapes = case["life_shapes"]
    offsets = [math.gamma(1 + 2 / k) / math.gamma(1 + 1 / k) ** 2 / 2 - 1 for k in shapes]
    results = case["results"]
    expected = results["long_run_cost"] + case["mean_bills"] @ offsets
    assert abs(results["cost"] - expected) < 3 * results["cost_error"]
    assert results["long_run_cost"] - results["cost"] > 3 * results["cost_error"]


@pytest.mark.slow
def test_without_wear_the_renewal_reward_values_are_exact(run_case):
    results = run_case("fleet_cost", life_shapes=[1] * 6, vehicles=1)["results"]
    for name in ("cost", "availability"):
        assert abs(results[name] - results[f"long_run_{name}"]) < 3 * results[f"{name}_error"]


@pytest.mark.slow
def test_the_same_seed_gives_the_same_results(case, run_case):
    assert run_case("fleet_cost")["results"] == case["results"]


def test_repairs_may_be_free_instant_or_of_fixed_length(run_case):
    few = {"histories": 200, "vehicles": 1}
    free = run_case("fleet_cost", labour_means=[0] * 6, material_scales=[0] * 6, **few)["results"]
    assert free["cost"] == free["budget"] == 0
    assert run_case("fleet_cost", mean_repairs=[0] * 6, **few)["results"]["availability"] == 1
    fixed = run_case("fleet_cost", mean_repairs=[2] * 6, repair_spread=0, **few)["results"]
    assert fixed["downtime"] == pytest.approx(2 * fixed["failures"])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"groups": ["engine"] * 6}, "each only once"),
        ({"mean_repairs": [1, 2]}, "mean_repairs needs one value for each of the 6"),
        ({"mean_lives": [740, 780, 0, 440, 720, 790]}, "mean_lives has 0 for steering"),
        ({"life_shapes": [0.001] * 6}, "life_shapes has 0.001 for engine"),
        ({"budget_level": 95}, "budget_level must be"),
        ({"vehicles": 0}, "vehicles must be"),
        ({"running_time": 1e10}, "would take about"),
    ],
)
def test_bad_parameters_are_refused_by_name(run_case, parameters, message):
    with pytest.raises(InputError, match=message):
        run_case("fleet_cost", **parameters)


@pytest.mark.slow
def test_a_simulated_sum_has_no_digit_far_below_its_error(show_case):
    report = show_case("fleet_cost")
    assert "set aside 18,600 for one vehicle, or 813,000 for all 56" in report.text
    assert {row["verdict"] for row in report.published.values()} == {"agrees"}
    assert report.published["Availability"]["printed"] == "0.958 to 0.966"
