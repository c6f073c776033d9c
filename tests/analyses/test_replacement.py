"""The best age of replacement, against closed forms and SciPy's quadrature."""

import math

import pytest
from scipy import integrate, optimize, stats

from relhelpers import Exponential, InputError, Weibull, best_replacement, parallel, standby


def test_a_uniform_life_has_a_closed_form():
    # The cost rate (1 + 4T)/(T − T²/2) is least where 2T² + T − 1 = 0.
    best = best_replacement(stats.uniform(0, 1), 1, 5)
    assert (best.age, best.cost_rate, best.cost_rate_at_failure) == pytest.approx((0.5, 8, 10))
    assert best.saving == pytest.approx(0.2)


@pytest.mark.parametrize(
    "life",
    [
        Weibull(shape=2.5, scale=3e6),
        parallel(Exponential(mean=10).copies(3)),
        standby(Weibull(shape=1.5, scale=4).copies(2), dormancy=0.3),
    ],
)
def test_at_the_best_age_the_cost_rate_equals_the_marginal_cost(life):
    def cost_rate(age):
        return (2 * life.sf(age) + 30 * life.cdf(age)) / integrate.quad(life.sf, 0, age)[0]

    age = optimize.brentq(lambda t: cost_rate(t) - 28 * life.hf(t), *life.ppf([1e-4, 0.7]))
    best = best_replacement(life, planned=2, failure=30)
    assert (best.age, best.cost_rate) == pytest.approx((age, cost_rate(age)), rel=1e-5)


@pytest.mark.parametrize(("shape", "planned"), [(1, 1), (0.7, 1), (3, 5), (3, 9)])
def test_no_age_pays_without_wear_or_without_a_saving(shape, planned):
    best = best_replacement(Weibull(shape=shape, scale=2), planned, 5)
    assert best.age is None
    assert best.cost_rate == pytest.approx(5 / (2 * math.gamma(1 + 1 / shape)))


def test_costs_must_be_positive():
    with pytest.raises(InputError, match="planned"):
        best_replacement(Exponential(mean=1), 0, 5)
