"""How long a simulation will take, reckoned before it starts.

The reckoning is never from a clock, so that the number of runs chosen and the refusals are the same
on every machine. Its constants are seconds on one ordinary core.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relhelpers.analyses.simulation.failed_sets import FailedSets
from relhelpers.analyses.simulation.simulated_system import SimulatedSystem
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import Constant, Exponential, Gamma, Lognormal, Weibull
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array

USUAL_SECONDS, MOST_SECONDS = 3.0, 3600
USUAL_RUNS = (100_000, 50_000, 20_000, 10_000, 5000, 2000, 1000, 500, 200, 100)

_CALL = 2e-6  # one call of NumPy
_VALUE = 2e-9  # one value in such a call
_VALUES_HELD = 2_000_000


@dataclass(frozen=True)
class Cost:
    """A step takes all the runs of a batch through one stay, one event or many skipped cycles."""

    steps: float  # in a typical run
    most_steps: float  # in the longest run of a batch
    batch: int
    per_run: float
    per_run_step: float
    per_batch_step: float

    @classmethod
    def of_a_step(cls, system: SimulatedSystem, history: StateHistory, times: int = 0) -> "Cost":
        """The cost of runs that take one step each, and are recorded at so many times."""
        parts, structures = system.parts, len(system.structures)
        gates = [gate for structure in system.structures for gate in structure.gates]
        gate_work = sum(len(gate.inputs) * (1 if gate.needed else 8) for gate in gates)
        gate_calls = sum(3 if gate.needed else 10 * len(gate.inputs) for gate in gates)
        work = 50 + 8 * parts.count + 2 * gate_work / structures + _remapping(system)
        calls = 50 + 8 * structures + gate_calls + 80 * parts.speeds.shape[1] * len(parts.changing)
        if system.is_coupled:
            work += 6 * parts.count + 12 * gate_work / structures
            calls += 12 * gate_calls
        if history.cycles and system.can_skip:
            work += 4 * parts.count + gate_work + 10 * history.cycles.work
            calls += 50 + gate_calls + 12 * parts.speeds.shape[1]
        setting_up = sum(
            (rows.stop - rows.start)
            * _work(kind.limit)
            * (1 if _is_drawn_directly(kind.limit) else 15)
            for kind, rows in parts.kinds
        )
        held = system.rows + len(system.switches) + 2 * times
        batch = max(min(16_384, _VALUES_HELD // held), 16)
        return cls(1, 1, batch, _VALUE * (setting_up + 40 * times), _VALUE * work, _CALL * calls)

    @classmethod
    def of_counting(
        cls, system: SimulatedSystem, history: StateHistory, shares: Array, horizon: float
    ) -> "Cost":
        step = cls.of_a_step(system, history)
        # The time spent in a state cannot outlast that state's system when new.
        visited = [
            pair for pair in zip(system.rough_lives, shares.tolist(), strict=True) if pair[1]
        ]
        usual = longest = horizon
        if history.stays_within(horizon) > 10:
            usual = min(horizon, *(life.mean() / share for life, share in visited))
            longest = min(horizon, *(life.isf(1 / step.batch) / share for life, share in visited))
        steps, most = (
            _steps(system, history, shares, time) for time in (usual, max(usual, longest))
        )
        return step.times(max(steps, 1), 10 + most)

    @classmethod
    def of_conditioning(
        cls, system: SimulatedSystem, history: StateHistory, sets: FailedSets, times: Array
    ) -> "Cost":
        parts, states = system.parts, len(system.lifetimes)
        stays = len(times) + history.stays_within(float(times[-1]))
        hazards = sum((rows.stop - rows.start) * _work(kind.limit) for kind, rows in parts.kinds)
        calls = 50 + 10 * parts.count + 60 * states * len(parts.changing)
        return cls(
            steps=stays,
            most_steps=1.2 * stays + 10,
            batch=min(4096, _VALUES_HELD // (sets.count + parts.count + len(times) + states)),
            per_run=0,
            per_run_step=_VALUE * (40 + 2 * sets.work + hazards + _remapping(system)),
            per_batch_step=_CALL * (calls + sum(_work(kind.limit) for kind, _ in parts.kinds)),
        )

    def times(self, steps: float, most_steps: float) -> "Cost":
        """The cost of runs with so many steps."""
        each = self.per_run, self.per_run_step, self.per_batch_step
        return Cost(steps, most_steps, self.batch, *each)

    def seconds(self, runs: int) -> float:
        batch_steps = math.ceil(runs / self.batch) * self.most_steps
        each = self.per_run + self.steps * self.per_run_step
        return runs * each + batch_steps * self.per_batch_step

    def steps_within(self, seconds: float, runs: int) -> float:
        """How many steps so many runs can take in this time."""
        batches = math.ceil(runs / self.batch)
        return seconds / (runs * self.per_run_step + batches * self.per_batch_step)

    def usual_runs(self, seconds: float) -> int:
        """The most runs, of some round numbers, that fit the time; but never fewer than 100."""
        return next((n for n in USUAL_RUNS if self.seconds(n) <= seconds), USUAL_RUNS[-1])


def too_long(seconds: Callable[[int], float], runs: int, steps: float, remedy: str) -> InputError:
    """The refusal of a simulation that would take hours, with what to lower."""
    fewer = (10**power for power in range(9, 1, -1) if 10**power < runs)
    if enough := next((count for count in fewer if seconds(count) < 600), None):
        remedy = f"lower the runs (to {enough:,} for ten minutes at most), or {remedy}"
    return InputError(
        f"This simulation would take about {rounded(seconds(runs) / 3600)} hours: {runs:,} "
        f"{'run' if runs == 1 else 'runs'} of about {rounded(steps)} steps.",
        kind="too large",
        remedy=f"The limit is one hour, so {remedy}.",
    )


def rounded(value: float) -> str:
    """A number to two digits."""
    short = f"{value:.2g}"
    return f"{float(short):,.0f}" if 10 <= value < 1e15 else short


def _steps(system: SimulatedSystem, history: StateHistory, shares: Array, time: float) -> float:
    """About how many steps take a run through a time, or to a failure at its end."""
    stays, speeds = history.stays_within(time), system.parts.speeds
    if history.cycles is None or not system.can_skip or not 10 < stays < math.inf:
        return stays + system.is_coupled * system.parts.count
    # Each skip covers a share of the way that is left, and the last stays are taken one by one.
    ageing = speeds[speeds.any(axis=1)]
    share = float(np.min(ageing @ shares / ageing.max(axis=1), initial=1))
    singly = history.cycles.shortest / history.mean_stay
    each = (singly + math.log(1 + stays / singly)) / share if share else math.inf
    waiting = history.longest_return() / history.mean_stay * (len(system.structures) > 1)
    return min(stays, each * (1 + len(system.switches)) + waiting)


def _is_drawn_directly(lifetime: Lifetime) -> bool:
    """Whether its random lives come from a formula, and not from a search."""
    simplest = lifetime._simplest
    return isinstance(simplest, Exponential | Weibull | Lognormal | Gamma | Constant)


def _work(lifetime: Lifetime) -> float:
    """Roughly the values touched to evaluate a lifetime at one time."""
    if isinstance(lifetime, Exponential | Weibull | Lognormal):
        return 10
    return sum(100 + 20 * len(part.members) for part in lifetime.walk())


def _remapping(system: SimulatedSystem) -> float:
    """The work of carrying hazards from law to law."""
    return sum(
        (rows.stop - rows.start) * 20 * max(_work(law) for law in kind.laws if law)
        for kind, rows in system.parts.changing
    )
