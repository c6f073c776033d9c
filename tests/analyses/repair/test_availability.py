"""Components repaired on their own, against Markov chains, enumeration and simulation."""

import math
import pickle
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from relhelpers import (
    Constant,
    Exponential,
    Gamma,
    InputError,
    Lognormal,
    RenewedSystem,
    RepairableSystem,
    Weibull,
    at_least,
    mixture,
    network,
    parallel,
    series,
    shared,
    standby,
)

PUMP = Exponential(rate=0.001).named("pump")
MENDING = {"pump": Exponential(mean=10)}


def bridge(a, b, c, d, e):
    links = [("s", "x", a), ("s", "y", b), ("x", "t", c), ("y", "t", d), ("x", "y", e)]
    return network("s", "t", links=links)


def common_supply(a, b, c, d, e):
    supply = shared(e)
    return parallel(series(a, supply), series(b, supply), series(c, d))


STRUCTURES = {
    "nested": (
        lambda a, b, c, d, e: series(at_least(2, a, b, c), parallel(d, e)),
        lambda a, b, c, d, e: a + b + c >= 2 and (d or e),
    ),
    "bridge": (bridge, lambda a, b, c, d, e: a * c + b * d + e * (a * d + b * c) > 0),
    "shared": (common_supply, lambda a, b, c, d, e: e * (a + b) + c * d > 0),
}
STATES = list(product([1, 0], repeat=5))


def flipped(state, unit):
    return (*state[:unit], 1 - state[unit], *state[unit + 1 :])


def five_units(name, rates, mending, form=lambda rate: Exponential(rate=rate)):
    units = [form(rate).named(letter) for rate, letter in zip(rates, "abcde", strict=True)]
    repairs = {unit: form(rate) for unit, rate in zip(units, mending, strict=True) if rate}
    return RepairableSystem(STRUCTURES[name][0](*units), repairs)


def test_two_of_three():
    system = RepairableSystem(at_least(2, PUMP.copies(3)), MENDING)
    assert system.steady_availability() == pytest.approx(1030000 / 1030301, rel=1e-15)
    assert system.failure_frequency() == pytest.approx(60 / 1030301, rel=1e-13, abs=0)
    assert system.mean_up_time() == pytest.approx(1030000 / 60)
    assert system.mean_down_time() == pytest.approx(301 / 60)


