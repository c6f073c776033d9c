"""A plant that changes state far more often than it fails or is repaired.

Each unit then ages at the mean of its speeds in the states, so it has one law of its own, and the
units are independent again.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.crews import Crewed
from relhelpers.analyses.repair.plant import Plant
from relhelpers.analyses.repair.plant_chain import until_failure
from relhelpers.analyses.repair.unit_groups import UnitGroups
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import form_of
from relhelpers.lifetimes.blocks import series
from relhelpers.lifetimes.laws import Constant, Exponential
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture


class Flickering(RepairableSystem):
    """Repaired units under structures that alternate so fast that outages cannot be counted."""

    def __init__(self, mixture: Lifetime, plant: Plant) -> None:
        super().__init__(mixture, plant.repairs_in_use)
        self._plant = plant

    def expected_failures(self, t: ArrayLike) -> Any:
        """NaN: the number depends on how often the state changes."""
        return np.full(np.shape(t), np.nan)[()]

    def failure_frequency(self) -> float:
        """NaN, and so are the mean up and down times."""
        return np.nan

    def _first_failure(self, most_states: int) -> Lifetime:
        return until_failure(self._plant, most_states)

    def _for_good(self, up: bool) -> float:
        return np.nan


def averaged(plant: Plant) -> Plant | Flickering | None:
    """A plant that needs no states, or else its answers.

    None if its units get no plain law, or stay dependent.
    """
    units, shares = UnitGroups(plant.crewed), list(plant.shares.values())
    members: list[list[Copies]] = []
    for group in units.groups:
        law = _mean_law(plant.laws_of(group.component.name, group.laws), shares)
        if law is None:
            return None
        members.append([Copies(law.named(str(group.component.name)), group.size)])
    states = range(len(shares))
    if len({units.form(state, {}) for state in states}) == 1:
        system, whole = units.rebuilt(0, members), plant.crews.get(None)
        system = Crewed(system, whole) if whole else system
        return Plant([system], renewal=plant.renewal, repairs=plant.repairs)
    parts = (part for system in plant.in_use for part in system.walk())
    if plant.is_dependent or any(isinstance(part, DependentBlock) for part in parts):
        return None
    if plant.renewal is None:
        systems = [units.rebuilt(state, members) for state in states]
        return Flickering(Mixture(systems, np.array(shares)), plant)
    # The system fails as soon as any state's structure is down, for that state comes at once.
    return Plant([series(*units.side_by_side(members))], renewal=plant.renewal)


def _mean_law(laws: Sequence[Lifetime | None], shares: Sequence[float]) -> Lifetime | None:
    """The law of a unit whose laws differ only in their scale of time."""
    wearing = [
        (law, share) for law, share in zip(laws, shares, strict=True) if law and law.cdf(np.inf)
    ]
    if not wearing:
        return Exponential(rate=0)
    if all(isinstance(law, Constant) for law, _ in wearing):
        return max((law for law, _ in wearing), key=lambda law: law.cdf(0))
    forms = [form_of(law) for law, _ in wearing]
    if len({shape for shape, _ in forms}) > 1:
        return None
    scales = np.array([scale or 1.0 for _, scale in forms])
    return wearing[0][0].scaled(1 / float(scales[0] / scales @ [share for _, share in wearing]))
