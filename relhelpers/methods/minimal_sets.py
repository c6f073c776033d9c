"""The minimal cut sets of a decision diagram, after Rauzy (1993), and of a structure of gates."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods import diagram_building as building
from relhelpers.methods.decision_diagrams import FAILED, WORKING, DecisionDiagram
from relhelpers.methods.node_diagrams import Chain, Nodes
from relhelpers.methods.set_families import Family, SetDiagram, Vote
from relhelpers.methods.structure_function import StructureFunction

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
        nodes = _from_layers(structure)
        return SetDiagram(_minimal(nodes, len(units), most_nodes, True), units)
    modules, top, is_opposite = structure.solution
    if is_opposite:
        return None
    parts = list(units)
    for diagram, places in modules:
        inputs = [parts[at] for at in places]
        if isinstance(diagram, Chain):
            parts.append(Vote(1 if diagram.is_series else len(inputs), [(x, 1) for x in inputs]))
        else:
            nodes = _minimal(diagram.nodes, len(inputs), most_nodes, is_coherent)
            parts.append(SetDiagram(nodes, inputs))
    return [*parts, Family()][top]


def _minimal(nodes: Nodes, levels: int, most_nodes: int, is_coherent: bool) -> Nodes:
    if not is_coherent:
        nodes = _mapped(nodes, levels, most_nodes, "bcdd", _never_mended)
    return _mapped(nodes, levels, most_nodes, "zbdd", _least_failures)


def _least_failures(manager: Any, level: int) -> Callable[[Any, Any], Any]:
    """The sets with a unit are those that do if it has failed, less those that do anyway."""
    with_unit = manager.singleton(level).make_node
    return lambda failed, working: with_unit(failed - working, working)


def _never_mended(manager: Any, level: int) -> Callable[[Any, Any], Any]:
    """The coherent structure that has failed once any subset of the failures fails this one."""
    choose = manager.var(level).ite
    return lambda failed, working: choose(working, working & failed)


def _mapped(
    nodes: Nodes, levels: int, most_nodes: int, kind: str, rule: Callable[[Any, int], Any]
) -> Nodes:
    """The diagram in which each node is what a rule makes of its low and its high branch."""
    _, low, high, root = nodes
    reached, asked = np.arange(len(low)) == root, []
    for level, span in reversed(nodes.levels()):
        here = np.flatnonzero(reached[span]) + span.start
        reached[low[here]] = reached[high[here]] = True
        asked.append((level, here))

    def steps(manager: Any) -> Iterator[Any]:
        made = np.empty(len(low), dtype=object)
        made[FAILED] = manager.base() if kind == "zbdd" else manager.false()
        made[WORKING] = manager.empty() if kind == "zbdd" else manager.true()
        for level, here in reversed(asked):
            made[here] = np.frompyfunc(rule(manager, level), 2, 1)(
                made[low[here]], made[high[here]]
            )
            yield None
        yield made[root]

    def attempt(budget: int) -> Nodes | None:
        manager = building.new_manager(kind, levels, budget)
        for done, function in enumerate(building.within(budget, manager, steps(manager))):
            if budget > 4_000_000:
                building.PROGRESS.info("Finding cut sets: %s of %s levels", done, len(asked))
            if function is not None and function.node_count() <= most_nodes:
                building.PROGRESS.info("")
                return building.exported(manager, function)
        return None

    size = int(reached.sum())
    budgets = [min(size * growth + 4 * levels + 1000, 8 * most_nodes) for growth in _GROWTH]
    for budget in dict.fromkeys([*budgets, 8 * most_nodes] if size <= most_nodes else ()):
        if found := building.on_deep_stack(partial(attempt, budget), levels):
            return found
    building.PROGRESS.info("")
    raise InputError(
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
