"""A batch of runs, stepped from stay to stay together: with failures drawn, or only weighed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from relhelpers.analyses.simulation.simulated_system import Plant
from relhelpers.analyses.simulation.state_histories import Itinerary
from relhelpers.methods.tails import Array, Indices

# A time at which one phase gives way to the next belongs to the one that ends, however the
# durations' sum is rounded. So R at the end of a mission is the chance that it succeeds.
BOUNDARY = 1e-9

MOST_CONDITIONS = 128
_MOST_PARTS_WEIGHED = 100


def draw_failures(
    plant: Plant, itinerary: Itinerary, horizon: float, runs: int, rng: Generator
) -> tuple[Array, Indices]:
    """When each run fails, and in which state. One that outlasts the horizon has infinity."""
    parts = plant.parts
    limits, wear = parts.limits(runs, rng), parts.new(runs)
    luck = rng.random((len(plant.switches), runs))
    lives, causes = np.full(runs, np.inf), np.zeros(runs, dtype=np.intp)
    live, now, legs = np.arange(runs), np.zeros(runs), itinerary.start(runs, rng)
    while live.size:
        states, stays = itinerary.state[legs], itinerary.stays(legs, rng)
        lasts = np.empty(len(live))
        for state in np.flatnonzero(np.bincount(states)).tolist():
            here = np.flatnonzero(states == state)
            columns = live[here]
            worn, left = wear.take(columns, axis=1), np.empty((plant.rows, len(here)))
            parts.time_left(state, worn, limits.take(columns, axis=1), left[: parts.count])
            lasts[here] = plant.time_to_failure(state, left, luck.take(columns, axis=1))
            parts.age(state, worn, plant.running_times(state, left, stays[here]))
            wear[:, columns] = worn
        failed = lasts <= stays
        ended = np.flatnonzero(failed)
        lives[live[ended]], causes[live[ended]] = now[ended] + lasts[ended], states[ended]
        now += stays
        going = np.flatnonzero(~failed & (now < horizon * (1 - BOUNDARY)))
        live, now, legs = live[going], now[going], itinerary.after(legs[going], rng)
    return lives, causes


class Conditions:
    """The sets of failed parts with which the system is still up in some state.

    Given the history of states, parts fail independently, so the chance of each set can be carried
    along exactly, and only the history is left to chance. That does not hold where a standby block
    has been opened, for there one part's failure starts the wear of another.
    """

    def __init__(self, plant: Plant, failed: list[frozenset[int]], up: Array) -> None:
        self._plant, self._up, self.count = plant, up, len(failed)
        place = {each: at for at, each in enumerate(failed)}
        self._moves = []
        for part in range(plant.parts.count):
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
    def of(cls, plant: Plant) -> "Conditions | None":
        """The conditions of a plant, unless they do not apply or are too many."""
        parts = plant.parts.count
        if plant.has_standby or parts > _MOST_PARTS_WEIGHED:
            return None
        failed: list[frozenset[int]] = [frozenset()]
        up, newest = _up(plant, failed), failed
        while newest:
            wider = (each | {part} for each in newest for part in range(parts) if part not in each)
            tried = list(dict.fromkeys(wider))
            works = _up(plant, tried)
            kept = np.flatnonzero(works.any(axis=1))
            newest = [tried[at] for at in kept]
            failed, up = failed + newest, np.vstack([up, works[kept]])
            if len(failed) > MOST_CONDITIONS:
                return None
        return cls(plant, failed, up)

    def weigh_failures(
        self, itinerary: Itinerary, times: Array, runs: int, rng: Generator
    ) -> tuple[Array, Array, Array]:
        """For each history: R and F at the ascending times, and the last F split by state."""
        parts = self._plant.parts
        sf, cdf = np.empty((2, len(times), runs))
        by_state = np.zeros((self._up.shape[1], runs))
        chances, wear, hazards = self._all_new(runs), parts.new(runs), np.zeros((parts.count, runs))
        live, now, risk = np.arange(runs), np.zeros(runs), np.zeros(runs)
        due, legs = np.zeros(runs, dtype=np.intp), itinerary.start(runs, rng)
        stays = itinerary.stays(legs, rng)
        while live.size:
            states, target = itinerary.state[legs], times[due]
            arrives = now + stays >= target * (1 - BOUNDARY)
            step = np.fmax(np.where(arrives, target - now, stays), 0)
            parts.age(states, wear, step)
            before, hazards = hazards, parts.hazards(wear)
            lost = self._fail(chances, np.fmax(hazards - before, 0))
            down = chances * (1 - self._up.take(states, axis=1))
            chances -= down
            lost += down.sum(axis=0)
            by_state[states, live] += lost
            now, stays, risk = now + step, stays - step, risk + lost
            moving, arrived = np.flatnonzero(~arrives), np.flatnonzero(arrives)
            legs[moving] = itinerary.after(legs[moving], rng)
            stays[moving] = itinerary.stays(legs[moving], rng)
            if arrived.size:
                sf[due[arrived], live[arrived]] = chances[:, arrived].sum(axis=0)
                cdf[due[arrived], live[arrived]] = risk[arrived]
                due += arrives
                if len(going := np.flatnonzero(due < len(times))) < len(live):
                    held: list[Any] = [live, now, stays, risk, due, legs, chances, wear, hazards]
                    held = [each.take(going, axis=-1) for each in held]
                    live, now, stays, risk, due, legs, chances, wear, hazards = held
        return sf, cdf, by_state

    def risk_range(self, times: Array) -> Iterator[Array]:
        """The least and the most risk of any history: the kindest state, or all states at once."""
        parts = self._plant.parts
        survives = (self._up.max(axis=1), self._up.min(axis=1))
        for wear, up in zip(parts.wear_range(times), survives, strict=True):
            chances = self._all_new(len(times))
            lost = self._fail(chances, parts.hazards(wear))
            yield lost + (chances * (1 - up[:, None])).sum(axis=0)

    def _all_new(self, runs: int) -> Array:
        chances = np.zeros((self.count, runs))
        chances[0] = 1
        return chances

    def _fail(self, chances: Array, hazards: Array) -> Array:
        """Let each part meet its hazard. Gives the chance that leaves the conditions for good."""
        lost = np.zeros(chances.shape[1])
        for (before, after), fails, lasts in zip(
            self._moves, -np.expm1(-hazards), np.exp(-hazards), strict=True
        ):
            working = chances.take(before, axis=0)
            chances[before] = working * lasts
            chances[after] += working[: len(after)] * fails
            lost += working[len(after) :].sum(axis=0) * fails
        return lost


def _up(plant: Plant, failed: list[frozenset[int]]) -> Array:
    """1 where the system works, with a row for each set of failed parts and a column a state."""
    left = np.ones((plant.rows, len(failed)))
    for column, parts in enumerate(failed):
        left[list(parts), column] = 0
    states = range(len(plant.gates))
    return np.array([plant.time_to_failure(at, left, left[:0]) > 0 for at in states], float).T
