"""A `map` over the pool of workers, for a function of the package that takes long."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from importlib import import_module
from pathlib import Path
from typing import Any

from relhelpers.reports.worker_pool import Batch, Job, Lost, WorkerPool, cores


class AllCores:
    """The workers start when they are first needed, and `close` ends them."""

    def __init__(self) -> None:
        self._pool: WorkerPool | None = None

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """The function of each item, in order. The function and the items must pickle."""
        sent, waiting = pickle.dumps(function), deque[tuple[Any, Future[Batch]]]()
        if (workers := cores()) == 1:  # a fresh copy here too, for a cache may move a last digit
            yield from (_answer((sent, item)) for item in items)
            return
        pool = self._pool = self._pool or WorkerPool(
            Job(__name__, pickle.dumps(None), workers, "agg", warm_up=True)
        )

        def oldest() -> Any:
            item, future = waiting.popleft()
            [answer] = future.result().answers
            # Lost work is done again here, where its error can say what failed.
            return _answer((sent, item)) if isinstance(answer, Lost) else answer

        for item in items:
            waiting.append((item, pool.submit([(sent, item)])))
            if len(waiting) > 2 * workers:
                yield oldest()
        while waiting:
            yield oldest()

    def close(self) -> None:
        if self._pool:
            self._pool.close()


def warm_up() -> None:
    import_module("scipy.special")


def prepare(settings: None, scratch: Path) -> Callable[[tuple[bytes, Any]], Any]:
    return _answer


def _answer(order: tuple[bytes, Any]) -> Any:
    return pickle.loads(order[0])(order[1])
