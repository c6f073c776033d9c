"""A failure-free period, against each short cut that a plain Weibull law allows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from relhelpers import (
    Exponential,
    InputError,
    RenewedSystem,
    Weibull,
    limits,
    load_model,
    parallel,
    series,
    standby,
)

TIMES = np.array([1, 5.001, 7, 10.01, 12, 30, 60])


def both(shape, scale=4, location=5):
    theirs = stats.weibull_min(shape, location, scale)
    return Weibull(shape=shape, scale=scale, location=location), theirs


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_against_scipy(shape):
    ours, theirs = both(shape)
    expected = [theirs.sf(TIMES), theirs.cdf(TIMES), theirs.pdf(TIMES)]
    assert_allclose(ours.tails(TIMES, True), expected, rtol=1e-11, atol=1e-300)
    assert_allclose(ours.scaled(3).cdf(3 * TIMES), expected[1], rtol=1e-11)
    assert_allclose([ours.mean(), ours.var()], theirs.stats(), rtol=1e-12)
    assert parallel(ours.copies(2)).mean() + series(ours.copies(2)).mean() == pytest.approx(
        2 * theirs.mean(), rel=1e-8
    )


@pytest.mark.parametrize("locations", [[5, 5], [5, 0], [0, 5], list(range(30))])
def test_series_short_and_long(locations):
    ours, theirs = zip(*(both(2, 40 + at, x) for at, x in enumerate(locations)), strict=True)
    expected = np.prod([law.sf(TIMES) for law in theirs], axis=0)
    assert_allclose(series(*ours).sf(TIMES), expected, rtol=1e-12)


@pytest.mark.parametrize("switch", [1, 0.9])
@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_standby(shape, switch):
    ours, theirs = both(shape)

    def of_both(t):
        later = lambda p: theirs.cdf(t - theirs.ppf(p))  # noqa: E731
        return integrate.quad(later, 0, theirs.cdf(t - 5), epsabs=0, epsrel=1e-9)[0]

    times = TIMES[:5]
    expected = [switch * of_both(t) + (1 - switch) * theirs.cdf(t) for t in times]
    block = standby(ours.copies(2), switch=switch)
    assert_allclose(block.cdf(times), expected, rtol=1e-6)
    assert block.mean() == pytest.approx((1 + switch) * theirs.mean())


@pytest.mark.parametrize("shape", [0.5, 2])
def test_standby_of_a_block_with_a_kink(shape):
    ours, theirs = both(shape)
    other = Exponential(mean=20)

    def risk(t):
        def part(x):
            return (other.cdf(x) + other.sf(x) * theirs.cdf(x)) * other.pdf(t - x)

        return integrate.quad(part, 0, t, points=[min(5, t)], epsabs=0, epsrel=1e-9)[0]

    times = TIMES[:3]
    expected = list(map(risk, times))
    assert_allclose(standby(series(ours, other), other).cdf(times), expected, rtol=1e-6)


def test_renewal():
    """With shape 1, n lives take n periods and a gamma time."""
    n, t = np.arange(1, 9), 32
    renewed = RenewedSystem(both(1)[0], 0)
    assert renewed.expected_failures(t) == pytest.approx(stats.gamma(n, 5 * n, 4).cdf(t).sum())


def test_limit_laws_refuse_it():
    with pytest.raises(InputError, match="no location"):
        limits.series_at_least(2, 3, 100, both(2)[0])


def test_in_a_model_file_it_outlasts_a_change_of_the_other_keys(tmp_path):
    (path := tmp_path / "model.yaml").write_text("""
components: {seal: {law: weibull, eta: 4, beta: 2, location: 5}}
system: seal
operation:
  states:
    slow: {share: 0.5, components: {seal: {location: 9}}}
    fast: {share: 0.5, components: {seal: {coefficient: 1}}}
""")
    expected = (both(2, 4, 9)[1].sf(TIMES) + both(2, 1, 5)[1].sf(TIMES)) / 2
    assert_allclose(load_model(path).lifetime().sf(TIMES), expected, rtol=1e-12)
