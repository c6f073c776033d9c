"""A plant whose states ask for other structures, but whose units age alike in all of them.

The units then take no notice of the operation process, so any laws are exact. The availability is
that of the mixture over the states. To its failures come the outages that begin at a switch: for
each move from b to c, its frequency times the chance that b's structure works and c's does not.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.plant import Plant
from relhelpers.analyses.repair.plant_chain import until_failure
from relhelpers.analyses.repair.unit_groups import UnitGroups
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.blocks import series
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.methods.tails import Array, Tails

_MOST_STATES = 12


class IndependentUnits(RepairableSystem):
    """Repaired components under structures that take turns. `independent_units` makes one."""

    def __init__(self, plant: Plant) -> None:
        shares = np.array(list(plant.shares.values()))
        super().__init__(Mixture(plant.in_use, shares), plant.repairs_in_use, plant.crews_in_use)
        self._plant = plant
        units = UnitGroups([system for system, _ in self._structure.members])
        self._check_alike(plant, units)
        laws = [next(iter(group.laws.values())) for group in units.groups]
        members = [
            [Copies(self._units.get(law, law), group.size)]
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

    def _first_failure(self, most_states: int) -> Lifetime:
        return until_failure(self._plant, most_states)

    def _check_alike(self, plant: Plant, units: UnitGroups) -> None:
        """Each part must age alike in all states, and no other may hold one of its units."""
        names = Counter(
            name
            for part in {part.name or part: part for part in self._parts}.values()
            for name in {
                unit.name for unit in getattr(part, "block", part).walk() if not unit.members
            }
        )
        if (
            not plant.has_one_law_each(units.groups)
            or any(isinstance(part, DependentBlock) for part in self._parts)
            or max(names.values()) > 1
        ):
            raise InputError("Its units depend on the operation state.", kind="unsupported")

    def _for_good(self, up: bool) -> float:
        share = self.steady_availability() if up else self.steady_unavailability()
        return 0.0 if self.failure_frequency() else share


def independent_units(plant: Plant) -> IndependentUnits | None:
    """The plant's answers; None if its parts depend on the state, or cannot be solved."""
    if plant.renewal is not None or not plant.switches or plant.switches_fast or plant.constants:
        return None
    if len(plant.shares) > _MOST_STATES or (None in plant.crews and plant.idle_laws):
        return None
    try:
        return IndependentUnits(plant)
    except InputError:
        return None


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
