"""The one solver of renewal equations, Z = z + Z ∗ (life ∗ repair).

Transformed, the equation is a division, and `methods.laplace` brings the solution back. That needs
no time step, so it does not mind a density that is infinite at zero, a very short repair or a very
long horizon.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from relhelpers.analyses.life import ages
from relhelpers.analyses.repair.transforms import transform
from relhelpers.errors import InputError
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.laplace import PERIOD, ROUNDING, Line, Transform, inverted
from relhelpers.methods.tails import Array

PROMISED = 1e-6
MOST_TERMS = 2**18

_FEWEST_TERMS = 512
_DAMPINGS = (5, 10, 20, 40, 80, 160, 320)
_NEGLIGIBLE = 1e-106

# The Laplace–Stieltjes transform of a solution, from those of the life, the repair and any others.
Formula = Callable[..., Any]


class Solution(NamedTuple):
    value: Array
    error: Array


class _Problem(NamedTuple):
    formula: Formula
    laws: tuple[Lifetime, ...]
    density: bool
    aim: float


class RenewalEquation:
    """A life and a repair that alternate. It keeps their transforms for the next question."""

    def __init__(self, life: Lifetime, repair: Lifetime) -> None:
        self.life, self.repair = life, repair
        self._short, self._long = (lru_cache(maxsize=kept)(transform) for kept in (256, 24))

    def __reduce__(self) -> tuple[type, tuple[Lifetime, Lifetime]]:
        return RenewalEquation, (self.life, self.repair)  # the caches cannot be pickled

    def solve(
        self,
        formula: Formula,
        t: Array,
        known: Array | float = 0.0,
        *,
        others: tuple[Lifetime, ...] = (),
        density: bool = False,
        aim: float = 1e-9,
    ) -> Solution:
        """`known` plus the function whose transform is `formula`, or its density, at times t ≥ 0.

        It works until the error is below `aim` times the value, or is that of rounding.
        """
        laws = (self.life, self.repair, *others)
        known = np.broadcast_to(known, t.shape)
        with np.errstate(all="ignore"):
            # Until a repair can have ended, and at the two ends of time, nothing is convolved.
            tails = [law.tails(t) for law in laws]
            if self.life.cdf(0) == 0:
                tails[1] = self.repair.tails(np.nextafter(t, 0))
            plain = (t == 0) | (t == np.inf) | (tails[0].cdf == 0) | (tails[1].cdf == 0)
            value = known + (0 if density else formula(*(Transform(x.cdf, x.sf) for x in tails)))
            error = np.zeros_like(t)
            spans = np.exp2(np.ceil(np.log2(np.clip(t, 1e-300, 1e300))))
            problem = _Problem(formula, laws, density, aim)
            for span in np.unique(spans[~plain])[::-1].tolist():
                at = np.flatnonzero((spans == span) & ~plain)
                value[at], error[at] = self._in_octave(problem, span, t[at], known[at])
        return Solution(np.where(value < error, 0.0, value), error)

    def _in_octave(self, problem: _Problem, span: float, t: Array, known: Array) -> Solution:
        """More damping brings out a value that is tiny beside those which follow it."""
        value, error = np.zeros_like(t), np.full_like(t, np.inf)
        at = np.arange(len(t))
        for damping in _DAMPINGS:
            terms = max(self._terms_for_waves(span), 4 * damping)
            line = Line(span, damping, 2 ** math.ceil(math.log2(terms)))
            new, weight_at = self._converged(problem, line, t[at], known[at])
            better = new.error < error[at]
            value[at[better]], error[at[better]] = new.value[better], new.error[better]
            poor = new.error > 100 * problem.aim * np.abs(new.value) + _NEGLIGIBLE
            at = at[better & poor & (t[at] < weight_at)]
            if not len(at):
                break
        return Solution(value, error)

    def _converged(
        self, problem: _Problem, line: Line, t: Array, known: Array
    ) -> tuple[Solution, float]:
        """Double the terms until the sum settles. Also the centre of the damped solution's mass."""
        value, error = np.zeros_like(t), np.full_like(t, np.inf)
        at, turn = np.arange(len(t)), 0.0
        while len(at) and line.terms <= MOST_TERMS:
            find = self._short if line.terms <= 8192 else self._long
            image = problem.formula(*(find(law, line) for law in problem.laws))
            image = image / (line.span if problem.density else line.points())
            found, cut_off, noise = inverted(image, line, t[at] / line.span)
            value[at] = known[at] + found
            error[at] = cut_off + noise + 10 * ROUNDING * np.abs(value[at])
            # At a corner the series converges slowly, so long ones settle for less.
            aim = problem.aim * max(1, min(line.terms / 2048, 100))
            at = at[~(cut_off <= aim * np.abs(value[at]) + 1000 * noise + _NEGLIGIBLE)]
            turn = float(np.angle(image[0] / image[1])) % math.tau
            line = line._replace(terms=2 * line.terms)
        if len(lost := at[~(error[at] <= PROMISED * np.abs(value[at]))]):
            raise _beyond_reach(float(t[lost[0]]))
        return Solution(value, error), turn / math.tau * PERIOD * line.span

    def _terms_for_waves(self, span: float) -> float:
        """Regular cycles make waves, which too short a series would miss without a sign."""
        if span < 8 * self._typical_cycle:
            return _FEWEST_TERMS
        frequencies, strengths = self._resonances
        cycle = np.clip(self.life.mean() + self.repair.mean(), 0, 16 * self._typical_cycle)
        alive = strengths ** (span / 2 / cycle) > 1e-9
        return max(3 * PERIOD * span * float(frequencies[alive].max(initial=0)), _FEWEST_TERMS)

    @cached_property
    def _typical_cycle(self) -> float:
        return _typical_time(self.life) + _typical_time(self.repair) or math.inf

    @cached_property
    def _resonances(self) -> tuple[Array, Array]:
        """The frequencies at which cycles fall in step, and the share of a wave that each keeps."""
        line = Line(16 * self._typical_cycle, 8, 4096)
        cycle = (transform(self.life, line).value * transform(self.repair, line).value)[:-1]
        cycle /= cycle[0]
        gap = np.abs(1 - cycle)
        dips = np.flatnonzero((gap[1:-1] < gap[:-2]) & (gap[1:-1] < gap[2:])) + 1
        return dips / (PERIOD * line.span), np.abs(cycle[dips])


def _typical_time(law: Lifetime) -> float:
    """The median of the times that are neither 0 nor infinite; 0 if there are none."""
    return float(law._times_in_service(0.5)) if ages(law) else 0.0


def trusted(found: Solution, t: Array) -> Array:
    """The values, if each is as good as promised."""
    poor = ~(found.error <= PROMISED * np.fmax(np.abs(found.value), 1))
    if poor.any():
        raise _beyond_reach(float(t[poor][0]))
    return found.value


def _beyond_reach(t: float) -> InputError:
    return InputError(
        f"The exact value at t = {t:.6g} cannot be found to six digits. Either the lives are too "
        "regular for so late a time, or the curve has a jump or a corner just there. "
        "Ask for another time, or use the steady values."
    )
