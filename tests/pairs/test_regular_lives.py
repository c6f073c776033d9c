"""Lives that are all but fixed, or absurdly spread, with the features that integrate over them."""

import numpy as np
import pytest

from relhelpers import (
    Exponential,
    Gamma,
    InputError,
    LogLogistic,
    Lognormal,
    ProofTestedSystem,
    Weibull,
    at_least,
    best_replacement,
    parallel,
    standby,
)

FIXED = Weibull(shape=1e15, scale=10)


@pytest.mark.slow
def test_a_shared_load_on_regular_units_has_failed_once_they_all_have():
    ropes = at_least(2, Lognormal(mu=0, sigma=0.003).copies(4), load_sharing=[1, 2, 4])
    assert ropes.cdf([0.9, 1.1, 3, np.inf]) == pytest.approx([0, 1, 1, 1], abs=1e-12)


@pytest.mark.parametrize("law", [FIXED, Gamma(shape=1e-12, scale=1), Lognormal(mu=0, sigma=1e308)])
@pytest.mark.parametrize(
    "block",
    [
        lambda law: standby(law.copies(3), needed=2),
        lambda law: at_least(1, law, Exponential(mean=10), load_sharing=[1, 2]),
    ],
)
def test_dependent_units_whose_failures_floats_cannot_place_are_refused(block, law):
    with pytest.raises(InputError, match="too irregular"):
        block(law).cdf(11)


def test_a_standby_block_does_not_fail_before_a_step_in_its_units_law():
    unit = parallel(FIXED, Exponential(mean=8))
    lasts = np.exp(-10.01 / 8)  # the spare, once started, outlives any time before 20
    expected = [0, 0, (1 - lasts) ** 2]
    assert standby(unit.copies(3), needed=2).cdf([1, 9.99, 10.01]) == pytest.approx(expected)


def test_a_mean_that_floats_cannot_follow_is_refused():
    pair = at_least(1, Lognormal(mu=np.log(10), sigma=50).copies(2), load_sharing=[1, 0.4])
    with pytest.raises(InputError, match="too irregular"):
        pair.mean()


def test_a_tested_unit_is_counted_while_its_density_can_be_integrated():
    regular = ProofTestedSystem(Weibull(shape=1e7, scale=10).named("u"), {"u": 3.1})
    assert regular.expected_failures([11, 61.9]) == pytest.approx([1, 5])  # at 10, 22.4, …
    fixed = ProofTestedSystem(FIXED.named("u"), {"u": 3.1})
    assert fixed.average_unavailability(12.4) == pytest.approx(2.4 / 12.4)
    with pytest.raises(InputError, match="'u' fails at all but one age"):
        fixed.expected_failures(11)


def test_replacement_comes_just_before_a_step():
    best = best_replacement(parallel(FIXED, Exponential(mean=8)), planned=1, failure=5)
    assert best.age < 10
    assert (best.age, best.cost_rate) == pytest.approx((10, 0.1))


def test_replacement_needs_failures_that_floats_can_reach():
    with pytest.raises(InputError, match="beyond the range"):
        best_replacement(Gamma(shape=1e-12, scale=10), planned=1, failure=5)


@pytest.mark.parametrize("law", [Weibull, Gamma, LogLogistic])
def test_a_shape_that_would_overflow_is_refused(law):
    with pytest.raises(InputError, match="at least 1e-100"):
        law(shape=1e-308, scale=1)
