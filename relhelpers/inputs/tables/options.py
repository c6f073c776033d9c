"""The options that settle what a table leaves open, and how a message should spell them."""

import re
from dataclasses import dataclass

from relhelpers.errors import InputError
from relhelpers.inputs.fields import ByShape, Field, Label, Record, Schema, shown
from relhelpers.inputs.yaml_file import Node

ON_COMMAND_LINE, IN_FILE, IN_PYTHON = "--{} {}", "{}: {}", "{}={!r}"
CHOICES = {"decimal": ("point", "comma"), "dates": ("day-first", "month-first")}


@dataclass(frozen=True)
class TableOptions:
    decimal: str | None = None
    dates: str | None = None
    sheet: str | None = None
    spelling: str = ON_COMMAND_LINE

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} cannot be {getattr(self, name)!r}. {self.advice(name)}")

    def advice(self, name: str, *values: object) -> str:
        """A sentence such as 'Add --decimal point or --decimal comma.'"""
        word = name.replace("_", "-") if self.spelling == ON_COMMAND_LINE else name
        given = [self.spelling.format(word, value) for value in values or CHOICES[name]]
        if self.spelling == IN_FILE:
            return (
                f"In place of the file's name, write {{file: …, {'} or {file: …, '.join(given)}}}."
            )
        return f"Add {' or '.join(given)}."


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


_KEYS = {
    "file": (_Text(), "A CSV, TSV or XLSX file, by its path from the model's folder."),
    "sheet": (_Text(), "The sheet of a workbook."),
    "decimal": (_Text(CHOICES["decimal"]), "The decimal mark in 1,234."),
    "dates": (_Text(CHOICES["dates"]), "The order in 03/04/2020."),
    "as_of": (_Text(), "The date up to which units with no date of removal have run."),
    "failure_code": (_Text(), "The value under 'status' that marks a failure."),
    "component": (_Text(), "The name in the log, if it is not the component's own."),
}


def _table(*keys: str) -> Field:
    """How a model file names a table: by its path alone, or with options."""
    return ByShape({str: _Text(), dict: Record({key: _KEYS[key] for key in keys}, ("file",))})


DATA = _table(*_KEYS)
LOG = _table("file", "sheet", "decimal", "dates")
TABLE = _table("file", "sheet", "decimal")


def names_a_file(components: object) -> bool:
    """Whether this is a parts list. A component called 'file' has keys, and a path has none."""
    if isinstance(components, dict):
        return "file" in components and isinstance(components["file"].value, str)
    return isinstance(components, str) and bool(re.search(r"\.[A-Za-z]+$", components))
