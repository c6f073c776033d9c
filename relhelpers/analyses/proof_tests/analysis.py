"""Proof tests as an analysis, and the mean unavailability of any repaired system."""

import math
from dataclasses import dataclass
from typing import Any

from relhelpers.analyses.contract import Request, Result, section_only
from relhelpers.analyses.proof_test_schedule import default_horizon
from relhelpers.analyses.proof_tests.simplified import Term, simplified_terms
from relhelpers.analyses.proof_tests.tested_system import (
    ProofTestedSystem,
    sil_band,
)
from relhelpers.analyses.repair.choice import plant_of, solved
from relhelpers.analyses.repair.plant import Plant
from relhelpers.analyses.repair.result import IN_TIME, STEADY, Figures
from relhelpers.analyses.repair.simulated_plant import SimulatedPlant
from relhelpers.analyses.repair.time_averages import mean_up_to
from relhelpers.analyses.repair.unit_groups import UnitGroups
from relhelpers.analyses.system import System
from relhelpers.errors import InputError, placed
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.methods.tails import Array

_MOST_CAUSES = 30
_OF_OUTAGES = ("expected_failures", "failure_frequency", "mean_up_time", "mean_down_time")


@dataclass(frozen=True)
class ProofTests(Result):
    """A tested system in its critical subset: PFDavg up to `horizon`, and the figures of repair.

    `simplified` has the terms of the formula of IEC 61508-6, if one applies. `savings` has, by
    component, the share of PFDavg that would go if it never failed.
    """

    top_level = True

    average_unavailability: float
    sil: int
    horizon: float
    figures: Figures
    simplified: list[Term]
    savings: dict[str, float]
    notes: list[str]  # why any figure is NaN
    sawtooth: tuple[Array, Array] | None = section_only()

    @property
    def simplified_average(self) -> float | None:
        return sum(term.value for term in self.simplified) if self.simplified else None

    def json(self) -> dict[str, Any]:
        found = super().json()
        main = {name: found.pop(name) for name in ("average_unavailability", "sil")}
        figures = dict(found.pop("figures"))
        return (
            figures
            | main
            | {"proof_tests": found | {"simplified_average": self.simplified_average}}
        )

    def columns(self) -> dict[str, float]:
        main = {"average_unavailability": self.average_unavailability, "sil": self.sil}
        return main | self.figures.row()


@dataclass(frozen=True)
class Average(Result):
    """The mean unavailability of a repaired system up to the horizon; NaN with a `note` why."""

    top_level = True

    average_unavailability: float
    sil: int | None
    average_unavailability_error: float  # 0 unless it is simulated
    note: str = section_only()


def proof_tests(system: System, request: Request) -> ProofTests:
    """PFDavg and its SIL band, over the horizon or else ten tests, and the figures of repair."""
    plant, times = plant_of(system), request.times
    tests = {name: test for name, test in system.proof_tests.items() if name in plant.components}
    horizon = request.horizon or default_horizon(system.proof_tests.values())
    notes: list[str] = []

    def found(name: str) -> Any:
        unknown = (math.nan,) * len(times) if name in IN_TIME else math.nan
        if plant.switches and name in _OF_OUTAGES:
            notes.append("Outages may begin at a change of state: relhelpers simulate counts them.")
            return unknown
        try:
            figure = getattr(tested, name)
            return tuple(figure(times).tolist()) if name in IN_TIME else figure()
        except InputError as error:
            notes.append(str(error))
            return unknown

    with placed(f"{system.source}, 'proof_test'"):
        tested = tested_system(system)
        average = tested.average_unavailability(horizon)
    values = {name: found(name) for name in (*IN_TIME, *STEADY)}
    yearly = values["steady_unavailability"] * system.year if system.year else None
    is_plain = not plant.switches and not plant.crews
    repairs, names = system.component_repairs, list(plant.components)
    is_ranked = request.use != "sweep" and average and 1 < len(names) <= _MOST_CAUSES
    alone = [name for name in names if any(part.name == name for part in tested._slots)]
    savings = {
        name: round(max(1 - tested._average(horizon, [name]) / average, 0), 9)
        for name in (alone if is_ranked else ())
    }
    return ProofTests(
        average_unavailability=average,
        sil=sil_band(average),
        horizon=horizon,
        figures=Figures(**values, downtime_per_year=yearly),
        simplified=simplified_terms(plant.in_use[0], tests, repairs, horizon) if is_plain else [],
        savings=dict(sorted(savings.items(), key=lambda pair: -pair[1])),
        notes=list(dict.fromkeys(notes)),
        sawtooth=tested._sawtooth(horizon) if request.use == "report" else None,
    )


def tested_system(system: System) -> ProofTestedSystem:
    """A system with its tests and repairs, in the critical subset."""
    plant = plant_of(system)
    if plant.switches and not _ages_alike(plant):
        raise InputError(
            "How the units age depends on the operation state. With proof tests that has no exact "
            "method here, even for exponential laws.",
            kind="unsupported",
            remedy=f"Use: relhelpers simulate {system.source}",
        )
    life = system.lifetime(system.critical_state) if plant.switches else plant.in_use[0]
    names = {part.name for part in life.walk()}
    tests = {name: test for name, test in system.proof_tests.items() if name in names}
    repairs = {name: law for name, law in system.component_repairs.items() if name in names}
    return ProofTestedSystem(life, tests, repairs, plant.crews_in_use)


def average(system: System, request: Request) -> Average | None:
    """The mean unavailability of a repaired system without tests, if a horizon is given."""
    if not (horizon := request.horizon):
        return None
    plant = plant_of(system)
    try:
        value = mean_up_to(solved(system, plant).unavailability, horizon, plant.cycles)
        return Average(value, sil_band(value), 0.0, "")
    except InputError as refusal:
        if not plant.may_be_simulated:
            return Average(math.nan, None, math.nan, str(refusal))
    try:
        simulated = SimulatedPlant(plant, request.runs, request.seed, first_failure=False)
        found = simulated.estimates(horizon=horizon)
        assert found.average_unavailability
        value, error, *_ = found.average_unavailability
    except InputError as refusal:
        return Average(math.nan, None, math.nan, str(refusal))
    note = " ".join(found.notes) if math.isnan(value) else ""
    return Average(float(value), sil_band(value) if value > 0 else None, float(error), note)


def _ages_alike(plant: Plant) -> bool:
    """Whether the units take no notice of the operation state, so that the mixture is exact."""
    parts = (part for system in plant.in_use for part in system.walk())
    if plant.crews or any(isinstance(part, DependentBlock) for part in parts):
        return False
    return plant.has_one_law_each(UnitGroups(plant.in_use).groups)
