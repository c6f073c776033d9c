"""Standby of any number of ageing units, where each spare costs only one-dimensional integrals."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebint

from relhelpers.methods import chebyshev, quadrature
from relhelpers.methods.convolution import NEGLIGIBLE, Life, SumTable, mass_between
from relhelpers.methods.counting import joint_tally
from relhelpers.methods.coupling import Coupling, Units, delayed
from relhelpers.methods.moments import SURVEY
from relhelpers.methods.odds_table import NARROWEST_PANEL, TOO_IRREGULAR
from relhelpers.methods.tails import NO_DENSITY, Array, Tails, complement

MOST_SPARES = 100


def one_running(rule: Coupling, lives: Sequence[Life]) -> Life:
    """The life of warm standby in which one unit runs.

    A spare that is called at time s has the age d·s. If alive it lasts until (1 − d)·s + its life,
    and if dead it passes the call on. So the law of each call's time follows from the last one's.
    """
    call, chance, stuck = lives[0], 1.0, complement(rule.switch)
    ended: list[tuple[float, Life]] = []
    for number, spare in enumerate(lives[1:], 1):
        ways = [(chance * rule.switch, SumTable(call, spare, rule.dormancy).tails)]
        if number == rule.spare:
            ended.append((chance * stuck, call))
        elif stuck:
            alive, dead = (_Given(call, spare, rule.dormancy, is_dead) for is_dead in (False, True))
            ended.append((chance * stuck * alive.chance, alive.tails))
            ways.append((chance * stuck * dead.chance, dead.tails))
        if not (chance := sum(share for share, _ in ways)):
            break
        call = _mixed(ways)
        if number < rule.spare:  # its table is filled now, so that no later call goes deep
            call(np.exp(SURVEY), False)
    return _mixed([*ended, (chance, call)])


def cold_and_alike(rule: Coupling, unit: Units) -> Callable[[Array], Tails]:
    """R and F for like cold spares: each running place counts its failures as a renewal process."""
    sums = [unit.life]
    for _ in range(rule.spare):
        sums.append(SumTable(sums[-1], unit.life).tails)
        sums[-1](np.exp(SURVEY), False)
    sums = [delayed(life, count * unit.delay) for count, life in enumerate(sums, 1)]
    log_passed = np.log(np.full(rule.spare + 1, rule.switch) ** np.arange(rule.spare + 1))

    added = partial(joint_tally, needed=rule.spare + 1)

    def tails(t: Array) -> Tails:
        sf, cdf = np.stack([np.array(life(t, False)[:2]) for life in sums], axis=-1)
        # A row for each number of failures, and the last for too many.
        total = place = np.vstack([sf[:, 0], mass_between(cdf, sf).T, cdf[:, -1]])
        for digit in bin(rule.needed)[3:]:
            total = added(total, total)
            total = added(total, place) if digit == "1" else total
        return Tails(np.exp(log_passed) @ total[:-1], total[-1] - np.expm1(log_passed) @ total[:-1])

    return tails


def _mixed(ways: Sequence[tuple[float, Life]]) -> Life:
    """One of several lives, by shares that need not add up to 1."""
    shares, lives = zip(*(way for way in ways if way[0] > 0), strict=True)

    def tails(t: Array, density: bool) -> Tails:
        found = np.tensordot(shares, [life(t, density)[: 2 + density] for life in lives], 1)
        return Tails(*found / (found[0] + found[1]))

    return tails if len(lives) > 1 else lives[0]


class _Given:
    """The time of a call, given that the spare is alive then, or dead; and the `chance` of that."""

    def __init__(self, call: Life, spare: Life, dormancy: float, is_dead: bool) -> None:
        self._call = call
        self._weight: Callable[[Array], Array] = lambda t: spare(dormancy * t, False)[is_dead]
        ends = np.array([0, np.inf])
        (_, never), (at_once, _), _ = call(ends, False)
        self._ends = self._weight(ends) * [at_once, never]
        panels = [SURVEY[:-1], SURVEY[1:]]
        self._left, self._right, values, self._before, self._after = quadrature.refine(
            panels, self._sample, self._judge, TOO_IRREGULAR
        )
        self._series = chebint(values @ chebyshev.TO_COEFFICIENTS, lbnd=-1, scl=0.5, axis=1)
        self.chance = float(self._before[-1] + self._ends[1])

    def tails(self, t: Array, density: bool) -> Tails:
        x = np.clip(np.log(t), SURVEY[0], SURVEY[-1])
        at = np.searchsorted(self._left, x, side="right") - 1
        position = 2 * (x - self._left[at]) / (self._right - self._left)[at] - 1
        whole = self._series.sum(axis=1)[at].clip(0)
        part = chebyshev.evaluated(self._series, at, position).clip(0, whole)
        sf, cdf = self._after[at + 1] + (whole - part), self._before[at] + part
        pdf = self._call(t, True).pdf * self._weight(t) if density else NO_DENSITY
        return Tails(sf / self.chance, cdf / self.chance, pdf / self.chance)

    def _sample(self, left: Array, right: Array) -> list[Array]:
        t = np.exp(chebyshev.points(left, right))
        sf, cdf, pdf = (row.reshape(t.shape) for row in self._call(t.ravel(), True))
        weight = self._weight(t.ravel()).reshape(t.shape)
        flow = np.nan_to_num(pdf * t, posinf=0) * (right - left)[:, None]
        # The call's own mass is known, so a peak between the points cannot go unseen.
        mass = mass_between(sf[:, [0, -1]], cdf[:, [0, -1]])[:, 0]
        missed = np.abs(flow @ chebyshev.WEIGHTS - mass) - 1e-7 * np.minimum(sf[:, 0], cdf[:, -1])
        error = chebyshev.roughness(flow * weight) + missed.clip(0) * weight.max(axis=1)
        return [flow * weight, error]

    def _judge(self, left: Array, right: Array, values: Array, error: Array) -> tuple[Any, Any]:
        order = np.argsort(left)
        parts = values[order] @ chebyshev.WEIGHTS
        before, after = np.r_[self._ends[0], parts].cumsum(), np.r_[self._ends[1], parts[::-1]]
        after = after.cumsum()[::-1]
        smaller = np.minimum(before[:-1], after[1:])[np.argsort(order)]
        rough = (error > 1e-9 * smaller + 1e3 * NEGLIGIBLE) & (right - left > NARROWEST_PANEL)
        return (left[order], right[order], values[order], before, after), rough
