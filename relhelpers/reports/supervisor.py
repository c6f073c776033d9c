"""The parent of a pool's workers: python -m relhelpers.reports.supervisor CALLER_PID.

It runs none of a notebook's code. So however a worker is stuck, and however the caller has
ended, it is free to end the worker and all that the worker has started.

Imports cost more than most notebooks do. So on Linux it pays for them once, and each worker is a
fork of it. Elsewhere forking is unsafe, and each worker starts afresh.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, BinaryIO

import psutil

from relhelpers.reports.worker_pool import Job, Lost, kill_tree

_FORKS = sys.platform == "linux"
_SLOW = "rfc3987_syntax"
_TICK = 0.1  # seconds between looks at who is still alive


@dataclass
class _Order:
    """A batch of pickled items, and the pickled answers so far."""

    number: int
    items: list[bytes]
    answers: list[bytes] = field(default_factory=list)
    seconds: float = 0


class _Worker:
    def __init__(self, job: Job, scratch: str, private: list[int]) -> None:
        context: Any = multiprocessing.get_context("fork" if _FORKS else "spawn")
        self.pipe, theirs = context.Pipe()
        arguments = job, theirs, scratch, private if _FORKS else []
        self.process = context.Process(target=_serve, args=arguments)
        self.process.start()
        theirs.close()
        self.order: _Order | None = None
        self.is_ready = self.has_ended = False
        self.seconds = 0.0  # spent on the item in hand

    def take(self, order: _Order) -> None:
        self.order, self.seconds = order, 0
        with suppress(OSError):  # if it has died, `answer` will say so
            self.pipe.send(order.items[len(order.answers) :])

    def answer(self, has_news: bool, timeout: float) -> bytes | None:
        """The answer to the item in hand, if there is one yet. A lost worker is ended."""
        is_alive = has_news or self.process.is_alive()
        try:
            if has_news or (not is_alive and self.pipe.poll()):
                answer: bytes = self.pipe.recv_bytes()
                if not self.is_ready:
                    self.is_ready, self.seconds = True, 0
                return answer or None
        except (EOFError, OSError):
            is_alive = False
            self.process.join(1)
        if is_alive and (self.seconds < timeout or not self.is_ready):
            return None
        self.end()
        if not self.is_ready:
            sys.exit(1)  # no item is at fault. The caller quotes the log
        return pickle.dumps(Lost(None if is_alive else self.process.exitcode))

    def end(self) -> None:
        if sys.platform == "win32":
            kill_tree(self.process.pid)
        else:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()  # it may be too young to have a group
        self.process.join()
        self.pipe.close()
        self.has_ended = True


class _Supervisor:
    def __init__(self, job: Job, answers: BinaryIO, scratch: str, private: list[int]) -> None:
        self.job, self.answers, self.scratch, self.private = job, answers, scratch, private
        self.waiting = deque[_Order]()
        self.workers: list[_Worker] = []

    def run(self, orders: Any, caller: psutil.Process) -> None:
        last = checked = time.monotonic()
        while True:
            self._hand_out()
            busy = [worker for worker in self.workers if worker.order]
            ready = wait([orders, *(worker.pipe for worker in busy)], _TICK)
            now = time.monotonic()
            passed, last = min(now - last, 1), now  # the clock runs on while a laptop sleeps
            if now - checked > _TICK:
                checked = now
                if not caller.is_running() or caller.status() == psutil.STATUS_ZOMBIE:
                    return
            if orders in ready:
                self.waiting.append(_Order(*orders.recv()))
            for worker in busy:
                worker.seconds += passed
                if answer := worker.answer(worker.pipe in ready, self.job.timeout):
                    self._record(worker, answer)

    def _hand_out(self) -> None:
        for worker in self.workers if self.waiting else ():
            if not (worker.order or worker.has_ended or worker.process.is_alive()):
                worker.end()  # it died while idle, which is no item's fault
        self.workers = [worker for worker in self.workers if not worker.has_ended]
        idle = [worker for worker in self.workers if not worker.order]
        while self.waiting and (idle or len(self.workers) < self.job.workers):
            if not idle:
                idle.append(_Worker(self.job, self.scratch, self.private))
                self.workers += idle
            idle.pop().take(self.waiting.popleft())

    def _record(self, worker: _Worker, answer: bytes) -> None:
        order = worker.order
        assert order
        order.answers.append(answer)
        order.seconds, worker.seconds = order.seconds + worker.seconds, 0
        if self.job.isolated and not worker.has_ended:
            worker.end()
        if len(order.answers) == len(order.items):
            worker.order = None
            pickle.dump((order.number, order.answers, order.seconds), self.answers)
            self.answers.flush()
        elif worker.has_ended:
            self.waiting.appendleft(order)


def main(caller_pid: int) -> None:
    """Read the job and then batches on the standard input, and write their answers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller hears Ctrl-C, and ends us
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    caller = psutil.Process(caller_pid)
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a notebook prints or asks for must not touch those two.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    job: Job = pickle.load(orders)
    relayed, relay = multiprocessing.Pipe(duplex=False)
    threading.Thread(target=_relay, args=(orders, relay), daemon=True).start()
    with tempfile.TemporaryDirectory(prefix="relhelpers-", ignore_cleanup_errors=True) as scratch:
        os.environ["IPYTHONDIR"] = scratch
        supervisor = _Supervisor(job, answers, scratch, [orders.fileno(), answers.fileno()])
        try:
            if _FORKS and job.warm_up:
                gc.disable()
                _imported(job.module).warm_up()
                for name in job.libraries:
                    import_module(name)
                gc.freeze()  # or every worker would walk, and so copy, all that was imported
                gc.enable()
            with suppress(EOFError, BrokenPipeError, psutil.NoSuchProcess):  # the caller is gone
                supervisor.run(relayed, caller)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            for worker in supervisor.workers:
                if not worker.has_ended:
                    worker.end()
    os._exit(0)  # tidying up all that was imported would take longer than many a run


def _relay(orders: BinaryIO, pipe: Any) -> None:
    """Windows cannot wait on the standard input together with the workers' pipes."""
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            pipe.send(pickle.load(orders))


def _serve(job: Job, pipe: Any, scratch: str, private: list[int]) -> None:
    """A worker's life: say that it is ready, then answer each item of each batch."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform != "win32":
        os.setsid()
        threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    folder = Path(tempfile.mkdtemp(dir=scratch)).resolve()
    answer = _imported(job.module).prepare(pickle.loads(job.settings), folder)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (1, 2, *private):
        os.dup2(nowhere, stream)
    pipe.send_bytes(b"")
    with suppress(EOFError):
        while True:
            for item in pipe.recv():
                pipe.send(answer(pickle.loads(item)))
    os._exit(0)  # threads that a notebook has left running must not keep us


def _imported(module: str) -> Any:
    """A job's module. jsonschema does without a grammar of IRIs, which takes a second to build."""
    sys.modules[_SLOW] = None  # type: ignore[assignment]
    try:
        return import_module(module)
    finally:
        del sys.modules[_SLOW]  # a notebook may still import it


def _end_with(supervisor_pid: int) -> None:
    """In case the supervisor is killed too."""
    while os.getppid() == supervisor_pid:
        time.sleep(0.5)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    main(int(sys.argv[1]))
