"""The tables that a model file names, turned into the values that they stand for.

Each file is read once, with the model, and each law is fitted once. A `Records` pickles with all
of that, so its model can be built many times over, on a machine that has none of the files.
"""

import posixpath
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from relhelpers.analyses.fitting.fits import LAWS, Fit, Fits
from relhelpers.errors import InputError, did_you_mean
from relhelpers.inputs.fields import Entry, Field, Label
from relhelpers.inputs.tables.failure_log import ALL, FailureLog, read_failures
from relhelpers.inputs.tables.operation_log import OperationLog, read_operation_log
from relhelpers.inputs.tables.options import (
    DATA,
    IN_FILE,
    LOG,
    TABLE,
    TableOptions,
    names_a_file,
)
from relhelpers.inputs.tables.parts_list import read_parts_list
from relhelpers.inputs.tables.table import name_key
from relhelpers.inputs.text import read_bytes
from relhelpers.inputs.time_units import conversion, plural
from relhelpers.inputs.yaml_file import Node, to_node
from relhelpers.models.law_keys import FORMS, PARAMETERS, law_name
from relhelpers.models.states_and_phases import MAX_STATES

MAX_FILES = 1_000
MAX_TOTAL_BYTES = 500_000_000

_Path = tuple[str, ...]


class Fitted(NamedTuple):
    component: str
    state: str | None  # the operation state or phase, if the data are its own
    fit: Fit


