"""10,000 vehicle histories: the time, and the gain over a plain loop of the paper's algorithm."""

import random
import sys
import time

from relhelpers import simulate_fleet
from relhelpers.reports.cases import packaged, read_case
from relhelpers.reports.computing import Computation

HISTORIES, LEAST_GAIN = 10_000, 3


def plain_history(groups, running_time):
    """Take the next failure from a calendar of events, until the time is up."""
    due = [random.weibullvariate(g["life"].scale, g["life"].shape) for g in groups]
    cost = downtime = 0.0
    while (now := min(due)) <= running_time:
        g = groups[at := due.index(now)]
        downtime += random.lognormvariate(g["repair"].mu, g["repair"].sigma)
        cost += random.expovariate(g["labour"].rate)
        cost += random.weibullvariate(g["material"].scale, g["material"].shape)
        due[at] += random.weibullvariate(g["life"].scale, g["life"].shape)
    return cost, downtime


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    compute = Computation(read_case(packaged("notebooks/fleet_cost.ipynb")))
    case = compute({})
    vehicle, running_time = case["vehicle"], case["running_time"]
    groups = list(vehicle.values())
    ours = seconds(lambda: simulate_fleet(vehicle, running_time, histories=HISTORIES))
    whole = seconds(lambda: compute({"histories": HISTORIES}))
    plain = seconds(lambda: [plain_history(groups, running_time) for _ in range(HISTORIES)])
    print(f"{HISTORIES:,} histories: {ours:.2f} s of CPU; {whole:.2f} s with budgets and classes.")
    print(f"A plain loop takes {plain:.2f} s, {plain / ours:.1f} times as long.")
    sys.exit(0 if plain > LEAST_GAIN * ours else 1)
