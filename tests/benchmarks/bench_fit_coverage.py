"""How often a fit's 95% intervals hold the truth, for each kind of life data.

An argument sets the number of logs of each kind. The true law is a Weibull of shape 2 and scale 1.
"""

import math
import sys
import warnings

import numpy as np

from relhelpers import fit

TRUTH = {"shape": 2, "scale": 1, "exponent": 3, "activation_energy": 0.7, "location": 0.5}


def stopped(lives, ends):
    return {"times": np.minimum(lives, ends), "failed": lives < ends}


def censored(rng):
    return stopped(rng.weibull(2, 30), rng.uniform(0.2, 2, 30))


def entry_ages(rng):
    lives, entry = rng.weibull(2, 60), rng.uniform(0, 1, 60)
    lives, entry = lives[lives > entry], entry[lives > entry]
    return stopped(lives, entry + 0.6) | {"entry": entry}


def intervals(rng):
    lower = np.minimum(rng.weibull(2, 30) // 0.3 * 0.3, 1.5)
    return {"lower": lower, "upper": np.where(lower < 1.45, lower + 0.3, np.inf)}


def current_status(rng):
    times = rng.uniform(0.2, 1.8, 80)
    return {"times": times, "found": rng.weibull(2, 80) < times}


def one_of_two_modes(rng):
    lives = rng.weibull(2, 40), 1.3 * rng.weibull(1, 40)
    return stopped(np.min(lives, axis=0), 1.5) | {"mode": np.argmin(lives, axis=0)}


def power(rng):
    stress = np.repeat([1.5, 2, 3], 12)
    rows = stopped(rng.weibull(2, 36) / stress**3, 0.3)
    return rows | {"stress": stress, "relation": "power", "use": 1}


def arrhenius(rng):
    stress = np.repeat([80, 100, 130], 12)
    speed = np.exp(0.7 * 11604.518 * (1 / 313.15 - 1 / (stress + 273.15)))
    rows = stopped(rng.weibull(2, 36) / speed, 0.05)
    return rows | {"stress": stress, "relation": "arrhenius", "use": 40}


def repeated_events(rng):
    ages = np.sqrt(rng.exponential(size=(6, 30)).cumsum(axis=1))
    unit, at = np.nonzero(ages < 2)
    times = np.r_[ages[unit, at], [2] * 6]
    return {"times": times, "failed": times < 2, "unit": np.r_[unit, range(6)]}


def known_shape(rng):
    return stopped(rng.weibull(2, 30), 0.45) | {"fix": {"shape": 2}}


def failure_free_period(rng):
    return {"times": 0.5 + rng.weibull(2, 60), "laws": "weibull3"}


def coverage(kind, logs):
    rng, held, failures = np.random.default_rng(0), {}, []
    for _ in range(logs):
        data = {"laws": "weibull"} | kind(rng)
        fits = fit(**data, forecast=0.3 if kind in (censored, entry_ages) else None)
        if found := fits.modes.get("0", fits).chosen:
            failures.append(found.lives.failures)
            for name, (low, high) in found.intervals.items():
                held.setdefault(name, []).append(low <= TRUTH[name] <= high)
        if fits.forecast:
            ages = data["times"][~data["failed"]]
            count = (rng.exponential(size=len(ages)) < (ages + 0.3) ** 2 - ages**2).sum()
            low, high = fits.forecast.interval
            held.setdefault("forecast", []).append(low <= count <= high)
    return failures, {name: np.mean(each) for name, each in held.items()}


KINDS = [censored, entry_ages, intervals, current_status, one_of_two_modes, power, arrhenius]
KINDS += [repeated_events, known_shape, failure_free_period]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logs, least = int(sys.argv[1]) if sys.argv[1:] else 1000, 1.0
    for kind in KINDS:
        failures, held = coverage(kind, logs)
        shares = ", ".join(f"{name} {share:.1%}" for name, share in held.items())
        print(f"{kind.__name__}: {len(failures)} fits, {np.mean(failures):.0f} failures; {shares}")
        least = min(least, *held.values())
    sys.exit(0 if least > 0.95 - 3 * math.sqrt(0.05 * 0.95 / logs) else 1)