@dataclass
class Evidence:
    """What one model took from its tables."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    fitted: list[Fitted] = field(default_factory=list)
    operation_log: OperationLog | None = None
    time_unit: str | None = None  # the model's, or else that of the first table with one


class Records:
    """`files` holds the bytes of each table, by its path from the model's folder."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self._folder: Path | None = None  # known only while the model is being read
        self._read: dict[tuple[Any, ...], tuple[Any, list[str]]] = {}
        self._fits: dict[tuple[Any, ...], Fits] = {}
        self._of_parts = Evidence()

    def gather(self, root: Node, folder: Path) -> Node:
        """Read every file that the model names. Gives the model with its parts list written out."""
        self._folder = folder
        root = self._with_parts(root, self._of_parts)
        for node, kind, what in _references(root):
            self._bytes(_settings(node, kind, what)["file"], node)
        with suppress(InputError):  # a change may yet mend it, and `resolve` says it again
            self.resolve(root)
        self._folder = None
        return root

    def resolve(self, root: Node) -> tuple[Node, Evidence]:
        """The model with parameters in place of each `data`, and matrices in place of `log`."""
        first = self._of_parts
        found = Evidence([*first.notes], [*first.warnings], time_unit=first.time_unit)
        root = self._with_parts(root, found)
        sections: dict[_Path, dict[str, Node]] = {}
        for path, name, state in _laws_with_data(root):
            law, base = _at(root, (*path, name)), _at(root, ("components", name)).entries
            keys = {key: base[key] for key in ("law", "data") if key in base} | law.entries
            fit = self._fit(name, replace(law, value=keys), root, found)
            found.fitted.append(Fitted(name, state, fit))
            keys = law.entries | _as_nodes(keys["data"], **fit.parameters)
            keys.pop("data", None)
            sections.setdefault(path, {})[name] = replace(law, value=keys)
        for path, laws in sections.items():
            root = _put(root, path, _at(root, path).entries | laws)
        if "log" in (section := _at(root, ("operation",)).entries):
            log = found.operation_log = self._operation_log(section, root, found)
            matrices = {"transitions": log.transitions, "mean_sojourns": log.mean_sojourns}
            root = _put(root, ("operation",), section | _as_nodes(section["log"], **matrices))
        return root, found

    def laid_out(self, model: Path) -> tuple[str, dict[str, bytes]]:
        """The model's path and its tables, inside one folder that every `../` stays within."""
        near = {name: data for name, data in self.files.items() if not Path(name).is_absolute()}
        ups = max((name.split("/").count("..") for name in near), default=0)
        folders = ["_"] * ups + list(model.parent.resolve().parts[1:])
        start = "".join(f"{folder}/" for folder in folders[len(folders) - ups :])
        return start + model.name, {posixpath.normpath(start + name): near[name] for name in near}

    def _with_parts(self, root: Node, found: Evidence) -> Node:
        node = _at(root, ("components",))
        if not names_a_file(node.value):
            return root
        settings = _settings(node, TABLE, "'components'")
        parts = self._table(read_parts_list, settings, node, root, found)
        return _put(root, ("components",), parts.components)

    def _fit(self, name: str, law_node: Node, root: Node, found: Evidence) -> Fit:
        keys = law_node.entries
        node = keys["data"]
        for given in sorted(PARAMETERS.keys() & keys):
            raise law_node.error(
                f"'{name}' has both 'data' and '{given}', but the data settle every parameter. "
                "Remove one. 'relhelpers fit' prints the fitted values, to paste and then edit.",
                given,
            )
        settings = _settings(node, DATA, f"'data' of component '{name}'")
        wanted = settings.pop("component", None)
        log: FailureLog = self._table(read_failures, settings, node, root, found)
        rows = _rows_of(wanted or name, log, node) if log.is_named or wanted else ALL
        law = law_name(law_node)
        if law not in LAWS:
            best = Fits(log.components[rows]).best
            raise law_node.error(
                f"'{name}' has 'data', so it needs one of these as its 'law': {', '.join(LAWS)}."
                + (f" By AIC, {best.law} fits best." if best else "")
            )
        if (key := (*settings.items(), _time_unit(root), rows, law)) not in self._fits:
            self._fits[key] = Fits(log.components[rows], law)
        if (fits := self._fits[key]).best is None:
            remedy = "Use the exponential law, or give the parameters."
            if not fits.failures:
                remedy = f"The rate is below {fits.rate_upper_bound:.4g} with 95% confidence: "
                remedy += "give that as the 'rate' of an exponential law."
            raise node.error(f"no {law} law fits '{name}': {fits.not_fitted[law]}. {remedy}")
        return fits.best

    def _operation_log(self, section: dict[str, Node], root: Node, found: Evidence) -> OperationLog:
        node, states = section["log"], _at(root, ("operation", "states")).entries
        given = {*section, *(key for state in states.values() for key in state.entries)}
        for key in sorted(given & {"transitions", "mean_sojourns", "share"}):
            raise node.error(f"'operation' has both 'log' and '{key}', which it sets. Remove one.")
        if not 2 <= len(states) <= MAX_STATES:
            raise node.error(
                f"beside 'log', list from 2 to {MAX_STATES} 'states', by their names in the log."
            )
        settings = _settings(node, LOG, "'log'") | {"states": tuple(states)}
        log: OperationLog = self._table(read_operation_log, settings, node, root, found)
        return log

    def _table(
        self,
        read: Callable[..., Any],
        settings: dict[str, Any],
        node: Node,
        root: Node,
        found: Evidence,
    ) -> Any:
        """What `read` makes of a table. Its note, its warnings and its unit join `found`."""
        unit = _time_unit(root)
        if (key := (read.__name__, *settings.items(), unit)) not in self._read:
            more = dict(settings)
            decimal, dates, sheet = (more.pop(one, None) for one in ("decimal", "dates", "sheet"))
            options = TableOptions(decimal, dates, sheet, IN_FILE)
            data = self._bytes(name := more.pop("file"), node)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                table = read(_beside(root, name), data, options, time_unit=unit, **more)
            self._read[key] = table, [str(one.message) for one in caught]
        table, raised = self._read[key]
        if table.note not in found.notes:
            found.notes.append(table.note)
            found.warnings += raised
            if table.time_unit and not unit:
                _without_time_unit(table.time_unit, node, found)
        return table

    def _bytes(self, name: str, node: Node) -> bytes:
        if name in self.files:
            return self.files[name]
        if self._folder is None:
            raise node.error(f"a change cannot bring in the new file '{name}'. Edit the model.")
        path = self._folder / name
        try:
            if path.is_fifo() or path.is_char_device():
                raise InputError(f"{path} is not a saved file. Save the table, and name that.")
            self.files[name] = read_bytes(path)
        except (InputError, OSError) as error:
            raise node.error(f"{error} Paths start from the model's folder.") from None
        if len(self.files) > MAX_FILES or sum(map(len, self.files.values())) > MAX_TOTAL_BYTES:
            raise node.error(
                f"a model may name {MAX_FILES:,} files, with {MAX_TOTAL_BYTES / 1e6:g} MB in all. "
                "Join the logs into one, with a column 'component'."
            )
        return self.files[name]


