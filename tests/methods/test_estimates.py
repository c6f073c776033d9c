import numpy as np
import pytest
from scipy import stats

from relhelpers.methods.estimates import Average, proportion


def test_an_average_of_unlike_batches_is_that_of_all_their_values():
    values, average = np.arange(20.0) ** 2, Average()
    for batch in np.split(values, [1, 4, 15]):
        average.add(batch)
    assert average.mean == pytest.approx(values.mean())
    assert average.standard_error == pytest.approx(stats.sem(values))


@pytest.mark.parametrize("hits", [0, 1, 7, 20])
def test_a_proportion_has_clopper_and_pearsons_interval(hits):
    found = proportion(hits, 20)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(hits, 20).proportion_ci())
