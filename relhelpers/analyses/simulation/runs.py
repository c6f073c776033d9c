"""A batch of runs whose failures are drawn, stepped together from one event to the next."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator, SeedSequence, default_rng

from relhelpers.analyses.simulation.simulated_system import A_LITTLE_MORE, SimulatedSystem
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.methods.tails import Array, Indices, Mask

# A time at which one phase gives way to the next belongs to the one that ends, however the
# durations' sum is rounded. So R at the end of a mission is the chance that it succeeds.
BOUNDARY = 1e-9

_INSTANT = 1e-300
_SECONDS_WORTH_SHARING = 2.0

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]  # `map`, or one on all cores
Batch = tuple[int, Generator]


def batches(runs: int, size: int, seed: int, *purpose: int) -> Iterator[Batch]:
    """Each batch's number of runs and its random stream, which no other batch has a part in."""
    for number, start in enumerate(range(0, runs, size)):
        stream = default_rng(SeedSequence(seed, spawn_key=[*purpose, number]))
        yield min(size, runs - start), stream


def mapper_for(given: Map, runs: int, size: int, seconds: float) -> Map:
    """The map that was given, unless this work is too little to share out."""
    return given if runs > size and seconds > _SECONDS_WORTH_SHARING else map


class Runs:
    """The runs of a batch that are still going. Each is a column of the arrays in `per_run`."""

    per_run: tuple[str, ...] = (
        *("number", "now", "visit", "stay", "just_moved"),
        *("limits", "exposure", "trials", "duties"),
    )

    def __init__(
        self, system: SimulatedSystem, history: StateHistory, count: int, rng: Generator
    ) -> None:
        self.system, self.history, self.rng = system, history, rng
        self.number, self.now = np.arange(count), np.zeros(count)
        self.limits, self.exposure = system.parts.limits(count, rng), system.parts.new(count)
        self.trials = rng.random((len(system.switches), count))
        self.duties = np.zeros((len(system.duties), count), dtype=np.intp)
        self.visit = history.start(count, rng)
        self.stay = history.stays(self.visit, rng)  # what is left of it
        self.just_moved = np.zeros(count, dtype=bool)
        self.structures = system.visited_structures(history.state)
        self._cycles = history.cycles if system.can_skip else None

    def keep(self, going: Mask) -> None:
        """Drop the runs that are not marked as going on."""
        if not going.all():
            kept = np.flatnonzero(going)
            for name in self.per_run:
                setattr(self, name, getattr(self, name).take(kept, axis=-1))

    def times_left(self, states: Indices) -> tuple[Array, Array, Array | None]:
        """The time left to each row, and to each structure; and if it is coupled, the paces."""
        system, held = self.system, (self.exposure, self.limits)
        if system.is_coupled:
            return system.times_at_pace(states, *held, self.duties, self.rng)
        return *system.times_left(states, *held, self.trials), None

    def age(self, states: Indices, left: Array, paces: Array | None, steps: Array) -> None:
        """Let time pass. A part that had no more than that left has then failed."""
        parts = self.system.parts
        if paces is None:
            spent = running = self.system.running_times(states, left, steps)
        else:
            spent, running = steps, paces * steps
        parts.age(states, self.exposure, running)
        is_spent = left[: parts.count] <= spent * A_LITTLE_MORE
        np.maximum(self.exposure, self.limits, out=self.exposure, where=is_spent)

    def move_on(self, columns: Indices) -> None:
        """Begin the next stay in these runs."""
        self.visit[columns] = visits = self.history.after(self.visit[columns], self.rng)
        self.stay[columns] = self.history.stays(visits, self.rng)
        self.just_moved[columns] = True

    def skip_cycles(self, states: Indices, allowed: Array) -> tuple[Indices, Array]:
        """Age runs through whole cycles in which nothing can happen, within the times allowed.

        Gives those runs and the time that each has skipped. Their present stay is still to come.
        """
        if (cycles := self._cycles) is None:
            return self.number[:0], allowed[:0]
        ready = self.just_moved & (states == cycles.first_state) & (allowed > cycles.shortest)
        if not (columns := np.flatnonzero(ready)).size:
            return columns, allowed[:0]
        left, lasts, speeds = self._soonest(columns)
        quiet = np.minimum(allowed[columns], self.quiet_time(columns, left, lasts))
        if not (far := np.flatnonzero(quiet > cycles.shortest)).size:
            return far, allowed[:0]
        columns, times = columns[far], cycles.draw(quiet[far], self.rng)
        speeds = speeds[..., far] if self.system.has_standby else speeds
        for state, time in enumerate(times * self.ages(columns)):
            self.exposure[:, columns] += speeds[:, state] * time
        return columns, times.sum(axis=0)

    def _soonest(self, columns: Indices) -> tuple[Array, Array, Array]:
        """The least time left to each row and to each structure; and speeds by [part, state, run].

        No history can fail a part sooner than one spent wholly in its hardest state.
        """
        system, parts = self.system, self.system.parts.count
        spare = self.limits.take(columns, axis=1) - self.exposure.take(columns, axis=1)
        left, speeds = np.empty((system.rows, len(columns))), system.parts.speeds[..., None]
        left[:parts] = np.fmax(spare / speeds.max(axis=1), 0)
        lasts, running = [], {}
        for structure in self.structures:
            lasts.append(structure.time_to_failure(left, self.trials.take(columns, axis=1)))
            if system.has_standby:
                running[structure] = structure.running(left, np.full(len(columns), _INSTANT)) > 0
        if not running:
            return left, np.array(lasts), speeds
        # Waiting spares do not age, but any failure may start one.
        idle = np.zeros(spare.shape, dtype=bool)
        speeds = speeds * np.stack(
            [running.get(each, idle) for each in system.structure_in], axis=1
        )
        first = (spare / speeds.max(axis=1)).min(axis=0, where=spare > 0, initial=np.inf)
        return left, np.where(np.array(lasts) > 0, first, 0), speeds

    def quiet_time(self, columns: Indices, left: Array, lasts: Array) -> Array:
        """How long nothing can happen, given the least time left to each part and structure."""
        soonest: Array = lasts.min(axis=0)
        return soonest

    def ages(self, columns: Indices | slice) -> Mask | bool:
        """Whether the units of these runs are ageing."""
        return True


