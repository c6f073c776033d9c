"""How often a system's 95% intervals hold the truth, over simulated failure logs.

An argument sets the number of logs for each system.
"""

import math
import sys

import numpy as np

from relhelpers import Exponential, Weibull, at_least, fit, series
from relhelpers.analyses.fitting.uncertainty import Uncertainty

PUMP, MOTOR = Weibull(shape=2, scale=1000), Exponential(mean=3000)
# Each has its structure, its true laws, the units in each log, and the longest time observed.
SYSTEMS = {
    "20 like pumps in series": (lambda pump: series(pump.copies(20)), [PUMP], 15, 2500),
    "2 of 3 trains of pump and motor": (
        lambda pump, motor: at_least(2, series(pump, motor).copies(3)),
        [PUMP, MOTOR],
        30,
        2500,
    ),
    "6 unlike motors in series": (series, [MOTOR] * 6, 20, 2000),
}


def coverage(build, laws, units, longest, logs):
    random, truth, missed, failures = np.random.default_rng(0), build(*laws), [], []
    median = truth.ppf(0.5)
    true = {"mean": truth.mean(), "risk_time": truth.ppf(0.05), "reliability": 0.5}
    while len(missed) < logs:
        fits = []
        for name, law in enumerate(laws):
            lives, ends = law.rvs(units, random), random.uniform(0, longest, units)
            fits.append((str(name), fit(np.minimum(lives, ends), lives < ends, laws=law.law).best))
        if all(found for _, found in fits):
            life = build(*(found.lifetime.named(name) for name, found in fits))
            ends = Uncertainty(life, fits, len(missed)).intervals([median], 0.05)
            missed.append([np.ravel([x < ends[k][0], x > ends[k][1]]) for k, x in true.items()])
            failures += [found.lives.failures for _, found in fits]
    return np.mean(failures), *np.mean(missed, axis=0).T


if __name__ == "__main__":
    logs, worst = int(sys.argv[1]) if sys.argv[1:] else 1000, 0.0
    print(f"Of {logs} logs, the percentages for the mean, the risk time and R at the median:")
    for label, system in SYSTEMS.items():
        failures, below, above = coverage(*system, logs)
        covered, hopeful = (100 * (1 - below - above)).round(1), (100 * below).round(1)
        print(f"{label}, {failures:.0f} failures a kind: held {covered}, too hopeful {hopeful}")
        worst = max(worst, below.max())
    sys.exit(0 if worst < 0.025 + 3 * math.sqrt(0.025 * 0.975 / logs) else 1)
