"""How long a system lasts without repair: in its critical subset of states, and in each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median_high
from typing import Any

import numpy as np

from relhelpers.analyses.contract import Request, Result, section_only
from relhelpers.analyses.system import System
from relhelpers.lifetimes.lifetime import Lifetime

_ENDS = np.array([0, np.inf])


@dataclass(frozen=True)
class Life(Result):
    """The life in one subset of states, with R and F at each of the times."""

    top_level = True

    mean: float
    std: float
    risk_time: float
    times: tuple[float, ...]
    reliability: tuple[float, ...]
    unreliability: tuple[float, ...]
    first_reliability: float  # at t = 0
    first_risk: float
    last_reliability: float  # as t → ∞
    last_risk: float
    lifetime: Lifetime = section_only()

    @property
    def ages(self) -> bool:
        """Whether the risk changes with time."""
        return self.last_risk > self.first_risk or self.last_reliability < self.first_reliability

    @cached_property
    def failure_rate(self) -> tuple[float, ...]:
        """The hazard rate at each time. It needs the density, so it waits to be asked for."""
        return tuple(self.lifetime.hf(np.array(self.times, dtype=float)).tolist())

    def json(self) -> dict[str, Any]:
        return {"risk_time": self.risk_time}  # `Subsets` lists the rest for every subset

    def columns(self) -> dict[str, float]:
        found = {"mean": self.mean, "std": self.std, "risk_time": self.risk_time}
        if self.times:
            found["time"] = self.times[-1]
            found |= {"reliability": self.reliability[-1], "risk": self.unreliability[-1]}
        return found


@dataclass(frozen=True)
class Subsets(Result):
    """The life in each subset of states {u, …, z}. Each field runs over u, and then the times."""

    top_level = True

    reliability: tuple[tuple[float, ...], ...]
    unreliability: tuple[tuple[float, ...], ...]
    mean: tuple[float, ...]
    std: tuple[float, ...]
    mean_in_state: tuple[float, ...]


def life(system: System, request: Request) -> Life:
    """The mean life, its spread, the time to the permitted risk, and R(t), if it is critical."""
    return life_of(system.lifetime(system.critical_state), system.permitted_risk, request.times)


def subsets(system: System, request: Request) -> Subsets:
    """R(t, u) and the moments in every subset of states."""
    return subsets_of([system.lifetime(u + 1) for u in range(system.subsets)], request.times)


def life_of(lifetime: Lifetime, permitted_risk: float, times: tuple[float, ...] = ()) -> Life:
    """The same as `life`, for any lifetime."""
    sf, cdf, _ = lifetime.tails(np.concatenate([_ENDS, times]))
    (first_sf, last_sf, *sf_at), (first_cdf, last_cdf, *cdf_at) = sf.tolist(), cdf.tolist()
    # Where the risk starts at the permitted one, or only tends to it, rounding must not decide.
    if same_risk(first_cdf, permitted_risk):
        risk_time = 0.0
    elif same_risk(last_cdf, permitted_risk):
        risk_time = math.inf
    else:
        risk_time = float(lifetime.ppf(permitted_risk))
    return Life(
        mean=lifetime.mean(),
        std=lifetime.std(),
        risk_time=risk_time,
        times=times,
        reliability=tuple(sf_at),
        unreliability=tuple(cdf_at),
        first_reliability=first_sf,
        first_risk=first_cdf,
        last_reliability=last_sf,
        last_risk=last_cdf,
        lifetime=lifetime,
    )


def subsets_of(lifetimes: Sequence[Lifetime], times: tuple[float, ...]) -> Subsets:
    """The same as `subsets`, for the lifetimes in the subsets u = 1, 2, …"""
    tails = [each.tails(np.array(times, dtype=float)) for each in lifetimes]
    means = tuple(each.mean() for each in lifetimes)
    return Subsets(
        reliability=tuple(tuple(each.sf.tolist()) for each in tails),
        unreliability=tuple(tuple(each.cdf.tolist()) for each in tails),
        mean=means,
        std=tuple(each.std() for each in lifetimes),
        # The time in state u is the time in its subset, less the time in the next one.
        mean_in_state=tuple(a - b for a, b in pairwise([*means, 0])),
    )


def telling_time(system: System) -> float:
    """The risk time of the critical subset, or a typical time where it has none."""
    time = life_of(system.lifetime(system.critical_state), system.permitted_risk).risk_time
    return time if 0 < time < math.inf else median_high(system.typical_times())


def same_risk(risk: float, permitted: float) -> bool:
    """Whether two risks differ only as 1 − 0.95 does from 0.05, by the rounding of floats."""
    return abs(risk - permitted) <= min(5e-16, 1e-6 * min(permitted, 1 - permitted))


def ages(lifetime: Lifetime) -> bool:
    """Whether a lifetime's risk changes with time."""
    sf, cdf, _ = lifetime.tails(_ENDS)
    return bool(cdf[1] > cdf[0] or sf[1] < sf[0])
