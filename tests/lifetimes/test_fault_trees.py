"""Fault trees: seeded random ones against all their states, and the block in model files."""

import io
import random
import sys
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from relhelpers import (
    Constant,
    Exponential,
    InputError,
    ModelWarning,
    Weibull,
    fault_tree,
    importance,
    load_model,
    parallel,
    series,
    shared,
)
from relhelpers.analyses.cut_sets import of_events
from relhelpers.analyses.importance.measures import event_importance
from relhelpers.cli.progress import progress_shown
from relhelpers.methods import diagram_building, node_diagrams
from relhelpers.methods.tails import Tails
from relhelpers.methods.tree_logic import Formula, TreeLogic
from relhelpers.methods.variable_orders import Orders

COHERENT = ["and", "or", "or", "at_least"]
UNIT = Exponential(rate=1)
MODEL = """components:
  a: {law: constant, reliability: 0.9}
  b: {law: constant, reliability: 0.8}
  c: {law: constant, reliability: 0.7}
blocks:
  it:
    fault_tree:
      top: loss
      gates:
        loss: {or: [both, vote]}
        both: {and: [a, b]}
        vote: {at_least: 3, of: [a, b, c]}
system: it
"""


def random_tree(seed, kinds):
    """Gates that mostly take what nothing has used yet, so that there are modules and repeats."""
    rng = random.Random(seed)
    names = [f"e{number}" for number in range(rng.randint(2, 12))]
    fresh, gates, repeats = names.copy(), {}, rng.choice([0.1, 0.3, 0.6])
    while not gates or (len(fresh) > 1 and len(gates) < 25):
        kind = rng.choice(kinds)
        size = {"not": 1, "xor": 2, "true": 0, "false": 0}.get(kind, rng.randint(2, 4))
        rng.shuffle(fresh)
        inputs = [
            fresh.pop() if fresh and rng.random() > repeats else rng.choice(names)
            for _ in range(size)
        ]
        gates[name := f"g{len(gates)}"] = Formula(kind, tuple(inputs), rng.randint(1, size or 1))
        names.append(name)
        fresh.append(name)
    gates["top"] = Formula("or", (*fresh, Formula("and", ("e0", "e1"))))
    return TreeLogic("top", gates)


def all_states(tree):
    """Which events have occurred in each state, and whether the top has."""
    states = np.array(list(product([False, True], repeat=len(tree.events))))

    def occurs(one):
        if one in tree.events:
            return states[:, tree.events.index(one)]
        kind, inputs, needed = tree.gates.get(one, one)
        n = sum(map(occurs, inputs), np.zeros(len(states), int))
        rules = {"and": n == len(inputs), "or": n > 0, "at_least": n >= needed, "not": n == 0}
        return (rules | {"xor": n == 1, "true": n == 0, "false": n > 0})[kind]

    return states, occurs("top")


def risk(states, top, risks):
    return np.where(states[top], risks, 1 - risks).prod(axis=1).sum()


