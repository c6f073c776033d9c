"""The limit laws and improvement methods, on the examples of Kołowrocki (2007)."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from relhelpers import (
    Exponential,
    InputError,
    Weibull,
    at_least,
    equivalent_factor,
    improve,
    limits,
    parallel,
    series,
    standby,
)

BUS = Exponential(rate=0.0049)
COMPANY = series(BUS.copies(81))


def test_the_piping_limit_is_exact():
    segment = Weibull(shape=4, coefficient=8e-10)
    limit = limits.series_at_least(2, 3, 360, segment)
    assert_allclose([limit.a, limit.mean()], [43.16700107, 39.24475609], rtol=1e-9)
    assert limits.max_error(limit, at_least(2, series(segment.copies(360)).copies(3)))[0] < 1e-14


def test_the_elevator_limit_and_its_error():
    strand = Weibull(shape=2, coefficient=0.05)
    limit = limits.at_least_series(5, 22, 10, strand)
    exact = series(at_least(5, strand.copies(22)).copies(10))
    assert_allclose([limit.a, limit.b], [1.27184011, 7.862623549], rtol=1e-8)
    assert_allclose([limit.mean(), limit.std()], [5.106787451, 0.2729231882], rtol=1e-9)
    assert_allclose(limit.sf([4, 4.5, 5]), [0.9999147555, 0.9829632731, 0.6621505026], rtol=1e-9)
    assert_allclose(limit.pdf(5), (limit.sf(5 - 1e-5) - limit.sf(5 + 1e-5)) / 2e-5, rtol=1e-7)
    times = np.linspace(4.8, 4.9, 10_001)
    gaps = limit.sf(times) - exact.sf(times)
    for pair in [(limit, exact), (exact, limit)]:
        error, time = limits.max_error(*pair)
        assert_allclose(error, gaps.max(), rtol=1e-8)
        assert_allclose(time, times[gaps.argmax()], rtol=1e-5)


@pytest.mark.parametrize(
    ("method", "mean", "limit_mean", "factor"),
    [
        ("reduced_rate", 5.039052658, 5.039052658, 0.5),
        ("hot", 21.38664767, 20.09584865, 0.1178083806),
        ("cold", 30.12783878, 28.41982171, 0.08362784824),
        ("mixed", 25.74670309, 24.1687866, 0.09785821197),
        ("hot_system", 3.779289494, 3.779289494, 2 / 3),
        ("cold_system", 5.039052658, 5.039052658, 0.5),
    ],
)
def test_the_six_methods(method, mean, limit_mean, factor):
    improved = improve(method, BUS, 81, factor=0.5, cold=50)
    limit = limits.improved_series(method, BUS, 81, factor=0.5, cold=50)
    found = [improved.mean(), limit.mean(), equivalent_factor(COMPANY, improved)]
    assert_allclose(found, [mean, limit_mean, factor], rtol=3e-9)


def test_the_factor_by_reliability():
    times = np.array([1e-9, 2, 300])
    x = 0.0049 * 81 * times
    expected = 1 - np.log1p(-np.expm1(-x)) / x
    expected[0] = x[0]  # the closed form cancels here; this is its series
    found = equivalent_factor(COMPANY, improve("hot_system", BUS, 81), times)
    assert_allclose(found, expected, rtol=1e-9)
    assert_allclose(found[1], 0.4496296, rtol=2e-7)


def test_parallel_limits():
    unit, n = Exponential(rate=2), 10**6
    hot, cold = (limits.improved_parallel(method, unit, n) for method in ("hot", "cold"))
    assert_allclose(hot.mean(), (np.euler_gamma + math.log(2 * n)) / 2, rtol=1e-9)
    assert limits.max_error(hot, parallel(unit.copies(2 * n)))[0] < 1e-6
    assert_allclose(math.exp(2 * cold.b) / (2 * cold.b), n, rtol=1e-12)
    assert limits.max_error(cold, parallel(standby(unit.copies(2)).copies(n)))[0] < 0.04
    slower = limits.improved_parallel("reduced_rate", unit, n, factor=0.25)
    assert limits.max_error(slower, parallel(Exponential(rate=0.5).copies(n)))[0] < 1e-6


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: improve("hott", BUS, 3), "Did you mean 'hot'"),
        (lambda: improve("mixed", BUS, 3, cold=4), "cold is 4, but count is only 3"),
        (lambda: improve("reduced_rate", BUS, 3), "factor must be"),
        (lambda: limits.at_least_series(1, 1, 1, BUS), "strands must be a whole number, 2 or more"),
        (lambda: limits.improved_series("hot", Weibull(shape=2, scale=1), 3), "exponential"),
        (lambda: limits.improved_parallel("cold", BUS, 2), "3 or more"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()
