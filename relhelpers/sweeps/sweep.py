"""`relhelpers.sweep`: the command's work, for Python."""

import os
import tempfile
import warnings
from collections.abc import Iterable, Mapping, Sized
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.parameters import as_typed
from relhelpers.inputs.tables.options import IN_PYTHON, TableOptions
from relhelpers.inputs.yaml_file import Node, to_node
from relhelpers.sweeps.plan import Plan, make_plan, overridden
from relhelpers.sweeps.points import TableFile
from relhelpers.sweeps.request import read_request
from relhelpers.sweeps.run import TIMEOUT, Running, failures, swept
from relhelpers.sweeps.values import MAX_POINTS, check_size

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    subject: str | Path,
    vary: Mapping[str, Any] | None = None,
    *,
    points: Any = None,
    parameters: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    report: bool = True,
    each_report: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = TIMEOUT,
    decimal: str | None = None,
    sheet: str | None = None,
) -> "pd.DataFrame":
    """Run a case, a model file or a sweep file at many points, and return a row for each.

    `vary` maps names to values: a sequence, or text such as "10:40:2" or "log:1e-6:1e-3:25".
    `points` is a table's file, a DataFrame or a list of mappings. `parameters` hold at every point.
    Files are written, and an interrupted sweep resumes, only if `out` names a folder.
    A point that fails has its message in the column `error`, which is otherwise "".
    """
    import pandas as pd

    if each_report and out is None:
        raise InputError("each_report needs a folder to write to. Add out='…'.")
    if not isinstance(vary or {}, Mapping) or not isinstance(parameters or {}, Mapping):
        raise InputError("vary and parameters map names to values, as in {'strands': '10:40:2'}.")
    if isinstance(points, str | os.PathLike):
        options = TableOptions(decimal, sheet=sheet, spelling=IN_PYTHON)
        points = TableFile(Path(points).expanduser(), options)
    elif points is not None:
        points = points.to_dict("records") if hasattr(points, "to_dict") else list(points)
    request = overridden(
        read_request(subject),
        vary={name: _values(name, values) for name, values in (vary or {}).items()},
        parameters=dict(parameters or {}),
        points=points,
    )
    running = replace(Running.checked(workers, scheduler, timeout), quiet_seconds=3)
    plan = make_plan(request)
    with (
        tempfile.TemporaryDirectory(prefix="relhelpers-", ignore_cleanup_errors=True) as scratch,
        swept(
            plan,
            Path(out or scratch).expanduser(),
            running,
            _command(subject, vary or {}, points, parameters or {}, plan) if out else [],
            report=report and out is not None,
            each_report=each_report,
        ) as journal,
    ):
        if journal.failed:
            warnings.warn(failures(plan, journal), ModelWarning, stacklevel=2)
        return pd.DataFrame(journal.table(), columns=journal.columns())


def _values(name: str, values: Any) -> Node:
    source = f"vary[{name!r}]"
    if isinstance(values, str | Mapping):
        return to_node(values, source)
    if not isinstance(values, Iterable):
        return to_node([values], source)
    listed = list(islice(values, MAX_POINTS + 1))
    check_size(len(values) if isinstance(values, Sized) else len(listed), Node("", source))
    return to_node(listed, source)


def _command(
    subject: str | Path,
    vary: Mapping[str, Any],
    points: Any,
    parameters: Mapping[str, Any],
    plan: Plan,
) -> list[str]:
    """The command that does the same, which the report shows."""
    command = ["relhelpers", "sweep", str(subject)]
    if points is not None:
        command += ["--points", str(points.path) if isinstance(points, TableFile) else "FILE"]
    for name in ("decimal", "sheet") if isinstance(points, TableFile) else ():
        command += [f"--{name}", value] if (value := getattr(points.options, name)) else []
    for name, values in vary.items():
        listed = values if isinstance(values, str) else as_typed(plan.points.varied[name])[1:-1]
        command += ["--vary", f"{name}={listed if len(listed) < 2000 else listed[:2000] + '…'}"]
    for name in filter(plan.subject.values.__contains__, parameters):
        command += ["-p", name, as_typed(plan.subject.values[name])]
    return command
