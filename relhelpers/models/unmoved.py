"""Repair and simulation as analyses, from the functions that still return dictionaries."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relhelpers.analyses.contract import Request, Result


@dataclass(frozen=True)
class Unmoved(Result):
    top_level = True

    answers: dict[str, Any]
    row: dict[str, float]

    def json(self) -> dict[str, Any]:
        return self.answers

    def columns(self) -> dict[str, float]:
        return self.row


def repair(model: Any, request: Request) -> Unmoved:
    from relhelpers.models.repair import repair_answers, repair_results

    if request.use == "sweep":
        return Unmoved({}, repair_results(model, max(request.times, default=None)))
    return Unmoved(repair_answers(model, list(request.times)), {})


def mission(model: Any, request: Request) -> Unmoved:
    from relhelpers.models.simulation import mission_results

    times, runs, seed = list(request.times), request.runs, request.seed
    if request.use == "sweep":
        return Unmoved({}, mission_results(model, times, runs, seed))
    answers = model.simulate(times or model.typical_times()[:1], runs=runs, seed=seed)
    span = np.linspace(0, max(times or model.typical_times()), 101)
    answers["curve"] = model.simulate(span, runs=runs if runs and runs < 1000 else None, seed=seed)
    return Unmoved(answers, {})


def comparison(model: Any, request: Request) -> Unmoved:
    return Unmoved({"switching": model.compare_switching(seed=request.seed)}, {})


def switching(model: Any, request: Request) -> Unmoved:
    from relhelpers.models.simulation import switching_results

    return Unmoved({}, switching_results(model, request.runs, request.seed))
