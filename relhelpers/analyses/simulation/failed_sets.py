"""The risk of each history of states, calculated from the sets of parts that may have failed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from relhelpers.analyses.simulation.runs import BOUNDARY
from relhelpers.analyses.simulation.simulated_system import SimulatedSystem
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.methods.tails import Array

MOST_FAILED_SETS = 128
_MOST_PARTS = 100


class FailedSets:
    """The sets of failed parts with which the system is still up in some state.

    Given the history of states, parts fail independently, so the chance of each set can be carried
    along exactly, and only the history is left to chance. That does not hold where a standby block
    has been opened, for there one part's failure starts the exposure of another.
    """

    def __init__(self, system: SimulatedSystem, failed: list[frozenset[int]], up: Array) -> None:
        self._system, self._up, self.count = system, up, len(failed)
        place = {each: at for at, each in enumerate(failed)}
        self._moves = []
        for part in range(system.parts.count):
            working = [each for each in failed if part not in each]
            bearable = [each for each in working if each | {part} in place]
            fatal = [each for each in working if each | {part} not in place]
            self._moves.append(
                (
                    np.array([place[each] for each in bearable + fatal]),
                    np.array([place[each | {part}] for each in bearable], dtype=np.intp),
                )
            )
        self.work = sum(len(before) for before, _ in self._moves)

    @classmethod
    def of(cls, system: SimulatedSystem) -> "FailedSets | None":
        """The failed sets of a system, unless they do not apply or are too many."""
        parts = system.parts.count
        if system.has_standby or system.is_coupled or parts > _MOST_PARTS:
            return None
        failed: list[frozenset[int]] = [frozenset()]
        up, newest = _up(system, failed), failed
        while newest:
            wider = (each | {part} for each in newest for part in range(parts) if part not in each)
            tried = list(dict.fromkeys(wider))
            works = _up(system, tried)
            kept = np.flatnonzero(works.any(axis=1))
            newest = [tried[at] for at in kept]
            failed, up = failed + newest, np.vstack([up, works[kept]])
            if len(failed) > MOST_FAILED_SETS:
                return None
        return cls(system, failed, up)

    def conditional_risks(
        self, history: StateHistory, times: Array, runs: int, rng: Generator
    ) -> tuple[Array, Array, Array]:
        """For each history: R and F at the ascending times, and the last F split by state."""
        parts = self._system.parts
        sf, cdf = np.empty((2, len(times), runs))
        by_state = np.zeros((self._up.shape[1], runs))
        chances, exposure, hazards = (
            self._all_new(runs),
            parts.new(runs),
            np.zeros((parts.count, runs)),
        )
        live, now, risk = np.arange(runs), np.zeros(runs), np.zeros(runs)
        due, visits = np.zeros(runs, dtype=np.intp), history.start(runs, rng)
        stays = history.stays(visits, rng)
        while live.size:
            states, target = history.state[visits], times[due]
            arrives = now + stays >= target * (1 - BOUNDARY)
            step = np.fmax(np.where(arrives, target - now, stays), 0)
            parts.age(states, exposure, step)
            before, hazards = hazards, parts.hazards(exposure)
            lost = self._fail(chances, np.fmax(hazards - before, 0))
            down = chances * (1 - self._up.take(states, axis=1))
            chances -= down
            lost += down.sum(axis=0)
            by_state[states, live] += lost
            now, stays, risk = now + step, stays - step, risk + lost
            moving, arrived = np.flatnonzero(~arrives), np.flatnonzero(arrives)
            visits[moving] = history.after(visits[moving], rng)
            stays[moving] = history.stays(visits[moving], rng)
            if arrived.size:
                sf[due[arrived], live[arrived]] = chances[:, arrived].sum(axis=0)
                cdf[due[arrived], live[arrived]] = risk[arrived]
                due += arrives
                if len(going := np.flatnonzero(due < len(times))) < len(live):
                    held: list[Any] = [
                        live,
                        now,
                        stays,
                        risk,
                        due,
                        visits,
                        chances,
                        exposure,
                        hazards,
                    ]
                    held = [each.take(going, axis=-1) for each in held]
                    live, now, stays, risk, due, visits, chances, exposure, hazards = held
        return sf, cdf, by_state

    def risk_range(self, times: Array) -> Iterator[Array]:
        """The least and the most risk of any history: the kindest state, or all states at once."""
        parts = self._system.parts
        survives = (self._up.max(axis=1), self._up.min(axis=1))
        for exposure, up in zip(parts.exposure_range(times), survives, strict=True):
            chances = self._all_new(len(times))
            lost = self._fail(chances, parts.hazards(exposure))
            yield lost + (chances * (1 - up[:, None])).sum(axis=0)

    def _all_new(self, runs: int) -> Array:
        chances = np.zeros((self.count, runs))
        chances[0] = 1
        return chances

    def _fail(self, chances: Array, hazards: Array) -> Array:
        """Let each part meet its hazard. Gives the chance that leaves these sets for good."""
        lost = np.zeros(chances.shape[1])
        for (before, after), fails, lasts in zip(
            self._moves, -np.expm1(-hazards), np.exp(-hazards), strict=True
        ):
            working = chances.take(before, axis=0)
            chances[before] = working * lasts
            chances[after] += working[: len(after)] * fails
            lost += working[len(after) :].sum(axis=0) * fails
        return lost


def _up(system: SimulatedSystem, failed: list[frozenset[int]]) -> Array:
    """1 where the system works, with a row for each set of failed parts and a column a state."""
    left = np.ones((system.rows, len(failed)))
    for column, parts in enumerate(failed):
        left[list(parts), column] = 0
    up = [each.time_to_failure(left, left[:0]) > 0 for each in system.structure_in]
    return np.array(up, float).T
