"""The same workers, started by the threads of Dask's workers on other machines.

A point never runs in Dask's own process, so one that crashes or hangs cannot harm the cluster.
"""

import asyncio
import logging
import pickle
import secrets
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

from relhelpers.errors import InputError, ModelWarning
from relhelpers.reports.computing import CellError
from relhelpers.sweeps.plan import Plan, package_code
from relhelpers.sweeps.worker_pool import Batch, Crew, Point, Pool

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 5  # after which a Dask worker takes it that the command was killed

_crews: dict[str, tuple[Crew, threading.Timer | None]] = {}  # in a Dask worker, by sweep
_lock = threading.Lock()


@contextmanager
def cluster_pool(plan: Plan, timeout: float, address: str) -> Iterator[Pool]:
    client = _connect(address)
    token, log = secrets.token_hex(8), logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)  # it would greet a lost scheduler with pages of traceback
    try:
        # As a task's result, the job travels once to each worker, and survives the loss of any.
        job = client.submit(bytes, pickle.dumps(plan.subject), key=f"relhelpers-job-{token}")
        code = package_code()

        async def fetch(task: Any) -> Any:
            return await client.gather(task, asynchronous=True)

        def submit(points: list[Point]) -> "Future[Batch]":
            # Pickled, or Dask would search the points for tasks of its own.
            arguments = token, job, code, timeout, pickle.dumps(points)
            task = client.submit(_run_batch, *arguments, pure=False)
            # Not Dask's own executor, whose futures never end if a result cannot be fetched.
            return asyncio.run_coroutine_threadsafe(fetch(task), client.loop.asyncio_loop)

        yield Pool(submit, _Size(client, address))
    except CellError:
        raise
    except Exception as error:
        if not type(error).__module__.startswith(("distributed", "dask", "concurrent")):
            raise
        raise CellError(
            f"The cluster at {address} failed ({type(error).__name__}). Check that its scheduler "
            "and its workers run, and have relhelpers installed. The same command then resumes."
        ) from error
    finally:
        with suppress(Exception):  # the cluster may be gone
            client.run(_dismiss, token, on_error="ignore", callback_timeout=5)
        with suppress(Exception):
            client.close(timeout=5)
        log.setLevel(level)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask: pip install 'relhelpers[cluster]'") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with 'dask scheduler', and give "
            "the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None


class _Size:
    """The cluster's threads, asked for once a second, as workers may come and go."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.threads, self.asked, self.last_seen = 0, -float("inf"), time.monotonic()

    def __call__(self) -> int:
        if (now := time.monotonic()) - self.asked > 1:
            try:
                self.threads = sum(self.client.nthreads(callback_timeout=60).values())
            except Exception as error:
                raise CellError(
                    f"The scheduler at {self.address} no longer answers. "
                    "Start it again; the same command then resumes."
                ) from error
            self.asked = now
        if self.threads:
            self.last_seen = now
        elif now - self.last_seen > 3:
            message = f"The scheduler at {self.address} has no workers. Waiting for one."
            warnings.warn(message, ModelWarning, stacklevel=1)
            self.last_seen = float("inf")
        return max(self.threads, 1)


def _run_batch(token: str, job: bytes, code: str, timeout: float, batch: bytes) -> Batch:
    from distributed import Reschedule, get_worker

    worker, points = get_worker(), pickle.loads(batch)
    task = worker.state.tasks[worker.get_current_task()]
    with _lock:
        if token not in _crews:
            if code != (own := package_code()):
                raise CellError(
                    f"The worker at {worker.address} has another relhelpers ({own}) than "
                    f"this machine ({code}). Install the same one everywhere, and restart it."
                )
            _crews[token] = Crew(job, timeout), None
        crew = _crews[token][0]
    was_cancelled = False

    def wanted() -> bool:
        nonlocal was_cancelled
        was_cancelled |= task.state == "cancelled"
        return not was_cancelled

    try:
        rows, seconds = crew.run(points, wanted)
        # A machine that is shutting down may end our process before Dask's. So try once more.
        for at in [at for at, row in enumerate(rows) if row.get("lost") == "died"]:
            rows[at] = next(iter(crew.run([points[at]], wanted)[0]), rows[at])
    finally:
        _dismiss(token, crew, after=_IDLE_SECONDS)
    if was_cancelled:  # its rows are not true, even if the scheduler wants them again
        raise Reschedule
    for row in rows:
        row.pop("files", None)  # they are another machine's
    return rows, seconds


def _dismiss(token: str, crew: Crew | None = None, after: float = 0) -> None:
    """End a sweep's idle workers, now or unless another batch ends within so many seconds."""
    with _lock:
        known, timer = _crews.pop(token, (None, None))
        if timer:
            timer.cancel()
        if crew:
            timer = threading.Timer(after, _dismiss, [token])
            timer.daemon = True
            timer.start()
            _crews[token] = crew, timer
    if known and known is not crew:
        known.dismiss()
