import random
from itertools import combinations
from xml.etree import ElementTree

import pytest

from relhelpers.show.diagrams.graph_layout import junction, layered
from relhelpers.show.diagrams.shapes import Shape


@pytest.mark.parametrize("seed", range(40))
def test_every_link_is_drawn_within_the_shape_and_no_boxes_overlap(seed, capfd):
    rng = random.Random(seed)
    names = "stabcde"[: rng.randint(2, 7)]
    links = {at: (rng.choice(names), rng.choice(names)) for at in range(rng.randint(1, 12))}
    nodes = {name: junction(name) for name in names}
    nodes |= dict.fromkeys(links, Shape(40, 15, 15, "<desc/>"))
    edges = [edge for link, (a, b) in links.items() for edge in ((a, link), (link, b))]
    shape = layered(nodes, edges, ("s", "t"), seed % 2 == 0, (1e4, 1e4), links)
    svg = ElementTree.fromstring(shape.svg)

    def corner(group):
        return complex(*map(float, group.get("transform")[10:-1].split()))

    boxes = [corner(svg) + corner(group) for group in svg.findall("g[desc]")]
    assert (len(boxes), len(svg.findall("path"))) == (len(links), len(edges))
    assert all(abs((a - b).real) > 40 or abs((a - b).imag) > 30 for a, b in combinations(boxes, 2))
    for box in boxes:
        assert -0.2 < box.real < shape.width - 39.8
        assert 14.8 - shape.above < box.imag < shape.below - 14.8
    assert capfd.readouterr() == ("", "")
