"""One seeded simulator for a phased mission and for an operation process that really switches."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator, SeedSequence, default_rng
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.analyses.simulation.cost import Effort, too_long
from relhelpers.analyses.simulation.runs import BOUNDARY, Conditions, draw_failures
from relhelpers.analyses.simulation.simulated_system import IdleLaws, Plant
from relhelpers.analyses.simulation.state_histories import Itinerary, Process
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import as_lifetime
from relhelpers.methods import estimates
from relhelpers.methods.arguments import numbers
from relhelpers.methods.estimates import Average, Estimate
from relhelpers.methods.tails import Array

USUAL_SECONDS = 3.0
USUAL_RUNS = (100_000, 50_000, 20_000, 10_000, 5000, 2000, 1000)
MOST_SECONDS = 3600
MOST_LIVES = 20_000_000
MOST_TIMES = 10_000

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
        return {
            f"{prefix}{name}{suffix}": value
            for name, estimate in found.items()
            for suffix, value in zip(("", "_error", "_low", "_high"), estimate, strict=True)
        }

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
    """Follow a system through a `Mission` or an `OperationProcess`, without repair.

    `systems` gives its structure in each state, in order or by name. The k-th unit of a component
    (a name, or one unnamed object) is the same unit in every state, and carries its cumulative
    hazard along. The system fails as soon as the current state's structure is down. An operation
    process starts in its long run, and has exponential sojourns.

    Runs stop at the last of `times`; with `to_failure`, or no times, they go on to the end, for
    `mean()`, `std()` and `risk_time()`. Without `runs`, a number is chosen that takes seconds.
    If idle units age and their laws differ between states, `idle_laws` maps names to laws in each.
    """
    plant = plant_for(process, systems, idle_units_age, idle_laws)
    return Simulator(process, plant, times, to_failure).run(runs, seed)


class Simulator:
    """A simulation that is checked and costed, but not yet run."""

    def __init__(
        self, process: Process, plant: Plant, times: ArrayLike = (), to_failure: bool = False
    ) -> None:
        self._itinerary = itinerary = Itinerary(process)
        self._states, self._plant = process.states, plant
        self._times = numbers(times, "times").ravel()
        if len(self._times) > MOST_TIMES:
            raise InputError(f"There are {len(self._times):,} times; the limit is {MOST_TIMES:,}.")
        self._grid, self._order = np.unique(self._times, return_inverse=True)
        self._to_failure = to_failure or not self._grid.size
        plant.parts.check_resolution(itinerary.mean_stay)
        self._horizon = math.inf if self._to_failure else float(self._grid[-1])
        self.effort = Effort.to_draw(plant, itinerary, process.shares, self._horizon)
        self._conditions = None
        if not self._to_failure and (conditions := Conditions.of(plant)):
            effort = Effort.to_weigh(plant, itinerary, conditions, self._grid)
            # Drawn failures end their runs, which is cheaper if the times lie far beyond the life.
            pays = effort.stays <= len(self._grid) + max(30 * self.effort.stays, 100)
            if pays or (itinerary.is_fixed and effort.seconds(1) <= USUAL_SECONDS):
                self._conditions, self.effort = conditions, effort

    def usual_runs(self, seconds: float = USUAL_SECONDS) -> int:
        """The most runs, of some round numbers, that fit the time; but never fewer than 1,000."""
        seconds /= 3 if self._conditions else 1  # its errors are far smaller for the same runs
        return next((n for n in USUAL_RUNS if self.effort.seconds(n) <= seconds), USUAL_RUNS[-1])

    def run(self, runs: int | None = None, seed: int = 0) -> Simulation:
        runs = self.checked_runs(runs)
        check.count(0, seed=seed)
        lives = None
        with np.errstate(all="ignore"):
            if self._conditions:
                method = "exact" if self._itinerary.is_fixed else "conditioned"
                sf, cdf, shares = self._weigh(self._conditions, runs, int(seed))
            else:
                method, lives = "counted", np.empty(runs) if self._to_failure else None
                sf, cdf, shares = self._count(runs, int(seed), lives)
        by_state = {name: shares.at(at) for at, name in enumerate(self._states)} if shares else {}
        curves = sf.at(self._order), cdf.at(self._order)
        return Simulation(self._times, runs, method, *curves, by_state, lives)

    def checked_runs(self, runs: int | None, repeats: int = 1) -> int:
        """The runs to make, refused if `repeats` simulations like this one would take hours."""
        if runs is None:
            runs = self.usual_runs()
        check.count(2, runs=runs)
        runs = 1 if self._conditions and self._itinerary.is_fixed else int(runs)
        if math.isinf(self.effort.stays) and self._to_failure:
            raise InputError(
                "This system may last for ever, so runs cannot be followed to failure. "
                "Ask for the reliability at given times."
            )
        if not self.effort.seconds(runs) * repeats <= MOST_SECONDS:
            raise too_long(self.effort, runs, repeats, self._to_failure)
        if self._to_failure and runs > MOST_LIVES:
            raise InputError(
                f"At most {MOST_LIVES:,} runs can be followed to failure, since each life is "
                "kept. Lower the runs, or ask only for the reliability at given times."
            )
        return runs

    def _batches(self, runs: int, seed: int) -> Iterator[tuple[slice, int, Generator]]:
        """The size and the random stream of a batch depend on the model and the seed alone."""
        for number, start in enumerate(range(0, runs, self.effort.batch)):
            size = min(self.effort.batch, runs - start)
            stream = default_rng(SeedSequence(seed, spawn_key=[number]))
            yield slice(start, start + size), size, stream

    def _count(self, runs: int, seed: int, kept: Array | None) -> Curves:
        ends = self._grid * (1 - BOUNDARY)
        last = ends[-1] if ends.size else math.inf
        failures = np.zeros(len(ends), dtype=np.int64)
        by_state = np.zeros(len(self._states), dtype=np.int64)
        for place, size, rng in self._batches(runs, seed):
            lives, causes = draw_failures(self._plant, self._itinerary, self._horizon, size, rng)
            failures += np.searchsorted(np.sort(lives), ends, side="right")
            by_state += np.bincount(causes[lives <= last], minlength=len(by_state))
            if kept is not None:
                kept[place] = lives
        if kept is not None:
            kept.sort()
        shares = estimates.proportion(by_state, int(by_state.sum())) if by_state.any() else None
        sf, cdf = (estimates.proportion(hits, runs) for hits in (runs - failures, failures))
        return sf, cdf, shares

    def _weigh(self, conditions: Conditions, runs: int, seed: int) -> Curves:
        sf, cdf, moments = Average(), Average(), np.zeros((3, len(self._states)))
        for _, size, rng in self._batches(runs, seed):
            lasting, risks, lost = conditions.weigh_failures(self._itinerary, self._grid, size, rng)
            sf.add(lasting)
            cdf.add(risks)
            moments += np.sum([lost, lost * lost, lost * risks[-1]], axis=2)
        least, most = (
            [cdf.mean] * 2 if self._itinerary.is_fixed else conditions.risk_range(self._grid)
        )
        shares = estimates.shares_of_total(moments, runs, most[-1]) if moments.any() else None
        return *estimates.averaged_tails(sf, cdf, least, most), shares


def plant_for(
    process: Process, systems: Systems, idle_units_age: bool, idle_laws: IdleLaws
) -> Plant:
    """The plant with a system for each of the process's states, given in order or by name."""
    if not isinstance(process, Process):
        raise InputError(
            f"A Mission or an OperationProcess is needed, not {type(process).__name__}. "
            "For a model from a file, call model.simulate(times)."
        )
    states = process.states
    if isinstance(systems, Mapping) and set(systems) == set(states):
        systems = [systems[name] for name in states]
    if not isinstance(systems, Sequence) or len(systems) != len(states):
        raise InputError(
            "Give one system for each state, in this order or by these names: "
            f"{', '.join(map(str, states))}."
        )
    return Plant([as_lifetime(system) for system in systems], idle_units_age, idle_laws)
