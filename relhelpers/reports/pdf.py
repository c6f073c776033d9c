"""Typeset a report's page as a PDF: pandoc turns the HTML into Typst, which sets it."""

import base64
import json
import re
import shutil
import warnings
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

import matplotlib
import typst
from bs4 import Tag
from fontTools.ttLib import TTFont

from relhelpers.errors import ModelWarning, RunError
from relhelpers.reports.cell_outputs import data_uri
from relhelpers.reports.pages import without_code
from relhelpers.reports.pandoc import TEMPLATES, pandoc
from relhelpers.reports.wide_tables import split_if_wide

_FILTER = "--lua-filter=report.lua"
_LISTING = "RelhelpersListOfFiles"  # holds its place while pandoc converts the page
_SIZES = ("1", "0.97", "0.94")  # of the type, tried in turn to save a last page that is mostly bare
_BARE = 0.5
_PAGE_PIXELS = 620
_FIGURE_FONT = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")


def to_pdf(page: str, scratch: Path) -> bytes:
    """The PDF of an HTML report, without its code. `scratch` is an empty folder."""
    soup = without_code(page)
    main = soup.select("main")[0]
    attachments, listing = _attachments(main, scratch), _listing(main)
    for screen_only in main.select("details, style, math.continued"):
        screen_only.decompose()
    for wrapper in main.select('.scroll, .unbroken, a[href^="#"]:not([role])'):
        wrapper.unwrap()
    for table in reversed(main.select("table")):
        split_if_wide(table)
    for drawing in main.select("svg:not(svg svg)"):
        drawing["xmlns"] = "http://www.w3.org/2000/svg"
        svg = drawing.decode().replace(" viewbox=", " viewBox=")  # the parser lowers the case
        drawing.replace_with(soup.new_tag("img", src=data_uri("image/svg+xml", svg.encode())))
    text = main.get_text() + listing
    for number, image in enumerate(main.select("img")):
        header, _, data = str(image["src"]).partition(",")
        content = base64.b64decode(data) if "base64" in header else unquote_to_bytes(data)
        suffix = "." + re.sub(r"\W.*", "", header.partition("/")[2])  # of data:image/svg+xml
        (scratch / f"{number}{suffix}").write_bytes(content)
        width = str(image.get("width", ""))
        image.attrs = {"src": f"{number}{suffix}", "alt": str(image.get("alt", ""))}
        if suffix != ".svg" and width.isdecimal() and int(width) <= _PAGE_PIXELS:
            image["width"] = width
        text += content.decode(errors="ignore") if suffix == ".svg" else ""
    body = pandoc(main.decode_contents(), "html-auto_identifiers", "typst", _FILTER)
    body = listing.join(body.rsplit(_LISTING, 1))
    source = (TEMPLATES / "report.typ").read_text(encoding="utf-8") + attachments + body
    (scratch / "report.typ").write_text(source, encoding="utf-8")
    for font in _FIGURE_FONT.parent.glob("DejaVuSans*.ttf"):
        if not re.search("Mono|Display", font.name):
            shutil.copy(font, scratch)
    try:
        return _compile(scratch, soup.select("title")[0].get_text(), text)
    except typst.TypstError as error:
        raise RunError(f"the PDF could not be typeset: {error}") from None


def _attachments(main: Tag, scratch: Path) -> str:
    """Typst that attaches each file which the page carries, described by its digest."""
    lines, names = [], set[str]()
    for number, row in enumerate(main.select("#relhelpers-files tr:has(a[download])")):
        link, digest = row.select("a")[0], row.select("code")[0].get_text()
        name = str(link["download"])
        while name in names:  # viewers save attachments side by side
            name = f"_{name}"
        names.add(name)
        if content := base64.b64decode(str(link["href"]).partition(",")[2]):  # Typst needs a byte
            (scratch / f"file-{number}").write_bytes(content)
            data = f'read("file-{number}", encoding: none)'
            lines.append(f'#pdf.attach({_quoted(name)}, {data}, description: "SHA-256 {digest}")\n')
    return "".join(lines) + "\n"


def _listing(main: Tag) -> str:
    """Typst for the table of files, which is taken out of the page."""
    for table in main.select("#relhelpers-files > table"):
        cells = [_quoted(cell.get_text()) for cell in table.select("td")]
        mark = Tag(name="p")
        mark.string = _LISTING
        table.replace_with(mark)
        return f"#files({', '.join(cells)})"
    return ""


def _quoted(text: str) -> str:
    return '"' + re.sub(r'[\\"]', r"\\\g<0>", text) + '"'


def _compile(folder: Path, title: str, text: str) -> bytes:
    """Use the system's fonts, which differ between machines, only for letters that ours lack."""
    with TTFont(_FIGURE_FONT, lazy=True) as font:
        known = font.getBestCmap()
    mathematics = re.compile("[\u2000-\u2bff\U0001d400-\U0001d7ff]")
    foreign = [c for c in sorted(set(text)) if c > "~" and ord(c) not in known]
    foreign = [c for c in foreign if not mathematics.match(c)]
    compiler: Any = typst.Compiler(
        str(folder / "report.typ"),
        root=str(folder),
        font_paths=[str(folder)],
        ignore_system_fonts=not foreign,
        sys_inputs={"title": title, "size": _SIZES[0]},
    )
    if foreign:
        try:
            compiler.compile(pdf_standards="ua-1")  # this standard refuses a missing letter
        except typst.TypstError as error:
            if "could not be displayed" in str(error):
                warnings.warn(
                    f"no font here has all of {''.join(foreign[:20])}, so the PDF shows empty "
                    "boxes. Install one that does (Noto, for example) and build again.",
                    ModelWarning,
                    stacklevel=1,
                )
    first = bytes(compiler.compile())
    pages, filled = _ending(compiler)
    for size in _SIZES[1:] if pages > 1 and filled < _BARE else ():
        tighter = bytes(compiler.compile(sys_inputs={"title": title, "size": size}))
        if _ending(compiler)[0] < pages:
            return tighter
    return first


def _ending(compiler: Any) -> tuple[int, float]:
    """The number of pages, and how far down the last one the text ends."""
    pages, filled = json.loads(compiler.query("<relhelpers-end>", field="value"))[-1]
    return pages, filled
