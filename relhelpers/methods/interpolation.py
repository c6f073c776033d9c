"""A costly life at many times, read from Chebyshev series through its values at a few."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebval

from relhelpers.methods import chebyshev
from relhelpers.methods.on_demand import special
from relhelpers.methods.tails import Array, Tails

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
    crowded = np.flatnonzero(np.bincount(panel) > _LEAST_IN_A_PANEL)
    alone = ~np.isin(panel, crowded) | (np.abs(x) == 700)
    right = top - width * crowded
    nodes = np.exp(chebyshev.points(right - width, right))
    found, first = np.empty((2, len(t))), exact(np.r_[nodes.ravel(), t[alone]])
    found[:, alone] = first.sf[nodes.size :], first.cdf[nodes.size :]
    rough = np.zeros(len(t), bool)
    every = first.log_odds()[: nodes.size].reshape(nodes.shape)
    for number, end, odds in zip(crowded, right, every, strict=True):
        within, size = (panel == number) & ~alone, np.abs(odds).max()
        if size < 600 and chebyshev.roughness(odds) < _ROUNDING * (5 + size):
            position = 1 + 2 * (x[within] - end) / width
            read = chebval(position, odds @ chebyshev.TO_COEFFICIENTS)
            found[:, within] = special.expit([-read, read])
        else:
            rough |= within
    if rough.any():
        again = interpolated(exact, t[rough], width / 3) if width == _WIDTH else exact(t[rough])
        found[:, rough] = again[:2]
    return Tails(*found)
