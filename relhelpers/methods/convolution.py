"""The sum of two independent lifetimes, to a small relative error in both tails."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from relhelpers.methods import chebyshev, quadrature
from relhelpers.methods.odds_table import TOO_IRREGULAR, OddsTable
from relhelpers.methods.tails import NO_DENSITY, Array, Indices, Tails

Life = Callable[[Array, bool], Tails]  # from times, and whether the density is wanted

_INTEGRAL_TOLERANCE = 1e-9
_TABLE_TOLERANCE = 1e-8
NEGLIGIBLE = 1e-112  # probabilities are promised down to 1e-100
_FAR = 1e-20
_MOST_PANELS_A_TIME = 1000
_STEEPEST = 300  # slope of ln(F/R) against ln t, beyond which the fixed rule is not tried

_EARLY_EDGES, _LATE_EDGES = (-300, -100, -45, -18, -6, 0), (0, 2, 6, 14, 30, 100, 300)
_STEPS: list[float] = np.arange(-24, 24.5, 0.5).tolist()
_PROBES = np.r_[0, np.inf, np.exp(_STEPS) / 2]
_FIRST_SPLITS = np.array([-np.inf, -45, -24, -9, -2.5, 2.5, 9, 24, 45, np.inf])
_HALF_SPLITS = np.array([-np.inf, -45, -24, -9, -2.5, 0])
_SHARES, _WEIGHTS = quadrature.tanh_sinh(45, 113)
# The rule, and its excess over the rule on every other point.
_RULES = np.column_stack([_WEIGHTS, _WEIGHTS * (-1) ** np.arange(len(_WEIGHTS))])


class SumTable(OddsTable):
    """The tails of one life followed by another. For two like lives, give one function twice.

    The second ages at the speed `dormancy` while it waits, and adds nothing if it fails meanwhile.
    """

    def __init__(self, first: Life, second: Life, dormancy: float = 0.0) -> None:
        one = first(_PROBES, False)
        two = one if first == second else second(_PROBES, False)
        ends = np.array([one.sf + one.cdf * two.sf, one.cdf * two.cdf])[:, :2]
        # The far tail is costly and seldom wanted, so it gets panels of its own.
        both = (one.sf * two.sf)[2:]
        middle, far = (_STEPS[max(int(np.count_nonzero(both >= sf)) - 1, 0)] for sf in (0.5, _FAR))
        edges = [*(middle + step for step in _EARLY_EDGES), *(far + step for step in _LATE_EDGES)]
        exact = partial(convolve, first, second, dormancy=dormancy)
        super().__init__(exact, ends, edges, _TABLE_TOLERANCE, NEGLIGIBLE)


def convolve(first: Life, second: Life, t: Array, dormancy: float = 0.0) -> Tails:
    """R(t) = R₁(t) + ∫ R₂(t − x) dF₁(x) and F(t) = ∫ F₂(t − x) dF₁(x), over 0 ≤ x ≤ t.

    A second life that ages while it waits has dormancy·x more than t − x by then.
    """
    sf, cdf, pdf = first(t, True)
    found, is_gentle = np.full((2, len(t)), np.nan), t * pdf < _STEEPEST * sf * cdf
    if (gentle := is_gentle.nonzero()[0]).size:
        found[:, gentle] = _by_one_rule(first, second, t[gentle], dormancy)
    if (left := np.isnan(found[0]).nonzero()[0]).size:
        found[:, left] = _by_panels(first, second, t[left], dormancy)
    return Tails(*found)


def _by_one_rule(first: Life, second: Life, t: Array, dormancy: float) -> Array:
    """R and F where a fixed rule is enough, as it mostly is for smooth laws; NaN elsewhere.

    It must agree with itself on half its points. It must also integrate the first law's hazard
    rate rightly, which bounds any peak that it has missed.
    """
    x = np.dot(t[:, None], _SHARES[None])
    sf, cdf, pdf = [row.reshape(x.shape) for row in first(x.ravel(), True)]
    if first == second and not dormancy:
        later = [sf[:, ::-1], cdf[:, ::-1]]
    else:
        y = x[:, ::-1] + dormancy * x if dormancy else x[:, ::-1]
        later = [row.reshape(x.shape) for row in second(y.ravel(), False)[:2]]
    found, error = np.array([(pdf * tail) @ _RULES for tail in later]).transpose(2, 0, 1) * t
    found[0] += cdf[:, 0] * later[0][:, 0] + sf[:, -1]
    found[1] += cdf[:, 0] * later[1][:, 0]
    hazard = np.log1p(cdf[:, -1] / sf[:, -1]) - np.log1p(cdf[:, 0] / sf[:, 0])
    missed = np.abs((pdf / sf) @ _WEIGHTS * t - hazard) * [found[0], later[1][:, 0]]
    is_sure = (np.abs(error) + missed <= _INTEGRAL_TOLERANCE * found) & (found < 0.6)
    found[~is_sure] = np.nan
    return np.asarray(np.where(is_sure, found, 1 - found[::-1]))


def _by_panels(first: Life, second: Life, t: Array, dormancy: float) -> Array:
    """The same for any laws, on panels in s, where x = t / (1 + e^−s).

    On each panel the first law's mass is known exactly and the second's tails are monotone. That
    bounds the panel's part, so most need no quadrature and no narrow peak can be missed.
    """

    def tails_at(time: Array, s: Array, density: bool) -> tuple[Tails, Array]:
        odds = np.exp(s)
        rest = 1 / (1 + odds)
        x, y = time / (1 + 1 / odds), time * rest
        y = y + dormancy * x if dormancy else y
        one, two = first(x.ravel(), density), second(y.ravel(), False)
        pdf = NO_DENSITY
        if density:
            pdf = one.pdf.reshape(x.shape) * x * rest
            pdf[~np.isfinite(pdf)] = 0
        later = np.array([two.sf, two.cdf]).reshape(2, *x.shape)
        return Tails(one.sf.reshape(x.shape), one.cdf.reshape(x.shape), pdf), later

    def by_time(values: Array, owner: Indices) -> Array:
        return np.array([np.bincount(owner, row, len(t)) for row in values])

    is_symmetric = first == second and not dormancy
    splits = _HALF_SPLITS if is_symmetric else _FIRST_SPLITS
    one, later = tails_at(t[:, None], splits, False)
    total: Array = one.cdf[:, 0] * later[:, :, 0]
    if is_symmetric:
        # Half of each tail comes from x ≤ t/2, but for both lives being on one side.
        total += [one.sf[:, -1] ** 2 / 2, -(one.cdf[:, -1] ** 2) / 2]
    else:
        total[0] += one.sf[:, -1]
    mass = mass_between(one.sf, one.cdf)
    least, gap = np.minimum(later[..., :-1], later[..., 1:]), np.abs(np.diff(later))
    floor = total + (mass * least).sum(axis=-1)
    needed = (mass * gap > _INTEGRAL_TOLERANCE * floor[..., None] + NEGLIGIBLE * 1e-9).any(axis=0)
    needed &= np.isfinite(splits[:-1] + splits[1:])  # else narrower than a float can tell
    total += (mass * (least + gap / 2) * ~needed).sum(axis=-1)
    owner, panel = np.nonzero(needed)

    def sample(left: Array, right: Array, owner: Indices) -> list[Array]:
        one, later = tails_at(t[owner, None], chebyshev.points(left, right), True)
        ends = slice(None, None, chebyshev.DEGREE)
        mass = mass_between(one.sf[:, ends], one.cdf[:, ends])[:, 0]
        least, gap = (
            np.minimum(later[..., 0], later[..., -1]),
            np.abs(later[..., 0] - later[..., -1]),
        )
        weight = one.pdf * (right - left)[:, None]
        excess = weight * (later - least[..., None])
        part = mass * least + np.minimum(np.maximum(excess @ chebyshev.WEIGHTS, 0), mass * gap)
        error = chebyshev.roughness(excess) + np.abs(weight @ chebyshev.WEIGHTS - mass) * gap
        return [part.T, np.minimum(error, mass * gap).T]

    def judge(_: Array, __: Array, owner: Indices, part: Array, error: Array) -> tuple[Array, Any]:
        found = total + by_time(part.T, owner)
        allowed = _INTEGRAL_TOLERANCE * found + NEGLIGIBLE * 1e-9
        rough = (allowed[:, owner] < error.T).any(axis=0)
        if len(owner) >= _MOST_PANELS_A_TIME and rough.any():
            rough &= np.bincount(owner)[owner] < _MOST_PANELS_A_TIME
        return found, rough

    if owner.size:
        panels = [splits[panel], splits[panel + 1], owner]
        most = 3 * _MOST_PANELS_A_TIME * len(t)
        total = quadrature.refine(panels, sample, judge, TOO_IRREGULAR, 3, most)
    return np.maximum(2 * total, 0) if is_symmetric else total


def mass_between(sf: Array, cdf: Array) -> Array:
    """The probability between neighbouring times, from whichever tail is the smaller."""
    later = cdf[..., 1:]
    return np.maximum(np.where(later < 0.5, later - cdf[..., :-1], sf[..., :-1] - sf[..., 1:]), 0)
