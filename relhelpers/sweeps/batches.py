"""The loop that keeps workers busy with batches of points, on this machine or on many."""

import json
import pickle
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from relhelpers.reports.worker_pool import Batch, Job, Lost, WorkerPool, cores
from relhelpers.sweeps.plan import Plan

Point = Mapping[str, Any]
Row = dict[str, Any]  # "results" or "error"; perhaps "warnings" and "files"

_BATCH_SECONDS = 0.2  # long enough to hide the cost of asking, and little to lose to a kill
_LARGEST_BATCH = 500


class Workers(NamedTuple):
    """A pool on this machine, or the pools of a cluster."""

    submit: Callable[[list[Point]], "Future[Batch]"]
    size: Callable[[], int]  # how many batches can run at once
    timeout: float
    share_our_files: bool


def point_job(plan: Plan, timeout: float, workers: int) -> Job:
    return Job("relhelpers.sweeps.point_job", pickle.dumps(plan.subject), workers, "agg", timeout)


@contextmanager
def local_workers(plan: Plan, timeout: float, workers: int | None) -> Iterator[Workers]:
    size = workers or cores()
    with closing(WorkerPool(point_job(plan, timeout, size))) as pool:
        yield Workers(pool.submit, lambda: size, timeout, share_our_files=True)


def computed(
    plan: Plan, indices: Sequence[int], workers: Workers
) -> Generator[list[tuple[int, Row]]]:
    """The rows of these points, a batch at a time, as they are done; an empty one now and then."""
    running: dict[Future[Batch], Sequence[int]] = {}
    given, size = 0, 1
    while given < len(indices) or running:
        most = 2 * workers.size()  # so that each worker's next batch is waiting
        while given < len(indices) and len(running) < most:
            batch = indices[given : given + min(size, (len(indices) - given) // most + 1)]
            running[workers.submit([plan.points.values(index) for index in batch])] = batch
            given += len(batch)
        done = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
        if not done:
            yield []
        for future in done:
            answers, seconds = future.result()
            fitting = _BATCH_SECONDS * len(answers) / max(seconds, 1e-6)
            # Grow by steps, as the first points may be quick only because they are refused.
            size = int(min(max(fitting, 1), 2 * size, _LARGEST_BATCH))
            rows = [_row(answer, workers) for answer in answers]
            yield list(zip(running.pop(future), rows, strict=True))


def _row(answer: str | Lost, workers: Workers) -> Row:
    if isinstance(answer, str):
        row: Row = json.loads(answer)
        if not workers.share_our_files:
            row.pop("files", None)
        return row
    if answer.exit_code is None:
        remedy = "To allow it longer, raise the timeout."
        return {"error": f"This point was stopped after {workers.timeout:g} s. {remedy}"}
    hint = " It may have run out of memory." if answer.cause == "SIGKILL" else ""
    return {"error": f"The worker process died at this point ({answer.cause}).{hint}"}
