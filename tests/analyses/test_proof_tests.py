"""Proof tests against closed forms, a matrix exponential, and sums over every history."""

import json
import math
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg, stats

from relhelpers import (
    Constant,
    Exponential,
    Gamma,
    InputError,
    Lognormal,
    Weibull,
    at_least,
    load_model,
    parallel,
    series,
    shared,
    standby,
)
from relhelpers.analyses.proof_test_schedule import ProofTest
from relhelpers.analyses.proof_tests.tested_system import ProofTestedSystem, sil_band
from relhelpers.cli.main import main

VALVE = Exponential(rate=1e-3).named("valve")
TRIP = """
time_unit: hour
components:
  own: {law: exponential, rate: 2.25e-6, repair: &r {law: exponential, mean: 8}, proof_test: &t {interval: 8760}}
  common: {law: exponential, rate: 2.5e-7, repair: *r, proof_test: *t, shared: true}
blocks:
  channel: {series: [own, common]}
  vote: {at_least: 2, of: {channel: 3}}
system: vote
"""  # noqa: E501


def mean_of(curve, edges):
    parts = (
        integrate.quad(curve, a, b, epsrel=1e-10, epsabs=0)[0]
        for a, b in zip(edges, edges[1:], strict=False)
    )
    return sum(parts) / (edges[-1] - edges[0])


def model(tmp_path, text, **changes):
    (tmp_path / "m.yaml").write_text(text)
    return load_model(tmp_path / "m.yaml", changes)


def test_one_exponential_unit_has_the_closed_forms():
    found, risk = ProofTestedSystem(VALVE, {"valve": 100}), -math.expm1(-0.1)
    assert found.unavailability([0, 100, 130]) == approx([0, 0, -math.expm1(-0.03)])
    assert found.average_unavailability() == approx(1 - risk / 0.1, rel=1e-9)
    assert found.steady_unavailability() == approx(1 - risk / 0.1, rel=1e-9)
    assert found.expected_failures([300, 0]) == approx([3 * risk, 0])
    assert found.mean_up_time() == approx(1000)
    assert found.mean_down_time() == approx(100 / risk - 1000)


def test_a_tiny_mean_keeps_its_digits_and_is_no_product_of_means():
    unit = Exponential(rate=1e-12).named("unit")
    found = ProofTestedSystem(
        parallel(unit.copies(3)), {"unit": 1000}, {"unit": Exponential(mean=1e-6)}
    )
    assert found.average_unavailability() == approx(1e-27 / 4, rel=1e-6, abs=0)


@pytest.mark.parametrize(("stages", "mean"), [(1, 8), (1, 250), (1, 1000), (3, 150)])
def test_a_repair_that_outlasts_a_test_follows_the_matrix_exponential(stages, mean):
    rates = np.diag([1e-3, 0, *[stages / mean] * stages])  # up, hidden, and the repair's stages
    moves, test = np.roll(rates, 1, axis=1) - rates, np.eye(stages + 2)
    test[1] = test[2]

    def down(t):
        law, last = np.eye(stages + 2)[0], 0
        for time in np.arange(130, t, 100):
            law, last = law @ linalg.expm(moves * (time - last)) @ test, time
        return (law @ linalg.expm(moves * (t - last)))[1:].sum()

    repair = Exponential(mean=mean) if stages == 1 else Gamma(shape=stages, scale=mean / stages)
    found = ProofTestedSystem(VALVE, {"valve": ProofTest(100, 30)}, {"valve": repair})
    times = [120, 131, 275, 990, 30_010]
    assert found.unavailability(times) == approx(list(map(down, times)), rel=1e-7)
    assert found.average_unavailability(300) == approx(mean_of(down, [0, 130, 230, 300]), rel=1e-7)
    assert found.mean_down_time() == approx(
        found.steady_unavailability() / found.failure_frequency()
    )
    assert found.mean_up_time() == approx(1000, rel=1e-7)


