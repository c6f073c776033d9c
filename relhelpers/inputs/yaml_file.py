"""Read YAML as nodes that keep their line and their text as typed.

libyaml only splits the text into events. Their meaning is given here, by the rules of YAML 1.2,
so `1e-3` is a number, `no` is a name and no tag ever builds an object.
"""

import json
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from relhelpers.errors import InputError, Kind, Place
from relhelpers.inputs.text import read_text

MAX_DEPTH = 50
MAX_VALUES = 3_000_000  # with every alias written out; a list or a mapping counts as two
NUMBER = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_WORDS: dict[str, Any] = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL"]),
    **dict.fromkeys(["true", "True", "TRUE"], True),
    **dict.fromkeys(["false", "False", "FALSE"], False),
}
_INTEGER = re.compile(r"[-+]?[0-9]{1,300}")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")
_AFTER_COMMA = re.compile(r"([0-9]+|[0-9]{3}\.[0-9]+)([eE][-+]?[0-9]+)?%?")  # 0,05 or 1,000.5
_BLANK_WITH_TAB = re.compile(r"^ *\t[ \t]*(?=#|$)", re.MULTILINE)
_CUT_BY_COMMENT = re.compile(r" #[^\s#]")
_SURROGATES = re.compile(r"\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")
_STANDARD_TYPES = ("str", "int", "float", "bool", "null", "map", "seq")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in _STANDARD_TYPES}
_TOO_DEEP = f"values are nested more than {MAX_DEPTH} deep"
_REMEDIES = {
    "mapping values are not allowed": "Check the indentation, and quote any text that holds ': '.",
    "cannot start any token": "Remove any ``` lines, and quote text that starts with @, % or `.",
    "expected ',' or": "A comma or a closing bracket is missing, or some text needs quotes.",
    "expected ':'": "Write each entry as 'key: value', with a space after the colon.",
    "expected key": "Indent the entries of one section equally, and close every quote.",
    "end of stream": "Close the quote.",
    "escape": "Use single quotes round text that holds a backslash.",
}
# What word processors and East Asian keyboards put in place of the signs that YAML knows.
_LOOKALIKES = {
    **dict(zip("“”„‘’–—\u3000", '"""\'\'-- ', strict=True)),
    **{chr(ord(sign) + 0xFEE0): sign for sign in ":,{}[].-0123456789"},
}


@dataclass(slots=True)
class Node:
    """A scalar (its text as typed), a list or a mapping, and where it was written."""

    value: "str | list[Node] | dict[str, Node]"
    source: str
    line: int = 0  # 0 for a value that is not from a file
    quoted: bool = False
    key_lines: dict[str, int] | None = None
    cut: bool = False  # whether it is followed by what may not be meant as a comment: pump #1

    @property
    def is_null(self) -> bool:
        return isinstance(self.value, str) and self.data() is None

    @property
    def entries(self) -> "dict[str, Node]":
        """A mapping's entries. Anything else has none."""
        return self.value if isinstance(self.value, dict) else {}

    def place(self, key: str | None = None) -> str:
        """'plant.yaml, line 7', for this node or for one of its keys."""
        return str(self._place(key))

    def error(self, message: str, key: str | None = None, kind: Kind = "invalid") -> InputError:
        """A refusal of this node, or of one of its keys."""
        if self.cut:
            message += " A ' #' starts a comment: put quotes round a name that holds one."
        message += _lookalike(key or self.value)
        return InputError(message, kind=kind, place=self._place(key), name=key or "")

    def _place(self, key: str | None) -> Place:
        line = self.key_lines.get(key, self.line) if self.key_lines and key else self.line
        return Place(self.source, line)

    def data(self) -> Any:
        """Plain Python data. Keys stay text."""
        value = self.value
        if isinstance(value, dict):
            return {key: node.data() for key, node in value.items()}
        if isinstance(value, list):
            return [node.data() for node in value]
        if self.quoted:
            return value
        if _INTEGER.fullmatch(value):
            return int(value)
        if NUMBER.fullmatch(value):
            return float(value)
        if _NOT_FINITE.fullmatch(value):
            return float(value.replace(".", ""))
        return _WORDS.get(value, value)


def read_yaml(path: str | Path) -> Node:
    """The one document in a file. An empty file gives a null node."""
    return parse_yaml(read_text(path), str(path))


def parse_value(text: str, source: str) -> Node:
    """One value typed on a command line, such as `1e-3`, `no` or `[1, 2]`."""
    text = text.strip()
    if text.startswith(("[", "{", '"', "'")):
        return _Composer(text, source, numbered=False).document()
    return Node(text, source)


