"""A system with proof-tested units: its unavailability, and the means of that over time.

The units are independent at each instant, so the structure combines their curves. Their tests come
together, so the mean is taken only after that, between one test and the next.
"""

import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.analyses.proof_test_schedule import ProofTest, default_horizon
from relhelpers.analyses.proof_tests.tested_unit import HiddenFailures
from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.time_averages import cuts_for, mean_over_a_span
from relhelpers.analyses.repair.unit_curves import RepairedUnit, UnitCurve
from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.arguments import as_times
from relhelpers.methods.graphs import post_order
from relhelpers.methods.landmarks import is_spread_out
from relhelpers.methods.tails import Array, Tails

MOST_SPANS = 100_000  # from one test to the next, in a horizon
MOST_SPANS_IN_A_PERIOD = 10_000

_VALUES_AT_ONCE = 500_000


class ProofTestedSystem:
    """A system in which some failures stay hidden until a periodic test.

    A test renews a unit that it finds failed, at once or after that unit's repair time. It leaves
    a working unit's age, and a repair under way, as they are. All units start new.

    Parameters
    ----------
    structure : Lifetime
        The system without tests or repair.
    tests : mapping
        For each tested component, by name, a `ProofTest` or just the interval, in the lives' unit.
    repairs, crews : optional
        As for `RepairableSystem`. A repaired unit that has no test shows its failures at once.

    Notes
    -----
    It has the methods of `RepairableSystem`. At the instant of a test they give the state just
    after it, and the long run is the mean over a period in which all the tests repeat.

    Examples
    --------
    Two channels that are tested together have a PFDavg of about (λT)²/3.

    >>> from relhelpers import Exponential, parallel
    >>> channel = Exponential(rate=1e-6).named("channel")
    >>> trip = ProofTestedSystem(parallel(channel.copies(2)), {"channel": 8760})
    >>> print(f"{trip.average_unavailability(87600):.4g}", trip.sil(87600))
    2.541e-05 4
    """

    def __init__(
        self,
        structure: object,
        tests: Mapping[str, ProofTest | float],
        repairs: Mapping[Any, object] | None = None,
        crews: int | Mapping[Any, int] | None = None,
    ) -> None:
        self.lifetime = as_lifetime(structure)
        units = _tested_units(self.lifetime, tests, repairs or {})
        self._system = RepairableSystem(self.lifetime, repairs or {}, crews, given=units)._system
        self._tests = list(dict.fromkeys(unit.test for unit in units.values()))

        def inside(part: Lifetime) -> list[Lifetime]:
            return [] if isinstance(part, DependentBlock) else [unit for unit, _ in part.members]

        parts = post_order(self._system, inside)
        self._slots = {part: _Slot().named(part.name) for part in parts if not inside(part)}
        self._structure = self._system._rebuilt(self._slots.get)

    def __repr__(self) -> str:
        return f"<{self.lifetime!r} with proof tests>"

    def availability(self, t: ArrayLike) -> Any:
        """The chance A(t) that the system works at time t."""
        return self._system.sf(_finite(t))

    def unavailability(self, t: ArrayLike) -> Any:
        """The chance that it is down at time t: the probability of failure on demand, PFD(t)."""
        return self._system.cdf(_finite(t))

    def average_unavailability(self, horizon: float | None = None) -> float:
        """PFDavg, the mean of the unavailability from 0 to `horizon`: by default, ten tests."""
        return self._average(default_horizon(self._tests) if horizon is None else horizon)

    def sil(self, horizon: float | None = None) -> int:
        """The band of IEC 61508-1, from 0 to 4, in which PFDavg lies. It certifies nothing."""
        return sil_band(self.average_unavailability(horizon))

    def expected_failures(self, t: ArrayLike) -> Any:
        """The mean number of times that it goes down up to time t, seen or not."""
        times = _finite(t)
        ends, order = np.unique(times, return_inverse=True)
        # A narrow peak of the frequency could go unseen, but the step that it leaves cannot.
        counts, _ = self._integrals(0, ends, ["pdf", "cdf"])
        return (counts[order].reshape(times.shape) + self._system.cdf(0))[()]

    def steady_availability(self) -> float:
        """The long-run share of time for which it works. What nothing restores has failed."""
        return self._long_run[0]

    def steady_unavailability(self) -> float:
        """The long-run share of time for which it is down."""
        return self._long_run[1]

    def failure_frequency(self) -> float:
        """Failures of the system per unit of time, in the long run."""
        return self._long_run[2]

    def mean_up_time(self) -> float:
        """The long-run mean of a spell of work that ends; infinite if none does."""
        return self._mean_spell(self.steady_availability(), up=True)

    def mean_down_time(self) -> float:
        """The long-run mean of an outage that ends, with the time for which it is hidden."""
        return self._mean_spell(self.steady_unavailability(), up=False)

    def _average(self, horizon: float, perfect: Collection[str] = ()) -> float:
        """The mean unavailability, if the components named `perfect` never failed."""
        check.positive(horizon=horizon)
        [[downtime]] = self._integrals(0, np.array([float(horizon)]), ["cdf"], perfect)
        return min(float(downtime / horizon), 1.0)

    def _sawtooth(self, horizon: float, most_spans: int = 120) -> tuple[Array, Array]:
        """Times up to the horizon or so many tests, each test twice; and the unavailability."""
        nearest = min(test.offset + test.interval * most_spans for test in self._tests)
        edges = self._edges(0, np.array([min(horizon, nearest)]))
        since = np.diff(edges)[:, None] * np.linspace(0, 1, 8 + 400 // len(edges)) ** 2
        return (edges[:-1, None] + since).ravel(), self._within(edges[:-1], since).cdf.ravel()

    @cached_property
    def _abrupt(self) -> Lifetime | None:
        """A law whose density cannot be integrated, if there is one."""
        laws = (x for x in self.lifetime.walk() if not (x.members or isinstance(x, Exponential)))
        with np.errstate(all="ignore"):
            return next((law for law in laws if not is_spread_out(law._evaluate)), None)

    @cached_property
    def _long_run(self) -> tuple[float, float, float]:
        start, period = max(test.offset for test in self._tests), self._period()
        found = self._integrals(start, np.array([start + period]), Tails._fields, settled=True)
        up, down, failures = found[:, 0].tolist()
        return up / (up + down), down / (up + down), failures / period

    def _period(self) -> float:
        """The least time that is a whole number of each interval."""
        intervals = {test.interval for test in self._tests}
        longest = max(intervals)
        ratios = {each: Fraction(longest / each).limit_denominator(10**4) for each in intervals}
        count = math.lcm(*(ratio.denominator for ratio in ratios.values()))
        is_whole = all(math.isclose(x * r, longest, rel_tol=1e-12) for x, r in ratios.items())
        if not is_whole or count * sum(ratios.values()) > MOST_SPANS_IN_A_PERIOD:
            raise InputError(
                f"The tests do not repeat within {MOST_SPANS_IN_A_PERIOD:,} of them, so there is "
                "no period over which to take the long run.",
                kind="too large",
                remedy="Let the intervals be multiples of one another, or use a long horizon.",
            )
        return count * longest

    def _for_good(self, up: bool) -> float:
        cycling = Tails(np.array([1.0 - up]), np.array([1.0 * up]), np.zeros(1))
        for part, slot in self._slots.items():
            if isinstance(part, HiddenFailures):
                late = part.after_test(np.array([np.inf]), np.array([part.test.interval]))
                moves = late.cdf[0] > 0 and part.test.coverage == 1
            else:
                moves = (late := part.tails([np.inf], density=True)).pdf[0] > 0
            slot.values = cycling if moves else late
        lasting = self._structure.tails([1.0])
        return float((lasting.sf if up else lasting.cdf)[0])

    def _mean_spell(self, share: float, up: bool) -> float:
        if not (frequency := self.failure_frequency()):
            return math.inf if share else math.nan
        passing = share - self._for_good(up)
        return passing / frequency if passing > 1e-8 * share else math.nan

    def _edges(self, start: float, ends: Array) -> Array:
        """The start, the ascending ends, and every test between."""
        counts = [test.count_by(np.array([start, ends[-1]])) for test in self._tests]
        if sum(last - first for first, last in counts) > MOST_SPANS:
            raise InputError(
                f"There are over {MOST_SPANS:,} tests up to the time {ends[-1]:.6g}, which is the "
                "limit.",
                kind="too large",
                remedy="Ask for earlier times, or a shorter horizon.",
            )
        pairs = zip(self._tests, counts, strict=True)
        tests = (test.time_of(np.arange(first, last) + 1) for test, (first, last) in pairs)
        return np.unique(np.concatenate([[start], ends, *tests]).clip(start, ends[-1]))

    def _integrals(
        self,
        start: float,
        ends: Array,
        rows: Collection[str],
        perfect: Collection[str] = (),
        settled: bool = False,
    ) -> Array:
        """The integral of each of these tails from the start to each of the ascending ends."""
        if not ends.size or ends[-1] == start:
            return np.zeros((len(rows), len(ends)))
        if "pdf" in rows and self._abrupt is not None:
            raise InputError(
                f"'{self._abrupt.name or self._abrupt}' fails at all but one age, or at ages "
                "beyond the range of numbers, so its failures cannot be counted.",
                kind="unsupported",
                remedy="Give its law a usual shape.",
            )
        edges = self._edges(start, ends)
        alone = [part.alone for part in self._slots if isinstance(part, RepairedUnit)]
        if alone and not settled:
            cycles = [(unit.lifetime, unit.repair) for unit in alone]
            edges = np.union1d(edges, cuts_for(cycles, ends[-1]))
        starts, lengths, last = edges[:-1], np.diff(edges), np.searchsorted(edges, ends)

        def summed(shares: Array) -> Array:
            values = np.zeros((len(rows), len(edges), len(shares)))
            step = max(_VALUES_AT_ONCE // len(shares) // len(self._slots), 1)
            for here in (slice(at, at + step) for at in range(0, len(starts), step)):
                since = lengths[here, None] * shares
                found = self._within(starts[here], since, perfect, settled, "pdf" in rows)
                values[:, 1:][:, here] = [getattr(found, row) * lengths[here, None] for row in rows]
            return values.cumsum(axis=1)[:, last].reshape(-1, len(shares))

        at_once = 20 * _VALUES_AT_ONCE // len(edges)
        return mean_over_a_span(summed, at_once).reshape(len(rows), -1)

    def _within(
        self,
        starts: Array,
        since: Array,
        perfect: Collection[str] = (),
        settled: bool = False,
        density: bool = False,
    ) -> Tails:
        """The system's tails at each start plus its row of `since`, with no test in between."""
        size = since.size
        times = np.array([np.inf]) if settled else (starts[:, None] + since).ravel()
        for part, slot in self._slots.items():
            if part.name in perfect:
                slot.values = Tails(np.ones(1), np.zeros(1), np.zeros(1))
            elif isinstance(part, HiddenFailures):
                test, number = part.test, part.test.count_by(starts)
                last = test.offset + number * test.interval if settled else test.time_of(number)
                numbers = np.full(size, np.inf) if settled else number.repeat(since.shape[1])
                passed = np.fmax(starts - last, 0)[:, None] + since
                slot.values = part.after_test(numbers, passed.ravel())
            else:
                slot.values = part.tails(times, density)
        return self._structure.tails(np.arange(1.0, size + 1).reshape(since.shape), density)


def sil_band(average: float) -> int:
    """The safety integrity level, on low demand, whose band holds this mean unavailability."""
    return sum(bool(average < limit) for limit in (1e-1, 1e-2, 1e-3, 1e-4))


class _Slot(UnitCurve):
    """A unit's tails that were worked out beforehand: one value, or the n-th at the "time" n."""

    values = Tails(np.ones(1), np.zeros(1), np.zeros(1))

    def _combine(self, t: Array, inputs: object, density: bool) -> Tails:
        at = t.astype(int) - 1
        return Tails(*(each.take(at, mode="clip") for each in self.values[: 2 + density]))


def _finite(t: ArrayLike) -> Array:
    if np.isinf(times := as_times(t)).any():
        raise InputError("t must be finite. For the long run, use steady_unavailability().")
    return times


def _tested_units(
    structure: Lifetime, tests: Mapping[str, ProofTest | float], repairs: Mapping[Any, object]
) -> dict[str, HiddenFailures]:
    """The curve of each tested component, by its name."""
    components = [part for part in structure.walk() if part.name and not part.members]
    names = {str(part.name) for part in components}
    if not tests:
        raise InputError("No component has a proof test.", remedy="Use RepairableSystem.")
    units = {}
    for name, test in tests.items():
        if name not in names:
            hint = did_you_mean(name, names) if isinstance(name, str) else "Give its name."
            raise InputError(f"{name!r} has a proof test, but names no component. {hint}")
        life, *others = (part for part in components if part.name == name)
        if any(getattr(law, "form", law) != getattr(life, "form", life) for law in others):
            raise InputError(f"'{name}' names units of different laws. Give each its own name.")
        repair = repairs.get(name, repairs.get(life, 0.0))
        units[name] = HiddenFailures(
            life, test if isinstance(test, ProofTest) else ProofTest(test), repair
        )
    return units