@pytest.mark.parametrize("seed", range(150))
def test_random_trees_equal_brute_force(seed, monkeypatch):
    tree = random_tree(seed, COHERENT + ["not", "xor", "true", "false"][: seed % 5])
    if seed % 2:  # as for a diagram that is too large for pairs of nodes
        monkeypatch.setattr(node_diagrams, "_MOST_NODES_PAIRED", 0)
    order = ["largest_first", "heaviest_first", "nearest_first", "interleaved"][seed // 2 % 4]
    monkeypatch.setattr(Orders, "largest_first", getattr(Orders, order))
    states, top = all_states(tree)
    risks = np.random.default_rng(seed).uniform(0.05, 0.9, len(tree.events))
    events = [Tails(np.array([1 - q]), np.array([q])) for q in risks]
    whole = risk(states, top, risks)
    assert_allclose(tree.tails(events, False)[:2], [[risk(states, ~top, risks)], [whole]], 1e-12)

    for at, row in enumerate(event_importance(tree, events)):
        is_it = np.arange(len(risks)) == at
        perfect, failed = (risk(states, top, np.where(is_it, q, risks)) for q in (0, 1))
        assert row["component"] == tree.events[at]
        assert_allclose(row["birnbaum"], failed - perfect, atol=1e-13)
        if whole:
            assert_allclose(row["raw"], failed / whole, atol=1e-10)
            assert_allclose(whole / np.array(row["rrw"]), perfect, atol=1e-13)

    minimal = []
    for state in sorted(states[top], key=np.sum):
        if not any((state >= other).all() for other in minimal):
            minimal.append(state)
    chances = {
        tuple(sorted(np.array(tree.events)[state])): risks[state].prod() for state in minimal
    }
    found = of_events(tree, risks, 1, most=7)
    assert found.count == len(minimal)
    assert list(found.by_order) == np.bincount([0, *map(len, chances)])[1:].tolist()
    assert [one.units for one in found.top] == sorted(chances, key=chances.get, reverse=True)[:7]
    assert_allclose([one.probability for one in found.top], [chances[x.units] for x in found.top])
    assert list(found.single_points) == sorted(units[0] for units in chances if len(units) == 1)


@pytest.mark.parametrize("seed", range(30))
def test_a_tiny_risk_and_its_density_keep_their_digits(seed):
    tree = random_tree(seed, COHERENT)
    states, top = all_states(tree)
    risks = 10.0 ** np.random.default_rng(seed).uniform(-20, -1, len(tree.events))
    found = tree.tails([Tails(*np.array([[1 - q], [q], [1]])) for q in risks], True)
    assert_allclose(found.cdf, risk(states, top, risks), rtol=1e-11)
    density = 0
    for at in range(len(risks)):
        decides = top & states[:, at] & ~np.flip(top.reshape([2] * len(risks)), at).ravel()
        density += risk(states, decides, np.where(np.arange(len(risks)) == at, 1, risks))
    assert_allclose(found.pdf, density, rtol=1e-11)
    assert (tree.life(np.where(states.T, 1.0, 2.0)) == np.where(top, 1, 2)).all()


def test_shared_units_inside_and_outside_and_trees_in_trees():
    supply, pump = shared(Exponential(rate=0.3).named("supply")), Weibull(shape=2, scale=2)
    gates = {"top": {"and": ["x", "y"]}, "x": {"or": ["s", "a"]}, "y": {"or": ["s", "b"]}}
    inner = fault_tree("top", gates, {"s": supply, "a": pump, "b": pump})
    outer = fault_tree("top", gates, {"s": UNIT, "a": inner, "b": series(supply, pump)})
    plain = series(supply, UNIT, parallel(pump.copies(3)))
    t = [1e-9, 0.5, 4]
    assert_allclose(series(outer, supply).tails(t, True), plain.tails(t, True), rtol=1e-12)
    assert [row["component"] for row in importance(inner, 1)] == ["supply", "a", "b"]


def test_depth_and_width_are_no_limit():
    size = 3000
    gates = {f"g{n}": {"or": [f"g{n + 1}", f"p{n}"]} for n in range(size)}
    gates |= {f"p{n}": {"and": [f"e{n}", f"e{n + 1}"]} for n in range(size)}
    gates[f"g{size}"] = {"and": ["e0", "e1"]}
    events = {f"e{n}": Constant(reliability=0.99) for n in range(size + 1)}
    no_two_in_a_row = np.linalg.matrix_power([[0.99, 0.01], [0.99, 0]], size + 1)[0].sum()
    assert_allclose(fault_tree("g0", gates, events).sf(1), no_two_in_a_row, rtol=1e-11)


def tangle(size):
    rng, names = random.Random(0), [f"e{n}" for n in range(size)]
    sets = [Formula("and", tuple(rng.sample(names, 4))) for _ in range(2 * size)]
    return TreeLogic("top", {"top": Formula("or", tuple(sets))})


def test_a_hard_tree_shows_progress_and_stops_at_its_limits(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(diagram_building, "_TURNS", [(100, 1), (200, 4)])
    monkeypatch.setattr(diagram_building, "MOST_NODES_MADE", 20_000)
    with progress_shown(), pytest.raises(InputError, match="over 20,000 nodes") as refusal:
        tangle(100).solution  # noqa: B018
    assert refusal.value.kind == "too large"
    assert terminal.getvalue().startswith("\rSolving: 1 of 201 gates")
    assert terminal.getvalue().endswith(" \r")
    monkeypatch.setattr(diagram_building, "MOST_SECONDS", -1)
    with pytest.raises(InputError, match="seconds to build"):
        tangle(100).solution  # noqa: B018


def test_the_same_bits_every_time():
    events = [Tails(1 - q, q) for q in np.random.default_rng(0).random((30, 2))]
    assert len({tangle(30).deciding_chances(events).tobytes() for _ in range(2)}) == 1


def test_the_block_in_a_model_file(tmp_path):
    (path := tmp_path / "tree.yaml").write_text(MODEL)
    assert_allclose(load_model(path).lifetime().cdf(1), 0.02)
    path.write_text(MODEL.replace("[both, vote]", "[vote]"))
    with pytest.warns(ModelWarning, match=r"gate 'both' \(.*line 11\) is not under the top"):
        assert_allclose(load_model(path).lifetime().cdf(1), 0.006)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[both, vote]", "[bath, vote]", "line 10: .* block 'bath'. Did you mean 'both'"),
        ("[a, b]}", "[a, loss]}", r"line 11: gate 'loss' depends on itself \(loss → both → loss"),
        ("[a, b]}", "[a, it]}", "line 11: block 'it' contains itself"),
        ("top: loss", "top: los", "line 8: the top, 'los', is not a gate. Did you mean 'loss'"),
        ("both", "c", "line 11: 'c' is both a gate and a component"),
        ("at_least: 3", "at_least: 4", "line 12: 'at_least' must be from 1 to 3 in gate 'vote'"),
        ("[a, b, c]", "[a, c, c]", "line 12: 'c' is one event, but gate 'vote' counts it twice"),
        ("{and: [a, b]}", "{not: [a]}", "line 11: gate 'both' cannot use 'not'.*Open-PSA"),
        ("{and: [a, b]}", "{and: [a], or: [b]}", "line 11: gate 'both' must be one of"),
        ("{and: [a, b]}", "{and: []}", "line 11: 'and' of gate 'both' must be a list"),
        ("{and: [a, b]}", "{and: [a, {or: [b]}]}", "line 11: .* gate of its own"),
    ],
)
def test_faults_in_a_file_are_refused_by_name_and_line(tmp_path, old, new, message):
    (path := tmp_path / "tree.yaml").write_text(MODEL.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_model(path)


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ({"tip": {"or": ["a"]}}, "The top, 'top', is not a gate"),
        ({"top": {"or": ["b"]}}, "'b' is no gate or event"),
        ({"top": {"xor": ["a"]}}, "Gate 'top' must be"),
        ({"top": {"or": "a"}}, "Gate 'top' must be"),
        ({"top": {"or": ["top"]}}, "depends on itself"),
        ({"top": {"or": ["a"]}, "a": {"or": ["a"]}}, "both a gate and an event"),
        ({"top": {"or": ["a"]}, "idle": {"or": ["a"]}}, "'idle' is not under the top"),
    ],
)
def test_faults_in_python_are_refused_by_name(gates, message):
    with pytest.raises(InputError, match=message):
        fault_tree("top", gates, {"a": UNIT})
