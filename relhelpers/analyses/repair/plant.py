"""What a repair analysis is given, and what any repaired system can answer."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.analyses.operation_process import OperationProcess
from relhelpers.analyses.proof_test_schedule import ProofTest
from relhelpers.analyses.regrouping import mentions
from relhelpers.analyses.repair.crews import with_crews
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import form_of
from relhelpers.lifetimes.laws import DEAD, Constant
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.methods.tails import Array


@dataclass(frozen=True, eq=False)
class Plant:
    """A system in each operation state, and either its `renewal` or its components' `repairs`.

    `idle_laws` gives each component's law in each state, if units age where they are not used.
    `repairs` go by a component or its name, and `crews` by a block's name, or None for all units.
    """

    systems: Sequence[Lifetime]
    process: OperationProcess | None = None
    renewal: Lifetime | None = None
    repairs: Mapping[Any, Lifetime] = field(default_factory=dict)
    idle_laws: Sequence[Mapping[str, Lifetime]] | None = None
    crews: Mapping[str | None, int] = field(default_factory=dict)
    tests: Mapping[str, ProofTest] = field(default_factory=dict)

    @cached_property
    def shares(self) -> dict[int, float]:
        """The share of time of each state that has any, by its place in `systems`."""
        shares = [1.0] if self.process is None else self.process.shares.tolist()
        return {state: share for state, share in enumerate(shares) if share}

    @cached_property
    def in_use(self) -> list[Lifetime]:
        """The systems of the states that have a share."""
        return [self.systems[state] for state in self.shares]

    def with_crews(self, crews: Mapping[str | None, int]) -> "Plant":
        """The same plant with these crews, or with none if no unit would ever wait for them."""
        units = {name: Counter[str]() for name in crews}
        for system in self.in_use if crews else ():
            blocks = {part.name: part for part in system.walk() if part.name} | {None: system}
            for name in units.keys() & blocks.keys():
                own = Counter[str]()
                for part, count in mentions(blocks[name]).items():
                    if (
                        isinstance(part, Lifetime)
                        and not part.members
                        and part.name in self.repairs
                    ):
                        own[str(part.name)] += count
                # Under a shared block, the units of two states may be other ones.
                is_apart = name is None and any(
                    p.identity and p.members[0].unit.members for p in system.walk()
                )
                units[name] = units[name] + own if is_apart else units[name] | own
        waits = any(units[name].total() > count for name, count in crews.items())
        return replace(self, crews=crews if waits else {})

    @property
    def may_be_simulated(self) -> bool:
        """Whether a simulation stands in, unasked, where no exact method takes it."""
        return bool(self.switches or self.backups) and not self.is_dependent

    @cached_property
    def crewed(self) -> list[Lifetime]:
        """Those systems, with each block that has its own crews marked as `Crewed`."""
        return [with_crews(system, self.crews) for system in self.in_use]

    @cached_property
    def restored(self) -> set[str]:
        """The components that are repaired, and the Markov blocks that have a way back."""
        back = (name for name, laws in self.components.items() if has_way_back(laws[0]))
        return {*self.repairs, *back}

    @cached_property
    def is_dependent(self) -> bool:
        """Whether it has crews, repair inside a dependent block, or a Markov block's way back."""
        return bool(self.crews) or any(
            isinstance(part, DependentBlock | Markov)
            for system in self.in_use
            for part in restored_parts(system, self.repairs)
        )

    @property
    def move_frequencies(self) -> Array:
        """How often, per unit of time, each state in use is followed by each."""
        process, states = self.process, list(self.shares)
        assert process and process.transitions is not None and process.mean_sojourns is not None
        visits = process.shares[states] / process.mean_sojourns[states]
        return np.asarray(visits[:, None] * process.transitions[np.ix_(states, states)])

    @property
    def switches(self) -> bool:
        """Whether a change of state ever changes the structure or a law."""
        return len(set(self.in_use)) > 1

    @property
    def switches_fast(self) -> bool:
        """Whether it switches, and only the shares are known."""
        return self.switches and self.process is not None and self.process.transitions is None

    @property
    def is_renewed_at_once(self) -> bool:
        """Whether renewal takes no time."""
        return self.renewal is not None and bool(self.renewal.sf(0) == 0)

    def laws_of(self, name: Any, used: Mapping[int, Lifetime]) -> list[Lifetime | None]:
        """A unit's law in each state in use: as `used` there, as idle, or None if it rests."""
        return [
            used.get(at) or (self.idle_laws[state].get(name) if self.idle_laws else None)
            for at, state in enumerate(self.shares)
        ]

    def has_one_law_each(self, groups: Iterable[Any]) -> bool:
        """Whether each of these groups of units ages alike in all states."""
        laws = (self.laws_of(group.component.name, group.laws) for group in groups)
        return all(len({law and form_of(law) for law in own}) == 1 for own in laws)

    @property
    def cycles(self) -> list[tuple[Lifetime, Lifetime]]:
        """Each life that is restored, with its repair time."""
        if self.renewal is not None:
            return [(system, self.renewal) for system in self.in_use]
        repairs = self.repairs_in_use.items()
        return [(law, time) for name, time in repairs for law in set(self.components[name])]

    @cached_property
    def components(self) -> dict[str, list[Lifetime]]:
        """Each component's laws, over the states in use."""
        found: dict[str, list[Lifetime]] = {}
        for part in (part for system in self.in_use for part in system.walk()):
            if not part.members:
                found.setdefault(part.name or repr(part), []).append(part)
        for name, laws in found.items() if self.idle_laws else ():
            laws += filter(None, self.laws_of(name, {}))
        return found

    @property
    def repairs_in_use(self) -> dict[str, Lifetime]:
        """The repairs of the components that some state in use has."""
        return {name: law for name, law in self.repairs.items() if name in self.components}

    @property
    def crews_in_use(self) -> dict[str | None, int]:
        """The crews of the whole plant, and of the blocks that some state in use has."""
        names = {None, *(part.name for system in self.in_use for part in system.walk())}
        return {name: count for name, count in self.crews.items() if name in names}

    @cached_property
    def constants(self) -> list[str]:
        """The components that may be failed from the start, and never fail later."""
        return sorted(
            name
            for name, laws in self.components.items()
            if all(isinstance(law, Constant) for law in laws) and any(law.cdf(0) for law in laws)
        )

    @cached_property
    def never_repaired(self) -> list[str]:
        """The components that age, and that nothing restores."""
        return sorted(self._ageing - self.restored) if self.renewal is None else []

    @cached_property
    def _ageing(self) -> set[str]:
        return {
            name
            for name, laws in self.components.items()
            if any(law.cdf(np.inf) > law.cdf(0) for law in dict.fromkeys(laws))
        }

    @cached_property
    def backups(self) -> list[str]:
        """The constant components that a block with ageing members can work without.

        Renewal leaves them as they are. If it drew them anew, the system would be renewed until
        it had a good one, and then never fail again.
        """
        found: set[str | None] = set()
        for system in self.in_use if self.renewal is not None and self.constants else ():
            ages: dict[Lifetime, bool] = {}
            for part in system.walk():
                if not part.members:
                    ages[part] = (part.name or repr(part)) in self._ageing
                    continue
                ages[part] = any(ages[unit] for unit, _ in part.members)
                for at, (unit, _) in enumerate(part.members if ages[part] else ()):
                    if not ages[unit] and _can_work_without(part, at):
                        found.update(inner.name for inner in unit.walk())
        return [name for name in self.constants if name in found]

    @property
    def redrawn(self) -> list[str]:
        """The constant components that each renewal tries anew, as a failure to start."""
        constants = self.constants if self.renewal is not None else []
        return [name for name in constants if name not in self.backups]


