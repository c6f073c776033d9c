import json
import math
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

from relhelpers import InputError, ModelWarning, load_model
from relhelpers.inputs.yaml_file import parse_yaml
from relhelpers.models.loading import ModelDocument, read_model

EXAMPLES = Path(__file__).parents[2] / "params" / "models"
REFERENCE = json.loads(Path(__file__).with_name("example_values.json").read_text())
PART = "components:\n  a: {law: exponential, rate: 0.5}\n"
TWO = PART + "  b: {law: weibull, shape: 2, scale: 3}\n"
STATES = PART + "system: a\noperation:\n  states: {x: {}, y: {}}\n"
MISSION = PART + "system: a\nmission:\n  phases: {p: {duration: 1}}\n"


def build(text, changes=None):
    return ModelDocument(parse_yaml(text, "f.yaml")).build(changes)


def one(law):
    return f"components:\n  a: {{{law}}}\nsystem: a\n"


def block(definition, parts=TWO):
    return f"{parts}blocks:\n  s: {definition}\nsystem: s\n"


@pytest.mark.parametrize("name", REFERENCE)
def test_examples_give_the_reference_values(name):
    expected, model = REFERENCE[name], load_model(EXAMPLES / f"{name}.yaml")
    found = model.evaluate(expected["times"])
    for key in ("reliability", "unreliability", "mean", "std", "risk_time"):
        np.testing.assert_allclose(found[key], expected[key], rtol=1e-9, atol=0, err_msg=key)
    assert found["shares"] == (expected["shares"] and pytest.approx(expected["shares"], rel=1e-10))
    assert not model.warnings


@pytest.mark.parametrize(
    "law",
    [
        "law: weibull, shape: 2, coefficient: 1e-4",
        "law: Weibull, shape: '2', coefficient: 1E-04",
        'law: WEIBULL, shape: 2., scale: "1e2"',
        "law: weibull, eta: 0100, beta: +2, description: no",
    ],
)
def test_spellings_of_one_law(law):
    assert build(one(law)).lifetime().sf(50) == pytest.approx(math.exp(-0.25), rel=1e-14)


def test_names_stay_as_typed():
    names = ["no", "on", "010", "10", "null", "1.50", "Pompa główna", "泵 1", "<script>$x$ set"]
    parts = "".join(f"  {name}: {{law: exponential, rate: 1}}\n" for name in names)
    life = build(block(f"{{series: [{', '.join(names)}]}}", "components:\n" + parts)).lifetime()
    assert [unit.name for unit, _ in life.members] == names
    assert life.mean() == pytest.approx(1 / len(names))


