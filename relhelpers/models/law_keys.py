"""The keys that give a probability law, and values that differ by subset of states."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from relhelpers.errors import did_you_mean
from relhelpers.inputs.fields import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    ByShape,
    Choice,
    Field,
    Label,
    ListOf,
    Number,
    Record,
    Schema,
    Word,
    entries,
    shown,
)
from relhelpers.inputs.yaml_file import Node
from relhelpers.lifetimes.law_table import KEYS, LAWS, SYNONYMS, WEIBULL_FORMS

Keys = Mapping[str, tuple[Field, str]]

_RANGES = {
    "positive": POSITIVE,
    "non_negative": NON_NEGATIVE,
    "finite": FINITE,
    "probability": PROBABILITY,
}
# The keys of all laws. Where two laws give one key unlike ranges, each checks its own.
PARAMETERS: Mapping[str, tuple[Number, str]] = {
    name: (_RANGES[key.range if len(ranges) == 1 else "finite"], key.description)
    for name, key in KEYS.items()
    for ranges in [{row.keys[name].range for row in LAWS.values() if name in row.keys}]
}
FORMS: Mapping[str, list[tuple[str, ...]]] = {law: row.forms for law, row in LAWS.items()}

_PART_HINTS = dict.fromkeys(["distribution", "dist", "type"], "Write 'law'.") | dict.fromkeys(
    ["count", "copies", "quantity", "n"], "Give the count in a block, as in {series: {pump: 3}}."
)


class BySubset(NamedTuple):
    """A value for each subset of states, from the largest subset to the smallest."""

    values: list[Any]
    node: Node


class _SubsetList(ListOf):
    def read(self, node: Node, what: str) -> BySubset:  # type: ignore[override]
        return BySubset(super().read(node, what), node)


def one_or_by_subset(number: Number) -> Field:
    return ByShape({str: number, list: _SubsetList(number, "[1, 2], one for each subset")})


class LawField(Choice):
    """`law` and the parameters of one of its forms, with any other keys given."""

    def __init__(self, laws: Iterable[str], others: Keys, by_subset: bool = False) -> None:
        def field(number: Number) -> Field:
            return one_or_by_subset(number) if by_subset else number

        self.options: dict[str, Record] = {}
        for law in laws:
            row = LAWS[law]
            own = {
                name: (field(_RANGES[key.range]), key.description) for name, key in row.keys.items()
            }
            more = {
                key: kind for key, kind in others.items() if (key, row.fitted) != ("data", "never")
            }
            self.options[law] = Record(
                {"law": (Word(law), "The probability law."), **own, **more},
                hints={**_PART_HINTS, **row.hints},
            )
        parameters = SUBSET_PARAMETERS if by_subset else PARAMETERS
        self.any_key = Record(
            {"law": (Label(), "The probability law."), **parameters, **others},
            hints=_PART_HINTS | {"alpha": WEIBULL_FORMS},
        )

    def pick(self, node: Node, what: str) -> Record:
        given = entries(node, what, "a law, as in {law: exponential, mean: 100}")
        if "law" not in given:
            self.any_key.read(node, what)
            raise node.error(f"{what} lacks 'law'. Add one of: {', '.join(self.options)}.")
        law = law_name(node)
        if law not in self.options:
            # 'normal' is no slip for 'lognormal', whose mu and sigma mean something else.
            hint = did_you_mean("" if law == "normal" else law[:60], self.options)
            raise given["law"].error(f"{what} cannot have the law {shown(given['law'])}. {hint}")
        return self.options[law]

    def read(self, node: Node, what: str) -> Any:
        entry = super().read(node, what)
        row = LAWS[entry["law"]]
        given, forms = (row.keys.keys() & entry) - set(row.optional), row.forms
        synonyms = given & SYNONYMS.keys() if entry["law"] == "weibull" else set()
        if "data" in entry:  # its parameters are still to be fitted
            return entry
        if not any(given == set(form) for form in forms):
            if synonyms:
                raise entry.error(
                    key := min(synonyms),
                    f"{what} has '{key}', which is read only in the pair eta and beta. "
                    + WEIBULL_FORMS,
                )
            wanted = ", or ".join(" and ".join(f"'{key}'" for key in form) for form in forms[:2])
            has = " and ".join(f"'{key}'" for key in entry if key in given) or "no parameter"
            raise node.error(f"{what} has {has}. The {entry['law']} law takes {wanted}.")
        for synonym in synonyms:
            entry[SYNONYMS[synonym]] = entry.pop(synonym)
        return entry

    def schema(self) -> Schema:
        return {
            "anyOf": [
                record.schema()
                | {"type": "object", "oneOf": [{"required": ["law", *form]} for form in forms]}
                for law, record in self.options.items()
                for forms in [FORMS[law] + [("data",)] * ("data" in record.keys)]
            ]
        }


def law_name(node: Node) -> str:
    """A mapping's `law` in lower case, not yet checked; empty if it has none."""
    return str(node.entries["law"].value).strip().lower() if "law" in node.entries else ""


def amended(law: Node, change: Node) -> Node:
    """A law's node with some keys changed. A new `mean` displaces an old `rate`, and so on."""
    assert isinstance(law.value, dict)
    new = change.entries
    merged = {**law.value, **new}
    merged |= {
        name: law.value[synonym]
        for synonym, name in SYNONYMS.items()
        if synonym in law.value and name not in new and law_name(law) == "weibull"
    }
    row = LAWS.get(law_name(change) or law_name(law))
    forms, optional = (row.forms, set(row.optional)) if row else ([], set())
    named = (PARAMETERS.keys() & new) - optional
    keep = next((set(form) for form in forms if named <= set(form) <= merged.keys()), None)
    keep = (keep or named | (PARAMETERS.keys() & law.value)) | optional
    kept = {key: node for key, node in merged.items() if key in keep or key not in PARAMETERS}
    return replace(change, value=kept)


SUBSET_PARAMETERS: Keys = {
    key: (one_or_by_subset(number), text) for key, (number, text) in PARAMETERS.items()
}
