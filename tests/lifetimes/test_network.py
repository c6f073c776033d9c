import pickle
import random

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from relhelpers import Constant, Exponential, InputError, Weibull, diagram, network, series

UNIT = Exponential(rate=1e-3)
BRIDGE = ["sa", "sb", "ab", "at", "bt"]


def grid(rows, columns, unit=lambda: UNIT):
    """Corner to corner, with the links in no order."""
    nodes = [(i, j) for i in range(rows) for j in range(columns)]
    links = [((i, j), (i + 1, j), unit()) for i, j in nodes if i + 1 < rows]
    links += [((i, j), (i, j + 1), unit()) for i, j in nodes if j + 1 < columns]
    random.Random(0).shuffle(links)
    return network(nodes[0], nodes[-1], links)


@pytest.mark.parametrize("unit", [lambda: UNIT, lambda: Exponential(rate=1e-3)])
def test_the_six_by_six_grid(unit):
    system = grid(6, 6, unit)
    assert_allclose([system.sf(500), system.mean()], [0.3915044412, 457.508707], rtol=1e-9)


@pytest.mark.slow
def test_the_eight_by_eight_grid_in_both_tails():
    system = grid(8, 8)
    assert_allclose(system.cdf(1e-17), 2e-40, rtol=1e-10)  # two corners, each cut by two links
    assert_allclose(system.sf(40_000), 3432 * np.exp(-14 * 40), rtol=1e-10)  # the shortest paths
    assert_allclose(system.cdf(system.ppf(0.05)), 0.05, rtol=1e-10)


@pytest.mark.parametrize("alike", [True, False])
@pytest.mark.parametrize("t", [1e-30, 1e-4, 0.5, 100])
def test_the_bridge_against_mpmath(t, alike):
    unit = Exponential(rate=1)
    bridge = network("s", "t", [(*ends, unit if alike else unit.named(ends)) for ends in BRIDGE])
    with mp.workdps(200):
        p = mp.exp(-mp.mpf(t))
        sf = 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
        expected = [float(x) for x in (sf, 1 - sf, 4 * p**2 + 6 * p**3 - 20 * p**4 + 10 * p**5)]
    assert_allclose(bridge.tails(t, density=True), expected, rtol=1e-12)
    assert_allclose([bridge.sf(t), bridge.cdf(t)], expected[:2], rtol=1e-12)


def test_a_tiny_density_beside_a_large_risk():
    coin, tie = Constant(reliability=0.5), Exponential(rate=1)
    weak = Constant(reliability=1e-20)
    bridge = network(
        "s", "t", [(*e, u) for e, u in zip(BRIDGE, [coin, weak, tie, coin, weak], strict=True)]
    )
    assert_allclose(bridge.pdf(1), 2 * 0.25e-20 * np.exp(-1), rtol=1e-12)


@pytest.mark.slow
def test_long_networks():
    assert_allclose(grid(1, 5001).mean(), 0.2, rtol=1e-12)
    # Only the four links at the ends and the 999 pairs of rails are cuts of two.
    assert_allclose(grid(2, 1000).cdf(1e-17), 1001e-40, rtol=1e-10)


def test_wide_stages_of_a_diagram():
    stages = [["in"], *([f"{stage}{at}" for at in range(70)] for stage in "ab"), ["out"]]
    arrows = [(a, b) for at in range(3) for a in stages[at] for b in stages[at + 1]]
    system = diagram(arrows, dict.fromkeys(stages[1] + stages[2], Constant(reliability=0.5)))
    assert_allclose(system.cdf(1), 2 * 0.5**70, rtol=1e-12)


def test_no_path_and_a_sure_path():
    apart = network("s", "t", [("s", "a", UNIT), ("b", "t", UNIT), ("s", "s", UNIT)])
    backwards = network("s", "t", [("t", "s", UNIT)], directed=True)
    bypassed = diagram([("in", "out"), ("in", "a"), ("a", "out")], {"a": UNIT})
    assert apart.sf(0) == apart.mean() == backwards.sf(1) == 0
    assert bypassed.sf(1e9) == 1
    assert series(bypassed.copies(2)).mean() == np.inf


def test_a_changed_network_keeps_its_name_and_wiring():
    bridge = network("s", "t", [(*ends, UNIT) for ends in BRIDGE]).named("bridge")
    assert_allclose(bridge.mean(), 49_000 / 60, rtol=1e-10)
    longer, worn = bridge.scaled(2), Weibull(shape=1, scale=10)
    assert longer.name == "bridge"
    assert_allclose([longer.mean(), longer.sf(200)], [49_000 / 30, bridge.sf(100)], rtol=1e-10)
    assert bridge.replaced(UNIT, worn).links == [(*ends, worn) for ends in BRIDGE]
    assert pickle.loads(pickle.dumps(bridge)).sf(100) == bridge.sf(100)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: network("s", "s", [("s", "t", UNIT)]), "both source and sink"),
        (lambda: network("well", "twon", [("well", "town", UNIT)]), "Did you mean 'town'"),
        (lambda: network("s", "t", [("s", "t")]), "node, node, lifetime"),
        (lambda: network("s", "t", []), "Give a list"),
        (lambda: network("s", "t", [("s", "t", UNIT.copies(2))]), "put them in a block"),
        (lambda: diagram([("in", "pmup")], {"pump": UNIT}), "Did you mean 'pump'"),
        (lambda: diagram([("pump", "in")], {"pump": UNIT}), "round"),
        (lambda: diagram([("in", "out")], {"in": UNIT}), "another name"),
        pytest.param(lambda: grid(11, 11), "10 × 10", marks=pytest.mark.slow),
        pytest.param(lambda: grid(70, 70), "10 × 10", marks=pytest.mark.slow),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        build()
