"""A lifetime drawn at random from several."""

import math
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import Block
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.methods.markov_chains import probability_vector
from relhelpers.methods.tails import Array, Tails


class Mixture(Block):
    """R(t) = Σ shares[b] · R_b(t)."""

    _inner = None  # it is one of the simplest blocks

    def __init__(self, lifetimes: Iterable[Lifetime], shares: Array) -> None:
        self._set_members(Copies(lifetime, 1) for lifetime in lifetimes)
        self.shares = shares

    def life(self, lives: Array, rng: Generator) -> Array:
        runs = np.arange(lives.shape[1])
        return np.asarray(lives[rng.choice(len(lives), len(runs), p=self.shares), runs])

    @property
    def settings(self) -> Hashable:
        return self.kind, *self.shares.tolist()

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        block = Mixture([unit for unit, _ in members], self.shares)
        block.name = self.name
        return block

    def _possible(self) -> list[tuple[float, Lifetime]]:
        """Members with no share are left out, or 0 × ∞ would spoil the sums."""
        pairs = zip(self.shares.tolist(), self.members, strict=True)
        return [(share, unit) for share, (unit, _) in pairs if share > 0]

    def _inputs(self) -> Sequence[Lifetime]:
        return [unit._simplest for _, unit in self._possible()]

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        shares = self.shares[self.shares > 0]
        sf, cdf, *pdf = (shares @ np.array([one[i] for one in inputs]) for i in range(2 + density))
        total = sf + cdf  # keeps rounding from taking either above 1
        return Tails(sf / total, cdf / total, *pdf)

    def _find_moments(self) -> tuple[float, float]:
        parts = [(share, unit.mean(), unit.var()) for share, unit in self._possible()]
        mean = sum(share * own_mean for share, own_mean, _ in parts)
        if math.isinf(mean):
            return mean, mean
        return mean, sum(share * (var + (own - mean) * (own - mean)) for share, own, var in parts)


def mixture(lifetimes: Iterable[object], shares: ArrayLike) -> Mixture:
    """A lifetime drawn at random from several: R(t) = Σ shares[b]·R_b(t).

    Parameters
    ----------
    lifetimes, shares : sequence
        The lifetimes, and the probability of each. Those add up to 1.

    Examples
    --------
    >>> from relhelpers import Exponential
    >>> mixture([Exponential(mean=100), Exponential(mean=20)], [0.75, 0.25]).mean()
    80.0
    """
    units = [as_lifetime(lifetime) for lifetime in lifetimes]
    weights = probability_vector(shares, "shares")
    if len(units) != len(weights):
        raise InputError(f"There are {len(units)} lifetimes but {len(weights)} shares.")
    return Mixture(units, weights)
