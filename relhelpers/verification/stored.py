"""Open a report: a folder, a lone page, a lone PDF or a lone results.json."""

import base64
import html
import io
import json
import logging
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from bs4 import BeautifulSoup
from pypdf import PdfReader

from relhelpers.errors import InputError, Place
from relhelpers.inputs.text import read_bytes
from relhelpers.reports.sources import File, may_travel

MAX_REPORT_BYTES, MAX_FILES = 100_000_000, 5_000

_FORMS = ("results.json", "report.html", "report.pdf")
_NEW_COPY = "Ask its author for a new copy."

T = TypeVar("T")


class _Copy(NamedTuple):
    """What one of a report's files holds."""

    path: Path
    results: bytes  # empty in a page or a PDF from before reports carried it
    digest: str = ""  # of results.json, as listed
    contents: tuple[bytes, ...] = ()


@dataclass
class Stored:
    """What a report says of itself. Its types are checked, and nothing else is yet."""

    path: Path
    data: bytes  # results.json
    case: str
    parameters: dict[str, Any]
    results: dict[str, Any]
    published: list[Any]
    notebook: str = ""  # the one that computes: for a sweep, its subject's
    notebook_sha256: str = ""  # empty in a report from a release that kept no record
    is_packaged: bool = True
    given: list[str] | None = None  # the parameters that were not left to the notebook
    files: list[File] = field(default_factory=list)
    folder: str = ""
    model: list[str] = field(default_factory=list)  # the files that a sweep ran
    command: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)  # where it disagrees with itself


def open_report(path: Path) -> Stored:
    """The report, with the content of each file that it carries checked against its digest."""
    paths = [path / name for name in _FORMS if (path / name).exists()] if path.is_dir() else [path]
    if not paths:
        inner = next((found.parent for found in sorted(path.glob("*/results.json"))), None)
        remedy = f"Name one report, such as {inner}." if inner else "Name a report's folder."
        raise InputError(f"{path} holds no {', '.join(_FORMS[:2])} or {_FORMS[2]}.", remedy=remedy)
    copies = list(map(_read, paths))
    if not (first := next((copy for copy in copies if copy.results), None)):
        raise InputError(
            "this carries no results: relhelpers did not make it, or an earlier release did.",
            place=Place(str(paths[0])),
            remedy="Name the report's folder, with its results.json.",
        )
    with _as_damage(first.path):
        stored, included = _parsed(path, first.results)
    for copy in copies if stored.notebook_sha256 else ():
        if _lines(copy.results) != _lines(first.results):
            stored.faults.append(f"{copy.path.name} has other results than {first.path.name}.")
        if copy.digest and copy.digest != sha256(copy.results).hexdigest():
            stored.faults.append(f"The results in {copy.path.name} do not match their SHA-256.")
        if copy.digest:
            _take_contents(stored, copy, included)
    if not stored.notebook_sha256 and path.is_dir() and (path / "report.html").is_file():
        _read_closing(stored, path / "report.html")
    return stored


def _read(path: Path) -> _Copy:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a saved file. Name a report or its folder.")
    data = read_bytes(path, MAX_REPORT_BYTES)
    with _as_damage(path):
        if b"%PDF-" in data[:1024]:
            return _from_pdf(path, data)
        if path.suffix.lower() == ".json":
            return _Copy(path, data or b" ")
        if b'name="generator" content="relhelpers"' in data[:10_000]:
            return _from_page(path, data)
    raise InputError(
        "this is not a report of relhelpers, or has lost its start.",
        place=Place(str(path)),
        remedy="Name a report's folder, its report.html or its report.pdf.",
    )


def _from_page(path: Path, data: bytes) -> _Copy:
    if b"</html>" not in data[-10_000:]:
        raise ValueError("it is cut short")
    _, found, end = data.rpartition(b'<div id="relhelpers-files">')
    part = BeautifulSoup(end.partition(b"</main>")[0].decode() if found else "", "html.parser")
    contents = [
        base64.b64decode(str(link["href"]).partition(",")[2], validate=True)
        for link in part.select("a[download]", limit=MAX_FILES)
    ]
    if not contents:
        return _Copy(path, b"")
    return _Copy(path, contents[0], part.select("td code")[0].get_text(), tuple(contents[1:]))


