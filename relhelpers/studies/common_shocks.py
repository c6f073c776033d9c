"""Units that common shocks destroy: the lifetimes of Marshall and Olkin (1967)."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.blocks import series
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.lifetimes.shared_units import shared
from relhelpers.methods.arguments import draw_count, numbers
from relhelpers.methods.tails import Array

MOST_UNITS = 6

Units = frozenset[int]


class CommonShocks:
    """Poisson shocks, each of which destroys the units that it hits (Marshall and Olkin, 1967).

    Each unit alone is exponential, with its `marginal_rates`.

    Parameters
    ----------
    rates : mapping
        From the units hit, numbered from 1, to the shocks per unit of time.

    Examples
    --------
    >>> shocks = CommonShocks({1: 0.4, 2: 0.4, (1, 2): 0.2})
    >>> print(f"{shocks.sf(1, 2):.4f} {shocks.correlation(1, 2):.1f} {shocks.regression(1, 0):.3f}")
    0.2019 0.2 1.111
    >>> [round(series(*each.units).mean(), 3) for each in (shocks, shocks.independent())]
    [1.0, 0.833]
    >>> round(shocks.standby().mean(), 3), shocks.rvs(5, random_state=1).shape
    (3.333, (5, 2))
    """

    def __init__(self, rates: Mapping[int | tuple[int, ...], float]) -> None:
        if not isinstance(rates, Mapping) or not rates:
            raise InputError("Give the shocks' rates by the units hit: {1: 0.5, (1, 2): 0.1}.")
        given: dict[Units, float] = {}
        for key, rate in rates.items():
            hit = key if isinstance(key, tuple) and key else (key,)
            for unit in hit:
                check.count(1, **{f"Each unit of the shock {key}": unit})
            check.non_negative(**{f"The rate of the shock {key}": rate})
            if rate and not 1e-100 <= rate <= 1e100:
                raise InputError(
                    f"The rate of the shock {key} is {rate:g}. Make it 0, or from 1e-100 to 1e100."
                )
            if len(units := frozenset(map(int, hit))) < len(hit):  # type: ignore[arg-type]
                raise InputError(f"The shock {key} names a unit twice. Name each once.")
            if units in given:
                raise InputError(f"The shock {key} is given twice. Add up its rates.")
            given[units] = float(rate)
        if (size := max(map(max, given))) > MOST_UNITS:
            raise InputError(
                f"There are {size} units; the limit is {MOST_UNITS}. For more, put a shared "
                "component in series with the units that it hits."
            )
        self._rates = {units: rate for units, rate in given.items() if rate}
        self._numbers = range(1, size + 1)
        self.marginal_rates: Array = np.array([self._rate_on({unit}) for unit in self._numbers])
        if not self.marginal_rates.all():
            safe = self.marginal_rates.argmin() + 1
            raise InputError(f"No shock hits unit {safe}. Give one of its rates a value above 0.")

    @cached_property
    def units(self) -> list[Lifetime]:
        """The units, as members for any block: `parallel(*shocks.units)` keeps their dependence."""
        shocks = {}
        for hit, rate in self._rates.items():
            name = "shock " + "+".join(map(str, sorted(hit)))
            shocks[hit] = shared(Exponential(rate=rate).named(name))
        return [
            series(*(shock for hit, shock in shocks.items() if unit in hit)).named(f"unit {unit}")
            for unit in self._numbers
        ]

    def independent(self) -> "CommonShocks":
        """Units that fail just as often, but never together."""
        return CommonShocks(dict(zip(self._numbers, self.marginal_rates.tolist(), strict=True)))

    def sf(self, *times: ArrayLike) -> Any:
        """The joint survival P(X₁ > x₁, X₂ > x₂, …) = exp(−Σ rate · the latest x that it hits)."""
        x = self._times(times, len(self._numbers))
        latest = (
            rate * np.max([x[i - 1] for i in hit], axis=0) for hit, rate in self._rates.items()
        )
        return np.exp(-sum(latest))

    def rvs(self, size: int, random_state: Any = None) -> Array:
        """Random lifetimes, with a row for each draw and a column for each unit."""
        size, rng = draw_count(size), np.random.default_rng(random_state)
        lives = np.full((size, len(self._numbers)), np.inf)
        for hit, rate in self._rates.items():
            columns, first = [unit - 1 for unit in hit], rng.exponential(1 / rate, (size, 1))
            lives[:, columns] = np.minimum(lives[:, columns], first)
        return lives

    def correlation(self, first: int, second: int) -> float:
        """The correlation of two lives, which is also the chance that they end together."""
        pair = {self._known(first), self._known(second)}
        both = math.fsum(rate for hit, rate in self._rates.items() if pair <= hit)
        return both / self._rate_on(pair)

    def standby(self) -> Lifetime:
        """The sum of the units' lives, which is Chandrasekar and Amala Revathy's standby system.

        While k units are left the sum grows k times as fast as the clock. So it is a chain of
        exponential stages, which needs no partial fractions and holds for any rates.
        """
        sizes = reversed(range(len(self._numbers) + 1))
        stages = [frozenset(left) for size in sizes for left in combinations(self._numbers, size)]
        rates = np.zeros((len(stages), len(stages)))
        for at, left in enumerate(stages):
            for hit, rate in self._rates.items():
                if hit & left:
                    rates[at, stages.index(left - hit)] += rate / len(left)
        return Markov(rates, 0, np.arange(len(rates)) < len(rates) - 1).named("standby")

    def regression(self, unit: int, *others: ArrayLike) -> Any:
        """The mean life of a unit, given the lives of all the others in order.

        It is NaN for lives that these shocks cannot cause.
        """
        unit, lives = self._known(unit), self._times(others, len(self._numbers) - 1)
        names = [other for other in self._numbers if other != unit]

        def mean(*ends: float) -> float:
            return self._mean_given(unit, dict(zip(names, ends, strict=True)))

        return np.vectorize(mean, otypes=[float])(*lives)[()]

    def _mean_given(self, unit: int, ends: dict[int, float]) -> float:
        """Between the others' failures only unseen shocks act; each failure may take it too."""
        mean, alive, now = 0.0, 1.0, 0.0
        while ends:
            then = min(ends.values())
            unseen, _ = self._causes(ends, set(), unit)
            mean += alive * (-math.expm1(-unseen * (then - now)) / unseen if unseen else then - now)
            failing = {other for other, end in ends.items() if end == then}
            if not sum(self._causes(ends, failing, unit)):  # a tie that is only a coincidence
                failing = {min(failing)}
            fatal, spared = self._causes(ends, failing, unit)
            if not fatal + spared:
                return math.nan
            alive *= math.exp(-unseen * (then - now)) * spared / (fatal + spared)
            now, ends = then, {other: end for other, end in ends.items() if other not in failing}
        return mean + alive / self._rate_on({unit})

    def _causes(self, left: Iterable[int], failing: set[int], unit: int) -> tuple[float, float]:
        """The rates of the shocks that hit just these of those left: with the unit, and without."""
        fitting = [(hit, r) for hit, r in self._rates.items() if hit.intersection(left) == failing]
        return (
            math.fsum(rate for hit, rate in fitting if unit in hit),
            math.fsum(rate for hit, rate in fitting if unit not in hit),
        )

    def _rate_on(self, units: Iterable[int]) -> float:
        return math.fsum(rate for hit, rate in self._rates.items() if hit.intersection(units))

    def _known(self, unit: int) -> int:
        if unit not in self._numbers:
            raise InputError(f"There is no unit {unit!r}: they run from 1 to {self._numbers[-1]}.")
        return int(unit)

    def _times(self, times: tuple[ArrayLike, ...], count: int) -> tuple[Array, ...]:
        if len(times) != count:
            raise InputError(f"Give {count} times, one for each unit, not {len(times)}.")
        return np.broadcast_arrays(*(numbers(time, "A time") for time in times))
