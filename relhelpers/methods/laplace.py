"""Laplace transforms E[exp(−sT)] at evenly spaced points of a vertical line, and their inversion.

A function comes back as a damped Fourier series (Abate and Whitt, 1992), summed through a smooth
filter.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray

from relhelpers.errors import InputError
from relhelpers.methods import chebyshev
from relhelpers.methods.on_demand import special
from relhelpers.methods.tails import Array, Tails

Curve = Callable[[Array], Tails]
Complex = NDArray[np.complex128]

PERIOD = 8  # of the Fourier series, in spans
ROUNDING = 1e-15
_KEPT = 2  # spans of a law that are used: what comes later cannot affect the first

_TOLERANCE = 1e-14
_BLOCK = 64
_MOST_ROUNDS = 60
_MOST_PIECES = 20_000
_TOWARDS_ZERO: Array = np.r_[0, 4.0 ** np.arange(-16, 1)]
_NODES = chebyshev.points(np.zeros(1), np.ones(1))[0]


class Transform(NamedTuple):
    """A transform beside 1 minus it, so that neither loses its digits when it is small."""

    value: Any
    rest: Any

    def then(self, other: "Transform") -> "Transform":
        """The transform of one time followed by another."""
        return Transform(self.value * other.value, self.rest + self.value * other.rest)

    def power(self, count: Any) -> Any:
        """The transform of the sum of `count` such times."""
        log = np.where(np.abs(self.rest) < 0.5, special.log1p(-self.rest), np.log(self.value))
        return np.where(self.value == 0, count == 0, np.exp(count * log))


class Line(NamedTuple):
    """The points s·span = damping + 2πik/PERIOD for k below `terms`, and then one real point."""

    span: float
    damping: float
    terms: int

    def points(self) -> Complex:
        line = self.damping + 2j * np.pi / PERIOD * np.arange(self.terms)
        return np.append(line, self.damping / 16)


def transform_of(tails: Curve, line: Line, label: str) -> Transform:
    """The transform of the law with these tails, which a refusal calls `label`.

    It is s ∫ F exp(−st) dt, or the same with R if that is the smaller, by one FFT for each node.
    """
    s, cells = line.points(), line.terms // 2
    width = PERIOD / cells
    t = (np.arange(cells * _KEPT // PERIOD)[:, None] + _NODES) * width
    weights = _weights(tails, line, t, width, label)
    damped = weights * np.exp(-line.damping * t)
    last = tails(np.array([_KEPT * line.span]))
    by_cdf = int(damped[1].sum() < damped[0].sum())
    spectrum = np.fft.fft(damped[by_cdf].T, cells).reshape(len(_NODES), -1, _BLOCK)
    # Each node lags its cell's start. The phase of that is the product of two short tables.
    lag = -2j * np.pi / cells * _NODES[:, None]
    spectrum *= np.exp(lag * np.arange(_BLOCK))[:, None, :]
    spectrum *= np.exp(lag * np.arange(0, cells, _BLOCK))[:, :, None]
    # The second half of the terms meets the same FFT again, one turn further on in each cell.
    halves = np.exp(lag * [0, cells]).T @ spectrum.reshape(len(_NODES), cells)
    integral = np.append(halves, (weights[by_cdf] * np.exp(-s[-1].real * t)).sum())
    small = s * integral + last[by_cdf] * np.exp(-_KEPT * s)
    return Transform(small, 1 - small) if by_cdf else Transform(1 - small, small)


def _weights(tails: Curve, line: Line, t: Array, width: float, label: str) -> Array:
    """For R and F, weights at the nodes t that integrate it against any smooth function.

    A cell in which the law is rough is integrated in pieces, and the pieces' Chebyshev moments
    are handed to the cell's own nodes. So a repair may be far shorter than a cell.
    """

    def tails_at(nodes: Array) -> Array:
        return np.reshape(tails(nodes.ravel() * line.span)[:2], (2, *nodes.shape))

    def judged(nodes: Array, values: Array, known: Array) -> tuple[Array, Any]:
        size = (nodes[:, -1] - nodes[:, 0]) * np.exp(-line.damping * nodes[:, 0])
        parts = values @ chebyshev.WEIGHTS * size
        allowed = _TOLERANCE * (known + parts.sum(axis=1)) + 1e-290
        rough = (chebyshev.roughness(values) * size > allowed[:, None]).any(axis=0)
        return known + parts[:, ~rough].sum(axis=1), rough

    values = tails_at(t)
    total, rough = judged(t, values, np.zeros(2))
    weights: Array = values * (chebyshev.WEIGHTS * width) * ~rough[:, None]
    cell = np.flatnonzero(rough[1:]) + 1
    left, right = chebyshev.split(t[cell, 0], t[cell, -1], 4)
    cell = np.repeat(cell, 4)
    if rough[0]:
        edges = _TOWARDS_ZERO * width
        left, right = np.r_[edges[:-1], left], np.r_[edges[1:], right]
        cell = np.r_[np.zeros(len(edges) - 1, dtype=int), cell]
    for _ in range(_MOST_ROUNDS):
        if not len(cell):
            return weights
        if len(cell) > _MOST_PIECES:
            break
        nodes = chebyshev.points(left, right)
        values = tails_at(nodes)
        total, rough = judged(nodes, values, total)
        rough &= right - left > 1e-14 * right
        masses = (values * chebyshev.WEIGHTS * (right - left)[:, None])[:, ~rough]
        basis = chebvander((nodes - t[cell, :1])[~rough] * (2 / width) - 1, chebyshev.DEGREE)
        moments = np.einsum("kpn,pnd->kpd", masses, basis)
        by_cell = (moments @ chebyshev.TO_COEFFICIENTS.T).swapaxes(0, 1)
        np.add.at(weights.swapaxes(0, 1), cell[~rough], by_cell)
        left, right = chebyshev.split(left[rough], right[rough], 4)
        cell = np.repeat(cell[rough], 4)
    raise InputError(
        f"The renewal equation cannot be solved near t = {line.span:.3g}: on that scale "
        f"{label} is too short or too irregular. Ask for earlier times, or the steady values."
    )


def inverted(image: Complex, line: Line, t: Array) -> tuple[Array, Array, Array]:
    """The function at t (in spans), and the errors of cutting its series off and of rounding."""
    fine, change = _filters(line.terms)
    # exp(ikx) is the product of two short tables, so many times cost one matrix product.
    block = 2 ** (line.terms.bit_length() // 2)
    steps = np.arange(block), np.arange(0, line.terms, block)
    within, between = (np.exp(2j * np.pi * (np.outer(k, t / PERIOD) % 1)) for k in steps)
    terms = np.array([fine, change]) * image[:-1]
    total, changed = ((terms.reshape(2, -1, block) @ within) * between).sum(axis=1)
    scale = np.exp(line.damping * t) * (2 / PERIOD)
    rounding = ROUNDING * np.abs(terms[0]).sum() * scale
    slow = line.damping / 16
    wrapped = slow * np.abs(image[-1]) * np.exp(slow * (t + PERIOD) - line.damping * PERIOD)
    # The modulus is the envelope of what a shorter series lacks, so it is never 0 by chance.
    return total.real * scale, 4 * np.abs(changed) * scale, rounding + wrapped


@lru_cache(maxsize=16)
def _filters(terms: int) -> tuple[Array, Array]:
    """Weights that fall smoothly from 1 to 0, and their excess over those of a shorter series."""
    fine, coarse = (special.erfc(np.arange(terms) * steep / terms - 6) / 2 for steep in (12, 18))
    change = fine - coarse
    fine[0] /= 2
    return fine, change
