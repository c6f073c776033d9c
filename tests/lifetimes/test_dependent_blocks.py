"""Warm standby, load sharing and Markov blocks without repair, against independent solutions."""

import math
from itertools import product

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from relhelpers import (
    Constant,
    Exponential,
    Gamma,
    InputError,
    Law,
    LogLogistic,
    Lognormal,
    Weibull,
    at_least,
    load_model,
    markov,
    parallel,
    standby,
)


class Disguised(Law):
    """An exponential law that the blocks must take for an ageing one."""

    def __init__(self, rate):
        self.rate = rate

    def cumulative_hazard(self, t):
        return self.rate * t

    def hazard(self, t):
        return self.rate + 0 * t


def made(units, needed=1, load_sharing=None, **keys):
    if load_sharing is None:
        return standby(*units, needed=needed, **keys)
    return at_least(needed, *units, load_sharing=load_sharing)


def speeds(alive, size, needed=1, load_sharing=None, dormancy=0, switch=1):
    """The speed of each living unit, in the written order."""
    down = size - len(alive)
    if isinstance(load_sharing, dict):
        return [(size / len(alive)) ** load_sharing["exponent"]] * len(alive)
    if load_sharing:
        return [load_sharing[min(down, len(load_sharing) - 1)]] * len(alive)
    return [1] * needed + [dormancy] * (len(alive) - needed)


def by_listed_chain(rates, times, **keys):
    """R and F from a chain with a state for each set of living units, at 60 digits."""
    needed, size = keys.get("needed", 1), len(rates)
    sets = [tuple(np.flatnonzero(bits)) for bits in product([1, 0], repeat=size)]
    sets = [alive for alive in sets if len(alive) >= needed]
    with mp.workdps(60):
        moves = mp.zeros(len(sets))
        for row, alive in enumerate(sets):
            for at, speed in enumerate(speeds(alive, size, **keys)):
                rate, after = mp.mpf(speed) * rates[alive[at]], alive[:at] + alive[at + 1 :]
                moves[row, row] -= rate
                if after in sets:
                    moves[row, sets.index(after)] += rate * (
                        keys.get("switch", 1) if at < needed else 1
                    )
        sf = [sum(mp.expm(moves * t)[0, :]) for t in times]
        return np.array([sf, [1 - r for r in sf]], dtype=float)


def by_events(lives, rng, **keys):
    """One life of the block, followed from failure to failure."""
    left, now, needed = list(lives), 0.0, keys.get("needed", 1)
    while len(left) >= needed:
        pace = speeds(left, len(lives), **keys)
        wait, at = min((left[at] / s, at) for at, s in enumerate(pace) if s)
        now += wait
        if wait == math.inf or (at < needed and rng.random() >= keys.get("switch", 1)):
            break
        left = [life - s * wait for life, s in zip(left, pace, strict=True)]
        del left[at]
    return now


@pytest.mark.parametrize("law", [lambda rate: Exponential(rate=rate), Disguised])
@pytest.mark.parametrize(
    ("rates", "keys"),
    [
        ([1, 2, 0.5], {"dormancy": 0.3}),
        ([1, 2, 0.5], {"dormancy": 0.3, "switch": 0.9}),
        ([1e-7, 1], {"dormancy": 1e-3}),
        ([1, 2, 0.5], {"needed": 2, "dormancy": 0.5, "switch": 0.99}),
        ([1, 1, 1, 1], {"needed": 2, "switch": 0.9}),
        ([1, 2, 0.5], {"load_sharing": [1, 1.5, 4]}),
        ([1, 1, 1], {"load_sharing": [2, 0.5]}),
        ([1e-7, 1], {"load_sharing": [1, 1000]}),
        ([1, 1, 3], {"needed": 2, "load_sharing": {"exponent": 2}}),
    ],
)
def test_each_method_keeps_six_digits_in_both_tails(law, rates, keys):
    block = made([law(rate) for rate in rates], **keys)
    times = np.r_[block.ppf([1e-17, 1e-5, 0.5]), block.isf(1e-17)]
    assert_allclose(block.tails(times)[:2], by_listed_chain(rates, times, **keys), rtol=1e-6)