@pytest.mark.parametrize("name", STRUCTURES)
@pytest.mark.parametrize("solver", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_through_time_against_the_markov_chain(name, solver):
    rates, mending = [0.3, 0.1, 0.2, 0.05, 0.02], [2, 1, 0, 5, 0.5]
    works = np.array([bool(STRUCTURES[name][1](*state)) for state in STATES])
    chain = np.zeros((33, 33))  # the last column counts the failures
    for (row, state), unit in product(enumerate(STATES), range(5)):
        column, rate = STATES.index(flipped(state, unit)), (mending, rates)[state[unit]][unit]
        chain[row, [column, row, 32]] += rate, -rate, rate * (works[row] and not works[column])
    t = [0, 0.01, 1, 10, 300]
    exact = np.array([expm(chain * time)[0] for time in t])
    form = [lambda rate: Exponential(rate=rate), lambda rate: Gamma(shape=1, scale=1 / rate)]
    system = five_units(name, rates, mending, form[solver])
    assert_allclose(system.unavailability(t), exact[:, :32] @ ~works, rtol=1e-8)
    assert_allclose(system.availability(t), exact[:, :32] @ works, rtol=1e-8)
    assert_allclose(system.expected_failures(t), exact[:, 32], rtol=1e-7)


@pytest.mark.parametrize("name", STRUCTURES)
def test_a_tiny_unavailability_and_its_causes_against_enumeration(name):
    rates, works = [Fraction(n, 10**7) for n in (3, 1, 2, 5, 4)], STRUCTURES[name][1]

    def chance(state, rates):
        return math.prod((1 if up else r) / (1 + r) for up, r in zip(state, rates, strict=True))

    def down(rates):
        return sum(chance(state, rates) for state in STATES if not works(*state))

    flows = [
        rate * sum(chance(s, rates) for s in STATES if works(*s) and not works(*flipped(s, unit)))
        for unit, rate in enumerate(rates)
    ]
    system = five_units(name, map(float, rates), [1] * 5)
    assert 1e-14 < down(rates) < 1e-12
    assert_allclose(system.steady_unavailability(), float(down(rates)), rtol=1e-12)
    assert_allclose(system.failure_frequency(), float(sum(flows)), rtol=1e-12)
    assert_allclose(system.mean_down_time(), float(down(rates) / sum(flows)), rtol=1e-12)
    rows = system.causes()
    for row in rows:
        unit = "abcde".index(row["component"])
        saved = 1 - down([*rates[:unit], 0, *rates[unit + 1 :]]) / down(rates)
        assert_allclose(row["failure_share"], float(flows[unit] / sum(flows)), rtol=1e-9)
        assert row["downtime_share"] == pytest.approx(float(saved), abs=1e-11)
    assert rows[0]["downtime_share"] == max(row["downtime_share"] for row in rows)


@pytest.mark.slow
def test_any_laws_against_simulation():
    runs, t = 60_000, 7.0
    laws = [
        (Weibull(shape=0.5, scale=2), Lognormal(mu=-1, sigma=0.8)),
        (Weibull(shape=12, scale=3), Gamma(shape=4, scale=0.2)),
        (Lognormal(mu=0.5, sigma=1), Weibull(shape=2, scale=0.5)),
    ]
    events = []
    for seed, (life, repair) in enumerate(laws):
        spells = np.stack([life.rvs((runs, 20), seed), repair.rvs((runs, 20), seed + 9)], axis=2)
        events.append(spells.reshape(runs, -1).cumsum(axis=1))
    assert min(times[:, -1].min() for times in events) > t
    times = np.hstack(events)
    steps = np.where(times <= t, np.tile([-1, 1], 60), 0)
    steps = np.take_along_axis(steps, times.argsort(axis=1), axis=1)
    working = 3 + steps.cumsum(axis=1)
    system = RepairableSystem(at_least(2, *dict(laws)), dict(laws))
    for sample, exact in [
        (working[:, -1] >= 2, system.availability(t)),
        (((working == 1) & (steps == -1)).sum(axis=1), system.expected_failures(t)),
    ]:
        assert abs(sample.mean() - exact) < 4 * sample.std() / math.sqrt(runs)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "repair"),
    [(0.5, Lognormal(mu=-9, sigma=1)), (20, Exponential(mean=0.01)), (1, 0.01)],
)
def test_one_unit_is_a_renewed_system(shape, repair):
    life, t = Weibull(shape=shape, scale=1), [0.8, 5.5, 2000]
    system = RepairableSystem(series(life), {life: repair})
    exact = RenewedSystem(life, repair).expected_failures(t)
    assert_allclose(system.expected_failures(t), exact, rtol=1e-7)


def test_a_sharp_peak_of_failures_is_not_missed():
    system = RepairableSystem(series(PUMP, Weibull(shape=5000, scale=137)), MENDING)
    alone = RepairableSystem(PUMP, MENDING)
    exact = alone.expected_failures(137) + alone.availability(137)
    assert system.expected_failures([1, 1e4])[1] == pytest.approx(exact, abs=1e-4)


def test_a_constant_part_is_left_out_of_the_mean_spells():
    """An outage ends only if the valve works, and then it lasts as long as a repair."""
    pump = Exponential(rate=1e-14).named("pump")
    system = RepairableSystem(series(pump, Constant(reliability=0.9)), MENDING)
    assert system.steady_availability() == pytest.approx(0.9)
    assert system.expected_failures(0) == pytest.approx(0.1)
    assert (system.mean_up_time(), system.mean_down_time()) == pytest.approx((1e14, 10))
    backed = RepairableSystem(parallel(PUMP, Constant(reliability=0.9)), MENDING)
    assert (backed.mean_up_time(), backed.mean_down_time()) == pytest.approx((1000, 10))


def test_parts_without_repair_fail_for_good():
    spare = standby(Weibull(shape=2, scale=50).copies(2))
    doomed = RepairableSystem(series(PUMP, spare), MENDING)
    alone = RepairableSystem(PUMP, MENDING)
    assert doomed.availability(60) == pytest.approx(alone.availability(60) * spare.sf(60))
    assert (doomed.steady_availability(), doomed.failure_frequency()) == (0, 0)
    assert doomed.mean_down_time() == math.inf
    assert math.isnan(doomed.mean_up_time())
    helped = RepairableSystem(parallel(PUMP, spare), MENDING)
    assert (helped.mean_up_time(), helped.mean_down_time()) == pytest.approx((1000, 10))


