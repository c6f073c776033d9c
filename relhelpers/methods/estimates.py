"""Simulated values with their standard errors and 95% intervals."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from relhelpers.methods.on_demand import special
from relhelpers.methods.tails import Array

_TAIL = 0.025
_Z = float(-special.ndtri(_TAIL))
_ROUNDING = 1e-12
_SECTIONS, _GRID = 20, 2**16


class Estimate(NamedTuple):
    """A value, its standard error and its 95% interval: four numbers, or four arrays."""

    value: Any
    standard_error: Any
    low: Any
    high: Any

    def at(self, index: Any) -> "Estimate":
        """The estimate at one of the times, or at several."""
        return Estimate(*(values[index] for values in self))

    def columns(self, name: str) -> dict[str, float]:
        """The four numbers as a sweep's results: `name`, and with `_error`, `_low` and `_high`."""
        suffixes = ("", "_error", "_low", "_high")
        return {name + suffix: float(value) for suffix, value in zip(suffixes, self, strict=True)}

    @classmethod
    def exactly(cls, value: Any) -> "Estimate":
        """A value that has no error."""
        return cls(value, np.zeros_like(value)[()], value, value)


class Average:
    """The mean and the spread of values that come in batches, along the last axis."""

    def __init__(self) -> None:
        self.count = 0
        self.mean: Any = 0.0
        self._squares: Any = 0.0

    def add(self, values: Array) -> None:
        count, mean = values.shape[-1], values.mean(axis=-1)
        shift, share = mean - self.mean, count / (self.count + count)
        self._squares += count * values.var(axis=-1) + shift * shift * self.count * share
        self.mean, self.count = self.mean + shift * share, self.count + count

    @property
    def standard_error(self) -> Any:
        return np.sqrt(self._squares / max(self.count - 1, 1) / self.count)


class Ratio:
    """Σx / Σy over runs that come in batches along the last axis, for amounts x ≥ 0."""

    def __init__(self) -> None:
        self.count = 0
        self._sums: Any = 0.0

    def __add__(self, other: "Ratio") -> "Ratio":
        both = Ratio()
        both.count, both._sums = self.count + other.count, self._sums + other._sums
        return both

    def add(self, x: Array, y: Array) -> "Ratio":
        x, y = np.broadcast_arrays(x, y)
        self.count += x.shape[-1]
        self._sums += np.array([each.sum(axis=-1) for each in (x, y, x * x, x * y, y * y)])
        return self

    def estimate(self, one_event: Any = 0.0) -> Estimate:
        """The ratio, with the gamma interval of Fay and Feuer (1997), which suits few events.

        If the runs did not differ, the error is `one_event`: what one more event would add.
        """
        x, y, xx, xy, yy = self._sums
        with np.errstate(all="ignore"):
            value = x / y
            spread = np.fmax(xx - 2 * value * xy + value * value * yy, 0)
            differ = spread > _ROUNDING * xx
            error = np.sqrt(spread * self.count / max(self.count - 1, 1)) / y
            error = np.where(differ, error, one_event)
        return amount(value, error)


def amount(value: Any, error: Any) -> Estimate:
    """An amount of 0 or more, taken as a multiple of a Poisson count with the same error."""
    with np.errstate(all="ignore"):
        events = np.minimum((value / error) ** 2, 1e12)
        size = np.where(events > 0, value / events, error)
        low = np.where(events > 0, special.gammaincinv(events, _TAIL) * size, value)
        high = np.where(error > 0, special.gammaincinv(events + 1, 1 - _TAIL) * size, value)
        error = np.where(np.isnan(value), np.nan, error)
    return Estimate(*(np.asarray(each)[()] for each in (value, error, low, high)))


def complementary(first: Estimate, second: Estimate) -> tuple[Estimate, Estimate]:
    """Two chances that add up to 1, both with the error and the interval of the smaller."""
    is_first = first.value <= second.value
    value, error, low, high = (np.where(is_first, a, b) for a, b in zip(first, second, strict=True))
    small = value, error, low, np.minimum(high, 1)
    large = 1 - value, error, 1 - small[3], 1 - low
    pairs = list(zip(small, large, strict=True))
    return (
        Estimate(*(np.where(is_first, a, b)[()] for a, b in pairs)),
        Estimate(*(np.where(is_first, b, a)[()] for a, b in pairs)),
    )


def draw(amount: Any, size: int, rng: np.random.Generator) -> Array:
    """Random values of an amount that is a law with `rvs`, or else a fixed number."""
    return np.full(size, amount) if isinstance(amount, float) else amount.rvs(size, rng)


def rough_mean_up_to(sf: Callable[[Array], Array], time: float, mean: float = math.inf) -> float:
    """E min(T, time) within a few per cent, for reckoning how many lives fit in a time."""
    times = np.append(0, np.geomspace(min(time, mean) * 1e-15 or time, time, 800))
    return float(sf(times[1:]) @ np.diff(times))


def proportion(hits: Any, runs: int) -> Estimate:
    """A counted share, with Clopper and Pearson's interval.

    With no hit, or no miss, the standard error is that of one, since the share is not certain.
    """
    misses = runs - hits
    rare = np.maximum(np.minimum(hits, misses), 1) / max(runs, 2)
    low = special.betaincinv(np.maximum(hits, 1), misses + 1, _TAIL)
    high = special.betaincinv(hits + 1, np.maximum(misses, 1), 1 - _TAIL)
    error = np.sqrt(rare * (1 - rare) / runs)
    return Estimate(hits / runs, error, low * (hits > 0), np.maximum(high, misses == 0))


