"""Networks and arrow diagrams, laid out in layers from source to sink (after Sugiyama)."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise

from relhelpers.show.diagrams.shapes import SMALL, Point, Shape, arrowhead, dot, wire, words
from relhelpers.show.style import MUTED, text_width, wrapped

Edge = tuple[Hashable, Hashable]

_PASSING = Shape(0, 3, 3, "")  # a wire on its way through a layer


def junction(name: object) -> Shape:
    label = wrapped(name, 44, SMALL, most_lines=2)
    width, lines = max(text_width(label, SMALL), 6), label.count("\n") + 1
    plate = (
        f'<rect y="{-3 - 11 * lines}" width="{width:.1f}" height="{11 * lines - 1}" fill="#fff"/>'
    )
    svg = wire([(0, 0), (width, 0)]) + plate + dot(width / 2, 0)
    return Shape(
        width, 3 + 11 * lines, 3, svg + words(width / 2, 5 - 11 * lines, label, SMALL, MUTED)
    )


def layered(
    nodes: Mapping[Hashable, Shape],
    edges: Sequence[Edge],
    ends: Edge,
    directed: bool,
    room: Point,
    rungs: Mapping[Hashable, Edge],
) -> Shape | None:
    """The graph from left to right, or a diagram from top to bottom; None if it does not fit.

    `rungs` are the nodes that stand for a link between two others, which may lie within a layer.
    """
    layers = _ladder(nodes, edges, ends, rungs) or _layers(nodes, edges, ends, directed)
    level = {node: at for at, layer in enumerate(layers) for node in layer}
    routes = []
    for number, (start, end) in enumerate(edges):
        step = 1 if level[end] > level[start] else -1
        passing = {
            (_PASSING, number, at): at for at in range(level[start] + step, level[end], step)
        }
        for node, at in passing.items():
            layers[at].append(node)
        routes.append([start, *passing, end])
    if all(level[start] != level[end] for start, end in edges):
        _untangle(layers, [pair for route in routes for pair in pairwise(route)])
    for across in (True,) if rungs else (True, False):  # a wide network reads better as a map
        shape = _drawn(layers, routes, nodes, directed, across)
        if shape.width <= room[0] and shape.height <= room[1]:
            return shape
    return None


def _neighbours(edges: Sequence[Edge], directed: bool) -> dict[Hashable, list[Hashable]]:
    beyond = defaultdict(list)
    for start, end in edges:
        beyond[start].append(end)
        if not directed:
            beyond[end].append(start)
    return beyond


def _distances(edges: Sequence[Edge], source: Hashable) -> dict[Hashable, int]:
    beyond, queue, distance = _neighbours(edges, False), [source], {source: 0}
    for node in queue:
        for other in beyond[node]:
            if other not in distance:
                distance[other] = distance[node] + 1
                queue.append(other)
    return distance


def _ladder(
    nodes: Mapping[Hashable, Shape],
    edges: Sequence[Edge],
    ends: Edge,
    rungs: Mapping[Hashable, Edge],
) -> list[list[Hashable]] | None:
    """The familiar form of a bridge: junctions by distance, and cross links between neighbours."""
    distance = _distances(edges, ends[0])
    if not rungs or len(distance) < len(nodes):
        return None
    cross = {link: pair for link, pair in rungs.items() if distance[pair[0]] == distance[pair[1]]}
    layers: list[list[Hashable]] = [[] for _ in range(max(distance.values()) + 1)]
    for node, at in distance.items():
        if node not in cross:
            layers[at].append(node)
    layers = [layer for layer in layers if layer]
    _untangle(layers, [edge for edge in edges if not cross.keys() & set(edge)])
    for link, (one, other) in cross.items():
        layer = layers[distance[one]]
        first, second = sorted((layer.index(one), layer.index(other)))
        if second - first != 1:
            return None
        layer.insert(second, link)
    return layers if cross and layers[-1] == [ends[1]] else None


def _layers(
    nodes: Mapping[Hashable, Shape], edges: Sequence[Edge], ends: Edge, directed: bool
) -> list[list[Hashable]]:
    """Each node one layer beyond all of its neighbours that come before it."""
    source, sink = ends
    order = list(_distances([edge for edge in edges if sink not in edge], source))
    if directed:
        beyond, seen, order = _neighbours(edges, True), {sink}, []

        def visit(node: Hashable) -> None:
            if node not in seen:
                seen.add(node)
                for other in reversed(beyond[node]):
                    visit(other)
                order.insert(0, node)

        visit(source)
    beside, level = _neighbours(edges, False), {source: 0}
    for node in dict.fromkeys([*order, *nodes]):
        if node not in ends:
            level[node] = 1 + max((level.get(other, 0) for other in beside[node]), default=0)
    level[sink] = max(level.values()) + 1
    return [[node for node in level if level[node] == at] for at in range(level[sink] + 1)]


def _untangle(layers: list[list[Hashable]], edges: Sequence[Edge]) -> None:
    """Sweep to and fro, moving each node towards its neighbours in the layer before."""
    beside = _neighbours(edges, False)
    for sweep in (layers, layers[::-1]) * 2 + (layers,):
        for settled, layer in pairwise(sweep):
            place = {node: (at + 0.5) / len(settled) for at, node in enumerate(settled)}
            pull = {}
            for at, node in enumerate(layer):
                near = [place[other] for other in beside[node] if other in place]
                pull[node] = sum(near) / len(near) if near else (at + 0.5) / len(layer)
            layer.sort(key=pull.__getitem__)


def _drawn(
    layers: list[list[Hashable]],
    routes: list[list[Hashable]],
    nodes: Mapping[Hashable, Shape],
    directed: bool,
    across: bool,
) -> Shape:
    """Wires slant only in the gaps between layers, so none runs behind a box not its own."""

    def extent(node: Hashable) -> Point:
        shape = nodes.get(node, _PASSING)
        size = shape.width, 2 * max(shape.above, shape.below)
        return size if across else size[::-1]

    def on_page(along: float, aside: float) -> Point:
        return (along, aside) if across else (aside, along)

    centre, reach, along, breadth = {}, {}, 0.0, 0.0
    for layer in layers:
        depth = max(extent(node)[0] for node in layer)
        aside = -(sum(extent(node)[1] + 12 for node in layer)) / 2
        breadth = max(breadth, -aside)
        for node in layer:
            centre[node] = along + depth / 2, aside + extent(node)[1] / 2 + 6
            reach[node] = depth / 2
            aside += extent(node)[1] + 12
        along += depth + 22
    length, svg = along - 22, ""
    for route in routes:
        for start, end in pairwise(route):
            (x0, y0), (x1, y1) = centre[start], centre[end]
            way = (x1 > x0) - (x1 < x0)
            path = [(x0, y0), (x0 + way * reach[start], y0), (x1 - way * reach[end], y1), (x1, y1)]
            svg += wire(on_page(*point) for point in path)
            if directed and end == route[-1]:
                (x0, y0), (x1, y1) = path[1:3]
                tip = x0 + 0.7 * (x1 - x0), y0 + 0.7 * (y1 - y0)
                svg += arrowhead(on_page(x0, y0), on_page(*tip))
    for node, shape in nodes.items():
        x, y = on_page(*centre[node])
        svg += shape.at(x - shape.width / 2, y)
    if across:
        return Shape(length, breadth, breadth, svg)
    top, bottom, width = centre[layers[0][0]][0], centre[layers[-1][0]][0], 2 * breadth + 6
    leads = wire([(0, 0), (breadth, 0)])
    leads += wire([(breadth, bottom - top), (width - 1, bottom - top), (width - 1, 0), (width, 0)])
    return Shape(width, top, length - top, leads + Shape(0, 0, 0, svg).at(breadth, -top))
