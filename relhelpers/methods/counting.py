"""The chance that at least m of n independent units work, in sums of positive terms alone."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from relhelpers.methods.on_demand import special
from relhelpers.methods.tails import (
    NO_DENSITY,
    Array,
    Tails,
    from_cumulative_hazard,
    log_probability,
    stacked,
)

_LARGEST_POLYNOMIAL = 32  # up to here, summing the terms beats the incomplete beta function
_LARGEST_BY_LOGS = 10**6  # beyond, the logarithms of a binomial term cancel and lose digits
_CELLS_IN_CACHE = 36_000
_BUNDLE = 10
_WAYS = [
    np.array([math.comb(n, k) for k in range(n + 1)], float) for n in range(_LARGEST_POLYNOMIAL + 1)
]


class _Group(NamedTuple):
    """Some units together, with a row for each k."""

    size: int
    working: Array  # P(k of them work)
    flow: Array  # the sum over them of a unit's density times P(k of the others work)


def at_least_tails(
    needed: int, units: Sequence[Tails], counts: Sequence[int], density: bool
) -> Tails:
    """The tails of a block that works while `needed` units do, with counts[i] like units[i]."""
    size = sum(counts)
    if size == 1:
        return units[0]
    if len(units) == 1 and 1 < needed < size:
        return _like_units(needed, size, units[0], density)
    rows = units[0] if len(units) == 1 else stacked(units, density)
    if needed == size:
        return _all_work(rows, counts, density)
    if needed == 1:
        return _all_work(rows.swapped(), counts, density).swapped()
    if 2 * needed > size + 1:  # there are fewer failures to count than survivors
        return _unlike_units(size - needed + 1, rows.swapped(), counts, density).swapped()
    return _unlike_units(needed, rows, counts, density)


def counting_work(needed: int, counts: Sequence[int]) -> int:
    """About how many multiplications `at_least_tails` makes for each time."""
    tracked = min(needed, sum(counts) - needed + 1)
    if tracked == 1 or len(counts) == 1:
        return len(counts)
    steps = [min(count, tracked) for count in sorted(counts)]
    # The two largest groups come first and last, where few totals are possible or matter.
    return sum(steps[:-2]) * tracked + 200 * sum(steps[-2:])


def _all_work(units: Tails, counts: Sequence[int], density: bool) -> Tails:
    sf, cdf, pdf = units
    total = partial(np.dot, np.array(counts, float) if counts[1:] else float(counts[0]))
    hazard = total(np.log1p(cdf / sf))
    return from_cumulative_hazard(hazard, total(pdf / sf) if density else None)


def _like_units(needed: int, size: int, unit: Tails, density: bool) -> Tails:
    p, q = unit.sf, unit.cdf
    spare = size - needed
    if (needed, size) == (2, 3):  # the commonest vote
        sf, cdf = np.minimum(p * p * (1.0 + q + q), 1.0), np.minimum(q * q * (1.0 + p + p), 1.0)
    elif size <= _LARGEST_POLYNOMIAL:
        # Divided by the larger of p and q throughout, the terms are powers of one ratio.
        powers = np.empty((size + 1, len(p)))
        powers[0], powers[1] = 1.0, np.minimum(p, q) / np.maximum(p, q)
        known = 1
        while known < size:
            more = min(known, size - known)
            np.multiply(powers[1 : more + 1], powers[known], out=powers[known + 1 :][:more])
            known += more
        rows, ways = np.zeros((4, size + 1)), _WAYS[size]
        rows[0, needed:], rows[1, :needed] = ways[needed:], ways[:needed]
        rows[2:] = rows[:2, ::-1]
        sums = rows @ powers
        sums = np.where(p < q, sums[:2], sums[2:])
        sf, cdf = sums / (sums[0] + sums[1])
    else:
        # The argument is the smaller of p and q: the other has lost its last digits.
        x, early = np.minimum(p, q), q < p
        a, b = np.where(early, spare + 1.0, needed), np.where(early, needed, spare + 1.0)
        lower = special.betainc(a, b, x)
        upper, small = 1 - lower, lower > 0.99
        upper[small] = special.betaincc(a[small], b[small], x[small])
        sf, cdf = np.where(early, upper, lower), np.where(early, lower, upper)
    if not density:
        return Tails(sf, cdf)
    if size > _LARGEST_BY_LOGS:
        from scipy.stats import binom

        rarer = np.minimum(p, q)  # SciPy overflows on the very smallest floats
        rarer = np.where(rarer < 1e-290, 0.0, rarer)
        deciding = size * binom.pmf(np.where(q < p, spare, needed - 1), size - 1, rarer)
    else:
        log_chance = (needed - 1) * _log(p, q) + spare * _log(q, p)
        if size <= _LARGEST_POLYNOMIAL:
            deciding = np.exp(log_chance + math.log(needed * _WAYS[size][needed]))
        else:
            deciding = np.exp(log_chance - special.betaln(needed, spare + 1))
    return Tails(sf, cdf, np.where(deciding > 0, deciding * unit.pdf, 0.0))


def _unlike_units(needed: int, units: Tails, counts: Sequence[int], density: bool) -> Tails:
    copied = [(row, count) for row, count in enumerate(counts) if count > 1]
    singles = np.equal(counts, 1) if copied else slice(None)
    found = np.empty((3, units.sf.shape[1]))
    chunk = max(64, _CELLS_IN_CACHE // needed)
    for at in (slice(at, at + chunk) for at in range(0, found.shape[1], chunk)):
        fields = [values[:, at] for values in units[: 2 + density]]
        groups = _bundles(Tails(*[values[singles] for values in fields]), density)
        for row, count in copied:
            piece, flow = Tails(*[values[row] for values in fields]), NO_DENSITY
            if density:
                flow = binomial_terms(count - 1, needed, piece) * (count * piece.pdf)
            groups.append(_Group(count, tally(piece, count, needed), flow))
        found[:, at] = _count(needed, groups, density)
    total = found[0] + found[1]
    return Tails(found[0] / total, found[1] / total, found[2] if density else NO_DENSITY)


def _bundles(singles: Tails, density: bool) -> list[_Group]:
    """Single units in small groups, all tallied side by side by the Poisson-binomial recursion."""
    size, times = singles.sf.shape
    bundles = math.ceil(size / _BUNDLE)
    working = np.zeros((_BUNDLE + 1, bundles, times))
    working[0] = 1
    flow = np.zeros_like(working) if density else working[:0]
    for done, start in enumerate(range(0, size, bundles or 1), 1):
        p, q, pdf = (values[start : start + bundles] for values in singles)
        rows = working[: done + 1, : len(p)]
        if density:
            _add_unit(flow[: done + 1, : len(p)], p, q)
            flow[:done, : len(p)] += pdf * rows[:-1]
        _add_unit(rows, p, q)
    sizes = [len(range(one, size, bundles)) for one in range(bundles)]
    return [_Group(n, working[: n + 1, one], flow[:n, one]) for one, n in enumerate(sizes)]


def _add_unit(rows: Array, p: Array, q: Array) -> None:
    raised = rows[:-1] * p
    rows[:-1] *= q
    rows[1:] += raised


def _count(needed: int, groups: list[_Group], density: bool) -> Array:
    """R, F and f, by adding group after group to the totals that can still end either way."""
    found, nothing = np.zeros((3, groups[0].working.shape[1])), 0 * groups[0].working[:1]
    # The largest group comes last and the next largest first, where few totals matter or exist.
    *others, last = sorted(groups, key=lambda group: group.size)
    working, flow, low = nothing + 1, nothing, 0  # row k is for a total of low + k
    remaining = sum(group.size for group in groups)
    for group in reversed(others):
        remaining -= group.size
        lost = max(0, needed - 1 - remaining - low)
        if density:
            flow = convolved(flow, group.working)
            own = convolved(working, group.flow)
            flow[: len(own)] += own
            flow = flow[lost : needed - low]
        working = convolved(working, group.working)
        if len(working) > needed - low:
            found[0] += working[needed - low :].sum(axis=0)
        if lost:
            found[1] += working[:lost].sum(axis=0)
        working, low = working[lost : needed - low], low + lost
    lacking = np.minimum(needed - low - np.arange(len(working)), len(last.working))
    rows = np.concatenate([nothing, last.working, nothing])
    found[0] += (working * np.cumsum(rows[:0:-1], axis=0)[::-1][lacking]).sum(axis=0)
    found[1] += (working * np.cumsum(rows, axis=0)[lacking]).sum(axis=0)
    if density:
        found[2] = _one_row(flow, last.working, needed - 1 - low)
        found[2] += _one_row(working, last.flow, needed - 1 - low)
    return found


def _one_row(one: Array, two: Array, row: int) -> Array:
    """`convolved(one, two)[row]`, without the other rows."""
    taken = np.arange(max(0, row - len(two) + 1), min(len(one), row + 1))
    total: Array = (one[taken] * two[row - taken]).sum(axis=0)
    return total


def convolved(one: Array, two: Array) -> Array:
    """Row k is the sum of one[i] · two[k − i]: the tally of two independent groups together."""
    short, long = sorted([one, two], key=len)
    reach, times = len(short) - 1, long.shape[1]
    edge = np.zeros((reach, times))
    padded = np.ascontiguousarray(np.concatenate([edge, long, edge]))
    down, along = padded.strides
    shape = len(long) + reach, len(short), times
    windows = np.ndarray(shape, float, padded, strides=(down, down, along))
    total: Array = np.einsum("kit,it->kt", windows, short[::-1].copy())
    return total


def tally(unit: Tails, count: int, needed: int) -> Array:
    """Row k is P(k of `count` like units work), but row `needed` is P(that many or more do)."""
    if count == 1:
        return np.array([unit.cdf, unit.sf])
    rows = binomial_terms(count, needed, unit)
    if count < needed:
        return rows
    return np.vstack([rows, at_least_tails(needed, [unit], [count], False).sf])


def joint_tally(one: Array, two: Array, needed: int) -> Array:
    """The `tally` of two groups together."""
    total = convolved(one, two)
    if len(total) > needed:
        total[needed] = total[needed:].sum(axis=0)
    return total[: needed + 1]


def binomial_terms(count: int, rows: int, unit: Tails) -> Array:
    """P(exactly k of `count` like units work), a row for each possible k below `rows`."""
    k = np.arange(min(count + 1, rows), dtype=float)[:, None]
    log_ways = np.cumsum(np.log(np.where(k > 0, (count - k + 1) / np.maximum(k, 1), 1)), axis=0)
    logs = np.array([_log(unit.sf, unit.cdf), _log(unit.cdf, unit.sf)])
    terms: Array = np.exp(np.hstack([k, count - k]) @ logs + log_ways)
    return terms


def _log(p: Array, q: Array) -> Array:
    """ln p, with a floor so that 0 × ln 0 is 0."""
    return np.maximum(log_probability(p, q), -1e4)
