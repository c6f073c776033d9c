"""A mesh too wide for a block diagram, drawn as a map: nodes joined by plain lines."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from relhelpers.show.diagrams.shapes import (
    LEAD,
    SMALL,
    Point,
    Shape,
    arrowhead,
    as_point,
    wire,
    words,
)
from relhelpers.show.style import COLOURS, INK, text_width, wrapped

MOST_NODES = 120
_LONGEST_LINK = 75.0  # points
_ROUNDS, _NUDGES = 200, 60


def network_map(
    links: Sequence[tuple[Hashable, Hashable, str]],
    ends: tuple[Hashable, Hashable],
    directed: bool,
    room: Point,
) -> Shape | None:
    """Each link is (node, node, its mark or ""). None if the map would be crowded or mislead."""
    number = {node: 0 for link in [ends, *links] for node in link[:2]}
    if len(number) > MOST_NODES:
        return None
    number = {node: at for at, node in enumerate(number)}
    marks: dict[tuple[int, int], Counter[str]] = defaultdict(Counter)
    for start, end, mark in links:
        a, b = number[start], number[end]
        if a != b:
            marks[(a, b) if directed or a < b else (b, a)][mark] += 1
    names = [wrapped(node, 48, SMALL, most_lines=2) for node in number]
    halves = np.array([_half_size(name) for name in names])
    pairs, edge = list(marks), _largest(halves)
    if not pairs:
        return None
    spots = _placed(_spread(len(number), pairs), halves, pairs, complex(*room) - 2 * edge)
    if spots is None:
        return None
    lines = labels = ""
    for (a, b), counts in marks.items():
        start, step = spots[a], spots[b] - spots[a]
        lines += wire([as_point(start), as_point(spots[b])])
        if directed:
            clear = min(
                halves[b].real / (abs(step.real) + 1), halves[b].imag / (abs(step.imag) + 1)
            )
            lines += arrowhead(as_point(start), as_point(start + (1 - clear) * step))
        if mark := "+".join(kind + f"×{n}" * (n > 1) for kind, n in counts.items()):
            along = 0.37 if (b, a) in marks else 0.5
            labels += _plate(start + along * step, mark, 'fill="#fff"', COLOURS[0], margin=1)
    for at, (spot, name) in enumerate(zip(spots, names, strict=True)):
        look = f'rx="5" fill="#fff" stroke="{INK}" stroke-width="{2 if at < 2 else 0.7}"'
        labels += _plate(spot, name, look, INK)
    size = _largest(spots) + 2 * edge
    left, half = edge.real + (room[0] - size.real) / 2, size.imag / 2
    return Shape(room[0], half, half, Shape(0, 0, 0, lines + labels).at(left, edge.imag - half))


def _spread(size: int, pairs: list[tuple[int, int]]) -> Any:
    """Places, as complex numbers, whose distances follow the numbers of links between nodes.

    Classical scaling gives a start, and stress majorisation (Gansner, Koren and North) mends it.
    """
    from scipy.sparse.csgraph import shortest_path

    joined = np.zeros((size, size))
    for pair in pairs:
        joined[pair] = 1
    hops = shortest_path(joined, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centring = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    spots = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) @ [1j, 1]
    spots += 0.01 * np.exp(2.4j * np.arange(size))  # twins would never part
    weights = (1 - np.eye(size)) / np.maximum(hops, 1) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ROUNDS):
        apart = spots[:, None] - spots
        spots = inverse @ (weights * hops * apart / np.maximum(np.abs(apart), 1e-9)).sum(axis=1)
    spots = (spots - spots[0]) * np.exp(-1j * np.angle(spots[1] - spots[0]))  # the sink lies right
    aside = spots.imag[np.abs(spots.imag) > 0.1]
    return spots.conj() if len(aside) and aside[0] > 0 else spots


def _placed(spots: Any, halves: Any, pairs: list[tuple[int, int]], room: complex) -> Any:
    """The places in points, stretched, turned and nudged until all is clear; or else None."""
    for turn, flatness in ((1, 0.5), (1, 1), (1j, 1)):
        trial = _cornered(spots * turn)
        size = _largest(trial) + 1e-9 * (1 + 1j)
        across = min(room.real / size.real, _LONGEST_LINK)
        down = min(room.imag / size.imag, flatness * _LONGEST_LINK)
        trial = across * trial.real + 1j * down * trial.imag
        for _ in range(_NUDGES):
            if (push := _pushes(trial, halves, pairs)) is None:
                return _cornered(trial)
            trial = _cornered(trial + push)
            trial = np.minimum(trial.real, room.real) + 1j * np.minimum(trial.imag, room.imag)
    return None


def _pushes(spots: Any, halves: Any, pairs: list[tuple[int, int]]) -> Any:
    """Moves that part nodes from each other, and from lines not their own; None if none touch."""

    def away(offsets: Any, half: Any, is_own: Any) -> Any:
        touch = (np.abs(offsets.real) < half.real) & (np.abs(offsets.imag) < half.imag) & ~is_own
        return np.exp(1j * np.angle(offsets)) * touch

    nodes = np.arange(len(spots))[:, None]
    starts, ends = np.array(pairs).T
    steps, offsets = spots[ends] - spots[starts], spots[:, None] - spots[starts]
    offsets -= steps * np.clip((offsets / (steps + 1e-9)).real, 0, 1)
    by_lines = away(offsets, halves[:, None] + 4 + 4j, (nodes == starts) | (nodes == ends))
    by_nodes = away(spots[:, None] - spots, halves[:, None] + halves + 7 + 7j, nodes == nodes.T)
    if not (by_lines.any() or by_nodes.any()):
        return None
    return by_lines.sum(axis=1) + by_nodes.sum(axis=1)


def _cornered(spots: Any) -> Any:
    return spots - complex(spots.real.min(), spots.imag.min())


def _half_size(text: str, margin: float = 3) -> complex:
    return complex(text_width(text, SMALL) / 2 + margin, LEAD * text.count("\n") / 2 + 3 + margin)


def _plate(spot: complex, text: str, look: str, colour: str, margin: float = 3) -> str:
    half = _half_size(text, margin)
    x, y = as_point(spot - half)
    return (
        f'<rect x="{x:.1f}" y="{y:.1f}" width="{2 * half.real:.1f}" height="{2 * half.imag:.1f}" '
        f"{look}/>{words(spot.real, y + margin + 5.7, text, SMALL, colour)}"
    )


def _largest(points: Any) -> complex:
    return complex(points.real.max(), points.imag.max())
