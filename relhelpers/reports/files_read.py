"""Notice the user's own files that a notebook opens. Only Python's `open` and `import` are seen."""

import os
import sys
from contextlib import suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

import relhelpers

_MOST_FILES = 2000
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/share", "/usr/lib", "/usr/local/share")
_LIBRARY_SIGNS = ("-packages/", ".dist-info/", ".egg-info/", "/matplotlib/", "/.matplotlib/")
_FONTS = (".ttf", ".ttc", ".otf", ".afm")


class FilesRead:
    """The files that this process reads from now on, except those that it wrote first."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self._new: dict[str, list[int] | None] = {}
        sys.addaudithook(self._notice)

    def new(self) -> dict[str, list[int] | None]:
        """The `stamp` of each that was opened since the last call, by its absolute path."""
        found, self._new = self._new, {}
        return found

    def _notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int) or len(self._seen) > _MOST_FILES:
            return
        if (path := opened_path(arguments)) not in self._seen and not is_installed(path):
            self._seen.add(path)
            if not is_writing(arguments):
                self._new[path] = stamp(path)


def opened_path(arguments: tuple[Any, ...]) -> str:
    """The absolute path in the arguments of an `open` event. A compiled module is its source."""
    path = str(Path(os.fsdecode(arguments[0])).absolute())
    with suppress(ValueError):
        return source_from_cache(path) if path.endswith(".pyc") else path
    return path


def is_writing(arguments: tuple[Any, ...]) -> bool:
    return bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))


def is_installed(path: str) -> bool:
    """Whether a file belongs to Python, a library or the system, and so not to the user."""
    path = os.path.normpath(path)
    is_a_librarys = any(sign in path.replace(os.sep, "/") for sign in _LIBRARY_SIGNS)
    return is_a_librarys or path.startswith(_installed()) or path.lower().endswith(_FONTS)


def stamp(path: str) -> list[int] | None:
    """A file's size and the time of its last change; None if there is no such file."""
    with suppress(OSError, ValueError):
        status = Path(path).stat()
        return [status.st_size, status.st_mtime_ns]
    return None


@cache
def _installed() -> tuple[str, ...]:
    folders = [sys.prefix, sys.base_prefix, *relhelpers.__path__, *_SYSTEM]
    folders += filter(None, [os.environ.get("MPLCONFIGDIR")])
    return tuple(str(Path(folder)) + os.sep for folder in folders)
