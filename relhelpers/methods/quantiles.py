"""The time at which any lifetime's F first reaches a level."""

from collections.abc import Callable

import numpy as np

from relhelpers.methods.moments import SURVEY
from relhelpers.methods.tails import Array, Tails

_NEWTON_STEPS = 12  # after these, every other step bisects, which bounds the work
_MOST_STEPS = 140
_TOLERANCE = 1e-12


def find_times(tails: Callable[[Array], Tails], survey: Tails, wanted: Tails) -> Array:
    """Solve F(t) = wanted.cdf by Newton's method, kept inside a bracket from the survey.

    It works on asinh ln(F/R) against ln t, which is gently curved far into both tails.
    """
    targets = np.arcsinh(wanted.log_odds())
    known = np.maximum.accumulate(np.arcsinh(survey.log_odds()))
    # A level that F only approaches, or meets by rounding, is never reached.
    above = np.searchsorted(known, targets)
    times = np.where(above == 0, 0.0, np.inf)
    open_ = np.flatnonzero((above > 0) & (targets < known[-1] - 1e-15))
    above, targets = above[open_], targets[open_]
    low, high = SURVEY[above - 1], SURVEY[above]
    guess = low + (high - low) * (targets - known[above - 1]) / (known[above] - known[above - 1])
    for step in range(_MOST_STEPS):
        if not open_.size:
            break
        trusted = (guess > low) & (guess <= high) & (step < _NEWTON_STEPS or step % 2 == 0)
        x = np.where(trusted, guess, (low + high) / 2)
        t = np.exp(x)
        here = tails(t)
        odds = here.log_odds()
        miss = np.arcsinh(odds) - targets
        change = miss * np.hypot(1, odds) * here.sf * here.cdf / (t * here.pdf)
        low, high = np.where(miss < 0, x, low), np.where(miss < 0, high, x)
        guess = x - change
        converged = (np.abs(change) < _TOLERANCE) & np.isfinite(here.pdf)
        times[open_] = np.exp(np.where(converged, guess, high))
        go_on = ~converged & (high - low > _TOLERANCE)
        open_, targets, low, high, guess = (a[go_on] for a in (open_, targets, low, high, guess))
    return times
