"""R and F side by side, so that neither is ever formed as 1 minus a number near 1."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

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
    odds = np.expm1(hazard)  # F/R, from which both tails follow with one exponential
    total = 1.0 + odds
    sf = 1.0 / total
    pdf = NO_DENSITY if rate is None else np.where(sf > 0, rate * sf, 0.0)
    return Tails(sf, np.fmin(odds / total, 1.0), pdf)  # fmin makes ∞/∞ into 1
