"""Many small maximisations at once, by Newton's method with damping and finite differences.

SciPy's minimisers take one problem at a time, and a profile likelihood is dozens of them.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from relhelpers.methods.tails import Array

_STEP = 1e-3
_CLOSE = 1e-5  # one more step from here leaves an error of about its square
_MOST_STEPS = 300


class Peaks(NamedTuple):
    """For each problem: where the search ended, the height, and minus the second derivatives."""

    x: Array
    height: Array
    curvature: Array  # among the free coordinates, each in its natural unit
    is_reached: np.ndarray


def ascend(
    function: Callable[[Array], Array],
    starts: Array,
    free: Sequence[int],
    units: Callable[[Array], Array],
) -> Peaks:
    """The nearest maximum from each row of `starts`, moving only the `free` coordinates.

    `function` gives a height for each row. `units` gives, for each row, the change in each
    coordinate that alters the height by about 1.
    """
    x, axes = starts.copy(), np.eye(starts.shape[1])[list(free)]
    height, slope, curvature = _derivatives(function, x, axes, units)
    radius, is_reached = np.ones(len(x)), np.full(len(x), not len(axes))
    active = np.flatnonzero(np.isfinite(height) & ~is_reached)
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        bends, directions = np.linalg.eigh(curvature[active])
        along = np.einsum("nij,ni->nj", directions, slope[active])
        damping = np.linalg.norm(along, axis=1) / radius[active]
        steps = along / (abs(bends) + damping[:, None] + 1e-300)
        length, gain = np.linalg.norm(steps, axis=1), (steps * along).sum(1) / 2
        trial = x[active] + np.einsum("nij,nj->ni", directions, steps) @ axes * units(x[active])
        is_level = gain < 1e-15 * (1 + abs(height[active]))
        done = is_level | ((length < _CLOSE) & (length < radius[active] / 100))
        ended = active[done]
        x[ended], height[ended], is_reached[ended] = trial[done], height[ended] + gain[done], True
        active, trial, length = active[~done], trial[~done], length[~done]
        found = _derivatives(function, trial, axes, units)
        better = found[0] > height[active]
        for kept, new in zip((x, height, slope, curvature), (trial, *found), strict=True):
            kept[active[better]] = new[better]
        radius[active] = np.where(better, np.maximum(radius[active], 4 * length), length / 3)
    return Peaks(x, height, curvature, is_reached)


def _derivatives(
    function: Callable[[Array], Array], x: Array, axes: Array, units: Callable[[Array], Array]
) -> tuple[Array, Array, Array]:
    """The heights, slopes and curvatures. A height is −∞ where the others cannot be found."""
    size, pairs = len(axes), list(combinations(range(len(axes)), 2))
    moves = np.vstack([axes, 2 * axes, *(axes[i] + axes[j] for i, j in pairs)])
    stencil = _STEP * np.vstack([np.zeros(x.shape[1]), moves, -moves])
    points = x[:, None] + stencil * units(x)[:, None]
    values = function(points.reshape(-1, x.shape[1])).reshape(len(x), len(stencil))
    is_finite = np.isfinite(values).all(axis=1) & (abs(values).max(axis=1) < 1e140)
    rises = np.where(is_finite[:, None], values[:, 1:] - values[:, :1], 0)
    ahead, behind = np.split(rises, 2, axis=1)
    odd, even = (ahead - behind) / _STEP, -(ahead + behind) / _STEP**2
    curvature = even[:, :size, None] * np.eye(size)
    for at, (i, j) in enumerate(pairs, 2 * size):
        curvature[:, i, j] = curvature[:, j, i] = (even[:, at] - even[:, i] - even[:, j]) / 2
    slope = (8 * odd[:, :size] - odd[:, size : 2 * size]) / 12
    return np.where(is_finite, values[:, 0], -np.inf), slope, curvature
