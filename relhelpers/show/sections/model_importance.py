"""The report's section on the parts that matter most."""

import math
import re
from typing import Any

from relhelpers.models.model import Model
from relhelpers.show.plots.charts import bars
from relhelpers.show.plots.figures import figure
from relhelpers.show.prose import Phrase, phrase, text
from relhelpers.show.quantities import with_unit
from relhelpers.show.tables import table

_MOST_BARS = 10
_MOST_ROWS = 15
_MEASURES = {"birnbaum": "Birnbaum", "criticality": "Criticality", "raw": "RAW", "rrw": "RRW"}


def leading_part(model: Model, ranking: dict[str, Any]) -> Phrase | None:
    """A sentence on the kind of part that is most worth improving, if there is a choice."""
    gains = _gains(ranking)
    if not gains:
        return _most_critical(model, ranking)
    if len(ranking["life_gains"]) < 2:
        return None
    name, most = next(iter(gains.items()))
    equals = sum(math.isclose(gain, most, rel_tol=1e-6) for gain in gains.values())
    return phrase(
        "For a longer life, the part most worth improving is **{name}**"
        + (" (level with {others:other|others}):" if equals > 1 else ":"),
        "if it lasted twice as long, the mean life would grow by {most:time}.",
        name=name,
        others=equals - 1,
        most=most,
        time_unit=model.time_unit or "",
    )


def importance(model: Model, ranking: dict[str, Any]) -> None:
    """`ranking` is from `Model.ranking`."""
    unit = model.time_unit or ""
    text("## The parts that matter most" + ", without repair" * bool(model.component_repairs))
    if "refused" in ranking:
        text("Part of this section is left out. {reason}", reason=ranking["refused"])
    if gains := _gains(ranking):
        kinds = len(ranking["life_gains"])
        shown = dict(list(gains.items())[:_MOST_BARS])
        text(
            "If every unit of **{name}** lasted twice as long,",
            "the mean life would grow by {gain:time}.",
            name=next(iter(gains)),
            gain=max(gains.values()),
            time_unit=unit,
        )
        if kinds > 1:
            figure(
                bars(shown, x_label=with_unit("Gain in mean life", unit)),
                caption="The gain from making every unit of one kind last twice as long"
                + (f": the best {len(shown)} of {kinds:,} kinds." if len(shown) < kinds else "."),
            )
    elif "life_gains" in ranking:
        text("No kind of part would add a finite time to the mean life by lasting twice as long.")
    if "importance" in ranking:
        _measures(model, ranking)


def _measures(model: Model, ranking: dict[str, Any]) -> None:
    text(
        "{most}" * bool(most := _most_critical(model, ranking)),
        "\n\n"
        r"""Four measures weigh one unit at one place in the structure. $F$ is the system's risk,
        and $F_1$ and $F_0$ are the system's risk with that unit surely failed
        and surely working.""",
        most=most,
    )
    definitions = [
        ("Birnbaum", "F_1 - F_0", "the probability that the unit decides whether the system works"),
        ("Criticality", "(F - F_0)/F", "the share of the risk that a perfect unit would remove"),
        (
            "RAW",
            "F_1/F",
            "risk achievement worth: how many times the risk grows if the unit is out",
        ),
        ("RRW", "F/F_0", "risk reduction worth: how many times it shrinks if the unit is perfect"),
    ]
    text("\n".join(f"- **{name}**, ${formula}$: {words}." for name, formula, words in definitions))
    rows = [(row["path"], *(row[key][0] for key in _MEASURES)) for row in ranking["importance"]]
    rows.sort(key=lambda row: [0 if math.isnan(value) else -value for value in (row[2], row[1])])
    values = [value for row in rows[:_MOST_ROWS] for value in row[1:]]
    caption = phrase(
        "One unit's importance at t = {time:time}, most critical first.",
        "These are {most} of {places} places." * (len(rows) > _MOST_ROWS),
        "An RRW of ∞ means that a perfect unit would leave no risk." * (math.inf in values),
        "A dash stands for 0/0." * any(map(math.isnan, values)),
        time=ranking["time"],
        most=_MOST_ROWS,
        places=len(rows),
        time_unit=model.time_unit or "",
    )
    # The steps of a path are set apart, but a slash within a name, as in I/O, stays as it is.
    names = {str(part.name) for part in model.lifetime().walk() if "/" in str(part.name)}
    slash = re.compile("|".join([*map(re.escape, sorted(names, reverse=True)), "(/)"]))
    places = [
        (slash.sub(lambda found: " / " if found[1] else found[0], path), *rest)
        for path, *rest in rows[:_MOST_ROWS]
    ]
    table(places, caption, ["Place", *_MEASURES.values()])


def _most_critical(model: Model, ranking: dict[str, Any]) -> Phrase | None:
    """A sentence on the unit that causes most of the risk, if one kind stands out."""
    shares: dict[str, float] = {}
    for row in ranking.get("importance", ()):
        shares[row["component"]] = max(shares.get(row["component"], 0), row["criticality"][0])
    ranked = sorted(shares, key=shares.__getitem__, reverse=True)
    if len(ranked) < 2 or shares[ranked[0]] <= (1 + 1e-6) * shares[ranked[1]]:
        return None
    return phrase(
        "At t = {time:time}, the single unit that matters most to the risk is **{name}**:",
        "a perfect one would remove {share:%} of it.",
        time=ranking["time"],
        name=ranked[0],
        share=shares[ranked[0]],
        time_unit=model.time_unit or "",
    )


def _gains(ranking: dict[str, Any]) -> dict[str, float]:
    """The finite gains, largest first; none unless one is above 0."""
    gains = [item for item in ranking.get("life_gains", {}).items() if math.isfinite(item[1])]
    gains.sort(key=lambda item: -item[1])
    return dict(gains) if gains and gains[0][1] > 0 else {}
