"""InspectionChain against closed forms, mpmath and its own step-by-step simulation."""

import math

import mpmath
import numpy as np
import pytest

from relhelpers import InputError, InspectionChain

# State 1 is essential, and states 2 and 3 pass the chain to and fro for ever.
TRAP = [[0.5, 0.125, 0.375, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def random_chain(seed, rarity):
    rng = np.random.default_rng(seed)
    size = rng.integers(3, 7)
    essential = (1 + rng.permutation(size - 1)[: rng.integers(1, size - 1)]).tolist()
    rows = 10 ** rng.uniform(-6, 0, (size, size))
    rows[:, essential] *= rarity
    return InspectionChain(rows / rows.sum(axis=1, keepdims=True), essential)


@pytest.mark.parametrize("rarity", [1, 1e-12, 1e-40])
@pytest.mark.parametrize("seed", range(5))
def test_any_chain_agrees_with_the_textbook_formulas_in_mpmath(seed, rarity):
    chain = random_chain(seed, rarity)
    size = len(chain.transitions)
    with mpmath.workdps(150):
        p = mpmath.matrix([[mpmath.mpf(x) for x in row] for row in chain.transitions.tolist()])
        for i in range(size):
            p[i, :] /= sum(p[i, :])
        q = p * mpmath.diag([int(j in chain.working) for j in range(size)])
        n = (mpmath.eye(size) - q) ** -1
        means = n * mpmath.ones(size, 1)
        second, causes = 2 * n * means - means, n * p
        steps = int(float(means[0]) / 3) + 1
        survival = [q**k * mpmath.ones(size, 1) for k in (2, int(float(steps)))]
        for start in range(size):
            assert chain.mean(start) == close(float(means[start]))
            assert chain.var(start) == close(float(second[start] - means[start] ** 2), 1e-10)
            assert chain.causes(start) == close(
                {e: float(causes[start, e]) for e in chain.essential}
            )
            assert chain.sf([2, steps], start) == close([float(r[start]) for r in survival])
            assert chain.cdf([2, steps], start) == close([float(1 - r[start]) for r in survival])


@pytest.mark.parametrize("rarity", [1, 1e-12])
def test_the_mean_time_between_failures_is_one_over_the_unavailability(rarity):
    """Kac's lemma, which ties the long run to the fundamental matrix."""
    chain = random_chain(7, rarity)
    law = chain.stationary()
    assert sum(law[unit] * chain.mean(unit) for unit in chain.essential) == close(1)
    assert law @ chain.transitions == close(law)
    assert chain.unavailability() == close(law[chain.essential].sum())
    assert chain.availability() + chain.unavailability() == close(1)


@pytest.mark.parametrize("p", [0.3, 1e-12, 1e-100])
def test_one_unit_has_a_geometric_life(p):
    chain = InspectionChain([[1 - p, p], [1, 0]], [1])
    assert (chain.mean(), chain.var()) == close((1 / p, (1 - p) / p**2))
    assert chain.unavailability() == close(p / (1 + p))
    assert chain.ppf(0.9) == close(math.ceil(math.log(0.1) / math.log1p(-p)), 1e-11)
    n = math.floor(30 / p)
    assert chain.sf(n) == close(math.exp(n * math.log1p(-p)), 1e-11)


def test_an_almost_certain_life_keeps_the_digits_of_its_variance():
    rare = 1e-12
    chain = InspectionChain([[0, rare, 1 - rare], [1, 0, 0], [0, 1, 0]], [1])
    assert chain.var() == close(rare * (1 - rare))
    assert chain.var(2) == 0


def test_the_risk_time_is_the_first_inspection_that_reaches_the_risk():
    chain = InspectionChain([[0.9, 0.1], [1, 0]], [1])
    assert [chain.ppf(risk) for risk in (1e-9, 0.1, 0.11, 0.19, 0.271, 0.28)] == [1, 1, 2, 2, 3, 4]
    assert chain.sf([[-1, 0], [1.9, np.inf]]) == close(np.array([[1, 1], [0.9, 0]]))
    assert math.isnan(chain.cdf(np.nan))


@pytest.mark.parametrize(
    ("transitions", "essential"),
    [([[1, 0], [1, 0]], [1]), ([[0.5, 0.5], [1, 0]], []), ([[1]], [])],
)
def test_a_chain_that_cannot_fail_has_an_infinite_life(transitions, essential):
    chain = InspectionChain(transitions, essential)
    assert chain.mean() == chain.var() == chain.std() == chain.ppf(1e-9) == math.inf
    assert (chain.availability(), chain.sf(np.inf), chain.cdf(1e18)) == (1, 1, 0)
    assert not any(chain.causes().values())
    assert np.isinf(chain.rvs(10, 0)).all()


def test_a_chain_that_only_may_fail_has_an_infinite_mean_and_a_chance_of_failing():
    chain = InspectionChain(TRAP, [1])
    assert chain.mean() == chain.var() == math.inf
    assert (chain.cdf(np.inf), chain.sf(np.inf), chain.causes()[1]) == close((0.25, 0.75, 0.25))
    assert [chain.ppf(risk) for risk in (0.2, 0.25, 0.3)] == [3, math.inf, math.inf]
    assert chain.visits().tolist() == [2, 0, math.inf, math.inf]
    assert np.isfinite(chain.rvs(10_000, 1)).mean() == pytest.approx(0.25, abs=4 * 0.0044)


def test_a_trap_out_of_reach_changes_nothing():
    chain = InspectionChain([[0.75, 0.25, 0], [1, 0, 0], [0, 0, 1]], [1])
    assert (chain.mean(), chain.var(), chain.availability()) == close((4, 12, 0.8))
    assert (chain.mean(2), chain.availability(2)) == (math.inf, 1)


def test_several_traps_share_the_long_run_by_the_chance_of_reaching_each():
    chain = InspectionChain([[0.6, 0.1, 0.3], [0, 1, 0], [0, 0, 1]], [1])
    assert chain.stationary() == close([0, 0.25, 0.75])
    assert [chain.availability(start) for start in range(3)] == close([0.75, 0, 1])


def test_simulated_lives_follow_the_exact_law_and_repeat_with_the_seed():
    chain = InspectionChain([[0.7, 0, 0.3], [0.2, 0.1, 0.7], [0.4, 0.5, 0.1]], [1])
    lives, steps = chain.rvs(20_000, 3, start=2), np.arange(80)
    gap = np.abs((lives[:, None] <= steps).mean(axis=0) - chain.cdf(steps, 2)).max()
    assert gap < 1.63 / math.sqrt(len(lives))  # Kolmogorov's bound at 1%
    assert np.array_equal(lives, chain.rvs(20_000, 3, start=2))


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: InspectionChain([[0.5, 0.4], [1, 0]], [1]), "row 1 of transitions is 0.9"),
        (lambda: InspectionChain([[1, 0]], [1]), "square"),
        (lambda: InspectionChain([[1.1, -0.1], [1, 0]], [1]), "holds -0.1"),
        (lambda: InspectionChain(TRAP, [0]), "Number the units from 1"),
        (lambda: InspectionChain(TRAP, [4]), "only the states 0 to 3"),
        (lambda: InspectionChain(TRAP, [1, 1]), "holds 1 twice"),
        (lambda: InspectionChain(TRAP, [1.5]), "whole number"),
        (lambda: InspectionChain(TRAP, 1), "list of units"),
        (lambda: InspectionChain(TRAP, [1]).mean(4), "start is 4"),
        (lambda: InspectionChain(TRAP, [1]).sf(1, -1), "start must be"),
        (lambda: InspectionChain(TRAP, [1]).ppf(5), "risk must be"),
        (lambda: InspectionChain(TRAP, [1]).rvs(10**9), "over the limit"),
        (lambda: InspectionChain([[1, 1e-12], [1, 0]], [1]).rvs(1), "too long to simulate"),
        (lambda: InspectionChain([[1, 1e-200], [1, 0]], [1]).mean(), "float's range"),
    ],
)
def test_bad_input_is_refused_with_the_reason(act, message):
    with pytest.raises(InputError, match=message):
        act()
