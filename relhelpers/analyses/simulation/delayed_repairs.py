"""Runs in which a failed unit waits: for the test that reveals its failure, and then for a crew."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse

from relhelpers.analyses.proof_test_schedule import ProofTest
from relhelpers.analyses.simulation.repair_runs import ComponentRepairs
from relhelpers.methods.tails import Array, Indices, Mask

_JUST_BEFORE = 1e-13  # so that a time at a test, however it is rounded, finds the test done


class DelayedRepairs(ComponentRepairs):
    """A repair begins once the failure is known and there is room under every limit of crews.

    Units are taken in the order in which their failures became known, and then came.
    """

    per_run = (*ComponentRepairs.per_run, "_known_at", "_turn", "_epoch")

    def __init__(self, tests: Mapping[str, ProofTest], *batch: Any) -> None:
        super().__init__(*batch)
        own = [tests.get(str(kind.repaired_as)) for kind in self._kinds]
        schedules = [(test.interval, test.offset) if test else (0.0, 0.0) for test in own]
        sizes = np.diff(self._ends, prepend=0)
        self._interval, self._offset = np.repeat(schedules, sizes, axis=0).T
        self._known_at, self._turn = np.full((2, *self.repair_left.shape), np.inf)
        self._epoch, self._fewest_tests = np.zeros(len(self.number)), 0.0
        # A unit that its test renews at once takes no crew.
        takes_time = np.repeat([repair != 0 for repair in self._repairs], sizes)
        place = {row: at for at, row in enumerate(self._rows.tolist()) if takes_time[at]}
        under = scipy.sparse.lil_array((len(self.system.crews), len(self._rows)))
        for at, (rows, _) in enumerate(self.system.crews):
            under[at, [place[row] for row in rows if row in place]] = 1
        self._crews = np.array([count for _, count in self.system.crews])[:, None]
        self._under, self._over = under.tocsr(), under.T.tocsr()
        self._has_crews = self._under.sum(axis=0)[:, None] > 0

    def start_in_long_run(self, shares: Array) -> None:
        """Each run meets the tests at a random phase, with the failures since the last hidden."""
        super().start_in_long_run(shares)
        self.repair_left[self._has_crews[:, 0]] = np.inf  # they queue anew
        self._fewest_tests = -np.inf
        self._epoch = 1e4 * self._interval.max() * self.rng.random(len(self.number))
        tested = np.flatnonzero(self._interval)
        running = np.full(self.exposure.shape, -1.0)
        since = self.now + self._epoch - self._offset[tested, None]
        running[self._rows[tested]] = since % self._interval[tested, None]
        self.system.parts.age(self.history.state[self.visit], self.exposure, running)

    def next_event(self, columns: Indices | slice, left: Array) -> Array:
        hidden = self._known_at[:, columns] - self.now[columns]
        test = hidden.min(axis=0, where=hidden > 0, initial=np.inf)
        return np.asarray(np.minimum(super().next_event(columns, left), test))

    def _taken_in_hand(self, failed: Mask) -> Mask:
        places, columns = np.nonzero(failed & np.isinf(self._known_at))
        now, epoch = self.now[columns], self._epoch[columns]
        interval, offset = self._interval[places], self._offset[places]
        done = np.maximum(np.floor((now + epoch - offset) / interval), self._fewest_tests)
        test = offset + (done + 1) * interval - epoch
        known = np.where(interval > 0, test - _JUST_BEFORE * np.abs(test), now)
        self._known_at[places, columns] = known
        self._turn[places, columns] = known - 1e-6 * (known - now)
        known = self._known_at <= self.now
        begun = known & ~self._has_crews
        runs = np.flatnonzero((known & self._has_crews).any(axis=0))
        while runs.size:
            is_busy = np.isfinite(self.repair_left[:, runs]) | begun[:, runs]
            is_full = self._under @ is_busy >= self._crews
            ready = known[:, runs] & ~is_busy & (self._over @ is_full == 0)
            first = np.where(ready, self._turn[:, runs], np.inf).argmin(axis=0)
            count = ready.sum(axis=0)
            begun[first[count > 0], runs[count > 0]] = True
            runs = runs[count > 1]
        self._known_at[begun] = np.inf
        return np.asarray(begun)
