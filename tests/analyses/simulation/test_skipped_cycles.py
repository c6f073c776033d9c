import numpy as np
from pytest import approx

from relhelpers import OperationProcess
from relhelpers.analyses.simulation.skipped_cycles import Cycles

MOVES = np.array([[0.2, 0.5, 0.3, 0], [0.6, 0.1, 0, 0.3], [0.5, 0.2, 0, 0.3], [0.4, 0, 0.3, 0.3]])
STAYS = np.array([[1, 2, 0.5, 0], [1, 3, 0, 1], [2, 1, 0, 4], [1, 0, 1, 0.2]])


def test_the_times_in_each_state_are_those_of_cycles_walked_stay_by_stay():
    process, rng, runs = OperationProcess(MOVES, STAYS), np.random.default_rng(0), 20_000
    cycles = Cycles(MOVES, STAYS, process.stationary)
    drawn = cycles.draw(np.full(runs, 150.0), rng)
    assert (drawn.sum(axis=0) > 149.999).mean() < 1e-3
    count = round(
        drawn.sum(axis=0).mean()
        * process.stationary[0]
        / (process.stationary @ process.mean_sojourns)
    )
    walked, state, left = np.zeros((4, runs)), np.zeros(runs, dtype=int), np.full(runs, count)
    while left.any():
        following = (rng.random(runs)[:, None] > MOVES[state].cumsum(axis=1)).sum(axis=1)
        walked[state, np.arange(runs)] += rng.exponential(STAYS[state, following]) * (left > 0)
        state, left = following, np.maximum(left - (following == 0), 0)
    assert count > 10 and drawn.mean(axis=1) == approx(walked.mean(axis=1), rel=0.02)
    assert np.cov(drawn) == approx(np.cov(walked), abs=0.04 * np.cov(walked).max())
