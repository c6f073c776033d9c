"""The minimal cut sets of a decision diagram, after Rauzy (1993), and of a structure of gates."""

import sys
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods import diagram_building as building
from relhelpers.methods.decision_diagrams import FAILED, WORKING, DecisionDiagram
from relhelpers.methods.node_diagrams import Chain, Nodes
from relhelpers.methods.set_families import Family, SetDiagram, Vote
from relhelpers.methods.structure_function import StructureFunction
from relhelpers.methods.tails import Indices

_MOST_REMOVALS = 10_000_000
_GROWTH = (8, 64, 512)  # the nodes that may be made for each that is given, in each of three tries


def minimal_sets(
    structure: StructureFunction | DecisionDiagram,
    units: Sequence[Family],
    most_nodes: int,
    is_coherent: bool = True,
) -> Family | None:
    """A structure's cut sets, given those of its units; None if it fails though all of them work.

    If it is not coherent, a cut set is a least set of failures that fails it while all else works.
    """
    if isinstance(structure, DecisionDiagram):
        return SetDiagram(_of_coherent(_from_layers(structure), most_nodes), units)
    modules, top, is_opposite = structure.solution
    if is_opposite:
        return None
    parts = list(units)
    for diagram, places in modules:
        inputs = [parts[at] for at in places]
        if isinstance(diagram, Chain):
            parts.append(Vote(1 if diagram.is_series else len(inputs), [(x, 1) for x in inputs]))
        else:
            nodes = (_of_coherent if is_coherent else _of_any)(diagram.nodes, most_nodes)
            parts.append(SetDiagram(nodes, inputs))
    return [*parts, Family()][top]


def _of_coherent(nodes: Nodes, most_nodes: int) -> Nodes:
    """The sets with a unit are those that do once it has failed, less those that do anyway."""
    (_, low, high, root), levels = nodes, int(nodes.level[FAILED])
    asked = _reached(nodes, most_nodes)

    def steps(manager: Any) -> Iterator[Any]:
        made = np.empty(len(low), dtype=object)
        made[FAILED], made[WORKING] = manager.base(), manager.empty()
        for level, here in asked:
            join, anyway = manager.singleton(level).make_node, made[high[here]]
            made[here] = np.frompyfunc(join, 2, 1)(made[low[here]] - anyway, anyway)
            yield None
        yield made[root]

    def attempt(budget: int) -> Nodes | None:
        manager = building.new_manager("zbdd", levels, budget)
        for done, family in enumerate(building.within(budget, manager, steps(manager))):
            _report(done, len(asked), size)
            if family is not None and family.node_count() <= most_nodes:
                return building.exported(manager, family)
        return None

    size, most = sum(len(here) for _, here in asked), 8 * most_nodes
    budgets = [min(size * growth + 4 * levels + 1000, most) for growth in _GROWTH]
    for budget in dict.fromkeys([*budgets, most]):
        if found := building.on_deep_stack(partial(attempt, budget), levels):
            return found
    raise _too_large(most_nodes)


def _of_any(nodes: Nodes, most_nodes: int) -> Nodes:
    """The same where a failure may help. Supersets must then go too, which the library lacks."""
    levels = int(nodes.level[FAILED])
    made = [(levels, 0, 0), (levels, 1, 1)]
    numbers: dict[tuple[int, int, int], int] = {}
    known: dict[int, int] = {}
    most = min(3 * most_nodes, _MOST_REMOVALS)

    def node(level: int, low: int, high: int) -> int:
        if not high:
            return low
        number = numbers.setdefault(key := (level, low, high), len(made))
        if number == len(made):
            made.append(key)
        return number

    def without(sets: int, others: int) -> int:
        """The sets that contain none of the others."""
        if others == 1 or sets == others:
            return 0
        if sets < 2 or not others:
            return sets
        if (key := sets << 32 | others) not in known:
            if len(known) > most:
                raise _too_large(most_nodes)
            (level, low, high), (other_level, other_low, other_high) = made[sets], made[others]
            if level > other_level:
                known[key] = without(sets, other_low)
            elif level < other_level:
                known[key] = node(level, without(low, others), without(high, others))
            else:
                high = without(without(high, other_high), other_low)
                known[key] = node(level, without(low, other_low), high)
        return known[key]

    found, asked = np.zeros(len(nodes.low), dtype=np.intp), _reached(nodes, most_nodes)
    found[FAILED], usual = 1, sys.getrecursionlimit()
    sys.setrecursionlimit(usual + 2 * levels)
    try:
        for done, (level, here) in enumerate(asked):
            pairs = zip(
                found[nodes.low[here]].tolist(), found[nodes.high[here]].tolist(), strict=True
            )
            found[here] = [node(level, anyway, without(sets, anyway)) for sets, anyway in pairs]
            _report(done + 1, len(asked), len(found))
    finally:
        sys.setrecursionlimit(usual)
    level_of, low, high = np.array(made).T
    order = np.argsort(-level_of, kind="stable")
    place = np.argsort(order)
    return Nodes(
        level_of[order], place[low[order]], place[high[order]], int(place[found[nodes.root]])
    )


def _reached(nodes: Nodes, most_nodes: int) -> list[tuple[int, Indices]]:
    """Each level, from the lowest, with those of its nodes that the root leads to."""
    reached, asked = np.arange(len(nodes.low)) == nodes.root, []
    for level, span in reversed(nodes.levels()):
        here = np.flatnonzero(reached[span]) + span.start
        reached[nodes.low[here]] = reached[nodes.high[here]] = True
        asked.append((level, here))
    if reached.sum() > most_nodes:
        raise _too_large(most_nodes)
    return asked[::-1]


def _report(done: int, levels: int, nodes: int) -> None:
    if nodes > 300_000:
        building.PROGRESS.info(f"Finding cut sets: {done} of {levels} levels" * (done < levels))


def _too_large(most_nodes: int) -> InputError:
    building.PROGRESS.info("")
    return InputError(
        f"Finding the minimal cut sets would take a decision diagram of over {most_nodes:,} nodes.",
        kind="too large",
        remedy="Ask for those of one block or branch.",
    )


def _from_layers(diagram: DecisionDiagram) -> Nodes:
    below, size = np.arange(2), 2
    columns = [np.array([[len(diagram.layers)] * 2, below, below])]
    for level, (_, low, high) in reversed(list(enumerate(diagram.layers))):
        columns.append(np.array([np.full(len(low), level), below[low], below[high]]))
        below, size = size + np.arange(len(low)), size + len(low)
    level_of, low, high = np.hstack(columns)
    return Nodes(level_of, low, high, int(below[diagram.root]))
