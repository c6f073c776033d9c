"""Laws and blocks that a user writes are simulated through their contract, or refused by name."""

import math

import numpy as np
import pytest
from pytest import approx

from relhelpers import (
    Block,
    DependentBlock,
    Exponential,
    InputError,
    Law,
    Mission,
    series,
    simulate,
    standby,
)
from relhelpers.analyses.simulation.repair_simulator import simulate_repair

LAMP = Exponential(rate=0.3).named("lamp")
ONE_EACH = Mission({"first": 1, "second": 1})


class Gompertz(Law):
    def __init__(self, rate, growth):
        self.rate, self.growth = rate, growth

    def cumulative_hazard(self, t):
        return self.rate / self.growth * np.expm1(self.growth * t)


class NoTwoInARow(Block):
    def life(self, lives, rng):
        return np.maximum(lives[:-1], lives[1:]).min(axis=0)


class HalfSpeedSpare(DependentBlock):
    def life(self, lives, rng):
        return lives[0] + 2 * lives[1]

    def equivalent(self):
        return standby(self.each_unit[0], self.each_unit[1].scaled(2))


@pytest.mark.parametrize("to_failure", [False, True])
def test_a_block_keeps_its_units_when_another_phase_uses_them(to_failure):
    systems = [series(LAMP.copies(3)), NoTwoInARow(LAMP.copies(3))]
    found = simulate(ONE_EACH, systems, [2], runs=20_000, to_failure=to_failure).reliability
    up = math.exp(-0.3)
    assert found.value == approx(up**3 * (up + (1 - up) * up**2), abs=4 * found.standard_error[0])


def test_a_law_carries_its_hazard_from_phase_to_phase():
    before, after = Gompertz(0.1, 1).named("unit"), Gompertz(0.5, 0.2).named("unit")
    found = simulate(ONE_EACH, [before, after], [2])
    assert found.reliability.value == approx([after.sf(after.isf(before.sf(1)) + 1)], rel=1e-7)


def test_a_block_of_repaired_units():
    bearing = Gompertz(0.1, 1).named("bearing")
    found = simulate_repair(NoTwoInARow(bearing.copies(3)), repairs={"bearing": 1}, runs=100)
    up, estimate = bearing.mean() / (bearing.mean() + 1), found.steady_availability
    assert estimate.value == approx(up + (1 - up) * up**2, abs=4 * estimate.standard_error)


def test_a_dependent_block_is_followed_as_a_whole_or_refused():
    pair, harder = HalfSpeedSpare(LAMP.copies(2)), HalfSpeedSpare(LAMP.scaled(0.5).copies(2))
    assert simulate(ONE_EACH, [pair, harder], [2]).reliability.value == approx([pair.sf(3)])
    with pytest.raises(InputError, match="half_speed_spare.*only be simulated as a whole"):
        simulate(ONE_EACH, [pair, LAMP], [2])


def test_a_block_that_hides_its_dependence_is_refused():
    class InTurn(Block):
        def life(self, lives, rng):
            return lives.sum(axis=0)

    with pytest.raises(InputError, match="in_turn.*DependentBlock"):
        simulate(ONE_EACH, [InTurn(LAMP.copies(2)), LAMP], [2])
