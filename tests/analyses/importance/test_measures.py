import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from relhelpers import (
    Constant,
    Exponential,
    InputError,
    Lognormal,
    Weibull,
    at_least,
    diagram,
    importance,
    life_gains,
    load_model,
    mixture,
    network,
    parallel,
    series,
    shared,
    standby,
)

MEASURES = ("birnbaum", "criticality", "raw", "rrw")
A, B, C = (Exponential(rate=rate).named(name) for rate, name in enumerate("abc", 1))


def measures(system, t):
    return {row["path"]: [row[key][0] for key in MEASURES] for row in importance(system, [t])}


def test_two_parallel_parts_have_an_infinite_risk_reduction_worth():
    part = Constant(reliability=0.9).named("part")
    found = measures(parallel(part, part).named("pair"), 1)
    assert found == {"pair/part": pytest.approx([0.1, 1, 10, math.inf])}


def test_a_tiny_risk_keeps_its_digits():
    found = measures(series(parallel(A, B), parallel(C.copies(4))), 1e-15)
    assert_allclose(found["series/parallel/a"], [2e-15, 1, 1e15, 2e-30 / 81e-60], rtol=1e-12)
    assert_allclose(found["series/parallel #2/c"], [27e-45, 81e-60 / 2e-30, 1, 1], rtol=1e-12)


def test_without_any_risk_the_ratios_do_not_exist():
    assert_allclose(measures(series(A, B), 0)["series/a"], [1, np.nan, np.inf, np.nan])


@pytest.mark.parametrize(("needed", "size"), [(1, 9), (400, 1000), (10**9 - 3, 10**9), (9, 9)])
def test_like_units_against_the_binomial_law(needed, size):
    t = -math.log((needed - 0.5) / size)
    others, system = stats.binom(size - 1, A.cdf(t)), at_least(needed, A.copies(size))
    ((birnbaum, _, raw, _),) = measures(system, t).values()
    expected = [others.pmf(size - needed), others.sf(size - needed - 1) / system.cdf(t)]
    assert_allclose([birnbaum, raw], expected, rtol=1e-5 if size > 1000 else 1e-10)


def test_paths():
    supply = shared(A)
    pipes = network("s", "t", [("s", "t", B), ("t", "x", B), ("s", "t", supply)]).named("pipes")
    arrows = [("in", "b"), ("b", "left"), ("left", "out")]
    plan = diagram(arrows, {"b": B, "left": Exponential(rate=1)}).named("plan")
    rows = importance(series(supply, pipes, plan).named("plant"), [1])
    assert [(row["path"], row["component"]) for row in rows] == [
        ("plant/a", "a"),
        ("plant/pipes/s-t/b", "b"),
        ("plant/pipes/t-x/b", "b"),
        ("plant/pipes/s-t/a", "a"),
        ("plant/plan/b", "b"),
        ("plant/plan/left", "left"),
    ]
    assert rows[0]["birnbaum"] == rows[3]["birnbaum"] == pytest.approx([math.exp(-3)])
    assert [rows[2][key] for key in MEASURES] == [[0], [0], [1], [1]]


def test_one_path_is_one_unit_in_all_operation_states():
    line, fast = series(A, B).named("line"), series(A.scaled(0.5), B).named("line")
    system = mixture([line, fast, C], [0.5, 0.3, 0.2])
    risk, spared = system.cdf(1), 0.8 * B.cdf(1) + 0.2 * C.cdf(1)
    expected = [0.8 * B.sf(1), 1 - spared / risk, (0.8 + 0.2 * C.cdf(1)) / risk, risk / spared]
    assert list(found := measures(system, 1)) == ["line/a", "line/b", "c"]
    assert_allclose(found["line/a"], expected, rtol=1e-12)
    gains = {"a": 0.5 * (1 / 2.5 - 1 / 3) + 0.3 * (1 / 3 - 1 / 4), "c": 0.2 / 3}
    assert life_gains(system) == pytest.approx(gains | {"b": 0.5 / 6 + 0.3 / 12}, rel=1e-9)


def test_in_standby_a_unit_has_no_life_or_an_endless_one():
    block = standby(A, B, switch=0.9)
    risk, found = block.cdf(1), measures(block, 1)
    for path, failed, perfect in [("a", 1 - 0.9 * B.sf(1), 0), ("b", A.cdf(1), 0.1 * A.cdf(1))]:
        rrw = risk / perfect if perfect else math.inf
        expected = [failed - perfect, 1 - perfect / risk, failed / risk, rrw]
        assert_allclose(found[f"standby/{path}"], expected, rtol=1e-7)


def test_a_part_of_the_first_of_two_standby_trains():
    block = standby(series(A, B).copies(2))
    failed, perfect = C.cdf(1), 1 - 3 * B.sf(1) + 2 * C.sf(1)
    assert_allclose(measures(block, 1)["standby/series/a"][0], failed - perfect, rtol=1e-7)
    assert life_gains(block) == pytest.approx({"a": 2 / 2.5 - 2 / 3, "b": 1 - 2 / 3}, rel=1e-8)


def test_gains_of_tiny_narrow_and_endless_lives():
    rare = Exponential(rate=1e-20).named("rare")
    assert life_gains(series(A, rare)) == pytest.approx({"a": 1, "rare": 5e-21}, rel=1e-9, abs=0)
    narrow = Lognormal(mu=0, sigma=1e-4).named("narrow")
    assert life_gains(series(narrow))["narrow"] == pytest.approx(narrow.mean(), rel=1e-9)
    assert np.isnan(life_gains(parallel(A, Constant(reliability=0.5)))["a"])


