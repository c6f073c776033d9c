"""A notebook's parameters: how its cell declares them, and values from files and command lines."""

import ast
import io
import math
import re
import tokenize
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError
from relhelpers.inputs.fields import number_remedy
from relhelpers.inputs.yaml_file import Node, parse_value, read_yaml, to_node

_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "str": "text",
    "bool": "true or false",
    "list": "a list in square brackets, such as [1, 2] or [[0, 1], [1, 0]]",
    "dict": "a mapping, such as {name: 1}",
    "None": "null",
}
# Columns of a sweep that describe a point. They are copied to the results, and change nothing.
_LABELS = {"comment", "description", "id", "label", "name", "note", "point", "remark", "scenario"}
_SYNONYMS = {"List": "list", "Sequence": "list", "tuple": "list", "Dict": "dict", "Mapping": "dict"}


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell: `name: type = default  # meaning`."""

    name: str
    type: str
    default: Any
    meaning: str = ""
    computed: bool = False  # the default is an expression, such as 1 / 3, and is kept as text
    symbol: str = ""  # in TeX, from a comment that opens as `# $\lambda$: meaning`

    def read(self, value: Any, source: str = "") -> Any:
        """The value as this parameter's type. Text is read as if typed on a command line."""
        kinds = _kinds(self.type)
        if isinstance(value, str) and any(kind.name == "str" for kind in kinds):
            node = Node(value, source, quoted=len(kinds) == 1)
        elif isinstance(value, str):
            node = parse_value(value, source or self.name)
        else:
            node = to_node(value, source)
        return _read(node, kinds, self.name, located=isinstance(value, Node) or bool(source))


def declared_parameters(cell: str) -> dict[str, Parameter]:
    """The parameters that a cell assigns. The cell is read, not run. May raise SyntaxError."""
    cell = re.sub(r"(?m)^[%!].*", "", cell)  # IPython's magics are not Python
    statements = ast.parse(cell).body
    comments = {
        token.start[0]: token.string.lstrip("#").strip()
        for token in tokenize.generate_tokens(io.StringIO(cell).readline)
        if token.type == tokenize.COMMENT
    }
    parameters = {}
    for statement in statements:
        match statement:
            case ast.AnnAssign(ast.Name(name), annotation, ast.expr() as value):
                declared = ast.unparse(annotation)
            case ast.Assign([ast.Name(name)], value):
                declared = ""
            case _:
                continue
        lines = range(statement.lineno, (statement.end_lineno or statement.lineno) + 1)
        meaning = next((comments[line] for line in lines if line in comments), "")
        described = re.fullmatch(r"\$([^$]+)\$: *(.*)", meaning)
        symbol, meaning = described.groups() if described else ("", meaning)
        try:
            default, computed = ast.literal_eval(value), False
        except (ValueError, TypeError):
            default, computed = ast.unparse(value), True
        declared = declared or ("Any" if computed else _guess_type(default))
        parameters[name] = Parameter(name, declared, default, meaning, computed, symbol)
    return parameters


def read_parameter_file(path: str | Path) -> dict[str, Node]:
    """The entries of a YAML or JSON file, each with the line of its name."""
    root = read_yaml(path)
    if root.is_null:
        return {}
    if not isinstance(root.value, dict):
        raise root.error(
            "write one parameter a line, as 'name: value', with a space after the ':'."
        )
    for name, node in root.value.items():
        node.line = (root.key_lines or {}).get(name, node.line)
    return root.value


def is_label(heading: str) -> bool:
    """Whether a column with this heading describes points, and sets no parameter."""
    return heading.lower().removesuffix("s") in _LABELS


def as_typed(value: Any) -> str:
    """A value as it would be typed after `-p NAME`."""
    return value if isinstance(value, str) else _flow(value)


