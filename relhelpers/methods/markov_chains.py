"""Finite Markov chains: their matrices, closed classes and stationary law."""

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.errors import InputError
from relhelpers.methods.arguments import numbers
from relhelpers.methods.tails import Array

ROUNDING = 0.005  # probabilities that sum to 1 within this are rounded figures
MOST_STATES = 1000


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
    if len(rows) > MOST_STATES:
        raise InputError(f"{name} has {len(rows):,} states; the limit is {MOST_STATES:,}.")
    return np.array(
        [probability_vector(row, f"row {i} of {name}") for i, row in enumerate(rows, start=1)]
    )


def reachable(matrix: Array) -> Array:
    """1 at (i, j) where the chain can get from i to j, in any number of steps or none; else 0."""
    reach: Array = np.sign(matrix + np.eye(len(matrix)))
    while not np.array_equal(wider := np.sign(reach @ reach), reach):
        reach = wider
    return reach


def closed_classes(matrix: Array) -> list[list[int]]:
    """The sets of states that, once entered, are roamed for ever and never left."""
    reach = reachable(matrix)
    recurrent = np.flatnonzero((reach <= reach.T).all(axis=1))
    classes = {tuple(np.flatnonzero(reach[state]).tolist()) for state in recurrent}
    return [list(states) for states in sorted(classes)]


def stationary_law(matrix: Array) -> Array:
    """The π with πP = π, for a chain with one closed class.

    It is the elimination of Grassmann, Taksar and Heyman (1985), which never subtracts, so the
    chance of a rare state keeps its digits.
    """
    classes = closed_classes(matrix)
    if len(classes) > 1:
        rows = " or ".join(str([state + 1 for state in states]) for states in classes[:3])
        raise InputError(
            f"The transitions can trap the process in more than one way (in rows {rows}), so its "
            "long run depends on where it starts. Add a transition that joins them."
        )
    (states,) = classes
    chain = matrix[np.ix_(states, states)]
    for last in range(len(states) - 1, 0, -1):
        chain[:last, last] /= chain[last, :last].sum()
        chain[:last, :last] += np.outer(chain[:last, last], chain[last, :last])
    visits = np.ones(len(states))
    for state in range(1, len(states)):
        visits[state] = visits[:state] @ chain[:state, state]
    law = np.zeros(len(matrix))
    law[states] = visits / visits.sum()
    return law