@pytest.mark.parametrize("keys", [{"dormancy": 0.25}, {"load_sharing": [1, 2.5]}])
@pytest.mark.parametrize("shapes", [(2, 3.5), (0.5, 8)])
def test_a_pair_of_unlike_weibull_units_against_one_integral(keys, shapes):
    laws = [stats.weibull_min(k, scale=s) for k, s in zip(shapes, (3, 2), strict=True)]
    block = made([Weibull(shape=k, scale=s) for k, s in zip(shapes, (3, 2), strict=True)], **keys)
    before, after = speeds([0, 1], 2, **keys), speeds([0], 2, **keys)[0]

    def both_fail(share, t):
        x, total = t * share**2, 0
        for one, other in ((0, 1), (1, 0)):
            age = before[other] * x
            dies = laws[other].cdf(age + after * (t - x)) - laws[other].cdf(age)
            total += before[one] * laws[one].pdf(before[one] * x) * dies
        return 2 * t * share * total

    for t in block.ppf([1e-17, 1e-3, 0.5, 0.99]):
        risk, _ = integrate.fixed_quad(both_fail, 0, 1, (t,), n=400)
        assert block.cdf(t) == pytest.approx(risk, rel=1e-6, abs=0)


@pytest.mark.parametrize(("size", "needed"), [(36, 10), (1_000_000, 999_995)])
def test_the_mean_of_many_like_units_follows_from_their_order_statistics(size, needed):
    unit = Weibull(shape=2, scale=5)
    block = at_least(needed, unit.copies(size), load_sharing={"exponent": 1.5})
    alive = np.arange(size, needed - 1, -1)
    gaps = np.diff([0] + [at_least(int(n), unit.copies(size)).mean() for n in alive])
    assert block.mean() == pytest.approx(gaps @ (alive / size) ** 1.5, rel=1e-6)


WORN, EARLY = Weibull(shape=2.5, scale=3), Weibull(shape=0.8, scale=2)
LATE, SKEWED = Weibull(shape=2, scale=1, location=0.7), Lognormal(mu=0.5, sigma=0.7)


@pytest.mark.parametrize(
    ("units", "keys"),
    [
        ([WORN, EARLY, SKEWED, LATE], {"dormancy": 0.4, "switch": 0.8}),
        ([WORN, WORN, SKEWED, EARLY], {"needed": 2, "dormancy": 0.4, "switch": 0.8}),
        ([WORN] * 7, {"needed": 3}),
        ([WORN, Constant(reliability=0), SKEWED], {"dormancy": 0.5, "switch": 0.7}),
        ([WORN, SKEWED, Gamma(shape=3, scale=1), WORN], {"load_sharing": {"exponent": 1}}),
        ([WORN, LATE], {"load_sharing": [1, 3]}),
        ([LATE] * 3, {"load_sharing": [1, 3]}),
        ([parallel(WORN, EARLY), WORN], {"load_sharing": [1, 2]}),
        ([WORN, Constant(reliability=0.3), WORN], {"needed": 2, "load_sharing": [1, 2]}),
        (
            [Weibull(shape=0.5, scale=6), Weibull(shape=8, scale=3), WORN],
            {"needed": 2, "load_sharing": {"exponent": 1}},
        ),
    ],
)
def test_ageing_units_against_an_event_simulation(units, keys):
    rng, runs = np.random.default_rng(1), 8000
    drawn = np.transpose([unit.rvs(runs, rng) for unit in units]).tolist()
    lives = np.array([by_events(own, rng, **keys) for own in drawn])
    levels = np.array([0.35, 0.6, 0.9])
    block = made(units, **keys)
    assert_allclose(block.cdf(np.quantile(lives, levels)), levels, atol=2 / runs**0.5)
    assert block.mean() == pytest.approx(lives.mean(), abs=4 * lives.std() / runs**0.5)


def test_settings_that_leave_the_units_independent():
    times, plain = [0.1, 2, 9], parallel(WORN, EARLY)
    assert_allclose(standby(WORN, EARLY, dormancy=1).sf(times), plain.sf(times))
    assert_allclose(parallel(WORN, EARLY, load_sharing={"exponent": 0}).sf(times), plain.sf(times))
    assert parallel(WORN, EARLY, load_sharing=[2]).mean() == pytest.approx(plain.mean() / 2)
    assert_allclose(standby(WORN, EARLY, dormancy=1e-9).sf(times), standby(WORN, EARLY).sf(times))


def test_a_life_that_may_not_end_or_has_no_mean():
    assert parallel(WORN.copies(2), load_sharing=[1, 0]).mean() == math.inf
    heavy = LogLogistic(shape=0.9, scale=1)
    assert parallel(heavy.copies(2), load_sharing=[1, 2]).mean() == math.inf
    assert standby(heavy.copies(2), dormancy=0.5).mean() == math.inf


