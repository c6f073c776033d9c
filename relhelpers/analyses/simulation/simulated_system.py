"""A system made ready to simulate: its parts, and in each state the gates that join them."""

import copy
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from relhelpers.analyses.simulation.ageing import (
    Parts,
    component,
    contents,
    inside,
    same_law,
)
from relhelpers.analyses.simulation.duties import lined_up
from relhelpers.analyses.simulation.rough_lives import roughly
from relhelpers.analyses.simulation.unit_matching import Group, Restored, UnitMatching, UnitSet
from relhelpers.errors import InputError
from relhelpers.lifetimes.blocks import AtLeast
from relhelpers.lifetimes.coupled_block import CoupledBlock
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.shared_units import Shared
from relhelpers.lifetimes.standby import Standby
from relhelpers.methods.coupling import Coupling
from relhelpers.methods.graphs import post_order
from relhelpers.methods.tails import Array, Indices, Mask

IdleLaws = Sequence[Mapping[str, Lifetime]] | None

_UNUSED = np.random.default_rng(0)  # the life of a block of independent units draws nothing
A_LITTLE_MORE = 1 + 1e-12  # so that rounding cannot leave a spent part alive


class Gate(NamedTuple):
    """An opened block. It turns the times left to the rows `inputs` into that of `row`."""

    row: int
    inputs: Indices
    block: Any
    needed: int  # 0 for a block that has `switches`, or its own `life`
    switches: list[int]  # the change-overs of a cold standby block whose members run in turn
    waits: bool  # whether it lies inside a standby or load-sharing block
    rule: Coupling | None  # of any other standby block, and of load sharing
    duties: Indices  # the rows that say which members of such a standby block run


class Structure:
    """The gates of one or more states. The first rows are the parts, and the later ones gates."""

    def __init__(self, gates: list[Gate], top: int, parts: int) -> None:
        self.gates, self._top, self._parts = gates, top, parts

    def time_to_failure(
        self, left: Array, trials: Array, running: Callable[[Gate, Mask], Mask] | None = None
    ) -> Array:
        """Fill in the gates' rows of `left` from the parts', and give the system's.

        `trials` holds a uniform number for each change-over. `running` says which of the living
        members of a block with a `rule` run; without it, any may.
        """
        for gate in self.gates:
            row, inputs, block, needed, switches = gate[:5]
            times = left[inputs]
            if running and gate.rule:
                left[row] = running(gate, times > 0).sum(axis=0) >= needed
            elif needed == len(inputs):
                times.min(axis=0, out=left[row])
            elif needed == 1:
                times.max(axis=0, out=left[row])
            elif needed:
                left[row] = np.partition(times, -needed, axis=0)[-needed]
            elif switches:
                reached = np.logical_and.accumulate(trials[switches] < block.switch)
                left[row] = times[0] + times[1:].sum(axis=0, where=reached)
            else:
                left[row] = block.life(times, _UNUSED)
        system: Array = left[self._top].copy()
        return system

    def paces(self, left: Array, duties: Indices, rng: Generator) -> tuple[Mask, Array]:
        """Whether the system works, and the factor on each part's ageing that its blocks set."""
        factors: dict[int, Array] = {}

        def running(gate: Gate, living: Mask) -> Mask:
            assert gate.rule
            if gate.rule.load is not None:
                factors[gate.row] = gate.rule.speeds_at(len(living) - living.sum(axis=0))
                return living
            on_duty = lined_up(gate.rule, living, duties, gate.duties, rng)
            factors[gate.row] = np.where(on_duty, 1, gate.rule.dormancy)
            return on_duty

        works, paces = self.time_to_failure(left, left[:0], running) > 0, np.ones_like(left)
        for gate in reversed(self.gates):
            if gate.rule or gate.waits:
                paces[gate.inputs] = paces[gate.row] * factors.get(gate.row, 1)
        return works, paces[: self._parts]

    def running(self, left: Array, stay: Array) -> Array:
        """How long each part runs in a stay: all of it, unless it has to wait its turn."""
        running = np.tile(stay, (len(left), 1))
        for gate in reversed(self.gates):
            if gate.switches:
                times = left[gate.inputs]
                turns = np.vstack([np.zeros_like(stay), times[:-1].cumsum(axis=0)])
                until = np.minimum(running[gate.row], left[gate.row])
                spent = np.minimum((until - turns) * A_LITTLE_MORE, times * A_LITTLE_MORE)
                # Members beyond a change-over that fails never start.
                beyond = (turns >= left[gate.row]) & (times > 0)
                running[gate.inputs] = np.where(beyond, -1, spent)
            elif gate.waits:
                running[gate.inputs] = running[gate.row]
        return running[: self._parts]


