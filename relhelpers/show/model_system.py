"""The report's account of what a model file describes: its diagrams and its components."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from relhelpers.models.model import Model
from relhelpers.show import mission
from relhelpers.show.diagrams.block_diagram import MOST_FIGURES, diagram_figures
from relhelpers.show.diagrams.dependent_blocks import markov_diagrams
from relhelpers.show.plots.figures import emit_figure
from relhelpers.show.prose import Phrase, phrase, text, warn_of
from relhelpers.show.quantities import exact, number, per, with_unit
from relhelpers.show.tables import table

_KINDS_IN_PLACE = 20  # a longer table of components goes to the appendix
_MOST_KINDS = 400
_MOST_DIAGRAMS = 8


def system(model: Model) -> None:
    """What the file describes, for the reader to check against the real thing."""
    kinds, stage = len(_components(model)), "phase" if model.mission else "operation state"
    unit = model.time_unit or ""
    text(
        "{description}" * bool(model.description),
        "\n\nThe file {source} describes {kinds:kind|kinds} of component",
        "in {states:operation state|operation states}."
        if model.operation
        else "in {states:phase|phases}."
        if model.mission
        else "and {units:unit|units} in all.",
        "Its unit of time is “{unit}”, so rates are {rates}." if unit else "It names no time unit.",
        description=model.description,
        source=model.source,
        kinds=kinds,
        states=len(model.states),
        units=0 if model.states else sum(model.units().values()),
        unit=unit,
        rates=per(unit),
    )
    warn_of(model.warnings)
    diagrams = _diagrams(model)
    for first, *_ in diagrams:
        emit_figure(*first)
    if len(model.states) > _MOST_DIAGRAMS:
        text("Only the first {most} {stage}s are drawn.", most=_MOST_DIAGRAMS, stage=stage)
    drawn = [model.lifetime(model.critical_state, state) for state in model.structures]
    markov_diagrams(drawn, model.time_unit)
    if model.mission:
        mission.plan(model.mission, model.time_unit)
    if kinds <= _KINDS_IN_PLACE:
        _component_table(model)
    later = ["the rest of the structure"] * any(figures[1:] for figures in diagrams)
    later += ["the components and their laws"] * (kinds > _KINDS_IN_PLACE)
    if later:
        text("The appendix has {later}.", later=", and ".join(later))
    blocks = {part.name for life in model.lifetimes() for part in life.walk() if part.kind != "law"}
    blocks -= _components(model).keys()  # a shared component is wrapped in a block of its name
    if notes := [note for note in model.descriptions.items() if note[0] in blocks]:
        table(notes[:_MOST_KINDS], "The file's notes on blocks.", ["Block", "Description"])


def appendix(model: Model) -> None:
    """What would keep the reader too long from the results."""
    if later := [figure for figures in _diagrams(model) for figure in figures[1:]]:
        text("## Appendix: the rest of the structure")
        for figure in later:
            emit_figure(*figure)
    if len(_components(model)) > _KINDS_IN_PLACE:
        text("## Appendix: the components")
        _component_table(model)


@lru_cache(maxsize=1)  # the first figures and the appendix share one drawing
def _diagrams(model: Model) -> list[list[tuple[str, Phrase]]]:
    """The figures of the system, or of each state or phase. Those that look alike share them."""
    critical, stage = model.critical_state, "phase" if model.mission else "operation state"
    alike: dict[tuple[str, ...], list[str | None]] = {}
    for state in list(model.structures)[:_MOST_DIAGRAMS]:
        figures = diagram_figures(model.lifetime(critical, state), "") if model.states else []
        alike.setdefault(tuple(svg for svg, _ in figures), []).append(state)
    return [
        diagram_figures(
            model.lifetime(critical, states[0]),
            phrase(
                "The structure"
                + " in {stage}{count:?|s} {states}" * bool(model.states)
                + (", for state {critical} or better." if model.subsets > 1 else "."),
                stage=stage,
                count=len(states),
                states=list(map(str, states)),
                critical=critical,
            ),
            max(MOST_FIGURES // len(alike), 3),
        )
        for states in alike.values()
    ]


@lru_cache(maxsize=1)
def _components(model: Model) -> dict[str, dict[str | None, list[Any]]]:
    """For each component, and each state that uses it, its law in every subset."""
    found: dict[str, dict[str | None, list[Any]]] = {}
    for state, lives in model.structures.items():
        for life in lives:
            for part in life.walk():
                if part.kind == "law":
                    found.setdefault(str(part.name), {}).setdefault(state, []).append(part)
    return found


def _component_table(model: Model) -> None:
    components, unit = _components(model), model.time_unit or ""
    units: Mapping[str, int] = {} if model.states else model.units()
    rows = []
    for name, by_state in list(components.items())[:_MOST_KINDS]:
        alike: dict[tuple[Any, ...], list[str]] = {}
        for state, laws in by_state.items():
            alike.setdefault(tuple(laws), []).append(str(state))
        for laws, states in ((list(key), states) for key, states in alike.items()):
            law = laws[model.critical_state - 1]
            row = {"Component": name}
            row |= (
                {"Used in": ", ".join(states)} if model.states else {"Units": number(units[name])}
            )
            row["Law"] = law.title[0].upper() + law.title[1:]
            keys = dict.fromkeys(key for each in laws for key in each.parameters)
            row["Parameters"] = "; ".join(f"{key} {_values(laws, key)}" for key in keys)
            row[with_unit("Mean life", unit)] = number(
                None if law.law == "constant" else law.mean()
            )
            if model.descriptions.keys() & components:
                row["Description"] = model.descriptions.get(name, "")
            rows.append(row)
    caption = "The components."
    if model.subsets > 1:
        caption += (
            f" A list has a value for each subset of states, u = 1 to {model.subsets}; "
            f"the mean life is for u = {model.critical_state}."
        )
    if len(components) > _MOST_KINDS:
        caption += f" Only the first {_MOST_KINDS} of {len(components):,} are listed."
    table(rows, caption)


def _values(laws: list[Any], key: str) -> str:
    # An optional parameter is left out of `parameters` where it has its default.
    given = [law.parameters[key] if key in law.parameters else getattr(law, key) for law in laws]
    # A value that fills all its digits was fitted or converted, and not typed.
    values = [exact(x) if float(f"{x:.13g}") == x else number(x) for x in given]
    return values[0] if len(set(values)) == 1 else f"[{', '.join(values)}]"
