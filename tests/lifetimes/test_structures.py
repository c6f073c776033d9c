"""Seeded random structures of every kind, against a table of all their units' states."""

import functools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from relhelpers import (
    Constant,
    Weibull,
    at_least,
    diagram,
    importance,
    life_gains,
    mixture,
    network,
    series,
    shared,
)
from relhelpers.lifetimes import shared_structure as translation

MOST_UNITS = 14
TIMES = [1e-9, 0.6, 7.0]


def seeds(count):
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed > 0)) for seed in range(count)]


def random_law(rng):
    if rng.random() < 0.15:
        return Constant(reliability=float(rng.choice([0, 0.25, 0.75, 1])))
    return Weibull(shape=float(rng.choice([0.5, 1, 2])), scale=rng.uniform(0.7, 2))


def random_block(rng, depth, common, kinds, names):
    def member():
        if common and rng.random() < 0.4:
            return common[rng.integers(len(common))]
        if depth > 1 and rng.random() < 0.55:
            return random_block(rng, depth - 1, common, kinds, names)
        return random_law(rng).named(next(names))

    kind = rng.choice(kinds)
    if kind == "network":
        nodes = int(rng.integers(2, 7))
        ends = [(0, rng.integers(nodes)), (rng.integers(nodes), 1)]
        ends += list(rng.integers(nodes, size=(rng.integers(2 * nodes + 1), 2)))
        links = [(int(a), int(b), member()) for a, b in ends]
        return network(0, 1, links, directed=rng.random() < 0.4).named(next(names))
    if kind == "diagram":
        units = {next(names): member() for _ in range(rng.integers(2, 10))}
        starts, ends = ["in", *units], [*units, "out"]
        arrows = [(a, b) for a in starts for b in ends if rng.random() < 0.35]
        arrows = [arrow for arrow in arrows if arrow != ("in", "out") or rng.random() < 0.1]
        return diagram([("in", ends[0]), *arrows], units).named(next(names))
    members = [member() for _ in range(rng.integers(1, 5))]
    if kind == "mixture":
        return mixture(members, rng.dirichlet([1] * len(members))).named(next(names))
    copies = [one.copies(1 if one.kind == "shared" else rng.integers(1, 4)) for one in members]
    needed = int(rng.integers(1, sum(count for _, count in copies) + 1))
    return at_least(needed, *copies).named(next(names))


def reaches(source, sink, arcs):
    reached = {source: np.True_}
    for _ in arcs:
        for start, end, works in arcs:
            reached[end] = reached.get(end, np.False_) | (reached.get(start, np.False_) & works)
    return reached.get(sink, np.False_)


class Enumeration:
    """`works` has an axis for each physical unit, and one for each mixture's draw."""

    def __init__(self, system):
        self.axes, self.first, self.shared = [], {}, {}
        self.works = self.state(system)

    def axis(self, source, size):
        if len(self.axes) == MOST_UNITS:
            raise OverflowError
        self.axes.append(source)
        return np.arange(size).reshape([size] + [1] * (MOST_UNITS - len(self.axes)))

    def state(self, part):
        if part.kind == "law":
            self.first.setdefault(part.name, len(self.axes))
            return self.axis(part, 2) == 1
        if part.kind == "shared":
            if id(part) not in self.shared:
                self.shared[id(part)] = self.state(part.members[0].unit)
            return self.shared[id(part)]
        if part.kind == "network":
            arcs = [(a, b, self.state(unit)) for a, b, unit in part.links]
            return reaches(0, 1, arcs + [(b, a, up) for a, b, up in arcs if not part.directed])
        if part.kind == "diagram":
            up = {name: self.state(unit) for name, unit in part.units.items()}
            return reaches("in", "out", [(a, b, up.get(b, True)) for a, b in part.arrows])
        states = [self.state(unit) for unit, count in part.members for _ in range(count)]
        if part.kind == "mixture":
            draw = self.axis(part.shares, len(states))
            return sum((draw == at) & up for at, up in enumerate(states)) > 0
        return sum(states) >= part.needed

    def chance(self, event, t):
        weights = [
            axis if isinstance(axis, np.ndarray) else [axis.cdf(t), axis.sf(t)]
            for axis in self.axes
        ]
        table = functools.reduce(np.multiply.outer, weights + [[1]] * (MOST_UNITS - len(weights)))
        return (table * event).sum()

    def forced(self, axis, value):
        full = self.works | np.zeros([2 if at == axis else 1 for at in range(MOST_UNITS)], bool)
        return full.take([value], axis)

    def pivotal(self, axis, t):
        return self.chance(self.forced(axis, 1) & ~self.forced(axis, 0), t)

    def tails(self, t):
        laws = [(at, law) for at, law in enumerate(self.axes) if isinstance(law, Weibull)]
        pdf = math.fsum(law.pdf(t) * self.pivotal(at, t) for at, law in laws)
        return self.chance(self.works, t), self.chance(~self.works, t), pdf


