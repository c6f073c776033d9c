"""Repair as an analysis: a system and a request in, one `Repair` out."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from relhelpers.analyses.contract import Request
from relhelpers.analyses.repair.availability import Cause, RepairableSystem
from relhelpers.analyses.repair.choice import exact, plant_of, refusals_placed, unswitched
from relhelpers.analyses.repair.independent_units import IndependentUnits
from relhelpers.analyses.repair.plant import Plant, Repaired
from relhelpers.analyses.repair.plant_chain import PlantChain
from relhelpers.analyses.repair.result import IN_TIME, STEADY, Basis, Curve, Figures, Repair
from relhelpers.analyses.repair.simulated_plant import SimulatedPlant
from relhelpers.analyses.system import RepairMoments, System
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import Exponential
from relhelpers.methods.tails import Array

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
    with refusals_placed(system):
        plant = plant_of(system)
        mixture = unswitched(system.lifetime(system.critical_state), plant)
        found = _Solution(plant, request)
    year = system.year
    figures, is_sweep = _figures(found.values, year), request.use == "sweep"
    mixed = None
    if plant.process and not is_sweep:
        with suppress(InputError):
            mixed = _figures(_steady(mixture) | _in_time(mixture, request.times), year)
    return Repair(
        figures=figures,
        standard_errors=_figures(found.errors, year) if found.runs else None,
        repair=_basis(system, plant, found, request),
        causes=None if is_sweep else _causes(plant, found.long_run),
        mixed_repair=mixed,
        plant=plant,
        curve=_curve(system, plant, figures, found.course) if request.use == "report" else None,
    )


class _Solution:
    """The figures by name, and the systems that gave the `long_run` and the `course` in time."""

    def __init__(self, plant: Plant, request: Request) -> None:
        times = request.times
        self.values: dict[str, Any] = dict.fromkeys(STEADY, math.nan)
        self.values |= dict.fromkeys(IN_TIME, (math.nan,) * len(times))
        self.errors = dict.fromkeys(STEADY, 0.0) | dict.fromkeys(IN_TIME, (0.0,) * len(times))
        self.long_run: Repaired | None = None
        self.course: Repaired | None = None
        self.notes: list[str] = []
        self.runs: int | None = None
        try:
            system = exact(plant)
            self.values |= _steady(system)
            self.long_run = system
            self.values |= _in_time(system, times)
            self.course = system
        except InputError as error:
            if not plant.switches and not plant.backups:
                raise
            self.notes.append(error.problem)
            simulated = SimulatedPlant(plant, request.runs, request.seed, first_failure=False)
            self._simulate(simulated, times)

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
    chain = long_run if isinstance(long_run, PlantChain) else None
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
        states=len(chain.chain.start) if chain else None,
        runs=found.runs,
        seed=request.seed if found.runs else None,
        notes=found.notes,
        up_for_good=long_run._for_good(True) if long_run else math.nan,
        down_for_good=long_run._for_good(False) if long_run else math.nan,
        switch_share=at_switch,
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
    points = 41 if isinstance(source, SimulatedPlant) else 400
    t, is_logarithmic = _settling_times(system, plant, figures, points)
    try:
        find = source.expected_failures if plant.is_renewed_at_once else source.unavailability
        return Curve(t, find(t), is_logarithmic)
    except InputError as error:
        return str(error)


def _settling_times(
    system: System, plant: Plant, figures: Figures, points: int
) -> tuple[Array, bool]:
    """Times over which the system settles, and whether they need a logarithmic axis."""
    if plant.renewal is not None:
        cycle = figures.mean_up_time + figures.mean_down_time
        cycle = cycle if math.isfinite(cycle) else system.typical_times()[-1]
        return np.linspace(0, 5 * cycle or 1, points), False
    repairs = [law.mean() for law in plant.repairs.values()]
    # An exponential unit that is repaired settles in a few repairs; the others, in a few lives.
    lives = [
        min(law.mean() for law in laws) * len(plant.shares)
        for name, laws in plant.components.items()
        if name not in plant.repairs or not all(isinstance(law, Exponential) for law in laws)
    ]
    end = max([10 * max(repairs), *(4 * life for life in lives if math.isfinite(life))])
    if end <= 30 * min(repairs):
        return np.linspace(0, end, points), False
    return np.geomspace(min(repairs) / 10, end, points), True
