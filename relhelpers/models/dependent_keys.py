"""The keys of `load_sharing` and of a `markov` block."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relhelpers.inputs.fields import (
    NAME,
    NON_NEGATIVE,
    ByShape,
    Field,
    ListOf,
    Record,
    Schema,
    shown,
)
from relhelpers.inputs.yaml_file import Node
from relhelpers.methods.tails import Array
from relhelpers.models.law_keys import BySubset, Keys, one_or_by_subset


class _ListBySubset(ListOf):
    """A list, or a list of such lists with one for each subset of states."""

    def read(self, node: Node, what: str) -> Any:
        found = self._field(node).read(node, what)
        return BySubset(found, node) if isinstance(found[0], list) else found

    def schema(self) -> Schema:
        return {"anyOf": [super().schema(), {"type": "array", "items": super().schema()}]}

    def children(self, node: Node) -> Mapping[str, Field]:
        return self._field(node).children(node)

    def _field(self, node: Node) -> Field:
        plain, rows = ListOf(self.item, self.example), node.value
        is_nested = isinstance(rows, list) and rows and isinstance(rows[0].value, list)
        return ListOf(plain, self.example) if is_nested else plain


class _RecordBySubset(Record):
    """A mapping. If one of its keys differs by subset of states, the whole of it does."""

    def read(self, node: Node, what: str) -> Any:
        entry = super().read(node, what)
        for key, value in entry.items():
            if isinstance(value, BySubset):
                return BySubset([{**entry, key: one} for one in value.values], value.node)
        return entry


class _State(Field):
    def read(self, node: Node, what: str) -> str:
        return NAME.read(node, what).name

    def schema(self) -> Schema:
        return NAME.schema()


@dataclass
class _Move(Field):
    fields: Sequence[Field] = (_State(), _State(), NON_NEGATIVE)

    def read(self, node: Node, what: str) -> tuple[Any, ...]:
        if not isinstance(node.value, list) or len(node.value) != len(self.fields):
            raise node.error(f"{what} must be [from, to, rate], not {shown(node)}.")
        parts = zip(self.fields, node.value, ("from", "to", "rate"), strict=True)
        return tuple(field.read(item, f"the '{part}' in {what}") for field, item, part in parts)

    def schema(self) -> Schema:
        items = [field.schema() for field in self.fields]
        return {"type": "array", "items": items, "minItems": 3, "maxItems": 3}

    def children(self, node: Node) -> Mapping[str, Field]:
        return {str(at): field for at, field in enumerate(self.fields[: len(node.value)], 1)}


_EXPONENT: Keys = {
    "exponent": (one_or_by_subset(NON_NEGATIVE), "Each survivor's speed is (n/alive)^exponent.")
}
LOAD_SHARING: Keys = {
    "load_sharing": (
        ByShape(
            {
                list: _ListBySubset(NON_NEGATIVE, "[1, 1.5, 2.5], or {exponent: 1}"),
                dict: _RecordBySubset(_EXPONENT, required=("exponent",)),
            }
        ),
        "The speed at which each survivor ages while 0, 1, 2, … members are down.",
    )
}
MARKOV = _RecordBySubset(
    {
        "start": (_State(), "The state at time 0."),
        "working": (_ListBySubset(_State(), "[ok, worn]"), "The states in which it works."),
        "rates": (ListOf(_Move(), "[[ok, failed, 0.01]]"), "Each move is [from, to, rate]."),
    },
    required=("start", "working", "rates"),
)


def subset_levels(values: Sequence[Any]) -> Array:
    """A key's values by subset of states, each as a row of numbers, so that they compare."""
    if isinstance(values[0], list):  # of speeds, where the last holds for ever
        width = max(map(len, values))
        return np.array([row + row[-1:] * (width - len(row)) for row in values])
    if isinstance(values[0], dict) and "working" in values[0]:
        states = {state for plan in values for state in plan["working"]}
        return np.array([[state in plan["working"] for state in states] for plan in values], float)
    return np.array([[one["exponent"] if isinstance(one, dict) else one] for one in values], float)
