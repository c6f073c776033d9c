"""How far a fitted law's parameters could lie from their estimates.

The likelihood, normalised over its coordinates, is taken as their distribution. For the Weibull
and lognormal laws this is the conditional method for location and scale, whose intervals have
exact coverage at any size for samples that are complete or stopped at a set failure.
A record that stops at a set time says one failure's worth more about the spread, so there the
likelihood is divided by the spread, which is exact for a Weibull shape when most units survive.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from relhelpers.analyses.fitting.likelihood import Likelihood
from relhelpers.analyses.fitting.lives import Lives
from relhelpers.methods.newton import Peaks
from relhelpers.methods.tails import Array

Draws = Callable[[int], Array]  # so many rows of coordinates, spread evenly by their confidence

_SCORES = np.linspace(-4.5, 4.5, 91)  # the normal scores at which quantiles are kept
# In standard errors, nodes lie at sinh of these: close at the peak, and far into a long tail.
_NODES, _FINE = np.linspace(-5, 5, 51), np.linspace(-5, 5, 1001)
_REACH = 9  # with few failures the tail in a is e^-a at worst, so this holds all that counts
_POINTS = 8192
_STRIDES = np.sqrt([1.25, 2, 3, 7, 11, 13, 17, 19]) + np.eye(8)[0] / 2  # far from any fraction


def lattice(size: int) -> tuple[Array, Array]:
    """Points spread evenly over the unit square. Their number is to be one of Fibonacci's."""
    index, step = np.arange(size), round(size * (5**0.5 - 1) / 2)
    return (index + 0.5) / size, (index * step % size + 0.5) / size


def expected_failures(lives: Lives, levels: Array) -> Array:
    """The chi-squared limits on the failures to expect, where the hazard's form is known."""
    # Units still running might have failed at the very next moment, so the upper limits
    # allow for one more failure.
    failures = lives.failures + ((levels > 0.5) & (lives.survivors > 0))
    return np.asarray(special.gammaincinv(failures, levels))


def confidence(whole: Likelihood, few: Likelihood, best: Array, near: Peaks) -> Draws:
    """Draws about the `best` coordinates, from `few`, a thinned likelihood that peaks `near`."""
    lives, places = whole.lives, (whole.place(0), whole.place(1))
    is_scale_alone = places[0] == 0 and len(best) == 1
    if is_scale_alone and whole.family.has_power_hazard and not lives.has_intervals:
        spread = whole.units(best[None])[0, 0]

        def by_chi_squared(count: int) -> Array:
            factors = expected_failures(lives, lattice(count)[0]) / lives.failures
            return np.asarray(best - spread * np.log(factors)[:, None])

        return by_chi_squared
    is_plane = places == (0, 1) and len(best) == 2
    draws = (_on_grid if is_plane else _weighted)(few, near, _tilt(whole, best))
    return lambda count: draws(count) + (best - near.x[0])


def _tilt(likelihood: Likelihood, best: Array) -> float:
    """The power of the spread by which the likelihood is divided."""
    lives = likelihood.lives
    known = lives.lower[lives.lower == lives.upper]
    timed = ~lives.failed & (lives.lower > 0) & ~np.isin(lives.lower, known)
    values, counts = likelihood.points(timed, lives.lower)
    share = min(1.0, float(likelihood.hazards(best[None], values)[0] @ counts / lives.failures))
    # Late entries and single inspections do not rule out an endless spread. This does, as it
    # makes the distribution flat in the slope and intercept of the line on probability paper.
    pinning = lives.counts @ (lives.failed & (lives.lower > 0)) * (lives.entry.min() == 0)
    return float(max(share, 2 + likelihood.has_free_slope - pinning))


