import math
import re
from datetime import date
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from relhelpers.errors import InputError
from relhelpers.inputs.parameters import (
    Parameter,
    as_typed,
    declared_parameters,
    read_parameter_file,
)

READINGS = [
    ("float", "1e-3", 0.001),
    ("float", "-1E-03", -0.001),
    ("float", "\N{MINUS SIGN}.5", -0.5),
    ("float", "'8e-10'", 8e-10),
    ("float", "inf", math.inf),
    ("int", "1e3", 1000),
    ("int", "010", 10),
    ("int", np.float64(3), 3),
    ("str", "010", "010"),
    ("str", "1e-3", "1e-3"),
    ("str", "null", "null"),
    ("str", "[h]", "[h]"),
    ("str", "<b>$5 & #1_*", "<b>$5 & #1_*"),
    ("bool", "TRUE", True),
    ("float | None", "null", None),
    ("Optional[float]", "2.5", 2.5),
    ("float | str", "2.5", 2.5),
    ("Literal['hot', 'cold']", "cold", "cold"),
    ("list[list[float]]", "[[0,.357,.643],[8e-1,0,.2]]", [[0, 0.357, 0.643], [0.8, 0, 0.2]]),
    ("list[list[float]]", np.eye(2), [[1.0, 0.0], [0.0, 1.0]]),
    ("list[str]", "[no, 010, 'it''s, so']", ["no", "010", "it's, so"]),
    ("dict[str, float]", "{pump: 1e-3}", {"pump": 0.001}),
    ("dict", {"a": ["1e-3", 1e-3, None, True]}, {"a": ["1e-3", 1e-3, None, True]}),
]


@pytest.mark.parametrize(("kind", "given", "expected"), READINGS)
def test_a_value_is_read_by_its_type_and_can_be_typed_again(kind, given, expected):
    parameter = Parameter("x", kind, None)
    assert repr(parameter.read(given)) == repr(expected)
    assert repr(parameter.read(as_typed(expected))) == repr(expected)


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        ("int", "2.5", "x must be a whole number, not '2.5'."),
        ("int", "inf", "x must be a whole number"),
        ("int", True, "x must be a whole number"),
        ("float", "three", "x must be a number, not 'three'."),
        ("float", "nan", "x must be a number"),
        ("float", ".nan", "x must be a number"),
        ("float", "", "it has no value"),
        ("float", "0,05", "Use a decimal point: 0.05"),
        ("float", "5%", "as a fraction: 0.05"),
        ("float", "5 years", "Leave out the unit"),
        ("float", "[1]", "not a list"),
        ("bool", "no", "true or false"),
        ("Literal['hot', 'cold']", "warm", "one of hot, cold"),
        ("list[float]", "3", "a list in square brackets"),
        ("list[list[float]]", "[[0, 1], [1, a]]", "item 2 of item 2 of x must be a number"),
        ("list[list[float]]", "[[0, 1], [1, 0]", "closing bracket"),
    ],
)
def test_a_wrong_type_is_refused(kind, given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Parameter("x", kind, None).read(given)


def test_a_cell_is_read_without_being_run():
    found = declared_parameters(
        "%matplotlib inline\n"
        "unit: str = 'a # b'  # the unit\n"
        "rows: list[list[float]] = [  # the matrix\n    [0, 1],\n]\n"
        "rate = 1\n"
        "third = 1 / 0\n"
    )
    assert list(found.values()) == [
        Parameter("unit", "str", "a # b", "the unit"),
        Parameter("rows", "list[list[float]]", [[0, 1]], "the matrix"),
        Parameter("rate", "float", 1),
        Parameter("third", "Any", "1 / 0", computed=True),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250"])
def test_a_file_as_people_save_it(tmp_path, encoding):
    file = tmp_path / "p.yaml"
    file.write_bytes("rate: 1e-3\r\nunit: no\r\nname: Pompa główna\r\n".encode(encoding))
    entries = read_parameter_file(file)
    assert Parameter("rate", "float", 0).read(entries["rate"]) == 0.001
    assert Parameter("unit", "str", "").read(entries["unit"]) == "no"
    assert Parameter("name", "str", "").read(entries["name"]) == "Pompa główna"
    with pytest.raises(InputError, match="p.yaml, line 2: unit must be a number"):
        Parameter("unit", "float", 0).read(entries["unit"])


def test_a_well_written_number_of_the_wrong_kind_gets_no_advice_on_spelling():
    with pytest.raises(InputError, match=r"not '2\.5'\.$"):
        Parameter("x", "int", 1).read("2.5")


@pytest.mark.parametrize(
    ("line", "typed", "expected"),
    [
        ("x: datetime.date = datetime.date(2024, 1, 1)", "2025-03-01", date(2025, 3, 1)),
        ("x = date.today()", "2025-03-01", date(2025, 3, 1)),
        ("x: list[date] | None = None", "[2025-03-01]", [date(2025, 3, 1)]),
        ("x = Path('a')", "it's [b]", Path("it's [b]")),
        ("x = (1, 2)", "[3, .inf]", (3, math.inf)),
        ("x = Fraction(1, 2)", "1/3", Fraction(1, 3)),
        ("x = np.linspace(0, 1)", "[1.5, 2]", np.array([1.5, 2])),
    ],
)
def test_a_type_that_json_lacks_is_made_for_the_notebook(line, typed, expected):
    parameter = declared_parameters(line)["x"]
    assert repr(eval(parameter.source(parameter.read(typed)))) == repr(expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x: date = date(2024, 1, 1)", "a date, such as"),
        ("x = Weibull(2, 3)", "cannot be set from outside"),
        ("x: Mode = Mode.FAST", "cannot be set from outside"),
        ("x: timedelta | None = None", "cannot be set from outside"),
    ],
)
def test_a_value_that_cannot_be_made_is_refused(line, message):
    with pytest.raises(InputError, match=message):
        declared_parameters(line)["x"].read("1/3/2025")


def test_a_type_with_a_plain_default_takes_plain_values():
    found = declared_parameters(
        "rate: Rate = 1 / 3  # $\\lambda$: a rate\nday: date = '2024-01-01'"
    )
    assert found["rate"].read("0.5") == 0.5 and found["day"].source("2025-03-01") is None
    assert (found["rate"].symbol, found["rate"].meaning) == ("\\lambda", "a rate")
