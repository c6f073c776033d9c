import math
from fractions import Fraction
from itertools import product

import pytest
from pytest import approx

from relhelpers import InputError


def test_the_illustrative_users(run_case):
    assert run_case("software_profile")["results"] == approx(
        {
            "first_hazard": 0.028,
            "last_hazard": 0.004583681558,
            "survival": 0.6456692993,
            "survival_one_rate": 0.2417203678,
            "survival_habit": 0.8943363187,
        },
        rel=1e-9,
    )


def test_other_users_against_every_sequence_of_calls(run_case):
    faults, profiles, users = [0.125, 1, 0.5], [[0.5, 0.25, 0.25], [0, 1, 0]], [0.75, 0.25]
    given = {"fault_shares": faults, "profiles": profiles, "user_shares": users}
    results = run_case("software_profile", **given, runs=4, habit_inputs=2)["results"]

    def survival(runs):
        return sum(
            Fraction(share) * math.prod(Fraction(profile[j] * (1 - faults[j])) for j in calls)
            for share, profile in zip(users, profiles, strict=True)
            for calls in product(range(3), repeat=runs)
        )

    expected = [1 - survival(1), 1 - survival(4) / survival(3)]
    expected += [survival(4), survival(1) ** 4, survival(2)]
    assert list(results.values()) == approx([float(value) for value in expected], rel=1e-12)


def test_rare_failures_keep_their_digits(run_case):
    results = run_case("software_profile", fault_shares=[1e-18, 1e-18], runs=10**15)["results"]
    assert (results["first_hazard"], results["last_hazard"]) == approx([1e-18] * 2, abs=1e-30)
    assert results["survival"] == approx(math.exp(-1e-3), rel=1e-12)


def test_the_hazard_outlives_an_underflowing_survival(run_case):
    results = run_case("software_profile", user_shares=[0, 0.5, 0.5], runs=10**9)["results"]
    assert (results["survival"], results["last_hazard"]) == (0, approx(0.02, rel=1e-12))


@pytest.mark.parametrize(("runs", "hazard"), [(1, 1), (2, None)])
def test_a_program_that_always_fails(runs, hazard, run_case):
    results = run_case("software_profile", fault_shares=[1, 1], runs=runs)["results"]
    assert (results["last_hazard"], results["survival"]) == (hazard, 0)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("fault_shares", []),
        ("fault_shares", [0, 20]),
        ("fault_shares", [0.1]),
        ("profiles", []),
        ("profiles", [[1, 0], [0.5, 0.4], [0, 1]]),
        ("profiles", [[1, 0], [1], [0, 1]]),
        ("user_shares", [0.5, 0.5]),
        ("user_shares", [0.5, 0.6, -0.1]),
        ("user_shares", [0.5, 0.4, 0.2]),
        ("runs", 0),
        ("habit_inputs", 0),
    ],
)
def test_nonsense_is_refused_by_name(name, value, run_case):
    with pytest.raises(InputError, match=name):
        run_case("software_profile", **{name: value})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "said", "unsaid"),
    [
        ({}, "fails in 0% to 20% of its runs", "one rate describes"),
        ({"fault_shares": [1, 1]}, "one rate describes them", "The hazard falls"),
        ({"runs": 1}, "After 1 run, 97.2%", "only repeats"),
        ({"user_shares": [0, 0.5, 0.5], "runs": 10**15}, "2% to 20%", "one rate describes"),
    ],
)
def test_the_words_follow_the_parameters(parameters, said, unsaid, show_case):
    report = show_case("software_profile", **parameters)
    assert said in report.text and unsaid not in report.text
