"""The gates of a fault tree over named events, whatever those events' probabilities."""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from relhelpers.errors import InputError, shown_loop
from relhelpers.methods.boolean_structure import Logic
from relhelpers.methods.decision_diagrams import FAILED, WORKING
from relhelpers.methods.structure_function import StructureFunction
from relhelpers.methods.tails import Array


class Formula(NamedTuple):
    """When a gate's event occurs: "and", "or", "at_least", "not", "xor", "true" or "false".

    Each input is the name of a gate or of a basic event, or else a formula of its own.
    """

    kind: str
    inputs: "tuple[str | Formula, ...]" = ()
    needed: int = 0  # for "at_least"


class TreeLogic(StructureFunction):
    """A fault tree. Its units are `events`, and a unit's F is the chance that the event occurs.

    A name that is not among the gates is a basic event. Gates that are not under the top are
    left out of `gates`.
    """

    def __init__(self, top: str, gates: Mapping[str, Formula]) -> None:
        self.top, self.events, self._steps = top, *_unfolded(top, gates)
        self.gates = {key: formula for key, formula, _ in self._steps if isinstance(key, str)}
        self.is_coherent = all(step[1].kind not in ("not", "xor") for step in self._steps)
        logic = Logic()
        works: dict[str | int, int] = {event: logic.unit() for event in self.events}
        for key, formula, inputs in self._steps:
            works[key] = _signal(logic, formula, [works[one] for one in inputs])
        super().__init__(logic, works[top])

    def life(self, lives: Array) -> Array:
        """When the top event of a coherent tree occurs, given a row of times for each event."""
        times: dict[str | int, Array] = dict(zip(self.events, lives, strict=True))
        for key, (kind, _, needed), inputs in self._steps:
            rows = [times[one] for one in inputs]
            if kind == "at_least" and 0 < needed <= len(rows):
                times[key] = np.partition(rows, needed - 1, axis=0)[needed - 1]
            elif kind in ("and", "or") and rows:
                times[key] = reduce(np.maximum if kind == "and" else np.minimum, rows)
            else:
                is_sure = kind in ("true", "and") or (kind == "at_least" and needed <= 0)
                times[key] = np.full(lives.shape[1], 0.0 if is_sure else np.inf)
        return times[self.top]


def _signal(logic: Logic, formula: Formula, inputs: list[int]) -> int:
    """That the gate's event does not occur, given the same of its inputs."""
    match formula.kind:
        case "or":
            return logic.all_of(inputs)
        case "and":
            return logic.any_of(inputs)
        case "at_least":
            return logic.vote(len(inputs) - formula.needed + 1, inputs)
        case "not":
            return inputs[0] ^ 1
        case "xor":
            return reduce(lambda one, two: logic.choice(one, two, two ^ 1), inputs)
    return {"true": FAILED, "false": WORKING}[formula.kind]


def _unfolded(
    top: str, gates: Mapping[str, Formula]
) -> tuple[list[str], list[tuple[str | int, Formula, list[str | int]]]]:
    """The events; and each formula after its inputs, with its key and theirs.

    A formula that has no name goes by its identity.
    """
    if top not in gates:
        return [top], []
    events, steps, done = [], [], set()
    trail: dict[str | int, Formula] = {top: gates[top]}
    waiting = [iter(gates[top].inputs)]
    while waiting:
        for one in waiting[-1]:
            if (key := one if isinstance(one, str) else id(one)) in done:
                continue
            if key in trail:
                names = [name for name in trail if isinstance(name, str)]
                raise InputError(
                    f"gate '{key}' depends on itself ({shown_loop(names, str(key))}).",
                    name=names[-1],
                    remedy="Remove one of these mentions.",
                )
            if formula := gates.get(one) if isinstance(one, str) else one:
                trail[key] = formula
                waiting.append(iter(formula.inputs))
                break
            done.add(key)
            events.append(str(key))
        else:
            waiting.pop()
            key, formula = trail.popitem()
            done.add(key)
            keys = [one if isinstance(one, str) else id(one) for one in formula.inputs]
            steps.append((key, formula, keys))
    return events, steps
