"""The contract of a law, for every row of the table of laws and for laws that a user writes."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from relhelpers import (
    Exponential,
    InputError,
    Law,
    Mission,
    Weibull,
    importance,
    life_gains,
    load_model,
    parallel,
    series,
    simulate,
    standby,
)
from relhelpers.lifetimes.law_table import LAWS, SYNONYMS
from relhelpers.show.diagrams.block_diagram import diagram_svg

TYPICAL = {"time": 40.0, "rate": 0.025, "log_time": 3.5, "power_of_rate": 1e-4}
RISKS = np.array([1e-6, 0.01, 0.3, 0.7, 0.99])


class Gompertz(Law):
    def __init__(self, rate, growth):
        self.rate, self.growth = rate, growth

    def cumulative_hazard(self, t):
        return self.rate / self.growth * np.expm1(self.growth * t)


@dataclass(frozen=True)
class Uniform(Law):
    """Its formula has no value beyond its end."""

    end: float

    def cumulative_hazard(self, t):
        return -np.log1p(-t / self.end)


def typical(row, names):
    return {
        name: TYPICAL.get(key.unit, 0.9 if key.range == "probability" else 2.5)
        for name, key in row.keys.items()
        if name in names
    }


GIVEN = [
    (law, typical(row, form + optional))
    for law, row in LAWS.items()
    for form in row.forms
    for optional in {(): 0, row.optional: 0}
]
EVERY = [
    LAWS[law].cls(
        **{SYNONYMS.get(key, key) if law == "weibull" else key: x for key, x in v.items()}
    )
    for law, v in GIVEN
]
OWN = [Gompertz(0.001, 0.05), Gompertz(rate=0.01, growth=0.02).scaled(3), Uniform(50)]
every_law = pytest.mark.parametrize("law", EVERY + OWN, ids=repr)


def times_of(law):
    found = law._times_in_service(RISKS)
    return found if law.cdf(0) < law.cdf(np.inf) else np.array([1.0, 10, 100])


@every_law
def test_r_and_f_add_up_to_one_and_are_monotone(law):
    sf, cdf, _ = law.tails(np.r_[-1, 0, np.geomspace(1e-300, 1e300, 601), np.inf])
    assert_allclose(sf + cdf, 1, rtol=1e-14)
    assert (sf[0], cdf[0]) == (1, 0) and (np.diff(sf) <= 0).all() and (np.diff(cdf) >= 0).all()


@every_law
def test_the_density_is_the_slope_and_the_hazards_agree(law):
    t = times_of(law)
    step = 1e-6 * t
    rise = law.tails(t + step).risk_above(law.tails(t - step))
    assert_allclose(law.pdf(t), rise / (2 * step), rtol=1e-6)
    assert_allclose([law.hf(t), law.hazard(t)], [law.pdf(t) / law.sf(t)] * 2, rtol=1e-12)
    assert_allclose(-np.expm1(-law.cumulative_hazard(t)), law.cdf(t), rtol=1e-12)
    assert not np.isnan(law.pdf([0, np.inf])).any()


@every_law
def test_quantiles_invert_and_both_tails_keep_their_digits(law):
    at_once, never = law.cdf(0), law.sf(np.inf)
    if at_once + never == 1:
        assert list(law.ppf([at_once / 2, 1 - never / 2])) == [0, np.inf]
        return
    t = times_of(law)
    assert_allclose(law.ppf(law.cdf(t)), t, rtol=1e-9)
    assert_allclose(law.inverse_cumulative_hazard(law.cumulative_hazard(t)), t, rtol=1e-9)
    # Formed as 1 − R, a risk of 1e-13 would have three digits, and no longer match its density.
    start, early = law.ppf([1e-21, 1e-13])
    area = integrate.quad(law.pdf, start, early, epsabs=0, epsrel=1e-8)[0]
    assert_allclose([law.cdf(early), area], 1e-13, rtol=1e-6)
    if not isinstance(law, Uniform):
        assert_allclose(law.sf(law.isf(1e-40)), 1e-40, rtol=1e-8)


@every_law
def test_samples_and_moments_agree(law):
    lives, t = law.rvs(4000, random_state=1), times_of(law)
    assert_allclose((lives[:, None] <= t).mean(axis=0), law.cdf(t), atol=0.03)
    if law.sf(np.inf) > 0:
        assert law.mean() == law.var() == math.inf
        return
    mean = integrate.tanhsinh(law.isf, 0, 1, rtol=1e-9).integral
    square = integrate.tanhsinh(lambda p: law.isf(p) ** 2, 0, 1, rtol=1e-9).integral
    assert_allclose([law.mean(), law.var()], [mean, square - mean**2], rtol=1e-6)


@every_law
def test_scaled_named_and_drawn(law):
    t, twice = times_of(law), law.named("seal").scaled(2)
    assert_allclose(twice.tails(2 * t, True), np.multiply(law.tails(t, True), [[1], [1], [0.5]]))
    assert (twice.name, law.name) == ("seal", None)
    assert twice.mean() == pytest.approx(2 * law.mean())
    (shape, scale), (same, doubled) = law.form, twice.form
    assert shape == same and doubled == pytest.approx(scale and 2 * scale)
    assert law.title in diagram_svg(series(law, twice)) and all(
        k in repr(law) for k in law.parameters
    )


@every_law
def test_in_blocks(law):
    t, spare, part = times_of(law)[1:], Exponential(mean=30).named("spare"), law.named("part")
    many = series(*(law.scaled(factor) for factor in range(20, 40)))
    assert_allclose(many.sf(t), np.prod([law.sf(t / factor) for factor in range(20, 40)], axis=0))
    row, _ = importance(parallel(part, spare), t)
    assert_allclose(row["birnbaum"], spare.cdf(t), rtol=1e-12)
    gain = series(law.scaled(2), spare).mean() - series(law, spare).mean()
    assert life_gains(series(part, spare))["part"] == pytest.approx(gain, rel=1e-6, abs=1e-9)
    end = t[1]
    risk = integrate.quad(lambda x: law.cdf(x) * spare.pdf(end - x), 0, end, epsrel=1e-8)[0]
    assert standby(law, spare).cdf(end) == pytest.approx(risk, rel=1e-6)


@every_law
def test_in_a_simulation_where_it_ages_twice_as_fast_in_the_second_phase(law):
    end, unit = times_of(law)[2], law.named("unit")
    mission = Mission({"easy": end / 2, "hard": end / 4})
    found = simulate(
        mission, [unit, unit.scaled(0.5)], [0.75 * end], runs=4000, to_failure=law.mean() < math.inf
    )
    assert_allclose(found.risk.value, law.cdf(end), atol=0.03)


@pytest.mark.parametrize(("given", "law"), list(zip(GIVEN, EVERY, strict=True)), ids=repr)
def test_in_a_model_file(given, law, tmp_path):
    keys = {"law": given[0], **given[1]}
    (path := tmp_path / "model.yaml").write_text(f"components: {{part: {keys}}}\nsystem: part")
    assert_allclose(load_model(path).lifetime().cdf(times_of(law)), law.cdf(times_of(law)))


@pytest.mark.parametrize(("name", "values"), [g for g in GIVEN if "eta" not in g[1]], ids=str)
def test_the_table_says_truly_what_each_key_does(name, values):
    row = LAWS[name]
    law = row.cls(**values)
    t = times_of(law)
    for key in (key for key in values if row.keys[key].effect):
        larger = row.cls(**values | {key: 1.01 * values[key]})
        assert (row.keys[key].effect * (law.cdf(t) - larger.cdf(t)) > 0).all()
    in_minutes = {"": 1, "time": 60, "rate": 1 / 60, "log_time": 1 + math.log(60) / 3.5}
    if all(row.keys[key].unit in in_minutes for key in values):
        converted = row.cls(
            **{key: x * in_minutes[row.keys[key].unit] for key, x in values.items()}
        )
        assert_allclose(converted.cdf(60 * t), law.cdf(t))


def test_a_law_from_its_cumulative_hazard_alone_against_scipy():
    ours, theirs = Gompertz(0.001, 0.05), stats.gompertz(0.02, scale=20)
    t = np.array([0, 1e-20, 1, 50, 180])
    assert_allclose(ours.tails(t, True), [theirs.sf(t), theirs.cdf(t), theirs.pdf(t)], rtol=1e-9)
    assert repr(ours) == "Gompertz(rate=0.001, growth=0.05)"
    lasting = Gompertz(0.01, -0.02)
    assert (lasting.mean(), lasting.ppf(0.5)) == (math.inf, math.inf)
    assert lasting.sf(np.inf) == pytest.approx(math.exp(-0.5))


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({}, "needs a method cumulative_hazard"),
        ({"cumulative_hazard": lambda _, t: math.sqrt(t)}, "must take an array"),
        ({"cumulative_hazard": lambda _, t: (t - 5) ** 2}, "never falls"),
        ({"cumulative_hazard": lambda _, t: -t}, "0 or more"),
        ({"cumulative_hazard": lambda _, t: t * t, "hazard": lambda _, t: t}, "hazard of Own"),
        (
            {"cumulative_hazard": lambda _, t: t * t, "inverse_cumulative_hazard": lambda _, h: h},
            "inverse_cumulative_hazard of Own",
        ),
        (
            {"cumulative_hazard": lambda _, t: t, "__init__": lambda law: setattr(law, "mean", 1)},
            "hides its method mean",
        ),
    ],
)
def test_a_faulty_law_is_refused_by_name(methods, message):
    with pytest.raises(InputError, match=message):
        type("Own", (Law,), methods)().ppf(0.5)


def test_closed_forms_cannot_be_inherited_with_another_hazard():
    with pytest.raises(TypeError, match="derive it from Law"):
        type("Own", (Weibull,), {"cumulative_hazard": lambda _, t: t})
