"""Simulation as analyses of a `System`: its mission, its true switching, and its repair."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.analyses.contract import Request
from relhelpers.analyses.findings import as_times
from relhelpers.analyses.proof_test_schedule import default_horizon
from relhelpers.analyses.repair.choice import plant_of
from relhelpers.analyses.repair.simulated_plant import SimulatedPlant
from relhelpers.analyses.simulation.cost import USUAL_RUNS, USUAL_SECONDS, rounded
from relhelpers.analyses.simulation.results import (
    Life,
    MissionReliability,
    ModelSimulation,
    Reliabilities,
    SwitchingComparison,
    SwitchingLife,
)
from relhelpers.analyses.simulation.rough_lives import roughly
from relhelpers.analyses.simulation.runs import Map
from relhelpers.analyses.simulation.simulated_system import IdleLaws
from relhelpers.analyses.simulation.simulator import Simulation, Simulator, system_for
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.analyses.simulation.switching import compare_switching
from relhelpers.analyses.system import System
from relhelpers.errors import InputError, ModelWarning, placed
from relhelpers.methods.estimates import Estimate

_MOST_STAYS_UNASKED = 3000
_SECONDS_TO_WARN_OF = 30


def simulation(
    system: System, request: Request, to_failure: bool = False, mapper: Map = map
) -> ModelSimulation:
    """The life without repair in each subset, and with repair all figures of the critical one."""
    operation, found, life, repaired = system.operation, None, None, None
    only_shares = operation is not None and operation.transitions is None
    with placed(system.source):
        times = request.times or tuple(default_times(system))
        has_repair, horizon = system.has_repair and not system.mission, request.horizon
        if horizon and not has_repair:
            raise InputError(
                "nothing is repaired or tested, so a horizon has no use. Leave it out."
            )
        if not has_repair or (operation and not only_shares):
            found, life = _without_repair(system, times, request, to_failure, mapper)
        elif not operation:
            with _unless_too_large():
                found, life = _exact(system, times, to_failure)
        if system.proof_tests:
            horizon = horizon or default_horizon(system.proof_tests.values())
        if has_repair:
            plant = SimulatedPlant(plant_of(system), request.runs, request.seed, mapper=mapper)
            repaired = plant.estimates(times, horizon)
    mixed = None
    with _unless_too_large():
        lives = (system.lifetime(u + 1) for u in range(system.subsets))
        mixed = [life.sf(times).tolist() for life in lives] if operation else None
    return ModelSimulation(
        name=system.name,
        time_unit=system.time_unit,
        times=times,
        seed=request.seed,
        critical_state=system.critical_state,
        permitted_risk=system.permitted_risk,
        idle_units_age=system.idle_units_age,
        without_repair=found,
        life=life,
        mixture_reliability=mixed,
        with_repair=repaired,
        year=system.year,
    )


def simulation_json(
    system: System,
    times: ArrayLike | None,
    runs: int | None,
    seed: int,
    to_failure: bool,
    horizon: float | None = None,
) -> dict[str, Any]:
    """All that `relhelpers simulate --json` prints."""
    return simulation(system, Request(as_times(times), horizon, runs, seed), to_failure).json()


def mission(system: System, request: Request) -> MissionReliability:
    """A mission's reliability at the times asked for, or else after one average mission."""
    with placed(system.source):
        times = request.times or mission_times(system)[:1]
        (asked, _), curve = _without_repair(system, times, request), None
        if request.use == "report":
            span = np.linspace(0, max(request.times or default_times(system)), 101).tolist()
            few = request.runs if request.runs and request.runs < 1000 else None
            curve, _ = _without_repair(system, span, Request(runs=few, seed=request.seed))
    phases = tuple(system.states)
    return MissionReliability(asked, curve, request.seed, system.critical_state, phases)


def switching(system: System, request: Request) -> SwitchingLife:
    """The life of a system that really switches, in the critical subset."""
    with placed(system.source):
        simulator = simulator_of(system, system.critical_state, [], to_failure=True)
        found = simulator.run(request.runs, request.seed)
    return SwitchingLife(found.mean(), found.std(), found.risk_time(system.permitted_risk))


def comparison(system: System, request: Request) -> SwitchingComparison:
    """The mixture against true switching, in the critical subset."""
    with placed(system.source):
        if system.operation is None:
            raise InputError("there is no 'operation', so no mixture to compare with.")
        found = compare_switching(
            system.operation,
            system.lifetimes(system.critical_state),
            system.permitted_risk,
            seed=request.seed,
            idle_units_age=system.idle_units_age,
            idle_laws=_idle_laws(system, system.critical_state),
            brief=request.use == "report",
        )
    return SwitchingComparison(found)


def check_mission(system: System, times: Sequence[float] | None, runs: int | None) -> None:
    """Refuse now whatever `mission` would."""
    with placed(system.source):
        _checked(system, times or mission_times(system)[:1], runs, to_failure=False)


def mission_times(system: System) -> list[float]:
    """The end of an average mission, and round numbers of them within a typical life."""
    assert system.mission
    history = StateHistory(system.mission)
    length = float(f"{system.mission.mean_length:.{12 if history.is_fixed else 3}g}")
    latest = min(_at_the_latest(system, 0.5), _MOST_STAYS_UNASKED * history.mean_stay)
    counts = [digit * 10**power for power in range(4) for digit in (1, 2, 5)]
    counts = [1, *[count for count in counts[1:] if count * length <= latest][-5:]]
    return [float(f"{count * length:.12g}") for count in counts]


