"""Publish notebooks as reports, each from a process of its own, and each whole or not at all."""

import os
import pickle
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.parameters import as_typed
from relhelpers.outputs import check_folder, write_files
from relhelpers.reports.cases import Case
from relhelpers.reports.computing import CellError
from relhelpers.reports.processes import ENVIRONMENT, kill_tree, program


@dataclass(frozen=True)
class Report:
    """An order for report.html, report.pdf, report.ipynb and results.json in `folder`."""

    case: Case
    values: Mapping[str, Any]
    folder: Path
    command: Sequence[str]  # its words, which the report shows as the way to rebuild it
    inputs: Mapping[str, bytes] = field(default_factory=dict)  # if any, the notebook's whole folder


class Outcome(NamedTuple):
    files: dict[str, bytes]
    failure: Exception | None
    warnings: list[str]


def publish(
    case: Case,
    values: Mapping[str, Any],
    folder: Path,
    *,
    command: Sequence[str],
    inputs: Mapping[str, bytes] | None = None,
) -> None:
    """Publish one report. Raises InputError if its input is refused, CellError if a cell fails."""
    [(_, failure)] = publish_all([Report(case, values, folder, command, inputs or {})])
    if failure:
        raise failure


def publish_all(reports: Sequence[Report]) -> Generator[tuple[Report, Exception | None]]:
    """Publish on all cores. Yields each report as it ends, with its failure if it had one."""
    orders = []
    for report in reports:
        check_folder(report.folder)
        values = report.case.values | report.case.check(report.values)
        orders.append(replace(report, values=values))
    if not orders:
        return
    with tempfile.TemporaryDirectory(prefix="relhelpers-", ignore_cleanup_errors=True) as name:
        scratch = Path(name).resolve()
        (scratch / "reports").write_bytes(pickle.dumps((os.getpid(), orders)))
        with (scratch / "log").open("wb") as log, _start_press(scratch, log) as press:
            try:
                for _ in reports:
                    news = press.stdout.readline().split() if press.stdout else []
                    if not news:
                        last = (scratch / "log").read_text(errors="replace").strip().split("\n")[-1]
                        raise CellError(f"The process that builds reports stopped. {last}")
                    number, code = map(int, news)
                    yield reports[number], _deliver(reports[number], scratch / str(number), code)
            finally:
                kill_tree(press.pid)


def rebuild_command(case: Case, values: Mapping[str, Any]) -> list[str]:
    """The `build` command that gives a case these values."""
    command = ["relhelpers", "build", case.name]
    for name in case.parameters:
        if name in values and (name not in case.values or values[name] != case.values[name]):
            command += ["-p", name, as_typed(values[name])]
    return command


def _start_press(scratch: Path, log: Any) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        program("reports.report_worker", scratch),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=log,
        env={**os.environ, **ENVIRONMENT, "IPYTHONDIR": str(scratch)},
    )


def _deliver(report: Report, scratch: Path, exit_code: int) -> Exception | None:
    if exit_code or not (scratch / "outcome").exists():
        return CellError(
            f"{report.case.label}: Python stopped (code {exit_code}) before the notebook had "
            "ended. It may have run out of memory."
        )
    outcome: Outcome = pickle.loads((scratch / "outcome").read_bytes())
    shutil.rmtree(scratch, ignore_errors=True)
    if outcome.failure:
        return outcome.failure
    for message in outcome.warnings:
        subject = "" if report.case.is_template else f"{report.case.name}: "
        warnings.warn(subject + message, ModelWarning, stacklevel=1)
    try:
        write_files(report.folder, outcome.files)
    except InputError as error:
        return error
    except OSError as error:
        return CellError(f"{error.filename}: {error.strerror}. The earlier report is kept.")
    return None
