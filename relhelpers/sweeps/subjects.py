"""What a sweep runs: a notebook, with the values that hold at every point."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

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
