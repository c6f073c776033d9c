"""The files behind a report, under names that say nothing of the author's machine."""

import io
import os
import posixpath
import re
import sys
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import file_digest, sha256
from itertools import product
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, NamedTuple

import relhelpers

MAX_FILE_BYTES, MAX_TOTAL_BYTES = 5_000_000, 20_000_000
ELSEWHERE = "elsewhere"  # the folder for files that were named by an absolute path

_MODELS = (".yaml", ".yml", ".json", ".xml")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx")
_DEVICE = re.compile(r"(^|/)(con|prn|aux|nul|com\d|lpt\d)(\.|/|$)", re.I)
_CODE = re.compile(r"\.(py[cdwz]?|pth|ipynb|so|dll|pkl|pickle|sh|bat|exe)$|matplotlibrc$", re.I)
# Excel notes the folder in which it saves a workbook, and that of each other one that it links to.
_EXCELS_FOLDERS = {
    r"xl/workbook\.xml": rb'(absPath url=")[^"]+',
    r"xl/externalLinks/_rels/.*": rb'(Target=")[^"]*[/\\]',
}


class File(NamedTuple):
    """A file as a report records it."""

    name: str
    role: str  # "parameters", "results", "input", "points" (of a sweep) or "code"
    size: int
    sha256: str
    content: bytes | None = None  # None if the report has only the digest
    original: str = ""  # the digest before paths were taken out of it, if any were

    @classmethod
    def of(cls, name: str, role: str, content: bytes) -> "File":
        return cls(name, role, len(content), sha256(content).hexdigest(), content)

    def shortened(self, content: bytes) -> "File":
        """The file with this content, from which paths were taken out."""
        copy = self.of(self.name, self.role, content)
        is_same = content == self.content
        return self if is_same else copy._replace(original=self.original or self.sha256)


@dataclass(frozen=True)
class Sources:
    """Files by their names in one tree, and the `folder` of it in which the notebook runs.

    `shown` has, for each of the author's paths, what a report says in its place.
    """

    files: list[File] = field(default_factory=list)
    folder: str = ""
    shown: Mapping[str, str] = field(default_factory=dict)

    def without_paths(self, value: Any) -> Any:
        """Text, or lists and mappings of it, with none of the author's paths."""
        if isinstance(value, str):
            return self._paths.sub(lambda found: self.shown[found[0]], value)
        if isinstance(value, dict):
            pairs = value.items()
            return {self.without_paths(key): self.without_paths(item) for key, item in pairs}
        return list(map(self.without_paths, value)) if isinstance(value, list) else value

    @cached_property
    def _paths(self) -> re.Pattern[str]:
        return _any_of(self.shown)


def gather(
    inputs: Mapping[str, bytes], read: Iterable[str], home: Path, named: Iterable[str] = ()
) -> Sources:
    """The `inputs` that a notebook was given in the folder `home`, and the files that it `read`.

    `named` are paths to hide beside those files' own, such as a parameter's value.
    """
    paths = {path: _from_home(path, home) for path in read if Path(path).is_file()}
    folder = "work/" * max((name.split("/").count("..") for name in paths.values()), default=0)
    files = {name: File.of(name, "input", content) for name, content in inputs.items()}
    moved: dict[str, str] = {}
    for path, near in paths.items():
        name = posixpath.normpath(folder + near) if near else _free_name(Path(path).name, files)
        if name not in files:
            files[name] = _from_disk(name, Path(path))
        moved[os.path.normpath(path)] = name
    shown = _usual_folders(home) | {path: Path(path).name for path in named}
    shown |= {path: posixpath.relpath(name, folder or ".") for path, name in moved.items()}
    # A model names files from its own folder, and a parts list from its model's.
    first = next((name for name in files if name.lower().endswith(_MODELS)), folder)
    copies = [
        _relocated(file, moved, file.name if file.name.lower().endswith(_MODELS) else first)
        for file in files.values()
    ]
    shown |= {path.replace(os.sep, "/"): name for path, name in shown.items()}
    return Sources(copies, folder, shown)


def absolute_paths(value: Any) -> list[str]:
    """Those texts among a parameter's values that name a place on this machine in full."""
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [path for item in items for path in absolute_paths(item)]
    with suppress(OSError, ValueError):
        if isinstance(value, str) and (path := Path(value)).is_absolute():
            return [value] if len(path.parts) > 2 and Path(*path.parts[:2]).is_dir() else []
    return []


def is_inside(name: str) -> bool:
    """Whether a name stays inside a folder on any system, and is not that of a program."""
    is_odd: object = (
        re.search(r"[\x00-\x1f\x7f\\\ud800-\udfff]", name) or PureWindowsPath(name).drive
    )
    is_odd = is_odd or (sys.platform == "win32" and (":" in name or _DEVICE.search(name)))
    is_plain = all(part and part[-1] not in " ." and len(part) < 250 for part in name.split("/"))
    return is_plain and not is_odd and not _CODE.search(name) and len(name) < 1000


