"""Open-PSA files as a sweep's subject. Their parameters and events are varied by name."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

from relhelpers.inputs.parameters import Parameter
from relhelpers.models.open_psa.document import read_tree
from relhelpers.reports.cases import find_template
from relhelpers.reports.publish import Report
from relhelpers.sweeps.subjects import FileSubject

_OWN = {"times": "float | list[float]", "top": "str", "options": "dict"}


class TreeSubject(FileSubject):
    """Some Open-PSA files. `times`, `top` and `options` are the template's own parameters."""

    def __init__(self, paths: Sequence[Path]) -> None:
        super().__init__(find_template("fault_tree"), paths[0].name, _OWN)
        self.document = read_tree(paths)

    def parameter(self, name: str) -> Parameter:
        if name in _OWN:
            return Parameter(name, _OWN[name], None)
        kind, _ = self.document.variable(name)
        return Parameter(name, "bool" if kind == "house-event" else "float", None)

    def check(self, point: Mapping[str, Any]) -> None:
        given = self.arguments(point)
        model = self.document.build(given["changes"], given["top"])
        self._meet(model.name, model.warnings)

    def time_unit(self) -> str:
        return "hour"

    def content(self) -> Any:
        return self.case.cells, [sha256(data).hexdigest() for _, data in self.document.files]

    def report(self, point: Mapping[str, Any], folder: Path, command: Sequence[str]) -> Report:
        inputs = self.document.laid_out()
        values = self.arguments(point) | {"model": list(inputs)}
        return Report(self.case.entitled(self.title), values, folder, command, inputs)
