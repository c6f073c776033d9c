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
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from relhelpers.errors import InputError, ModelWarning, RunError
from relhelpers.reports.worker_pool import Batch, Lost, WorkerPool
from relhelpers.sweeps.batches import Point, Workers, point_job
from relhelpers.sweeps.plan import Plan, package_code

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 5  # after which a Dask worker takes it that the command was killed
_MOST_THREADS = 512  # of one Dask worker. Its pool starts only as many processes as are used


@dataclass
class _Shared:
    """A sweep's pool in one Dask worker."""

    pool: WorkerPool
    users: int = 0
    last_used: float = 0
    is_closed: bool = False


_pools: dict[str, _Shared] = {}  # by sweep
_lock = threading.Lock()


@contextmanager
def cluster_workers(plan: Plan, timeout: float, address: str) -> Iterator[Workers]:
    client = _connect(address)
    token, log = secrets.token_hex(8), logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)  # it would greet a lost scheduler with pages of traceback
    try:
        # As a task's result, the job travels once to each worker, and survives the loss of any.
        pickled = pickle.dumps(point_job(plan, timeout, _MOST_THREADS))
        job = client.submit(bytes, pickled, key=f"relhelpers-job-{token}")
        code = package_code()

        async def fetch(task: Any) -> Any:
            return await client.gather(task, asynchronous=True)

        def submit(points: list[Point]) -> "Future[Batch]":
            # Pickled, or Dask would search the points for tasks of its own.
            key = f"relhelpers-batch-{secrets.token_hex(8)}"
            task = client.submit(_run_batch, token, job, code, key, pickle.dumps(points), key=key)
            # Not Dask's own executor, whose futures never end if a result cannot be fetched.
            return asyncio.run_coroutine_threadsafe(fetch(task), client.loop.asyncio_loop)

        yield Workers(submit, _Size(client, address), timeout, share_our_files=False)
    except RunError:
        raise
    except Exception as error:
        if not type(error).__module__.startswith(("distributed", "dask", "concurrent")):
            raise
        raise RunError(
            f"The cluster at {address} failed ({type(error).__name__}). Check that its scheduler "
            "and its workers run, and have relhelpers installed. The same command then resumes."
        ) from error
    finally:
        with suppress(Exception):  # the cluster may be gone
            client.run(_close, token, on_error="ignore", callback_timeout=5)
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
                raise RunError(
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


def _run_batch(token: str, job: bytes, code: str, key: str, batch: bytes) -> Batch:
    import distributed

    address, points = distributed.get_worker().address, pickle.loads(batch)

    def answered(points: list[Point]) -> Batch:
        future = shared.pool.submit(points)
        while not wait([future], timeout=1).done:
            # The scheduler forgets the tasks of a command that has ended.
            if key not in distributed.get_client().processing([address]).get(address, ()):
                _close(token)
        if shared.is_closed:  # it has no true answers, even if the scheduler wants them again
            raise distributed.Reschedule
        return future.result()

    with _lock:
        if token not in _pools:
            if code != (own := package_code()):
                raise RunError(
                    f"The worker at {address} has another relhelpers ({own}) than "
                    f"this machine ({code}). Install the same one everywhere, and restart it."
                )
            _pools[token] = _Shared(WorkerPool(pickle.loads(job)))
            threading.Thread(target=_close_when_idle, args=[token], daemon=True).start()
        shared = _pools[token]
        shared.users += 1
    try:
        done = answered(points)
        # A machine that is shutting down may end our process before Dask's. So try once more.
        for at, answer in enumerate(done.answers):
            if isinstance(answer, Lost) and answer.exit_code is not None:
                done.answers[at] = answered([points[at]]).answers[0]
        return done
    finally:
        with _lock:
            shared.users, shared.last_used = shared.users - 1, time.monotonic()


def _close_when_idle(token: str) -> None:
    while shared := _pools.get(token):
        with _lock:
            is_idle = not shared.users and time.monotonic() - shared.last_used > _IDLE_SECONDS
        _close(token) if is_idle else time.sleep(1)


def _close(token: str) -> None:
    if shared := _pools.pop(token, None):
        shared.is_closed = True
        shared.pool.close()