def parse_yaml(text: str, source: str) -> Node:
    # Text pasted from a web page or a word processor has no-break and zero-width spaces.
    text = text.replace("\xa0", " ").replace("\u200b", "")
    text = _BLANK_WITH_TAB.sub(lambda blank: " " * len(blank[0]), text)
    # JSON writes a rare letter as two escapes, which libyaml does not join.
    text = _SURROGATES.sub(lambda pair: json.loads(f'"{pair[0]}"'), text)
    return _Composer(text, source, numbered=True).document()


def to_node(data: Any, source: str) -> Node:
    """Python data as a node, so that it can be checked as if it had been typed."""
    if hasattr(data, "tolist"):
        data = data.tolist()
    if isinstance(data, Node):
        return data
    if isinstance(data, dict):
        return Node({str(key): to_node(item, source) for key, item in data.items()}, source)
    if isinstance(data, list | tuple):
        return Node([to_node(item, source) for item in data], source)
    return Node("" if data is None else str(data), source, quoted=isinstance(data, str))


class _Composer:
    def __init__(self, text: str, source: str, numbered: bool) -> None:
        self.text, self.source, self.numbered = text, source, numbered
        self.anchors: dict[str, tuple[Node, int, int]] = {}  # with its size and its height
        self.values = self.deepest = 0

    def document(self) -> Node:
        try:
            self.check_size()
            self.next_event = _LOADER(self.text).get_event
            self.next_event()
            if isinstance(self.next_event(), yaml.StreamEndEvent):
                return Node("", self.source, 1)
            root = self.node(self.next_event(), 0)
            self.next_event()
            while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
                if not isinstance(self.node(self.next_event(), 0).value, str):
                    raise self.error(event, "a second document starts here. Remove the '---'.")
                self.next_event()
        except yaml.MarkedYAMLError as error:
            raise self.syntax_error(error) from None
        except (yaml.YAMLError, UnicodeError):
            found = re.search(
                "[^\t\n -~\x85\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]", self.text
            )
            line = self.text.count("\n", 0, found.start() if found else 0) + 1
            raise self.at(line).error("an invisible character is here. Retype the line.") from None
        return root

    def check_size(self) -> None:
        """Let libyaml count a long text's values, which takes a fortieth of building them."""
        count = getattr(_LOADER(self.text), "raw_parse", None)
        if count and len(self.text) > MAX_VALUES and count() - 4 > MAX_VALUES:  # 4 frame a document
            message = f"this file has more than {MAX_VALUES:,} values, the limit."
            remedy = " Write like parts once, with a count."
            raise self.at(0).error(message + remedy, kind="too large")

    def node(self, event: Any, depth: int) -> Node:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        if event.tag and event.tag not in _PLAIN_TAGS:
            raise self.error(event, "tags are not read. Quote text that starts with '!'.")
        before, deepest_before = self.values, self.deepest
        self.deepest = depth
        self.grow(event, 1 if isinstance(event, yaml.ScalarEvent) else 2, depth)
        node = self.at(event.start_mark.line + 1)
        if isinstance(event, yaml.ScalarEvent):
            node.value = event.value
            node.quoted = bool(event.style) or event.tag == "tag:yaml.org,2002:str"
            if not event.style and event.end_mark:
                node.cut = bool(_CUT_BY_COMMENT.match(self.text, event.end_mark.index))
        elif isinstance(event, yaml.SequenceStartEvent):
            node.value = self.sequence(depth + 1)
        else:
            node.value, node.key_lines = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = node, self.values - before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_before)
        return node

    def alias(self, event: Any, depth: int) -> Node:
        if event.anchor not in self.anchors:
            raise self.error(
                event,
                f"no value marked '&{event.anchor}' ends above this '*{event.anchor}'. "
                "Mark one, or quote text that starts with '*'.",
            )
        node, size, height = self.anchors[event.anchor]
        self.grow(event, size, depth + height)
        return node

    def grow(self, event: Any, size: int, depth: int) -> None:
        self.values += size
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self.error(event, f"{_TOO_DEEP}, the limit.", "too large")
        if self.values > MAX_VALUES:
            raise self.error(
                event,
                f"with its aliases written out, this passes {MAX_VALUES:,} values, the limit.",
                "too large",
            )

    def sequence(self, depth: int) -> list[Node]:
        events, items = [], []
        while not isinstance(event := self.next_event(), yaml.SequenceEndEvent):
            events.append(event)
            items.append(self.node(event, depth))
        # [0,1] and [0, 1] are two numbers. [0,05] and [0,1, 0,9] hold decimal commas.
        if split := [pair for pair in pairwise(events) if _split_number(*pair)]:
            numbers = all(NUMBER.fullmatch(str(item.value)) for item in items)
            spaced = any(b.start_mark.index - a.end_mark.index > 1 for a, b in pairwise(events))
            for whole, fraction in split:
                if numbers and (spaced or re.match("0[0-9]", fraction.value)):
                    raise self.decimal_comma(whole, fraction)
        return items

    def mapping(self, depth: int) -> tuple[dict[str, Node], dict[str, int]]:
        entries: dict[str, Node] = {}
        lines: dict[str, int] = {}
        merged_lines: dict[str, int] = {}
        previous = None
        while not isinstance(event := self.next_event(), yaml.MappingEndEvent):
            key = self.node(event, depth)
            if not isinstance(name := key.value, str):
                raise key.error("a key must be a name. Quote it if it holds brackets or braces.")
            value = self.node(value_event := self.next_event(), depth)
            if value.value == "" and _split_number(previous, event):
                raise self.decimal_comma(previous, event)
            previous = value_event
            if name in lines:
                first = f" (first on line {lines[name]})" if key.line else ""
                raise key.error(f"'{name}' is given twice{first}. Remove or rename one.")
            lines[name] = key.line
            if name != "<<" or key.quoted:
                entries[name] = value
                continue
            # Merged keys stand where the '<<' does, as order matters to standby blocks and states.
            for base in value.value if isinstance(value.value, list) else [value]:
                if not isinstance(base.value, dict):
                    raise base.error("'<<' merges a mapping, as in '<<: *pump'.")
                for name, node in base.value.items():
                    entries.setdefault(name, node)
                    merged_lines.setdefault(name, (base.key_lines or {}).get(name, base.line))
        return entries, merged_lines | lines

    def decimal_comma(self, whole: Any, fraction: Any) -> InputError:
        a, b = whole.value, fraction.value
        thousands = re.match(r"[0-9]{3}(\.|$)", b) and a.strip("+-0")
        return self.error(
            whole,
            f"the comma in {a},{b} would split it into two values. "
            f"Write {f'{a}{b} with no separator, or ' if thousands else ''}{a}.{b} with a decimal "
            "point. Between two values, put a space after the comma.",
        )

    def syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        problem = error.problem or "bad syntax"
        lines = self.text.split("\n")
        problem = _TOO_DEEP if "nesting depth" in problem else problem  # libyaml's own limit
        line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        if re.match(r" *\t", lines[line]):
            return self.at(line + 1).error("this line is indented with a tab. Use spaces.")
        near = range(max(line - 1, 0), line + 1)  # a fault often shows only on the next line
        for at in near:
            if lines[at].lstrip().startswith(("//", "/*")):
                return self.at(at + 1).error(
                    "a comment starts with '#'. Change or remove this one."
                )
        if error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
            line = error.context_mark.line  # where the bracket or the quote was opened
        remedy = next(
            (remedy for sign, remedy in _REMEDIES.items() if sign in problem),
            "Check the indentation, brackets and quotes.",
        )
        remedy += _lookalike("".join(lines[at] for at in near))
        return self.at(line + 1).error(f"this is not valid YAML ({problem}). {remedy}")

    def at(self, line: int) -> Node:
        return Node("", self.source, line if self.numbered else 0)

    def error(self, event: Any, message: str, kind: Kind = "invalid") -> InputError:
        return self.at(event.start_mark.line + 1).error(message, kind=kind)


def _lookalike(text: object) -> str:
    for sign in text if isinstance(text, str) else "":
        if sign in _LOOKALIKES:
            return f" Is '{sign}' (U+{ord(sign):04X}) meant for a plain '{_LOOKALIKES[sign]}'?"
    return ""


def _split_number(first: Any, second: Any) -> bool:
    """Whether two events are digits with nothing but a comma between them."""
    return bool(
        isinstance(first, yaml.ScalarEvent)
        and isinstance(second, yaml.ScalarEvent)
        and not (first.style or second.style)
        and first.end_mark
        and second.start_mark
        and second.start_mark.index - first.end_mark.index == 1
        and _INTEGER.fullmatch(first.value)
        and _AFTER_COMMA.fullmatch(second.value)
    )
