"""The contract of a block, for every row of the table of blocks and for blocks that a user writes.

The oracle is each block's `life`: on every state of its units, or on random lives.
"""

from functools import partial
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from relhelpers import (
    Block,
    Constant,
    DependentBlock,
    Exponential,
    InputError,
    Law,
    Mission,
    RepairableSystem,
    Weibull,
    importance,
    life_gains,
    load_model,
    mixture,
    parallel,
    series,
    shared,
    simulate,
    standby,
)
from relhelpers.models.block_table import BLOCKS
from relhelpers.show.diagrams.block_diagram import diagram_svg

COMPONENTS = """
components:
  a: {law: weibull, shape: 2, scale: 3}
  b: {law: exponential, mean: 2}
  c: {law: gamma, shape: 2, scale: 1}
"""
# A new row in the table of blocks needs an example here, which mentions each component once.
EXAMPLES = {
    "series": "{series: [a, b, c]}",
    "parallel": "{parallel: [a, b, c]}",
    "at_least": "{at_least: 2, of: [a, b, c]}",
    "standby": "{standby: [a, b, c], switch: 0.9}",
    "standby, warm": "{standby: [a, b, c], switch: 0.9, dormancy: 0.3}",
    "standby, two running": "{standby: [a, b, c], needed: 2, dormancy: 0.3}",
    "parallel, loaded": "{parallel: [a, b, c], load_sharing: {exponent: 1}}",
    "at_least, loaded": "{at_least: 2, of: [a, b, c], load_sharing: [1, 2]}",
    "network": "{network: {source: s, sink: t, links: [[s, m, a], [m, t, b], [s, t, c]]}}",
    "diagram": "{diagram: [[in, a], [in, b], [a, c], [b, c], [c, out]]}",
    "fault_tree": "{fault_tree: {top: t, gates: "
    "{t: {or: [x, y]}, x: {and: [a, b]}, y: {and: [a, c]}}}}",
}
A, B, C = (Weibull(shape=k, scale=3).named(name) for k, name in enumerate("abc", 1))
TIMES = np.array([0.3, 1.5, 4])


class Consecutive(Block):
    """Fails when `run` neighbours have failed."""

    def __init__(self, run, *members):
        super().__init__(*members)
        self.run = run

    def life(self, lives, rng):
        return np.lib.stride_tricks.sliding_window_view(lives, self.run, 0).max(-1).min(0)


class ConsecutiveByFormula(Consecutive):
    def tails_from(self, units):
        last_failed, risk = [1.0] + [0.0] * (self.run - 1), 0.0
        for unit in units:
            risk = risk + last_failed[-1] * unit.cdf
            last_failed = [sum(last_failed) * unit.sf] + [p * unit.cdf for p in last_failed[:-1]]
        return sum(last_failed), risk


class SlowSpare(DependentBlock):
    def __init__(self, main, spare, *, slower):
        super().__init__(main, spare)
        self.main, self.later, self.slower = main, spare.scaled(slower), slower

    def life(self, lives, rng):
        return lives[0] + self.slower * lives[1]

    def equivalent(self):
        return standby(self.main, self.later)


class Covered(DependentBlock):
    """A parallel pair that survives the failure of its first unit only by a chance."""

    def life(self, lives, rng):
        return np.where(rng.random(lives.shape[1]) < 0.8, lives.max(axis=0), lives[0])

    def tails_at(self, t):
        one, two = (unit.tails(t, density=True) for unit in self.each_unit)
        lost = 0.2 + 0.8 * two.cdf
        density = one.pdf * lost + 0.8 * one.cdf * two.pdf
        return one.sf + 0.8 * one.cdf * two.sf, one.cdf * lost, density


OWN = {
    "own rule": Consecutive(2, A, B, C),
    "own formula": ConsecutiveByFormula(2, A, B, C),
    "own equivalent": SlowSpare(A, spare=B, slower=2),
    "own law": Covered(A, B),
}


@pytest.fixture(scope="module", params=[*EXAMPLES, *OWN])
def block(request, tmp_path_factory):
    if request.param in OWN:
        return OWN[request.param].named("it")
    path = tmp_path_factory.mktemp("block") / "model.yaml"
    path.write_text(f"{COMPONENTS}blocks: {{it: {EXAMPLES[request.param]}}}\nsystem: it")
    made = load_model(path).lifetime()
    assert isinstance(made, DependentBlock if "," in request.param else BLOCKS[request.param].cls)
    return made


