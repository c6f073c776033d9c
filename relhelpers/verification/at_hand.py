"""Find what a report does not carry: its notebook, and files of which it has only the digests."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from hashlib import sha256
from itertools import islice
from pathlib import Path, PurePosixPath

from relhelpers.errors import InputError
from relhelpers.reports.cases import Case, packaged, read_case
from relhelpers.reports.record import notebook_digest
from relhelpers.reports.sources import File
from relhelpers.verification.stored import Stored

_MOST_FOLDERS = 2_000
_LARGEST_FILE = 500_000_000


def find_notebook(stored: Stored, given: Path | None) -> Case:
    """The package's notebook, or the user's with the right digest. Never one that came with it."""
    folder = packaged("notebooks") if stored.is_packaged else Path("notebooks")
    found = (path for path in folder.glob("*.ipynb") if path.stem == stored.notebook)
    if not (path := given or next(found, None)):
        raise InputError(
            f"it comes from the notebook {stored.notebook}.ipynb, which is not "
            + ("one of this version's." if stored.is_packaged else "in ./notebooks."),
            remedy="A report holds no code to run. If you have that notebook and trust it, "
            "name it with --notebook.",
        )
    if not (given or stored.is_packaged) and path.resolve().is_relative_to(stored.path.resolve()):
        raise InputError(
            f"{path} lies in the report's own folder, so it is not run.",
            remedy="If you trust it, name it with --notebook.",
        )
    case = read_case(path)
    is_checked = stored.notebook_sha256 and (given or not stored.is_packaged)
    if is_checked and notebook_digest(case) != stored.notebook_sha256:
        raise InputError(
            f"{path} is not the notebook that made it: their SHA-256 differ.",
            remedy="Name the right one with --notebook.",
        )
    return case


def completed(files: Sequence[File], folders: Sequence[Path]) -> list[File]:
    """The files, with the content of those that lie in or under these folders and match."""
    lacking = {PurePosixPath(file.name).name for file in files if file.content is None}
    places: dict[str, list[Path]] = {name: [] for name in lacking}
    for path in _files_under(folders) if lacking else ():
        places.get(path.name, []).append(path)
    return [
        file
        if file.content is not None or file.role == "code"
        else file._replace(content=_matching(file, places[PurePosixPath(file.name).name]))
        for file in files
    ]


def _files_under(folders: Sequence[Path]) -> Iterator[Path]:
    for top in folders:
        for folder, inner, names in islice(os.walk(top), _MOST_FOLDERS):
            inner[:] = sorted(name for name in inner if not name.startswith((".", "__")))
            yield from (Path(folder, name) for name in names)


def _matching(file: File, paths: Sequence[Path]) -> bytes | None:
    for path in paths:
        with suppress(OSError):
            if path.is_file() and path.stat().st_size <= _LARGEST_FILE:
                unix = (content := path.read_bytes()).replace(b"\r\n", b"\n")
                for each in (content, unix, unix.replace(b"\n", b"\r\n")):  # as git may change it
                    if sha256(each).hexdigest() in (file.sha256, file.original):
                        return each
    return None
