"""The family of minimal cut sets of any lifetime, from those of its members."""

from collections.abc import Sequence

from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import Block, DependentBlock
from relhelpers.lifetimes.blocks import AtLeast
from relhelpers.lifetimes.coupled_block import CoupledBlock
from relhelpers.lifetimes.decision_block import Chance, Decision
from relhelpers.lifetimes.laws import DEAD, PERFECT
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.lifetimes.networks import Network, Wired
from relhelpers.lifetimes.shared_structure import Steps, Translation
from relhelpers.lifetimes.shared_units import Shared
from relhelpers.lifetimes.standby import Standby, WarmStandby, standby
from relhelpers.methods import life_rules
from relhelpers.methods.graphs import post_order
from relhelpers.methods.minimal_sets import minimal_sets
from relhelpers.methods.set_families import Event, Family, Vote
from relhelpers.methods.tails import complement

MOST_CHANGE_OVERS = 30

_MOST_LISTED = 30_000  # gates, for the copies of one block that holds shared units


class BlockSets:
    """Finds families at one time. It notes the blocks whose units are not independent."""

    def __init__(self, time: float, most_nodes: int) -> None:
        self.time, self.most_nodes = time, most_nodes
        self.coupled: dict[str, None] = {}  # whose sets' probabilities are scaled
        self.whole: dict[str, None] = {}  # that stand as one event
        self._solved: dict[Lifetime, Lifetime] = {}
        self._found: dict[Lifetime, Family | None] = {}

    def of(self, system: Lifetime) -> Family | None:
        """The system's cut sets; None if it has failed while all its units work."""
        system = _with_event_names(system)
        for part in post_order(system, self._below):
            if part not in self._found:
                self._found[part] = self._family(part)
        return self._found[system]

    def _below(self, part: Lifetime) -> list[Lifetime]:
        if part in self._found:
            return []
        if part.has_shared:
            gates = _Listing(part)
            self._solved[part] = Decision(gates.function, [Copies(one, 1) for one in gates.units])
        elif isinstance(part, AtLeast | Decision | Standby | CoupledBlock):
            return [unit for unit, _ in part.members]
        elif not isinstance(part, Block) or isinstance(part, DependentBlock | Mixture):
            return []
        elif part._inner is None and len(part.members) > life_rules.MOST_UNITS:
            raise InputError(
                f"The cut sets of '{_label(part)}' are found by trying all states of its units, "
                f"so it may have at most {life_rules.MOST_UNITS}.",
                kind="too large",
                name=_label(part),
                remedy="Write it as a fault tree, or split it.",
            )
        else:
            inner = part._inner or part._assembled(part.each_unit)
            if not inner.members and inner not in part.each_unit:  # its units decide nothing
                inner = PERFECT if inner.sf(0) else DEAD
            self._solved[part] = inner
        return [self._solved[part]]

    def _family(self, part: Lifetime) -> Family | None:
        if part in self._solved:
            return self._found[self._solved[part]]
        if part is PERFECT or part is DEAD:
            return Family() if part is PERFECT else None
        if isinstance(part, Decision):
            units = [family for family, _ in self._members(part.members)]
            return minimal_sets(part.diagram, units, self.most_nodes)
        if isinstance(part, AtLeast):
            return Vote(part.size - part.needed + 1, self._members(part.members))
        if isinstance(part, Standby | CoupledBlock):
            return self._with_spares(part)
        if isinstance(part, DependentBlock):
            self.whole[_label(part)] = None
        return Event(_label(part), float(part.cdf(self.time)))

    def _members(self, members: Sequence[Copies]) -> list[tuple[Family, int]]:
        found = []
        for unit, count in members:
            if (family := self._found[unit]) is None:
                raise InputError(
                    f"The block '{_label(unit)}' never works, so it has no cut sets.",
                    name=_label(unit),
                    remedy="Mend it, or leave it out.",
                )
            found.append((family, count))
        return found

    def _with_spares(self, block: Standby | CoupledBlock) -> Family:
        """Too many units fail; or some do, and then a change-over."""
        self.coupled[_label(block)] = None
        if not isinstance(block, Standby | WarmStandby) or block.switch == 1:
            return self._coupled_vote(block)
        if sum(count for _, count in block.members) - block.needed > MOST_CHANGE_OVERS:
            raise InputError(
                f"'{_label(block)}' has over {MOST_CHANGE_OVERS} change-overs that can fail, "
                "which is the limit for cut sets.",
                kind="too large",
                name=_label(block),
                remedy="Use fewer spares, or a perfect switch.",
            )
        units, ways = block.each_unit, []
        for used in range(block.needed, len(units) + 1):
            first = standby(*units[:used], dormancy=block.dormancy, needed=block.needed)
            ways.append(self._coupled_vote(first))
            if used < len(units):
                number = f" {used - block.needed + 1}" * (len(units) > block.needed + 1)
                switch = Event(f"{_label(block)} change-over{number}", complement(block.switch))
                ways[-1] = Vote(2, [(ways[-1], 1), (switch, 1)])
        return Vote(1, [(way, 1) for way in ways])

    def _coupled_vote(self, block: Standby | CoupledBlock) -> Family:
        """The sets of the same units if they were independent, scaled to the block's true risk."""
        plain = AtLeast(block.needed, block.members)
        risk = float(plain.cdf(self.time))
        factor = float(block.cdf(self.time)) / risk if risk else 1.0
        return Vote(plain.size - plain.needed + 1, self._members(block.members), factor)


class _Listing(Translation):
    """Gates in which no physical unit lies within two of the `units`, as cut sets require."""

    def __init__(self, system: Lifetime) -> None:
        self._system = system
        super().__init__(system, least_listed=_MOST_LISTED)
        if any(isinstance(unit, Chance) for unit in self.units):
            raise InputError(
                f"'{_label(system)}' has a shared unit within a mixture, so it has no cut sets.",
                kind="unsupported",
                remedy="Ask for those of each member of the mixture.",
            )
        # Copies may stay unlisted only if they are asked one question, as behind a common supply.
        for kind, _, detail in self._logic.gates:
            if kind == "choice" or (kind == "vote" and len(detail[1]) > 1):
                raise self._refusal()

    def _asked(self, part: Lifetime, known: dict[Lifetime, int]) -> Steps:
        if not all(isinstance(one, AtLeast | Shared) for one in part.walk() if one.has_shared):
            raise self._refusal()
        return (yield from super()._asked(part, known))

    def _refusal(self) -> InputError:
        return InputError(
            f"'{_label(self._system)}' has too many copies round its shared units for their cut "
            "sets to be found.",
            kind="too large",
            remedy="Lower the numbers of copies to some hundreds.",
        )


def _with_event_names(system: Lifetime) -> Lifetime:
    """The same system, with each law named as its shared unit, box or basic event is."""
    new: dict[Lifetime, Lifetime] = {}
    for part in system.walk():
        members = [Copies(new.get(unit, unit), count) for unit, count in part.members]
        names: Sequence[str | None] = [part.name] if isinstance(part, Shared) else []
        if isinstance(part, Wired) and not isinstance(part, Network):
            names = part.labels
        for at, name in enumerate(names):
            if not (unit := members[at].unit).members and name not in (None, unit.name):
                members[at] = Copies(unit.named(name), 1)
        if members != list(part.members):
            new[part] = part._with_members(members)
    return new.get(system, system)


def _label(part: Lifetime) -> str:
    return str(part.name or (part.kind if part.members else repr(part)))
