"""Each kind of life data, against lifelines, closed forms, and a likelihood written with SciPy."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from relhelpers import InputError, ModelWarning, fit

SCIPY = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
}


def sample(size=120, seed=0, stress=None):
    """Weibull lives that enter late. Some end at a known age, some between two inspections."""
    rng = np.random.default_rng(seed)
    lives = 100 * rng.weibull(2, size) * (1 if stress is None else stress**-1.5)
    entry = rng.uniform(0, 0.5, size) * np.median(lives) * (rng.random(size) < 0.5)
    kind, step = rng.integers(3, size=size), np.median(lives) / 3
    lower = np.where(kind, np.maximum(lives // step * step, entry), lives)
    upper = np.choose(kind, [lives, (lives // step + 1) * step, np.full(size, np.inf)])
    rows = {"lower": lower, "upper": upper, "entry": entry, "counts": rng.integers(1, 4, size)}
    rows |= {} if stress is None else {"stress": stress}
    return {name: values[lives > entry] for name, values in rows.items()}


def log_likelihood(law, lower, upper, entry, counts, speed=1.0):
    a, b, known = lower * speed, upper * speed, lower == upper
    chances = np.where(known, law.pdf(a) * speed, law.sf(a) - law.sf(b))
    return counts @ np.log(chances / law.sf(entry * speed))


def assert_is_the_peak(found, height):
    """The heights agree, and Nelder and Mead's search, from some way off, ends there too."""
    names, best = list(found.parameters), np.array(list(found.parameters.values()))

    def depth(factors):
        return -height(**dict(zip(names, best * factors, strict=True)))

    assert found.log_likelihood == pytest.approx(-depth(1), rel=1e-9)
    start, precise = np.full(len(best), 1.05), {"xatol": 1e-6, "fatol": 1e-9}
    peak = optimize.minimize(depth, start, method="Nelder-Mead", options=precise)
    assert peak.x == pytest.approx(1, abs=2e-5)


@pytest.mark.parametrize("law", SCIPY)
def test_entry_ages_intervals_and_counts_together(law):
    rows = sample()
    found = fit(**rows, laws=law).best
    assert_is_the_peak(found, lambda **values: log_likelihood(SCIPY[law](**values), **rows))
    assert all(low < found.parameters[key] < high for key, (low, high) in found.intervals.items())


@pytest.mark.filterwarnings("ignore:The shapes differ")
@pytest.mark.parametrize("law", ["exponential", "weibull", "lognormal"])
@pytest.mark.parametrize("relation", ["power", "arrhenius"])
def test_a_stress_with_all_other_kinds_of_row(law, relation):
    rows = sample(stress=np.tile([1.0, 1.4, 2.0], 40))
    stress = 60 * rows.pop("stress")
    found = fit(**rows, stress=stress, laws=law, relation=relation, use=40).best

    def height(exponent=0, activation_energy=0, **values):
        hotter = (1 / 313.15 - 1 / (stress + 273.15)) * 11604.518121550
        speed = (stress / 40) ** exponent * np.exp(activation_energy * hotter)
        return log_likelihood(SCIPY[law](**values), **rows, speed=speed)

    assert_is_the_peak(found, height)


@pytest.mark.slow
def test_against_lifelines():
    import lifelines

    rows = sample(400)
    lower, upper, entry, counts = rows.values()
    peer = lifelines.WeibullFitter().fit_interval_censoring(
        lower + 1e-9, upper + 1e-9, weights=counts
    )
    ours = fit(lower=lower, upper=upper, counts=counts, laws="weibull").best
    assert ours.parameters == pytest.approx({"shape": peer.rho_, "scale": peer.lambda_}, rel=1e-4)

    kept = lower > entry
    times, failed, entry = lower[kept], (lower == upper)[kept], entry[kept]
    peer = lifelines.LogNormalFitter().fit(times, failed, entry=entry)
    ours = fit(times, failed, entry=entry, laws="lognormal").best
    assert ours.parameters == pytest.approx({"mu": peer.mu_, "sigma": peer.sigma_}, rel=1e-4)

    steps = lifelines.KaplanMeierFitter().fit(times, failed, entry=entry)
    ages, risks = ours.lives.observed_risk()
    middle = (steps.predict(ages) + steps.predict(ages - 1e-9).to_numpy()) / 2
    assert risks == pytest.approx(1 - middle.to_numpy())


