import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from relhelpers import parallel, series
from relhelpers.lifetimes.laws import LogLogistic


@pytest.mark.parametrize("shape", [2.5, 4, 150])
def test_against_scipy(shape):
    ours, theirs = LogLogistic(shape=shape, scale=40), stats.fisk(shape, scale=40)
    t = theirs.ppf([1e-30, 1e-6, 0.3, 0.9])
    assert_allclose(ours.tails(t, True), [theirs.sf(t), theirs.cdf(t), theirs.pdf(t)], rtol=1e-11)
    assert_allclose([ours.mean(), ours.var()], theirs.stats(), rtol=1e-8)


def test_moments_are_infinite_where_the_tail_is_too_heavy():
    heavy = LogLogistic(shape=1, scale=3)
    assert heavy.mean() == heavy.var() == parallel(heavy.copies(2)).mean() == math.inf
    pair = series(heavy.copies(2))
    assert (pair.mean(), pair.var()) == pytest.approx((3, np.inf))
    law = LogLogistic(shape=2, scale=2)
    assert (law.mean(), law.var()) == pytest.approx((math.pi, np.inf))
