"""A life whose tails are costly, kept as a table that is filled as it is needed."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.polynomial.chebyshev import chebder

from relhelpers.errors import InputError
from relhelpers.methods import chebyshev
from relhelpers.methods.tails import Array, Indices, Tails, from_log_odds

TOO_IRREGULAR = (
    "The laws of a standby or load-sharing block's members are too irregular for its life to be "
    "found to six digits. Give them smoother laws."
)
NARROWEST_PANEL = 1e-9

_REACH = 700.0  # of the table, in ln t
_MOST_PANELS = 4000
_TIMES_AT_ONCE = 256
_TO_SLOPE = chebder(np.eye(chebyshev.DEGREE + 1), axis=1)


class OddsTable:
    """The life whose R and F are `exact(t)`, and `ends` at 0 and ∞. Its density is their slope.

    ln(F/R) is smooth in ln t, so it is kept as Chebyshev series on panels, from `edges` in ln t.
    Those are fixed, so no result depends on earlier calls. A tail below `negligible` may be 0.
    """

    def __init__(
        self,
        exact: Callable[[Array], Tails],
        ends: Array,
        edges: Iterable[float],
        tolerance: float,
        negligible: float,
    ) -> None:
        self._exact, self._ends = exact, ends
        self._tolerance, self._negligible = tolerance, negligible
        cuts = np.array(sorted({-_REACH, *edges, _REACH}))
        self._left, self._right = cuts[:-1], cuts[1:]
        self._series = np.full((len(self._left), chebyshev.DEGREE + 1), np.nan)

    def tails(self, t: Array, density: bool) -> Tails:
        """R, F and, if asked for, f at times from 0 to infinity."""
        x = np.minimum(np.maximum(np.log(t), -_REACH), _REACH)
        at_an_end = (t == 0) | (t == np.inf)
        has_ends = np.count_nonzero(at_an_end)
        panel = self._left.searchsorted(x, side="right") - 1
        while self._work_out(panel[~at_an_end] if has_ends else panel):
            panel = self._left.searchsorted(x, side="right") - 1
        half = (self._right - self._left)[panel] / 2
        position = (x - self._left[panel]) / half - 1
        sf, cdf, pdf = from_log_odds(chebyshev.evaluated(self._series, panel, position))
        if density:
            slope = chebyshev.evaluated(self._series @ _TO_SLOPE, panel, position) / half
            pdf = np.where(at_an_end, 0.0, np.maximum(slope, 0) * sf * cdf / t)
        if has_ends:
            sf[at_an_end], cdf[at_an_end] = self._ends[:, (t[at_an_end] > 0).astype(int)]
        return Tails(sf, cdf, pdf)

    def fill(self) -> None:
        """Work out the whole table."""
        while self._work_out(slice(None)):
            pass

    def _work_out(self, panels: Indices | slice) -> bool:
        """Find the series that these panels lack, and say whether any had to be split instead."""
        wanted = np.zeros(len(self._left), dtype=bool)
        wanted[panels] = True
        wanted &= np.isnan(self._series[:, 0])
        if not np.count_nonzero(wanted):
            return False
        if len(wanted) > _MOST_PANELS:
            raise InputError(TOO_IRREGULAR)
        self._series[wanted] = self._fit(self._left[wanted], self._right[wanted])
        (rough,) = (wanted & np.isnan(self._series[:, 0])).nonzero()
        if rough.size:
            middles = (self._left[rough] + self._right[rough]) / 2
            self._left = np.insert(self._left, rough + 1, middles)
            self._right = np.insert(self._right, rough, middles)
            self._series = np.insert(self._series, rough + 1, np.nan, axis=0)
        return bool(rough.size)

    def _fit(self, left: Array, right: Array) -> Array:
        """The series of ln(F/R) on each panel; NaN where the panel must be split."""
        t = np.exp(chebyshev.points(left, right)).ravel()
        pieces = [t[at : at + _TIMES_AT_ONCE] for at in range(0, len(t), _TIMES_AT_ONCE)]
        found = np.concatenate([self._exact(t).log_odds() for t in pieces])
        odds = np.minimum(np.maximum(found, -800), 800).reshape(len(left), -1)
        series: Array = odds @ chebyshev.TO_COEFFICIENTS
        roughness = chebyshev.roughness(odds)
        if roughness.max() <= self._tolerance:
            return series
        largest_tail = 1 / (1 + np.exp(np.maximum(odds.min(axis=1), -odds.max(axis=1))))
        rough = ~(roughness <= np.minimum(self._tolerance + self._negligible / largest_tail, 1e-3))
        # Beyond the promised range a tail is 0, and at the very edge of a bounded law, a step.
        beyond = largest_tail < self._negligible
        flat = rough & (beyond | (right - left < NARROWEST_PANEL))
        series[rough] = np.nan
        series[flat] = 0
        middle = odds[:, chebyshev.DEGREE // 2]
        series[flat, 0] = np.where(beyond, np.copysign(800, middle), middle)[flat]
        return series
