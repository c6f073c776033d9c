"""Minimal cut sets: the least sets of failures that bring a system down."""

import math
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

from relhelpers import check
from relhelpers.analyses.block_cut_sets import BlockSets
from relhelpers.analyses.contract import Request, Result, section_only
from relhelpers.analyses.life import telling_time
from relhelpers.analyses.system import System
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.methods.minimal_sets import minimal_sets
from relhelpers.methods.set_families import Event, Family
from relhelpers.methods.tree_logic import TreeLogic

MOST_LISTED = 10_000


class Limits(NamedTuple):
    """The most nodes in a decision diagram, and the most events in a set."""

    nodes: int
    order: int


_ASKED_FOR, _IN_A_REPORT = Limits(6_000_000, 100_000), Limits(400_000, 1_000)


class CutSet(NamedTuple):
    """The names in one cut set, and the probability that all of them have failed."""

    units: tuple[str, ...]
    probability: float
    state: str | None = None


class Group(NamedTuple):
    """Cut sets that read the same, and how many there are; at least, unless `is_complete`."""

    cut_set: CutSet
    sets: int
    is_complete: bool


@dataclass(frozen=True)
class CutSets(Result):
    """A system's minimal cut sets. `by_order` counts those of one event, of two, and so on.

    `single_points` has, for each name, how many such units would each bring the system down
    alone. Only in a report is `count` ever None: `refused` then says why.
    """

    count: int | None
    by_order: tuple[int, ...]
    top: tuple[CutSet, ...]
    single_points: Mapping[str, int]
    time: float
    least_order: float = section_only()
    groups: tuple[Group, ...] = section_only()
    coupled: tuple[str, ...] = section_only()  # standby and load-sharing blocks
    whole: tuple[str, ...] = section_only()  # other dependent blocks, each of which is one event
    is_coherent: bool = section_only()
    refused: str = section_only()

    def json(self) -> dict[str, Any]:
        found = super().json()
        found["top"] = [{k: v for k, v in one.items() if v is not None} for one in found["top"]]
        return found

    def columns(self) -> dict[str, float]:
        counts = {"count": self.count, "single_points": sum(self.single_points.values())}
        return {
            name: math.nan if n is None else n if n <= sys.maxsize else float(str(n))
            for name, n in counts.items()
        }


def cut_sets(lifetime: object, time: float, most: int = 20) -> CutSets:
    """The minimal cut sets of a system: the least sets of units whose failure brings it down.

    They are counted exactly without being listed, so there may be billions.

    Parameters
    ----------
    lifetime : Lifetime
        The system. If it is a mixture of blocks, each has cut sets of its own.
    time : float
        When the probabilities hold, in the unit of the laws.
    most : int
        How many of the most probable sets to list.

    Returns
    -------
    CutSets
        With `count`; `by_order`, the counts of the sets of one unit, of two, and so on; `top`,
        each with its `units` by name and its `probability`; and `single_points` of failure.

    Examples
    --------
    >>> from relhelpers import Constant, at_least, series
    >>> supply = Constant(reliability=0.99).named("supply")
    >>> pump = Constant(reliability=0.5).named("pump")
    >>> found = cut_sets(series(supply, at_least(2, pump.copies(3))), time=1)
    >>> found.count, found.by_order, found.single_points
    (4, (1, 3), {'supply': 1})
    >>> found.top[0].units, found.top[0].probability
    (('pump', 'pump'), 0.25)
    """
    check.non_negative(time=time)
    check.count(0, most=most)
    return _of_lifetime(as_lifetime(lifetime), None, float(time), int(most), _ASKED_FOR)


def of_events(
    logic: TreeLogic,
    probabilities: Sequence[float],
    time: float,
    most: int = 20,
    limits: Limits = _ASKED_FOR,
) -> CutSets:
    """The cut sets of a tree that need not be a lifetime, given each event's probability."""
    events = [Event(*event) for event in zip(logic.events, map(float, probabilities), strict=True)]
    family = minimal_sets(logic, events, limits.nodes, logic.is_coherent)
    return _gathered([(None, 1.0, family)], BlockSets(time, 0), most, limits, logic.is_coherent)


