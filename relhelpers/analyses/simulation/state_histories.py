"""Random histories of states. A mission and an operation process are both a chain of legs."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from relhelpers.analyses.operation_process import OperationProcess
from relhelpers.analyses.simulation.mission import Mission
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import Exponential, Gamma, Weibull
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array, Indices

Process = Mission | OperationProcess


class Itinerary:
    """A leg is one stay in a state: a place in a sequence, or a state and the move that ends it.

    It lasts `scale` times a draw from its law, and ends at a fork, where the next is chosen.
    """

    state: Indices
    mean_stay: float
    is_fixed = False
    _fork: Indices
    _scale: Array
    _visits: Array  # each leg's share of all stays
    _laws: list[tuple[Lifetime, NDArray[np.bool_]]]  # each with the legs that follow it

    def __init__(self, process: Process) -> None:
        if isinstance(process, Mission):
            self._from_mission(process)
        else:
            self._from_operation(process)

    def start(self, count: int, rng: Generator) -> Indices:
        return self._choose(np.zeros(count, dtype=np.intp), rng)

    def after(self, legs: Indices, rng: Generator) -> Indices:
        return self._choose(self._fork[legs], rng)

    def stays(self, legs: Indices, rng: Generator) -> Array:
        times: Array = self._scale[legs]
        for law, follows in self._laws:
            chosen = np.flatnonzero(follows[legs])
            times[chosen] *= draw(law, len(chosen), rng)
        return times

    def stays_within(self, time: float) -> float:
        """About how many stays fit in a time. Rare, long ones count only up to that time."""
        if not 0 < time < np.inf:
            return time
        means = self._scale.copy()
        for law, follows in self._laws:
            means[follows] *= law.mean() if isinstance(law, Exponential) else _mean_up_to(law, time)
        with np.errstate(all="ignore"):
            return float(time / (self._visits @ np.minimum(means, time)))

    def _choose(self, forks: Indices, rng: Generator) -> Indices:
        places = np.searchsorted(self._edges, forks + rng.random(len(forks)), side="right")
        legs: Indices = self._ways[np.minimum(places, self._last_way[forks])]
        return legs

    def _set_forks(self, forks: Sequence[tuple[ArrayLike, ArrayLike]]) -> None:
        """Each fork's legs and their weights. Fork f owns (f, f + 1], so one search serves all."""
        sums = [np.cumsum(weights, dtype=float) for _, weights in forks]
        self._edges = np.concatenate([at + each / each[-1] for at, each in enumerate(sums)])
        self._ways: Indices = np.concatenate([legs for legs, _ in forks])
        self._last_way = np.cumsum([len(each) for each in sums]) - 1

    def _from_mission(self, mission: Mission) -> None:
        possible = [(phases, chance) for phases, chance in mission.sequences if chance]
        index = {name: at for at, name in enumerate(mission.states)}
        self.state = np.array([index[name] for phases, _ in possible for name in phases])
        lengths = np.array([len(phases) for phases, _ in possible])
        chances, ends = np.array([chance for _, chance in possible]), np.cumsum(lengths)
        legs = range(len(self.state))
        self._set_forks([(ends - lengths, chances), *(([leg + 1], [1]) for leg in legs)])
        self._fork = np.arange(len(legs)) + 1
        self._fork[ends - 1] = 0
        times = mission.durations
        self._scale = np.array([1.0 if isinstance(t, Lifetime) else t for t in times])[self.state]
        self._laws = [
            (law, self.state == at)
            for at, law in enumerate(times)
            if isinstance(law, Lifetime) and mission.shares[at]
        ]
        self._visits = np.repeat(chances, lengths) / (chances @ lengths)
        self.mean_stay = mission.mean_length / float(chances @ lengths)
        self.is_fixed = len(possible) == 1 and not self._laws

    def _from_operation(self, process: OperationProcess) -> None:
        moves, stays, visits = process.transitions, process.conditional_sojourns, process.stationary
        if moves is None or stays is None or visits is None:
            raise InputError(
                "Shares alone do not say how often the state changes, so there is nothing to "
                "simulate. Give 'transitions' and 'mean_sojourns' in their place."
            )
        self.state, following = np.nonzero(moves * visits[:, None])
        chances, self._scale = moves[self.state, following], stays[self.state, following]
        # In the long run a leg is met in proportion to the time that it takes.
        self._visits = visits[self.state] * chances
        weights = self._visits * self._scale
        leaving = [np.flatnonzero(self.state == state) for state in np.flatnonzero(visits)]
        everywhere = np.arange(len(weights))
        self._set_forks([(everywhere, weights), *((legs, chances[legs]) for legs in leaving)])
        self._fork = np.cumsum(visits > 0, dtype=np.intp).take(following)
        self._laws = [(Exponential(rate=1), everywhere >= 0)]
        self.mean_stay = float(weights.sum())


def _mean_up_to(law: Lifetime, time: float) -> float:
    """Roughly the mean of min(T, time)."""
    times = np.geomspace(min(time, law.mean()) * 1e-6 or time, time, 400)
    return min(float(np.trapezoid(law.sf(times), times)), law.mean())


def draw(law: Lifetime, size: int | tuple[int, int], rng: Generator) -> Array:
    """Random lifetimes, by NumPy's own samplers where they are quicker than inversion."""
    if isinstance(law, Exponential) and law.rate:
        return rng.standard_exponential(size) / law.rate
    if isinstance(law, Weibull):
        return law.scale * rng.standard_exponential(size) ** (1 / law.shape)
    if isinstance(law, Gamma):
        return rng.gamma(law.shape, law.scale, size)
    return np.asarray(law.rvs(size, rng))
