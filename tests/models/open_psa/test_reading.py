"""Open-PSA files against brute force, closed forms and SCRAM."""

import csv
import json
import math
import random
from itertools import product
from pathlib import Path

import pytest
from open_psa_files import TIME, needs_scram, scram, tag, tree

from relhelpers import InputError, ModelWarning, load_model
from relhelpers.cli.main import main

EXAMPLE = Path(__file__).parents[3] / "params/models/tank_overfill.xml"
RATE = tag("parameter", name="rate")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text, *arguments, **options):
    Path("tree.xml").write_text(text, encoding="utf-8")
    return load_model("tree.xml", *arguments, **options)


def chances(model, times=None):
    return model.evaluate(times)["unreliability"][0]


def one_event(expression, more=""):
    return tree({"top": "a"}, {"a": expression}, more)


def group(model, members, *factors, total=0.1):
    listed = tag("members", *(tag("basic-event", name=name) for name in members))
    parts = listed, tag("distribution", total), tag("factors", *factors)
    return tag("define-CCF-group", *parts, name="G", model=model)


TRUTH = {
    "and": all,
    "or": any,
    "nand": lambda xs: not all(xs),
    "nor": lambda xs: not any(xs),
    "xor": lambda xs: sum(xs) % 2 == 1,
    "atleast": lambda xs: sum(xs) >= 2,
    "cardinality": lambda xs: 1 <= sum(xs) <= 2,
    "iff": lambda xs: xs[0] == xs[1],
    "imply": lambda xs: not xs[0] or xs[1],
    "not": lambda xs: not xs[0],
}


@pytest.mark.parametrize("seed", range(25))
def test_random_trees_agree_with_brute_force(seed):
    rng = random.Random(seed)
    events = {f"e{at}": rng.random() for at in range(6)}
    plan, gates = {}, {}
    for name in (f"g{at}" for at in range(7)):
        kind = rng.choice(list(TRUTH))
        size = {"not": 1, "iff": 2, "imply": 2}.get(kind, 3)
        plan[name] = kind, rng.sample([*events, *plan, "on", "off"], size)
        bounds = {"atleast": {"min": 2}, "cardinality": {"min": 1, "max": 2}}.get(kind, {})
        gates[name] = tag(kind, *plan[name][1], **bounds)
    expected = 0
    for states in product([False, True], repeat=6):
        now = dict(zip(events, states, strict=True), on=True, off=False)
        for name, (kind, inputs) in plan.items():
            now[name] = TRUTH[kind]([now[one] for one in inputs])
        expected += now["g6"] * math.prod(q if now[e] else 1 - q for e, q in events.items())
    houses = tag("define-house-event", tag("constant", value="true"), name="on")
    houses += tag("define-house-event", name="off")
    assert chances(load(tree(gates, events, houses), top="g6")) == pytest.approx([expected])


EXPRESSIONS = [
    (tag("exponential", 1e-18, TIME), 1e-15),
    (tag("Weibull", 2000, 2, 400, TIME), 1 - math.exp(-0.09)),
    (tag("GLM", 0.1, 1e-3, 1e-3, TIME), 0.5 - 0.4 * math.exp(-2)),
    (tag("periodic-test", 1e-3, 300, 250, TIME), 1 - math.exp(-0.15)),
    (tag("periodic-test", 1e-3, 300, 100, TIME), 1 - math.exp(-0.3)),  # as a test falls due
    (tag("periodic-test", 1e-3, 300, 5000, TIME), 1 - math.exp(-1)),
    (tag("div", tag("sub", 9, 2, 1), 4, tag("add", 1, 2, 2)), 0.3),
    (tag("mul", tag("pow", 0.5, 2), tag("abs", tag("neg", 2)), tag("sqrt", 0.25)), 0.25),
    (tag("mean", tag("min", 0.3, 0.1), tag("max", 0.2, 0.5)), 0.3),
    (tag("div", tag("mod", 7, 4), tag("ceil", tag("pi"))), 0.75),
    (tag("ite", tag("lt", 1, 2), 0.2, 0.9), 0.2),
    (tag("switch", *(tag("case", tag("geq", 2, x), x / 10) for x in (3, 2, 1)), 0.9), 0.2),
    (tag("uniform-deviate", 0.1, 0.4), 0.25),
    (tag("normal-deviate", 0.3, 0.01), 0.3),
    (tag("lognormal-deviate", 0.01, 3, 0.95), 0.01),
    (tag("lognormal-deviate", -5, 0.5), math.exp(-4.875)),
    (tag("gamma-deviate", 2, 0.01), 0.02),
    (tag("beta-deviate", 1, 99), 0.01),
    (tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.5, 1)), 0.1125),
]


@pytest.mark.parametrize(("expression", "expected"), EXPRESSIONS)
def test_expressions(expression, expected):
    assert chances(load(one_event(expression)), [1000]) == pytest.approx([expected], 1e-12, 0)


