"""Write files whole or not at all, and make values fit for JSON."""

import math
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError


def write_file(path: Path, content: bytes | str) -> None:
    """Replace one file. Text is written as UTF-8, with its line ends as they are."""
    write_files(path.parent, {path.name: content})


def write_files(folder: Path, files: Mapping[str, bytes | str]) -> None:
    """Replace all of these files in a folder, or none of them. Its other files stay."""
    check_folder(folder)
    for name in files:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder. Move it, or write somewhere else.")
    is_new = not folder.exists()
    folder.parent.mkdir(parents=True, exist_ok=True)
    # Beside its destination, because only a rename within one disk is all or nothing.
    stage = (folder.parent if is_new else folder) / f".partial-{secrets.token_hex(4)}"
    try:
        (stage / "new").mkdir(parents=True)
        for name, content in files.items():
            staged = stage / "new" / name
            staged.parent.mkdir(parents=True, exist_ok=True)
            staged.write_bytes(content.encode() if isinstance(content, str) else content)
        with _uninterrupted():
            if folder.exists():
                _swap(stage, folder, list(files))
            else:
                (stage / "new").rename(folder)
    except OSError as error:
        if error.filename is None or stage.name in str(error.filename):
            error.filename = error.filename2 or str(folder)  # the stage means nothing to a user
        raise
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written to, before any long work is done for it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder. Choose another folder to write to.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} cannot be written to. Choose another folder.")


def plain(value: Any, finite: bool = False) -> Any:
    """A value in JSON's types. With `finite`, infinity and NaN become None, as JSON needs."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, finite) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, finite) for item in value]
    if isinstance(value, str | int | None):
        return value
    try:
        number = float(value)
    except (TypeError, ValueError):
        return str(value)
    return None if finite and not math.isfinite(number) else number


def _swap(stage: Path, folder: Path, names: list[str]) -> None:
    """Move the staged files in, and undo it if one is refused (a PDF open on Windows, say)."""
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if (folder / name).exists():
            (stage / "old" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(folder / name, stage / "old" / name)
    moved = []
    try:
        for name in names:
            (stage / "new" / name).replace(folder / name)
            moved.append(name)
    except OSError:
        for name in moved:
            if (stage / "old" / name).exists():
                (stage / "old" / name).replace(folder / name)
            else:
                (folder / name).unlink()
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and a polite kill until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield  # signals reach only the main thread
        return
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
