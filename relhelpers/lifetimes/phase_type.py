"""A life that passes through exponential stages until it reaches the last: a phase-type law."""

from collections.abc import Sequence

import numpy as np

from relhelpers.lifetimes.laws import Law
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.markov_chains import MarkovChain
from relhelpers.methods.tails import Array, Tails


class Stages(Law):
    """The time from the first stage to the last, where `rates[i, j]` leads from stage i to j.

    Both tails keep their digits, also where stages have equal or nearly equal rates and partial
    fractions fail.
    """

    law = "phase-type"

    def __init__(self, rates: Array) -> None:
        self.rates, self.parameters = rates, {"stages": len(rates) - 1}
        self._last = np.arange(len(rates)) == len(rates) - 1
        self._chain = MarkovChain(rates, np.eye(len(rates))[0]).stopped(self._last)

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        ending = self.rates[:, -1] * ~self._last
        sf, cdf, pdf = self._chain.at(t, np.column_stack([~self._last, self._last, ending])).T
        return Tails(sf / (sf + cdf), cdf / (sf + cdf), pdf)

    def _find_moments(self) -> tuple[float, float]:
        return self._chain.absorption(self._last)[1:]

    def _stretched(self, factor: float) -> Lifetime:
        return Stages(self.rates / factor)
