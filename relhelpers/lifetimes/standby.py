"""Standby: spares wait until a running unit fails. Cold ones do not age meanwhile."""

from collections.abc import Hashable, Sequence
from itertools import accumulate

import numpy as np
from numpy.random import Generator

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import as_members
from relhelpers.lifetimes.blocks import AtLeast
from relhelpers.lifetimes.coupled_block import CoupledBlock
from relhelpers.lifetimes.laws import DEAD, PERFECT, Exponential, Gamma, Weibull
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.methods.convolution import SumTable
from relhelpers.methods.coupling import Coupling
from relhelpers.methods.graphs import post_order
from relhelpers.methods.tails import Array, Tails, complement

MOST_CONVOLUTIONS = 100
MOST_CHANGE_OVERS = 10_000
MOST_TERMS = 2_000_000


class Standby(DependentBlock):
    """The members' lifetimes one after another, until they run out or a change-over fails."""

    needed, dormancy = 1, 0.0

    def __init__(self, members: Sequence[Copies], switch: float) -> None:
        self._set_members(members)
        self.switch = switch
        if self.has_shared:
            raise InputError(
                "A shared unit cannot lie inside a standby block, where it would be both waiting "
                "and running. Put it in series with the block."
            )
        laws = [Copies(unit._simplest, count) for unit, count in members]
        self._reduced = _as_one_law(laws, switch)

    def life(self, lives: Array, rng: Generator) -> Array:
        started = np.logical_and.accumulate(rng.random(lives[1:].shape) < self.switch)
        total: Array = lives[0] + lives[1:].sum(axis=0, where=started)
        return total

    @property
    def settings(self) -> Hashable:
        return self.kind, self.switch

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        block = Standby(members, self.switch)
        block.name = self.name
        return block


class WarmStandby(CoupledBlock):
    """Standby in which spares age, or several units run. It is no `Standby`, which is cold."""

    kind = "standby"

    def __init__(self, members: Sequence[Copies], rule: Coupling) -> None:
        super().__init__(members, rule)
        self.dormancy, self.switch = rule.dormancy, rule.switch

    def equivalent(self) -> Lifetime | None:
        is_hot = self.dormancy == self.switch == 1 or self.needed == self.size
        return AtLeast(self.needed, self.members) if is_hot else None


class Sum(Lifetime):
    """One lifetime followed by another."""

    kind = "sum"
    _table: SumTable | None = None

    def __init__(self, first: Lifetime, second: Lifetime) -> None:
        self.first, self.second = first._simplest, second._simplest
        self._set_members([Copies(self.first, 1), Copies(self.second, 1)])
        self._terms: int = sum(getattr(unit, "_terms", 1) for unit, _ in self.members)
        if self._terms > MOST_TERMS:
            raise InputError(
                f"These standby blocks use over {MOST_TERMS:,} units in turn, which is the limit "
                "for such laws. So long a sum is all but normal: give it as one gamma law with "
                "the same mean and variance."
            )

    def _inputs(self) -> Sequence[Lifetime]:
        return ()

    def _find_moments(self) -> tuple[float, float]:
        return self.first.mean() + self.second.mean(), self.first.var() + self.second.var()

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return (self._table or self._start_table()).tails(t, density)

    def _start_table(self) -> SumTable:
        """The tables of the sums below are completed first, lowest first, so no call goes deep."""

        def below(part: Lifetime) -> Sequence[Lifetime]:
            if isinstance(part, Sum):
                return () if part._table else (part.first, part.second)
            return [part.life._simplest] if isinstance(part, Delayed) else part._inputs()

        root: Lifetime = self
        for part in post_order(root, below):
            if isinstance(part, Sum):
                table = part._table or SumTable(part.first._evaluate, part.second._evaluate)
                part._table = table
                if part is not self:
                    table.fill()
        return table


