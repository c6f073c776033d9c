"""How a part ages as the state changes. It fails when its exposure reaches a limit drawn when new.

A unit carries its cumulative hazard from state to state. Where its laws differ only in their time
scale, that comes to a clock that runs at another speed in each state (cumulative exposure).
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from relhelpers.analyses.regrouping import is_plain, is_series
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import Block, DependentBlock
from relhelpers.lifetimes.base_law import form_of
from relhelpers.lifetimes.coupled_block import CoupledBlock
from relhelpers.lifetimes.laws import Exponential, Lognormal
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.methods.graphs import post_order
from relhelpers.methods.tails import Array, Indices, Tails, log_probability

# Normal scores Φ⁻¹(F), from the least F that a float holds to an R of 1e-17.
SCORES = np.r_[np.arange(-37, -8.5, 0.25), np.linspace(-8.5, 8.5, 1701)]

_UNIT = Exponential(rate=1)
_LEAST_RISK = 1e-290


@dataclass(frozen=True, eq=False)
class Ageing:
    """The law of a part's limit, and by state either its clock's speed or its own law."""

    limit: Lifetime
    speeds: Sequence[float] = ()
    laws: Sequence[Lifetime | None] = ()
    repaired_as: str | None = None  # the component, for a single unit with a repair
    chain: Markov | None = None  # for a Markov block whose moves are followed
    is_constant: bool = False  # drawn once, and kept through all repairs
    lives: Array | None = None  # at `SCORES`, if the limit is turned into a time by this table

    def draw_limits(self, size: int | tuple[int, int], rng: Generator) -> Array:
        drawn: Array = self.limit.rvs(size, rng)
        if not self.laws and self.lives is None:
            return drawn
        return self.exposure_at(-special.ndtri_exp(-drawn))

    def exposure_at(self, scores: Array) -> Array:
        """The exposure at which a single unit's F has these normal scores."""
        if self.lives is not None:
            return np.nan_to_num(np.interp(scores, SCORES, self.lives), nan=np.inf, posinf=np.inf)
        return scores if self.laws else _age_at(self.limit, scores)

    def ages(self, shares: Array) -> Array:
        """The ages at `SCORES` under fast switching, where hazard rates are averaged by share."""
        if not self.laws:
            return self.exposure_at(SCORES) / float(shares @ np.array(self.speeds))
        rate = np.zeros(len(SCORES))
        for share, law in zip(shares.tolist(), self.laws, strict=True):
            if share and law is not None:
                steps = np.diff(_age_at(law, SCORES), prepend=0)
                rate += np.where(np.isfinite(steps), share / np.abs(steps), 0)
        return np.cumsum(1 / rate)

    def averaged(self, shares: Array) -> "Ageing":
        """The same part under fast switching, as if there were one state."""
        if not self.laws:
            return replace(self, speeds=[float(shares @ np.array(self.speeds))])
        met = [law for share, law in zip(shares, self.laws, strict=True) if share and law]
        if self.is_constant and met:
            return replace(self, limit=max(met, key=lambda law: law.cdf(0)), speeds=[1.0], laws=())
        return replace(self, speeds=[1.0], laws=(), lives=self.ages(shares))


def inside(block: Lifetime) -> Sequence[Copies]:
    """A block's members in the order written. A law or a mixture is a single unit."""
    return block.members if isinstance(block, Block) and not isinstance(block, Mixture) else ()


def contents(lifetime: Lifetime) -> list[Lifetime]:
    """Each distinct block and unit of a lifetime, members first."""
    return post_order(lifetime, lambda part: [unit for unit, _ in inside(part)])


def has_dependent_units(block: Lifetime) -> bool:
    return any(isinstance(part, DependentBlock) for part in contents(block))


def joining(block: Lifetime) -> str:
    """The word "series" or "parallel" for a block whose units can be regrouped at will."""
    return "series" if is_series(block) else "parallel" if is_plain(block) else ""


def component(unit: Lifetime) -> Hashable:
    """What makes units in different states the same kind: their name, or else the very object."""
    return id(unit) if unit.name is None else unit.name


def same_law(first: Lifetime, second: Lifetime) -> bool:
    return form_of(first) == form_of(second)


