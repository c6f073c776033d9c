"""The tables that a model file names, and the laws and the operation process that come of them.

Each file is read once, with the model, and each law is fitted once. A `Records` pickles with all
of that, so its model can be built many times over, on a machine that has none of the files.
"""

import posixpath
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from relhelpers.analyses.operation_process import OperationProcess
from relhelpers.errors import InputError
from relhelpers.inputs.fields import Entry, Field, located
from relhelpers.inputs.tables.options import DATA, IN_FILE, LOG, TABLE, TableOptions
from relhelpers.inputs.text import read_bytes, with_warnings
from relhelpers.inputs.time_units import conversion, plural
from relhelpers.inputs.yaml_file import Node
from relhelpers.lifetimes.law_table import KEYS, LAWS
from relhelpers.models.states_and_phases import MAX_STATES

if TYPE_CHECKING:  # most models name no table, and start sooner without the readers
    from relhelpers.inputs.tables.failure_log import FailureTable
    from relhelpers.inputs.tables.operation_log import OperationLog
    from relhelpers.models.fitted_components import Cache, Fitted
    from relhelpers.models.parts_list import PartsList

MAX_FILES = 1_000
MAX_TOTAL_BYTES = 500_000_000

_REPAIRED_AS_OLD = (
    "Its law is the time to a new machine's first event. The log's repairs left machines as old "
    "as they were, but any repair in a model makes them new."
)

Contents = TypeVar("Contents", "FailureTable", "OperationLog", "PartsList")


class Read(NamedTuple, Generic[Contents]):
    """What a table holds, with the warnings that reading it gave, and the key that named it."""

    contents: Contents
    warnings: list[str]
    node: Node


@dataclass
class Evidence:
    """What one model took from its tables."""

    time_unit: str | None = None  # the model's; without it, times stay in `table_unit`
    table_unit: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    fitted: list["Fitted"] = field(default_factory=list)
    operation_log: "OperationLog | None" = None

    def add(self, read: Read[Contents]) -> Contents:
        """Note a table's use, and give its contents. All tables must end up in one unit."""
        contents, node, unit = read.contents, read.node, read.contents.time_unit
        if contents.note in self.notes:
            return contents
        self.notes.append(contents.note)
        self.warnings += read.warnings
        if unit and not self.time_unit and not self.table_unit:
            self.table_unit = unit
            self.warnings.append(
                f"{node.place()}: this table is in {plural(unit)}, and the model has no "
                "'time_unit'. Add it, so that all times and rates are sure to be in one unit."
            )
        if unit and self.table_unit and conversion(unit, self.table_unit) != 1:
            raise node.error(
                f"this table is in {plural(unit)}, and another is in {plural(self.table_unit)}. "
                "Give the model a 'time_unit', and both will be converted to it."
            )
        return contents


