"""A model file's dotted paths as parameters, so that they are checked as a notebook's are."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from relhelpers.errors import InputError
from relhelpers.inputs.fields import Choice, Field, Flag, Label, Number
from relhelpers.inputs.parameters import Parameter
from relhelpers.inputs.yaml_file import Node, to_node
from relhelpers.models.keys import MODEL
from relhelpers.models.loading import ModelDocument


def path_parameter(document: ModelDocument, path: str) -> Parameter:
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


def check_apart(document: ModelDocument, point: Mapping[str, Any]) -> None:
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