def soonest(left: Array) -> Array:
    """In each run, the time until the next of these rows fails."""
    return np.asarray(left.min(axis=0, where=left > 0, initial=np.inf))


def draw_failures(runs: Runs, horizon: float) -> tuple[Array, Indices]:
    """When each run first fails, and in which state. One that outlasts the horizon has infinity."""
    count = len(runs.number)
    lives, causes = np.full(count, np.inf), np.zeros(count, dtype=np.intp)
    while runs.number.size:
        states = runs.history.state[runs.visit]
        skipping, skipped = runs.skip_cycles(states, 2 * horizon - runs.now)
        runs.now[skipping] += skipped
        left, [lasts], paces = runs.times_left(states)
        steps = runs.stay.copy() if paces is None else np.minimum(runs.stay, soonest(left))
        failed = lasts <= steps
        failed[skipping], steps[skipping] = False, 0
        ended = np.flatnonzero(failed)
        lives[runs.number[ended]] = runs.now[ended] + lasts[ended]
        causes[runs.number[ended]] = states[ended]
        runs.age(states, left, paces, steps)
        runs.now += steps
        runs.stay -= steps
        runs.just_moved[:] = False
        runs.just_moved[skipping] = True
        runs.keep(~failed & (runs.now < horizon * (1 - BOUNDARY)))
        runs.move_on(np.flatnonzero(~runs.just_moved & (runs.stay <= 0)))
    return lives, causes
