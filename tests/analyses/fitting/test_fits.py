import math

import numpy as np
import pytest
from scipy import special

from relhelpers import Gamma, InputError, Law, Lognormal, Weibull, fit
from relhelpers.lifetimes.law_table import LAWS, Key, LawRow

# NIST/SEMATECH e-Handbook of Statistical Methods, 8.4.1.3
NIST = [54, 187, 216, 240, 244, 335, 361, 373, 375, 386, 500], [1] * 10 + [0], [1] * 10 + [10]
MOSTLY_SURVIVORS = [1, 2, 3, 4, 5, 6], [1] * 5 + [0], [1] * 5 + [100]
TWO_PARAMETERS = ["weibull", "gamma", "lognormal"]


def test_the_handbooks_example():
    fits = fit(*NIST)
    assert fits["weibull"].parameters["shape"] == pytest.approx(1.7208, abs=5e-5)
    assert fits["weibull"].parameters["scale"] == pytest.approx(606.53, abs=5e-3)
    assert fits["exponential"].parameters == {"rate": 10 / 7771}
    assert (fits.failures, fits.survivors) == (10, 10)
    assert list(fits) == sorted(fits, key=lambda law: fits[law].aic)


@pytest.mark.filterwarnings("error")
def test_a_few_failures_among_many_survivors():
    found = fit(*MOSTLY_SURVIVORS).summary()["fits"]["weibull"]
    assert found["shape"] == pytest.approx(1.21554, abs=5e-6)
    assert found["scale"] == pytest.approx(71.8322, abs=5e-5)


@pytest.mark.parametrize("factor", [1e-30, 1 / 8766, 3600 * 8766, 1e30])
def test_the_unit_of_time_changes_only_the_scale(factor):
    times, *rest = MOSTLY_SURVIVORS
    old, new = fit(times, *rest), fit(np.multiply(times, factor), *rest)
    assert list(new) == list(old)
    for law in ("weibull", "gamma"):
        shape, scale = old[law].parameters.values()
        assert list(new[law].parameters.values()) == pytest.approx([shape, scale * factor], 1e-6, 0)
    assert new["lognormal"].parameters["sigma"] == pytest.approx(old["lognormal"].lifetime.sigma)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["exponential", *TWO_PARAMETERS, "loglogistic"])
@pytest.mark.parametrize("seed", range(3))
def test_against_scipys_censored_fits(law, seed):
    from scipy import stats

    random = np.random.default_rng(seed)
    lives, ends = 50 * random.weibull(0.7 + seed, 60), random.uniform(0, 120, 60)
    times, failed = np.minimum(lives, ends), lives < ends
    names = {"exponential": "expon", "weibull": "weibull_min", "lognormal": "lognorm"}
    family = getattr(stats, (names | {"loglogistic": "fisk"}).get(law, law))
    peer = family(*family.fit(stats.CensoredData.right_censored(times, ~failed), floc=0))
    reached = peer.logpdf(times[failed]).sum() + peer.logsf(times[~failed]).sum()
    ours = fit(times, failed, laws=law)[law]
    assert ours.lifetime.ppf([0.1, 0.9]) == pytest.approx(peer.ppf([0.1, 0.9]), rel=1e-4)
    assert -1e-10 < ours.log_likelihood - reached < 1e-6
    assert ours.aic == pytest.approx(2 * len(ours.parameters) - 2 * reached)


def test_a_survivor_far_beyond_the_failures():
    fits = fit([1, 1e16], [1, 0], [2, 1])
    assert fits["gamma"].log_likelihood > fits["exponential"].log_likelihood + 50


def test_a_count_stands_for_as_many_rows():
    times, failed, counts = NIST
    rows = fit(np.repeat(times, counts)[::-1], np.repeat(failed, counts)[::-1])
    assert [one.parameters for one in rows.values()] == [
        one.parameters for one in fit(*NIST).values()
    ]


def test_with_no_failures_there_is_a_bound_on_the_rate():
    found = fit([100, 300], [0, 0], [7, 1]).summary()
    assert found["rate_upper_bound"] == pytest.approx(-math.log(0.05) / 1000)
    assert (found["best"], found["fits"], len(found["not_fitted"])) == (None, {}, 4)


