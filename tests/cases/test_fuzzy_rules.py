import mpmath
import pytest
from pytest import approx

from relhelpers import InputError

STRAIGHT = [[0, 0, 0, 0, 0], [1, 1, 1, 1, 1]]


def test_the_papers_centres(run_case):
    assert run_case("fuzzy_rules")["results"] == approx(
        {
            "rules": 4,
            "first_centre": 87.76535354,
            "error_constant": 0.1644735059,
            "error_untuned": 0.02819657878,
            "error_line": 0.005317290062,
            "error_tuned": 0.0003295639607,
        },
        rel=1e-9,
    )


@mpmath.workdps(40)
def test_a_bent_curve_against_mpmath(run_case):
    centres = [[14, 0, 1, 5, 1], [10, 2, 0, 5, 0], [11, 1, 1, 5, 3]]
    settings = {"eta": 3, "beta": 5, "threshold": 0.5, "width": 0.35, "steepness": 1.5}
    results = run_case("fuzzy_rules", centres=centres, samples=13, **settings)["results"]

    xs = mpmath.linspace(0, 1, 13)
    legs = [(x, min(4 * x, 1), max(4 * x - 1, 0) / 3) for x in xs]
    points = [mpmath.matrix([x, 1 - (a + b) / 2, a, 0, a - 2 * b / 3]) for x, a, b in legs]
    ys = mpmath.matrix([3 * point[4] for point in points])
    heights = [sum(mpmath.exp(-3 * mpmath.norm(a - b)) for b in points) for a in points]
    rules, first = [], max(heights)
    while (top := max(heights)) > first / 2:
        rules.append(rule := points[heights.index(top)])
        claims = [top * mpmath.exp(-5 * mpmath.norm(point - rule)) for point in points]
        heights = [height - claim for height, claim in zip(heights, claims, strict=True)]

    def shares(point):
        bells = [min(1 / (1 + abs(d / 0.35) ** 3) for d in (point - rule)[:4]) for rule in rules]
        return [bell / sum(bells) for bell in bells]

    def error(terms):
        terms = mpmath.matrix(terms)
        return mpmath.norm(terms * mpmath.lu_solve(terms, ys) - ys) / mpmath.sqrt(13)

    untuned = [mpmath.fdot(shares(point), [3 * rule[4] for rule in rules]) for point in points]
    expected = {
        "rules": len(rules),
        "first_centre": 10 + 4 * rules[0][0],
        "error_constant": error([[1]] * 13),
        "error_untuned": mpmath.norm(mpmath.matrix(untuned) - ys) / mpmath.sqrt(13),
        "error_line": error([[1, x] for x in xs]),
        "error_tuned": error([[w * t for w in shares(p) for t in (1, p[0])] for p in points]),
    }
    assert results == approx({name: float(value) for name, value in expected.items()}, rel=1e-9)


@pytest.mark.parametrize("samples", [2, 10, 36, 100, 250])
def test_a_tie_goes_to_the_lower_sample(samples, run_case):
    results = run_case("fuzzy_rules", centres=STRAIGHT, samples=samples)["results"]
    assert results["first_centre"] == approx((samples / 2 - 1) / (samples - 1))


def test_very_narrow_rules_give_each_sample_its_nearest_rule(run_case):
    given = {"samples": 11, "threshold": 0.99, "width": 1e-6, "steepness": 1e6}
    results = run_case("fuzzy_rules", centres=STRAIGHT, **given)["results"]
    assert (results["rules"], results["error_untuned"]) == approx((1, 0.1**0.5))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("centres", []),
        ("centres", STRAIGHT[:1]),
        ("centres", [[0, 1], [1, 2]]),
        ("centres", [[1, 0, 0, 0, 0], [1, 1, 1, 1, 1]]),
        ("centres", [[1e300, 0, 0, 0, 0], [1, 1, 1, 1, 1]]),
        ("samples", 1),
        ("samples", 1001),
        ("eta", 0),
        ("beta", -3),
        ("threshold", 1),
        ("width", 0),
        ("steepness", 0),
    ],
)
def test_nonsense_is_refused_by_name(name, value, run_case):
    with pytest.raises(InputError, match=name):
        run_case("fuzzy_rules", **{name: value})


@pytest.mark.slow
def test_the_report_states_the_finding(show_case):
    report = show_case("fuzzy_rules")
    assert "4 rules, where the paper uses 144" in report.text
    assert "They lie on a line, or almost" in report.text and "720 for 100" in report.text
    assert [row["verdict"] for row in report.published.values()] == ["agrees", *["erratum"] * 2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "said", "unsaid"),
    [
        ({"samples": 30, "beta": 1e6, "threshold": 0}, "their fit proves nothing", "144"),
        ({"centres": [[0, 0, 0, 0, 1], [1, 5, 0, 0, 1], [2, 0, 0, 0, 1]]}, "by 0", "on a line"),
        ({"samples": 50, "width": 1e6}, "cannot be told apart", "Not reproducible"),
    ],
)
def test_the_words_follow_other_parameters(parameters, said, unsaid, show_case):
    report = show_case("fuzzy_rules", **parameters)
    assert said in report.text and unsaid not in report.text
    assert not report.published
