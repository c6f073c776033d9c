"""What the HTML pages share, and the two that gather a folder's reports: index and errata."""

import base64
import json
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from bs4 import BeautifulSoup
from jinja2 import Environment, FileSystemLoader

from relhelpers.outputs import write_files

TEMPLATES = Path(__file__).with_name("templates")
_COMPARISON = ["Quantity", "Printed", "Computed", "Verdict"]


def style_sheet(maths: bool) -> str:
    style = (TEMPLATES / "style.css").read_text(encoding="utf-8")
    if not maths:
        return style
    font = base64.b64encode((TEMPLATES / "maths.woff2").read_bytes()).decode()
    return (
        "/* A subset of STIX Two Math. Copyright 2001-2020 The STIX Fonts Project Authors.\n"
        "   SIL Open Font License, Version 1.1. */\n"
        f'@font-face {{ font-family: "Report Math"; src: url(data:font/woff2;base64,{font}); }}\n'
        f"{style}"
    )


def without_code(page: str) -> BeautifulSoup:
    """A report's page, parsed. Its highlighted code would take longer than all the rest."""
    return BeautifulSoup(
        re.sub(r'(?s)<details class="code">.*?</details>', "", page), "html.parser"
    )


@dataclass(frozen=True)
class _Entry:
    order: int
    name: str
    link: str
    title: str
    question: str  # HTML, as are the next two
    finding: str
    source: str
    figure: dict[str, Any]
    command: str
    published: list[dict[str, Any]]
    compared: list[list[str]]  # HTML: quantity, printed, computed, verdict and any reason
    slips: list[str]  # HTML: a paragraph on each wrong formula

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(row.get("verdict", "") for row in self.published)


def write_index(folder: Path) -> None:
    """Write index.html and errata.html for every report in the folder, whenever it was built."""
    found = (_entry(path.parent) for path in sorted(folder.glob("[!.]*/report.html")))
    entries = sorted(filter(None, found), key=lambda entry: entry.order)
    environment = Environment(loader=FileSystemLoader(TEMPLATES), autoescape=True)
    shown = {
        "index.html": [(entry.question, entry.finding) for entry in entries],
        "errata.html": [(entry.compared, entry.slips) for entry in entries],
    }
    pages = {
        name: environment.get_template(f"{name}.j2").render(
            entries=entries,
            verdicts=sum((entry.verdicts for entry in entries), Counter[str]()),
            resources={"style": style_sheet(maths="<math" in str(pieces))},
        )
        for name, pieces in shown.items()
    }
    write_files(folder, pages)


def _entry(folder: Path) -> _Entry | None:
    try:
        page = without_code((folder / "report.html").read_text(encoding="utf-8"))
        results = json.loads((folder / "results.json").read_bytes())
        figure = page.select_one("#relhelpers-figure")
        return _Entry(
            order=int(str(page.select('meta[name="relhelpers-order"]')[0]["content"])),
            name=folder.name,
            link=quote(folder.name),
            title=page.select("title")[0].get_text(),
            question=_inside(page, "h1 + p"),
            finding=_inside(page, "#relhelpers-finding, #relhelpers-opening"),
            source=_inside(page, "h2#source + p, h2#sources + p"),
            figure=dict(figure.attrs) if figure else {},
            command=page.select("#command")[0].get_text(),
            published=results.get("published") or [],
            compared=_compared(page),
            slips=[str(p) for p in page.select('p:has(> strong:-soup-contains(": erratum."))')],
        )
    except (OSError, ValueError, IndexError, AttributeError):
        return None  # not a report of ours


def _compared(page: BeautifulSoup) -> list[list[str]]:
    """The rows of the report's comparison with its paper, as it has typeset them."""
    return [
        [cell.decode_contents() for cell in row.select("td")]
        for table in page.select("table")
        if [heading.get_text() for heading in table.select("th")][:4] == _COMPARISON
        for row in table.select("tbody tr")
    ]


def _inside(page: BeautifulSoup, selector: str) -> str:
    return found.decode_contents() if (found := page.select_one(selector)) else ""