def test_each_row_of_the_table_has_an_example():
    blocks = {kind for kind, row in BLOCKS.items() if not issubclass(row.cls, Law)}
    assert blocks <= EXAMPLES.keys(), "Add a line to EXAMPLES."


def by_rule(block, risks):
    """The block's risk, given each unit's; exact, by trying all their states."""
    states = np.array(list(product([0.0, np.inf], repeat=len(risks)))).T
    failed = states[:, block.life(states, None) == 0]
    chances = np.where(failed[..., None] == 0, risks[:, None], 1 - risks[:, None])
    return chances.prod(axis=0).sum(axis=0)


def risk_if(block, at=None, life=None):
    """The risk at TIMES, perhaps with one unit's life fixed; and the error to allow."""
    if isinstance(block, DependentBlock):
        rng = np.random.default_rng(5)
        lives = np.array([unit.rvs(200_000, rng) for unit in block.each_unit])
        if at is not None:
            lives[at] = life
        return (block.life(lives, rng)[:, None] <= TIMES).mean(axis=0), 0.005
    risks = np.array([unit.cdf(TIMES) for unit in block.each_unit])
    if at is not None:
        risks[at] = life == 0
    return by_rule(block, risks), 1e-12


def test_the_law_is_that_of_the_rule(block):
    expected, error = risk_if(block)
    assert_allclose(block.cdf(TIMES), expected, atol=error)
    rng = np.random.default_rng(2)
    lives = block.life(np.array([unit.rvs(4000, rng) for unit in block.each_unit]), rng)
    for drawn in (lives, block.rvs(4000, rng)):
        assert_allclose((drawn[:, None] <= TIMES).mean(axis=0), expected, atol=0.03)
        assert drawn.mean() == pytest.approx(block.mean(), abs=5 * block.std() / 4000**0.5)


def test_both_tails_the_density_and_quantiles(block):
    sf, cdf, _ = block.tails(np.r_[0, np.geomspace(1e-9, 1e3, 25), np.inf])
    assert_allclose(sf + cdf, 1, rtol=1e-12)
    assert (cdf[0], sf[-1]) == (0, 0)
    risks = [1e-20, 1e-3, 0.5]
    t = np.r_[block.ppf(risks), block.isf(1e-20)]
    assert_allclose([*block.cdf(t[:3]), block.sf(t[3])], [*risks, 1e-20], rtol=1e-8)
    rise = block.tails(t * (1 + 1e-6)).risk_above(block.tails(t * (1 - 1e-6)))
    assert_allclose(block.pdf(t), rise / (2e-6 * t), rtol=1e-5)


def test_importance_equals_brute_force(block):
    other = Exponential(mean=9).named("other")
    rows = {row["component"]: row for row in importance(series(block, other), TIMES)}
    assert set(rows) == {"other", *(unit.name for unit in block.each_unit)}
    risk = series(block, other).cdf(TIMES)
    for at, unit in enumerate(block.each_unit):
        (failed, error), (perfect, _) = risk_if(block, at, 0), risk_if(block, at, np.inf)
        row, spared = rows[unit.name], other.cdf(TIMES) + other.sf(TIMES) * perfect
        assert_allclose(row["birnbaum"], other.sf(TIMES) * (failed - perfect), atol=error)
        assert_allclose(risk / row["rrw"], spared, atol=error)


def test_life_gains_scaling_and_drawing(block):
    gains = {
        unit.name: block.replaced(unit, unit.scaled(2)).mean() - block.mean()
        for unit in block.each_unit
    }
    assert life_gains(block) == pytest.approx(gains, rel=1e-6)
    twice = block.scaled(2)
    assert_allclose(twice.cdf(2 * TIMES), block.cdf(TIMES), rtol=1e-6)
    assert (twice.name, twice.settings) == ("it", block.settings)
    assert all(f">{unit.name}<" in diagram_svg(series(block, block)) for unit in block.each_unit)


def test_a_shared_unit_inside_is_taken_or_refused(block):
    first = block.each_unit[0]
    if isinstance(block, DependentBlock):
        with pytest.raises(InputError, match=f"shared unit cannot lie inside a {block.kind}"):
            block.replaced(first, shared(first))
        return
    pair = parallel(block.replaced(first, shared(first)).copies(2))
    failed, perfect = (risk_if(block, 0, life)[0] ** 2 for life in (0, np.inf))
    assert_allclose(pair.cdf(TIMES), first.cdf(TIMES) * failed + first.sf(TIMES) * perfect)
    assert_allclose(importance(pair, TIMES)[0]["birnbaum"], failed - perfect, atol=1e-12)


