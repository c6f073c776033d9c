"""An exported model gives the same answers to our own reader and to SCRAM."""

import math
from pathlib import Path

import pytest
from open_psa_files import needs_scram, scram

from relhelpers import load_model
from relhelpers.cli.main import main

PARTS = """
components:
  a: {law: exponential, rate: 1e-4}
  b: {law: weibull, shape: 1.5, scale: 9000, location: 100}
  c: {law: constant, reliability: 0.9}
  s: {law: exponential, rate: 2e-5, shared: true}
system: top
blocks:
"""
GRID = [[f"n{at}", f"n{at + 1}", "a"] for at in range(9) if at % 3 < 2]
GRID += [[f"n{at}", f"n{at + 3}", "bcs"[at % 3]] for at in range(6)]
MODELS = {
    "counts": PARTS + "  t: {series: [a, b, c, s]}\n  top: {at_least: 2, of: {t: 3}}",
    "shared twice": PARTS + "  top: {at_least: 3, of: [s, s, a, b, c]}",
    "shared block": PARTS
    + "  x: {parallel: [a, c], shared: true}\n  t: {series: [x, b, s]}\n  top: {parallel: {t: 2}}",
    "grid": PARTS + f"  top: {{network: {{source: n0, sink: n8, links: {GRID}}}}}",
    "diagram": PARTS
    + "  top: {diagram: [[in, a], [in, b], [a, c], [b, c], [b, s], [c, out], [s, out]]}",
    "trees": PARTS
    + "  x: {series: [s, c]}\n  top: {parallel: {t: 2}}\n  t: {fault_tree: {top: g, gates:"
    " {g: {or: [h, v]}, h: {and: [a, s]}, v: {at_least: 2, of: [a, b, x]}}}}",
    "causes": PARTS + "  t: {series: [a, b, c, s]}\n  top: {parallel: {t: 3}}\n"
    "common_causes: {A: {members: [a], mgl: [0.2, 0.4]}, B: {members: [b], beta: 0.1}}",
    "one part": "components: {a: {law: exponential, mean: 9000}}\nsystem: a",
    "names": """
name: <b> & "c"
components:
  "1st pump": &law {law: exponential, rate: 1e-4, description: "<&>"}
  "1st.pump": *law
  _1st_pump: *law
  "-a--b-": *law
  ポンプ: *law
  "😀": *law
blocks: {top: {at_least: 3, of: ["1st pump", "1st.pump", _1st_pump, "-a--b-", ポンプ, "😀"]}}
system: top
""",
}
MAINTAINED = """
components:
  a: {law: exponential, rate: 1e-3, repair: {law: exponential, mean: 100}}
  b: {law: exponential, rate: 1e-4, proof_test: {interval: 1000, offset: 300}}
blocks: {top: {parallel: [a, b]}}
system: top
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def export(text):
    Path("model.yaml").write_text(text, encoding="utf-8")
    return main(["export", "model.yaml", "--to", "open-psa", "--out", "out.xml"])


@pytest.mark.parametrize("name", MODELS)
def test_our_reader_agrees(name):
    assert export(MODELS[name]) == 0
    ours, theirs = (
        load_model(f).evaluate([50, 3000], cut_sets=0) for f in ("model.yaml", "out.xml")
    )
    assert theirs["unreliability"][0] == pytest.approx(ours["unreliability"][0], 1e-10, 0)
    assert theirs["cut_sets"]["by_order"] == ours["cut_sets"]["by_order"]
    assert theirs["mean"] == pytest.approx(ours["mean"])


@needs_scram
@pytest.mark.parametrize("name", MODELS)
def test_scram_agrees(name):
    assert export(MODELS[name]) == 0
    ours = load_model("model.yaml").evaluate([3000], cut_sets=0)
    expected = pytest.approx(ours["unreliability"][0][0], 1e-5), ours["cut_sets"]["count"]
    assert scram("out.xml", 3000) == expected


def test_changed_names_are_kept_as_labels():
    export(MODELS["names"])
    labels = load_model("out.xml").descriptions
    assert (labels["_1st_pump"], labels["_1st_pump_2"]) == ("<&>", "1st pump: <&>")


def test_repair_and_tests_give_the_unavailability(capsys):
    assert export(MAINTAINED) == 0
    assert "is down at" in capsys.readouterr().out
    expected = -math.expm1(-0.011 * 1500) / 11 * -math.expm1(-0.02)
    assert load_model("out.xml").evaluate([1500])["unreliability"] == [pytest.approx([expected])]


@pytest.mark.filterwarnings("ignore::relhelpers.ModelWarning")
@pytest.mark.parametrize(
    ("text", "word"),
    [
        (PARTS + "  top: {standby: [a, b]}", "'standby' of block 'top'"),
        (PARTS + "  top: {parallel: {a: 2}, load_sharing: [1, 2]}", "'load_sharing' of block"),
        (PARTS + "  top: {series: {a: 1000000000}}", "limit"),
        (PARTS + "  top: {series: [a]}\nrepair: instant", "'repair' of a whole system"),
        (PARTS + "  top: {at_least: [1, 2], of: [a, b]}", "subsets of states"),
        ("components: {a: {law: gamma, shape: 2, scale: 1}}\nsystem: a", "gamma law of 'a'"),
        (MAINTAINED + "crews: 1", "'crews'"),
        (MAINTAINED.replace("offset: 300", "coverage: 0.9"), "'proof_test' of 'b'"),
        (MAINTAINED.replace("exponential, mean:", "gamma, shape: 2, scale:"), "'repair' of 'a'"),
    ],
    ids=lambda given: given[-20:],
)
def test_what_the_format_cannot_say_is_refused(text, word, capsys):
    assert export(text) == 2
    assert word in capsys.readouterr().err
    assert not Path("out.xml").exists()


def test_only_an_unedited_export_is_replaced():
    assert (export(MODELS["counts"]), export(MODELS["one part"])) == (0, 0)
    edited = Path("out.xml").read_bytes().replace(b"0.0001", b"0.0002")
    Path("out.xml").write_bytes(edited)
    assert export(MODELS["counts"]) == 2
    assert Path("out.xml").read_bytes() == edited