def has_way_back(part: Lifetime) -> bool:
    """Whether this is a Markov block that can work again after a failure."""
    return isinstance(part, Markov) and part.has_way_back


def restored_parts(system: Lifetime, repaired: Collection[Any]) -> set[Lifetime]:
    """The parts that are `repaired`, by name or not, or have a way back; and their blocks."""
    found: set[Lifetime] = set()
    for part in system.walk():
        is_own = part in repaired or part.name in repaired or has_way_back(part)
        if is_own or any(unit in found for unit, _ in part.members):
            found.add(part)
    return found


def _can_work_without(block: Lifetime, member: int) -> bool:
    """Whether the block may work when one copy of this member has failed."""
    members = list(block.members)
    unit, count = members[member]
    members[member : member + 1] = [Copies(DEAD, 1), *[Copies(unit, count - 1)] * (count > 1)]
    return bool(block._with_members(members).sf(0) > 0)


class Repaired(Protocol):
    """The questions that every repaired system answers. `RenewedSystem` explains each."""

    def availability(self, t: ArrayLike) -> Any: ...
    def unavailability(self, t: ArrayLike) -> Any: ...
    def expected_failures(self, t: ArrayLike) -> Any: ...
    def steady_availability(self) -> float: ...
    def steady_unavailability(self) -> float: ...
    def failure_frequency(self) -> float: ...
    def mean_up_time(self) -> float: ...
    def mean_down_time(self) -> float: ...
    def _for_good(self, up: bool) -> float:
        """The chance that it comes to work for ever, or to be down for ever."""
