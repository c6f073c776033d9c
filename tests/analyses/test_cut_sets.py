"""Cut sets of blocks of every kind, against all their states and against closed forms."""

import json
import math
import random
from collections import Counter
from itertools import count
from operator import itemgetter

import numpy as np
import pytest
from numpy.testing import assert_allclose

from relhelpers import (
    Block,
    Constant,
    DependentBlock,
    Exponential,
    InputError,
    at_least,
    cut_sets,
    diagram,
    fault_tree,
    load_model,
    mixture,
    network,
    parallel,
    series,
    shared,
    standby,
)
from relhelpers.analyses import block_cut_sets
from relhelpers.analyses.findings import analyse
from relhelpers.cli.main import main
from relhelpers.lifetimes import shared_structure
from relhelpers.show.findings import summary

PUMP, VALVE = Exponential(rate=0.1).named("pump"), Exponential(rate=0.02).named("valve")
SUPPLY = shared(Exponential(rate=0.01).named("supply"))


class NoTwoInARow(Block):
    def life(self, lives, rng):
        return np.maximum(lives[:-1], lives[1:]).min(axis=0)


def random_system(rng):
    numbers = count()

    def law():
        return Constant(reliability=rng.uniform(0.1, 0.99)).named(f"u{next(numbers)}")

    common = [shared(law()), shared(parallel(law(), law()))][: rng.randint(0, 2)]

    def part(depth):
        if not depth or rng.random() < 0.4:
            return rng.choice(common) if common and rng.random() < 0.35 else law()
        kind = rng.choice(["vote", "vote", "vote", "bridge", "own", "tree"])
        units = [
            part(depth - 1) for _ in range({"vote": rng.randint(1, 3), "bridge": 5}.get(kind, 3))
        ]
        if kind == "bridge":
            links = zip("ssaab", "abbtt", units, strict=True)
            return network("s", "t", links, directed=rng.random() < 0.3)
        if kind == "own":
            return NoTwoInARow(*units)
        if kind == "tree":
            names = [unit.name or f"x{at}" for at, unit in enumerate(units)]
            if len(set(names)) == 3:
                gates = {"t": {"or": ["l", "r"]}, "l": {"and": names[:2]}, "r": {"and": names[1:]}}
                return fault_tree("t", gates, dict(zip(names, units, strict=True)))
        members = [unit.copies(1 if unit in common else rng.randint(1, 3)) for unit in units]
        return at_least(rng.randint(1, sum(n for _, n in members)), *members)

    while not 3 < len(physical_units(system := series(part(3)))[0]) <= 13:
        pass
    return system


def physical_units(system):
    """Each physical unit's law, and the system's life as a function of theirs."""
    laws, common = [], {}

    def rule(part):
        if part.identity in common:
            return common[part.identity]
        if not part.members:
            laws.append(part)
            return itemgetter(len(laws) - 1)
        rules = [rule(unit) for unit in part.each_unit]
        if part.identity:
            return common.setdefault(part.identity, rules[0])
        return lambda lives: part.life(np.array([one(lives) for one in rules]), None)

    return laws, rule(system)


@pytest.mark.parametrize("seed", range(120))
def test_random_systems_equal_brute_force(seed, monkeypatch):
    system = random_system(random.Random(seed))
    laws, life = physical_units(system)
    states, bits = np.arange(2 ** len(laws)), 1 << np.arange(len(laws))[:, None]
    is_down = life(np.where(states & bits, 0.0, np.inf)) == 0
    minimal = states[is_down & ~(is_down[states ^ bits] & (states & bits > 0)).any(axis=0)]
    sets = [[law for at, law in enumerate(laws) if state >> at & 1] for state in minimal]
    chances = sorted((math.prod(law.cdf(1) for law in one) for one in sets), reverse=True)
    names = Counter(tuple(sorted(law.name for law in one)) for one in sets)

    def check():
        found = cut_sets(system, 1, most=9)
        assert found.count == len(sets)
        assert list(found.by_order) == np.bincount([len(one) for one in sets])[1:].tolist()
        assert_allclose([one.probability for one in found.top], chances[:9], rtol=1e-12)
        assert Counter(one.units for one in found.top) <= names
        assert found.single_points == {one[0]: n for one, n in names.items() if len(one) == 1}
        assert all(names[one.units] == n for one, n, is_complete in found.groups if is_complete)

    check()
    # As if the copies were too many to list: the answer is the same, or is refused.
    monkeypatch.setattr(block_cut_sets, "_MOST_LISTED", 1)
    monkeypatch.setattr(shared_structure, "_FEW_GATES", 0)
    monkeypatch.setattr(shared_structure, "_FEW_UNITS", 0)
    try:
        check()
    except InputError as refusal:
        assert "too many copies" in refusal.problem  # noqa: PT017


