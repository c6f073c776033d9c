"""The 95% intervals that laws fitted to data leave on a system's life."""

from dataclasses import dataclass

import numpy as np

from relhelpers import check
from relhelpers.analyses.contract import Request, Result
from relhelpers.analyses.fitting.uncertainty import Uncertainty
from relhelpers.analyses.system import System
from relhelpers.methods.tails import Array


@dataclass(frozen=True)
class Intervals(Result):
    """The (low, high) of each figure in the critical subset, from `draws` sets of parameters.

    `risk_band` is (times, low, high) for F, on times of its own that are close enough to draw.
    """

    top_level = True

    draws: int
    reliability: Array
    unreliability: Array
    risk_band: tuple[Array, Array, Array]
    mean: tuple[float, float]
    risk_time: tuple[float, float]

    def columns(self) -> dict[str, float]:
        names = ("mean_low", "mean_high", "risk_time_low", "risk_time_high")
        return dict(zip(names, (*self.mean, *self.risk_time), strict=True))

    def risk_at(self, t: Array) -> list[Array]:
        """The two edges of the band on F at any times, read from it on logarithmic axes."""
        times, *edges = self.risk_band
        x, *logs = (np.log(np.maximum(values, 1e-300)) for values in (t, *edges))
        return [np.exp(np.interp(x, np.log(times), log)) for log in logs]

    def reliability_at(self, t: Array) -> list[Array]:
        """The same for R."""
        return [1 - risk for risk in self.risk_at(t)]


def intervals(system: System, request: Request) -> Intervals | None:
    """None if no fitted law is in the system's critical subset."""
    check.count(0, seed=request.seed)
    life = system.lifetime(system.critical_state)
    drawn = Uncertainty(life, system.fitted_laws, int(request.seed))
    return Intervals(**drawn.intervals(request.times, system.permitted_risk)) if drawn else None
