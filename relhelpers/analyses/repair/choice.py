"""The repaired system that describes a model: exact wherever a method can take it."""

from contextlib import suppress
from weakref import WeakKeyDictionary

from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.backups import RenewedWithBackups
from relhelpers.analyses.repair.dependent_parts import not_exact
from relhelpers.analyses.repair.fast_switching import averaged
from relhelpers.analyses.repair.first_failure import first_failure
from relhelpers.analyses.repair.independent_units import independent_units
from relhelpers.analyses.repair.or_mixture import RenewedPlant, RepairedPlant
from relhelpers.analyses.repair.plant import Plant, Repaired
from relhelpers.analyses.repair.plant_chain import PlantChain, until_failure
from relhelpers.analyses.repair.renewal import RenewedSystem, repair_law
from relhelpers.analyses.repair.simulated_plant import SimulatedPlant
from relhelpers.analyses.system import RepairMoments, System
from relhelpers.errors import InputError, placed
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.markov_chains import MOST_STATES

# Several analyses ask for the same system, and a large chain takes seconds.
_SOLVED: WeakKeyDictionary[System, Repaired] = WeakKeyDictionary()


def repaired_system(system: System) -> Repaired | None:
    """A system with its repair, in the critical subset; None if it has no repair."""
    if not system.has_repair:
        return None
    with placed(f"{system.source}, 'repair'"):
        plant = plant_of(system)
        mixture = mixture_of(system, plant)
        try:
            found = solved(system, plant)
        except InputError:
            if not plant.may_be_simulated:
                raise
            found = SimulatedPlant(plant, first_failure=False)
    if mixture is None:
        return found
    return (RepairedPlant if plant.renewal is None else RenewedPlant)(found, mixture)


def plant_of(system: System) -> Plant:
    """The structures and repairs of the critical subset. If no unit can wait, it has no crews."""
    u, repair, renewal = system.critical_state, system.repair, None
    if isinstance(repair, RepairMoments):
        renewal = repair_law(repair.mean, repair.std)
    elif repair is not None:
        renewal = repair_law(0 if repair == "instant" else repair)
    idle_laws = system.idle_laws[u - 1] if system.idle_laws else None
    given = system.lifetimes(u), system.operation, renewal, system.component_repairs, idle_laws
    return Plant(*given, tests=system.proof_tests).with_crews(system.crews)


def solved(system: System, plant: Plant) -> Repaired:
    """`exact(plant)` for the system's own plant, which is worked out once."""
    if system not in _SOLVED:
        _SOLVED[system] = exact(plant)
    return _SOLVED[system]


def mixture_of(system: System, plant: Plant) -> RenewedSystem | RepairableSystem | None:
    """The system that never switches and has no backups, if that is another than the plant.

    This also refuses a repair that has no meaning.
    """
    if plant.process is None and not plant.backups:
        return None
    try:
        return unswitched(system.lifetime(system.critical_state), plant)
    except InputError as error:
        if error.kind == "invalid" or not plant.is_dependent:
            raise
        return None


def unswitched(life: Lifetime, plant: Plant) -> RenewedSystem | RepairableSystem:
    """One lifetime under the plant's repair."""
    if plant.renewal is None:
        named = {None, *(part.name for part in life.walk())}
        repairs = {name: law for name, law in plant.repairs.items() if name in named}
        return RepairableSystem(life, repairs, {k: n for k, n in plant.crews.items() if k in named})
    try:  # until the system fails, a Markov block takes its way back
        life = first_failure(life, {}, MOST_STATES)
    except InputError as error:
        raise not_exact(error, "Its renewal, and the repair of its Markov blocks,") from None
    return RenewedSystem(life, plant.renewal)


def exact(plant: Plant) -> Repaired:
    """The simplest exact description. A refusal says what keeps the plant from a Markov chain."""
    if not plant.switches and not plant.backups:
        return unswitched(plant.in_use[0], plant)
    with suppress(InputError):
        if not plant.switches and not plant.is_dependent:
            return RenewedWithBackups(plant)
        if plant.switches_fast and (simpler := averaged(plant)):
            return exact(simpler) if isinstance(simpler, Plant) else simpler
    # Stages of repair multiply a chain's states, and cost independent units nothing.
    is_staged = not all(isinstance(law, Exponential) for law in plant.repairs.values())
    if is_staged and (found := independent_units(plant)):
        return found
    try:
        return PlantChain(plant)
    except InputError as error:
        if not is_staged and error.kind != "invalid" and (found := independent_units(plant)):
            return found
        if plant.is_dependent:
            raise not_exact(error, "Its units and its operation states") from None
        raise


def until_first_failure(plant: Plant, solution: Repaired | None, most_states: int) -> Lifetime:
    """The time to a plant's first failure, given its `exact` solution if it has one."""
    if isinstance(solution, RenewedSystem | RenewedWithBackups):
        return solution.first_failure()
    if isinstance(solution, RepairableSystem):
        return solution._first_failure(most_states)
    if not plant.switches and not plant.is_dependent:
        return plant.in_use[0]  # it is renewed
    return until_failure(plant, most_states)