def _flow(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return "null" if value is None else str(value)


def _guess_type(default: Any) -> str:
    if type(default) is int:
        return "float"  # `rate = 1` does not say that a rate is whole
    return type(default).__name__ if isinstance(default, float | str | bool | list) else "Any"


@dataclass(frozen=True)
class _Kind:
    """One alternative of a type: a key of _WANTED, "Literal", or "Any" for what is not checked."""

    name: str
    items: "tuple[_Kind, ...]" = ()
    choices: tuple[Any, ...] = ()

    def wanted(self) -> str:
        return _WANTED.get(self.name) or "one of " + ", ".join(map(as_typed, self.choices))


@cache
def _kinds(annotation: str) -> tuple[_Kind, ...]:
    def last_name(expression: ast.expr) -> str:
        name = ast.unparse(expression).rpartition(".")[2]
        return _SYNONYMS.get(name, name)

    def alternatives(*expressions: ast.expr) -> tuple[_Kind, ...]:
        return tuple(kind for part in expressions for kind in _kinds(ast.unparse(part)))

    match ast.parse(annotation, mode="eval").body:
        case ast.BinOp(left, ast.BitOr(), right):
            return alternatives(left, right)
        case ast.Subscript(generic, inside):
            name = last_name(generic)
            parts = inside.elts if isinstance(inside, ast.Tuple) else [inside]
            if name == "Literal":
                choices = tuple(part.value for part in parts if isinstance(part, ast.Constant))
                return (_Kind(name, choices=choices),)
            if name in ("Optional", "Union"):
                return alternatives(*parts) + ((_Kind("None"),) if name == "Optional" else ())
            if name in ("list", "dict"):
                parts = [part for part in parts if ast.unparse(part) != "..."]
                return (_Kind(name, alternatives(*parts[-1:] if name == "dict" else parts)),)
        case expression if last_name(expression) in _WANTED:
            return (_Kind(last_name(expression), (_Kind("Any"),)),)
    return (_Kind("Any"),)


def _read(node: Node, kinds: tuple[_Kind, ...], name: str, located: bool) -> Any:
    value = node.value
    # Any scalar can be read as text, so text is tried last.
    for kind in sorted(kinds, key=lambda kind: kind.name == "str"):
        if kind.name == "Any":
            return node.data()
        if kind.name == "list" and isinstance(value, list):
            return [
                _read(item, kind.items, f"item {number} of {name}", located)
                for number, item in enumerate(value, 1)
            ]
        if kind.name == "dict" and isinstance(value, dict):
            return {
                key: _read(item, kind.items, f"'{key}' in {name}", located)
                for key, item in value.items()
            }
        if isinstance(value, str):
            with suppress(ValueError):
                return _scalar(node, value, kind)
    wanted = " or ".join(dict.fromkeys(kind.wanted() for kind in kinds))
    message = f"{name} must be {wanted}, {_instead(node, kinds)}"
    raise node.error(message) if located else InputError(message)


def _scalar(node: Node, text: str, kind: _Kind) -> Any:
    word = text.strip().lower()
    if kind.name == "str" and not node.is_null:
        return text
    if kind.name == "None" and (node.is_null or (word == "none" and not node.quoted)):
        return None
    if kind.name == "bool" and word in ("true", "false"):
        return word == "true"
    if kind.name == "Literal":
        return kind.choices[[as_typed(choice) for choice in kind.choices].index(text.strip())]
    if kind.name in ("int", "float"):
        word = word.replace("\N{MINUS SIGN}", "-")  # as pasted from a paper
        number = Node(re.sub(r"^([-+]?)inf$", r"\1.inf", word), "").data()
        if type(number) in (int, float) and not math.isnan(number):
            if kind.name == "float":
                return number
            if float(number).is_integer():
                return int(number)
    raise ValueError


def _instead(node: Node, kinds: tuple[_Kind, ...]) -> str:
    """The end of a refusal: what was given, and how to mend it."""
    names = {kind.name for kind in kinds}
    if node.is_null:
        return "but it has no value."
    if not isinstance(node.value, str):
        given = "a list" if isinstance(node.value, list) else "a mapping"
        return f"not {given}." + (" Put quotes round it." if "str" in names else "")
    text = node.value if len(node.value) < 60 else node.value[:57] + "…"
    return f"not '{text}'." + (number_remedy(text) if names & {"int", "float"} else "")
