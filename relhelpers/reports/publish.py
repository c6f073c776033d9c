"""Publish notebooks as reports, each from a process of its own, and each whole or not at all."""

import pickle
import warnings
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from relhelpers.errors import InputError, ModelWarning, RunError
from relhelpers.outputs import locked, write_files
from relhelpers.reports.cases import Case
from relhelpers.reports.record import Sweep
from relhelpers.reports.replacing import REPORT_FILES, Writer, check_replaceable
from relhelpers.reports.worker_pool import Job, Lost, WorkerPool, cores

_MOST_WORKERS = 8


@dataclass(frozen=True)
class Report:
    """An order for report.html, report.pdf, report.ipynb and results.json in `folder`."""

    case: Case
    values: Mapping[str, Any]
    folder: Path
    command: Sequence[str]  # its words, which the report shows as the way to rebuild it
    inputs: Mapping[str, bytes] = field(default_factory=dict)  # if any, the notebook's whole folder
    # Work that the caller has done already: names that the notebook finds set, and may use.
    objects: Mapping[str, Any] = field(default_factory=dict)
    with_inputs: bool = True  # whether it carries its input files, or only their digests
    sweep: Sweep | None = None

    def check_folder(self) -> None:
        check_replaceable(self.folder, REPORT_FILES, Writer(self.command[1], self.case.name))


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
    objects: Mapping[str, Any] | None = None,
    with_inputs: bool = True,
    sweep: Sweep | None = None,
) -> None:
    """Publish one report. Raises InputError if its input is refused, RunError if a cell fails."""
    report = Report(case, values, folder, command, inputs or {}, objects or {}, with_inputs, sweep)
    [(_, failure)] = publish_all([report])
    if failure:
        raise failure


def publish_all(reports: Sequence[Report]) -> Generator[tuple[Report, Exception | None]]:
    """Publish on all cores. Yields each report as it ends, with its failure if it had one."""
    orders = []
    for report in reports:
        report.check_folder()
        changed = report.case.changed(report.values)
        orders.append(replace(report, values=report.case.values | report.case.check(changed)))
    if not orders:
        return
    job = Job(
        "relhelpers.reports.report_job",
        pickle.dumps(orders),
        workers=min(cores(), _MOST_WORKERS),
        plot_backend="module://matplotlib_inline.backend_inline",
        isolated=True,
        warm_up=len(orders) > 1,
    )
    with closing(WorkerPool(job)) as pool:
        running = {pool.submit([number]): report for number, report in enumerate(reports)}
        while running:
            # With a timeout, or Windows would not hear Ctrl-C.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                report = running.pop(future)
                yield report, _write(report, future.result().answers[0])


def _write(report: Report, outcome: Outcome | Lost) -> Exception | None:
    if isinstance(outcome, Lost):
        return RunError(
            f"{report.case.label}: Python stopped (code {outcome.exit_code}) before the notebook "
            "had ended. It may have run out of memory."
        )
    if outcome.failure:
        return outcome.failure
    for message in outcome.warnings:
        subject = "" if report.case.is_template else f"{report.case.name}: "
        warnings.warn(subject + message, ModelWarning, stacklevel=1)
    try:
        with locked(report.folder):
            report.check_folder()  # again, as the notebook may have run for long
            write_files(report.folder, outcome.files)
    except InputError as error:
        return error
    except OSError as error:
        return RunError(f"{error.filename}: {error.strerror}. The earlier report is kept.")
    return None
