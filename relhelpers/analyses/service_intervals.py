"""The 95% intervals that laws fitted to data leave on an availability, or on a mission's risk."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from relhelpers.analyses.contract import Request, Result
from relhelpers.analyses.fitting.estimates import interval
from relhelpers.analyses.fitting.uncertainty import Uncertainty, exact_ends
from relhelpers.analyses.proof_test_schedule import default_horizon
from relhelpers.analyses.proof_tests.analysis import tested_system
from relhelpers.analyses.repair.analysis import chain_sizes
from relhelpers.analyses.repair.choice import plant_of, solved
from relhelpers.analyses.simulated import mission_times, simulator_of
from relhelpers.analyses.system import System
from relhelpers.errors import InputError

DRAWS = 144
_MOST_STATES = 1000  # of a chain, which is solved again for each draw
_SECONDS_FOR_A_DRAW = 0.03  # as reckoned from the model, and not from a clock
_ROUGHEST = 0.25  # relative error of the short simulations that put the draws in order

Spans = dict[str, tuple[float, float, float]]
Redraw = Callable[[int], System]  # the system under one draw of the parameters


@dataclass(frozen=True)
class ServiceIntervals(Result):
    """Each figure's (estimate, low, high), from `draws` sets of parameters; or a `note` why not.

    A mission's `risk` is that at `time`.
    """

    top_level = True

    draws: int
    figures: Mapping[str, tuple[float, float, float]]
    time: float | None
    note: str

    def columns(self) -> dict[str, float]:
        # A mission's `risk_low` and `risk_high` are the simulation's own interval.
        return {
            f"{'fitted_' * (name == 'risk')}{name}_{end}": value
            for name, (_, *ends) in self.figures.items()
            for end, value in zip(("low", "high"), ends, strict=True)
        }


def service_intervals(system: System, request: Request) -> ServiceIntervals | None:
    """None if no fitted law is in the system's critical subset."""
    lives = system.lifetimes(system.critical_state)
    drawn = Uncertainty(lives[0], system.fitted_laws, int(request.seed), DRAWS)
    if not any(map(drawn.varies, lives)):
        return None
    redraw = partial(_redrawn, system, drawn)
    time = max(request.times or mission_times(system)[:1]) if system.mission else None
    try:
        if time is None:
            return ServiceIntervals(DRAWS, _with_repair(system, redraw, request), None, "")
        return ServiceIntervals(DRAWS, _of_mission(system, redraw, time, request), time, "")
    except InputError as error:
        return ServiceIntervals(0, {}, time, error.problem)


def _redrawn(system: System, drawn: Uncertainty, draw: int) -> System:
    again, at = partial(drawn.redrawn, draw=draw), system.critical_state - 1
    return replace(
        system,
        critical_state=1,
        structures={state: [again(lives[at])] for state, lives in system.structures.items()},
        idle_laws=[
            [{name: again(law) for name, law in laws.items()} for laws in states]
            for states in system.idle_laws[at : at + 1]
        ],
    )


def _with_repair(system: System, redraw: Redraw, request: Request) -> Spans:
    def figures(one: System) -> dict[str, float]:
        if one.proof_tests:
            horizon = request.horizon or default_horizon(one.proof_tests.values())
            return {"average_unavailability": tested_system(one).average_unavailability(horizon)}
        found = solved(one, plant_of(one))
        if any(states > _MOST_STATES for _, states in chain_sizes(found)):
            raise InputError(f"Its Markov chain has over {_MOST_STATES:,} states.")
        names = ("steady_availability", "steady_unavailability", "failure_frequency")
        return {name: getattr(found, name)() for name in names}

    best = figures(system)
    rows = [figures(redraw(draw)) for draw in range(DRAWS)]
    ends = {name: interval(np.array([row[name] for row in rows])) for name in best}
    return {name: (x, ends[name][0], ends[name][1]) for name, x in best.items() if np.isfinite(x)}


def _of_mission(system: System, redraw: Redraw, time: float, request: Request) -> Spans:
    """Short simulations, on one seed, put the draws in order. The two ends then get long ones."""

    def simulated(one: System, runs: int | None) -> Any:
        simulator = simulator_of(one, one.critical_state, [time], to_failure=False)
        return simulator.run(runs, request.seed).risk.at(0)

    cost = simulator_of(system, system.critical_state, [time], to_failure=False).cost
    few = cost.usual_runs(_SECONDS_FOR_A_DRAW)
    rough = simulated(system, few)
    if rough.standard_error > _ROUGHEST * min(rough.value, 1 - rough.value):
        raise InputError("Failures are too rare to be counted again for each draw.")
    if cost.seconds(few) > 10 * _SECONDS_FOR_A_DRAW:
        raise InputError("The mission takes too long to be simulated again for each draw.")
    short = [simulated(redraw(draw), few).value for draw in range(DRAWS)]
    low, high = exact_ends(short, lambda draw: simulated(redraw(draw), request.runs).value)
    return {"risk": (float(simulated(system, request.runs).value), low, high)}
