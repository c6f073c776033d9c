"""The expected failures of a repairable system: the integral of its failure frequency."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from relhelpers.analyses.repair.renewal import RenewedSystem
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods import chebyshev
from relhelpers.methods.quadrature import refine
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
    refusal = (
        f"The expected failures up to t = {t.max():.6g} cannot be found to six digits: the lives "
        "are too regular for so late a time. Ask for earlier times, or use the failure frequency."
    )

    def running_sums(edges: Array, known: float) -> Array:
        """The integral from the first edge to each, to within a small part of it and `known`."""

        def judge(left: Array, right: Array, *samples: Array) -> tuple[Array, Any]:
            (parts, errors, missed), span = samples, np.searchsorted(edges, left, side="right")
            sums = np.bincount(span, parts, len(edges)).cumsum()
            asked = np.searchsorted(edges, ends[np.searchsorted(ends, right)])  # the next time
            due = np.minimum(asked, len(sums) - 1)
            rough = (missed > 0) | (errors > _TOLERANCE * (known + sums[due]) + 1e-110)
            return sums, rough & (right - left > 1e-9)

        sample = partial(_panels, system, counts)
        return refine([edges[:-1], edges[1:]], sample, judge, refusal, 3, _MOST_PANELS)

    ends = np.unique(wanted)
    start, early = float(ends[0]), 0.0
    while True:
        head = float(unrepaired.cdf(np.exp(start)))
        error = _head_error(unrepaired, repaired, start) + pace * np.exp(start) * head
        if start <= _EARLIEST or error <= _TOLERANCE * (early + head):
            break
        early += running_sums(start - _STEP * np.arange(2.0, -1, -1), early)[-1]
        start -= 2 * _STEP
    edges = np.unique(np.r_[ends, np.arange(ends[0], ends[-1], _STEP)])
    later = running_sums(edges, head + early) if len(edges) > 1 else np.zeros(1)
    found[t > 0] = head + early + later[np.searchsorted(edges, wanted)]
    return found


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
