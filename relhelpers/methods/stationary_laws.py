"""The stationary law of an irreducible Markov chain, in sums of positive terms alone.

States are eliminated as by Grassmann, Taksar and Heyman (1985): a state's rate of leaving is the
sum of its ways out and never a difference, so the chance of a rare state keeps its digits. A chain
that is too widely linked for that is iterated, with its slow moves solved on a coarser chain
(Koury, McAllister and Stewart, 1984). One that soon returns to its first state needs neither.
"""

from typing import Any

import numpy as np
import scipy

from relhelpers.errors import InputError
from relhelpers.methods.tails import Array, Indices

Sparse = Any  # a scipy.sparse array

_PANEL = 64  # states that are eliminated together
_QUICK_WORK = 1.5e10  # multiplications: a few seconds
_MOST_WORK = 3e11
_WORK_OF_A_SWEEP, _WORK_OF_A_MOVE = 1e7, 1e3
_FEWEST_SWEEPS, _MOST_SWEEPS = 25, 300
_SETTLED = 1e-12
_TINY = 1e-280


def irreducible_law(rates: Sparse) -> Array:
    """The π with πQ = 0, where `rates` is Q without its diagonal and each state leads to all."""
    if rates.shape[0] <= _PANEL:
        return _by_elimination(rates)
    if rates.shape[0] > 4 * _PANEL and (law := _by_returns(rates)) is not None:
        return law
    order = _narrow_order(rates)
    ordered = rates[order][:, order]
    work = float(np.square(_front_widths(ordered), dtype=float).sum())
    # Sweeps are tried for as long as elimination would take. Where repair is quick, a few do.
    sweeps = work / (_WORK_OF_A_SWEEP + _WORK_OF_A_MOVE * rates.nnz)
    sweeps = _MOST_SWEEPS if work > _QUICK_WORK else min(int(sweeps), _MOST_SWEEPS)
    if sweeps >= _FEWEST_SWEEPS and (law := _by_iteration(rates, sweeps)) is not None:
        return law
    if work > _MOST_WORK:
        raise InputError(
            f"The long run of this Markov chain of {len(order):,} states cannot be found to six "
            "digits: its states are too widely linked, and it settles too slowly.",
            remedy="Give like units as copies of one, or simulate it.",
            kind="too large",
        )
    return _by_elimination(ordered)[np.argsort(order)]


def without_diagonal(rates: Any, stopped: Any = None) -> Sparse:
    """The moves that lead to another state, and out of none that the mask `stopped` marks."""
    moves = rates if isinstance(rates, scipy.sparse.csr_array) else scipy.sparse.csr_array(rates)
    rows = np.repeat(np.arange(moves.shape[0]), np.diff(moves.indptr))
    kept = (rows != moves.indices) & (moves.data > 0)
    if stopped is not None:
        kept &= ~stopped[rows]
    if kept.all() and moves.dtype == float:
        return moves
    ends = np.append(0, kept.cumsum()).astype(moves.indptr.dtype)[moves.indptr]
    entries = moves.data[kept].astype(float), moves.indices[kept], ends
    return scipy.sparse.csr_array(entries, shape=moves.shape)


def basins(rates: Sparse) -> Indices:
    """A group for each state, which it shares with the state that it most often moves to."""
    moves, states = rates.tocoo(), np.arange(rates.shape[0])
    order, likeliest = np.lexsort((-moves.data, moves.row)), states.copy()
    sources, first = np.unique(moves.row[order], return_index=True)
    likeliest[sources] = moves.col[order[first]]
    links = scipy.sparse.csr_array((np.ones(len(states)), (states, likeliest)), shape=rates.shape)
    return np.asarray(scipy.sparse.csgraph.connected_components(links, directed=False)[1])


def _by_returns(rates: Sparse) -> Array | None:
    """The time in each state between two visits to the first, summed over the number of moves.

    None unless the chain soon returns, as a plant does whose repairs are quick.
    """
    leaving, arrivals = rates.sum(axis=1), rates.T.tocsr()
    term = np.eye(1, len(leaving))[0] / leaving
    total = term.copy()
    for moves in range(1, _MOST_SWEEPS):
        flow = arrivals @ term
        flow[0] = 0
        total += (term := flow / leaving)
        if moves % 10 == 0 and (term <= 1e-16 * total).all():
            return np.asarray(total / total.sum())
        if moves % 10 == 0 and flow.sum() > 0.9 ** (moves - 30):
            break
    return None


def _narrow_order(rates: Sparse) -> Indices:
    """An order in which neighbours are near. States that very many others touch come last."""
    links = (rates + rates.T).tocsr()
    degrees = np.diff(links.indptr)
    hub = degrees > 10 * np.median(degrees) + 20
    rest = np.flatnonzero(~hub)
    order = scipy.sparse.csgraph.reverse_cuthill_mckee(links[rest][:, rest], symmetric_mode=True)
    return np.concatenate([rest[order], np.flatnonzero(hub)])


def _first_neighbours(rates: Sparse) -> Indices:
    moves, first = rates.tocoo(), np.arange(rates.shape[0])
    np.minimum.at(first, moves.row, moves.col)
    np.minimum.at(first, moves.col, moves.row)
    return first


def _front_widths(rates: Sparse) -> Indices:
    """As each state is eliminated, how many later ones have been touched."""
    size = rates.shape[0]
    touched = np.bincount(_first_neighbours(rates), minlength=size).cumsum()
    return np.asarray(touched - np.arange(size))


