"""The repaired system that describes a model: exact wherever a method can take it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.backups import RenewedWithBackups
from relhelpers.analyses.repair.fast_switching import averaged
from relhelpers.analyses.repair.independent_units import independent_units
from relhelpers.analyses.repair.plant import Plant, Repaired
from relhelpers.analyses.repair.plant_chain import PlantChain
from relhelpers.analyses.repair.renewal import RenewedSystem, repair_law
from relhelpers.analyses.repair.simulated_plant import SimulatedPlant
from relhelpers.analyses.system import RepairMoments, System
from relhelpers.errors import InputError, Place
from relhelpers.lifetimes.lifetime import Lifetime


def repaired_system(system: System) -> Repaired | None:
    """A system with its repair, in the critical subset; None if it has no repair."""
    if not system.has_repair:
        return None
    with refusals_placed(system):
        plant = plant_of(system)
        found = unswitched(system.lifetime(system.critical_state), plant)
        if plant.process is None and not plant.backups:
            return found
    try:
        return exact(plant)
    except InputError:
        return SimulatedPlant(plant, first_failure=False)


def plant_of(system: System) -> Plant:
    """The structures and repairs of the critical subset."""
    u, repair, renewal = system.critical_state, system.repair, None
    if isinstance(repair, RepairMoments):
        renewal = repair_law(repair.mean, repair.std)
    elif repair is not None:
        renewal = repair_law(0 if repair == "instant" else repair)
    idle_laws = system.idle_laws[u - 1] if system.idle_laws else None
    return Plant(
        system.lifetimes(u), system.operation, renewal, system.component_repairs, idle_laws
    )


def unswitched(life: Lifetime, plant: Plant) -> RenewedSystem | RepairableSystem:
    """One lifetime under the plant's repair. This also refuses a repair that has no meaning."""
    if plant.renewal is None:
        named = {part.name for part in life.walk()}
        return RepairableSystem(life, {k: law for k, law in plant.repairs.items() if k in named})
    return RenewedSystem(life, plant.renewal)


def exact(plant: Plant) -> Repaired:
    """The simplest exact description. A refusal says what keeps the plant from a Markov chain."""
    if not plant.switches and not plant.backups:
        return unswitched(plant.in_use[0], plant)
    with suppress(InputError):
        if not plant.switches:
            return RenewedWithBackups(plant)
        if plant.switches_fast and (simpler := averaged(plant)):
            return exact(simpler) if isinstance(simpler, Plant) else simpler
    try:
        return PlantChain(plant)
    except InputError:
        with suppress(InputError):
            if plant.switches and (found := independent_units(plant)):
                return found
        raise


@contextmanager
def refusals_placed(system: System) -> Iterator[None]:
    """Open any refusal with the model's file and the key `repair`."""
    try:
        yield
    except InputError as error:
        place = Place(f"{system.source}, 'repair'")
        raise InputError(str(error), kind=error.kind, place=place, name=error.name) from None
