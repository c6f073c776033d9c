"""The failures, downtime and maintenance cost of vehicles, after Chovanec and Breznická (2013).

A vehicle stands still while any group is repaired, and nothing ages meanwhile. On the clock of
running time each group is then a renewal process of its own, so no calendar of events is needed.
"""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.errors import InputError, ModelWarning
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.laws import Exponential, Gamma, Lognormal, Weibull
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.arguments import numbers
from relhelpers.methods.estimates import (
    Average,
    Estimate,
    draw,
    mean_count,
    mean_of,
    quantile_of_total,
    rough_mean_up_to,
    shares_of_total,
)
from relhelpers.methods.tails import Array

FEWEST_HISTORIES = 100
MOST_RECORDS = 2 * 10**7  # histories × groups
MOST_CLASS_LIMITS = 9
MOST_VEHICLES = 10_000
MOST_SECONDS = 300

_FEW = 20  # histories, too few to rest an estimate on
_BATCH, _DRAWS_HELD = 5000, 500_000

Amount = Lifetime | float


@dataclass(frozen=True)
class FleetCosts:
    """What `simulate_fleet` found for one vehicle. Axes of groups follow the order of `groups`."""

    groups: list[str]
    costs: Array  # the total of each history
    counts: Array  # the failures of each history
    cost: Estimate
    failures: Estimate
    downtime: Estimate
    availability: Estimate  # running time / (running time + mean downtime)
    group_cost: Estimate
    group_failures: Estimate
    group_downtime: Estimate
    shares: Estimate  # each group's share of the cost; NaN if there was none
    cost_by_kind: dict[str, Estimate]
    repairs_by_group: Estimate  # mean number of repairs, by [group, cost class]
    repairs_by_life: Estimate  # the same by [class of the life that ended, cost class]

    def budget(self, level: float = 0.95, vehicles: int = 1) -> Estimate:
        """The sum that covers the total cost of independent vehicles with probability `level`."""
        check.risk(level=level)
        check.count(vehicles=vehicles)
        if vehicles > MOST_VEHICLES:
            raise InputError(f"vehicles is {vehicles:,}; the limit is {MOST_VEHICLES:,}. Lower it.")
        if (needed := math.ceil(5 / min(level, 1 - level) - 1e-6)) > len(self.costs):
            raise InputError(
                f"A budget at the level {level:g} needs at least {needed:,} histories, not "
                f"{len(self.costs):,}. Raise histories, or choose a level nearer 0.5."
            )
        return quantile_of_total(self.costs, int(vehicles), level)


