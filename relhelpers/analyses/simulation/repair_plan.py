"""A system with repair, checked and ready to simulate, and how far its runs get in a step."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np

from relhelpers import check
from relhelpers.analyses.operation_process import OperationProcess
from relhelpers.analyses.simulation.ageing import SCORES, contents, inside
from relhelpers.analyses.simulation.cost import Cost
from relhelpers.analyses.simulation.repair_runs import (
    ComponentRepairs,
    Duration,
    Renewals,
    RepairRuns,
)
from relhelpers.analyses.simulation.runs import batches
from relhelpers.analyses.simulation.simulated_system import IdleLaws, SimulatedSystem
from relhelpers.analyses.simulation.simulator import lifetimes_by_state
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.analyses.simulation.unit_matching import Restored
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array

_SECONDS_IN_LONG_RUN = 1.2
_SECONDS_FOR_REPAIRS = 8e-5  # in each step of a batch
_TRIAL_RUNS, _TRIAL_STEPS = 64, 200


@dataclass(frozen=True, eq=False)
class RepairPlan:
    """`repairs` are the components' repair times by name, or else the one time of a renewal."""

    system: SimulatedSystem
    history: StateHistory
    shares: Array
    repairs: Mapping[str, Duration] | Duration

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
    ) -> "RepairPlan":
        """The plan for the arguments of `simulate_repair`."""
        if bool(repairs) == (renewal is not None):
            raise InputError("Give either the components' repairs, or the time of a renewal.")
        if process is None:
            alone = isinstance(systems, list | tuple) and len(systems) == 1
            lifetimes = [as_lifetime(systems[0] if alone else systems)]  # type: ignore[index]
        elif isinstance(process, OperationProcess):
            lifetimes = lifetimes_by_state(process, systems)
        else:
            raise InputError("Only an OperationProcess can go on while a system is repaired.")
        times = {name: _duration(time, f"of '{name}'") for name, time in (repairs or {}).items()}
        system = SimulatedSystem(lifetimes, idle_units_age, idle_laws, Restored(times, redrawn))
        _check_repaired(system, times)
        only_shares = process is not None and process.transitions is None
        history = StateHistory(None if only_shares else process)
        if math.isfinite(history.mean_stay):
            system.parts.check_resolution(history.mean_stay)
        shares = process.shares if process else np.ones(1)
        plan = cls(system, history, shares, times or _duration(renewal, "of the system"))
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
        """The mean of the slowest repair."""
        times = self.repairs.values() if isinstance(self.repairs, Mapping) else [self.repairs]
        return max(time.mean() if isinstance(time, Lifetime) else time for time in times)

    @cached_property
    def memory(self) -> float:
        """About when the process has mixed, repaired units have too, and the rest have failed."""
        returns = self.history.longest_return()
        longest = 5 * max(self.longest_repair, returns if math.isfinite(returns) else 0)
        for kind, _ in [] if self.is_renewed else self.system.parts.kinds:
            ages = kind.ages(self.shares)[(2.3 if kind.repaired_as else 4.75) > SCORES]
            longest = max(
                longest, ages[np.isfinite(ages)].max(initial=0) * (2 if kind.repaired_as else 1)
            )
        return longest * self.regularity

    @cached_property
    def regularity(self) -> float:
        """How many times longer than usual it takes for lives so alike to fall out of step."""
        if self.is_renewed:
            quantiles = [life.ppf([0.16, 0.84]) for life in self.system.lifetimes]
        else:
            repaired = [kind for kind, _ in self.system.parts.kinds if kind.repaired_as]
            quantiles = [np.interp([-1, 1], SCORES, kind.ages(self.shares)) for kind in repaired]
        early, late = np.transpose(quantiles)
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

    def batches(self, runs: int, seed: int, purpose: int, times: int = 0) -> Iterator[RepairRuns]:
        for count, rng in batches(runs, self._cost_of_a_step(times).batch, seed, purpose):
            if isinstance(self.repairs, Mapping):
                yield ComponentRepairs(self.repairs, self.system, self.history, count, rng)
            else:
                yield Renewals(self.repairs, self.system, self.history, count, rng)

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
        return replace(
            step,
            per_run_step=step.per_run_step + new_lives,
            per_batch_step=step.per_batch_step + _SECONDS_FOR_REPAIRS * kinds,
        )

    def _tried_pace(self, in_long_run: bool) -> float:
        steps = min(max(self.step.steps_within(0.1, _TRIAL_RUNS), 20), _TRIAL_STEPS)
        runs = next(self.batches(_TRIAL_RUNS, seed=0, purpose=0))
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


def _check_repaired(system: SimulatedSystem, repairs: Mapping[str, Duration]) -> None:
    kinds = {kind.repaired_as: kind for kind, _ in system.parts.kinds}
    whole = [part for life in system.lifetimes for part in contents(life) if not inside(part)]
    whole += [gate.block for each in system.structures for gate in each.gates if gate.switches]
    enclosed = {unit.name: block.kind for block in whole for unit in block.walk()[:-1]}
    for name, time in repairs.items():
        if name in enclosed:
            problem = f"lies inside a {enclosed[name]} block, where repair is not simulated"
        elif name not in kinds:
            problem = "is not a component of the system"
        elif any(law and law.cdf(0) > 0 for law in kinds[name].laws or [kinds[name].limit]):
            problem = "may be failed from the start, as a constant component is"
        elif time.cdf(0) > 0 if isinstance(time, Lifetime) else not time:
            problem = "may be back in no time, and outages without length cannot be counted"
        else:
            continue
        raise InputError(f"'{name}' has a repair, but {problem}.", kind="unsupported", name=name)