def default_times(system: System) -> list[float]:
    """Round times within the system's true life, none so late that it takes long to reach."""
    if system.mission:
        times = mission_times(system)
    elif system.operation and system.operation.transitions is not None:
        times = _switching_times(system)
    else:
        return _typical_times(system)
    while _least_seconds(system, times) > USUAL_SECONDS and (times[1:] or not system.mission):
        if (times := times[:-1] or [float(f"{times[0] / 3:.1g}")])[0] < 1e-100:
            break
    return times


def _typical_times(system: System) -> list[float]:
    lives = {state: list(map(roughly, lives)) for state, lives in system.structures.items()}
    return replace(system, structures=lives).typical_times()


def _switching_times(system: System) -> list[float]:
    """The mixture's times, but sooner where a harder state is sure to end the life before them."""
    times = _typical_times(system)
    mixing = 5 * StateHistory(system.operation).longest_return()
    if system.proof_tests:  # its times go by the tests
        return times
    if len(times) < 4:  # most lives end at once, or never
        return times
    latest = (float(f"{_at_the_latest(system, risk):.2g}") for risk in (0.01, 0.1, 0.5, 0.9))
    return sorted({min(a, b) if b > mixing else a for a, b in zip(times, latest, strict=True)})


def _at_the_latest(system: System, risk: float) -> float:
    """When the risk reaches a level at the latest, if each state takes its share of any time."""
    process = system.mission or system.operation
    assert process
    states = zip(system.lifetimes(system.critical_state), process.shares.tolist(), strict=True)
    return float(min(roughly(life).ppf(risk) / share for life, share in states if share))


def _least_seconds(system: System, times: Sequence[float]) -> float:
    cost = simulator_of(system, system.critical_state, times, to_failure=False).cost
    return system.subsets * cost.seconds(USUAL_RUNS[-1])


def _without_repair(
    system: System,
    times: Sequence[float],
    request: Request,
    to_failure: bool = False,
    mapper: Map = map,
) -> tuple[Reliabilities, Life | None]:
    simulators, runs = _checked(system, times, request.runs, to_failure)
    seconds = sum(each.cost.seconds(each.checked_runs(runs)) for each in simulators)
    if seconds > _SECONDS_TO_WARN_OF:
        message = f"{system.source}: this simulation will take about {rounded(seconds)} seconds."
        warnings.warn(message, ModelWarning, stacklevel=2)
    found = [simulator.run(runs, request.seed, mapper) for simulator in simulators]
    critical = found[system.critical_state - 1]
    reliabilities = Reliabilities(
        times=tuple(times),
        reliability=tuple(each.reliability for each in found),
        risk=tuple(each.risk for each in found),
        method=tuple(each.method for each in found),
        failure_shares=critical.failure_shares,
        runs=max(each.runs for each in found),
    )
    if not to_failure:
        return reliabilities, None
    means, deviations = tuple(map(Simulation.mean, found)), tuple(map(Simulation.std, found))
    return reliabilities, Life(means, deviations, critical.risk_time(system.permitted_risk))


def _exact(
    system: System, times: Sequence[float], to_failure: bool
) -> tuple[Reliabilities, Life | None]:
    """With one state and no repair, there is nothing to draw."""
    lives = [system.lifetime(u + 1) for u in range(system.subsets)]
    sf = tuple(Estimate.exactly(life.sf(times)) for life in lives)
    cdf = tuple(Estimate.exactly(life.cdf(times)) for life in lives)
    reliabilities = Reliabilities(tuple(times), sf, cdf, ("exact",) * len(lives), {}, 1)
    if not to_failure:
        return reliabilities, None
    return reliabilities, Life(
        tuple(Estimate.exactly(life.mean()) for life in lives),
        tuple(Estimate.exactly(life.std()) for life in lives),
        Estimate.exactly(lives[system.critical_state - 1].ppf(system.permitted_risk)),
    )


def _checked(
    system: System, times: Sequence[float], runs: int | None, to_failure: bool
) -> tuple[list[Simulator], int]:
    """A simulator for each subset, and the runs that they share."""
    simulators = [simulator_of(system, u + 1, times, to_failure) for u in range(system.subsets)]
    if runs is None:
        seconds = USUAL_SECONDS / system.subsets / (1 + system.has_repair)
        runs = min(each.usual_runs(seconds) for each in simulators)
    for simulator in simulators:
        simulator.checked_runs(runs, repeats=system.subsets)
    return simulators, runs


def simulator_of(system: System, u: int, times: Sequence[float], to_failure: bool) -> Simulator:
    """The simulator of a system's mission or true switching, in the subset `u`."""
    process = system.mission or system.operation
    if process is None:
        raise InputError(
            "there is no 'mission', 'operation' or 'repair' to follow.",
            remedy="This system's reliability is exact: use relhelpers evaluate.",
        )
    parts = system_for(process, system.lifetimes(u), system.idle_units_age, _idle_laws(system, u))
    return Simulator(process, parts, times, to_failure)


def _idle_laws(system: System, u: int) -> IdleLaws:
    return system.idle_laws[u - 1] if system.idle_laws else None


@contextmanager
def _unless_too_large() -> Iterator[None]:
    """Leave out an exact figure that is beyond its method: the simulation does not need it."""
    try:
        yield
    except InputError as error:
        if error.kind != "too large":
            raise
        message = f"The exact life without repair is left out. {error.problem}"
        warnings.warn(message, ModelWarning, stacklevel=3)
