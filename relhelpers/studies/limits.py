"""The limit laws of Kołowrocki (2007) for large systems, and their error against the exact law.

Each approximates R(t) by a standard curve at (t − b)/a, and keeps `a` and `b`.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.blocks import at_least, series
from relhelpers.lifetimes.laws import Exponential, Weibull, as_lifetime
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import NO_DENSITY, Array, Tails
from relhelpers.studies.improvement import improve, waiting_spares

__all__ = [
    "at_least_series",
    "improved_parallel",
    "improved_series",
    "max_error",
    "series_at_least",
]

_LEVELS = special.expit(np.linspace(-9, 9, 49))
_ZOOM = np.linspace(0, 1, 41)


class LimitLaw(Lifetime):
    """A limit law, with its norming constants."""

    law = title = "limit"

    def __init__(self, curve: Lifetime, a: float, b: float = 0.0) -> None:
        self._reduced, self.a, self.b = curve._simplest, a, b

    def __repr__(self) -> str:
        return f"<limit law with a={self.a:g}, b={self.b:g}>"

    def _stretched(self, factor: float) -> Lifetime:
        return LimitLaw(self._simplest.scaled(factor), self.a * factor, self.b * factor)


class LastSurvivors(Lifetime):
    """Works while `needed` survive of a Poisson number with mean exp(−(t − b)/a).

    The law has mass below t = 0, which counts as failed from the start.
    """

    def __init__(self, needed: int, a: float, b: float) -> None:
        self.needed, self.a, self.b = needed, a, b

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        log_mean = (self.b - t) / self.a
        mean, pdf = np.exp(log_mean), NO_DENSITY
        if density:
            pdf = np.exp(self.needed * log_mean - mean - math.lgamma(self.needed)) / self.a
        return Tails(special.gammainc(self.needed, mean), special.gammaincc(self.needed, mean), pdf)

    def _stretched(self, factor: float) -> Lifetime:
        return LastSurvivors(self.needed, self.a * factor, self.b * factor)


def series_at_least(needed: int, lines: int, segments: int, segment: Lifetime) -> LimitLaw:
    """`needed` of `lines` long series of Weibull segments (Proposition 1). It is exact."""
    check.count(needed=needed, lines=lines, segments=segments)
    shape, scale = _weibull_form(segment)
    a = scale * segments ** (-1 / shape)
    return LimitLaw(at_least(needed, Weibull(shape=shape, scale=a).copies(lines)), a)


def at_least_series(needed: int, strands: int, ropes: int, strand: Lifetime) -> LimitLaw:
    """A series of `ropes`, each needing a few of its many Weibull strands (Proposition 2)."""
    check.count(needed=needed, ropes=ropes)
    check.count(2, strands=strands)  # a divides by ln(strands)
    check.at_most(("needed", needed), ("strands", strands))
    shape, scale = _weibull_form(strand)
    b = scale * math.log(strands) ** (1 / shape)
    a = b / (shape * math.log(strands))
    return LimitLaw(series(LastSurvivors(needed, a, b).copies(ropes)), a, b)


def improved_series(
    method: str, unit: Lifetime, count: int, factor: float | None = None, cold: int | None = None
) -> LimitLaw:
    """The limit of `improve(…)` for a long series of exponential units (Proposition 3)."""
    exact = improve(method, unit, count, factor, cold)
    scale = _exponential_mean(unit)
    if method not in ("hot", "cold", "mixed"):
        return LimitLaw(exact, scale / count / ((method == "reduced_rate" and factor) or 1))
    a = scale * math.sqrt(2 / (2 * count - waiting_spares(method, count, cold)))
    return LimitLaw(Weibull(shape=2, scale=a), a)


def improved_parallel(
    method: str, unit: Lifetime, count: int, factor: float | None = None
) -> LimitLaw:
    """The Gumbel limit for many exponential units in parallel (Kwiatuszewska-Sarnecka).

    Each unit has a "hot" or a "cold" spare, or a "reduced_rate": its rate times `factor`.
    """
    check.count(3 if method == "cold" else 1, count=count)
    a = _exponential_mean(unit)
    if method == "reduced_rate":
        check.positive(factor=factor)
        a, centre = a / (factor or 1), math.log(count)
    elif method == "hot":
        centre = math.log(2 * count)
    elif method == "cold":  # the larger root of exp(x)/x = count, which has none below e
        centre = -float(special.lambertw(-1 / count, k=-1).real)
    else:
        raise InputError(f"The method must be reduced_rate, hot or cold, not '{method}'.")
    return LimitLaw(LastSurvivors(1, a, a * centre), a, a * centre)


def max_error(limit: object, exact: object) -> tuple[float, float]:
    """The largest difference in R(t) between two lifetimes, as a size, and its time."""
    one, other = as_lifetime(limit), as_lifetime(exact)
    times = np.unique(np.concatenate([[0.0], one.ppf(_LEVELS), other.ppf(_LEVELS)]))
    # One row closes in on the largest excess, and the other on the largest shortfall.
    grid = np.tile(times[np.isfinite(times)], (2, 1))
    signs, rows = np.array([[1], [-1]]), np.arange(2)
    for _ in range(4):
        gaps = signs * (one.sf(grid) - other.sf(grid))
        best = gaps.argmax(axis=1)
        error, time = max(zip(gaps[rows, best], grid[rows, best], strict=True))
        left = grid[rows, np.maximum(best - 1, 0)]
        right = grid[rows, np.minimum(best + 1, grid.shape[1] - 1)]
        grid = left[:, None] + (right - left)[:, None] * _ZOOM
    return abs(float(error)), float(time)


def _weibull_form(unit: object) -> tuple[float, float]:
    law = as_lifetime(unit)._simplest
    if isinstance(law, Weibull):
        return law.shape, law.scale
    if isinstance(law, Exponential) and law.rate > 0:
        return 1.0, 1 / law.rate
    raise InputError(
        f"A limit law needs a Weibull unit, or an exponential one of rate above 0, not {unit!r}."
    )


def _exponential_mean(unit: object) -> float:
    shape, scale = _weibull_form(unit)
    if shape != 1:
        raise InputError("The limit laws of improvement hold for exponential units alone.")
    return scale
