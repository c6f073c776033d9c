"""A batch of runs with repair, stepped together from one event to the next.

`RepairRuns` keeps the clock, the states and the record. A way of repairing is a subclass that says
which repairs begin, when its next event is due, and what the end of a repair restores.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from relhelpers.analyses.simulation.ageing import SCORES, Ageing
from relhelpers.analyses.simulation.markov_parts import MarkovParts
from relhelpers.analyses.simulation.runs import Runs, soonest
from relhelpers.analyses.simulation.simulated_system import SimulatedSystem
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.estimates import draw
from relhelpers.methods.tails import Array, Indices, Mask

Duration = Lifetime | float

_FOR_EVER = 1e150
_DRAWN_AHEAD = 4096
_AT_THE_END = ("number", "exposure", "limits", "trials")


@dataclass(frozen=True)
class Record:
    """What happened in each run (the last axis), at each of some times (the first)."""

    down: Array  # 1 or 0; under fast switching, the share of the states that are down
    failures: Array  # so far
    downtime: Array  # from time 0 to the last
    first_failure: Array  # infinite if there was none
    endless: Mask  # whether it ended up working for good, or down for good
    reached: Array  # the time, which is short of the last if the steps ran out
    weights: Array


class Supply:
    """Random values, drawn many at a time and handed out as they are needed."""

    def __init__(self, sampler: Callable[[int, Generator], Array], rng: Generator) -> None:
        self._sampler, self._rng, self._values = sampler, rng, np.empty(0)

    def take(self, count: int) -> Array:
        if count > len(self._values):
            self._values = self._sampler(max(count, _DRAWN_AHEAD), self._rng)
        taken, self._values = self._values[:count], self._values[count:]
        return taken


class RepairRuns(Runs):
    """Runs that go on after the system fails. `weights` undo the favouring of rare constants."""

    per_run = (*Runs.per_run, "down", "repair_left", "_chain_states", "_chain_waits")
    repair_left: Array  # infinite where no repair is under way

    def __init__(
        self, system: SimulatedSystem, history: StateHistory, count: int, rng: Generator
    ) -> None:
        super().__init__(system, history, count, rng)
        self.down, self.weights = np.zeros(count), np.ones(count)
        self._limits = {kind: Supply(kind.draw_limits, rng) for kind, _ in system.parts.kinds}
        self._favour_failed_constants()
        has_chains = any(kind.chain for kind, _ in system.parts.kinds)
        self._chains = MarkovParts(system.parts) if has_chains else None
        self._chain_rows = self._chains.rows if self._chains else self.number[:0]
        self._chain_states = np.zeros((len(self._chain_rows), count), dtype=np.intp)
        self._chain_waits = np.full(self._chain_states.shape, np.inf)  # in a failed state
        self._restart_chains(self.number)

    def start_in_long_run(self, shares: Array) -> None:
        """Begin as near to the long run as the laws alone can tell."""

    def follow(self, times: Array, most_steps: float = math.inf, once: bool = False) -> Record:
        """Run past the last of the ascending times or, with `once`, to the first failure."""
        count, horizon = len(self.number), min(float(times[-1]), _FOR_EVER)
        down, failures = np.zeros((2, len(times) + 1, count))  # changes, until they are summed
        downtime, first, reached = np.zeros(count), np.full(count, np.inf), np.zeros(count)
        endless, last_seen, steps = np.zeros(count, dtype=bool), [], 0
        while self.number.size:
            before, was_down, steps = self.now, self.down, steps + 1
            failed, lasted = self._step(2 * horizon or 1.0)
            changed = np.flatnonzero(failed | (self.down != was_down))
            place = np.searchsorted(times, before[changed]), self.number[changed]
            down[place] += self.down[changed] - was_down[changed]
            failures[place] += failed[changed]
            newly = self.number[failed]
            first[newly] = np.minimum(first[newly], before[failed])
            out = np.flatnonzero(self.down)
            outside = np.fmax(-before[out], 0) + np.fmax(self.now[out] - horizon, 0)
            downtime[self.number[out]] += self.down[out] * np.fmax(lasted[out] - outside, 0)
            going = (self.now <= horizon) & ~(failed & once) & (steps < most_steps)
            if (ended := np.flatnonzero(~going)).size:
                reached[self.number[ended]] = self.now[ended]
                last_seen.append([getattr(self, name)[..., ended] for name in _AT_THE_END])
                self.keep(going)
        numbers, *last = (np.concatenate(each, axis=-1) for each in zip(*last_seen, strict=True))
        endless[numbers] = self._never_fails(*last) | self._never_works(numbers, *last)
        sums = (changes[:-1].cumsum(axis=0) for changes in (down, failures))
        return Record(
            next(sums).round(12), next(sums), downtime, first, endless, reached, self.weights
        )

    def never_fails(self) -> Any:
        """Which runs would work in every state even if all that can fail had failed."""
        return self._never_fails(self.exposure, self.limits, self.trials)

    def begin_repairs(self, states: Indices, left: Array, lasts: Array) -> tuple[Array, Mask]:
        """Start the repairs that are due. Gives how far each run is down, and if it just failed."""
        raise NotImplementedError

    def next_event(self, columns: Indices | slice, left: Array) -> Array:
        """The time until a repair ends, or a part fails whose repair must then begin."""
        raise NotImplementedError

    def end_repairs(self, done: Mask) -> None:
        """Restore whatever these entries of `repair_left` stand for."""
        raise NotImplementedError

    def _never_works(self, numbers: Indices, exposure: Array, limits: Array, trials: Array) -> Any:
        raise NotImplementedError

    def quiet_time(self, columns: Indices, left: Array, lasts: Array) -> Array:
        stays_down = ~np.asarray(self.ages(columns))
        if not self.system.has_standby:  # whose spares may start even while the system is down
            stays_down = stays_down | ~lasts.any(axis=0)
        system = np.where(stays_down, np.inf, lasts.min(axis=0))
        return np.minimum(system, self.next_event(columns, left))

    def _step(self, longest: float) -> tuple[Mask, Array]:
        """Take each run to its next event. Gives whether it failed at the start, and the time."""
        everyone, states = slice(None), self.history.state[self.visit]
        left, lasts, paces = self.times_left(states)
        self.down, failed = self.begin_repairs(states, left, lasts)
        ages = self.ages(everyone)
        steps = lasts.min(axis=0, where=(lasts > 0) & ages, initial=np.inf)
        steps = np.minimum(steps, self.next_event(everyone, left))
        if paces is not None or self._chains:
            moves = soonest(left if paces is not None else left[self._chain_rows])
            moves = np.minimum(moves, soonest(self._chain_waits))
            steps = np.minimum(steps, np.where(ages, moves, np.inf))
        allowed = longest - np.fmin(self.now, 0)
        skipping, skipped = self.skip_cycles(states, allowed)
        steps = np.minimum(np.minimum(steps, self.stay), allowed)
        steps[skipping] = 0
        self.age(states, left, paces, steps * ages)
        if self._chains:
            self._move_chains(self._chains, steps * ages)
        self.stay -= steps
        self.just_moved[:] = False
        self.just_moved[skipping], steps[skipping] = True, skipped
        if (moving := np.flatnonzero(self.stay <= 0)).size:
            self.move_on(moving)
        self.now = self.now + steps
        self.repair_left -= steps
        if (done := self.repair_left <= 0).any():
            self.repair_left[done] = np.inf
            self.end_repairs(done)
        return failed, steps

    def _move_chains(self, chains: MarkovParts, passed: Array) -> None:
        self._chain_waits -= passed
        is_over = self.exposure[chains.rows] >= self.limits[chains.rows]
        moving = np.where(chains.working[self._chain_states], is_over, self._chain_waits <= 0)
        rows, runs = np.nonzero(moving)
        self._enter(rows, runs, chains.after(self._chain_states[moving], self.rng))

    def _restart_chains(self, columns: Indices) -> None:
        if self._chains:
            places = np.arange(len(self._chain_rows))[:, None]
            self._enter(places, columns, self._chains.starts[places].repeat(len(columns), axis=1))

    def _enter(self, places: Indices, columns: Indices, states: Indices) -> None:
        """A stay in a working state is a life. A limit of −∞ marks one that is down for good."""
        assert self._chains
        rows, works = self._chain_rows[places], self._chains.working[states]
        stays = self.rng.standard_exponential(states.shape) / self._chains.leaving[states]
        self.exposure[rows, columns], self._chain_states[places, columns] = 0, states
        self.limits[rows, columns] = np.where(works, stays, np.where(stays < np.inf, 0, -np.inf))
        self._chain_waits[places, columns] = np.where(works, np.inf, stays)

    def _works(self, working: Mask, trials: Array) -> Mask:
        """Whether each structure that is visited (rows) works with these parts working."""
        left = np.zeros((self.system.rows, working.shape[1]))
        left[: len(working)] = working
        return np.array([each.time_to_failure(left, trials) > 0 for each in self.structures])

    def _times_left(self, exposure: Array, limits: Array) -> Array:
        """The least time that each part would last in any one state that is visited."""
        least, left = np.full_like(exposure, np.inf), np.empty_like(exposure)
        for state in np.unique(self.history.state).tolist():
            self.system.parts.time_left(state, exposure, limits, left)
            np.minimum(least, left, out=least)
        return least

    def _never_fails(self, exposure: Array, limits: Array, trials: Array) -> Any:
        return self._works(np.isinf(self._times_left(exposure, limits)), trials).all(axis=0)

    def _favour_failed_constants(self) -> None:
        """A constant that seldom fails may still cause most downtime: draw it failed oftener."""
        kinds = [pair for pair in self.system.parts.kinds if pair[0].is_constant and pair[0].speeds]
        often = 1 / (1 + sum(rows.stop - rows.start for _, rows in kinds))
        for kind, rows in kinds:
            if 0 < (chance := float(kind.limit.cdf(0))) < often:
                failed = self.rng.random(self.limits[rows].shape) < often
                self.limits[rows] = np.where(failed, 0, np.inf)
                ratios = np.where(failed, chance / often, (1 - chance) / (1 - often))
                self.weights *= ratios.prod(axis=0)


class ComponentRepairs(RepairRuns):
    """Each unit of a component in `repairs` is repaired at once when it fails, by its own crew."""

    def __init__(self, repairs: Mapping[str, Duration], *batch: Any) -> None:
        super().__init__(*batch)
        kinds = [(kind, rows) for kind, rows in self.system.parts.kinds if kind.repaired_as]
        self._kinds = [kind for kind, _ in kinds]
        self._repairs = [repairs[str(kind.repaired_as)] for kind in self._kinds]
        self._repair_times = [Supply(partial(draw, each), self.rng) for each in self._repairs]
        self._lives = [self._limits[kind] for kind in self._kinds]
        self._rows = np.r_[(slice(0), *(rows for _, rows in kinds))]
        self._ends = np.cumsum([rows.stop - rows.start for _, rows in kinds], dtype=np.intp)
        self._new = self.system.parts.new(1)[:, 0]
        self.repair_left = np.full((len(self._rows), len(self.number)), np.inf)

    def start_in_long_run(self, shares: Array) -> None:
        """Unrepaired parts have failed if they ever can, and the others are met in mid-cycle."""
        mortal = np.isfinite(self._times_left(self.exposure, self.limits))
        mortal[self._rows] = mortal[self._chain_rows] = False
        self.exposure[mortal] = self.limits[mortal]
        if self._chains:
            states = self._chains.in_long_run(len(self.number), self.rng)
            self._enter(np.arange(len(states))[:, None], self.number, states)
        places = np.split(np.arange(len(self._rows)), self._ends)[:-1]
        for kind, repair, at in zip(self._kinds, self._repairs, places, strict=True):
            size, rows = (len(at), len(self.number)), self._rows[at]
            life, exposure, limits = _in_mid_life(kind, shares, size, self.rng)
            if math.isinf(life):
                continue
            if isinstance(repair, Lifetime):
                mending = Ageing(repair, speeds=[1.0])
                mean, spent, whole = _in_mid_life(mending, np.ones(1), size, self.rng)
            else:
                mean, spent, whole = repair, repair * self.rng.random(size), np.full(size, repair)
            down = self.rng.random(size) < mean / (mean + life)
            self.exposure[rows], self.limits[rows] = np.where(down, limits, exposure), limits
            self.repair_left[at] = np.where(down, np.fmax(whole - spent, 0), np.inf)

    def begin_repairs(self, states: Indices, left: Array, lasts: Array) -> tuple[Array, Mask]:
        failed = (left[self._rows] == 0) & np.isinf(self.repair_left)
        places, columns = np.nonzero(self._taken_in_hand(failed))
        self.repair_left[places, columns] = self._take(self._repair_times, places)
        down = (self.system.structure_shares[:, None] * (lasts == 0)).sum(axis=0)
        return down, (down > 0) & (self.down == 0)

    def next_event(self, columns: Indices | slice, left: Array) -> Array:
        left = left[self._rows]
        ends = np.where(left > 0, left, self.repair_left[:, columns])
        return np.asarray(ends.min(axis=0, initial=np.inf))

    def end_repairs(self, done: Mask) -> None:
        places, columns = np.nonzero(done)
        rows = self._rows[places]
        self.exposure[rows, columns] = self._new[rows]
        self.limits[rows, columns] = self._take(self._lives, places)

    def _never_works(self, numbers: Indices, exposure: Array, limits: Array, trials: Array) -> Any:
        working = exposure < limits
        working[self._rows], working[self._chain_rows] = True, limits[self._chain_rows] > -np.inf
        return ~self._works(working, trials).any(axis=0)

    def _taken_in_hand(self, failed: Mask) -> Mask:
        """Of the failed units that are not in repair, those whose repair begins now."""
        return failed

    def _take(self, supplies: list[Supply], places: Indices) -> Array:
        """A value for each of these ascending places among the repaired parts, by its kind."""
        counts = np.diff(np.searchsorted(places, self._ends), prepend=0)
        taken = [supplies[kind].take(counts[kind]) for kind in np.flatnonzero(counts).tolist()]
        return np.concatenate(taken) if taken else np.empty(0)


class Renewals(RepairRuns):
    """A failed system stands still for a repair, after which all is new but its kept constants.

    Where those leave even a new system down, it waits for a state in which it works.
    """

    per_run = (*RepairRuns.per_run, "_running")

    def __init__(self, repair: Duration, *batch: Any) -> None:
        super().__init__(*batch)
        system, count = self.system, len(self.number)
        self._repair_times = Supply(partial(draw, repair), self.rng)
        self.repair_left, self._running = np.full(count, np.inf), np.ones(count, dtype=bool)
        self._renewed = [(kind, rows) for kind, rows in system.parts.kinds if not kind.is_constant]
        best = self.limits.copy()
        for kind, rows in self._renewed:
            best[rows] = SCORES[-1] if kind.laws else np.inf
        self._waits = np.ones((int(self.history.state.max()) + 1, count), dtype=bool)
        for state in np.unique(self.history.state):
            states = np.full(count, state)
            _, lasts = system.times_left(states, self.exposure, best, 0 * self.trials)
            self._waits[state] = ~lasts.all(axis=0)

    def ages(self, columns: Indices | slice) -> Mask:
        return self._running[columns]

    def begin_repairs(self, states: Indices, left: Array, lasts: Array) -> tuple[Array, Mask]:
        broken, free = ~lasts.all(axis=0), np.isinf(self.repair_left)
        failed = broken & free & (self._running | ~self._waits[states, self.number])
        self.repair_left[failed] = self._repair_times.take(int(failed.sum()))
        self._running = ~broken & free
        return np.where(self._running, 0.0, 1.0), failed

    def next_event(self, columns: Indices | slice, left: Array) -> Array:
        return self.repair_left[columns]

    def quiet_time(self, columns: Indices, left: Array, lasts: Array) -> Array:
        waits_for_a_state = ~self._running[columns] & np.isinf(self.repair_left[columns])
        return np.where(
            waits_for_a_state & lasts.any(axis=0), 0, super().quiet_time(columns, left, lasts)
        )

    def end_repairs(self, done: Mask) -> None:
        columns = np.flatnonzero(done)
        for kind, rows in self._renewed:
            size = (rows.stop - rows.start) * len(columns)
            self.limits[rows, columns] = self._limits[kind].take(size).reshape(-1, len(columns))
            self.exposure[rows, columns] = -np.inf if kind.laws else 0
        self.trials[:, columns] = self.rng.random((len(self.trials), len(columns)))
        self.duties[:, columns] = 0
        self._restart_chains(columns)

    def _never_works(self, numbers: Indices, exposure: Array, limits: Array, trials: Array) -> Any:
        return self._waits[:, numbers].all(axis=0)


def _in_mid_life(
    kind: Ageing, shares: Array, size: tuple[int, int], rng: Generator
) -> tuple[float, Array, Array]:
    """A part's mean life; and the exposure and the limit of parts met at work in the long run.

    Their age has the density R(t)/mean, and each has a life that is longer than its age.
    """
    ages, exposures = kind.ages(shares), kind.exposure_at(SCORES)
    lasting = special.ndtr(-SCORES)
    time_by = np.cumsum(np.diff(ages, prepend=0) * (lasting + np.r_[1, lasting[:-1]]) / 2)
    if not math.isfinite(mean := float(time_by[-1])):
        return math.inf, np.empty(size), np.empty(size)
    met = mean * rng.random(size)
    exposure = np.interp(met, np.r_[0, time_by], np.r_[exposures[0] * bool(kind.laws), exposures])
    scores = -special.ndtri(np.interp(met, time_by, lasting) * (1 - rng.random(size)))
    limits = kind.exposure_at(scores)
    return mean, exposure, np.maximum(limits, exposure)
