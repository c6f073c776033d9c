"""The laws of events that are not whole components: a fixed chance, and one cause of failure."""

from collections.abc import Hashable

from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.laws import Constant, Exponential, Weibull
from relhelpers.methods.tails import Array, complement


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

    def __init__(self, whole: Law, share: float) -> None:
        self.whole, self.share = whole, share
        self.law, self.title = f"share of {whole.law}", whole.title
        self.parameters = whole.parameters | {"share": share}

    @property
    def form(self) -> tuple[Hashable, float | None]:
        shape, scale = self.whole.form
        return (shape, self.share), scale

    def cumulative_hazard(self, t: Array) -> Array:
        return self.share * self.whole.cumulative_hazard(t)

    def hazard(self, t: Array) -> Array:
        return self.share * self.whole.hazard(t)

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        return self.whole.inverse_cumulative_hazard(hazard / self.share)


def share_of(law: Law, share: float) -> Law:
    """The law of a cause that has this share of a unit's hazard rate, or of its fixed chance."""
    if isinstance(law, Constant):
        return Occurrence(share * law.unreliability)
    if isinstance(law, Exponential) or not share:
        return Exponential(rate=share * getattr(law, "rate", 0))
    if isinstance(law, Weibull):
        scale = law.scale * share ** (-1 / law.shape)
        return Weibull(shape=law.shape, scale=scale, location=law.location)
    return HazardShare(law, share)
