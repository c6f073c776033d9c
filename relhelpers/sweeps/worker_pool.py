"""Warm worker processes, and the loop that keeps them busy, on this machine or on many."""

import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from relhelpers.reports.computing import CellError
from relhelpers.reports.processes import ENVIRONMENT, cores, kill_tree, program
from relhelpers.sweeps.plan import Plan

Point = Mapping[str, Any]
Row = dict[str, Any]  # "results" or "error"; perhaps "warnings", "files" and "lost"
Batch = tuple[list[Row], float]  # with the mean seconds that a point took

_TICK = 0.1  # seconds between looks at whether a point is still wanted
_BATCH_SECONDS = 0.2  # long enough to hide the cost of asking, and little to lose to a kill
_LARGEST_BATCH = 500


class Pool(NamedTuple):
    submit: Callable[[list[Point]], "Future[Batch]"]
    size: Callable[[], int]  # how many batches can run at once


class _Worker:
    def __init__(self, job: bytes) -> None:
        self.log = tempfile.TemporaryFile()  # noqa: SIM115
        self.guard = subprocess.Popen(
            program("sweeps.worker_guard", os.getpid()),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env={**os.environ, **ENVIRONMENT, "MPLBACKEND": "agg"},
            start_new_session=True,  # the caller hears Ctrl-C, and ends us
        )
        self.lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self.is_ready = False
        self.send(job)

    def _listen(self) -> None:
        assert self.guard.stdout
        with self.guard.stdout as stream:
            for line in stream:
                self.lines.put(line)
        self.lines.put(b"")

    def send(self, order: bytes) -> None:
        assert self.guard.stdin
        with suppress(OSError):  # if it has died, its answer will say so
            self.guard.stdin.write(order)
            self.guard.stdin.flush()

    def answer(self, timeout: float, wanted: Callable[[], bool]) -> Row:
        """The next point's row. If it is marked as lost, the worker has been ended."""
        ticks = 0  # not the clock, which runs on while a laptop sleeps
        while wanted() and (ticks * _TICK < timeout or not self.is_ready):
            try:
                line = self.lines.get(timeout=_TICK)
            except queue.Empty:
                ticks += 1
                continue
            if not line.endswith(b"\n"):
                return {"error": self._epitaph(), "lost": "died"}
            if self.is_ready:
                return dict(json.loads(line))
            self.is_ready, ticks = line.strip() == b"ready", 0
        self.end()
        error = (
            f"This point was stopped after {timeout:g} s. To allow it longer, raise the timeout."
        )
        return {"error": error, "lost": "stopped"}

    def _epitaph(self) -> str:
        self.log.seek(0)
        last = self.log.read().decode(errors="replace").strip().split("\n")[-1]
        self.end()
        if last and not self.is_ready:
            raise CellError(f"A worker process could not start. {last}")
        code = self.guard.returncode
        names = {number: each.name for each in signal.Signals for number in (128 + each, -each)}
        cause = names.get(code, f"exit status {code}")
        hint = " It may have run out of memory." if cause == "SIGKILL" else ""
        return f"The worker process died at this point ({cause}).{hint}"

    def end(self) -> None:
        assert self.guard.stdin
        if self.guard.poll() is None:
            kill_tree(self.guard.pid) if sys.platform == "win32" else self.guard.terminate()
        self.guard.wait()
        self.log.close()
        with suppress(OSError):
            self.guard.stdin.close()


class Crew:
    """The workers of one sweep in one process. Any number of threads may call `run`."""

    def __init__(self, job: bytes, timeout: float) -> None:
        self.job, self.timeout = job, timeout
        self._idle: list[_Worker] = []

    def run(self, points: Sequence[Point], wanted: Callable[[], bool]) -> Batch:
        """A row for each point, for as long as they are wanted. A lost worker is replaced."""
        rows: list[Row] = []
        seconds = []
        while len(rows) < len(points) and wanted():
            worker = self._take() or _Worker(self.job)
            worker.send(pickle.dumps(points[len(rows) :]))
            while len(rows) < len(points):
                start = time.perf_counter()
                rows.append(worker.answer(self.timeout, wanted))
                seconds.append(time.perf_counter() - start)
                if rows[-1].get("lost"):
                    break
            else:
                self._idle.append(worker)
        return rows, sum(seconds) / max(len(seconds), 1)

    def dismiss(self) -> None:
        """End the workers that are idle."""
        leaving = list(iter(self._take, None))
        for worker in leaving if sys.platform != "win32" else ():
            worker.guard.terminate()  # all at once, as each takes a moment to notice
        for worker in leaving:
            worker.end()

    def _take(self) -> _Worker | None:
        with suppress(IndexError):
            while (worker := self._idle.pop()).guard.poll() is not None:
                worker.end()  # it died while idle, which is no point's fault
            return worker
        return None


@contextmanager
def local_pool(plan: Plan, timeout: float, workers: int | None) -> Iterator[Pool]:
    size = workers or cores()
    crew, ended = Crew(pickle.dumps(plan.subject), timeout), threading.Event()
    threads = ThreadPoolExecutor(size)
    try:
        yield Pool(
            lambda points: threads.submit(crew.run, points, lambda: not ended.is_set()),
            lambda: size,
        )
    finally:
        ended.set()
        threads.shutdown(cancel_futures=True)
        crew.dismiss()


def computed(plan: Plan, indices: Sequence[int], pool: Pool) -> Generator[list[tuple[int, Row]]]:
    """The rows of these points, a batch at a time, as they are done; an empty one now and then."""
    running: dict[Future[Batch], Sequence[int]] = {}
    given, size = 0, 1
    while given < len(indices) or running:
        room = 2 * pool.size()  # so that each worker's next batch is waiting
        while given < len(indices) and len(running) < room:
            batch = indices[given : given + min(size, (len(indices) - given) // room + 1)]
            running[pool.submit([plan.points.values(index) for index in batch])] = batch
            given += len(batch)
        done = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
        if not done:
            yield []
        for future in done:
            rows, seconds = future.result()
            # Grow by steps, as the first points may be quick only because they are refused.
            size = int(min(max(_BATCH_SECONDS / max(seconds, 1e-6), 1), 2 * size, _LARGEST_BATCH))
            yield list(zip(running.pop(future), rows, strict=True))
