"""Where the report on a model goes, so that it replaces nothing but an earlier one."""

import shlex
from pathlib import Path

from relhelpers.errors import InputError
from relhelpers.models.loading import read_model
from relhelpers.reports.earlier_report import earlier_report

# Not reports/ itself: a model called piping.yaml would land on the case study, and in its index.
DEFAULT_FOLDER = Path("reports", "models")


def shown_path(path: Path) -> str:
    """The model as the rebuild command names it. Reports travel, so no absolute path is shown."""
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return path.name if path.is_absolute() else path.as_posix()


def report_folder(path: Path, out: Path | None, kind: str = "report") -> Path:
    """The folder for the `report` on a model, or the `fit` of a log. `out` may hold another's."""
    folder = out.expanduser() if out else DEFAULT_FOLDER / path.stem.strip(". ")
    earlier = earlier_report(folder, kind)
    if out or not earlier:
        return folder
    title, command = earlier
    same = f"{command} ".startswith(shlex.join(["relhelpers", "report", shown_path(path)]) + " ")
    if same and path.is_absolute() and not path.is_relative_to(Path.cwd()):
        same = title == read_model(path).build().name  # as its folder is not on record
    if not same:
        raise InputError(
            f"{folder} holds the report on another model file, '{title}'. "
            "Choose a folder with --out, which may be this one."
        )
    return folder
