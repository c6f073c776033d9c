"""Find notebooks and their parameter files, in the user's folder or in the package."""

import json
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from relhelpers.errors import InputError, ModelWarning, Place, did_you_mean
from relhelpers.inputs.parameters import (
    Parameter,
    as_typed,
    declared_parameters,
    read_parameter_file,
)
from relhelpers.inputs.text import read_text
from relhelpers.inputs.yaml_file import Node
from relhelpers.outputs import plain, write_files
from relhelpers.reports.replacing import Writer, may_replace

LAST = 1_000_000  # the place in the index of a notebook that asks for none


class Cell(NamedTuple):
    number: int  # from 1, counting every cell, as a reader would
    kind: str
    tags: tuple[str, ...]
    source: str


@dataclass(frozen=True)
class Case:
    """A notebook, and the values that it runs with unless others are given."""

    name: str
    path: Path
    text: str = field(repr=False)
    cells: tuple[Cell, ...] = field(repr=False)
    parameters: dict[str, Parameter] = field(repr=False)
    values: dict[str, Any]
    order: int = LAST
    is_template: bool = False

    @property
    def title(self) -> str:
        prose = "\n".join(cell.source for cell in self.cells if cell.kind == "markdown")
        return found[1].strip() if (found := re.search(r"(?m)^# +(.+)", prose)) else self.name

    @property
    def label(self) -> str:
        """How messages name the notebook."""
        return self.path.name if self.path.parent == packaged("notebooks") else str(self.path)

    def entitled(self, title: str) -> "Case":
        """The notebook under another title, which is plain text."""
        heading = "# " + re.sub(r"[^\w ]|_", lambda sign: f"&#{ord(sign[0])};", title)
        cells = list(self.cells)
        for at, cell in enumerate(cells):
            if cell.kind == "markdown" and cell.source.startswith("# "):
                cells[at] = cell._replace(source=re.sub(".*", heading, cell.source, count=1))
                break
        return replace(self, cells=tuple(cells))

    def changed(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those values that differ from the case's own, in the notebook's order."""
        return {
            name: values[name]
            for name in {**self.parameters, **values}
            if name in values
            and (name not in self.values or plain(values[name]) != plain(self.values[name]))
        }

    def check(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The values as their parameters' types, or the refusal of a name or a type."""
        for name, value in values.items():
            if name not in self.parameters:
                raise unknown_parameter(name, value, [self])
        return {name: self.parameters[name].read(value) for name, value in values.items()}


def unknown_parameter(name: str, value: Any, cases: list[Case]) -> InputError:
    known = [known for case in cases for known in case.parameters]
    subject = f"{cases[0].name} has no" if len(cases) == 1 else "none of these cases has a"
    hint = did_you_mean(name, known) if known else "Tag the cell that sets them 'parameters'."
    message = f"{subject} parameter '{name}'. {hint}"
    return value.error(message) if isinstance(value, Node) else InputError(message)


def packaged(folder: str) -> Path:
    """The shipped "notebooks" or "params": in the package if installed, else beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def copy_examples(folder: Path) -> tuple[int, int]:
    """Copy out the shipped notebooks and parameters, over no file. Counts the new and the kept."""
    files = {}
    for source in (packaged("notebooks"), packaged("params")):
        for file in sorted(source.rglob("*")):
            name = file.relative_to(source.parent)
            if file.is_file() and not any(part.startswith((".", "__")) for part in name.parts):
                files[name.as_posix()] = file.read_bytes()
    new = {name: files[name] for name in files if may_replace(folder / name, Writer("init"))}
    write_files(folder, new)
    return len(new), len(files) - len(new)


def case_names() -> list[str]:
    """The cases in ./notebooks, or if there are none the packaged ones, in the index's order."""
    return _names_in(Path("notebooks")) or _names_in(packaged("notebooks"))


def find_case(name: str) -> Case:
    """A case by its name, with ./params/<name>.yaml laid over its notebook's defaults."""
    paths = {path.stem: path for path in _notebooks(packaged("notebooks"), Path("notebooks"))}
    stem = name.removesuffix(".ipynb")
    if Path(stem).parent == Path("notebooks"):  # as a shell completes it
        stem = Path(stem).name
    if stem not in paths:
        known = [*case_names(), *_names_in(packaged("notebooks"))]
        remedy = did_you_mean(stem, known)
        raise InputError(
            f"There is no case '{name}'.", kind="unknown case", name=name, remedy=remedy
        )
    case = read_case(paths[stem])
    for file in (Path("params", f"{stem}.yaml"), Path("params", f"{stem}.yml")):
        if file.exists() and not case.is_template:
            given = case.check(read_parameter_file(file))
            _warn_of_hidden_edits(case, given, file)
            return replace(case, values=case.values | given)
    return case


def find_template(name: str) -> Case:
    """A notebook that a command fills in. The user's copy counts only if marked as a template."""
    with suppress(InputError):
        if (own := read_case(Path("notebooks", f"{name}.ipynb"))).is_template:
            return own
    return read_case(packaged("notebooks") / f"{name}.ipynb")


def read_case(path: Path) -> Case:
    text = read_text(path, max_bytes=200_000_000)  # one saved with its figures is large
    try:
        notebook = json.loads(text)
        cells = tuple(
            Cell(
                number,
                cell["cell_type"],
                tuple(cell.get("metadata", {}).get("tags", ())),
                "".join(cell["source"]),
            )
            for number, cell in enumerate(notebook["cells"], 1)
        )
        settings = notebook.get("metadata", {}).get("relhelpers", {})
        order, is_template = int(settings.get("order", LAST)), bool(settings.get("template"))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            "this is not a valid notebook.",
            place=Place(str(path), getattr(error, "lineno", 0)),
            remedy="Open it in JupyterLab and save it again.",
        ) from None
    parameters = _parameters(path, cells)
    values = {name: each.default for name, each in parameters.items() if not each.computed}
    return Case(path.stem, path, text, cells, parameters, values, order, is_template)


