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
from relhelpers.reports.commands import rebuild_command
from relhelpers.sweeps.plan import Plan, make_plan, overridden
from relhelpers.sweeps.points import TableFile, table_flags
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
    with_inputs: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = TIMEOUT,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Iterable[str] | None = None,
) -> "pd.DataFrame":
    """Run a case, a model file or a sweep file at many points, and return a row for each.

    Parameters
    ----------
    subject : str or Path
        A case's name, or the path of a notebook, a model file or a sweep file.
    vary : mapping, optional
        For each name, its values: a sequence, or text such as "10:40:2" or "log:1e-6:1e-3:25".
        Several names make a grid, in which the last changes fastest. A model's names are its
        dotted paths, and its values are in its own units.
    points : str, Path, DataFrame or list of mappings, optional
        A table with a row for each point. With `vary`, each row meets each value.
    parameters : mapping, optional
        Values that hold at every point.
    out : str or Path, optional
        The folder for results.csv and the reports. Without it nothing is written, and an
        interrupted sweep cannot resume.
    report, each_report : bool
        Whether to write, in `out`, the report on the sweep, and the full report of each point.
    with_inputs : bool
        Whether the reports carry copies of the model and its tables, or only their digests.
    workers : int, optional
        The number of processes. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler on which to run the points.
    timeout : float
        The seconds after which a point is stopped.
    decimal : {"point", "comma"}, optional
        The decimal mark of a file of points, where the file leaves it open.
    sheet : str, optional
        The sheet to read, if that file is a workbook.
    columns : mapping, optional
        For a parameter, the heading of its column in that file, where the two differ.
    ignore : sequence of str, optional
        The headings of that file's columns that have no bearing.

    Returns
    -------
    pandas.DataFrame
        The varied parameters, every named result, and `error`: why a point failed, or "".

    Raises
    ------
    InputError
        Before any work, for an unknown name, a wrong type, or a file that would be overwritten.

    Examples
    --------
    >>> table = sweep("elevator", {"strands": [28, 29]}, workers=1)
    >>> table["mean"].round(2).tolist()
    [5.0, 5.06]
    """
    import pandas as pd

    if each_report and out is None:
        raise InputError("each_report needs a folder to write to. Add out='…'.")
    if not isinstance(vary or {}, Mapping) or not isinstance(parameters or {}, Mapping):
        raise InputError("vary and parameters map names to values, as in {'strands': '10:40:2'}.")
    if isinstance(points, str | os.PathLike):
        said = {"decimal": decimal, "sheet": sheet, "columns": columns, "ignore": ignore}
        options = TableOptions.of(said, IN_PYTHON)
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
            _command(subject, vary or {}, points, parameters or {}, plan),
            report=report and out is not None,
            each_report=each_report,
            with_inputs=with_inputs,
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
    texts = []
    for name, values in vary.items():
        listed = (
            values if isinstance(values, str) else as_typed(plan.points.varied[name][:2000])[1:-1]
        )
        texts.append(f"{name}={listed if len(listed) < 2000 else listed[:2000] + '…'}")
    path, options = points if isinstance(points, TableFile) else (points and "FILE", TableOptions())
    return rebuild_command(
        "sweep",
        Path(subject),
        points=path,
        **table_flags(options),
        vary=texts,
        p={name: value for name, value in plan.subject.values.items() if name in parameters},
    )
