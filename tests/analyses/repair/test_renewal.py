"""A renewed system against closed forms, series, mpmath and simulation."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from relhelpers import (
    Constant,
    Exponential,
    Gamma,
    InputError,
    Lognormal,
    RenewedSystem,
    Weibull,
    at_least,
    mixture,
    parallel,
    series,
)

slow = pytest.mark.slow
ELEVATOR = series(at_least(5, Weibull(shape=2, coefficient=0.05).copies(22)).copies(10))


def opaque(law):
    """The same law, hidden from the solver's closed-form transforms."""
    return mixture([law], [1])


def gamma_pair(life, repair, scale=1.0):
    laws = (opaque(Gamma(shape=shape, scale=scale)) for shape in (life, repair))
    return RenewedSystem(*laws)


def moments_of_count(at_least_n):
    exactly = -np.diff(at_least_n, axis=0, prepend=1)
    mean = at_least_n.sum(axis=0)
    return mean, ((np.arange(len(exactly))[:, None] - mean) ** 2 * exactly).sum(axis=0)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("ratio", [0.01, 1, 1e4, 1e12])
def test_exponential_life_and_repair(scale, ratio):
    a, b = 1 / scale, ratio / scale
    system = RenewedSystem(opaque(Exponential(rate=a)), opaque(Exponential(rate=b)))
    t = scale * np.array([0, 1e-14, 1e-4, 1, 1000])
    down = -a / (a + b) * np.expm1(-(a + b) * t)
    assert_allclose(system.unavailability(t), down, rtol=1e-8)
    assert_allclose(system.availability(t), 1 - down, rtol=1e-8)
    assert_allclose(system.expected_failures(t), a * (b * t + down) / (a + b), rtol=1e-8)
    assert_allclose(system.interval_availability(t, scale), (1 - down) / math.e, rtol=1e-8)
    assert system.steady_unavailability() == pytest.approx(1 / (1 + ratio), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("life", "repair"),
    [(0.5, 0.5e-4), (3, 0.1), (20, 1)]
    + [pytest.param(*shapes, marks=slow) for shapes in [(0.05, 0.01), (156, 30), (1000, 10)]],
)
def test_gamma_sums(life, repair):
    system, cycle = gamma_pair(life, repair), life + repair
    t = cycle * np.array([1e-6, 0.5, 1, 2, 10, 31, 77.7, 130, 1000])
    n = np.arange(1, 3000)[:, None]
    failed, renewed = special.gammainc(n * cycle - repair, t), special.gammainc(n * cycle, t)
    for count, law in ((system.failures, failed), (system.renewals, renewed)):
        mean, variance = moments_of_count(law)
        assert_allclose(count.mean(t), mean, rtol=1e-7, atol=1e-100)
        assert_allclose(count.var(t), variance, rtol=1e-7, atol=1e-10)
        assert_allclose(count.time_to(10).cdf(t), law[9], rtol=1e-6, atol=1e-100)
        assert_allclose(count.pmf([[0], [10]], t), [1 - law[0], law[9] - law[10]], atol=1e-9)
    assert_allclose(system.unavailability(t), (failed - renewed).sum(axis=0), 1e-7, 1e-100)


@pytest.mark.parametrize("shape", [0.3, 0.5, 2, 5])
def test_weibull_against_the_smith_leadbetter_series(shape):
    t = [1e-9, 0.1, 0.7, 1.5]
    with mp.workdps(40):
        k = mp.mpf(shape)
        gammas = [mp.gamma(n * k + 1) / mp.factorial(n) for n in range(70)]
        terms = [0]
        for n in range(1, 70):
            terms.append(gammas[n] - sum(gammas[j] * terms[n - j] for j in range(1, n)))
        weights = [(-1) ** (n - 1) * terms[n] / mp.gamma(n * k + 1) for n in range(1, 70)]
        exact = [float(sum(w * x ** (n * k) for n, w in enumerate(weights, 1))) for x in t]
    found = RenewedSystem(Weibull(shape=shape, scale=1)).expected_failures(t)
    assert_allclose(found, exact, rtol=1e-9)


