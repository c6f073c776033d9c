"""The lighting controller to a standard error of 1e-4, against a plain loop of the paper's method.

The loop would need millions of runs, so its time is scaled up from a sample of its runs.
"""

import json
import math
import random
import resource
import subprocess
import sys
import time

from relhelpers.reports.cases import packaged

ERROR, MOST_SECONDS, MOST_BYTES = 1e-4, 20, 1e9
HOURS, RUNS, LOOP_RUNS = 1000, 1000, 3000

RATES = [0.83e-6, 5.7634e-6, 8.942e-6, 6.97e-6, 9.7024e-6]
DURATIONS = {"A": (1.08, 2.6), "B": (2.66, 3.5), "C": (3.05, 4.8)}
SEQUENCES, CUMULATIVE = ["A", "B", "C", "AB", "BC", "ABC"], [5, 15, 20, 25, 30, 60]


def survives(rng):
    """One run: draw a sequence, then each phase's duration, then each working card's fate."""
    now, up = 0.0, [True] * 5
    while now < HOURS:
        for phase in rng.choices(SEQUENCES, cum_weights=CUMULATIVE)[0]:
            stay = min(rng.weibullvariate(*DURATIONS[phase]), HOURS - now)
            for card in range(4 if phase == "B" else 5):
                up[card] = up[card] and rng.expovariate(RATES[card]) > stay
            middle = sum(up[1:4]) >= (2 if phase == "A" else 3)
            if not (up[0] and middle and (up[4] or phase == "B")):
                return False
            if (now := now + stay) >= HOURS:
                break
    return True


def main():
    model = packaged("params/models/lighting_controller.yaml")
    options = ["simulate", model, "--times", str(HOURS), "--runs", str(RUNS), "--json"]
    start = time.perf_counter()
    found = json.loads(subprocess.check_output([sys.executable, "-m", "relhelpers", *options]))
    clock, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    ours = usage.ru_utime + usage.ru_stime
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    [[value]], [[error]] = found["reliability"], found["standard_error"]

    rng, start = random.Random(0), time.process_time()
    counted = sum(survives(rng) for _ in range(LOOP_RUNS)) / LOOP_RUNS
    each = (time.process_time() - start) / LOOP_RUNS
    variance = value * (1 - value)
    noise, needed = math.sqrt(variance / LOOP_RUNS), variance / ERROR**2

    print(f"relhelpers simulate, {RUNS:,} histories, start-up included")
    print(f"  R = {value:.6f} ± {error:.1e} (target: at most {ERROR:.0e})")
    print(f"  {clock:.1f} s on the clock (target: {MOST_SECONDS}), {ours:.1f} s of CPU")
    print(f"  {peak / 1e6:.0f} MB at most (target: {MOST_BYTES / 1e6:.0f})")
    print(f"the paper's method as a plain loop, {LOOP_RUNS:,} runs")
    print(f"  R = {counted:.4f} ± {noise:.4f}, at {1000 * each:.2f} ms of CPU a run")
    print(f"  ± {ERROR:.0e} takes {needed:,.0f} runs, which scales to {needed * each:,.0f} s")
    print(f"ratio of CPU times: {needed * each / ours:,.0f}")
    agree = abs(counted - value) < 4 * noise
    return not (agree and error <= ERROR and clock < MOST_SECONDS and peak < MOST_BYTES)


if __name__ == "__main__":
    sys.exit(main())
