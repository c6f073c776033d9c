"""The life in each operation state, and the shares of time that would make it longest."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.analyses.contract import Request, Result, section_only
from relhelpers.analyses.life import Life, life_of, subsets_of
from relhelpers.analyses.operation_process import OperationProcess, best_shares
from relhelpers.analyses.system import System
from relhelpers.errors import InputError


@dataclass(frozen=True)
class OperationState:
    """The life if one state held throughout, by subset of states, and the time spent in it."""

    reliability: tuple[tuple[float, ...], ...]
    unreliability: tuple[tuple[float, ...], ...]
    mean: tuple[float, ...]
    std: tuple[float, ...]
    risk_time: float
    mean_sojourn: float | None
    total_time: float  # expected, out of the horizon
    share: float = section_only()


@dataclass(frozen=True)
class Operation(Result):
    """Each operation state by its name, and the period over which its time is totalled."""

    top_level = True

    horizon: float
    operation_states: Mapping[str, OperationState]


@dataclass(frozen=True)
class Optimum(Result):
    """The best shares, and the life that they give, by subset. `gain` is in the critical one."""

    shares: Mapping[str, float]
    mean: tuple[float, ...]
    std: tuple[float, ...]
    risk_time: float
    gain: float
    mean_sojourns: Mapping[str, float] | None
    present: Life = section_only()
    present_shares: Mapping[str, float] = section_only()
    present_sojourns: Mapping[str, float] = section_only()


def operation_states(system: System, request: Request) -> Operation:
    """Each state's life, and its expected time out of the horizon (by default, the latest time)."""
    assert system.operation
    horizon = request.horizon or max(request.times, default=0) or 1.0
    sojourns = _by_state(system, system.operation.mean_sojourns)
    states = {}
    for name, share in _by_state(system, system.operation.shares).items():
        lives = subsets_of(system.structures[name], request.times)
        critical = life_of(system.lifetime(system.critical_state, name), system.permitted_risk)
        states[name] = OperationState(
            reliability=lives.reliability,
            unreliability=lives.unreliability,
            mean=lives.mean,
            std=lives.std,
            risk_time=critical.risk_time,
            mean_sojourn=sojourns.get(name),
            total_time=share * horizon,
            share=share,
        )
    return Operation(horizon, states)


def optimum(system: System, request: Request) -> Optimum:
    """The shares within their bounds that give the longest mean life in the critical subset."""
    process, critical = system.operation, system.critical_state
    assert process and system.share_bounds
    shares = best_shares([life.mean() for life in system.lifetimes(critical)], system.share_bounds)
    mixed = OperationProcess.from_shares(shares, states=system.states)
    lives = [mixed.lifetime(system.lifetimes(u + 1)) for u in range(system.subsets)]
    best = life_of(lives[critical - 1], system.permitted_risk)
    present = life_of(system.lifetime(critical), system.permitted_risk)
    sojourns = None
    if process.mean_sojourns is not None:
        # Shares fix only the sojourns' ratios, so the busiest state keeps its own.
        kept = int(np.argmax(shares))
        with suppress(InputError):  # no sojourns give a share to a state that is left for good
            fixed = (kept, float(process.mean_sojourns[kept]))
            sojourns = _by_state(system, process.sojourns_for(shares, fixed=fixed))
    return Optimum(
        shares=_by_state(system, shares),
        mean=tuple(life.mean() for life in lives),
        std=tuple(life.std() for life in lives),
        risk_time=best.risk_time,
        gain=best.mean - present.mean,
        mean_sojourns=sojourns,
        present=present,
        present_shares=_by_state(system, process.shares),
        present_sojourns=_by_state(system, process.mean_sojourns),
    )


def _by_state(system: System, values: ArrayLike | None) -> dict[str, float]:
    if values is None:
        return {}
    return dict(zip(system.states, np.asarray(values, dtype=float).tolist(), strict=True))
