"""A system made ready to simulate: its parts, and in each state the gates that join them."""

import copy
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from relhelpers.analyses.simulation.ageing import (
    Parts,
    component,
    contents,
    inside,
    same_law,
)
from relhelpers.analyses.simulation.unit_matching import Group, Restored, UnitMatching, UnitSet
from relhelpers.errors import InputError
from relhelpers.lifetimes.blocks import AtLeast
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.shared_units import Shared
from relhelpers.lifetimes.standby import Standby
from relhelpers.methods.graphs import post_order
from relhelpers.methods.tails import Array, Indices

IdleLaws = Sequence[Mapping[str, Lifetime]] | None

_UNUSED = np.random.default_rng(0)  # the life of a block of independent units draws nothing
_A_LITTLE_MORE = 1 + 1e-12  # so that rounding cannot leave a spent standby member alive


class Gate(NamedTuple):
    """An opened block. It turns the times left to the rows `inputs` into that of `row`."""

    row: int
    inputs: Indices
    block: Any
    needed: int  # 0 for a standby block, and for one that has its own rule
    switches: list[int]  # a standby block's change-overs
    waits: bool  # whether it lies inside a standby block


class Structure:
    """The gates of one or more states. The first rows are the parts, and the later ones gates."""

    def __init__(self, gates: list[Gate], top: int, parts: int) -> None:
        self.gates, self._top, self._parts = gates, top, parts

    def time_to_failure(self, left: Array, trials: Array) -> Array:
        """Fill in the gates' rows of `left` from the parts', and give the system's.

        `trials` holds a uniform number for each change-over.
        """
        for row, inputs, block, needed, switches, _ in self.gates:
            times = left[inputs]
            if needed == len(inputs):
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

    def running(self, left: Array, stay: Array) -> Array:
        """How long each part runs in a stay: all of it, unless it has to wait its turn."""
        running = np.tile(stay, (len(left), 1))
        for gate in reversed(self.gates):
            if gate.switches:
                times = left[gate.inputs]
                turns = np.vstack([np.zeros_like(stay), times[:-1].cumsum(axis=0)])
                until = np.minimum(running[gate.row], left[gate.row])
                spent = np.minimum((until - turns) * _A_LITTLE_MORE, times * _A_LITTLE_MORE)
                # Members beyond a change-over that fails never start.
                beyond = (turns >= left[gate.row]) & (times > 0)
                running[gate.inputs] = np.where(beyond, -1, spent)
            elif gate.waits:
                running[gate.inputs] = running[gate.row]
        return running[: self._parts]


class SimulatedSystem:
    """The `parts` of the states' `lifetimes`, and the structure that joins them in each state.

    Arrays of the time left have `rows` rows, for parts and then gates, and a column for each run.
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
        standbys = [group for root in found.roots for group in _below(root) if _is_standby(group)]
        self.has_standby = bool(standbys)
        standbys.sort(key=lambda group: -len(_unit_sets(group)))
        self._distinct: dict[Hashable, Structure] = {}
        self.structure_in = [
            self._structure(root, standbys if idle_units_age else []) for root in found.roots
        ]
        self.structures = list(self._distinct.values())
        self._places = np.array([self.structures.index(each) for each in self.structure_in])
        self.rows = self.parts.count + max(len(each.gates) for each in self.structures)

    def switching_fast(self, shares: Array) -> "SimulatedSystem":
        """The limit of ever shorter sojourns: one state, in which all structures apply at once."""
        fast, summed = copy.copy(self), np.bincount(self._places, shares)
        kinds = {kind.averaged(shares): rows.stop - rows.start for kind, rows in self.parts.kinds}
        fast.parts, fast.switches_fast = Parts(kinds, 1), True
        fast.structures = [self.structures[at] for at in np.flatnonzero(summed)]
        fast.structure_shares = summed[summed > 0] / summed.sum()
        if self.has_standby and len(fast.structures) > 1:
            raise InputError(
                "The states use the units of a standby block in different structures, so shares "
                "alone do not say how its spares age.",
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

    def _structure(self, root: Group, standbys: list[Group]) -> Structure:
        """An idle standby block that ages does so as if it ran: its spares still wait."""
        groups, taken = _below(root), _unit_sets(root)
        for block in standbys:
            if taken.isdisjoint(_unit_sets(block)):
                groups += _below(block)
                taken |= _unit_sets(block)
        waiting: set[Group] = set()
        for group in reversed(groups):
            if _is_standby(group) or group in waiting:
                waiting.update(group.members)
        rows: dict[Group, int] = {}
        gates: list[Gate] = []
        for group in groups:
            if len(group.members) == 1 and _needed(group):
                rows[group] = rows[group.members[0]]
            elif group.members:
                row = rows[group] = self.parts.count + len(gates)
                inputs = np.array([rows[member] for member in group.members])
                switches = self._change_overs(group)
                gates.append(
                    Gate(row, inputs, group.unit, _needed(group), switches, group in waiting)
                )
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
                )
                for gate in gates
            ),
        )
        return self._distinct.setdefault(key, Structure(gates, rows[root], self.parts.count))

    def _change_overs(self, group: Group) -> list[int]:
        """A change-over is known by the unit that it starts, so its outcome holds in all states."""
        starts = [member.spans[0][:2] for member in group.members[1:]] if _is_standby(group) else []
        return [self.switches.setdefault(unit, len(self.switches)) for unit in starts]


def _below(root: Group) -> list[Group]:
    return post_order(root, lambda group: group.members)


def _unit_sets(root: Group) -> set[UnitSet]:
    return {group.unit_set for group in _below(root) if not group.members}


def _is_standby(group: Group) -> bool:
    return isinstance(group.unit, Standby) and group.count == 1 and len(group.members) > 1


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
