"""The Laplace transform of a life or a repair time, which may be fixed."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.standby import gamma_form
from relhelpers.methods.laplace import Line, Transform, transform_of
from relhelpers.methods.tails import Array, Tails


class Fixed(Law):
    """A time that is always the same."""

    law = "fixed"

    def __init__(self, time: float) -> None:
        self.time, self.parameters = float(time), {"time": time}

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        over = (t >= self.time).astype(float)
        return Tails(1 - over, over, np.zeros_like(t))

    def _invert(self, level: Tails) -> Array:
        return np.where(level.cdf > 0, self.time, 0.0)

    def _find_moments(self) -> tuple[float, float]:
        return self.time, 0.0


def transform(life: Lifetime, line: Line) -> Transform:
    """The transform of a law that is the same as `life` up to twice the line's span."""
    s, law = line.points(), life._simplest
    if isinstance(law, Fixed):
        log = -s * (law.time / line.span)
    elif form := gamma_form(law):
        log = -form[0] * special.log1p(s * (form[1] / line.span))
    else:
        return transform_of(lambda t: law._evaluate(t, False), line, repr(law))
    return Transform(np.exp(log), -special.expm1(log))
