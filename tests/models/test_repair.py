"""Model files with `repair`, as `evaluate`, `summary` and `report` answer for them."""

import json
import math

import pytest

from relhelpers import InputError, load_model
from relhelpers.cli.main import main
from relhelpers.reports.cases import packaged
from relhelpers.show.page import ReportPage
from relhelpers.show.sections.repair import answer

MENDED = "repair: {law: exponential, mean: 10}"
TWO_OF_THREE = f"""
time_unit: hour
components:
  pump: {{law: exponential, rate: 0.001, {MENDED}}}
  valve: {{law: constant, reliability: 0.9}}
  pipe: {{law: weibull, shape: 2, scale: 1000}}
blocks:
  pumps: {{at_least: 2, of: {{pump: 3}}}}
  with_valve: {{series: [pumps, valve]}}
  with_pipe: {{series: [pumps, pipe]}}
system: pumps
"""
ONE_UNIT = "components: {a: {law: exponential, rate: 0.01}}\nsystem: a\n"
DOWN = 301 / 1030301

pytestmark = pytest.mark.filterwarnings("ignore:.*never used")


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "model.yaml").write_text(text)
        return str(tmp_path / "model.yaml")

    return save


@pytest.fixture
def evaluate(saved, capsys):
    def run(text, *flags):
        assert main(["evaluate", saved(text), "--times", "0", "50", *flags]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in flags else " ".join(out.split())

    return run


def test_two_of_three(evaluate):
    found = evaluate(TWO_OF_THREE, "--json")
    q = -math.expm1(-0.101 * 50) / 101
    assert found["availability"] == pytest.approx([1, 1 - 3 * q**2 + 2 * q**3], rel=1e-12)
    assert found["steady_availability"] == pytest.approx(1030000 / 1030301, rel=1e-14)
    assert found["downtime_per_year"] == pytest.approx(8766 * DOWN)
    assert found["mean"] == pytest.approx([5000 / 6])
    assert found["expected_failures"][0] == 0
    text = evaluate(TWO_OF_THREE)
    assert "Mean life without repair (hours) 833.3333" in text
    assert "Downtime per year (hours) 2.560966" in text


@pytest.mark.parametrize(("unit", "year"), [("Days", 365.25), ("year", 1), ("km", None)])
def test_only_a_clock_gives_downtime_per_year(evaluate, unit, year):
    text = TWO_OF_THREE.replace("hour", unit)
    assert evaluate(text, "--json")["downtime_per_year"] == (year and pytest.approx(year * DOWN))
    assert ("Downtime per year" in evaluate(text)) == bool(year)


@pytest.mark.parametrize("repair", ["{law: exponential, mean: 4}", "{mean: 4, std: 4}"])
def test_a_renewed_system(evaluate, repair):
    text = f"{ONE_UNIT}repair: {repair}"
    found, down = evaluate(text, "--json"), -math.expm1(-0.26 * 50) / 26
    assert found["availability"] == pytest.approx([1, 1 - down])
    assert found["expected_failures"] == pytest.approx([0, (12.5 + down) / 26])
    assert found["steady_availability"] == pytest.approx(25 / 26)
    assert ("gamma law" in evaluate(text)) == ("std" in repair)


def test_instant_and_fixed_repair(evaluate):
    found = evaluate(ONE_UNIT + "repair: instant", "--json")
    assert (found["availability"], found["steady_availability"]) == ([1, 1], 1)
    assert found["expected_failures"] == pytest.approx([0, 0.5])
    fixed = evaluate(ONE_UNIT + "repair: {mean: 50, std: 0}", "--json")
    assert fixed["availability"] == pytest.approx([1, math.exp(-0.5)])


def test_parts_without_repair_are_named(evaluate):
    doomed = TWO_OF_THREE.replace("system: pumps", "system: with_pipe")
    assert evaluate(doomed, "--json")["steady_availability"] == 0
    assert "failed for good in the long run: pipe." in evaluate(doomed)
    gated = TWO_OF_THREE.replace("system: pumps", "system: with_valve")
    assert evaluate(gated, "--json")["mean_down_time"] == pytest.approx(301 / 60)
    assert "once and for all: valve." in evaluate(gated)


def test_subsets_states_and_a_shared_unit(saved):
    model = load_model(
        saved(f"""
critical_state: 2
components:
  power: {{law: exponential, rate: [0.001, 0.025], shared: true, {MENDED}}}
  pump: {{law: exponential, rate: [0.001, 0.1], {MENDED}}}
blocks:
  train: {{series: [power, pump]}}
  both: {{parallel: {{train: 2}}}}
operation:
  states:
    calm: {{system: both, share: 0.25}}
    storm: {{system: train, share: 0.75, components: {{pump: {{rate: 0.3}}}}}}
""")
    )
    mixed = model.evaluate([1e4])["mixed_repair"]
    assert mixed["steady_availability"] == pytest.approx(0.8 * (0.25 * 0.75 + 0.75 * 0.25))
    # Switching fast, the first pump fails at the rate 0.25, and the second, used in calm, at 0.025.
    exact = 0.8 * (0.25 * (1 - 2.5 / 3.5 * 0.2) + 0.75 / 3.5)
    assert model.summary()["steady_availability"] == pytest.approx(exact)
    assert model.summary([1, 1e4])["availability"] == pytest.approx(exact)


def test_what_has_no_answer_is_refused_with_the_file(saved):
    path = saved(f"components: {{a: {{law: constant, reliability: 0.9, {MENDED}}}}}\nsystem: a")
    with pytest.raises(
        InputError, match=r"model\.yaml, 'repair': 'a' may be failed from the start"
    ):
        load_model(path).evaluate()
    path = saved(
        "components: {a: {law: weibull, shape: 9999, scale: 1}}\nsystem: a\nrepair: instant"
    )
    with pytest.raises(InputError, match=r"model\.yaml.* t = 10000 cannot be found to six digits"):
        load_model(path).evaluate([1e4])


CONSTANT = "{law: constant, reliability: 0.9}"
STOPS = """
operation:
  states: {on: {}, off: {components: {%s: {rate: 0}}}}
  transitions: [[0, 1], [1, 0]]
  mean_sojourns: [12, 12]
"""


def small(block, part, mended=f", {MENDED}", more=""):
    parts = f"pump: {{law: exponential, rate: 0.001{mended}}}, part: {part}"
    return (
        f"time_unit: hour\ncomponents: {{{parts}}}\nblocks: {{top: {block}}}\nsystem: top\n{more}"
    )


@pytest.mark.parametrize(
    ("text", "said", "unsaid"),
    [
        (
            small("{series: [pump, part]}", "{law: exponential, rate: 1e-5}", more=STOPS % "part"),
            "In the long run the system is down",
            "between failures",
        ),
        (
            small("{series: [pump, part]}", CONSTANT),
            "a chance of 10% that it is down for good. Otherwise it works for 1,000 hours",
            "work for ever",
        ),
        (
            small("{parallel: [pump, part]}", CONSTANT, "", MENDED),
            "a chance of 90% that it comes to work for ever. Otherwise it works for 1,000 hours",
            "always available",
        ),
        (
            small("{at_least: 2, of: [pump, part, part]}", CONSTANT, "", "repair: instant"),
            "a chance of 1% that it is down for good",
            "always available",
        ),
        (
            small("{series: [pump]}", CONSTANT, "", "repair: instant" + STOPS % "pump"),
            "always available. It works for 2,000 hours between failures",
            "outage",
        ),
    ],
)
def test_the_answer_agrees_with_its_numbers(saved, text, said, unsaid):
    findings = load_model(saved(text)).analyse([50])
    sentences = answer(ReportPage(findings), findings.results["repair"]).plain
    sentences = " ".join(sentences.replace("**", "").split())
    assert said in sentences
    assert unsaid not in sentences


@pytest.mark.slow
def test_the_report_leads_with_availability(tmp_path, html_text):
    model = packaged("params/models/cooling_water.yaml")
    assert main(["report", str(model), "--out", str(tmp_path)]) == 0
    page = html_text(tmp_path / "report.html")
    assert page.index("steady availability is 0.999921") < page.index("Without repair, its mean")
    assert "Reliability, risk and failure rate, without repair" in page
