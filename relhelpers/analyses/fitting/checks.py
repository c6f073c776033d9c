"""Tests of what a fit assumes: the law's form, one shape at every stress, and no trend."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from relhelpers.analyses.fitting.fitted_law import Fit
from relhelpers.analyses.fitting.lives import Lives
from relhelpers.analyses.fitting.request import FitRequest
from relhelpers.errors import InputError

MOST_LEVELS = 12
_MOST_BANDS, _FAILURES_IN_A_BAND = 8, 6


class Misfit(NamedTuple):
    """The chance of so poor a fit if the law were true, and the worst band's relative error."""

    p_value: float
    worst: float

    @property
    def is_poor(self) -> bool:
        """Among very many units any law fails the test, so the error must matter too."""
        return self.p_value < 0.01 and self.worst > 0.1


def misfit(fit: Fit) -> Misfit | None:
    """The failures found against those expected, in bands of age; None if there are too few."""
    lives = fit.lives_in_use
    with np.errstate(all="ignore"):
        entry, lower, last = map(
            fit.lifetime.cumulative_hazard, (lives.entry, lives.lower, lives.ages)
        )
    bands = min(lives.failures // _FAILURES_IN_A_BAND, _MOST_BANDS)
    ends, index = np.unique(last[lives.failed], return_inverse=True)
    shares = np.cumsum(np.bincount(index, lives.counts[lives.failed])) / lives.failures
    cuts = np.unique(np.searchsorted(shares, np.arange(1, bands) / max(bands, 1)))
    cuts = cuts[cuts < len(ends) - 1]
    if len(cuts) < 2 or not np.isfinite(last).all():
        return None
    inner = ends[cuts] if lives.has_intervals else (ends[cuts] + ends[cuts + 1]) / 2
    edges = np.r_[0, inner, np.inf][:, None]
    exposed = np.diff(np.clip(edges, entry, lower), axis=0)
    found = np.diff(edges >= last, axis=0) * lives.failed * 1.0
    if not lives.has_intervals:
        seen, due = found @ lives.counts, exposed @ lives.counts
        excess, statistic = seen - due, 2 * special.kl_div(seen, due).sum()
    else:  # the score test of a separate factor on the hazard in each band
        rough = last > lower
        within = np.diff(np.clip(edges, lower[rough], last[rough]), axis=0)
        found[:, rough] = within / np.expm1(np.minimum(last - lower, 500)[rough])
        scores = found - exposed
        excess = scores @ lives.counts
        statistic = excess @ np.linalg.pinv(scores * lives.counts @ scores.T) @ excess
    worst = abs(excess).max() * len(excess) / lives.failures
    return Misfit(float(special.chdtrc(len(cuts), statistic)), float(worst))


@dataclass(frozen=True)
class Level:
    """One level of stress, with the shape (or sigma) that its own failures give, if they do."""

    stress: float
    failures: int
    survivors: int
    acceleration: float
    shape: float | None


@dataclass(frozen=True)
class StressTest:
    """An accelerated test: how far its use lies beyond it, and whether one shape serves.

    `extrapolation` is the life at `use` over that at the `nearest` stress with a failure, and is
    1 within their range.
    """

    relation: str
    use: float
    nearest: float
    extrapolation: float
    levels: list[Level]
    equal_shapes_p_value: float | None

    @classmethod
    def of(cls, fit: Fit) -> "StressTest":
        lives, use = fit.lives, fit.request.use
        assert lives.stress is not None and use is not None
        nearest = float(np.clip(use, *np.sort(lives.stress[lives.failed])[[0, -1]]))
        stresses, levels, own = np.unique(lives.stress).tolist(), [], []
        # A constant rate has no shape, but the Weibull law shows whether it should have.
        law = fit.law if fit.estimate.likelihood.place(1) is not None else "weibull"
        law = law.removesuffix("3")
        for stress in stresses if len(stresses) <= MOST_LEVELS else ():
            rows, shape = replace(lives.rows(lives.stress == stress), stress=None), None
            with suppress(InputError):
                own.append(Fit.of(rows, law, FitRequest()))
                shape = own[-1].parameters[own[-1].estimate.likelihood.keys[1]]
            factor = float(fit.acceleration(stress))
            levels.append(Level(stress, rows.failures, rows.survivors, factor, shape))
        beyond, p_value = float(fit.acceleration(nearest)), _equal_shapes(own) if own[1:] else None
        return cls(str(fit.request.relation), use, nearest, beyond, levels, p_value)


def _equal_shapes(fits: list[Fit]) -> float:
    """The p-value of the likelihood ratio of one shape against a shape for each."""
    own = [fit.estimate.x[1] for fit in fits]
    shapes, common = np.linspace(min(own), max(own), 41), np.zeros(41)
    for fit in fits:
        few = fit.estimate.likelihood.thinned()
        with np.errstate(all="ignore"):
            heights = few.profile(1, np.r_[fit.estimate.x[1], shapes], fit.estimate.x).height
        common += heights[1:] - heights[0]
    # Bartlett's factor for normal samples; without it, few failures would raise false alarms.
    sizes = np.array([fit.lives.failures for fit in fits])
    factor = 1 + 1.5 * np.mean(1 / (sizes - 0.5))
    return float(special.chdtrc(len(fits) - 1, max(-2 * common.max(), 0) / factor))


class Trend(NamedTuple):
    """Laplace's normal score, above 0 if events come ever more often, and its two-sided p-value."""

    score: float
    p_value: float


def trend(lives: Lives) -> Trend | None:
    """Laplace's test on each machine's watched time. An event that ends the watch is left out."""
    assert lives.unit is not None
    unit, watched = np.unique(lives.unit, return_inverse=True)[1], lives.lower - lives.entry
    spans = np.bincount(unit, watched)
    at = np.cumsum(watched) - (np.cumsum(spans) - spans)[unit]
    is_last = np.r_[np.diff(unit) > 0, True]
    events = lives.counts * lives.failed - (is_last & lives.failed)
    if not (variance := events @ spans[unit] ** 2 / 12):
        return None
    score = float(events @ (at - spans[unit] / 2)) / math.sqrt(variance)
    return Trend(score, float(2 * special.ndtr(-abs(score))))