REFUSALS = [
    (PART + "sytem: a", 3, "unknown key 'sytem'. Did you mean 'system'"),
    (PART, 1, "lacks 'system'.*'system: a'"),
    (one("law: weibul, shape: 1, scale: 1"), 2, "Did you mean 'weibull'"),
    (one("rate: 1"), 2, "lacks 'law'"),
    (one("law: exponential, rat: 1"), 2, "Did you mean 'rate'"),
    (one("law: exponential, rate:1"), 2, "a space after the colon"),
    (one("law: exponential, rate: 1, mean: 1"), 2, "takes 'rate', or 'mean'"),
    (one("law: weibull, shape: 1"), 2, "'shape' and 'scale', or 'shape' and 'coefficient'"),
    (one("law: weibull, alpha: 1, beta: 2"), 2, "scale: s.*coefficient: c"),
    (one("law: weibull, shape: 1, rate: 2"), 2, "scale: s.*coefficient: c"),
    (one("law: weibull, scale: 1, beta: 2"), 2, "scale: s.*coefficient: c"),
    (one("law: exponential, rate: .nan"), 2, "finite value"),
    (one("law: exponential, rate: NaN"), 2, "finite value"),
    (one("law: exponential, rate: -1"), 2, "0 or more, not -1"),
    (one("law: exponential, rate: 1e-999"), 2, "beyond the range"),
    (one("law: exponential, rate: true"), 2, "must be a number"),
    (one("law: exponential, rate: 0,05"), 2, r"Write 0\.05"),
    (one("law: exponential, rate: '0,05'"), 2, r"decimal point: 0\.05"),
    (one("law: exponential, rate: 0, 05"), 2, "decimals with a point"),
    (one("law: exponential, rate: 2e–5"), 2, r"U\+2013.* plain '-'"),
    (one("law: exponential, rate: 1, count: 3"), 2, "count in a block"),
    (one("law: normal, mu: 9, sigma: 1"), 2, "Choose from"),
    (one("distribution: weibull"), 2, "Write 'law'"),
    ("name: 泵\ncomponents:\n  pump #1: {law: exponential, rate: 1}", 3, "put quotes round a name"),
    ("components:\na: {law: exponential, rate: 1}", 2, "indent it under 'components'"),
    (block("{series: [a, {parallel: [b, b]}]}"), 5, "a name of its own under 'blocks'"),
    (one("law: exponential, mean: 5 h"), 2, "Leave out the unit"),
    (one("law: constant, reliability: 97%"), 2, r"fraction: 0\.97"),
    (one("law: exponential, rate: 1, description: big, old"), 2, "put quotes"),
    (PART + "  a: {law: exponential, rate: 1}", 3, "given twice"),
    (TWO + "blocks:\n  a: {series: [b]}\nsystem: a", 5, "both a block and a component"),
    (block("{series: [a, bb]}"), 5, "no component or block 'bb'. Did you mean 'b'"),
    (block("{series: [a, s]}"), 5, r"contains itself \(s → s\)"),
    (block("{series: [t]}\n  t: {parallel: [a, s]}"), 6, "s → t → s"),
    (block("{at_least: 5, of: {a: 4}}"), 5, "needs 5 of only 4"),
    (block("{at_least: 0, of: {a: 4}}"), 5, "whole number from 1"),
    (block("{at_least: 1}"), 5, "lacks 'of'"),
    (block("{series: {a: -1}}"), 5, "whole number"),
    (block("{series: {a: 2.5}}"), 5, "whole number"),
    (block("{series: {a: 0}}"), 5, "no members"),
    (block("{series: []}"), 5, "an empty list"),
    (block("{seris: [a]}"), 5, "Did you mean 'series'"),
    (block("{series: [a], parallel: [b]}"), 5, "both 'series' and 'parallel'"),
    (block("{standby: [a, b], switch: 1.2}"), 5, "from 0 to 1"),
    (block("{series: {t: 2}}\n  t: {series: [a], shared: true}"), 5, "one physical unit"),
    (block("{standby: [t]}\n  t: {series: [v]}\n  v: {series: [a], shared: yes}"), 5, "'v' has"),
    (block("{network: {source: x, sink: x, links: [[x, y, a]]}}"), 5, "both source and sink"),
    (block("{network: {source: x, sink: y, links: [[x, y]]}}"), 5, "node, node, unit"),
    (block("{diagram: [[out, a], [a, in]]}"), 5, "Turn this one round"),
    (one("law: exponential, rate: [2, 1]"), 2, "outlive.*from the smallest"),
    (one("law: exponential, mean: [1, 2]"), 2, "outlive.*from the largest"),
    (one("law: weibull, shape: [2, 3], scale: [100, 50]"), 2, "outlive.*cross"),
    (block("{at_least: [2, 1], of: [a, b]}"), 5, "outlive"),
    (one("law: gamma, shape: [2, 1], scale: [3, 2, 1]"), 2, "3 values, but .* has 2"),
    (one("law: exponential, rate: [1, 2]") + "critical_state: 3", 4, "best state is 2"),
    (PART + "system: a\npermitted_risk: 5", 4, "between 0 and 1"),
    (STATES, 5, "lacks 'share'"),
    (STATES + "  transitions: [[0, 1], [1, 0]]", 5, "lacks 'mean_sojourns'"),
    (STATES + "  transitions: [[1, 0], [0, 1]]\n  mean_sojourns: [1, 1]", 6, "more than one way"),
    (STATES + "  transitions:\n  - [0, 1]\n  - [0.9, 0]\n  mean_sojourns: [1, 1]", 8, "is 0.9"),
    (STATES + "  transitions: [[0, 1], [1]]\n  mean_sojourns: [1, 1]", 6, "2 operation states"),
    (STATES + "  transitions: [[0, 1], [1, 0]]\n  mean_sojourns: [1, 0]", 7, "above 0"),
    (STATES.replace("{}", "{share: 0.4}"), 5, "is 0.8"),
    (STATES.replace("{}", "{share: 0.5, share_bounds: [0.1, 0.4]}"), 5, "No shares can meet"),
    (STATES.replace("{}", "{share: 0.5, share_bounds: [0.6, 0.4]}"), 5, "lower first"),
    (STATES.replace("{}", "{share: 0.5, components: {aa: {rate: 1}}}"), 5, "Did you mean 'a'"),
    (STATES.replace("{}", "{share: 0.5, components: {a: {shape: 1}}}"), 5, "unknown key 'shape'"),
    (STATES + "mission: {phases: {}}", 6, "not both"),
    (MISSION.replace("duration: 1", "duration: 0"), 5, "above 0"),
    (MISSION + "  sequences: [{phases: [q]}]", 6, "no phase 'q'"),
    (MISSION + "  sequences: [{phases: [p], weight: 0}]", 6, "every weight is 0"),
    (MISSION + "repair: instant", 6, "without repair"),
    (PART + "system: a\nrepair: quick", 4, "'instant', a law or"),
    (PART + "system: a\nrepair: {mean: 4}", 4, "lacks 'std'"),
    (PART + "system: a\nrepair: {law: exponential, rate: 0}", 4, "never end"),
    (
        one("law: exponential, rate: 1, repair: {law: exponential, mean: 1}") + "repair: instant",
        4,
        "Keep one",
    ),
]