@pytest.mark.parametrize(
    ("times", "failed", "reason"),
    [
        ([5, 9], [1, 0], "one failure"),
        ([5, 5, 3], [1, 1, 0], "at one time"),
        ([0, 2, 3], [1, 1, 1], "at time 0"),
    ],
)
def test_a_law_that_cannot_be_fitted_is_named_and_the_others_stay(times, failed, reason):
    fits = fit(times, failed)
    assert list(fits) == ["exponential"]
    assert all(reason in fits.not_fitted[law] for law in TWO_PARAMETERS)
    with pytest.raises(KeyError, match=reason):
        fits["weibull"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "one or more"),
        (([1, -2],), "Each time"),
        (([1, math.nan],), "Each time"),
        ((["a"],), "list of numbers"),
        (([1, 2], [1]), "2 values"),
        (([1, 2], [1, 2]), "true or false"),
        (([1, 2], None, [1, 0.5]), "whole numbers"),
        (([1, 2], None, None, "weibul"), "Did you mean 'weibull'"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        fit(*arguments)


def test_the_observed_risk_is_the_middle_of_kaplan_and_meiers_steps():
    times, risks = fit([1, 2, 3, 4], [1, 0, 1, 1]).lives.observed_risk()
    assert times.tolist() == [1, 3, 4]
    assert risks == pytest.approx([1 / 8, (1 / 4 + 5 / 8) / 2, (5 / 8 + 1) / 2])


@pytest.mark.parametrize("size", [3, 8, 2000])
def test_a_complete_lognormal_sample_has_students_and_the_chi_squared_intervals(size):
    logs = np.random.default_rng(1).normal(5, 0.7, size)
    found, std = fit(np.exp(logs), laws="lognormal").best.intervals, logs.std(ddof=1)
    half = special.stdtrit(size - 1, 0.975) * std / math.sqrt(size)
    assert found["mu"] == pytest.approx([logs.mean() - half, logs.mean() + half], abs=0.01 * half)
    limits = std * np.sqrt((size - 1) / special.chdtri(size - 1, [0.025, 0.975]))
    assert found["sigma"] == pytest.approx(limits, abs=0.01 * np.ptp(limits))


def test_a_weibull_shape_has_its_chi_squared_interval_when_nearly_all_survive():
    # Given their number r, the failures before T make 2·shape·Σ ln(T/t) chi-squared with 2r.
    times = np.array([1, 2, 3, 4, 5.0])
    found = fit([*times, 6], [1] * 5 + [0], [1] * 5 + [10**6], "weibull").best.intervals["shape"]
    assert found == pytest.approx(
        special.chdtri(10, [0.975, 0.025]) / 2 / np.log(6 / times).sum(), 3e-3
    )


def test_a_rate_has_the_chi_squared_limits():
    assert fit(*NIST)["exponential"].intervals["rate"] == pytest.approx(
        [9.591 / 2 / 7771, 36.781 / 2 / 7771], rel=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "runs"),
    [
        (Weibull(shape=2, scale=5), 300),
        (Lognormal(mu=1, sigma=0.6), 100),
        (Gamma(shape=3, scale=2), 60),
    ],
    ids=repr,
)
def test_intervals_cover_the_truth_with_a_dozen_failures_among_survivors(truth, runs):
    random, covered = np.random.default_rng(0), []
    for _ in range(runs):
        lives, ends = truth.rvs(25, random), random.uniform(0, 2 * truth.mean(), 25)
        found = fit(np.minimum(lives, ends), lives < ends, laws=truth.law).best.intervals
        covered.append([low < truth.parameters[key] < high for key, (low, high) in found.items()])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / runs))


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(16))
def test_any_lives_give_a_maximum_with_intervals_or_else_a_reason(seed):
    random = np.random.default_rng(seed)
    size, reach = random.choice([2, 3, 5, 8, 300]), random.choice([1e-7, 1e-3, 1, 10, 50])
    times = 10 ** random.uniform(-reach, reach, size) * (random.random(size) > 0.03)
    counts = np.ceil(10 ** random.uniform(-1, random.choice([1, 4, 9]), size))
    fits = fit(times, random.random(size) < 0.6, counts)
    assert len(fits) + len(fits.not_fitted) == 4
    for law, one in fits.items():
        assert all(low <= high for low, high in one.intervals.values())
        low, high = one.band(fits.lives.times)
        assert np.all((low >= 0) & (low <= high) & (high <= 1))
        if law in ("weibull", "gamma"):  # each holds the exponential law as a special case
            least = fits["exponential"].log_likelihood
            assert one.log_likelihood >= least - 1e-9 * abs(least)


def test_the_bound_on_a_rate_allows_for_one_more_failure_among_survivors():
    """With 2 failures the chi-squared 95% points are 9.4877 (4 degrees) and 12.5916 (6)."""
    complete = fit([30, 70], laws="exponential")
    censored = fit([10, 20, 70], [True, True, False], laws="exponential")
    assert complete.rate_upper_bound == pytest.approx(9.4877 / 200, rel=1e-5)
    assert censored.rate_upper_bound == pytest.approx(12.5916 / 200, rel=1e-5)


class Gompertz(Law):
    def __init__(self, rate, growth):
        self.rate, self.growth = rate, growth

    def cumulative_hazard(self, t):
        return self.rate / self.growth * np.expm1(self.growth * t)


@pytest.fixture
def with_gompertz(monkeypatch):
    keys = {"rate": Key("At age 0.", unit="rate"), "growth": Key("Of the rate.", unit="rate")}
    monkeypatch.setitem(LAWS, "gompertz", LawRow(Gompertz, keys))


def test_a_new_row_in_the_table_of_laws_is_fitted(with_gompertz):
    from scipy.optimize import brentq

    lives = Gompertz(0.001, 0.05).rvs(300, np.random.default_rng(0))
    times, failed = np.minimum(lives, 90), lives < 90

    def rate(growth):
        return failed.sum() * growth / np.expm1(growth * times).sum()

    def score(growth):
        exposure = (times * np.exp(growth * times)).sum() / np.expm1(growth * times).sum()
        return times[failed].mean() + 1 / growth - exposure

    growth, found = brentq(score, 0.01, 0.2), fit(times, failed, laws="gompertz").best
    assert found.parameters == pytest.approx({"rate": rate(growth), "growth": growth}, rel=1e-5)
    # With ln(rate) integrated out, the likelihood of ln(growth) has a closed form.
    grid = np.geomspace(0.03, 0.07, 2001)
    heights = np.array([failed.sum() * np.log(rate(g)) + g * times[failed].sum() for g in grid])
    mass = np.cumsum(np.exp(heights - heights.max()))
    ends = np.interp([0.025, 0.975], mass / mass[-1], grid)
    assert found.intervals["growth"] == pytest.approx(ends, rel=1e-3)
    drawn = [one["growth"] for one in found.draws()]
    assert np.quantile(drawn, [0.025, 0.975]) == pytest.approx(ends, rel=0.02)
    assert "gompertz" not in fit(times, failed)


def test_a_new_law_whose_likelihood_has_no_maximum_is_not_fitted(with_gompertz):
    falling = fit([1, 2, 3, 10, 50, 400, 3000], laws="gompertz")
    assert falling.not_fitted == {"gompertz": "its likelihood has no proper maximum"}
