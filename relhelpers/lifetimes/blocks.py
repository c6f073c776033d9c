"""Series, parallel and m-out-of-n blocks, which are all one thing: at least m of n must work."""

import math
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.random import Generator

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import Block
from relhelpers.lifetimes.base_law import as_members
from relhelpers.lifetimes.coupled_block import CoupledBlock
from relhelpers.lifetimes.laws import Exponential, Weibull
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.methods.counting import at_least_tails, counting_work
from relhelpers.methods.coupling import Coupling, as_load
from relhelpers.methods.tails import Array, Tails

MOST_WORK = 20_000_000


class AtLeast(Block):
    """A block that works while `needed` of its `size` units do."""

    _inner = None  # it is one of the simplest blocks

    def __init__(self, needed: int, members: Sequence[Copies], kind: str = "at_least") -> None:
        self._set_members(members)
        self._counts = [count for _, count in members]
        self.kind, self.needed, self.size = kind, needed, sum(self._counts)
        self._likeness = (needed, *self._counts)
        if needed > self.size:
            raise InputError(
                f"{needed} units are needed, but there are only {self.size}. "
                "Need fewer, or add members."
            )
        if counting_work(needed, self._counts) > MOST_WORK:
            raise InputError(
                f"{needed:,} needed of {self.size:,} unlike units is too large to count exactly. "
                "The limit is about 3,000 of 6,000 when all differ, and 50,000 of 100,000 with "
                "two kinds. Give like units as copies of one, or split the block."
            )
        if needed == self.size and not self.has_shared:
            self._reduced = _series_as_one_law(members)

    def life(self, lives: Array, rng: Generator) -> Array:
        if self.needed in (1, self.size):
            return np.asarray(lives.max(axis=0) if self.needed == 1 else lives.min(axis=0))
        return np.asarray(np.partition(lives, -self.needed, axis=0)[-self.needed])

    @property
    def settings(self) -> Hashable:
        return self.kind, self.needed

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        needed = sum(count for _, count in members) if self.kind == "series" else self.needed
        block = AtLeast(needed, members, self.kind)
        block.name = self.name
        return block

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return at_least_tails(self.needed, inputs, self._counts, density)


class LoadSharing(CoupledBlock):
    """All units run, at the speed `rule.speeds_at(down)`."""

    def equivalent(self) -> Lifetime | None:
        first, *later = self.rule.speeds_at(np.arange(min(self.rule.spare + 1, 10**6))).tolist()
        is_steady = first and set(later) <= {first}
        return AtLeast(self.needed, self.members).scaled(1 / first) if is_steady else None


def series(*members: object) -> AtLeast:
    """A block that works while all its members do: R = ∏ Rᵢ.

    Parameters
    ----------
    *members : Lifetime or Copies
        Each mention is an independent unit, unless it is `shared`.

    Examples
    --------
    >>> series(Exponential(mean=100).copies(3), Exponential(mean=50)).mean()
    20.0
    """
    units = as_members(members)
    return AtLeast(sum(count for _, count in units), units, "series")


def parallel(*members: object, load_sharing: object = None) -> AtLeast | LoadSharing:
    """A block that works while any member does: F = ∏ Fᵢ. All run from the start.

    Parameters
    ----------
    *members : Lifetime or Copies
        Each mention is an independent unit, unless it is `shared`.
    load_sharing : list or dict, optional
        As for `at_least`.

    Examples
    --------
    >>> round(parallel(Exponential(mean=100).copies(2)).mean(), 6)
    150.0
    """
    return _vote(1, as_members(members), "parallel", load_sharing)


def at_least(needed: int, *members: object, load_sharing: object = None) -> AtLeast | LoadSharing:
    """A block that works while enough of its units do: m out of n. All run from the start.

    Parameters
    ----------
    needed : int
        How many units must work.
    *members : Lifetime or Copies
        Each mention is an independent unit, unless it is `shared`.
    load_sharing : list or dict, optional
        The speed at which each survivor ages while 0, 1, 2, … units are down, where the last holds
        for all greater numbers. Or `{"exponent": g}`, for the speed (n/alive)^g among n units.

    Examples
    --------
    >>> round(at_least(2, Exponential(mean=60).copies(3)).mean(), 6)
    50.0
    """
    check.count(needed=needed)
    return _vote(int(needed), as_members(members), "at_least", load_sharing)


def _vote(needed: int, units: list[Copies], kind: str, load: object) -> AtLeast | LoadSharing:
    size = sum(count for _, count in units)
    rule = Coupling(needed, size, as_load(load, size))
    return AtLeast(needed, units, kind) if rule.load is None else LoadSharing(units, rule)


def _series_as_one_law(members: Sequence[Copies]) -> Lifetime | None:
    """A series of exponential units, or of Weibull units that differ only in scale, is one such."""
    laws = [(unit._simplest, count) for unit, count in members]
    first = laws[0][0]
    if len(laws) == 1 and laws[0][1] == 1:
        return first
    rates = [law.rate * count for law, count in laws if isinstance(law, Exponential)]
    if len(rates) == len(laws) and (rate := math.fsum(rates)) < 1e100:
        return Exponential(rate=rate)
    if isinstance(first, Weibull):
        form = first.shape, first.location
        alike = [
            (w.scale, n)
            for w, n in laws
            if isinstance(w, Weibull) and (w.shape, w.location) == form
        ]
        if len(alike) == len(laws):
            least = min(scale for scale, _ in alike)
            total = math.fsum(count * (least / scale) ** first.shape for scale, count in alike)
            if (scale := least * total ** (-1 / first.shape)) >= 1e-100:
                return Weibull(shape=first.shape, scale=scale, location=first.location)
    return None