class SimulatedSystem:
    """The `parts` of the states' `lifetimes`, and the structure that joins them in each state.

    Arrays of the time left have `rows` rows, for parts and then gates, and a column for each run.
    It `is_coupled` if any failure or repair may change how fast other parts age. `crews` has the
    rows under each limit, with the limit.
    """

    structure_shares: Array = np.ones(1)  # of the structures that apply at one instant
    switches_fast = False

    def __init__(
        self,
        lifetimes: Sequence[Lifetime],
        idle_units_age: bool,
        idle_laws: IdleLaws,
        restored: Restored | None = None,
    ) -> None:
        self.lifetimes = lifetimes
        idle = _idle_laws(lifetimes, idle_laws) if idle_units_age else None
        found = UnitMatching(lifetimes, idle, restored)
        kinds = Counter(sorted(found.ageing.values(), key=lambda kind: bool(kind.laws)))
        self.parts = Parts(kinds, len(lifetimes))
        free = {kind: iter(range(rows.start, rows.stop)) for kind, rows in self.parts.kinds}
        self._part_rows = {units: next(free[kind]) for units, kind in found.ageing.items()}
        self.switches: dict[Hashable, int] = {}
        self.duties: dict[Hashable, int] = {}
        groups = [group for root in found.roots for group in _below(root)]
        standbys = [group for group in groups if _is_dependent(group)]
        self.is_coupled = any(
            isinstance(group.unit, CoupledBlock)
            or (restored and any(map(restored.restores, contents(group.unit))))
            for group in standbys
        )
        self.has_standby = bool(standbys) and not self.is_coupled
        limits = restored.crews if restored else {}
        crewed = (g for g in groups if g.count == 1 and g.unit.name and g.unit.name in limits)
        self.crews = sorted(
            {(self._rows_in(group), limits[group.unit.name]) for group in crewed}
            | ({(tuple(range(self.parts.count)), limits[None])} if None in limits else set())
        )
        standbys.sort(key=lambda group: -len(_unit_sets(group)))
        self._distinct: dict[Hashable, Structure] = {}
        self.structure_in = [
            self._structure(root, standbys, idle_units_age) for root in found.roots
        ]
        self.structures = list(self._distinct.values())
        self._places = np.array([self.structures.index(each) for each in self.structure_in])
        self.rows = self.parts.count + max(len(each.gates) for each in self.structures)

    @cached_property
    def rough_lives(self) -> list[Lifetime]:
        """Each state's life, well enough to reckon how long the runs will be."""
        return list(map(roughly, self.lifetimes))

    @property
    def can_skip(self) -> bool:
        """Whether the parts age steadily enough for many stays to be drawn at once."""
        has_chains = any(kind.chain for kind, _ in self.parts.kinds)
        return not (self.parts.changing or self.is_coupled or has_chains)

    def switching_fast(self, shares: Array) -> "SimulatedSystem":
        """The limit of ever shorter sojourns: one state, in which all structures apply at once."""
        fast, summed = copy.copy(self), np.bincount(self._places, shares)
        kinds = {kind.averaged(shares): rows.stop - rows.start for kind, rows in self.parts.kinds}
        fast.parts, fast.switches_fast = Parts(kinds, 1), True
        fast.structures = [self.structures[at] for at in np.flatnonzero(summed)]
        fast.structure_shares = summed[summed > 0] / summed.sum()
        if (self.has_standby or self.is_coupled) and len(fast.structures) > 1:
            raise InputError(
                "The states use the units of a standby or load-sharing block in different "
                "structures, so shares alone do not say how they age.",
                kind="unsupported",
                remedy="Give 'transitions' and 'mean_sojourns'.",
            )
        return fast

    def visited_structures(self, states: Indices) -> list[Structure]:
        if self.switches_fast:
            return self.structures
        return [self.structures[at] for at in np.unique(self._places[states])]

    def times_left(
        self, states: Indices, exposure: Array, limits: Array, trials: Array
    ) -> tuple[Array, Array]:
        """The time left to each row if no state changed; and to each structure that applies."""
        left = np.empty((self.rows, len(states)))
        self.parts.time_left(states, exposure, limits, left[: self.parts.count])
        if self.switches_fast or len(self.structures) == 1:
            return left, np.array([each.time_to_failure(left, trials) for each in self.structures])
        lasts = np.empty((1, len(states)))
        for structure, here in self._in_use(states):
            own = left.take(here, axis=1)
            lasts[0, here] = structure.time_to_failure(own, trials.take(here, axis=1))
            if self.has_standby:
                left[:, here] = own
        return left, lasts

    def times_at_pace(
        self, states: Indices, exposure: Array, limits: Array, duties: Indices, rng: Generator
    ) -> tuple[Array, Array, Array]:
        """`times_left` for a coupled system, until any part fails; and the parts' paces."""
        left = np.empty((self.rows, len(states)))
        own = left[: self.parts.count]
        self.parts.time_left(states, exposure, limits, own)
        if len(self.structures) == 1:
            works, paces = self.structures[0].paces(left, duties, rng)
        else:
            works, paces = np.empty(len(states), dtype=bool), np.empty_like(own)
            for structure, here in self._in_use(states):
                these = duties.take(here, axis=1)
                works[here], paces[:, here] = structure.paces(left.take(here, axis=1), these, rng)
                duties[:, here] = these
        return np.fmax(own / paces, 0), np.where(works, np.inf, 0)[None], paces

    def running_times(self, states: Indices, left: Array, stay: Array) -> Array:
        """How long the parts run in a stay: one time a run, or with standby one a part and run."""
        if not self.has_standby:
            return stay
        if len(self.structures) == 1:
            return self.structures[0].running(left, stay)
        running = np.empty((self.parts.count, len(stay)))
        for structure, here in self._in_use(states):
            running[:, here] = structure.running(left.take(here, axis=1), stay[here])
        return running

    def _in_use(self, states: Indices) -> Iterator[tuple[Structure, Indices]]:
        places = self._places[states]
        for at in np.flatnonzero(np.bincount(places)).tolist():
            yield self.structures[at], np.flatnonzero(places == at)

    def _rows_in(self, group: Group) -> tuple[int, ...]:
        return tuple(sorted(self._part_rows[units] for units in _unit_sets(group)))

    def _structure(self, root: Group, standbys: list[Group], idle_units_age: bool) -> Structure:
        """An idle dependent block that ages does so as if it ran: its spares still wait.

        One whose units are idle or used otherwise sets no speeds, but keeps track of its duties.
        """
        groups, taken = _below(root), _unit_sets(root)
        for block in standbys if idle_units_age else ():
            if taken.isdisjoint(_unit_sets(block)):
                groups += _below(block)
                taken |= _unit_sets(block)
        watched: set[Group] = set()
        taken = {units for group in groups if _is_dependent(group) for units in _unit_sets(group)}
        for block in standbys if self.is_coupled else ():
            if taken.isdisjoint(_unit_sets(block)):
                groups += _below(block)
                watched.update(_below(block))
                taken |= _unit_sets(block)
        waiting: set[Group] = set()
        for group in reversed(groups):
            if _is_dependent(group) or group in waiting:
                waiting.update(group.members)
        rows: dict[Group, int] = {}
        gates: list[Gate] = []
        for group in groups:
            if len(group.members) == 1 and _needed(group):
                rows[group] = rows[group.members[0]]
            elif group.members:
                row = rows[group] = self.parts.count + len(gates)
                inputs = np.array([rows[member] for member in group.members])
                rule = _rule(group.unit) if self.is_coupled and _is_dependent(group) else None
                if rule and group in watched:
                    rule = rule._replace(dormancy=1.0, load=rule.load and 0.0)
                needed = rule.needed if rule else _needed(group)
                switches = [] if rule else self._change_overs(group)
                duties = np.array(self._duties(group) if rule and rule.load is None else [], int)
                waits = group in waiting
                gates.append(Gate(row, inputs, group.unit, needed, switches, waits, rule, duties))
            else:
                rows[group] = self._part_rows[group.unit_set]
        key = (
            rows[root],
            *(
                (
                    tuple(gate.inputs),
                    gate.needed or gate.block.settings,
                    *gate.switches,
                    gate.waits,
                    gate.rule,
                )
                for gate in gates
            ),
        )
        return self._distinct.setdefault(key, Structure(gates, rows[root], self.parts.count))

    def _change_overs(self, group: Group) -> list[int]:
        """A change-over is known by the unit that it starts, so its outcome holds in all states."""
        starts = (
            [member.spans[0][:2] for member in group.members[1:]] if _is_dependent(group) else []
        )
        return [self.switches.setdefault(unit, len(self.switches)) for unit in starts]

    def _duties(self, group: Group) -> list[int]:
        """A member is known by its first unit, so it keeps its duty from state to state."""
        firsts = [member.spans[0][:2] for member in group.members]
        return [self.duties.setdefault(key, len(self.duties)) for key in (*firsts, tuple(firsts))]


