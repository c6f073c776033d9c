"""A worker's parent: python -m relhelpers.sweeps.worker_guard CALLER_PID.

It runs none of the notebook's code. So however a worker is stuck, and however the caller has
ended, the guard is free to end the worker and all that it has started.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil

from relhelpers.reports.processes import is_alive, kill_tree, program


def main(caller_pid: int) -> int:
    """The worker's exit status, or 128 and the number of the signal that ended it."""
    stopped: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _: stopped.append(number))
    worker = subprocess.Popen(program("sweeps.worker"), start_new_session=True)
    try:
        with suppress(psutil.NoSuchProcess):
            caller = psutil.Process(caller_pid)
            while is_alive(caller) and not stopped and worker.poll() is None:
                time.sleep(0.05)
    finally:
        if sys.platform == "win32":
            kill_tree(worker.pid)
        else:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(worker.pid, signal.SIGKILL)
    code = worker.wait()
    return code if code >= 0 else 128 - code


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