@pytest.mark.parametrize("delay", [0, 35, 140])
@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Weibull(shape=2.5, scale=300), stats.weibull_min(2.5, scale=300)),
        (Weibull(shape=0.6, scale=300), stats.weibull_min(0.6, scale=300)),
        (Weibull(shape=1.5, scale=90, location=130), stats.weibull_min(1.5, 130, 90)),
    ],
)
def test_an_ageing_unit_is_the_sum_over_its_histories(law, peer, delay):
    tests = 100.0 * np.arange(1, 8)

    @cache
    def up(t, new=0.0):
        later = tests[(tests > new) & (tests + delay <= t)]
        chances = np.diff(peer.cdf(np.r_[0, later - new]))
        return peer.sf(t - new) + sum(
            p * up(t, at + delay) for p, at in zip(chances, later, strict=True)
        )

    found = ProofTestedSystem(law.named("a"), {"a": 100}, {"a": delay} if delay else {})
    times = [50, 199, 250, 333, 690]
    assert found.availability(times) == approx(list(map(up, times)), rel=1e-7)
    cycle = 100 * (1 + peer.sf(100.0 * np.arange(1, 10**5) - delay).sum())
    assert found.steady_availability() == approx(peer.mean() / cycle, rel=1e-7)
    if not delay:
        assert found.failure_frequency() == approx(1 / cycle, rel=1e-7)


@pytest.mark.parametrize("life", [Weibull(shape=3, scale=6e5), Lognormal(mu=7, sigma=1.5)])
def test_the_long_run_of_a_life_of_thousands_of_tests(life):
    found = ProofTestedSystem(life.named("a"), {"a": 100})
    lasting = life.sf(100.0 * np.arange(4 * 10**6))
    rest, _ = integrate.quad(lambda x: life.sf(math.exp(x)) * math.exp(x), math.log(4e8 - 50), 50)
    cycle = 100 * math.fsum(lasting) + rest
    assert found.steady_unavailability() == approx(1 - life.mean() / cycle, rel=1e-6)
    assert found.failure_frequency() == approx(1 / cycle, rel=1e-6)


def test_a_late_time_of_an_ageing_unit_meets_the_long_run():
    found = ProofTestedSystem(
        Weibull(shape=2, scale=500).named("a"), {"a": 100}, {"a": Lognormal(mu=2, sigma=1)}
    )
    late = mean_of(found.unavailability, [1e9, 1e9 + 100])
    assert late == approx(found.steady_unavailability(), rel=1e-6)
    assert found.mean_up_time() == approx(500 * math.gamma(1.5), rel=1e-6)


@pytest.mark.parametrize("law", [Weibull(shape=2, scale=900), Gamma(shape=2, scale=400)])
def test_coverage_shares_out_the_hazard(law):
    found = ProofTestedSystem(law.named("a"), {"a": ProofTest(100, coverage=0.7)})
    revealed = law.sf(150) ** 0.7 + (1 - law.sf(100) ** 0.7) * law.sf(50) ** 0.7
    assert found.availability([60, 150]) == approx([law.sf(60), revealed * law.sf(150) ** 0.3])
    assert found.steady_unavailability() == 1