class Delayed(Lifetime):
    """A life that begins after a fixed delay."""

    def __init__(self, life: Lifetime, delay: float) -> None:
        self.life, self.delay = life, delay
        self._has_endless_part = life._has_endless_part

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return self.life.tails(t - self.delay, density)

    def _find_moments(self) -> tuple[float, float]:
        return self.delay + self.life.mean(), self.life.var()


def standby(
    *members: object, switch: float = 1.0, dormancy: float = 0.0, needed: int = 1
) -> Standby | WarmStandby:
    """A block whose first members run, while the others wait to take over in turn.

    Parameters
    ----------
    *members : Lifetime or Copies
        In the order of use.
    switch : float
        The probability that a change-over succeeds. One that fails ends the block.
    dormancy : float
        The speed at which a waiting unit ages, from 0 (cold) to 1 (hot). A dead spare is skipped.
    needed : int
        How many units must run.

    Examples
    --------
    >>> round(standby(Exponential(mean=100).copies(2), switch=0.9).mean(), 6)
    190.0
    """
    check.probability(switch=switch, dormancy=dormancy)
    check.count(needed=needed)
    units = as_members(members)
    rule = Coupling(int(needed), sum(n for _, n in units), None, float(dormancy), float(switch))
    return WarmStandby(units, rule) if dormancy or needed > 1 else Standby(units, rule.switch)


def _as_one_law(members: Sequence[Copies], switch: float) -> Lifetime:
    size = sum(count for _, count in members)
    if size == 1 or switch == 0:
        return members[0].unit
    if any(_without_delay(unit)[1] for unit, _ in members):
        return _delayed_sum(members, switch)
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
    rest = stages.pop()
    for stage in reversed(stages):
        if switch < 1:
            rest = Mixture([rest, DEAD], np.array([switch, complement(switch)]))
        rest = _followed(stage, rest)
    return rest


def _delayed_sum(members: Sequence[Copies], switch: float) -> Lifetime:
    """Failure-free periods add up. Taken out, they leave no kink for the convolution to meet."""
    if switch == 1:
        split = [(*_without_delay(unit), count) for unit, count in members]
        total = _as_one_law([Copies(life, count) for life, _, count in split], 1)
        return Delayed(total, sum(delay * count for _, delay, count in split))
    _check_size(
        sum(count for _, count in members), MOST_CONVOLUTIONS, "units with an imperfect switch"
    )
    units = [unit for unit, count in members for _ in range(count)]
    totals = accumulate(units, lambda a, b: _as_one_law([Copies(a, 1), Copies(b, 1)], 1))
    return Mixture(totals, _chances_of_ending(len(units), switch))


def _without_delay(law: Lifetime) -> tuple[Lifetime, float]:
    if isinstance(law, Weibull) and law.location:
        return Weibull(shape=law.shape, scale=law.scale), law.location
    return (law.life, law.delay) if isinstance(law, Delayed) else (law, 0.0)


def _chances_of_ending(size: int, switch: float) -> Array:
    """For each unit, the chance that it is the last to run."""
    chances = switch ** np.arange(size, dtype=float)
    chances[:-1] *= complement(switch)
    return chances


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
    if isinstance(law, Weibull) and law.shape == 1 and not law.location:
        return 1.0, law.scale
    return None


def _gamma_stages(shapes: Sequence[tuple[float, int]], scale: float, switch: float) -> Lifetime:
    """Gamma laws of one scale add their shapes; the switch decides how many are used."""
    if switch == 1:
        return Gamma(shape=sum(shape * count for shape, count in shapes), scale=scale)
    size = sum(count for _, count in shapes)
    _check_size(size, MOST_CHANGE_OVERS, "units with an imperfect switch")
    reached = np.cumsum([shape for shape, count in shapes for _ in range(count)])
    totals = [Gamma(shape=shape, scale=scale) for shape in reached]
    return Mixture(totals, _chances_of_ending(size, switch))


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
