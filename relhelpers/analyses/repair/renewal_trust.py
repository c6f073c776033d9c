"""How large N or t must be for the formulas in `renewal_limits` to be trusted."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import numpy as np

from relhelpers.analyses.repair.renewal_counts import Count
from relhelpers.analyses.repair.renewal_limits import Approximation, NormalCount
from relhelpers.errors import InputError
from relhelpers.methods.tails import Array

MOST_CYCLES = 1000


class _Renewed(Protocol):
    @property
    def approximate(self) -> Approximation: ...
    def failure_frequency(self) -> float: ...
    def steady_unavailability(self) -> float: ...
    def unavailability(self, t: Array) -> Any: ...
    def interval_availability(self, t: Any, length: float) -> Any: ...


def trusted_from(system: _Renewed, tolerance: float, length: float | None) -> dict[str, float]:
    """For each approximation, by name, the t or N from which it stays within the tolerance."""
    near, cycle = system.approximate, 1 / system.failure_frequency()
    curve = partial(_settled_curve, cycle=cycle, tolerance=tolerance)
    searches: dict[str, Callable[[], float]] = {}
    for name in ("failures", "renewals"):
        exact, normal = getattr(system, name), getattr(near, name)
        searches |= {
            f"{name}.time_to": partial(_settled_time_law, exact, normal, tolerance),
            f"{name}.pmf": partial(_settled_count_law, exact, normal, tolerance),
            f"{name}.mean": partial(curve, exact.mean, normal.mean),
            f"{name}.var": partial(curve, exact.var, normal.var),
        }
    down = system.steady_unavailability()
    searches["availability"] = partial(curve, system.unavailability, lambda t: down)
    if length is not None:
        steady = system.interval_availability(math.inf, length)
        within = partial(system.interval_availability, length=length)
        searches["interval_availability"] = partial(curve, within, lambda t: steady)
    found = {}
    for name, search in searches.items():
        try:
            found[name] = search()
        except InputError:
            found[name] = math.nan
    return found


def _settled_curve(
    exact: Callable[[Array], Any], near: Callable[[Array], Any], cycle: float, tolerance: float
) -> float:
    """The time after the last miss, sought backwards an octave at a time."""
    end = MOST_CYCLES * cycle
    while end > 1e-6 * cycle:
        # The golden ratio keeps the times from falling in step with the cycles.
        t = end / 2 * (1 + np.sort(np.r_[1, np.arange(400) * (math.sqrt(5) - 1) / 2 % 1]))
        values = exact(t)
        misses = np.flatnonzero(np.abs(near(t) - values) > tolerance * values)
        if len(misses):
            if t[misses[-1]] > 0.95 * MOST_CYCLES * cycle:
                return math.inf
            return _rounded_up(t[min(misses[-1] + 1, len(t) - 1)])
        end /= 2
    return 0.0


def _settled_time_law(exact: Count, normal: NormalCount, tolerance: float) -> float:
    def misses(n: int) -> bool:
        t = _in_doubt(normal, n)
        return bool(np.abs(exact.time_to(n).cdf(t) - normal.time_to(n).cdf(t)).max() > tolerance)

    return _after_last_miss(misses)


def _settled_count_law(exact: Count, normal: NormalCount, tolerance: float) -> float:
    """P(N(t) < n) is compared for one n at a time."""
    latest = 0.0

    def misses(n: int) -> bool:
        nonlocal latest
        t = _in_doubt(normal, n)
        wrong = np.abs(exact.time_to(n).sf(t) - normal._fewer_than(np.array(n), t)) > tolerance
        latest = (t + (t[-1] - t[-2]))[wrong].max(initial=latest)
        return bool(wrong.any())

    return math.inf if math.isinf(_after_last_miss(misses)) else _rounded_up(latest)


def _in_doubt(normal: NormalCount, n: int) -> Array:
    """The times around that of the n-th event, at which two laws are compared."""
    law = normal.time_to(n)
    return np.maximum(law.mean() + law.std() * np.linspace(-3, 3, 121), 0)


def _after_last_miss(misses: Callable[[int], bool]) -> float:
    """Halve the count until it misses, and then bisect: the error falls as 1/√N."""
    good = MOST_CYCLES
    if misses(good):
        return math.inf
    while (bad := good // 2) and not misses(bad):
        good = bad
    while good - bad > 1:
        middle = (good + bad) // 2
        good, bad = (good, middle) if misses(middle) else (middle, bad)
    return good


def _rounded_up(time: float) -> float:
    step = 10.0 ** (math.floor(math.log10(time or 1)) - 1)
    return float(f"{math.ceil(time / step) * step:.2g}")
