import math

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
    mixture,
    parallel,
    standby,
)

LEVELS = np.array([1e-100, 1e-40, 1e-8, 0.01, 0.5])


def disguised(law):
    """The same law as a block, so that standby must convolve it."""
    return parallel(law, Constant(reliability=0))


def test_two_rayleigh_units_against_the_closed_form():
    pair = standby(Weibull(shape=2, scale=100).copies(2))
    assert_allclose(pair.sf(150), 0.6341866627, rtol=1e-9)
    assert_allclose(pair.cdf(0.01), 1.667e-17, rtol=3e-4)
    with mp.workdps(150):
        for t in [1e-22, 0.01, 50, 400, 2100]:
            x = mp.mpf(t) / 100
            z = x / mp.sqrt(2)
            sf = mp.exp(-x * x) + mp.sqrt(mp.pi) * z * mp.exp(-z * z) * mp.erf(z)
            assert_allclose([pair.sf(t), pair.cdf(t)], [float(sf), float(1 - sf)], rtol=1e-7)


@pytest.mark.parametrize("shapes", [(0.3, 0.4), (0.5, 40), (3000, 2), (1, 2, 0.5)])
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_gamma_laws_add_in_both_tails(shapes, scale):
    block = standby(*(disguised(Gamma(shape=shape, scale=scale)) for shape in shapes))
    exact = Gamma(shape=sum(shapes), scale=scale)
    times = np.concatenate([exact.ppf(LEVELS), exact.isf(LEVELS)])
    assert_allclose(block.tails(times, True), exact.tails(times, True), rtol=1e-6)


@pytest.mark.parametrize("rates", [(1, 2), (1e-9, 1e9), (1e9, 1e-9)])
def test_unlike_exponentials(rates):
    block = standby(*(Exponential(rate=rate) for rate in rates))
    with mp.workdps(150):
        a, b = map(mp.mpf, rates)
        for t in [1e-40, 1e-9, 1, 1 / min(rates), 200 / min(rates)]:
            sf = (b * mp.exp(-a * t) - a * mp.exp(-b * t)) / (b - a)
            assert_allclose([block.sf(t), block.cdf(t)], [float(sf), float(1 - sf)], rtol=1e-7)


def test_an_imperfect_switch():
    power = standby(
        Weibull(shape=2, scale=100).copies(2), Weibull(shape=0.8, scale=60), switch=0.95
    )
    assert_allclose(power.cdf([10, 100]), [0.000499189573493, 0.0703134275096], rtol=1e-7)
    assert_allclose(power.sf([200, 400]), [0.581979991947, 0.0704082370086], rtol=1e-7)
    assert_allclose([power.mean(), power.std()], [234.166368129, 110.1589937], rtol=1e-9)
    assert_allclose(power.ppf(0.05), 87.824057855, rtol=1e-8)


@pytest.mark.parametrize("dress", [disguised, lambda law: law])
@pytest.mark.parametrize("switch", [0, 0.9, 1])
def test_three_exponential_units(dress, switch):
    block = standby(dress(Exponential(rate=1)).copies(3), switch=switch)
    t = np.array([0, 0.5, 3, 100])
    assert_allclose(block.sf(t), np.exp(-t) * (1 + switch * t + (switch * t) ** 2 / 2), rtol=1e-7)
    assert_allclose(block.mean(), 1 + switch + switch**2, rtol=1e-9)


def test_members_that_never_start_or_never_end():
    unit, lucky, t = Exponential(rate=1), Constant(reliability=0.25), np.array([0, 1e-9, 2, np.inf])
    for block in (standby(unit, lucky), standby(lucky, unit)):
        assert_allclose(block.cdf(t), -0.75 * np.expm1(-t), rtol=1e-7)
        assert block.mean() == disguised(block).mean() == math.inf
    assert standby(unit, Exponential(rate=0)).cdf(5) == 0


def test_a_narrow_rare_peak_is_not_missed():
    peaked = mixture([Exponential(rate=1), Lognormal(mu=math.log(30), sigma=1e-7)], [1, 1e-6])
    expected = (41 * math.exp(-40) + 1e-6 * math.exp(-10)) / (1 + 1e-6)
    assert_allclose(standby(peaked, Exponential(rate=1)).sf(40), expected, rtol=1e-7)


def test_bounded_laws_from_scipy():
    block, times = standby(stats.uniform(1, 1), stats.uniform(1, 1)), [1, 2.01, 3, 3.5, 3.999, 5]
    assert_allclose(block.sf(times), stats.triang(0.5, 2, 2).sf(times), rtol=1e-6)


def test_many_copies_agree_with_their_moments():
    unit = Weibull(shape=2, scale=1)
    block = disguised(standby(unit.copies(11)))
    assert_allclose([block.mean(), block.var()], [11 * unit.mean(), 11 * unit.var()], rtol=1e-8)


def test_results_do_not_depend_on_earlier_calls():
    used, fresh = (standby(Weibull(shape=3, scale=1).copies(2)) for _ in range(2))
    used.sf(np.geomspace(1e-9, 50, 40))
    assert_allclose(used.sf(1.7), fresh.sf(1.7), rtol=1e-14)


def test_refusals():
    unit = Weibull(shape=2, scale=1)
    with pytest.raises(InputError, match="switch must be a probability"):
        standby(unit, unit, switch=98)
    with pytest.raises(InputError, match="the limit for such laws is 100"):
        standby(unit.copies(101), switch=0.9)
    with pytest.raises(InputError, match="over 2,000,000 units in turn"):
        standby(standby(unit.copies(2000)).copies(2000))


def test_a_switch_that_seldom_fails_keeps_its_digits():
    block = standby(Exponential(rate=1).copies(2), switch=0.999999999999)
    assert_allclose(block.cdf(1e-30), 1e-42, rtol=1e-9)


def test_a_rare_narrow_peak_between_the_points_of_the_fixed_rule_is_found():
    # By t = 80 the ordinary units are long gone, and only those of the peak are left.
    share, peak = 1e-10, Gamma(shape=1e6, scale=7.3e-5)
    usual, spare = Weibull(shape=2, scale=10), Exponential(mean=1)
    found = standby(mixture([usual, peak], [1 - share, share]), spare).sf(80)
    from_peak = math.exp(-80 - 1e6 * math.log1p(-7.3e-5))
    from_usual = mp.quad(lambda x: x / 50 * mp.exp(x - 80 - x * x / 100), [0, 30, 50, 80])
    assert_allclose(found, share * from_peak + float(from_usual) + math.exp(-64), rtol=1e-7)


def test_a_density_that_overflows_at_the_earliest_times_does_no_harm():
    stage = disguised(Gamma(shape=0.3, scale=100))
    t = np.array([1e-303, 1e-50, 1, 3000])
    expected = stats.gamma(0.9, scale=100)
    assert_allclose(standby(stage.copies(3)).cdf(t), expected.cdf(t), rtol=1e-7, atol=1e-110)
