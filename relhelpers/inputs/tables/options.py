"""The options that settle what a table leaves open, and how a message should spell them."""

import json
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from relhelpers.errors import InputError
from relhelpers.inputs.fields import (
    FINITE,
    POSITIVE,
    ByShape,
    Field,
    Label,
    ListOf,
    MapOf,
    Record,
    Schema,
    shown,
)
from relhelpers.inputs.yaml_file import Node

ON_COMMAND_LINE, IN_FILE, IN_PYTHON = "command line", "file", "Python"
CHOICES = {"decimal": ("point", "comma"), "dates": ("day-first", "month-first", "day-numbers")}


@dataclass(frozen=True)
class TableOptions:
    """What the user has said of a table. `spelling` is where they said it."""

    decimal: str | None = None
    dates: str | None = None
    sheet: str | None = None
    spelling: str = ON_COMMAND_LINE
    columns: tuple[tuple[str, str], ...] = ()  # each role, with the heading that has it
    ignore: tuple[str, ...] = ()  # headings
    as_of: str | None = None
    failure_code: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                remedy = self.advice(name, *choices)
                raise InputError(f"{name} cannot be {getattr(self, name)!r}.", remedy=remedy)

    @classmethod
    def of(cls, given: Mapping[str, Any], spelling: str) -> "TableOptions":
        """The options among a file's keys or a function's keywords. Other keys are passed over."""
        columns, ignore = given.get("columns") or {}, given.get("ignore") or ()
        if not isinstance(columns, Mapping):
            raise InputError("columns must map roles to headings, as in {'time': 'Hours'}.")
        ignore = (
            ignore if isinstance(ignore, Iterable) and not isinstance(ignore, str) else [ignore]
        )
        decimal, dates, sheet, as_of, code = (
            None if given.get(name) in (None, "") else str(given[name])
            for name in ("decimal", "dates", "sheet", "as_of", "failure_code")
        )
        roles = tuple((str(role), str(heading)) for role, heading in columns.items())
        return cls(decimal, dates, sheet, spelling, roles, tuple(map(str, ignore)), as_of, code)

    def updated(self, newer: "TableOptions") -> "TableOptions":
        """These options, with all that `newer` says in addition or instead."""
        said = {one.name: value for one in fields(self) if (value := getattr(newer, one.name))}
        said["columns"] = tuple(dict(self.columns + newer.columns).items())
        said["ignore"] = self.ignore + newer.ignore
        said["spelling"] = self.spelling
        return replace(self, **said)

    def advice(self, name: str, *values: object) -> str:
        """A sentence such as 'Add --decimal point or --decimal comma.'"""
        return self._sentence([self.spelt(name, value) for value in values or CHOICES[name][:2]])

    def column_advice(self, *choices: tuple[str, str], ignore: str = "") -> str:
        """Sentences that offer each (role, heading), and then to ignore a heading."""
        offers = [self.spelt("columns", {role: heading}) for role, heading in choices]
        sentences = [self._sentence(offers)] if offers else []
        if ignore:
            verb = "write" if self.spelling == IN_FILE else "add"
            sentences.append(f"If it has no bearing, {verb} {self.spelt('ignore', [ignore])}.")
        return " ".join(sentences)

    def columns_advice(self, *roles: tuple[str, str]) -> str:
        """A sentence that gives each of several roles its heading."""
        return self._sentence([self.spelt("columns", dict(roles))])

    def spelt(self, name: str, value: Any) -> str:
        """One option with its value, as the user would write it."""
        if self.spelling == IN_PYTHON:
            return f"{name}={value!r}"
        if self.spelling == IN_FILE:
            return f"{{file: …, {name}: {_in_yaml(value)}}}"
        if isinstance(value, dict):
            return " ".join(self.spelt("column", "=".join(pair)) for pair in value.items())
        word = _in_shell(value[0] if isinstance(value, list) else str(value))
        return f"--{name.replace('_', '-')}{'=' if word.startswith('-') else ' '}{word}"

    def _sentence(self, offers: list[str]) -> str:
        start = "In place of the file's name, write" if self.spelling == IN_FILE else "Add"
        return f"{start} {' or '.join(offers)}."