def may_travel(name: str) -> bool:
    """Whether a report may carry a file of this name. A hidden one may hold settings or keys."""
    return is_inside(name) and "/." not in f"/{name}"


def within_limits(files: Iterable[File], with_inputs: bool) -> list[File]:
    """The files, with only a digest for those that may not go into the report."""
    kept, room = [], MAX_TOTAL_BYTES
    for file in files:
        is_wanted = file.role == "parameters" or (with_inputs and may_travel(file.name))
        if is_wanted and file.content is not None and file.size <= min(room, MAX_FILE_BYTES):
            room -= file.size
            kept.append(file.shortened(_without_excels_folders(file.content)))
        else:
            kept.append(file._replace(content=None))
    return kept


def _from_home(path: str, home: Path) -> str:
    """A path from the notebook's folder, if it was given as one or lies there."""
    inside = Path(path).is_relative_to(home)
    return posixpath.normpath(Path(path).relative_to(home).as_posix()) if inside else ""


def _free_name(name: str, taken: Mapping[str, File]) -> str:
    folders = (ELSEWHERE, *(f"{ELSEWHERE}/{number}" for number in range(2, len(taken) + 2)))
    return next(found for folder in folders if (found := f"{folder}/{name}") not in taken)


def _from_disk(name: str, path: Path) -> File:
    """Of what a notebook opens by itself, only models and tables are read whole."""
    size = path.stat().st_size
    if name.lower().endswith(_MODELS + _TABLES) and size <= MAX_FILE_BYTES:
        return File.of(name, "input", path.read_bytes())
    with path.open("rb") as stream:
        digest = file_digest(stream, "sha256").hexdigest()
    return File(name, "code" if _CODE.search(name) else "input", size, digest)


def _relocated(file: File, moved: Mapping[str, str], beside: str) -> File:
    """The file, naming others by their new places. It stays out if it cannot be made to."""
    if file.content is None or not moved:
        return file
    start = str(PurePosixPath(beside).parent)
    new = {path: posixpath.relpath(name, start) for path, name in moved.items()}
    new |= {path.replace(os.sep, "/"): name for path, name in new.items()}
    content = file.content
    if not zipfile.is_zipfile(io.BytesIO(content)):
        text = content.decode(errors="surrogateescape")
        text = _any_of(new).sub(lambda found: new[found[0]], text)
        content = text.encode(errors="surrogateescape")
    if _any_of(_folders_of(new)).search(_all_text(content)):
        return file._replace(content=None)
    return file.shortened(content)


def _without_excels_folders(content: bytes) -> bytes:
    """A workbook with all its cells as they were, or else the same bytes."""
    with suppress(zipfile.BadZipFile, NotImplementedError, RuntimeError, zlib.error):
        archive, changed = zipfile.ZipFile(io.BytesIO(content)), {}
        for name, (part, folder) in product(archive.namelist(), _EXCELS_FOLDERS.items()):
            if re.fullmatch(part, name) and re.search(folder, text := archive.read(name)):
                changed[name] = re.sub(folder, rb"\1", text)
        if changed:
            with zipfile.ZipFile(saved := io.BytesIO(), "w") as copy:
                for entry in archive.infolist():
                    copy.writestr(entry, changed.get(entry.filename) or archive.read(entry))
            return saved.getvalue()
    return content


def _folders_of(paths: Iterable[str]) -> list[str]:
    folders = (path[: -len(Path(path).name)] for path in paths)
    return [folder for folder in folders if len(Path(folder).parts) > 1]


def _all_text(content: bytes) -> str:
    """Enough of a file's text to find a path in it, even in a workbook or in UTF-16."""
    with suppress(zipfile.BadZipFile, NotImplementedError, RuntimeError):
        archive = zipfile.ZipFile(io.BytesIO(content))
        parts = (name for name in archive.namelist() if re.search("sheet|Strings", name))
        content = b" ".join(archive.open(name).read(4 * MAX_TOTAL_BYTES) for name in parts)
    return content.replace(b"\0", b"").decode(errors="replace").replace("\\\\", "\\")


def _usual_folders(home: Path) -> dict[str, str]:
    """Folders that turn up in tracebacks, warnings and printed paths."""
    folders = {Path.home(): "~", Path(sys.base_prefix): "…", Path(sys.prefix): "…"}
    folders |= {Path(relhelpers.__path__[0]): "relhelpers", home: "."}
    shown = {str(folder): name for folder, name in folders.items() if len(folder.parts) > 1}
    return shown | ({f"{home}{os.sep}": ""} if str(home) in shown else {})


def _any_of(paths: Iterable[str]) -> re.Pattern[str]:
    """Matches the longest of these paths, where it is not part of a longer name or a URL."""
    choices = (
        re.escape(path) + ("" if path.endswith(("/", os.sep)) else r"(?![\w+-])")
        for path in sorted(paths, key=len, reverse=True)
    )
    return re.compile(rf"(?<![\w+.<~-])(?:{'|'.join(choices) or '(?!)'})")
