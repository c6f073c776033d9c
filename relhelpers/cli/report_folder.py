"""Names that `fit` still imports from here."""

from pathlib import Path

from relhelpers.reports.commands import shown_path

__all__ = ["report_folder", "shown_path"]


def report_folder(path: Path, out: Path, kind: str) -> Path:
    return out.expanduser()
