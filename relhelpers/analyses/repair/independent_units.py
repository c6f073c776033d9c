"""A plant whose states ask for other structures, but whose units age alike in all of them.

The units then take no notice of the operation process, so any laws are exact. The availability is
that of the mixture over the states. To its failures come the outages that begin at a switch: for
each move from b to c, its frequency times the chance that b's structure works and c's does not.
"""

import math
from collections.abc import Sequence

import numpy as np

from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.plant import Plant
from relhelpers.analyses.repair.unit_groups import UnitGroups
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.blocks import series
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.methods.tails import Array, Tails

_MOST_STATES = 12


class IndependentUnits(RepairableSystem):
    """Repaired components under structures that take turns. `independent_units` makes one."""

    def __init__(self, plant: Plant, units: UnitGroups) -> None:
        shares = np.array(list(plant.shares.values()))
        super().__init__(Mixture(plant.in_use, shares), plant.repairs_in_use)
        repaired = {part.name: unit for part, unit in self._units.items()}
        laws = [next(iter(group.laws.values())) for group in units.groups]
        members = [
            [Copies(repaired.get(law.name, law), group.size)]
            for law, group in zip(laws, units.groups, strict=True)
        ]
        systems = units.side_by_side(members)
        moves = plant.move_frequencies * (1 - np.eye(len(systems)))
        pairs, self._pace = np.argwhere(moves), float(moves.sum())
        weights = moves[moves > 0] / self._pace
        before = Mixture([systems[b] for b, _ in pairs], weights)
        both = Mixture([series(systems[b], systems[c]) for b, c in pairs], weights)
        self._within_states = self._system
        self._system = _WithSwitches(self._system, before, both, self._pace)

    def switch_share(self) -> float:
        """The long-run share of outages that begin at a change of operation state."""
        within, whole = float(self._within_states.pdf(np.inf)), self.failure_frequency()
        return max(1 - within / whole, 0.0) if whole else math.nan

    def _for_good(self, up: bool) -> float:
        share = self.steady_availability() if up else self.steady_unavailability()
        return 0.0 if self.failure_frequency() else share


def independent_units(plant: Plant) -> IndependentUnits | None:
    """The plant's answers; None if its units depend on the state or on each other."""
    if plant.renewal is not None or plant.switches_fast or plant.constants:
        return None
    parts = (part for system in plant.in_use for part in system.walk())
    if len(plant.shares) > _MOST_STATES or any(isinstance(part, DependentBlock) for part in parts):
        return None
    units = UnitGroups(plant.in_use)
    for group in units.groups:
        laws = plant.laws_of(group.component.name, group.laws)
        if len({law.form if isinstance(law, Law) else law for law in laws}) > 1:
            return None
    return IndependentUnits(plant, units)


class _WithSwitches(Lifetime):
    """The mixture's availability, with a frequency that counts the outages at switches too."""

    def __init__(self, within: Lifetime, before: Lifetime, both: Lifetime, pace: float) -> None:
        self._parts, self._pace = (within, before, both), pace

    def _inputs(self) -> Sequence[Lifetime]:
        return [part._simplest for part in self._parts]

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        within, before, both = inputs
        if not density:
            return within
        stopped = both.risk_above(before)
        stopped[stopped < 1e-14 * np.minimum(both.cdf, before.sf)] = 0  # the rounding of equals
        return Tails(within.sf, within.cdf, within.pdf + self._pace * stopped)
