"""Networks and arrow diagrams in layers from source to sink. Graphviz places; we draw.

Graphviz is given numbers and fixed sizes alone, so no font and no user's text can move anything.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from relhelpers.show.diagrams.shapes import (
    SMALL,
    Point,
    Shape,
    arrowhead,
    as_point,
    dot,
    wire,
    words,
)
from relhelpers.show.style import INK, MUTED, text_width, wrapped

Edge = tuple[Hashable, Hashable]

_INCH = 72
_BETWEEN_LAYERS, _WITHIN_LAYER = 22, 14  # points


def junction(name: object) -> Shape:
    """A node of a network: a dot under its name."""
    label = wrapped(name, 44, SMALL, most_lines=2)
    width, lines = max(text_width(label, SMALL), 6), label.count("\n") + 1
    plate = (
        f'<rect y="{-3 - 11 * lines}" width="{width:.1f}" height="{11 * lines - 1}" fill="#fff"/>'
    )
    svg = plate + dot(width / 2, 0)
    return Shape(
        width, 3 + 11 * lines, 3, svg + words(width / 2, 5 - 11 * lines, label, SMALL, MUTED)
    )


def layered(
    nodes: Mapping[Hashable, Shape],
    edges: Sequence[Edge],
    ends: Edge,
    directed: bool,
    room: Point,
    links: Mapping[Hashable, Edge],
) -> Shape | None:
    """The graph from left to right, or a diagram from top to bottom; None if it does not fit.

    `links` are the nodes that stand for a link between two others, which are junctions.
    """
    junctions = {*ends, *(node for pair in links.values() for node in pair)}
    for across in (True,) if links else (True, False):  # a wide network reads better as a map
        centres, curves = _placed(nodes, edges, ends, directed, links, across)
        svg = ""
        for (start, end), curve in zip(edges, curves, strict=True):
            first = centres[start] if start in junctions else curve[0]
            last = centres[end] if end in junctions else curve[-1]
            svg += _curve(first, curve, last)
            if directed:
                before = next(point for point in curve[::-1] if abs(point - curve[-1]) > 1)
                svg += arrowhead(as_point(before), as_point(curve[-1]))
        corners = [point for curve in curves for point in curve]
        for node, shape in nodes.items():
            left = centres[node] - shape.width / 2
            svg += shape.at(*as_point(left))
            corners += [left - 1j * shape.above, left + shape.width + 1j * shape.below]
        whole = _with_leads(svg, corners, centres[ends[0]], centres[ends[1]])
        if whole.width <= room[0] and whole.height <= room[1]:
            return whole
    return None


def _placed(
    nodes: Mapping[Hashable, Shape],
    edges: Sequence[Edge],
    ends: Edge,
    directed: bool,
    links: Mapping[Hashable, Edge],
    across: bool,
) -> tuple[dict[Hashable, complex], list[list[complex]]]:
    """Each node's centre, and the control points of each edge's Bézier curve."""
    import pygraphviz

    graph = pygraphviz.AGraph(strict=False, directed=True, rankdir="LR" if across else "TB")
    graph.graph_attr.update(ranksep=_BETWEEN_LAYERS / _INCH, nodesep=_WITHIN_LAYER / _INCH)
    graph.node_attr.update(shape="box", fixedsize=True, label="")
    graph.edge_attr.update(dir="none")
    number = {node: str(at) for at, node in enumerate(nodes)}
    for node, shape in nodes.items():
        height = 2 * max(shape.above, shape.below)
        graph.add_node(number[node], width=shape.width / _INCH, height=height / _INCH)
    for end, rank in zip(ends, ("source", "sink"), strict=True):
        graph.add_subgraph([number[end]], name=rank, rank=rank)
    distance = _distances(edges, ends)
    for link, (one, other) in links.items():
        # The familiar form of a bridge: a cross link lies in the layer of its two junctions.
        if one != other and one in distance and distance[one] == distance.get(other):
            group = [number[one], number[link], number[other]]
            graph.add_subgraph(group, name=f"across {number[link]}", rank="same")
    lines = []
    for at, (start, end) in enumerate(edges):
        one, other = links.get(start) or links.get(end) or (start, end)
        turned = not directed and distance.get(one, 0) > distance.get(other, 0)
        line = number[end if turned else start], number[start if turned else end], str(at)
        graph.add_edge(*line)
        lines.append((line, -1 if turned else 1))
    graph.layout("dot")
    centres = {node: _read(graph.get_node(name))[0] for node, name in number.items()}
    return centres, [_read(graph.get_edge(*line))[::way] for line, way in lines]


def _distances(edges: Sequence[Edge], ends: Edge) -> dict[Hashable, float]:
    """The number of steps from the source to each node that it reaches. The sink comes last."""
    queue = [ends[0]]
    distance = {ends[0]: 0, ends[1]: math.inf}
    for node in queue:
        for other in (b if a == node else a for a, b in edges if node in (a, b)):
            if other not in distance:
                distance[other] = distance[node] + 1
                queue.append(other)
    return distance


def _read(item: Any) -> list[complex]:
    return [complex(*map(float, pair.split(","))).conjugate() for pair in item.attr["pos"].split()]


def _curve(first: complex, controls: Sequence[complex], last: complex) -> str:
    start, near, *bends, end = (f"{z.real:.1f},{z.imag:.1f}" for z in [first, *controls, last])
    return f'<path d="M{start} L{near} C{" ".join(bends)} L{end}" fill="none" stroke="{INK}"/>'


def _with_leads(svg: str, corners: list[complex], source: complex, sink: complex) -> Shape:
    """The drawing with wires from its two sides, at the level of the source."""
    xs, ys = zip(*map(as_point, corners), strict=True)
    left, right = min(xs), max(xs) + 6 * (abs(sink.imag - source.imag) > 0.5)
    leads = wire([(left, source.imag), as_point(source)])
    leads += wire(
        [as_point(sink), (right - 1, sink.imag), (right - 1, source.imag), (right, source.imag)]
    )
    drawing = Shape(0, 0, 0, leads + svg).at(-left, -source.imag)
    return Shape(right - left, source.imag - min(ys), max(ys) - source.imag, drawing)
