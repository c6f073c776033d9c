"""The long run of a system with repair: each run is watched for one span, after a warm-up."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from relhelpers.analyses.simulation.repair_plan import RepairPlan
from relhelpers.analyses.simulation.repair_runs import Record, RepairRuns
from relhelpers.methods.estimates import Estimate, Ratio, amount, complementary
from relhelpers.methods.tails import Array

_FEW = 20  # events, too few to rest an estimate on
_LEAST_RENEWALS = 10  # in a span, for the start as new to be forgotten
_WARM_UP = 0.25  # of the span, on average

UNKNOWN = Estimate(math.nan, math.nan, math.nan, math.nan)


class LongRun(NamedTuple):
    availability: Estimate
    unavailability: Estimate
    frequency: Estimate
    mean_up: Estimate
    mean_down: Estimate
    outages: int
    notes: list[str]


def long_run(plan: RepairPlan, runs: int | None, seed: int) -> LongRun:
    """The long-run figures, from the longer runs that go with this many runs from new."""
    count, steps = plan.long_runs(runs), plan.long_cost.steps
    watch = _watched(plan, count, steps, seed)
    if plan.is_renewed and watch.renewals < _LEAST_RENEWALS:
        shortest = min(life.mean() for life in plan.system.rough_lives)
        cycle = max(watch.span / max(watch.renewals, 1), shortest if shortest < math.inf else 0)
        if cycle > 200 * plan.history.longest_return():
            fast = long_run(plan.switching_fast(), runs, seed)
            note = (
                "A life holds too many sojourns to follow through many renewals, so the long run "
                "is that of fast switching."
            )
            return fast._replace(notes=[note, *fast.notes])
        watch = _watched(plan, max(count // 4, 2), 4 * steps, seed)
        if watch.renewals < _LEAST_RENEWALS / 2:
            note = "A life takes too many steps to follow, so the long run was not reached."
            return LongRun(UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, 0, [note])
    return watch.figures()


def _spread(plan: RepairPlan) -> float:
    """The greatest variance over squared mean of a state's life: a long tail settles slowly."""
    lives = (life for life in plan.system.rough_lives if 0 < life.mean() < math.inf)
    return max((life.var() / life.mean() ** 2 for life in lives), default=0)


def _watched(plan: RepairPlan, count: int, steps: float, seed: int) -> "_Watch":
    span = plan.long_pace * steps / (1 + _WARM_UP)
    # Runs of a kind that the trial missed may be far busier than it found.
    while not (watch := _Watch(plan, span)).follow(count, seed, most_steps=3 * steps):
        span /= 4
    return watch


def _watch(shares: Array, span: float, most_steps: float, runs: RepairRuns) -> Record:
    # A random warm-up keeps regular lives from meeting the span's ends in step.
    runs.now = -_WARM_UP * span * runs.rng.triangular(0.5, 1, 1.5, len(runs.now))
    runs.start_in_long_run(shares)
    return runs.follow(np.array([0, span]), most_steps)


class _Watch:
    """The sums over runs that are each watched from time 0 to `span`."""

    def __init__(self, plan: RepairPlan, span: float) -> None:
        self._plan, self.span = plan, span
        self._up, self._down, self._frequency, self._mean_up, self._mean_down = (
            Ratio() for _ in range(5)
        )
        self._outages = self._changing = 0

    @property
    def renewals(self) -> float:
        """The mean number of outages in a run that is not up, or down, for good."""
        return self._outages / self._changing if self._changing else math.inf

    def follow(self, count: int, seed: int, most_steps: float) -> bool:
        """Add up the runs, unless one of them needs more than so many steps."""
        span, plan = self.span, self._plan
        work = partial(_watch, plan.shares, span, most_steps)
        for record in plan.each_batch(work, plan.long_cost, count, seed, 3):
            if (record.reached <= span).any():
                return False
            weights, changing = record.weights, ~record.endless
            outages = record.failures[1] - record.failures[0]
            down = np.minimum(record.downtime / span, 1)
            down[record.endless & (down > 1 - 1e-9)] = 1
            self._up.add(weights * (1 - down), weights)
            self._down.add(weights * down, weights)
            self._frequency.add(weights * outages, weights)
            self._mean_up.add(weights * changing * (1 - down), weights * changing * outages)
            self._mean_down.add(weights * changing * down, weights * changing * outages)
            self._outages += int(outages[changing].sum())
            self._changing += int(changing.sum())
        return True

    def figures(self) -> LongRun:
        count, span = self._up.count, self.span
        one_more = bool(self._changing) / count  # none can come if every run is settled for good
        one_outage = one_more * min(self._plan.longest_repair / span, 1)
        up, down = complementary(self._up.estimate(one_outage), self._down.estimate(one_outage))
        frequency = Estimate(*(each / span for each in self._frequency.estimate(one_more)))
        spells = self._spell(self._mean_up, up), self._spell(self._mean_down, down)
        return LongRun(up, down, frequency, *spells, self._outages, self._notes(up))

    def _spell(self, ratio: Ratio, share: Estimate) -> Estimate:
        """The mean of the spells that end; infinite if runs stay in one for good."""
        if not self._changing and share.value:
            return Estimate.exactly(math.inf)
        if not self._outages:
            return Estimate(math.nan, math.nan, 0.0, math.inf)
        value, error, _, _ = ratio.estimate()
        if self._outages < _FEW:  # so few cannot show their own spread
            error = max(error, value / math.sqrt(self._outages))
        return amount(value * self.span, error * self.span)

    def _notes(self, up: Estimate) -> list[str]:
        plan, count, notes = self._plan, self._up.count, []
        total, returns = count * self.span, plan.history.longest_return()
        if not self._changing:
            state = "is down" if not up.value else "works" if up.value == 1 else "works or is down"
            return [f"In the long run, the system {state} for good in each of {count:,} runs."]
        if not self._outages and not plan.flickers:
            notes.append(
                f"No outage began in a time of {total:.2g} in the long run, so its figures are "
                "only bounds, and the mean up and down times are unknown."
            )
        elif 0 < self._outages < _FEW:
            notes.append(f"The long run rests on few outages: {self._outages}. Raise the runs.")
        if plan.is_renewed and self.renewals < max(_LEAST_RENEWALS, 5 * _spread(plan)):
            notes.append("Runs hold few renewals for such lives, so the long run may be biased.")
        settling = plan.memory / 4 if plan.system.is_coupled else 3 * plan.longest_repair
        if (plan.system.is_coupled or plan.system.crews) and _WARM_UP * self.span < settling:
            notes.append("Units that depend on each other had little time to settle in these runs.")
        if math.isfinite(returns):
            if (total / returns + count * plan.shares[plan.shares > 0].min()) < _FEW:
                notes.append("The rarest operation state was seldom met, and may count for more.")
            if _WARM_UP * self.span < 3 * min(plan.longest_repair, returns):
                notes.append("Runs are short beside the repairs, so the long run may be biased.")
        return notes
