"""The smallest blocks that hold a repaired system's dependence, each as one independent part."""

from collections.abc import Mapping
from functools import cache

from relhelpers.analyses.regrouping import alike, clusters, is_plain, mentions, transformed
from relhelpers.analyses.repair.crews import Crewed, narrowed
from relhelpers.analyses.repair.markov_system import MarkovSystem
from relhelpers.analyses.repair.plant import Plant, restored_parts
from relhelpers.analyses.repair.plant_chain import PlantChain
from relhelpers.errors import InputError
from relhelpers.lifetimes.blocks import AtLeast, LoadSharing
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.lifetimes.standby import Standby, WarmStandby

SIMULATE = "'relhelpers simulate' follows any laws and any size, and gives standard errors."


class DependentPart(Lifetime):
    """A block whose units depend on each other, closed up. `solved` has its availability."""

    def __init__(self, block: Lifetime, repairs: Mapping[Lifetime, Lifetime]) -> None:
        self.block, self.name = block, block.name
        self._has_endless_part = block._has_endless_part
        try:
            self.solved: MarkovSystem = (
                MarkovSystem.of(block)
                if isinstance(block, Markov)
                else PlantChain(Plant([block], repairs=repairs))
            )
        except InputError as error:
            raise not_exact(error, f"The units of {block.name or block!r}") from None

    def __repr__(self) -> str:
        return repr(self.block)

    def _reduce(self) -> Lifetime:
        return self.block


def not_exact(error: InputError, units: str) -> InputError:
    """Why no Markov chain takes these dependent units, and what does."""
    if error.kind == "invalid":
        return error
    return InputError(
        f"{units} depend on each other, so exact results need a Markov chain of exponential "
        f"times. {error.problem}",
        kind=error.kind,
        remedy=SIMULATE,
    )


def loosened(system: Lifetime, repairs: Mapping[Lifetime, Lifetime]) -> Lifetime:
    """The same system without the dependence that has no effect: idle crews and hot spares."""
    restored = restored_parts(system, repairs)

    def simpler(old: Lifetime, new: Lifetime) -> Lifetime:
        if isinstance(new, Crewed):
            return narrowed(new.block, new.crews, repairs)
        if isinstance(new, WarmStandby) and new.dormancy == new.switch == 1 and old in restored:
            return AtLeast(new.needed, new.members).named(new.name)
        return new

    return transformed(system, simpler, repairs.__contains__)


def with_dependent_parts(system: Lifetime, repairs: Mapping[Lifetime, Lifetime]) -> Lifetime:
    """The system with a `DependentPart` for each block whose repaired units are not independent.

    If such a block shares a unit with others, the part grows until it holds all that unit's places.
    """
    restored = restored_parts(system, repairs)
    sources = {part for part in restored if part not in repairs and _is_source(part)}

    @cache
    def closed_up(block: Lifetime, crews: int = 0) -> Lifetime:  # one part in all states
        return DependentPart(Crewed(block, crews) if crews else block, repairs)

    def in_one_state(top: Lifetime) -> Lifetime:
        whole, leaking, roots = mentions(top), set[Lifetime](), set[Lifetime]()
        for part in top.walk():
            if part in sources or any(unit in leaking for unit, _ in part.members):
                own = mentions(part) if part.has_shared else {}
                shared = (each.identity for each in own if getattr(each, "identity", None))
                (roots if all(own[one] == whole[one] for one in shared) else leaking).add(part)

        def is_whole(part: Lifetime) -> bool:
            return part in roots and not is_plain(part)

        def change(old: Lifetime, new: Lifetime) -> Lifetime:
            if old not in roots:
                return new
            if is_whole(old):
                return (
                    closed_up(old.block, old.crews) if isinstance(old, Crewed) else closed_up(old)
                )
            changed = dict(zip(old.members, new.members, strict=True))
            members: list[Copies] = []
            for group in clusters(old.members):
                if any(unit in leaking for unit, _ in group):
                    members.append(Copies(closed_up(alike(old, group)), 1))
                else:
                    members += [changed[member] for member in group]
            return alike(old, members)

        return transformed(top, change, is_whole)

    if not sources:
        return system
    if isinstance(system, Mixture):  # only one member comes about, so they share nothing
        return system._with_members([Copies(in_one_state(unit), 1) for unit, _ in system.members])
    return in_one_state(system)


def _is_source(part: Lifetime) -> bool:
    return isinstance(part, Crewed | Standby | WarmStandby | LoadSharing | Markov)
