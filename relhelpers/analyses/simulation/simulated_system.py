"""A system made ready to simulate: its parts, and in each state the gates that join them."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from relhelpers.analyses.simulation.ageing import Parts, component, contents, inside, same_law
from relhelpers.analyses.simulation.unit_matching import Footprint, Identities, Piece
from relhelpers.errors import InputError
from relhelpers.lifetimes.lifetime import Lifetime, post_order
from relhelpers.methods.tails import Array, Indices

IdleLaws = Sequence[Mapping[str, Lifetime]] | None

_A_LITTLE_MORE = 1 + 1e-12  # so that rounding cannot leave a spent standby member alive


class Gate(NamedTuple):
    """An opened block. It turns the times left to the rows `inputs` into that of `row`."""

    row: int
    inputs: Indices
    block: Any
    needed: int  # 0 for a standby block, a network or a diagram
    switches: list[int]  # a standby block's change-overs
    waits: bool  # whether it lies inside a standby block


class Plant:
    """Rows 0 … `parts.count` − 1 are the parts, and the rest, up to `rows`, a state's gates."""

    def __init__(
        self, systems: Sequence[Lifetime], idle_units_age: bool, idle_laws: IdleLaws
    ) -> None:
        self.systems = systems
        found = Identities(systems, _idle_laws(systems, idle_laws) if idle_units_age else None)
        kinds = Counter(sorted(found.wear.values(), key=lambda kind: bool(kind.laws)))
        self.parts = Parts(kinds, len(systems))
        free = {kind: iter(range(rows.start, rows.stop)) for kind, rows in self.parts.kinds}
        self._part_rows = {footprint: next(free[kind]) for footprint, kind in found.wear.items()}
        self.switches: dict[Hashable, int] = {}
        self.gates: list[list[Gate]] = []
        self._tops: list[int] = []
        standbys = [piece for root in found.roots for piece in _below(root) if _is_standby(piece)]
        self.has_standby = bool(standbys)
        standbys.sort(key=lambda piece: -len(_footprints(piece)))
        for root in found.roots:
            self._add_state(root, standbys if idle_units_age else [])
        self.rows = self.parts.count + max(map(len, self.gates))

    def time_to_failure(self, state: int, left: Array, luck: Array) -> Array:
        """Fill in the gates' rows of `left` from the parts', and give the system's.

        `luck` holds a uniform number for each change-over.
        """
        for row, inputs, block, needed, switches, _ in self.gates[state]:
            times = left[inputs]
            if needed == len(inputs):
                times.min(axis=0, out=left[row])
            elif needed == 1:
                times.max(axis=0, out=left[row])
            elif needed:
                left[row] = np.partition(times, -needed, axis=0)[-needed]
            elif switches:
                reached = np.logical_and.accumulate(luck[switches] < block.switch)
                left[row] = times[0] + times[1:].sum(axis=0, where=reached)
            else:
                left[row] = _longest_lasting_path(block, times)
        system: Array = left[self._tops[state]]
        return system

    def running_times(self, state: int, left: Array, stay: Array) -> Array:
        """How long each part runs in a stay: all of it, unless it has to wait its turn."""
        if not self.has_standby:
            return stay
        running = np.tile(stay, (self.rows, 1))
        for gate in reversed(self.gates[state]):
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
        return running[: self.parts.count]

    def _add_state(self, root: Piece, standbys: list[Piece]) -> None:
        """An idle standby block that ages does so as if it ran: its spares still wait."""
        pieces, taken = _below(root), _footprints(root)
        for block in standbys:
            if taken.isdisjoint(_footprints(block)):
                pieces += _below(block)
                taken |= _footprints(block)
        waiting: set[Piece] = set()
        for piece in reversed(pieces):
            if _is_standby(piece) or piece in waiting:
                waiting.update(piece.members)
        rows: dict[Piece, int] = {}
        gates: list[Gate] = []
        for piece in pieces:
            if len(piece.members) == 1 and piece.unit.kind not in ("network", "diagram"):
                rows[piece] = rows[piece.members[0]]
            elif piece.members:
                row = rows[piece] = self.parts.count + len(gates)
                inputs = np.array([rows[member] for member in piece.members])
                switches = self._change_overs(piece)
                gates.append(
                    Gate(row, inputs, piece.unit, _needed(piece), switches, piece in waiting)
                )
            else:
                rows[piece] = self._part_rows[piece.footprint]
        self.gates.append(gates)
        self._tops.append(rows[root])

    def _change_overs(self, piece: Piece) -> list[int]:
        """A change-over is known by the unit that it starts, so its outcome holds in all states."""
        starts = [member.spans[0][:2] for member in piece.members[1:]] if _is_standby(piece) else []
        return [self.switches.setdefault(unit, len(self.switches)) for unit in starts]


def _below(root: Piece) -> list[Piece]:
    return post_order(root, lambda piece: piece.members)


def _footprints(root: Piece) -> set[Footprint]:
    return {piece.footprint for piece in _below(root) if not piece.members}


def _is_standby(piece: Piece) -> bool:
    return piece.unit.kind == "standby" and piece.count == 1 and len(piece.members) > 1


def _needed(piece: Piece) -> int:
    if piece.count > 1:
        return len(piece.members) if piece.joined == "series" else 1
    needed = getattr(piece.unit, "needed", 0)
    return len(piece.members) if needed and needed == piece.unit.size else int(needed)


def _longest_lasting_path(block: Any, times: Array) -> Any:
    """A path lasts until its first failure, and a network as long as its best path."""
    if block.kind == "network":
        source, sink = block.source, block.sink
        arcs = [(a, b, time) for (a, b, _), time in zip(block.links, times, strict=True)]
        arcs += [] if block.directed else [(b, a, time) for a, b, time in reversed(arcs)]
    else:
        source, sink, own = "in", "out", dict(zip(block.units, times, strict=True))
        arcs = [(a, b, own.get(b, np.inf)) for a, b in block.arrows]
    cut_off = np.zeros(times.shape[1])
    fed = {source: cut_off + np.inf}
    improved = True
    while improved:
        improved = False
        for start, end, time in arcs:
            through = np.minimum(fed.get(start, cut_off), time)
            if (through > fed.get(end, cut_off)).any():
                fed[end], improved = np.maximum(through, fed.get(end, cut_off)), True
        arcs.reverse()
    return fed.get(sink, cut_off)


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
