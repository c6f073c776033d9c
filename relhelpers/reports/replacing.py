"""The one rule for what a command may replace or remove: only what the same command wrote.

A file counts as ours by what it holds, never by its name alone. The signs are ones that every
release has left, so an older folder is still recognised.
"""

import html
import json
import os
import re
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from relhelpers.errors import InputError
from relhelpers.outputs import check_folder

REPORT_FILES = ("report.html", "report.pdf", "report.ipynb", "results.json")
INDEX_FILES = ("index.html", "errata.html")
TABLE, TABLE_DIGEST, SWEEP_REPORTS = "results.csv", ".sweep/results.sha256", ".sweep/reports.txt"

_GENERATOR = b'<meta name="generator" content="relhelpers">'
_SEAL = b"<!-- relhelpers export "
_EARLIER = {
    "export": "export",
    "build": "build",
    "report": "report on a model",
    "fit": "report on a failure log",
    "sweep": "report on a sweep",
}


class Writer(NamedTuple):
    """A command, such as "build", and the name of the notebook that it runs. None is any."""

    command: str | None = None
    case: str | None = None


def check_replaceable(folder: Path, names: Iterable[str], writer: Writer) -> None:
    """Refuse a folder that cannot be written to, or where these files are not the writer's."""
    check_folder(folder)
    for name in names:
        if not may_replace(folder / name, writer):
            earlier = "sweep" if name == TABLE else _EARLIER.get(writer.command or "", "run")
            since = ", or has been edited" if name == TABLE or writer.command == "export" else ""
            place = "file" if writer.command == "export" else "folder"
            raise InputError(
                f"{folder / name} is not from an earlier {earlier}{since}, and would be replaced.",
                name=str(folder / name),
                remedy=f"Move it, or choose another {place} with --out.",
            )


def may_replace(file: Path, writer: Writer) -> bool:
    """Whether there is nothing of that name, or only what this writer has left."""
    if not os.path.lexists(file):
        return True
    if writer.command == "export":
        content = _content(file).replace(b"\r\n", b"\n")
        return content == sealed(content.rpartition(_SEAL)[0])
    if file.name in INDEX_FILES:
        return _GENERATOR in _content(file)
    if file.name == "report.html":
        verb = page_field(file, 'code id="command"').split()[1:2]
        return _GENERATOR in _content(file) and (not writer.command or verb == [writer.command])
    if file.name == "results.json":
        results = _json(file)
        is_ours = results.get("format") == 1 and {"case", "parameters", "results"} <= results.keys()
        return is_ours and writer.case in (None, results["case"])
    if file.name == "report.pdf":  # anyone may use Typst, so a file beside it must vouch for it
        return b"Typst" in _content(file) and _is_vouched_for(file.parent, writer)
    if file.name == "report.ipynb":  # a cell that the user adds has an id of Jupyter's
        cells = _json(file).get("cells")
        return isinstance(cells, list) and all(map(_is_our_cell, cells))
    return file.name == TABLE and _is_our_table(file)


def sealed(xml: bytes) -> bytes:
    """An exported file with the last line by which it is known again, until it is edited."""
    return xml + _SEAL + table_digest(xml).encode() + b" -->\n"


def page_field(file: Path, tag: str) -> str:
    """The text of a page's first element that opens with exactly this tag."""
    found = re.search(f"<{tag}>([^<]*)<".encode(), _content(file))
    return html.unescape(found[1].decode(errors="replace")) if found else ""


def table_digest(table: bytes) -> str:
    return sha256(table.replace(b"\r\n", b"\n")).hexdigest()  # git may change the line ends


def _is_vouched_for(folder: Path, writer: Writer) -> bool:
    files = (folder / "report.html", folder / "results.json")
    return any(file.is_file() and may_replace(file, writer) for file in files)


def _is_our_cell(cell: Any) -> bool:
    name = str(cell.get("id")) if isinstance(cell, dict) else ""
    return bool(re.fullmatch(r"cell-\d+|injected-parameters", name))


def _is_our_table(file: Path) -> bool:
    folder, table = file.parent, _content(file)
    if digest := _content(folder / TABLE_DIGEST):
        return digest.strip() == table_digest(table).encode()
    was_swept = (folder / SWEEP_REPORTS).exists() or _is_vouched_for(
        folder, Writer("sweep", "sweep")
    )
    return was_swept and bool(re.match(rb"\xef\xbb\xbf.*,error\r?\n", table))


def _content(file: Path) -> bytes:
    return file.read_bytes() if file.is_file() else b""


def _json(file: Path) -> dict[str, Any]:
    try:
        found = json.loads(_content(file))
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}
