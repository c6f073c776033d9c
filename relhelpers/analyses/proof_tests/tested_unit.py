"""The availability of one unit whose failures stay hidden until a periodic test.

Let p_j be the chance that test j finds a new failure. That test begins a cycle: a repair, a life,
and a hidden failure until the next test. So p follows a renewal equation over the tests, with no
time step, and the unit's curve is its first life plus the sum of p_j times each cycle's curve.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from relhelpers.analyses.proof_test_schedule import ProofTest, split_by_coverage
from relhelpers.analyses.repair.renewal import repair_law
from relhelpers.analyses.repair.transforms import Fixed
from relhelpers.analyses.repair.unit_curves import UnitCurve
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.standby import Delayed, gamma_form, standby
from relhelpers.methods import chebyshev
from relhelpers.methods.convolution import mass_between
from relhelpers.methods.quadrature import integrals, refine
from relhelpers.methods.tails import Array, Tails

MOST_TESTS = 50_000  # that are followed one by one before the unit has settled

_LONG_RUN_CYCLES = 4000  # older ones are summed as an integral
_NEGLIGIBLE = 1e-18
_POINTS_AT_ONCE = 20_000


class HiddenFailures(UnitCurve):
    """A unit whose failures wait for a test."""

    def __init__(self, life: Lifetime, test: ProofTest, repair: object = 0.0) -> None:
        self.name, self.test = life.name, test
        revealed, self._missed = split_by_coverage(life, test.coverage)
        self._cycles = _Cycles(revealed._simplest, repair_law(repair), test, life.name or life)

    def after_test(self, number: Array, since: Array) -> Tails:
        """The tails at a time `since` the test of this number. Infinity is the long run."""
        up, down, rate = self._cycles.at(number, since)
        if self._missed is None:
            return Tails(up, down, rate)
        sf, cdf, pdf = self._missed.tails(self.test.time_of(number) + since, density=True)
        return Tails(up * sf, cdf + down * sf, rate * sf + up * pdf)

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        number = self.test.count_by(t)
        return self.after_test(number, np.fmax(t - self.test.time_of(number), 0))


class _Cycles:
    """The part of a unit that tests reveal. Arrays of values have the rows up, down and rate.

    A cycle's lag is the number of tests since the one that began it. An exponential unit that works
    is as good as new, so its cycles are followed only for as long as a repair may last.
    """

    def __init__(self, life: Lifetime, repair: Lifetime, test: ProofTest, name: object) -> None:
        self._life, self._repair, self._test, self._name = life, repair, test, name
        form = gamma_form(life)
        self._is_memoryless = bool(form and form[0] == 1) or not life.cdf(np.inf)
        if isinstance(repair, Fixed):
            self._cycle: Lifetime = Delayed(life, repair.time)
        elif isinstance(repair, Exponential) and isinstance(life, Exponential):
            self._cycle = _TwoStages(repair.rate, life.rate)
        else:
            self._cycle = standby(repair, life)
        followed = repair.isf(_NEGLIGIBLE) + (0 if self._is_memoryless else life.isf(_NEGLIGIBLE))
        self._lags = math.ceil(min(followed / test.interval, MOST_TESTS))
        self._found, self._working = np.zeros(1), np.ones(1)  # by test; 0 is the start
        self._has_settled = False
        self._table: tuple[Array, Array] = np.zeros(1), np.empty((0, 1, 3, chebyshev.DEGREE + 1))
        self._series: dict[float, Array] = {}

    def at(self, number: Array, since: Array) -> Array:
        values, late = np.empty((3, len(number))), np.isinf(number)
        if late.any():
            values[:, late] = self._in_long_run(since[late])
        if not late.all():
            values[:, ~late] = self._from_new(number[~late], since[~late])
        values[:2] = values[:2].clip(0, 1)
        return values

    def _from_new(self, number: Array, since: Array) -> Array:
        if not self._lags:  # each test leaves it as good as new
            return np.array(self._life.tails(since, density=True))
        self._follow(number.max())
        index = np.minimum(number, len(self._found) - 1).astype(int)
        if self._is_memoryless:
            values = self._working[index] * np.array(self._life.tails(since, density=True))
        else:
            start = self._test.time_of(number)
            now = self._life.tails(start + since, density=True)
            values = np.array([now.sf, now.risk_above(self._life.tails(start)), now.pdf])
        values += np.where(index > 0, self._found[index] * self._cycle_values(0.0, since), 0)
        return np.asarray(values + self._older(index, since, min(self._lags, index.max())))

    def _in_long_run(self, since: Array) -> Array:
        if not self._lags:
            return np.array(self._life.tails(since, density=True))
        if math.isinf(self._life.mean()):  # sooner or later it has a life that never ends
            return np.array([1 + 0 * since, 0 * since, 0 * since])
        values = self._all_cycles(since) * self._long_run_chance
        values[0] = np.where(self._is_cut_short, 1 - values[1], values[0])
        return values

    @property
    def _is_cut_short(self) -> bool:
        return self._lags > _LONG_RUN_CYCLES and not self._is_memoryless

    @cached_property
    def _long_run_chance(self) -> float:
        """The limit of p: one over the mean number of tests in a cycle."""
        interval = self._test.interval
        if not self._is_cut_short:
            return float(1 / self._all_cycles(np.array([interval]))[:2].sum())
        edges = interval * np.r_[0, np.geomspace(1e-9, 1, 10)]
        (down,) = integrals(lambda x: self._all_cycles(x)[1], edges, 1e-9, self._refusal)
        return float(interval / (self._life.mean() + down))

    def _all_cycles(self, since: Array) -> Array:
        """The sum of a cycle's values over all lags."""
        interval, lags = self._test.interval, self._lags
        lags = _LONG_RUN_CYCLES if self._is_cut_short else lags
        values = self._cycle_values(0.0, since) + self._older(np.full(len(since), -1), since, lags)
        if self._is_memoryless:
            working = self._cycle.sf(lags * interval) / self._life.cdf(interval)
            values += working * np.array(self._life.tails(since, density=True))
        elif self._is_cut_short:  # the midpoint rule, turned round
            start = (lags - 0.5) * interval
            values[1] += since / interval * self._cycle.sf(start + since / 2)
            values[2] += self._cycle.sf(start + since) / interval
        return np.asarray(values)

    def _cycle_values(self, start: Any, since: Array) -> Array:
        """Up, down and failing, of a cycle that was still going at a test at its age `start`."""
        cycle = self._cycle.tails(start + since, density=True)
        repair = self._repair.tails(start + since)
        hidden = cycle.risk_above(self._cycle.tails(start))
        return np.array([repair.risk_above(cycle), repair.sf + hidden, cycle.pdf])

    def _follow(self, last: float) -> None:
        """Solve for p up to the test `last`, or until it has stopped changing."""
        if self._has_settled or last < len(self._found):
            return
        count = int(min(last, MOST_TESTS))
        lags, test = min(self._lags, count), self._test
        cycle = self._cycle.tails(test.interval * np.arange(lags + 1))
        ending = mass_between(*cycle[:2])[::-1].copy()
        found, working = np.zeros(lags + count + 1), np.ones(count + 1)
        if self._is_memoryless:
            lasts, fails, _ = self._life.tails([test.offset + test.interval, test.interval])
        else:
            first = self._life.tails(test.time_of(np.arange(count + 1.0)))
            found[lags + 1 :] = mass_between(*first[:2])
        for n in range(1, count + 1):
            found[lags + n] += found[n : lags + n] @ ending
            if self._is_memoryless:
                found[lags + n] += working[n - 1] * fails[min(n - 1, 1)]
                working[n] = working[n - 1] * lasts[min(n - 1, 1)] + found[n] * cycle.sf[-1]
            is_past_first_life = n > self._lags + 2 and not n % 8
            if is_past_first_life and np.ptp(found[n - 1 : lags + n + 1]) <= 1e-11 * found[n]:
                self._has_settled = True
                break
        if last > count and not self._has_settled:
            raise InputError(
                f"'{self._name}' has not settled after {MOST_TESTS:,} tests, which is the limit.",
                kind="too large",
                remedy="Ask for earlier times, or a shorter horizon.",
            )
        self._found, self._working = found[lags : lags + n + 1], working[: n + 1]

    def _older(self, index: Array, since: Array, lags: int) -> Array:
        """The sum of p times the cycles of lag 1 and more, after each test; −1 takes p as 1.

        These are smooth between tests, so they are summed once as Chebyshev series.
        """
        values = np.zeros((3, len(index)))
        if lags < 2:
            return values
        if len(self._table[1]) < lags - 1:
            self._table, self._series = self._tabulated(lags), {}
        edges, table = self._table
        for first in range(0, len(index), _POINTS_AT_ONCE):
            here = slice(first, first + _POINTS_AT_ONCE)
            tests, which = np.unique(index[here], return_inverse=True)
            for n in set(tests.tolist()) - self._series.keys():
                chances = np.ones(lags - 1) if n < 0 else self._found[1:n][::-1][: lags - 1]
                self._series[n] = np.tensordot(chances, table[: len(chances)], 1)
            x = np.minimum(since[here] / self._test.interval, 1)
            panel = np.searchsorted(edges[:-1], x, side="right") - 1
            position = 2 * (x - edges[panel]) / np.diff(edges)[panel] - 1
            series = np.concatenate([self._series[n] for n in tests.tolist()])
            rows = which * (len(edges) - 1) + panel
            values[:, here] = [chebyshev.evaluated(series[:, i], rows, position) for i in range(3)]
        return values

    def _tabulated(self, lags: int) -> tuple[Array, Array]:
        """The edges of panels over one interval, and coefficients by [lag, panel, row, order]."""
        interval = self._test.interval
        starts = interval * np.arange(1, lags)
        size = np.minimum(*self._cycle.tails(np.r_[starts, lags * interval])[:2]).max()

        def sample(left: Array, right: Array) -> list[Array]:
            since = interval * chebyshev.points(left, right)
            values = self._cycle_values(starts[:, None, None], since).transpose(2, 1, 0, 3)
            return [np.nan_to_num(values, posinf=0)]

        def judge(left: Array, right: Array, values: Array) -> tuple[tuple[Array, Array], Any]:
            order = np.argsort(left)
            roughness = chebyshev.roughness(values[:, :, 1]).max(axis=1)
            rough = roughness > 1e-9 * max(size, values[:, :, 1].max())
            return (np.r_[left[order], 1], values[order]), rough

        edges, values = refine([np.zeros(1), np.ones(1)], sample, judge, self._refusal, 2, 200)
        return edges, np.ascontiguousarray((values @ chebyshev.TO_COEFFICIENTS).swapaxes(0, 1))

    @property
    def _refusal(self) -> str:
        return f"The curve of '{self._name}' between its tests cannot be found to six digits."


class _TwoStages(Lifetime):
    """An exponential repair and then an exponential life, which need no convolution."""

    def __init__(self, *rates: float) -> None:
        self._slow, self._fast = sorted(rates)

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        slow, gap = self._slow * t, (self._fast - self._slow) * t
        second = slow * np.exp(-slow) * np.where(gap > 0, -np.expm1(-gap) / gap, 1)
        fast = slow + gap
        early = (
            slow * fast * (1 / 2 - (slow + fast) / 6 + (fast * fast + slow * (slow + fast)) / 24)
        )
        cdf = np.where(fast < 1e-4, early, -np.expm1(-slow) - second)
        return Tails(np.exp(-slow) + second, cdf, self._fast * second)
