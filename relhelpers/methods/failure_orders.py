"""A block that outlives only a few failures: R and F as integrals over every order of them.

Each failure nests one more integral. All use the tanh-sinh rule between the corners of the laws,
with more and more points until two results agree.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods.convolution import Life
from relhelpers.methods.coupling import SURE_TAIL, Coupling, Units, independent
from relhelpers.methods.odds_table import TOO_IRREGULAR
from relhelpers.methods.on_demand import special
from relhelpers.methods.quadrature import tanh_sinh
from relhelpers.methods.tails import Array, Indices, Tails, complement, log_probability

MOST_FAILURES = 3

_MOST_WORK = 2_000_000  # orders of failures times a typical number of points, for one time
_MOST_POINTS = (0, 3000, 700, 130)  # of each integral, by the number of failures
_TOLERANCE = 5e-7  # between two rules, of which the finer is kept
_GROSS_MISS = 1e-3  # past this, the histories that were seen say nothing of the others
_POINTS_AT_ONCE = 6_000  # so that their arrays stay in the cache


class Kind(NamedTuple):
    """Like units, with the ages at which their law has corners."""

    life: Life
    size: int
    corners: Sequence[float]


class _Running(NamedTuple):
    """Units of one kind and one age, in each of many histories. `hazard` is −ln R at that age."""

    kind: Kind
    size: int
    age: Array
    hazard: Array
    at_end: Array | None = None  # the hazard by the end, once it is settled


def is_affordable(rule: Coupling, running_kinds: int) -> bool:
    """Whether the orders of failures are few enough."""
    if rule.spare > MOST_FAILURES:
        return False
    orders = math.prod(
        min(rule.needed + (rule.load is not None) * rule.spare, running_kinds + done)
        for done in range(rule.spare)
    )
    return bool(orders * 40**rule.spare <= _MOST_WORK)


class FailureOrders:
    """`running` start at time 0, and the single `spares` wait in that order."""

    def __init__(self, rule: Coupling, running: Sequence[Kind], spares: Sequence[Kind]) -> None:
        self._rule, self._first, self._spares = rule, running, spares
        self._speeds = rule.speeds_at(np.arange(rule.spare + 1))
        self._stuck = complement(rule.switch)

    def tails(self, t: Array) -> Tails:
        """R and F at finite times."""
        found, open_, half = np.full((2, len(t)), np.nan), np.arange(len(t)), 10.0
        ceiling = self._ceiling(t)
        while open_.size:
            if 2 * half > _MOST_POINTS[self._rule.spare]:
                raise InputError(TOO_IRREGULAR, kind="unsupported")
            reach = 2 * min(8 + half / 3, 300)  # ever closer to the ends, too
            self._done, self._weights = tanh_sinh(reach, 2 * round(half) + 1, stretch=2)
            new = sum(self._from_start(t[open_]), np.zeros(1))
            smaller = new.min(axis=0)
            agrees = np.abs(smaller - found[:, open_].min(axis=0)) <= _TOLERANCE * (
                smaller + SURE_TAIL / 10
            )
            # R and F are found apart, so their sum shows any failures that both rules missed.
            missed = np.abs(new.sum(axis=0) - 1)
            might_last = np.where(missed < _GROSS_MISS, new[0], ceiling[open_])
            agrees &= missed * might_last**0.25 < _TOLERANCE
            found[:, open_] = new
            open_ = open_[~agrees]
            half *= 1.35
        is_over = (found[0] <= found[1]) | (ceiling < 0.5)
        return Tails(*np.where(is_over, [found[0], 1 - found[0]], [1 - found[1], found[1]]))

    def _ceiling(self, t: Array) -> Array:
        """A bound on R: to last for t, enough units must each reach a certain share of it."""
        rule, kinds = self._rule, [*self._first, *self._spares]
        share = 1 / (rule.spare + 1) if rule.load is None else self._speeds.min()
        units = [Units(kind.life, kind.size, kind.life) for kind in kinds]
        return independent(rule.needed, units)(share * t, False).sf

    def _from_start(self, t: Array) -> Iterator[Array]:
        """The part of R and F for each set of units that are dead from the start."""
        zero = np.zeros_like(t)
        new = [kind.life(zero, False) for kind in self._first]
        pairs = list(zip(self._first, new, strict=True))
        counts = [range(kind.size + 1 if own.cdf[0] else 1) for kind, own in pairs]
        for dead in product(*(count[: self._rule.spare + 2] for count in counts)):
            chance, running = 1.0, []
            for (kind, own), lost in zip(pairs, dead, strict=True):
                if lost > self._rule.spare:  # that many or more
                    chance *= special.bdtrc(lost - 1, kind.size, own.cdf[0])
                else:
                    chance *= math.comb(kind.size, lost) * own.cdf[0] ** lost
                    running.append(_Running(kind, kind.size - lost, zero, _hazard(own)))
            yield chance * self._refilled(running, 0, sum(dead), zero, t)

    def _refilled(
        self, running: list[_Running], lost: int, vacant: int, now: Array, left: Array
    ) -> Array:
        """The chances that these units are alive `now`, and the block lasts `left` more, or not.

        `lost` units failed before, and `vacant` have just done so.
        """
        running, rule = [units for units in running if units.size], self._rule
        if lost + vacant <= rule.spare and (rule.load is not None or not vacant):
            return self._onward(running, lost + vacant, now, left)
        found, skipped = np.zeros((2, len(now))), np.ones(len(now))
        alive = np.exp(-sum((units.size * units.hazard for units in running), 0 * now))
        for turn in range(lost, rule.spare - vacant + 1):
            kind, age = self._spares[turn], rule.dormancy * now
            own = kind.life(age, False)
            if rule.switch:
                started = [*running, _Running(kind, 1, age, _hazard(own))]
                later = self._refilled(started, turn + 1, vacant - 1, now, left)
                found += skipped * rule.switch * later
            found[1] += skipped * self._stuck * own.sf * alive
            if not (skipped := skipped * own.cdf).any():
                break
        found[1] += skipped * alive
        return found

    def _onward(self, running: list[_Running], lost: int, now: Array, left: Array) -> Array:
        """The same with no place vacant: either nothing more fails, or one of the units is next."""
        speed, found = self._speeds[lost], np.zeros((2, len(now)))
        ends = [
            _hazard(u.kind.life(u.age + speed * left, False)) if u.at_end is None else u.at_end
            for u in running
        ]
        at_end = sum(units.size * end for units, end in zip(running, ends, strict=True))
        found[0] = np.exp(-at_end)
        if lost == self._rule.spare:
            so_far = sum(units.size * units.hazard for units in running)
            found[1] = np.fmax(-np.exp(-so_far) * np.expm1(so_far - at_end), 0)
            return found
        owners, starts, stops = self._pieces(running, lost, now, left)
        at_once = 1 + _POINTS_AT_ONCE // len(self._weights)
        for at in (slice(first, first + at_once) for first in range(0, len(owners), at_once)):
            width, owner = (stops - starts)[at, None], owners[at].repeat(len(self._weights))
            wait = (starts[at, None] + width * self._done).ravel()
            rest = ((left[owners[at]] - stops[at])[:, None] + width * self._done[::-1]).ravel()
            older, densities = [], []
            for (kind, size, age, *_), end in zip(running, ends, strict=True):
                own = kind.life(age := age[owner] + speed * wait, True)
                settled = end[owner] if self._rule.load is None else None
                older.append(_Running(kind, size, age, _hazard(own), settled))
                densities.append(size * speed * np.where(np.isfinite(own.pdf), own.pdf, 0))
            for turn, density in enumerate(densities):
                if density.any():
                    others = list(older)
                    others[turn] = older[turn]._replace(size=older[turn].size - 1)
                    later = density * self._refilled(others, lost, 1, now[owner] + wait, rest)
                    parts = later.reshape(2, len(width), -1) @ self._weights * width[:, 0]
                    found += [np.bincount(owners[at], row, len(now)) for row in parts]
        return found

    def _pieces(
        self, running: list[_Running], lost: int, now: Array, left: Array
    ) -> tuple[Indices, Array, Array]:
        """The waits for the next failure, cut where a unit's age then or at the end is a corner."""
        speed, dormancy, cuts = self._speeds[lost], self._rule.dormancy, [0 * left, left]
        clocks = [
            (units.kind, units.age, speed, list(self._speeds[lost + 1 :])) for units in running
        ]
        clocks += [(kind, dormancy * now, dormancy, [1.0]) for kind in self._spares[lost:]]
        for kind, age, own, later in clocks:
            for corner, then in product(kind.corners, later):
                cuts += [(corner - age) / own, (corner - age - then * left) / (own - then)]
        if self._rule.load is not None and self._rule.spare - lost > 1:
            # Or the failure after it comes at one corner, and the end at another.
            ages = sorted({corner for units in running for corner in units.kind.corners})
            for (one, two), (second, third) in product(
                combinations(ages, 2), combinations(self._speeds[lost + 1 :], 2)
            ):
                ahead = (one - running[0].age) / second + (two - one) / third
                cuts.append((left - ahead) / (1 - speed / second))
        edges = np.sort(np.nan_to_num(cuts).clip(0, left), axis=0).T
        owners, piece = np.nonzero(np.diff(edges) > 0)
        return owners, edges[owners, piece], edges[owners, piece + 1]


def _hazard(tails: Tails) -> Array:
    return -log_probability(tails.sf, tails.cdf)
