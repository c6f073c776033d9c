"""What a sweep is asked to do, and the file that keeps it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError
from relhelpers.inputs.fields import (
    NAME,
    ByShape,
    Field,
    Label,
    ListOf,
    MapOf,
    Number,
    Record,
    Schema,
    check_format,
)
from relhelpers.inputs.tables.options import IN_FILE, TABLE, TableOptions
from relhelpers.inputs.xml_file import is_xml
from relhelpers.inputs.yaml_file import Node, read_yaml
from relhelpers.sweeps.points import TableFile

FORMAT = 1


@dataclass(frozen=True)
class Request:
    """Nothing here is checked against the subject yet."""

    name: str
    # A case's name, the path of a notebook or of a model file, or the paths of Open-PSA files.
    subject: str | Path | tuple[Path, ...]
    vary: Mapping[str, Node] = field(default_factory=dict)
    points: TableFile | Sequence[Mapping[str, Any]] | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)


class _Unread(Field):
    """Only the subject knows what a parameter's values may be."""

    def read(self, node: Node, what: str) -> Node:
        return node

    def schema(self) -> Schema:
        return {}


_SWEEP = Record(
    {
        "format": (Number(str(FORMAT), FORMAT, FORMAT, whole=True), "The version of the format."),
        "description": (Label(), "A note for the reader."),
        "case": (NAME, "The case, or a notebook's file."),
        "model": (
            ByShape({str: NAME, list: ListOf(NAME, "[tree.xml, data.xml]")}),
            "The model file, or a list of Open-PSA files.",
        ),
        "vary": (MapOf(_Unread(), "parameter"), "The values of each varied parameter."),
        "points": (TABLE, "A table with a row for each point."),
        "parameters": (MapOf(_Unread(), "parameter"), "Values that hold at every point."),
    },
    hints=dict.fromkeys(["notebook", "sweep", "subject"], "Write 'case' or 'model'."),
)


def read_request(subject: str | Path | Sequence[str | Path]) -> Request:
    """The request in a sweep file; or, for a case or a model, one that varies nothing yet."""
    given: Any = subject if isinstance(subject, list | tuple) and subject else [subject]
    subject, *more = given
    path = Path(given[0]).expanduser()
    if more and not is_xml(path):
        problem = f"unrecognized arguments: {' '.join(map(str, more))}."
        raise InputError(problem, kind="extra argument", name=str(more[0]))
    if is_xml(path):
        return Request(path.stem, (path, *(Path(name).expanduser() for name in more)))
    if path.suffix == ".ipynb":
        is_case = not path.exists() or path.parent == Path("notebooks")
        return Request(path.stem, str(subject) if is_case else path)
    if not (path.suffix or path.is_file() or len(path.parts) > 1):
        return Request(path.name, str(subject))
    root = read_yaml(path)
    keys = root.entries.keys()
    if "components" in keys or not keys & {"case", "model", "vary", "points"}:
        return Request(path.stem, path)
    return _read_file(path, root)


def _read_file(path: Path, root: Node) -> Request:
    check_format(root, FORMAT)
    file = _SWEEP.read(root, "the sweep")
    if ("case" in file) == ("model" in file):
        raise root.error("name what to sweep with one of 'case: NAME' and 'model: FILE'.")

    def beside(name: str) -> Path:
        found = (path.parent / name.replace("\\", "/")).resolve()
        try:
            return Path(os.path.relpath(found))
        except ValueError:  # on Windows, no relative path leads to another drive
            return found

    given = file["case" if "case" in file else "model"]
    named, *more = [one.name for one in given] if isinstance(given, list) else [given.name]
    subject: Any = beside(named) if "model" in file or named.endswith(".ipynb") else named
    if more or is_xml(named):
        subject = tuple(map(beside, [named, *more]))
    vary, parameters = file.get("vary", {}), file.get("parameters", {})
    for name in vary.keys() & parameters.keys():
        raise vary[name].error(f"{name} is under both 'vary' and 'parameters'. Keep one.")
    points = None
    if table := file.get("points"):
        table = table if isinstance(table, dict) else {"file": table}
        options = TableOptions.of(table, IN_FILE)
        points = TableFile(beside(table["file"]), options)
    return Request(path.stem, subject, vary, points, parameters)
