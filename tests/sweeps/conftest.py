import csv
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

# Quick, and with a way to go wrong for each `how`. It notes every point that it starts, and
# waits at `gate` until the file "open" is there.
_CELLS = (
    (
        "x: int = 1\nhow: str = 'well'\ngate: int = -1\nscale: float = 1\nat: str = '.'",
        "parameters",
    ),
    """\
import os, signal, subprocess, sys, time
assert "left_over" not in globals()
left_over = True
with open(f"{at}/started", "a") as log:
    print(x, file=log)
while x == gate and not os.path.exists(f"{at}/open"):
    open(f"{at}/gate-{os.getpid()}", "w").close(), time.sleep(0.02)
if how == "raises": 1 / 0
if how == "exits": sys.exit(3)
if how == "interrupts": raise KeyboardInterrupt
if how == "asks": input()
if how == "prints": os.write(1, b"noise\\n" * 100_000), print("noise")
if how == "moves": os.chdir("/")
if how == "dies": os._exit(7)
if how == "killed": os.kill(os.getpid(), signal.SIGKILL)
if how == "forks": os.fork() and os._exit(1), time.sleep(600)
if how == "spins":
    subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    open(f"{at}/spinning", "w").close()
    sum(range(10**15))  # which never lets another thread run
results = {"y": scale * x**2}
""",
    ("raise RuntimeError('only a report runs this')", "report-only"),
)


class Desk:
    """A user's folder, with the notebook `toy`, and the commands that are started in it."""

    def __init__(self):
        self.processes = []

    def start(self, words, module="relhelpers", **options):
        process = subprocess.Popen(
            [sys.executable, "-m", module, *words.split()],
            **{"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options,
        )
        self.processes.append(psutil.Process(process.pid))
        return process

    def rows(self, folder="out"):
        with Path(folder, "results.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def started(self):
        file = Path("started")
        return list(map(int, file.read_text().split())) if file.exists() else []

    def until(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def offspring(self, process):
        found = psutil.Process(process.pid).children(recursive=True)
        self.processes += found
        return found

    def alive(self, processes):
        found = []
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                found += [process] * (process.status() != psutil.STATUS_ZOMBIE)
        return found


@pytest.fixture
def desk(tmp_path, monkeypatch, write_notebook):
    monkeypatch.chdir(tmp_path)
    write_notebook(tmp_path / "notebooks" / "toy.ipynb", *_CELLS)
    desk = Desk()
    yield desk
    for process in desk.alive(desk.processes):
        with suppress(psutil.NoSuchProcess):
            process.kill()
