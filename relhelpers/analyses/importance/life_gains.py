"""The gain in mean life from making each kind of part last twice as long."""

import math
from collections import ChainMap, Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from relhelpers.analyses.importance.places import Places, evaluate, members
from relhelpers.analyses.regrouping import alike, is_plain, transformed
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.blocks import AtLeast
from relhelpers.lifetimes.decision_block import Decision
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.lifetimes.shared_structure import as_decision
from relhelpers.lifetimes.shared_units import Shared, has_own_name, with_own_laws
from relhelpers.methods import quadrature
from relhelpers.methods.counting import counting_work
from relhelpers.methods.graphs import post_order
from relhelpers.methods.moments import first_edges
from relhelpers.methods.tails import Array, Tails

_TOLERANCE = 1e-7  # on the roughness, which overstates the error of the integral
_FLOOR = 1e-12  # of the mean life
_MOST_PANELS = 2_000
_MOST_VALUES_HELD = 15_000_000
_MOST_WORK = 1_000_000
_WIDEST_BLOCK = 8


def life_gains(lifetime: object) -> dict[str, float]:
    """For each component, how much the mean life grows if all its units last twice as long.

    Parameters
    ----------
    lifetime : Lifetime
        The system. Its components go by their names, in all operation states.

    Returns
    -------
    dict
        Each name's gain, in the unit of the laws; NaN if the mean life is infinite already.

    Examples
    --------
    >>> from relhelpers import Exponential, series
    >>> pump, valve = Exponential(mean=30).named("pump"), Exponential(mean=60).named("valve")
    >>> {name: round(gain, 6) for name, gain in life_gains(series(pump, valve)).items()}
    {'pump': 10.0, 'valve': 4.0}
    """
    system = as_lifetime(lifetime)
    system, _ = with_own_laws(system, [part for part in system.walk() if has_own_name(part)])
    return _gains(system, _kinds(system))


