"""A fault tree in the symbols of IEC 61025, cut into panels that transfer symbols join.

A panel starts from one gate and takes in the gates below it, nearest first, while they fit.
"""

import re
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from relhelpers.methods.graphs import post_order
from relhelpers.methods.tree_logic import Formula, TreeLogic
from relhelpers.show.diagrams.panels import WIDTH
from relhelpers.show.diagrams.shapes import Shape, wire, words
from relhelpers.show.style import COLOURS, INK, MUTED, TINT, text_width, wrapped

HEIGHT = 480.0  # of a panel, in points
LEGEND = "Each box is an event, above its gate; a circle marks a basic event."
TRANSFERS = "A triangle stands for the gate that has its number at its side."

_NARROWEST, _WIDEST = 32.0, 76.0  # of a box
_GAP, _DROP, _TRUNK = 5.0, 12.0, 6.0
_SIZE, _LEAD = 7.0, 8.5
_STACKS = (1, 2, 3, 4, 6, 9, 12)  # how many of a gate's inputs may stand one under another
_MOST_INPUTS = 50
_OR = "M-13 22Q-13 7 0 0Q13 7 13 22Q0 15 -13 22Z"
# Each outline hangs from (0, 0), with its height and its word.
_SYMBOLS = {
    "and": ("M-13 21V13A13 13 0 0 1 13 13V21Z", 21, "AND"),
    "or": (_OR, 18.5, "OR"),
    "at_least": (_OR, 18.5, ""),
    "xor": (_OR + "M-13 25Q0 18 13 25", 21.5, "XOR"),
    "not": ("M0 0a2.5 2.5 0 0 0 0 5a2.5 2.5 0 0 0 0 -5M0 5L15 24H-15Z", 24, "NOT"),
    "true": ("M0 0L13 7V19H-13V7Z", 19, "true"),
    "false": ("M0 0L13 7V19H-13V7Z", 19, "false"),
    "event": ("M0 0a5.5 5.5 0 0 0 0 11a5.5 5.5 0 0 0 0 -11Z", 11, ""),
    "transfer": ("M0 0L12 17H-12Z", 17, ""),
}

Input = str | Formula


class _Piece(NamedTuple):
    """A drawing that hangs from the point (stem, 0)."""

    width: float
    height: float
    stem: float
    svg: str

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({x:.1f} {y:.1f})">{self.svg}</g>'


class TreeDrawing:
    """The panels of a tree. `notes` go under names; transfers are numbered after `last`."""

    def __init__(self, logic: TreeLogic, notes: Mapping[str, str], last: int = 0) -> None:
        self.logic, self._notes, self._last = logic, notes, last
        longest = max([*logic.gates, *logic.events], key=len)
        needed = _WIDEST if any(notes.values()) else 1.15 * text_width(longest, _SIZE) + 6
        self._box = min(max(needed, _NARROWEST), _WIDEST)
        self.drawn: set[str] = set()  # the gates and the events so far
        self.numbers: dict[str | int, int] = {}  # of the transfers
        self._waiting: deque[Input] = deque([logic.top])
        parts = post_order(self._waiting[0], self._inputs, _key)
        self._mentions = Counter(_key(one) for part in parts for one in self._inputs(part))
        self._placed: set[str | int] = set()  # the gates that are open in the latest panel
        self._rests: list[Formula] = []  # kept, as they go by their identity

    def panels(self) -> Iterator[Shape]:
        """Each panel, from the top down. None is worked out until it is asked for."""
        while self._waiting:
            root = self._waiting.popleft()
            opened = self._opened(root)
            piece = self._piece(root, opened, self._fitting(root, opened) or _STACKS[-1], True)
            yield Shape(piece.width, 0, piece.height, piece.svg)

    def _inputs(self, one: Input) -> tuple[Input, ...]:
        formula = self.logic.gates.get(one) if isinstance(one, str) else one
        return formula.inputs if formula else ()

    def _opened(self, root: Input) -> dict[str | int, tuple[Input, ...]]:
        """The inputs of each gate that the panel of `root` has room for."""
        inputs = self._inputs(root)
        opened, count = {_key(root): inputs}, min(len(inputs), _MOST_INPUTS + 1)
        while count > _MOST_INPUTS or not self._fitting(root, opened):
            self._rests.append(Formula("rest", inputs[(count := count - 1) :]))
            opened = {_key(root): (*inputs[:count], self._rests[-1])}
        queue = deque(inputs[:count])
        while queue:
            key, inputs = _key(one := queue.popleft()), self._inputs(one)
            if not 0 < len(inputs) <= _MOST_INPUTS or key in opened or key in self.numbers:
                continue
            if self._fitting(root, opened | {key: inputs}):
                opened[key] = inputs
                queue += inputs
        return opened

    def _fitting(self, root: Input, opened: dict[str | int, tuple[Input, ...]]) -> int | None:
        """The lowest stacks with which the panel fits."""
        for stack in _STACKS:
            piece = self._piece(root, opened, stack, False)
            if piece.width <= WIDTH:
                return stack if piece.height <= HEIGHT else None
        return None

    def _piece(
        self, root: Input, opened: dict[str | int, tuple[Input, ...]], stack: int, is_final: bool
    ) -> _Piece:
        left = {key: inputs for key, inputs in opened.items() if key != _key(root)}

        def drawn(one: Input, inputs: tuple[Input, ...]) -> _Piece:
            is_named = _key(one) in self.numbers or self._mentions[_key(one)] > 1
            number = self._number(one) if is_final and is_named else int(is_named)
            head = self._head(one, bool(inputs), number)
            # A gate is opened at its highest mention, and is a transfer at any other.
            below = [(each, left.pop(_key(each), ())) for each in inputs]
            ends = [self._end(each, is_final) for each, own in below if not own]
            stacks = [_stacked(ends[at : at + stack]) for at in range(0, len(ends), stack)]
            if is_final:
                self.drawn |= {x for x, own in below if isinstance(x, str) and own}
            return _hung(head, stacks + [drawn(each, own) for each, own in below if own])

        if is_final:
            self._placed = set(opened)
            self.drawn |= {root} if isinstance(root, str) else set()
        return drawn(root, opened[_key(root)])

    def _end(self, one: Input, is_final: bool) -> _Piece:
        """An input that is not opened here: an event, or a transfer to a gate."""
        if not (is_final and self._inputs(one)):
            self.drawn |= {one} if is_final and isinstance(one, str) else set()
            return self._head(one, False, 0)
        if _key(one) not in self.numbers and _key(one) not in self._placed:
            self._waiting.append(one)
        return self._head(one, False, self._number(one))

    def _number(self, one: Input) -> int:
        return self.numbers.setdefault(_key(one), self._last + len(self.numbers) + 1)

    def _head(self, one: Input, is_open: bool, number: int) -> _Piece:
        formula = self.logic.gates.get(one) if isinstance(one, str) else one
        name, note = (one, self._notes.get(one, "")) if isinstance(one, str) else ("", "")
        if not formula:
            return _node(self._box, name, note, "event")
        kind, inputs, needed = formula
        name = name or ("more inputs" if kind == "rest" else "")
        if not inputs:
            return _node(self._box, name or "fixed", note, kind)
        if not is_open:
            return _node(self._box, name or "a gate", note, "transfer", str(number))
        kind = "" if kind == "rest" or (kind in ("and", "or") and not inputs[1:]) else kind
        word = f"{needed}/{len(inputs)}" * (kind == "at_least")
        return _node(self._box, name, note, kind, word, number)


