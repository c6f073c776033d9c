"""`relhelpers build`, PDFs included, against a loop of stock papermill and nbconvert to HTML."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

from relhelpers.reports.cases import case_names

TARGET = 0.25


def timed(commands):
    """Seconds on the clock, and of processor time, to run the commands in turn."""
    start, used = time.perf_counter(), sum(os.times()[2:4])
    for command in commands:
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return time.perf_counter() - start, sum(os.times()[2:4]) - used


def stock(name):
    return [
        ["papermill", f"notebooks/{name}.ipynb", f"{name}.ipynb", "-f", f"params/{name}.yaml"],
        ["jupyter", "nbconvert", "--to", "html", f"{name}.ipynb"],
    ]


def main():
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    timed([["relhelpers", "init", "."]])
    names = case_names()
    timed([*stock(names[0]), ["relhelpers", "build", names[0]]])  # fill both sides' disk caches
    ours, our_cpu = timed([["relhelpers", "build"]])
    loop, loop_cpu = timed([command for name in names for command in stock(name)])
    print(f"{len(names)} cases on {os.cpu_count()} cores: wall-clock time (and processor time)")
    print(f"  papermill and nbconvert in a loop, HTML alone  {loop:6.1f} s ({loop_cpu:.1f} s)")
    print(f"  relhelpers build, HTML and PDF                 {ours:6.1f} s ({our_cpu:.1f} s)")
    print(f"  ratio {ours / loop:.2f} (target: at most {TARGET})")
    return ours / loop > TARGET


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        sys.exit(main())
