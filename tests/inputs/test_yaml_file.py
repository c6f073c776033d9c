import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relhelpers.errors import InputError
from relhelpers.inputs.yaml_file import parse_value, parse_yaml


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("1E-05", 1e-5),
        ("010", 10),
        ("no", "no"),
        ("1:30", "1:30"),
        ("2020-01-02", "2020-01-02"),
        ("'5'", "5"),
        ("true", True),
        ("~", None),
        ("[0,0.5, 0.5]", [0, 0.5, 0.5]),
        ("[[0,1],[0.5,0.5]]", [[0, 1], [0.5, 0.5]]),
        ("{no: 1, 010: 2, 10: 3}", {"no": 1, "010": 2, "10": 3}),
    ],
)
def test_values_mean_what_yaml_1_2_says(text, value):
    for node in (parse_yaml(f"a: {text}", "f").value["a"], parse_value(text, "-p a")):
        assert node.data() == value
        assert type(node.data()) is type(value)


def test_keys_and_values_know_their_lines():
    root = parse_yaml("# note\na:\n  - 1\n  - 2\n", "f.yaml")
    assert root.place("a") == "f.yaml, line 2"
    assert root.value["a"].value[1].place() == "f.yaml, line 4"


def test_own_keys_win_over_merged_ones_and_earlier_over_later():
    text = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {<<: [*a, *b], x: 3}"
    assert parse_yaml(text, "f").data()["c"] == {"x": 3, "y": 1, "z": 2}


def test_merged_keys_keep_the_order_written():
    text = "a: &a {x: 1}\nb: &b {y: 2}\nc: {w: 0, <<: [*a, *b], z: 3}"
    merged = parse_yaml(text, "f").value["c"]
    assert list(merged.value) == ["w", "x", "y", "z"]
    assert merged.place("y") == "f, line 2"


def test_what_cannot_be_seen_changes_nothing():
    text = "\t\na:\n\xa0\xa0b\u200b:\t1\t\n\t\n\t# note\nc: 2\n \t"
    assert parse_yaml(text, "f").data() == {"a": {"b": 1}, "c": 2}


DOUBLING = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
DEEPENING = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: {rate: 0,05}", r"line 2: the comma in 0,05 .* Write 0\.05"),
        ("a: {rate: 1,5e-3, b: 1}", r"Write 1\.5e-3"),
        ("a: {mean: 200,000}", "Write 200000 with no separator"),
        ("a: [0,1, 0,9]", "the comma in 0,1"),
        ("a: [0,05]", "the comma in 0,05"),
        ("a: 1\nb: 2\na: 3", r"line 3: 'a' is given twice \(first on line 1\)"),
        ("a:\n\tb: 1", "line 2: this line is indented with a tab"),
        ("a: 1\nb: {c: 1\nd: 2", "line 2: .*closing bracket"),
        ("a: {b: 1， c: 2}", r"line 1: .*U\+FF0C.* plain ','"),
        ('{\n // note\n "a": 1}', "line 2: a comment starts with '#'"),
        ("a: b: c", "line 1: .*quote"),
        ("a: 1\n---\nb: 2", "line 2: a second document"),
        ("a: !!python/object/apply:print [1]", "tags are not read"),
        ("a: &x [*x]", "no value marked '&x'"),
        ("a: {<<: 1}", "merges a mapping"),
        ("[a]: 1", "a key must be a name"),
        ("a: 1\nb: \x7f", "line 2: an invisible character"),
        pytest.param("[" * 10_000, "nested more than 50 deep", id="deep"),
        pytest.param(DOUBLING, "aliases written out", id="doubling"),
        pytest.param(DEEPENING, "nested more than 50 deep", id="deepening"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=f"^f.yaml, .*{message}"):
        parse_yaml(text, "f.yaml")


JSON = st.recursive(
    st.none()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text("a:, é𠮷"),
    lambda inner: st.lists(inner) | st.dictionaries(st.text("ab<1"), inner),
    max_leaves=10,
)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(JSON, st.sampled_from([{}, {"separators": (",", ":")}, {"indent": "\t"}]))
def test_json_is_read_as_the_json_module_reads_it(data, style):
    assert parse_yaml(json.dumps({"a": data}, **style), "f").data() == {"a": data}


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.text("[]{}:,-?&*!|>'\"%#<\\ \n\ta01", max_size=25))
def test_any_text_gives_data_or_a_refusal(text):
    with suppress(InputError):
        assert parse_yaml(text, "f").line >= 1


def test_too_many_values_are_refused_before_any_is_built(monkeypatch):
    monkeypatch.setattr("relhelpers.inputs.yaml_file.MAX_VALUES", 12)
    assert len(parse_yaml(f"[{'a, ' * 10}]", "f").value) == 10
    monkeypatch.setattr("relhelpers.inputs.yaml_file._Composer.node", None)
    with pytest.raises(InputError, match="more than 12 values") as caught:
        parse_yaml(f"[{'a, ' * 11}]", "f")
    assert caught.value.kind == "too large"
