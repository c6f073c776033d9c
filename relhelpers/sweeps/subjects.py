"""What a sweep runs: a notebook, with the values that hold at every point."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from relhelpers.errors import ModelWarning
from relhelpers.inputs.parameters import Parameter
from relhelpers.reports.cases import Case, unknown_parameter
from relhelpers.reports.commands import rebuild_command
from relhelpers.reports.publish import Report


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

    def command(self, point: Mapping[str, Any], sweep: Sequence[str]) -> Sequence[str]:
        """What rebuilds a point's report: `build` if that can name the notebook, or the sweep."""
        if self.case.is_template or self.case.path.parent.name != "notebooks":
            return sweep
        return rebuild_command("build", self.name, p=self.case.changed(self.arguments(point)))

    def report(self, point: Mapping[str, Any], folder: Path, command: Sequence[str]) -> Report:
        return Report(self.case, self.arguments(point), folder, self.command(point, command))


class FileSubject(Subject):
    """A user's `document` in a template. Whatever is not the template's `own` changes it."""

    document: Any

    def __init__(self, case: Case, name: str, own: Iterable[str]) -> None:
        super().__init__(case)
        self.name = self.title = name
        self.values, self._own = {}, set(own)

    def arguments(self, point: Mapping[str, Any]) -> dict[str, Any]:
        given = super().arguments(point)
        own = {name: given.pop(name) for name in self._own & given.keys()}
        if not isinstance(own.get("times", []), list):
            own["times"] = [own["times"]]
        return {**self.case.values, **own, "model": self.document, "changes": given}

    def _meet(self, title: str, messages: Iterable[str]) -> None:
        """Take the title of the model that was built, and pass on its warnings."""
        self.title = title
        for message in messages:
            warnings.warn(message, ModelWarning, stacklevel=3)
