"""The parts of a system that are Markov blocks with a way back, followed move by move."""

import numpy as np
from numpy.random import Generator
from scipy.sparse.csgraph import dijkstra

from relhelpers.analyses.simulation.ageing import Parts
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.methods.markov_chains import MarkovChain
from relhelpers.methods.tails import Array, Indices


class MarkovParts:
    """The `rows` of these parts, and the states of all their chains in one numbering."""

    def __init__(self, parts: Parts) -> None:
        self._kinds = [(kind.chain, rows) for kind, rows in parts.kinds if kind.chain]
        chains = [chain for chain, _ in self._kinds]
        self._firsts = np.cumsum([0, *(len(chain.rates) for chain in chains)])[:-1]
        self._sizes = [rows.stop - rows.start for _, rows in self._kinds]
        self.rows: Indices = np.r_[tuple(rows for _, rows in self._kinds)]
        self.starts = np.repeat(self._firsts + [chain.start for chain in chains], self._sizes)
        self.working = np.concatenate([chain.working for chain in chains])
        self.leaving = np.concatenate([_leaving(chain) for chain in chains])
        # State s owns (s, s + 1], so one search finds the next state for all.
        edges, targets = [], []
        for first, chain in zip(self._firsts.tolist(), chains, strict=True):
            for state, rates in enumerate(chain.rates, start=first):
                sums = rates[ways := np.flatnonzero(rates)].cumsum()
                edges.append(state + sums / sums[-1:])
                targets.append(first + ways)
        self._edges, self._targets = np.concatenate(edges), np.concatenate(targets)

    def after(self, states: Indices, rng: Generator) -> Indices:
        """The state to which each of these moves."""
        points = np.maximum(states + rng.random(len(states)), np.nextafter(states, np.inf))
        return self._targets[np.searchsorted(self._edges, points)]

    def in_long_run(self, runs: int, rng: Generator) -> Indices:
        """A state for each part (rows) in each run, drawn from its chain's limit."""
        drawn = []
        for first, size, (chain, _) in zip(self._firsts, self._sizes, self._kinds, strict=True):
            law = MarkovChain(chain.rates, np.arange(len(chain.rates)) == chain.start).long_run
            drawn.append(first + rng.choice(len(law), (size, runs), p=law / law.sum()))
        return np.vstack(drawn)


def _leaving(chain: Markov) -> Array:
    """The rate of leaving each state; 0 where it will work for good, or be down for good."""
    to_failed, to_working = (
        np.isfinite(dijkstra(chain.rates.T > 0, indices=np.flatnonzero(ends), min_only=True))
        for ends in (~chain.working, chain.working)
    )
    return np.asarray(chain.rates.sum(axis=1) * (to_failed & to_working))