@slow
def test_the_hard_case_against_talbot_inversion():
    """Shape 0.5, repairs 10,000 times shorter than lives, out to 1,000 lives."""

    def life(s):
        z = 1 / (2 * mp.sqrt(s))
        return mp.sqrt(mp.pi) * z * mp.exp(z * z) * mp.erfc(z)

    def repair(s):
        return (1 + s * mp.mpf("0.0001")) ** -2

    def failures(s):
        return life(s) / (1 - life(s) * repair(s)) / s

    system = RenewedSystem(Weibull(shape=0.5, scale=1), opaque(Gamma(shape=2, scale=1e-4)))
    for t in (1e-4, 2, 2000):
        # The transform is singular only on the negative axis, which Talbot's contour encloses.
        with mp.workdps(25):
            count = float(mp.invertlaplace(failures, t))
            down = float(mp.invertlaplace(lambda s: failures(s) * (1 - repair(s)), t))
        errors = system.error(t)
        assert abs(system.expected_failures(t) - count) <= errors["expected_failures"] < 1e-8
        assert abs(system.unavailability(t) - down) <= errors["availability"] < 1e-8 * down


@pytest.mark.parametrize("life", [ELEVATOR, Weibull(shape=20, scale=1e9)], ids=["rope", "20"])
def test_narrow_lives_reach_the_key_renewal_limit(life):
    mean = life.mean()
    found = RenewedSystem(life).expected_failures(1000 * mean)
    assert found == pytest.approx(1000 + (life.var() / mean**2 - 1) / 2, abs=1e-8)


@slow
def test_waves_with_a_period_shorter_than_the_mean_life_are_not_missed():
    lives = mixture([Gamma(shape=2000, scale=1), Gamma(shape=3000, scale=1)], [0.5, 0.5])
    t = 60_250.0
    n, long = np.arange(1, 40)[:, None], np.arange(40)
    ways = special.comb(n, long) / 2.0**n
    exact = (ways * special.gammainc(2000 * n + 1000 * long, t)).sum()
    assert abs(exact - (t / 2500 + (lives.var() / 2500**2 - 1) / 2)) > 0.01
    assert RenewedSystem(lives).expected_failures(t) == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize(
    ("life", "repair"),
    [
        (Lognormal(mu=0, sigma=2.5), Lognormal(mu=-1, sigma=1.5)),
        (Weibull(shape=20, scale=1), Weibull(shape=0.7, scale=0.2)),
    ],
)
@slow
def test_against_simulation(life, repair):
    runs, t, length = 40_000, 6.2, 0.3
    lives, repairs = life.rvs((runs, 30), 1), repair.rvs((runs, 30), 2)
    renewed = np.cumsum(lives + repairs, axis=1)
    failed = renewed - repairs
    assert renewed[:, -1].min() > t
    failures, renewals = (failed <= t).sum(axis=1), (renewed <= t).sum(axis=1)
    system = RenewedSystem(life, repair)
    for sample, exact in [
        (failures, system.failures.mean(t)),
        ((renewals - renewals.mean()) ** 2, system.renewals.var(t)),
        (failures == renewals, system.availability(t)),
        ((failed <= t + length).sum(axis=1) == renewals, system.interval_availability(t, length)),
        (failures == 5, system.failures.pmf(5, t)),
    ]:
        assert abs(sample.mean() - exact) < 4 * sample.std() / math.sqrt(runs)


def test_a_fixed_repair_time_also_at_its_corners():
    t = np.array([0.2, 0.5, 0.7, 1.0, 3.3, 40])
    n = np.arange(100)[:, None]
    worked = np.maximum(t - 0.5 * n, 0)
    up = np.exp(special.xlogy(n, worked) - worked - special.gammaln(n + 1)).sum(axis=0)
    assert_allclose(RenewedSystem(Exponential(rate=1), 0.5).availability(t), up, rtol=1e-7)