def test_a_stiff_markov_block_against_mpmath():
    moves = [("two", "one", 2e-7), ("one", "two", 1), ("one", "none", 1e-7), ("none", "one", 1)]
    block = markov("two", ["two", "one"], moves)
    with mp.workdps(60):
        rate = mp.mpf("1e-7")
        stays = mp.matrix([[-2 * rate, 2 * rate], [1, -1 - rate]])
        risks = [float(1 - sum(mp.expm(stays * t)[0, :])) for t in (0.03, 1e4, 1e14)]
    assert_allclose(block.cdf([0.03, 1e4, 1e14]), risks, rtol=1e-6)
    assert block.mean() == pytest.approx((3e-7 + 1) / 2e-14, rel=1e-9)


def test_the_blocks_nest_in_a_network_in_subsets_and_in_operation_states(tmp_path):
    (path := tmp_path / "plant.yaml").write_text("""
components:
  pump: {law: weibull, shape: 2, scale: [3, 2]}
  power: {law: exponential, mean: 20, shared: true}
blocks:
  spared: {standby: {pump: 2}, dormancy: [0.2, 0.5]}
  loaded: {parallel: {pump: 2}, load_sharing: {exponent: [1, 2]}}
  gears: {markov: {start: a, working: [[a, b], [a]], rates: [[a, b, 0.3], [b, c, 0.3]]}}
  left: {series: [power, spared]}
  right: {series: [power, loaded]}
  net: {network: {source: s, sink: t, links: [[s, m, left], [s, m, right], [m, t, gears]]}}
system: net
operation:
  states:
    calm: {share: 0.75}
    rough: {share: 0.25, system: right}
""")
    model, t = load_model(path), np.array([0.5, 2, 4])
    for u, scale, dormancy in ((1, 3, 0.2), (2, 2, 0.5)):
        pumps, power = Weibull(shape=2, scale=scale).copies(2), np.exp(-t / 20)
        spared = standby(pumps, dormancy=dormancy).cdf(t)
        loaded = parallel(pumps, load_sharing=[1, 2**u]).cdf(t)
        calm = power * (1 - spared * loaded) * stats.gamma(3 - u, scale=1 / 0.3).sf(t)
        assert_allclose(model.lifetime(u).sf(t), 0.75 * calm + 0.25 * power * (1 - loaded), 1e-6)


UNLIKE = [Weibull(shape=2, scale=scale) for scale in range(1, 41)]


@pytest.mark.parametrize(
    ("units", "keys", "message"),
    [
        (UNLIKE[:11], {"load_sharing": [1, 2]}, "over 1,100 sets of survivors"),
        ([WORN.copies(5000)], {"load_sharing": [1, 2]}, "over 1,100 sets of survivors"),
        (UNLIKE[:6], {"needed": 2, "dormancy": 0.5}, "4 spares for 2 running"),
        ([WORN.copies(10**9)], {"dormancy": 0.5}, "limit is then 100 spares"),
        ([Exponential(mean=n) for n in range(1, 41)], {"load_sharing": [1, 2]}, "100,000"),
        ([WORN], {"needed": 2}, "2 units are needed"),
        ([WORN, WORN], {"dormancy": 1.5}, "dormancy"),
        ([WORN, WORN], {"load_sharing": []}, "list of speeds"),
        ([WORN, WORN], {"load_sharing": [1, -1]}, "load_sharing"),
        ([WORN, WORN], {"load_sharing": {"exponent": 500}}, "Lower it"),
    ],
)
def test_what_cannot_be_solved_is_refused(units, keys, message):
    with pytest.raises(InputError, match=message):
        made(units, **keys).mean()


def test_hot_spares_still_need_their_change_over():
    pair = standby(Exponential(mean=2).copies(2), dormancy=1, switch=0.6)
    assert pair.mean() == pytest.approx(1 + (0.5 + 0.5 * 0.6) * 2)


def test_stages_in_turn_add_their_variances_and_stretch_together():
    block = markov("a", ["a", "b"], [("a", "b", 0.5), ("b", "c", 0.25)])
    assert (block.mean(), block.var()) == pytest.approx((6, 20))
    assert block.scaled(3).cdf(15) == pytest.approx(block.cdf(5))
