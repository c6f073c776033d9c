"""What a worker of the pool does for `publish`: make one report's files."""

import os
import shutil
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from relhelpers.errors import InputError, RunError
from relhelpers.outputs import write_files
from relhelpers.reports.engine import shell
from relhelpers.reports.export import export, highlight
from relhelpers.reports.publish import Outcome, Report


def warm_up() -> None:
    shell()
    highlight("pass")  # compiles its patterns


def prepare(_: None, scratch: Path) -> Callable[[Report], Outcome]:
    return lambda report: _make(report, scratch)


def _make(report: Report, scratch: Path) -> Outcome:
    (scratch / "pdf").mkdir()
    case, folder = report.case, report.folder.resolve()
    sys.path += ["", str(case.path.resolve().parent)]  # for the user's own modules
    if report.inputs:
        case = replace(case, path=case.path.resolve())
        write_files(scratch / "inputs", report.inputs)
        os.chdir(scratch / "inputs")
    files: dict[str, bytes] = {}
    failure: InputError | RunError | None = None
    with warnings.catch_warnings(record=True) as caught:
        try:
            files = export(replace(report, case=case, folder=folder), scratch / "pdf")
        except InputError as error:
            failure = error.with_remedy(error.remedy)  # a notebook's own subclass cannot travel
        except RunError as error:
            failure = RunError(str(error))
        except Exception as error:
            failure = RunError(f"{case.label} could not be exported: {error!r}")
    shutil.rmtree(scratch, ignore_errors=True)
    return Outcome(files, failure, list(dict.fromkeys(str(each.message) for each in caught)))