def _below(root: Group) -> list[Group]:
    return post_order(root, lambda group: group.members)


def _unit_sets(root: Group) -> set[UnitSet]:
    return {group.unit_set for group in _below(root) if not group.members}


def _is_dependent(group: Group) -> bool:
    """Whether this is one opened block whose members set each other's ageing."""
    fewest = 1 if isinstance(group.unit, CoupledBlock) else 2
    is_open = group.count == 1 and len(group.members) >= fewest
    return is_open and isinstance(group.unit, Standby | CoupledBlock)


def _rule(block: Standby | CoupledBlock) -> Coupling:
    if isinstance(block, CoupledBlock):
        return block.rule
    return Coupling(1, sum(count for _, count in block.members), switch=block.switch)


def _needed(group: Group) -> int:
    if group.count > 1:
        return len(group.members) if group.joined == "series" else 1
    block = group.unit
    if type(block) is AtLeast:
        return len(group.members) if block.needed == block.size else block.needed
    return int(isinstance(block, Shared | Standby) and len(group.members) == 1)


def _idle_laws(systems: Sequence[Lifetime], given: IdleLaws) -> list[dict[Hashable, Lifetime]]:
    """Each component's law in each state: as given, as in use there, or as everywhere else."""
    if given is not None and len(given) != len(systems):
        raise InputError(f"idle_laws needs a mapping for each of the {len(systems)} states.")
    used = [{component(p): p for p in contents(system) if not inside(p)} for system in systems]
    anywhere = {name: law for laws in used for name, law in laws.items()}
    varying = {
        name for laws in used for name, law in laws.items() if not same_law(law, anywhere[name])
    }
    own = [{**laws, **(given[at] if given else {})} for at, laws in enumerate(used)]
    for name in (name for name in anywhere if name in varying):
        if any(name not in laws for laws in own):
            raise InputError(
                f"'{name}' has different laws in different states, so it is not clear how it ages "
                "where it is not used. Give its law there in idle_laws."
            )
    return [anywhere | laws for laws in own]
