"""`relhelpers sweep` against stock papermill, and its time and memory at 100,000 points."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, suppress
from pathlib import Path
from statistics import median

import psutil

SPEED_UP = 1000
MEMORY = 500  # MB
PROPORTION = 1.25  # the time for a point at 100,000 points, over that at 10,000


def measured(words, watch=False):
    """Seconds on the clock, and the most MB that the command's processes held together."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(words.split(), stdout=log, stderr=subprocess.STDOUT)
        while watch and process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        if process.wait():
            log.seek(0)
            sys.exit(f"{words} failed:\n{log.read().decode()}")
    return time.perf_counter() - start, peak / 1e6


def swept(words, points, watch=False):
    found = measured(f"relhelpers sweep {words} --out out", watch)
    rows = Path("out/results.csv").read_text(encoding="utf-8-sig").splitlines()[1:]
    if len(rows) != points or not all(row.endswith(",") for row in rows):
        sys.exit(f"{words} did not give {points} rows without errors.")
    return found


def main():
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    measured("relhelpers init .")
    stock = "papermill notebooks/elevator.ipynb out.ipynb -p strands"
    measured(f"{stock} 10")  # fill both sides' disk caches
    swept("elevator --vary strands=10,11", 2)
    one = median(measured(f"{stock} {strands}")[0] for strands in (10, 30, 59))
    grid = "elevator --vary strands=10:59:1 --vary coefficient=0.01:0.2:0.01"
    bare, whole = (swept(grid + flag, 1000)[0] for flag in (" --no-report", ""))
    print(f"elevator on {os.cpu_count()} cores, wall-clock time with start-up")
    print(f"  stock papermill, one point (median of 3)  {one:7.2f} s")
    for name, seconds in (("--no-report", bare), ("with its report", whole)):
        print(
            f"  1,000 points, {name:27} {seconds:7.2f} s  {1000 * one / seconds:5.0f} times faster"
        )
    print(f"  target: at least {SPEED_UP} times", flush=True)

    print("piping, with its report; memory is the resident size of all processes, summed")
    each = {}
    for points in (10_000, 100_000):
        grid = f"piping --vary segments=1:{points // 100}:1 --vary coefficient=log:1e-10:1e-8:100"
        seconds, memory = swept(grid, points, watch=True)
        each[points] = 1000 * seconds / points
        print(
            f"  {points:7,} points {seconds:7.1f} s  {each[points]:5.2f} ms each  {memory:4.0f} MB"
        )
    growth = each[100_000] / each[10_000]
    print(f"  ratio of the times for a point {growth:.2f}")
    print(f"  targets: a ratio of at most {PROPORTION}, and under {MEMORY} MB")
    return 1000 * one / whole < SPEED_UP or growth > PROPORTION or memory >= MEMORY


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        sys.exit(main())
