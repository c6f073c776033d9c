"""The availability of a repaired plant, exactly, from its Markov chain."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.analyses.repair.causes import Cause, ranked_causes
from relhelpers.analyses.repair.markov_system import Causes, FirstFailure, MarkovSystem
from relhelpers.analyses.repair.plant import Plant
from relhelpers.analyses.repair.plant_states import RENEWING, STAY, PlantStates
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.arguments import as_times
from relhelpers.methods.markov_chains import MOST_STATES, MarkovChain
from relhelpers.methods.tails import Array
from relhelpers.methods.transient_laws import MOST_SQUARED

_MOST_STATES_RANKED = 200_000  # states times components: each is solved again without one


class PlantChain(MarkovSystem):
    """A plant with exponential and constant laws, in which repairs go on across the switches."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self._layout = plant, PlantStates(plant)
        self._states, rates, start = self._layout.explored()
        up, down, *_ = self._layout.condition(self._states)
        failing = up * (rates @ down)
        failed_starts = float(start @ down)
        # A renewal after which it does not start leads from the last stage back to the first.
        moves, stays, stages = rates.tocoo(), self._states[:, STAY], self._states[:, RENEWING]
        back = (stays[moves.row] == stays[moves.col]) & (stages[moves.col] > 0)
        again = np.bincount(moves.row, moves.data * back, len(start)) * (stages == 1)
        if plant.is_renewed_at_once:
            restarting = down * (rates @ up)
            passed = restarting > 0
            attempts = np.divide(1, restarting, out=np.zeros_like(start), where=passed)
            diagonal = scipy.sparse.diags_array
            onward = diagonal(1.0 - passed) + diagonal(attempts) @ rates @ diagonal(up)
            failing += ~passed * (rates @ (again * attempts))
            failed_starts += float(start @ (again * attempts))
            rates, start = diagonal(1.0 - passed) @ rates @ onward, start @ onward
        else:
            failing += again
        super().__init__(MarkovChain(rates, start), up, down, failing, failed_starts)

    def switch_share(self) -> float:
        """The long-run share of outages that begin at a change of operation state."""
        sources, targets, flows = self._outages
        at_switch = self._states[sources, STAY] != self._states[targets, STAY]
        return float(flows @ at_switch / flows.sum()) if flows.any() else math.nan

    @property
    def interval_availability(self) -> Callable[[ArrayLike, float], Any]:
        """As in `RenewedSystem`. Only a small chain has it, and only if its outages take time."""
        if self.flickers or self.plant.is_renewed_at_once or len(self._states) > MOST_SQUARED:
            raise AttributeError("interval_availability")
        return self._throughout

    def first_failure(self) -> Lifetime:
        """The time until the system first fails, while repairs and switches go on."""
        return until_failure(self.plant)

    def causes(self) -> list[Cause] | None:
        """As in `RepairableSystem`; None if the chain is too large to solve for each component."""
        if (found := self.by_cause()) is None:
            return None
        failures, _, downtimes = zip(*found.values(), strict=True)
        return ranked_causes(
            list(found),
            self.plant.restored,
            (failures, self.failure_frequency()),
            (downtimes, self.steady_unavailability()),
        )

    def by_cause(self) -> Causes | None:
        groups: dict[str, list[int]] = {}
        for at, group in enumerate(self._layout.groups):
            if not group.is_change_over:
                groups.setdefault(str(group.component.name), []).append(at)
        if len(groups) * len(self._states) > _MOST_STATES_RANKED:
            return None
        sources, targets, flows = self._outages
        flows = flows * (self._states[sources, STAY] == self._states[targets, STAY])
        found: Causes = {}
        for name, own in groups.items():
            failed = self._states[:, self._layout.units][:, own].sum(axis=1)
            states, rates, start = self._layout.explored(perfect=own)
            law, (up, down, *_) = MarkovChain(rates, start).long_run, self._layout.condition(states)
            frequency = flows @ (failed[targets] > failed[sources])
            found[name] = frequency, float(law @ up), float(law @ down)
        return found

    def _throughout(self, t: ArrayLike, length: float) -> Any:
        check.non_negative(length=length)
        laws = self.chain.at(as_times(t).ravel(), np.eye(len(self._states)))
        rates = self.chain.stopped(self._down).rates
        found = [MarkovChain(rates, law).at(length, self._up) for law in laws]
        return np.reshape(found, np.shape(t))[()]

    @cached_property
    def _outages(self) -> tuple[Any, Any, Array]:
        """The moves that take the system down, with their long-run frequencies."""
        moves = self.chain.rates.tocoo()
        at = np.flatnonzero(self._up[moves.row] * self._down[moves.col])
        return moves.row[at], moves.col[at], self.chain.long_run[moves.row[at]] * moves.data[at]


def until_failure(plant: Plant, most: int = MOST_STATES) -> Lifetime:
    """The time to a plant's first failure, from a chain of at most `most` states."""
    states, rates, start = PlantStates(plant, until_failure=most).explored()
    return FirstFailure(MarkovChain(rates, start), states[:, RENEWING] > 0)
