"""The program that computes points, each in a fresh namespace. A guard starts it.

It reads pickles on its standard input, first the subject and then lists of points, and answers
each point with a line of JSON.
"""

import json
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

import relhelpers
from relhelpers.errors import InputError
from relhelpers.reports.computing import CellError, Computation, plain_results

_LONGEST_MESSAGE = 2000
_MOST_FILES = 1000


def serve() -> None:
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", buffering=1)
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    subject, folder = pickle.load(orders), str(Path.cwd())
    computation = Computation(subject.case)
    sys.path += [folder, str(subject.case.path.resolve().parent)]  # for the user's own modules
    files = _FilesRead()
    # What a notebook prints or asks for must not touch our pipes.
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    print("ready", file=answers)
    with suppress(EOFError):
        while True:
            for point in pickle.load(orders):
                os.chdir(folder)
                row = _compute(computation, subject.arguments(point))
                print(json.dumps(row | files.new()), file=answers)
    os._exit(0)  # threads that a notebook has left running must not keep us


def _compute(computation: Computation, values: Mapping[str, Any]) -> dict[str, Any]:
    row: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        try:
            row["results"] = _flat(plain_results(computation(values)))
            if not row["results"]:
                row = {"error": "The notebook left no mapping called 'results'."}
        except (InputError, CellError) as error:
            row["error"] = " ".join(str(error).split())[:_LONGEST_MESSAGE] or repr(error)
        except BaseException as error:  # a cell may raise even KeyboardInterrupt
            row["error"] = repr(error)[:_LONGEST_MESSAGE]
    said = list(dict.fromkeys(str(warning.message)[:_LONGEST_MESSAGE] for warning in caught))
    return row | ({"warnings": said[:5]} if said else {})


def _flat(results: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in results.items():
        is_nested = isinstance(value, Mapping)
        flat |= _flat(value, f"{prefix}{name}.") if is_nested else {prefix + name: value}
    return flat


def _end_with(guard_pid: int) -> None:
    """In case the guard is killed too."""
    while os.getppid() == guard_pid:
        time.sleep(0.5)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)


class _FilesRead:
    """The user's own modules and data that a notebook opens, so that a change to them is seen."""

    def __init__(self) -> None:
        ours = (sys.prefix, sys.base_prefix, *relhelpers.__path__, "/proc", "/sys", "/dev")
        self._not_the_users = tuple(str(Path(folder)) + os.sep for folder in ours)
        self._seen: set[str] = set()
        self._new: dict[str, list[int] | None] = {}
        sys.addaudithook(self._notice)

    def new(self) -> dict[str, Any]:
        found, self._new = self._new, {}
        return {"files": found} if found else {}

    def _notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int) or len(self._seen) > _MOST_FILES:
            return
        path = str(Path(os.fsdecode(arguments[0])).absolute())
        with suppress(ValueError):
            path = source_from_cache(path) if path.endswith(".pyc") else path
        is_installed = path.startswith(self._not_the_users) or "-packages" + os.sep in path
        if path not in self._seen and not is_installed:
            self._seen.add(path)
            if not arguments[2] & (os.O_WRONLY | os.O_RDWR):
                self._new[path] = stamp(path)


def stamp(path: str) -> list[int] | None:
    """A file's size and the time of its last change; None if there is no such file."""
    with suppress(OSError, ValueError):
        status = Path(path).stat()
        return [status.st_size, status.st_mtime_ns]
    return None


if __name__ == "__main__":
    serve()
