"""What a sweep runs: a case's notebook, or the template notebook on a model file."""

import warnings
from collections.abc import Mapping, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.parameters import Parameter
from relhelpers.inputs.text import read_bytes
from relhelpers.inputs.yaml_file import Node
from relhelpers.reports.cases import Case, find_case, find_template, read_case, unknown_parameter
from relhelpers.reports.publish import Report, rebuild_command


class Subject:
    """A notebook. `values` hold at every point, unless the point has its own."""

    def __init__(self, case: Case) -> None:
        self.case, self.name, self.title = case, case.name, case.title
        self.values = dict(case.values)

    def parameter(self, name: str) -> Parameter:
        if name not in self.case.parameters:
            raise unknown_parameter(name, None, [self.case])
        return self.case.parameters[name]

    def check(self, point: Mapping[str, Any]) -> None:
        """Refuse, before any work, what would spoil every point."""

    def arguments(self, point: Mapping[str, Any]) -> dict[str, Any]:
        """The notebook's parameter values at a point."""
        return {**self.values, **point}

    def time_unit(self) -> str:
        return str(self.values.get("time_unit") or "")

    def content(self) -> Any:
        """What the results depend on, beside the values."""
        return self.case.cells

    def report(self, point: Mapping[str, Any], folder: Path, command: Sequence[str]) -> Report:
        values = self.arguments(point)
        is_named = self.case.path.parent.name == "notebooks"
        command = rebuild_command(self.case, values) if is_named else command
        return Report(self.case, values, folder, command)


class ModelSubject(Subject):
    """A model file. Its parameters are its dotted paths, and the template's own."""

    def __init__(self, path: Path) -> None:
        from relhelpers.models.loading import read_model

        super().__init__(find_template("system"))
        self.path, self.document, self.values = path, read_model(path), {}
        self.name = self.title = path.name
        self._source = read_bytes(path)  # now, as the file may be edited during the sweep
        self._own = self.case.parameters.keys() - {"model", "changes"}

    def parameter(self, name: str) -> Parameter:
        from relhelpers.sweeps.model_paths import path_parameter

        if name in ("name", "description"):  # and in a table, such a column is a label
            raise InputError(f"A model's {name} changes no result. Leave it out of the sweep.")
        if name == "times":
            return Parameter(name, "float | list[float]", None)
        return super().parameter(name) if name in self._own else path_parameter(self.document, name)

    def check(self, point: Mapping[str, Any]) -> None:
        from relhelpers.sweeps.model_paths import check_apart

        changes = self.arguments(point)["changes"]
        check_apart(self.document, changes)
        try:
            model = self.document.build(self.arguments({})["changes"])
        except InputError as error:
            try:  # the file may leave to the sweep a value that it needs
                model = self.document.build(changes)
            except InputError:
                raise error from None
        self.title = model.name
        for message in model.warnings:
            warnings.warn(message, ModelWarning, stacklevel=2)

    def arguments(self, point: Mapping[str, Any]) -> dict[str, Any]:
        given = super().arguments(point)
        own = {name: given.pop(name) for name in self._own & given.keys()}
        if not isinstance(own.get("times", []), list):
            own["times"] = [own["times"]]
        return {**self.case.values, **own, "model": self.document, "changes": given}

    def time_unit(self) -> str:
        return super().time_unit() or str(self.document.root.data().get("time_unit") or "")

    def content(self) -> Any:
        digests = {name: sha256(data).hexdigest() for name, data in self.document.files.items()}
        return self.case.cells, _texts(self.document.root), digests

    def report(self, point: Mapping[str, Any], folder: Path, command: Sequence[str]) -> Report:
        name, tables = self.document.records.laid_out(self.path)
        values, inputs = self.arguments(point) | {"model": name}, {**tables, name: self._source}
        return Report(self.case.entitled(self.title), values, folder, command, inputs)


def _texts(node: Node) -> Any:
    """The values as typed, without their places: a new comment leaves the rows as they are."""
    if isinstance(node.value, dict):
        return {key: _texts(item) for key, item in node.value.items()}
    return (
        list(map(_texts, node.value)) if isinstance(node.value, list) else (node.value, node.quoted)
    )


def find_subject(subject: str | Path) -> Subject:
    if isinstance(subject, Path) and subject.suffix != ".ipynb":
        return ModelSubject(subject)
    case = read_case(subject) if isinstance(subject, Path) else find_case(subject)
    if case.is_template:
        raise InputError(
            f"'{case.name}' is the template of another command. Name a case or a model file."
        )
    return Subject(case)
