"""The kinds of value that a file can hold.

A field reads and checks a YAML node, and also describes itself in JSON Schema, so an editor and
the program cannot come to disagree.
"""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from relhelpers.errors import InputError, did_you_mean, nearest_name
from relhelpers.inputs.yaml_file import NUMBER, Node

MAX_NAME_LENGTH = 200

Schema = dict[str, Any]

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOTES = {"comment", "comments", "note", "notes", "remark", "remarks"}
_NAME_REMEDY = (
    " Give each block a name of its own under 'blocks', and write counts as {a: 2, b: 1}."
)
_TEXT_TYPES = ["string", "number", "boolean"]  # an editor takes the names 010 and no for these


class Mention(NamedTuple):
    """A name, and the place that uses it."""

    name: str
    node: Node


class Entry(dict[str, Any]):
    """A mapping's checked values, with the node that they came from."""

    __slots__ = ("node",)
    node: Node

    def error(self, key: str, message: str) -> InputError:
        return self.node.error(message, key)


class Field(ABC):
    @abstractmethod
    def read(self, node: Node, what: str) -> Any:
        """The checked value. `what` names it in a refusal."""

    @abstractmethod
    def schema(self) -> Schema: ...

    def children(self, node: Node) -> Mapping[str, "Field"]:
        """The keys, or the positions from 1, that a dotted path may take from this node."""
        return {}


@dataclass
class Number(Field):
    wanted: str = "a number"
    minimum: float = -math.inf
    maximum: float = math.inf
    strict: bool = False  # whether the ends are left out
    whole: bool = False

    def read(self, node: Node, what: str) -> float:
        text = node.value.strip().replace("−", "-") if isinstance(node.value, str) else ""
        remedy = ""
        if not NUMBER.fullmatch(text):
            remedy = number_remedy(text)
        elif math.isinf(value := float(text)) or (value == 0 and re.match("[^eE]*[1-9]", text)):
            remedy = " That is beyond the range of numbers; choose another unit."
        elif self.allows(value):
            return int(value) if self.whole else value
        raise node.error(f"{what} must be {self.wanted}, not {shown(node)}.{remedy}")

    def allows(self, value: float) -> bool:
        if self.strict:
            return self.minimum < value < self.maximum
        return self.minimum <= value <= self.maximum and (not self.whole or value.is_integer())

    def schema(self) -> Schema:
        names = ("exclusiveMinimum", "exclusiveMaximum") if self.strict else ("minimum", "maximum")
        ends = zip(names, (self.minimum, self.maximum), strict=True)
        return {
            "type": ["integer" if self.whole else "number", "string"],
            **{name: end for name, end in ends if math.isfinite(end)},
            "pattern": f"^{NUMBER.pattern}$",
        }


FINITE = Number()
POSITIVE = Number("a number above 0", 0, strict=True)
NON_NEGATIVE = Number("a number, 0 or more", 0)
PROBABILITY = Number("a number from 0 to 1", 0, 1)


class Flag(Field):
    def read(self, node: Node, what: str) -> bool:
        if not isinstance(node.value, str) or node.value.lower() not in _FLAGS:
            raise node.error(f"{what} must be true or false, not {shown(node)}.")
        return _FLAGS[node.value.lower()]

    def schema(self) -> Schema:
        return {"enum": [True, False, *_FLAGS]}


class Label(Field):
    def read(self, node: Node, what: str) -> str:
        if not isinstance(node.value, str):
            raise node.error(f"{what} must be text, not {shown(node)}. Put quotes round it.")
        if _CONTROL.search(node.value):
            raise node.error(f"{what} holds a control character. Remove it, or use single quotes.")
        return "" if node.is_null else " ".join(node.value.split())

    def schema(self) -> Schema:
        return {"type": _TEXT_TYPES}


