"""A sweep from start to end: compute what is missing, then write the table and the reports."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from relhelpers.errors import InputError, ModelWarning, RunError
from relhelpers.inputs.fields import POSITIVE, Number
from relhelpers.inputs.parameters import as_typed
from relhelpers.inputs.yaml_file import Node
from relhelpers.reports.cases import find_template
from relhelpers.reports.publish import Report, publish, publish_all
from relhelpers.reports.record import Sweep, carried_note
from relhelpers.reports.replacing import Writer
from relhelpers.sweeps.batches import Workers, computed, local_workers
from relhelpers.sweeps.cluster import cluster_workers
from relhelpers.sweeps.folder import Folder
from relhelpers.sweeps.journal import Journal, as_cell
from relhelpers.sweeps.plan import Plan
from relhelpers.sweeps.record import one_point, whole_sweep

TIMEOUT = 600.0
MAX_REPORTS = 1_000

_WORKERS = Number("a whole number from 1 to 512", 1, 512, whole=True)


@dataclass(frozen=True)
class Running:
    """Where the points run, and how the user hears of it."""

    workers: int | None = None
    scheduler: str | None = None
    timeout: float = TIMEOUT
    say: Callable[[str], object] = lambda _: None
    quiet_seconds: float = 0  # before a progress bar appears

    @classmethod
    def checked(cls, workers: Any, scheduler: str | None, timeout: Any) -> "Running":
        if workers is not None and scheduler is not None:
            raise InputError("With a scheduler, Dask has the workers. Leave their number out.")
        if workers is not None:
            workers = _WORKERS.read(Node(str(workers), "workers"), "their number")
        return cls(workers, scheduler, POSITIVE.read(Node(str(timeout), "timeout"), "the seconds"))

    def started(self, plan: Plan) -> AbstractContextManager[Workers]:
        if self.scheduler is None:
            return local_workers(plan, self.timeout, self.workers)
        return cluster_workers(plan, self.timeout, self.scheduler)

    def bar(self, total: int, done: int, unit: str) -> Any:
        is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        every = 0.1 if is_watched else 10  # seconds: a log should not fill with bars
        options = {"mininterval": every, "delay": self.quiet_seconds, "smoothing": 0.05}
        return tqdm(total=total, initial=done, unit=unit, miniters=0, **options)


@contextmanager
def swept(
    plan: Plan,
    out: Path,
    running: Running,
    command: Sequence[str],
    report: bool,
    each_report: bool,
    with_inputs: bool = True,
) -> Iterator[Journal]:
    """Sweep into a folder. The journal is given once all is written, and is then deleted."""
    if each_report and plan.points.size > MAX_REPORTS:
        raise InputError(
            f"A report for each point is limited to {MAX_REPORTS:,} points, and this sweep has "
            f"{plan.points.size:,}. Sweep fewer."
        )
    if plan.table and plan.table.resolve() == (out / "results.csv").resolve():
        raise InputError(f"{plan.table} would be replaced by the results. Rename it.")
    # So that a sweep without its inputs never resumes among reports that carry them.
    folder = Folder(out, plan.fingerprint() + ("" if with_inputs else "-no-inputs"))
    writer = Writer(plan.subject.command({}, command)[1], plan.subject.case.name)
    folder.check(report, dict.fromkeys(_point_folders(plan) if each_report else (), writer))
    with folder.held():
        if folder.holds_another():
            running.say(
                f"The unfinished sweep in {out} had another notebook, model, version or "
                "parameters. Its rows are not used."
            )
        journal = Journal(folder.journal, plan.points)
        with journal.file:
            if max(journal.places) < 0:
                folder.start_afresh()
            _compute(plan, journal, running)
            table = journal.as_csv()
            folder.replace_results(table)
            if report and journal.failed < plan.points.size:
                running.say(f"Wrote {out / 'results.csv'}. Building the report")
                sweep = whole_sweep(plan, table, journal.read, each_report)
                _publish_summary(plan, table, folder.for_report("."), command, sweep, with_inputs)
                running.say(carried_note(out, with_inputs))
            if each_report:
                _publish_each(plan, journal, folder, running, command, with_inputs)
            yield journal
        folder.journal.unlink()


def described(plan: Plan, index: int) -> str:
    return ", ".join(f"{name} = {as_typed(v)}" for name, v in plan.points.values(index).items())


def failures(plan: Plan, journal: Journal) -> str:
    """How many points failed, and why the first did."""
    index, error = journal.first_failure
    which = "The first" if journal.failed > 1 else "It"
    return (
        f"{journal.failed:,} of {counted(plan.points.size)} failed. "
        f"{which} has {described(plan, index)}: {error}"
    )


def counted(points: int) -> str:
    return f"{points:,} point{'s' * (points != 1)}"


def _compute(plan: Plan, journal: Journal, running: Running) -> None:
    missing, size = journal.missing(), plan.points.size
    if journal.changed:
        running.say(f"{journal.changed} has changed, so the earlier rows are not used.")
    if len(missing) < size:
        running.say(f"Resuming: {size - len(missing):,} of {counted(size)} are done.")
    if missing:
        with running.started(plan) as pool, running.bar(size, size - len(missing), "point") as bar:
            for rows in computed(plan, missing, pool):
                journal.add(rows)
                if journal.failed:
                    bar.set_postfix_str(f"{journal.failed:,} failed", refresh=False)
                bar.update(len(rows))
    for message, count in journal.warnings.most_common(5):
        warnings.warn(f"{message} (at {counted(count)})", ModelWarning, stacklevel=1)


def _publish_summary(
    plan: Plan, table: bytes, folder: Path, command: Sequence[str], sweep: Sweep, with_inputs: bool
) -> None:
    subject, varied = plan.subject, plan.points.varied
    numeric = {n for n, values in varied.items() if all(type(v) in (int, float) for v in values)}
    values = {
        "table": "results.csv",
        "varied": [as_cell(name) for name in varied],
        "texts": [as_cell(name) for name in plan.points.names if name not in numeric],
        "fixed": {name: as_typed(value) for name, value in subject.values.items()},
        "time_unit": "" if "time_unit" in varied else subject.time_unit(),
    }
    case = find_template("sweep").entitled(f"Sweep: {subject.title}")
    publish(
        case,
        values,
        folder,
        command=command,
        inputs={"results.csv": table},
        with_inputs=with_inputs,
        sweep=sweep,
    )


def _point_folders(plan: Plan) -> list[str]:
    size = plan.points.size
    return [f"points/{number:0{len(str(size))}}" for number in range(1, size + 1)]


def _publish_each(
    plan: Plan,
    journal: Journal,
    folder: Folder,
    running: Running,
    command: Sequence[str],
    with_inputs: bool,
) -> None:
    reports: list[Report] = []
    size = plan.points.size
    for index, name in enumerate(_point_folders(plan)):
        if "error" not in journal.row(index) and not folder.has_report(name):
            point = plan.points.values(index)
            report = plan.subject.report(point, folder.for_report(name), command)
            sweep = one_point(plan, point) if report.command[1] == "sweep" else None
            reports.append(replace(report, with_inputs=with_inputs, sweep=sweep))
    total, failed = size - journal.failed, []
    with (
        running.bar(total, total - len(reports), "report") as bar,
        closing(publish_all(reports)) as outcomes,
    ):
        for report, failure in outcomes:
            failed += [f"{report.folder}: {failure}"] if failure else []
            bar.update()
    if failed:
        raise RunError(
            f"The results are written, but {len(failed)} of the points' reports failed. "
            f"The first is {min(failed)}"
        )
    if reports and (note := carried_note(reports[0].folder, with_inputs)):
        running.say(f"At each point: {note}")
