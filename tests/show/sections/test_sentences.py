"""Sentences agree with their numbers: at ties, near ties, 0, 1 and infinity."""

import math
import re

import pytest

from relhelpers import load_model, show
from relhelpers.show.findings import summary
from relhelpers.show.page import ReportPage


@pytest.fixture
def model(tmp_path):
    def load(text):
        (tmp_path / "model.yaml").write_text(text)
        return load_model(tmp_path / "model.yaml")

    return load


@pytest.fixture
def report(model, shown, monkeypatch):
    monkeypatch.setattr(ReportPage, "figure", lambda *_, **__: None)

    def words(text):
        findings = model(text).analyse(use="report")
        show.model.lead(findings)
        show.model.sections(findings)
        return " ".join(shown.text.split())

    return words


def valve(reliability, permitted, block=""):
    """A constant valve: alone, or in a block with a pump that wears out."""
    pump = ", pump: {law: exponential, rate: 1}" * bool(block)
    blocks = f"blocks: {{both: {{{block}: [valve, pump]}}}}\n" * bool(block)
    return (
        f"components: {{valve: {{law: constant, reliability: {reliability}}}{pump}}}\n{blocks}"
        f"system: {'both' if block else 'valve'}\npermitted_risk: {permitted}"
    )


def two_states(first, second, bounds="[0.2, 0.8]", share=0.5):
    return f"""
components: {{pump: {{law: exponential, rate: {first}}}}}
system: pump
operation:
  states:
    a: {{share: {share}, share_bounds: {bounds}}}
    b: {{share: {1 - share}, components: {{pump: {{rate: {second}}}}}}}
"""


def pair(a, b):
    parts = f"components: {{a: {{{a}}}, b: {{{b}}}}}"
    return parts + "\nblocks: {both: {series: [a, b]}}\nsystem: both"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        # In floats, 1 − 0.95 is above 0.05, and 1 − 0.9 is below 0.1.
        (valve(0.95, 0.05), "Its risk of 5% equals the permitted 5%."),
        (valve(0.9, 0.1), "Its risk of 10% equals the permitted 10%."),
        (valve(0.999999, 1e-6), "Its risk of 0.0001% equals the permitted 0.0001%."),
        (valve(0.949999, 0.05), "Its risk of 5.0001% is not within the permitted 5%."),
        (valve(0.950001, 0.05), "Its risk of 4.9999% is within the permitted 5%."),
        (valve(0.95, 0.050001), "Its risk of 5% is within the permitted 5.0001%."),
        (valve(0.95, 0.05, "series"), "starts at the permitted 5%, and grows from there."),
        (valve(0.9, 0.1, "series"), "starts at the permitted 10%, and grows from there."),
        (valve(0.949999, 0.05, "series"), "is 5.0001% from the start; only 5% is permitted."),
        (valve(0.950001, 0.05, "series"), "starts at 4.9999% and reaches the permitted 5% after"),
        (valve(0.95, 0.05, "parallel"), "tends to the permitted 5%, but never passes it."),
        (valve(0.9, 0.1, "parallel"), "tends to the permitted 10%, but never passes it."),
        (valve(0.950001, 0.05, "parallel"), "never reaches the permitted 5%: it tends to 4.9999%."),
        (valve(0, 0.05), "The system never works"),
        (valve(1, 0.05), "The system never fails"),
        (two_states(1, 1), "No shares within the bounds give a longer mean life"),
        (two_states(1, 1.00001), "would add only 3.000 × 10⁻⁶ to the mean life."),
        (two_states(0.5, 0.500001), "changes the mean life from 1.999998 to 1.999999"),
        (two_states(1, 0), "The mean life is infinite already."),
        (two_states(1, 0, share=1), "would make the mean life infinite."),
        (two_states(1, 0, "[1, 1]"), "changes the mean life from ∞ to 1."),
        (
            pair("law: exponential, rate: 1", "law: exponential, rate: 1.00001"),
            "level with 1 other",
        ),
    ],
    ids=lambda value: re.sub(r"\W+", "_", value)[-30:],
)
def test_the_words_agree_with_the_numbers(report, text, words):
    assert words in report(text)


@pytest.mark.parametrize(("reliability", "permitted"), [(0.95, 0.05), (0.9, 0.1)])
@pytest.mark.parametrize(("block", "time"), [("", 0), ("series", 0), ("parallel", math.inf)])
def test_rounding_does_not_decide_the_risk_time(model, reliability, permitted, block, time):
    assert model(valve(reliability, permitted, block)).evaluate()["risk_time"] == time


def test_a_tiny_risk_is_not_taken_for_a_tiny_permitted_one(model):
    text = "components: {a: {law: exponential, rate: 1}}\nsystem: a\npermitted_risk: 1e-17"
    assert model(text).summary()["risk_time"] == pytest.approx(1e-17, rel=1e-9, abs=0)


def test_no_unit_is_said_to_matter_most_where_the_table_shows_a_tie(report):
    text = pair("law: constant, reliability: 0.9", "law: constant, reliability: 0.9000001")
    assert "matters most to the risk" not in report(text)


def test_a_share_just_outside_its_bounds_is_seen_to_be(report, shown):
    assert "lie outside the bounds" in report(two_states(1, 2, "[0.2, 0.5]", 0.500001))
    assert ">0.500001<" in shown.html


def test_in_a_terminal_only_a_certainty_reads_as_1(model):
    text = summary(model("components: {a: {law: exponential, rate: 1}}\nsystem: a").analyse([50]))
    assert text.split()[-5:] == ["50", "1.92875e-22", "1", "-", "1.93e-22"]