FAMILIES = {
    "network": (1, 0, ["network"]),
    "diagram": (1, 0, ["diagram"]),
    "shared": (3, 4, ["at_least"]),
    "everything": (3, 3, ["at_least", "at_least", "network", "diagram", "mixture"]),
}


def random_system(family, seed):
    """A system of few enough units to enumerate, which is neither sure to work nor to fail."""
    rng, (depth, sharing, kinds) = np.random.default_rng(seed), FAMILIES[family]
    while True:
        names, common = (f"u{at}" for at in range(10**6)), []
        for _ in range(sharing):
            is_block = common and rng.random() < 0.3
            unit = random_block(rng, 1, common, kinds, names) if is_block else random_law(rng)
            common.append(shared(unit.named(next(names))))
        system = random_block(rng, depth, common, kinds, names)
        try:
            table = Enumeration(system)
        except OverflowError:
            continue
        if len(table.axes) > 5 and table.works.any() and not table.works.all():
            return system, table


@pytest.mark.parametrize("seed", seeds(20))
@pytest.mark.parametrize("family", FAMILIES)
def test_both_tails_and_the_density(family, seed):
    system, table = random_system(family, seed)
    expected = np.transpose([table.tails(t) for t in TIMES])
    assert_allclose(system.tails(TIMES, density=True), expected, rtol=1e-11, atol=1e-290)
    assert math.isinf(system.mean()) == (table.chance(table.works, np.inf) > 0)


@pytest.mark.parametrize("seed", seeds(20))
@pytest.mark.parametrize("family", ["shared", "everything"])
def test_copies_that_are_too_many_to_list(family, seed, monkeypatch):
    monkeypatch.setattr(translation, "_FEW_GATES", 0)
    monkeypatch.setattr(translation, "_FEW_UNITS", 0)
    monkeypatch.setattr(translation, "_GATES_FOR_A_STATE", seed % 2)
    system, table = random_system(family, seed)
    sf, cdf, pdf = np.transpose([table.tails(t) for t in TIMES])
    assert_allclose(system.tails(TIMES)[:2], [sf, cdf], rtol=1e-11, atol=1e-290)
    assert_allclose(system.pdf(TIMES[1]), pdf[1], rtol=1e-11, atol=1e-15)


@pytest.mark.parametrize("seed", seeds(15))
@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_importance(family, listed, seed, monkeypatch):
    if not listed:
        monkeypatch.setattr(translation, "_FEW_GATES", 0)
        monkeypatch.setattr(translation, "_FEW_UNITS", 0)
    system, table = random_system(family, seed)
    times = TIMES if listed else TIMES[1:2]
    rows = importance(series(system), times)
    assert {row["component"] for row in rows} == set(table.first)
    assert len({row["path"] for row in rows}) == len(rows)
    risk = np.array([table.chance(~table.works, t) for t in times])
    for row in rows:
        axis = table.first[row["component"]]
        pivotal = np.array([table.pivotal(axis, t) for t in times])
        failed, perfect = (
            [table.chance(~table.forced(axis, up), t) for t in times] for up in (0, 1)
        )
        with np.errstate(all="ignore"):
            removed = pivotal * table.axes[axis].cdf(times)
            expected = [pivotal, removed / risk, failed / risk, risk / perfect]
        found = [row[key] for key in ("birnbaum", "criticality", "raw", "rrw")]
        if risk.all():
            assert_allclose(found, expected, rtol=1e-10, atol=1e-290 if listed else 1e-14)


@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.parametrize("family", FAMILIES)
def test_life_gains_are_differences_of_means(family, seed):
    system, table = random_system(family, seed)
    laws = {name: table.axes[axis] for name, axis in table.first.items()}
    mean = system.mean()
    expected = {
        name: system.replaced(law, law.scaled(2)).mean() - mean for name, law in laws.items()
    }
    assert life_gains(system) == pytest.approx(expected, abs=1e-9 * min(mean, 1e9), nan_ok=True)