def _in_yaml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_in_yaml(text)}" for key, text in value.items()) + "}"
    if isinstance(value, list):
        return f"[{_in_yaml(value[0])}]"
    is_plain = re.fullmatch(r"\w[\w .()/-]*", str(value)) and str(value).lower() != "null"
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)


def _in_shell(word: str) -> str:
    """Double quotes where they will do, as every system's shell knows those."""
    quoted = shlex.quote(word)
    return quoted if quoted == word or re.search(r'["$`\\!]', word) else f'"{word}"'


@dataclass
class _Text(Label):
    """Text that is not empty, and is one of the choices if there are any."""

    choices: tuple[str, ...] = ()

    def read(self, node: Node, what: str) -> str:
        if not super().read(node, what) or node.value not in (self.choices or [node.value]):
            wanted = " or ".join(self.choices) or "filled in"
            raise node.error(f"{what} must be {wanted}, not {shown(node)}.")
        return str(node.value).strip()  # a file's name may well hold two spaces in a row

    def schema(self) -> Schema:
        return {"enum": list(self.choices)} if self.choices else super().schema()


_KEYS: dict[str, tuple[Field, str]] = {
    "file": (_Text(), "A CSV, TSV or XLSX file, by its path from the model's folder."),
    "sheet": (_Text(), "The sheet of a workbook."),
    "decimal": (_Text(CHOICES["decimal"]), "The decimal mark in 1,234."),
    "columns": (MapOf(_Text(), "role"), "The heading that has each role, as in {time: Hours}."),
    "ignore": (
        ByShape({list: ListOf(_Text(), "[Shift, Cost]"), str: _Text()}),
        "The headings of columns that have no bearing on the answer.",
    ),
    "dates": (_Text(CHOICES["dates"]), "The order in 03/04/2020, or that 45000 is a date."),
    "as_of": (_Text(), "The date up to which units with no date of removal have run."),
    "failure_code": (_Text(), "The value under 'status' that marks a failure."),
    "component": (_Text(), "The name in the log, if it is not the component's own."),
    "mode": (_Text(), "The one failure mode to fit. The others' failures count as survivors."),
    "modes": (
        ByShape({str: _Text(("series",)), dict: MapOf(_Text(), "mode")}),
        "'series' fits the law to each mode, and {wear: weibull} gives a mode a law of its own.",
    ),
    "fix": (MapOf(FINITE, "parameter"), "Parameters that are known, as in {shape: 2}."),
    "relation": (_Text(("arrhenius", "power")), "How life depends on the stress."),
    "use": (FINITE, "The stress in service, at which the law is taken."),
    "forecast": (POSITIVE, "The time ahead over which to count the survivors' failures."),
    "costs": (ListOf(POSITIVE, "[1, 5]", 2), "Of a planned replacement, and of a failure."),
}


def _table(*more: str) -> Field:
    """How a model file names a table: by its path alone, or with options."""
    keys = ("file", "sheet", "decimal", "columns", "ignore", *more)
    hints = {"column": "Write 'columns'."}
    return ByShape({str: _Text(), dict: Record({k: _KEYS[k] for k in keys}, ("file",), hints)})


_OF_FITS = ("component", "mode", "modes", "fix", "relation", "use", "forecast", "costs")
DATA = _table("dates", "as_of", "failure_code", *_OF_FITS)
LOG = _table("dates")
TABLE = _table()


def names_a_file(components: object) -> bool:
    """Whether this is a parts list. A component called 'file' has keys, and a path has none."""
    if isinstance(components, dict):
        return "file" in components and isinstance(components["file"].value, str)
    return isinstance(components, str) and bool(re.search(r"\.[A-Za-z]+$", components))