def test_gains_where_the_whole_system_is_shared():
    block = shared(series(A, A))
    assert life_gains(block) == pytest.approx({"a": 0.5})
    assert life_gains(shared(mixture([block, B], [0.5, 0.5]))) == pytest.approx(
        {"a": 0.25, "b": 0.25}
    )


def test_blocks_that_use_the_one_below_twice_are_folded():
    system = A
    for level in range(40):
        system = (series, parallel)[level % 2](system, system)
    t, (row,) = system.ppf(0.5), importance(system, [system.ppf(0.5)])
    assert_allclose(row["birnbaum"][0] * 2**40 * A.pdf(t), system.pdf(t), rtol=1e-9)
    assert life_gains(system) == pytest.approx({"a": system.mean()}, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("copies", [1, 2])
def test_many_unlike_parts_on_a_shared_supply(copies):
    parts = [Weibull(shape=1, scale=scale).named(str(scale)) for scale in range(1000, 2000)]
    supply, rates = shared(A), copies / np.arange(1000, 2000)
    system, total = (
        series(supply, *(part.copies(copies) for part in parts), supply),
        1 + rates.sum(),
    )
    found = [row["birnbaum"][0] for row in importance(system, [1])[1:]]
    assert_allclose(found, np.exp(rates / copies - total), rtol=1e-10)
    gains = life_gains(system)
    assert_allclose([gains[p.name] for p in parts], 1 / (total - rates / 2) - 1 / total, rtol=1e-8)


def test_refusals():
    one, two = A, B
    for _ in range(40):
        one, two = series(one, two), parallel(one, two)
    with pytest.raises(InputError, match="over 200,000 places"):
        importance(one, [1])
    with pytest.raises(InputError, match="times must be a number, 0 or more"):
        importance(A, [-1])
    with pytest.raises(InputError, match="limited to 24 in a standby block"):
        importance(standby(*(A.named(str(at)) for at in range(25))), [1])


def test_shared_units_of_one_law_gain_under_their_own_names():
    pump = Exponential(rate=1).named("pump")
    system = series(shared(pump).named("left"), shared(pump).named("right"), pump.copies(2))
    gains = {"left": 1 / 3.5 - 1 / 4, "right": 1 / 3.5 - 1 / 4, "pump": 1 / 3 - 1 / 4}
    assert life_gains(system) == pytest.approx(gains, rel=1e-8)


def test_a_gain_that_lies_far_in_the_tail():
    """A rare state lasts 5e19 times as long, where F has long been 1 to a float."""
    usual, rare = Exponential(mean=1).named("usual"), Exponential(mean=1e20).named("rare")
    states = mixture([usual, series(rare.copies(2))], [1, 2e-20])
    system = series(states, Constant(reliability=1).named("sure"))
    assert life_gains(system) == pytest.approx({"usual": 1, "rare": 1, "sure": 0}, rel=1e-7)


def test_a_perfect_spare_leaves_the_risk_of_the_rest():
    motor = Exponential(rate=0.1).named("motor")
    system = series(standby(Exponential(rate=1).named("pump").copies(2)), motor)
    pump, _ = importance(system, [1])
    assert pump["rrw"] == pytest.approx([(1 - 2 * math.exp(-1.1)) / -math.expm1(-0.1)], rel=1e-9)


def test_a_shared_unit_is_one_unit_in_all_states_whatever_its_path():
    inner = shared(A)
    supply = shared(parallel(inner, B).named("supply"))
    day, night = series(supply, C).named("day"), series(C, supply, inner).named("night")
    system = mixture([day, night, C], [0.5, 0.3, 0.2])
    found = measures(system, 0.3)
    for unit, paths in [
        (A, ["day/supply/a", "night/supply/a", "night/a"]),
        (B, ["day/supply/b", "night/supply/b"]),
    ]:
        failed, perfect = (system.replaced(unit, Constant(reliability=r)).cdf(0.3) for r in (0, 1))
        risk = system.cdf(0.3)
        expected = [failed - perfect, 1 - perfect / risk, failed / risk, risk / perfect]
        assert_allclose([found[path] for path in paths], [expected] * len(paths), rtol=1e-12)


def test_a_shared_unit_whose_law_differs_by_state_and_subset(tmp_path):
    (path := tmp_path / "model.yaml").write_text("""
components:
  supply: {law: exponential, rate: [1, 3], shared: true}
  pump: {law: exponential, rate: 2}
blocks:
  day: {series: [supply, pump]}
  night: {series: [supply, pump]}
operation:
  states:
    day: {system: day, share: 0.6}
    night: {system: night, share: 0.4, components: {supply: {rate: [4, 5]}}}
""")
    for subset in (1, 2):
        system = load_model(path).lifetime(subset)
        found, risk, perfect = measures(system, 0.1), system.cdf(0.1), B.cdf(0.1)
        expected = [1 - perfect, 1 - perfect / risk, 1 / risk, risk / perfect]
        assert_allclose([found["day/supply"], found["night/supply"]], [expected] * 2, rtol=1e-12)


def test_unnamed_like_parts_of_different_states_gain_apart():
    system = mixture([Exponential(mean=8), Exponential(mean=8)], [0.75, 0.25])
    assert list(life_gains(system).values()) == pytest.approx([6, 2])


def test_one_shared_unit_with_two_laws_in_a_nested_mixture_is_refused():
    line = series(shared(A), B)
    with pytest.raises(InputError, match="two different laws"):
        importance(mixture([mixture([line, line.scaled(2)], [0.5, 0.5]), C], [0.5, 0.5]), [1])
