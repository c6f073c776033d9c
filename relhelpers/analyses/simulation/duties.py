"""Which members of each standby block run, in each of a batch of runs.

A member that fails leaves its place to the first living spare, after a trial of the switch. If that
fails, the place stays empty until a member comes back from repair, which needs no trial. With no
empty place, such a member waits as a spare.
"""

import numpy as np
from numpy.random import Generator

from relhelpers.methods.coupling import Coupling
from relhelpers.methods.tails import Indices, Mask

# All is new at 0. The last row of a block counts the places that its switch has left empty.
_NEW, _RUNNING, _WAITING, _FAILED = range(4)


def lined_up(rule: Coupling, living: Mask, duties: Indices, rows: Indices, rng: Generator) -> Mask:
    """Which members (rows) run, now that these live. It brings the block's `duties` up to date."""
    before, stuck = duties[rows[:-1]], duties[rows[-1]]
    is_first = np.arange(len(living))[:, None] < rule.needed
    staying = living & ((before == _RUNNING) | ((before == _NEW) & is_first))
    running = _first(staying, rule.needed)  # another operation state may have needed more
    if rule.switch < 1:
        back = _first(living & (before == _FAILED), rule.needed - running.sum(axis=0))
        running, stuck = running | back, np.maximum(stuck - back.sum(axis=0), 0)
    called = _first(living & ~running, rule.needed - running.sum(axis=0) - stuck)
    if rule.switch < 1:
        refused = np.zeros_like(called)
        refused[called] = rng.random(np.count_nonzero(called)) >= rule.switch
        called, duties[rows[-1]] = called & ~refused, stuck + refused.sum(axis=0)
    running |= called
    duties[rows[:-1]] = np.where(running, _RUNNING, np.where(living, _WAITING, _FAILED))
    return running


def _first(chosen: Mask, count: int | Indices) -> Mask:
    """The first so many in each column."""
    return chosen & (chosen.cumsum(axis=0) <= count)
