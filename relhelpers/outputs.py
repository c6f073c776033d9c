"""Write files whole or not at all, and make values fit for JSON."""

import math
import os
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError

if sys.platform != "win32":
    import fcntl

_RETRY_SECONDS = (0.05, 0.2, 0.75)  # long enough for a virus scanner to let go of a file
_held: set[tuple[int, Path]] = set()  # each locked folder, with the thread that holds it


def write_file(path: Path, content: bytes | str) -> None:
    """Replace one file. Text is written as UTF-8, with its line ends as they are."""
    write_files(path.parent, {path.name: content})


def write_files(folder: Path, files: Mapping[str, bytes | str]) -> None:
    """Replace all of these files in a folder, or none of them. Its other files stay."""
    check_folder(folder)
    for name in files:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder. Move it, or write somewhere else.")
    # Beside its destination, because only a rename within one disk is all or nothing.
    stage = folder / f".partial-{secrets.token_hex(4)}"
    with locked(folder):
        try:
            for name, content in files.items():
                staged = stage / "new" / name
                staged.parent.mkdir(parents=True, exist_ok=True)
                staged.write_bytes(content.encode() if isinstance(content, str) else content)
            with _uninterrupted():
                _swap(stage, folder, list(files))
        except OSError as error:
            if error.filename is None or stage.name in str(error.filename):
                error.filename = error.filename2 or str(folder)  # the stage means nothing to a user
            raise
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def remove_file(path: Path) -> None:
    _patiently(path.unlink, True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a folder, and keep our other writers out of it. Calls may nest."""
    key = threading.get_ident(), folder.resolve()
    with ExitStack() as stack:
        if key not in _held:
            if not folder.exists():
                stack.callback(_remove_if_empty, folder)
            folder.mkdir(parents=True, exist_ok=True)
            _lock(folder, stack)
            _held.add(key)
            stack.callback(_held.remove, key)
        yield


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written to, before any long work is done for it."""
    nearest = next((path for path in (folder, *folder.absolute().parents) if path.exists()), None)
    if nearest is None:
        raise InputError(f"There is no drive {folder.anchor} for {folder}. Choose another folder.")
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
    if isinstance(value, set | frozenset):
        return sorted((plain(item, finite) for item in value), key=repr)
    if isinstance(value, str | int | None):
        return value
    try:
        number = float(value)
    except (TypeError, ValueError):
        return str(value)
    return None if finite and not math.isfinite(number) else number


def _lock(folder: Path, stack: ExitStack) -> None:
    """Wait for a lock that the system frees even after a kill."""
    if sys.platform != "win32":
        with suppress(OSError):  # some network disks lock only files
            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            fcntl.flock(handle, fcntl.LOCK_EX)  # on the folder itself, which leaves no file
            return
    from filelock import FileLock  # slow to load, and seldom needed

    stack.enter_context(FileLock(folder / ".relhelpers-lock"))


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _patiently(change: Callable[..., object], *arguments: object) -> None:
    """Try a change a few times: Windows refuses it while another program has the file open."""
    for pause in (*_RETRY_SECONDS, None):
        try:
            change(*arguments)
            return
        except PermissionError as error:
            if pause is None:
                error.strerror = f"{error.strerror}. If it is open, close it in your viewer"
                raise
            time.sleep(pause)


def _swap(stage: Path, folder: Path, names: list[str]) -> None:
    """Move the staged files in, and undo it if one is refused (a PDF open on Windows, say)."""
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if (folder / name).exists():
            (stage / "old" / name).parent.mkdir(parents=True, exist_ok=True)
            _patiently(shutil.copy2, folder / name, stage / "old" / name)
    moved = []
    try:
        for name in names:
            _patiently((stage / "new" / name).replace, folder / name)
            moved.append(name)
    except OSError:
        for name in moved:
            if (stage / "old" / name).exists():
                _patiently((stage / "old" / name).replace, folder / name)
            else:
                remove_file(folder / name)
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
