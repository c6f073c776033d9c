"""The base of warm standby and load sharing, whose units set each other's speed of ageing."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import MOST_UNITS, DependentBlock
from relhelpers.lifetimes.base_law import form_of
from relhelpers.lifetimes.laws import Weibull
from relhelpers.lifetimes.lifetime import Copies, Lifetime, Size
from relhelpers.methods.coupled_lives import CoupledLife
from relhelpers.methods.coupling import Coupling, Units
from relhelpers.methods.tails import Array, Tails


class CoupledBlock(DependentBlock):
    """A block that works while `needed` of its `size` units run. A member block ages as a whole."""

    def __init__(self, members: Sequence[Copies], rule: Coupling) -> None:
        super().__init__(*members)
        self.rule, self.needed, self.size = rule, rule.needed, rule.size
        self._has_endless_part |= isinstance(rule.load, tuple) and 0 in rule.load
        if rule.spare < 0:
            raise InputError(
                f"{self.needed} units are needed, but there are only {self.size}. "
                "Need fewer, or add members."
            )

    def life(self, lives: Array, rng: Generator) -> Array:
        return self.rule.life(lives, rng)

    def rvs(self, size: Size = None, random_state: Any = None) -> Any:
        rng, found = np.random.default_rng(random_state), np.empty(() if size is None else size)
        if self.size > MOST_UNITS:
            return super().rvs(size, rng)
        for runs in np.array_split(found.reshape(-1), 1 + found.size * self.size // 2_000_000):
            lives = [unit.rvs((count, len(runs)), rng) for unit, count in self.members]
            runs[:] = self.life(np.vstack(lives), rng)
        return found[()]

    @property
    def settings(self) -> Hashable:
        return self.kind, self.rule._replace(size=0)

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        block = type(self)(members, self.rule._replace(size=sum(count for _, count in members)))
        block.name = self.name
        return block

    def _reduce(self) -> Lifetime | None:
        return self.equivalent()

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return self._solved.tails(t, density)

    def _find_moments(self) -> tuple[float, float]:
        return self._solved.moments(super()._find_moments)

    @cached_property
    def _solved(self) -> CoupledLife:
        units = [_units(unit._simplest, count) for unit, count in self.members]
        return CoupledLife(self.rule, units, f"The block '{self.name or self.kind}'")


def _units(life: Lifetime, count: int) -> Units:
    form, scale = form_of(life)
    if scale is None or form in (("weibull", 1.0), ("gamma", 1.0)):
        return Units(life._evaluate, count, (form, scale), 1 / scale if scale else 0.0)
    delay = life.location if isinstance(life, Weibull) else 0.0
    if isinstance(life, Weibull) and delay:
        life = Weibull(shape=life.shape, scale=life.scale)
    return Units(life._evaluate, count, (form, scale), None, delay)
