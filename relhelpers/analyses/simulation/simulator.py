"""One seeded simulator for a phased mission and for an operation process that really switches."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.analyses.simulation.cost import (
    MOST_SECONDS,
    USUAL_RUNS,
    USUAL_SECONDS,
    Cost,
    too_long,
)
from relhelpers.analyses.simulation.failed_sets import FailedSets
from relhelpers.analyses.simulation.runs import (
    BOUNDARY,
    Batch,
    Map,
    Runs,
    batches,
    draw_failures,
    mapper_for,
)
from relhelpers.analyses.simulation.simulated_system import IdleLaws, SimulatedSystem
from relhelpers.analyses.simulation.state_histories import Process, StateHistory
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods import estimates
from relhelpers.methods.arguments import numbers
from relhelpers.methods.estimates import Average, Estimate
from relhelpers.methods.tails import Array, Indices

MOST_LIVES = 20_000_000
MOST_TIMES = 10_000

_LEAST_RISK_COUNTED = 1e-3

Systems = Sequence[object] | Mapping[str, object]
Curves = tuple[Estimate, Estimate, Estimate | None]  # R, F, and the states' shares of failures


@dataclass(frozen=True, eq=False)
class Simulation:
    """What the runs showed. Each `Estimate` has a value, a standard error and a 95% interval.

    `method` is "counted" (failures were drawn), "conditioned" (histories were drawn, and each
    one's risk calculated) or "exact" (there is only one history). `failure_shares` splits the
    failures up to the last time by the state in which they came; it is empty if none did.
    """

    times: Array
    runs: int
    method: str
    reliability: Estimate
    risk: Estimate
    failure_shares: dict[str, Estimate]
    _lives: Array | None = field(repr=False, default=None)

    def mean(self) -> Estimate:
        """The mean life."""
        return estimates.mean_of(self._ordered_lives())

    def std(self) -> Estimate:
        """The standard deviation of the life."""
        return estimates.std_of(self._ordered_lives())

    def risk_time(self, risk: float = 0.05) -> Estimate:
        """The first time at which F reaches `risk`."""
        check.risk(risk=risk)
        return estimates.quantile_of(self._ordered_lives(), risk)

    def summary(self, risk: float = 0.05, prefix: str = "") -> dict[str, float]:
        """`mean`, `std` and `risk_time` as flat results, each with `_error`, `_low` and `_high`."""
        found = {"mean": self.mean(), "std": self.std(), "risk_time": self.risk_time(risk)}
        columns = (estimate.columns(prefix + name) for name, estimate in found.items())
        return {name: value for each in columns for name, value in each.items()}

    def _ordered_lives(self) -> Array:
        if self._lives is None:
            raise InputError("These runs stopped at the last time. Simulate with to_failure=True.")
        return self._lives


def simulate(
    process: Process,
    systems: Systems,
    times: ArrayLike = (),
    *,
    runs: int | None = None,
    seed: int = 0,
    to_failure: bool = False,
    idle_units_age: bool = False,
    idle_laws: IdleLaws = None,
) -> Simulation:
    """The reliability of a system that goes through phases or operation states, without repair.

    The k-th unit of a component (a name, or one unnamed object) is the same unit in every state,
    and carries its cumulative hazard along. The system fails as soon as the present state's
    structure is down. An operation process starts in its long run, and has exponential sojourns.

    Parameters
    ----------
    process : Mission or OperationProcess
        The states, and how they follow one another.
    systems : list or mapping of lifetimes
        The structure in each state, in order or by name.
    times : array of float
        When to give the reliability, in the laws' unit of time. Runs stop at the last.
    runs : int, optional
        By default, as many from 100 to 100,000 as take a few seconds.
    seed : int
        The same seed gives the same result.
    to_failure : bool
        Follow each run to its end, for `mean()`, `std()` and `risk_time()`. So does giving no time.
    idle_units_age : bool
        Whether a unit ages in a state whose structure does not mention it.
    idle_laws : list of mappings, optional
        For each state, the laws by name at which idle units age, if those differ between states.

    Returns
    -------
    Simulation
        `reliability`, `risk` and `failure_shares`, each with its standard error and 95% interval.

    Examples
    --------
    One of two pumps is enough for 8 hours, and then both are needed for 2: R = exp(−2 × 0.01 × 10).

    >>> from relhelpers import Exponential, Mission, parallel, series
    >>> pumps = Exponential(rate=0.01).copies(2)
    >>> found = simulate(Mission({"low": 8, "high": 2}), [parallel(pumps), series(pumps)], [10])
    >>> found.method, found.reliability.value.round(4)
    ('exact', array([0.8187]))
    """
    system = system_for(process, systems, idle_units_age, idle_laws)
    return Simulator(process, system, times, to_failure).run(runs, seed)


class Simulator:
    """A simulation that is checked and costed, but not yet run."""

    def __init__(
        self,
        process: Process,
        system: SimulatedSystem,
        times: ArrayLike = (),
        to_failure: bool = False,
    ) -> None:
        self._history = history = StateHistory(process)
        self._states, self._system = process.states, system
        self._times = checked_times(times)
        self._grid, self._order = np.unique(self._times, return_inverse=True)
        self._to_failure = to_failure or not self._grid.size
        system.parts.check_resolution(history.mean_stay)
        self._horizon = math.inf if self._to_failure else float(self._grid[-1])
        self.cost = Cost.of_counting(system, history, process.shares, self._horizon)
        self._failed_sets = None
        if not self._to_failure and (sets := FailedSets.of(system)):
            cost = Cost.of_conditioning(system, history, sets, self._grid)
            if self._conditioning_pays(sets, cost):
                self._failed_sets, self.cost = sets, cost

    def _conditioning_pays(self, sets: FailedSets, cost: Cost) -> bool:
        """It follows every stay, where counting ends each run at its failure and skips cycles."""
        least = cost.seconds(1 if self._history.is_fixed else USUAL_RUNS[-1])
        if self._history.is_fixed and least <= USUAL_SECONDS:
            return True
        within_life = cost.steps <= len(self._grid) + max(30 * self.cost.steps, 100)
        if within_life and least <= max(USUAL_SECONDS / 2, 2 * self.cost.seconds(USUAL_RUNS[-1])):
            return True
        with np.errstate(all="ignore"):
            _, most = sets.risk_range(self._grid[-1:])
        return bool(most[0] < _LEAST_RISK_COUNTED and least <= 2 * USUAL_SECONDS)

    def usual_runs(self, seconds: float = USUAL_SECONDS) -> int:
        """The most runs that fit the time. Conditioning needs fewer, for its errors are smaller."""
        fitting = self.cost.usual_runs(seconds)
        return (
            max(self.cost.usual_runs(seconds / 3), min(fitting, 1000))
            if self._failed_sets
            else fitting
        )

    def run(self, runs: int | None = None, seed: int = 0, mapper: Map = map) -> Simulation:
        runs = self.checked_runs(runs)
        check.count(0, seed=seed)
        lives, mapper = None, mapper_for(mapper, runs, self.cost.batch, self.cost.seconds(runs))
        each = batches(runs, self.cost.batch, int(seed))
        with np.errstate(all="ignore"):
            if self._failed_sets:
                method = "exact" if self._history.is_fixed else "conditioned"
                sf, cdf, shares = self._condition(
                    self._failed_sets, runs, mapper(self._risks, each)
                )
            else:
                method = "counted"
                kept: list[Array] | None = [] if self._to_failure else None
                sf, cdf, shares = self._count(runs, mapper(self._failures, each), kept)
                lives = np.sort(np.concatenate(kept)) if kept else None
        by_state = {name: shares.at(at) for at, name in enumerate(self._states)} if shares else {}
        curves = sf.at(self._order), cdf.at(self._order)
        return Simulation(self._times, runs, method, *curves, by_state, lives)

    def checked_runs(self, runs: int | None, repeats: int = 1) -> int:
        """The runs to make, refused if `repeats` simulations like this one would take hours."""
        if runs is None:
            runs = self.usual_runs()
        check.count(2, runs=runs)
        runs = 1 if self._failed_sets and self._history.is_fixed else int(runs)
        if math.isinf(self.cost.steps) and self._to_failure:
            raise InputError(
                "This system may last for ever, so runs cannot be followed to failure. "
                "Ask for the reliability at given times."
            )
        if not self.cost.seconds(runs) * repeats <= MOST_SECONDS:
            remedy = "ask only for the reliability at given times"
            remedy = remedy if self._to_failure else "lower the last time"
            raise too_long(lambda n: self.cost.seconds(n) * repeats, runs, self.cost.steps, remedy)
        if self._to_failure and runs > MOST_LIVES:
            raise InputError(
                f"At most {MOST_LIVES:,} runs can be followed to failure, since each life is "
                "kept. Lower the runs, or ask only for the reliability at given times."
            )
        return runs

    def _failures(self, batch: Batch) -> tuple[Array, Indices]:
        with np.errstate(all="ignore"):
            return draw_failures(Runs(self._system, self._history, *batch), self._horizon)

    def _risks(self, batch: Batch) -> tuple[Array, Array, Array]:
        assert self._failed_sets
        with np.errstate(all="ignore"):
            return self._failed_sets.conditional_risks(self._history, self._grid, *batch)

    def _count(self, runs: int, found: Iterable[Any], kept: list[Array] | None) -> Curves:
        ends = self._grid * (1 - BOUNDARY)
        last = ends[-1] if ends.size else math.inf
        failures = np.zeros(len(ends), dtype=np.int64)
        by_state = np.zeros(len(self._states), dtype=np.int64)
        for lives, causes in found:
            failures += np.searchsorted(np.sort(lives), ends, side="right")
            by_state += np.bincount(causes[lives <= last], minlength=len(by_state))
            if kept is not None:
                kept.append(lives)
        shares = estimates.proportion(by_state, int(by_state.sum())) if by_state.any() else None
        sf, cdf = (estimates.proportion(hits, runs) for hits in (runs - failures, failures))
        return sf, cdf, shares

    def _condition(self, failed_sets: FailedSets, runs: int, found: Iterable[Any]) -> Curves:
        sf, cdf, moments = Average(), Average(), np.zeros((3, len(self._states)))
        for lasting, risks, lost in found:
            sf.add(lasting)
            cdf.add(risks)
            moments += np.sum([lost, lost * lost, lost * risks[-1]], axis=2)
        least, most = (
            [cdf.mean] * 2 if self._history.is_fixed else failed_sets.risk_range(self._grid)
        )
        shares = estimates.shares_of_total(moments, runs, most[-1]) if moments.any() else None
        return *estimates.averaged_tails(sf, cdf, least, most), shares


def system_for(
    process: Process, systems: Systems, idle_units_age: bool, idle_laws: IdleLaws
) -> SimulatedSystem:
    """What is simulated, given a system for each of the process's states."""
    if not isinstance(process, Process):
        raise InputError(
            f"A Mission or an OperationProcess is needed, not {type(process).__name__}. "
            "For a model from a file, call model.simulate(times)."
        )
    return SimulatedSystem(lifetimes_by_state(process, systems), idle_units_age, idle_laws)


def checked_times(times: ArrayLike) -> Array:
    checked = numbers(times, "times").ravel()
    if len(checked) > MOST_TIMES:
        raise InputError(f"There are {len(checked):,} times; the limit is {MOST_TIMES:,}.")
    return checked


def lifetimes_by_state(process: Process, systems: object) -> list[Lifetime]:
    """A lifetime for each of the process's states, from systems given in order or by name."""
    states = process.states
    if isinstance(systems, Mapping) and set(systems) == set(states):
        systems = [systems[name] for name in states]
    if not isinstance(systems, Sequence) or len(systems) != len(states):
        raise InputError(
            "Give one system for each state, in this order or by these names: "
            f"{', '.join(map(str, states))}."
        )
    return [as_lifetime(system) for system in systems]
