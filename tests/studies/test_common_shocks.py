"""CommonShocks against Marshall and Olkin's formulas, mpmath and sampling."""

import itertools
import math

import mpmath
import numpy as np
import pytest

from relhelpers import CommonShocks, Gamma, InputError, at_least, parallel, series

UNLIKE = {1: 0.3, 2: 0.7, 3: 0.2, (1, 2): 0.4, (1, 3): 0.15, (2, 3): 0.25, (1, 2, 3): 0.1}


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def alike(one, pair, triple):
    return CommonShocks(dict(zip(UNLIKE, [one] * 3 + [pair] * 3 + [triple], strict=True)))


def sampled(values, exact):
    return abs(np.mean(values) - exact) < 4 * np.std(values) / math.sqrt(len(values))


@pytest.fixture(scope="module")
def lives():
    return CommonShocks(UNLIKE).rvs(100_000, 1)


def test_the_joint_survival_and_the_correlation(lives):
    shocks = CommonShocks(UNLIKE)
    hazard = 0.3 * 0.5 + 0.7 * 0.2 + 0.2 * 1 + 0.4 * 0.5 + 0.15 + 0.25 + 0.1
    assert shocks.sf(0.5, 0.2, 1) == close(math.exp(-hazard))
    assert shocks.sf([0, 2], 0, 0) == close([1, math.exp(-0.95 * 2)])
    assert shocks.marginal_rates == close([0.95, 1.45, 0.7])
    assert sampled((lives > [0.5, 0.2, 1]).all(axis=1), math.exp(-hazard))
    assert sampled(lives[:, 0] == lives[:, 1], shocks.correlation(1, 2))
    standard = lives * shocks.marginal_rates - 1
    assert sampled(standard[:, 0] * standard[:, 2], shocks.correlation(1, 3))
    assert np.array_equal(shocks.rvs(5, 1), shocks.rvs(5, 1))


def test_blocks_of_units_follow_inclusion_and_exclusion():
    shocks, t = CommonShocks(UNLIKE), np.array([0.01, 1, 20])
    one, two, three = shocks.units
    singles = shocks.sf(t, 0, 0) + shocks.sf(0, t, 0) + shocks.sf(0, 0, t)
    with_first, others = shocks.sf(t, t, 0) + shocks.sf(t, 0, t), shocks.sf(0, t, t)
    triple = np.exp(-2.1 * t)
    assert series(one, two, three).sf(t) == close(triple)
    assert series(one, parallel(two, three)).sf(t) == close(with_first - triple)
    assert parallel(series(one, two), series(one, three)).sf(t) == close(with_first - triple)
    assert at_least(2, one, two, three).sf(t) == close(with_first + others - 2 * triple)
    assert parallel(one, two, three).sf(t) == close(singles - with_first - others + triple)


def test_a_tiny_risk_keeps_its_digits():
    shocks = alike(1, 0, 1e-12)
    assert parallel(*shocks.units).cdf(1e-6) == close(1e-18 + (-math.expm1(-1e-6)) ** 3)
    assert parallel(*shocks.independent().units).cdf(1e-6) == close(
        (-math.expm1(-1e-6)) ** 3, 1e-11
    )


@pytest.mark.parametrize(
    "rates",
    [
        (0.5, 0.2, 0.1),
        (1, 1e-9, 0),
        (1, 0, 1e-15),
        (0, 1, 0),
        (0, 0, 2),
        (1e-9, 1e3, 1),
        (1e9, 1, 1),
    ],
)
def test_standby_agrees_with_the_papers_partial_fractions_in_mpmath(rates):
    life = alike(*rates).standby()
    times = life.mean() * np.array([1e-7, 0.1, 1, 10, 100])
    with mpmath.workdps(120):
        b1, b2, b3 = map(mpmath.mpf, rates)
        a = [b1 + 2 * b2 + b3, 2 * b1 + 3 * b2 + b3, 3 * b1 + 3 * b2 + b3]
        d12, d13, d23, c = b2 + b3, 3 * b2 + 2 * b3, 3 * b2 + b3, 6 * b1 * (b1 + b2)
        w1 = c / d12 / d13 - 3 * b2 / d13
        w2 = -(4 * c * a[0] / d12 + 6 * b1 * d12) / d23 / a[1]
        terms = [(w1, a[0]), (w2, a[1] / 2), (1 - w1 - w2, a[2] / 3)]
        sf = [sum(w * mpmath.exp(-r * t) for w, r in terms) for t in times.tolist()]
        pdf = [sum(w * r * mpmath.exp(-r * t) for w, r in terms) for t in times.tolist()]
        assert life.sf(times) == close([float(r) for r in sf])
        assert life.cdf(times) == close([float(1 - r) for r in sf])
        assert life.pdf(times) == close([float(f) for f in pdf])
        assert life.var() == close(float(sum(2 * w / r**2 for w, r in terms) - (3 / a[0]) ** 2))


