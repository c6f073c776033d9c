"""Turn a notebook's prose and outputs into pieces of HTML that need no other file."""

import html
import mimetypes
import warnings
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from bs4 import BeautifulSoup, Tag

from relhelpers.errors import RunError
from relhelpers.reports.cases import Case
from relhelpers.reports.cell_outputs import data_uri, markup, pending_markdown
from relhelpers.reports.formulas import polish, with_fitting_brackets
from relhelpers.reports.mathjax import Formulas
from relhelpers.reports.pandoc import pandoc

_MARKDOWN = (
    "markdown-citations-raw_tex-smart-implicit_figures-yaml_metadata_block-pandoc_title_block"
    "-simple_tables-multiline_tables-blank_before_header+lists_without_preceding_blankline"
    "-blank_before_blockquote-superscript-subscript-inline_notes-example_lists-latex_macros"
)
_CUT = "<!-- relhelpers: cut -->"
_OPEN, _CLOSE = r"\(", r"\)"  # round inline maths, so that JupyterLab sets it too
_NOT_STATIC = "script, link, iframe, video, audio, canvas, object, embed, style[scoped]"
_LONGEST_LABEL = 24  # letters; a longer cell is prose


def typeset(case: Case, cells: list[Any]) -> list[BeautifulSoup]:
    """What each cell shows, with figures and tables numbered in the order of the cells."""
    pieces = [BeautifulSoup(_markup(case, cell), "html.parser") for cell in cells]
    pending = [
        (cell, element)
        for cell, piece in zip(cells, pieces, strict=True)
        for element in piece.select("div.markdown, span.math")
    ]
    formulas = Formulas()
    sources = [formulas.in_markdown(_source(element)) for _, element in pending]
    converted = _together(sources) or [
        _alone(case, cell, source) for (cell, _), source in zip(pending, sources, strict=True)
    ]
    for (_, element), text in zip(pending, converted, strict=True):
        new = BeautifulSoup(text.strip(), "html.parser")
        element.replace_with(*(new.p if element.name == "span" and new.p else new).contents)
    counts = {"Figure": 0, "Table": 0}
    for cell, piece in zip(cells, pieces, strict=True):
        for image in piece.select("img"):
            _embed(case, cell, image)
        _finish(piece, counts)
    return pieces


def inline_html(sources: list[str]) -> list[str]:
    """Paragraphs of Markdown as HTML; or as plain text, if pandoc cannot take them."""
    formulas = Formulas()
    converted = _together(list(map(formulas.in_markdown, sources))) if sources else None
    texts = []
    for text in converted or map(html.escape, sources):
        piece = BeautifulSoup(text.strip(), "html.parser")
        _tidy(piece)
        texts.append((piece.p or piece).decode_contents())
    return texts


def _together(sources: list[str]) -> list[str] | None:
    """The HTML of each, from one start of pandoc. None if one is at fault, or left a block open."""
    try:
        converted = _to_html(f"\n\n{_CUT}\n\n".join(sources)).split(_CUT)
    except RunError:
        return None
    return converted if len(converted) == len(sources) else None


def _place(case: Case, cell: Any) -> str:
    return f"{case.label}, cell {cell.id.removeprefix('cell-')}"


def _markup(case: Case, cell: Any) -> str:
    if cell.cell_type == "markdown":
        return pending_markdown(cell.source)
    return "".join(markup(cell.get("outputs", []), _place(case, cell)))


def _source(element: Tag) -> str:
    if element.name == "div":
        return element.get_text()
    return f"${element.get_text().strip().removeprefix(_OPEN).removesuffix(_CLOSE).strip()}$"


def _to_html(markdown: str) -> str:
    options = ("--mathml", "--columns=10000", "--syntax-highlighting=none")
    return pandoc(with_fitting_brackets(markdown), _MARKDOWN, "html5", *options)


def _alone(case: Case, cell: Any, markdown: str) -> str:
    try:
        return _to_html(markdown)
    except RunError as error:
        raise RunError(f"{_place(case, cell)}: {error}") from None


def _embed(case: Case, cell: Any, image: Tag) -> None:
    source = unquote(str(image.get("src", "")))
    if source.startswith("data:"):
        return
    if attached := cell.get("attachments", {}).get(source.removeprefix("attachment:")):
        mime, content = next(iter(attached.items()))
        image["src"] = f"data:{mime};base64,{''.join(content)}"
        return
    mime = mimetypes.guess_type(source)[0] or ""
    for file in (case.path.parent / source, Path(source)):
        if mime.startswith("image/") and "//" not in source and file.is_file():
            image["src"] = data_uri(mime, file.read_bytes())
            return
    warnings.warn(
        f"{_place(case, cell)}: the picture {source} is left out. Save it beside the notebook.",
        stacklevel=1,
    )
    image.replace_with(str(image.get("alt", "")))


def _finish(piece: BeautifulSoup, counts: dict[str, int]) -> None:
    """Number the captions, and let what is wider than a phone fold or scroll by itself."""
    for caption in piece.select("figcaption, caption"):
        word = "Table" if caption.name == "caption" else "Figure"
        counts[word] += 1
        label = piece.new_tag("strong")
        label.string = f"{word}\N{NO-BREAK SPACE}{counts[word]}."
        caption.insert(0, " ")
        caption.insert(0, label)
        if word == "Table":  # a caption is as wide as its table, but its words need not be
            caption.wrap(piece.new_tag("caption"))
            caption.name = "span"
    for table in piece.select("table"):
        _mark_remarks(table, table.wrap(piece.new_tag("div", attrs={"class": "scroll"})))
    _tidy(piece)


def _tidy(piece: BeautifulSoup) -> None:
    for foreign in piece.select(_NOT_STATIC):
        foreign.extract()
    polish(piece)


def _mark_remarks(table: Tag, frame: Tag) -> None:
    """A last column of prose goes below its row on a phone, which has no room for it beside."""
    rows = [row.find_all(["td", "th"], recursive=False) for row in table.select("tr")]
    widths = {len(row) for row in rows}
    regular = len(widths) == 1 and min(widths) > 2
    if regular and any(_letters(row[-1]) > _LONGEST_LABEL for row in rows[1:]):
        frame["class"] = "scroll remarks"
        frame["style"] = f"--columns: {min(widths) - 1}"


def _letters(cell: Tag) -> int:
    """Formulas do not count: a column of them needs its heading."""
    return len(cell.get_text()) - sum(len(formula.get_text()) for formula in cell.select("math"))