def test_tested_units_beside_shared_repaired_constant_and_unrepaired_ones():
    supply, pump = (
        shared(Exponential(rate=2e-4).named("supply")),
        Exponential(rate=0.01).named("pump"),
    )
    spares = standby(Exponential(rate=1e-3).copies(2))
    trains = parallel(series(VALVE, supply).copies(2), series(pump, supply))
    system = series(trains, parallel(spares, Constant(reliability=0.9)))
    found = ProofTestedSystem(
        system, {"valve": 100, "supply": ProofTest(150, 20)}, {"pump": Exponential(mean=25)}
    )

    def down(t, spares=lambda t: stats.gamma.cdf(t, 2, scale=1000)):
        valve, pump = -math.expm1(-1e-3 * (t % 100)), -0.2 * math.expm1(-0.05 * t)
        supply = math.exp(-2e-4 * (t if t < 170 else (t - 20) % 150))
        return 1 - supply * (1 - valve**2 * pump) * (1 - 0.1 * spares(t))

    edges = [0, 100, 170, 200, 300, 320, 350]
    assert found.average_unavailability(350) == approx(mean_of(down, edges), rel=1e-8)
    steady = mean_of(lambda t: down(t, lambda t: 1), 3000 + np.array([0, 20, 100, 170, 200, 300]))
    assert found.steady_unavailability() == approx(steady, rel=1e-8)
    assert found.mean_down_time() == approx((steady - 0.1) / found.failure_frequency())


def test_the_bands_are_open_above():
    assert list(map(sil_band, [0, 9.9e-5, 1e-4, 1e-3, 0.01, 0.099, 0.1])) == [4, 4, 3, 2, 1, 1, 0]


def test_what_has_no_exact_method_is_refused_by_name():
    pump = Exponential(rate=0.01).named("pump")
    repairs = {"valve": Exponential(mean=5), "pump": Exponential(mean=5)}
    for structure, given, crews in [
        (standby(VALVE, pump), {}, None),
        (parallel(VALVE, pump), repairs, 1),
        (at_least(2, VALVE, pump.copies(2)), {"pump": Exponential(mean=5)}, 1),
    ]:
        with pytest.raises(InputError, match="(?s)'valve' is tested.*exponential.*simulate"):
            ProofTestedSystem(structure, {"valve": 100}, given, crews)
    with pytest.raises(InputError, match="constant"):
        ProofTestedSystem(Constant(reliability=0.9).named("a"), {"a": 1})
    with pytest.raises(InputError, match="Did you mean 'valve'"):
        ProofTestedSystem(VALVE, {"valv": 1})
    with pytest.raises(InputError, match="over 100,000 tests"):
        ProofTestedSystem(VALVE, {"valve": 1}).average_unavailability(1e9)


def test_a_model_has_the_simplified_formula_beside_the_exact_mean(tmp_path):
    trip = model(tmp_path, TRIP)
    found = trip.evaluate()
    own, common = 6 * 2.25e-6**2 * (4380 + 8) * (2920 + 8), 2.5e-7 * (4380 + 8)
    assert found["proof_tests"]["simplified_average"] == approx(own + common)
    assert 0.99 < found["average_unavailability"] / (own + common) < 1
    assert (found["sil"], found["proof_tests"]["horizon"]) == (2, 87600)
    assert trip.summary(horizon=4000)["average_unavailability"] == approx(
        mean_of(trip.lifetime().cdf, [0, 4000])
    )
    staggered = model(tmp_path, TRIP, **{"components.own.proof_test.offset": 100})
    assert staggered.evaluate()["proof_tests"]["simplified_average"] is None


def test_tests_that_never_repeat_leave_only_the_long_run_unknown(tmp_path):
    found = model(
        tmp_path, TRIP, **{"components.own.proof_test.interval": 8000 + math.pi}
    ).evaluate()
    assert math.isnan(found["steady_unavailability"]) and found["sil"] == 2
    assert "do not repeat" in found["proof_tests"]["notes"][0]


STATES = """
components: {valve: {law: exponential, rate: [0.001, 0.002], proof_test: {interval: 100}}}
blocks: {both: {series: {valve: 2}}, either: {parallel: {valve: 2}}}
critical_state: 2
operation:
  states: {day: {system: both}, night: {system: either}}
  transitions: [[0, 1], [1, 0]]
  mean_sojourns: [6, 18]
"""


