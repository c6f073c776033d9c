"""Keep a notebook that runs with a report's parameters away from all that the report lacks."""

import inspect
import os
import sys
from collections.abc import Sequence
from hashlib import file_digest
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError
from relhelpers.inputs.text import read_bytes
from relhelpers.reports.cases import packaged
from relhelpers.reports.files_read import is_installed, is_writing, opened_path
from relhelpers.reports.sources import File

_NEVER = {"pickle.find_class": "unpickle data", "urllib.Request": "use the network"}


class Guard:
    """Refuses, in this process and from now on, to open a file outside `root`.

    Libraries may read their own, and the files in `outside` may be read wherever they are, if
    they match their digests. `refusals` keeps the reasons, as a cell may swallow the error.
    """

    def __init__(self, root: Path, outside: Sequence[File]) -> None:
        self.root, self.outside = root, outside
        self.refusals: list[str] = []
        self._is_checking = False
        sys.addaudithook(self._notice)

    def _notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in _NEVER:
            self._refuse(f"the notebook would {_NEVER[event]}, which a report may not ask for.")
        if event != "open" or isinstance(arguments[0], int) or self._is_checking:
            return
        name, path = os.fsdecode(arguments[0]), Path(os.path.realpath(opened_path(arguments)))
        if path.is_relative_to(self.root) or name == os.devnull:
            return
        if is_writing(arguments):
            if "matplotlib" not in path.parent.name:  # its cache of fonts
                self._refuse(f"the notebook would write {name}, outside its own folder.")
        elif path.parent == packaged("notebooks").resolve():
            return  # a sweep's subject looks up its template
        elif _is_for_a_user() or not is_installed(opened_path(arguments)):
            self._check(name, path)

    def _check(self, name: str, path: Path) -> None:
        known = [file for file in self.outside if Path(file.name).name == path.name]
        if not known:
            self._refuse(f"it asks for {name}, which is not among the files on its record.")
        self._is_checking = True
        try:
            with path.open("rb") as stream:
                digest = file_digest(stream, "sha256").hexdigest()
        finally:
            self._is_checking = False
        if not any(digest in (file.sha256, file.original) for file in known):
            self._refuse(f"{path} is not the file that it was made with: their SHA-256 differ.")

    def _refuse(self, reason: str) -> None:
        self.refusals.append(reason)
        raise InputError(reason)


def _is_for_a_user() -> bool:
    """Whether the file is being opened as a model or a table, and not by a library for itself."""
    frame = inspect.currentframe()
    while frame and frame.f_code is not read_bytes.__code__:
        frame = frame.f_back
    return frame is not None
