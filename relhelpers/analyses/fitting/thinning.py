"""A few weighted points that stand for many, in any sum of a smooth function."""

from typing import NamedTuple

import numpy as np

from relhelpers.methods.tails import Array

# By the number of coordinates: the stretches along each, and the points that need no thinning.
_BINS = {1: 24, 2: 5, 3: 3}
_FEW = {1: 96, 2: 300, 3: 600}


class Points(NamedTuple):
    """A row of `values` for each coordinate, and the number of units at each point."""

    values: Array
    counts: Array


def merged(columns: list[Array], counts: Array) -> Points:
    """The distinct points; those with one coordinate are in order."""
    order = np.argsort(sum(column * np.pi**at for at, column in enumerate(columns)))
    values = np.array([column[order] for column in columns])
    is_new = np.r_[True, (values[:, 1:] != values[:, :-1]).any(axis=0)][: len(order)]
    if is_new.all():
        return Points(values, counts[order])
    return Points(values[:, is_new], np.add.reduceat(counts[order], np.flatnonzero(is_new)))


def thinned(points: Points, keeps_lowest: bool = False) -> Points:
    """Two points on each principal axis of each cell of the data, with its first three moments.

    With `keeps_lowest`, the cells grow finer towards the lowest value of the first coordinate.
    """
    values, counts = points
    size = len(values)
    if len(counts) <= _FEW[size]:
        return points
    cell = np.zeros(len(counts), int)
    for at, column in enumerate(values):
        ordered = np.sort(column)
        ranks = np.linspace(0, len(column) - 1, _BINS[size]).astype(int)
        if keeps_lowest and not at:
            ranks = np.r_[ranks, np.geomspace(1, len(column) - 1, 20).astype(int)]
        edges = np.union1d(np.linspace(ordered[0], ordered[-1], _BINS[size]), ordered[ranks])
        cell = cell * (len(edges) + 1) + np.searchsorted(edges, column)
    cell = (np.cumsum(np.bincount(cell) > 0) - 1)[cell]
    total = np.bincount(cell, counts)

    def mean(of: Array) -> Array:
        return np.bincount(cell, counts * of) / total

    centres = np.array([mean(column) for column in values])
    offsets = values - centres[:, cell]
    covariance = np.array([[mean(a * b) for a in offsets] for b in offsets]).T
    found, weights = [], []
    for axis in np.linalg.eigh(covariance)[1].T:
        along = (offsets * axis[:, cell]).sum(axis=0)
        second = np.maximum(size * mean(along * along), 1e-24)
        lean = size * mean(along * along * along) / (2 * second)
        half = np.sqrt(lean**2 + second)
        found += [centres + axis * (lean - half), centres + axis * (lean + half)]
        weights += [total / size * (half + sign * lean) / (2 * half) for sign in (1, -1)]
    inside = np.maximum(np.hstack(found), values.min(axis=1, keepdims=True))
    return Points(inside, np.concatenate(weights))
