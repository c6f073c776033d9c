"""Even out what browsers and Typst make of TeX, so that a formula reads well in both."""

import re

from bs4 import BeautifulSoup, Tag
from bs4.element import NavigableString

_SIZED_PAIR = re.compile(r"\\[bB]igg?l\b((?:(?!\\[bB]igg?l\b|\\\\|[&$]).)*?)\\[bB]igg?r\b", re.S)
_APPLIED = "\N{FUNCTION APPLICATION}"


def with_fitting_brackets(markdown: str) -> str:
    r"""Pairs such as \bigl( \bigr) as \left( \right): otherwise each is set at its own height."""
    found = 1
    while found:
        markdown, found = _SIZED_PAIR.subn(r"\\left\1\\right", markdown)
    return markdown


def polish(piece: BeautifulSoup) -> None:
    """Mend the spacing and the line breaks of the MathML in a piece of the page."""
    for operator in piece.select("mo"):
        if operator.string == _APPLIED:
            argument = operator.find_all_next(string=True, limit=2)[-1]
            operator["rspace"] = "0" if argument in ("(", "[") else "0.17em"  # "ln R", not "lnR"
    for formula in piece.select('math[display="inline"]'):
        after = formula.next_sibling
        if isinstance(after, NavigableString) and (stop := re.match(r"[.,;:)]+", after)):
            after.replace_with(after[stop.end() :])
            formula.wrap(piece.new_tag("span", attrs={"class": "unbroken"})).append(stop[0])
    for formula in piece.select('math[display="block"]'):
        _split(piece, formula)


def _split(piece: BeautifulSoup, formula: Tag) -> None:
    r"""Let equations that stand side by side, a \qquad apart, go below each other on a phone.

    The first keeps the TeX of them all, from which the PDF is set.
    """
    line = formula.wrap(piece.new_tag("span", attrs={"class": "scroll equations"}))
    for gap in reversed(formula.select(':scope > semantics > mrow > mspace[width="2.0em"]')):
        part = piece.new_tag("math", attrs={"display": "block", "class": "continued"})
        part.extend(list(gap.next_siblings))
        gap.decompose()
        line.insert(1, part)
