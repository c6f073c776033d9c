"""Simulating the mission, or the operation process, of a model file."""

import math
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from relhelpers.analyses.simulation.cost import USUAL_SECONDS
from relhelpers.analyses.simulation.simulated_system import IdleLaws
from relhelpers.analyses.simulation.simulator import Simulation, Simulator, system_for
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.analyses.simulation.switching import Comparison, compare_switching
from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.fields import located
from relhelpers.methods.estimates import Estimate

if TYPE_CHECKING:
    from relhelpers.models.model import Model

_MOST_STAYS_UNASKED = 3000


def simulate_model(
    model: "Model", times: Sequence[float] | None, runs: int | None, seed: int, to_failure: bool
) -> dict[str, Any]:
    """All that `relhelpers simulate --json` prints. The outer lists run over the subsets."""
    with located(model.source):
        simulators, times, runs = _checked(model, times, runs, to_failure)
        if model.repair or model.component_repairs:
            message = f"{model.source}: 'repair' is not simulated; these are lives without repair."
            warnings.warn(message, ModelWarning, stacklevel=3)
        found = [simulator.run(runs, seed) for simulator in simulators]
    critical = found[model.critical_state - 1]
    answers: dict[str, Any] = {
        "name": model.name,
        "time_unit": model.time_unit,
        "times": times,
        "reliability": [each.reliability.value.tolist() for each in found],
        "standard_error": [each.reliability.standard_error.tolist() for each in found],
        "interval": [_intervals(each.reliability) for each in found],
        "unreliability": [each.risk.value.tolist() for each in found],
        "unreliability_interval": [_intervals(each.risk) for each in found],
        "failure_shares": {name: _plain(share) for name, share in critical.failure_shares.items()},
        "method": [each.method for each in found],
        "runs": max(each.runs for each in found),
        "seed": seed,
        "critical_state": model.critical_state,
        "permitted_risk": model.permitted_risk,
        "idle_units_age": model.idle_units_age,
    }
    if model.operation:
        subsets = range(1, model.subsets + 1)
        answers["mixture_reliability"] = [model.lifetime(u).sf(times).tolist() for u in subsets]
    return answers | (_lives(found, critical, model.permitted_risk) if to_failure else {})


def mission_results(
    model: "Model", times: Sequence[float] | None, runs: int | None, seed: int
) -> dict[str, float]:
    """A flat summary, in the critical subset, at the last time or after one average mission."""
    answers = simulate_model(model, _listed(times) or mission_times(model)[:1], runs, seed, False)
    u, last = model.critical_state - 1, int(np.argmax(answers["times"]))
    low, high = answers["unreliability_interval"][u][last]
    results = {
        "time": answers["times"][last],
        "reliability": answers["reliability"][u][last],
        "standard_error": answers["standard_error"][u][last],
        "risk": answers["unreliability"][u][last],
        "risk_low": low,
        "risk_high": high,
    }
    for phase in model.states:  # the names must not depend on whether a failure was seen
        share = answers["failure_shares"].get(phase, {})
        results[f"failure_share_{phase}"] = share.get("value", math.nan)
        results[f"failure_share_{phase}_error"] = share.get("standard_error", math.nan)
    return results


def switching_results(model: "Model", runs: int | None, seed: int) -> dict[str, float]:
    """The life of a system that really switches, in the critical subset, as a flat summary."""
    with located(model.source):
        simulator = _simulator(model, model.critical_state, [], to_failure=True)
        return simulator.run(runs, seed).summary(model.permitted_risk, prefix="switching_")


def mission_times(model: "Model") -> list[float]:
    """The end of an average mission, and round numbers of them within a typical life."""
    assert model.mission
    mission, history = model.mission, StateHistory(model.mission)
    length = float(f"{mission.mean_length:.{12 if history.is_fixed else 3}g}")
    phases = zip(model.lifetimes(model.critical_state), mission.shares, strict=True)
    median = min(life.ppf(0.5) / share for life, share in phases if share)  # at the most
    latest = min(median, _MOST_STAYS_UNASKED * history.mean_stay)
    counts = [digit * 10**power for power in range(4) for digit in (1, 2, 5)]
    counts = [1, *[count for count in counts[1:] if count * length <= latest][-5:]]
    return [float(f"{count * length:.12g}") for count in counts]


def check_simulation(model: "Model", times: Sequence[float] | None, runs: int | None) -> None:
    """Refuse now whatever `simulate_model` would."""
    with located(model.source):
        _checked(model, times, runs, to_failure=False)


def compare_model(model: "Model", seed: int) -> Comparison:
    """The mixture against true switching, in the critical subset."""
    with located(model.source):
        if model.operation is None:
            raise InputError("there is no 'operation', so no mixture to compare with.")
        return compare_switching(
            model.operation,
            model.lifetimes(model.critical_state),
            model.permitted_risk,
            seed=seed,
            idle_units_age=model.idle_units_age,
            idle_laws=_idle_laws(model, model.critical_state),
        )


def _checked(
    model: "Model", times: Sequence[float] | None, runs: int | None, to_failure: bool
) -> tuple[list[Simulator], list[float], int]:
    """A simulator for each subset, with the times and the runs that they share."""
    chosen = _listed(times) or model.typical_times()
    simulators = [_simulator(model, u + 1, chosen, to_failure) for u in range(model.subsets)]
    if runs is None:
        runs = min(each.usual_runs(USUAL_SECONDS / model.subsets) for each in simulators)
    for simulator in simulators:
        simulator.checked_runs(runs, repeats=model.subsets)
    return simulators, chosen, runs


def _simulator(model: "Model", u: int, times: list[float], to_failure: bool) -> Simulator:
    process = model.mission or model.operation
    if process is None:
        raise InputError(
            "there is no 'mission' or 'operation' to follow. This system's reliability is exact: "
            "use relhelpers evaluate."
        )
    system = system_for(process, model.lifetimes(u), model.idle_units_age, _idle_laws(model, u))
    return Simulator(process, system, times, to_failure)


def _listed(times: Sequence[float] | None) -> list[float]:
    return [] if times is None else np.ravel(times).tolist()


def _idle_laws(model: "Model", u: int) -> IdleLaws:
    return model.idle_laws[u - 1] if model.idle_laws else None


def _lives(found: list[Simulation], critical: Simulation, risk: float) -> dict[str, Any]:
    return {
        "life": {
            "mean": [_plain(each.mean()) for each in found],
            "std": [_plain(each.std()) for each in found],
            "risk_time": _plain(critical.risk_time(risk)),
        }
    }


def _intervals(estimate: Estimate) -> Any:
    return np.column_stack([estimate.low, estimate.high]).tolist()


def _plain(estimate: Estimate) -> dict[str, Any]:
    value, error, low, high = map(float, estimate)
    known = None if math.isnan(value) else value
    return {"value": known, "standard_error": error, "interval": [low, high]}