def common_ageing(
    by_state: Sequence[Lifetime | None], idle: Sequence[Mapping[Hashable, Lifetime]] | None
) -> Ageing | None:
    """The ageing of some units taken as one part, or None if they must be followed apart.

    `by_state` holds the block that they form in each state, and None where they are idle. There
    they age by the laws in `idle`, if it is given.
    """
    blocks = {at: contents(block) for at, block in enumerate(by_state) if block is not None}
    first = next(iter(blocks.values()))
    units = [part for part in first if not inside(part)]
    laws: list[list[Lifetime]] = []
    for at in range(len(by_state)):
        if at in blocks:
            laws.append([part for part in blocks[at] if not inside(part)])
        else:
            laws.append([] if idle is None else [idle[at][component(unit)] for unit in units])
    if all(isinstance(law, Exponential) for each in laws for law in each) and all(
        joining(part) == "series" for parts in blocks.values() for part in parts if inside(part)
    ):
        rates = [_rate(blocks.get(at, first), each) if each else 0 for at, each in enumerate(laws)]
        return Ageing(_UNIT, speeds=rates)
    if len({_shape(parts) for parts in blocks.values()}) > 1:
        return None
    # A unit that is stopped is as good as idle, unless a law could have it failed from the start.
    live = [at for at in blocks if any(law.cdf(math.inf) for law in laws[at])]
    if live and not any(law.cdf(0) for each in laws for law in each):
        first, units = blocks[live[0]], laws[live[0]]
        laws = [each if any(law.cdf(math.inf) for law in each) else [] for each in laws]
    speeds = [_speed(units, each) if each else 0.0 for each in laws]
    if not any(map(math.isnan, speeds)):
        same_clock = set(speeds) <= {0, 1} or all(map(_scales_with_its_units, first))
        return Ageing(first[-1], speeds=speeds) if same_clock else None
    if len(units) > 1 or has_dependent_units(first[-1]):
        return None
    # Like units gather hazard together, so their block fails at a hazard of its own.
    limit = first[-1].replaced(units[0], _UNIT) if len(first) > 1 else _UNIT
    return Ageing(limit, laws=[each[0] if each else None for each in laws])


class Parts:
    """All the parts of a system: rows of arrays, with a column for each run.

    The exposure of a part with `laws` is its normal score Φ⁻¹(F), since a young lognormal unit's
    hazard is too small for a float.
    """

    def __init__(self, kinds: Mapping[Ageing, int], states: int) -> None:
        """`kinds` gives the number of parts of each kind, those with speeds first."""
        ends = np.cumsum(list(kinds.values())).tolist()
        self.count: int = ends[-1]
        self.kinds = [
            (kind, slice(end - kinds[kind], end)) for kind, end in zip(kinds, ends, strict=True)
        ]
        self.changing = [(kind, rows) for kind, rows in self.kinds if kind.laws]
        speeds = [kind.speeds for kind in kinds if not kind.laws for _ in range(kinds[kind])]
        self.speeds = np.array(speeds, dtype=float).reshape(len(speeds), states)
        self._steady = slice(len(speeds))

    def check_resolution(self, mean_stay: float) -> None:
        """Refuse a law under which a whole stay adds no hazard that a float can hold."""
        for law in (law for kind, _ in self.changing for law in kind.laws):
            if law is None or isinstance(law, Lognormal):
                continue
            if mean_stay / 1000 < law.ppf(_LEAST_RISK) < math.inf:
                raise InputError(
                    f"The law of '{law.name or law}' changes its form between states, and is too "
                    "narrow for its early hazard to be carried along. Let only its scale differ."
                )

    def new(self, runs: int) -> Array:
        exposure = np.full((self.count, runs), -np.inf)
        exposure[self._steady] = 0
        return exposure

    def limits(self, runs: int, rng: Generator) -> Array:
        limits = np.empty((self.count, runs))
        for kind, rows in self.kinds:
            limits[rows] = kind.draw_limits((rows.stop - rows.start, runs), rng)
        return limits

    def time_left(self, states: int | Indices, exposure: Array, limits: Array, out: Array) -> None:
        """How long each part would last if it went on running in its run's state."""
        steady, speeds = self._steady, self.speeds.take(np.atleast_1d(states), axis=1)
        np.divide(limits[steady] - exposure[steady], speeds, out=out[steady])
        for kind, rows in self.changing:
            out[rows] = np.where(exposure[rows] < limits[rows], np.inf, 0)
            for state in np.unique(states).tolist():
                if (law := kind.laws[state]) is not None:
                    here = (states == state) & (out[rows] > 0)
                    now = _age_at(law, exposure[rows][here])
                    left = _age_at(law, limits[rows][here]) - now
                    out[rows][here] = np.where(now < np.inf, left, np.inf)
        np.fmax(out, 0, out=out)  # also turns the 0/0 of a failed, idle part into 0

    def age(self, states: int | Indices, exposure: Array, running: Array) -> None:
        """Add running times, one a run or one a part and run. A negative one has not begun."""
        steady = self._steady
        speeds = self.speeds.take(np.atleast_1d(states), axis=1)
        exposure[steady] += speeds * (running if running.ndim == 1 else np.fmax(running[steady], 0))
        for kind, rows in self.changing:
            times = np.broadcast_to(running, exposure.shape)[rows]
            for state in np.unique(states).tolist():
                if (law := kind.laws[state]) is not None:
                    here = (times >= 0) & (states == state)
                    old = exposure[rows][here]
                    exposure[rows][here] = np.fmax(
                        old, _score(law, _age_at(law, old) + times[here])
                    )

    def hazards(self, exposure: Array) -> Array:
        """−ln of the chance that each part has stood this much exposure."""
        hazards = exposure.copy()
        for kind, rows in self.kinds:
            if kind.laws:
                hazards[rows] = -special.log_ndtr(-exposure[rows])
            if kind.limit is not _UNIT:
                sf, cdf, _ = kind.limit.tails(hazards[rows])
                hazards[rows] = -log_probability(sf, cdf)
        return hazards

    def exposure_range(self, times: Array) -> tuple[Array, Array]:
        """The least and the most exposure that any history can have caused by these times."""
        least = self.new(len(times))
        most = -least
        least[self._steady] = self.speeds.min(axis=1, keepdims=True) * times
        most[self._steady] = self.speeds.max(axis=1, keepdims=True) * times
        return least, most


