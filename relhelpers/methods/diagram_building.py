"""The one builder of decision diagrams from gates, on the library OxiDD (Husung et al., 2024).

A diagram's size depends on the order of its variables, so several orders are raced with growing
budgets. A budget counts nodes and not seconds, so the same order wins on every machine.
"""

import logging
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods.boolean_structure import Gate, Module
from relhelpers.methods.node_diagrams import Chain, NodeDiagram, Nodes
from relhelpers.methods.variable_orders import Orders

Found = TypeVar("Found")

MOST_NODES_MADE = 64_000_000  # about 2 GB
MOST_NODES_KEPT = 12_000_000
MOST_SECONDS = 300  # of processor time, for one module

# Each turn's budget of nodes, and how many of the orders that have come furthest take part.
_TURNS = ((8_000, 1), (250_000, 4), (1_000_000, 4), (4_000_000, 3), (16_000_000, 2))
_LARGEST_CACHE = 1 << 22
_SHALLOW = 2_000  # levels, through which the library can recurse on any thread's stack
_STACK_FOR_A_LEVEL = 1024
PROGRESS = logging.getLogger("relhelpers.progress")


def module_diagram(
    gates: Sequence[Gate], module: Module, flipped: Mapping[int, bool]
) -> tuple[NodeDiagram | Chain, list[int], bool]:
    """A module's diagram, the variable of each level, and whether it gives the gate's opposite.

    The diagram is of whichever of the two works when all units do. `flipped` says the same of
    the smaller modules.
    """
    top = gates[module.gates[-1]]
    if len(module.gates) == 1 and top.kind == "all":
        signs = {signal & 1 ^ flipped.get(signal >> 1, 0) for signal in top.inputs}
        if len(signs) == 1:
            return Chain(len(top.inputs), signs == {0}), module.variables, signs == {1}
    nodes, order = on_deep_stack(lambda: _race(gates, module, flipped), len(module.variables))
    return NodeDiagram(nodes._replace(root=nodes.root | 1)), order, not nodes.root & 1


def _race(
    gates: Sequence[Gate], module: Module, flipped: Mapping[int, bool]
) -> tuple[Nodes, list[int]]:
    orders = Orders(gates, module)
    ways = [orders.heaviest_first, orders.nearest_first, orders.largest_first, orders.interleaved]
    done: dict[Callable[[], list[int]], int] = {cache(way): 0 for way in ways}
    quickest = [*done][2:3]  # to find, which is what counts for a small module
    least = 4 * sum(_least_work(gates[at]) for at in module.gates)
    turns = [(least + nodes, racers) for nodes, racers in _TURNS if least + nodes < MOST_NODES_MADE]
    deadline = time.process_time() + MOST_SECONDS
    for turn, (budget, racers) in enumerate([*turns, (MOST_NODES_MADE, 1)]):
        ranked = sorted(done, key=lambda way: -done[way]) if turn > 1 else [*done]
        for way in ranked[:racers] if turn else quickest:
            manager = new_manager("bcdd", len(module.variables), budget)
            steps, done[way] = _steps(manager, gates, module, way(), flipped), 0
            for function in within(budget, manager, steps):
                done[way] += 1
                if turn > 1:
                    _report(done[way], len(module.gates), manager, deadline)
                if done[way] == len(module.gates):
                    if budget > MOST_NODES_KEPT and function.node_count() > MOST_NODES_KEPT:
                        raise too_hard(f"have over {MOST_NODES_KEPT:,} nodes")
                    PROGRESS.info("")
                    return exported(manager, function), way()
            function = None  # or it would keep its manager's memory
    raise too_hard(f"take over {MOST_NODES_MADE:,} nodes to build, which is about 2 GB of memory")


def _report(done: int, gates: int, manager: Any, deadline: float) -> None:
    nodes = manager.approx_num_inner_nodes()
    PROGRESS.info("Solving: %s of %s gates, %s nodes", *(f"{n:,}" for n in (done, gates, nodes)))
    if time.process_time() > deadline:
        raise too_hard(f"take over {MOST_SECONDS} seconds to build")


def too_hard(excess: str) -> InputError:
    """The refusal of a structure whose decision diagram would do this."""
    PROGRESS.info("")
    return InputError(
        "Repeated events or shared units tie this structure together in too many ways to solve "
        f"exactly: its decision diagram would {excess}.",
        kind="too large",
        remedy="Solve its branches apart, or join units that always act together into one block.",
    )


def _least_work(gate: Gate) -> int:
    if gate.kind == "vote":
        needed, size = gate.detail[0], len(gate.inputs)
        return size * max(1, min(needed, size - needed + 1))
    return int(gate.detail.size) if gate.kind == "table" else len(gate.inputs)


