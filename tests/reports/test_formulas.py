from bs4 import BeautifulSoup

from relhelpers.reports.formulas import polish, with_fitting_brackets
from relhelpers.reports.fragments import _mark_remarks, _to_html


def polished(markdown):
    piece = BeautifulSoup(_to_html(markdown), "html.parser")
    polish(piece)
    return piece


def test_sized_brackets_are_refitted_only_in_pairs_on_one_line():
    nested = r"\Bigl[ \bigl( a \bigr)^2 \Bigr]"
    assert with_fitting_brackets(nested) == r"\left[ \left( a \right)^2 \right]"
    for broken in (r"\bigl( a \\ &+ b \bigr)", r"$\bigl( a$ and $b \bigr)$"):
        assert with_fitting_brackets(broken) == broken


def test_equations_side_by_side_are_parted_in_order_and_the_first_keeps_the_tex():
    tex = r"a = 1, \qquad b = 2, \qquad c"
    parts = polished(f"$${tex}$$")("math")
    assert parts[0].annotation.extract().text == tex
    assert [part.text for part in parts] == ["a=1,", "b=2,", "c"]


def test_a_function_is_spaced_from_its_argument_and_a_full_stop_stays_with_its_formula():
    piece = polished(r"So $\ln R + \exp(x)$. Then")
    assert [operator["rspace"] for operator in piece.select("[rspace]")] == ["0.17em", "0"]
    assert piece.select_one(".unbroken").contents[1:] == ["."]
    assert piece.p.contents[-1] == " Then"


def test_a_last_column_of_formulas_keeps_its_heading_on_a_phone():
    def folds(last):
        html = f"<div><table>{f'<tr><td>a</td><td>b</td><td>{last}</td></tr>' * 2}</table></div>"
        frame = BeautifulSoup(html, "html.parser").div
        _mark_remarks(frame.table, frame)
        return frame.has_attr("class")

    assert folds("word " * 10) and not folds(f"<math>{'x+' * 25}</math>")