def simulate_fleet(
    groups: Mapping[str, Mapping[str, Any]],
    running_time: float,
    *,
    histories: int = 10_000,
    seed: int = 0,
    cost_classes: ArrayLike = (),
    life_classes: ArrayLike = (),
) -> FleetCosts:
    """Simulate new vehicles over a running time. A repair makes its group as good as new.

    Each law draws from a stream of its own, so with one seed a changed cost or repair time meets
    the same failures. The model is that of Chovanec and Breznická (2013).

    Parameters
    ----------
    groups : mapping
        For each group by name, its `life`, its `repair` time, and any kinds of cost of one repair.
        Each is a law, and all but the life may be fixed numbers.
    running_time : float
        How long each vehicle runs, in the unit of the lives. Time under repair comes on top.
    histories : int
        How many vehicles to simulate; at least 100.
    seed : int
        The same seed gives the same result.
    cost_classes, life_classes : array of float
        The rising limits at which the risk matrices are cut. A value on a limit counts above it.

    Returns
    -------
    FleetCosts
        The cost, the failures and the downtime of one vehicle, with standard errors; and `budget`.

    Examples
    --------
    Five failures are expected, at 250 each.

    >>> engine = {"life": Exponential(mean=1000), "repair": 8, "material": 250}
    >>> cost = simulate_fleet({"engine": engine}, running_time=5000).cost
    >>> abs(cost.value - 1250) < 4 * cost.standard_error
    True
    """
    check.positive(running_time=running_time)
    check.count(FEWEST_HISTORIES, histories=histories)
    check.count(0, seed=seed)
    limits = _limits(life_classes, "life_classes"), _limits(cost_classes, "cost_classes")
    if not isinstance(groups, Mapping) or not groups:
        raise InputError("Give at least one group, by name: {'engine': {'life': …, 'repair': …}}.")
    parts = [_Group(name, laws, running_time) for name, laws in groups.items()]
    histories = int(histories)
    _refuse_if_too_large(parts, histories)

    failures, downtime, cost = np.zeros((3, len(parts), histories))
    kinds = {kind: np.zeros(histories) for part in parts for kind in part.costs}
    by_group, by_life = [Average() for _ in parts], Average()
    for first in range(0, histories, _BATCH):
        batch = slice(first, min(first + _BATCH, histories))
        vehicle: Any = 0
        for at, part in enumerate(parts):
            cells, (downtime[at, batch], *paid) = part.run(
                batch.stop - first, limits, np.random.default_rng([int(seed), first, at])
            )
            failures[at, batch], cost[at, batch] = cells.sum(axis=(0, 1)), sum(paid)
            for kind, amounts in zip(part.costs, paid, strict=True):
                kinds[kind][batch] += amounts
            by_group[at].add(cells.sum(axis=0))
            vehicle += cells
        by_life.add(vehicle)

    costs, counts, stopped = cost.sum(axis=0), failures.sum(axis=0), mean_of(downtime.sum(axis=0))
    _warn_if_seldom_seen(parts, failures)
    with np.errstate(invalid="ignore"):
        moments = np.array([cost, cost * cost, cost * costs]).sum(axis=-1)
        shares = shares_of_total(moments, histories, float(costs.max()))
    up, least, most = (
        running_time / (running_time + time) for time in (stopped.value, stopped.high, stopped.low)
    )
    return FleetCosts(
        groups=list(groups),
        costs=costs,
        counts=counts,
        cost=mean_of(costs),
        failures=mean_of(counts),
        downtime=stopped,
        availability=Estimate(up, stopped.standard_error * up * up / running_time, least, most),
        group_cost=_stacked(map(mean_of, cost)),
        group_failures=_stacked(map(mean_of, failures)),
        group_downtime=_stacked(map(mean_of, downtime)),
        shares=shares,
        cost_by_kind={kind: mean_of(amounts) for kind, amounts in kinds.items()},
        repairs_by_group=_stacked(map(mean_count, by_group)),
        repairs_by_life=mean_count(by_life),
    )


