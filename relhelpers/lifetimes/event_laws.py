"""The laws of events that are not whole components: a fixed chance, and one cause of failure."""

from collections.abc import Hashable

import numpy as np

from relhelpers.lifetimes.base_law import Law, form_of
from relhelpers.lifetimes.laws import Constant, Exponential, Weibull
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import (
    Array,
    Tails,
    complement,
    from_cumulative_hazard,
    log_probability,
)


class Occurrence(Constant):
    """A constant that is given by its chance of failure, and so keeps the digits of a tiny one."""

    def __init__(self, probability: float) -> None:
        super().__init__(reliability=complement(probability))
        self.unreliability, self.parameters = probability, {"probability": probability}

    @property
    def form(self) -> tuple[Hashable, float | None]:
        return (self.law, self.reliability, self.unreliability), None


class HazardShare(Law):
    """A law whose hazard rate is `share` times that of the `whole`, at every age."""

    def __init__(self, whole: Lifetime, share: float) -> None:
        self.whole, self.share, self._has_endless_part = whole, share, whole._has_endless_part
        if isinstance(whole, Law):
            self.law, self.title = f"share of {whole.law}", whole.title
            self.parameters = whole.parameters | {"share": share}

    @property
    def form(self) -> tuple[Hashable, float | None]:
        shape, scale = form_of(self.whole)
        return (shape, self.share), scale

    def _combine(self, t: Array, inputs: object, density: bool) -> Tails:
        sf, cdf, pdf = self.whole.tails(t, density)
        if isinstance(self.whole, Law):  # which may know it where R has underflowed
            hazard = self.whole.cumulative_hazard(t)
        else:
            hazard = -log_probability(sf, cdf)
        rate = self.share * np.nan_to_num(pdf / sf, posinf=np.inf) if density else None
        return from_cumulative_hazard(self.share * hazard, rate)

    def _invert(self, level: Tails) -> Array:
        hazard = -log_probability(level.sf, level.cdf)
        return self.whole._times_at(from_cumulative_hazard(hazard / self.share))


def share_of(life: Lifetime, share: float) -> Law:
    """The law of a cause that has this share of a unit's hazard rate, or of its fixed chance."""
    law = life._simplest
    if isinstance(law, Constant):
        return Occurrence(share * law.unreliability)
    if isinstance(law, Exponential) or not share:
        return Exponential(rate=share * getattr(law, "rate", 0))
    if isinstance(law, Weibull):
        scale = law.scale * share ** (-1 / law.shape)
        return Weibull(shape=law.shape, scale=scale, location=law.location)
    return HazardShare(law, share)