def test_turnbulls_estimate_pools_inspections_that_contradict_each_other():
    lives = fit([1, 2, 3, 4], counts=[10, 10, 30, 10], found=[1, 6, 10, 9]).lives
    ages, risks = lives.observed_risk()
    assert np.interp([1, 2, 4], ages, risks) == pytest.approx([0.1, 0.4, 0.9], abs=1e-3)


def test_two_inspections_settle_two_parameters_exactly():
    life = fit([100, 300], counts=[50, 40], found=[5, 30], laws="weibull").best.lifetime
    assert life.cdf([100, 300]) == pytest.approx([0.1, 0.75], rel=1e-6)


def test_each_mode_counts_the_others_as_survivors():
    times, mode = np.array([3, 5, 8, 9, 12, 14, 20.0]), np.array(list("abababa"))
    fits = fit(times, times < 20, mode=mode, laws="weibull")
    alone = {name: fit(times, (mode == name) & (times < 20), laws="weibull").best for name in "ab"}
    for name, one in alone.items():
        assert fits.modes[name].best.parameters == pytest.approx(one.parameters)
    both = alone["a"].lifetime.sf(7) * alone["b"].lifetime.sf(7)
    assert fits.series_of_modes.sf(7) == pytest.approx(both)


def test_the_power_law_process_has_crows_estimates():
    events = {"A": [12, 55, 55, 80, 97], "B": [40, 71, 90], "C": []}
    rows = [(name, age, age < 100) for name, ages in events.items() for age in [*ages, 100]]
    unit, times, failed = zip(*reversed(rows), strict=True)
    fits = fit(times, failed, unit=unit, forecast=50)
    ages = np.concatenate(list(events.values()))
    shape = len(ages) / np.log(100 / ages).sum()
    scale = 100 / (len(ages) / 3) ** (1 / shape)
    found = fits.summary()["recurrent"]
    assert (found["shape"], found["scale"]) == pytest.approx((shape, scale), rel=1e-6)
    score = (ages.mean() - 50) / (100 / math.sqrt(12 * len(ages)))
    assert found["trend"] == pytest.approx({"score": score, "p_value": 2 * stats.norm.sf(score)})
    curve = found["mean_cumulative_function"]
    assert np.interp([55, 97], curve["times"], curve["values"]) == pytest.approx([4 / 3, 8 / 3])
    assert fits.forecast.expected == pytest.approx(8 * (1.5**shape - 1), rel=1e-6)


def test_a_known_shape_with_few_failures_or_none():
    times = np.array([400, 900, 1500.0])
    one = fit(times, [0, 1, 0], fix={"shape": 2}).best
    assert one.parameters == pytest.approx({"shape": 2, "scale": math.hypot(*times)})
    assert list(one.intervals) == ["scale"]
    none = fit(times, [0, 0, 0], fix={"shape": 2})
    assert none.best is None
    assert none.scale_lower_bound == pytest.approx(math.hypot(*times) / math.sqrt(math.log(20)))


def test_a_failure_free_period_only_when_asked_for():
    times = 50 + 100 * np.random.default_rng(1).weibull(2.5, 80)
    assert "weibull3" not in fit(times)
    found = fit(times, laws="weibull3").best

    def height(shape, scale, location):
        return stats.weibull_min(shape, location, scale).logpdf(times).sum()

    assert_is_the_peak(found, height)
    early = 50 + 100 * np.random.default_rng(1).weibull(0.6, 30)
    assert "no proper maximum" in fit(early, laws="weibull3").not_fitted["weibull3"]


def test_the_forecast_is_the_sum_of_each_survivors_chance():
    rows = sample()
    fits = fit(**rows, laws="weibull", forecast=30)
    law, alive = SCIPY["weibull"](**fits.best.parameters), np.isinf(rows["upper"])
    ages = rows["lower"][alive]
    expected = rows["counts"][alive] @ (1 - law.sf(ages + 30) / law.sf(ages))
    assert fits.forecast.expected == pytest.approx(expected)
    assert fits.forecast.units == rows["counts"][alive].sum()


def test_with_no_doubt_in_the_law_the_prediction_interval_is_binomial():
    fits = fit([100, 100], [1, 0], [10**9, 200], laws="exponential", forecast=50)
    count = stats.binom(200, -math.expm1(-0.5))
    assert fits.forecast.interval == count.interval(0.95)


