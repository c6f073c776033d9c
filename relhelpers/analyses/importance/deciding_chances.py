"""What one unit means to its block: the chance that it decides, and the risk if it is perfect."""

from collections.abc import Sequence

import numpy as np

from relhelpers.methods.counting import at_least_tails, joint_tally, tally
from relhelpers.methods.tails import Array, Tails

_MOST_CELLS_HELD = 10_000_000


def in_at_least(needed: int, units: Sequence[Tails], counts: Sequence[int]) -> Array:
    """Those two rows for one unit of each member of a block that needs `needed` units."""
    size, times = sum(counts), len(units[0].sf)
    if len(units) == 1 and 1 < needed < size:  # any number of like units, in closed form
        marked = Tails(units[0].sf, units[0].cdf, np.full(times, 1 / size))
        deciding = at_least_tails(needed, [marked], counts, True).pdf
        return np.array([[deciding, at_least_tails(needed - 1, units, [size - 1], False).cdf]])
    by_failures = 2 * needed > size + 1
    if by_failures:
        needed, units = size - needed + 1, [unit.swapped() for unit in units]
    found = np.empty((len(units), 3, times))
    chunk = max(1, _MOST_CELLS_HELD // (len(units) * (needed + 1)))
    for at in range(0, times, chunk):
        piece = [Tails(unit.sf[at : at + chunk], unit.cdf[at : at + chunk]) for unit in units]
        found[..., at : at + chunk] = _others(needed, piece, counts)
    return found[:, [0, 2 if by_failures else 1]]


def _others(needed: int, units: Sequence[Tails], counts: Sequence[int]) -> Array:
    """For each member, the chances that the other units are one short, more short, and enough.

    A tally has a row for each number of working units, and row `needed` for that many or more.
    Those of the members before and after each one are kept apart, so nothing is divided out.
    """
    *order, largest = sorted(range(len(units)), key=counts.__getitem__)
    order.insert(0, largest)  # the two largest groups stand at the ends, where tallies are short
    nobody = np.ones((1, len(units[0].sf)))
    before = [nobody]
    for at in order[:-1]:
        before.append(joint_tally(before[-1], tally(units[at], counts[at], needed), needed))
    found, after = np.empty((len(units), 3, nobody.shape[1])), nobody
    for at in reversed(order):
        short, long = sorted([before.pop(), after], key=len)
        if counts[at] > 1:
            short = joint_tally(short, tally(units[at], counts[at] - 1, needed), needed)
        rows = np.zeros((3, needed + 2, nobody.shape[1]))
        rows[0, 1 : len(long) + 1] = long  # row k: k − 1 work
        np.cumsum(rows[0, :-1], axis=0, out=rows[1, 1:])  # fewer than that
        np.cumsum(rows[0, :0:-1], axis=0, out=rows[2, -2::-1])  # more than that
        found[at] = (rows[:, needed::-1][:, : len(short)] * short).sum(axis=1)
        if before:
            after = joint_tally(after, tally(units[at], counts[at], needed), needed)
    return found
