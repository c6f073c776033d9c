"""A structure of gates, solved module by module: its tails, and what each unit means to it."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relhelpers.methods.boolean_structure import Logic
from relhelpers.methods.diagram_building import module_diagram
from relhelpers.methods.node_diagrams import Chain, NodeDiagram
from relhelpers.methods.tails import Array, Tails


class Solution(NamedTuple):
    """Each module's diagram with its inputs, and the part that is the whole or its opposite.

    Parts are numbered: first the units, then the modules, and last one that always works.
    """

    modules: list[tuple[NodeDiagram | Chain, list[int]]]
    top: int
    is_opposite: bool


class StructureFunction:
    """The signal `signal` of some logic. It is solved when first needed, and only once.

    Its methods take the tails of each of the logic's units, at the same times.
    """

    def __init__(self, logic: Logic, signal: int) -> None:
        self.logic, self.signal = logic, signal

    @cached_property
    def solution(self) -> Solution:
        """Its modules, smallest first."""
        logic, top = self.logic.simplified(self.signal)
        parts = {signal >> 1: number for number, signal in enumerate(logic.units)}
        modules, flipped = [], {0: True}
        for module in logic.modules(top):
            root = module.gates[-1]
            diagram, order, flipped[root] = module_diagram(logic.gates, module, flipped)
            modules.append((diagram, [parts[at] for at in order]))
            parts[root] = len(parts)
        whole = parts.get(top >> 1, len(parts))
        return Solution(modules, whole, bool(top & 1) != flipped.get(top >> 1, False))

    @property
    def size(self) -> int:
        """The number of decision nodes."""
        return sum(diagram.size for diagram, _ in self.solution.modules)

    def tails(self, units: Sequence[Tails], density: bool) -> Tails:
        """R, F and, if asked for, the slope of F."""
        sf, cdf, pdf = whole = self._parts(units, density)[self.solution.top]
        return Tails(cdf, sf, -pdf) if self.solution.is_opposite else whole

    def deciding_chances(self, units: Sequence[Tails]) -> Array:
        """For each unit, F if it has failed less F if it works; and the second of these."""
        modules, top, is_opposite = self.solution
        parts = self._parts(units, False)
        found = np.zeros((len(parts), 2, len(parts[-1].sf)))
        found[:, 1] = parts[top].sf if is_opposite else parts[top].cdf
        found[top] = [[-1], [1]] if is_opposite else [[1], [0]]
        for number, (diagram, inputs) in reversed(list(enumerate(modules, len(units)))):
            deciding, spared = found[number]
            found[inputs] = diagram.deciding_chances([parts[at] for at in inputs]) * deciding
            found[inputs, 1] += spared
        return found[: len(units)]

    def _parts(self, units: Sequence[Tails], density: bool) -> list[Tails]:
        parts = list(units)
        with np.errstate(all="ignore"):
            for diagram, inputs in self.solution.modules:
                parts.append(diagram.tails([parts[at] for at in inputs], density))
        zero = np.zeros(len(units[0].sf) if units else 1)
        return [*parts, Tails(zero + 1, zero, zero)]
