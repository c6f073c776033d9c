"""`Block` and `DependentBlock`, the bases of every lifetime that is made of others."""

import inspect
import re
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import as_members, is_member
from relhelpers.lifetimes.decision_block import decided
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.methods import life_rules
from relhelpers.methods.arguments import hashable
from relhelpers.methods.tails import Array, Tails

MOST_UNITS = 10_000
_MOST_UNITS_SAMPLED = 200


class Block(Lifetime):
    """The base of a block that works or not according to which of its units work.

    A subclass gives `life`. From that alone follow its exact R, F and f, importance, shared units,
    repair and simulation, for up to 16 units. With more it gives `tails_from` too. If a unit's
    ageing depends on the others, or chance plays a part, derive from `DependentBlock`.

    Parameters
    ----------
    *members : Lifetime or Copies
        Its units, in order. A subclass's constructor takes them by position too and passes them
        on, for it is called again whenever the block is needed on other units.

    Examples
    --------
    >>> from relhelpers import Exponential
    >>> class NoTwoInARow(Block):
    ...     def life(self, lives, rng):
    ...         return np.maximum(lives[:-1], lives[1:]).min(axis=0)
    >>> lamps = NoTwoInARow(Exponential(mean=60).copies(3))
    >>> print(lamps, f"{lamps.mean():.3f}")
    <no_two_in_a_row of 3> 70.000
    """

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def __init_subclass__(cls) -> None:
        if "kind" not in vars(cls):
            cls.kind = re.sub("(?<=[^_])(?=[A-Z])", "_", cls.__name__).lower()

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        block = super().__new__(cls)
        block._arguments = args, kwargs
        return block

    def __init__(self, *members: object) -> None:
        self._set_members(as_members(members))
        self._set_members(Copies(unit, 1) for unit in self.each_unit)  # each has a place of its own

    def life(self, lives: Array, rng: Generator) -> Array:
        """The block's life in each run, where `lives[i]` holds those of `each_unit[i]`.

        Lives may be 0 or infinite. Only a `DependentBlock` may draw from `rng`.
        """
        raise InputError(f"The block {type(self).__name__} needs a method life(lives, rng).")

    def tails_from(self, units: Sequence[Tails]) -> Sequence[Array]:
        """The block's (R, F), or (R, F, f), from each unit's `sf`, `cdf` and `pdf` at some times.

        Form F from sums of positive terms, not as 1 − R, or a small risk will lose its digits.
        """
        raise NotImplementedError

    @property
    def each_unit(self) -> list[Lifetime]:
        """Its members in order, with copies listed one by one."""
        if (size := sum(count for _, count in self.members)) > MOST_UNITS:
            raise InputError(f"{self!r} has {size:,} units; at most {MOST_UNITS:,} can be listed.")
        return [unit for unit, count in self.members for _ in range(count)]

    @property
    def settings(self) -> Hashable:
        """All that defines the block but its members: equal for the same block on other units."""
        return hashable((type(self), self._given_round_members()))

    @cached_property
    def _inner(self) -> Lifetime | None:
        has_formula = type(self).tails_from is not Block.tails_from
        if has_formula and not self.has_shared:
            life_rules.check_formula(self.life, self._by_formula, len(self.members), repr(self))
            return None
        return self._assembled(self.each_unit)

    def _assembled(self, units: Sequence[Lifetime]) -> Lifetime:
        diagram = life_rules.decision_diagram(self.life, len(units), repr(self))
        return decided(diagram, dict(enumerate(units)))

    def _reduce(self) -> Lifetime | None:
        if not self.members:
            raise InputError(f"{type(self).__name__} must call super().__init__(*members).")
        return self._inner

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return self._by_formula(inputs, density)

    def _by_formula(self, units: Sequence[Tails], density: bool) -> Tails:
        return life_rules.with_density(self.tails_from, units, density)

    def _given_round_members(self) -> tuple[Sequence[Any], Sequence[Any], dict[str, Any]]:
        """The constructor's arguments before the members, after them, and by keyword."""
        given = inspect.signature(type(self).__init__).bind(
            self, *self._arguments[0], **self._arguments[1]
        )
        args = given.args[1:]
        places = [at for at, value in enumerate(args) if is_member(value)] or [len(args)]
        return args[: places[0]], args[places[-1] + 1 :], given.kwargs

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        before, after, keywords = self._given_round_members()
        given = [member if member.count > 1 else member.unit for member in members]
        refusal = InputError(
            f"{self!r} cannot be made again on other units, which this needs. Let the constructor "
            f"of {type(self).__name__} take any lifetimes as *members, and pass them on unchanged."
        )
        try:
            block = type(self)(*before, *given, *after, **keywords)
        except (TypeError, AttributeError, ArithmeticError) as error:
            raise refusal from error
        if block.members != tuple(members):
            raise refusal
        block.name = self.name
        return block


class DependentBlock(Block):
    """The base of a block whose units affect each other, as in standby or load sharing.

    Which units work now does not settle such a block, so a subclass gives its law as well as its
    `life`: by `tails_at`, or as an `equivalent` lifetime. The two are compared by simulation on
    first use. From outside it is one lifetime; no unit in it may be shared or repaired alone.

    Parameters
    ----------
    *members : Lifetime or Copies
        As for `Block`, but copies stay counted in `members`. Each has the law of a unit that
        runs alone from the start.

    Examples
    --------
    >>> from relhelpers import Exponential, standby
    >>> class HalfSpeedSpare(DependentBlock):
    ...     def life(self, lives, rng):
    ...         return lives[0] + 2 * lives[1]
    ...     def equivalent(self):
    ...         main, spare = self.each_unit
    ...         return standby(main, spare.scaled(2))
    >>> HalfSpeedSpare(Exponential(mean=10).copies(2)).mean()
    30.0
    """

    _inner = None

    def __init__(self, *members: object) -> None:
        self._set_members(as_members(members))
        if self.has_shared:
            raise InputError(
                f"A shared unit cannot lie inside a {self.kind} block, where its ageing depends on "
                "the block's other units. Put it in series with the block."
            )

    def tails_at(self, t: Array) -> Sequence[Array]:
        """The block's (R, F, f) at an array of times from 0 to infinity."""
        raise InputError(f"The block {type(self).__name__} needs tails_at(t) or equivalent().")

    def equivalent(self) -> Lifetime | None:
        """A lifetime with the same law, made of laws and other blocks; None to use `tails_at`."""
        return None

    def _reduce(self) -> Lifetime | None:
        super()._reduce()
        try:
            law = self.equivalent()
            if sum(count for _, count in self.members) <= _MOST_UNITS_SAMPLED:
                risk = law.cdf if law else lambda t: self._combine(t, (), False).cdf
                life_rules.check_law(
                    self.life, [unit.rvs for unit in self.each_unit], risk, repr(self)
                )
        except (AttributeError, ArithmeticError) as error:
            raise InputError(f"{self!r} cannot be solved for these units: {error}.") from error
        return law

    def _inputs(self) -> Sequence[Lifetime]:
        return ()

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        found = np.array(np.broadcast_arrays(*self.tails_at(t), t)[:3], dtype=float)
        # Formulas such as t·exp(−t) give NaN once the block has surely failed.
        found[:, np.isnan(found[0] + found[1]) & (t > 1e30)] = [[0], [1], [0]]
        return Tails(*found)