def test_repair_inside_is_taken_or_refused(block):
    repairs = {unit.name: Exponential(mean=0.5) for unit in block.each_unit}
    if isinstance(block, DependentBlock):
        is_own = type(block).__module__ == __name__
        with pytest.raises(InputError, match="not independent" if is_own else "'it'.*exponential"):
            RepairableSystem(block, repairs).steady_unavailability()
        return
    down = np.array([[0.5 / (0.5 + unit.mean())] for unit in block.each_unit])
    assert_allclose(RepairableSystem(block, repairs).steady_unavailability(), by_rule(block, down))


def test_a_mission_that_needs_one_of_its_units_and_then_the_block(block):
    """The unit and the block must be seen to depend on each other."""
    first, mission = block.each_unit[0], Mission({"start": 1.4, "run": 0.1})
    run = partial(simulate, mission, [first, block], [1.5], runs=20_000, to_failure=True)
    if block.kind == "load_sharing":
        rng = np.random.default_rng(3)
        left = np.array([unit.rvs(100_000, rng) for unit in block.each_unit])
        left[0] -= 1.4
        expected = np.mean((left[0] > 0) & (block.life(left.clip(0), rng) > 0.1))
        assert run().reliability.value == pytest.approx([expected], abs=0.015)
    elif isinstance(block, DependentBlock) and block.kind != "standby":
        with pytest.raises(InputError, match="units of 'it' affect each other"):
            run()
    elif block.kind == "standby":  # its other units wait, and are idle in the first phase
        assert run().reliability.value == pytest.approx([first.sf(1.4)], abs=0.02)
    else:
        rng = np.random.default_rng(3)
        lives = np.array([unit.rvs(100_000, rng) for unit in block.each_unit])
        lives[1:] += 1.4
        expected = np.mean((lives[0] > 1.4) & (block.life(lives, rng) > 1.5))
        assert run().reliability.value == pytest.approx([expected], abs=0.015)


def test_the_rule_of_a_mixture():
    lives = mixture([A, B], [0.25, 0.75]).life(np.tile([[0], [1]], 4000), np.random.default_rng(1))
    assert lives.mean() == pytest.approx(0.75, abs=0.03)


def test_a_large_block_needs_its_formula():
    with pytest.raises(InputError, match="<consecutive of 40> has over 16 units.*tails_from"):
        Consecutive(2, A.copies(40)).mean()
    line = ConsecutiveByFormula(1, A.copies(40))
    assert line.mean() == pytest.approx(3 / 40)
    assert_allclose([row["birnbaum"] for row in importance(line, 0.1)], [[A.sf(3.9)]] * 40)


def own(base, **methods):
    return type("Own", (base,), methods)


@pytest.mark.parametrize(
    ("cls", "message"),
    [
        (own(Block), "needs a method life"),
        (own(Block, life=lambda _, lives, rng: lives.sum(axis=0)), "from DependentBlock"),
        (own(Block, life=Covered.life), "from DependentBlock"),
        (own(Block, life=lambda _, lives, rng: lives.max()), "one life for each column"),
        (own(Block, __init__=lambda *_: None), r"must call super\(\).__init__"),
        (
            own(
                Block,
                life=lambda _, lives, rng: lives.max(axis=0),
                tails_from=lambda _, units: (units[0].sf, units[0].cdf),
            ),
            "tails_from and life of <own of 2> disagree",
        ),
        (own(DependentBlock, life=Covered.life), "needs tails_at"),
        (own(Covered, life=lambda _, lives, rng: lives.max(axis=0)), "but its method life gives"),
    ],
)
def test_a_faulty_block_is_refused_by_name(cls, message):
    with pytest.raises(InputError, match=message):
        cls(A, B).mean()


def test_a_block_that_takes_only_some_laws_refuses_importance_by_name():
    cls = own(
        DependentBlock,
        life=lambda _, lives, rng: lives.min(axis=0),
        equivalent=lambda block: Exponential(rate=sum(unit.rate for unit in block.each_unit)),
    )
    block = cls(Exponential(rate=1), Exponential(rate=3))
    assert block.mean() == 0.25
    for question in (lambda: importance(block, 1), cls(Constant(reliability=1)).mean):
        with pytest.raises(InputError, match="<own of .> cannot be solved for these units"):
            question()
