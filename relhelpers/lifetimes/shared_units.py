"""Shared units: one physical unit, mentioned in several places of a structure."""

from collections.abc import Hashable, Sequence

from numpy.random import Generator

from relhelpers.lifetimes.base_block import Block
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.shared_structure import without_sharing
from relhelpers.methods.tails import Array


class Shared(Block):
    """One physical unit. Its `identity` stays the same when it is renamed or its law changed.

    Where operation states each have their own version of the unit, those have one `in_all_states`.
    """

    _inner = None  # it is one of the simplest blocks

    def __init__(self, unit: Lifetime, identity: Hashable, in_all_states: Hashable = None) -> None:
        self._set_members([Copies(unit, 1)])
        self.has_shared, self.identity, self.name = True, identity, unit.name
        self.in_all_states = in_all_states or identity
        self._without_sharing = without_sharing

    def life(self, lives: Array, rng: Generator) -> Array:
        own: Array = lives[0]
        return own

    @property
    def settings(self) -> Hashable:
        return self.kind

    def _with_members(self, members: Sequence[Copies]) -> Lifetime:
        block = Shared(members[0].unit, self.identity, self.in_all_states)
        block.name = self.name
        return block

    def __repr__(self) -> str:
        return f"<shared {self.name or self.members[0].unit!r}>"


def shared(lifetime: object) -> Shared:
    """One physical unit, wherever the result is used: a supply that feeds several pumps.

    Parameters
    ----------
    lifetime : Lifetime
        A component or a whole block.

    Examples
    --------
    >>> from relhelpers import Constant, parallel, series
    >>> train = series(shared(Constant(reliability=0.9)), Constant(reliability=0.5))
    >>> print(f"{parallel(train.copies(2)).sf(1):.3f}")
    0.675
    """
    unit = as_lifetime(lifetime)
    return unit if isinstance(unit, Shared) else Shared(unit, object())


def with_own_laws(
    system: Lifetime, units: Sequence[Lifetime]
) -> tuple[Lifetime, dict[Lifetime, Lifetime]]:
    """The same system with a law object for each of these shared units; and the law of each.

    Two shared units made from one law can then be told apart, and their laws bear their names.
    """

    def key(unit: Lifetime) -> Hashable:  # the states of a mixture may give one unit other laws
        return unit.identity, unit.members

    laws: dict[Hashable, Lifetime] = {}
    for unit in units:
        laws[key(unit)] = unit.members[0].unit.named(unit.name)

    def change(part: Lifetime) -> Lifetime | None:
        law = laws.get(key(part))
        return part._with_members([Copies(law, 1)]) if law else None

    return system._rebuilt(change) if laws else system, {unit: laws[key(unit)] for unit in units}


def has_own_name(part: Lifetime) -> bool:
    """Whether this is a shared component that was named apart from its law."""
    if not isinstance(part, Shared):
        return False
    law = part.members[0].unit
    return not law.members and part.name not in (None, law.name)
