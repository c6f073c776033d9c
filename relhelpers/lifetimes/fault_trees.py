"""Fault trees: blocks that fail when the top event of some gates occurs."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any

from numpy.random import Generator

from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.decision_block import Decision
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.networks import Wired
from relhelpers.methods.tails import Array
from relhelpers.methods.tree_logic import Formula, TreeLogic

_FORMS = '{"or": [names]}, {"and": [names]} or {"at_least": 2, "of": [names]}'


class FaultTree(Wired):
    """Fails when the top event of `logic` occurs. It has one member for each basic event."""

    def __init__(self, logic: TreeLogic, units: Sequence[Lifetime]) -> None:
        if not logic.is_coherent or not logic.events:
            raise InputError(
                f"The fault tree '{logic.top}' has no lifetime, for it has "
                + ("a 'not' or 'xor' gate." if logic.events else "no basic event."),
                kind="unsupported",
                name=logic.top,
            )
        self.logic, self.labels = logic, logic.events
        self._wire(units)

    def life(self, lives: Array, rng: Generator) -> Array:
        return self.logic.life(lives)

    @property
    def settings(self) -> Hashable:
        return self.kind, self.logic.top, *self.logic.gates.items()

    def _assembled(self, units: Sequence[Lifetime]) -> Lifetime:
        return Decision(self.logic, [Copies(unit, 1) for unit in units])


def fault_tree(
    top: str, gates: Mapping[str, Mapping[str, Any]], events: Mapping[str, object]
) -> FaultTree:
    """A block that fails when the top event of a fault tree occurs. Its law is exact.

    Parameters
    ----------
    top : str
        The gate whose event is the block's failure.
    gates : mapping
        For each gate's name, when its event occurs: `{"or": names}`, `{"and": names}` or
        `{"at_least": k, "of": names}`. The names are those of gates and of basic events.
    events : mapping
        For each basic event, the lifetime whose end it is: a component or a whole block. Each
        name is one event, however often it is mentioned.

    Examples
    --------
    >>> from relhelpers import Constant
    >>> gates = {"loss": {"or": ["supply", "both"]}, "both": {"and": ["a", "b"]}}
    >>> pump, supply = Constant(reliability=0.9), Constant(reliability=0.99)
    >>> print(f"{fault_tree('loss', gates, {'supply': supply, 'a': pump, 'b': pump}).cdf(1):.4f}")
    0.0199
    """
    if top not in gates:
        raise InputError(f"The top, {top!r}, is not a gate. {did_you_mean(str(top), gates)}")
    formulas = {name: as_formula(name, gate) for name, gate in gates.items()}
    for name, formula in formulas.items():
        if name in events:
            raise InputError(f"{name!r} is both a gate and an event. Rename one.")
        for one in formula.inputs:
            if one not in gates and one not in events:
                hint = did_you_mean(str(one), [*gates, *events])
                raise InputError(f"In gate {name!r}, {one!r} is no gate or event. {hint}")
    logic = TreeLogic(top, formulas)
    if unused := [name for name in gates if name not in logic.gates]:
        raise InputError(f"Gate {unused[0]!r} is not under the top. Mention it, or remove it.")
    return FaultTree(logic, [as_lifetime(events[name]) for name in logic.events])


def as_formula(name: str, gate: Mapping[str, Any]) -> Formula:
    """A gate as it is written in Python or in a model file, checked."""
    keys = sorted(map(str, gate)) if isinstance(gate, Mapping) else []
    inputs = gate[keys[-1]] if keys in (["or"], ["and"], ["at_least", "of"]) else None
    if not (
        inputs and isinstance(inputs, list | tuple) and all(isinstance(x, str) for x in inputs)
    ):
        raise InputError(f"Gate {name!r} must be {_FORMS}, not {gate!r}.")
    if keys[0] != "at_least":
        return Formula(keys[0], tuple(inputs))
    if not isinstance(needed := gate["at_least"], Integral) or not 0 < int(needed) <= len(inputs):
        raise InputError(
            f"'at_least' must be from 1 to {len(inputs)} in gate '{name}', not {needed}."
        )
    if len(set(inputs)) < len(inputs):
        twice = next(one for one in inputs if inputs.count(one) > 1)
        raise InputError(
            f"'{twice}' is one event, but gate '{name}' counts it twice. "
            "Give each unit a name of its own."
        )
    return Formula("at_least", tuple(inputs), int(needed))