class Records:
    """`files` holds the bytes of each table, by its path from the model's folder."""

    def __init__(self, model: str = "") -> None:
        self.files: dict[str, bytes] = {}
        self._folder = Path(model).parent
        self._read: dict[tuple[Any, ...], tuple[Any, list[str]]] = {}
        self._fits: Cache = {}

    def fetch(self, node: Node, kind: Field, what: str) -> None:
        """Keep the bytes of the file that a key names. Nothing else touches the disk."""
        if (name := _file_name(kind.read(node, what))) in self.files:
            return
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
                "Join the logs into one, with a column 'component'.",
                kind="too large",
            )

    def read(
        self, reader: Callable[..., Contents], given: str | Entry, node: Node, *more: Any
    ) -> Read[Contents]:
        """What a reader makes of the table that is `given` at a node, with `more` arguments."""
        name = _file_name(given)
        options = TableOptions.of(given if isinstance(given, Entry) else {}, IN_FILE)
        if name not in self.files:
            raise node.error(f"a change cannot bring in the new file '{name}'. Edit the model.")
        if (key := (reader.__name__, name, options, *more)) not in self._read:
            source = posixpath.normpath(posixpath.join(self._folder.as_posix(), name))
            self._read[key] = _contents(reader, source, self.files[name], options, *more)
        return Read(*self._read[key], node)

    def parts_list(self, node: Node, time_unit: str | None) -> "Read[PartsList]":
        """The table that `components` names."""
        from relhelpers.models.parts_list import read_parts_list

        return self.read(read_parts_list, TABLE.read(node, "'components'"), node, time_unit)

    def fit(self, name: str, law: Entry, evidence: Evidence, state: str | None = None) -> None:
        """Give a component that has `data` its fitted parameters."""
        from relhelpers.inputs.tables.failure_log import read_failures
        from relhelpers.models.fitted_components import fit_component

        for key in sorted(KEYS.keys() & law):
            raise law.error(
                key,
                f"'{name}' has both 'data' and '{key}', but the data settle every parameter. "
                f"Remove one, or hold it in the fit: data: {{file: …, fix: {{{key}: …}}}}. "
                "'relhelpers fit' prints the fitted values, to paste and then edit.",
            )
        node = law.node.entries["data"]
        log = evidence.add(self.read(read_failures, law["data"], node, evidence.time_unit))
        try:
            fitted = fit_component(name, state, law, log, self._fits)
        except InputError as error:
            raise node.error(str(error)) from None
        evidence.fitted += fitted
        for one in fitted:
            notes = one.fits.warnings + [_REPAIRED_AS_OLD] * bool(one.fits.recurrent)
            evidence.warnings += [f"{node.place()}: '{one.label}': {note}" for note in notes]

    def require_laws(self, root: Node) -> None:
        """Refuse a component that has `data` and no `law`, naming the law that fits it best."""
        for name, law in _under(root, "components").items():
            if (node := law.entries.get("data")) and "law" not in law.entries:
                from relhelpers.inputs.tables.failure_log import read_failures
                from relhelpers.models.fitted_components import best_law

                best, given = None, DATA.read(node, f"'data' of component '{name}'")
                with suppress(InputError):  # which is said once the law is there
                    best = best_law(name, given, self.read(read_failures, given, node).contents)
                laws = ", ".join(one for one, row in LAWS.items() if row.fitted != "never")
                raise law.error(
                    f"component '{name}' has 'data', but lacks 'law'. Add one of: {laws}."
                    + f" By AIC, {best} fits best." * bool(best)
                )

    def operation(self, section: Entry, evidence: Evidence) -> OperationProcess:
        """The process that the `log` of an `operation` section shows."""
        from relhelpers.inputs.tables.operation_log import read_operation_log

        node, states = section.node.entries["log"], section.get("states", {})
        given = {*section, *(key for state in states.values() for key in state)}
        for key in sorted(given & {"transitions", "mean_sojourns", "share"}):
            raise node.error(f"'operation' has both 'log' and '{key}', which it sets. Remove one.")
        if not 2 <= len(states) <= MAX_STATES:
            raise node.error(
                f"beside 'log', list from 2 to {MAX_STATES} 'states', by their names in the log."
            )
        read = self.read(
            read_operation_log, section["log"], node, tuple(states), evidence.time_unit
        )
        log = evidence.operation_log = evidence.add(read)
        with located(node, "the operation process"):
            return OperationProcess(log.transitions, log.mean_sojourns, states=list(states))

    def laid_out(self, model: Path) -> tuple[str, dict[str, bytes]]:
        """The model's path and its tables, inside one folder that every `../` stays within."""
        near = {name: data for name, data in self.files.items() if not Path(name).is_absolute()}
        ups = max((name.split("/").count("..") for name in near), default=0)
        # Further up than the model's own folder, the author's name may be among the folders.
        own = model.parent.resolve().name or "_"
        start = f"{own}/" if ups == 1 else "_/" * ups
        return start + model.name, {posixpath.normpath(start + name): near[name] for name in near}


def named_logs(root: Node) -> Iterator[tuple[Node, Field, str]]:
    """Each `data` and `log` of a model that is not yet checked, as `Records.fetch` takes them."""
    stages = [root]
    for section, key in (("operation", "states"), ("mission", "phases")):
        stages += _under(root.entries[section], key).values() if section in root.entries else ()
    for stage in stages:
        for name, law in _under(stage, "components").items():
            if "data" in law.entries:
                yield law.entries["data"], DATA, f"'data' of component '{name}'"
    if node := _under(root, "operation").get("log"):
        yield node, LOG, "'log'"


@lru_cache(maxsize=4)  # a report's sliders load one model many times
def _contents(reader: Callable[..., Any], *arguments: Any) -> tuple[Any, list[str]]:
    return with_warnings(lambda: reader(*arguments))


def _file_name(given: str | Entry) -> str:
    name = given["file"] if isinstance(given, Entry) else given
    return posixpath.normpath(str(name).replace("\\", "/"))


def _under(node: Node, key: str) -> dict[str, Node]:
    return node.entries[key].entries if key in node.entries else {}