def averaged_tails(
    sf: Average, cdf: Average, least: Array, most: Array
) -> tuple[Estimate, Estimate]:
    """R and F as averages over histories, none of which has a risk outside `least` … `most`.

    A history too rare to be drawn leaves no trace in the standard error, so the interval also
    allows for the share of histories that may have been missed, at the worst that they could be.
    """
    risk, runs = np.clip(cdf.mean, 0, 1), cdf.count
    reliability = np.where(risk < 0.5, 1 - risk, sf.mean)
    risk = np.where(risk < 0.5, risk, 1 - reliability)
    small = np.minimum(risk, reliability)
    error = np.where(risk < 0.5, cdf.standard_error, sf.standard_error)
    error = np.where(error > 1e-9 * small, error, np.fmax(most - least, 0) / runs)
    error = np.maximum(error, _ROUNDING * small)
    down, up = (np.hypot(_Z * error, _missed(runs) * (gap - risk)) for gap in (least, most))
    return _inside(reliability, error, up, down), _inside(risk, error, down, up)


def shares_of_total(moments: Array, runs: int, most: float) -> Estimate:
    """Each Σx / Σy, given the rows Σx, Σx² and Σxy, where y ≤ `most` is the total x of a run.

    One run stands for the only history that there is. Otherwise some may have been missed.
    """
    sums, squares, products = moments
    total = sums.sum()
    share = sums / total
    if runs == 1:
        return Estimate(share, 0 * share, share, share)
    spread = np.fmax(squares - 2 * share * products + share * share * products.sum(), 0)
    error = np.sqrt(spread * runs / (runs - 1)) / total
    unseen = _missed(runs) * most * runs
    down, up = (np.hypot(_Z * error, gap * unseen / (total + unseen)) for gap in (share, 1 - share))
    return _inside(share, error, down, up)


def mean_of(lives: Array) -> Estimate:
    return _normal(float(lives.mean()), float(lives.std(ddof=1)) / math.sqrt(len(lives)))


def mean_count(counts: Average) -> Estimate:
    """A count that stayed 0 is not impossible: it has the error of one event, and a bound."""
    mean, empty = counts.mean, counts.mean == 0
    error = np.where(empty, 1 / counts.count, counts.standard_error)
    reach = np.where(empty, -math.log(_TAIL), _Z) * error
    return Estimate(mean, error, np.maximum(mean - reach, 0), mean + reach)


def std_of(lives: Array) -> Estimate:
    if not (std := float(lives.std(ddof=1))):
        return _normal(0.0, 0.0)
    squares = ((lives - lives.mean()) / std) ** 2
    return _normal(std, std * float(squares.std()) / 2 / math.sqrt(len(lives)))


def quantile_of(ordered: Array, risk: float) -> Estimate:
    """A quantile, between the order statistics that hold it with 95% confidence."""
    runs = len(ordered)
    centre, reach = runs * risk, _Z * math.sqrt(runs * risk * (1 - risk))
    first, last = math.floor(centre - reach), math.ceil(centre + reach) + 1
    low = float(ordered[first - 1]) if first >= 1 else 0.0
    high = float(ordered[last - 1]) if last <= runs else math.inf
    # With less than one failure to be expected by then, the sample gives only the bound.
    value = float(ordered[math.ceil(centre) - 1]) if centre >= 1 else math.nan
    return Estimate(value, (high - low) / 2 / _Z, low, high)


def quantile_of_total(sample: Array, terms: int, level: float) -> Estimate:
    """A quantile of the sum of `terms` draws, with its error from sections of the sample."""
    if terms == 1:
        return quantile_of(np.sort(sample), level)
    value, *parts = (
        _quantile_of_sum(part, terms, level)
        for part in [sample, *np.array_split(sample, _SECTIONS)]
    )
    error = float(np.std(parts, ddof=1)) / math.sqrt(_SECTIONS)
    return _normal(value, error, float(special.stdtrit(_SECTIONS - 1, 1 - _TAIL)))


def _quantile_of_sum(sample: Array, terms: int, level: float) -> float:
    """A quantile of the sum of independent draws from a sample, by Fourier convolution."""
    least = float(sample.min())
    excess = sample - least
    if not excess.any():
        return terms * least
    # The grid is a ring, long enough to hold all of the sum's law that matters.
    centre = terms * float(excess.mean())
    reach = 10 * math.sqrt(terms) * float(excess.std()) + 5 * float(excess.max())
    step = 2 * reach / _GRID
    # Each value is shared between its two neighbours on the grid, which keeps the mean.
    below, part = np.divmod(excess / step, 1)
    points = np.concatenate([below, below + 1]).astype(int)
    law = np.bincount(points, np.concatenate([1 - part, part]), _GRID) / len(sample)
    first = max(math.floor((centre - reach) / step), 0)
    spectrum = np.fft.rfft(law)
    kept = np.abs(spectrum) > 1e-16 ** (1 / terms)  # a complex power is slow, and the rest vanish
    spectrum = np.power(spectrum, terms, out=np.zeros_like(spectrum), where=kept)
    total = np.roll(np.fft.irfft(spectrum), -first).cumsum()
    return terms * least + (first + int(np.argmax(total >= level))) * step


def _missed(runs: int) -> float:
    """The largest chance that something may have, with 97.5% confidence, if no run showed it."""
    return -math.expm1(math.log(_TAIL) / runs)


def _normal(value: float, error: float, z: float = _Z) -> Estimate:
    return Estimate(value, error, max(value - z * error, 0.0), value + z * error)


def _inside(value: Array, error: Array, down: Array, up: Array) -> Estimate:
    return Estimate(value, error, np.clip(value - down, 0, 1), np.clip(value + up, 0, 1))
