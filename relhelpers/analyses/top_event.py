"""A fault tree whose events have any probabilities, and the probability of its top event."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relhelpers.analyses.contract import Request, Result
from relhelpers.analyses.system import System
from relhelpers.errors import InputError
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array, Tails
from relhelpers.methods.tree_logic import TreeLogic

MISSION_TIME = 8760.0  # hours


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TreeSystem(System):
    """A system that is one fault tree. It need not be a lifetime, and then has no `structures`."""

    logic: TreeLogic
    event_tails: Callable[[Sequence[float] | Array], list[Tails]]  # for each of `logic.events`
    is_static: bool  # whether no event's probability depends on time
    why_no_lifetime: str  # a clause; empty if it is a lifetime

    @property
    def subsets(self) -> int:
        return 1

    @property
    def has_lifetime(self) -> bool:
        return not self.why_no_lifetime

    @property
    def has_repair(self) -> bool:
        return False  # any repair is within an event's probability

    def lifetime(self, u: int = 1, state: str | None = None) -> Lifetime:
        if self.why_no_lifetime:
            raise InputError(
                f"the tree in {self.source} is no lifetime: {self.why_no_lifetime}.",
                kind="unsupported",
                remedy="Its probability at each time is what 'evaluate' gives.",
            )
        return super().lifetime(u, state)

    def typical_times(self) -> list[float]:
        return [MISSION_TIME]

    def units(self, state: str | None = None) -> dict[str, int]:
        return dict.fromkeys(self.logic.events, 1)

    def top_tails(self, times: Sequence[float] | Array) -> Tails:
        """The chances that the top event does not hold, and that it does, at each time."""
        sf, cdf, _ = self.logic.tails(self.event_tails([0] if self.is_static else times), False)
        return Tails(*(np.broadcast_to(tail, len(times)) for tail in (sf, cdf)))


@dataclass(frozen=True)
class TopEvent(Result):
    """The probability of a tree's top event, and of its opposite, at each of the times."""

    top_level = True

    top: str
    times: tuple[float, ...]
    reliability: tuple[float, ...]
    unreliability: tuple[float, ...]
    has_lifetime: bool  # so that the analyses of its life give these numbers, and more

    def json(self) -> dict[str, Any]:
        if self.has_lifetime:
            return {"top": self.top}
        return {
            "top": self.top,
            "risk_time": None,
            "reliability": [list(self.reliability)],
            "unreliability": [list(self.unreliability)],
            **{key: [None] for key in ("mean", "std", "mean_in_state")},
        }

    def columns(self) -> dict[str, float]:
        found = {"time": self.times, "reliability": self.reliability, "risk": self.unreliability}
        return {} if self.has_lifetime else {name: values[-1] for name, values in found.items()}


def top_event(system: TreeSystem, request: Request) -> TopEvent:
    """The exact probability at the times asked for."""
    sf, cdf = (tuple(tail.tolist()) for tail in system.top_tails(request.times)[:2])
    return TopEvent(system.logic.top, request.times, sf, cdf, system.has_lifetime)
