"""Seeded random structures against RePyability, an independent implementation."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from relhelpers import Weibull, at_least, diagram, importance, network, shared

pytestmark = pytest.mark.slow

TIMES = np.array([0.2, 0.6, 1.1])


@pytest.fixture(scope="module")
def peer():
    return pytest.importorskip("repyability")


def random_unit(rng, name):
    """The same unit in our terms and in the peer's."""
    import surpyval

    shape, scale = rng.uniform(0.8, 3), rng.uniform(0.8, 2)
    return Weibull(shape=shape, scale=scale).named(name), surpyval.Weibull.from_params(
        [scale, shape]
    )


def assert_agree(ours, theirs):
    assert_allclose(ours.sf(TIMES), theirs.sf(TIMES), rtol=1e-10)
    assert_allclose(ours.mean(), theirs.mean(), rtol=1e-7)


def assert_same_importance(ours, theirs):
    birnbaum, raw = theirs.birnbaum_importance(TIMES), theirs.risk_achievement_worth(TIMES)
    for row in importance(ours, TIMES):
        assert_allclose(row["birnbaum"], birnbaum[row["component"]], rtol=1e-8, atol=1e-13)
        assert_allclose(row["raw"], raw[row["component"]], rtol=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_networks(peer, seed):
    rng = np.random.default_rng(seed)
    ends = [(int(rng.integers(node)), node) for node in range(1, 14)]
    ends += [pair for pair in combinations(range(14), 2) if rng.random() < 0.15]
    links = {f"u{at}": (*pair, *random_unit(rng, f"u{at}")) for at, pair in enumerate(ends)}
    ours = network(0, 13, [link[:3] for link in links.values()])
    theirs = peer.Network({name: (a, b, law) for name, (a, b, _, law) in links.items()}, 0, 13)
    assert_agree(ours, theirs)
    assert_same_importance(ours, theirs)


@pytest.mark.parametrize("seed", range(8))
def test_diagrams_with_shared_units(peer, seed):
    rng, names = np.random.default_rng(seed), [f"u{at}" for at in range(16)]
    arrows = [pair for pair in combinations(names, 2) if rng.random() < 0.2]
    arrows += [("in", name) for name in names if all(end != name for _, end in arrows)]
    arrows += [(name, "out") for name in names if all(start != name for start, _ in arrows)]
    ours, theirs = {}, {}
    for name in names:
        ours[name], theirs[name] = random_unit(rng, name)
    for first, again in rng.permutation(names)[:6].reshape(3, 2).tolist():
        ours[first] = ours[again] = shared(ours[first])
        theirs[again] = first
    both = diagram(arrows, ours), peer.NonRepairableRBD(arrows, theirs)
    assert_agree(*both)
    assert_same_importance(*both)


@pytest.mark.parametrize("seed", range(8))
def test_nested_votes(peer, seed):
    rng = np.random.default_rng(seed)

    def block(depth):
        if not depth:
            return random_unit(rng, "unit")
        size = int(rng.integers(2, 25 if depth == 1 else 4))
        needed = int(rng.integers(1, size + 1))
        ours, theirs = zip(*(block(depth - 1) for _ in range(size)), strict=True)
        edges = [edge for at in range(size) for edge in (("in", at), (at, "out"))]
        vote = peer.NonRepairableRBD(edges, dict(enumerate(theirs)), k={"out": needed})
        return at_least(needed, *ours), vote

    assert_agree(*block(2))
