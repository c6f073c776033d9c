"""The report on a model file: the template notebook, run beside copies of the files."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError
from relhelpers.inputs.text import read_bytes
from relhelpers.models.loading import read_model
from relhelpers.models.model import Model
from relhelpers.models.open_psa.document import is_open_psa, read_tree
from relhelpers.reports.cases import find_template
from relhelpers.reports.commands import rebuild_command, shown_path
from relhelpers.reports.publish import publish
from relhelpers.reports.replacing import REPORT_FILES, Writer, check_replaceable, page_field

# Not reports/ itself: a model called piping.yaml would land on the case study, and in its index.
DEFAULT_FOLDER = Path("reports", "models")


def publish_model(
    paths: Sequence[Path],
    out: Path | None,
    settings: Mapping[str, Any],
    analyses: Mapping[str, Any],
    changes: Mapping[str, Any],
    with_inputs: bool = True,
) -> Path:
    """Publish the report on a model file or on Open-PSA files, and return its folder.

    `settings` are parameters of the notebook. `analyses` has True or a count for each optional one.
    """
    given = {key: value for key, value in settings.items() if value}
    files: str | list[str]
    if is_open_psa(paths):
        tree = read_tree(paths)
        model: Model = tree.build(changes, given.get("top"))
        inputs = tree.laid_out()
        files = list(inputs)
    else:
        document = read_model(paths[0])
        model = document.build(changes)
        files, tables = document.records.laid_out(paths[0])
        inputs = {**tables, files: read_bytes(paths[0])}
        if model.mission:
            model._check_mission(given.get("times"), given.get("runs"))
    template = find_template(_template(paths[0]))
    for name in sorted(given.keys() - template.parameters.keys()):
        raise InputError(f"--{name} does not apply to {model.source}. Leave it out.")
    folder = report_folder(paths[0], out, model.name, bool(changes))
    counts = {key: value for key, value in analyses.items() if value is not True}
    words = rebuild_command("report", paths[0], **given, **counts, p=changes)
    values = {"model": files, **given, "options": dict(analyses), "changes": dict(changes)}
    publish(
        template.entitled(model.name),
        {name: value for name, value in values.items() if value},
        folder,
        command=[*words[:3], *map(shown_path, paths[1:]), *words[3:]],
        inputs=inputs,
        with_inputs=with_inputs,
    )
    return folder


def _template(path: Path) -> str:
    return "fault_tree" if is_open_psa(path) else "system"


def report_folder(path: Path, out: Path | None, name: str = "", is_changed: bool = False) -> Path:
    """The folder for a model's report. Only one that was chosen may hold another model's."""
    folder = (
        out.expanduser()
        if out
        else DEFAULT_FOLDER / ("custom" * is_changed) / path.stem.strip(". ")
    )
    check_replaceable(folder, REPORT_FILES, Writer("report", _template(path)))
    page = folder / "report.html"
    if out or not page.exists():
        return folder
    title, command = page_field(page, "title"), page_field(page, 'code id="command"')
    same = f"{command} ".startswith(shlex.join(rebuild_command("report", path)) + " ")
    if same and path.is_absolute() and not path.is_relative_to(Path.cwd()):
        same = title == (name or read_model(path).build().name)  # as its folder is not on record
    if not same:
        raise InputError(
            f"{folder} holds the report on another model file, '{title}'. "
            "Choose a folder with --out, which may be this one."
        )
    return folder
