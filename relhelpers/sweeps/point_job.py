"""What a worker of the pool does for a sweep: compute points, each in a fresh namespace."""

import json
import os
import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

import relhelpers
from relhelpers.errors import InputError, RunError
from relhelpers.reports.computing import Computation, plain_results
from relhelpers.sweeps.subjects import Subject

_LONGEST_MESSAGE = 2000
_MOST_FILES = 1000


def prepare(subject: Subject, scratch: Path) -> Callable[[Mapping[str, Any]], str]:
    """The function that gives a point's row, as JSON."""
    folder, computation = str(Path.cwd()), Computation(subject.case)
    sys.path += [folder, str(subject.case.path.resolve().parent)]  # for the user's own modules
    files = _FilesRead()

    def row(point: Mapping[str, Any]) -> str:
        os.chdir(folder)
        return json.dumps(_compute(computation, subject.arguments(point)) | files.new())

    return row


def _compute(computation: Computation, values: Mapping[str, Any]) -> dict[str, Any]:
    row: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        try:
            row["results"] = _flat(plain_results(computation(values)))
            if not row["results"]:
                row = {"error": "The notebook left no mapping called 'results'."}
        except (InputError, RunError) as error:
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