class Name(Label):
    def read(self, node: Node, what: str) -> Mention:  # type: ignore[override]
        if not isinstance(node.value, str) or not node.value.strip():
            remedy = _NAME_REMEDY if isinstance(node.value, dict) else ""
            raise node.error(f"{what} must be a name, not {shown(node)}.{remedy}")
        if len(node.value) > MAX_NAME_LENGTH or not node.value.isprintable():
            super().read(node, what)
            if len(node.value) > MAX_NAME_LENGTH or "\n" in node.value:
                raise node.error(f"{what} must be one line of at most {MAX_NAME_LENGTH} letters.")
        return Mention(node.value, node)


NAME = Name()


@dataclass
class ListOf(Field):
    item: Field
    example: str
    length: int | None = None

    def read(self, node: Node, what: str) -> list[Any]:
        items = node.value
        if not isinstance(items, list) or not items or self.length not in (None, len(items)):
            raise node.error(f"{what} must be a list such as {self.example}, not {shown(node)}.")
        each = what if what.startswith("each") else f"each entry of {what}"
        return [self.item.read(item, each) for item in items]

    def schema(self) -> Schema:
        size = {"minItems": self.length or 1} | ({"maxItems": self.length} if self.length else {})
        return {"type": "array", "items": self.item.schema(), **size}

    def children(self, node: Node) -> Mapping[str, Field]:
        return {str(position + 1): self.item for position in range(len(node.value))}


@dataclass
class MapOf(Field):
    """A mapping whose keys are names that the user chooses."""

    item: Field
    noun: str

    def read(self, node: Node, what: str) -> Entry:
        entry = Entry()
        entry.node = node
        for name, child in entries(node, what, f"'name: …' for each {self.noun}").items():
            NAME.read(key_node(node, name), f"a key of {what}")
            if child.value == "" and re.search(r":\S", name):
                raise node.error(f"put a space after the colon in '{name}'.", name)
            entry[name] = self.item.read(child, f"{self.noun} '{name}'")
        return entry

    def schema(self) -> Schema:
        return {"type": ["object", "null"], "additionalProperties": self.item.schema()}

    def children(self, node: Node) -> Mapping[str, Field]:
        return dict.fromkeys(node.entries, self.item)


@dataclass
class Record(Field):
    """A mapping with known keys, each given as (field, description)."""

    keys: Mapping[str, tuple[Field, str]]
    required: tuple[str, ...] = ()
    hints: Mapping[str, str] = field(default_factory=dict)  # for keys that people often try

    def read(self, node: Node, what: str) -> Entry:
        entry = Entry()
        entry.node = node
        given = entries(node, what, f"keys such as '{next(iter(self.keys))}: …'")
        for key, child in given.items():
            if key not in self.keys:
                raise node.error(f"{what} has an unknown key '{key}'. {self.hint(key, child)}", key)
            entry[key] = self.keys[key][0].read(child, f"'{key}' of {what}")
        for key in self.required:
            if key not in entry:
                raise node.error(f"{what} lacks '{key}'. Add it. {self.keys[key][1]}")
        return entry

    def hint(self, key: str, value: Node) -> str:
        if re.search(r"[:=]\s*\S", key):
            return "Write 'key: value', with a space after the colon."
        if key in _NOTES and "description" in self.keys:
            return "Write 'description'."
        if value.value == "" and NUMBER.fullmatch(key):
            return "A comma ends a value: write decimals with a point, as in 0.05."
        hint = self.hints.get(key) or did_you_mean(key, self.keys)
        is_misspelt = key not in self.hints and nearest_name(key, self.keys)
        if "law" in value.entries and not is_misspelt:
            return "If it is a component, indent it under 'components'."
        if value.value == "" and not is_misspelt:
            return f"If it belongs to the text before the comma, put quotes round that text. {hint}"
        return hint

    def schema(self) -> Schema:
        return {
            "type": "object" if self.required else ["object", "null"],
            "properties": {
                key: {"description": text, **kind.schema()}
                for key, (kind, text) in self.keys.items()
            },
            **({"required": list(self.required)} if self.required else {}),
            "additionalProperties": False,
        }

    def children(self, node: Node) -> Mapping[str, Field]:
        return {key: kind for key, (kind, _) in self.keys.items()}


