"""The papers' mixture against a system that really switches, over the speed of its switching."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from relhelpers import check
from relhelpers.analyses.operation_process import OperationProcess
from relhelpers.analyses.simulation.simulated_system import IdleLaws, SimulatedSystem
from relhelpers.analyses.simulation.simulator import Simulation, Simulator, Systems, system_for
from relhelpers.analyses.simulation.state_histories import StateHistory
from relhelpers.errors import InputError
from relhelpers.methods.estimates import Estimate

MEAN_TOLERANCE = 0.05
RISK_TOLERANCE = 0.1

_FEWEST_MOVES, _MOST_MOVES = 0.008, 100  # in a life: the range of speeds that is tried
_SECONDS_EACH = 0.6  # for as many runs as fit
_MOST_SECONDS_EACH, _MOST_SECONDS_AT_OWN_SPEED = 1.0, 4.0  # for the fewest runs
_SECONDS_TO_PROBE = 0.15


@dataclass(frozen=True)
class Measure:
    """One quantity by the mixture, and as simulated at each speed (1 is the process as given)."""

    mixture: float
    tolerance: float
    by_speed: dict[float, Estimate] = field(default_factory=dict)

    def holds(self, speed: float) -> bool | None:
        """Whether the true value is within the tolerance; None if the runs cannot tell."""
        if speed not in self.by_speed:
            return None
        _, _, low, high = self.by_speed[speed]
        least, most = self.mixture * (1 - self.tolerance), self.mixture * (1 + self.tolerance)
        if least <= low and high <= most:
            return True
        return False if high < least or low > most else None

    def change(self, speed: float) -> float:
        """The true value over the mixture's, less 1."""
        return float(self.by_speed[speed].value / self.mixture - 1)

    @property
    def is_flat(self) -> bool:
        """Whether it holds at each speed tried, with estimates within half the tolerance."""
        near = (self.holds(s) and abs(self.change(s)) < self.tolerance / 2 for s in self.by_speed)
        return all(near)

    @property
    def holds_up_to(self) -> float | None:
        """The highest speed tried such that it, and each below it, is within the tolerance."""
        passed = None
        for speed in self.by_speed:
            if not self.holds(speed):
                break
            passed = speed
        return passed

    @property
    def fails_from(self) -> float | None:
        """The lowest speed tried that is surely outside the tolerance."""
        return next((speed for speed in self.by_speed if self.holds(speed) is False), None)


class Comparison(NamedTuple):
    """`mean` is the mean life, and `risk` is F at the mixture's `risk_time`.

    Either is None where the mixture gives nothing to compare with. `obstacle` says why nothing
    could be simulated, and `too_slow` lists the speeds that would have taken too long.
    """

    mean: Measure | None
    risk: Measure | None
    risk_time: float
    mean_sojourn: float
    idle_units_age: bool
    too_slow: list[float]
    obstacle: str