def test_operation_states_are_exact_where_units_age_alike_in_all(tmp_path):
    def down(t):
        return -0.25 * math.expm1(-0.004 * t) + 0.75 * math.expm1(-0.002 * t) ** 2

    found = model(tmp_path, STATES).evaluate([50])
    assert found["average_unavailability"] == approx(mean_of(down, [0, 100]))
    assert math.isnan(found["failure_frequency"])
    with pytest.raises(InputError, match="(?s)depends on the operation state.*relhelpers simulate"):
        model(
            tmp_path, STATES, **{"operation.states.night.components": {"valve": {"rate": 1e-4}}}
        ).evaluate()


def test_any_repaired_model_has_its_mean_over_a_horizon(tmp_path, capsys):
    text = (
        "components: {a: {law: exponential, rate: 0.001, repair: {law: exponential, rate: 0.099}}}"
    )
    assert "sil" not in model(tmp_path, text + "\nsystem: a").evaluate()
    for horizon in (30, 1e9):
        assert (
            main(["evaluate", str(tmp_path / "m.yaml"), "--horizon", str(horizon), "--json"]) == 0
        )
        mean = 0.01 * (1 + math.expm1(-0.1 * horizon) / (0.1 * horizon))
        assert json.loads(capsys.readouterr().out)["average_unavailability"] == approx(
            mean, rel=1e-7
        )


def test_what_tests_miss_stays_for_the_horizon_which_allows_for_an_offset(tmp_path):
    text = "components: {a: {law: exponential, rate: 1e-8, proof_test: {interval: 100}}}\nsystem: a"
    partly = model(tmp_path, text, **{"components.a.proof_test.coverage": 0.9}).evaluate()
    assert partly["proof_tests"]["simplified_average"] == approx(1e-8 * (0.9 * 50 + 0.1 * 500))
    assert partly["average_unavailability"] == approx(95e-8, rel=1e-4)
    later = model(tmp_path, text, **{"components.a.proof_test.offset": 30}).evaluate()
    assert later["proof_tests"]["horizon"] == 1030


def test_the_savings_are_what_goes_with_each_component(tmp_path):
    found = model(tmp_path, TRIP).evaluate()
    without = model(tmp_path, TRIP, **{"components.common.rate": 0}).evaluate()
    left = without["average_unavailability"] / found["average_unavailability"]
    assert found["proof_tests"]["savings"]["common"] == approx(1 - left)


def test_a_bare_key_is_answered_with_its_whole_path(tmp_path):
    with pytest.raises(InputError, match=r"whole path: components\.own\.proof_test\.interval or"):
        model(tmp_path, TRIP, interval=100)


REGULAR = Lognormal(mu=math.log(1060), sigma=1e-4).named("seal")


def test_a_very_regular_life_is_counted_between_two_tests():
    found = ProofTestedSystem(REGULAR, {"seal": 5000}).expected_failures([1000, 4000, 14000])
    assert found == approx([0, 1, 3], abs=1e-7)


@pytest.mark.parametrize(
    ("seal", "rest"),
    [
        (", repair: {law: gamma, shape: 20, scale: 0.1}", "}"),
        (", repair: {law: gamma, shape: 20, scale: 0.1}", ", proof_test: {interval: 1e6}}"),
        ("", "}\nrepair: {mean: 2, std: 0.4}"),
    ],
)
def test_the_mean_misses_no_short_outage_of_a_very_regular_life(seal, rest, tmp_path):
    (file := tmp_path / "seal.yaml").write_text(
        "system: both\nblocks: {both: {series: [seal, pipe]}}\ncomponents:\n"
        f"  seal: {{law: lognormal, mu: {math.log(1060)}, sigma: 0.001{seal}}}\n"
        f"  pipe: {{law: exponential, rate: 1e-9{rest}\n"
    )
    found = load_model(file).evaluate([10], horizon=5000)["average_unavailability"]
    # Four outages of two hours each, and the pipe's own risk unless it is renewed too.
    assert found == approx(8 / 5000 + 2.5e-6 * bool(seal), rel=2e-5)
