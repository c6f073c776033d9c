"""How much one unit matters to a system: Birnbaum's measure, and the three that follow from it."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.analyses.importance.places import Place, Places, Weight
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.laws import DEAD, PERFECT
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.lifetimes.standby import Standby
from relhelpers.methods.tails import Array, Tails
from relhelpers.methods.tree_logic import TreeLogic

MOST_DEPENDENT_PLACES = 24


class Effect(NamedTuple):
    """With F₁ and F₀ the system's risk if one unit is failed, and if it is perfect."""

    deciding: Array  # F₁ − F₀
    spared: Array  # F₀
    removed: Array  # F − F₀


def importance(lifetime: object, times: ArrayLike) -> list[dict[str, Any]]:
    """How much one unit at each place of a system matters to its risk.

    F is the system's risk. F₁ is its risk with one unit at that place failed from the start, and
    F₀ with that unit perfect. A shared unit is one unit at all its places, in all states.

    Parameters
    ----------
    lifetime : Lifetime
        The system.
    times : float or array
        Times, 0 or more, in the unit of the laws.

    Returns
    -------
    list of dict
        For each place its `component` and `path`, and a list over the times for `birnbaum`
        F₁ − F₀, `criticality` (F − F₀)/F, `raw` F₁/F and `rrw` F/F₀. x/0 is infinite, 0/0 NaN.

    Examples
    --------
    >>> from relhelpers import Constant, parallel
    >>> pump = Constant(reliability=0.9).named("pump")
    >>> (row,) = importance(parallel(pump.copies(2)).named("pair"), 1)
    >>> print(row["path"], round(row["birnbaum"][0], 6), round(row["raw"][0], 6))
    pair/pump 0.1 10.0
    """
    system = as_lifetime(lifetime)
    for time in np.ravel(times).tolist():
        check.non_negative(times=time)
    t = np.ravel(times).astype(float)
    if not t.size:
        raise InputError("Importance needs at least one time.")
    with np.errstate(all="ignore"):
        risk = system.cdf(t)
        effects = _in_all_states(system, t)
        return [_row(name, path, effect, risk) for (path, name), effect in effects.items()]


def event_importance(logic: TreeLogic, events: Sequence[Tails]) -> list[dict[str, Any]]:
    """The rows of `importance` for a tree's basic events, from the tails of each, in one pass.

    The tree need not be a lifetime. Under `not` or `xor` an event may lower the risk: its
    Birnbaum measure is then negative.
    """
    with np.errstate(all="ignore"):
        risk, found = logic.tails(events, False).cdf, logic.deciding_chances(events)
        return [
            _row(
                name, name, Effect(deciding, spared, deciding * event.cdf), risk, logic.is_coherent
            )
            for name, event, (deciding, spared) in zip(logic.events, events, found, strict=True)
        ]


def _row(
    name: str, path: str, effect: Effect, risk: Array, is_coherent: bool = True
) -> dict[str, Any]:
    deciding, spared, removed = effect
    least = float(is_coherent)  # rounding must not take a measure past its bounds
    return {
        "component": name,
        "path": path,
        "birnbaum": deciding.clip(least - 1, 1).tolist(),
        "criticality": (removed / risk).clip(0 if is_coherent else None, 1).tolist(),
        "raw": np.maximum((spared + deciding) / risk, least).tolist(),
        "rrw": np.maximum(risk / spared.clip(0), least).tolist(),
    }


def _in_all_states(system: Lifetime, t: Array) -> dict[tuple[str, str], Effect]:
    """The effect at each path. In a mixture of states one path is one unit in all that have it,
    and a shared unit is one unit in all states, whatever its paths."""
    if not isinstance(system, Mixture):
        return {place[:2]: effect for place, effect in _effects(system, t)}
    states: list[dict[Hashable, Effect]] = []
    keys: dict[tuple[str, str], list[Hashable]] = {}  # what each row may be known by in a state
    for unit, _ in system.members:
        states.append({})
        for place, effect in _effects(unit, t):
            own = [place[:2], *filter(None, [place.in_shared])]
            states[-1] |= dict.fromkeys(own, effect)
            keys.setdefault(place[:2], []).extend(own)
    unaffected = [Effect(0 * t, unit.cdf(t), 0 * t) for unit, _ in system.members]
    found = {}
    for row, known_by in keys.items():
        effects = [
            next((state[key] for key in known_by if key in state), no)
            for state, no in zip(states, unaffected, strict=True)
        ]
        found[row] = Effect(*np.tensordot(system.shares, effects, 1))
    return found


def _effects(system: Lifetime, t: Array) -> Iterator[tuple[Place, Effect]]:
    places = Places(system)
    weights, tails = places.weigh(t)
    effects: dict[Lifetime, Effect] = {}
    for part, (deciding, spared) in weights.items():
        if isinstance(part, DependentBlock):
            effects |= _in_dependent_block(part, Weight(deciding, spared), t)
        elif not places.below.get(part):
            effects[part] = Effect(deciding, spared, deciding * tails[part].cdf)
    unaffected = Effect(0 * t, system.cdf(t), 0 * t)
    for place in places.listed():
        yield place, effects.get(place.part, unaffected)


def _in_dependent_block(block: DependentBlock, weight: Weight, t: Array) -> dict[Lifetime, Effect]:
    """Each unit's effect, from solving the block with that unit's life 0, and endless."""
    holder = {unit: part for part in block.walk() for unit, _ in part.members}
    units = [unit for unit in holder if not unit.members]
    if len(units) > MOST_DEPENDENT_PLACES:
        raise InputError(
            f"'{block.name or block.kind}' has {len(units):,} places of components, and importance "
            f"is limited to {MOST_DEPENDENT_PLACES} in a {block.kind} block. "
            "Give like units as copies."
        )
    effects, risk = {}, block.cdf(t)
    for unit in units:
        failed, perfect = (_forced(unit, state, holder).tails(t) for state in (DEAD, PERFECT))
        gap = failed.risk_above(perfect)
        deciding, spared, removed = weight.deciding * [gap, perfect.cdf, risk - perfect.cdf]
        effects[unit] = Effect(deciding.clip(0), weight.spared + spared, removed.clip(0))
    return effects


def _forced(unit: Lifetime, new: Lifetime, holder: dict[Lifetime, Lifetime]) -> Lifetime:
    """The outermost block, with `new` for the first copy of a unit."""
    while block := holder.get(unit):
        at = [member.unit for member in block.members].index(unit)
        rest = [Copies(unit, block.members[at].count - 1), *block.members[at + 1 :]]
        rest = [member for member in rest if member.count]
        if rest and isinstance(block, Standby):  # kept together, like units have a closed form
            rest = [Copies(block._with_members(rest), 1)]
        unit, new = block, block._with_members([*block.members[:at], Copies(new, 1), *rest])
    return new
