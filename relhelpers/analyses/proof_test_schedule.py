"""When a component is tested, and how much a test reveals."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.laws import Exponential, Weibull
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import (
    Array,
    Tails,
    complement,
    from_cumulative_hazard,
    log_probability,
)

_ROUNDING = 1e-14  # 3 × 0.1 is the time of the third test, however it was reached


@dataclass(frozen=True)
class ProofTest:
    """Periodic tests of a unit whose failures stay hidden until then. A test takes no time.

    Parameters
    ----------
    interval, offset : float
        The tests are at offset + interval, offset + 2 × interval, and so on, in the lives' unit.
    coverage : float
        The share of the hazard rate whose failures a test reveals. The rest are never restored.

    Examples
    --------
    >>> ProofTest(interval=12, offset=6).time_of(np.arange(1, 4))
    array([18., 30., 42.])
    """

    interval: float
    offset: float = 0.0
    coverage: float = 1.0

    def __post_init__(self) -> None:
        check.positive(interval=self.interval)
        check.non_negative(offset=self.offset)
        check.probability(coverage=self.coverage)

    def time_of(self, number: Array) -> Array:
        """The time of each test, counted from 1. Number 0 is the start, at time 0."""
        return np.where(number > 0, self.offset + number * self.interval, 0.0)

    def count_by(self, t: Array) -> Array:
        """How many tests there have been by each time, one at that very time included."""
        return np.maximum(np.floor((t * (1 + _ROUNDING) - self.offset) / self.interval), 0)


class HazardShare(Law):
    """A life whose hazard rate is a `share` of that of the `whole`."""

    def __init__(self, whole: Lifetime, share: float) -> None:
        self.whole, self.share = whole, share
        self._has_endless_part = whole._has_endless_part

    @property
    def form(self) -> tuple[Hashable, float | None]:
        shape, scale = self.whole.form if isinstance(self.whole, Law) else (self.whole, 1.0)
        return (shape, self.share), scale

    def _combine(self, t: Array, inputs: object, density: bool) -> Tails:
        sf, cdf, pdf = self.whole.tails(t, density)
        hazard = -log_probability(sf, cdf)
        if isinstance(self.whole, Law):  # which may know it where R has underflowed
            hazard = self.whole.cumulative_hazard(t)
        rate = self.share * np.nan_to_num(pdf / sf, posinf=np.inf) if density else None
        return from_cumulative_hazard(self.share * hazard, rate)

    def _invert(self, level: Tails) -> Array:
        hazard = -log_probability(level.sf, level.cdf)
        return self.whole._times_at(from_cumulative_hazard(hazard / self.share))


def split_by_coverage(life: Lifetime, coverage: float) -> tuple[Lifetime, Lifetime | None]:
    """A unit as two parts in series: the one that tests reveal, and any that they miss."""
    if life.cdf(0) > 0:
        raise InputError(
            f"'{life.name or life}' may be failed from the start, as a constant component is, so "
            "it has no failures for a test to reveal.",
            kind="unsupported",
            remedy="Remove its proof test, or give it a law such as the exponential.",
        )

    def part(share: float) -> Lifetime:
        law = life._simplest
        if isinstance(law, Exponential):
            return Exponential(rate=share * law.rate)
        if isinstance(law, Weibull) and share:
            scale = law.scale * share ** (-1 / law.shape)
            return Weibull(shape=law.shape, scale=scale, location=law.location)
        return HazardShare(law, share) if share else Exponential(rate=0)

    return (life, None) if coverage == 1 else (part(coverage), part(complement(coverage)))


def default_horizon(tests: Iterable[ProofTest]) -> float:
    """The time by which every tested unit has had ten tests."""
    return max(test.offset + 10 * test.interval for test in tests)
