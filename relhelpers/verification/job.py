"""What a worker of the pool does for `verify`: run the notebook beside the report's files."""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError, RunError
from relhelpers.inputs.parameters import as_typed
from relhelpers.outputs import plain, write_files
from relhelpers.reports.cases import Case
from relhelpers.reports.computing import Computation, plain_results
from relhelpers.reports.engine import execute, shell
from relhelpers.reports.export import published_rows
from relhelpers.reports.sources import gather
from relhelpers.sweeps.model_subject import ModelSubject
from relhelpers.sweeps.point_job import compute
from relhelpers.sweeps.subjects import Subject
from relhelpers.sweeps.tree_subject import TreeSubject
from relhelpers.verification.guard import Guard
from relhelpers.verification.rerun import Rerun

Values = Mapping[str, Any]


def prepare(rerun: Rerun, scratch: Path) -> Callable[[Values], dict[str, Any]]:
    """The function that gives the `results` at some values, or else an `error`."""
    home = scratch / "inputs" / rerun.folder
    write_files(scratch / "inputs", rerun.files)
    home.mkdir(parents=True, exist_ok=True)
    shell()
    sys.path += rerun.modules  # and never `home`, whose files are the report's
    sys.dont_write_bytecode, tempfile.tempdir = True, str(scratch)
    warnings.simplefilter("ignore")
    hide = gather({}, (), home).without_paths
    guards: list[Guard] = []
    subject = cache(lambda: _subject(rerun))  # made under the guard, as it reads the model
    computation = cache(lambda: Computation(rerun.case))

    def answer(values: Values) -> dict[str, Any]:
        os.chdir(home)
        guards[:] = guards or [Guard(scratch, rerun.outside)]
        try:
            if rerun.is_sweep:
                found = compute(computation(), _arguments(subject(), values))
            else:
                found = _report(rerun.case, values)
        except (InputError, RunError) as error:
            found = {"error": str(error)}
        except Exception as error:  # values of a shape that no command gives
            found = {"error": f"its parameters cannot be used ({error!r})."}
        return dict(hide({"error": guards[0].refusals[0]} if guards[0].refusals else found))

    return answer


def _report(case: Case, values: Values) -> dict[str, Any]:
    notebook, namespace = execute(case, case.values | case.check(case.changed(values)), {})
    found = {"results": plain_results(namespace), "published": published_rows(notebook)}
    return dict(plain(found, finite=True))


def _subject(rerun: Rerun) -> Subject:
    case, paths = rerun.case, list(map(Path, rerun.model))
    if not paths:
        return Subject(case)
    subject = TreeSubject(paths) if case.name == "fault_tree" else ModelSubject(paths[0])
    subject.case = case
    return subject


def _arguments(subject: Subject, texts: Values) -> Values:
    point = {
        name: subject.parameter(name).read(text)
        for name, text in texts.items()
        if name not in subject.values or text != as_typed(subject.values[name])
    }
    return subject.arguments(point)
