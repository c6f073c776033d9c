"""A model file in, a checked `Model` out."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError, ModelWarning, did_you_mean
from relhelpers.inputs.fields import Entry, Field, check_format
from relhelpers.inputs.yaml_file import Node, read_yaml, to_node
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.models.keys import COMPONENT, FORMAT, MODEL
from relhelpers.models.law_keys import PARAMETERS, amended
from relhelpers.models.model import Model, RepairMoments
from relhelpers.models.parts import Parts, by_subset, check_subsets
from relhelpers.models.records import Evidence, Records
from relhelpers.models.states_and_phases import read_mission, read_operation, time_law

MAX_SUBSETS = 100
MAX_LIFETIMES = 2_000_000  # components and blocks, times subsets, times states or phases


def load_model(
    path: "str | Path | ModelDocument", changes: Mapping[str, Any] | None = None
) -> Model:
    """Read and check a model file.

    `changes` replaces values by their dotted paths, as in `{"components.pump.rate": 1e-4}`.
    """
    model = (path if isinstance(path, ModelDocument) else read_model(path)).build(changes)
    for message in model.warnings:
        warnings.warn(message, ModelWarning, stacklevel=2)
    return model


def read_model(path: str | Path) -> "ModelDocument":
    root = read_yaml(path)
    if not isinstance(root.value, dict):
        raise root.error(
            f"this is {'empty' if root.is_null else 'not a model'}. "
            "A model file has the keys 'components', 'blocks' and 'system'."
        )
    check_format(root, FORMAT)
    records = Records()
    return ModelDocument(records.gather(root, Path(path).parent), records)


@dataclass(frozen=True)
class ModelDocument:
    """A parsed file. It pickles, and builds any number of variations without the file."""

    root: Node
    records: Records = field(default_factory=Records, compare=False)

    @property
    def files(self) -> Mapping[str, bytes]:
        """The tables that the model names, by their paths from its folder."""
        return self.records.files

    def __deepcopy__(self, _: Any) -> "ModelDocument":
        return self  # it never changes, and a copy would not share what has been fitted

    def changed(self, changes: Mapping[str, Any]) -> "ModelDocument":
        root = self.root
        for path, value in changes.items():
            try:
                root = _changed(root, MODEL, path, to_node(value, f"{root.source}, {path}"))
            except LookupError as error:
                raise InputError(f"{root.source} has no value '{path}': {error.args[0]}") from None
        return replace(self, root=root)

    def build(self, changes: Mapping[str, Any] | None = None) -> Model:
        """The checked model. Its warnings are in `.warnings`, and are not issued."""
        root, evidence = self.records.resolve(self.changed(changes or {}).root)
        return _build(MODEL.read(root, "the model"), evidence)


def _changed(node: Node, kind: Field, path: str, new: Node) -> Node:
    children = kind.children(node)
    # A name may hold dots, so take the longest key that fits.
    starts = [path[:end] for end in range(len(path), 0, -1) if path[end : end + 1] in ("", ".")]
    key = next((start for start in starts if start in children), None)
    if key is None:
        step = path.partition(".")[0]
        if isinstance(node.value, list):
            raise LookupError(f"in place of '{step}', give a position from 1 to {len(children)}.")
        hint = did_you_mean(step, children) if children else "The path ends before it."
        raise LookupError(f"'{step}' is unknown. {hint}")
    rest = path[len(key) + 1 :]
    if isinstance(node.value, list):
        items, index = list(node.value), int(key) - 1
        items[index] = _changed(items[index], children[key], rest, new) if rest else new
        return replace(node, value=items)
    given = node.entries
    if rest:
        if key not in given:
            raise LookupError(f"the file has no '{key}' there. Add it to the file first.")
        new = _changed(given[key], children[key], rest, new)
    if key in PARAMETERS and "law" in given and not rest:
        return amended(node, replace(node, value={key: new}))
    return replace(node, value={**given, key: new})


def _build(file: Entry, evidence: Evidence) -> Model:
    if "operation" in file and "mission" in file:
        raise file.error("mission", "a file has 'mission' or 'operation', not both. Remove one.")
    parts = Parts(file["components"], file.get("blocks") or Entry())
    section = file.get("operation") or file.get("mission") or Entry()
    stages: dict[str | None, Entry] = section.get("states", section.get("phases", {None: file}))
    if not stages:
        raise section.node.error("there are no states or phases. List at least one.")
    if "system" in file:
        parts.known(file["system"])
    orders = {
        name: parts.below([_system(name, stage, file, parts)]) for name, stage in stages.items()
    }
    used = {name for order in orders.values() for name in order}
    idle_units_age = section.get("idle_units_age", False)
    changes = {
        name: _changed_components(name, stage, parts, used if idle_units_age else set(orders[name]))
        if name
        else {}
        for name, stage in stages.items()
    }
    laws = [*parts.components.items(), *(item for new in changes.values() for item in new.items())]
    subsets = _count_subsets([*(law for _, law in laws), *parts.blocks.values()])
    for name, law in laws:
        check_subsets(law, f"component '{name}'")
    if file.get("critical_state", 1) > subsets:
        raise file.error(
            "critical_state",
            f"'critical_state' is {file['critical_state']}, but the best state is {subsets}. "
            "Lower it, or give components a list with one value for each subset of states.",
        )
    if (size := subsets * sum(map(len, orders.values()))) > MAX_LIFETIMES:
        raise file.node.error(
            f"parts × subsets × states comes to {size:,}, and the limit is {MAX_LIFETIMES:,}. "
            "Write like parts once, with a count."
        )
    parts.warn_of_unused(used)
    operation, share_bounds = read_operation(section) if "operation" in file else (None, None)
    component_repairs = _component_repairs(file, used)
    return Model(
        name=file.get("name") or Path(file.node.source).stem,
        source=file.node.source,
        description=file.get("description", ""),
        descriptions={
            name: entry["description"]
            for name, entry in parts.entries.items()
            if entry.get("description")
        },
        time_unit=file.get("time_unit") or None,
        permitted_risk=file.get("permitted_risk", 0.05),
        critical_state=file.get("critical_state", 1),
        structures={
            name: [parts.lifetime(orders[name], changes[name], u + 1) for u in range(subsets)]
            for name in stages
        },
        operation=operation,
        share_bounds=share_bounds,
        mission=read_mission(section) if "mission" in file else None,
        idle_units_age=idle_units_age,
        idle_laws=[
            [parts.laws(changes[name], u + 1) for name in stages]
            for u in range(subsets if idle_units_age else 0)
        ],
        repair=_system_repair(file),
        component_repairs=component_repairs,
        warnings=evidence.warnings + parts.warnings,
        evidence=evidence,
    )


def _system(name: str | None, stage: Entry, file: Entry, parts: Parts) -> str:
    if system := stage.get("system", file.get("system")):
        return parts.known(system)
    example = next(reversed(parts.entries), "NAME")
    raise stage.node.error(
        f"{f'{name!r}' if name else 'the model'} lacks 'system'. "
        f"Name the block or component to evaluate, as in 'system: {example}'."
    )


def _changed_components(
    stage_name: str, stage: Entry, parts: Parts, used: set[str]
) -> dict[str, Entry]:
    changed = {}
    for name, change in stage.get("components", {}).items():
        section = stage["components"].node
        if name not in parts.components:
            raise section.error(
                f"there is no component '{name}'. {did_you_mean(name, parts.components)}", name
            )
        if name not in used:
            parts.warnings.append(
                f"{section.place(name)}: '{stage_name}' changes '{name}', which its system does "
                "not use. Check the name, or remove the change."
            )
        node = amended(parts.components[name].node, change.node)
        changed[name] = COMPONENT.read(node, f"component '{name}' in '{stage_name}'")
    return changed


def _count_subsets(entries: list[Entry]) -> int:
    lists = [value for entry in entries for value in by_subset(entry).values()]
    for values, node in lists:
        if len(values) > MAX_SUBSETS:
            raise node.error(
                f"this lists {len(values)} subsets of states; the limit is {MAX_SUBSETS}."
            )
        if len(values) != len(lists[0].values):
            raise node.error(
                f"this list has {len(values)} values, but the one at {lists[0].node.place()} has "
                f"{len(lists[0].values)}. Give one value for each subset of states, or one number."
            )
    return len(lists[0].values) if lists else 1


def _system_repair(file: Entry) -> Lifetime | RepairMoments | str | None:
    repair = file.get("repair")
    if not isinstance(repair, Entry):
        return repair
    return time_law(repair) if "law" in repair else RepairMoments(repair["mean"], repair["std"])


def _component_repairs(file: Entry, used: set[str]) -> dict[str, Lifetime]:
    repaired = {name: part for name, part in file["components"].items() if "repair" in part}
    first = file if "repair" in file else next(iter(repaired.values()), None)
    if first and "mission" in file:
        raise first.error("repair", "missions follow one another without repair. Remove 'repair'.")
    if repaired and "repair" in file:
        raise file.error(
            "repair",
            f"'repair' is given both for the whole system and for '{next(iter(repaired))}'. "
            "Keep one of the two kinds.",
        )
    return {name: time_law(part["repair"]) for name, part in repaired.items() if name in used}
