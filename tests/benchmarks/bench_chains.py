"""Markov chains of about 100,000 states take a few seconds, whatever their shape."""

import subprocess
import sys
import time

import numpy as np
from scipy import stats

from relhelpers.methods.markov_chains import MarkovChain, Moves, explore

MOST_IMPORTS = 15  # the time allowed, in imports of scipy.stats, which takes about a second
IMPORT = "import time, scipy.stats; print(time.process_time())"
SHAPES = {  # like units in each group, and their rates of failure and repair
    "one group of 100,000": ([100_000], [1e-7], [1]),
    "two groups of 315": ([315, 315], [1e-7, 1e-3], [1, 0.1]),
    "five groups of 9": ([9] * 5, np.geomspace(1e-7, 1e-2, 5), np.geomspace(0.1, 1, 5)),
    "17 unlike units": ([1] * 17, np.geomspace(1e-7, 1e-2, 17), np.geomspace(0.1, 1, 17)),
}


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def measure(counts, failing, mending):
    counts, failing, mending = map(np.array, (counts, failing, mending))
    steps = np.vstack([np.eye(len(counts)), -np.eye(len(counts))]).astype(np.int32)

    def moves(states):
        rates = np.hstack([(counts - states) * failing, states * mending])
        rows, kinds = np.nonzero(rates)
        return Moves(rows, states[rows] + steps[kinds], rates[rows, kinds])

    (states, rates, start), building = timed(lambda: explore(0 * steps[:1], np.ones(1), moves))
    chain = MarkovChain(rates, start)
    law, solving = timed(lambda: chain.long_run)
    exact = stats.binom.pmf(states, counts, failing / (failing + mending)).prod(axis=1)
    error = np.abs(law[exact > 1e-100] / exact[exact > 1e-100] - 1).max()
    means, following = timed(lambda: chain.at([1, 1e6], states[:, 0]))
    error = max(error, abs(means[1] / (exact @ states[:, 0]) - 1))
    return building, solving, following, error


if __name__ == "__main__":
    yardstick = float(subprocess.check_output([sys.executable, "-c", IMPORT]))
    print(f"importing scipy.stats: {yardstick:.2f} s of CPU")
    print(f"{'':<24}{'explore':>10}{'long run':>10}{'t = 1e6':>10}{'error':>10}")
    poor = False
    for label, shape in SHAPES.items():
        *seconds, error = measure(*shape)
        print(
            f"{label:<24}" + "".join(f"{s:10.2f}" for s in seconds) + f"{error:10.0e}", flush=True
        )
        poor |= max(seconds) > MOST_IMPORTS * yardstick or error > 1e-8
    sys.exit(bool(poor))
