"""How far a fitted law's two parameters could lie from their estimates.

The likelihood, normalised over m and a, is taken as their distribution. For the Weibull and
lognormal laws this is the conditional method for location and scale, whose intervals
have exact coverage at any size for samples that are complete or stopped at a set failure.
A record that stops at a set time says one failure's worth more about the spread, so there the
likelihood is divided by the spread, which is exact for a Weibull shape when most units survive.
"""

import numpy as np
from scipy import special

from relhelpers.analyses.fitting.likelihood import Family, Sample
from relhelpers.methods.tails import Array

_BINS = 24
_SCORES = np.linspace(-4.5, 4.5, 91)  # the normal scores at which quantiles are kept
# In standard errors, nodes lie at sinh of these: close at the peak, and far into a long tail.
_NODES, _FINE = np.linspace(-5, 5, 51), np.linspace(-5, 5, 1001)


def lattice(size: int) -> tuple[Array, Array]:
    """Points spread evenly over the unit square. Their number is to be one of Fibonacci's."""
    index, step = np.arange(size), round(size * (5**0.5 - 1) / 2)
    return (index + 0.5) / size, (index * step % size + 0.5) / size


class Confidence:
    """Maps two uniform numbers to a draw of m and a."""

    def __init__(self, family: Family, sample: Sample, m: float, a: float) -> None:
        from scipy.interpolate import CubicSpline

        tilt = _share_stopped_by_time(family, sample, m, a)
        few = Sample(*_thinned(*sample[:2]), *_thinned(*sample[2:]))
        self._shift = (0.0, 0.0)
        if few.failed is not sample.failed or few.running is not sample.running:
            near = family.maximum(few)
            self._shift, (m, a) = (m - near[0], a - near[1]), near
        below, above = (family.profile_slope(few, a + step, m)[0] for step in (-0.02, 0.02))
        error = ((below - above) / 0.04) ** -0.5
        # With few failures the tail in a is e^-a at worst, so 9 either way holds all that counts.
        stretch = min(1.0, float(np.arcsinh(9 / error)) / _NODES[-1])
        self._a = a + error * np.sinh(stretch * _NODES)
        centres, errors = family.best_location(few, self._a, m)
        errors = np.where(np.isfinite(errors) & (errors > 0), errors, np.exp(self._a))
        grid = centres[:, None] + errors[:, None] * 2 * np.sinh(_NODES)
        heights = family.log_likelihood(few, grid, self._a[:, None])
        self._quantiles, masses = _quantiles(heights, 2 * np.sinh(_FINE))
        margin = (masses + np.log(errors) - tilt * self._a)[None, :]
        self._a_quantiles = _quantiles(margin, a + error * np.sinh(stretch * _FINE))[0][0]
        # Far out, m grows like a power of the spread, which a spline follows only in this form.
        self._m = m
        self._ridge = CubicSpline(
            self._a, np.stack([np.arcsinh((centres - m) / np.exp(self._a)), np.log(errors)], 1)
        )

    def draw(self, u: Array, v: Array, widest: float = np.inf) -> tuple[Array, Array]:
        """m and a, with a at its quantile u (but at most `widest`), and m at v given that a."""
        from scipy.ndimage import map_coordinates

        a = np.minimum(np.interp(special.ndtri(u), _SCORES, self._a_quantiles), widest)
        row = np.interp(a, self._a, np.arange(len(self._a)))
        column = np.interp(special.ndtri(v), _SCORES, np.arange(len(_SCORES)))
        offset = map_coordinates(self._quantiles, [row, column], order=1, mode="nearest")
        centre, log_error = self._ridge(a).T
        m = self._m + np.sinh(centre) * np.exp(a) + np.exp(log_error) * offset
        return m + self._shift[0], a + self._shift[1]


def _share_stopped_by_time(family: Family, sample: Sample, m: float, a: float) -> float:
    """The share of all exposure (cumulative hazard) in survivors that left at no failure's time."""
    timed = ~np.isin(sample.running, sample.failed)
    exposure = -family.log_reliability(sample.running[timed] - m, np.exp(a))
    return min(1.0, float(exposure @ sample.running_counts[timed] / sample.failed_counts.sum()))


def _quantiles(heights: Array, x: Array) -> tuple[Array, Array]:
    """For each row of log-densities at the nodes: its quantiles, and the log of its integral."""
    from scipy.interpolate import CubicSpline

    heights = np.nan_to_num(heights, nan=-1e300, neginf=-1e300)
    top = heights.max(axis=1)
    # The depth below the peak can grow doubly exponentially; its logarithm is tame.
    tame = np.log(np.minimum(top[:, None] - heights, 1e6) + 10)
    density = np.exp(10 - np.exp(CubicSpline(_NODES, tame, axis=1)(_FINE)))
    steps = (density[:, 1:] + density[:, :-1]) / 2 * np.diff(x)
    mass = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))
    levels = special.ndtr(_SCORES)
    found = [np.interp(levels * row[-1], row, x) for row in mass]
    return np.array(found), top + np.log(mass[:, -1])


def _thinned(y: Array, counts: Array) -> tuple[Array, Array]:
    """At most two points for each stretch of the data, with its first three moments."""
    if len(y) <= 4 * _BINS:
        return y, counts
    by_rank = y[np.linspace(0, len(y) - 1, _BINS).astype(int)]
    edges = np.union1d(np.linspace(y[0], y[-1], _BINS), by_rank)
    _, stretch = np.unique(np.searchsorted(edges, y), return_inverse=True)
    total = np.bincount(stretch, counts)
    mean = np.bincount(stretch, counts * y) / total
    second, third = (
        np.bincount(stretch, counts * (y - mean[stretch]) ** n) / total for n in (2, 3)
    )
    second = np.maximum(second, 1e-24)
    lean = third / (2 * second)
    half = np.sqrt(lean**2 + second)
    upper = total * (half - lean) / (2 * half)
    points = np.stack([mean + lean - half, mean + lean + half], 1).ravel()
    return points, np.stack([total - upper, upper], 1).ravel()
