"""Only until the last callers take `analyses.simulated`."""

from typing import Any

from relhelpers.analyses import simulated
from relhelpers.analyses.contract import Request

check_simulation, mission_times = simulated.check_mission, simulated.mission_times
simulate_model = simulated.simulation_json


def mission_results(model: Any, times: Any, runs: int | None, seed: int) -> dict[str, float]:
    return simulated.mission(model, Request(tuple(times), None, runs, seed)).columns()


def switching_results(model: Any, runs: int | None, seed: int) -> dict[str, float]:
    found = simulated.switching(model, Request(runs=runs, seed=seed))
    return {f"switching_{name}": value for name, value in found.columns().items()}


def compare_model(model: Any, seed: int) -> Any:
    return simulated.comparison(model, Request(seed=seed)).comparison
