"""A life that passes through exponential stages and never returns: an acyclic phase-type law."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relhelpers.lifetimes.laws import Law
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array, Tails

_TERMS = 30  # of a series in x ≤ 1


class Stages(Law):
    """The time from the first stage to the last, where `rates[i, j]` leads from i to a later j.

    The matrix exponential is built from sums of positive terms alone. So both tails keep their
    digits, also where stages have equal or nearly equal rates and partial fractions fail.
    """

    law = "phase-type"

    def __init__(self, rates: Array) -> None:
        self.rates, self.parameters = rates, {"stages": len(rates) - 1}
        self._leaving = rates.sum(axis=1)
        self._tick = 1 / float(self._leaving.max())
        self._step = np.diag(1 - self._leaving / self._leaving.max()) + rates * self._tick

    @cached_property
    def _powers(self) -> list[Array]:
        """The transition matrices over 1, 2, 4, … ticks, until no chance of surviving is left."""
        size = len(self.rates)
        powers = [self._within_a_tick(np.eye(size), np.ones(size))]
        while powers[-1][:, :-1].any():
            square = powers[-1] @ powers[-1]
            # Squaring would double the diagonal's error each time, but its value is known.
            np.fill_diagonal(square, np.exp(-self._leaving * self._tick * 2.0 ** len(powers)))
            powers.append(square)
        return powers

    def _within_a_tick(self, laws: Array, ticks: Array) -> Array:
        """Uniformisation: each row of `laws` after a Poisson number of steps."""
        total = term = laws * np.exp(-ticks)[:, None]
        for count in range(1, _TERMS):
            term = term @ self._step * (ticks / count)[:, None]
            total = total + term
        return total

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        whole, part = np.divmod(np.minimum(t / self._tick, 2.0 ** (len(self._powers) - 1)), 1)
        laws = self._within_a_tick(np.eye(1, len(self.rates)), part)
        for power in self._powers:
            whole, odd = np.divmod(whole, 2)
            laws[odd > 0] = laws[odd > 0] @ power
        sf, cdf = laws[:, :-1].sum(axis=1), laws[:, -1]
        return Tails(sf / (sf + cdf), cdf / (sf + cdf), laws @ self.rates[:, -1])

    def _find_moments(self) -> tuple[float, float]:
        means, variances = np.zeros((2, len(self.rates)))
        for stage in reversed(range(len(self.rates) - 1)):
            stay = 1 / self._leaving[stage]
            chances = self.rates[stage] * stay
            later = chances @ means
            variances[stage] = stay * stay + chances @ (variances + (means - later) ** 2)
            means[stage] = stay + later
        return float(means[0]), float(variances[0])

    def _stretched(self, factor: float) -> Lifetime:
        return Stages(self.rates / factor)
