"""The mean and variance of any lifetime, by a quadrature that finds its own scale."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods import chebyshev, quadrature
from relhelpers.methods.tails import Array, Tails

# Logarithms of the times at which a lifetime is first surveyed: nearly all that floats hold.
SURVEY: Array = np.r_[-700:-40:40, -40:41:2, 60:701:40].astype(float)
SURVEY_TIMES: Array = np.exp(SURVEY)
_SURVEY_LIST: list[float] = SURVEY.tolist()
_USUAL = _SURVEY_LIST.index(20)
_OVER = Tails(np.zeros_like(SURVEY[_USUAL:]), np.ones_like(SURVEY[_USUAL:]))
_POWERS = np.outer([1, 2], SURVEY)  # ln t and ln t²

_TOLERANCE = 1e-9  # on the roughness, which overstates the error of the integral
_TOO_IRREGULAR = "This lifetime's R(t) is too irregular for its mean to be found exactly."


def surveyed(life: Callable[[Array, bool], Tails]) -> Tails:
    """R and F at the `SURVEY_TIMES`. The latest are spared if the life is surely over by then."""
    sf, cdf, _ = life(SURVEY_TIMES[:_USUAL], False)
    late = life(SURVEY_TIMES[_USUAL:], False) if sf[-1] else _OVER
    return Tails(np.concatenate([sf, late.sf]), np.concatenate([cdf, late.cdf]))


def mean_and_variance(
    tails: Callable[[Array], Tails], survey: Tails, is_cheap: bool = False
) -> tuple[float, float]:
    """The moments of a lifetime that surely ends, given its tails at the times exp(SURVEY).

    With c just below the median, E(T − c) = ∫ R − ∫ F and E(T − c)² = 2∫ |t − c| (R or F),
    taking F below c and R above. Nothing large cancels, however narrow the law.
    Where the tails are cheap, more points at once cost less than another round of refinement.
    """
    if math.isnan(survey.sf.dot(survey.cdf)):
        raise InputError(_TOO_IRREGULAR)
    if survey.sf[0] == 0:
        return 0.0, 0.0
    log_sf = np.log(survey.sf)
    mean, variance = _unbounded_moments(log_sf)
    if mean is not None:
        return mean, mean
    orders = 2 if variance is None else 1

    origin = _SURVEY_LIST[(SURVEY + log_sf).argmax()]
    unit = math.exp(origin)
    edges = first_edges(survey, log_sf, orders, is_cheap) - origin
    first, second = _integrate(lambda u: tails(unit * u), edges[:-1], edges[1:], orders)
    return unit * first, unit * unit * second if variance is None else variance


def _unbounded_moments(log_sf: Array) -> list[float | None]:
    """For the first two: infinity if it diverges, NaN if floats cannot follow it, else None."""
    last = int(np.count_nonzero(log_sf > -690)) - 1
    if last < 1 or (last < len(SURVEY) - 1 and log_sf[last] > -460):
        return [None, None]
    return [
        None if row[-1] < row.max() - 25 else math.inf if row[-1] > row[-2] - 1e-9 else math.nan
        for row in (_POWERS + log_sf)[:, : last + 1]
    ]


def first_edges(survey: Tails, log_sf: Array, orders: int, finely: bool = False) -> Array:
    """The survey's panels where they matter, and one wide panel for each far tail."""
    centre = int(np.count_nonzero(survey.sf >= 0.5)) - 1
    log_tail = log_sf[:-1].copy()
    if centre > 0:
        log_tail[:centre] = np.log(survey.cdf[1 : centre + 1])
    # As the tails are monotone, this bounds each panel's part in each moment.
    first, second = _POWERS + log_sf
    reach = SURVEY[1:] - first[first.argmax()]
    if orders == 2:
        reach = np.maximum(reach, _POWERS[1, 1:] - second[second.argmax()])
    weight = log_tail + reach
    main, all_ = (weight > -14).nonzero()[0].tolist(), (weight > -50).nonzero()[0].tolist()
    if not main:
        raise InputError(_TOO_IRREGULAR)
    kept = sorted({all_[0], *range(main[0], main[-1] + 2), all_[-1] + 1})
    edges = [_SURVEY_LIST[at] for at in kept]
    if centre >= 2:
        # The faster F rose before the median, the more abruptly R will fall about it.
        steepness = min(float(log_tail[centre - 1] - log_tail[centre - 2]), 64.0)
        pieces = max(1, round(steepness / 5)) if steepness > 0 else 1
        pieces = pieces if finely else 4 if pieces > 3 else 1
        for at in range(max(main[0], centre), min(main[-1], centre + finely) + 1):
            start, width = _SURVEY_LIST[at], _SURVEY_LIST[at + 1] - _SURVEY_LIST[at]
            edges += [start + width * piece / pieces for piece in range(1, pieces)]
    return np.array(sorted(edges))


def _integrate(
    tails: Callable[[Array], Tails], left: Array, right: Array, orders: int
) -> tuple[float, float]:
    """Refine panels in ln t until the mean and the variance are both settled."""

    def sample(left: Array, right: Array) -> list[Array]:
        t = np.exp(chebyshev.points(left, right))
        sf, cdf, _ = tails(t.ravel())
        return [t, sf.reshape(t.shape), cdf.reshape(t.shape)]

    def judge(
        left: Array, right: Array, t: Array, sf: Array, cdf: Array
    ) -> tuple[tuple[float, float], Any]:
        centre = max(t[:, 0][sf[:, 0] >= 0.5].tolist(), default=0.0)
        signed = np.where(t[:, :1] < centre, -cdf, sf) * t * (right - left)[:, None]
        integrands = np.array([signed, (t - centre) * signed])
        shift, half_square = map(sum, (integrands @ chebyshev.WEIGHTS).tolist())
        mean, variance = centre + shift, max(2 * half_square - shift * shift, 0.0)
        errors = chebyshev.roughness(integrands)
        rough = errors[0] > _TOLERANCE * mean
        if orders == 2:
            rough |= errors[1] + abs(shift) * errors[0] > _TOLERANCE * variance / 2
        return (mean, variance), rough

    return quadrature.refine([left, right], sample, judge, _TOO_IRREGULAR)
