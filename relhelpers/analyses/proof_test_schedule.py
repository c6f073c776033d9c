"""When a component is tested, and how much a test reveals."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.event_laws import share_of
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array, complement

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


def split_by_coverage(life: Lifetime, coverage: float) -> tuple[Lifetime, Lifetime | None]:
    """A unit as two parts in series: the one that tests reveal, and any that they miss."""
    if life.cdf(0) > 0:
        raise InputError(
            f"'{life.name or life}' may be failed from the start, as a constant component is, so "
            "it has no failures for a test to reveal.",
            kind="unsupported",
            remedy="Remove its proof test, or give it a law such as the exponential.",
        )
    if coverage == 1:
        return life, None
    return share_of(life, coverage), share_of(life, complement(coverage))


def default_horizon(tests: Iterable[ProofTest]) -> float:
    """The time by which every tested unit has had ten tests."""
    return max(test.offset + 10 * test.interval for test in tests)