def _fronts(rates: Sparse) -> list[tuple[Indices, Array, list[float]]]:
    """Only the front, the states that an eliminated one has touched, is held as a dense matrix."""
    size, moves = rates.shape[0], rates.tocoo()
    joins = _first_neighbours(rates) // _PANEL
    panels = np.arange(-(-size // _PANEL) + 1)
    due = np.maximum(joins[moves.row], joins[moves.col])
    by_state, by_move = np.argsort(joins, kind="stable"), np.argsort(due, kind="stable")
    joining = np.split(by_state, np.searchsorted(joins[by_state], panels[1:-1]))
    adding = np.split(by_move, np.searchsorted(due[by_move], panels[1:-1]))
    states, left, steps = np.empty(0, dtype=np.intp), np.empty((0, 0)), []
    for new, added in zip(joining, adding, strict=True):
        wider = np.sort(np.concatenate([states, new]))
        front, old = np.zeros((len(wider), len(wider))), np.searchsorted(wider, states)
        front[np.ix_(old, old)] = left
        places = np.searchsorted(wider, [moves.row[added], moves.col[added]])
        front[places[0], places[1]] += moves.data[added]
        count = min(_PANEL, len(wider))
        arrivals, leaving, left = _eliminate(front, count)
        steps.append((wider, arrivals, leaving))
        states = wider[count:]
    return steps


def _by_elimination(rates: Sparse) -> Array:
    size = rates.shape[0]
    whole = size <= _PANEL
    steps = [(np.arange(size), *_eliminate(rates.toarray(), size)[:2])] if whole else _fronts(rates)
    law = np.zeros(size)
    for states, arrivals, leaving in reversed(steps):
        known, scale = law[states], 1.0
        for at in reversed(range(len(leaving))):
            inflow = float(known[at + 1 :] @ arrivals[at, at + 1 :])
            if inflow < leaving[at]:
                known[at] = inflow / leaving[at]
            else:  # the likeliest state so far: scale the others down, so that none overflows
                shrink = leaving[at] / inflow if inflow else 0.0
                known *= shrink
                known[at], scale = 1, scale * shrink
        law[states[0] :] *= scale
        law[states] = known
    total: Array = law / law.sum()
    return total


def _eliminate(front: Array, count: int) -> tuple[Array, list[float], Array]:
    """The rates into and out of each of the first states as it goes, and the chain that is left."""
    panel = np.column_stack([front[:count, :count], front[:count, count:].sum(axis=1)])
    leaving = []
    for at in range(count):
        onward = panel[at, at + 1 :]
        leaving.append(total := float(onward.sum()))
        if total:
            onward /= total
            panel[at + 1 :, at + 1 :] += panel[at + 1 :, at, None] * onward
    within = panel[:, :count]
    if count == len(front):
        return within.T, leaving, np.empty((0, 0))
    # The signs make each step of these substitutions a sum of positive terms.
    signed, solve = -within, scipy.linalg.solve_triangular
    np.fill_diagonal(signed, np.maximum(leaving, 1e-300))
    exits = solve(signed, front[:count, count:], lower=True, check_finite=False)
    entries = solve(signed, front[count:, :count].T, "T", unit_diagonal=True, check_finite=False)
    # Not `@`: NumPy's threads and SciPy's would wait on each other, and take ten times as long.
    through = scipy.linalg.blas.dgemm(1, exits, entries, trans_a=True).T
    return np.hstack([within.T, entries]), leaving, front[count:, count:] + through


def _by_iteration(rates: Sparse, sweeps: int = _MOST_SWEEPS) -> Array | None:
    """Gauss–Seidel sweeps, each after a correction between groups. None if they do not settle."""
    levels = [_Level(rates)]
    law = np.full(rates.shape[0], 1 / rates.shape[0])
    for _ in range(sweeps):
        last, law = law, _improved(levels, 0, law)
        if (np.abs(law - last) <= _SETTLED * law + 1e10 * _TINY).all():
            return law
    return None


class _Level:
    """A chain ready for sweeps, with the groups that are the states of the next coarser one."""

    def __init__(self, rates: Sparse, groups: Indices | None = None) -> None:
        self.moves, self.leaving = rates.tocoo(), rates.sum(axis=1)
        steps = (scipy.sparse.diags_array(1 / self.leaving) @ rates).T
        self.lower, self.upper = (
            -half.tocsc() for half in (scipy.sparse.tril(steps), scipy.sparse.triu(steps))
        )
        self.groups = basins(rates) if groups is None else groups

    def swept(self, law: Array) -> Array:
        solve, flow = scipy.sparse.linalg.spsolve_triangular, law * self.leaving
        flow = solve(self.lower, -(self.upper @ flow), lower=True, unit_diagonal=True)
        flow = solve(self.upper, -(self.lower @ flow), lower=False, unit_diagonal=True)
        law = flow / self.leaving
        return np.asarray(np.maximum(law / law.sum(), _TINY))


def _improved(levels: list[_Level], depth: int, law: Array) -> Array:
    level = levels[depth]
    law, groups, moves = level.swept(law), level.groups, level.moves
    totals = np.bincount(groups, law).astype(float)
    if len(totals) == 1:
        return law
    within = law / totals[groups]
    flows = np.maximum(within[moves.row] * moves.data, _TINY)
    entries = flows, (groups[moves.row], groups[moves.col])
    coarse = without_diagonal(scipy.sparse.csr_array(entries, shape=(len(totals),) * 2))
    if len(totals) <= 8 * _PANEL:
        totals = _by_elimination(coarse)
    else:
        deeper = levels[depth + 1 :]
        levels[depth + 1 :] = [_Level(coarse, deeper[0].groups if deeper else None), *deeper[1:]]
        totals = _improved(levels, depth + 1, totals)
    return level.swept(within * totals[groups])