def _gains(system: Lifetime, kinds: dict[str, list[Lifetime]]) -> dict[str, float]:
    mean = system.mean()
    if isinstance(system, Mixture) and math.isfinite(mean):
        gains = dict.fromkeys(kinds, 0.0)
        for share, state in system._possible():
            parts = set(state.walk())
            here = {name: [law for law in laws if law in parts] for name, laws in kinds.items()}
            for name, gain in _gains(state, {name: x for name, x in here.items() if x}).items():
                gains[name] += share * gain
        return gains
    if not 0 < mean < math.inf:
        return dict.fromkeys(kinds, mean * 0)
    with np.errstate(all="ignore"):
        alone, places = _lone_units(system, kinds)
        others = {name: laws for name, laws in kinds.items() if name not in alone}
        before, improved = _improved(system, others) if others else (system, [])

        def rises(t: Array) -> Array:
            """How much R(t) rises, for each kind. R is linear in a unit that stands alone."""
            rows = []
            if places:
                weights, tails = places.weigh(t)
                for unit in alone.values():
                    if unit in weights:
                        rise = tails[unit].risk_above(unit._evaluate(t / 2, False))
                        rows.append(weights[unit].deciding * rise)
                    else:
                        rows.append(0 * t)
            known: dict[Lifetime, Tails] = {}
            evaluate([before] if others else [], t, known)
            for after in improved:
                changed: Any = ChainMap({}, known)
                evaluate([after], t, changed)
                rows.append(known[before].risk_above(changed[after]))
            return np.array(rows)

        size = len(places.below) if places else len(system.walk())
        found = _integrals(rises, system, _MOST_VALUES_HELD // size // 4)
    gains = dict(zip([*alone, *others], found.clip(0).tolist(), strict=True))
    return {name: gains[name] for name in kinds}


def _kinds(system: Lifetime) -> dict[str, list[Lifetime]]:
    """The laws of each component. Unnamed ones are told apart, however alike they look."""
    parts = post_order(system, lambda part: [unit for unit, _ in members(part)])
    kinds, met = defaultdict(list), Counter[str]()
    for part in parts:
        if not members(part):
            if not (name := part.name):
                met[name := repr(part)] += 1
                name += f" #{met[name]}" * (met[name] > 1)
            kinds[name].append(part)
    return kinds


def _lone_units(
    system: Lifetime, kinds: dict[str, list[Lifetime]]
) -> tuple[dict[str, Lifetime], Places | None]:
    """The places of the kinds that have one unit only, and that one not waiting."""
    units = Counter({system: 1})
    for part in reversed(system.walk()):
        times = (
            1 if isinstance(part, Shared) else units[part] * (1 + isinstance(part, DependentBlock))
        )
        for unit, count in part.members:
            units[unit] += min(times * count, 2)
    lone = {laws[0]: name for name, laws in kinds.items() if sum(units[law] for law in laws) == 1}
    try:
        places = Places(system) if lone else None
    except InputError:  # too many to unfold, so each kind is solved afresh
        places = None
    twins = places.original.items() if places else ()
    return {lone[law]: twin for twin, law in twins if law in lone}, places


def _improved(
    system: Lifetime, kinds: dict[str, list[Lifetime]]
) -> tuple[Lifetime, list[Lifetime]]:
    """The system, and for each kind one that differs only in the blocks that hold it."""
    system = _regrouped(as_decision(system) if system.has_shared else system)
    rank = {part: at for at, part in enumerate(system.walk())}
    holders = defaultdict(list)
    for part in rank:
        for unit, _ in members(part):
            holders[unit].append(part)
    improved, work = [], 0.0
    for laws in kinds.values():
        new = {law: law.scaled(2) for law in laws}
        above = {part for law in laws for part in post_order(law, holders.__getitem__)[:-1]}
        for part in sorted(above, key=rank.__getitem__):
            new[part] = part._with_members([Copies(new.get(u, u), n) for u, n in part.members])
            work += _work(part)
        improved.append(new.get(system, system))
        if work > _MOST_WORK + 20 * len(rank):
            raise InputError(
                f"Finding the gain in mean life for these {len(kinds):,} kinds of part would take "
                "too long. Ask for it within one of the blocks."
            )
    return system, improved


def _work(block: Lifetime) -> float:
    """About what a block costs to evaluate, in members of a series block."""
    if isinstance(block, AtLeast):
        return len(block.members) + counting_work(block.needed, block._counts) / 100
    inner = block._inner or block
    return len(block.members) + (inner.diagram.size / 20 if isinstance(inner, Decision) else 0)


def _regrouped(system: Lifetime) -> Lifetime:
    """Long series and parallel blocks as trees of short ones, so that a change costs little."""

    def regrouped(_: Lifetime, part: Lifetime) -> Lifetime:
        inside = list(part.members)
        if len(inside) <= _WIDEST_BLOCK or not is_plain(part):
            return part
        while len(inside) > _WIDEST_BLOCK:
            starts = range(0, len(inside), _WIDEST_BLOCK)
            inside = [Copies(alike(part, inside[at : at + _WIDEST_BLOCK]), 1) for at in starts]
        return alike(part, inside)

    return transformed(system, regrouped, lambda part: not members(part))


def _integrals(rises: Callable[[Array], Array], system: Lifetime, times_at_once: int) -> Array:
    """∫ over all t, on panels in ln t. Each rise lies from 0 to the system's R(t/2) − R(t)."""
    edges = first_edges(system._survey, np.log(system._survey.sf), 1)
    edges[-1] += math.log(2)
    return quadrature.integrals(
        lambda x: rises(np.exp(x)) * np.exp(x),
        edges,
        _TOLERANCE,
        "These lifetimes are too irregular for the gains in mean life to be found.",
        _FLOOR * system.mean(),
        _MOST_PANELS,
        times_at_once,
    )
