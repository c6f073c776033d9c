"""The expected failures of a repairable system: the integral of its failure frequency."""

from collections.abc import Callable, Sequence

import numpy as np

from relhelpers.analyses.repair.renewal import RenewedSystem
from relhelpers.errors import InputError
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods import chebyshev
from relhelpers.methods.tails import Array

_TOLERANCE = 1e-8
_STEP = 3.0  # of the first panels, in ln t
_MOST_PANELS = 5000
_EARLIEST = -680.0


def integrated_frequency(
    system: Lifetime,
    unrepaired: Lifetime,
    repaired: Sequence[RenewedSystem],
    counts: Sequence[tuple[Lifetime, Callable[[Array], Array]]],
    t: Array,
    pace: float = 0.0,
) -> Array:
    """The integral of `system.pdf` from 0 to each t, by panels in ln t.

    Until a repair is likely to have ended, or a switch to have come at this `pace`, it is the F(t)
    of the `unrepaired` system. `counts` pairs units with their own known integrals: a panel that
    gets those right has missed no peak.
    """
    found = np.full(t.shape, unrepaired.cdf(0))
    wanted = np.log(t[t > 0])
    if not len(wanted):
        return found
    start = float(wanted.min())
    edges = np.unique(np.r_[wanted, np.arange(start, wanted.max(), _STEP)])
    left, right = edges[:-1], edges[1:]
    ends = parts = np.empty(0)
    while len(ends) + len(left) < _MOST_PANELS:
        fresh, error, missed = _panels(system, counts, left, right)
        every_end, every_part = np.r_[ends, right], np.r_[parts, fresh]
        order = np.argsort(every_end)
        head = float(unrepaired.cdf(np.exp(start)))
        sums = head + np.r_[0, np.cumsum(every_part[order])]
        totals = sums[np.searchsorted(every_end[order], np.sort(wanted), side="right")]
        allowed = _TOLERANCE * totals[np.searchsorted(np.sort(wanted), right)] + 1e-110
        rough = (missed | (error > allowed)) & (right - left > 1e-9)
        ends, parts = np.r_[ends, right[~rough]], np.r_[parts, fresh[~rough]]
        left, right = chebyshev.split(left[rough], right[rough], 3)
        head_error = _head_error(unrepaired, repaired, start) + pace * np.exp(start) * head
        if start > _EARLIEST and head_error > _TOLERANCE * totals[0]:
            left, right, start = np.r_[left, start - _STEP], np.r_[right, start], start - _STEP
        if not len(left):
            found[t > 0] = sums[np.searchsorted(every_end[order], wanted, side="right")]
            return found
    raise InputError(
        f"The expected failures up to t = {t.max():.6g} cannot be found to six digits: the lives "
        "are too regular for so late a time. Ask for earlier times, or use the failure frequency."
    )


def _panels(
    system: Lifetime,
    counts: Sequence[tuple[Lifetime, Callable[[Array], Array]]],
    left: Array,
    right: Array,
) -> tuple[Array, Array, Array]:
    """Each panel's integral, its error, and whether it misses a peak of some unit's frequency."""
    t = np.exp(chebyshev.points(left, right))
    weight = t * (right - left)[:, None]
    values, missed = system.pdf(t) * weight, np.zeros(len(t), dtype=bool)
    for unit, count in counts:
        before, after = count(t[:, [0, -1]]).T
        gap = np.abs(unit.pdf(t) * weight @ chebyshev.WEIGHTS - (after - before))
        missed |= gap > 1e-6 * after + 1e-20
    return values @ chebyshev.WEIGHTS, chebyshev.roughness(values), missed


def _head_error(unrepaired: Lifetime, repaired: Sequence[RenewedSystem], start: float) -> float:
    """About how far the expected failures by exp(start) may be from those without repair."""
    t = np.exp(start)
    mended = max((unit.repair.cdf(t) for unit in repaired), default=0.0)
    if any(unit.lifetime.cdf(t) * unit.repair.cdf(t) > 0.1 for unit in repaired):
        return np.inf
    return float((unrepaired.cdf(t) - unrepaired.cdf(0) * (1 - 1e-15)) * mended)
