"""Sentences and tables: values are formatted, and a user's text is never markup."""

import numpy as np
import pytest
from bs4 import BeautifulSoup

from relhelpers import InputError, show
from relhelpers.reports.fragments import _to_html

TEXTS = [
    "<b>$5 & #1_*",
    "$x$ and $$y$$",
    "*a* _b_ `c` ~~d~~ e^f^ [g](h) ![i](j) <script>k</script> &amp; \\n {x} @y",
    "# 1",
    "1. first",
    "- a | b",
    "--- 'q' \"r\" ...",
    "小时",
]


def read(html):
    return BeautifulSoup(html, "html.parser")


@pytest.mark.parametrize(
    ("template", "value", "plain"),
    [
        ("{x}", 2 / 3, "0.6667"),
        ("{x:2}", 2 / 3, "0.67"),
        ("{x:%}", 2 / 3, "66.7%"),
        ("{x:time}", 2, "2\u00a0hours"),
        ("{x:line|lines}", 1, "1\u00a0line"),
        ("{x:?is|are}", 0, "are"),
        ("{x}", np.array([1, 2, 3]), "1, 2 and 3"),
        ("{x}", ["a"], "a"),
        (r"$\lambda t^{2} = @x$", 0.25, "λt² = 0.25"),
    ],
)
def test_a_value_in_each_style(template, value, plain):
    assert str(show.phrase(template, x=value, time_unit="hour")) == plain


def test_a_missing_value_is_named():
    with pytest.raises(InputError, match="'meen'. Did you mean 'mean'"):
        show.phrase("{meen}", mean=1)


def test_text_stays_text_through_markdown():
    paragraphs = [show.phrase("{x} is **{x}**", x=text).markdown for text in TEXTS]
    page = read(_to_html("\n\n".join(paragraphs)))
    assert [p.text for p in page("p")] == [f"{text} is {text}" for text in TEXTS]
    assert {tag.name for tag in page(True)} == {"p", "strong", "span"}


@pytest.mark.parametrize("text", TEXTS)
def test_text_stays_text_in_a_table(text, shown):
    show.table([(text, 1.5)], text, [text, "x"])
    table = read(shown.html)
    assert table.caption.text == table.th.text == table.td.text == text
    assert not table.select("b, em, script, a, img")


def test_numbers_are_set_to_the_right_and_gaps_are_marked(shown):
    show.table([{"Part": "pump", "Rate": 2.5e-7}, {"Part": "valve"}], "Rates.")
    cells = [(cell.text, cell["style"].split(":")[1]) for cell in read(shown.html)("td")]
    assert cells[::2] == [("pump", "left"), ("valve", "left")]
    assert cells[1::2] == [("2.5\u00a0×\u00a010−7", "right"), ("–", "right")]
    assert "<sup>−7</sup>" in shown.html


def test_a_short_row_is_refused():
    with pytest.raises(InputError, match="one value for each"):
        show.table([(1,)], "Short.", ["a", "b"])


def test_parameters_keep_their_digits_and_a_matrix_its_rows(shown):
    show.parameters(rate=(0.123456789, r"\lambda", "a rate"), p=([[0, 1], [0.5, 0.5]], "", "moves"))
    assert "0.123456789" in shown.html and "0,\u00a01<br>0.5,\u00a00.5" in shown.html
    show.parameters(count=(4000, "", "one"), costs=([4000, 6000.5], "", "several"))
    assert ">4,000<" in shown.html and ">4000, 6000.5<" in shown.html