class Choice(Field):
    """One of several fields, picked by a look at the node."""

    options: Mapping[Any, Field]

    @abstractmethod
    def pick(self, node: Node, what: str) -> Field: ...

    def read(self, node: Node, what: str) -> Any:
        return self.pick(node, what).read(node, what)

    def schema(self) -> Schema:
        return {"anyOf": [option.schema() for option in self.options.values()]}

    def children(self, node: Node) -> Mapping[str, Field]:
        return self.pick(node, "this").children(node)


class ByShape(Choice):
    """A field for each of `str`, `list` and `dict`. The first takes, and refuses, the rest."""

    def __init__(self, options: Mapping[type, Field]) -> None:
        self.options = options

    def pick(self, node: Node, what: str) -> Field:
        return self.options.get(type(node.value)) or next(iter(self.options.values()))


@dataclass
class Word(Field):
    """One fixed word, in any case."""

    word: str
    otherwise: str = ""

    def read(self, node: Node, what: str) -> str:
        if str(node.value).strip().lower() != self.word:
            raise node.error(f"{what} must be '{self.word}'{self.otherwise}, not {shown(node)}.")
        return self.word

    def schema(self) -> Schema:
        return {"enum": [self.word, self.word.capitalize(), self.word.upper()]}


def entries(node: Node, what: str, wanted: str) -> dict[str, Node]:
    """A mapping's entries. A key with nothing under it has none."""
    if isinstance(node.value, dict):
        return node.value
    if node.is_null:
        return {}
    spacing = " Put a space after each colon." if re.match(r"\w+:\S", str(node.value)) else ""
    raise node.error(f"{what} must hold {wanted}, not {shown(node)}.{spacing}")


def check_format(root: Node, newest: int) -> None:
    """Refuse a newer file before all else, as its other keys would only be called unknown."""
    version = str(root.entries["format"].value) if "format" in root.entries else ""
    if NUMBER.fullmatch(version) and float(version) > newest:
        raise root.error(
            f"this file is in format {version}, and this version of relhelpers reads format "
            f"{newest}. Upgrade relhelpers.",
            "format",
        )


@contextmanager
def located(place: Node | str, what: str = "", key: str | None = None) -> Iterator[None]:
    """Give a refusal from the mathematics its file, and its line if the place is a node."""
    try:
        yield
    except InputError as error:
        node = place if isinstance(place, Node) else Node("", place)
        raise node.error(f"{what}: {error}" if what else str(error), key, error.kind) from None


def key_node(mapping: Node, key: str) -> Node:
    return Node(key, mapping.source, (mapping.key_lines or {}).get(key, mapping.line))


def shown(node: Node) -> str:
    if isinstance(node.value, dict):
        return "a mapping"
    if isinstance(node.value, list):
        return f"a list of {len(node.value)}" if node.value else "an empty list"
    text = node.value if len(node.value) <= 60 else node.value[:60] + "…"
    return text if NUMBER.fullmatch(text) else repr(text) if text else "empty"


def number_remedy(text: str) -> str:
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2}([, _'][0-9]{3})+(\.[0-9]*)?", text):
        return " Leave out thousands separators, and use a point for decimals."
    if re.fullmatch(r"[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?", text):
        return f" Use a decimal point: {text.replace(',', '.')}."
    if text.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
        return " Give a finite value."
    if (found := NUMBER.match(text)) and (rest := text[found.end() :].strip()):
        if rest == "%":
            return f" Write it as a fraction: {float(found[0]) / 100:g}."
        if re.fullmatch(r"/?\s*[^\W\d]+", rest):
            return " Leave out the unit: all times and rates share one time_unit."
        return " Write one number, as in 0.00025 or 2.5e-4."
    return ""
