"""The report that a folder holds already. A command replaces only one of its own kind."""

import html
import json
import re
from pathlib import Path
from typing import NamedTuple

from relhelpers.errors import InputError

REPORT_FILES = ("report.html", "report.pdf", "report.ipynb", "results.json")

_KINDS = {  # by command: its notebook, and its subject
    "report": ("system", "a model"),
    "fit": ("fit", "a failure log"),
    "sweep": ("sweep", "a sweep"),
}


class Earlier(NamedTuple):
    title: str
    command: str


def earlier_report(folder: Path, kind: str) -> Earlier | None:
    """What this command's page in the folder says. Other files of a report's names are refused."""
    case, subject = _KINDS[kind]
    present = [name for name in REPORT_FILES if (folder / name).is_file()]
    page = _text(folder / "report.html")
    command = _element(page, 'code id="command"')
    signs = {
        "report.html": command.startswith(f"relhelpers {kind} "),
        "results.json": _case(_text(folder / "results.json")) == case,
    }
    ours = [sign for name, sign in signs.items() if name in present]
    if present and not (ours and all(ours)):
        name = next(name for name in (*signs, *present) if name in present and not signs.get(name))
        raise InputError(
            f"{folder / name} is not from an earlier report on {subject}, and would be replaced. "
            "Move it, or choose another folder with --out."
        )
    return Earlier(_element(page, "title"), command) if page else None


def check_index(folder: Path) -> None:
    """Refuse a folder in which the index would replace someone's own page."""
    for page in (folder / "index.html", folder / "errata.html"):
        if page.is_file() and '<meta name="generator" content="relhelpers">' not in _text(page):
            raise InputError(
                f"{page} is not from an earlier build, and would be replaced. "
                "Move it, or choose another folder with --out."
            )


def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""


def _element(page: str, tag: str) -> str:
    found = re.search(f"<{tag}>([^<]*)<", page)
    return html.unescape(found[1]) if found else ""


def _case(results: str) -> object:
    try:
        return json.loads(results)["case"]
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
