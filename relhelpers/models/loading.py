"""A model file in, a checked `Model` out.

It goes one way: the file's values, with its parts list written out and any changes made, are
checked; the logs are read and the laws fitted; then the lifetimes are built.
"""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from relhelpers.analyses.operation_process import OperationProcess
from relhelpers.analyses.proof_test_schedule import ProofTest
from relhelpers.errors import InputError, ModelWarning, did_you_mean, nearest_name
from relhelpers.inputs.fields import Entry, Field, Label, check_format
from relhelpers.inputs.tables.options import TABLE, names_a_file
from relhelpers.inputs.yaml_file import Node, read_yaml, to_node
from relhelpers.lifetimes.law_table import LAWS, SYNONYMS
from relhelpers.models.common_causes import with_common_causes
from relhelpers.models.keys import COMPONENT, FORMAT, MODEL
from relhelpers.models.law_keys import PARAMETERS, amended, law_name
from relhelpers.models.model import Model
from relhelpers.models.open_psa.document import Files, TreeDocument, is_open_psa, read_tree
from relhelpers.models.parts import Parts, by_subset, check_subsets
from relhelpers.models.records import Evidence, Read, Records, named_logs
from relhelpers.models.repair_keys import components_with, read_crews, read_renewal
from relhelpers.models.states_and_phases import read_mission, read_operation, time_law

MAX_SUBSETS = 100
MAX_LIFETIMES = 2_000_000  # components and blocks, times subsets, times states or phases


def load_model(
    path: "Files | ModelDocument | TreeDocument",
    changes: Mapping[str, Any] | None = None,
    *,
    top: str | None = None,
) -> Model:
    """The system in a model file, checked, with its tables read and its laws fitted.

    Parameters
    ----------
    path : str or Path
        The model file, whose tables are found from its folder; or one or a list of Open-PSA files.
    changes : mapping, optional
        New values by their dotted paths, as in `{"components.pump.rate": 1e-4}`. A new
        `time_unit` converts the tables; numbers typed in the file are taken to be in it. For
        Open-PSA files, they go by the names of parameters and events.
    top : str, optional
        The top gate of Open-PSA files that have several.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "pump.yaml")
    ...     _ = file.write_text("components: {pump: {law: exponential, mean: 500}}\\nsystem: pump")
    ...     model = load_model(file, {"components.pump.rate": 0.01})
    >>> round(model.lifetime().mean(), 6)
    100.0
    """
    if not isinstance(path, ModelDocument | TreeDocument):
        first: Any = path[0] if isinstance(path, list | tuple) else path
        path = read_tree(path) if is_open_psa(path) else read_model(first)
    if top and not isinstance(path, TreeDocument):
        raise InputError(
            "A top gate is chosen only for Open-PSA files. In a model file, change 'system'."
        )
    model: Model = (
        path.build(changes, top) if isinstance(path, TreeDocument) else path.build(changes)
    )
    for message in model.warnings:
        warnings.warn(message, ModelWarning, stacklevel=2)
    return model


def read_model(path: str | Path) -> "ModelDocument":
    """A model file and the bytes of its tables, not yet checked."""
    root = read_yaml(path)
    if not isinstance(root.value, dict):
        raise root.error(
            f"this is {'empty' if root.is_null else 'not a model'}. "
            "A model file has the keys 'components', 'blocks' and 'system'."
        )
    check_format(root, FORMAT)
    records = Records(str(path))
    if (listed := root.entries.get("components")) and names_a_file(listed.value):
        records.fetch(listed, TABLE, "'components'")
    document = ModelDocument(root, records).changed({})
    logs = list(named_logs(document.root))
    for log in logs:
        records.fetch(*log)
    if logs:  # fitted now, its laws travel with it to every worker
        with suppress(InputError):  # a change may yet mend it, and `build` says it again
            document.checked()
    return document


class Checked(NamedTuple):
    """A model's values, with fitted parameters in place, and what its tables gave."""

    file: Entry
    stages: dict[str | None, Entry]  # the operation states or the phases, or else the file itself
    changes: dict[str | None, dict[str, Entry]]  # the components whose laws differ in each
    logged: OperationProcess | None
    evidence: Evidence


