"""Where a life's failures lie in time, and the ages at which its law has corners."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.methods import chebyshev, quadrature
from relhelpers.methods.convolution import Life
from relhelpers.methods.moments import surveyed
from relhelpers.methods.odds_table import TOO_IRREGULAR
from relhelpers.methods.quantiles import find_times
from relhelpers.methods.tails import Array, Tails

_UNSEEN = 1e-13  # beside a chance of failing at once, or never
_CORNER_WIDTH, _LEAST_SPREAD, _FARTHEST = 1e-3, 1e-8, 690  # in ln t


def log_times(life: Life, early: ArrayLike, late: ArrayLike) -> Array:
    """ln t by which the shares `early` of failures in service have come, and all but `late`."""
    survey = surveyed(life)
    at_once, never = survey.cdf[0], survey.sf[-1]
    mass = survey.sf[0] - never if at_once > 0.5 else survey.cdf[-1] - at_once
    come = np.maximum(mass * np.asarray(early), _UNSEEN * min(at_once, survey.sf[0]))
    left = np.maximum(mass * np.asarray(late), _UNSEEN * min(never, survey.cdf[-1]))
    sf = np.r_[survey.sf[0] - come, never + left]
    cdf = np.r_[at_once + come, survey.cdf[-1] - left]
    found = find_times(lambda t: life(t, True), survey, Tails(sf, cdf))
    return np.asarray(np.log(found).clip(-_FARTHEST, _FARTHEST))


def is_spread_out(life: Life) -> bool:
    """Whether floats can reach most of its failures, and tell them apart, as a density needs."""
    at_first, at_last = life(np.array([0, np.inf]), False).sf
    if at_first == at_last:
        return True
    early, late = log_times(life, [0.01], [0.01])
    return bool(late - early > _LEAST_SPREAD and early > -_FARTHEST and late < _FARTHEST)


def corners(life: Life) -> list[float]:
    """The ages at which failures begin or end abruptly, or the density jumps or bends."""
    marks = log_times(life, [1e-100, 1e-60, 1e-10, 0.01, 0.5], [0.01, 1e-10, 1e-60, 1e-100])
    pairs = ((marks[0], marks[1]), (marks[-1], marks[-2]))
    ends = [end for end, near in pairs if 0 <= abs(end - near) < _CORNER_WIDTH and abs(end) < 600]
    # Beside a chance of failing at once or never, both marks are one, and tell nothing.
    (_, never), (at_once, _), _ = life(np.array([0, np.inf]), False)
    ends = [end for end in ends if not (at_once if end == marks[0] else never)]

    def sample(left: Array, right: Array) -> list[Array]:
        t = np.exp(chebyshev.points(left, right))
        return [chebyshev.roughness(life(t.ravel(), False).cdf.reshape(t.shape))]

    def judge(left: Array, right: Array, roughness: Array) -> tuple[Any, Any]:
        return np.array([left, right]), roughness > 1e-13

    edges = np.unique(np.r_[marks[2] - 0.1, marks[3:6], marks[6] + 0.1])
    left, right = quadrature.refine([edges[:-1], edges[1:]], sample, judge, TOO_IRREGULAR)
    # Panels close in on a corner, so it lies in one that is narrower than all that are near.
    middles, widths, found = (left + right) / 2, right - left, list(ends)
    narrow = np.flatnonzero(widths < _CORNER_WIDTH * (marks[5] - marks[3]))
    for at in narrow[np.argsort(widths[narrow], kind="stable")]:
        if all(abs(middles[at] - known) > 8 * widths[at] + 1e-10 for known in found):
            found.append(middles[at])
    return sorted(np.exp(found).tolist())