def _key(one: Input) -> str | int:
    return one if isinstance(one, str) else id(one)


@lru_cache(maxsize=1024)
def _node(box: float, name: str, note: str, kind: str, word: str = "", number: int = 0) -> _Piece:
    """An event's box, if it has a name, above its symbol. A `number` is that of a transfer in."""
    svg, y, middle = "", 0.0, box / 2
    if name:
        lines = [(line, INK) for line in _broken(name, box - 4).split("\n")]
        lines += [(line, MUTED) for line in wrapped(note, box - 4, _SIZE, 4).split("\n") if line]
        fill, stroke = (TINT, COLOURS[0]) if kind == "event" else ("#fff", INK)
        y = _LEAD * len(lines) + 6
        svg = f'<rect width="{box:g}" height="{y:g}" fill="{fill}" stroke="{stroke}"/>'
        for row, (line, colour) in enumerate(lines):
            svg += words(middle, 9.5 + _LEAD * row, line, _SIZE, colour)
    height = 17.0 * bool(number)
    if kind:
        outline, height, own = _SYMBOLS[kind]
        svg += _symbol(middle, y + 3, outline, word or own, 22 if kind == "not" else 15)
    svg += wire([(middle, y), (middle, y + 3 + height * (not kind))])
    piece = _Piece(box, y + 3 + height, middle, svg)
    if not number:
        return piece
    left = max(41 - middle, 0)
    svg = piece.at(left, 0) + wire([(left + middle, y + 3), (12, y + 3)])
    svg += _symbol(12, y + 3, _SYMBOLS["transfer"][0], str(number), 15)
    return _Piece(left + box, max(piece.height, y + 20), left + middle, svg)


def _symbol(x: float, y: float, outline: str, word: str, baseline: float) -> str:
    path = f'<path transform="translate({x:g} {y:g})" d="{outline}" fill="#fff" stroke="{INK}"/>'
    return path + words(x, y + baseline, word, min(6.5, 27 / max(len(word), 1)))


def _broken(name: str, width: float) -> str:
    """A name on up to four lines. One without spaces is broken where its words meet."""
    if " " in name or not name.isprintable():
        return wrapped(name, width, _SIZE, 4)
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z\[])|(?<=[-+.])", " ", name)
    return wrapped(spaced, width, _SIZE, 4).replace(" ", "")


def _stacked(pieces: list[_Piece]) -> _Piece:
    """Inputs one under another, each joined at its side to one line."""
    if len(pieces) == 1:
        return pieces[0]
    svg, y, joint = "", 0.0, 0.0
    for piece in pieces:
        svg += piece.at(_TRUNK, y) + wire([(0, joint := y + 7), (_TRUNK, joint)])
        y += piece.height + _TRUNK
    return _Piece(pieces[0].width + _TRUNK, y - _TRUNK, 0, svg + wire([(0, 0), (0, joint)]))


def _hung(head: _Piece, inputs: list[_Piece]) -> _Piece:
    """A gate above its inputs."""
    if not inputs:
        return head
    svg, x, stems, y = "", 0.0, [], head.height + _DROP + 2
    bar = y - _DROP / 2
    for piece in inputs:
        stems.append(x + piece.stem)
        svg += piece.at(x, y) + wire([(stems[-1], bar), (stems[-1], y)])
        x += piece.width + _GAP
    stem = max(min((stems[0] + stems[-1]) / 2, x - _GAP - head.width + head.stem), head.stem)
    width = max(x - _GAP, stem - head.stem + head.width)
    svg += wire([(min(stems[0], stem), bar), (max(stems[-1], stem), bar)])
    svg += wire([(stem, head.height), (stem, bar)]) + head.at(stem - head.stem, 0)
    return _Piece(width, y + max(piece.height for piece in inputs), stem, svg)
