"""Repeated events on machines that are repaired, and are then as old as they were."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relhelpers.analyses.fitting.checks import Trend, trend
from relhelpers.analyses.fitting.fitted_law import Fit
from relhelpers.analyses.fitting.lives import Lives
from relhelpers.analyses.fitting.own_estimates import mean_cumulative_function
from relhelpers.methods.tails import Array

_MOST_LISTED = 500


@dataclass(frozen=True)
class Recurrent:
    """The power-law process: a machine has (t/scale)^shape events, on average, by the age t.

    Its likelihood is that of Weibull lives, each entering at the event before it. So `fit` is a
    Weibull fit, whose law is the time to a new machine's first event; None if there is none.
    """

    units: int
    events: int
    fit: Fit | None
    trend: Trend | None
    mean_cumulative_function: tuple[Array, Array]  # ages, and the mean number of events by each

    @classmethod
    def of(cls, lives: Lives, fit: Fit | None) -> "Recurrent":
        rows = fit.lives_in_use if fit else lives
        seen = mean_cumulative_function(rows.entry, rows.lower, rows.counts * rows.failed)
        return cls(len(np.unique(np.asarray(lives.unit))), lives.failures, fit, trend(lives), seen)

    def summary(self) -> dict[str, Any]:
        """The entry `recurrent` in `relhelpers fit --json`."""
        ages, means = self.mean_cumulative_function
        at = np.linspace(0, len(ages) - 1, min(len(ages), _MOST_LISTED)).round().astype(int)
        return {
            **(self.fit.summary() if self.fit else {}),
            "units": self.units,
            "events": self.events,
            "trend": self.trend._asdict() if self.trend else None,
            "mean_cumulative_function": {"times": ages[at].tolist(), "values": means[at].tolist()},
        }