def _steps(
    manager: Any,
    gates: Sequence[Gate],
    module: Module,
    order: list[int],
    flipped: Mapping[int, bool],
) -> Iterator[Any]:
    """The function of each gate in turn."""
    ends = [manager.false(), manager.true()]
    made, depth = {0: ends[0]}, {0: len(order)}
    for level, at in enumerate(order):
        made[at], depth[at] = (manager.not_var if flipped.get(at) else manager.var)(level), level
    for at in module.gates:
        kind, signals, detail = gates[at]
        inputs = [~made[one >> 1] if one & 1 else made[one >> 1] for one in signals]
        depths = [depth[one >> 1] for one in signals]
        # Joined from the lowest up, each input lands on top of the others and copies little.
        lowest_first = sorted(range(len(inputs)), key=depths.__getitem__, reverse=True)
        if kind == "all":
            function = ends[1]
            for place in lowest_first:
                function &= inputs[place]
        elif kind == "vote":
            function = _vote(detail[0], detail[1], inputs, lowest_first, ends)
        elif kind == "choice":
            function = inputs[0].ite(inputs[1], inputs[2])
        else:
            below = ends
            for (_, low, high), asked in zip(detail.layers[::-1], inputs[::-1], strict=True):
                branches = zip(high.tolist(), low.tolist(), strict=True)
                below = [asked.ite(below[up], below[down]) for up, down in branches]
            function = below[detail.root]
        made[at], depth[at] = function, min(depths)
        yield function


def _vote(
    needed: int, lacks: Sequence[int], inputs: list[Any], order: list[int], ends: list[Any]
) -> Any:
    voters, most = len(inputs) - len(lacks), max(lacks, default=0)
    row = dict(zip(lacks, inputs[voters:], strict=True))  # by how many are still lacking
    for done, place in enumerate((place for place in order if place < voters), 1):
        row[0] = ends[1]
        possible = range(max(1, needed - voters + done), min(needed, most + done) + 1)
        row = {j: inputs[place].ite(row[j - 1], row.get(j, ends[0])) for j in possible}
    return row[needed]


def new_manager(kind: str, levels: int, budget: int) -> Any:
    """The library's store for a "bcdd" (with complemented branches) or a "zbdd" (of sets)."""
    import oxidd

    cls = oxidd.bcdd.BCDDManager if kind == "bcdd" else oxidd.zbdd.ZBDDManager
    # Its one worker stays idle, and would reserve a gigabyte for its stack.
    is_set = "OXIDD_STACK_SIZE" in os.environ
    os.environ.setdefault("OXIDD_STACK_SIZE", str((1 << 21) + levels * _STACK_FOR_A_LEVEL))
    manager = cls(int(1.1 * budget) + 4 * levels + 1000, min(budget // 2, _LARGEST_CACHE), 1)
    if not is_set:
        os.environ.pop("OXIDD_STACK_SIZE", None)
    manager.add_vars(levels)
    return manager


def within(budget: int, manager: Any, steps: Iterator[Found]) -> Iterator[Found]:
    """The steps, until they have made more nodes than the budget."""
    try:
        for step in steps:
            # Garbage is collected in the background, but only once the budget is spent.
            if manager.approx_num_inner_nodes() > budget or manager.gc_count():
                return
            yield step
    except MemoryError:
        return


def exported(manager: Any, function: Any) -> Nodes:
    """A function's nodes. Those of a "bcdd" come in pairs, as a `NodeDiagram` has them."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "nodes.dddmp")
        manager.export_dddmp(path, [function], ascii=True)
        with path.open() as file:
            lines = iter(file.readline, ".nodes\n")
            head = {key: values for key, *values in map(str.split, lines)}
            # The ends come first, each with a letter for its level. E is the empty family.
            ends = [*takewhile(str.isalpha, (line.split()[1] for line in file if line[0] != "."))]
        rows = np.zeros((0, 3), dtype=np.intp)
        if head[".ids"]:
            skipped = len(head) + 1 + len(ends)
            rows = np.loadtxt(
                path, np.intp, comments=".", skiprows=skipped, usecols=(1, 2, 3), ndmin=2
            )
    level = np.array(head[".ids"], dtype=np.intp)[rows[:, 0]]
    high, low, root = rows[:, 1], rows[:, 2], np.array(head[".rootids"], dtype=np.intp)
    if ends == ["T"]:
        level = level.repeat(2)
        high, low, root = (
            ((2 * np.abs(ids) - 2 + (ids > 0))[:, None] ^ [1, 0]).ravel()
            for ids in (high, low, root)
        )
    else:
        numbers = np.r_[0, [end != "E" for end in ends], 2 : 2 + len(level)]
        high, low, root = numbers[high], numbers[low], numbers[root]
    bottom = manager.num_vars()
    return Nodes(np.r_[bottom, bottom, level], np.r_[0, 1, low], np.r_[0, 1, high], int(root[-1]))


def on_deep_stack(work: Callable[[], Found], levels: int) -> Found:
    """The result of work in which the library recurses through this many levels."""
    if levels <= _SHALLOW:
        return work()
    from concurrent.futures import ThreadPoolExecutor

    usual = threading.stack_size((2 + levels * _STACK_FOR_A_LEVEL // 2**20) << 20)
    try:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(work).result()
    finally:
        threading.stack_size(usual)
