import os
import signal
import threading
import time
from pathlib import Path

import pytest

from relhelpers import outputs
from relhelpers.errors import InputError
from relhelpers.outputs import check_folder, write_file, write_files


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    write_files(tmp_path / "out", {"a": "old", "b": "old", "results.csv": "mine"})
    return tmp_path / "out"


def test_other_files_survive(folder):
    write_files(folder, {"a": "new", "c": b"new"})
    assert contents(folder) == {"a": "new", "b": "old", "c": "new", "results.csv": "mine"}


def test_text_is_utf8_with_its_own_line_ends(tmp_path):
    write_file(tmp_path / "deep" / "er" / "f", "泵\n\r\n")
    assert (tmp_path / "deep" / "er" / "f").read_bytes() == b"\xe6\xb3\xb5\n\r\n"


def test_a_locked_file_undoes_the_others(folder, monkeypatch):
    before, replace = contents(folder), Path.replace

    def locked(source, target):
        if target.name == "b":
            raise PermissionError(13, "Permission denied", str(source), None, str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr(outputs, "_RETRY_SECONDS", (0,))
    with pytest.raises(PermissionError, match="close it in your viewer") as failure:
        write_files(folder, {"a": "new", "c": "new", "b": "new"})
    assert failure.value.filename == str(folder / "b")
    assert contents(folder) == before


def test_a_full_disk_leaves_no_new_folder(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(OSError, match="No space"):
        write_files(tmp_path / "out", {"a": "new"})
    assert list(tmp_path.iterdir()) == []


def test_ctrl_c_waits_until_every_file_is_in_place(folder, monkeypatch):
    replace = Path.replace

    def interrupted(source, target):
        signal.raise_signal(signal.SIGINT)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_files(folder, {"a": "new", "b": "new"})
    finally:
        signal.signal(signal.SIGINT, handler)
    assert contents(folder) == {"a": "new", "b": "new", "results.csv": "mine"}


def test_a_file_in_the_way_is_refused(folder):
    with pytest.raises(InputError, match="is a file, not a folder"):
        check_folder(folder / "a" / "piping")
    with pytest.raises(InputError, match="is a folder"):
        write_file(folder, "text")


def test_a_file_that_is_held_for_a_moment_is_tried_again(folder, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(13, "Access is denied")]

    def held(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    write_files(folder, {"a": "new"})
    assert contents(folder)["a"] == "new"


def test_a_missing_drive_is_refused(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match="no drive"):
        patch.setattr(Path, "exists", lambda _: False)
        check_folder(Path("/x"))


@pytest.mark.parametrize("folders_lock", [True, False])
def test_writers_take_turns(tmp_path, monkeypatch, folders_lock):
    replace, order, open_file = Path.replace, [], os.open

    def slowly(source, target):
        order.append(source.read_text())
        time.sleep(0.01)
        return replace(source, target)

    def as_on_windows(path, *more, **options):
        if path == tmp_path / "out":
            raise PermissionError
        return open_file(path, *more, **options)

    monkeypatch.setattr(Path, "replace", slowly)
    if not folders_lock:
        monkeypatch.setattr(os, "open", as_on_windows)
    writers = [
        threading.Thread(target=write_files, args=(tmp_path / "out", dict.fromkeys("abc", mark)))
        for mark in "1234"
    ]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert [len(set(order[at : at + 3])) for at in range(0, 12, 3)] == [1] * 4
