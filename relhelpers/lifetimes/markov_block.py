"""The `markov` block: a unit that moves between named states at constant rates."""

from collections.abc import Iterable, Sequence

import numpy as np

from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.absorption import Absorbed, named_chain
from relhelpers.methods.markov_chains import MarkovChain
from relhelpers.methods.tails import Array, Mask, Tails


class Markov(Law):
    """The time until a chain, from state number `start`, first leaves the states `working`.

    `rates[i, j]` leads from state i to j, out of failed states too. It is one unit to its system.
    """

    law, title = "markov", "Markov chain"

    def __init__(self, rates: Array, start: int, working: Mask, states: Sequence[str] = ()) -> None:
        self.rates, self.start, self.working, self.states = rates, start, working, tuple(states)
        self.parameters = {"states": len(rates)}
        self._life = Absorbed(MarkovChain(rates, np.arange(len(rates)) == start), ~working)
        self._has_endless_part = True  # which `_may_last_forever` settles

    @property
    def has_way_back(self) -> bool:
        """Whether it can fail and then work again."""
        failed = MarkovChain(self.rates, self._life.chain.start).reached() & ~self.working
        return bool(self.rates[failed][:, self.working].any())

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return self._life.tails(t, density)

    def _find_moments(self) -> tuple[float, float]:
        return self._life.moments()

    def _stretched(self, factor: float) -> Lifetime:
        return Markov(self.rates / factor, self.start, self.working, self.states)


def markov(start: str, working: Iterable[str], rates: Iterable[tuple[str, str, float]]) -> Markov:
    """A unit that moves between states at constant rates. Its life ends when it first fails.

    Parameters
    ----------
    start, working : str, and list of str
        The state at time 0, and those in which it works.
    rates : list of (from, to, rate)
        The moves, per unit of time. Those out of a failed state are its repair.

    Examples
    --------
    >>> wear = [("ok", "worn", 0.01), ("worn", "ok", 0.05), ("worn", "failed", 0.02)]
    >>> round(markov("ok", ["ok", "worn"], wear).mean(), 6)
    400.0
    """
    return Markov(*named_chain(start, working, rates))
