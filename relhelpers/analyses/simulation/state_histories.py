"""Random histories of states. A mission and an operation process are both a chain of visits."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from relhelpers.analyses.operation_process import OperationProcess
from relhelpers.analyses.simulation.mission import Mission
from relhelpers.analyses.simulation.skipped_cycles import Cycles
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.estimates import rough_mean_up_to
from relhelpers.methods.tails import Array, Indices, Mask

Process = Mission | OperationProcess


class StateHistory:
    """Draws the states that runs pass through, and how long each stays there.

    A visit is a place in a mission's sequence, or a state with the move that will end it. It lasts
    its scale times a draw from its law, and ends at a fork, where the next visit is chosen. With no
    process there is one visit, which never ends.
    """

    state: Indices  # of each visit
    mean_stay: float
    is_fixed = False
    cycles: Cycles | None = None  # for an operation process whose stays can be drawn many at once
    _fork: Indices
    _scale: Array
    _frequency: Array  # each visit's share of all stays
    _laws: list[tuple[Lifetime, Mask]]  # each with the visits that follow it

    def __init__(self, process: Process | None) -> None:
        if process is None:
            self._from_mission(Mission({"always": 1}))
            self._scale[:] = self.mean_stay = np.inf
        elif isinstance(process, Mission):
            self._from_mission(process)
        else:
            self._from_operation(process)

    def start(self, count: int, rng: Generator) -> Indices:
        return self._choose(np.zeros(count, dtype=np.intp), rng)

    def after(self, visits: Indices, rng: Generator) -> Indices:
        return self._choose(self._fork[visits], rng)

    def stays(self, visits: Indices, rng: Generator) -> Array:
        """How long each of these visits lasts."""
        times: Array = self._scale[visits]
        for law, follows in self._laws:
            chosen = np.flatnonzero(follows[visits])
            times[chosen] *= law.rvs(len(chosen), rng)
        return times

    def stays_within(self, time: float) -> float:
        """About how many stays fit in a time. Rare, long ones count only up to that time."""
        if not 0 < time < np.inf:
            return time
        means = self._scale.copy()
        for law, follows in self._laws:
            means[follows] *= 1 if law is _SOJOURN else rough_mean_up_to(law.sf, time, law.mean())
        with np.errstate(all="ignore"):
            return float(time / (self._frequency @ np.minimum(means, time)))

    def longest_return(self) -> float:
        """The mean time from one stay to the next in the state that is visited least."""
        frequencies = np.bincount(self.state, self._frequency)
        return self.mean_stay / float(frequencies[frequencies > 0].min())

    def _choose(self, forks: Indices, rng: Generator) -> Indices:
        places = np.searchsorted(self._edges, forks + rng.random(len(forks)), side="right")
        visits: Indices = self._ways[np.minimum(places, self._last_way[forks])]
        return visits

    def _set_forks(self, forks: Sequence[tuple[ArrayLike, ArrayLike]]) -> None:
        """Each fork's visits and weights. Fork f owns (f, f + 1], so one search serves all."""
        sums = [np.cumsum(weights, dtype=float) for _, weights in forks]
        self._edges = np.concatenate([at + each / each[-1] for at, each in enumerate(sums)])
        self._ways: Indices = np.concatenate([visits for visits, _ in forks])
        self._last_way = np.cumsum([len(each) for each in sums]) - 1

    def _from_mission(self, mission: Mission) -> None:
        possible = [(phases, chance) for phases, chance in mission.sequences if chance]
        index = {name: at for at, name in enumerate(mission.states)}
        self.state = np.array([index[name] for phases, _ in possible for name in phases])
        lengths = np.array([len(phases) for phases, _ in possible])
        chances, ends = np.array([chance for _, chance in possible]), np.cumsum(lengths)
        visits = range(len(self.state))
        self._set_forks([(ends - lengths, chances), *(([visit + 1], [1]) for visit in visits)])
        self._fork = np.arange(len(visits)) + 1
        self._fork[ends - 1] = 0
        times = mission.durations
        self._scale = np.array([1.0 if isinstance(t, Lifetime) else t for t in times])[self.state]
        self._laws = [
            (law, self.state == at)
            for at, law in enumerate(times)
            if isinstance(law, Lifetime) and mission.shares[at]
        ]
        self._frequency = np.repeat(chances, lengths) / (chances @ lengths)
        self.mean_stay = mission.mean_length / float(chances @ lengths)
        self.is_fixed = len(possible) == 1 and not self._laws

    def _from_operation(self, process: OperationProcess) -> None:
        moves, stays, law = process.transitions, process.conditional_sojourns, process.stationary
        if moves is None or stays is None or law is None:
            raise InputError(
                "Shares alone do not say how often the state changes, so there is nothing to "
                "simulate. Give 'transitions' and 'mean_sojourns' in their place.",
                kind="unsupported",
            )
        self.state, following = np.nonzero(moves * law[:, None])
        chances, self._scale = moves[self.state, following], stays[self.state, following]
        # In the long run a visit is met in proportion to the time that it takes.
        self._frequency = law[self.state] * chances
        weights = self._frequency * self._scale
        leaving = [np.flatnonzero(self.state == state) for state in np.flatnonzero(law)]
        everywhere = np.arange(len(weights))
        self._set_forks([(everywhere, weights), *((ways, chances[ways]) for ways in leaving)])
        self._fork = np.cumsum(law > 0, dtype=np.intp).take(following)
        self._laws = [(_SOJOURN, everywhere >= 0)]
        self.mean_stay = float(weights.sum())
        self.cycles = Cycles.of(moves, stays, law)


_SOJOURN = Exponential(rate=1)
