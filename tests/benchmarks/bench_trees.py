"""Fault trees against SCRAM, from reading the files to the answer, in processor time.

Folders or files of Open-PSA trees are the arguments, or else the variable TREES. A file NAME-….xml
beside NAME.xml holds its data. SCRAM is timed as a program, up to the head of its report, and we
within a process that has its imports already. A tree that SCRAM does not finish counts in no ratio.
"""

import os
import re
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[threads] = "1"

from relhelpers import load_model  # noqa: E402
from relhelpers.models.open_psa.document import _definitions  # noqa: E402

EXAMPLE = Path(__file__).parents[2] / "params/models/tank_overfill.xml"
MOST_SECONDS, MOST_BYTES = 40, 8 << 30
TARGETS = {"probability": 1.0, "count": 0.3}
MOST_FOR_ONE = 3


def trees(places):
    files = [x for place in map(Path, places) for x in sorted(place.glob("*.xml")) or [place]]
    own = [x for x in files if "-" not in x.stem or not x.with_stem(x.stem.split("-")[0]).exists()]
    return {x.stem: [x, *x.parent.glob(f"{x.stem}-*.xml")] for x in own}


def limit():
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))


def scram(files, what):
    order = "1" if what == "probability" else "1000"
    command = ["scram", "--bdd", "--probability", "1", "--ccf", "1", "--limit-order", order, *files]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **pipes, text=True, preexec_fn=limit) as process:
        head = next((line for line in process.stdout if "<sum-of-products" in line), "")
        os.kill(process.pid, 9)
        usage = os.wait4(process.pid, 0)[2]
    found = re.search(rf' {"products" if what == "count" else what}="(.*?)"', head)
    return usage.ru_utime + usage.ru_stime, found and float(found[1])


def ours(files, what):
    _definitions.cache_clear()
    start = time.process_time()
    found = load_model(files).evaluate(**{"cut_sets": 0} if what == "count" else {})
    value = found["cut_sets"]["count"] if what == "count" else found["unreliability"][0][0]
    return time.process_time() - start, value


def least(side, files, what):
    first = side(files, what)
    return min([first, *(side(files, what) for _ in range(2 * (first[0] < 2)))])


def compare(named, what):
    print(f"\n{what:<14}{'ours, s':>9}{'SCRAM, s':>10}{'ratio':>8}  value")
    pairs = []
    for name, files in named.items():
        if what == "count" and not load_model(files).logic.is_coherent:
            continue
        (seconds, value), (theirs, expected) = (least(x, files, what) for x in (ours, scram))
        ratio = "-" if expected is None else f"{seconds / theirs:.2f}"
        print(f"{name:<14}{seconds:9.3f}{theirs:10.3f}{ratio:>8}  {value:.6g}", flush=True)
        if expected is not None:
            if abs(value - expected) > 1e-5 * expected:
                sys.exit(f"{name}: SCRAM finds {expected}.")
            pairs.append((seconds, theirs))
    seconds, theirs = map(sum, zip(*pairs, strict=True))
    worst = max(a / b for a, b in pairs)
    print(f"{'sum':<14}{seconds:9.3f}{theirs:10.3f}{seconds / theirs:8.2f}  at worst {worst:.2f}")
    return seconds <= TARGETS[what] * theirs and (what == "count" or worst <= MOST_FOR_ONE)


if __name__ == "__main__":
    if not shutil.which("scram"):
        sys.exit("This benchmark needs the program scram.")
    named = trees(sys.argv[1:] or os.environ.get("TREES", "").split() or [EXAMPLE])
    ours([EXAMPLE], "count")
    met = [compare(named, what) for what in TARGETS]
    print(f"Our peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f} GB")
    sys.exit(0 if all(met) else 1)