@slow
def test_uniform_lives_give_eulers_number():
    from scipy import stats

    found = RenewedSystem(stats.uniform()).expected_failures([0.5, 1, 2])
    assert_allclose(found, [math.exp(0.5) - 1, math.e - 1, math.e**2 - math.e - 1], rtol=1e-7)


def test_a_life_that_may_be_failed_from_the_start():
    system = RenewedSystem(series(Constant(reliability=0.8), Exponential(rate=2)))
    t = np.array([0, 1e-12, 1, 500])
    assert_allclose(system.expected_failures(t), (0.2 + 2 * t) / 0.8, rtol=1e-9)
    assert system.failures.pmf(2, 0) == pytest.approx(0.2 * 0.2 * 0.8)
    assert system.availability(t).tolist() == [1, 1, 1, 1]


def test_a_life_that_may_never_end():
    life = parallel(Constant(reliability=0.25), Exponential(rate=2))
    t = np.array([0, 1, 30, np.inf])
    assert_allclose(RenewedSystem(life).expected_failures(t), -3 * np.expm1(-t / 2), rtol=1e-9)
    system = RenewedSystem(life, 0.1, repair_std=0.1)
    assert (system.steady_availability(), system.failure_frequency()) == (1, 0)
    assert system.availability([1e4, np.inf]) == pytest.approx([1, 1], abs=1e-12)
    assert system.failures.time_to(2).cdf(1e30) == pytest.approx(0.75**2)
    with pytest.raises(InputError, match="variances are finite"):
        system.trusted_from()


def test_a_system_that_never_works_or_never_fails():
    dead = RenewedSystem(Constant(reliability=0), Exponential(rate=2))
    assert dead.availability([0, 3, np.inf]).tolist() == [0, 0, 0]
    assert dead.expected_failures(3) == pytest.approx(7)
    sound = RenewedSystem(Exponential(rate=0), 1)
    assert (sound.availability(5), sound.expected_failures(5)) == (1, 0)


def test_tiny_values_keep_their_digits():
    system = RenewedSystem(Gamma(shape=40, scale=1), opaque(Gamma(shape=2, scale=1)))
    t = np.array([0.5, 3, 10])
    assert_allclose(
        system.unavailability(t), special.gammainc(40, t) - special.gammainc(42, t), 1e-7
    )
    rarely_up = RenewedSystem(Exponential(rate=1e12), Exponential(rate=1))
    assert rarely_up.availability(5) == pytest.approx(1 / (1 + 1e12), rel=1e-7, abs=0)
    root = RenewedSystem(Weibull(shape=0.5, scale=1), 1, repair_std=1)
    assert root.unavailability(1e-100) == pytest.approx(1e-50, rel=1e-7, abs=0)


@slow
def test_the_time_to_the_nth_failure_is_a_lifetime():
    law = gamma_pair(2, 0.5).failures.time_to(1000)
    shape, risks = 1000 * 2.5 - 0.5, np.array([1e-9, 0.05, 0.99])
    assert (law.mean(), law.var()) == pytest.approx((shape, shape))
    assert_allclose(law.ppf(risks), special.gammaincinv(shape, risks), rtol=1e-8)
    assert law.pdf(2500) == pytest.approx(Gamma(shape=shape, scale=1).pdf(2500))


