"""With one fitted rate, a figure's interval is that figure at the two chi-squared limits."""

import json
import math

import pytest
from scipy import stats

from relhelpers import load_model

LIVES = [90, 150, 310, 420, 500, 640, 800, 1100, 1500, 2490]
RATES = stats.chi2(2 * len(LIVES)).ppf([0.025, 0.975]) / (2 * sum(LIVES))
REPAIR = {"repair": {"law": "exponential", "mean": 10}}


def model(folder, pump, block=None, **more):
    (folder / "log.csv").write_text("time\n" + "".join(f"{life}\n" for life in LIVES))
    written = {
        "components": {"pump": {"law": "exponential", "data": "log.csv", **pump}},
        "blocks": {"pair": {"parallel": {"pump": 2}, **(block or {})}},
        "system": "pair",
    }
    (folder / "model.json").write_text(json.dumps(written | more))
    return load_model(folder / "model.json")


def one_crew(rate):
    busy = 10 * rate
    return 2 * busy**2 / (1 + 2 * busy + 2 * busy**2)


def pair_with_tests(rate):
    x = 50 * rate
    return 1 + 2 * math.expm1(-x) / x - math.expm1(-2 * x) / (2 * x)


PHASES = {"run": {"duration": 30}, "stop": {"system": "pump", "duration": 1e-9}}


@pytest.mark.parametrize(
    ("parts", "more", "figure", "formula"),
    [
        ([REPAIR], {}, "steady_unavailability", lambda r: (10 * r / (1 + 10 * r)) ** 2),
        ([REPAIR, {"crews": 1}], {}, "steady_unavailability", one_crew),
        ([{}], REPAIR, "failure_frequency", lambda rate: 1 / (10 + 1.5 / rate)),
        ([{"proof_test": {"interval": 50}}], {}, "average_unavailability", pair_with_tests),
        ([{}], {"mission": {"phases": PHASES}}, "risk", lambda rate: math.expm1(-30 * rate) ** 2),
    ],
)
def test_the_ends_are_those_of_the_rate(tmp_path, parts, more, figure, formula):
    ends = model(tmp_path, *parts, **more).uncertainty([30])[figure]
    # The nearest of 144 draws lies 0.07 of a percentage point from each quantile.
    assert ends == pytest.approx(tuple(map(formula, RATES)), rel=0.01)


def test_the_report_gives_them_or_says_why_not(tmp_path, shown):
    from relhelpers import show

    findings = model(tmp_path, REPAIR).analyse(use="report")
    show.model.lead(findings)
    assert "the records put the steady unavailability between" in shown.text
    show.model.sections(findings)
    assert shown.text.index("How sure are these") < shown.text.index("All that follows is without")
    assert findings.for_report()["steady_availability_low"] < 1
    worn = {"repair": {"law": "lognormal", "mu": 2, "sigma": 0.5}}
    assert "steady_availability" not in model(tmp_path, worn, {"crews": 1}).uncertainty()


def test_they_are_those_of_the_critical_subset(tmp_path):
    blocks = {"pair": {"at_least": [1, 2], "of": {"pump": 2}}}
    found = model(tmp_path, REPAIR, blocks=blocks, critical_state=2).uncertainty()
    assert found["steady_unavailability"] == pytest.approx(1 - (1 + 10 * RATES) ** -2, rel=0.01)