def _on_grid(likelihood: Likelihood, peak: Peaks, tilt: float) -> Draws:
    """For m and a: a at its quantile, and m at its quantile given that a."""
    from scipy.interpolate import CubicSpline
    from scipy.ndimage import map_coordinates

    (m, a), failures = peak.x[0], likelihood.lives.failures
    error = _errors(likelihood, peak)[1]
    stretch = min(1.0, float(np.arcsinh(_REACH / error)) / _NODES[-1])
    nodes = a + error * np.sinh(stretch * _NODES)
    ridge = likelihood.profile(1, nodes, peak.x[0])
    centres, bends = ridge.x[:, 0], ridge.curvature[:, 0, 0] * failures
    errors = np.exp(nodes) * np.where(bends > 1e-6, bends, 1) ** -0.5
    grid = np.broadcast_arrays(centres + np.outer(2 * np.sinh(_NODES), errors), nodes)
    heights = likelihood(np.stack(grid, -1).reshape(-1, 2)).reshape(len(nodes), -1).T
    m_quantiles, masses = _quantiles(heights, 2 * np.sinh(_FINE))
    margin = (masses + np.log(errors) - tilt * nodes)[None, :]
    a_quantiles = _quantiles(margin, a + error * np.sinh(stretch * _FINE))[0][0]
    # Far out, m grows like a power of the spread, which a spline follows only in this form.
    along = CubicSpline(nodes, np.c_[np.arcsinh((centres - m) / np.exp(nodes)), np.log(errors)])

    def draws(count: int) -> Array:
        u, v = map(special.ndtri, lattice(count))
        drawn = np.interp(u, _SCORES, a_quantiles)
        row = np.interp(drawn, nodes, np.arange(len(nodes)))
        column = np.interp(v, _SCORES, np.arange(len(_SCORES)))
        offset = map_coordinates(m_quantiles, [row, column], order=1, mode="nearest")
        centre, log_error = along(drawn).T
        locations = m + np.sinh(centre) * np.exp(drawn) + np.exp(log_error) * offset
        return np.column_stack([locations, drawn])

    return draws


def _weighted(likelihood: Likelihood, peak: Peaks, tilt: float) -> Draws:
    """For any coordinates: even points about the likelihood's ridge, kept by their importance."""
    free, spread = likelihood.free, likelihood.place(1)
    delay = free.index("location") if likelihood.is_delayed and "location" in free else None
    outer = next(at for at in (delay, spread, len(free) - 1) if at is not None)
    inner = [at for at in range(len(free)) if at != outer]

    def prior(x: Array) -> Array:
        found = np.zeros(len(x)) if spread is None else -tilt * x[:, spread]
        # Every failure-free period up to the first failure is as likely as any other.
        if delay is not None:
            found -= 2 * np.logaddexp(x[:, delay] / 2, -x[:, delay] / 2)
        return found

    error = _errors(likelihood, peak)[outer]
    reach = 40 if outer not in (delay, spread) else min(40, 1.5 * _REACH / error)
    nodes = peak.x[0, outer] + error * np.sinh(np.linspace(-1, 1, 41) * np.arcsinh(reach))
    ridge = likelihood.profile(outer, nodes, peak.x[0])
    bends, axes = np.linalg.eigh(ridge.curvature * likelihood.lives.failures)
    roots = np.einsum("nij,nj,nkj->nik", axes, np.maximum(bends, 0.01) ** -0.5, axes)
    roots *= likelihood.units(ridge.x)[:, inner, None]
    masses = ridge.height + np.linalg.slogdet(roots)[1] + prior(ridge.x)
    # The points reach wider than the likelihood, so that no weight is large.
    density = np.exp(0.7 * (np.maximum(masses[1:], masses[:-1]) - masses.max()))
    shares = np.r_[0, np.cumsum(density * np.diff(nodes))]
    index = np.arange(_POINTS if likelihood.family.has_location else _POINTS // 4) + 0.5
    position = np.interp(index / len(index) * shares[-1], shares, np.arange(len(nodes)))
    cell, part = position.astype(int), (position % 1)[:, None]
    x = ridge.x[cell] * (1 - part) + ridge.x[cell + 1] * part
    root = roots[cell] * (1 - part[:, None]) + roots[cell + 1] * part[:, None]
    scores = special.ndtri(np.outer(index, _STRIDES[: len(inner)]) % 1)
    x[:, inner] += np.einsum("nij,nj->ni", root, 2.2 * np.sinh(scores / 2))
    weights = likelihood(x) + prior(x) + np.linalg.slogdet(root)[1] - np.log(density[cell])
    weights += (scores**2 / 2 + np.log(np.cosh(scores / 2))).sum(axis=1)
    total = np.cumsum(np.exp(weights - weights.max()))
    return lambda count: x[np.searchsorted(total, lattice(count)[0] * total[-1])]


def _errors(likelihood: Likelihood, peak: Peaks) -> Array:
    """The standard error of each coordinate."""
    variances = np.linalg.inv(peak.curvature[0] * likelihood.lives.failures).diagonal()
    return np.asarray(np.sqrt(variances) * likelihood.units(peak.x)[0])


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
