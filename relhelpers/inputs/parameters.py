"""A notebook's parameters: how its cell declares them, and values from files and command lines."""

import ast
import io
import math
import re
import tokenize
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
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
    "date": "a date, such as 2025-03-01",
    "datetime": "a date and a time, such as 2025-03-01T08:30",
    "Path": "a path",
    "Decimal": "a number",
    "Fraction": "a fraction, such as 1/3",
    "complex": "a complex number, such as 1+2j",
}
# Types that JSON lacks travel as checked text or as lists, and the notebook gets this expression.
_MADE_BY = {
    "date": "__import__('datetime').date.fromisoformat({})",
    "datetime": "__import__('datetime').datetime.fromisoformat({})",
    "Path": "__import__('pathlib').Path({})",
    "Decimal": "__import__('decimal').Decimal({})",
    "Fraction": "__import__('fractions').Fraction({})",
    "complex": "complex({})",
    "tuple": "tuple({})",
    "set": "set({})",
    "frozenset": "frozenset({})",
    "ndarray": "__import__('numpy').array({})",
}
_PARSERS: dict[str, Callable[[str], object]] = {
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
    "Path": str,
    "Decimal": Decimal,
    "Fraction": Fraction,
    "complex": complex,
}
_LISTS = ("list", "tuple", "set", "frozenset", "ndarray")
# Names in a type that plain numbers, text and lists satisfy as they are.
_PLAIN = "Any object Iterable Collection ArrayLike Number Real Integral float64 int64 floating"
# Columns of a sweep that describe a point. They are copied to the results, and change nothing.
_LABELS = {"comment", "description", "id", "label", "name", "note", "point", "remark", "scenario"}
_SYNONYMS = {
    **dict.fromkeys(["List", "Sequence"], "list"),
    **dict.fromkeys(["Dict", "Mapping"], "dict"),
    **dict.fromkeys(["NDArray", "array", "linspace", "geomspace", "logspace", "arange"], "ndarray"),
    "Tuple": "tuple",
    "Set": "set",
}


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
        if self._is_an_object:
            message = (
                f"{self.name} cannot be set from outside: the notebook expects an object "
                f"({self.default if self.computed else self.type}). Make its numbers parameters, "
                "and build it from them in the next cell."
            )
            raise value.error(message) if isinstance(value, Node) else InputError(message)
        if isinstance(value, set | frozenset):
            value = sorted(value, key=repr)
        if isinstance(value, str) and any(kind.name in ("str", "Path") for kind in kinds):
            node = Node(value, source, quoted=len(kinds) == 1)
        elif isinstance(value, str):
            node = parse_value(value, source or self.name)
        else:
            node = to_node(value, source)
        return _read(node, kinds, self.name, located=isinstance(value, Node) or bool(source))

    @property
    def converts(self) -> bool:
        """Whether values need `source`: not if the notebook's own default is text or a list."""
        takes_plain = not self.computed and isinstance(self.default, str | list | dict)
        return not takes_plain and any(kind.name in _MADE_BY for kind in _all_kinds(self.type))

    def source(self, value: Any) -> str | None:
        """Python that makes a value from `read` into the declared type, if that is not JSON's."""
        is_as_read = isinstance(value, str | list | dict)
        return _source(value, _kinds(self.type)) if is_as_read and self.converts else None

    @cached_property
    def _is_an_object(self) -> bool:
        """Whether the notebook expects something that no text can give, such as a lifetime."""
        if any(kind.name in ("str", "int", "float") for kind in _kinds(self.type)):
            return False
        made = ast.parse(self.default, mode="eval").body if self.computed else None
        if self.type == "Any":
            is_of_a_class = isinstance(made, ast.Call) and _last_name(made.func)[:1].isupper()
            return is_of_a_class or isinstance(made, ast.Lambda)
        # With a plain default, an unknown type is only another name for a plain one.
        parts = ast.walk(made) if made else ()
        is_built = any(isinstance(part, ast.Call | ast.Attribute | ast.Lambda) for part in parts)
        is_unknown = any(kind.name == "Unknown" for kind in _all_kinds(self.type))
        return is_unknown and (is_built or self.default is None)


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
        declared = declared or (_type_made_by(value) if computed else _guess_type(default))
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
    return "Any" if isinstance(default, dict | bytes | None) else type(default).__name__


