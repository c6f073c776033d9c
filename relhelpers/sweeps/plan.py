"""A request, checked against its subject: all that can be refused is refused here."""

import hashlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from relhelpers import __version__
from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.parameters import Parameter
from relhelpers.inputs.yaml_file import Node
from relhelpers.reports.cases import find_case, read_case
from relhelpers.reports.computing import Computation
from relhelpers.sweeps.points import Axis, Points, TableFile, listed_points, table_points
from relhelpers.sweeps.request import Request
from relhelpers.sweeps.subjects import Subject
from relhelpers.sweeps.values import check_size, read_values


@dataclass(frozen=True)
class Plan:
    subject: Subject
    points: Points
    table: Path | None  # the file of points, if there is one
    note: str  # how it was read

    def fingerprint(self) -> str:
        """A digest of all that the rows depend on. Rows are reused only under the same one."""
        subject = self.subject
        versions = package_code(), version("numpy"), version("scipy")
        everything = versions, subject.content(), sorted(subject.values.items()), self.points
        return hashlib.sha256(ascii(everything).encode()).hexdigest()[:24]


def package_code() -> str:
    """The version, and a digest of the source, which a developer's copy changes within one."""
    digest, package = hashlib.sha256(), Path(__file__).resolve().parents[1]
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py")):
        digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}, source {digest.hexdigest()[:12]}"


def overridden(request: Request, **given: Any) -> Request:
    """A sweep file's request, with a command's or a call's own values in place of the file's."""
    vary, parameters = given["vary"], given["parameters"]
    for name in vary.keys() & parameters.keys():
        raise InputError(f"{name} is both varied and given one value. Keep one of the two.")
    kept = {name: values for name, values in request.vary.items() if name not in parameters}
    return replace(
        request,
        vary=kept | vary,
        points=request.points if given["points"] is None else given["points"],
        parameters={**request.parameters, **parameters},
    )


def make_plan(request: Request) -> Plan:
    subject = _subject(request.subject)

    def parameter(name: str, value: Any) -> Parameter:
        try:
            return subject.parameter(name)
        except InputError as error:
            raise value.error(str(error)) if getattr(value, "line", 0) else error from None

    for name, value in request.parameters.items():
        subject.values[name] = parameter(name, value).read(value)
    table, note = _table(request, subject)
    axes = list(table.axes)
    for name, node in request.vary.items():
        if name in table.names:
            raise node.error(f"{name} is also a column of the points. Keep one of the two.")
        axes.append(Axis([name], [read_values(node, parameter(name, node))]))
    points = Points(axes, table.labels)
    if not points.varied:
        raise InputError(
            "Nothing is varied. Add --vary NAME=VALUES or --points FILE ('vary' or 'points' in a "
            "sweep file or in Python)."
        )
    check_size(points.size, Node("", " × ".join(points.varied)))
    for name in points.varied:
        subject.values.pop(name, None)
    subject.check(points.values(0))
    _check_notebook(subject, points.varied)
    return Plan(subject, points, getattr(request.points, "path", None), note)


def _subject(subject: str | Path | tuple[Path, ...]) -> Subject:
    if isinstance(subject, tuple):
        from relhelpers.sweeps.tree_subject import TreeSubject

        return TreeSubject(subject)
    if isinstance(subject, Path) and subject.suffix != ".ipynb":
        from relhelpers.sweeps.model_subject import ModelSubject  # a case's sweep needs no SciPy

        return ModelSubject(subject)
    case = read_case(subject) if isinstance(subject, Path) else find_case(subject)
    if case.is_template:
        raise InputError(
            f"'{case.name}' is the template of another command. Name a case or a model file."
        )
    return Subject(case)


def _table(request: Request, subject: Subject) -> tuple[Points, str]:
    if isinstance(request.points, TableFile):
        return table_points(request.points, subject.parameter, subject.time_unit())
    if request.points is None:
        return Points([]), ""
    return listed_points(request.points, subject.parameter), ""


def _check_notebook(subject: Subject, varied: Mapping[str, Any]) -> None:
    steps = Computation(subject.case).steps  # a cell that cannot be compiled is refused here
    source = "\n".join(cell.source for cell, _ in steps if "parameters" not in cell.tags)
    if "results" not in source:
        raise InputError(
            f"{subject.case.label} sets no 'results', so there is nothing to sweep. In a cell that "
            "is not tagged 'report-only', write: results = {'name': value}"
        )
    for name in varied:
        if name in subject.case.parameters and name not in source:
            message = f"only the report uses {name}, so the results will not change with it."
            warnings.warn(message, ModelWarning, stacklevel=2)
