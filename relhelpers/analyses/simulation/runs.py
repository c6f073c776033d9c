"""A batch of runs whose failures are drawn, stepped together from one event to the next."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator, SeedSequence, default_rng

from relhelpers.analyses.simulation.simulated_system import SimulatedSystem
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.methods.tails import Array, Indices

# A time at which one phase gives way to the next belongs to the one that ends, however the
# durations' sum is rounded. So R at the end of a mission is the chance that it succeeds.
BOUNDARY = 1e-9

_INSTANT = 1e-300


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

    def keep(self, going: Array) -> None:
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
        cycles, system = self._cycles, self.system
        if cycles is None:
            return self.number[:0], allowed[:0]
        ready = self.just_moved & (states == cycles.first_state) & (allowed > cycles.shortest)
        if not (columns := np.flatnonzero(ready)).size:
            return columns, allowed[:0]
        # No history can fail a part sooner than one spent wholly in its hardest state.
        left = np.empty((system.rows, len(columns)))
        exposure, limits, trials = (
            each.take(columns, axis=1) for each in (self.exposure, self.limits, self.trials)
        )
        system.parts.least_time_left(exposure, limits, left[: system.parts.count])
        lasts, in_service = [], {}
        for structure in self.structures:
            lasts.append(structure.time_to_failure(left, trials))
            if system.has_standby:
                in_service[structure] = structure.running(left, np.full(len(columns), _INSTANT)) > 0
        quiet = np.minimum(allowed[columns], self.quiet_time(columns, left, np.array(lasts)))
        left = left[: system.parts.count]
        for running in in_service.values():  # a failure in a standby block starts another unit
            quiet = np.minimum(quiet, left.min(axis=0, where=running & (left > 0), initial=np.inf))
        if not (far := np.flatnonzero(quiet > cycles.shortest)).size:
            return far, allowed[:0]
        columns, times = columns[far], cycles.draw(quiet[far], self.rng)
        ageing, gained = times * self.ages(columns), 0
        for state in np.flatnonzero(times.any(axis=1)).tolist():
            running = in_service[system.structure_in[state]][:, far] if in_service else True
            gained += system.parts.speeds[:, state, None] * ageing[state] * running
        self.exposure[:, columns] += gained
        return columns, times.sum(axis=0)

    def quiet_time(self, columns: Indices, left: Array, lasts: Array) -> Array:
        """How long nothing can happen, given the least time left to each part and structure."""
        soonest: Array = lasts.min(axis=0)
        return soonest

    def ages(self, columns: Indices | slice) -> Array | bool:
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
        moving = np.ones(len(steps), dtype=bool)
        moving[skipping] = False
        runs.move_on(np.flatnonzero(moving))
        runs.keep(~failed & (runs.now < horizon * (1 - BOUNDARY)))
    return lives, causes
