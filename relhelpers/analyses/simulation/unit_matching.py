"""Which units are the same from state to state, and how few parts can stand for them.

The k-th unit of a component, counted depth first, is one physical unit in every state. Each state's
system starts as one piece, and a piece is opened only where the states disagree about it. So units
that always work together stay one part, be they a billion.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

from relhelpers.analyses.simulation.ageing import Wear, common_wear, component, contents, inside
from relhelpers.errors import InputError
from relhelpers.lifetimes.blocks import AtLeast
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.shared_units import has_own_name

MOST_PIECES = 100_000

Span = tuple[Hashable, int, int]  # a component, and a range of its units
Footprint = frozenset[Span]


@dataclass(eq=False)
class Piece:
    """`count` neighbouring copies of a unit in one state's system, joined in series or parallel."""

    unit: Any
    count: int = 1
    joined: str = "series"
    owner: Hashable = None  # a shared block that numbers its units apart from all others
    spans: list[Span] = field(default_factory=list)
    members: list["Piece"] = field(default_factory=list)  # none until it is opened

    @cached_property
    def footprint(self) -> Footprint:
        return frozenset(self.spans)


class Identities:
    """`roots` are the states' systems as trees of pieces; `wear` has each closed footprint's."""

    def __init__(
        self, systems: Sequence[Lifetime], idle: Sequence[Mapping[Hashable, Lifetime]] | None
    ) -> None:
        self._idle = idle
        self._sizes: dict[int, Counter[Hashable]] = {}
        self._heights: dict[int, int] = {}
        self._known: dict[Hashable, Wear | None] = {}
        self._names: dict[object, Hashable] = {}  # of shared units, as first met
        apart: set[Hashable] = set()
        for part in (part for system in systems for part in contents(system)):
            self._measure(part)
            if part.kind == "shared" and part.identity not in self._names:
                self._names[part.identity] = component(part)
                apart.update([part.name] if has_own_name(part) else [])
        while True:
            self._made = 0
            places: defaultdict[Hashable, set[Hashable]] = defaultdict(set)
            self.roots = [Piece(system) for system in systems]
            closed = [self._number(root, apart, places) for root in self.roots]
            # A shared block is one unit even if the states reach it at different counts.
            if not (moved := {name for name in places if len(places[name]) > 1} - apart):
                break
            apart |= moved
        self.wear = self._settle(closed)

    def _measure(self, part: Lifetime) -> None:
        if id(part) in self._sizes:
            return
        if part.has_shared and not inside(part):
            raise InputError(f"A shared unit inside a {part.kind} cannot be simulated.")
        size = self._sizes[id(part)] = Counter(() if inside(part) else [component(part)])
        for unit, count in inside(part):
            size.update({name: count * units for name, units in self._sizes[id(unit)].items()})
        below = (self._heights[id(unit)] for unit, _ in inside(part))
        self._heights[id(part)] = 1 + max(below, default=0)

    def _number(
        self, root: Piece, apart: set[Hashable], places: Mapping[Hashable, set[Hashable]]
    ) -> list[Piece]:
        """Open all that holds a shared unit, which is counted at its first mention alone."""
        counted: Counter[Hashable] = Counter()
        met: dict[object, Piece] = {}
        closed, stack = [], [root]
        while stack:
            piece = stack.pop()
            if not piece.unit.has_shared:
                self._place(piece, counted)
                closed.append(piece)
            elif piece.unit.identity in met:
                piece.members = met[piece.unit.identity].members
            else:
                self._divide(piece, range(1, piece.count))
                if piece.unit.kind == "shared":
                    met[piece.unit.identity], name = piece, self._names[piece.unit.identity]
                    owner = piece.members[0].owner = name if name in apart else piece.owner
                    keys = [(owner, each) for each in self._sizes[id(piece.unit)]]
                    places[name].add(frozenset((key, counted[key]) for key in keys))
                stack += reversed(piece.members)
        return closed

    def _place(self, piece: Piece, counted: Counter[Hashable]) -> None:
        for name, units in self._sizes[id(piece.unit)].items():
            key = (piece.owner, name)
            piece.spans.append((key, counted[key], counted[key] + piece.count * units))
            counted[key] += piece.count * units

    def _divide(self, piece: Piece, cuts: Sequence[int]) -> None:
        """Cut copies into shorter runs, or open a single block into its members."""
        unit = piece.unit
        if piece.count > 1:
            self._allow(len(cuts) + 1, unit)
            runs = [end - start for start, end in pairwise([0, *cuts, piece.count])]
            piece.members = [Piece(unit, count, piece.joined, piece.owner) for count in runs]
            return
        joined = ""
        if isinstance(unit, AtLeast) and unit.needed in (1, unit.size):
            joined = "series" if unit.needed == unit.size else "parallel"
        for member, count in inside(unit):
            pieces = 1 if joined else count
            self._allow(pieces, member)
            piece.members += [
                Piece(member, count // pieces, joined, piece.owner) for _ in range(pieces)
            ]

    def _allow(self, pieces: int, unit: Lifetime) -> None:
        self._made += pieces
        if self._made > MOST_PIECES:
            raise InputError(
                f"The states use the units of '{unit.name or unit}' in different ways, so each "
                f"must be followed apart, and over all states that makes more than "
                f"{MOST_PIECES:,} parts. Lower the counts, or use the same block in each state."
            )

    def _settle(self, closed: list[list[Piece]]) -> dict[Footprint, Wear]:
        while True:
            uses: defaultdict[Footprint, dict[int, Piece]] = defaultdict(dict)
            edges: defaultdict[Hashable, set[int]] = defaultdict(set)
            for state, pieces in enumerate(closed):
                for piece in pieces:
                    uses[piece.footprint][state] = piece
                    for key, start, end in piece.spans:
                        edges[key].update((start, end))
            ordered = {key: sorted(points) for key, points in edges.items()}
            disputed = _disputed(uses, ordered)
            if not disputed:
                wear = {mark: self._wear(use, len(closed)) for mark, use in uses.items()}
                for mark in (mark for mark in uses if wear[mark] is None):
                    tallest = max(map(self._height, uses[mark].values()))
                    for piece in uses[mark].values():
                        if self._height(piece) == tallest:
                            disputed[piece] = range(1, piece.count)
                if not disputed:
                    return {mark: kind for mark, kind in wear.items() if kind}
            for piece, cuts in disputed.items():
                self._divide(piece, cuts)
                counted = Counter({key: start for key, start, _ in piece.spans})
                for member in piece.members:
                    self._place(member, counted)
            closed = [[new for old in pieces for new in old.members or [old]] for pieces in closed]

    def _height(self, piece: Piece) -> tuple[int, bool]:
        return self._heights[id(piece.unit)], piece.count > 1

    def _wear(self, use: Mapping[int, Piece], states: int) -> Wear | None:
        key = tuple((at, id(p.unit), p.count, p.count > 1 and p.joined) for at, p in use.items())
        if key not in self._known:
            blocks = [_as_block(use[at]) if at in use else None for at in range(states)]
            self._known[key] = common_wear(blocks, self._idle)
        return self._known[key]


def _disputed(
    uses: Mapping[Footprint, Mapping[int, Piece]], edges: Mapping[Hashable, list[int]]
) -> dict[Piece, Sequence[int]]:
    """The pieces of which some state uses only a part, each with where to cut its copies."""
    holders: defaultdict[Span, list[Footprint]] = defaultdict(list)
    for footprint in uses:
        for span in footprint:
            holders[span].append(footprint)
    disputed: dict[Piece, Sequence[int]] = {}
    for footprint, use in uses.items():
        crossings = [
            (edge - start, end - start)
            for key, start, end in footprint
            for edge in edges[key][bisect_right(edges[key], start) : bisect_left(edges[key], end)]
        ]
        others = {other for span in footprint for other in holders[span]}
        if crossings or not all(footprint <= other for other in others):
            for piece in use.values():
                count = piece.count
                cuts = {at * count // whole for at, whole in crossings}
                cuts |= {-(-at * count // whole) for at, whole in crossings}
                disputed[piece] = sorted(cuts - {0, count}) or range(1, count)
    return disputed


def _as_block(piece: Piece) -> Lifetime:
    unit: Lifetime = piece.unit
    if piece.count == 1:
        return unit
    needed = piece.count if piece.joined == "series" else 1
    return AtLeast(needed, [Copies(unit, piece.count)], piece.joined)
