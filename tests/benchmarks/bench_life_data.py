"""A Weibull fit of 100,000 rows, with its intervals, against lifelines and SurPyval."""

import os
import sys
import time
import warnings

for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[threads] = "1"

import lifelines  # noqa: E402
import numpy as np  # noqa: E402
import surpyval  # noqa: E402

from relhelpers import fit  # noqa: E402

ROWS, LEAST_RATIO = 100_000, 3


def ours(**rows):
    best = fit(**rows, laws="weibull").best
    assert best.intervals
    return best.parameters["shape"]


def truncated(random):
    lives, entry = 1000 * random.weibull(1.7, 2 * ROWS), random.uniform(0, 600, 2 * ROWS)
    lives, entry = lives[lives > entry][:ROWS], entry[lives > entry][:ROWS]
    times = np.minimum(lives, entry + random.uniform(1, 1500, ROWS))
    failed = times == lives
    return (
        lambda: ours(times=times, failed=failed, entry=entry),
        lambda: lifelines.WeibullFitter().fit(times, failed, entry=entry).rho_,
        lambda: surpyval.Weibull.fit(times, c=1 - failed, tl=entry).params[1],
    )


def intervals(random):
    lives, step = 1000 * random.weibull(1.7, ROWS), random.uniform(50, 300, ROWS)
    lower = lives // step * step + 1e-6
    upper = lower + step
    return (
        lambda: ours(lower=lower, upper=upper),
        lambda: lifelines.WeibullFitter().fit_interval_censoring(lower, upper).rho_,
        lambda: surpyval.Weibull.fit(xl=lower, xr=upper).params[1],
    )


def timed(work):
    start = time.process_time()
    shape = work()
    return time.process_time() - start, shape


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(f"{'CPU seconds':<12}{'ours':>8}{'lifelines':>11}{'SurPyval':>10}{'ratio':>8}")
    ratios = []
    for data in (truncated, intervals):
        sides = data(np.random.default_rng(0))
        seconds, shapes = np.array([min(timed(side) for _ in range(3)) for side in sides]).T
        if np.ptp(shapes) > 1e-3:
            sys.exit(f"{data.__name__}: the shapes {shapes} differ, so the problems do.")
        ratios.append(min(seconds[1:]) / seconds[0])
        print("{:<12}{:8.3f}{:11.3f}{:10.3f}{:8.1f}".format(data.__name__, *seconds, ratios[-1]))
    sys.exit(0 if min(ratios) >= LEAST_RATIO else 1)
