"""The report's account of a fault tree from Open-PSA files: its drawing and its basic events."""

from functools import lru_cache

from relhelpers.models.open_psa.document import TreeModel
from relhelpers.show.diagrams.fault_tree import LEGEND, TRANSFERS, TreeDrawing
from relhelpers.show.diagrams.panels import added, as_svg
from relhelpers.show.diagrams.shapes import Shape
from relhelpers.show.plots.figures import emit_figure
from relhelpers.show.prose import Phrase, phrase, text, warn_of
from relhelpers.show.quantities import number
from relhelpers.show.tables import table

_MOST_FIGURES = 6
_FIRST_HEIGHT, _LATER_HEIGHT = 480.0, 650.0
_MOST_EVENTS = 40
_LAWS = {
    "exponential": ("Exponential", "rate", "time"),
    "Weibull": ("Weibull", "scale", "shape", "shift", "time"),
    "GLM": ("Repaired", "on demand", "rate", "repair rate", "time"),
    "periodic-test": ("Tested", "rate", "interval", "first test", "time"),
}


def system(model: TreeModel) -> None:
    """What the files describe, with the top of the tree."""
    groups = {
        model.events.events[name].group
        for name in model.logic.events
        if name in model.events.events
    }
    text(
        "{description}" * bool(model.description),
        "\n\nUnder its top event, {top}, the tree in {source} has {gates:gate|gates}",
        "and {events:basic event|basic events}.",
        "Time is in hours." * (not model.is_static),
        "Each member of {groups} fails alone or by a common cause. A cause is one event, named for"
        " its group and, in brackets, for the members that it fails." * any(groups),
        description=model.description,
        top=model.logic.top,
        source=model.source,
        gates=sum(bool(gate.inputs) for gate in model.logic.gates.values()),
        events=len(model.logic.events),
        groups=sorted(groups - {""}),
    )
    warn_of(model.warnings)
    emit_figure(*_figures(model)[0])


def appendix(model: TreeModel, time: float) -> None:
    """The rest of the tree, and the basic events with their probabilities at one time."""
    if later := _figures(model)[1:]:
        text("## Appendix: the rest of the tree")
        for figure in later:
            emit_figure(*figure)
    if not (names := model.logic.events):
        return
    chances = {
        name: tails.cdf[0] for name, tails in zip(names, model.event_tails([time]), strict=True)
    }
    if model.is_static and len(names) > _MOST_EVENTS and len(set(chances.values())) == 1:
        text("Every basic event has probability {chance}.", chance=chances[names[0]])
        return
    listed = sorted(names, key=chances.__getitem__, reverse=True)[:_MOST_EVENTS]
    columns = {
        "Event": listed,
        "Description": [model.descriptions.get(name, "") for name in listed],
        "Given as": [_given_as(model, name) for name in listed],
        "Probability": [chances[name] for name in listed],
    }
    columns = {title: cells for title, cells in columns.items() if set(cells) != {""}}
    caption = phrase(
        "The basic events"
        + " at t = {time:time}" * (not model.is_static)
        + ", most probable first.",
        "These are {most} of {count}." * (len(listed) < len(names)),
        time=time,
        time_unit=model.time_unit,
        most=len(listed),
        count=len(names),
    )
    text("## Appendix: the basic events")
    table(list(zip(*columns.values(), strict=True)), caption, list(columns))


def _given_as(model: TreeModel, name: str) -> str:
    """An event's law in time; nothing for a plain probability."""
    event = model.events.events.get(name)
    share = (
        f"{number(event.share)} of the probability in {event.group}"
        if event and event.group
        else ""
    )
    if name in model.events.fixed:
        return share
    tag, values = model.events.formula(name)
    title, *keys = _LAWS.get(tag, ["A formula in time"])
    given = [f"{key} {number(x)}" for key, x in zip(keys, values, strict=True) if x is not None]
    return "; ".join(filter(None, [share, title + ": " * bool(given) + ", ".join(given)]))


@lru_cache(maxsize=1)  # the first figure and the appendix share one drawing
def _figures(model: TreeModel) -> list[tuple[str, Phrase]]:
    drawing = TreeDrawing(model.logic, model.descriptions)
    pages: list[list[Shape]] = [[]]
    shown: set[str] = set()
    for panel in drawing.panels():
        if not added(pages, panel, (_FIRST_HEIGHT, _LATER_HEIGHT), _MOST_FIGURES):
            break
        shown = set(drawing.drawn)
    left = sum(bool(gate.inputs) and name not in shown for name, gate in model.logic.gates.items())
    return [
        (
            as_svg(page),
            phrase(
                "The fault tree" + (", continued ({at} of {pages})." if at > 1 else "."),
                LEGEND * (at == 1),
                TRANSFERS * (at == 1 and bool(drawing.numbers)),
                "It goes on in the appendix." * (at == 1 < len(pages)),
                "The drawing leaves out {left:gate|gates}; a report with one of them as its top "
                "draws that part." * (at == len(pages) and bool(left)),
                at=at,
                pages=len(pages),
                left=left,
            ),
        )
        for at, page in enumerate(pages, 1)
    ]
