"""The program that makes reports for `publish`: python -m relhelpers.reports.report_worker SCRATCH.

Imports cost more than most notebooks do. So on Linux this process pays for them once, and forks
a fresh copy of itself for each notebook. Elsewhere forking is unsafe, and each starts afresh.
"""

import gc
import multiprocessing
import os
import pickle
import shutil
import signal
import sys
import warnings
from collections import deque
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import psutil

from relhelpers.errors import InputError
from relhelpers.reports.computing import CellError
from relhelpers.reports.processes import cores, is_alive, kill_tree
from relhelpers.reports.publish import Outcome, Report

_LIBRARIES = (
    "relhelpers.show.model",
    "matplotlib.pyplot",
    "matplotlib.backends.backend_svg",
    "scipy.special",
    "scipy.optimize",
    "pandas",
)
_MOST_WORKERS = 8


def main(scratch: Path) -> None:
    """Make each report in scratch/<its number>, and print that number and an exit code."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller hears Ctrl-C, and ends us
    caller_pid, reports = pickle.loads((scratch / "reports").read_bytes())
    caller = psutil.Process(caller_pid)
    finished = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # what a notebook's own programs print must not pass for our news
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    if sys.platform == "linux" and len(reports) > 1:
        _warm_up()
    waiting, running = deque(enumerate(reports)), dict[Any, Any]()
    with suppress(BrokenPipeError):
        while is_alive(caller):
            while waiting and len(running) < min(cores(), _MOST_WORKERS):
                number, report = waiting.popleft()
                worker = context.Process(target=_make, args=(report, scratch / str(number)))
                worker.start()
                running[number] = worker
            wait([worker.sentinel for worker in running.values()], timeout=0.2)
            for number in [number for number, worker in running.items() if not worker.is_alive()]:
                print(number, running.pop(number).exitcode, file=finished)
    for worker in running.values():  # the caller was killed, and could not tidy up
        kill_tree(worker.pid)
    shutil.rmtree(scratch, ignore_errors=True)


def _warm_up() -> None:
    gc.disable()
    for name in _LIBRARIES:
        import_module(name)
    import_module("relhelpers.reports.engine").shell()
    import_module("relhelpers.reports.export").highlight("pass")  # compiles its patterns
    gc.freeze()  # or every worker would walk, and so copy, all that was imported
    gc.enable()


def _make(report: Report, scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from relhelpers.reports.export import export

    (scratch / "pdf").mkdir(parents=True)
    case = report.case
    sys.path += ["", str(case.path.resolve().parent)]  # for the user's own modules
    for name, content in report.inputs.items():
        (scratch / "inputs" / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / "inputs" / name).write_bytes(content)
    if report.inputs:
        case = replace(case, path=case.path.resolve())
        os.chdir(scratch / "inputs")
    files: dict[str, bytes] = {}
    failure: InputError | CellError | None = None
    with warnings.catch_warnings(record=True) as caught:
        try:
            files = export(case, report.values, report.command, scratch / "pdf")
        except InputError as error:
            failure = InputError(str(error))
        except CellError as error:
            failure = CellError(str(error))
        except Exception as error:
            failure = CellError(f"{case.label} could not be exported: {error!r}")
    said = list(dict.fromkeys(str(warning.message) for warning in caught))
    (scratch / "outcome").write_bytes(pickle.dumps(Outcome(files, failure, said)))
    os._exit(0)  # threads that a notebook has left running must not hold up the build


if __name__ == "__main__":
    main(Path(sys.argv[1]))
