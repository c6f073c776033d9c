"""The entry `record` of results.json: what `verify` needs to compute the results again."""

import json
import platform
from collections.abc import Mapping, Sequence
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from relhelpers import __version__
from relhelpers.outputs import plain
from relhelpers.reports.cases import Case, packaged, read_case
from relhelpers.reports.sources import MAX_FILE_BYTES, MAX_TOTAL_BYTES, File, Sources, may_travel

_PACKAGES = "numpy scipy matplotlib pandas papermill nbconvert pypandoc_binary typst"
_MOST_NAMED = 6


class Sweep(NamedTuple):
    """What a sweep ran, for the record of a report that it orders."""

    case: Case
    sources: Sources | None  # None for one point, whose report finds its own
    request: Mapping[str, Any]  # the entries of a sweep file that does the same
    flags: Sequence[str] = ()


def versions() -> dict[str, str]:
    ours = {"relhelpers": __version__, "Python": platform.python_version()}
    return ours | {name: version(name) for name in _PACKAGES.split()}


def notebook_digest(case: Case) -> str:
    """The SHA-256 of a notebook's cells and their tags. Running and saving it changes neither."""
    cells = [
        [cell["cell_type"], list(cell.get("metadata", {}).get("tags", ())), "".join(cell["source"])]
        for cell in json.loads(case.text)["cells"]
    ]
    return sha256(json.dumps(cells).encode()).hexdigest()


def is_packaged(case: Case) -> bool:
    """Whether this is one of the package's notebooks, or an unedited copy of one."""
    original = packaged("notebooks") / case.path.name
    return original.exists() and notebook_digest(read_case(original)) == notebook_digest(case)


def recipe(
    case: Case,
    values: Mapping[str, Any],
    command: Sequence[str],
    sources: Sources,
    sweep: Sweep | None,
) -> tuple[File, list[str]]:
    """The file of parameters, and the command that rebuilds the report beside the inputs."""
    taken = {file.name.lower() for file in sources.files}
    name = "sweep.yaml" if sweep else "parameters.yaml"
    while (sources.folder + name).lower() in taken:
        name = f"_{name}"
    if sweep:
        values, words = sweep.request, ["relhelpers", "sweep", name, *sweep.flags]
    elif command[1] == "build":
        words = ["relhelpers", "build", case.name, *(["-f", name] if values else [])]
    else:  # the first parameter of a template has the files that its command takes
        first = next(iter(values.values()), "")
        names = first if isinstance(first, list) else [first]
        words = [*command[:2], *names, *command[2 + len(names) :]]
    entries = sources.without_paths(plain(values))
    is_flat = not any(isinstance(value, list | dict) for value in entries.values())
    style = False if is_flat else None  # so that each parameter has a line of its own
    text = yaml.safe_dump(entries, sort_keys=False, allow_unicode=True, default_flow_style=style)
    return File.of(sources.folder + name, "parameters", text.encode()), words


def record(
    case: Case,
    values: Mapping[str, Any],
    files: Sequence[File],
    folder: str,
    rebuild: list[str],
    sweep: Sweep | None,
) -> dict[str, Any]:
    """The entry. `values` are those that the report's notebook, `case`, was given."""
    case, model = (sweep.case, sweep.request.get("model", [])) if sweep else (case, [])
    return {
        "notebook": {
            "name": case.name,
            "sha256": notebook_digest(case),
            "packaged": is_packaged(case),
        },
        **({"swept": model if isinstance(model, list) else [model]} if model else {}),
        "given": list(values),
        # JSON has no infinity, so `parameters` has null there.
        "infinite": {
            name: json.dumps(value)
            for name, value in values.items()
            if plain(value, finite=True) != value
        },
        "files": [
            {"name": file.name, "role": file.role, "size": file.size, "sha256": file.sha256}
            | {"included": file.content is not None}
            | ({"original_sha256": file.original} if file.original else {})
            for file in files
        ],
        "folder": folder,
        "rebuild": rebuild,
        "versions": versions(),
    }


def carried_note(folder: Path, with_inputs: bool = True) -> str:
    """What to tell the author of the data in the report that is in a folder; "" if it has none."""
    files = json.loads((folder / "results.json").read_bytes())["record"]["files"]
    files = [file for file in files if file["role"] != "parameters"]
    inside = [file["name"] for file in files if file["included"]]
    outside = [file for file in files if not file["included"]]
    sentences = []
    if inside:
        sentences.append(
            f"The report carries a copy of {_listed(inside)}. To leave data out, add --no-inputs."
        )
    if outside:
        sentences.append(
            f"The report has only the SHA-256 of {_listed([f['name'] for f in outside])}."
        )
    if outside and not with_inputs:
        sentences.append("Its tables and figures still show values from the data: read it first.")
    if with_inputs and any(may_travel(file["name"]) for file in outside):
        sentences.append(
            f"It takes models and tables of up to {MAX_FILE_BYTES / 1e6:g} MB each and "
            f"{MAX_TOTAL_BYTES / 1e6:g} MB in all, and no workbook that holds an absolute path."
        )
    return " ".join(sentences)


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
