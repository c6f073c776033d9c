"""Finite Markov chains in continuous time: their long run, their course, and their absorption.

Only positive terms are summed, so rates of 1e-7 beside 1 and chances of 1e-17 keep their digits.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from relhelpers.errors import InputError
from relhelpers.methods.arguments import numbers
from relhelpers.methods.stationary_laws import Sparse, irreducible_law, without_diagonal
from relhelpers.methods.tails import Array, Indices, Mask
from relhelpers.methods.transient_laws import Uniformised

ROUNDING = 0.005  # probabilities that sum to 1 within this are rounded figures
MOST_ROWS = 1000  # of a matrix that is written out
MOST_STATES = 250_000

_FEW_STATES = 200

States = NDArray[np.int32]  # a row for each state


class Moves(NamedTuple):
    """Moves out of a batch of states: from which of its rows, to what state, and at what rate."""

    rows: Indices
    targets: States
    rates: Array


class Explored(NamedTuple):
    """The states that can be reached, the rates between them, and the law at the start.

    The diagonal of `rates` holds the moves that lead back to the same state.
    """

    states: States
    rates: Sparse
    start: Array


class Absorption(NamedTuple):
    """The time until a chain stops. Its moments are infinite unless it surely does."""

    chance: float
    mean: float
    variance: float


def check_size(states: float, most: int = MOST_STATES) -> None:
    """Refuse a chain that would have too many states, before it is built."""
    if states > most:
        raise InputError(
            f"The Markov chain would have more than {most:,} states, which is the limit.",
            remedy="Give like units as copies of one, or simulate the system.",
            kind="too large",
        )


def explore(
    first: States,
    chances: Array,
    moves: Callable[[States], Moves],
    most: int = MOST_STATES,
    foreseen: States | None = None,
) -> Explored:
    """The chain that starts in the rows `first`, with these chances, and follows `moves`.

    A state is a row of whole numbers, such as the count of failed units of each kind. States that
    are `foreseen` are taken in at once, which spares the rounds that would find them one by one.
    """
    known: dict[bytes, int] = {}
    found: list[States] = []

    def numbered(states: States) -> Indices:
        rows, before = np.ascontiguousarray(states, dtype=np.int32), len(known)
        keys = rows.view(f"V{4 * rows.shape[1]}").ravel().tolist()
        places = np.array([known.setdefault(key, len(known)) for key in keys], dtype=np.intp)
        check_size(len(known), most)
        if len(known) > before:
            new = places >= before
            found.append(np.empty((len(known) - before, rows.shape[1]), dtype=np.int32))
            found[-1][places[new] - before] = rows[new]
        return places

    starts, done, links = numbered(first[chances > 0]), 0, []
    if foreseen is not None:
        numbered(foreseen)
        found[:] = [np.concatenate(found)]
    for layer in found:  # which grows meanwhile
        batch = max(16, 2_000_000 // layer.shape[1] ** 2)
        for at in range(0, len(layer), batch):
            rows, targets, rates = moves(layer[at : at + batch])
            real = rates > 0
            links.append((rates[real], rows[real] + (done + at), numbered(targets[real])))
        done += len(layer)
    rates, sources, ends = map(np.concatenate, zip(*links, strict=True))
    matrix = scipy.sparse.csr_array((rates, (sources, ends)), shape=(done, done))
    start = np.bincount(starts, chances[chances > 0], done).astype(float)
    return Explored(np.concatenate(found), matrix, start)


class MarkovChain:
    """A chain that moves from state i to j at `rates[i, j]`, and starts by the law `start`.

    The matrix is dense or sparse, and its diagonal is ignored. Given a matrix of transition
    probabilities, the long run and `time_spent` are those of the chain in steps.

    >>> unit = MarkovChain([[0, 1e-7], [1, 0]], start=[1, 0])
    >>> print(f"{unit.long_run[1]:.7g}, {unit.at([1.0], [0, 1])[0]:.7g}")
    9.999999e-08, 6.321205e-08
    """

    def __init__(self, rates: Any, start: ArrayLike) -> None:
        self.start: Array = np.asarray(start, dtype=float)
        check_size(len(self.start))
        self.rates = without_diagonal(rates)

    def stopped(self, states: ArrayLike) -> "MarkovChain":
        """The same chain, except that it never leaves the states that this mask marks."""
        return MarkovChain(without_diagonal(self.rates, np.asarray(states, bool)), self.start)

    def reached(self) -> Mask:
        """Whether the chain can ever be in each state."""
        starts = np.flatnonzero(self.start)
        steps = scipy.sparse.csgraph.dijkstra(self.rates, indices=starts, min_only=True)
        return np.asarray(steps < np.inf)

    @cached_property
    def classes(self) -> Indices:
        """For each state the number of its closed class, from 0; −1 if it is left for good."""
        count, labels = scipy.sparse.csgraph.connected_components(self.rates, connection="strong")
        if count == 1:
            return np.zeros(len(labels), dtype=np.intp)
        moves, closed = self.rates.tocoo(), np.ones(count, dtype=bool)
        closed[labels[moves.row][labels[moves.row] != labels[moves.col]]] = False
        return np.where(closed, closed.cumsum() - 1, -1)[labels]  # type: ignore[no-any-return]

    @cached_property
    def time_spent(self) -> Array:
        """The mean total time in each state that is left for good; 0 in the others."""
        passing = np.flatnonzero((self.classes < 0) & self.reached())
        times = np.zeros(len(self.start))
        if not len(passing):
            return times
        # One more state takes all that leaves, and starts it afresh. That makes one closed class.
        rows, share = self.rates[passing], self.start[passing].sum()
        leaving = rows @ (self.classes >= 0).astype(float)
        blocks = [[rows[:, passing], leaving[:, None]], [self.start[None, passing] / share, None]]
        law = irreducible_law(scipy.sparse.block_array(blocks, format="csr"))
        if law[-1] < 1e-300:
            raise InputError(
                "Some states of this Markov chain take over 1e300 units of time to leave, which "
                "is beyond a float's range. Raise the smallest rates, or make them 0."
            )
        times[passing] = law[:-1] / law[-1] * share
        return times

    @cached_property
    def long_run(self) -> Array:
        """The limit of the law. Each closed class has its chance of being the one entered."""
        if not self.classes.any():
            return irreducible_law(self.rates)
        closed = np.flatnonzero(self.classes >= 0)
        labels = self.classes[closed]
        weights = np.ones(1)
        if labels.any():
            arrivals = self.start + self.time_spent @ self.rates
            weights = np.bincount(labels, arrivals[closed]).astype(float)
        law = np.zeros(len(self.start))
        law[closed] = (weights / weights.sum())[labels]
        sizes = np.bincount(labels)
        members = np.split(closed[np.argsort(labels, kind="stable")], sizes.cumsum()[:-1])
        for label in np.flatnonzero((sizes > 1) & (weights > 0)):
            states = members[label]
            law[states] *= irreducible_law(self.rates[states][:, states])
        return law

    def at(self, t: ArrayLike, values: ArrayLike) -> Array:
        """The mean at each time of `values`, which has a row for each state.

        Columns that mark the working and the failed states give both tails, and the identity
        matrix gives the whole law. An infinite time gives the long run.
        """
        return self.course(t, values, np.zeros((len(self.start), 0)))[0]

    def course(self, t: ArrayLike, values: ArrayLike, rewards: ArrayLike) -> tuple[Array, Array]:
        """`at`, and the mean total up to each time of `rewards`: a rate of 0 or more by state."""
        times = np.asarray(t, dtype=float)
        given = [np.asarray(each, dtype=float) for each in (values, rewards)]
        worth, rates = (each[:, None] if each.ndim == 1 else each for each in given)
        endless = np.isinf(times.ravel())
        means, totals = (np.empty((times.size, each.shape[1])) for each in (worth, rates))
        if not endless.all():
            finite = times.ravel()[~endless]
            means[~endless], totals[~endless] = self._uniformised.at(finite, worth, rates)
        if endless.any():
            means[endless] = self.long_run @ worth
            if rates.size:
                totals[endless] = np.where(self.long_run @ rates, np.inf, self.time_spent @ rates)
        return (
            means.reshape(times.shape + given[0].shape[1:]),
            totals.reshape(times.shape + given[1].shape[1:]),
        )

    def absorption(self, states: ArrayLike) -> Absorption:
        """The time until the chain first is in one of the states that this mask marks."""
        ends = np.asarray(states, dtype=bool)
        if len(ends) <= _FEW_STATES and (found := self._with_no_way_back(~ends)):
            return found
        chain = self.stopped(ends)
        if (chain.reached() & (chain.classes >= 0) & ~ends).any():
            return Absorption(float(chain.long_run @ ends), math.inf, math.inf)
        if not (mean := float(chain.time_spent.sum())):
            return Absorption(1.0, 0.0, 0.0)
        # E T² is 2 E T times the mean time left at a random moment. With n states the variance
        # is at least mean²/n, so the difference loses few digits.
        left = float(MarkovChain(chain.rates, chain.time_spent / mean).time_spent.sum())
        return Absorption(1.0, mean, mean * (2 * left - mean))

    def _with_no_way_back(self, going: Mask) -> Absorption | None:
        """Where each state leads only to later ones, the mean times follow from the last back."""
        rows = self.rates.toarray()[going]
        moves, leaving = rows[:, going], rows.sum(axis=1)
        if not len(rows) or np.tril(moves).any() or leaving.min() < 1e-100:
            return None
        solve = partial(scipy.linalg.solve_triangular, np.diag(leaving) - moves, check_finite=False)
        means = solve(np.ones(len(rows)))
        mean, half_square = self.start[going] @ means, self.start[going] @ solve(means)
        return Absorption(1.0, float(mean), float(2 * half_square - mean * mean))

    @cached_property
    def _uniformised(self) -> Uniformised:
        return Uniformised(self.rates, self.start)


def joined(moves: Iterable[Moves]) -> Moves:
    """Several kinds of move out of one batch of states, as one."""
    return Moves(*map(np.concatenate, zip(*moves, strict=True)))


def probability_vector(values: ArrayLike, name: str) -> Array:
    """Probabilities that sum to 1. Rounded figures are scaled, and others refused."""
    vector = numbers(values, name)
    if vector.ndim != 1:
        raise InputError(f"{name} must be a list of probabilities.")
    total = float(vector.sum())
    if abs(total - 1) > ROUNDING + 1e-12:
        raise InputError(
            f"The sum of {name} is {total:.6g}. Make the probabilities sum to 1 "
            f"(within {ROUNDING})."
        )
    return vector / total


def stochastic_rows(matrix: ArrayLike, name: str) -> Array:
    """A square matrix of transition probabilities, with each row scaled to sum to 1."""
    rows = numbers(matrix, name)
    if rows.ndim != 2 or rows.shape[0] != rows.shape[1] or not rows.size:
        raise InputError(f"{name} must be a square matrix, with a row and a column for each state.")
    if len(rows) > MOST_ROWS:
        raise InputError(f"{name} has {len(rows):,} states; the limit is {MOST_ROWS:,}.")
    return np.array(
        [probability_vector(row, f"row {i} of {name}") for i, row in enumerate(rows, start=1)]
    )


def stationary_law(matrix: Array) -> Array:
    """The π with πP = π, for a matrix of transition probabilities with one closed class."""
    chain = MarkovChain(matrix, np.full(len(matrix), 1 / len(matrix)))
    if (count := int(chain.classes.max()) + 1) > 1:
        classes = sorted((np.flatnonzero(chain.classes == at) + 1).tolist() for at in range(count))
        raise InputError(
            "The transitions can trap the process in more than one way (in rows "
            f"{' or '.join(map(str, classes[:3]))}), so its long run depends on where it starts. "
            "Add a transition that joins them."
        )
    return chain.long_run