@dataclass(frozen=True)
class ModelDocument:
    """A parsed file. It pickles, and builds any number of variations without the file."""

    root: Node  # with the changes made, and a parts list written out
    records: Records = field(default_factory=Records, compare=False)
    parts_list: Read[Any] | None = field(default=None, compare=False)
    # The file as typed and the changes since, to begin again from if the unit of time changes.
    history: tuple[Node, tuple[tuple[str, Node], ...]] | None = field(default=None, compare=False)

    @property
    def files(self) -> Mapping[str, bytes]:
        """The tables that the model names, by their paths from its folder."""
        return self.records.files

    def __deepcopy__(self, _: Any) -> "ModelDocument":
        return self  # it never changes, and a copy would not share what has been fitted

    def changed(self, changes: Mapping[str, Any]) -> "ModelDocument":
        """The document with new values at these dotted paths."""
        typed, earlier = self.history or (self.root, ())
        steps = [(path, to_node(x, f"{typed.source}, {path}")) for path, x in changes.items()]
        history = (typed, (*earlier, *steps))
        root, parts_list = self.root, self.parts_list
        if "time_unit" in changes:  # it comes first, as the parts list is converted to it
            root, parts_list = _changed(typed, "time_unit", dict(steps)["time_unit"]), None
            steps = [step for step in history[1] if step[0] != "time_unit"]
        root, parts_list = self._written_out(root, parts_list)
        for path, new in steps:
            kept = None if path == "components" else parts_list
            root, parts_list = self._written_out(_changed(root, path, new), kept)
        return ModelDocument(root, self.records, parts_list, history)

    def checked(self) -> Checked:
        """The checked values, with the logs read and the laws fitted."""
        self.records.require_laws(self.root)
        file, records = MODEL.read(self.root, "the model"), self.records
        if "operation" in file and "mission" in file:
            raise file.error(
                "mission", "a file has 'mission' or 'operation', not both. Remove one."
            )
        evidence = Evidence(file.get("time_unit") or None)
        if self.parts_list:
            evidence.add(self.parts_list)
        components = file["components"]
        for name, law in components.items():
            if "data" in law:
                records.fit(name, law, evidence)
        section = file.get("operation") or file.get("mission") or Entry()
        stages = section.get("states", section.get("phases", {None: file}))
        changes = {
            name: _changed_components(name, stage, components, records, evidence) if name else {}
            for name, stage in stages.items()
        }
        logged = records.operation(section, evidence) if "log" in section else None
        return Checked(file, stages, changes, logged, evidence)

    def build(self, changes: Mapping[str, Any] | None = None) -> Model:
        """The checked model. Its warnings are in `.warnings`, and are not issued."""
        document = self.changed(changes or {})
        model = _build(*document.checked())
        if document.parts_list and (parts := document.parts_list.contents).quantities:
            parts.check_quantities([model.units(state) for state in model.structures])
        return model

    def _written_out(self, root: Node, earlier: Read[Any] | None) -> tuple[Node, Read[Any] | None]:
        """The file with the rows of a parts list in place of its name, and that list."""
        node = root.entries.get("components")
        if not node or not names_a_file(node.value):
            return root, earlier
        label = root.entries.get("time_unit")
        unit = Label().read(label, "'time_unit' of the model") if label else ""
        read = self.records.parts_list(node, unit or None)
        components = replace(node, value=read.contents.components)
        return replace(root, value=root.entries | {"components": components}), read


def _changed(root: Node, path: str, new: Node) -> Node:
    try:
        return _put(root, MODEL, path, new)
    except LookupError as error:
        step, known = path.partition(".")[0], MODEL.children(root)
        is_adrift = "." in path and not nearest_name(step, known)
        problem, remedy = error.args
        if meant := [full for full in _paths(root) if full.endswith(f".{path}")][:3]:
            remedy = f"Give its whole path: {' or '.join(meant)}."
        raise InputError(
            f"{root.source} has no value '{path}': {problem}",
            kind="unknown path" if is_adrift else "invalid",
            name=path,
            remedy=remedy,
        ) from None


def _paths(node: Node, depth: int = 5) -> Iterator[str]:
    for name, entry in node.entries.items() if depth else ():
        yield name
        yield from (f"{name}.{below}" for below in _paths(entry, depth - 1))


def _put(node: Node, kind: Field, path: str, new: Node) -> Node:
    children = kind.children(node)
    if path.startswith("*.") and "*" not in children:  # every entry that has the rest of the path
        changed = {}
        for name, entry in node.entries.items():
            with suppress(LookupError):
                changed[name] = _put(entry, children[name], path[2:], new)
        if not changed:
            raise LookupError(f"nothing there has '{path[2:]}'.", "Check the path.")
        return replace(node, value={**node.entries, **changed})
    # A name may hold dots, so take the longest key that fits.
    starts = [path[:end] for end in range(len(path), 0, -1) if path[end : end + 1] in ("", ".")]
    key = next((start for start in starts if start in children), None)
    if key is None:
        step = path.partition(".")[0]
        if isinstance(node.value, list):
            raise LookupError(
                f"in place of '{step}',", f"give a position from 1 to {len(children)}."
            )
        hint = did_you_mean(step, children) if children else "The path ends before it."
        raise LookupError(f"'{step}' is unknown.", hint)
    rest = path[len(key) + 1 :]
    if isinstance(node.value, list):
        items, index = list(node.value), int(key) - 1
        items[index] = _put(items[index], children[key], rest, new) if rest else new
        return replace(node, value=items)
    given = node.entries
    if rest:
        if key not in given:
            raise LookupError(f"the file has no '{key}' there.", "Add it to the file first.")
        new = _put(given[key], children[key], rest, new)
    if key in PARAMETERS and "law" in given and not rest:
        return amended(node, replace(node, value={key: new}))
    return replace(node, value={**given, key: new})


