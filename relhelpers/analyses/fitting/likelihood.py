"""The one likelihood, for any law and any kind of row.

    ln L = Σ ln f(t) over known ages + Σ ln R(t) over survivors
         + Σ ln [R(lower) − R(upper)] over intervals − Σ ln R(entry) over all rows

A stress stretches a row's ages, and a failure-free period is taken off them. The coordinates are
the family's, then the log-odds of that period as a share of the earliest failure, then the change
in ln(life) for one standard deviation of the stress.
"""

import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from relhelpers.analyses.fitting.families import Coordinates, family_of
from relhelpers.analyses.fitting.lives import Lives
from relhelpers.analyses.fitting.request import RELATIONS, FitRequest
from relhelpers.analyses.fitting.thinning import Points, merged, thinned
from relhelpers.lifetimes.law_table import LAWS
from relhelpers.methods.newton import Peaks, ascend
from relhelpers.methods.tails import Array

_AT_ONCE = 30_000  # values, which then stay in the processor's cache
_POWERS = {"time": 1, "log_time": 1, "rate": -1, "power_of_rate": -1}


class Likelihood:
    """ln L as a function of rows of the `free` coordinates, which are named by their parameters."""

    def __init__(self, lives: Lives, law: str, request: FitRequest) -> None:
        self.lives, self.law, self.fixed = lives, law, dict(request.fix)
        self.family = family = family_of(law)
        self.relation = RELATIONS[request.relation] if request.relation else None
        self.is_delayed = family.has_location and "location" in LAWS[law].forms[0]
        slope = [self.relation.parameter] if self.relation else []
        self.keys = [*family.keys, *["location"] * self.is_delayed, *slope]
        self.free = [key for key in self.keys if key not in self.fixed]
        # Ages are measured against the first failure, so that their unit does not matter.
        seen = lives.ages[lives.failed if lives.failures else lives.ages > 0]
        self._first = (float(seen.min()) or lives.ages.max()) if family.has_location else 1.0
        self._centre, self._deviation, self._use = 0.0, 1.0, 0.0
        if self.relation:
            levels, use = self.relation.scale(lives.stress), self.relation.scale(request.use)
            middle = levels[lives.failed].mean() if lives.failures else levels.mean()
            self._centre = middle if family.has_location else use
            self._deviation = levels.std() if np.ptp(levels) else 1.0
            self._use = (use - self._centre) / self._deviation
        is_known = lives.lower == lives.upper
        is_rough = lives.failed & ~is_known
        self._terms = {
            "known": self.points(is_known, lives.lower),
            "survivors": self.points(~lives.failed & (lives.lower > 0), lives.lower),
            "entries": self.points(lives.entry > 0, lives.entry),
            "early": self.points(is_rough & (lives.lower == 0), lives.upper),
            "between": self.points(is_rough & (lives.lower > 0), lives.lower, lives.upper),
        }
        # Only these bound the failure-free period.
        self._earliest = self._earliest_at_each_stress() if self.is_delayed else np.empty(0)
        self._to_times = float(lives.counts[is_known] @ np.log(lives.lower[is_known]))

    def __call__(self, x: Array) -> Array:
        """The log-likelihood of ln t, which differs by a constant from that of t."""
        total = np.zeros(len(x))
        for kind, (values, counts) in self._terms.items():
            rows = max(1, _AT_ONCE // max(len(counts), 1))
            for at in range(0, len(x) if len(counts) else 0, rows):
                full = self._completed(x[at : at + rows])
                total[at : at + rows] += self._term(kind, values, full) @ counts
        return np.where(total < np.inf, total, -np.inf)

    def of_times(self, height: float) -> float:
        """The log-likelihood of the ages themselves, from a value of this function."""
        return height - self._to_times

    def thinned(self) -> "Likelihood":
        """Nearly the same function from a few hundred points; itself, if it has no more."""
        few = copy.copy(self)
        few._terms = {kind: thinned(one, self.is_delayed) for kind, one in self._terms.items()}
        return self if all(few._terms[k] is one for k, one in self._terms.items()) else few

    def points(
        self, rows: np.ndarray, ages: Array, upper: Array | None = None, counts: Array | None = None
    ) -> Points:
        """Some rows as ln(age), then any interval's width in logarithms, then any stress."""
        with np.errstate(divide="ignore"):
            columns = [np.log(ages[rows] / self._first)]
        if upper is not None:
            columns.append(np.log(np.log(upper[rows] / ages[rows])))
        if self.lives.stress is not None:
            columns.append(self._standard(self.lives.stress[rows]))
        return merged(columns, (self.lives.counts if counts is None else counts)[rows])

    def hazards(self, x: Array, values: Array, later: float = 0.0) -> Array:
        """For each row of x, the cumulative hazard at some `points`, or so much time after them."""
        y = np.logaddexp(values[0], math.log(later / self._first)) if later else values[0]
        return -self._term("survivors", np.vstack([y, values[1:]]), self._completed(x))

    def parameters(self, x: Array) -> dict[str, Array]:
        """Each parameter at the stress of use, for each row of x."""
        full = self._completed(x)
        found = self.family.parameters([full[0] + self._shift(full), *full[1:]])
        if self.is_delayed:
            found["location"] = self._delay(full) * np.exp(self._shift(full))
        if self.relation:
            found[self.relation.parameter] = full[-1] / self._deviation
        fixed = {key: np.full(len(x), float(value)) for key, value in self.fixed.items()}
        return {key: values[:, 0] for key, values in found.items()} | fixed

    def within_range(self, x: Array, best: Array) -> Array:
        """The coordinates, held to those whose laws have times that numbers can hold."""
        x, (location, spread) = x.copy(), (self.place(0), self.place(1))
        if spread is not None:
            widest = max(math.log(self.family.widest), best[spread] + 0.5)
            x[:, spread] = np.minimum(x[:, spread], widest)
        if location is not None:
            shift = np.ravel(self._shift(self._completed(x)))
            x[:, location] = np.clip(x[:, location], -180 - shift, 200 - shift)
        return x

    def place(self, coordinate: int) -> int | None:
        """Where m (0) or a (1) is among the free coordinates, if it is one of them."""
        keys = self.family.keys[coordinate : coordinate + 1] if self.family.has_location else ()
        return next((self.free.index(key) for key in keys if key in self.free), None)

    def units(self, x: Array) -> Array:
        """For each coordinate, a change that matters to one failure."""
        in_log_time = [self.place(0), *[len(self.free) - 1] * self.has_free_slope]
        mask = [at in in_log_time for at in range(len(self.free))]
        return np.where(mask, self.family.spread(self._completed(x)), 1.0)

    @property
    def has_free_slope(self) -> bool:
        return self.relation is not None and self.relation.parameter in self.free

    def peaks(self, starts: Array, held: int | None = None) -> Peaks:
        """The maximum near each start, with one coordinate perhaps `held`.

        The curvature is that for one failure, in the natural `units`.
        """
        failures, free = self.lives.failures, [at for at in range(len(self.free)) if at != held]
        found = ascend(lambda x: self(x) / failures, starts, free, self.units)
        return found._replace(height=found.height * failures)

    def profile(self, held: int, values: Array, near: Array) -> Peaks:
        """The maximum for each value of one coordinate."""
        starts = np.tile(near, (len(values), 1))
        starts[:, held] = values
        return self.peaks(starts if held == self.place(0) else self._located(starts), held)

    def start(self) -> Array:
        """Coordinates from which to search: a spread and a slope like those of the failures."""
        lives, row = self.lives, LAWS[self.law]
        ages = lives.ages[lives.ages > 0]
        guess = dict.fromkeys(self.keys, 0.0)
        if not self.family.has_location:
            typical = math.log(lives.counts @ lives.ages / lives.failures)
            guess |= {k: typical * _POWERS.get(row.keys[k].unit, 0) for k in self.family.keys}
        elif self.family.keys[1:]:
            guess[self.keys[1]] = math.log(max(math.log(ages.max() / self._first), 1e-6) / 3)
        return self._located(np.array([[guess[key] for key in self.free]]))

    def _located(self, starts: Array) -> Array:
        """Each start with the best of a few values of m. The latest age never overflows."""
        if (at := self.place(0)) is None:
            return starts
        full = self._completed(starts)
        latest = np.full(len(starts), -np.inf)
        for values, counts in self._terms.values():
            if len(counts):
                latest = np.maximum(latest, self._ages(values[0], values, full).max(axis=-1))
        spread = self.family.spread(full)[:, 0]
        tried = np.tile(starts, (6, 1, 1))
        tried[1:, :, at] = latest + np.outer([0, -1.5, 2, 6, 14], spread)
        heights = self(tried.reshape(-1, starts.shape[1])).reshape(6, -1)
        return np.asarray(tried[heights.argmax(axis=0), np.arange(len(starts))])

    def _term(self, kind: str, values: Array, x: Coordinates) -> Array:
        y = self._ages(values[0], values, x)
        if kind == "known":
            density = self.family.log_density(y, x)
            return (
                density + self._stressed(values[0], values, x) - y if self.is_delayed else density
            )
        alive = self.family.log_reliability(y, x)
        if kind == "between":
            upper = self._ages(values[0] + np.exp(values[1]), values, x)
            return alive + np.log(-np.expm1(self.family.log_reliability(upper, x) - alive))
        if kind == "early":
            return np.log(-np.expm1(alive))
        return alive if kind == "survivors" else -alive

    def _ages(self, y: Array, values: Array, x: Coordinates) -> Array:
        """ln(age) as the family sees it."""
        y = self._stressed(y, values, x)
        return np.log(np.maximum(np.exp(y) - self._delay(x), 0)) if self.is_delayed else y

    def _stressed(self, y: Array, values: Array, x: Coordinates) -> Array:
        return y - x[-1] * values[-1] if self.relation else y

    def _delay(self, x: Coordinates) -> Array:
        if "location" in self.fixed:
            return np.asarray(self.fixed["location"] * np.exp(-self._shift(x)))
        y = self._stressed(self._earliest[0], self._earliest, x)
        return np.asarray(special.expit(x[2]) * np.exp(y.min(axis=-1, keepdims=True)))

    def _shift(self, x: Coordinates) -> Any:
        """What m gains in the user's unit of time, and at the stress of use."""
        return math.log(self._first) + x[-1] * (self._use if self.relation else 0)

    def _completed(self, x: Array) -> list[Array]:
        """All the coordinates as columns, with the fixed ones worked out from the last."""
        given: Mapping[str, Array] = dict(zip(self.free, x.T[:, :, None], strict=True))
        full = [given.get(key, np.zeros((len(x), 1))) for key in self.keys]
        for at, key in reversed(list(enumerate(self.keys))) if self.fixed else ():
            if key in self.fixed and key in self.family.keys:
                value = self.family.coordinate(key, self.fixed[key], full)
                full[at] += value - (0 if at else self._shift(full))
            elif key in self.fixed:
                full[at] += self.fixed[key] * self._deviation
        return full

    def _standard(self, stress: Array) -> Array:
        assert self.relation
        return np.asarray((self.relation.scale(stress) - self._centre) / self._deviation)

    def _earliest_at_each_stress(self) -> Array:
        values = self.points(self.lives.failed, self.lives.upper).values
        values = values[:, np.argsort(values[0])]
        return values[:, np.unique(values[-1], return_index=True)[1] if self.relation else [0]]
