"""Panels of Chebyshev points, for integrating and interpolating many intervals at once.

The points include both ends of a panel, so a monotone function cannot hide a step from them.
The weights are those of Clenshaw and Curtis (1960).
"""

import numpy as np

from relhelpers.methods.tails import Array

DEGREE = 32

_ORDERS = np.arange(DEGREE + 1)
_ANGLES = np.pi * _ORDERS[::-1] / DEGREE
_HALVED_ENDS = np.where(_ORDERS % DEGREE == 0, 0.5, 1.0)
_FRACTIONS = (1 + np.cos(_ANGLES)) / 2

# values @ TO_COEFFICIENTS is the Chebyshev series through the values.
TO_COEFFICIENTS: Array = (
    np.cos(np.outer(_ANGLES, _ORDERS)) * np.outer(_HALVED_ENDS, _HALVED_ENDS) * 2 / DEGREE
)
# values @ WEIGHTS is the mean over the panel.
WEIGHTS: Array = TO_COEFFICIENTS[:, ::2] @ (1 / (1 - _ORDERS[::2] ** 2.0))
_TO_LAST_COEFFICIENTS = TO_COEFFICIENTS[:, -3:].copy()


def points(left: Array, right: Array) -> Array:
    """A row of points for each panel, from its left end to its right."""
    found: Array = left[:, None] + (right - left)[:, None] * _FRACTIONS
    return found


def roughness(values: Array) -> Array:
    """The size of the last coefficients: an estimate of the error of interpolation."""
    last = np.abs(values @ _TO_LAST_COEFFICIENTS)
    size: Array = np.maximum(np.maximum(last[..., 0], last[..., 1]), last[..., 2])
    return size


def split(left: Array, right: Array, pieces: int) -> tuple[Array, Array]:
    """Each panel cut into equal pieces."""
    edges = left[:, None] + (right - left)[:, None] * (np.arange(pieces + 1) / pieces)
    edges[:, -1] = right
    return edges[:, :-1].ravel(), edges[:, 1:].ravel()
