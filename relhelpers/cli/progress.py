"""How far a long calculation has come, on one line of a terminal."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PAUSE = 0.2  # seconds between two updates


class _Line(logging.Handler):
    """Writes each message over the one before. An empty one clears the line."""

    width, due = 0, 0.0

    def emit(self, record: logging.LogRecord) -> None:
        words = record.getMessage()
        if time.monotonic() >= self.due if words else self.width:
            print(
                f"\r{words:<{self.width}}", end="" if words else "\r", file=sys.stderr, flush=True
            )
            self.width, self.due = len(words), time.monotonic() + _PAUSE


@contextmanager
def progress_shown() -> Iterator[None]:
    """Show what the package logs to "relhelpers.progress", if someone is watching."""
    log, line = logging.getLogger("relhelpers.progress"), _Line()
    level, propagates = log.level, log.propagate
    if sys.stderr.isatty():
        log.addHandler(line)
        log.setLevel(logging.INFO)
        log.propagate = False
    try:
        yield
    finally:
        log.info("")
        log.removeHandler(line)
        log.setLevel(level)
        log.propagate = propagates
