"""A sweep's folder: one command at a time, and never the files of two sweeps side by side."""

import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from relhelpers.errors import InputError
from relhelpers.outputs import check_folder, locked, remove_file, write_file, write_files
from relhelpers.reports.replacing import (
    REPORT_FILES,
    SWEEP_REPORTS,
    TABLE,
    TABLE_DIGEST,
    Writer,
    check_replaceable,
    may_replace,
    table_digest,
)

_SWEEP = Writer("sweep", "sweep")


class Folder:
    """`.sweep` in it holds the lock, the journals, and a list of the reports that we wrote.

    The list starts with the fingerprint of their sweep.
    """

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path, self._own = path, path / ".sweep"
        self.journal = self._own / f"{fingerprint}.jsonl"
        self._reports = path / SWEEP_REPORTS

    def check(self, report: bool, points: Mapping[str, Writer]) -> None:
        """Refuse, before any work, a folder that cannot take the files or holds someone else's."""
        check_folder(self._own)
        check_replaceable(self.path, [TABLE, *(REPORT_FILES if report else ())], _SWEEP)
        listed = set(self._listed())  # those are about to be removed, whichever notebook made them
        for name, writer in points.items():
            check_replaceable(
                self.path / name, REPORT_FILES, Writer() if name in listed else writer
            )

    @contextmanager
    def held(self) -> Iterator[None]:
        self._own.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self._own / "lock")  # the system frees it, even after a kill
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another sweep is writing to {self.path}. Wait for it, or choose another folder."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def holds_another(self) -> bool:
        """Whether the last sweep here was another one, and was not finished."""
        files = [*self._own.glob("*.jsonl"), *self.path.glob(TABLE)]
        last = max(files, key=lambda file: file.stat().st_mtime_ns, default=self.path)
        return last.parent == self._own and not self.journal.exists()

    def start_afresh(self) -> None:
        """The reports that are here are an earlier run's, even if it had the same fingerprint."""
        if self.journal.stem in (listed := self._listed()):
            write_file(self._reports, "".join(f"{name}\n" for name in listed[1:]))

    def replace_results(self, table: bytes) -> None:
        """Write results.csv, and remove the reports on the results that were there before."""
        with locked(self.path):
            check_replaceable(self.path, [TABLE], _SWEEP)
            write_files(self.path, {TABLE: table, TABLE_DIGEST: table_digest(table)})
        if self._listed()[:1] != [self.journal.stem]:
            self._remove_reports()
            write_file(self._reports, f"{self.journal.stem}\n")

    def _listed(self) -> list[str]:
        return self._reports.read_text().split() if self._reports.exists() else []

    def _remove_reports(self) -> None:
        for name in filter(re.compile(r"\.|points/\d+").fullmatch, self._listed()):
            files = [self.path / name / file for file in REPORT_FILES]
            writer = _SWEEP if name == "." else Writer()
            # All are judged first, and the PDF goes first: the others vouch for it.
            ours = [file for file in files if may_replace(file, writer)]
            for file in sorted(ours, key=lambda file: file.suffix != ".pdf"):
                remove_file(file)
            for stage in (self.path / name).glob(".partial-*"):  # left by a kill
                shutil.rmtree(stage, ignore_errors=True)
            if name != ".":
                with suppress(OSError):  # the user's own files stay
                    (self.path / name).rmdir()
                    (self.path / "points").rmdir()

    def for_report(self, name: str) -> Path:
        """The folder of a report that is about to be written."""
        with self._reports.open("a") as listed:
            print(name, file=listed)
        return self.path / name

    def has_report(self, name: str) -> bool:
        """Whether this sweep wrote that report before it was interrupted."""
        return name in self._listed() and (self.path / name / "report.html").exists()
