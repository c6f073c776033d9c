"""Panels of Chebyshev points, for integrating and interpolating many intervals at once.

The points include both ends of a panel, so a monotone function cannot hide a step from them.
The weights are those of Clenshaw and Curtis (1960).
"""

import numpy as np

from relhelpers.methods.tails import Array, Indices

DEGREE = 32
_POINTS_IN_CACHE, _FEW_PANELS = 1024, 8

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


def evaluated(series: Array, panel: Indices, position: Array) -> Array:
    """At each position from −1 to 1, the sum of the row of `series` that `panel` names."""
    found, degree = np.empty(len(position)), series.shape[1] - 1
    for at in (slice(at, at + _POINTS_IN_CACHE) for at in range(0, len(found), _POINTS_IN_CACHE)):
        terms, known = np.empty((degree + 1, len(found[at]))), 1
        terms[0], terms[1] = 1, position[at]
        while known < degree:  # T(m + n) = 2 T(m) T(n) − T(m − n)
            more = min(known, degree - known)
            new = np.multiply(terms[1 : more + 1], 2 * terms[known], out=terms[known + 1 :][:more])
            new -= terms[known - 1 :: -1][:more]
            known += more
        rows = panel[at]
        if (last := rows[rows.argmax()]) - (first := rows[rows.argmin()]) < _FEW_PANELS:
            found[at] = (series[first : last + 1] @ terms)[rows - first, np.arange(len(rows))]
        else:
            np.einsum("nk,kn->n", series.take(rows, axis=0), terms, out=found[at])
    return found


def split(left: Array, right: Array, pieces: int) -> tuple[Array, Array]:
    """Each panel cut into equal pieces."""
    edges = left[:, None] + (right - left)[:, None] * (np.arange(pieces + 1) / pieces)
    edges[:, -1] = right
    return edges[:, :-1].ravel(), edges[:, 1:].ravel()