def _type_made_by(default: ast.expr) -> str:
    """The type of a default such as `date(2024, 1, 1)` or `np.linspace(0, 1)`."""
    if isinstance(default, ast.Call):
        for name in ast.unparse(default.func).split(".")[::-1]:  # as in date.today()
            if _SYNONYMS.get(name, name) in _MADE_BY:
                return _SYNONYMS.get(name, name)
    return "Any"


def _last_name(expression: ast.expr) -> str:
    name = ast.unparse(expression).rpartition(".")[2]
    return _SYNONYMS.get(name, name)


@dataclass(frozen=True)
class _Kind:
    """One alternative of a type: a key of _WANTED or _LISTS, "Literal", "Any" or "Unknown"."""

    name: str
    items: "tuple[_Kind, ...]" = ()
    choices: tuple[Any, ...] = ()

    def wanted(self) -> str:
        return _WANTED.get("list" if self.name in _LISTS else self.name) or "one of " + ", ".join(
            map(as_typed, self.choices)
        )


@cache
def _kinds(annotation: str) -> tuple[_Kind, ...]:
    def alternatives(*expressions: ast.expr) -> tuple[_Kind, ...]:
        return tuple(kind for part in expressions for kind in _kinds(ast.unparse(part)))

    match ast.parse(annotation, mode="eval").body:
        case ast.BinOp(left, ast.BitOr(), right):
            return alternatives(left, right)
        case ast.Subscript(generic, inside):
            name = _last_name(generic)
            parts = inside.elts if isinstance(inside, ast.Tuple) else [inside]
            if name == "Literal":
                choices = tuple(part.value for part in parts if isinstance(part, ast.Constant))
                return (_Kind(name, choices=choices),)
            if name in ("Optional", "Union"):
                return alternatives(*parts) + ((_Kind("None"),) if name == "Optional" else ())
            if name in (*_LISTS, "dict") and name != "ndarray":
                parts = [part for part in parts if ast.unparse(part) != "..."]
                return (_Kind(name, alternatives(*parts[-1:] if name == "dict" else parts)),)
            return alternatives(parts[0] if name in ("Annotated", "Final") else generic)
        case ast.Constant(str(quoted)):
            with suppress(SyntaxError):
                return _kinds(quoted)
        case expression if (name := _last_name(expression)) in (*_WANTED, *_LISTS):
            return (_Kind(name, (_Kind("Any"),)),)
        case expression if _last_name(expression) in _PLAIN.split():
            return (_Kind("Any"),)
    return (_Kind("Unknown"),)


def _all_kinds(annotation: str) -> list[_Kind]:
    kinds = list(_kinds(annotation))
    for kind in kinds:  # which grows, to take in the items' items
        kinds += kind.items
    return kinds


def _source(value: Any, kinds: tuple[_Kind, ...]) -> str:
    if isinstance(value, list | dict):
        names = _LISTS if isinstance(value, list) else ("dict",)
        kind = next((kind for kind in kinds if kind.name in names), _Kind("Any"))
        if isinstance(value, dict):
            pairs = (f"{key!r}: {_source(item, kind.items)}" for key, item in value.items())
            return f"{{{', '.join(pairs)}}}"
        items = ", ".join(_source(item, kind.items) for item in value)
        return _MADE_BY.get(kind.name, "{}").format(f"[{items}]")
    for kind in kinds if isinstance(value, str) else ():
        if kind.name in _PARSERS and _parses(value, kind.name):
            return _MADE_BY[kind.name].format(repr(value))
    return (
        f"float('{value}')"
        if isinstance(value, float) and not math.isfinite(value)
        else repr(value)
    )


def _parses(text: str, name: str) -> bool:
    with suppress(ValueError, ArithmeticError):
        # Fraction would write out all the digits of 1e999999999.
        is_vast = name == "Fraction" and re.search(r"[eE][-+]?[\d_]{4}", text)
        return not is_vast and _PARSERS[name](text) is not None
    return False


def _read(node: Node, kinds: tuple[_Kind, ...], name: str, located: bool) -> Any:
    value = node.value
    # Any scalar can be read as text, so text is tried last.
    for kind in sorted(kinds, key=lambda kind: kind.name == "str"):
        if kind.name in ("Any", "Unknown"):
            return node.data()
        if kind.name in _LISTS and isinstance(value, list):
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
    if kind.name in _PARSERS and not node.is_null and _parses(text.strip(), kind.name):
        return text.strip()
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
