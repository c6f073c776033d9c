"""The lifetime of a decision diagram: what networks, fault trees and shared units come down to."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

from relhelpers.lifetimes.laws import Constant
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.methods.decision_diagrams import DecisionDiagram
from relhelpers.methods.structure_function import StructureFunction
from relhelpers.methods.tails import Array, Tails


class Chance(Constant):
    """A toss that picks a branch. Unlike a unit, it is no better for coming up one way."""

    def __init__(self, heads: float, tails: float) -> None:
        super().__init__(reliability=heads / (heads + tails))
        self.unreliability = tails / (heads + tails)


class Decision(Lifetime):
    """A block given by a decision diagram or by gates, with a member for each layer or unit."""

    kind = "decision"

    def __init__(
        self, diagram: DecisionDiagram | StructureFunction, members: Sequence[Copies]
    ) -> None:
        self._set_members(members)
        self.diagram = diagram

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        return Decision(self.diagram, members)

    def _inputs(self) -> Sequence[Lifetime]:
        # Tosses stay inside, or the test for an endless life would round them up.
        return [unit._simplest for unit, _ in self.members if not isinstance(unit, Chance)]

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        units, given = inputs, iter(inputs)
        if len(inputs) < len(self.members):
            units = [
                unit._combine(t, (), density) if isinstance(unit, Chance) else next(given)
                for unit, _ in self.members
            ]
        if density or not self._by_kinds:
            sf, cdf, pdf = self.diagram.tails(units, density)
            return Tails(sf, cdf, pdf.clip(0))
        return self._by_kinds(units)

    @cached_property
    def _by_kinds(self) -> Callable[[Sequence[Tails]], Tails] | None:
        if not isinstance(self.diagram, DecisionDiagram):
            return None
        first: dict[Lifetime, int] = {}
        kinds = [first.setdefault(unit._simplest, at) for at, (unit, _) in enumerate(self.members)]
        return self.diagram.by_kinds(kinds)


def decided(diagram: DecisionDiagram, units: Mapping[int, Lifetime]) -> Lifetime:
    """The lifetime of a diagram whose layers ask after these units, by their numbers."""
    if not diagram.layers:
        return Constant(reliability=diagram.root)
    return Decision(diagram, [Copies(units[layer.unit], 1) for layer in diagram.layers])
