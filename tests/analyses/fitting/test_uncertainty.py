import math

import numpy as np
import pytest
from scipy import special

from relhelpers import Constant, Exponential, Weibull, at_least, fit, parallel, series, standby
from relhelpers.analyses.fitting.estimates import interval
from relhelpers.analyses.fitting.fitted_law import DRAWS
from relhelpers.analyses.fitting.uncertainty import Uncertainty

LIVES = [54, 187, 216, 240, 244, 335, 361, 373, 375, 386]
RATES = special.chdtri(20, [0.975, 0.025]) / 2 / sum(LIVES)


@pytest.fixture
def fewest_draws(monkeypatch):
    monkeypatch.setattr("relhelpers.analyses.fitting.uncertainty.DRAWS", 144)


def unit(found, name="pump"):
    return found.lifetime.named(name)


def test_like_units_share_a_draw_so_a_series_has_the_rates_own_limits():
    found = fit(LIVES)["exponential"]
    life = series(unit(found).copies(30), unit(found, "spare").copies(20))
    ends = Uncertainty(life, [("pump", found), ("spare", found)]).intervals([0, 5], 0.05)
    assert ends["mean"] == pytest.approx(1 / (50 * RATES[::-1]), rel=2e-3)
    assert ends["risk_time"] == pytest.approx(-math.log(0.95) / (50 * RATES[::-1]), rel=2e-3)
    assert np.transpose(ends["reliability"])[0].tolist() == [1, 1]
    assert np.transpose(ends["reliability"])[1] == pytest.approx(np.exp(-250 * RATES[::-1]), 4e-3)
    assert np.add(ends["reliability"], ends["unreliability"][::-1]) == pytest.approx(1)


@pytest.mark.slow
def test_unlike_kinds_are_drawn_independently_and_alike_for_one_seed():
    fits = [(name, fit(LIVES)["exponential"]) for name in "ab"]
    life = series(*(unit(found, name) for name, found in fits))
    first, again, other = (Uncertainty(life, fits, seed).intervals([], 0.05) for seed in (0, 0, 1))
    summed = special.chdtri(40, [0.025, 0.975]) / 2 / sum(LIVES)
    assert first["mean"] == pytest.approx(1 / summed, rel=0.03)
    assert first["mean"] == again["mean"] != other["mean"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "lives", "build"),
    [
        ("weibull", LIVES, lambda x: at_least(500, x.copies(1000))),
        ("weibull", [3, 40], lambda x: parallel(x.copies(2))),
        ("lognormal", [3, 9, 40], lambda x: series(x, Constant(reliability=0.97))),
        ("gamma", LIVES[:4], lambda x: parallel(x, Weibull(shape=3, scale=100))),
    ],
)
def test_the_ends_are_those_of_working_out_every_draw(law, lives, build, fewest_draws):
    found = fit(lives)[law]
    drawn = Uncertainty(build(unit(found)), [("pump", found)])
    ends, systems = drawn.intervals([], 0.05), [drawn.system(at) for at in range(drawn.draws)]
    assert ends["mean"] == pytest.approx(interval(np.array([s.mean() for s in systems])), rel=0.01)
    times = np.array([system.ppf(0.05) for system in systems])
    assert ends["risk_time"] == pytest.approx(interval(times), rel=0.01, abs=0)
    _, low, high = ends["risk_band"]
    assert np.all((low >= 0) & (low <= high) & (high <= 1))


@pytest.mark.slow
def test_a_standby_block():
    found = fit(LIVES)["exponential"]
    ends = Uncertainty(standby(unit(found).copies(3)), [("pump", found)]).intervals([], 0.05)
    assert ends["mean"] == pytest.approx(3 / RATES[::-1], rel=2e-3)


def test_a_costly_system_gets_fewer_draws():
    found = fit(LIVES)["weibull"]
    systems = (series(unit(found).copies(10**6)), standby(unit(found).copies(2)))
    assert [Uncertainty(life, [("pump", found)]).draws for life in systems] == [DRAWS, 144]


def test_a_system_that_may_never_fail():
    found = fit(LIVES)["weibull"]
    life = parallel(unit(found), Constant(reliability=0.99))
    ends = Uncertainty(life, [("pump", found)]).intervals([], 0.05)
    assert ends["mean"] == ends["risk_time"] == (math.inf, math.inf)


def test_a_value_that_was_not_fitted_is_not_drawn():
    found = fit(LIVES)["weibull"]
    changed = Weibull(shape=found.parameters["shape"], scale=99).named("pump")
    drawn = Uncertainty(changed, [("pump", found)])
    assert drawn.system(0).scale == drawn.system(1).scale == 99
    assert drawn.system(0).shape != drawn.system(1).shape
    assert not Uncertainty(Exponential(rate=1).named("pump"), [("pump", found)])


def station(pump, motor):
    return at_least(2, series(pump, motor).copies(3))


@pytest.mark.slow
def test_coverage_for_a_system_of_two_fitted_kinds(fewest_draws):
    """A light version of tests/benchmarks/bench_coverage.py."""
    laws = {"pump": Weibull(shape=2, scale=1000), "motor": Exponential(mean=3000)}
    truth, random, covered, runs = station(**laws), np.random.default_rng(0), [], 60
    for _ in range(runs):
        fits = {}
        for name, law in laws.items():
            lives, ends = law.rvs(30, random), random.uniform(0, 2500, 30)
            fits[name] = fit(np.minimum(lives, ends), lives < ends, laws=law.law).best
        life = station(**{name: unit(found, name) for name, found in fits.items()})
        found = Uncertainty(life, list(fits.items())).intervals([400], 0.05)
        true = {"mean": truth.mean(), "risk_time": truth.ppf(0.05), "reliability": truth.sf([400])}
        covered.append([bool(found[key][0] < x < found[key][1]) for key, x in true.items()])
    assert np.mean(covered, axis=0).min() > 0.95 - 3 * math.sqrt(0.95 * 0.05 / runs)