def test_a_mixture_of_structures_and_a_million_units():
    layouts = [series(PUMP.copies(2)), parallel(PUMP.copies(2))]
    mixed = RepairableSystem(mixture(layouts, [0.3, 0.7]), MENDING)
    assert mixed.steady_unavailability() == pytest.approx((0.3 * 201 + 0.7) / 101**2)
    unit = Exponential(rate=1e-9)
    long = RepairableSystem(series(unit.copies(10**6)), {unit: 10})
    assert long.mean_up_time() == pytest.approx(1000)
    assert long.steady_availability() == pytest.approx(math.exp(-0.01))


@pytest.mark.parametrize(
    ("structure", "repairs", "message"),
    [
        (standby(PUMP.copies(2)), {"pump": 4}, "repair time of 'pump' is not exponential"),
        (PUMP, {"pmup": 1}, "Did you mean 'pump'"),
        (PUMP, {"pump": 0}, "Give it a duration"),
        (Constant(reliability=0.9).named("pump"), MENDING, "no rate of failure"),
        (parallel(PUMP.copies(2)).named("pair"), {**MENDING, "pair": 1}, "as a whole"),
    ],
)
def test_refusals(structure, repairs, message):
    with pytest.raises(InputError, match=message):
        RepairableSystem(structure, repairs)


def test_a_short_outage_beside_an_endless_one():
    """Only the pump's outages end, so the mean is its repair time."""
    unit, worn = Exponential(rate=1e-6), Weibull(shape=2, scale=5)
    system = RepairableSystem(series(Constant(reliability=0.9), parallel(unit, worn)), {unit: 3})
    assert system.mean_down_time() == pytest.approx(3, rel=1e-9)


@pytest.mark.parametrize("count", [1, 2000])
def test_a_spell_of_work_beside_an_endless_one(count):
    unit = Exponential(rate=1e-4)
    line = series(unit.copies(count), Constant(reliability=0.5))
    system = RepairableSystem(parallel(Constant(reliability=0.999999), line), {unit: 1})
    assert system.mean_up_time() == pytest.approx(1e4 / count, rel=1e-9)


def test_shared_units_of_one_law_keep_their_own_repairs():
    left, right = shared(PUMP).named("left"), shared(PUMP)
    both = series(left, right, left.named("again"))
    for repairs in ({"left": 10, right: 1000}, {"again": 10, PUMP: 1000}):
        found = RepairableSystem(both, repairs).steady_availability()
        assert found == pytest.approx(1 / 1.01 / 2, rel=1e-12)
    assert RepairableSystem(both, {"left": 10}).steady_availability() == 0


def test_a_repairable_system_survives_pickling():
    system = pickle.loads(pickle.dumps(RepairableSystem(parallel(PUMP.copies(2)), {PUMP: 10})))
    assert system.mean_down_time() == pytest.approx(5, rel=1e-12)
    assert system.causes()[0]["repaired"]


def test_a_shared_unit_keeps_its_law_in_each_state_of_a_mixture():
    supply = shared(PUMP).named("supply")
    system = RepairableSystem(mixture([supply, supply.scaled(2)], [0.5, 0.5]), {"supply": 1000})
    assert system.steady_availability() == pytest.approx((1 / 2 + 2 / 3) / 2, rel=1e-12)


def test_a_repaired_block_cannot_hold_a_repaired_shared_unit():
    line = series(shared(PUMP).named("supply"), PUMP).named("line")
    with pytest.raises(InputError, match="repaired as a whole"):
        RepairableSystem(parallel(line.copies(2)), {"line": 1, "supply": 1})


def test_a_short_outage_is_not_lost_among_many_times_and_many_units():
    seal = Lognormal(mu=math.log(1000), sigma=3e-4).named("seal")
    others = [Exponential(rate=1e-6 * n).named(f"part {n}") for n in range(1, 21)]
    repairs = dict.fromkeys(others, Exponential(mean=50))
    plant = RepairableSystem(series(seal, *others), {"seal": 2, **repairs})
    t = np.linspace(600, 1900, 3000)
    down = Lognormal(mu=math.log(1000), sigma=3e-4).cdf
    rest = np.prod([1 / (1 + 50 * unit.rate) for unit in others])
    assert_allclose(plant.unavailability(t), 1 - rest * (1 - down(t) + down(t - 2)), atol=1e-6)
