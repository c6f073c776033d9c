import itertools
import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from relhelpers import (
    Constant,
    Exponential,
    InputError,
    Weibull,
    at_least,
    mixture,
    parallel,
    series,
)


def random_structure(rng, units):
    """A lifetime, its structure function, and the (shape, scale) of each of its units."""
    if units == 1:
        shape, scale = float(rng.choice([0.5, 1, 2])), rng.uniform(0.5, 2)
        return Weibull(shape=shape, scale=scale), lambda up: up[0], [(shape, scale)]
    members, tests, laws = [], [], []
    while len(laws) < units:
        size = int(rng.integers(1, min(units - len(laws), units - 1, 3) + 1))
        count = int(rng.integers(1, min((units - len(laws)) // size, 3) + 1))
        member, works, own = random_structure(rng, size)
        members.append(member.copies(count))
        for _ in range(count):
            tests.append((works, slice(len(laws), len(laws) + size)))
            laws += own
    needed = int(rng.integers(1, len(tests) + 1))
    return at_least(needed, *members), lambda up: sum(w(up[s]) for w, s in tests) >= needed, laws


@pytest.mark.parametrize("seed", range(30))
def test_random_structures_against_enumeration(seed):
    system, works, laws = random_structure(np.random.default_rng(seed), 7)
    states = [(up, works(up)) for up in itertools.product([0, 1], repeat=len(laws))]

    def chance(t, outcome):
        hazards = [(t / scale) ** shape for shape, scale in laws]
        odds = [(-mp.expm1(-h), mp.exp(-h)) for h in hazards]
        picked = (up for up, result in states if result == outcome)
        return mp.fsum(mp.fprod(o[u] for o, u in zip(odds, up, strict=True)) for up in picked)

    with mp.workdps(40):
        for t in map(mp.mpf, [1e-7, 0.7, 5]):
            sf, cdf = chance(t, True), chance(t, False)
            early, step = cdf < sf, t * mp.mpf("1e-20")
            pdf = abs(chance(t + step, not early) - min(sf, cdf)) / step
            expected = [float(value) for value in (sf, cdf, pdf)]
            assert_allclose(system.tails(float(t), density=True), expected, rtol=1e-11)


@pytest.mark.parametrize(("shape", "limit"), [(0.25, math.inf), (0.5, 1), (0.75, 0), (2, 0)])
def test_the_density_at_zero_is_its_limit(shape, limit):
    pair = parallel(Weibull(shape=shape, scale=1).copies(2))
    assert pair.pdf(0) == pytest.approx(limit, rel=1e-12, abs=0)


def test_like_parts_give_the_same_when_evaluated_together():
    laws = [Weibull(shape=1 + at / 9, scale=1 + at) for at in range(20)]
    laws += [Exponential(rate=at) for at in range(20)]
    blocks = [at_least(2, *laws[at::10]) for at in range(10)]
    t = np.array([1e-9, 0.1, 0.5])
    sf, rate = np.prod([b.sf(t) for b in blocks], axis=0), sum(b.hf(t) for b in blocks)
    assert_allclose([series(*blocks).sf(t), series(*blocks).hf(t)], [sf, rate], rtol=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_many_unlike_units_and_groups_against_the_plain_recursion(seed):
    rng = np.random.default_rng(seed)
    counts = rng.choice([1, 1, 1, 1, 2, 15], size=rng.integers(2, 45))
    laws = [Exponential(rate=rate) for rate in rng.uniform(0.5, 2, len(counts))]
    needed = int(rng.integers(1, counts.sum() + 1))
    block = at_least(needed, *(law.copies(n) for law, n in zip(laws, counts, strict=True)))
    for t in (0.01, 0.7, 3):
        working, flow = np.ones(1), np.zeros(1)
        for law in np.repeat(laws, counts):
            step = [law.cdf(t), law.sf(t)]
            flow = np.convolve(flow, step) + np.append(working * law.pdf(t), 0)
            working = np.convolve(working, step)
        expected = [working[needed:].sum(), working[:needed].sum(), flow[needed - 1]]
        assert_allclose(block.tails(t, density=True), expected, rtol=1e-11, atol=1e-290)


def test_three_very_reliable_units():
    assert_allclose(parallel(Exponential(rate=1e-9).copies(3)).cdf(1), 9.999999985e-28, rtol=1e-10)


@pytest.mark.parametrize(
    ("needed", "size", "t"),
    [(5, 22, 20), (5, 22, 1e-5), (30, 100, 0.03), (30, 100, 8), (10**12 - 5, 10**12, 2e-11)],
)
def test_like_units_against_mpmath(needed, size, t):
    block = at_least(needed, Exponential(rate=1).copies(size))
    with mp.workdps(160):
        p = mp.exp(-mp.mpf(t))
        terms = [
            mp.binomial(size, k) * p**k * (1 - p) ** (size - k) for k in range(needed, size + 1)
        ]
        expected = [mp.fsum(terms), 1 - mp.fsum(terms), needed * terms[0]]
    assert_allclose(block.tails(t, density=True), np.array(expected, dtype=float), rtol=1e-10)


@pytest.mark.parametrize("needed", [2, 40, 61, 100, 120])
@pytest.mark.parametrize("counts", [(60, 61), (1, 120), (30, 1, 50, 2, 38), (1,) * 121])
def test_groups_of_one_law_equal_one_group(needed, counts):
    unit, times = Weibull(shape=2, scale=1), np.linspace(0.1, 2.4, 30)
    split = at_least(needed, *(unit.copies(count) for count in counts))
    whole = at_least(needed, unit.copies(121))
    assert_allclose(split.tails(times, True), whole.tails(times, True), rtol=1e-10, atol=1e-250)


def test_two_kinds_of_a_million_against_scipy():
    block = at_least(1_999_990, *(Exponential(rate=r).copies(10**6) for r in (1e-6, 5e-6)))
    first, second = (stats.binom(10**6, -math.expm1(-r)) for r in (1e-6, 5e-6))
    failed = np.arange(11)
    assert_allclose(block.sf(1), first.pmf(failed) @ second.cdf(10 - failed), rtol=1e-10)


def test_a_hundred_of_two_hundred_unlike():
    units = [Exponential(rate=rate) for rate in np.linspace(0.5e-3, 1.5e-3, 200)]
    assert_allclose(at_least(100, *units).mean(), 722.5451872, rtol=1e-9)


def test_any_depth_and_reuse():
    unit = deep = Weibull(shape=2, scale=1)
    for level in range(3000):
        deep = (series, parallel)[level % 2](deep, Constant(reliability=1 - level % 2))
    assert_allclose(deep.scaled(2).sf(1), unit.sf(0.5), rtol=1e-10)
    doubled = Exponential(rate=1)
    for _ in range(40):
        doubled = parallel(doubled, doubled)
    assert_allclose(doubled.mean(), float(mp.harmonic(2**40)), rtol=1e-9)


def test_series_of_unlike_weibulls():
    one, two = Weibull(shape=2, scale=3), Weibull(shape=2, scale=5)
    assert_allclose(series(one.copies(2), two).sf(4), math.exp(-32 / 9 - 16 / 25), rtol=1e-13)


def test_mixture_of_two_rates():
    mixed = mixture([Exponential(mean=1), stats.expon(scale=3), Exponential(rate=0)], [0.2, 0.8, 0])
    assert_allclose(mixed.sf(2), 0.2 * math.exp(-2) + 0.8 * math.exp(-2 / 3), rtol=1e-13)
    assert_allclose(mixed.pdf(0), 0.2 + 0.8 / 3, rtol=1e-13)
    assert_allclose([mixed.mean(), mixed.var()], [2.6, 14.8 - 2.6**2], rtol=1e-9)


def test_replacing_a_part_keeps_names_and_leaves_the_original():
    pump = Exponential(rate=1).named("pump")
    pair = parallel(pump.copies(2)).named("pair")
    better = pickle.loads(pickle.dumps(pair.replaced(pump, Exponential(rate=0.5))))
    assert [part.name for part in better.walk()] == ["pump", "pair"]
    assert_allclose([pair.mean(), better.mean()], [1.5, 3], rtol=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda unit: at_least(4, unit.copies(3)), "4 units are needed, but there are only 3"),
        (lambda unit: at_least(0, unit), "needed must be a whole number"),
        (lambda unit: series(unit.copies(0)), "at least one member"),
        (lambda unit: series([unit, unit]), "one by one"),
        (lambda unit: at_least(10**6, unit.copies(10**6), unit.copies(10**6)), "too large"),
        (lambda unit: mixture([unit, unit], [0.5, 0.7]), "sum of shares is 1.2"),
        (lambda unit: mixture([unit], [0.5, 0.5]), "1 lifetimes but 2 shares"),
        (lambda unit: series(unit).replaced(Exponential(rate=1), unit), "not a part"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make(Exponential(rate=1))


@pytest.mark.parametrize(("needed", "t"), [(5 * 10**11, 0.693148), (10**12 - 3, 2e-12), (4, 27)])
def test_the_density_of_a_vote_among_very_many(needed, t):
    size = 10**12
    with mp.workdps(50):
        log = (size - needed) * mp.log(-mp.expm1(-t)) - mp.mpf(t) * needed
        expected = float(mp.exp(log) / mp.beta(needed, size - needed + 1))
    found = at_least(needed, Exponential(rate=1).copies(size)).pdf([1e-310, t, 700, math.inf])
    assert_allclose(found, [0, expected, 0, 0], rtol=1e-8)


def test_a_mixture_keeps_a_tiny_risk():
    system = mixture([Exponential(rate=1e-20), Exponential(rate=3e-20)], [0.5, 0.5])
    assert_allclose(system.cdf(1), 2e-20, rtol=1e-12)
