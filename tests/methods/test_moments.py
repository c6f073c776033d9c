"""The general quadrature and root finder, on laws whose answers are known in closed form."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from relhelpers import (
    Constant,
    Exponential,
    Gamma,
    Lognormal,
    Weibull,
    at_least,
    mixture,
    parallel,
    series,
)


def disguised(law):
    """The same law as a block, which has no closed forms."""
    return parallel(law, Constant(reliability=0))


HARD = [
    Exponential(rate=1),
    Weibull(shape=0.1, scale=1),
    Weibull(shape=90, scale=1),
    Gamma(shape=0.01, scale=1),
    Gamma(shape=1e8, scale=1),
    Lognormal(mu=0, sigma=6),
    Lognormal(mu=0, sigma=1e-5),
    mixture([Exponential(mean=1), Exponential(mean=1e12)], [1, 1e-12]),
    mixture([Lognormal(mu=0, sigma=1e-3), Lognormal(mu=9, sigma=1e-3)], [0.5, 0.5]),
    mixture([Constant(reliability=0), Weibull(shape=3, scale=1)], [1, 1e-20]),
    mixture([Constant(reliability=0), Weibull(shape=3, scale=1)], [0.4, 0.6]),
]


@pytest.mark.parametrize("scale", [1e-40, 1e-9, 1, 3e9, 1e40])
@pytest.mark.parametrize("law", HARD, ids=repr)
def test_moments_at_any_scale(law, scale):
    block = disguised(law.scaled(scale))
    assert_allclose([block.mean(), block.std()], [law.mean() * scale, law.std() * scale], rtol=1e-9)


@pytest.mark.parametrize("law", HARD[:3] + HARD[5:7], ids=repr)
def test_quantiles_in_both_tails(law):
    levels = np.array([1e-25, 1e-12, 0.05, 0.5, 0.999])
    assert_allclose(disguised(law).ppf(levels), law.ppf(levels), rtol=1e-10)
    assert_allclose(disguised(law).isf([1e-100, *levels]), law.isf([1e-100, *levels]), rtol=1e-10)


def test_order_statistics_of_exponentials():
    block, stages = at_least(7, Exponential(rate=2).copies(500)), 1 / (2 * np.arange(7, 501))
    assert_allclose([block.mean(), block.var()], [stages.sum(), stages @ stages], rtol=1e-10)
    assert stats.kstest(block.rvs(1000, random_state=2), block.cdf).pvalue > 0.01


def test_a_lifetime_that_may_never_end():
    unit, lucky = Exponential(rate=1), Constant(reliability=1e-3)
    assert parallel(unit, lucky).mean() == parallel(unit, lucky).std() == math.inf
    assert parallel(unit, series(lucky.copies(500))).mean() == math.inf  # R(∞) = 1e-1500
    assert_allclose(series(unit, lucky).mean(), 1e-3, rtol=1e-9)
    assert parallel(unit, lucky).ppf([0.999, 0.9995]).tolist() == [math.inf, math.inf]
    assert series(unit, lucky).ppf(0.5) == 0


def test_the_first_time_on_a_plateau():
    two_lumps = mixture([stats.uniform(1, 1), stats.uniform(5, 1)], [0.5, 0.5])
    assert_allclose(two_lumps.ppf([0.25, 0.5, 0.75]), [1.5, 2, 5.5], rtol=1e-9)


@pytest.mark.parametrize(
    "frozen",
    [stats.uniform(2, 3), stats.pareto(0.9), stats.pareto(1), stats.pareto(1.5), stats.pareto(3)],
)
def test_bounded_and_heavy_scipy_laws(frozen):
    block = series(frozen)
    assert_allclose([block.mean(), block.std()], [frozen.mean(), frozen.std()], rtol=1e-8)
