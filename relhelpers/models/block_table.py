"""The one table of blocks: for each kind its keys in a model file, its members and its class."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from relhelpers.errors import did_you_mean
from relhelpers.inputs.fields import (
    NAME,
    PROBABILITY,
    ByShape,
    Entry,
    Flag,
    ListOf,
    MapOf,
    Number,
    Record,
    key_node,
)
from relhelpers.inputs.yaml_file import Node
from relhelpers.lifetimes.blocks import AtLeast, at_least, parallel, series
from relhelpers.lifetimes.fault_trees import FaultTree
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.markov_block import Markov, markov
from relhelpers.lifetimes.networks import Diagram, Network, diagram, network
from relhelpers.lifetimes.standby import Standby, standby
from relhelpers.methods.graphs import post_order
from relhelpers.models import fault_tree_keys
from relhelpers.models.dependent_keys import LOAD_SHARING, MARKOV
from relhelpers.models.law_keys import BySubset, Keys, one_or_by_subset

MAX_COUNT = 10**12
COUNT = Number("a whole number from 0 to 10¹²", 0, MAX_COUNT, whole=True)
ORDINAL = Number("a whole number from 1 to 10¹²", 1, MAX_COUNT, whole=True)
MEMBERS = ByShape(
    {
        list: ListOf(NAME, "[a, b], or counts such as {a: 2, b: 1}"),
        dict: MapOf(COUNT, "the count of"),
    }
)

Values = Mapping[str, Any]  # a block's keys, as they are in one subset of states

_ENDS = ("in", "out")
_STANDBY_OPTIONS = ("switch", "dormancy", "needed")


class Use(NamedTuple):
    """A block's mention of a component or another block, and how many units it stands for."""

    name: str
    node: Node
    units: int


class BlockRow(NamedTuple):
    """A kind of block. The first of its `keys` names it in a model file.

    Unless `members` and `build` say otherwise, its members are those under the keys that are
    `MEMBERS`, and it is made by `cls(*members, **other_keys)`.
    """

    cls: type[Lifetime]
    keys: Keys
    optional: tuple[str, ...] = ()
    shortening: tuple[str, ...] = ()  # keys whose larger values give a shorter life
    members: Callable[[Entry], list[Use]] | None = None
    build: Callable[[Values, list[Copies]], Lifetime] | None = None
    check: Callable[[Entry, str], str | None] | None = None  # refuses, or returns a warning
    # For a block with names of its own; it is given its name, and those of all parts.
    check_names: Callable[[Entry, str, Collection[str]], None] | None = None

    def uses(self, block: Entry) -> list[Use]:
        """The members that a block of this kind mentions, in order."""
        if self.members:
            return self.members(block)
        lists = [key for key, (field, _) in self.keys.items() if field is MEMBERS]
        return [use for key in lists for use in _listed(block.get(key, []))]

    def lifetime(self, values: Values, members: list[Copies]) -> Lifetime:
        """The block, given a lifetime with its count for each of its `uses`."""
        if self.build:
            return self.build(values, members)
        others = [key for key, (field, _) in self.keys.items() if field is not MEMBERS]
        given = [member if member.count > 1 else member.unit for member in members]
        return self.cls(*given, **{key: values[key] for key in others if key in values})


def _listed(members: Any) -> list[Use]:
    if isinstance(members, Entry):
        return [Use(name, key_node(members.node, name), count) for name, count in members.items()]
    return [Use(name, node, 1) for name, node in members]


def _check_enough(block: Entry, what: str) -> None:
    key, members = ("at_least", "of") if "at_least" in block else ("needed", "standby")
    needed, size = block.get(key, 1), sum(use.units for use in _listed(block[members]))
    if (needed := max(needed.values) if isinstance(needed, BySubset) else needed) > size:
        raise block.error(
            key,
            f"{what} needs {needed} of only {size} members. "
            f"Lower '{key}' to {size} or less, or add members.",
        )


def _markov(values: Values, _: list[Copies]) -> Lifetime:
    plan = values["markov"]
    return markov(plan["start"], plan["working"], plan["rates"])


def _check_markov(block: Entry, what: str) -> str | None:
    """A misspelt state would silently be a failed one, or cut a move off."""
    plan = block["markov"].values[0] if isinstance(block["markov"], BySubset) else block["markov"]
    states = dict.fromkeys(state for move in plan["rates"] for state in move[:2])
    reached = _reached(plan["start"], [move[:2] for move in plan["rates"]])
    if lost := [state for state in states if state not in reached]:
        return f"{what} can never reach its state '{lost[0]}'. Check its spelling and its moves."
    if plan["start"] not in plan["working"]:
        return f"{what} starts in '{plan['start']}', which is not 'working', so its life is 0."
    return None


def _options(values: Values, *keys: str) -> dict[str, Any]:
    return {key: values[key] for key in keys if key in values}


def _network(values: Values, members: list[Copies]) -> Lifetime:
    plan = values["network"]
    links = [
        (a.name, b.name, unit) for (a, b, _), (unit, _) in zip(plan["links"], members, strict=True)
    ]
    ends = plan["source"].name, plan["sink"].name
    return network(*ends, links, directed=plan.get("directed", False))


def _check_network(block: Entry, what: str) -> str | None:
    plan = block["network"]
    source, sink = plan["source"].name, plan["sink"].name
    if source == sink:
        raise plan.error("sink", f"'{sink}' is both source and sink. Name another node.")
    arrows = [(a.name, b.name) for a, b, _ in plan["links"]]
    arrows += [] if plan.get("directed") else [(b, a) for a, b in arrows]
    return _path_warning(what, source, sink, arrows)


