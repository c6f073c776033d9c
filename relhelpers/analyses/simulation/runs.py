"""A batch of runs whose failures are drawn, stepped together from one event to the next."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator, SeedSequence, default_rng
from numpy.typing import NDArray

from relhelpers.analyses.simulation.simulated_system import SimulatedSystem
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.methods.tails import Array, Indices

# A time at which one phase gives way to the next belongs to the one that ends, however the
# durations' sum is rounded. So R at the end of a mission is the chance that it succeeds.
BOUNDARY = 1e-9

_INSTANT = 1e-300

Mask = NDArray[np.bool_]


def batches(runs: int, size: int, seed: int, *purpose: int) -> Iterator[tuple[int, Generator]]:
    """Each batch's number of runs and its random stream, which no other batch has a part in."""
    for number, start in enumerate(range(0, runs, size)):
        stream = default_rng(SeedSequence(seed, spawn_key=[*purpose, number]))
        yield min(size, runs - start), stream


class Runs:
    """The runs of a batch that are still going. Each is a column of the arrays in `per_run`."""

    per_run: tuple[str, ...] = (
        *("number", "now", "visit", "stay", "just_moved"),
        *("limits", "exposure", "trials"),
    )

    def __init__(
        self, system: SimulatedSystem, history: StateHistory, count: int, rng: Generator
    ) -> None:
        self.system, self.history, self.rng = system, history, rng
        self.number, self.now = np.arange(count), np.zeros(count)
        self.limits, self.exposure = system.parts.limits(count, rng), system.parts.new(count)
        self.trials = rng.random((len(system.switches), count))
        self.visit = history.start(count, rng)
        self.stay = history.stays(self.visit, rng)  # what is left of it
        self.just_moved = np.zeros(count, dtype=bool)
        self.structures = system.visited_structures(history.state)
        self._cycles = None if system.parts.changing else history.cycles

    def keep(self, going: Mask) -> None:
        """Drop the runs that are not marked as going on."""
        if not going.all():
            kept = np.flatnonzero(going)
            for name in self.per_run:
                setattr(self, name, getattr(self, name).take(kept, axis=-1))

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


def draw_failures(runs: Runs, horizon: float) -> tuple[Array, Indices]:
    """When each run first fails, and in which state. One that outlasts the horizon has infinity."""
    system, count = runs.system, len(runs.number)
    lives, causes = np.full(count, np.inf), np.zeros(count, dtype=np.intp)
    while runs.number.size:
        states = runs.history.state[runs.visit]
        skipping, skipped = runs.skip_cycles(states, 2 * horizon - runs.now)
        runs.now[skipping] += skipped
        left, [lasts] = system.times_left(states, runs.exposure, runs.limits, runs.trials)
        failed = lasts <= runs.stay
        steps = runs.stay.copy()
        failed[skipping], steps[skipping] = False, 0
        ended = np.flatnonzero(failed)
        lives[runs.number[ended]] = runs.now[ended] + lasts[ended]
        causes[runs.number[ended]] = states[ended]
        system.parts.age(states, runs.exposure, system.running_times(states, left, steps))
        runs.now += steps
        runs.just_moved[:] = False
        runs.just_moved[skipping] = True
        runs.keep(~failed & (runs.now < horizon * (1 - BOUNDARY)))
        runs.move_on(np.flatnonzero(~runs.just_moved))
    return lives, causes
