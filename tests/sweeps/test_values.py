from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relhelpers import InputError
from relhelpers.inputs.parameters import Parameter
from relhelpers.inputs.yaml_file import Node, parse_yaml
from relhelpers.sweeps.values import read_values


def values(text, kind="float"):
    return read_values(Node(text, "--vary x"), Parameter("x", kind, None))


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("0.04,0.05", "float", [0.04, 0.05]),
        (" 1 , 2e0,-3 ", "int", [1, 2, -3]),
        ("[1, 2]", "int", [1, 2]),
        ("7", "int", [7]),
        ("0,10,100", "int", [0, 10, 100]),
        ("10:16:2", "int", [10, 12, 14, 16]),
        ("10:17:3", "int", [10, 13, 16]),
        ("3:1:-1", "int", [3, 2, 1]),
        ("5:5:1", "int", [5]),
        ("1e3:3e3:1e3", "int", [1000, 2000, 3000]),
        ("0.1:0.7:0.2", "float", [0.1, 0.3, 0.5, 0.7]),
        ("−0.3:0.3:0.3", "float", [-0.3, 0.0, 0.3]),
        ("1e-9:3e-9:1e-9", "float", [1e-9, 2e-9, 3e-9]),
        ("1,2,10:30:10", "int", [1, 2, 10, 20, 30]),
        ("log:1e-6:1e-3:4", "float", [1e-6, 1e-5, 1e-4, 1e-3]),
        ("LOG: 8 : 1 : 4", "float", [8.0, 4.0, 2.0, 1.0]),
        ("log:1:10:12", "int", [1, 2, 3, 4, 5, 7, 8, 10]),
        ("true,false", "bool", [True, False]),
        ("010,no,1:30,pilot's hour,'a, b'", "str", ["010", "no", "1:30", "pilot's hour", "a, b"]),
        ("[1, 2],[3]", "list[int]", [[1, 2], [3]]),
        ("[[0,1],[1,0]]", "list[list[int]]", [[[0, 1], [1, 0]]]),
        ("{a: 1, b: 2},instant,1:2:1", "Any", [{"a": 1, "b": 2}, "instant", 1, 2]),
        ("null,2", "int | None", [None, 2]),
    ],
)
def test_every_form(text, kind, expected):
    assert repr(values(text, kind)) == repr(expected)


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("", "float", "has no values"),
        ("1,,2", "float", "missing beside a comma"),
        ("1,2,", "float", "missing beside a comma"),
        ("0,05", "float", "decimal point"),
        ("1,000", "int", "between thousands"),
        ("0,4;0,5", "float", "not semicolons"),
        ("0:1:0,5", "float", "with a decimal point"),
        ("10:40", "int", "not a whole range"),
        ("1:2:3:4", "int", "not a whole range"),
        ("log:1:10", "float", "not a whole range"),
        ("lin:1:10:5", "float", "not a whole range"),
        ("10..40", "int", "neither a list nor a range"),
        ("10 20", "int", "neither a list nor a range"),
        ("10:2:40", "int", "step below 0"),
        ("1:2:40", "int", "larger than the range"),
        ("1:5:-1", "int", "step above 0"),
        ("1:5:0.5", "int", "whole number, not '1.5'"),
        ("1:inf:1", "float", "finite"),
        ("1::1", "float", "the stop must be a number"),
        ("log:0:1:5", "float", "the start must be a number above 0"),
        ("log:1:10:1", "float", "the count must be a whole number from 2"),
        ("log:1:10:2.5", "float", "the count must be a whole number"),
        ("log:0.5:10:3", "int", "whole number"),
        ("5%,6%", "float", "as a fraction"),
        ("1,nan", "float", "must be a number"),
        ("1:3:1", "bool", "true or false"),
        ("[1, 2", "list[int]", "closing bracket"),
        ("0:1:1e-6", "float", "1,000,001 points, and the limit is 1,000,000"),
        ("0:1e300:1e-300", "float", "far too many"),
    ],
)
def test_bad_forms_are_refused_with_their_place(text, kind, message):
    with pytest.raises(InputError, match=f"^--vary x: .*{message}"):
        values(text, kind)


@settings(derandomize=True, max_examples=60)
@given(st.integers(-999, 999), st.integers(1, 99), st.integers(1, 50), st.integers(1, 12))
def test_steps_land_on_the_nearest_floats_and_on_the_stop(start, step, count, power):
    text = f"{start}e-{power}:{start + step * count}e-{power}:{step}e-{power}"
    exact = [Fraction(start + step * index, 10**power) for index in range(count + 1)]
    assert values(text) == list(map(float, exact))


def test_logarithmic_steps_agree_with_numpy():
    assert values("log:3e-7:0.02:25") == pytest.approx(np.geomspace(3e-7, 0.02, 25), 1e-11, 0)


def test_a_list_in_a_file_may_hold_ranges_and_its_errors_have_lines():
    parameter = Parameter("x", "int", None)
    assert read_values(parse_yaml("- 1\n- 4:6:2", "s.yaml"), parameter) == [1, 4, 6]
    with pytest.raises(InputError, match=r"s\.yaml, line 2"):
        read_values(parse_yaml("- 1\n- many", "s.yaml"), parameter)
