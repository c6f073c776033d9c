import math
from pathlib import Path

import pytest

from relhelpers import InputError, load_model

EXAMPLES = Path(__file__).parents[2] / "params" / "models"


@pytest.fixture(scope="module")
def answers():
    return load_model(EXAMPLES / "multistate.yaml").evaluate([5], horizon=365)


def test_each_operation_state_has_its_own_moments(answers):
    # Two exponential lines in parallel: the mean is 3/(2λ) and the variance 5/(4λ²).
    rates = [0.054, 0.060, 0.066]
    first = answers["operation_states"]["z1"]
    assert first["mean"] == pytest.approx([1.5 / rate for rate in rates])
    assert first["std"] == pytest.approx([math.sqrt(1.25) / rate for rate in rates])
    assert first["reliability"][1] == pytest.approx([1 - (1 - math.exp(-0.3)) ** 2])
    assert first["mean_sojourn"] == pytest.approx(0.25 * 190 + 0.30 * 480 + 0.45 * 200)
    assert first["total_time"] == pytest.approx(365 * 0.189807310418)


def test_mean_time_in_each_state(answers):
    assert answers["mean_in_state"] == pytest.approx([1.4302105492, 1.1658385062, 11.5838767111])


def test_the_best_shares_are_the_papers(answers):
    best = answers["optimum"]
    assert list(best["shares"].values()) == pytest.approx([0.351, 0.095, 0.245, 0.309])
    assert best["mean"] == pytest.approx([17.36595174, 15.62933502, 14.21051547])
    assert best["gain"] == pytest.approx(15.62933502 - 12.74971522)
    assert best["risk_time"] == pytest.approx(2.641016666)


def test_the_proposed_sojourns_bring_the_best_shares_about(answers):
    sojourns = list(answers["optimum"]["mean_sojourns"].values())
    changed = load_model(EXAMPLES / "multistate.yaml", {"operation.mean_sojourns": sojourns})
    assert changed.operation.shares == pytest.approx([0.351, 0.095, 0.245, 0.309])


def test_units_are_counted_through_blocks_and_a_shared_one_once():
    assert load_model(EXAMPLES / "piping.yaml").units() == {"segment": 1080}
    assert load_model(EXAMPLES / "pump_station.yaml").units() == {
        "supply": 1,
        "motor": 3,
        "seal": 3,
        "starter": 1,
        "diesel": 1,
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"u": 4}, "best state .* is 3"), ({"u": 0}, "1 or more"), ({"state": "Z1"}, "mean 'z1'")],
)
def test_an_unknown_subset_or_state_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        load_model(EXAMPLES / "multistate.yaml").lifetime(**arguments)