def _parameters(path: Path, cells: tuple[Cell, ...]) -> dict[str, Parameter]:
    tagged = [cell for cell in cells if cell.kind == "code" and "parameters" in cell.tags]
    if len(tagged) > 1:  # papermill injects after the first, so the second would undo it
        raise InputError(
            f"{path}: cells {tagged[0].number} and {tagged[1].number} are both tagged "
            "'parameters'. Merge them into one."
        )
    try:
        return declared_parameters(tagged[0].source) if tagged else {}
    except SyntaxError as error:
        raise InputError(
            f"{path}, cell {tagged[0].number}, line {error.lineno}: {error.msg}. "
            "Write each parameter as 'name: type = default'."
        ) from None


def _notebooks(*folders: Path) -> Iterator[Path]:
    for folder in folders:
        yield from sorted(folder.glob("[!.]*.ipynb"))


def _names_in(folder: Path) -> list[str]:
    places = []
    for path in _notebooks(folder):
        try:
            case = read_case(path)
        except InputError:
            places.append((LAST, path.stem))  # its refusal comes when it is asked for
        else:
            places += [] if case.is_template else [(case.order, case.name)]
    return [name for _, name in sorted(places)]


def _warn_of_hidden_edits(case: Case, given: dict[str, Any], file: Path) -> None:
    """The parameter file wins, which would surprise someone who has edited the notebook."""
    hidden = case.changed(given)
    original = packaged("notebooks") / case.path.name
    shipped = read_case(original).parameters if hidden and original.exists() else {}
    for name in hidden:
        default = case.parameters[name].default
        if name not in shipped or shipped[name].default != default:
            warnings.warn(
                f"{file} sets {name} to {as_typed(given[name])}, so the default of "
                f"{as_typed(default)} in {case.label} is not used. "
                "To use it, change or delete that line of the file.",
                ModelWarning,
                stacklevel=3,
            )
