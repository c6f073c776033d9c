"""Units that are restored, in the form that a structure combines."""

from collections.abc import Callable, Sequence

import numpy as np

from relhelpers.analyses.repair.renewal import RenewedSystem
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import NO_DENSITY, Array, Tails


class UnitCurve(Lifetime):
    """A unit's availability, unavailability and failure frequency, in place of R, F and f."""

    _may_recover = True


class RepairedUnit(UnitCurve):
    """A unit that is repaired alone, whatever the others do."""

    def __init__(self, part: Lifetime, repair: object) -> None:
        self.name, self.alone = part.name, RenewedSystem(part, repair)
        if part.cdf(0) > 0:
            raise InputError(
                f"'{part.name or part}' may be failed from the start, as a constant component is, "
                "so it has no rate of failure for a repair to balance. Remove its repair, or "
                "give it a law such as the exponential."
            )
        if self.alone.repair.cdf(0) > 0:
            raise InputError(
                f"The repair of '{part.name or part}' may take no time, and outages without "
                "length cannot be counted. Give it a duration."
            )
        laws = part._simplest, self.alone.repair
        self._rates = [law.rate for law in laws if isinstance(law, Exponential)]
        self.is_markov = len(self._rates) == 2

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        if self.is_markov:
            failing, mending = self._rates
            total = failing + mending
            up = (mending + failing * np.exp(-total * t)) / total
            return Tails(up, 0.0 - failing / total * np.expm1(-total * t), failing * up)
        up, down, _ = self.alone._up_and_down(t)
        if not density:
            return Tails(up, down, NO_DENSITY)
        rate = self.alone.failures._moment(t, 1, density=True).value
        return Tails(up, down, np.where(np.isinf(t), self.alone.failure_frequency(), rate))


class GivenCurve(UnitCurve):
    """The curve that a function gives."""

    def __init__(self, tails: Callable[[Array], Tails]) -> None:
        self._tails = tails

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return self._tails(t)
