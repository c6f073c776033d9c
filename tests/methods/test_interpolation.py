"""A large system at many times has the values that it has at a few."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from relhelpers import Constant, Exponential, Weibull, at_least, parallel, series
from relhelpers.methods.interpolation import interpolated

UNITS = [Exponential(rate=rate) for rate in np.linspace(0.5, 1.5, 40)]
TIMES = np.r_[0, np.inf, np.nan, -1, 1e-310, np.linspace(0, 5, 900), np.geomspace(1e-9, 1e3, 300)]


@pytest.mark.parametrize(
    "system",
    [
        at_least(20, *UNITS),
        parallel(*UNITS, Constant(reliability=1e-20)),
        parallel(*UNITS, Weibull(shape=3, scale=1, location=2)),  # nothing fails at first
        series(at_least(3, *UNITS), Weibull(shape=1, scale=1e5, location=2.5)),  # a faint kink
    ],
)
def test_both_tails_keep_twelve_digits(system):
    few = np.hstack([system.tails(part)[:2] for part in np.array_split(TIMES, 5)])
    assert_allclose(system.tails(TIMES)[:2], few, rtol=1e-12)


def test_a_smooth_life_is_asked_at_few_times():
    asked = []
    interpolated(lambda t: asked.extend(t) or UNITS[0].tails(t), np.linspace(0.001, 5, 5000))
    assert len(asked) < 250
