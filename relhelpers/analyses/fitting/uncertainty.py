"""How sure a system's figures are, when some of its laws were fitted to data."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.analyses.fitting.estimates import interval
from relhelpers.analyses.fitting.fitted_law import DRAWS, Fit, SeriesOfModes
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array

_GRID = np.linspace(-1, 1, 301)
_REACH = 100.0  # of the grid in ln t, either way


class Uncertainty:
    """A system under many draws of its fitted parameters, and the middle 95% of its figures.

    `fitted` pairs the name of a law in the system with its fit. The units of a kind have one
    true law, so they share each draw; so do all laws that were fitted to the same lives.
    """

    def __init__(
        self, life: Lifetime, fitted: Sequence[tuple[str, Fit]], seed: int = 0, draws: int = 0
    ) -> None:
        self.life, self.draws = life, draws or _affordable_draws(life)
        streams: dict[int, int] = {}
        self._draws: dict[Fit, list[dict[str, float]]] = {}
        self._by_name: dict[str | None, list[Fit]] = {}
        for name, fit in fitted:
            if fit not in self._draws:
                stream = streams.setdefault(id(fit.lives), len(streams))
                self._draws[fit] = fit.draws([seed, stream], self.draws)
            self._by_name.setdefault(name, []).append(fit)

    def __bool__(self) -> bool:
        return self.varies(self.life)

    def varies(self, life: Lifetime) -> bool:
        """Whether any fitted law is in this lifetime."""
        return any(self._law_for(part, 0) is not None for part in life.walk())

    def system(self, draw: int) -> Lifetime:
        """The system with one draw of the parameters."""
        return self.redrawn(self.life, draw)

    def redrawn(self, life: Lifetime, draw: int) -> Lifetime:
        """The same for any lifetime made of the system's laws."""
        return life._rebuilt(lambda part: self._law_for(part, draw))

    def _law_for(self, part: Lifetime, draw: int) -> Law | None:
        """A part with one draw of its parameters; None if it is no fitted law."""
        if not isinstance(part, Law) or not (fits := self._by_name.get(part.name)):
            return None
        if not isinstance(part, SeriesOfModes):
            return self._law(part, fits, draw)
        return SeriesOfModes({k: self._law(x, fits, draw) or x for k, x in part.modes.items()})

    def _law(self, law: Law, fits: list[Fit], draw: int) -> Law | None:
        # An operation state may replace one fitted parameter by a number, which then stays.
        def own(fit: Fit) -> list[str]:
            keys = fit.estimate.likelihood.free if type(law) is type(fit.lifetime) else []
            return [key for key in keys if law.parameters.get(key) == fit.parameters[key]]

        if not (keys := own(fit := max(fits, key=lambda one: len(own(one))))):
            return None
        drawn = self._draws[fit][draw]
        return type(law)(**law.parameters | {key: drawn[key] for key in keys})

    def intervals(self, times: ArrayLike, risk: float) -> dict[str, Any]:
        """The (low, high) of R and of F at each time, of the mean, and of the time to the risk.

        `risk_band` is (times, low, high) for F, on times of its own that are close enough to draw.
        """
        times, grid = np.asarray(times, dtype=float), self._grid(risk)
        every = np.concatenate([np.exp(grid), times])
        tails = np.array([self.system(draw).tails(every)[:2] for draw in range(self.draws)])
        (sf, asked_sf), (cdf, asked_cdf) = (np.split(tails[:, i], [len(grid)], 1) for i in (0, 1))
        # The grid only puts the draws in order. The two at the ends are then worked out exactly.
        means = np.trapezoid(sf * np.exp(grid - grid.mean()), grid)
        odds = np.log(np.maximum(cdf, 1e-300)) - np.log(np.maximum(sf, 1e-300))
        level = np.log(risk / (1 - risk))
        risk_times = np.array([np.interp(level, np.maximum.accumulate(row), grid) for row in odds])
        return {
            "draws": self.draws,
            "reliability": interval(asked_sf),
            "unreliability": interval(asked_cdf),
            "risk_band": (np.exp(grid), *interval(cdf)),
            "mean": exact_ends(means, lambda draw: self.system(draw).mean()),
            "risk_time": exact_ends(risk_times, lambda draw: self.system(draw).ppf(risk)),
        }

    def _grid(self, risk: float) -> Array:
        """Values of ln t: close together where the system fails, and reaching far beyond."""
        found = np.append(self.life._times_in_service([0.1, 0.9]), self.life.ppf(risk))
        known = np.log(found[(found > 0) & np.isfinite(found)])
        centre, width = (known.mean(), max(np.ptp(known) / 2, 1e-6)) if len(known) else (0.0, 1.0)
        return np.asarray(centre + width * np.sinh(_GRID * np.arcsinh(_REACH / width)))


def exact_ends(rough: ArrayLike, exact: Callable[[int], Any]) -> tuple[float, float]:
    """A figure's 95% interval: its `rough` values order the draws, and the two ends are `exact`."""
    order = np.argsort(rough, kind="stable")
    low, high = (float(exact(draw)) for draw in order[list(interval(np.arange(len(order))))])
    return min(low, high), max(low, high)


def _affordable_draws(life: Lifetime) -> int:
    """Fewer for a costly system. It goes by size and not by the clock, so that results repeat."""
    parts = life.walk()
    dependent = (part for part in parts if isinstance(part, DependentBlock))
    waiting = (unit for part in dependent for unit, _ in part.members)
    if len(parts) > 1000 or not all(isinstance(unit, Exponential) for unit in waiting):
        return 144
    return 377 if len(parts) > 200 else DRAWS
