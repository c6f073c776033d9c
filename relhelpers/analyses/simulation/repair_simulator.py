"""A seeded simulator for a system with repair, in one state or under an operation process.

Three sets of runs answer three questions: from new up to the times asked for, in the long run, and
from new to the first failure. Short trial runs with a fixed seed tell how far each can be followed.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.analyses.operation_process import OperationProcess
from relhelpers.analyses.proof_test_schedule import ProofTest
from relhelpers.analyses.simulation.cost import MOST_SECONDS, USUAL_RUNS, rounded, too_long
from relhelpers.analyses.simulation.repair_long_run import UNKNOWN, long_run
from relhelpers.analyses.simulation.repair_plan import RepairPlan
from relhelpers.analyses.simulation.repair_runs import RepairRuns
from relhelpers.analyses.simulation.runs import Map
from relhelpers.analyses.simulation.simulated_system import IdleLaws
from relhelpers.analyses.simulation.simulator import checked_times
from relhelpers.errors import InputError
from relhelpers.methods.estimates import Estimate, Ratio, amount, complementary
from relhelpers.methods.tails import Array, Mask

_SECONDS_AT_TIMES, _MOST_SECONDS_AT_TIMES, _SECONDS_TO_FAILURE = 1.0, 3.0, 0.7
_MOST_SECONDS_UNASKED = 60


class FirstFailure(NamedTuple):
    """The time to the system's first failure while repairs go on: its R, its F and its mean."""

    reliability: Estimate
    unreliability: Estimate
    mean: Estimate


@dataclass(frozen=True, eq=False)
class SimulatedRepair:
    """What the runs showed. A value is NaN where they cannot tell, and one of `notes` says why."""

    times: Array
    runs: int
    seed: int
    availability: Estimate
    unavailability: Estimate
    expected_failures: Estimate
    steady_availability: Estimate
    steady_unavailability: Estimate
    failure_frequency: Estimate
    mean_up_time: Estimate
    mean_down_time: Estimate
    first_failure: FirstFailure
    horizon: float | None
    average_unavailability: Estimate | None  # up to the horizon, if there is one
    outages: int  # that began in the long run
    fast_switching: bool
    notes: tuple[str, ...]


def simulate_repair(
    systems: object,
    times: ArrayLike = (),
    *,
    process: OperationProcess | None = None,
    repairs: Mapping[str, object] | None = None,
    renewal: object = None,
    redrawn: Collection[str] = (),
    idle_units_age: bool = False,
    idle_laws: IdleLaws = None,
    runs: int | None = None,
    seed: int = 0,
    first_failure: bool = True,
    tests: Mapping[str, ProofTest] | None = None,
    crews: Mapping[str | None, int] | None = None,
    horizon: float | None = None,
    mapper: Map = map,
) -> SimulatedRepair:
    """The availability of a system with repair, by simulation, with standard errors.

    Parameters
    ----------
    systems : lifetime, or a list or mapping of them
        The structure; with a `process`, one for each of its states, as in `simulate`.
    times : array of float
        When to give the figures of a system that starts new.
    process : OperationProcess, optional
        It goes on during repairs. One that has only shares is taken to switch very fast.
    repairs : mapping, optional
        For each component that is repaired on its own, by name, a law or a fixed time.
    renewal : lifetime or float, optional
        In place of `repairs`, the time to make the whole system new. It may be 0.
    redrawn : collection of str
        The constant components that a renewal draws anew. The others are drawn once.
    idle_units_age, idle_laws, runs, seed
        As in `simulate`.
    first_failure : bool
        Whether to make the runs for the mean time to the first failure, which is otherwise NaN.
    tests, crews : mapping, optional
        The proof test of each component that has one, and the crews of each block, by name. The
        crews of the whole system are under None.
    horizon : float, optional
        Adds the mean unavailability from 0 to this time.
    mapper : callable
        A `map` that may share the batches among processes. It does not change the result.

    Examples
    --------
    >>> from relhelpers import Weibull
    >>> pump = Weibull(shape=2, scale=1000).named("pump")
    >>> found = simulate_repair(pump, [500], repairs={"pump": 24}, runs=100)
    >>> down = found.steady_unavailability
    >>> bool(abs(down.value - 24 / (24 + pump.mean())) < 4 * down.standard_error)
    True
    """
    asked = checked_times(times)
    check.count(0, seed=seed)
    if runs is not None:
        check.count(2, runs=runs)
    with np.errstate(all="ignore"):
        given = systems, process, repairs, renewal, redrawn, idle_units_age, idle_laws
        plan = RepairPlan.of(*given, tests or {}, crews or {}, mapper)
        simulator = _RepairSimulator(plan, asked, runs and int(runs), int(seed))
        return simulator.run(first_failure, horizon)


