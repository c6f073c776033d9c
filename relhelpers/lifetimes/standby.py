"""Cold standby: one unit runs at a time, and the waiting ones do not age."""

from collections.abc import Sequence

import numpy as np

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import (
    DEAD,
    PERFECT,
    Exponential,
    Gamma,
    Weibull,
    as_members,
    complement,
)
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.methods.convolution import Sum

MOST_CONVOLUTIONS = 100
MOST_CHANGE_OVERS = 10_000


class Standby(Lifetime):
    """The members' lifetimes one after another, until they run out or a change-over fails."""

    kind = "standby"

    def __init__(self, members: Sequence[Copies], switch: float) -> None:
        self._set_members(members)
        self.switch = switch
        if self.has_shared:
            raise InputError(
                "A shared unit cannot lie inside a standby block, where it would be both waiting "
                "and running. Put it in series with the block."
            )
        laws = [Copies(unit._simplest, count) for unit, count in members]
        self._reduced = _reduce(laws, switch)

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        block = Standby(members, self.switch)
        block.name = self.name
        return block


def standby(*members: object, switch: float = 1.0) -> Standby:
    """Members used one at a time, in the order given.

    Each change-over succeeds with probability `switch`, and one that fails ends the block.
    """
    check.probability(switch=switch)
    return Standby(as_members(members), float(switch))


def _reduce(members: Sequence[Copies], switch: float) -> Lifetime:
    size = sum(count for _, count in members)
    if size == 1 or switch == 0:
        return members[0].unit
    forms = [gamma_form(unit) for unit, _ in members]
    scales = {form and form[1] for form in forms}
    if None not in scales and len(scales) == 1:
        shapes = [(form[0], count) for form, (_, count) in zip(forms, members, strict=True) if form]
        return _gamma_stages(shapes, scales.pop() or 0.0, switch)
    if switch == 1:
        _check_size(len(members), MOST_CONVOLUTIONS, "kinds of member")
        stages = [_repeated(unit, count) for unit, count in members]
    else:
        _check_size(size, MOST_CONVOLUTIONS, "units with an imperfect switch")
        stages = [unit for unit, count in members for _ in range(count)]
    outcomes = np.array([switch, complement(switch)])
    rest = stages.pop()
    for stage in reversed(stages):
        rest = _followed(stage, rest if switch == 1 else Mixture([rest, DEAD], outcomes))
    return rest


def _followed(first: Lifetime, second: Lifetime) -> Lifetime:
    if first is DEAD or second is PERFECT:
        return second
    return first if first is PERFECT or second is DEAD else Sum(first, second)


def gamma_form(law: Lifetime) -> tuple[float, float] | None:
    """The shape and scale of a law that is a gamma law."""
    if isinstance(law, Gamma):
        return law.shape, law.scale
    if isinstance(law, Exponential) and law.rate:
        return 1.0, 1 / law.rate
    if isinstance(law, Weibull) and law.shape == 1:
        return 1.0, law.scale
    return None


def _gamma_stages(shapes: Sequence[tuple[float, int]], scale: float, switch: float) -> Lifetime:
    """Gamma laws of one scale add their shapes; the switch decides how many are used."""
    if switch == 1:
        return Gamma(shape=sum(shape * count for shape, count in shapes), scale=scale)
    size = sum(count for _, count in shapes)
    _check_size(size, MOST_CHANGE_OVERS, "units with an imperfect switch")
    reached = np.cumsum([shape for shape, count in shapes for _ in range(count)])
    ends_here = switch ** np.arange(size, dtype=float)
    ends_here[:-1] *= complement(switch)
    return Mixture([Gamma(shape=shape, scale=scale) for shape in reached], ends_here)


def _repeated(unit: Lifetime, count: int) -> Lifetime:
    """The sum of `count` like lifetimes, by doubling."""
    if (form := gamma_form(unit)) and count > 1:
        return Gamma(shape=form[0] * count, scale=form[1])
    total = unit
    for digit in bin(count)[3:]:
        total = Sum(total, total)
        if digit == "1":
            total = Sum(unit, total)
    return total


def _check_size(size: int, most: int, what: str) -> None:
    if size > most:
        raise InputError(
            f"This standby block has {size:,} {what}; the limit for such laws is {most:,}. "
            "Use fewer, or give like units as copies with a perfect switch."
        )
