"""The time that an operation process spends in each state over many cycles, drawn at once.

A cycle leads from one entry into the most visited state to the next. Cycles are independent, so
any number of them can be put in before a stay in that state. How often they make each move is drawn
exactly, by taking the states out of the chain one by one and putting them back; the stays before
one kind of move then add up to a gamma variable. The work does not grow with the number of cycles.
"""

from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from relhelpers.methods.tails import Array

MOST_STATES = 24

_MOST_CYCLES = 1e12
_LOG_OVERRUN = 7.0  # the chance that the cycles outlast the time allowed is below e^−7


class Cycles:
    """The cycles of a chain with these chances of moves, mean stays before them, and visits."""

    def __init__(self, moves: Array, stays: Array, visits: Array) -> None:
        self._states = np.argsort(-visits, kind="stable")[: np.count_nonzero(visits)]
        self.first_state, self._all_states = int(self._states[0]), len(visits)
        used = np.ix_(self._states, self._states)
        self._moves, self._stays = moves[used], stays[used] * (moves[used] > 0)
        self.work = len(self._states) ** 3 / 3  # random numbers for each draw
        # Fewer cycles than this are quicker to follow stay by stay.
        self._fewest = max(2.0, self.work / 10 * float(visits.max()))

    @classmethod
    def of(cls, moves: Array, stays: Array, visits: Array) -> "Cycles | None":
        """The cycles, unless the states are too many."""
        return cls(moves, stays, visits) if np.count_nonzero(visits) <= MOST_STATES else None

    @cached_property
    def shortest(self) -> float:
        """The least time for which skipping pays."""
        rates, logs = self._chernoff
        return float(np.min((self._fewest * logs + _LOG_OVERRUN) / rates))

    def draw(self, allowed: Array, rng: Generator) -> Array:
        """The time in each state (rows) of as many cycles as safely fit in each allowed time.

        Their number comes from Chernoff's bound. The few draws that still overrun are scaled down.
        """
        rates, logs = self._chernoff
        fit = ((rates[:, None] * allowed - _LOG_OVERRUN) / logs[:, None]).max(axis=0)
        counts = self._move_counts(np.minimum(fit, _MOST_CYCLES).astype(np.int64), rng)
        times = np.zeros((self._all_states, len(allowed)))
        times[self._states] = (rng.standard_gamma(counts) * self._stays[..., None]).sum(axis=1)
        times *= np.minimum(allowed / times.sum(axis=0), 1)
        return times

    def _move_counts(self, cycles: Array, rng: Generator) -> NDArray[np.int64]:
        """How often these many cycles move from each state to each, by [from, to, run]."""
        size = len(self._states)
        counts = np.zeros((size, size, len(cycles)), dtype=np.int64)
        counts[0, 0] = cycles
        for state, (through, leaves) in enumerate(self._detours, start=1):
            sure = through.min() == 1
            direct = counts[:state, :state]
            detours = direct.copy() if sure else rng.binomial(direct, through[..., None])
            direct -= detours
            counts[:state, state], counts[state, :state] = detours.sum(axis=1), detours.sum(axis=0)
            if leaves < 1:  # each entry is followed by a geometric number of returns
                entries = counts[:state, state].sum(axis=0)
                mean = rng.standard_gamma(entries) * (1 - leaves) / leaves
                counts[state, state] = rng.poisson(mean)
        return counts

    @cached_property
    def _detours(self) -> list[tuple[Array, float]]:
        """For each state k from 1, in the chain watched on states 0 … k alone: the chance that a
        move between lower states passes through k, and the chance that k is left for one of them.
        """
        chain, found = self._moves, []
        for state in range(len(chain) - 1, 0, -1):
            leaves = float(chain[state, :state].sum())
            through = np.outer(chain[:state, state], chain[state, :state] / leaves)
            returns, chain = chain[state, state], chain[:state, :state] + through
            share = np.divide(through, chain, out=np.zeros_like(chain), where=chain > 0)
            found.append((share, leaves if returns else 1.0))
        return found[::-1]

    @cached_property
    def _chernoff(self) -> tuple[Array, Array]:
        """Rates θ, and ln E exp(θ × the length of a cycle) for each that leaves it finite."""
        shares = np.r_[0.9, 0.8, 0.65, 0.5, 0.35, 0.25 * 0.5 ** np.arange(24)]
        found = []
        for rate in shares / self._stays.max():
            step = self._moves / (1 - rate * self._stays)
            inner = step[1:, 1:]
            if inner.size and np.abs(np.linalg.eigvals(inner)).max() >= 1:
                continue
            back = np.linalg.solve(np.eye(len(inner)) - inner, step[1:, 0])
            if (log := np.log(step[0, 0] + step[0, 1:] @ back)) > 1e-12:
                found.append((rate, log))
        rates, logs = np.array(found or [(1.0, np.inf)]).T
        return rates[:14], logs[:14]