def test_the_papers_formulas_as_printed():
    mu, sigma, mu0, sigma0, n, t = 3.0, math.sqrt(3), 0.5, 0.2, 7, 25.0
    life, normal = Gamma(shape=3, scale=1), special.ndtr
    cycle, spread = mu + mu0, sigma**2 + sigma0**2
    instant = RenewedSystem(life).approximate
    lasting = RenewedSystem(life, mu0, repair_std=sigma0).approximate

    def six(count):
        law = count.time_to(n)
        return law.cdf(t), law.mean(), law.var(), count.pmf(n, t), count.mean(t), count.var(t)

    width = sigma * math.sqrt(t / mu)
    assert six(instant.failures) == pytest.approx(
        [normal((t - n * mu) / (math.sqrt(n) * sigma)), n * mu, n * sigma**2]
        + [normal(((n + 1) * mu - t) / width) - normal((n * mu - t) / width)]
        + [t / mu, t / mu**3 * sigma**2]
    )
    width = math.sqrt((t + mu0) / cycle * spread)
    assert six(lasting.failures) == pytest.approx(
        [normal((t - n * cycle + mu0) / math.sqrt(n * spread - sigma0**2))]
        + [n * mu + (n - 1) * mu0, n * sigma**2 + (n - 1) * sigma0**2]
        + [normal(((n + 1) * cycle - t - mu0) / width) - normal((n * cycle - t - mu0) / width)]
        + [(t + mu0) / cycle, (t + mu0) / cycle**3 * spread]
    )
    width = math.sqrt(t / cycle * spread)
    assert six(lasting.renewals) == pytest.approx(
        [normal((t - n * cycle) / math.sqrt(n * spread)), n * cycle, n * spread]
        + [normal(((n + 1) * cycle - t) / width) - normal((n * cycle - t) / width)]
        + [t / cycle, t / cycle**3 * spread]
    )
    assert lasting.availability(t) == pytest.approx(mu / cycle)
    assert lasting.interval_availability(t, 1) == pytest.approx(5.5 / math.e / cycle)


@slow
def test_where_the_formulas_can_be_trusted():
    """Two exponential stages: H(t) = t/2 − 1/4 + e^(−2t)/4, and A(t) = 1/2 + e^(−2t)/2."""
    found = RenewedSystem(Exponential(rate=1), Exponential(rate=1)).trusted_from(0.02, length=1)
    assert 25.5 <= found["renewals.mean"] <= 26
    assert found["availability"] == found["interval_availability"] == 2.0  # ln(51)/2 = 1.97
    z = np.linspace(-3, 3, 601)
    gaps = [
        np.abs(special.gammainc(2 * n, np.maximum(2 * n + z * (2 * n) ** 0.5, 0)) - special.ndtr(z))
        for n in range(1, 60)
    ]
    assert found["renewals.time_to"] == 1 + sum(gap.max() > 0.02 for gap in gaps)
    t, n = np.arange(5, 120, 0.1), np.arange(1, 100)[:, None]
    gaps = np.abs(special.gammaincc(2 * n, t) - special.ndtr((n - t / 2) / np.sqrt(t / 4)))
    assert found["renewals.pmf"] == pytest.approx(t[gaps.max(axis=0) > 0.02][-1], rel=0.05)
    poisson = RenewedSystem(Exponential(rate=1)).trusted_from(1e-3)
    assert (poisson["failures.mean"], poisson["failures.time_to"]) == (0, math.inf)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: RenewedSystem(Weibull(shape=1e4, scale=1)).availability(-1), "0 or more"),
        (lambda: RenewedSystem(Weibull(shape=1e4, scale=1)).expected_failures(1e4), "six digits"),
        (lambda: RenewedSystem(Gamma(shape=99, scale=1)).failures.var(1e13), "six digits"),
        (lambda: RenewedSystem(Weibull(shape=2, scale=1)).expected_failures(1e200), "too short"),
        (lambda: RenewedSystem(Exponential(rate=1)).expected_failures(math.nan), "0 or more"),
        (lambda: RenewedSystem(Exponential(rate=1)).failures.pmf(1.5, 1), "whole number"),
        (lambda: RenewedSystem(Constant(reliability=0)), "never works"),
        (lambda: RenewedSystem(Exponential(rate=1), Exponential(rate=0)), "may never end"),
        (lambda: RenewedSystem(Exponential(rate=1), -1), "repair must be"),
        (lambda: RenewedSystem(Exponential(rate=1), 0, repair_std=1), "no spread"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(InputError, match=message):
        ask()
