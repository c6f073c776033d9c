"""The keys of a `fault_tree` block in a model file, and the checks on its gates."""

from collections.abc import Collection, Mapping
from typing import Any

from relhelpers.errors import InputError, did_you_mean
from relhelpers.inputs.fields import (
    NAME,
    Choice,
    Entry,
    ListOf,
    MapOf,
    Mention,
    Number,
    Record,
    entries,
    located,
)
from relhelpers.inputs.yaml_file import Node
from relhelpers.lifetimes.fault_trees import FaultTree, as_formula
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.methods.tree_logic import TreeLogic

_INPUTS = ListOf(NAME, "[a, b]")
_FORMS = "{or: [a, b]}, {and: [a, b]} or {at_least: 2, of: [a, b, c]}"
_NO_LIFETIME = "With it a failure could mend the system. Write such a tree as an Open-PSA file."
_HINTS = {"not": _NO_LIFETIME, "xor": _NO_LIFETIME}


class _Gate(Choice):
    def __init__(self) -> None:
        keys: list[dict[str, Any]] = [
            {"or": (_INPUTS, "Occurs when one of these events has occurred.")},
            {"and": (_INPUTS, "Occurs when all these events have occurred.")},
            {
                "at_least": (
                    Number("a whole number, 1 or more", 1, whole=True),
                    "Occurs when this many of the events have occurred.",
                ),
                "of": (_INPUTS, "The events, as [a, b, c]."),
            },
        ]
        self.options: Mapping[str, Record] = {
            next(iter(own)): Record(own, tuple(own), _HINTS) for own in keys
        }

    def pick(self, node: Node, what: str) -> Record:
        given = entries(node, what, _FORMS)
        kinds = [kind for kind in self.options if kind in given]
        for inputs in (child.value for child in given.values() if isinstance(child.value, list)):
            if nested := [one for one in inputs if one.entries]:
                raise nested[0].error(f"{what} can only list names. Make this a gate of its own.")
        if len(kinds) == 1:
            return self.options[kinds[0]]
        for key in given.keys() & _HINTS.keys():
            raise node.error(f"{what} cannot use '{key}'. {_NO_LIFETIME}", key)
        raise node.error(f"{what} must be one of {_FORMS}.")


TREE = Record(
    {
        "top": (NAME, "The gate whose event is the block's failure."),
        "gates": (
            MapOf(_Gate(), "gate"),
            "Each gate names other gates, and components or blocks, whose failures are events.",
        ),
    },
    required=("top", "gates"),
)


def leaves(block: Mapping[str, Any]) -> list[Mention]:
    """The first mention of each basic event, in the order of the tree's members."""
    first: dict[str, Mention] = {}
    for gate in block["fault_tree"]["gates"].values():
        for mention in _inputs(gate):
            first.setdefault(mention.name, mention)
    return [first[name] for name in _logic(block).events]


def build(block: Mapping[str, Any], members: list[Copies]) -> Lifetime:
    """The block, given a lifetime for each of its `leaves`."""
    return FaultTree(_logic(block), [unit for unit, _ in members])


def check(block: Entry, what: str) -> str | None:
    """A warning of gates that have no effect."""
    gates, used = block["fault_tree"]["gates"], _logic(block).gates
    if not (unused := [name for name in gates if name not in used]):
        return None
    return (
        f"in {what}, gate '{unused[0]}' ({gates.node.place(unused[0])}) is not under the top, so "
        "it has no effect. Mention it in another gate, or remove it."
        + f" Nor are {len(unused) - 1:,} more."
        * (len(unused) > 1)
    )


def check_names(block: Entry, own_name: str, parts: Collection[str]) -> None:
    """Refuse a name that is both a gate's and another part's, or neither."""
    gates = block["fault_tree"]["gates"]
    for name, gate in gates.items():
        if name in parts and name != own_name:
            raise gates.error(
                name, f"'{name}' is both a gate and a component or block. Rename one."
            )
        for mention in _inputs(gate):
            if mention.name not in gates and mention.name not in parts:
                raise mention.node.error(
                    f"there is no gate, component or block '{mention.name}'. "
                    + did_you_mean(mention.name, [*gates, *parts])
                )


def _inputs(gate: Entry) -> list[Mention]:
    found: list[Mention] = gate.get("or") or gate.get("and") or gate["of"]
    return found


def _logic(block: Mapping[str, Any]) -> TreeLogic:
    """The tree's logic. It is kept, so that all states and subsets share one solution."""
    tree = block["fault_tree"]
    if "logic" not in tree:
        top, gates, formulas = tree["top"], tree["gates"], {}
        if top.name not in gates:
            hint = did_you_mean(top.name, gates)
            raise top.node.error(f"the top, '{top.name}', is not a gate. {hint}")
        for name, gate in gates.items():
            names = [mention.name for mention in _inputs(gate)]
            with located(gate.node):
                plain = {key: gate[key] if key == "at_least" else names for key in gate}
                formulas[name] = as_formula(name, plain)
        try:
            tree["logic"] = TreeLogic(top.name, formulas)
        except InputError as error:
            raise gates.error(error.name, str(error)) from None
    logic: TreeLogic = tree["logic"]
    return logic