def _diagram_units(block: Values) -> list[Use]:
    units = {end.name: end for arrow in block["diagram"] for end in arrow}
    return [Use(unit.name, unit.node, 1) for name, unit in units.items() if name not in _ENDS]


def _diagram(values: Values, members: list[Copies]) -> Lifetime:
    units = {use.name: unit for use, (unit, _) in zip(_diagram_units(values), members, strict=True)}
    return diagram([(a.name, b.name) for a, b in values["diagram"]], units)


def _check_diagram(block: Entry, what: str) -> str | None:
    for a, b in block["diagram"]:
        if a.name == "out" or b.name == "in":
            raise a.node.error("arrows lead from 'in' and to 'out'. Turn this one round.")
    return _path_warning(what, *_ENDS, [(a.name, b.name) for a, b in block["diagram"]])


def _path_warning(what: str, source: str, sink: str, arrows: list[tuple[str, str]]) -> str | None:
    """A misspelt node would silently cut a link off, and change the answer."""
    ahead = _reached(source, arrows)
    if sink not in ahead:
        nodes = dict.fromkeys(node for arrow in arrows for node in arrow)
        absent = [end for end in (source, sink) if end not in nodes]
        hint = f" None touches '{absent[0]}'. {did_you_mean(absent[0], nodes)}" if absent else ""
        return (
            f"{what} has no path from '{source}' to '{sink}', so it never works. "
            f"Check its links.{hint}"
        )
    useful = ahead & _reached(sink, [(b, a) for a, b in arrows])
    neighbours: dict[str, set[str]] = {}
    for start, end in arrows:
        neighbours.setdefault(start, set()).add(end)
        neighbours.setdefault(end, set()).add(start)
    for node, near in neighbours.items():
        if node not in (source, sink) and (node not in useful or len(near) == 1):
            return (
                f"in {what}, '{node}' is on no path from '{source}' to '{sink}'. "
                "Check its spelling and its links."
            )
    return None


def _reached(start: str, arrows: list[tuple[str, str]]) -> set[str]:
    after: dict[str, list[str]] = {}
    for a, b in arrows:
        after.setdefault(a, []).append(b)
    return set(post_order(start, lambda node: after.get(node, ()), key=str))


_NETWORK = Record(
    {
        "source": (NAME, "The node where the flow starts."),
        "sink": (NAME, "The node that the flow must reach."),
        "links": (
            ListOf(ListOf(NAME, "[node, node, unit]", 3), "[[a, b, pipe], [b, c, pipe]]"),
            "Each link is [node, node, component or block].",
        ),
        "directed": (Flag(), "Whether each link leads only from its first node to its second."),
    },
    required=("source", "sink", "links"),
)
_ROWS = [
    BlockRow(
        AtLeast,
        {"series": (MEMBERS, "Works while all these members work.")},
        build=lambda _, members: series(*members),
    ),
    BlockRow(
        AtLeast,
        {"parallel": (MEMBERS, "Works while one of these members works."), **LOAD_SHARING},
        optional=("load_sharing",),
        shortening=("load_sharing",),
        build=lambda values, members: parallel(*members, **_options(values, "load_sharing")),
    ),
    BlockRow(
        AtLeast,
        {
            "at_least": (one_or_by_subset(ORDINAL), "Works while this many members work."),
            "of": (MEMBERS, "The members, as [a, b] or {a: 2, b: 1}."),
            **LOAD_SHARING,
        },
        optional=("load_sharing",),
        shortening=("at_least", "load_sharing"),
        build=lambda values, members: at_least(
            values["at_least"], *members, **_options(values, "load_sharing")
        ),
        check=_check_enough,
    ),
    BlockRow(
        Standby,
        {
            "standby": (MEMBERS, "The first members run; the others wait, and take over in turn."),
            "switch": (
                one_or_by_subset(PROBABILITY),
                "The probability that a change-over succeeds.",
            ),
            "dormancy": (
                one_or_by_subset(PROBABILITY),
                "The speed at which a waiting unit ages: 0 (cold) when absent, up to 1 (hot).",
            ),
            "needed": (one_or_by_subset(ORDINAL), "How many members must run; 1 when absent."),
        },
        optional=_STANDBY_OPTIONS,
        shortening=("dormancy", "needed"),
        build=lambda values, members: standby(*members, **_options(values, *_STANDBY_OPTIONS)),
        check=_check_enough,
    ),
    BlockRow(
        Markov,
        {"markov": (MARKOV, "One unit that moves between states at constant rates.")},
        build=_markov,
        check=_check_markov,
    ),
    BlockRow(
        Network,
        {"network": (_NETWORK, "Works while working links join source to sink.")},
        members=lambda block: [Use(u.name, u.node, 1) for _, _, u in block["network"]["links"]],
        build=_network,
        check=_check_network,
    ),
    BlockRow(
        Diagram,
        {
            "diagram": (
                ListOf(ListOf(NAME, "[from, to]", 2), "[[in, pump], [pump, out]]"),
                "Works while a path of working units leads along the arrows from in to out.",
            )
        },
        members=_diagram_units,
        build=_diagram,
        check=_check_diagram,
    ),
    BlockRow(
        FaultTree,
        {"fault_tree": (fault_tree_keys.TREE, "Fails when the top event of these gates occurs.")},
        members=lambda block: [Use(*leaf, 1) for leaf in fault_tree_keys.leaves(block)],
        build=fault_tree_keys.build,
        check=fault_tree_keys.check,
        check_names=fault_tree_keys.check_names,
    ),
]
BLOCKS: Mapping[str, BlockRow] = {next(iter(row.keys)): row for row in _ROWS}


def kind_of(block: Entry) -> str:
    """The key of `BLOCKS` for a block that has been read."""
    return next(kind for kind in BLOCKS if kind in block)
