"""The `operation` and `mission` sections of a model file."""

import math
from typing import cast

from relhelpers.analyses.operation_process import OperationProcess, best_shares
from relhelpers.analyses.simulation.mission import Mission
from relhelpers.errors import did_you_mean
from relhelpers.inputs.fields import Entry, located
from relhelpers.inputs.yaml_file import Node
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.markov_chains import probability_vector, stationary_law, stochastic_rows
from relhelpers.models.parts import law_of

MAX_STATES = 500

_MATRICES = ("transitions", "mean_sojourns")


def read_operation(
    section: Entry, logged: OperationProcess | None = None
) -> tuple[OperationProcess, list[tuple[float, float]] | None]:
    """The process, unless a log has given it, and the bounds on its shares if there are any."""
    states = section["states"]
    if len(states) > MAX_STATES:
        raise section.error("states", f"there are {len(states)} states; the limit is {MAX_STATES}.")
    if logged is not None:
        return logged, _share_bounds(states)
    if any(key in section for key in _MATRICES):
        return _from_matrices(section), _share_bounds(states)
    for name, state in states.items():
        if "share" not in state:
            raise states.error(
                name,
                f"operation state '{name}' lacks 'share'. Give every state one, or give "
                "'transitions' and 'mean_sojourns'.",
            )
    with located(section.node, "the operation states' shares", "states"):
        shares = [state["share"] for state in states.values()]
        process = OperationProcess.from_shares(shares, states=list(states))
    return process, _share_bounds(states)


def read_mission(section: Entry) -> Mission:
    phases = section["phases"]
    sequences = []
    for sequence in section.get("sequences", ()):
        for name, node in sequence["phases"]:
            if name not in phases:
                raise node.error(f"there is no phase '{name}'. {did_you_mean(name, phases)}")
        names = tuple(name for name, _ in sequence["phases"])
        sequences.append((names, sequence.get("weight", 1.0)))
    if sequences and not any(weight for _, weight in sequences):
        raise section.error("sequences", "every weight is 0. Give one sequence a weight above 0.")
    given = {name: phase["duration"] for name, phase in phases.items()}
    durations = {name: time_law(t) if isinstance(t, Entry) else t for name, t in given.items()}
    with located(section.node, "the mission", "phases"):
        return Mission(durations, sequences or None)


def time_law(entry: Entry) -> Lifetime:
    """The law of a repair or a phase, which must come to an end."""
    with located(entry.node, "this law"):
        law = law_of(entry)
        mean = law.mean()
    if math.isinf(mean):
        raise entry.node.error("a time with this law would never end. Give it a finite mean.")
    return law


def _from_matrices(section: Entry) -> OperationProcess:
    states = section["states"]
    for name, state in states.items():
        if "share" in state:
            raise state.error(
                "share",
                f"'{name}' has a share, but the matrices also set it. Remove one or the other.",
            )
    for key in _MATRICES:
        if key not in section:
            raise section.node.error(f"'operation' lacks '{key}'. Give both matrices, or shares.")
        _check_size(section, key, len(states))
    for name, row, node in zip(
        states, section["transitions"], _rows(section, "transitions"), strict=True
    ):
        with located(node, f"state '{name}'"):
            probability_vector(row, "its row of 'transitions'")
    with located(section.node, "the operation process", "transitions"):
        stationary_law(stochastic_rows(section["transitions"], "transitions"))
    with located(section.node, "the operation process", "mean_sojourns"):
        return OperationProcess(
            section["transitions"], section["mean_sojourns"], states=list(states)
        )


def _rows(section: Entry, key: str) -> list[Node]:
    return cast(list[Node], section.node.entries[key].value)


def _check_size(section: Entry, key: str, size: int) -> None:
    remedy = f"but there are {size} operation states. Give one for each, with points for decimals."
    if len(section[key]) != size:
        raise section.error(key, f"'{key}' has {len(section[key])} entries, {remedy}")
    for row in _rows(section, key):
        if isinstance(row.value, list) and len(row.value) != size:
            raise row.error(f"this row of '{key}' has {len(row.value)} entries, {remedy}")


def _share_bounds(states: Entry) -> list[tuple[float, float]] | None:
    bounded = {name: state for name, state in states.items() if "share_bounds" in state}
    if not bounded:
        return None
    for name, state in bounded.items():
        if state["share_bounds"] != sorted(state["share_bounds"]):
            raise state.error(
                "share_bounds", f"in 'share_bounds' of '{name}', put the lower first."
            )
    bounds = [tuple(state.get("share_bounds", (0.0, 1.0))) for state in states.values()]
    with located(next(iter(bounded.values())).node, "'share_bounds'", "share_bounds"):
        best_shares([1.0] * len(bounds), bounds)
    return bounds
