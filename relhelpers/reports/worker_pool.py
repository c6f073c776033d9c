"""The one pool of processes that run notebooks, for reports and for sweeps.

Unlike the standard library's pools, it loses only the item in hand when a worker dies or hangs,
needs no `__main__` guard in the caller, and leaves no process behind even if the caller is killed.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from itertools import count
from typing import Any, NamedTuple

import psutil

from relhelpers.errors import RunError

# One thread each, as workers run side by side; and nothing that varies between runs.
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
    "SOURCE_DATE_EPOCH": "0",
}


class Job(NamedTuple):
    """What a pool's workers do.

    Each calls `prepare(settings, scratch_folder)` in `module` once, and then the function that
    this returns on each item. The module is given by name, so that the caller need not load it.
    """

    module: str
    settings: bytes  # pickled
    workers: int
    plot_backend: str
    timeout: float = math.inf  # seconds for an item
    isolated: bool = False  # whether each item gets a process of its own
    warm_up: bool = False  # whether to call the module's `warm_up()` once for all the workers
    libraries: tuple[str, ...] = ()  # to import with that


class Lost(NamedTuple):
    """The answer to an item that ended its worker, or, with no exit code, ran out of time."""

    exit_code: int | None

    @property
    def cause(self) -> str:
        names = {-each: each.name for each in signal.Signals}
        return names.get(self.exit_code or 0, f"exit status {self.exit_code}")


class Batch(NamedTuple):
    answers: list[Any]
    seconds: float  # that they took together


class WorkerPool:
    """Workers that start as they are needed. Any thread may submit; `close` ends them all."""

    def __init__(self, job: Job) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._supervisor = subprocess.Popen(
            # -P: a file of the user's called, say, random.py must not stand in for a library.
            [sys.executable, "-P", "-m", "relhelpers.reports.supervisor", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**os.environ, **_ENVIRONMENT, "MPLBACKEND": job.plot_backend},
            start_new_session=True,
        )
        self._pending: dict[int, Future[Batch]] = {}
        self._numbers, self._lock = count(), threading.Lock()
        self._failure: RunError | None = None
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        self._send(job)

    def submit(self, items: Sequence[Any]) -> "Future[Batch]":
        """An answer to each of one or more items, which are worked through in order."""
        future = Future[Batch]()
        with self._lock:
            if self._failure:
                future.set_exception(self._failure)
            else:
                self._pending[number := next(self._numbers)] = future
                self._send((number, list(map(pickle.dumps, items))))
        return future

    def close(self) -> None:
        assert self._supervisor.stdin
        if sys.platform != "win32":  # where this would be a kill, which leaves the workers
            self._supervisor.terminate()
        with suppress(OSError):
            self._supervisor.stdin.close()
        try:
            self._supervisor.wait(30)
        except subprocess.TimeoutExpired:
            kill_tree(self._supervisor.pid)
        self._listener.join()
        self._log.close()

    def _send(self, message: object) -> None:
        assert self._supervisor.stdin
        with suppress(OSError, ValueError):  # if it has ended, the listener will say so
            self._supervisor.stdin.write(pickle.dumps(message))
            self._supervisor.stdin.flush()

    def _listen(self) -> None:
        assert self._supervisor.stdout
        try:
            with self._supervisor.stdout as stream, suppress(EOFError, pickle.UnpicklingError):
                while True:
                    number, answers, seconds = pickle.load(stream)
                    batch = Batch(list(map(pickle.loads, answers)), seconds)
                    self._pending.pop(number).set_result(batch)
        finally:
            self._log.seek(0)
            last = self._log.read().decode(errors="replace").strip().split("\n")[-1]
            with self._lock:
                self._failure = RunError(f"The processes that run notebooks stopped. {last}")
                while self._pending:
                    self._pending.popitem()[1].set_exception(self._failure)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def kill_tree(pid: int) -> None:
    """End a process that we started, and all that it has started."""
    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        root.suspend()  # so that it starts no more
        for process in (*root.children(recursive=True), root):
            with suppress(psutil.NoSuchProcess):
                process.kill()