def _build(
    file: Entry,
    stages: dict[str | None, Entry],
    changes: dict[str | None, dict[str, Entry]],
    logged: OperationProcess | None,
    evidence: Evidence,
) -> Model:
    parts = Parts(file["components"], file.get("blocks") or Entry())
    section = file.get("operation") or file.get("mission") or Entry()
    if not stages:
        raise section.node.error("there are no states or phases. List at least one.")
    if "system" in file:
        parts.known(file["system"])
    orders = {
        name: parts.below([_system(name, stage, file, parts)]) for name, stage in stages.items()
    }
    used = {name for order in orders.values() for name in order}
    idle_units_age = section.get("idle_units_age", False)
    for state, changed in changes.items():
        idle = changed.keys() - (used if idle_units_age else set(orders[state]))
        parts.warnings += [
            f"{stages[state]['components'].node.place(name)}: '{state}' changes '{name}', which "
            "its system does not use. Check the name, or remove the change."
            for name in changed
            if name in idle
        ]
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
    operation, share_bounds = (
        read_operation(section, logged) if "operation" in file else (None, None)
    )
    repairs, tests = (components_with(file, key, used) for key in ("repair", "proof_test"))
    crews = read_crews(file, parts, used)
    model = Model(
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
        repair=read_renewal(file),
        component_repairs={name: time_law(law) for name, law in repairs.items()},
        crews=crews,
        proof_tests={name: ProofTest(**test) for name, test in tests.items()},
        warnings=evidence.warnings + parts.warnings,
        evidence=evidence,
    )
    return with_common_causes(model, file)


def _system(name: str | None, stage: Entry, file: Entry, parts: Parts) -> str:
    if system := stage.get("system", file.get("system")):
        return parts.known(system)
    example = next(reversed(parts.entries), "NAME")
    raise stage.node.error(
        f"{f'{name!r}' if name else 'the model'} lacks 'system'. "
        f"Name the block or component to evaluate, as in 'system: {example}'."
    )


def _changed_components(
    state: str, stage: Entry, components: Entry, records: Records, evidence: Evidence
) -> dict[str, Entry]:
    """The whole law of each component that an operation state or a phase changes."""
    changed = {}
    for name, change in stage.get("components", {}).items():
        if name not in components:
            hint = did_you_mean(name, components)
            raise stage["components"].error(name, f"there is no component '{name}'. {hint}")
        base, node = components[name], amended(components[name].node, change.node)
        row = LAWS.get(law_name(node))
        if "data" in change:  # its own data displace the usual parameters
            dropped = PARAMETERS.keys() - change.keys()
        else:  # and a whole set of parameters displaces the usual data
            dropped = {"data"} if row and any(set(f) <= change.keys() for f in row.forms) else set()
        node = replace(node, value={k: v for k, v in node.entries.items() if k not in dropped})
        law = changed[name] = COMPONENT.read(node, f"component '{name}' in '{state}'")
        # One law's fitted shape and scale must not pass for another's.
        if "data" in change or ("data" in law and law["law"] != base["law"]):
            records.fit(name, law, evidence, state)
        elif "data" in law:
            _complete(law, base)
    return changed


def _complete(law: Entry, fitted: Entry) -> None:
    """Give a law the fitted parameters that it does not change."""
    row = LAWS[law["law"]]
    for synonym in SYNONYMS.keys() & law if law["law"] == "weibull" else ():
        law[SYNONYMS[synonym]] = law.pop(synonym)
    given = (row.keys.keys() & law) - set(row.optional)
    form = next((one for one in row.forms if given <= set(one) <= given | fitted.keys()), None)
    if form is None:
        keys = " and ".join(f"'{key}'" for key in sorted(given))
        raise law.node.error(f"{keys} cannot be joined with the fitted values. Give a whole law.")
    law.update({key: fitted[key] for key in form if key not in given})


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
