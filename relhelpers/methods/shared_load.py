"""Load sharing among ageing units, by a recursion backwards over the failures.

All survivors have one age a. With τ to go at the speed s, they would reach the age w = a + s·τ.
The chance that a set of them is alive at a, and that the block then lasts, is

    U(a, w) = ∏ R(w) + Σᵢ ∫ fᵢ(x) Uᵢ(x, x + (w − x)·s′/s) dx,  over a < x < w,

where Uᵢ is that of the set without unit i, whose speed is s′. The chance that it does not last
follows the same rule without the first term. Both are found on a grid of ln(a/τ) and ln w, where
the integral runs along one axis and the change of speed along the other. Finer grids are tried
until two agree.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods import stencils
from relhelpers.methods.convolution import Life
from relhelpers.methods.coupling import SMALLEST_TAIL, SURE_TAIL, Coupling, Units, independent
from relhelpers.methods.landmarks import log_times
from relhelpers.methods.odds_table import TOO_IRREGULAR
from relhelpers.methods.on_demand import special
from relhelpers.methods.tails import NO_DENSITY, Array, Tails, log_probability

MOST_SETS = 1_100  # of survivors, with like units counted

_MOST_WORK = 250_000_000  # sets times points of the grid
_MOST_POINTS = 700_000
_TOLERANCE = 2e-6  # between two grids. The error of the finer is some ten times less
_FINER = 1.33
_LEAST_LOG = -700.0
_SURE = 30.0  # a normal score beyond all doubt

Survivors = tuple[int, ...]  # how many of each kind


class SharedLoad:
    """The life of these units, which all have one `delay`. `starts` are the survivors at time 0."""

    def __init__(
        self, rule: Coupling, units: Sequence[Units], starts: dict[Survivors, float]
    ) -> None:
        self._rule, self._units = rule, units
        self._delay = max(unit.delay for unit in units)
        self._speeds = speeds = rule.speeds_at(np.arange(rule.spare + 1))
        # A block that reaches a speed of 0 stays there for ever.
        self._first = 1 + int(np.flatnonzero(speeds == 0).max(initial=-1))
        self._dead = sum(p for alive, p in starts.items() if self._down(alive) > rule.spare)
        self._safe = sum(p for alive, p in starts.items() if self._down(alive) < self._first)
        self._starts = {
            alive: p
            for alive, p in starts.items()
            if self._first <= self._down(alive) <= rule.spare
        }
        self._grid = np.empty(0)
        self._scores: dict[Survivors, Array] = {}
        if self._starts:
            self._measure()
            self._refine()

    def tails(self, t: Array, density: bool) -> Tails:
        """R, F and, if asked for, f at times from 0 to infinity."""
        found = np.zeros((3, len(t))) + [[self._safe], [self._dead], [0]]
        for alive, scores in self._scores.items():
            speed = self._speeds[self._down(alive)]
            w = (speed * t - self._delay).clip(0)
            level = np.arcsinh((np.log(w) - self._centre) / self._width)
            step = self._grid[1] - self._grid[0]
            at = (level.clip(*self._levels)[:, None] - self._grid[0]) / step
            z = stencils.interpolated(scores[:, None], at)[:, 0]
            own = np.array([special.ndtr(-z), special.ndtr(z), 0 * z])
            is_seen = own[:2].min(axis=0) > SMALLEST_TAIL
            if density:
                rise = stencils.interpolated(scores[:, None], at, slope=True)[:, 0].clip(0) / step
                rise *= speed / (w * self._width * np.cosh(level) * math.sqrt(math.tau))
                is_inside = is_seen & (level > self._levels[0]) & (level < self._levels[1])
                own[2] = np.where(is_inside, rise * np.exp(-z * z / 2), 0)
            own[:2] = np.where(w > 0, np.where(is_seen, own[:2], own[:2].round()), [[1], [0]])
            found += self._starts[alive] * own
        total = found[0] + found[1]
        return Tails(found[0] / total, found[1] / total, found[2] if density else NO_DENSITY)

    def _down(self, alive: Survivors) -> int:
        return self._rule.size - sum(alive)

    def _measure(self) -> None:
        """Find the ranges that the grid must cover, and the parts where it must be fine."""
        units = [unit._replace(delay=0.0) for unit in self._units]
        depths = [SMALLEST_TAIL / 100, 1e-4]
        last_age = independent(self._rule.needed, units)
        lowest, low, high, highest = log_times(last_age, depths, [SURE_TAIL, depths[0]])
        logs = np.log(self._speeds[self._first :])
        rise = float((logs - np.minimum.accumulate(logs)).max())
        fall = float((np.maximum.accumulate(logs) - logs).max())
        # Each kind's ages: of its very first failures, early ones, late ones and very last.
        ages = np.array([log_times(unit.life, [1e-12, 1e-2], [1e-2, 1e-250]) for unit in units])
        self._laws = [
            _in_logarithms(u.life, math.exp(x)) for u, x in zip(units, ages[:, 3], strict=True)
        ]
        least, early, late, _ = ages[[unit.rate != 0 for unit in units]].T
        is_endless = last_age(np.array([np.inf]), False).sf[0] > 0
        low, high = low - min(rise, 1.0), high + fall
        self._centre, self._width = (low + high) / 2, (high - low) / 2
        ends = np.array([lowest - rise, highest + fall + (rise + 1) * is_endless])
        self._levels = np.arcsinh((ends - self._centre) / self._width)
        spread = float((late - early).min())
        self._level_step = min(spread / 12 / self._width, 0.12)
        # At the first ray a is as good as 0. At the last, a failure within τ is all but impossible.
        crowd = math.log(self._rule.size + 100)
        self._core = min(early.min() - high, -1.0) + logs.min(), logs.max() + 4.5 - math.log(spread)
        self._beyond = float((early - least).max()) + highest - high + 2 * crowd, crowd + 2.5

    def _rays(self, fineness: float) -> tuple[Array, Array]:
        """Values of ln(a/τ), closest in the core; and their spacing within each cell."""
        low, high = self._core
        first, last = low - math.log(self._beyond[0]), high + self._beyond[1] / 3
        even, gap = np.linspace(
            first, last, math.ceil((last - first) / 0.4 * fineness), retstep=True
        )
        within = even[:-1, None] + gap * stencils.WITHIN_CELL
        stretch = gap * (1 + np.exp(low - within) + 2 * special.expit(within - high))
        return even - np.exp(low - even) + 2 * np.logaddexp(0, even - high), stretch

    def _refine(self) -> None:
        sets = [{alive for alive in self._starts if self._down(alive) == self._first}]
        for down in range(self._first + 1, self._rule.spare + 1):
            later = {after for alive in sets[-1] for _, after in self._after_a_failure(alive)}
            sets.append(later | {alive for alive in self._starts if self._down(alive) == down})
        fineness = self._coarsest = max(1.35, 0.45 * self._rule.spare**0.4)
        while True:
            grid, earlier = self._grid, self._scores
            self._grid, self._scores = self._on_grid(sets, fineness)
            if earlier and self._miss(grid, earlier) <= _TOLERANCE:
                return
            fineness *= _FINER

    def _miss(self, grid: Array, earlier: dict[Survivors, Array]) -> float:
        """The largest relative change of a tail since the grid before."""
        misses = []
        for alive, scores in self._scores.items():
            at = (self._grid[:, None] - grid[0]) / (grid[1] - grid[0])
            pair = np.array([scores, stencils.interpolated(earlier[alive][:, None], at)[:, 0]])
            new, old = special.ndtr(np.where(scores < 0, pair, -pair))
            weight = self._starts[alive]
            misses.append(weight * np.abs(new - old) / (weight * new + SURE_TAIL / 10))
        return float(np.max(misses))

    def _after_a_failure(self, alive: Survivors) -> list[tuple[int, Survivors]]:
        kinds = (at for at, count in enumerate(alive) if count and self._units[at].rate != 0)
        return [(at, (*alive[:at], alive[at] - 1, *alive[at + 1 :])) for at in kinds]

    def _on_grid(
        self, sets: list[set[Survivors]], fineness: float
    ) -> tuple[Array, dict[Survivors, Array]]:
        """For each start, the normal score Φ⁻¹(F) at each level of w."""
        step = self._level_step / min(fineness, 1.35 * fineness / self._coarsest)
        levels = np.arange(
            self._levels[0] - 2 * step, self._levels[1] + stencils.WIDTH * step, step
        )
        rays, stretch = self._rays(fineness)
        size, count = len(rays), len(levels)
        if size * count > min(_MOST_POINTS, _MOST_WORK / sum(map(len, sets))):
            raise InputError(TOO_IRREGULAR, kind="unsupported")
        log_w = self._centre + self._width * np.sinh(levels)
        at_w = self._logs(np.exp(log_w))[0]
        found, later = {}, dict[Survivors, Array]()
        for down, survivors in reversed(list(enumerate(sets, self._first))):
            slack, speed = self._rule.spare - down, self._speeds[down]
            if not slack:
                for alive in survivors & self._starts.keys():
                    lasts = np.dot(alive, at_w - self._logs(np.zeros(1))[0])
                    found[alive] = _score(lasts, np.log(-np.expm1(lasts)))
                continue
            log_odds = rays[:, None] - math.log(speed)  # of x against w − x
            log_x, log_rest = log_w - np.logaddexp(0, -log_odds), -np.logaddexp(0, log_odds)
            log_sf, log_pdf = self._logs(np.exp(log_x))
            ahead = np.logaddexp(log_x, log_w + log_rest + math.log(self._speeds[down + 1] / speed))
            if slack == 1:
                at_end = self._logs(np.exp(ahead))[0]
                outcomes = {one: _last_stage(one, log_sf, at_end) for one in sets[-1]}
            else:
                at = (np.arcsinh((ahead - self._centre) / self._width) - levels[0]) / step
                outcomes = {
                    one: _log_tails(stencils.interpolated(z.T, at.T).T) for one, z in later.items()
                }
            later = {}
            for alive in survivors:
                terms = [
                    math.log(alive[kind])
                    + log_pdf[kind]
                    + np.tensordot(after, log_sf, 1)
                    + outcomes[after]
                    for kind, after in self._after_a_failure(alive)
                ]
                if terms:
                    logs = np.hstack(np.logaddexp.reduce(terms) + (log_x + log_rest))
                    # Past the last ray the terms fall as τ, and for a failure as a power of it.
                    beyond = logs[-1] - np.log([1, slack + 1]).repeat(count)
                    parts = np.vstack([stencils.log_integrals(logs, stretch), beyond])
                    parts[-1, :count] = np.logaddexp(beyond[:count], np.dot(alive, at_w))
                    lasts, fails = np.hsplit(np.logaddexp.accumulate(parts[::-1])[::-1], 2)
                later[alive] = _score(lasts, fails) if terms else np.full((size, count), -_SURE)
            found |= {alive: later[alive][0] for alive in survivors & self._starts.keys()}
        return levels, found

    def _logs(self, ages: Array) -> tuple[Array, Array]:
        """ln R and ln f, with a first axis for the kinds of unit."""
        found = np.array([logs(ages.ravel()) for logs in self._laws]).reshape(-1, 2, *ages.shape)
        return found[:, 0], found[:, 1]


def _in_logarithms(life: Life, far: float) -> Callable[[Array], Array]:
    """ln R and ln f. Past the age `far`, where R would soon underflow, ln R is a power of age.

    Such ages do not matter, but a kink there would spoil the interpolation at those that do.
    """
    (sf,), _, (pdf,) = life(np.array([far]), True)
    power = far * pdf / (sf * -np.log(sf))

    def logs(ages: Array) -> Array:
        own = life(ages, True)
        found = np.array([log_probability(own.sf, own.cdf), np.log(own.pdf)])
        found = np.fmax(found, _LEAST_LOG).clip(max=-_LEAST_LOG)
        if sf < 1e-200 and power < 1e3 and (late := ages > far).any():
            hazard = np.minimum(-np.log(sf) * (ages[late] / far) ** power, 1e6)
            found[:, late] = -hazard, np.log(power * hazard / ages[late]) - hazard
        return np.asarray(found)

    return logs


def _last_stage(alive: Survivors, now: Array, at_end: Array) -> Array:
    """The logarithms of the chances that all these units last, and that one does not."""
    lasts = np.tensordot(alive, at_end - now, 1).clip(max=-1e-300)
    return np.array([lasts, np.log(-np.expm1(lasts))])


def _score(lasts: Array, fails: Array) -> Array:
    """Φ⁻¹(F), given ln R and ln F but for a common factor. It is smooth for any number of units."""
    odds = (fails - lasts).clip(-1e6, 1e6)
    return np.asarray(np.copysign(special.ndtri_exp(-np.logaddexp(0, np.abs(odds))), odds))


def _log_tails(scores: Array) -> Array:
    smaller = special.log_ndtr(-np.abs(scores))
    larger = np.log1p(-np.exp(smaller))
    return np.where(scores > 0, [smaller, larger], [larger, smaller])
