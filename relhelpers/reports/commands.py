"""The command that a report shows as the way to rebuild it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relhelpers.inputs.parameters import as_typed


def rebuild_command(command: str, subject: str | Path, /, **options: Any) -> list[str]:
    """The words of a command. An option that is None, False or empty is left out.

    True is a bare flag, a tuple is several words after one flag, and a list repeats the flag,
    as does a mapping for each name and value.

    >>> " ".join(rebuild_command("report", "a.yaml", times=(1.0, 2.5), runs=None))
    'relhelpers report a.yaml --times 1 2.5'
    >>> " ".join(rebuild_command("sweep", "piping", p={"lines": 4}, each_report=True))
    'relhelpers sweep piping -p lines 4 --each-report'
    """
    words = ["relhelpers", command, _word(subject)]
    for name, value in options.items():
        flag = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
        if isinstance(value, Mapping):
            value = [(key, as_typed(item)) for key, item in value.items()]
        for each in value if isinstance(value, list) else [value]:
            if each is True:
                words.append(flag)
            elif each is not None and each is not False and each not in ("", ()):
                words += [flag, *map(_word, each if isinstance(each, tuple) else [each])]
    return words


def shown_path(path: Path) -> str:
    """A file as the command names it. Reports travel, so no absolute path is shown."""
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    # One step up is a neighbour. More may lead down again through the author's own folders.
    return path.name if path.is_absolute() or path.parts.count("..") > 1 else path.as_posix()


def _word(value: Any) -> str:
    if isinstance(value, Path):
        return shown_path(value)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
