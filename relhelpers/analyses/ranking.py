"""Which parts matter most to a system, in its critical subset of states and without repair."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from relhelpers.analyses.contract import Request, Result, section_only
from relhelpers.analyses.importance import measures
from relhelpers.analyses.importance.life_gains import life_gains
from relhelpers.analyses.life import telling_time
from relhelpers.analyses.system import System
from relhelpers.analyses.top_event import TreeSystem
from relhelpers.errors import InputError

MEASURES = ("birnbaum", "criticality", "raw", "rrw")


@dataclass(frozen=True)
class Place:
    """The measures of one unit at one place in the structure, each with a value for each time."""

    component: str
    path: str
    birnbaum: tuple[float, ...]
    criticality: tuple[float, ...]
    raw: tuple[float, ...]
    rrw: tuple[float, ...]


@dataclass(frozen=True)
class Importance(Result):
    """Each place's measures, and the gain in mean life if one kind lasted twice as long."""

    top_level = True

    importance: tuple[Place, ...] | None
    life_gains: Mapping[str, float] | None
    times: tuple[float, ...] = section_only()
    refused: str = section_only()  # why one of the two is None

    def columns(self) -> dict[str, float]:
        return {f"life_gain_{name}": gain for name, gain in (self.life_gains or {}).items()}


@dataclass(frozen=True)
class Ranking(Importance):
    """Importance at the one time that a report chooses."""

    def json(self) -> dict[str, Any]:
        found = {key: value for key, value in super().json().items() if value is not None}
        return {"time": self.times[0], **found} | (
            {"refused": self.refused} if self.refused else {}
        )

    def columns(self) -> dict[str, float]:
        return {}

    @classmethod
    def from_json(cls, found: Mapping[str, Any]) -> Self:
        places = _places(found["importance"]) if "importance" in found else None
        return cls(places, found.get("life_gains"), (found["time"],), found.get("refused", ""))


def importance(system: System, request: Request) -> Importance:
    """The measures at the times asked for, and the gains, which are all that a sweep lists."""
    if isinstance(system, TreeSystem):
        gains = life_gains(system.lifetime()) if system.has_lifetime else None
        return Importance(_events(system, request.times), gains, request.times, "")
    life = system.lifetime(system.critical_state)
    places = None if request.use == "sweep" else _places(measures.importance(life, request.times))
    return Importance(places, life_gains(life), request.times, "")


def ranking(system: System, request: Request) -> Ranking:
    """The same at the risk time, or else at a typical time. A part too large is left out."""
    if isinstance(system, TreeSystem):  # at its mission time
        times = (max(request.times or system.typical_times()),)
        return Ranking(_events(system, times), None, times, "")
    life = system.lifetime(system.critical_state)
    time = telling_time(system)
    places, gains, refused = None, None, ""
    try:
        places = _places(measures.importance(life, time))
    except InputError as error:
        refused = str(error)
    try:
        gains = life_gains(life)
    except InputError as error:
        refused = str(error)
    return Ranking(places, gains, (time,), refused)


def _events(tree: TreeSystem, times: tuple[float, ...]) -> tuple[Place, ...]:
    return _places(measures.event_importance(tree.logic, tree.event_tails(times)))


def _places(rows: Iterable[Mapping[str, Any]]) -> tuple[Place, ...]:
    return tuple(
        Place(row["component"], row["path"], *(tuple(row[key]) for key in MEASURES)) for row in rows
    )
