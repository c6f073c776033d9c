"""Markov chains against mpmath, and large ones against the product of independent units."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, special, stats

from relhelpers import InputError
from relhelpers.methods import stationary_laws, transient_laws
from relhelpers.methods.markov_chains import MarkovChain, Moves, explore, joined


def stiff_rates(seed, size=6):
    rng = np.random.default_rng(seed)
    rates = np.triu(10 ** rng.uniform(-8, -5, (size, size)), 1) + np.tril(
        rng.random((size,) * 2), -1
    )
    return rates * (np.abs(np.subtract.outer(range(size), range(size))) <= 2)


def generator(rates):
    q = mp.matrix(rates.tolist())
    for row in range(len(rates)):
        q[row, row] = -sum(q[row, :])
    return q


def groups(counts, failing, mending, most=250_000):
    """Independent groups of like units; a state holds the number down in each."""

    def moves(states):
        rows, steps = np.arange(len(states)), np.eye(len(counts), dtype=np.int32)
        return joined(
            Moves(rows, states + sign * steps[at], rate)
            for at, down in enumerate(states.T)
            for sign, rate in ((1, (counts[at] - down) * failing[at]), (-1, down * mending[at]))
        )

    states, rates, start = explore(np.zeros((1, len(counts)), np.int32), np.ones(1), moves, most)
    return states, MarkovChain(rates, start)


def binomial_law(states, counts, failing, mending, t=np.inf):
    total = np.add(failing, mending)
    down, up = -np.expm1(-total * t) * failing, np.exp(-total * t) * failing + mending
    terms = (down / total) ** states * (up / total) ** (counts - states)
    return (special.comb(counts, states) * terms).prod(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_a_stiff_chain_against_mpmath(seed):
    rates = stiff_rates(seed)
    chain, times, rare = MarkovChain(rates, np.eye(6)[0]), [1e-3, 1, 30, 1e6, 1e12], np.eye(6)[5]
    with mp.workdps(90):
        wider = mp.zeros(7)
        wider[:6, :6], wider[5, 6] = generator(rates), 1
        exact = np.array([mp.expm(wider * t)[0, :].tolist()[0] for t in times], dtype=float)
        visits = (-generator(rates)[:5, :5]) ** -1
        mean, square = sum(visits[0, :]), 2 * sum((visits * visits)[0, :])
        risks = [float(mp.expm(generator(rates * (1 - rare)[:, None]) * t)[0, 5]) for t in times]
    assert exact[-1, 5] < 1e-16
    assert_allclose(chain.at(times, np.eye(6)), exact[:, :6], rtol=1e-11)
    assert_allclose(chain.course(times, rare, rare)[1], exact[:, 6], rtol=1e-11)
    assert_allclose(chain.long_run, exact[-1, :6], rtol=1e-13)
    assert_allclose(chain.absorption(rare), [1, float(mean), float(square - mean**2)], rtol=1e-12)
    assert_allclose(chain.stopped(rare).at(times, rare), risks, rtol=1e-11)


def test_a_chain_with_several_ends():
    rates = np.zeros((5, 5))
    rates[0, 1], rates[0, 2], rates[2, 3], rates[3, 2], rates[4, 0] = 1e-20, 1, 3, 1, 1
    chain = MarkovChain(rates, [1, 0, 0, 0, 0])
    assert_allclose(chain.long_run, [0, 1e-20, 0.25, 0.75, 0], rtol=1e-14)
    assert chain.absorption([0, 1, 0, 0, 0]) == pytest.approx((1e-20, math.inf, math.inf), abs=0)
    assert chain.course(np.inf, np.eye(5), np.eye(5))[1].tolist() == [1, np.inf, np.inf, np.inf, 0]
    assert chain.absorption([1, 0, 0, 0, 0]) == (1, 0, 0)


def test_a_tiny_reliability_keeps_its_digits():
    chain = MarkovChain(np.eye(4, k=1), np.eye(4)[0])
    t = np.array([1e-30, 2, 600, 1e200])
    assert_allclose(chain.at(t, [1, 1, 1, 0]), special.gammaincc(3, t), rtol=1e-11)
    assert_allclose(chain.at(t, [0, 0, 0, 1]), special.gammainc(3, t), rtol=1e-11)


@pytest.mark.parametrize("ratio", [1e-7, 1e7])
def test_a_long_queue_neither_overflows_nor_loses_its_tail(ratio):
    rates = sparse.diags_array([ratio, 1.0], offsets=[1, -1], shape=(2000, 2000))
    law = MarkovChain(rates, np.eye(1, 2000)[0]).long_run[:: 1 if ratio < 1 else -1]
    assert_allclose(law[:40], (1 - 1e-7) * 1e-7 ** np.arange(40), rtol=1e-12)


@pytest.mark.parametrize("iterated", [False, True])
@pytest.mark.parametrize(
    "units",
    [
        ([1] * 11, np.geomspace(1e-7, 1e-2, 11), np.geomspace(1e-6, 10, 11)),
        ([1] * 11, np.geomspace(1e-6, 10, 11), np.geomspace(2e-6, 5, 11)),
        ([12, 12, 9], [1e-7, 1e-3, 1e-6], [1, 0.1, 1e-5]),
    ],
)
def test_the_long_run_of_many_units(units, iterated, monkeypatch):
    if iterated:
        monkeypatch.setattr(stationary_laws, "_QUICK_WORK", 0)
        monkeypatch.setattr(stationary_laws, "_MOST_WORK", 0)
    states, chain = groups(*units)
    assert_allclose(chain.long_run, binomial_law(states, *units), rtol=1e-9)


@pytest.mark.parametrize("mending", [[1, 0.5, 0.2], [1, 0.5, 0]])
def test_the_course_of_many_units(mending):
    units = ([6, 6, 6], np.array([1e-3, 1e-2, 1e-6]), mending)
    states, chain = groups(*units)
    times = [0, 0.5, 40, 1e6]
    found, down = chain.course(times, np.eye(len(states)), states[:, 0])
    assert_allclose(found, [binomial_law(states, *units, t) for t in times], rtol=1e-7)
    exact = [6e-3 / 1.001 * (t + math.expm1(-1.001 * t) / 1.001) for t in times]
    assert_allclose(down, exact, rtol=1e-9)


def test_a_large_chain_that_is_slowly_absorbed(monkeypatch):
    states, chain = groups([7, 7, 7], [1e-3, 1e-2, 1e-3], [1, 0.5, 1])
    down = states.sum(axis=1) >= 6
    times, marks = [3, 500, 1e6, 1e11], np.column_stack([down, ~down])
    with monkeypatch.context() as patch:
        patch.setattr(transient_laws, "_SMALL", 1000)
        squared = chain.stopped(down).course(times, marks, marks)
    monkeypatch.setattr(transient_laws, "MOST_SQUARED", 200)
    assert_allclose(chain.stopped(down).course(times, marks, marks), squared, rtol=1e-8)
    assert squared[1][-1, 1] == pytest.approx(chain.absorption(down).mean, rel=1e-9)


@pytest.mark.parametrize("mending", [[1, 0.5, 0, 0], [1, 0.5, 1e-6, 1e-5]])
def test_a_large_chain_with_slow_moves_at_late_times(monkeypatch, mending):
    monkeypatch.setattr(transient_laws, "MOST_SQUARED", 200)
    units = ([4, 4, 3, 2], np.array([1e-3, 1e-2, 1e-7, 1e-6]), mending)
    states, chain = groups(*units)
    times = [2, 300, 1e6, 1e8]
    found, down = chain.course(times, np.eye(len(states)), states[:, 2])
    assert_allclose(found, [binomial_law(states, *units, t) for t in times], 1e-7, 1e-80)
    total = 1e-7 + mending[2]
    assert_allclose(
        down, [3e-7 / total * (t + math.expm1(-total * t) / total) for t in times], 1e-7
    )


def test_remote_states_are_left_out_only_where_they_do_not_matter():
    states, chain = groups([70, 70], [1e-7, 1e-4], [1, 1e-3])
    times = np.array([10, 1e6])
    chances = -np.expm1(-1.0000001 * times) * 1e-7 / 1.0000001
    for down in (1, 6):
        exact = stats.binom.sf(down - 1, 70, chances)
        assert_allclose(chain.at(times, states[:, 0] >= down), exact, rtol=1e-9)


def test_what_is_too_large_is_refused(monkeypatch):
    with pytest.raises(InputError, match="more than 100 states"):
        groups([1] * 30, [1] * 30, [1] * 30, most=100)
    with pytest.raises(InputError, match="more than 250,000 states"):
        MarkovChain(None, np.ones(250_001))
    monkeypatch.setattr(transient_laws, "MOST_SQUARED", 200)
    monkeypatch.setattr(transient_laws, "MOST_WORK", 1e6)
    states, chain = groups([20, 20], [1e-3, 1e-3], [1, 1e-3])
    with pytest.raises(InputError, match="has not settled"):
        chain.at(1e6, states[:, 0])


def test_an_early_time_reaches_a_state_that_is_many_moves_away():
    size = 300
    chain = MarkovChain(sparse.eye_array(size, k=1), np.eye(size)[0])
    assert_allclose(chain.at([2.0], np.eye(size)[70]), stats.poisson(2).pmf(70), rtol=1e-9)