@pytest.mark.parametrize(("text", "line", "message"), REFUSALS, ids=[row[2] for row in REFUSALS])
def test_refusals_name_the_file_the_line_and_the_remedy(text, line, message):
    with pytest.raises(InputError, match=f"^f.yaml, line {line}: .*{message}"):
        build(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("novelty: 1\nformat: 2\n", "line 2: this file is in format 2.*Upgrade"),
        ("", "is empty"),
        ("time,failed\n1,0\n", "not a model"),
    ],
)
def test_other_files_are_told_apart(tmp_path, text, message):
    (tmp_path / "f.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "f.yaml")


@pytest.mark.parametrize(
    ("definition", "message", "reliability"),
    [
        ("{series: [a]}", "line 3: component 'b' is never used", math.exp(-0.5)),
        ("{network: {source: x, sink: y, links: [[x, v, a], [w, y, b]]}}", "line 5: .*no path", 0),
        (
            "{network: {source: x, sink: y, directed: true, links: [[y, x, a], [y, x, b]]}}",
            "no path",
            0,
        ),
        ("{diagram: [[in, a], [b, out]]}", "no path from 'in' to 'out'", 0),
        ("{diagram: [[in, a], [a, out], [in, b]]}", "'b' is on no path", math.exp(-0.5)),
    ],
)
def test_warnings_come_once_and_with_a_result(tmp_path, definition, message, reliability):
    (tmp_path / "f.yaml").write_text(block(definition))
    with pytest.warns(ModelWarning, match=message) as caught:
        assert load_model(tmp_path / "f.yaml").lifetime().sf(1) == pytest.approx(reliability)
    assert len(caught) == 1


def test_an_operation_state_changes_only_the_keys_named():
    model = build(
        "components:\n  a: {law: weibull, eta: 3, beta: 2}\nsystem: a\noperation:\n  states:\n"
        "    w: {share: 0.25}\n"
        "    x: {share: 0.25, components: {a: {scale: 4}}}\n"
        "    y: {share: 0.25, components: {a: {coefficient: 5}}}\n"
        "    z: {share: 0.252, components: {a: {law: exponential, mean: 6}}}\n"
    )
    expected = np.exp([-4 / 9, -4 / 16, -20, -2 / 6])
    assert [life.sf(2) for life in model.lifetimes()] == pytest.approx(expected, rel=1e-13)
    assert model.lifetime().sf(2) == pytest.approx(expected @ [0.25, 0.25, 0.25, 0.252] / 1.002)


def test_an_idle_unit_that_ages_has_a_law_in_every_state():
    model = build(
        TWO + "operation:\n  idle_units_age: true\n  states:\n"
        "    x: {share: 0.5, system: a}\n"
        "    y: {share: 0.5, system: b, components: {a: {mean: 9}}}\n"
    )
    assert [laws["a"].mean() for laws in model.idle_laws[0]] == pytest.approx([2, 9])
    assert not model.warnings


def test_the_number_needed_can_differ_by_subset():
    model = build(block("{at_least: [1, 2], of: {a: 2}}", PART))
    assert model.evaluate()["mean"] == pytest.approx([3, 1])


def test_missions_and_repair_are_read():
    mission = build(MISSION + "  idle_units_age: yes")
    assert (mission.mission.durations, mission.mission.sequences) == ([1], [(("p",), 1)])
    assert mission.idle_units_age
    with pytest.raises(InputError, match="relhelpers simulate"):
        mission.evaluate([1])
    system = PART + "system: a\nrepair: "
    assert build(system + "Instant").repair == "instant"
    assert build(system + "{mean: 4, std: 1}").repair == (4, 1)
    assert build(system + "{law: gamma, shape: 2, scale: 3}").repair.mean() == pytest.approx(6)
    repaired = build(one("law: exponential, rate: 1, repair: {law: exponential, mean: 7}"))
    assert repaired.component_repairs["a"].mean() == pytest.approx(7)


def test_a_pickled_document_builds_variations_without_its_file(tmp_path):
    path = tmp_path / "f.yaml"
    path.write_text(block("{at_least: 1, of: {p.1: 2}}", PART.replace("a:", "p.1:")))
    document = pickle.loads(pickle.dumps(read_model(path)))
    path.unlink()
    changes = {"components.p.1.mean": 6, "blocks.s.of.p.1": np.int64(3), "blocks.s.at_least": 2.0}
    assert document.build(changes).summary()["mean"] == pytest.approx(6 / 3 + 6 / 2)
    assert document.build().summary()["mean"] == pytest.approx(3)
    with pytest.raises(InputError, match="needs 5 of only 2"):
        document.build({"blocks.s.at_least": 5})
    with pytest.raises(InputError, match=r"components.p.1.rate: .*not -1"):
        document.build({"components.p.1.rate": -1})


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("component.a.rate", "Did you mean 'components'"),
        ("components.aa.rate", "Did you mean 'a'"),
        ("components.a.shape", "'shape' is unknown"),
        ("components.a.rate.4", "position from 1 to 3"),
        ("blocks.s1.at_least", "'at_least' is unknown"),
        ("critical_state.x", "ends before it"),
        ("repair.mean", "has no 'repair'"),
    ],
)
def test_a_misspelt_path_is_refused_before_any_build(path, message):
    document = read_model(EXAMPLES / "multistate.yaml")
    for good in ("permitted_risk", "components.a.rate.3", "operation.mean_sojourns.1.2"):
        document.changed({good: 1})
    with pytest.raises(InputError, match=f"no value '{re.escape(path)}'.*{message}"):
        document.changed({path: 1})


@pytest.mark.parametrize(("levels", "members"), [(40, "[{0}, {0}]"), (2000, "[{0}]")])
def test_deep_models_cost_one_object_for_each_name(levels, members):
    blocks = "".join(f"  b{n + 1}: {{series: {members.format(f'b{n}')}}}\n" for n in range(levels))
    model = build(f"{PART.replace('a:', 'b0:')}blocks:\n{blocks}system: b{levels}")
    units = members.count("{0}") ** levels
    assert len(model.lifetime().walk()) == levels + 1
    assert model.units() == {"b0": units}
    assert model.summary()["mean"] == pytest.approx(2 / units, rel=1e-10, abs=0)
