"""Start, watch and end the processes that run notebooks, for reports and for sweeps."""

import os
import sys
from contextlib import suppress

import psutil

# One thread each, as reports are made side by side; and nothing that varies between runs.
ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
    "SOURCE_DATE_EPOCH": "0",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
}


def program(module: str, *arguments: object) -> list[str]:
    """The command that runs a module of this package, in this Python."""
    # -P: a file of the user's called, say, random.py must not stand in for a library.
    return [sys.executable, "-P", "-m", f"relhelpers.{module}", *map(str, arguments)]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def kill_tree(pid: int) -> None:
    """End a process that we started, and all that it has started."""
    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        root.suspend()  # so that it starts no more
        for process in (*root.children(recursive=True), root):
            with suppress(psutil.NoSuchProcess):
                process.kill()
