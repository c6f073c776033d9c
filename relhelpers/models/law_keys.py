"""The keys that give a probability law, and values that differ by subset of states."""

from collections.abc import Mapping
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

Keys = Mapping[str, tuple[Field, str]]

PARAMETERS: Mapping[str, tuple[Number, str]] = {
    "rate": (NON_NEGATIVE, "Failures per time unit; 0 never fails."),
    "mean": (POSITIVE, "The mean, 1/rate."),
    "shape": (POSITIVE, "The shape: above 1 for wear, below 1 for early failures."),
    "scale": (POSITIVE, "The scale, a time."),
    "coefficient": (POSITIVE, "The coefficient c in exp(-c·t^shape)."),
    "eta": (POSITIVE, "The Weibull scale, together with beta."),
    "beta": (POSITIVE, "The Weibull shape, together with eta."),
    "mu": (FINITE, "The mean of ln T."),
    "sigma": (POSITIVE, "The standard deviation of ln T."),
    "reliability": (PROBABILITY, "The probability of working, at every time."),
}
FORMS: Mapping[str, list[tuple[str, ...]]] = {
    "exponential": [("rate",), ("mean",)],
    "weibull": [("shape", "scale"), ("shape", "coefficient"), ("eta", "beta")],
    "gamma": [("shape", "scale")],
    "lognormal": [("mu", "sigma")],
    "constant": [("reliability",)],
}
SYNONYMS = {"eta": "scale", "beta": "shape"}
_NO_FIT = ("data", "constant")

WEIBULL_FORMS = (
    "Tools disagree on what it means for a Weibull law. Write {shape: k, scale: s} for "
    "R(t) = exp(-(t/s)^k), or {shape: k, coefficient: c} for R(t) = exp(-c·t^k)."
)
_PART_HINTS = dict.fromkeys(["distribution", "dist", "type"], "Write 'law'.") | dict.fromkeys(
    ["count", "copies", "quantity", "n"], "Give the count in a block, as in {series: {pump: 3}}."
)
_HINTS = {
    "weibull": dict.fromkeys(["alpha", "rate", "lambda", "α", "β", "λ"], WEIBULL_FORMS),
    "exponential": {"lambda": "Write 'rate'.", "failure_rate": "Write 'rate'."}
    | dict.fromkeys(["mttf", "mtbf", "MTTF", "MTBF", "scale"], "Write 'mean'."),
    "gamma": {"rate": "Write 'scale', which is 1/rate."},
    "lognormal": dict.fromkeys(
        ["mean", "std", "median"], "Write 'mu' and 'sigma', the mean and deviation of ln T."
    ),
}


class BySubset(NamedTuple):
    """A value for each subset of states, from the largest subset to the smallest."""

    values: list[Any]
    node: Node


class _SubsetList(ListOf):
    def read(self, node: Node, what: str) -> BySubset:  # type: ignore[override]
        return BySubset(super().read(node, what), node)


def one_or_by_subset(number: Number) -> Field:
    return ByShape({str: number, list: _SubsetList(number, "[1, 2], one for each subset")})


class Law(Choice):
    """`law` and the parameters of one of its forms, with any other keys given."""

    def __init__(self, parameters: Keys, others: Keys, laws: list[str]) -> None:
        self.options: Mapping[str, Record] = {
            law: Record(
                {
                    "law": (Word(law), "The probability law."),
                    **{key: parameters[key] for form in FORMS[law] for key in form},
                    **{key: kind for key, kind in others.items() if (key, law) != _NO_FIT},
                },
                hints=_PART_HINTS | _HINTS.get(law, {}),
            )
            for law in laws
        }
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
        given, forms = PARAMETERS.keys() & entry, FORMS[entry["law"]]
        if not any(given == set(form) for form in forms):
            if lone := given & SYNONYMS.keys():
                raise entry.error(
                    key := min(lone),
                    f"{what} has '{key}', which is read only in the pair eta and beta. "
                    + WEIBULL_FORMS,
                )
            wanted = ", or ".join(" and ".join(f"'{key}'" for key in form) for form in forms[:2])
            has = " and ".join(f"'{key}'" for key in entry if key in given) or "no parameter"
            raise node.error(f"{what} has {has}. The {entry['law']} law takes {wanted}.")
        for synonym in given & SYNONYMS.keys():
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
        if synonym in law.value and name not in new
    }
    forms = FORMS.get(law_name(change) or law_name(law), [])
    named = PARAMETERS.keys() & new
    keep = next((set(form) for form in forms if named <= set(form) <= merged.keys()), None)
    keep = keep or named | (PARAMETERS.keys() & law.value)
    kept = {key: node for key, node in merged.items() if key in keep or key not in PARAMETERS}
    return replace(change, value=kept)


SUBSET_PARAMETERS: Keys = {
    key: (one_or_by_subset(number), text) for key, (number, text) in PARAMETERS.items()
}