@needs_scram
def test_scram_reads_the_expressions_alike():
    events = {f"e{at}": tag("mul", 0.1, given) for at, (given, _) in enumerate(EXPRESSIONS)}
    model = load(tree({"top": tag("or", *events)}, events))
    assert chances(model, [1000]) == pytest.approx([scram("tree.xml", 1000)[0]], 1e-5)


def test_a_test_falls_due_however_its_time_is_rounded():
    model = load(one_event(tag("periodic-test", 1, 0.1, 0, TIME)))
    assert chances(model, [0, 3 * 0.1, 0.7]) == pytest.approx([0] + [-math.expm1(-0.1)] * 2)


def test_laws_of_life_give_a_mean():
    half = tag("define-parameter", tag("div", TIME, 2), name="half")
    events = {"a": tag("exponential", 0.02, tag("parameter", name="half"))}
    events["b"] = tag("GLM", 0.5, 0.01, 0, TIME)
    found = load(tree({"top": tag("or", "a", "b")}, events, half)).evaluate([10])
    assert found["mean"] == pytest.approx([25])
    assert found["unreliability"] == [pytest.approx([1 - 0.5 * math.exp(-0.2)])]


@pytest.mark.parametrize(
    ("formula", "law", "reason"),
    [
        (tag("xor", "a", "b"), tag("exponential", 1e-4, TIME), "'not' or 'xor'"),
        (tag("or", "a", "b"), tag("GLM", 0, 1e-4, 0.1, TIME), "'a' is repaired"),
        (tag("or", "a", "b"), tag("exp", tag("neg", TIME)), "a formula in time"),
        (tag("or", "a", "b"), 0.5, "no probability in it changes"),
    ],
)
def test_what_is_no_lifetime_has_no_mean(formula, law, reason, capsys):
    load(tree({"top": formula}, {"a": law, "b": 0.1}))
    assert main(["evaluate", "tree.xml", "--json", "--importance"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["times"], found["mean"], len(found["importance"])) == ([8760], [None], 2)
    assert main(["evaluate", "tree.xml"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert reason in printed
    assert "R(t)" not in printed


def test_private_names_and_several_files():
    seal = tag("define-gate", tag("or", "a", "shared"), name="top")
    seal += tag("define-basic-event", 0.5, name="a")
    inner = tag("define-component", seal, name="t", role="private")
    Path("a.xml").write_text(tree({"top": tag("and", "t.top", "a")}, {"a": 0.1}, inner))
    data = tag("model-data", tag("define-basic-event", 0.2, name="shared"))
    Path("b.xml").write_text(tag("opsa-mef", data))
    assert chances(load_model(["a.xml", "b.xml"])) == pytest.approx([0.06])
    assert chances(load_model(["b.xml", "a.xml"], top="t.top")) == pytest.approx([0.6])
    assert load_model(["a.xml", "b.xml"]).lifetime().cdf(1) == pytest.approx(0.06)


def test_long_chains_need_no_recursion():
    gates = {f"g{at}": tag("or", f"g{at + 1}", "a") for at in range(3000)} | {"g3000": "a"}
    links = [tag("parameter", name=f"p{at}") for at in range(3000)]
    more = [tag("define-parameter", x, name=f"p{at}") for at, x in enumerate([*links[1:], 0.25])]
    assert chances(load(tree(gates, {"a": links[0]}, "".join(more)))) == [0.25]
    nested = "<not>" * 250 + '<event name="a"/>' + "</not>" * 250
    assert chances(load(tree({"top": nested}, {"a": 0.25}))) == [0.25]


GROUPS = [
    group("beta-factor", "abcd", tag("factor", 0.2)),
    group(
        "MGL", "abcd", tag("factor", 0.5, level=4), tag("factor", 0.2, level=2), tag("factor", 0.3)
    ),
    group("MGL", "abcd", tag("factor", 0.2), tag("factor", 0.3)),
    group("alpha-factor", "abcd", *(tag("factor", x) for x in (0.7, 0.15, 0.1, 0.05))),
]


@needs_scram
@pytest.mark.parametrize("definition", GROUPS)
def test_groups_agree_with_scram(definition):
    model = load(tree({"top": tag("atleast", *"abcd", min=3)}, {}, definition))
    found, (chance, count) = model.evaluate(cut_sets=True), scram("tree.xml")
    assert found["unreliability"] == [pytest.approx([chance], 1e-5)]
    assert found["cut_sets"]["count"] == count


def test_a_common_cause_is_one_event():
    found = load(tree({"top": tag("and", *"abcd")}, {}, GROUPS[0])).evaluate(cut_sets=True)
    assert found["unreliability"] == [pytest.approx([0.02 + 0.98 * 0.08**4])]
    assert [one["units"] for one in found["cut_sets"]["top"]] == [["G[all]"], list("abcd")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tree({"top": "pomp"}, {"pump": 0.1}), "line 2: the event 'pomp' is undefined.*'pump'"),
        (tree({"top": tag("gate", name="a")}, {"a": 0.1}), "line 2: .*It is a basic event"),
        (one_event(RATE), "line 3: the parameter 'rate' is undefined"),
        (tree({"a": "a"}, {"a": 0.1}), "line 3: 'a' is defined twice.*line 2"),
        (tree({"top": "a", "x": "y", "y": "x"}, {"a": 0.1}), "cycle (x → y → x|y → x → y)"),
        (one_event(RATE, tag("define-parameter", RATE, name="rate")), "line 4: .*rate → rate"),
        (tree({"x": "a", "y": "a"}, {"a": 0.1}), "x, y.*--top"),
        (tree({}, {"a": 0.1}), "no gate"),
        (tree({"top": "a"}, {}, '<define-basic-event name="a"/>'), "'a' has no probability"),
        (one_event(1.5), "line 3: .*'a' must be from 0 to 1, but is 1.5"),
        (one_event(tag("mul", 1e-3, TIME)), "is 8.76 at t = 8760"),
        (one_event(tag("exponential", -1, TIME)), "the rate of <exponential>"),
        (one_event(tag("div", 1, 0)), "<div> of 1, 0"),
        (one_event('<float value="0,5"/>'), "decimal point"),
        (one_event(tag("periodic-test", 1, 1, 1, 1, TIME)), "line 3: <periodic-test>.* has 5"),
        (one_event(tag("extern-function", name="f")), "line 3: <extern-function> is not read"),
        (one_event(0.1, "<define-substitution/>\n<define-rule/>"), r"<define-rule> \(line 5\)"),
        (one_event(0.1, '<xi:include xmlns:xi="urn:x"/>'), "line 4: <xi:include> is not read"),
        (one_event(0.1, tag("define-parameter", "<odd/>", name="idle")), "<odd> is not read"),
        (tree({"top": "<AND/>"}, {}), "Did you mean <and>"),
        (tree({"top": "<or>a</or>"}, {}), "holds the text 'a'"),
        (tree({"top": tag("or", "a") + tag("or", "a")}, {"a": 0.1}), "must hold one formula"),
        (tree({"top": tag("atleast", "a", min=1, max=1)}, {"a": 0.1}), "attribute 'max'"),
        (tree({"top": tag("atleast", "a", min=2)}, {"a": 0.1}), "from 0 to 1, not '2'"),
        (tree({"top": tag("atleast", "a", "a", min=2)}, {"a": 0.1}), "counts it twice"),
        (one_event(0.1, GROUPS[0]), "defines its members itself"),
        (tree({"top": "a"}, {}, group("phi-factor", "ab", tag("factor", 1))), "'phi-factor'"),
        (tree({"top": "a"}, {}, group("MGL", "abc", tag("factor", 1, level=3))), "at level 2"),
        (tree({"top": "a"}, {}, group("MGL", "ab", *[tag("factor", 1)] * 2)), "at level 3"),
        ("<report/>", "not an Open-PSA model"),
    ],
    ids=lambda given: given[-25:],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=f"tree.xml.*{message}"):
        chances(load(text))


def test_changes_go_by_name():
    more = tag("define-parameter", 1e-3, name="rate") + tag("define-house-event", name="on")
    events = {"a": tag("exponential", RATE, TIME), "rate": 0.5}
    text = tree({"top": tag("and", "a", "rate", "on")}, events, more)
    changes = {"on": True, "parameters.rate": 0.1, "events.rate": 0.2}
    assert chances(load(text, changes), [10]) == pytest.approx([0.2 * (1 - math.exp(-1))])
    with pytest.warns(ModelWarning, match="replaces its law"):
        assert chances(load(text, {"on": True, "a": 0.5})) == [0.25]
    for wrong, message in [("rate", "ambiguous"), ("top", "a gate"), ("b", "no parameter")]:
        with pytest.raises(InputError, match=message):
            load(text, {wrong: 0.1})


@pytest.mark.slow
def test_a_sweep_of_two_files_with_a_top():
    Path("a.xml").write_text(tree({"x": tag("and", "a", "b"), "y": "a"}, {"a": RATE}))
    data = tag("define-parameter", 0.1, name="rate"), tag("define-basic-event", 0.1, name="b")
    Path("b.xml").write_text(tag("opsa-mef", tag("model-data", *data)))
    words = "sweep a.xml b.xml --top x --vary rate=0.1,0.2 --vary b=0.5,1 --workers 1 --no-report"
    assert main([*words.split(), "--out", "out"]) == 0
    rows = csv.DictReader(Path("out/results.csv").read_text("utf-8-sig").splitlines())
    assert [float(row["risk"]) for row in rows] == pytest.approx([0.05, 0.1, 0.1, 0.2])


@pytest.mark.slow
def test_the_report_says_only_what_is_true_of_a_tree():
    assert main(["report", str(EXAMPLE), "--out", "out", "-p", "Bypassed", "true"]) == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "-p Bypassed true" in page
    assert "<strong>PumpTrip</strong>" in page  # now a single point of failure
    assert "mean life is" not in page
