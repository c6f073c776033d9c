"""Repair as an analysis: a system and a request in, one `Repair` out."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from relhelpers.analyses.contract import Request
from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.causes import Cause
from relhelpers.analyses.repair.choice import (
    exact,
    mixture_of,
    plant_of,
    solved,
    until_first_failure,
)
from relhelpers.analyses.repair.independent_units import IndependentUnits
from relhelpers.analyses.repair.plant import Plant, Repaired
from relhelpers.analyses.repair.plant_chain import PlantChain
from relhelpers.analyses.repair.result import (
    IN_TIME,
    STEADY,
    Basis,
    Curve,
    Figures,
    FirstFailure,
    Repair,
    Staffing,
)
from relhelpers.analyses.repair.simulated_plant import SimulatedPlant
from relhelpers.analyses.system import RepairMoments, System
from relhelpers.errors import InputError, placed
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.methods.markov_chains import MOST_STATES
from relhelpers.methods.tails import Array

_MOST_STATES_UNASKED = 20_000  # of a chain that only a side result needs
_MOST_BLOCKS_STAFFED = 8

# A notebook may ask once for each of a report's parts, and a simulation takes seconds.
_LATEST: WeakKeyDictionary[System, tuple[Request, Repair]] = WeakKeyDictionary()


def repair(system: System, request: Request) -> Repair:
    """The availability and the failures: exact where a method can take the plant, else simulated.

    Where switching or constant backups put it beyond both, the figures are NaN and a note says
    why, so that the other analyses are not lost.
    """
    if system not in _LATEST or _LATEST[system][0] != request:
        _LATEST[system] = request, _analysed(system, request)
    return _LATEST[system][1]


def _analysed(system: System, request: Request) -> Repair:
    with placed(f"{system.source}, 'repair'"):
        plant = plant_of(system)
        mixture = mixture_of(system, plant)
        found = _Solution(system, plant, request)
    year = system.year
    figures, is_sweep = _figures(found.values, year), request.use == "sweep"
    mixed = None
    if mixture and plant.process and not is_sweep:
        with suppress(InputError):
            mixed = _figures(_steady(mixture) | _in_time(mixture, request.times), year)
    is_small = max((states for _, states in found.chains), default=0) <= _MOST_STATES_UNASKED
    is_report = request.use == "report"
    return Repair(
        figures=figures,
        standard_errors=_figures(found.errors, year) if found.runs else None,
        repair=_basis(system, plant, found, request),
        first_failure=found.first_failure,
        more_crews=_more_crews(plant, year) if is_report or (is_small and not is_sweep) else [],
        causes=None if is_sweep else _causes(plant, found.long_run),
        mixed_repair=mixed,
        plant=plant,
        chains=found.chains,
        is_one_chain=len(found.chains) == len(getattr(found.long_run, "_parts", [None])) == 1,
        first_curve=_first_curve(found.first_life) if is_report else None,
        curve=_curve(system, plant, figures, found.course) if is_report else None,
    )


class _Solution:
    """The figures by name, and the systems that gave the `long_run` and the `course` in time."""

    def __init__(self, model: System, plant: Plant, request: Request) -> None:
        times = request.times
        self.values: dict[str, Any] = dict.fromkeys(STEADY, math.nan)
        self.values |= dict.fromkeys(IN_TIME, (math.nan,) * len(times))
        self.errors = dict.fromkeys(STEADY, 0.0) | dict.fromkeys(IN_TIME, (0.0,) * len(times))
        self.long_run: Repaired | None = None
        self.course: Repaired | None = None
        self.notes: list[str] = []
        self.runs: int | None = None
        try:
            system = solved(model, plant)
            self.values |= _steady(system)
            self.long_run = system
            self.values |= _in_time(system, times)
            self.course = system
        except InputError as error:
            if not plant.may_be_simulated:
                raise
            self.notes.append(error.problem)
            simulated = SimulatedPlant(plant, request.runs, request.seed, first_failure=False)
            self._simulate(simulated, times)
        self.chains = chain_sizes(self.long_run)
        self.first_life: Lifetime | None = None
        self.first_failure: FirstFailure | None = None
        self.no_first_failure: str | None = None
        try:
            life = _first_life(plant, self.long_run)
            reliability, risk = (tuple(each.tolist()) for each in life.tails(np.array(times))[:2])
            self.first_failure, self.first_life = FirstFailure(reliability, risk, life.mean()), life
        except InputError as error:
            self.no_first_failure = (
                "While repairs go on, the time to the first failure is exact only from a Markov "
                f"chain, with exponential laws. {error.problem} 'relhelpers simulate' estimates it."
            )

    def _simulate(self, system: SimulatedPlant, times: Sequence[float]) -> None:
        try:
            found = system.estimates(times)
        except InputError as error:
            self.notes.append(f"Nor can it be simulated. {error}")
            return
        for name in IN_TIME if self.long_run else (*IN_TIME, *STEADY):
            value, error_ = (np.asarray(part).tolist() for part in getattr(found, name)[:2])
            self.values[name], self.errors[name] = value, error_
        self.notes += found.notes
        self.course, self.runs = system, found.runs


def chain_sizes(system: Repaired | None) -> list[tuple[str, int]]:
    """The name of each part that was solved as a Markov chain, and its number of states."""
    if isinstance(system, PlantChain):
        return [("", len(system.chain.start))]
    parts = system._chains.items() if isinstance(system, RepairableSystem) else ()
    return [(part.name or "", len(solved.chain.start)) for part, solved in parts]


def _first_life(plant: Plant, system: Repaired | None) -> Lifetime:
    """A plant that has needed no chain so far is not kept waiting for a large one."""
    most = MOST_STATES if chain_sizes(system) else _MOST_STATES_UNASKED
    return until_first_failure(plant, system, most)


def _first_curve(life: Lifetime | None) -> Curve | None:
    with suppress(InputError):
        if life is not None and 0 < (mean := life.mean()) < math.inf:
            t = np.linspace(0, 3 * mean, 200)
            return Curve(t, life.cdf(t), False)
    return None


def _more_crews(plant: Plant, year: float | None) -> list[Staffing]:
    """One more crew in each place that has some, and then no limit anywhere."""
    names = list(plant.crews_in_use) if len(plant.crews) <= _MOST_BLOCKS_STAFFED else []
    trials = [(name, plant.crews[name] + 1) for name in names]
    found = []
    for name, crews in [*trials, (None, None)] if plant.crews else ():
        other, mean = plant.with_crews({**plant.crews, name: crews} if crews else {}), math.nan
        with suppress(InputError):
            system = exact(other)
            with suppress(InputError):
                mean = _first_life(other, system).mean()
            down = system.steady_unavailability()
            yearly = down * year if year else None
            found.append(Staffing(name, crews, down, yearly, system.mean_down_time(), mean))
    return found


def _steady(system: Repaired) -> dict[str, Any]:
    return {name: getattr(system, name)() for name in STEADY}


def _in_time(system: Repaired, times: Sequence[float]) -> dict[str, Any]:
    return {name: getattr(system, name)(times).tolist() if times else () for name in IN_TIME}


def _figures(values: dict[str, Any], year: float | None) -> Figures:
    yearly = values["steady_unavailability"] * year if year else None
    in_time: dict[str, Any] = {name: tuple(values[name]) for name in IN_TIME}
    return Figures(**values | in_time, downtime_per_year=yearly)


def _basis(system: System, plant: Plant, found: _Solution, request: Request) -> Basis:
    long_run = found.long_run
    at_switch = math.nan
    if isinstance(long_run, PlantChain | IndependentUnits) and not plant.switches_fast:
        at_switch = long_run.switch_share()
    return Basis(
        of="components" if plant.renewal is None else "system",
        law="instant" if system.repair == "instant" else getattr(plant.renewal, "law", None),
        from_moments=isinstance(system.repair, RepairMoments),
        never_repaired=plant.never_repaired,
        constant=[name for name in plant.constants if name not in plant.redrawn],
        redrawn=plant.redrawn,
        switching=("fast" if plant.switches_fast else "followed") if plant.switches else None,
        method="simulated" if found.runs else "exact" if found.course else "none",
        states=max((states for _, states in found.chains), default=None),
        runs=found.runs,
        seed=request.seed if found.runs else None,
        notes=found.notes,
        up_for_good=long_run._for_good(True) if long_run else math.nan,
        down_for_good=long_run._for_good(False) if long_run else math.nan,
        switch_share=at_switch,
        no_first_failure=found.no_first_failure,
    )


def _causes(plant: Plant, system: Repaired | None) -> list[Cause] | None:
    with suppress(InputError):  # too many kinds to rank, which need not cost the other answers
        if plant.renewal is None and isinstance(system, RepairableSystem | PlantChain):
            return system.causes()
    return None


def _curve(
    system: System, plant: Plant, figures: Figures, source: Repaired | None
) -> Curve | str | None:
    if source is None:
        return None
    try:
        t, is_logarithmic = _settling_times(system, plant, figures, source)
        find = source.expected_failures if plant.is_renewed_at_once else source.unavailability
        return Curve(t, find(t), is_logarithmic)
    except InputError as error:
        return str(error)


def _settling_times(
    system: System, plant: Plant, figures: Figures, source: Repaired
) -> tuple[Array, bool]:
    """Times over which the system settles, and whether they need a logarithmic axis."""
    points = 41 if isinstance(source, SimulatedPlant) else 400
    if plant.renewal is not None:
        cycle = figures.mean_up_time + figures.mean_down_time
        cycle = cycle if math.isfinite(cycle) else system.typical_times()[-1]
        return np.linspace(0, 5 * cycle or 1, points), False
    repairs = [law.mean() for law in plant.repairs.values()]
    for law in (laws[0] for laws in plant.components.values() if isinstance(laws[0], Markov)):
        repairs += [1 / rate for rate in law.rates.sum(axis=1).tolist() if rate]
    # An exponential unit that is repaired settles in a few repairs; the others, in a few lives.
    lives = [
        min(law.mean() for law in laws) * len(plant.shares)
        for name, laws in plant.components.items()
        if name not in plant.restored or not all(isinstance(x, Exponential | Markov) for x in laws)
    ]
    end = max([10 * max(repairs), *(4 * life for life in lives if math.isfinite(life))])
    if plant.is_dependent:  # queues and duties may take far longer
        trials = end * 2.0 ** np.arange(20)
        gaps = np.abs(source.unavailability(trials) - figures.steady_unavailability)
        end = trials[
            min(np.flatnonzero(np.r_[1, gaps > 0.01 * figures.steady_unavailability])[-1], 19)
        ]
    if end <= 30 * min(repairs):
        return np.linspace(0, end, points), False
    return np.geomspace(min(repairs) / 10, end, points), True
