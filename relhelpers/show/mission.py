"""The parts of a report on a phased mission. The case study shares the public ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relhelpers.analyses.contract import Request
from relhelpers.analyses.findings import Findings
from relhelpers.analyses.simulation.mission import Mission
from relhelpers.analyses.simulation.results import MissionReliability
from relhelpers.analyses.simulation.simulator import Simulation
from relhelpers.analyses.system import System
from relhelpers.show import quantities
from relhelpers.show.findings import lead, sections
from relhelpers.show.prose import text
from relhelpers.show.sections.mission import MOST_ROWS, failure_shares, stated_reliability
from relhelpers.show.tables import table

__all__ = ["failure_shares", "plan", "reliability"]


def reliability(simulation: Simulation) -> str:
    """R at a simulation's last time, as text: with its standard error, or as a bound."""
    last = np.argmax(simulation.times)
    return stated_reliability(simulation.reliability.at(last), simulation.risk.at(last))


def plan(mission: Mission, time_unit: str | None) -> None:
    """Show the phases with their durations, and the sequences with their chances."""
    unit = time_unit or ""
    table(
        zip(
            mission.states,
            map(_law, mission.durations),
            mission.mean_durations,
            map(quantities.percent, mission.shares),
            strict=True,
        ),
        f"The phases. A mission takes {quantities.duration(mission.mean_length, unit)} on average.",
        ["Phase", "Duration", quantities.with_unit("Mean", unit), "Share of time"],
    )
    sequences = mission.sequences[:MOST_ROWS]
    more = len(mission.sequences) - len(sequences)
    table(
        [(" → ".join(phases), quantities.percent(chance)) for phases, chance in sequences],
        "The sequences that a mission may follow." + f" There are {more:,} more." * bool(more),
        ["Sequence", "Chance"],
    )


def method(model: System) -> None:
    """Show the assumptions on which a model's missions are simulated."""
    text(
        "Missions follow one another without repair, and each draws its sequence of phases and",
        "their durations afresh. A failed unit stays failed, and the system fails as soon as the",
        "structure of the present phase is down. The $k$-th unit of a component is the same unit",
        "in every phase, and carries its cumulative hazard from one to the next. Idle units",
        "age as if in use." if model.idle_units_age else "do not age.",
        "An instant at which one phase gives way to the next belongs to the phase that ends.",
    )


def answer(model: System, answers: Mapping[str, Any]) -> None:
    """Show the finding from `Model.simulate`; `answers["curve"]` is another at many times."""
    lead(_findings(model, answers))


def results(model: System, answers: Mapping[str, Any]) -> None:
    """Show R and F at the times asked for, how they were found, and where failures come."""
    sections(_findings(model, answers))


def _findings(model: System, answers: Mapping[str, Any]) -> Findings:
    found = MissionReliability.from_json(answers)
    request = Request(found.asked.times, seed=found.seed, use="report")
    return Findings(model, request, {"mission": found}, {})


def _law(duration: Any) -> str:
    if not hasattr(duration, "parameters"):
        return "random" if hasattr(duration, "sf") else "fixed"
    values = (f"{key} {quantities.exact(value)}" for key, value in duration.parameters.items())
    return ", ".join([duration.title, *values])
