import math
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from relhelpers import (
    Constant,
    Exponential,
    Gamma,
    InputError,
    Lognormal,
    Weibull,
    check,
    parallel,
    series,
)

LAWS = {
    "exponential": (Exponential(mean=40), lambda t: mp.exp(-t / 40)),
    "weibull": (Weibull(shape=0.5, scale=3), lambda t: mp.exp(-mp.sqrt(t / 3))),
    "coefficient": (Weibull(shape=4, coefficient=8e-10), lambda t: mp.exp(-8e-10 * t**4)),
    "gamma": (Gamma(shape=2.5, scale=7), lambda t: mp.gammainc(2.5, t / 7, regularized=True)),
    "lognormal": (Lognormal(mu=1, sigma=0.75), lambda t: mp.ncdf((1 - mp.log(t)) / 0.75)),
}
LEVELS = np.array([1e-100, 1e-30, 1e-9, 0.3])


@pytest.mark.parametrize("name", LAWS)
def test_both_tails_and_quantiles_against_mpmath(name):
    law, sf = LAWS[name]
    with mp.workdps(140):
        for level in LEVELS:
            early, late = law.ppf(level), law.isf(level)
            assert_allclose([float(1 - sf(mp.mpf(early))), law.cdf(early)], level, rtol=1e-10)
            assert_allclose([float(sf(mp.mpf(late))), law.sf(late)], level, rtol=1e-10)
            density = float(-mp.diff(sf, mp.mpf(late)))
            assert_allclose([law.pdf(late), law.hf(late)], [density, density / level], rtol=1e-9)


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Exponential(rate=4), stats.expon(scale=0.25)),
        (Weibull(shape=0.5, scale=3), stats.weibull_min(0.5, scale=3)),
        (Gamma(shape=2.5, scale=7), stats.gamma(2.5, scale=7)),
        (Lognormal(mu=1, sigma=0.75), stats.lognorm(0.75, scale=math.e)),
    ],
)
def test_moments_scaling_and_samples_against_scipy(law, peer):
    assert_allclose([law.mean(), law.std()], [peer.mean(), peer.std()], rtol=1e-12)
    assert_allclose(law.scaled(3).sf([0.3, 6]), peer.sf([0.1, 2]), rtol=1e-12)
    assert_allclose(series(peer).scaled(3).pdf(6), peer.pdf(2) / 3, rtol=1e-12)
    assert stats.kstest(law.rvs(2000, random_state=1), peer.cdf).pvalue > 0.01


def test_a_very_steep_weibull_keeps_its_spread():
    with mp.workdps(40):
        std = mp.sqrt(mp.gamma(1 + mp.mpf(2) / 10**5) - mp.gamma(1 + mp.mpf(1) / 10**5) ** 2)
    assert_allclose(Weibull(shape=1e5, scale=1).std(), float(std), rtol=1e-8)


@pytest.mark.parametrize("shape", [9_999, 10_001, 10**6])
@pytest.mark.parametrize("level", [1e-100, 1e-6])
def test_gamma_of_a_large_shape_against_its_series(shape, level):
    law = Gamma(shape=shape, scale=1)
    with mp.workdps(30):
        x = mp.mpf(law.ppf(level))
        first = mp.exp(shape * mp.log(x) - x - mp.loggamma(shape + 1))
        cdf = first * mp.hyp1f1(1, shape + 1, x, maxterms=10**6)
        late = law.isf(level)
        sf = mp.gammainc(shape, late, regularized=True)
    assert_allclose([law.cdf(float(x)), law.sf(late)], [float(cdf), float(sf)], rtol=1e-10)
    assert_allclose([float(cdf), float(sf)], level, rtol=1e-8)


def test_shapes_and_edges_of_time():
    block = parallel(Weibull(shape=2, scale=1), Gamma(shape=0.5, scale=1))
    assert isinstance(block.sf(1), float)
    assert block.sf(np.ones((2, 3))).shape == block.ppf(np.full((2, 3), 0.5)).shape == (2, 3)
    assert block.sf([]).shape == (0,)
    assert_allclose(block.sf([-1, 0, np.inf, np.nan]), [1, 1, 0, np.nan])
    assert_allclose(block.pdf([-1, 0, np.inf]), 0, atol=1e-100)
    assert block.ppf([0, 1]).tolist() == [0, np.inf]


def test_units_that_may_never_fail():
    never, starter = Exponential(rate=0), Constant(reliability=0.97)
    assert (never.sf(np.inf), never.mean(), never.ppf(0.05)) == (1, math.inf, math.inf)
    assert starter.sf([-1, 0, 1e9]).tolist() == [1, 0.97, 0.97]
    assert starter.ppf([0.01, 0.03, 0.05]).tolist() == [0, 0, math.inf]
    assert (starter.mean(), starter.std()) == (math.inf, math.inf)
    assert Constant(reliability=0).mean() == 0
    assert Constant(reliability=0.999999999999).cdf(1) == 1e-12


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Exponential(rate=-1), "rate must be a number, 0 or more, not -1"),
        (lambda: Exponential(rate=1, mean=1), "either a rate or a mean"),
        (lambda: Exponential(rate="1e-3"), "not '1e-3'"),
        (lambda: Weibull(shape=math.nan, scale=1), "shape must be"),
        (lambda: Weibull(shape=2), "either a scale or a coefficient"),
        (lambda: Weibull(shape=0.01, coefficient=1e-9), "time scale"),
        (lambda: Gamma(shape=True, scale=1), "shape must be"),
        (lambda: Lognormal(mu=15000, sigma=1), "mean of ln T"),
        (lambda: Constant(reliability=97), "from 0 to 1"),
        (lambda: Exponential(rate=1).ppf(5), "risk must be a probability"),
        (lambda: Exponential(rate=1).copies(2.5), "whole number"),
        (lambda: series(stats.poisson(3)), "A lifetime is needed"),
        (lambda: series(stats.expon(scale=-1)), "valid value"),
        (lambda: check.risk(permitted_risk=1), "permitted_risk must be"),
        (lambda: check.at_most(("needed", 4), ("lines", 3)), "needed is 4, but lines is only 3"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_library_loads_no_heavy_package():
    heavy = "{'matplotlib', 'pandas', 'papermill', 'scipy.stats'}"
    code = f"import sys; from relhelpers import load_model; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("shape", [2e4, 1e12, 1e15])
def test_the_density_of_a_very_narrow_gamma_law(shape):
    law, t = Gamma(shape=shape, scale=1), shape + 2 * math.sqrt(shape)
    with mp.workdps(50):
        expected = float(mp.exp((shape - 1) * mp.log(t) - t - mp.loggamma(shape)))
    assert_allclose(law.pdf([0, t, math.inf]), [0, expected, 0], rtol=1e-7)


@pytest.mark.parametrize("rate", [1e-305, 1e200])
def test_a_rate_beyond_the_range_of_scales_is_refused(rate):
    with pytest.raises(InputError, match="time scale"):
        Exponential(rate=rate)
