import math
import statistics

import pytest
from pytest import approx
from scipy.integrate import quad

from relhelpers import InputError


def test_the_papers_motors(run_case):
    assert run_case("motor_halt")["results"] == approx(
        {
            "current_ratio": 0.9838985503,
            "voltage_ratio": 1.224015882,
            "loss_ratio": 0.9916391639,
            "loss_full": 1136.25,
            "loss_no_load": 1126.75,
            "rotor_loss_full": 219.3355271,
            "rotor_loss_no_load": 0.3992440664,
            "rotor_rise": 77.59363296,
            "mean_step": 9,
            "mean_step_lower": 6.822675784,
            "safe_step": 0.4836701266,
            "pass_bound": 0.4641588834,
        },
        rel=1e-9,
    )


def test_the_last_reading_alone_by_hand(run_case):
    results = run_case("motor_halt", settled_readings=1, cold_temperature=15)["results"]
    assert (results["loss_full"], results["loss_no_load"]) == (6492 - 5354, 1248 - 124)
    assert results["current_ratio"] == approx(31.30 / 31.67, rel=1e-12)
    assert results["rotor_loss_full"] == approx(35.48 * 59 * math.tau / 60, rel=1e-12)
    assert results["rotor_rise"] == approx(240 * 14 / 45, rel=1e-12)


def test_every_row_fits_its_own_output_efficiency_and_power_factor(run_case):
    tables = run_case("motor_halt")["tables"]
    assert [len(table) for table in tables.values()] == [36, 28]
    for row in (*tables["loaded"], *tables["idle"]):
        speed, torque, *currents, u_rs, u_st, power_in, power_out, efficiency, factor = row
        assert power_out == approx(torque * speed * math.tau / 60, abs=1.3)  # 0.005 N m is 0.8 W
        assert efficiency == approx(100 * power_out / power_in, abs=0.1)
        assert factor == approx(power_in * 2 * 3**0.5 / (u_rs + u_st) / sum(currents), abs=0.01)


@pytest.mark.parametrize(
    ("steps", "confidence", "coverage"),
    [([4, 6.5], 0.75, 0.6), ([12, 9, 10, 14, 11, 9], 0.99, 0.999), ([3, 9, 5], 0.3, 0.1)],
)
def test_the_bounds_hold_with_their_confidence(steps, confidence, coverage, run_case):
    given = {"failure_steps": steps, "confidence": confidence, "coverage": coverage}
    results = run_case("motor_halt", **given)["results"]
    n, normal = len(steps), statistics.NormalDist()

    def chance_below(bound, quantile):
        """That mean − k·s of n standard normal values is below `quantile`, over the law of s."""
        k = (statistics.mean(steps) - bound) / statistics.stdev(steps)

        def weight(s):
            return s ** (n - 2) * math.exp(-(n - 1) * s * s / 2)

        hits = quad(lambda s: weight(s) * normal.cdf((quantile + k * s) * n**0.5), 0, 12)[0]
        return hits / quad(weight, 0, 12)[0]

    assert chance_below(results["mean_step_lower"], 0) == approx(confidence, rel=1e-8)
    assert chance_below(results["safe_step"], -normal.inv_cdf(coverage)) == approx(confidence)
    assert results["pass_bound"] ** n == approx(1 - confidence, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("settled_readings", 0),
        ("settled_readings", 29),
        ("cold_temperature", -300),
        ("failure_steps", []),
        ("failure_steps", [7]),
        ("failure_steps", [7, -1]),
        ("confidence", 1),
        ("coverage", 0),
    ],
)
def test_nonsense_is_refused_by_name(name, value, run_case):
    with pytest.raises(InputError, match=name):
        run_case("motor_halt", **{name: value})


@pytest.mark.slow
def test_the_report_states_the_finding(show_case):
    report = show_case("motor_halt")
    assert "19.3% of the heat in the rotor" in report.text and "±6 K" in report.text
    assert "even the first step" in report.text and "Not reproducible" in report.text
    verdicts = [row["verdict"] for row in report.published.values()]
    assert verdicts == ["agrees"] * 2 + ["rounding"] * 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "said", "unsaid"),
    [
        ({"failure_steps": [9, 10, 9, 10, 9, 10]}, "survive to step 8", "thermal cycles"),
        ({"failure_steps": [5, 5], "settled_readings": 28}, "see no scatter", "survive to"),
    ],
)
def test_the_words_follow_other_parameters(parameters, said, unsaid, show_case):
    report = show_case("motor_halt", **parameters)
    assert said in report.text and unsaid not in report.text
    assert not report.published
