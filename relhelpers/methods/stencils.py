"""Interpolation on an even grid through the nearest points, so that a fault stays where it is."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import polynomial
from numpy.polynomial.legendre import leggauss

from relhelpers.methods.tails import Array

WIDTH = 10

_OFFSETS = np.arange(WIDTH)
_NODES = _OFFSETS - (WIDTH - 1) / 2
# _TO_POWERS @ values are the coefficients of the polynomial through them, about their middle.
_TO_POWERS: Array = np.transpose(
    [
        polynomial.polyfromroots(others) / np.prod(node - others)
        for node in _NODES
        for others in [np.setdiff1d(_NODES, node)]
    ]
)
_GAUSS_POINTS, _GAUSS_WEIGHTS = (part / 2 for part in leggauss(10))
_TO_GAUSS_POINTS = _GAUSS_POINTS[:, None] ** _OFFSETS @ _TO_POWERS
_MOST_OVERSHOOT = 3.0

WITHIN_CELL: Array = 0.5 + _GAUSS_POINTS


def interpolated(values: Array, positions: Array, slope: bool = False) -> Array:
    """Each column of `values`, or its slope, at that column of `positions`, which count from 0."""
    size, columns = values.shape
    inside = positions.clip(0, size - 1)
    cell = np.minimum(inside.astype(np.intp), size - 2)
    powers = (_TO_POWERS @ _windows(values)).reshape(-1)
    place, x = cell * (WIDTH * columns) + np.arange(columns), inside - cell - 0.5
    found = np.zeros_like(x)
    for power in range(WIDTH - 1, slope - 1, -1):
        term = powers[power * columns :].take(place)
        found *= x
        found += power * term if slope else term
    return np.asarray(found)


def log_integrals(logs: Array, stretch: Array) -> Array:
    """ln ∫ exp(logs)·stretch from each row to the next, with `stretch` given `WITHIN_CELL`.

    Logarithms stay smooth where a function falls by many powers of ten from point to point.
    """
    peak = np.maximum(logs[:-1], logs[1:])
    values = _TO_GAUSS_POINTS @ _windows(logs)
    values -= peak[:, None]
    np.exp(values.clip(-100, _MOST_OVERSHOOT, out=values), out=values)
    return np.asarray(peak + np.log(((stretch * _GAUSS_WEIGHTS)[:, None] @ values)[:, 0]))


def _windows(values: Array) -> Array:
    """For each cell the rows about it. Straight lines go on past the ends, which is stable."""
    steps = np.arange(1, WIDTH // 2)[:, None]
    before = values[0] + steps[::-1] * (values[0] - values[1])
    padded = np.vstack([before, values, values[-1] + steps * (values[-1] - values[-2])])
    return sliding_window_view(padded, WIDTH, axis=0).swapaxes(1, 2)
