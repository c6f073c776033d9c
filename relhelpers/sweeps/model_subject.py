"""A model file as a sweep's subject. Its dotted paths are checked as parameters are."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError
from relhelpers.inputs.fields import Choice, Field, Flag, Label, Number
from relhelpers.inputs.parameters import Parameter
from relhelpers.inputs.text import read_bytes
from relhelpers.inputs.yaml_file import Node, to_node
from relhelpers.models.keys import MODEL
from relhelpers.models.loading import ModelDocument, read_model
from relhelpers.reports.cases import find_template
from relhelpers.reports.publish import Report
from relhelpers.sweeps.subjects import FileSubject


class ModelSubject(FileSubject):
    """A model file. Its parameters are its dotted paths, and the template's own."""

    document: ModelDocument

    def __init__(self, path: Path) -> None:
        case = find_template("system")
        super().__init__(case, path.name, case.parameters.keys() - {"model", "changes"})
        self.path, self.document = path, read_model(path)
        self._source = read_bytes(path)  # now, as the file may be edited during the sweep

    def parameter(self, name: str) -> Parameter:
        if name in ("name", "description"):  # and in a table, such a column is a label
            raise InputError(f"A model's {name} changes no result. Leave it out of the sweep.")
        if name == "times":
            return Parameter(name, "float | list[float]", None)
        return (
            super().parameter(name) if name in self._own else _path_parameter(self.document, name)
        )

    def check(self, point: Mapping[str, Any]) -> None:
        changes = self.arguments(point)["changes"]
        _check_apart(self.document, changes)
        try:
            model = self.document.build(self.arguments({})["changes"])
        except InputError as error:
            try:  # the file may leave to the sweep a value that it needs
                model = self.document.build(changes)
            except InputError:
                raise error from None
        self._meet(model.name, model.warnings)

    def time_unit(self) -> str:
        return super().time_unit() or str(self.document.root.data().get("time_unit") or "")

    def content(self) -> Any:
        digests = {name: sha256(data).hexdigest() for name, data in self.document.files.items()}
        return self.case.cells, _texts(self.document.root), digests

    def report(self, point: Mapping[str, Any], folder: Path, command: Sequence[str]) -> Report:
        name, tables = self.document.records.laid_out(self.path)
        values, inputs = self.arguments(point) | {"model": name}, {**tables, name: self._source}
        return Report(self.case.entitled(self.title), values, folder, command, inputs)


def _texts(node: Node) -> Any:
    """The values as typed, without their places: a new comment leaves the rows as they are."""
    if isinstance(node.value, dict):
        return {key: _texts(item) for key, item in node.value.items()}
    return (
        list(map(_texts, node.value)) if isinstance(node.value, list) else (node.value, node.quoted)
    )


def _path_parameter(document: ModelDocument, path: str) -> Parameter:
    """The value at a path, typed where the format takes a number, a flag or a name there."""
    mark = Node("", path)
    kind: Field = MODEL
    node = document.root
    for key in _trail(document.changed({path: mark}).root, mark) or ():
        kind = kind.children(node)[key]
        node = _children(node).get(key, mark)
    others = ""
    if isinstance(kind, Choice):
        with suppress(InputError):
            kind, others = kind.pick(Node("1", path), path), " | list | dict"
    if isinstance(kind, Number):
        return Parameter(path, ("int" if kind.whole else "float") + others, None)
    if isinstance(kind, Label | Flag) and not others:
        return Parameter(path, "str" if isinstance(kind, Label) else "Any", None)
    return Parameter(path, "Any", None)


def _check_apart(document: ModelDocument, point: Mapping[str, Any]) -> None:
    """Refuse a path that a later one undoes, as `mean` does `rate`: its column would mislead."""
    marks: dict[str, Node] = {}
    for path, value in point.items():
        marks[path] = to_node(value, path)
        try:
            document = document.changed({path: marks[path]})
        except InputError:
            return  # the point's own row will say why
        found = {id(node) for node in _descendants(document.root)}
        for other, mark in marks.items():
            if id(mark) not in found:
                raise InputError(f"{other} and {path} set the same thing. Keep one of them.")


def _descendants(node: Node) -> Iterator[Node]:
    yield node
    for child in _children(node).values():
        yield from _descendants(child)


def _children(node: Node) -> dict[str, Node]:
    if isinstance(node.value, list):
        return {str(position): item for position, item in enumerate(node.value, 1)}
    return node.entries


def _trail(node: Node, mark: Node) -> list[str] | None:
    """The keys that lead from a node to the mark."""
    if node is mark:
        return []
    for key, child in _children(node).items():
        if (rest := _trail(child, mark)) is not None:
            return [key, *rest]
    return None
