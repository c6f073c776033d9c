"""Open-PSA files as a sweep's subject. Their parameters and events are varied by name."""

import warnings
from collections.abc import Mapping, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

from relhelpers.errors import ModelWarning
from relhelpers.inputs.parameters import Parameter
from relhelpers.models.open_psa.document import read_tree
from relhelpers.reports.cases import find_template
from relhelpers.reports.publish import Report
from relhelpers.sweeps.subjects import Subject

_OWN = {"times": "float | list[float]", "top": "str", "options": "dict"}


class TreeSubject(Subject):
    """Some Open-PSA files. `times`, `top` and `options` are the template's own parameters."""

    def __init__(self, paths: Sequence[Path]) -> None:
        super().__init__(find_template("fault_tree"))
        self.document, self.values = read_tree(paths), {}
        self.name = self.title = paths[0].name

    def parameter(self, name: str) -> Parameter:
        if name in _OWN:
            return Parameter(name, _OWN[name], None)
        kind, _ = self.document.variable(name)
        return Parameter(name, "bool" if kind == "house-event" else "float", None)

    def check(self, point: Mapping[str, Any]) -> None:
        given = self.arguments(point)
        model = self.document.build(given["changes"], given["top"])
        self.title = model.name
        for message in model.warnings:
            warnings.warn(message, ModelWarning, stacklevel=2)

    def arguments(self, point: Mapping[str, Any]) -> dict[str, Any]:
        given = super().arguments(point)
        own = {name: given.pop(name) for name in _OWN.keys() & given.keys()}
        if not isinstance(own.get("times", []), list):
            own["times"] = [own["times"]]
        return {**self.case.values, **own, "model": self.document, "changes": given}

    def time_unit(self) -> str:
        return "hour"

    def content(self) -> Any:
        return self.case.cells, [sha256(data).hexdigest() for _, data in self.document.files]

    def report(self, point: Mapping[str, Any], folder: Path, command: Sequence[str]) -> Report:
        inputs = self.document.laid_out()
        values = self.arguments(point) | {"model": list(inputs)}
        return Report(self.case.entitled(self.title), values, folder, command, inputs)
