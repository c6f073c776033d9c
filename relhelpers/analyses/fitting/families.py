"""The laws as the likelihood needs them: in logarithms, and for many parameters at once.

Each has coordinates without bounds, one for each of its `keys`. The usual laws are written for
y = ln t by a location m and a spread e^a, which keeps their far tails. Any other row of the table
of laws is evaluated through its own class.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.law_table import LAWS, LawRow
from relhelpers.methods.tails import Array

Coordinates = Sequence[Array]

_UNDERFLOW = -600  # of a log-reliability
_LOG_ROOT_TAU = 0.5 * math.log(math.tau)


class Family:
    """A law of y = ln t. Each coordinate is a column, and the data lie along the rows."""

    keys: tuple[str, ...] = ("scale", "shape")
    has_location = True  # whether the first coordinate is m, and any second one is a
    has_power_hazard = False
    widest = 10.0  # of the spreads that are drawn; beyond it, times overflow

    def log_density(self, y: Array, x: Coordinates) -> Array:
        return self._log_density(y - x[0], self.spread(x))

    def log_reliability(self, y: Array, x: Coordinates) -> Array:
        return self._log_reliability(y - x[0], self.spread(x))

    def spread(self, x: Coordinates) -> Array:
        """Roughly how widely y varies."""
        return np.exp(x[1]) if self.has_location and self.keys[1:] else np.ones_like(x[0])

    def parameters(self, x: Coordinates) -> dict[str, Array]:
        """As a model file has them."""
        return {"shape": np.exp(-x[1]), "scale": np.exp(x[0])}

    def coordinate(self, key: str, value: float, x: Coordinates) -> Any:
        """The coordinate that gives a parameter this value, once the later ones are known."""
        return math.log(value) * (1 if key == "scale" else -1)

    def _log_density(self, d: Array, spread: Array) -> Array:
        raise NotImplementedError

    def _log_reliability(self, d: Array, spread: Array) -> Array:
        raise NotImplementedError


class _Weibull(Family):
    has_power_hazard = True

    def _log_density(self, d: Array, spread: Array) -> Array:
        z = d / spread
        return z - np.exp(z) - np.log(spread)

    def _log_reliability(self, d: Array, spread: Array) -> Array:
        return -np.exp(d / spread)


class _Exponential(_Weibull):
    keys = ("rate",)

    def parameters(self, x: Coordinates) -> dict[str, Array]:
        return {"rate": np.exp(-x[0])}


class _Lognormal(Family):
    keys = ("mu", "sigma")

    def _log_density(self, d: Array, spread: Array) -> Array:
        return -0.5 * (d / spread) ** 2 - (np.log(spread) + _LOG_ROOT_TAU)

    def _log_reliability(self, d: Array, spread: Array) -> Array:
        return np.asarray(special.log_ndtr(-d / spread))

    def parameters(self, x: Coordinates) -> dict[str, Array]:
        return {"mu": x[0], "sigma": np.exp(x[1])}

    def coordinate(self, key: str, value: float, x: Coordinates) -> Any:
        return value if key == "mu" else math.log(value)


class _Gamma(Family):
    """m is the log of the mean, and the spread is the coefficient of variation."""

    widest = 5.0

    def _log_density(self, d: Array, spread: Array) -> Array:
        k = spread**-2
        stirling = 0.5 * np.log(k) - _LOG_ROOT_TAU - 1 / (12 * k) + 1 / (360 * k**3)
        peak = np.where(k > 200, stirling, k * np.log(k) - k - special.gammaln(k))
        return k * (d - np.expm1(d)) + peak

    def _log_reliability(self, d: Array, spread: Array) -> Array:
        k, d = np.broadcast_arrays(spread**-2, d)
        x = k * np.exp(d)
        risk = special.gammainc(k, x)
        tiny = x < 1e-100  # x may underflow while x^k is still large
        risk[tiny] = np.exp(k[tiny] * (d[tiny] + np.log(k[tiny])) - special.gammaln(k[tiny] + 1))
        found = np.log1p(-risk)
        late = (risk > 0.99) & ~tiny
        found[late] = np.log(special.gammaincc(k[late], x[late]))
        far = found < _UNDERFLOW  # where the reliability underflows, the hazard is x − k + 1
        found[far] = self._log_density(d[far], k[far] ** -0.5) - np.log(x[far] - k[far] + 1)
        return np.asarray(found)

    def parameters(self, x: Coordinates) -> dict[str, Array]:
        return {"shape": np.exp(-2 * x[1]), "scale": np.exp(x[0] + 2 * x[1])}

    def coordinate(self, key: str, value: float, x: Coordinates) -> Any:
        return math.log(value) - 2 * x[1] if key == "scale" else -math.log(value) / 2


class _LogLogistic(Family):
    def _log_density(self, d: Array, spread: Array) -> Array:
        return d / spread + 2 * self._log_reliability(d, spread) - np.log(spread)

    def _log_reliability(self, d: Array, spread: Array) -> Array:
        return -np.logaddexp(0, d / spread)


class _AnyLaw(Family):
    """Coordinates are the logarithm of what is positive, and the log-odds of a probability."""

    has_location = False

    def __init__(self, row: LawRow) -> None:
        self.row, self.keys = row, row.forms[0]

    def log_density(self, y: Array, x: Coordinates) -> Array:
        return y + self._each(lambda law, t: np.log(law.hazard(t)) - law.cumulative_hazard(t), y, x)

    def log_reliability(self, y: Array, x: Coordinates) -> Array:
        return self._each(lambda law, t: -law.cumulative_hazard(t), y, x)

    def parameters(self, x: Coordinates) -> dict[str, Array]:
        undo: dict[str, Any] = {"finite": np.asarray, "probability": special.expit}
        pairs = zip(self.keys, x, strict=False)
        return {key: undo.get(self.row.keys[key].range, np.exp)(value) for key, value in pairs}

    def coordinate(self, key: str, value: float, x: Coordinates) -> Any:
        do: dict[str, Any] = {"finite": float, "probability": special.logit}
        return do.get(self.row.keys[key].range, np.log)(value)

    def _each(self, find: Callable[[Law, Array], Array], y: Array, x: Coordinates) -> Array:
        parameters, (times, _) = self.parameters(x), np.broadcast_arrays(np.exp(y), x[0])
        found = np.full(times.shape, np.nan)
        for at, t in enumerate(times):
            try:
                law = self.row.cls(**{key: float(one[at, 0]) for key, one in parameters.items()})
                found[at] = find(law, t)
            except (InputError, OverflowError):
                continue
        return found


_FAMILIES = {
    "exponential": _Exponential(),
    "weibull": _Weibull(),
    "weibull3": _Weibull(),  # the likelihood takes its location off the ages
    "gamma": _Gamma(),
    "lognormal": _Lognormal(),
    "loglogistic": _LogLogistic(),
}


def family_of(law: str) -> Family:
    """The family for a name in the table of laws."""
    return _FAMILIES.get(law) or _AnyLaw(LAWS[law])