class _Group:
    def __init__(self, name: str, laws: Mapping[str, Any], running_time: float) -> None:
        if not isinstance(laws, Mapping) or not {"life", "repair"} <= laws.keys():
            raise InputError(f"The group '{name}' needs a 'life' and a 'repair' time.")
        self.name, self.running_time = name, running_time
        self.life = _law(laws["life"], f"The life of '{name}'")
        self.costs = {
            key: _amount(law, f"The {key} of '{name}'")
            for key, law in laws.items()
            if key != "life"
        }
        self.repair = self.costs.pop("repair")
        # By Wald's identity the lives begun number 1 to 2 times t / E min(life, t), for any law.
        lasts = rough_mean_up_to(self.life.sf, running_time)
        self.lives = running_time / lasts if lasts else math.inf

    def seconds(self, histories: int) -> float:
        """Reckoned from the laws and never from a clock, so all machines refuse the same runs."""
        laws = [self.life, self.repair, *self.costs.values()]
        direct = (float, Exponential, Weibull, Gamma, Lognormal)
        draws = sum(5e-8 if isinstance(law, direct) else 3e-6 for law in laws)
        return histories * self.lives * (4e-7 + draws)

    def run(
        self, size: int, limits: tuple[Array, Array], rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Repairs by [life class, cost class, history]; and rows of the downtime and each cost."""
        amounts = [self.repair, *self.costs.values()]
        streams = list(zip(amounts, rng.spawn(len(amounts)), strict=True))
        cells = np.zeros((len(limits[0]) + 1, len(limits[1]) + 1, size))
        totals, clock, running = np.zeros((len(amounts), size)), np.zeros(size), np.arange(size)
        while running.size:
            block = min(math.ceil(self.lives / 2), _DRAWS_HELD // running.size)
            lives = self.life.rvs((running.size, block), rng)
            ends = clock[running, None] + lives.cumsum(axis=1)
            failed = ends <= self.running_time
            history = running[np.nonzero(failed)[0]]
            drawn = np.array([draw(law, history.size, stream) for law, stream in streams])
            totals += [np.bincount(history, values, size) for values in drawn]
            row = np.searchsorted(limits[0], lives[failed], side="right")
            column = np.searchsorted(limits[1], drawn[1:].sum(axis=0), side="right")
            cell = np.ravel_multi_index((row, column, history), cells.shape)
            cells += np.bincount(cell, minlength=cells.size).reshape(cells.shape)
            clock[running] = ends[:, -1]
            running = running[failed[:, -1]]
        return cells, totals


def _law(given: object, name: str) -> Lifetime:
    try:
        return as_lifetime(given)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _amount(given: Any, name: str) -> Amount:
    if isinstance(given, Real):
        check.non_negative(**{name: given})
        return float(given)
    if not (law := _law(given, name)).var() + law.mean() * law.mean() < 1e200:
        raise InputError(
            f"{name} has no finite variance, or a vast one, so no standard error would hold. "
            "Give it a law with a lighter tail."
        )
    return law


def _limits(given: ArrayLike, name: str) -> Array:
    limits = numbers(given, name)
    if (
        limits.ndim != 1
        or len(limits) > MOST_CLASS_LIMITS
        or (np.diff(limits, prepend=0) <= 0).any()
    ):
        raise InputError(
            f"{name} must be a list of at most {MOST_CLASS_LIMITS} limits that rise from above 0, "
            "such as [100, 300, 1000]."
        )
    return limits


def _refuse_if_too_large(parts: list[_Group], histories: int) -> None:
    busiest = max(parts, key=lambda part: part.lives)
    if math.isinf(busiest.lives):
        raise InputError(f"'{busiest.name}' fails at once, again and again. Give it a longer life.")
    if (seconds := sum(part.seconds(histories) for part in parts)) > MOST_SECONDS:
        time = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
        raise InputError(
            f"This simulation would take about {time}: in each of {histories:,} histories, "
            f"'{busiest.name}' alone fails about {busiest.lives:,.0f} times. The limit is "
            f"{MOST_SECONDS // 60} minutes, so lower histories or running_time."
        )
    if histories * len(parts) > MOST_RECORDS:
        raise InputError(
            f"{histories:,} histories would take too much memory. With these groups, lower "
            f"histories to {MOST_RECORDS // len(parts):,} or fewer."
        )


def _warn_if_seldom_seen(parts: list[_Group], failures: Array) -> None:
    """A rare but dear failure that was hardly drawn is missing from the standard error too."""
    seldom = [
        f"'{part.name}' in {seen}"
        for part, seen in zip(parts, np.count_nonzero(failures, axis=1), strict=True)
        if seen < _FEW and part.life.cdf(part.running_time) > 0
    ]
    if seldom:
        warnings.warn(
            f"Some groups failed in too few of the {failures.shape[1]:,} histories for their costs "
            f"and standard errors to be trusted: {', '.join(seldom[:6])}. Raise histories.",
            ModelWarning,
            stacklevel=3,
        )


def _stacked(estimates: Any) -> Estimate:
    return Estimate(*map(np.array, zip(*estimates, strict=True)))
