"""Direct labels: each goes to the clear spot that most plainly belongs to its own curve."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import IdentityTransform

from relhelpers.methods.tails import Array
from relhelpers.show.style import text_width, wrapped

SIZE = 9.0
_GAPS = (4.0, 13.0, 26.0, 45.0, 70.0)  # points from the curve; all but the first need a leader
_POINT_GAPS = (*_GAPS, 100.0, 140.0)  # a legend cannot stand in for the label of a single point
_DIRECTIONS = np.array([(1, 1), (0, 1), (1, 0), (-1, -1), (0, -1), (-1, 0), (-1, 1), (1, -1)])
_CLEARANCE = 2.8


@dataclass(frozen=True)
class Trace:
    """Something drawn, in data coordinates, which labels keep clear of and may name."""

    label: str
    x: Array
    y: Array
    colour: str
    joined: bool = True


def place_labels(axes: Axes, traces: list[Trace]) -> bool:
    """Write every label inside the axes, touching nothing; False if some found no room."""
    frame = np.array(axes.bbox.extents)
    inked = [_ink(axes, trace) for trace in traces]
    boxes, leaders, all_placed = np.empty((0, 4)), np.empty((0, 2)), True
    # Single points have the least choice, so they choose first.
    for at in sorted(range(len(traces)), key=lambda at: len(inked[at]) > 1):
        trace, own = traces[at], inked[at]
        if not trace.label or not len(own):
            continue
        others = np.vstack([leaders, *inked[:at], *inked[at + 1 :]])
        widest = 0.55 * axes.bbox.width
        shapes = dict.fromkeys(wrapped(trace.label, w, SIZE, 5) for w in (widest, widest * 0.6))
        spots = [(_best_spot(text, own, others, boxes, frame), text) for text in shapes]
        found = [(spot[0] + 4 * text.count("\n"), spot, text) for spot, text in spots if spot]
        if not found:
            all_placed = False
            continue
        _, (_, box, leader), text = min(found, key=lambda entry: entry[0])
        _write(axes, text, box, leader, trace.colour)
        boxes = np.vstack([boxes, box])
        if len(leader):
            leaders = np.vstack([leaders, np.linspace(leader[0], leader[1], 16)])
    return all_placed


def _ink(axes: Axes, trace: Trace) -> Array:
    """Points on the page, about three points apart, along the visible part of a trace."""
    with np.errstate(all="ignore"):
        page = axes.transData.transform(np.column_stack([trace.x, trace.y]))
    page = np.clip(page[np.isfinite(page).all(axis=1)], -1e4, 1e4)
    if trace.joined and len(page) > 1:
        along = np.append(0, np.cumsum(np.hypot(*np.diff(page, axis=0).T)))
        even = np.linspace(0, along[-1], int(min(along[-1] / 3, 5000)) + 2)
        page = np.column_stack([np.interp(even, along, column) for column in page.T])
    left, bottom, right, top = axes.bbox.padded(0.5).extents
    page = page[((page >= (left, bottom)) & (page <= (right, top))).all(axis=1)]
    return page[:: len(page) // 600 + 1]


def _best_spot(
    text: str, own: Array, others: Array, taken: Array, frame: Array
) -> tuple[float, Array, Array] | None:
    """The cost, the box and the leader (perhaps empty) of the best place for `text`."""
    half = np.array([text_width(text, SIZE), 1.2 * SIZE * (text.count("\n") + 1)]) / 2
    # Where a curve has sunk to the axis, nobody can tell which one a label means.
    visible = np.flatnonzero(own[:, 1] > frame[1] + 4)
    visible = visible if len(visible) else np.arange(len(own))
    picks = np.unique(visible[np.linspace(0, len(visible) - 1, 31).astype(int)])
    anchors = np.repeat(own[picks], len(_DIRECTIONS), axis=0)
    directions = np.tile(_DIRECTIONS, (len(picks), 1))
    off_centre = np.repeat(abs(picks / len(own) - 0.5), len(_DIRECTIONS))
    # A curve is best named where it runs alone.
    crowding = np.maximum(14 - _distance(np.hstack([anchors, anchors]), others), 0) * (len(own) > 1)
    best = None
    for gap in _GAPS if len(own) > 1 else _POINT_GAPS:
        if best and best[0] < gap:
            break
        near = anchors + directions * (gap + 2 * (len(own) == 1))
        centres = near + directions * half
        boxes = np.hstack([centres - half, centres + half])
        inside = (boxes[:, :2] >= frame[:2] + 2) & (boxes[:, 2:] <= frame[2:])
        clear = np.asarray(inside.all(axis=1))
        for box in taken:
            clear &= ((boxes[:, :2] > box[2:] + 3) | (boxes[:, 2:] < box[:2] - 3)).any(axis=1)
        clear[clear] = _distance(boxes[clear], own) > _CLEARANCE
        to_others = np.zeros(len(boxes))
        to_others[clear] = _distance(boxes[clear], others)
        clear &= to_others > _CLEARANCE
        if gap == _GAPS[0]:
            clear &= (to_others > 7) | (len(own) == 1)
        cost = gap + 2.5 * crowding + 8 * off_centre + 0.6 * np.maximum(16 - to_others, 0)
        for at in np.flatnonzero(clear)[np.argsort(cost[clear], kind="stable")][:12]:
            leader = np.array([anchors[at], near[at]]) if gap > _GAPS[0] else np.empty((0, 2))
            path = np.linspace(anchors[at], near[at], 24)
            if len(taken) and _distance(taken, path).min() < 1:
                continue
            crossing = 10 * (_distance(np.hstack([path, path])[6:], others).min() < 2)
            if best is None or cost[at] + crossing < best[0]:
                best = float(cost[at] + crossing), boxes[at], leader
    return best


def _distance(boxes: Array, points: Array) -> Array:
    """From each box (left, bottom, right, top) to the nearest of the points."""
    x, y = points.T
    across = np.maximum(np.maximum(boxes[:, :1] - x, x - boxes[:, 2:3]), 0)
    up = np.maximum(np.maximum(boxes[:, 1:2] - y, y - boxes[:, 3:]), 0)
    return np.asarray(np.sqrt((across**2 + up**2).min(axis=1, initial=1e6)))


def _write(axes: Axes, text: str, box: Array, leader: Array, colour: str) -> None:
    page = IdentityTransform()
    x, y = (box[:2] + box[2:]) / 2
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.7}
    axes.text(
        x, y, text, transform=page, size=SIZE, color=colour, ha="center", va="center", bbox=backing
    )
    if len(leader):
        axes.add_artist(Line2D(*leader.T, transform=page, color=colour, linewidth=0.6))
