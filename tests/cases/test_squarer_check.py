from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from relhelpers import InputError


def detected_pairs(modulus, watched):
    """Every operand and error whose result leaves a watched residue."""
    errors = [sign * 2**w for w in range(modulus.bit_length()) for sign in (1, -1)]
    return [(a, e) for a in range(modulus) for e in errors if (a * a + e) % modulus in watched]


def test_the_papers_checkers(run_case):
    assert run_case("squarer_check")["results"] == approx(
        {
            "detection_all": 0.75,
            "reliability_all": 0.3,
            "missed_all": 0.025,
            "flips_all": 0.7470703125,
            "detection_checked": 0.15,
            "reliability_checked": 0.78,
            "missed_checked": 0.085,
            "flips_checked": 0.14453125,
            "detection_least": 0.15,
        },
        rel=1e-12,
    )


@pytest.mark.parametrize(("modulus", "checked"), [(7, [3]), (31, [3, 30]), (255, [2, 7, 254])])
def test_other_moduli_against_enumeration(modulus, checked, run_case):
    given = {"modulus": modulus, "checked": checked, "essential_share": 0.7, "operand_bits": 5}
    results = run_case("squarer_check", **given)["results"]
    forbidden = set(range(modulus)) - {a * a % modulus for a in range(modulus)}
    for name, watched in {"all": forbidden, "checked": checked}.items():
        found = len(detected_pairs(modulus, watched)) / (modulus * 2 * modulus.bit_length())
        flips = [(a * a ^ 1 << bit) % modulus in watched for a in range(32) for bit in range(10)]
        assert results[f"detection_{name}"] == approx(found, rel=1e-12)
        assert results[f"reliability_{name}"] == approx(0.3 + 0.4 * found, rel=1e-12)
        assert results[f"missed_{name}"] == approx(0.7 - 0.7 * found, rel=1e-12)
        assert results[f"flips_{name}"] == approx(sum(flips) / 320, rel=1e-12)


@pytest.mark.parametrize("modulus", [7, 15, 31, 63, 127, 255])
def test_the_least_set_against_dynamic_programming(modulus, run_case):
    run = run_case("squarer_check", modulus=modulus, checked=None)
    bits = {}  # one for each error
    cheapest = np.append(0, np.full(4 ** modulus.bit_length() - 1, np.inf))
    wanted = np.arange(len(cheapest))  # each set of errors that must be detectable
    for z in run["forbidden"].tolist():
        pairs = detected_pairs(modulus, {z})
        covered = sum({bits.setdefault(e, 1 << len(bits)) for _, e in pairs})
        cheapest = np.minimum(cheapest, cheapest[wanted & ~covered] + len(pairs))
    assert run["results"]["detection_least"] == approx(cheapest[-1] / modulus / len(bits))
    assert run["results"]["detection_checked"] == run["results"]["detection_least"]


def test_only_the_papers_set_is_least():
    forbidden = [2, 3, 5, 7, 8, 11, 12, 13, 14]
    sets = (chosen for size in range(10) for chosen in combinations(forbidden, size))
    found = {chosen: detected_pairs(15, chosen) for chosen in sets}
    covers = {chosen: len(hit) for chosen, hit in found.items() if len({e for _, e in hit}) == 8}
    assert [chosen for chosen, count in covers.items() if count <= 18] == [(11, 14)]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("modulus", 16),
        ("modulus", 3),
        ("modulus", 511),
        ("checked", [4]),
        ("checked", [-1]),
        ("checked", [26]),
        ("checked", [11, 11]),
        ("essential_share", 1.1),
        ("operand_bits", 0),
        ("operand_bits", 21),
    ],
)
def test_nonsense_is_refused_by_name(name, value, run_case):
    with pytest.raises(InputError, match=name):
        run_case("squarer_check", **{name: value})


@pytest.mark.slow
def test_the_report_states_the_finding(show_case):
    report = show_case("squarer_check")
    assert "no checker at all scores 0.9" in report.text and "lets 85% of" in report.text
    assert "No other set reaches it" in report.text
    assert [row["verdict"] for row in report.published.values()] == ["agrees"] * 7 + ["erratum"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "said", "unsaid"),
    [
        ({"essential_share": 1, "operand_bits": 1}, "finding more wins", "The model holds"),
        ({"essential_share": 0.5, "checked": []}, "they tie", "no checker at all scores"),
        ({"modulus": 7, "checked": [3, 5, 6]}, "both checkers score", "finding less"),
        ({"modulus": 127, "checked": None, "essential_share": 0}, "Other sets tie", "lets"),
    ],
)
def test_the_words_follow_other_parameters(parameters, said, unsaid, show_case):
    report = show_case("squarer_check", **parameters)
    assert said in report.text and unsaid not in report.text
    assert not report.published