def compare_switching(
    process: OperationProcess,
    systems: Systems,
    risk: float = 0.05,
    *,
    seed: int = 0,
    idle_units_age: bool = False,
    idle_laws: IdleLaws = None,
    brief: bool = False,
) -> Comparison:
    """The papers' mixture against a system that really switches, over the speed of its switching.

    All sojourns are divided by each of a range of speeds, from a hundredth of a move in a life to
    a hundred moves, and by 1. Speeds that would take more than seconds are left out.

    Parameters
    ----------
    process : OperationProcess
        With transitions and mean sojourns.
    systems : list or mapping of lifetimes
        The structure in each state, in order or by name.
    risk : float
        The early risk is compared at the time when the mixture's reaches this level.
    seed, idle_units_age, idle_laws
        As in `simulate`.
    brief : bool
        Whether to stop after a few runs at three speeds, if the mixture is right at each by a wide
        margin: about one move in a life, the highest of the range, and 1.

    Returns
    -------
    Comparison
        The `mean` life and the early `risk`, by the mixture and at each speed. `show.switching`
        presents it.

    Examples
    --------
    A pump that fails 10 times as fast under load lasts about 2/(1 + 10), and not (1 + 0.1)/2.

    >>> from relhelpers import Exponential
    >>> daily = OperationProcess([[0, 1], [1, 0]], [0.001, 0.001])
    >>> pumps = [Exponential(rate=rate).named("pump") for rate in (1, 10)]
    >>> mean = compare_switching(daily, pumps).mean
    >>> round(mean.mixture, 2), round(mean.by_speed[1].value, 2), mean.holds(1)
    (0.55, 0.18, False)
    """
    check.risk(risk=risk)
    check.count(0, seed=seed)
    if not isinstance(process, OperationProcess):
        raise InputError("Only an OperationProcess has a mixture to compare with.")
    stay = StateHistory(process).mean_stay
    mean = at_risk = None
    risk_time, obstacle = math.nan, ""
    too_slow: list[float] = []
    try:
        system = system_for(process, systems, idle_units_age, idle_laws)
        mixture = process.lifetime(system.lifetimes)
        life, risk_time = mixture.mean(), float(mixture.ppf(risk))
        # One state in which the system wears out ends its true life, whatever the mixture says.
        means = np.array([life.mean() for life in system.lifetimes])[process.shares > 0]
        span = life if life < math.inf else float(means.min())
        if 0 < span < math.inf:
            mean = Measure(life, MEAN_TOLERANCE)
        if 0 < risk_time < math.inf:
            at_risk = Measure(float(mixture.cdf(risk_time)), RISK_TOLERANCE)
        measures = [each for each in (mean, at_risk) if each]
        moves = (span if mean else risk_time) / stay
        for speeds, seconds in _rounds(moves, brief) if measures else ():
            for measure in measures:
                measure.by_speed.clear()
                times = [] if measure is mean else [risk_time]
                for speed in speeds:
                    if found := _affordable(process, speed, system, times, seed, seconds):
                        measure.by_speed[speed] = found.risk.at(0) if times else found.mean()
            too_slow = [s for s in speeds if any(s not in each.by_speed for each in measures)]
            if not too_slow and all(each.is_flat for each in measures):
                break
    except InputError as error:
        obstacle = str(error)
    return Comparison(mean, at_risk, risk_time, stay, idle_units_age, too_slow, obstacle)


def _rounds(moves_in_a_life: float, brief: bool) -> list[tuple[list[float], float]]:
    """The speeds of each round, and the seconds for each speed."""
    speeds = _speeds(moves_in_a_life)
    once = min(speeds, key=lambda speed: abs(math.log(speed * moves_in_a_life)))
    highest = max(speed for speed in speeds if speed * moves_in_a_life <= _MOST_MOVES)
    probe = sorted({once, highest, 1.0}), _SECONDS_TO_PROBE
    return [probe] * brief + [(speeds, _SECONDS_EACH)]


def _speeds(moves_in_a_life: float) -> list[float]:
    power = math.floor(-math.log10(moves_in_a_life))
    round_ = (float(f"{digit}e{at}") for at in range(power - 3, power + 4) for digit in (1, 3))
    return sorted(
        {1.0, *(s for s in round_ if _FEWEST_MOVES <= s * moves_in_a_life <= _MOST_MOVES)}
    )


def _affordable(
    process: OperationProcess,
    speed: float,
    system: SimulatedSystem,
    times: list[float],
    seed: int,
    seconds: float,
) -> Simulation | None:
    assert process.transitions is not None and process.conditional_sojourns is not None
    faster = OperationProcess(process.transitions, process.conditional_sojourns / speed)
    simulator = Simulator(faster, system, times)
    runs = simulator.usual_runs(seconds * (4 if speed == 1 else 1))
    runs = max(runs, 200 if speed == 1 else 1000)
    allowed = _MOST_SECONDS_AT_OWN_SPEED if speed == 1 else _MOST_SECONDS_EACH
    return simulator.run(runs, seed) if simulator.cost.seconds(runs) <= allowed else None