def test_independent_units_in_standby_have_a_gamma_life():
    life, gamma = alike(2, 0, 0).standby(), Gamma(shape=3, scale=0.5)
    times = [0, 1e-30, 1e-4, 1, 300, 1e300, math.inf]
    assert life.sf(times) == close(gamma.sf(times)) and life.cdf(times) == close(gamma.cdf(times))
    assert life.ppf([1e-12, 0.5]) == close(gamma.ppf([1e-12, 0.5]), 1e-10)
    assert series(life.scaled(2), gamma).mean() == close(
        series(gamma.scaled(2), gamma).mean(), 1e-9
    )


def test_standby_of_units_whose_rates_are_far_apart():
    life, times = CommonShocks({1: 1e9, 2: 1e-9}).standby(), np.array([1e-3, 1e9, 1e11])
    assert life.sf(times) == close(np.exp(-1e-9 * times))
    assert life.cdf(1e-3) == close(1e-9 * (1e-3 - 1e-9), 1e-11)


def test_standby_of_six_unlike_units_agrees_with_sampling_and_the_covariances():
    rng, units = np.random.default_rng(0), range(1, 7)
    hits = [hit for size in units for hit in itertools.combinations(units, size)]
    shocks = CommonShocks({hit: rng.random() ** 8 for hit in hits})
    life, means = shocks.standby(), 1 / shocks.marginal_rates
    correlations = np.array([[shocks.correlation(i, j) for j in units] for i in units])
    assert (life.mean(), life.var()) == close((means.sum(), means @ correlations @ means))
    assert sampled(shocks.rvs(20_000, 2).sum(axis=1) <= life.ppf(0.3), 0.3)


def test_the_regression_is_the_papers_theorem():
    def theorem(x2, x3, l2, l3, l12, l13):
        """For x2 < x3; the other order exchanges the units."""
        l1, l23, l123 = 0.3, 0.25, 0.1
        middle = l2 / (l1 + l12) / (l2 + l12)
        last = l2 * (l3 + l23) / (l2 + l12) / (l1 + l12 + l13 + l123) / (l3 + l13 + l23 + l123)
        late = (last - middle) * math.exp(l12 * x2 - (l1 + l12) * x3)
        return 1 / l1 + (middle - 1 / l1) * math.exp(-l1 * x2) + late

    together = 1 / 0.3 + (0.25 / 0.35 / 0.95 - 1 / 0.3) * math.exp(-0.3)
    assert CommonShocks(UNLIKE).regression(1, [1, 2, 1], [2, 1, 1]) == close(
        [theorem(1, 2, 0.7, 0.2, 0.4, 0.15), theorem(1, 2, 0.2, 0.7, 0.15, 0.4), together]
    )


@pytest.mark.slow
def test_sampled_lives_scatter_evenly_about_the_regression(lives):
    first, second, third = lives[:6000].T
    residuals = second - CommonShocks(UNLIKE).regression(2, first, third)
    for chosen in (first < third, first == third, first > third, first > 2):
        assert sampled(residuals[chosen], 0)


def test_the_regression_where_the_papers_formula_divides_by_zero():
    assert alike(2, 0, 0).regression(1, [1, 3, 1], [3, 1, 1]) == close([0.5] * 3)
    assert alike(0, 0, 1).regression(1, 3, 3) == close(3)
    assert math.isnan(alike(0, 0, 1).regression(1, 2, 3))
    for own in (0, 1e-14):  # unit 1 all but never fails alone, and else goes with unit 2
        shocks = CommonShocks({1: own, 2: 1, (1, 2): 1})
        assert shocks.regression(1, 3) == close(3 + 0.5)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: CommonShocks([0.5, 0.5]), "by the units hit"),
        (lambda: CommonShocks({0: 1}), "Each unit of the shock 0"),
        (lambda: CommonShocks({1: -1}), "The rate of the shock 1"),
        (lambda: CommonShocks({1: 1e200}), "from 1e-100 to 1e100"),
        (lambda: CommonShocks({(1, 1): 1}), "names a unit twice"),
        (lambda: CommonShocks({(1, 2): 1, (2, 1): 1}), "given twice"),
        (lambda: CommonShocks({1: 1, 3: 1}), "No shock hits unit 2"),
        (lambda: CommonShocks({7: 1}), "the limit is 6"),
        (lambda: CommonShocks(UNLIKE).sf(1, 2), "Give 3 times"),
        (lambda: CommonShocks(UNLIKE).sf(1, 2, -1), "A time holds -1"),
        (lambda: CommonShocks(UNLIKE).regression(4, 1, 1), "no unit 4"),
        (lambda: CommonShocks(UNLIKE).rvs(10**9), "over the limit"),
    ],
)
def test_bad_input_is_refused_with_the_reason(act, message):
    with pytest.raises(InputError, match=message):
        act()
