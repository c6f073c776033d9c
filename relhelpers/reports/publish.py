"""Publish notebooks as reports, each from a process of its own, and each whole or not at all."""

import pickle
import warnings
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from relhelpers.errors import InputError, ModelWarning, RunError
from relhelpers.outputs import locked, write_files
from relhelpers.reports.cases import Case
from relhelpers.reports.record import Sweep
from relhelpers.reports.replacing import REPORT_FILES, Writer, check_replaceable
from relhelpers.reports.worker_pool import Batch, Job, Lost, WorkerPool, cores

_MOST_WORKERS = 8
_DRAWING = ("relhelpers.show.plots.curves", "matplotlib.backends.backend_svg")
_LIKELY = ("relhelpers.show.model", "matplotlib.pyplot", "scipy.optimize", "pandas")  # in a batch

_started = ContextVar[WorkerPool | None]("started", default=None)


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
    waiting = zip(orders, reports, strict=True)
    running: dict[Future[Batch], Report] = {}
    with _pool(_LIKELY if len(orders) > 1 else ()) as pool:
        while True:
            # A few at a time, as each order holds copies of its inputs.
            for order, report in islice(waiting, 2 * _MOST_WORKERS - len(running)):
                running[pool.submit([order])] = report
            if not running:
                return
            # With a timeout, or Windows would not hear Ctrl-C.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                report = running.pop(future)
                yield report, _write(report, future.result().answers[0])


@contextmanager
def getting_ready(*libraries: str) -> Iterator[None]:
    """Start the processes for the reports that are published within this block.

    They import their tools, and these libraries, while the caller does other work.
    """
    with _pool(libraries) as pool:
        token = _started.set(pool)
        try:
            yield
        finally:
            _started.reset(token)


def _pool(libraries: Sequence[str]) -> AbstractContextManager[WorkerPool]:
    if pool := _started.get():
        return nullcontext(pool)
    job = Job(
        "relhelpers.reports.report_job",
        pickle.dumps(None),
        workers=min(cores(), _MOST_WORKERS),
        plot_backend="module://matplotlib_inline.backend_inline",
        isolated=True,
        warm_up=True,
        libraries=(*_DRAWING, *libraries),
    )
    return closing(WorkerPool(job))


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
