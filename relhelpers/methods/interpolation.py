"""A costly life at many times, read from Chebyshev series through its values at a few."""

from collections.abc import Callable

import numpy as np

from relhelpers.methods import chebyshev
from relhelpers.methods.tails import Array, Tails, from_log_odds

LEAST_TIMES = 500

_WIDTH = 1.5  # of a panel, in ln t
_LEAST_IN_A_PANEL = 2 * chebyshev.DEGREE
_ROUNDING = 2e-15


def interpolated(exact: Callable[[Array], Tails], t: Array, width: float = _WIDTH) -> Tails:
    """R and F at times from 0 to infinity, as good as `exact` but for rounding.

    ln(F/R) is smooth in ln t. A panel's series is used only if it ends in rounding error, which a
    kink or a step prevents. Narrower panels are then tried, and last each time by itself.
    """
    x = np.log(t).clip(-700, 700)
    top = x.max()
    panel = ((top - x) // width).astype(np.intp)
    is_crowded = np.bincount(panel) > _LEAST_IN_A_PANEL
    alone = ~is_crowded[panel] | (np.abs(x) == 700)
    right = top - width * np.flatnonzero(is_crowded)
    nodes = np.exp(chebyshev.points(right - width, right))
    found, first = np.empty((2, len(t))), exact(np.concatenate([nodes.ravel(), t[alone]]))
    found[:, alone] = first.sf[nodes.size :], first.cdf[nodes.size :]

    odds = first.log_odds()[: nodes.size].reshape(nodes.shape)
    size, row = np.abs(odds).max(axis=1), (is_crowded.cumsum() - 1)[panel[~alone]]
    position = 1 + 2 * (x[~alone] - right[row]) / width
    read = chebyshev.evaluated(odds @ chebyshev.TO_COEFFICIENTS, row, position)
    found[0, ~alone], found[1, ~alone], _ = from_log_odds(read)
    rough = ~alone
    rough[~alone] = ~((size < 600) & (chebyshev.roughness(odds) < _ROUNDING * (5 + size)))[row]
    if rough.any():
        again = interpolated(exact, t[rough], width / 3) if width == _WIDTH else exact(t[rough])
        found[:, rough] = again[:2]
    return Tails(*found)
