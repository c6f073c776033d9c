"""The semi-Markov operation process of Kołowrocki (2007), and the best use of its states."""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.mixture import Mixture, mixture
from relhelpers.methods.arguments import numbers
from relhelpers.methods.markov_chains import probability_vector, stationary_law, stochastic_rows
from relhelpers.methods.tails import Array


class OperationProcess:
    """A system's moves between operation states.

    Parameters
    ----------
    transitions : square matrix
        `transitions[b][l]` is the chance that state l follows state b.
    mean_sojourns : square matrix or list
        `mean_sojourns[b][l]` is the mean stay in b before the move to l, in the model's unit of
        time. A list gives one mean for each state.
    states : list of str, optional
        The states' names; z1, z2, … when absent.

    Notes
    -----
    The long-run share of state b is π_b M_b / Σ π_l M_l, with π the `stationary` law of the moves
    and M the `mean_sojourns` by state (Kołowrocki, 2007). A process made `from_shares` has only
    `states` and `shares`.

    Examples
    --------
    >>> OperationProcess([[0, 1], [1, 0]], [18, 6], states=["day", "night"]).shares.tolist()
    [0.75, 0.25]
    """

    transitions: Array | None = None
    conditional_sojourns: Array | None = None
    mean_sojourns: Array | None = None
    stationary: Array | None = None

    def __init__(
        self, transitions: ArrayLike, mean_sojourns: ArrayLike, states: Sequence[str] | None = None
    ) -> None:
        moves = self.transitions = stochastic_rows(transitions, "transitions")
        self.states = _state_names(states, len(moves), "transitions has {} rows")
        stays = numbers(mean_sojourns, "mean_sojourns")
        if stays.shape == (len(moves),):
            stays = stays[:, None] * (moves > 0)
        if stays.shape != moves.shape:
            raise InputError(
                f"mean_sojourns must be a {len(moves)} × {len(moves)} matrix like transitions, "
                f"or a list of {len(moves)} means, one for each state."
            )
        for row, column in np.argwhere((moves > 0) & (stays == 0)):
            raise InputError(
                f"mean_sojourns is 0 for the move from {self.states[row]} to "
                f"{self.states[column]} (row {row + 1}, column {column + 1}), which can happen. "
                "Give it a mean above 0."
            )
        self.conditional_sojourns = stays
        self.mean_sojourns = means = (moves * stays).sum(axis=1)
        self.stationary = law = stationary_law(moves)
        self.shares: Array = law * means / (law @ means)

    @classmethod
    def from_shares(cls, shares: ArrayLike, states: Sequence[str] | None = None) -> Self:
        """A process known only by the long-run share of time in each state."""
        process = cls.__new__(cls)
        process.shares = probability_vector(shares, "shares")
        process.states = _state_names(states, len(process.shares), "there are {} shares")
        return process

    def lifetime(self, lifetimes: Iterable[object]) -> Mixture:
        """The papers' mixture of the lifetimes in each state, as if one state held for life."""
        return mixture(lifetimes, self.shares)

    def sojourns_for(self, shares: ArrayLike, fixed: tuple[int, float]) -> Array:
        """Mean sojourns that give these shares, with that of one state (index, mean) fixed."""
        if self.stationary is None:
            raise InputError("Sojourn times need the transitions; this process has only shares.")
        wanted = probability_vector(shares, "shares")
        _state_names(self.states, len(wanted), "there are {} shares")
        index, mean = fixed
        check.positive(**{"The fixed sojourn": mean})
        for state in np.flatnonzero((wanted > 0) & (self.stationary == 0)):
            raise InputError(
                f"The process never returns to {self.states[state]}, so no sojourn time can give "
                "it a share. Add a transition to it."
            )
        if wanted[index] == 0:
            raise InputError(f"{self.states[index]} has no share: fix another state's sojourn.")
        ratio = np.divide(wanted, self.stationary, out=np.zeros_like(wanted), where=wanted > 0)
        sojourns: Array = mean * ratio / ratio[index]
        return sojourns


def best_shares(means: ArrayLike, bounds: ArrayLike) -> Array:
    """The shares, each within its (lower, upper) bounds, that give the longest mean life.

    Every state gets its lower bound, and the rest goes to the longest-lived states first. That
    solves the linear programme, since the mean life Σ share_b · mean_b is linear in the shares.

    Parameters
    ----------
    means : list of float
        The system's mean life in each operation state, all in one unit of time.
    bounds : list of (float, float)
        The lowest and the highest share of time that each state may have.

    Examples
    --------
    >>> best_shares([100, 400], [(0.25, 1), (0, 0.9)]).tolist()
    [0.25, 0.75]
    """
    lives, limits = np.asarray(means, dtype=float), numbers(bounds, "share_bounds")
    if limits.shape != (len(lives), 2):
        raise InputError(f"share_bounds needs a pair [lower, upper] for all {len(lives)} states.")
    lower, upper = limits.T
    if (lower > upper).any() or (upper > 1).any():
        raise InputError("Each pair of share_bounds must have 0 ≤ lower ≤ upper ≤ 1.")
    if lower.sum() > 1 + 1e-12 or upper.sum() < 1 - 1e-12:
        raise InputError(
            f"No shares can meet share_bounds: the lower bounds sum to {lower.sum():.6g} and the "
            f"upper to {upper.sum():.6g}. Widen them until 1 lies between the two."
        )
    shares: Array = lower.copy()
    for state in np.argsort(-lives, kind="stable"):
        if (rest := 1 - shares.sum()) > 1e-12:
            shares[state] = min(upper[state], lower[state] + rest)
    return shares


def _state_names(states: Sequence[str] | None, count: int, other: str) -> tuple[str, ...]:
    if states is None:
        return tuple(f"z{number}" for number in range(1, count + 1))
    if len(states) != count:
        raise InputError(f"There are {len(states)} operation states, but {other.format(count)}.")
    return tuple(states)
