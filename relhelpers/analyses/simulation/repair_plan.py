"""A system with repair, checked and ready to simulate, and how far its runs get in a step."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Real
from typing import TypeVar

import numpy as np

from relhelpers import check
from relhelpers.analyses.operation_process import OperationProcess
from relhelpers.analyses.proof_test_schedule import ProofTest, split_by_coverage
from relhelpers.analyses.simulation.ageing import SCORES, contents, inside
from relhelpers.analyses.simulation.cost import Cost
from relhelpers.analyses.simulation.delayed_repairs import DelayedRepairs
from relhelpers.analyses.simulation.markov_parts import MarkovParts
from relhelpers.analyses.simulation.repair_runs import (
    ComponentRepairs,
    Duration,
    Renewals,
    RepairRuns,
)
from relhelpers.analyses.simulation.runs import Batch, Map, batches, mapper_for
from relhelpers.analyses.simulation.simulated_system import IdleLaws, SimulatedSystem
from relhelpers.analyses.simulation.simulator import lifetimes_by_state
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.analyses.simulation.unit_matching import Restored
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.blocks import series
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array

_SECONDS_IN_LONG_RUN = 1.2
_SECONDS_FOR_REPAIRS = 8e-5  # in each step of a batch
_TRIAL_RUNS, _TRIAL_STEPS = 64, 200

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class RepairPlan:
    """`repairs` are the components' repair times by name, or else the one time of a renewal."""

    system: SimulatedSystem
    history: StateHistory
    shares: Array
    repairs: Mapping[str, Duration] | Duration
    tests: Mapping[str, ProofTest] = field(default_factory=dict)
    mapper: Map = map

    @classmethod
    def of(
        cls,
        systems: object,
        process: OperationProcess | None,
        repairs: Mapping[str, object] | None,
        renewal: object,
        redrawn: Collection[str],
        idle_units_age: bool,
        idle_laws: IdleLaws,
        tests: Mapping[str, ProofTest],
        crews: Mapping[str | None, int],
        mapper: Map,
    ) -> "RepairPlan":
        """The plan for the arguments of `simulate_repair`."""
        if process is None:
            alone = isinstance(systems, list | tuple) and len(systems) == 1
            lifetimes = [as_lifetime(systems[0] if alone else systems)]  # type: ignore[index]
        elif isinstance(process, OperationProcess):
            lifetimes = lifetimes_by_state(process, systems)
        else:
            raise InputError("Only an OperationProcess can go on while a system is repaired.")
        times = {name: _duration(time, f"of '{name}'") for name, time in (repairs or {}).items()}
        times = dict.fromkeys(tests, 0.0) | times
        restored = Restored(times, redrawn, crews)
        comes_back = any(restored.restores(part) for life in lifetimes for part in contents(life))
        if bool(times) if renewal is not None else not (times or comes_back):
            raise InputError("Give either the components' repairs, or the time of a renewal.")
        if tests:
            lifetimes, idle_laws = _split_by_coverage(lifetimes, idle_laws, tests)
        system = SimulatedSystem(lifetimes, idle_units_age, idle_laws, restored)
        _check_repaired(system, times, tests)
        only_shares = process is not None and process.transitions is None
        history = StateHistory(None if only_shares else process)
        if math.isfinite(history.mean_stay):
            system.parts.check_resolution(history.mean_stay)
        shares = process.shares if process else np.ones(1)
        durations = times if renewal is None else _duration(renewal, "of the system")
        plan = cls(system, history, shares, durations, tests, mapper)
        return plan.switching_fast() if only_shares else plan

    def switching_fast(self) -> "RepairPlan":
        fast = self.system.switching_fast(self.shares)
        return replace(self, system=fast, history=StateHistory(None), shares=np.ones(1))

    @property
    def is_renewed(self) -> bool:
        return not isinstance(self.repairs, Mapping)

    @property
    def flickers(self) -> bool:
        """Whether every one of infinitely many switches may begin or end an outage."""
        return not self.is_renewed and len(self.system.structure_shares) > 1

    @property
    def has_constants(self) -> bool:
        return any(kind.is_constant for kind, _ in self.system.parts.kinds)

    @property
    def can_be_down(self) -> bool:
        """False if renewals take no time, and no constant can keep the system from starting."""
        return self.longest_repair > 0 or self.has_constants

    @cached_property
    def longest_repair(self) -> float:
        """The mean of the slowest repair, with the longest wait for a test."""
        times = self.repairs.values() if isinstance(self.repairs, Mapping) else [self.repairs]
        means = [time.mean() if isinstance(time, Lifetime) else time for time in times]
        if not self.is_renewed and any(kind.chain for kind, _ in self.system.parts.kinds):
            chains = MarkovParts(self.system.parts)
            means += (1 / chains.leaving[~chains.working & (chains.leaving > 0)]).tolist()
        return max(means, default=0) + max((t.interval for t in self.tests.values()), default=0)

    @cached_property
    def memory(self) -> float:
        """About when the process has mixed, repaired units have too, and the rest have failed."""
        returns = self.history.longest_return()
        longest = 5 * max(self.longest_repair, returns if math.isfinite(returns) else 0)
        for kind, _ in [] if self.is_renewed else self.system.parts.kinds:
            is_markov = kind.repaired_as and kind.speeds and isinstance(kind.limit, Exponential)
            if is_markov and not self.system.is_coupled:  # it settles within a few repairs
                continue
            ages = kind.ages(self.shares)[(2.3 if kind.repaired_as else 4.75) > SCORES]
            longest = max(
                longest, ages[np.isfinite(ages)].max(initial=0) * (2 if kind.repaired_as else 1)
            )
        queue = max((len(rows) / count for rows, count in self.system.crews), default=1)
        return max(longest, 5 * self.longest_repair * math.sqrt(queue)) * self.regularity

    @cached_property
    def regularity(self) -> float:
        """How many times longer than usual it takes for lives so alike to fall out of step."""
        if self.is_renewed:
            quantiles = [life.ppf([0.16, 0.84]) for life in self.system.rough_lives]
        else:
            repaired = [kind for kind, _ in self.system.parts.kinds if kind.repaired_as]
            quantiles = [np.interp([-1, 1], SCORES, kind.ages(self.shares)) for kind in repaired]
        early, late = np.reshape(quantiles, (-1, 2)).T
        return float(np.fmax.reduce((0.15 * (late + early) / (late - early)) ** 2, initial=1))

    @cached_property
    def step(self) -> Cost:
        return self._cost_of_a_step(0)

    @cached_property
    def pace(self) -> float:
        """The time that a slow run covers in a step, when new or in the long run."""
        return min(self.long_pace, self._tried_pace(in_long_run=False))

    @cached_property
    def long_pace(self) -> float:
        pace = self._tried_pace(in_long_run=True)
        return pace if pace < 1e100 else 1e3 * (self._tried_pace(in_long_run=False) % 1e100 or 1)

    @cached_property
    def long_cost(self) -> Cost:
        """The cost of a run in the long run."""
        steps = max(self.step.steps_within(_SECONDS_IN_LONG_RUN, self._efficient_runs), 60)
        return self.step.times(steps, steps)

    def long_runs(self, runs: int | None) -> int:
        """How many of the longer runs go with this many runs from new, or with the default."""
        usual = self._efficient_runs
        return usual if runs is None else max(runs // 5, min(10 * runs, usual))

    def cost(self, horizon: float, times: int) -> Cost:
        """The cost of runs from new up to a time."""
        steps = horizon / self.pace + 2
        return self._cost_of_a_step(times).times(steps, 1.3 * steps + 10)

    def each_batch(
        self, work: Callable[[RepairRuns], Found], cost: Cost, runs: int, *stream: int
    ) -> Iterable[Found]:
        """What `work` finds in each batch, in order. `stream` is the seed and a purpose.

        Neither the batches nor their random numbers depend on where they run.
        """
        mapper = mapper_for(self.mapper, runs, cost.batch, cost.seconds(runs))
        task = partial(replace(self, mapper=map)._worked, work)
        return mapper(task, batches(runs, cost.batch, *stream))

    def _worked(self, work: Callable[[RepairRuns], Found], batch: Batch) -> Found:
        with np.errstate(all="ignore"):
            return work(self._started(batch))

    def _started(self, batch: Batch) -> RepairRuns:
        given = self.system, self.history, *batch
        if not isinstance(self.repairs, Mapping):
            return Renewals(self.repairs, *given)
        if self.repairs and (self.tests or self.system.crews):
            return DelayedRepairs(self.tests, self.repairs, *given)
        return ComponentRepairs(self.repairs, *given)

    @property
    def _efficient_runs(self) -> int:
        """Enough runs for a step's arithmetic to outweigh its calls."""
        return int(np.clip(self.step.per_batch_step / self.step.per_run_step, 200, 1000))

    def _cost_of_a_step(self, times: int) -> Cost:
        step = Cost.of_a_step(self.system, self.history, times)
        kinds = 1 + min(len(self.system.parts.kinds), 200) / 25
        # Every other step may end a repair, and draw a new life for one part or for all.
        new_lives = Cost.of_a_step(self.system, self.history).per_run / 2
        new_lives /= 1 if self.is_renewed else self.system.parts.count
        delays = bool(self.tests) / 2 + bool(self.system.crews)
        per_run = step.per_run_step * (1 + delays) + new_lives
        per_batch = step.per_batch_step + _SECONDS_FOR_REPAIRS * (kinds + 2 * delays)
        # A larger batch would be hardly quicker, and leave fewer to share among the cores.
        batch = min(step.batch, max(int(8 * per_batch / per_run), 1000))
        return replace(step, batch=batch, per_run_step=per_run, per_batch_step=per_batch)

    def _tried_pace(self, in_long_run: bool) -> float:
        steps = min(max(self.step.steps_within(0.1, _TRIAL_RUNS), 20), _TRIAL_STEPS)
        runs = self._started(next(batches(_TRIAL_RUNS, self.step.batch, 0, 0)))
        if in_long_run:
            runs.start_in_long_run(self.shares)
        reached = runs.follow(np.array([math.inf]), most_steps=steps).reached
        if not reached.any():
            raise InputError(
                "This system fails again and again with no time passing.",
                remedy="Check its laws, or give the repair a duration.",
            )
        return float(np.quantile(reached[reached > 0], 0.1, method="lower")) / steps


def _duration(given: object, what: str) -> Duration:
    if isinstance(given, Real):
        check.non_negative(**{f"The repair time {what}": given})
        return float(given)
    if math.isinf((law := as_lifetime(given)).mean()):
        raise InputError(f"The repair {what} may never end.", remedy="Give it a finite mean.")
    return law


def _split_by_coverage(
    lifetimes: list[Lifetime], idle_laws: IdleLaws, tests: Mapping[str, ProofTest]
) -> tuple[list[Lifetime], IdleLaws]:
    """The same laws, where what a test misses is a component of its own that has no repair."""

    def parts(name: str | None, law: Lifetime) -> list[Lifetime]:
        if name is None or name not in tests or law.members:
            return []
        revealed, missed = split_by_coverage(law, tests[name].coverage)
        return [revealed.named(name), missed.named(f"{name}, untested")] if missed else []

    def both(law: Lifetime) -> Lifetime | None:
        return series(*found) if (found := parts(law.name, law)) else None

    idle = idle_laws and [
        {**laws, **{str(part.name): part for pair in laws.items() for part in parts(*pair)}}
        for laws in idle_laws
    ]
    return [life._rebuilt(both) for life in lifetimes], idle


def _check_repaired(
    system: SimulatedSystem, repairs: Mapping[str, Duration], tests: Collection[str]
) -> None:
    kinds = {kind.repaired_as: kind for kind, _ in system.parts.kinds}
    whole = [part for life in system.lifetimes for part in contents(life) if not inside(part)]
    enclosed = {unit.name: block.kind for block in whole for unit in block.walk()[:-1]}
    for name, time in repairs.items():
        if name in enclosed:
            problem = f"lies inside a {enclosed[name]} block, where repair is not simulated"
        elif name not in kinds:
            problem = "is not a component of the system"
        elif any(law and law.cdf(0) > 0 for law in kinds[name].laws or [kinds[name].limit]):
            problem = "may be failed from the start, as a constant component is"
        elif name in tests:
            continue
        elif time.cdf(0) > 0 if isinstance(time, Lifetime) else not time:
            problem = "may be back in no time, and outages without length cannot be counted"
        else:
            continue
        raise InputError(f"'{name}' has a repair, but {problem}.", kind="unsupported", name=name)