def test_huge_counts_of_like_units():
    n = 10**9
    found = cut_sets(at_least(n - 2, series(SUPPLY, PUMP, parallel(VALVE.copies(2))).copies(n)), 1)
    assert found.by_order == (1, 0, *(math.comb(n, 3) * ways for ways in (1, 3, 3, 1)))
    assert [one.units for one in found.top[:2]] == [("supply",), ("pump",) * 3]
    lines = cut_sets(parallel(series(PUMP.copies(1000)).copies(1000)), 1)
    assert (lines.count, len(lines.by_order), len(lines.top)) == (1000**1000, 1000, 20)
    assert lines.columns()["count"] == math.inf
    mixed = cut_sets(at_least(2 * n - 1, PUMP.copies(n), VALVE.copies(n)), 1)
    assert [group.sets for group in mixed.groups] == [math.comb(n, 2), n * n, math.comb(n, 2)]


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (parallel(PUMP.copies(10**6)), "has 1,000,000 units"),
        (at_least(10**6 - 50_000, PUMP.copies(10**6)), "too many to count"),
        (series(parallel(series(SUPPLY, PUMP), VALVE).copies(10**6)), "too many copies"),
        (series(mixture([SUPPLY, PUMP], [0.5, 0.5]), SUPPLY), "within a mixture"),
        (series(diagram([("in", "a")], {"a": PUMP}).named("gap"), PUMP), "'gap' never works"),
    ],
)
def test_refusals(system, message):
    with pytest.raises(InputError, match=message):
        cut_sets(system, 1)


def test_standby_needs_all_its_units_or_a_change_over():
    found = cut_sets(standby(PUMP.copies(2), switch=0.9).named("pair"), 10)
    assert (found.by_order, found.coupled) == ((0, 2), ("pair",))
    assert [one.units for one in found.top] == [("pump", "pump"), ("pair change-over", "pump")]
    expected = [1 - 2 / math.e, 0.1 * (1 - 1 / math.e)]
    assert_allclose([one.probability for one in found.top], expected)
    assert cut_sets(standby(series(PUMP, VALVE).copies(2)), 10).by_order == (0, 4)
    warm = standby(PUMP.copies(3), needed=2, dormancy=0.5, switch=0.9)
    assert cut_sets(warm, 10).by_order == (0, 5)


def test_a_users_dependent_block_is_one_event():
    class Pair(DependentBlock):
        def life(self, lives, rng):
            return lives.sum(axis=0)

        def equivalent(self):
            return standby(*self.members)

    found = cut_sets(series(Pair(PUMP.copies(2)), VALVE), 10)
    assert (found.count, found.whole, found.single_points) == (2, ("pair",), {"valve": 1})


def test_each_operation_state_has_its_own():
    states = [series(PUMP, VALVE).named("full"), parallel(PUMP.copies(2)).named("half")]
    found = cut_sets(mixture(states, [0.25, 0.75]), 10).json()
    assert (found["count"], found["by_order"]) == (3, [2, 1])
    assert found["top"][0] == {
        "units": ["pump", "pump"],
        "probability": pytest.approx(0.75 * PUMP.cdf(10) ** 2),
        "state": "half",
    }


def test_the_command_takes_the_latest_time(capsys):
    command = ["evaluate", "params/models/bridge.yaml", "--times", "9", "2", "--cut-sets", "3"]
    assert main([*command, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["cut_sets"]
    assert (found["count"], found["by_order"], found["time"]) == (4, [0, 2, 2], 9)
    assert [sorted(one) for one in found["top"]] == [["probability", "units"]] * 3
    assert main(command) == 0
    assert "There are 4 minimal cut sets: 2 of order 2 and 2 of order 3." in capsys.readouterr().out


def test_a_report_says_what_it_can_of_too_many():
    findings = analyse(load_model("params/models/million.yaml"), "report")
    assert findings.results["cut_sets"].count is None
    assert "it takes at least 100,001 failures" in " ".join(summary(findings).split())


def test_a_tree_takes_the_latest_time_too():
    tree = load_model("params/models/tank_overfill.xml")
    both, last = (tree.evaluate(times, cut_sets=5)["cut_sets"] for times in ([900, 20], [900]))
    assert both == last != tree.evaluate([20], cut_sets=5)["cut_sets"]
