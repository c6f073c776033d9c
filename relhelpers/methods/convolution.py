"""The sum of two independent lifetimes, to a small relative error in both tails."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebval
from scipy.special import expit

from relhelpers.errors import InputError
from relhelpers.methods import chebyshev, quadrature
from relhelpers.methods.tails import NO_DENSITY, Array, Indices, Tails

Life = Callable[[Array, bool], Tails]  # from times, and whether the density is wanted

_INTEGRAL_TOLERANCE = 1e-9
_TABLE_TOLERANCE = 1e-8
_NEGLIGIBLE = 1e-112  # probabilities are promised down to 1e-100
_MOST_PANELS = 4000
_NARROWEST_PANEL = 1e-9
_TIMES_AT_ONCE = 256
_FAR = 1e-20
_MOST_PANELS_A_TIME = 1000
_TOO_IRREGULAR = (
    "The members of a standby block are too irregular for their sum to be found to six digits. "
    "Give them smoother laws."
)

_FIRST_TABLE_EDGES = [-700.0, -300, -100, -50, *range(-24, 25, 4), 50, 100, 300, 700]
_STEPS = np.arange(-24, 24.5, 0.5)
_FIRST_SPLITS = np.array([-np.inf, -45, -24, -9, -2.5, 2.5, 9, 24, 45, np.inf])
_HALF_SPLITS = np.array([-np.inf, -45, -24, -9, -2.5, 0])


class SumTable:
    """The tails of one life followed by another. For two like lives, give one function twice.

    ln(F/R) is smooth in ln t, so it is kept as a table of Chebyshev series, whose panels are
    worked out when first needed. Their edges are fixed, so no result depends on earlier calls.
    """

    def __init__(self, first: Life, second: Life) -> None:
        self.first, self.second = first, second
        times = np.concatenate([[0.0, np.inf], np.exp(_STEPS) / 2])
        one, two = first(times, False), second(times, False)
        self._ends = np.array([one.sf + one.cdf * two.sf, one.cdf * two.cdf])[:, :2]  # at 0 and ∞
        # The far tail is costly and seldom wanted, so it gets panels of its own.
        far = _STEPS[np.argmax((one.sf * two.sf)[2:] < _FAR) - 1]
        edges = np.array(sorted({*_FIRST_TABLE_EDGES, far}))
        self._left, self._right = edges[:-1], edges[1:]
        self._series = np.full((len(self._left), chebyshev.DEGREE + 1), np.nan)

    def tails(self, t: Array, density: bool) -> Tails:
        """R, F and, if asked for, f at times from 0 to infinity."""
        x = np.clip(np.log(t), self._left[0], self._right[-1])
        at_an_end = (t == 0) | (t == np.inf)
        self.fill(x[~at_an_end])
        panel = np.searchsorted(self._left, x, side="right") - 1
        half = (self._right - self._left)[panel] / 2
        position = (x - self._left[panel]) / half - 1
        odds = chebval(position, self._series.T.take(panel, axis=1), tensor=False)
        sf, cdf, pdf = expit(-odds), expit(odds), NO_DENSITY
        if density:
            slope = chebval(position, chebder(self._series.T)[:, panel], tensor=False) / half
            pdf = np.where(at_an_end, 0.0, np.maximum(slope, 0) * sf * cdf / t)
        if at_an_end.any():
            sf[at_an_end], cdf[at_an_end] = self._ends[:, (t[at_an_end] > 0).astype(int)]
        return Tails(sf, cdf, pdf)

    def fill(self, x: Array | None) -> None:
        """Work out the panels that hold these values of ln t, or all panels."""
        while True:
            wanted = np.isnan(self._series[:, 0])
            if x is not None and wanted.any():
                holder = np.searchsorted(self._left, x, side="right") - 1
                wanted &= np.bincount(holder, minlength=len(wanted)) > 0
            if not wanted.any():
                return
            if len(wanted) > _MOST_PANELS:
                raise InputError(_TOO_IRREGULAR)
            left, right = self._left[wanted], self._right[wanted]
            series = self._series.copy()
            series[wanted] = self._fit(left, right)
            rough = wanted & np.isnan(series[:, 0])
            if not rough.any():
                self._series = series
                return
            middles = (self._left[rough] + self._right[rough]) / 2
            after = np.flatnonzero(rough) + 1
            self._left = np.insert(self._left, after, middles)
            self._right = np.insert(self._right, after - 1, middles)
            self._series = np.insert(series, after, np.nan, axis=0)

    def _fit(self, left: Array, right: Array) -> Array:
        """The series of ln(F/R) on each panel; NaN where the panel must be split."""
        t = np.exp(chebyshev.points(left, right)).ravel()
        pieces = [t[at : at + _TIMES_AT_ONCE] for at in range(0, len(t), _TIMES_AT_ONCE)]
        found = np.concatenate([convolve(self.first, self.second, t).log_odds() for t in pieces])
        odds = np.clip(found, -800, 800).reshape(len(left), -1)
        largest_tail = expit(np.minimum(odds.max(axis=1), -odds.min(axis=1)))
        series: Array = odds @ chebyshev.TO_COEFFICIENTS
        allowed = np.minimum(_TABLE_TOLERANCE + _NEGLIGIBLE / largest_tail, 1e-3)
        rough = ~(chebyshev.roughness(odds) <= allowed)
        # Beyond the promised range a tail is 0, and at the very edge of a bounded law, a step.
        beyond = largest_tail < _NEGLIGIBLE
        flat = rough & (beyond | (right - left < _NARROWEST_PANEL))
        series[rough] = np.nan
        series[flat] = 0
        middle = odds[:, chebyshev.DEGREE // 2]
        series[flat, 0] = np.where(beyond, np.copysign(800, middle), middle)[flat]
        return series


def convolve(first: Life, second: Life, t: Array) -> Tails:
    """R(t) = R₁(t) + ∫ R₂(t − x) dF₁(x) and F(t) = ∫ F₂(t − x) dF₁(x), over 0 ≤ x ≤ t.

    With x = t / (1 + e^−s), densities that are infinite at 0 become harmless. On each panel in s
    the first law's mass is known exactly and the second's tails are monotone. That bounds the
    panel's part, so most need no quadrature and no narrow peak can be missed.
    """

    def tails_at(time: Array, s: Array, density: bool) -> tuple[Tails, Array]:
        odds = np.exp(s)
        rest = 1 / (1 + odds)
        x, y = time / (1 + 1 / odds), time * rest
        one, two = first(x.ravel(), density), second(y.ravel(), False)
        pdf = NO_DENSITY
        if density:
            pdf = one.pdf.reshape(x.shape) * x * rest
            pdf[~np.isfinite(pdf)] = 0
        later = np.array([two.sf, two.cdf]).reshape(2, *x.shape)
        return Tails(one.sf.reshape(x.shape), one.cdf.reshape(x.shape), pdf), later

    def by_time(values: Array, owner: Indices) -> Array:
        return np.array([np.bincount(owner, row, len(t)) for row in values])

    splits = _HALF_SPLITS if first == second else _FIRST_SPLITS
    one, later = tails_at(t[:, None], splits, False)
    total = one.cdf[:, 0] * later[:, :, 0]
    if first == second:
        # Half of each tail comes from x ≤ t/2, but for both lives being on one side.
        total += [one.sf[:, -1] ** 2 / 2, -(one.cdf[:, -1] ** 2) / 2]
    else:
        total[0] += one.sf[:, -1]
    mass = _mass(one.sf, one.cdf)
    least, gap = np.minimum(later[..., :-1], later[..., 1:]), np.abs(np.diff(later))
    floor = total + (mass * least).sum(axis=-1)
    needed = (mass * gap > _INTEGRAL_TOLERANCE * floor[..., None] + _NEGLIGIBLE * 1e-9).any(axis=0)
    needed &= np.isfinite(splits[:-1] + splits[1:])  # else narrower than a float can tell
    total += (mass * (least + gap / 2) * ~needed).sum(axis=-1)
    owner, panel = np.nonzero(needed)

    def sample(left: Array, right: Array, owner: Indices) -> list[Array]:
        one, later = tails_at(t[owner, None], chebyshev.points(left, right), True)
        ends = slice(None, None, chebyshev.DEGREE)
        mass = _mass(one.sf[:, ends], one.cdf[:, ends])[:, 0]
        least, gap = (
            np.minimum(later[..., 0], later[..., -1]),
            np.abs(later[..., 0] - later[..., -1]),
        )
        weight = one.pdf * (right - left)[:, None]
        excess = weight * (later - least[..., None])
        part = mass * least + np.minimum(np.maximum(excess @ chebyshev.WEIGHTS, 0), mass * gap)
        error = chebyshev.roughness(excess) + np.abs(weight @ chebyshev.WEIGHTS - mass) * gap
        return [part.T, np.minimum(error, mass * gap).T]

    def judge(_: Array, __: Array, owner: Indices, part: Array, error: Array) -> tuple[Array, Any]:
        found = total + by_time(part.T, owner)
        allowed = _INTEGRAL_TOLERANCE * found + _NEGLIGIBLE * 1e-9
        rough = (allowed[:, owner] < error.T).any(axis=0)
        if len(owner) >= _MOST_PANELS_A_TIME and rough.any():
            rough &= np.bincount(owner)[owner] < _MOST_PANELS_A_TIME
        return found, rough

    if owner.size:
        panels = [splits[panel], splits[panel + 1], owner]
        most = 3 * _MOST_PANELS_A_TIME * len(t)
        total = quadrature.refine(panels, sample, judge, _TOO_IRREGULAR, 3, most)
    return Tails(*(np.maximum(2 * total, 0) if first == second else total))


def _mass(sf: Array, cdf: Array) -> Array:
    """The probability between neighbouring times, from whichever tail is the smaller."""
    later = cdf[..., 1:]
    return np.maximum(np.where(later < 0.5, later - cdf[..., :-1], sf[..., :-1] - sf[..., 1:]), 0)