def of_system(system: System, request: Request) -> CutSets:
    """Those of the critical subset of states, at the latest time that was asked for."""
    most = request.options.get("cut_sets", 20)
    limits = _IN_A_REPORT if request.use == "report" else _ASKED_FOR
    if hasattr(system, "logic") and hasattr(system, "event_tails"):
        time = max(request.times or system.typical_times())
        risks = [event.cdf[0] for event in system.event_tails([time])]
        return of_events(system.logic, risks, time, most, limits)
    life, times = system.lifetime(system.critical_state), list(request.times)
    if not times or (request.use == "report" and times == system.typical_times()):
        times = [telling_time(system)]
    return _of_lifetime(life, system.states or None, max(times), most, limits)


def _of_lifetime(
    life: Lifetime, states: Sequence[str] | None, time: float, most: int, limits: Limits
) -> CutSets:
    finder = BlockSets(time, limits.nodes)
    if not isinstance(life, Mixture) or not (states or any(x.members for x, _ in life.members)):
        return _gathered([(None, 1.0, finder.of(life))], finder, most, limits)
    systems = [unit for unit, _ in life.members]
    names = states or [unit.name or str(number) for number, unit in enumerate(systems, 1)]
    shares = zip(names, life.shares.tolist(), systems, strict=True)
    families = [(name, share, finder.of(system)) for name, share, system in shares if share]
    return _gathered(families, finder, most, limits)


def _gathered(
    states: Sequence[tuple[str | None, float, Family | None]],
    finder: BlockSets,
    most: int,
    limits: Limits,
    is_coherent: bool = True,
) -> CutSets:
    """One result from each operation state's name, share and family. None is the empty set's."""
    if most > MOST_LISTED:
        raise InputError(f"At most {MOST_LISTED:,} cut sets can be listed, not {most:,}.")
    families = [family for *_, family in states if family]
    count, by_order, groups, refused = None, [], [], ""
    try:
        if (order := max([0, *(family.most_order for family in families)])) > limits.order:
            raise InputError(
                f"The largest minimal cut set has {int(order):,} units, and they are counted only "
                f"up to {limits.order:,}.",
                kind="too large",
                remedy="Ask for those of one block, or lower the numbers of copies.",
            )
        total = sum(family.count if family else 1 for *_, family in states)
        orders = zip_longest(*(family.by_order() for family in families), fillvalue=0)
        count, by_order, groups = total, [sum(each) for each in orders], _groups(states, most)
    except InputError as error:
        if limits is not _IN_A_REPORT:
            raise
        refused = error.problem
    top: list[CutSet] = []
    for group in groups:
        top += [group.cut_set] * min(group.sets, most - len(top))
    singles = Counter[str]()
    for family in families:
        singles |= family.single_events()
    return CutSets(
        count,
        tuple(by_order),
        tuple(top),
        {name: singles[name] for name in sorted(singles) if name not in finder.whole},
        finder.time,
        min(family.least_order if family else 0 for *_, family in states),
        tuple(groups),
        tuple(finder.coupled),
        tuple(finder.whole),
        is_coherent,
        refused,
    )


def _groups(states: Sequence[tuple[str | None, float, Family | None]], most: int) -> list[Group]:
    """The leading sets. Where a list was cut off among equals, it may have lost some of a group."""
    sets, costs, cut_at = Counter[CutSet](), {}, {}
    first: dict[tuple[Any, ...], CutSet] = {}
    for state, share, family in states:
        if family is None:
            sets[empty := CutSet((), share, state)], costs[empty] = 1, -math.log(share)
            continue
        entries = family.leading(most)
        for entry in entries:
            found = CutSet(tuple(entry.names()), share * entry.probability, state)
            found = first.setdefault((found.units, f"{entry.cost:.11e}", state), found)
            sets[found] += entry.sets
            costs[found] = entry.cost - math.log(share)
        if entries and sum(entry.sets for entry in entries) < family.count:
            cut_at[state] = costs[found] - 1e-9
    ranked = sorted(sets, key=lambda one: (-one.probability, costs[one], one.units))
    return [
        Group(one, sets[one], costs[one] < cut_at.get(one.state, math.inf)) for one in ranked[:most]
    ]
