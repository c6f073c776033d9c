"""The mean over time of an unavailability, which may rise for a short outage and fall again."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.quadrature import integrals
from relhelpers.methods.tails import Array

Cycle = tuple[Lifetime, Lifetime]  # a life, and the repair that follows it

_MOST_CUTS = 2_000
_REFUSAL = "The mean over time cannot be found to six digits. Ask for a shorter time."


def mean_up_to(curve: Callable[[Array], Array], horizon: float, cycles: Iterable[Cycle]) -> float:
    """The mean of a curve from 0 to the horizon, for a system with these cycles."""
    edges = np.unique(np.r_[0, horizon, cuts_for(cycles, horizon)])
    starts, lengths = edges[:-1, None], np.diff(edges)
    (total,) = mean_over_a_span(lambda shares: lengths @ curve(starts + lengths[:, None] * shares))
    return min(float(total / horizon), 1.0)


def mean_over_a_span(functions: Callable[[Array], Array], points_at_once: int = 10**6) -> Array:
    """The mean of each row of `functions(x)` over x from 0 to 1.

    With x = u⁴ the points crowd near 0, where repairs end and a density may be infinite.
    """

    def stretched(u: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(u > 0, functions(u**4) * 4 * u**3, 0)

    edges = np.array([0, 0.25, 0.5, 1])
    return integrals(stretched, edges, 1e-8, _REFUSAL, 1e-300, 1000, points_at_once)


def cuts_for(cycles: Iterable[Cycle], end: float) -> list[float]:
    """Times that cut 0 … end into spans in which no outage can hide between the points.

    The k-th outage of a regular cycle comes within a few σ√k of its mean time. A span may be a
    hundred times as long as that, and any length once the outages overlap.
    """
    cuts: list[float] = []
    for life, repair in cycles:
        for law in (part for part in life.walk() if not part.members):
            if isinstance(law, Exponential) and isinstance(repair, Exponential):
                continue
            early, middle, late = law._times_in_service([0.16, 0.5, 0.84]).tolist()
            length, spread = middle + repair.mean(), math.hypot((late - early) / 2, repair.std())
            if not 0 < 10 * spread < length < math.inf:
                continue
            step, last = 50 * spread / length, min(math.sqrt(end / length), length / spread / 5)
            if last - 1 > (_MOST_CUTS - len(cuts)) * step:
                raise InputError(_REFUSAL, kind="too large")
            cuts += (length * np.arange(max(1 - step, 0), last + step, step) ** 2).tolist()
            cuts += [max(middle - 25 * (late - early), 0)]
    return [cut for cut in cuts if cut < end]
