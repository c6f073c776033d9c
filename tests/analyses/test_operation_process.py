import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from relhelpers import InputError, OperationProcess, best_shares

SWAP = [[0, 1], [1, 0]]


def test_the_port_process():
    process = OperationProcess(
        [[0, 0.357, 0.643], [0.8, 0, 0.2], [0.385, 0.615, 0]],
        [[0, 0.36, 0.2], [0.05, 0, 0.2], [0.08, 0.05, 0]],
    )
    assert_allclose(process.stationary, [0.3741715002, 0.3210301876, 0.3047983122], rtol=1e-9)
    assert_allclose(process.mean_sojourns, [0.25712, 0.08, 0.06155], rtol=1e-13)
    assert_allclose(process.shares, [0.6840182204, 0.1825983989, 0.1333833807], rtol=1e-9)
    sojourns = process.sojourns_for([0.2, 0.3, 0.5], fixed=(1, 7))
    assert sojourns[1] == 7
    assert_allclose(OperationProcess(process.transitions, sojourns).shares, [0.2, 0.3, 0.5])


def test_a_rare_state_keeps_its_digits():
    process = OperationProcess([[0, 1, 1e-30], [1, 0, 0], [1, 0, 0]], [1, 1, 1])
    assert_allclose(process.shares, [0.5, 0.5, 0.5e-30], rtol=1e-13)


def test_a_state_that_is_left_for_good_has_no_share():
    process = OperationProcess([[0, 1, 0], [0, 0, 1], [0, 1, 0]], [5, 1, 3])
    assert_allclose(process.shares, [0, 0.25, 0.75], rtol=1e-13)


def test_rounded_rows_are_scaled():
    assert OperationProcess([[0, 0.995], [1.005, 0]], [1, 1]).transitions.tolist() == SWAP


@pytest.mark.parametrize("seed", range(10))
def test_best_shares_against_linear_programming(seed):
    rng = np.random.default_rng(seed)
    means, middle = rng.random(6), rng.dirichlet(np.ones(6))
    bounds = np.column_stack([middle * rng.random(6), np.minimum(middle + rng.random(6) / 4, 1)])
    best = linprog(-means, A_eq=np.ones((1, 6)), b_eq=[1], bounds=bounds)
    assert_allclose(best_shares(means, bounds), best.x, atol=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: OperationProcess([[0, 1], [1.2, 0]], [1, 1]), "row 2 of transitions is 1.2"),
        (lambda: OperationProcess([[0, 1], [1]], [1, 1]), "equal length"),
        (lambda: OperationProcess([[-1, 2], [1, 0]], [1, 1]), "holds -1"),
        (lambda: OperationProcess(np.eye(2), [1, 1]), "more than one way"),
        (lambda: OperationProcess(SWAP, [1, 0]), "0 for the move from z2 to z1"),
        (lambda: OperationProcess(SWAP, [1, 1, 1]), "2 × 2 matrix"),
        (lambda: OperationProcess(SWAP, [1, 1], states=["on"]), "has 2 rows"),
        (lambda: OperationProcess.from_shares([1]).sojourns_for([1], (0, 1)), "only shares"),
        (lambda: best_shares([1, 2], [[0.6, 1], [0.6, 1]]), "No shares can meet"),
        (lambda: best_shares([1, 2], [[0, 0.4], [0, 0.4]]), "No shares can meet"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()
