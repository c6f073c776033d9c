"""The availability of a plant that switches and is repaired, exactly, from its Markov chain."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from relhelpers.analyses.repair.availability import Cause, ranked_causes
from relhelpers.analyses.repair.plant import Plant
from relhelpers.analyses.repair.plant_states import RENEWING, STAY, PlantStates
from relhelpers.methods.arguments import as_times
from relhelpers.methods.markov_chains import MarkovChain
from relhelpers.methods.tails import Array

_MOST_STATES_RANKED = 200_000  # states times components: each is solved again without one


class PlantChain:
    """A plant with exponential and constant laws, in which repairs go on across the switches.

    Its methods are those of `RenewedSystem`. Where fast switching takes the system up and down
    without end, its failures cannot be counted, and those figures are NaN.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant, self._layout = plant, PlantStates(plant)
        self._states, rates, start = self._layout.explored()
        self._up, self._down, *_ = self._layout.condition(self._states)
        self._failing = self._up * (rates @ self._down)
        self._failed_starts = float(start @ self._down)
        # A renewal after which it does not start leads from the last stage back to the first.
        moves, stays, stages = rates.tocoo(), self._states[:, STAY], self._states[:, RENEWING]
        back = (stays[moves.row] == stays[moves.col]) & (stages[moves.col] > 0)
        again = np.bincount(moves.row, moves.data * back, len(start)) * (stages == 1)
        if plant.is_renewed_at_once:
            restarting = self._down * (rates @ self._up)
            passed = restarting > 0
            attempts = np.divide(1, restarting, out=np.zeros_like(start), where=passed)
            diagonal = scipy.sparse.diags_array
            onward = diagonal(1.0 - passed) + diagonal(attempts) @ rates @ diagonal(self._up)
            self._failing += ~passed * (rates @ (again * attempts))
            self._failed_starts += float(start @ (again * attempts))
            rates, start = diagonal(1.0 - passed) @ rates @ onward, start @ onward
        else:
            self._failing += again
        self.chain = MarkovChain(rates, start)
        self.flickers = bool((self._up * self._down).any())
        self._last: tuple[Array, Array] | None = None

    def __repr__(self) -> str:
        return f"<repaired plant as a Markov chain of {len(self._states):,} states>"

    def availability(self, t: ArrayLike) -> Any:
        """The chance A(t) that the system works at time t."""
        return np.minimum(self._course(t)[..., 0], 1)[()]

    def unavailability(self, t: ArrayLike) -> Any:
        """The chance that it is down at time t, with its digits however small it is."""
        return np.minimum(self._course(t)[..., 1], 1)[()]

    def expected_failures(self, t: ArrayLike) -> Any:
        """The mean number of times that it goes down up to time t; a dead start is one."""
        return (self._course(t)[..., 2] + (math.nan if self.flickers else self._failed_starts))[()]

    def steady_availability(self) -> float:
        """The long-run share of time for which it works."""
        return self._share(self._up)

    def steady_unavailability(self) -> float:
        """The long-run share of time for which it is down."""
        return self._share(self._down)

    def failure_frequency(self) -> float:
        """Failures per unit of time in the long run, those at a change of state among them."""
        return math.nan if self._flickers_for_ever else float(self.chain.long_run @ self._failing)

    def mean_up_time(self) -> float:
        """The long-run mean of a spell of work that ends; infinite if none does."""
        return self._mean_spell(self._up)

    def mean_down_time(self) -> float:
        """The long-run mean of an outage that ends; infinite if the system stays down."""
        return self._mean_spell(self._down)

    def switch_share(self) -> float:
        """The long-run share of outages that begin at a change of operation state."""
        sources, targets, flows = self._outages
        at_switch = self._states[sources, STAY] != self._states[targets, STAY]
        return float(flows @ at_switch / flows.sum()) if flows.any() else math.nan

    def causes(self) -> list[Cause] | None:
        """As in `RepairableSystem`; None if the chain is too large to solve for each component."""
        groups: dict[str, list[int]] = {}
        for at, group in enumerate(self._layout.groups):
            if not group.is_change_over:
                groups.setdefault(str(group.component.name), []).append(at)
        if len(groups) * len(self._states) > _MOST_STATES_RANKED:
            return None
        sources, targets, flows = self._outages
        flows = flows * (self._states[sources, STAY] == self._states[targets, STAY])
        failures, downtimes = [], []
        for own in groups.values():
            down = self._states[:, self._layout.units][:, own].sum(axis=1)
            failures.append(flows @ (down[targets] > down[sources]))
            states, rates, start = self._layout.explored(perfect=own)
            law = MarkovChain(rates, start).long_run
            downtimes.append(law @ self._layout.condition(states).down)
        return ranked_causes(
            list(groups),
            self.plant.repairs,
            (failures, self.failure_frequency()),
            (downtimes, self.steady_unavailability()),
        )

    def _for_good(self, up: bool) -> float:
        return self._share((self._up if up else self._down) * ~self._cycling)

    def _share(self, marks: Array) -> float:
        law = self.chain.long_run
        return min(float(law @ marks / (law @ (self._up + self._down))), 1.0)

    @cached_property
    def _flickers_for_ever(self) -> bool:
        return bool(self.chain.long_run @ (self._up * self._down))

    @cached_property
    def _cycling(self) -> Any:
        """The states of the closed classes in which the system both works and fails."""
        classes = self.chain.classes
        fails = (self._failing > 0) | (self._down > 0)
        return np.isin(classes, classes[fails]) & np.isin(classes, classes[self._up > 0])

    def _mean_spell(self, marks: Array) -> float:
        if self._flickers_for_ever:
            return math.nan
        law = self.chain.long_run * self._cycling
        if not (frequency := float(law @ self._failing)):
            return math.inf if self._share(marks) else math.nan
        return float(law @ marks) / frequency

    @cached_property
    def _outages(self) -> tuple[Any, Any, Array]:
        """The moves that take the system down, with their long-run frequencies."""
        moves = self.chain.rates.tocoo()
        at = np.flatnonzero(self._up[moves.row] * self._down[moves.col])
        return moves.row[at], moves.col[at], self.chain.long_run[moves.row[at]] * moves.data[at]

    def _course(self, t: ArrayLike) -> Array:
        """Availability, unavailability and failures, along a last axis. The last ones are kept."""
        times = as_times(t)
        if self._last is None or not np.array_equal(self._last[0], times):
            marks = np.column_stack([self._up, self._down])
            shares, failures = self.chain.course(times, marks, self._failing[:, None])
            shares /= shares.sum(axis=-1, keepdims=True)
            self._last = times.copy(), np.concatenate([shares, failures], axis=-1)
        return self._last[1]