def _score(law: Lifetime, ages: Array) -> Any:
    if isinstance(law, Lognormal):
        return (np.log(ages) - law.mu) / law.sigma
    sf, cdf, _ = law.tails(ages)
    return np.copysign(special.ndtri(np.minimum(sf, cdf)), cdf - sf)


def _age_at(law: Lifetime, scores: Array) -> Array:
    if isinstance(law, Lognormal):
        return np.exp(law.mu + law.sigma * scores)
    return law._times_at(Tails(special.ndtr(-scores), special.ndtr(scores)))


def _rate(parts: list[Lifetime], laws: list[Any]) -> float:
    """The rate of a series whose units, in order, have these exponential laws."""
    rates: dict[int, float] = {}
    remaining = iter(laws)
    for part in parts:
        members = inside(part)
        total = math.fsum(count * rates[id(unit)] for unit, count in members)
        rates[id(part)] = total if members else next(remaining).rate
    return rates[id(parts[-1])]


def _scales_with_its_units(block: Lifetime) -> bool:
    """Whether units that last twice as long make a block do so. A fixed delay in it would not."""
    if not isinstance(block, DependentBlock) or isinstance(block, CoupledBlock):
        return True
    if (size := sum(n for _, n in block.members)) > 200:
        return True
    lives = np.array(
        [unit.rvs(50, seed) for seed, unit in zip(range(size), block.each_unit, strict=True)]
    )
    once, twice = (block.life(factor * lives, np.random.default_rng(0)) for factor in (1, 2))
    return bool(np.allclose(twice, 2 * once, rtol=1e-9, atol=0))


def _shape(parts: list[Lifetime]) -> Hashable:
    """All that defines a block but its units' laws."""
    place = {id(part): at for at, part in enumerate(parts)}

    def described(part: Any) -> Hashable:
        members = tuple((place[id(unit)], count) for unit, count in inside(part))
        return (members, part.settings) if members else component(part)

    return tuple(map(described, parts))


def _speed(units: list[Lifetime], laws: list[Lifetime]) -> float:
    """How many times faster the units all age under these laws; NaN if there is no one factor."""
    factors = []
    for (family, scale), (other, new_scale) in zip(
        map(form_of, units), map(form_of, laws), strict=True
    ):
        if family != other:
            return math.nan
        if scale and new_scale:
            factors.append(scale / new_scale)
    if factors and not math.isclose(min(factors), max(factors), rel_tol=1e-12):
        return math.nan
    return factors[0] if factors else 1.0
