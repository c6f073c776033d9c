"""R and F side by side, so that neither is ever formed as 1 minus a number near 1."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

NO_DENSITY: Array = np.empty(0)


class Tails(NamedTuple):
    """Reliability, unreliability and, where it was asked for, the density."""

    sf: Array
    cdf: Array
    pdf: Array = NO_DENSITY

    def swapped(self) -> "Tails":
        """Working and failed exchanged, which turns a series into a parallel block."""
        return Tails(self.cdf, self.sf, self.pdf)

    def log_odds(self) -> Array:
        """ln(F/R), which resolves both tails."""
        return np.log(self.cdf) - np.log(self.sf)

    def risk_above(self, other: "Tails") -> Array:
        """This F less the other's, found from whichever tail is the smaller."""
        return np.where(self.cdf < 0.5, self.cdf - other.cdf, other.sf - self.sf)


class Stack(Sequence[Tails]):
    """The tails of many units, held as `rows`: arrays with a row for each."""

    def __init__(self, rows: Tails) -> None:
        self.rows = rows

    def __len__(self) -> int:
        return len(self.rows.sf)

    def __getitem__(self, at: Any) -> Any:
        rows = Tails(*[values[at] for values in self.rows if values.ndim > 1])
        return Stack(rows) if isinstance(at, slice) else rows

    def __iter__(self) -> Iterator[Tails]:
        return map(Tails, *[values for values in self.rows if values.ndim > 1])


def stacked(units: Sequence[Tails], density: bool) -> Tails:
    """The tails of some units as arrays with a row for each."""
    if isinstance(units, Stack):
        return units.rows
    return Tails(*[np.array([unit[field] for unit in units]) for field in range(2 + density)])


def complement(probability: float) -> float:
    """1 − p for a p that was typed in decimals: 0.999999999999 leaves 1e-12, not 9.99978e-13."""
    return float(1 - Decimal(repr(float(probability))))


def log_probability(p: Array, complement: Array) -> Array:
    """ln p, exact also where p rounds to 1."""
    return -np.log1p(complement / p)


def from_log_odds(odds: Array) -> Tails:
    """The tails for ln(F/R)."""
    ratio = np.exp(odds)
    return Tails(1 / (1 + ratio), 1 / (1 + 1 / ratio))


def from_cumulative_hazard(hazard: Array, rate: Array | float | None = None) -> Tails:
    """The tails for a cumulative hazard; with the hazard rate, the density too."""
    sf = np.exp(fall := -hazard)
    pdf = NO_DENSITY if rate is None else np.where(sf > 0, rate * sf, 0.0)
    return Tails(sf, -np.expm1(fall), pdf)
