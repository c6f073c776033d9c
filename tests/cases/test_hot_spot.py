import math

import pytest
from pytest import approx
from scipy import constants

from relhelpers import InputError


def test_the_papers_thermogram(run_case):
    assert run_case("hot_spot")["results"] == approx(
        {
            "mean_rise": 74.91666667,
            "excess": 4.3,
            "projected": 133.3,
            "allowed_ambient": 46.7,
            "ageing_factor": 5.847626103,
            "corrected": 104.0392189,
        },
        rel=1e-9,
    )


def test_another_thermogram_by_hand_and_by_the_balance_of_radiation(run_case):
    given = {"spots": [30, 70, 5, 40, 70], "ambient": 10, "highest_ambient": 40, "limit": 90}
    surface = {"emissivity": 0.5, "true_emissivity": 0.8, "activation_energy": 1.1}
    results = run_case("hot_spot", **given, **surface, load_ratio=0.5)["results"]
    by_hand = {"mean_rise": 33, "excess": 35, "projected": 55, "allowed_ambient": 75}
    assert {name: results[name] for name in by_hand} == approx(by_hand, rel=1e-12)

    def rate(celsius):
        return math.exp(-1.1 * constants.eV / constants.k / (celsius + constants.zero_Celsius))

    def radiance(celsius, emissivity):
        return emissivity * (celsius + 273.15) ** 4 + (1 - emissivity) * 283.15**4

    assert results["ageing_factor"] == approx(rate(55) / rate(70), rel=1e-9)
    assert radiance(results["corrected"], 0.8) == approx(radiance(70, 0.5), rel=1e-12)


def test_a_single_spot_has_no_excess(run_case):
    results = run_case("hot_spot", spots=[80])["results"]
    assert (results["excess"], results["projected"]) == (None, 113)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("spots", []),
        ("spots", [90, -300]),
        ("spots", [10, 20]),
        ("ambient", 101),
        ("highest_ambient", -274),
        ("limit", math.inf),
        ("emissivity", 96),
        ("true_emissivity", 0),
        ("load_ratio", -1),
        ("activation_energy", 700),
    ],
)
def test_nonsense_is_refused_by_name(name, value, run_case):
    with pytest.raises(InputError, match=name):
        run_case("hot_spot", **{name: value})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "said", "unsaid"),
    [
        ({}, "no spot stands out. In air of 55 °C it would be at 133.3 °C, over", "It stands out"),
        ({"spots": [40, 41, 70]}, "It stands out", "Against the paper"),
        ({"limit": 133.3, "true_emissivity": 0.96}, "just at the limit", "a shift"),
        ({"load_ratio": 100}, "No climate is cold enough", "It keeps the limit"),
        ({"spots": [22], "load_ratio": 0}, "no neighbours", "over the illustrative"),
    ],
)
def test_the_words_follow_the_parameters(parameters, said, unsaid, show_case):
    report = show_case("hot_spot", **parameters)
    assert said in report.text and unsaid not in report.text
    assert not report.published
