"""The section on minimal cut sets."""

import math
from collections import Counter
from decimal import Decimal
from typing import Any

from relhelpers.analyses.cut_sets import CutSets, Group
from relhelpers.show import quantities
from relhelpers.show.page import Page
from relhelpers.show.prose import Phrase

_MOST_NAMED = 6
_MOST_ROWS = 10
_MOST_ORDERS = 8
_MOST_NAMES_IN_A_ROW = 12


def answer(page: Page, found: CutSets) -> Phrase | None:
    """The single points of failure, or how many failures it takes."""
    if not (singles := found.single_points):
        if not 1 < found.least_order < math.inf:
            return None
        return page.phrase(
            "There is no single point of failure: it takes at least {least} failures.",
            least=int(found.least_order),
        )
    likely = [one.units[0] for one, *_ in found.groups if len(one.units) == 1]
    names = [name for name in dict.fromkeys([*likely, *singles]) if name in singles]
    total = sum(singles.values())
    listed: list[Any] = [
        page.phrase("**{name}**", "({n} units)" * (singles[name] > 1), name=name, n=singles[name])
        for name in names[:_MOST_NAMED]
    ]
    if more := sum(singles[name] for name in names[_MOST_NAMED:]):
        listed.append(page.phrase("{more:other|others}", more=more))
    return page.phrase(
        "In one operation state or more, the" if page.system.states else "The",
        "single {total:?point|points} of failure {total:?is|are} {listed}.",
        total=total,
        listed=listed,
    )


def section(page: Page, found: CutSets) -> None:
    page.heading("Minimal cut sets")
    page.explain(
        "A minimal cut set is a set of units whose failure brings the system down, and from which",
        "none can be left out. Its order is its number of units.",
    )
    if found.count is None:
        page.text(
            "{answer} They are not counted here. {reason}",
            answer=answer(page, found) or "",
            reason=found.refused,
        )
        return
    if not found.count or not found.least_order:
        page.text(
            "The system is down even while every unit works, so the empty set is a cut set."
            if found.count
            else "No set of failures brings the system down, so it has no cut sets."
        )
    if not found.by_order:
        return
    orders = [(order, n) for order, n in enumerate(found.by_order, 1) if n]
    counts: list[Any] = [
        page.phrase("{n} of order {order}", n=_count(n), order=order) for order, n in orders
    ]
    if len(orders) > _MOST_ORDERS:
        rest = sum(n for _, n in orders[_MOST_ORDERS - 1 :])
        words = "{n} of higher orders, up to {order}"
        counts[_MOST_ORDERS - 1 :] = [page.phrase(words, n=_count(rest), order=orders[-1][0])]
    page.text(
        "There {n:?is|are} {count} minimal cut {n:?set|sets}"
        + ", counted in each operation state" * bool(page.system.states)
        + (": {counts}." if orders[1:] else ", of order {order}."),
        "{answer}" * bool(singles := answer(page, found)),
        n=min(found.count, 2),
        count=_count(found.count),
        counts=counts,
        order=orders[0][0],
        answer=singles,
    )
    if found.groups:
        _leading(page, found)
    page.text(
        "Under not and xor, a set is one that suffices while no other event has occurred."
        * (not found.is_coherent),
        "The units of {coupled} are not independent, so the probabilities of their sets are scaled"
        " to the block's own risk." * bool(found.coupled),
        "The failure of {whole} counts as one event." * bool(found.whole),
        coupled=found.coupled,
        whole=found.whole,
    )


def _leading(page: Page, found: CutSets) -> None:
    groups, has_states = found.groups, bool(page.system.states)
    has_copies = any(group.sets > 1 for group in groups)
    rows = [
        [
            _names(group),
            *[group.cut_set.state] * has_states,
            len(group.cut_set.units),
            *["≥ " * (not group.is_complete) + _count(group.sets)] * has_copies,
            group.cut_set.probability,
        ]
        for group in groups[: _MOST_ROWS if page.full and len(groups) <= 20 else None]
    ]
    caption = page.phrase(
        "The most probable cut sets at t = {time:time}"
        + ", without repair" * page.system.has_repair
        + ". The probability is that all units of one set have failed"
        + ", times the state's share" * has_states
        + ". Sets overlap, so these do not add up to the risk.",
        "A row stands for all the sets that differ only in which like units they take."
        * has_copies,
        time=found.time,
    )
    first = "Cut set" if page.full else str(page.phrase("Cut set, at t = {t}", t=found.time))
    columns = [first, *["State"] * has_states, "Order", *["Sets"] * has_copies, "Probability"]
    page.table(rows, caption, columns)


def _names(group: Group) -> str:
    counts = Counter(group.cut_set.units)
    names = [name if n == 1 else f"{n:,} × {name}" for name, n in counts.items()]
    more = len(names) - _MOST_NAMES_IN_A_ROW
    return ", ".join(names[:_MOST_NAMES_IN_A_ROW]) + f" and {more:,} more" * (more > 0) or "none"


def _count(number: int) -> str:
    """All the digits, unless they are too many to read."""
    if number < 10**15:
        return f"{number:,}"
    mantissa, _, power = f"{Decimal(number):.3e}".partition("e")
    return quantities.power_of_ten(mantissa, int(power))
