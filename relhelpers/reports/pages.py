"""What the HTML pages share, and the two that gather a folder's reports: index and errata."""

import base64
import json
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from bs4 import BeautifulSoup
from jinja2 import Environment, FileSystemLoader

from relhelpers.outputs import locked, write_files
from relhelpers.reports.cases import packaged
from relhelpers.reports.errata import comparisons
from relhelpers.reports.pandoc import TEMPLATES
from relhelpers.reports.replacing import INDEX_FILES, Writer, check_replaceable


class _Group(NamedTuple):
    orders: range  # of its notebooks, from their metadata
    heading: str
    introduction: str


_GROUPS = (
    _Group(
        range(1, 6),
        "Start here",
        "Short studies, each of one system and a few lines of mathematics.",
    ),
    _Group(range(6, 13), "More studies of systems", ""),
    _Group(
        range(13, 20),
        "Machines, circuits and software",
        "Studies from neighbouring fields, each with its own few formulas. "
        "Each says at the top what is the paper’s and what is ours.",
    ),
)
_OWN = _Group(range(0), "Your own notebooks", "")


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
    question: str  # HTML, as is the next
    finding: str
    figure: dict[str, Any]
    command: str
    results: dict[str, Any]
    group: _Group
    errata: int


def write_index(folder: Path) -> None:
    """Write index.html and errata.html for every report in the folder, whenever it was built."""
    with locked(folder):  # so that the last of several builds lists the reports of all
        check_replaceable(folder, INDEX_FILES, Writer("build"))
        found = (_entry(path.parent) for path in sorted(folder.glob("[!.]*/report.html")))
        entries = sorted(filter(None, found), key=lambda entry: entry.order)
        groups = {each: [e for e in entries if e.group == each] for each in (*_GROUPS, _OWN)}
        compared = comparisons({entry.name: entry.results for entry in entries})
        verdicts = sum((each.verdicts for each in compared), Counter[str]())
        environment = Environment(loader=FileSystemLoader(TEMPLATES), autoescape=True)
        shown = {
            "index.html": [(entry.question, entry.finding) for entry in entries],
            "errata.html": compared,
        }
        pages = {
            name: environment.get_template(f"{name}.j2").render(
                groups={group: members for group, members in groups.items() if members},
                comparisons=compared,
                verdicts=verdicts,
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
        order = int(str(page.select('meta[name="relhelpers-order"]')[0]["content"]))
        # A user's notebook stays the user's, whichever place it asks for.
        is_shipped = (packaged("notebooks") / f"{results['case']}.ipynb").exists()
        return _Entry(
            order=order,
            name=folder.name,
            link=quote(folder.name),
            title=page.select("title")[0].get_text(),
            question=_inside(page, "h1 + p"),
            finding=_inside(page, "#relhelpers-finding, #relhelpers-opening"),
            figure=dict(figure.attrs) if figure else {},
            command=page.select("#command")[0].get_text(),
            results=results,
            group=next((each for each in _GROUPS if is_shipped and order in each.orders), _OWN),
            errata=sum(row["verdict"] == "erratum" for row in results.get("published") or ()),
        )
    except (OSError, ValueError, LookupError, AttributeError, TypeError):
        return None  # not a report of ours


def _inside(page: BeautifulSoup, selector: str) -> str:
    return found.decode_contents() if (found := page.select_one(selector)) else ""
