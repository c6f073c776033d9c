"""The report on a model file: the template notebook, run beside copies of the files."""

import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError
from relhelpers.inputs.text import read_bytes
from relhelpers.models.loading import read_model
from relhelpers.models.model import Model
from relhelpers.reports.cases import find_template
from relhelpers.reports.commands import rebuild_command
from relhelpers.reports.publish import publish
from relhelpers.reports.replacing import REPORT_FILES, Writer, check_replaceable, page_field

# Not reports/ itself: a model called piping.yaml would land on the case study, and in its index.
DEFAULT_FOLDER = Path("reports", "models")


def publish_model(
    path: Path,
    out: Path | None,
    settings: Mapping[str, Any],
    analyses: Mapping[str, Any],
    check: Callable[[Model], object],
) -> Path:
    """Publish the report, and return its folder. `check` may refuse the model first.

    `settings` are parameters of the notebook. `analyses` has True or a count for each optional one.
    """
    folder = report_folder(path, out)
    document = read_model(path)
    model = document.build()
    name, tables = document.records.laid_out(path)
    given = {key: value for key, value in settings.items() if value}
    check(model)
    counts = {key: value for key, value in analyses.items() if value is not True}
    publish(
        find_template("system").entitled(model.name),
        {"model": name, **given} | ({"options": dict(analyses)} if analyses else {}),
        folder,
        command=rebuild_command("report", path, **given, **counts),
        inputs={**tables, name: read_bytes(path)},
    )
    return folder


def report_folder(path: Path, out: Path | None) -> Path:
    """The folder for a model's report. Only one that was chosen may hold another model's."""
    folder = out.expanduser() if out else DEFAULT_FOLDER / path.stem.strip(". ")
    check_replaceable(folder, REPORT_FILES, Writer("report", "system"))
    page = folder / "report.html"
    if out or not page.exists():
        return folder
    title, command = page_field(page, "title"), page_field(page, 'code id="command"')
    same = f"{command} ".startswith(shlex.join(rebuild_command("report", path)) + " ")
    if same and path.is_absolute() and not path.is_relative_to(Path.cwd()):
        same = title == read_model(path).build().name  # as its folder is not on record
    if not same:
        raise InputError(
            f"{folder} holds the report on another model file, '{title}'. "
            "Choose a folder with --out, which may be this one."
        )
    return folder
