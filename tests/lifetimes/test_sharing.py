import pickle
import random
from itertools import pairwise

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
    network,
    parallel,
    series,
    shared,
    standby,
)
from relhelpers.methods import diagram_building

UNIT = Exponential(rate=1)
TIMES = np.array([1e-20, 0.01, 0.7, 30])


def assert_same(one, other, times=TIMES):
    assert_allclose(one.tails(times, True), other.tails(times, True), rtol=1e-10, atol=1e-290)


def pumps(supply, pump=UNIT):
    return parallel(series(supply, pump), series(supply, pump))


def test_a_common_supply_is_one_unit():
    system = pumps(shared(Constant(reliability=0.9)), Constant(reliability=0.9))
    assert_allclose(system.sf(1), 0.891, rtol=1e-14)  # two supplies would give 0.9639


def test_it_stays_one_unit_through_changes():
    law, other = Weibull(shape=2, scale=3), Exponential(rate=5)
    supply = shared(law)
    system, exact = pumps(supply), series(law, parallel(UNIT, UNIT))
    renamed = parallel(series(supply.named("a"), UNIT), series(supply.named("b"), UNIT))
    assert_same(renamed, exact)
    assert_same(pickle.loads(pickle.dumps(renamed)), exact)
    assert_same(renamed.scaled(2), exact.scaled(2))
    assert_same(parallel(*(unit.scaled(2) for unit, _ in system.members)), exact.scaled(2))
    for old in (law, supply):
        assert_same(system.replaced(old, other), exact.replaced(law, other))
        assert_same(renamed.replaced(old, other), exact.replaced(law, other))
    assert stats.kstest(system.rvs(2000, random_state=1), exact.cdf).pvalue > 0.01


def test_states_of_a_mixture_may_give_it_different_laws():
    system = pumps(shared(UNIT))
    both = mixture([system, system.scaled(3)], [0.5, 0.5])
    assert_allclose(both.mean(), 2 * (1 - 1 / 3), rtol=1e-10)


@pytest.mark.parametrize("needed", [1, 3, 500_000, 1_000_000])
def test_a_million_copies_on_one_supply(needed):
    system = at_least(needed, series(shared(UNIT), UNIT).copies(1_000_000))
    exact = series(UNIT, at_least(needed, UNIT.copies(1_000_000)))
    assert_same(system, exact, [1e-20, 1e-6, 0.693, 13])


@pytest.mark.parametrize("t", [1e-12, 1e-4, 0.002])
def test_a_million_copies_with_a_common_spare(t):
    line = parallel(series(shared(UNIT), UNIT), UNIT)
    with mp.workdps(80):

        def sf(t):
            q = -mp.expm1(-t)
            return (1 - q) * (1 - q * q) ** 10**6 + q * (1 - q) ** 10**6

        expected = [float(x) for x in (sf(mp.mpf(t)), 1 - sf(mp.mpf(t)), -mp.diff(sf, mp.mpf(t)))]
    assert_allclose(series(line.copies(10**6)).tails(t, True), expected, rtol=1e-9)


def test_two_hundred_in_a_shuffled_chain():
    units = [shared(Constant(reliability=0.9)) for _ in range(200)]
    pairs = [parallel(a, b) for a, b in pairwise(units)]
    random.Random(0).shuffle(pairs)
    no_two_failed_in_a_row = np.linalg.matrix_power([[0.9, 0.1], [0.9, 0]], 200)[0].sum()
    assert_allclose(series(*pairs).sf(1), no_two_failed_in_a_row, rtol=1e-12)


@pytest.mark.slow
def test_two_hundred_banks_each_with_its_own_supply():
    banks = [series(shared(UNIT), UNIT).copies(10**6) for _ in range(200)]
    exact = parallel(series(UNIT, parallel(UNIT.copies(10**6))).copies(200))
    assert_same(parallel(*banks), exact, [0.7, 14, 30])


def test_forty_levels_that_double():
    system, plain = series(shared(UNIT), UNIT), UNIT
    for level in range(40):
        join = (series, parallel)[level % 2]
        system, plain = join(system, system), join(plain, plain)
    assert_same(system, series(UNIT, plain), [0.1, 0.4812, 0.48121])


@pytest.mark.slow
def test_depth_is_no_limit():
    supply = shared(UNIT)
    system = plain = UNIT
    for level in range(1500):
        join = (series, parallel)[level % 2]
        system, plain = join(system, series(supply, UNIT)), join(plain, UNIT)
    assert_same(system, series(UNIT, plain), [0.1, 0.7])


@pytest.mark.slow
@pytest.mark.parametrize("side", [3, 8])
def test_a_grid_whose_links_all_need_the_supply(side):
    def grid(link):
        ends = [((i, j), (i + 1, j)) for i in range(side - 1) for j in range(side)]
        ends += [(a[::-1], b[::-1]) for a, b in ends]
        return network((0, 0), (side - 1, side - 1), [(a, b, link) for a, b in ends])

    assert_same(grid(series(shared(UNIT), UNIT)), series(UNIT, grid(UNIT)))


def test_refusals():
    supply = shared(UNIT.named("supply"))
    with pytest.raises(InputError, match="'supply'> is shared, so it is one unit"):
        series(supply.copies(2))
    with pytest.raises(InputError, match="inside a standby block"):
        standby(series(supply, UNIT), UNIT)
    with pytest.raises(InputError, match="two different laws"):
        parallel(pumps(supply), pumps(supply).scaled(2)).sf(1)


def test_a_tangle_is_refused(monkeypatch):
    monkeypatch.setattr(diagram_building, "MOST_NODES_MADE", 50_000)
    rng, units = random.Random(0), [shared(UNIT) for _ in range(120)]
    with pytest.raises(InputError, match="in too many ways"):
        series(*(parallel(*rng.sample(units, 4)) for _ in range(200))).sf(1)


def test_a_narrow_shared_unit_cannot_have_two_laws():
    unit = shared(Weibull(shape=5000, scale=1.6))
    with pytest.raises(InputError, match="two different laws"):
        parallel(unit, unit.scaled(1.5)).mean()


def test_a_rare_member_of_a_mixture_with_a_shared_unit():
    supply, sure = shared(UNIT), Constant(reliability=1)
    for members, shares in (([supply, sure], [1e-20, 1]), ([sure, supply], [1, 1e-20])):
        system = series(mixture(members, shares), parallel(supply, sure))
        assert_allclose(system.cdf(1), -1e-20 * np.expm1(-1), rtol=1e-12)
