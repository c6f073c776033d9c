import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relhelpers.show.quantities import duration, exact, number, percent, with_unit


def spaced(text):
    return text.replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (39.24475609, "39.24"),
        (0.37803, "0.3780"),  # a rounded zero is a digit
        (0.5, "0.5"),
        (9.99996, "10.00"),
        (77512.06, "77,510"),
        (123456789, "123,456,789"),
        (np.int64(-3), "−3"),
        (999999.7, "1.000 × 10⁶"),
        (2.88e-7, "2.88 × 10⁻⁷"),
        (1e-12, "10⁻¹²"),
        (-0.0, "0"),
        (0.99999987, "0.99999987"),  # not 1.000
        (1 - 3e-12, "1 − 3.0 × 10⁻¹²"),
        (math.inf, "∞"),
        (math.nan, "–"),
        (None, "–"),
    ],
)
def test_a_number(value, shown):
    assert spaced(number(value)) == shown


def test_a_complement_tells_what_a_float_cannot():
    assert spaced(number(1.0, complement=6.54e-21)) == "1 − 6.5 × 10⁻²¹"
    assert number(1.0, complement=0.0) == "1"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.floats(1e-300, 0.99) | st.floats(1, 1e300), st.integers(1, 9))
def test_what_is_shown_reads_back_as_the_rounded_value(value, digits):
    text = spaced(number(value, digits)).replace(",", "").replace(" × 10", "e")
    plain = text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
    if plain != text and "e" not in text:
        plain = "1e" + plain[2:]
    assert float(plain) == pytest.approx(value, rel=0.50001 * 10.0 ** (1 - digits), abs=0)


def test_an_input_keeps_its_digits():
    assert [exact(x) for x in (0.0798, 0.1 + 0.2, 1234.56789)] == ["0.0798", "0.3", "1,234.56789"]


def test_only_the_whole_is_a_hundred_per_cent():
    shares = (0.05, 0.03347, 0.99996, 1, -0.25)
    assert [percent(x) for x in shares] == ["5%", "3.35%", "99.996%", "100%", "−25%"]


def test_only_known_units_take_a_plural():
    cases = [(2.5, "year"), (1, "year"), (3, "km"), (3, "小时"), (math.inf, "year"), (3, "")]
    shown = [spaced(duration(*case)) for case in cases]
    assert shown == ["2.5 years", "1 year", "3 km", "3 小时", "∞", "3"]
    assert with_unit("Time", "hour") == "Time (hours)" and with_unit("Time", "") == "Time"
