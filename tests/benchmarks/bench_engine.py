"""The engine against RePyability: build the model, find R at 1,000 times, and the mean.

Every repeat starts from the parameters. The two sides take turns, and each one's least CPU time
counts. The peer uses its own nodes for copies and standby, and one model object for like units.
"""

import math
import os
import sys
import time

for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[threads] = "1"

import numpy as np  # noqa: E402
import repyability as peer  # noqa: E402
import surpyval  # noqa: E402

from relhelpers import Exponential, Weibull, at_least, network, series, standby  # noqa: E402

LEAST_RATIO, LEAST_MEAN_RATIO = 5, 15
SECONDS_EACH = 3

RATES = np.linspace(0.5e-3, 1.5e-3, 200).tolist()
GRID = [((i, j), (i + 1, j)) for i in range(5) for j in range(6)]
GRID += [(a[::-1], b[::-1]) for a, b in GRID]


def peer_weibull(shape, coefficient):
    return surpyval.Weibull.from_params([coefficient ** (-1 / shape), shape])


def peer_exponential(rate):
    return surpyval.Exponential.from_params([rate])


def peer_at_least(needed, units):
    edges = [edge for at in range(len(units)) for edge in (("in", at), (at, "out"))]
    return peer.NonRepairableRBD(edges, dict(enumerate(units)), k={"out": needed})


def our_grid(units):
    return network((0, 0), (5, 5), [(*ends, unit) for ends, unit in zip(GRID, units, strict=True)])


def peer_grid(units):
    links = {ends: (*ends, unit) for ends, unit in zip(GRID, units, strict=True)}
    return peer.Network(links, (0, 0), (5, 5))


# The last time, our model and the peer's.
WORKLOADS = {
    "piping": (
        80,
        lambda: at_least(2, series(Weibull(shape=4, coefficient=8e-10).copies(360)).copies(3)),
        lambda: peer_at_least(2, [peer.RepeatedNode(peer_weibull(4, 8e-10), 360, "series")] * 3),
    ),
    "elevator": (
        8,
        lambda: series(at_least(5, Weibull(shape=2, coefficient=0.05).copies(22)).copies(10)),
        lambda: peer.RepeatedNode(peer_at_least(5, [peer_weibull(2, 0.05)] * 22), 10, "series"),
    ),
    "100 of 200 unlike": (
        1500,
        lambda: at_least(100, *(Exponential(rate=rate) for rate in RATES)),
        lambda: peer_at_least(100, [peer_exponential(rate) for rate in RATES]),
    ),
    "6 x 6 grid": (
        1500,
        lambda: our_grid([Exponential(rate=1e-3)] * 60),
        lambda: peer_grid([peer_exponential(1e-3)] * 60),
    ),
    "Weibull standby pair": (
        500,
        lambda: standby(Weibull(shape=2, coefficient=1e-4).copies(2)),
        lambda: peer.StandbyModel([peer_weibull(2, 1e-4)] * 2),
    ),
    # Like links and like standby units have short cuts, which these two lack.
    "grid, unlike links": (
        1500,
        lambda: our_grid([Exponential(rate=rate) for rate in RATES[70:130]]),
        lambda: peer_grid([peer_exponential(rate) for rate in RATES[70:130]]),
    ),
    "standby, unlike pair": (
        500,
        lambda: standby(Weibull(shape=2, coefficient=1e-4), Weibull(shape=1.5, coefficient=1e-3)),
        lambda: peer.StandbyModel([peer_weibull(2, 1e-4), peer_weibull(1.5, 1e-3)]),
    ),
}


def timed(build, times):
    start = time.process_time()
    model = build()
    found = model.sf(times), model.mean()
    return time.process_time() - start, *found


def compare(name, last, ours, theirs):
    times = np.linspace(last / 1000, last, 1000)
    (_, our_sf, our_mean), (_, their_sf, their_mean) = timed(ours, times), timed(theirs, times)
    gap = max(np.abs(our_sf - their_sf).max(), abs(their_mean / our_mean - 1))
    if not gap < 1e-4:
        sys.exit(f"{name}: the two sides differ by {gap:.1e}, so they solve different problems.")
    best, end = [math.inf, math.inf], time.process_time() + SECONDS_EACH
    while time.process_time() < end:
        for side, build in enumerate((ours, theirs)):
            best[side] = min(best[side], *(timed(build, times)[0] for _ in range(3)))
    ratio = best[1] / best[0]
    print(f"{name:<22}{best[0] * 1e3:9.2f}{best[1] * 1e3:9.2f}{ratio:8.1f}{gap:12.0e}", flush=True)
    return ratio


if __name__ == "__main__":
    print(f"{'':<22}{'ours, ms':>9}{'peer, ms':>9}{'ratio':>8}{'difference':>12}")
    ratios = [compare(name, *workload) for name, workload in WORKLOADS.items()]
    mean = math.prod(ratios) ** (1 / len(ratios))
    print(f"The geometric mean of the ratios is {mean:.1f}.")
    print(f"The targets are {LEAST_MEAN_RATIO} for that, and {LEAST_RATIO} for each.")
    sys.exit(0 if min(ratios) >= LEAST_RATIO and mean >= LEAST_MEAN_RATIO else 1)
