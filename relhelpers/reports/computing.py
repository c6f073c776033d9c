"""Run a notebook's computing cells as plain Python, and read the results that they leave."""

import traceback
from collections.abc import Mapping
from copy import deepcopy
from types import CodeType
from typing import Any

from relhelpers.errors import InputError, RunError
from relhelpers.outputs import plain
from relhelpers.reports.cases import Case, Cell

_NOT_COMPUTING = {"report-only", "injected-parameters"}


class Computation:
    """The cells that are not tagged `report-only`, compiled once to be run many times."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._converted = {name: each for name, each in case.parameters.items() if each.converts}
        self.steps = [
            (cell, self._compile(cell))
            for cell in case.cells
            if cell.kind == "code" and not _NOT_COMPUTING.intersection(cell.tags)
        ]

    def __call__(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """A fresh namespace, after the cells have run in it with these parameter values."""
        namespace: dict[str, Any] = {"__name__": "__main__"}
        for cell, code in self.steps:
            try:
                exec(code, namespace)
            except InputError:
                raise
            except (Exception, SystemExit) as error:
                raise cell_error(self.case, cell, error) from error
            if "parameters" in cell.tags:
                namespace.update(deepcopy(dict(values)))  # a cell may change a list in place
                for name, value in values.items():
                    if name in self._converted and (source := self._converted[name].source(value)):
                        namespace[name] = eval(source, {})  # our own text, round a checked value
        return namespace

    def _compile(self, cell: Cell) -> CodeType:
        try:
            return compile(cell.source, f"<cell {cell.number}>", "exec", dont_inherit=True)
        except SyntaxError as error:
            failure = cell_error(self.case, cell, error)
            if (error.text or "").lstrip().startswith(("%", "!")):
                failure = RunError(f"{failure}\nMove magics to a cell tagged 'report-only'.")
            raise failure from error


def cell_error(case: Case, cell: Cell, error: BaseException) -> RunError:
    """An error that names the notebook, the cell and its line."""
    frames = traceback.extract_tb(error.__traceback__)
    line = next((frame.lineno for frame in frames if frame.name == "<module>"), None)
    reason = str(error)
    if isinstance(error, SyntaxError) and line is None:
        line, reason = error.lineno, error.msg
    lines = cell.source.split("\n")
    place, quote = f"{case.label}, cell {cell.number}", ""
    if line and line <= len(lines):
        place, quote = f"{place}, line {line}", f"\n    {lines[line - 1].strip()}"
    return RunError(f"{place}: {type(error).__name__}{': ' if reason else ''}{reason}{quote}")


def plain_results(namespace: Mapping[str, Any]) -> dict[str, Any]:
    """The notebook's `results`, free of NumPy's types. Without any, it is empty."""
    results = namespace.get("results")
    if hasattr(results, "to_dict"):
        results = results.to_dict()  # type: ignore[union-attr]
    return dict(plain(results)) if isinstance(results, Mapping) else {}
