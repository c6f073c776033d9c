"""A renewed system with constant backups, each of which works or has failed once and for all."""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.plant import Plant, Repaired
from relhelpers.analyses.repair.renewal import RenewedSystem
from relhelpers.analyses.repair.unit_groups import Group, UnitGroups
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import DEAD, PERFECT
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.methods.counting import binomial_terms

MOST_OUTCOMES = 64


class RenewedWithBackups:
    """The mean, over the outcomes of a plant's backups, of a `RenewedSystem` for each outcome.

    Mean up and down times count only the spells that end.
    """

    def __init__(self, plant: Plant) -> None:
        def has_no_backup(part: Lifetime) -> bool:
            return not any(inner.name in plant.backups for inner in part.walk())

        units = UnitGroups(plant.in_use[:1], whole=has_no_backup)
        drawn = [group for group in units.groups if group.component.name in plant.backups]
        if math.prod(group.size + 1 for group in drawn) > MOST_OUTCOMES:
            raise InputError(
                f"Its constant backups have more than {MOST_OUTCOMES} outcomes.", kind="too large"
            )
        self._life, self._cases = plant.in_use[0], list[tuple[float, Any]]()
        for outcome in product(*(_outcomes(group, group in drawn) for group in units.groups)):
            chances, members = zip(*outcome, strict=True)
            life = units.rebuilt(0, members)
            if plant.is_renewed_at_once and life.sf(0) == 0:  # it fails once, and stays down
                self._cases.append((math.prod(chances), RepairableSystem(DEAD, {})))
            else:
                self._cases.append((math.prod(chances), RenewedSystem(life, plant.renewal)))

    def availability(self, t: ArrayLike) -> Any:
        """The chance A(t) that the system works at time t."""
        return np.minimum(self._mean(lambda case: case.availability(t)), 1)

    def unavailability(self, t: ArrayLike) -> Any:
        """The chance that it is down at time t."""
        return self._mean(lambda case: case.unavailability(t))

    def expected_failures(self, t: ArrayLike) -> Any:
        """The mean number of failures up to time t."""
        return self._mean(lambda case: case.expected_failures(t))

    def interval_availability(self, t: ArrayLike, length: float) -> Any:
        """The chance that it works throughout t … t + length."""
        cases = [pair for pair in self._cases if isinstance(pair[1], RenewedSystem)]
        never = np.zeros(np.shape(t))[()]
        return sum((p * case.interval_availability(t, length) for p, case in cases), never)

    def first_failure(self) -> Lifetime:
        """The time until the system first fails."""
        return self._life

    def steady_availability(self) -> float:
        """The long-run share of time for which it works."""
        return min(float(self._mean(lambda case: case.steady_availability())), 1.0)

    def steady_unavailability(self) -> float:
        """The long-run share of time for which it is down."""
        return float(self._mean(lambda case: case.steady_unavailability()))

    def failure_frequency(self) -> float:
        """Failures per unit of time, in the long run."""
        return float(self._mean(lambda case: case.failure_frequency()))

    def mean_up_time(self) -> float:
        """The long-run mean of a spell of work that ends; infinite if none does."""
        return self._mean_spell(lambda case: case.steady_availability())

    def mean_down_time(self) -> float:
        """The long-run mean of an outage that ends; infinite if the system stays down."""
        return self._mean_spell(lambda case: case.steady_unavailability())

    def _for_good(self, up: bool) -> float:
        return float(self._mean(lambda case: case._for_good(up)))

    def _mean(self, figure: Callable[[Repaired], Any]) -> Any:
        return sum(chance * figure(case) for chance, case in self._cases)

    def _mean_spell(self, share: Callable[[Repaired], float]) -> float:
        cycling = [pair for pair in self._cases if 0 < pair[1].mean_up_time() < math.inf]
        if not cycling:
            return math.inf if self._mean(share) else math.nan
        time = sum(chance * share(case) for chance, case in cycling)
        return time / sum(chance * case.failure_frequency() for chance, case in cycling)


def _outcomes(group: Group, is_drawn: bool) -> list[tuple[float, list[Copies]]]:
    """What may stand for a group, with the chance of each."""
    law, size = group.laws[0], group.size
    if not is_drawn:
        return [(1.0, [Copies(law, size)])]
    with np.errstate(all="ignore"):
        chances = binomial_terms(size, size + 1, law.tails(np.zeros(1)))[:, 0].tolist()
    return [
        (chance, [Copies(PERFECT, working), Copies(DEAD, size - working)])
        for working, chance in enumerate(chances)
        if chance
    ]
