"""The pieces of a block diagram, as SVG in points. Each is wired from its left to its right."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from relhelpers.show.style import COLOURS, FONTS, INK, MUTED, TINT, text_width, wrapped

SIZE, SMALL, LEAD = 9.0, 7.5, 11.0
GAP = 14.0
Point = tuple[float, float]

_BOX_STYLES = {
    "unit": f'fill="{TINT}" stroke="{COLOURS[0]}"',
    "shared": f'fill="#fdf0e2" stroke="{COLOURS[1]}" stroke-width="2.2"',
    "block": f'fill="#fff" stroke="{INK}" stroke-width="1.6"',
    "more": f'fill="#fff" stroke="{MUTED}" stroke-dasharray="2 2"',
}


@dataclass(frozen=True)
class Shape:
    """A drawing whose wire enters at (0, 0) and leaves at (width, 0)."""

    width: float
    above: float
    below: float
    svg: str

    @property
    def height(self) -> float:
        return self.above + self.below

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({x:.1f} {y:.1f})">{self.svg}</g>'


def document(width: float, height: float, body: str) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}pt" height="{height:.0f}pt" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="{", ".join(FONTS)}">'
        f'<rect width="100%" height="100%" fill="#fff"/>{body}</svg>'
    )


def words(
    x: float, y: float, text: str, size: float = SIZE, colour: str = INK, anchor: str = "middle"
) -> str:
    """Lines of text, the first with its baseline at y."""
    return "".join(
        f'<text x="{x:.1f}" y="{y + LEAD * row:.1f}" font-size="{size:g}" fill="{colour}" '
        f'text-anchor="{anchor}">{html.escape(line, quote=False)}</text>'
        for row, line in enumerate(text.split("\n"))
        if line
    )


def as_point(spot: complex) -> Point:
    return spot.real, spot.imag


def wire(points: Iterable[Point], dashed: bool = False, width: float = 1) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    dashes = ' stroke-dasharray="3 2"' if dashed else ""
    return (
        f'<polyline points="{path}" fill="none" stroke="{INK}" stroke-width="{width:.1f}"{dashes}/>'
    )


def dot(x: float, y: float, fill: str = INK) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.2" fill="{fill}" stroke="{INK}"/>'


def arrowhead(start: Point, tip: Point, size: float = 6) -> str:
    end = complex(*tip)
    back = complex(*start) - end
    back *= size / (abs(back) or 1)
    corners = (end, end + back * (1 + 0.42j), end + back * (1 - 0.42j))
    path = " ".join(f"{z.real:.1f},{z.imag:.1f}" for z in corners)
    return f'<polygon points="{path}" fill="{INK}"/>'


def box(name: str, note: str = "", look: str = "unit", widest: float = 92) -> Shape:
    name, note = wrapped(name, widest, SIZE), wrapped(note, widest, SMALL)
    width = max(text_width(name, SIZE), text_width(note, SMALL), 24) + 12
    rows = name.count("\n") + 1
    half = (LEAD * (rows + (note.count("\n") + 1 if note else 0)) + 9) / 2
    svg = (
        f'<rect y="{-half:.1f}" width="{width:.1f}" height="{2 * half:.1f}" rx="2.5" '
        f"{_BOX_STYLES[look]}/>{words(width / 2, 13 - half, name)}"
        + words(width / 2, 12.5 - half + LEAD * rows, note, SMALL, MUTED)
    )
    return Shape(width, half, half, svg)


def tagged(shape: Shape, tag: str) -> Shape:
    """A shape with a few words just above it."""
    width = max(shape.width, text_width(tag, SIZE))
    svg = _centred(shape, width) + words(width / 2, -shape.above - 4, tag)
    return Shape(width, shape.above + 13, shape.below, svg)


def framed(shape: Shape, title: str) -> Shape:
    """A shape in a light frame that carries its title."""
    title = wrapped(title, max(shape.width, 150), 8.5)
    width = max(shape.width, text_width(title, 8.5)) + 14
    above, below = shape.above + 7 + LEAD * (title.count("\n") + 1), shape.below + 6
    frame = (
        f'<rect y="{-above:.1f}" width="{width:.1f}" height="{above + below:.1f}" rx="4" '
        f'fill="none" stroke="#9aa5b1" stroke-width="0.7"/>'
    )
    heading = words(6, 11 - above, title, 8.5, INK, "start")
    return Shape(width, above, below, frame + heading + _centred(shape, width))


def chain(shapes: Sequence[Shape], room: float) -> Shape:
    """Shapes in series. A chain longer than `room` doubles back and goes on below."""
    whole = _row(shapes, wired=True)
    if whole.width <= room or len(shapes) == 1:
        return whole
    rows = [_row(row, wired=True) for row in _rows(shapes, room - 26)]
    right = max(row.width for row in rows) + 18
    svg, y = wire([(0, 0), (12, 0)]), 0.0
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        svg += row.at(12, y)
        end = (12 + row.width, y)
        if following:
            back = y + row.below + 7
            turn = end[0] + 6
            y = back + 7 + following.above
            svg += wire([end, (turn, end[1]), (turn, back), (5, back), (5, y), (12, y)])
        else:
            svg += wire([end, (right + 7, y), (right + 7, 0), (right + 8, 0)])
    return Shape(right + 8, rows[0].above, y + rows[-1].below, svg)


def roster(shapes: Sequence[Shape], room: float, title: str) -> Shape:
    """Shapes too many to wire, listed in a frame whose title gives the rule that joins them."""
    svg, y, width = "", 0.0, 0.0
    for row in (_row(row, wired=False) for row in _rows(shapes, room - 14)):
        svg += row.at(0, y + row.above)
        y, width = y + row.height + 6, max(width, row.width)
    title = wrapped(title, max(width, 150), 8.5)
    top = LEAD * (title.count("\n") + 1) + 8
    width, half = max(width, text_width(title, 8.5)) + 14, (top + y) / 2
    frame = (
        f'<rect y="{-half:.1f}" width="{width:.1f}" height="{2 * half:.1f}" rx="4" '
        f"{_BOX_STYLES['block']}/>{words(7, 12 - half, title, 8.5, INK, 'start')}"
    )
    return Shape(width, half, half, frame + Shape(0, 0, 0, svg).at(7, top - half))


def branches(
    shapes: Sequence[Shape], vote: str = "", selector: str = "", labels: Sequence[str] = ()
) -> Shape:
    """Shapes side by side, all joined at the left unless a `selector` switch picks one.

    `vote` is written where they meet again, and `labels` on their ways in.
    """
    left = 34.0 if selector else 8.0
    start = left + 8 + max((text_width(label, SMALL) for label in labels), default=0)
    inner = max(shape.width for shape in shapes)
    right = start + inner + 8
    ys = [0.0]
    for upper, lower in zip(shapes, shapes[1:], strict=False):
        ys.append(ys[-1] + upper.below + 7 + lower.above)
    ys = [y - (0 if selector else ys[-1] / 2) for y in ys]
    svg = ""
    for row, (shape, y) in enumerate(zip(shapes, ys, strict=True)):
        x = start + (inner - shape.width) / 2
        waiting = bool(selector and row)
        svg += wire([(left, y), (x, y)]) + wire([(x + shape.width, y), (right, y)])
        svg += shape.at(x, y) + (dot(left, y, "#fff" if waiting else INK) if selector else "")
        if labels:
            svg += words(left + 4, y - 3, labels[row], SMALL, INK, "start")
    width = right + 8 + (text_width(vote, SIZE) + 16 if vote else 0)
    svg += wire([(right, ys[0]), (right, ys[-1])]) + wire([(right, 0), (width, 0)])
    above = shapes[0].above - ys[0]
    if selector:
        svg += wire([(0, 0), (8, 0)]) + wire([(8, 0), (left, 0)], width=2) + dot(8, 0)
        svg += "".join(wire([(8, 0), (8, y), (left - 8, y)], dashed=True) for y in ys[1:])
        svg += words(0, -above - 4, selector, 8.5, INK, "start")
        svg += wire([(width, 0), (width := max(width, text_width(selector, 8.5)), 0)])
        above += 13
    else:
        svg += wire([(left, ys[0]), (left, ys[-1])]) + wire([(0, 0), (left, 0)])
    if vote:
        svg += (
            f'<rect x="{right + 8:.1f}" y="-10" width="{width - right - 10:.1f}" height="20" '
            f'rx="10" fill="#fff" stroke="{INK}"/>{words((right + width + 6) / 2, 3.2, vote)}'
        )
    return Shape(width, above, ys[-1] + shapes[-1].below, svg)


def _centred(shape: Shape, width: float) -> str:
    x = (width - shape.width) / 2
    return wire([(0, 0), (x, 0)]) + shape.at(x, 0) + wire([(x + shape.width, 0), (width, 0)])


def _rows(shapes: Sequence[Shape], room: float) -> list[list[Shape]]:
    rows: list[list[Shape]] = []
    used = room
    for shape in shapes:
        used += GAP + shape.width
        if used > room:
            rows.append([])
            used = shape.width
        rows[-1].append(shape)
    return rows


def _row(shapes: Sequence[Shape], wired: bool) -> Shape:
    svg, x = "", -GAP
    for shape in shapes:
        svg += (wire([(x, 0), (x + GAP, 0)]) if wired and svg else "") + shape.at(x + GAP, 0)
        x += GAP + shape.width
    return Shape(x, max(s.above for s in shapes), max(s.below for s in shapes), svg)
