"""The rule of a block whose units set each other's speed of ageing, and the life that it gives.

A unit at speed s gains s of age in each unit of time, and fails when its age reaches a life drawn
from its law: the cumulative exposure model (Nelson, 1980).
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.methods.arguments import numbers
from relhelpers.methods.convolution import Life
from relhelpers.methods.counting import at_least_tails
from relhelpers.methods.tails import Array, Tails

FASTEST = 1e30
# Where integrals nest, a tail has six digits down to the first, and is 0 below the second.
SURE_TAIL, SMALLEST_TAIL = 1e-20, 1e-40

Load = tuple[float, ...] | float  # the speeds by the number of units down, or else an exponent


class Units(NamedTuple):
    """Like units of a block. Each lasts for `delay`, and then for its `life`."""

    life: Life
    size: int
    law: Hashable  # equal for units with the same life and delay
    rate: float | None = None  # of an exponential life, and 0 for a constant
    delay: float = 0.0


class Coupling(NamedTuple):
    """A block of `size` units that works while `needed` of them run.

    With a `load`, all run. Without one, the first `needed` living units do, and the others wait.
    """

    needed: int
    size: int
    load: Load | None = None
    dormancy: float = 0.0
    switch: float = 1.0

    @property
    def spare(self) -> int:
        """How many failures the block can outlive."""
        return self.size - self.needed

    def speeds_at(self, down: ArrayLike) -> Array:
        """The speed of each running unit while these numbers of units are down."""
        counts = np.asarray(down)
        if isinstance(self.load, tuple):
            return np.asarray(np.array(self.load)[np.minimum(counts, len(self.load) - 1)])
        return np.asarray((self.size / np.maximum(self.size - counts, 1)) ** (self.load or 0.0))

    def life(self, lives: Array, rng: Generator) -> Array:
        """The block's life in each run, where `lives` has a row for each unit."""
        with np.errstate(all="ignore"):
            if self.load is None:
                return self._life_with_spares(lives, rng)
            gaps = np.diff(np.sort(lives, axis=0)[: self.spare + 1], axis=0, prepend=0)
            speeds = self.speeds_at(np.arange(self.spare + 1))[:, None]
            return np.asarray((gaps / speeds).sum(axis=0, where=gaps > 0))

    def _life_with_spares(self, lives: Array, rng: Generator) -> Array:
        ends, runs = lives[: self.needed].astype(float), np.arange(lives.shape[1])
        stuck = np.full(len(runs), np.inf)
        for spare in lives[self.needed :]:
            place = ends.argmin(axis=0)
            now = ends[place, runs]
            left = spare - self.dormancy * now
            ends[place, runs] = np.where(left > 0, now + left, now)
            refused = (left > 0) & (rng.random(len(runs)) >= self.switch)
            stuck = np.where(refused, np.minimum(stuck, now), stuck)
        return np.asarray(np.minimum(stuck, ends.min(axis=0)))


def as_load(given: object, size: int) -> Load | None:
    """The argument `load_sharing` for `size` units, checked; None if every speed is 1."""
    if given is None:
        return None
    if isinstance(given, Mapping) and list(given) == ["exponent"]:
        check.non_negative(exponent=given["exponent"])
        if (exponent := float(given["exponent"])) * np.log(size) > np.log(FASTEST):
            raise InputError(f"The exponent {exponent:g} gives speeds over {FASTEST:g}. Lower it.")
        return exponent or None
    if isinstance(given, Mapping | str) or not np.iterable(given):
        raise InputError(
            "load_sharing takes a list of speeds such as [1, 1.5], or {'exponent': 1}."
        )
    speeds = numbers(given, "load_sharing")  # type: ignore[arg-type]
    if speeds.ndim != 1 or not speeds.size:
        raise InputError("load_sharing needs a flat list of speeds, such as [1, 1.5].")
    if ((speeds > FASTEST) | ((speeds > 0) & (speeds < 1 / FASTEST))).any():
        raise InputError(f"A speed of load_sharing is 0, or from {1 / FASTEST:g} to {FASTEST:g}.")
    return tuple(speeds.tolist()) if (speeds != 1).any() else None


def delayed(life: Life, delay: float) -> Life:
    """The same life after a time in which nothing fails."""

    def tails(t: Array, density: bool) -> Tails:
        sf, cdf, pdf = life(np.maximum(t - delay, 0), density)
        return Tails(sf, cdf, np.where(t > delay, pdf, 0.0) if density else pdf)

    return tails if delay else life


def independent(needed: int, units: Sequence[Units]) -> Life:
    """The life of the same units if all ran at the speed 1, and `needed` had to work."""
    lives, sizes = [delayed(unit.life, unit.delay) for unit in units], [u.size for u in units]
    return lambda t, density: at_least_tails(
        needed, [life(t, density) for life in lives], sizes, density
    )