def _sums_at(times: Array, runs: RepairRuns) -> list[Ratio]:
    """Up, down, failures, and without and with a first failure, at each of the ascending times."""
    record = runs.follow(times)
    failed = 1.0 * (record.first_failure <= times[:, None])
    amounts = 1 - record.down, record.down, record.failures, 1 - failed, failed
    return [Ratio().add(values * runs.weights, runs.weights) for values in amounts]


def _share_down(horizon: float, runs: RepairRuns) -> Ratio:
    downtime = runs.follow(np.array([horizon])).downtime
    return Ratio().add(downtime / horizon * runs.weights, runs.weights)


def _first_failures(last: float, runs: RepairRuns) -> tuple[Array, Array] | None:
    """Each run's first failure by the time `last`, and its weight; None if some can have none."""
    if runs.never_fails().any():
        return None
    return runs.follow(np.array([last]), once=True).first_failure, runs.weights


def _where(chosen: Mask, new: list[Estimate], old: list[Estimate]) -> list[Estimate]:
    """The `new` figures at the chosen times, and the `old` at the others."""
    choose = partial(np.where, chosen)
    return [Estimate(*map(choose, a, b)) for a, b in zip(new, old, strict=True)]


class _RepairSimulator:
    def __init__(self, plan: RepairPlan, times: Array, runs: int | None, seed: int) -> None:
        self._plan, self._times, self._seed, self._given = plan, times, seed, runs
        self._notes: list[str] = []
        self._runs = runs or USUAL_RUNS[-1]
        self._refuse_if_too_long(0)
        self._long_run = steady = long_run(plan, runs, seed)
        cycle = steady.mean_up.value + steady.mean_down.value if plan.is_renewed else 0
        settling = np.maximum(20 * cycle * plan.regularity, 2 * plan.memory)
        self._settling = math.inf if math.isnan(settling) or plan.tests else float(settling)
        quick = plan.pace * plan.step.steps_within(_SECONDS_AT_TIMES, 1000)
        most = plan.pace * plan.step.steps_within(_MOST_SECONDS_AT_TIMES, USUAL_RUNS[-1])
        self._reach = min(max(self._settling, quick), most)
        if runs and self._reach < self._settling:
            self._reach = math.inf
        horizon = min(times.max(initial=0), self._reach)
        self._runs = runs or plan.cost(horizon, len(times)).usual_runs(_SECONDS_AT_TIMES)
        self._refuse_if_too_long(horizon)

    def run(self, first_failure: bool, horizon: float | None) -> SimulatedRepair:
        steady = self._long_run
        up, down, failures, lasting, failed = self._at_times()
        first = FirstFailure(lasting, failed, self._mean_to_failure() if first_failure else UNKNOWN)
        average = self._average(horizon) if horizon else None
        frequency, mean_up, mean_down = steady.frequency, steady.mean_up, steady.mean_down
        if self._plan.flickers:
            frequency = mean_up = mean_down = UNKNOWN
            failures = Estimate(*np.full((4, len(self._times)), math.nan))
            self._notes.append(
                "The states have different structures, so under fast switching outages have no "
                "number or length. Give 'transitions' and 'mean_sojourns' for those."
            )
        return SimulatedRepair(
            *(self._times, self._runs, self._seed, up, down, failures),
            *(steady.availability, steady.unavailability, frequency, mean_up, mean_down),
            first_failure=first,
            horizon=horizon,
            average_unavailability=average,
            outages=steady.outages,
            fast_switching=self._plan.system.switches_fast,
            notes=(*steady.notes, *self._notes),
        )

    def _refuse_if_too_long(self, horizon: float) -> None:
        cost = self._plan.cost(horizon, len(self._times))

        def seconds(runs: int) -> float:
            longer = self._plan.long_runs(self._given and runs)
            return cost.seconds(runs) + 2 * self._plan.long_cost.seconds(longer)

        if not seconds(self._runs) <= MOST_SECONDS:
            raise too_long(seconds, self._runs, cost.steps, "lower the last time")
        if not self._given and seconds(self._runs) > _MOST_SECONDS_UNASKED:
            raise InputError(
                f"With {self._plan.system.parts.count:,} parts to follow, even {self._runs} runs "
                f"would take about {rounded(seconds(self._runs))} seconds.",
                kind="too large",
                remedy="Give the number of runs to simulate it all the same.",
            )

    def _at_times(self) -> list[Estimate]:
        """The availability, the unavailability, the failures, and R and F of the first failure."""
        times, reach = self._times, self._reach
        far = times > reach
        plan, runs = self._plan, self._runs
        found = self._from_new(np.minimum(times, reach), runs, purpose=1)
        # A late time leaves few runs, so far earlier ones get more of their own.
        near = times <= min(times.max(initial=0), reach) / 10
        if near.any() and not self._given:
            more = plan.cost(times[near].max(), len(times)).usual_runs(_SECONDS_AT_TIMES / 2)
            if more >= 5 * runs:
                found = _where(near, self._from_new(times * near, more, purpose=4), found)
                self._notes.append(f"The times up to {times[near].max():g} have {more:,} runs.")
        if far.any():
            found = self._beyond_reach(found, far, reach >= self._settling)
        if (found[1].value[times > 0] == 0).any() and plan.can_be_down:
            bound = np.max(found[1].high, where=found[1].value == 0, initial=0)
            self._notes.append(
                f"At some times no run was down: the unavailability is then below {bound:.2g}."
            )
        return found

    def _from_new(self, times: Array, count: int, purpose: int) -> list[Estimate]:
        grid, order = np.unique(np.r_[times, 0], return_inverse=True)
        sums, cost = [Ratio() for _ in range(5)], self._plan.cost(grid[-1], len(grid))
        work = partial(_sums_at, grid)
        for batch in self._plan.each_batch(work, cost, count, self._seed, purpose):
            sums = [total + more for total, more in zip(sums, batch, strict=True)]
        up, down, failures, *first = (ratio.estimate(1 / count).at(order[:-1]) for ratio in sums)
        return [*complementary(up, down), failures, *complementary(*first)]

    def _average(self, horizon: float) -> Estimate:
        """The mean unavailability up to the horizon, from runs of its own."""
        cost = self._plan.cost(horizon, 1)
        count = self._given or cost.usual_runs(_SECONDS_AT_TIMES)
        if not (seconds := cost.seconds(count)) <= MOST_SECONDS and self._given:
            raise too_long(cost.seconds, count, cost.steps, "shorten the horizon")
        if not self._given and not seconds <= _MOST_SECONDS_UNASKED:
            self._notes.append("To reach the horizon, which takes long, give the number of runs.")
            return UNKNOWN
        work = partial(_share_down, horizon)
        found = sum(self._plan.each_batch(work, cost, count, self._seed, 5), Ratio())
        one_outage = 1 if self._plan.tests else min(self._plan.longest_repair / horizon, 1)
        return found.estimate(one_outage / count)

    def _beyond_reach(self, found: list[Estimate], far: Mask, settled: bool) -> list[Estimate]:
        """The same figures, in which those at the `far` times still belong to the last reached."""
        steady, (_, _, failures, lasting, failed) = self._long_run, found
        later: list[Estimate] = [UNKNOWN] * 5
        if settled:
            more = np.fmax(self._times - self._reach, 0)
            value = failures.value + more * steady.frequency.value
            error = np.hypot(failures.standard_error, more * steady.frequency.standard_error)
            later[:3] = steady.availability, steady.unavailability, amount(value, error)
        if not lasting.value[far].any():
            later[3:] = lasting, failed
        self._notes.append(
            f"Runs were followed up to the time {self._reach:.3g}. "
            + (
                "By then the system has settled, so later times take the long run's figures."
                if settled
                else "To reach later times, which takes longer, give the number of runs."
            )
        )
        return _where(far, later, found)

    def _mean_to_failure(self) -> Estimate:
        """Runs stop at a time, past which those that still work keep the latest rate of failure."""
        plan, count = self._plan, self._plan.long_runs(self._given)
        last = plan.pace * max(
            plan.step.steps_within(_SECONDS_TO_FAILURE, plan.long_runs(None)), 30
        )
        settles = not (plan.is_renewed or plan.has_constants)
        if settles and 1 < (longer := 2 * plan.memory / last) < (4 if self._given is None else 20):
            last, count = 2 * plan.memory, max(int(count / longer), min(count, 100))
        if (room := last * self._long_run.frequency.value / 3) > 1:
            count = max(count, int(min(count * room, self._runs)))
        lives, weights = [], []
        work = partial(_first_failures, last)
        cost = plan.cost(np.fmin(last, 3 * self._long_run.mean_up.value), 0)
        for batch in plan.each_batch(work, cost, count, self._seed, 2):
            if batch is None:
                return Estimate.exactly(math.inf)
            lives.append(batch[0])
            weights.append(batch[1])
        life, weight = np.concatenate(lives), np.concatenate(weights)
        mean, still_up, late = Ratio(), life > last, (last / 2 < life) & (life <= last)
        lived: Any = np.minimum(life, last)
        known = not still_up.any() or (late.any() and still_up.mean() <= 0.01)
        known = known or (settles and last >= 2 * plan.memory and late.sum() >= 10)
        if known and still_up.any():
            exposed, failures = np.fmax(lived - last / 2, 0), weight @ late
            rest = (weight @ exposed) / failures
            # The last term adds nothing to the mean, and carries the error of that rate.
            lived += still_up * rest + (exposed - rest * late) * (weight @ still_up) / failures
        mean.add(lived * weight, weight)
        found = mean.estimate()
        if not known:
            self._notes.append(
                f"{still_up.sum():,} of {count:,} runs had not failed by the time {last:.3g}, so "
                "the mean time to the first failure has only a lower bound."
            )
            return Estimate(math.nan, math.nan, found.low, math.inf)
        return found
