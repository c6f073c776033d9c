"""The states of an operation process or a Markov chain, with an arrow for each transition."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relhelpers.show.diagrams import shapes
from relhelpers.show.plots.figures import emit_figure
from relhelpers.show.prose import Phrase, phrase, text
from relhelpers.show.quantities import number
from relhelpers.show.style import text_width

MOST_STATES = 12
Curve = NDArray[np.complex128]  # points on the page, as x + iy


def state_diagram(
    transitions: ArrayLike,
    states: Sequence[Any],
    caption: str | Phrase = "The states and their transitions.",
    notes: Sequence[str] | None = None,
    marked: Collection[int] = (),
) -> None:
    """Show the states in a ring, each with its note; the `marked` ones have a heavy border.

    An arrow is wider for a likelier transition, and carries its probability if all can be read.
    """
    matrix, count = np.asarray(transitions, dtype=float), len(states)
    if count > MOST_STATES:
        text("With {count} states, the state diagram would be illegible.", count=count)
        return
    boxes = [
        shapes.box(str(state), note, "shared" if at in marked else "unit", 92 if count < 7 else 66)
        for at, (state, note) in enumerate(zip(states, notes or [""] * count, strict=True))
    ]
    outward = np.exp(1j * np.pi * (2 * np.arange(count) / count - (1 if count == 2 else 0.5)))
    wide, tall = (120, 85) if count < 4 else (140, 105) if count < 6 else (165, 160)
    centres = wide * outward.real + 1j * tall * outward.imag
    arrows = [
        (_arrow(int(start), int(end), centres, boxes, outward), matrix[start, end])
        for start, end in np.argwhere(matrix > 0)
    ]
    svg = ""
    for curve, chance in arrows:
        points = [(z.real, z.imag) for z in curve]
        svg += shapes.wire([*points[:-3:4], points[-3]], width=0.5 + 1.3 * min(chance, 1))
        svg += shapes.arrowhead(points[-4], points[-1], 7)
    spots = _label_spots(arrows)
    for spot, (_, chance) in zip(spots, arrows, strict=False):
        width = text_width(label := number(chance, 3), 8.5) + 3
        svg += (
            f'<rect x="{spot.real - width / 2:.1f}" y="{spot.imag - 5.5:.1f}" width="{width:.1f}" '
            f'height="11" rx="3" fill="#fff"/>{shapes.words(spot.real, spot.imag + 3, label, 8.5)}'
        )
    corners = [
        *(z for curve, _ in arrows for z in curve),
        *(s + d for s in spots for d in (-20, 20)),
    ]
    for box, centre in zip(boxes, centres, strict=True):
        svg += box.at(centre.real - box.width / 2, centre.imag)
        corners += [centre + sign * complex(box.width / 2, box.above) for sign in (1, -1)]
    x, y = np.real(corners), np.imag(corners)
    whole = shapes.Shape(0, 0, 0, svg).at(8 - x.min(), 8 - y.min())
    crowded = "The wider an arrow, the likelier it is." if len(spots) < len(arrows) else ""
    words = phrase("{caption}", crowded, caption=caption)
    emit_figure(shapes.document(np.ptp(x) + 16, np.ptp(y) + 16, whole), words)


def _arrow(start: int, end: int, centres: Curve, boxes: list[shapes.Shape], out: Curve) -> Curve:
    """A Bézier curve from box to box, bent to one side so that the way back has the other."""
    first, last = centres[start], centres[end]
    if start == end:
        away = 1j if out[start].imag > 0.01 else -1j
        reach = (boxes[start].above + 24) * 4 / 3
        pulls = first + away * reach * (1 - 0.9j), first + away * reach * (1 + 0.9j)
    else:
        bend = -1j * (last - first) / abs(last - first) * (16 if len(centres) < 5 else 11)
        pulls = (2 * first + last) / 3 + bend, (first + 2 * last) / 3 + bend
    s = np.linspace(0, 1, 101)
    r = 1 - s
    curve = r**3 * first + 3 * r * s * (r * pulls[0] + s * pulls[1]) + s**3 * last
    clear = np.ones(len(s), dtype=bool)
    for at in (start, end):
        off = curve - centres[at]
        clear &= (abs(off.real) > boxes[at].width / 2 + 1) | (abs(off.imag) > boxes[at].above + 1)
    return np.asarray(curve[clear] if clear.sum() > 4 else curve[45:56])


def _label_spots(arrows: list[tuple[Curve, float]]) -> list[complex]:
    """A place on each arrow that no other arrow or label touches; none unless all have one."""
    spots: list[complex] = []
    for at, (curve, chance) in enumerate(arrows):
        half = text_width(number(chance, 3), 8.5) / 2
        others = np.concatenate([[1e4], *(c for k, (c, _) in enumerate(arrows) if k != at)])
        along = np.arange(len(curve) // 7, len(curve) * 6 // 7)
        off = curve[along, None] - others
        clearance = np.maximum(abs(off.real) - half, abs(off.imag) - 4).min(axis=1)
        for spot in spots:
            off = curve[along] - spot
            clearance[(abs(off.real) < half + 14) & (abs(off.imag) < 11)] = -99
        best = np.argmax(np.minimum(clearance, 5) - abs(along / len(curve) - 0.45))
        if clearance[best] < -2:
            return []
        spots.append(complex(curve[along[best]]))
    return spots