def test_unlike_shapes_and_a_reversed_relation_are_warned_of():
    rng, stress = np.random.default_rng(0), np.repeat([10, 20], 40)
    options = {"stress": stress, "relation": "power", "use": 5, "laws": "weibull"}
    with pytest.warns(ModelWarning, match="shapes differ"):
        fit(rng.weibull(stress**2 / 100) / stress, **options)
    with pytest.warns(ModelWarning, match="exponent is below 0"):
        found = fit(np.tile(rng.weibull(2, 40), 2) * stress, **options)
    assert found.stress.extrapolation == pytest.approx(0.5)


def test_two_populations_fit_no_law_well():
    rng = np.random.default_rng(0)
    assert fit(rng.weibull(2, 300)).fits_well
    assert fit(rng.weibull(6, 300) * np.tile([1, 8], 150)).fits_well is False


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"times": [5, 6], "entry": [0, 7]}, "Row 2: the entry at 7 is after the end at 6"),
        ({"lower": [3, 1], "upper": [2, 4]}, "Row 1: the lower end 3 is above the upper 2"),
        ({"times": [1, 2], "counts": [3, 3], "found": [1, 4]}, "Row 2: more units were found"),
        ({"times": [1, 2], "stress": [1, 2]}, "how life depends on it"),
        ({"times": [1, 2], "relation": "power"}, "go together"),
        ({"times": [1, 2], "unit": ["a", "a"], "costs": (1, 5)}, "does not go with the role"),
        ({"times": [1, 2], "fix": {"shape": 1, "scale": 1}}, "holds every parameter"),
        ({"times": [1, 2], "failed": [0, 1], "unit": ["a", "a"]}, "Row 2: this event comes after"),
    ],
)
def test_bad_rows_and_options_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        fit(**data)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ({"times": [1, 2], "found": [1, 1]}, "none was seen to work"),
        ({"times": [5], "counts": [10], "found": [4]}, "cannot show the spread"),
        ({"times": [1, 2], "counts": [9, 9], "found": [6, 3]}, "no proper maximum"),
        (
            {"times": [1, 2, 3, 9], "failed": [1, 1, 1, 0], "stress": [9, 9, 9, 5]}
            | {"relation": "power", "use": 1},
            "all failures came at one stress",
        ),
    ],
)
def test_data_that_settle_nothing_get_the_reason(data, reason):
    fits = fit(**data, laws="weibull")
    assert fits.best is None
    assert reason in fits.not_fitted["weibull"]


def test_a_constant_rate_counts_only_the_time_under_watch():
    found = fit([10, 30, 50], [1, 1, 0], entry=[4, 0, 45], laws="exponential").best
    assert found.parameters["rate"] == pytest.approx(2 / 41)


def test_a_fixed_parameter_costs_nothing_in_aic():
    found = fit([3, 5, 9], fix={"shape": 2}).best
    height = SCIPY["weibull"](**found.parameters).logpdf([3, 5, 9]).sum()
    assert found.aic == pytest.approx(2 - 2 * height)


def test_with_few_failures_the_prediction_interval_is_negative_binomial():
    # Five failures in about 1e6 leave a gamma law on the rate, and as much time again is to come.
    fits = fit([1, 1], [1, 0], [5, 10**6], laws="exponential", forecast=1)
    low, high = fits.forecast.interval
    assert low == stats.nbinom(5, 0.5).ppf(0.025)
    assert high == pytest.approx(stats.nbinom(6, 0.5).ppf(0.975), abs=1)


def test_lognormal_lives_under_stress_have_the_intervals_of_a_regression():
    rng, stress = np.random.default_rng(2), np.repeat([2.0, 3, 5], 5)
    times = np.exp(rng.normal(size=15) / 2) / stress**2
    found = fit(times, stress=stress, relation="power", use=1, laws="lognormal").best
    line, reach = stats.linregress(-np.log(stress), np.log(times)), stats.t(13).interval(0.95)
    for key, value, error in [
        ("exponent", line.slope, line.stderr),
        ("mu", line.intercept, line.intercept_stderr),
    ]:
        assert (np.array(found.intervals[key]) - value) / error == pytest.approx(reach, rel=0.02)


def test_the_test_of_equal_shapes_is_near_bartletts_for_lognormal_lives():
    logs = np.random.default_rng(5).normal(size=(3, 30)) * [[1], [1.2], [1.4]] - [[0], [2], [4]]
    options = {"stress": np.repeat([1, 2, 4], 30), "relation": "power", "use": 1}
    found = fit(np.exp(logs).ravel(), **options, laws="lognormal").stress
    assert found.equal_shapes_p_value == pytest.approx(stats.bartlett(*logs).pvalue, rel=0.03)