def _from_pdf(path: Path, data: bytes) -> _Copy:
    if b"%%EOF" not in data[-1024:]:
        raise ValueError("it is cut short")
    logging.getLogger("pypdf").setLevel(logging.CRITICAL)  # a digest says more than it can
    results, digest, contents, size = b"", "", [], 0
    for count, attached in enumerate(PdfReader(io.BytesIO(data)).attachment_list):
        size += len(content := attached.content)  # pypdf itself stops unpacking one at 75 MB
        if size > MAX_REPORT_BYTES or count > MAX_FILES:
            raise ValueError(
                f"it has over {MAX_FILES:,} attachments or {MAX_REPORT_BYTES / 1e6:g} MB of them"
            )
        if attached.name == "results.json":
            results, digest = content, str(attached.description).removeprefix("SHA-256 ")
        else:
            contents.append(content)
    return _Copy(path, results, digest, tuple(contents))


def _parsed(path: Path, data: bytes) -> tuple[Stored, set[str]]:
    """The contents of results.json, and the names of the files that are said to be carried."""
    whole = _as(dict, json.loads(data))
    if whole["format"] != 1:
        raise InputError(f"{path} is not of format 1. Upgrade relhelpers to read it.")
    case, parameters = _as(str, whole["case"]), _as(dict, whole["parameters"])
    published = [_as(dict, row) for row in whole.get("published", [])]
    stored = Stored(path, data, case, parameters, _as(dict, whole["results"]), published, case)
    if (record := whole.get("record")) is None:
        return stored, set()
    notebook = record["notebook"]
    stored.notebook, stored.is_packaged = _as(str, notebook["name"]), notebook["packaged"] is True
    stored.notebook_sha256 = _as(str, notebook["sha256"] or None)
    stored.given = [_as(str, name) for name in record["given"]]
    stored.command = [_as(str, word) for word in record["rebuild"]]
    stored.model = [_as(str, name) for name in record.get("swept", ())]
    stored.versions = {name: _as(str, text) for name, text in record["versions"].items()}
    parameters |= {name: json.loads(text) for name, text in record["infinite"].items()}
    stored.folder = _as(str, record["folder"])
    if len(record["files"]) > MAX_FILES or not re.fullmatch("(work/){0,100}", stored.folder):
        raise ValueError("its list of files is not one that relhelpers writes")
    for entry in record["files"]:
        name, digest = _as(str, entry["name"]), _as(str, entry["sha256"])
        original = _as(str, entry.get("original_sha256", ""))
        role, size = _as(str, entry["role"]), _as(int, entry["size"])
        stored.files.append(File(name, role, size, digest, None, original))
    included = {entry["name"] for entry in record["files"] if entry["included"]}
    for name in included:
        if not may_travel(name):
            raise ValueError(f"it carries {name!r}, a program or a name that leaves its folder")
    return stored, included


def _take_contents(stored: Stored, copy: _Copy, included: set[str]) -> None:
    contents = {sha256(content).hexdigest(): content for content in (b"", *copy.contents)}
    for at, file in enumerate(stored.files):
        if file.name not in included:
            continue
        if file.sha256 in contents:
            stored.files[at] = file._replace(content=contents[file.sha256])
        elif not stored.faults:  # or this is another report's copy, which has been said
            raise InputError(
                f"its copy of {file.name} is missing, or does not match its SHA-256.",
                place=Place(str(copy.path)),
                remedy=_NEW_COPY,
            )


def _read_closing(stored: Stored, page: Path) -> None:
    """Before there was a record, only the page had the command and the versions."""
    text = read_bytes(page, MAX_REPORT_BYTES).decode(errors="replace")
    closing = text.rpartition('id="relhelpers-closing"')[2][:100_000]
    listed = closing.partition("Versions:")[2][:1000]
    stored.versions = dict(re.findall(r"(\w+)&nbsp;([\w.+]*\w)", listed))
    with suppress(ValueError):
        command = closing.partition('<code id="command">')[2].partition("<")[0]
        stored.command = shlex.split(html.unescape(command))


def _lines(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n")  # git may change the line ends


def _as(kind: type[T], value: Any) -> T:
    if not isinstance(value, kind):
        raise ValueError("an entry of its results has the wrong type")
    return value


@contextmanager
def _as_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a parser of damaged bytes may raise anything
        reason = f"it lacks the entry {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(
            f"this report is damaged ({reason}).", place=Place(str(path)), remedy=_NEW_COPY
        ) from None