def _references(root: Node) -> Iterator[tuple[Node, Field, str]]:
    for path, name, _ in _laws_with_data(root):
        if node := _at(root, (*path, name)).entries.get("data"):
            yield node, DATA, f"'data' of component '{name}'"
    if node := _at(root, ("operation",)).entries.get("log"):
        yield node, LOG, "'log'"


def _laws_with_data(root: Node) -> Iterator[tuple[_Path, str, str | None]]:
    """For each law to fit: the path of its section, its component, and its state if it has one."""
    components = _at(root, ("components",)).entries
    fitted = {name: None for name, law in components.items() if "data" in law.entries}
    yield from ((("components",), name, None) for name in fitted)
    for section in (("operation", "states"), ("mission", "phases")):
        for state, stage in _at(root, section).entries.items():
            for name, change in _at(stage, ("components",)).entries.items():
                if "data" in change.entries or (
                    name in fitted and _is_refitted(change, components[name])
                ):
                    yield (*section, state, "components"), name, state


def _is_refitted(change: Node, fitted: Node) -> bool:
    """One law's fitted shape and scale must not pass for another's."""
    law, given = law_name(change), change.entries.keys() - {"law"}
    is_whole = given in map(set, FORMS.get(law, []))
    return bool(law) and not is_whole and (not given or law != law_name(fitted))


def _settings(node: Node, kind: Field, what: str) -> dict[str, Any]:
    given = kind.read(node, what)
    settings = dict(given) if isinstance(given, Entry) else {"file": given}
    settings["file"] = posixpath.normpath(settings["file"].replace("\\", "/"))
    return dict(sorted(settings.items()))


def _rows_of(name: str, log: FailureLog, node: Node) -> str:
    if not log.is_named:
        raise node.error(f"this log has no column 'component' to find '{name}' in. Add one.")
    if name in log.components:
        return name
    if found := next((one for one in log.components if name_key(one) == name_key(name)), None):
        return found
    raise node.error(
        f"this log has no rows for '{name}'. {did_you_mean(name, log.components)} "
        "To use another name's rows, write data: {file: …, component: NAME}."
    )


def _without_time_unit(unit: str, node: Node, found: Evidence) -> None:
    if found.time_unit is None:
        found.time_unit = unit
        found.warnings.append(
            f"{node.place()}: this table is in {plural(unit)}, and the model has no 'time_unit'. "
            "Add it, so that all times and rates are sure to be in one unit."
        )
    elif conversion(unit, found.time_unit) != 1:
        raise node.error(
            f"this table is in {plural(unit)}, and another is in {plural(found.time_unit)}. "
            "Give the model a 'time_unit', and both will be converted to it."
        )


def _time_unit(root: Node) -> str | None:
    return Label().read(_at(root, ("time_unit",)), "'time_unit' of the model") or None


def _beside(root: Node, name: str) -> str:
    """A table's path as messages give it."""
    return posixpath.normpath(posixpath.join(Path(root.source).parent.as_posix(), name))


def _at(node: Node, path: _Path) -> Node:
    for key in path:
        node = node.entries.get(key) or Node("", node.source)
    return node


def _put(node: Node, path: _Path, keys: dict[str, Node]) -> Node:
    if path:
        keys = node.entries | {path[0]: _put(_at(node, path[:1]), path[1:], keys)}
    return replace(node, value=keys)


def _as_nodes(origin: Node, **values: Any) -> dict[str, Node]:
    return {key: to_node(value, origin.place()) for key, value in values.items()}
