"""What a worker of the pool does for a sweep: compute points, each in a fresh namespace."""

import json
import os
import sys
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError, RunError
from relhelpers.reports.computing import Computation, plain_results
from relhelpers.reports.files_read import FilesRead
from relhelpers.sweeps.subjects import Subject

_LONGEST_MESSAGE = 2000


def prepare(subject: Subject, scratch: Path) -> Callable[[Mapping[str, Any]], str]:
    """The function that gives a point's row, as JSON."""
    folder, computation = str(Path.cwd()), Computation(subject.case)
    sys.path += [folder, str(subject.case.path.resolve().parent)]  # for the user's own modules
    files = FilesRead()

    def row(point: Mapping[str, Any]) -> str:
        os.chdir(folder)
        found, read = compute(computation, subject.arguments(point)), files.new()
        return json.dumps(found | ({"files": read} if read else {}))

    return row


def compute(computation: Computation, values: Mapping[str, Any]) -> dict[str, Any]:
    """A point's `results` or its `error`, and any `warnings`."""
    row: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        try:
            row["results"] = _flat(plain_results(computation(values)))
            if not row["results"]:
                row = {"error": "The notebook left no mapping called 'results'."}
        except (InputError, RunError) as error:
            row["error"] = " ".join(str(error).split())[:_LONGEST_MESSAGE] or repr(error)
        except BaseException as error:  # a cell may raise even KeyboardInterrupt
            row["error"] = repr(error)[:_LONGEST_MESSAGE]
    said = list(dict.fromkeys(str(warning.message)[:_LONGEST_MESSAGE] for warning in caught))
    return row | ({"warnings": said[:5]} if said else {})


def _flat(results: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in results.items():
        is_nested = isinstance(value, Mapping)
        flat |= _flat(value, f"{prefix}{name}.") if is_nested else {prefix + name: value}
    return flat
