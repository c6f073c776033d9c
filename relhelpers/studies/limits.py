"""The limit laws of Kołowrocki (2007) for large systems, and their error against the exact law.

Each approximates R(t) by a standard curve at (t − b)/a, and keeps `a` and `b`.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.blocks import at_least, series
from relhelpers.lifetimes.laws import Exponential, Weibull
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.moments import SURVEY_TIMES
from relhelpers.methods.tails import NO_DENSITY, Array, Tails
from relhelpers.studies.improvement import improve, waiting_spares

__all__ = [
    "at_least_series",
    "improved_parallel",
    "improved_series",
    "max_error",
    "series_at_least",
]

_FIRST_TIMES = np.r_[0.0, SURVEY_TIMES]
_PIECES = np.arange(1, 24) / 24
_FARTHEST_ODDS, _ODDS_STEP = 9.0, 0.4  # of ln(F/R): how far and how closely a curve is followed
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
    """The limit law of `needed` out of `lines` long series (Proposition 1). It is exact.

    Parameters
    ----------
    needed, lines, segments : int
        How many lines must work, how many there are, and the segments in each.
    segment : Weibull or Exponential
        The life of one segment. Then a = scale·segments^(−1/shape), and b = 0.

    Examples
    --------
    >>> series_at_least(2, 3, 100, Weibull(shape=2, scale=50))
    <limit law with a=5, b=0>
    """
    check.count(needed=needed, lines=lines, segments=segments)
    shape, scale = _weibull_form(segment)
    a = scale * segments ** (-1 / shape)
    return LimitLaw(at_least(needed, Weibull(shape=shape, scale=a).copies(lines)), a)


def at_least_series(needed: int, strands: int, ropes: int, strand: Lifetime) -> LimitLaw:
    """The limit law of ropes in series, each needing a few of many strands (Proposition 2).

    Parameters
    ----------
    needed, strands, ropes : int
        How many strands of a rope must work, how many it has, and the ropes in series.
    strand : Weibull or Exponential
        Then b = scale·(ln strands)^(1/shape), and a = b/(shape·ln strands).

    Examples
    --------
    >>> at_least_series(5, 100, 10, Exponential(mean=2))
    <limit law with a=2, b=9.21034>
    """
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
    """The limit law of a long, improved series of exponential units (Proposition 3).

    Parameters
    ----------
    method, unit, count, factor, cold
        As for `improve`.

    Examples
    --------
    >>> improved_series("hot", Exponential(mean=50), 100)
    <limit law with a=5, b=0>
    """
    exact = improve(method, unit, count, factor, cold)
    scale = _exponential_mean(unit)
    if method not in ("hot", "cold", "mixed"):
        return LimitLaw(exact, scale / count / ((method == "reduced_rate" and factor) or 1))
    a = scale * math.sqrt(2 / (2 * count - waiting_spares(method, count, cold)))
    return LimitLaw(Weibull(shape=2, scale=a), a)


def improved_parallel(
    method: str, unit: Lifetime, count: int, factor: float | None = None
) -> LimitLaw:
    """The Gumbel limit for many improved exponential units in parallel (Kwiatuszewska-Sarnecka).

    Parameters
    ----------
    method : str
        Each unit has a "hot" or a "cold" spare, or a "reduced_rate": its rate times `factor`.
    unit, count, factor
        As for `improve`.

    Examples
    --------
    >>> improved_parallel("hot", Exponential(mean=1), 50)
    <limit law with a=1, b=4.60517>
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
    """The largest difference in R(t) between two lifetimes, as a size, and its time.

    Parameters
    ----------
    limit, exact : Lifetime
        An approximation, and the law that it stands for.

    Examples
    --------
    >>> error, time = max_error(Exponential(mean=1), Exponential(mean=2))
    >>> round(error, 4), round(time, 2)
    (0.25, 1.39)
    """
    one, other = as_lifetime(limit), as_lifetime(exact)
    times, gaps = _gaps_along(one, other)
    # One row closes in on the largest excess, and the other on the largest shortfall.
    signs, rows = np.array([[1], [-1]]), np.arange(2)
    grid, gaps = np.tile(times, (2, 1)), signs * gaps
    for _ in range(3):
        best = gaps.argmax(axis=1)
        left = grid[rows, np.maximum(best - 1, 0)]
        right = grid[rows, np.minimum(best + 1, grid.shape[1] - 1)]
        grid = left[:, None] + (right - left)[:, None] * _ZOOM
        gaps = signs * (one.sf(grid) - other.sf(grid))
    return abs(float(gaps.max())), float(grid.flat[gaps.argmax()])


def _gaps_along(one: Lifetime, other: Lifetime) -> tuple[Array, Array]:
    """Rising times, so close that neither curve moves far between two, and the difference in R."""
    known, times = np.empty((4, 0)), _FIRST_TIMES
    while times.size:
        first, second = one.tails(times), other.tails(times)
        with np.errstate(divide="ignore"):
            found = [times, first.sf - second.sf, first.log_odds(), second.log_odds()]
        known = np.concatenate([known, found], axis=1)
        known = known[:, known[0].argsort()]
        steps = np.diff(known[2:].clip(-_FARTHEST_ODDS, _FARTHEST_ODDS)).max(axis=0)
        low, high = known[0, :-1], known[0, 1:]
        is_wide = (steps > _ODDS_STEP) & (low > 0) & (high > low * (1 + 1e-12))
        low, high = low[is_wide, None], high[is_wide, None]
        times = (low * (high / low) ** _PIECES).ravel()
    return known[0], known[1]


def _weibull_form(unit: object) -> tuple[float, float]:
    law = as_lifetime(unit)._simplest
    if isinstance(law, Weibull) and not law.location:
        return law.shape, law.scale
    if isinstance(law, Exponential) and law.rate > 0:
        return 1.0, 1 / law.rate
    raise InputError(
        "A limit law needs a Weibull unit with no location, or an exponential one of rate above "
        f"0, not {unit!r}."
    )


def _exponential_mean(unit: object) -> float:
    shape, scale = _weibull_form(unit)
    if shape != 1:
        raise InputError("The limit laws of improvement hold for exponential units alone.")
    return scale
