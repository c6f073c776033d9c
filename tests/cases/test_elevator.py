import math

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from relhelpers import limits


def test_the_exact_law(run_case):
    run = run_case("elevator")
    expected = {"mean": 4.542114898, "std": 0.3780320622, "risk_time": 3.891392474}
    assert {name: run["results"][name] for name in expected} == approx(expected, rel=1e-9)
    assert run["elevator"].sf([4, 4.5, 5]) == approx(
        [0.9183941055, 0.562667522, 0.1066492658], rel=1e-9
    )


def test_the_limit_law_and_its_error(run_case):
    run = run_case("elevator")
    limit = run["limit"]
    assert (limit.a, limit.b) == approx((1.27184011, 7.862623549), rel=4e-9)
    assert (run["results"]["limit_mean"], limit.std()) == approx(
        (5.106787451, 0.2729231882), rel=1e-9
    )
    assert limit.sf([4, 4.5, 5]) == approx([0.9999147555, 0.9829632731, 0.6621505026], rel=1e-9)
    assert run["results"]["limit_max_error"] == approx(0.6185, abs=5e-5)
    assert limits.max_error(limit, run["elevator"])[1] == approx(4.84, abs=5e-3)


def test_two_thousand_strands_against_mpmath(run_case):
    def reliability(t):
        p = mpmath.exp(-0.05 * t * t)
        return (1 - sum(math.comb(2000, i) * p**i * (1 - p) ** (2000 - i) for i in range(5))) ** 10

    results = run_case("elevator", strands=2000)["results"]
    mean = 8 + mpmath.quad(reliability, [8, 10, 10.5, 11, 13])  # R(8) is 1, to 28 digits
    assert results["mean"] == approx(float(mean), rel=1e-9)
    assert float(reliability(results["risk_time"])) == approx(0.95, rel=1e-9)


@pytest.mark.parametrize(("shape", "coefficient"), [(2, 0.05), (2, 5e-8), (0.5, 0.05)])
def test_when_all_strands_are_needed_the_weakest_decides(shape, coefficient, run_case):
    run = run_case("elevator", strands_needed=22, shape=shape, coefficient=coefficient)
    expected = (220 * coefficient) ** (-1 / shape) * math.gamma(1 + 1 / shape)
    assert run["mean"] == approx(expected, rel=1e-9)


def test_a_shared_load_shortens_the_life_as_in_a_simulation(run_case):
    ages = np.sort(np.random.default_rng(1).weibull(2, (20_000, 10, 22))) / math.sqrt(0.05)
    speeds = 22 / np.arange(22, 4, -1)  # until the 18th strand breaks
    lives = (np.diff(ages[..., :18], prepend=0) / speeds).sum(axis=2).min(axis=1)
    results = run_case("elevator", load_exponent=1)["results"]
    assert results["mean"] == approx(3.028, abs=5e-4)
    assert results["mean"] == approx(lives.mean(), abs=4 * stats.sem(lives))
    assert np.mean(lives < results["risk_time"]) == approx(0.05, abs=0.006)


def test_exponential_strands_that_share_the_load_break_at_a_steady_rate(run_case):
    rope = stats.gamma(18, scale=1 / (22 * 0.05))
    results = run_case("elevator", shape=1, load_exponent=1)["results"]
    assert results["risk_time"] == approx(rope.isf(0.95**0.1), rel=1e-7)


@pytest.mark.slow
def test_the_report_states_the_finding(show_case):
    report = show_case("elevator")
    assert "badly optimistic: it overstates the reliability by up to 0.6185" in report.text
    assert "It falls slowly" in report.text
    assert "the mean life falls from 4.542 to 3.028 years" in report.text
    rows = [(row["printed"], row["verdict"]) for row in report.published.values()]
    assert rows == [(digits, "agrees") for digits in ("1.2718", "7.8626", "0.7863", "6.1821")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "said", "unsaid"),
    [
        ({"shape": 1}, "badly pessimistic: it understates", "slowly"),
        ({"shape": 0.5}, "as failed from the start", "would replace the ropes"),
        ({"load_exponent": 1}, "lasts 3.028 years", "all else unchanged"),
        ({"strands_needed": 22}, "by almost 1", "by up to"),
        ({"strands": 1, "strands_needed": 1}, "the limit law does not exist", "optimistic"),
    ],
)
def test_the_words_follow_other_parameters(parameters, said, unsaid, show_case):
    report = show_case("elevator", **parameters)
    assert said in report.text and unsaid not in report.text
    assert not report.published


@pytest.mark.slow
def test_the_time_axis_closes_in_on_a_sharp_fall(show_case):
    labels = show_case("elevator", strands=2000).labels[-1]
    ticks = [float(tick) for tick in labels[: labels.index("Time t (years)")]]
    assert 8 < min(ticks) < 10 and 10.8 < max(ticks) < 12
