"""The gamma law of scale 1, with the digits of both tails at any shape."""

import math

import numpy as np

from relhelpers.methods.on_demand import special
from relhelpers.methods.tails import NO_DENSITY, Array, Tails

LARGE_SHAPE = 1e4


def tails(shape: float, x: Array, density: bool) -> Tails:
    """R, F and, if asked for, f."""
    x = np.minimum(x, 1e300)
    sf, cdf = special.gammaincc(shape, x), special.gammainc(shape, x)
    if shape > LARGE_SHAPE:
        early = (x > shape / 2) & (x < shape - 4 * math.sqrt(shape))
        cdf[early] = _early_tail(shape, x[early])
        sf[early] = 1 - cdf[early]
    return Tails(sf, cdf, _density(shape, x) if density else NO_DENSITY)


def inverse(shape: float, level: Tails) -> Array:
    """Where the tails reach a level, for a shape up to `LARGE_SHAPE`."""
    early = level.cdf < 0.5
    x = np.empty_like(level.cdf)
    x[early] = special.gammaincinv(shape, level.cdf[early])
    x[~early] = special.gammainccinv(shape, level.sf[~early])
    return x


def _density(a: float, x: Array) -> Array:
    if a > LARGE_SHAPE:  # by Stirling's series, since the large logarithms would cancel
        mu = (x - a) / a
        log = special.xlog1py(a - 1, mu) - a * mu - math.log(math.tau * a) / 2 - 1 / (12 * a)
    else:
        log = special.xlogy(a - 1, x) - x - math.lgamma(a)
    density: Array = np.exp(log)
    return density


def _early_tail(a: float, x: Array) -> Array:
    """Temme's expansion (DLMF 8.12), where SciPy cuts its series short and loses digits."""
    mu = (x - a) / a
    eta = -np.sqrt(2 * (mu - np.log1p(mu)))
    terms = 1 / mu - 1 / eta + (eta**-3 - mu**-3 - mu**-2 - 1 / (12 * mu)) / a
    z = eta * math.sqrt(a)
    tail: Array = special.ndtr(z) - np.exp(-z * z / 2) / math.sqrt(math.tau * a) * terms
    return tail
