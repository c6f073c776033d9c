"""The section on the parts that matter most."""

import math
import re
from collections.abc import Sequence
from typing import Any

from relhelpers import show
from relhelpers.analyses.ranking import MEASURES, Importance, Place
from relhelpers.show.page import Exact, Page, digits_apart
from relhelpers.show.prose import Phrase

_MOST_BARS = 10
_MOST_ROWS = 15
_DEFINITIONS = [
    ("Birnbaum", "F_1 - F_0", "the probability that the unit decides whether the system works"),
    ("Criticality", "(F - F_0)/F", "the share of the risk that a perfect unit would remove"),
    ("RAW", "F_1/F", "risk achievement worth: how many times the risk grows if the unit is out"),
    ("RRW", "F/F_0", "risk reduction worth: how many times it shrinks if the unit is perfect"),
]


def answer(page: Page, found: Importance) -> Phrase | None:
    """The unit behind most of the risk, and the kind most worth improving, given a choice."""
    if page.system.has_repair:
        return None
    gains, critical = _gains(found), _most_critical(page, found)
    if not gains or len(found.life_gains or ()) < 2:
        return critical
    name, most = next(iter(gains.items()))
    others = sum(_level(gain, most) for gain in gains.values()) - 1
    return page.phrase(
        "{critical}" * bool(critical),
        "For a longer life, the part most worth improving is **{name}**"
        + (" (level with {others:other|others}):" if others else ":"),
        "if it lasted twice as long, the mean life would grow by {most:time}.",
        name=name,
        critical=critical,
        others=others,
        most=most,
    )


def section(page: Page, found: Importance) -> None:
    page.heading("The parts that matter most" + ", without repair" * page.system.has_repair)
    if found.refused:
        page.text("Part of this section is left out. {reason}", reason=found.refused)
    if found.life_gains is not None:
        _life_gains(page, found)
    if found.importance is None:
        return
    page.explain("{most}" * bool(most := _most_critical(page, found)), most=most)
    if _gains(found):  # which have told the reader what matters
        page.reference(lambda: _four_measures(page, found))
    else:
        _four_measures(page, found)


def _four_measures(page: Page, found: Importance) -> None:
    page.explain(
        r"""Four measures weigh one unit at one place in the structure. $F$ is the system's risk,
        and $F_1$ and $F_0$ are the system's risk with that unit surely failed
        and surely working."""
    )
    page.text(
        "\n".join(
            f"- **{name}**{f', ${formula}$' * page.full}: {words}."
            for name, formula, words in _DEFINITIONS
        )
    )
    for at, time in enumerate(found.times):
        _measures(page, found.importance or (), at, time)


def _life_gains(page: Page, found: Importance) -> None:
    gains, kinds = _gains(found), len(found.life_gains or ())
    if not gains:
        page.text(
            "No kind of part would add a finite time to the mean life by lasting twice as long."
        )
        return
    page.explain(
        "If every unit of **{name}** lasted twice as long,",
        "the mean life would grow by {gain:time}.",
        name=next(iter(gains)),
        gain=max(gains.values()),
    )
    label, best = page.timed("Gain in mean life"), dict(list(gains.items())[:_MOST_BARS])
    if not page.full:  # the bars, as a table
        page.table(gains.items(), "", ["If it lasted twice as long", label], _MOST_ROWS)
    elif kinds > 1 and len(gains) == kinds and _level(max(gains.values()), min(gains.values())):
        page.text("Every other kind of part would give the same.")
    elif kinds > 1:
        page.figure(
            lambda: show.bars(best, x_label=label),
            caption="The gain from making every unit of one kind last twice as long"
            + (f": the best {len(best)} of {kinds:,} kinds." if len(best) < kinds else "."),
        )


def _measures(page: Page, places: Sequence[Place], at: int, time: float) -> None:
    rows: list[tuple[Any, ...]]
    rows = [(place.path, *(getattr(place, key)[at] for key in MEASURES)) for place in places]
    rows.sort(key=lambda row: [1 if math.isnan(value) else -value for value in (row[2], row[1])])
    first = rows[:_MOST_ROWS]
    caption = page.phrase(
        "One unit's importance at t = {time:time}, most critical first.",
        "An RRW of ∞ means that a perfect unit would leave no risk."
        * any(row[4] == math.inf for row in first),
        "A RAW of ∞ means that there is no risk until the unit is out."
        * any(row[3] == math.inf for row in first),
        "A dash stands for 0/0." * any(math.isnan(value) for row in first for value in row[1:]),
        time=time,
    )
    if page.full:
        # The steps of a path are set apart, but a slash within a name, as in I/O, stays as it is.
        parts = page.system.lifetime().walk() if page.system.has_lifetime else []
        names = {str(part.name) for part in parts if "/" in str(part.name)}
        slash = re.compile("|".join([*map(re.escape, sorted(names, reverse=True)), "(/)"]))
        rows[:_MOST_ROWS] = [
            (slash.sub(lambda found: " / " if found[1] else found[0], path), *rest)
            for path, *rest in first
        ]
    place = "Place" if page.full else str(page.phrase("One unit, at t = {t}", t=Exact(time)))
    page.table(rows, caption, [place, *(name for name, _, _ in _DEFINITIONS)], _MOST_ROWS)


def _most_critical(page: Page, found: Importance) -> Phrase | None:
    """A sentence on the unit that causes most of the risk, if one kind stands out."""
    shares: dict[str, float] = {}
    for place in found.importance or ():
        shares[place.component] = max(shares.get(place.component, 0), place.criticality[0])
    ranked = sorted(shares, key=shares.__getitem__, reverse=True)
    if len(ranked) < 2 or _level(shares[ranked[0]], shares[ranked[1]]):
        return None
    return page.phrase(
        "At t = {time:time}, the single unit that matters most to the risk is **{name}**:",
        "a perfect one would remove {share:%} of it.",
        time=found.times[0],
        name=ranked[0],
        share=shares[ranked[0]],
    )


def _level(a: float, b: float) -> bool:
    """Whether a reader, who sees four digits, would find nothing to choose between the two."""
    return math.isclose(a, b, rel_tol=1e-6) or digits_apart(a, b) > 4


def _gains(found: Importance) -> dict[str, float]:
    """The finite gains, largest first; none unless one is above 0."""
    gains = [item for item in (found.life_gains or {}).items() if math.isfinite(item[1])]
    gains.sort(key=lambda item: -item[1])
    return dict(gains) if gains and gains[0][1] > 0 else {}
