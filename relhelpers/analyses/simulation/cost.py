"""What a simulation will cost, reckoned before it starts.

The reckoning is from the model alone, never from a clock, so that the number of runs chosen and
the refusals are the same on every machine. Its constants are seconds on one ordinary core.
"""

import math
from dataclasses import dataclass

from relhelpers.analyses.simulation.runs import Conditions
from relhelpers.analyses.simulation.simulated_system import Plant
from relhelpers.analyses.simulation.state_histories import Itinerary
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import Gamma, Law
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array

_CALL = 2e-6  # one call of NumPy
_VALUE = 2e-9  # one value in such a call
_VALUES_HELD = 2_000_000


@dataclass(frozen=True)
class Effort:
    stays: float  # in a typical run
    most_stays: float  # in the longest run of a batch
    batch: int
    per_run: float
    per_stay: float
    per_step: float  # a step takes the whole batch through one stay

    @classmethod
    def to_draw(cls, plant: Plant, itinerary: Itinerary, shares: Array, horizon: float) -> "Effort":
        batch = max(min(16_384, _VALUES_HELD // (plant.rows + len(plant.switches))), 16)
        # The time spent in a state cannot outlast that state's system when new.
        visited = [pair for pair in zip(plant.systems, shares.tolist(), strict=True) if pair[1]]
        usual = longest = horizon
        if itinerary.stays_within(horizon) > 10:
            usual = min(horizon, *(system.mean() / share for system, share in visited))
            longest = min(horizon, *(system.isf(1 / batch) / share for system, share in visited))
        parts, states = plant.parts, len(visited)
        gates = [gate for gates in plant.gates for gate in gates]
        gate_work = sum(len(gate.inputs) * (1 if gate.needed else 8) for gate in gates)
        gate_calls = sum(3 if gate.needed else 10 * len(gate.inputs) for gate in gates)
        setting_up = sum(
            (rows.stop - rows.start) * _work(kind.limit) * (1 if _is_law(kind.limit) else 8)
            for kind, rows in parts.kinds
        )
        return cls(
            stays=max(itinerary.stays_within(usual), 1),
            most_stays=10 + itinerary.stays_within(max(usual, longest)),
            batch=batch,
            per_run=_VALUE * setting_up,
            per_stay=_VALUE * (40 + 6 * parts.count + 2 * gate_work / states + _remapping(plant)),
            per_step=_CALL * (30 + states * (20 + 80 * len(parts.changing)) + gate_calls),
        )

    @classmethod
    def to_weigh(
        cls, plant: Plant, itinerary: Itinerary, conditions: Conditions, times: Array
    ) -> "Effort":
        parts, states = plant.parts, len(plant.gates)
        stays = len(times) + itinerary.stays_within(float(times[-1]))
        hazards = sum((rows.stop - rows.start) * _work(kind.limit) for kind, rows in parts.kinds)
        calls = 50 + 10 * parts.count + 60 * states * len(parts.changing)
        return cls(
            stays=stays,
            most_stays=1.2 * stays + 10,
            batch=min(4096, _VALUES_HELD // (conditions.count + parts.count + len(times) + states)),
            per_run=0,
            per_stay=_VALUE * (40 + 2 * conditions.work + hazards + _remapping(plant)),
            per_step=_CALL * (calls + sum(_work(kind.limit) for kind, _ in parts.kinds)),
        )

    def seconds(self, runs: int) -> float:
        steps = math.ceil(runs / self.batch) * self.most_stays
        return runs * (self.per_run + self.stays * self.per_stay) + steps * self.per_step


def too_long(effort: Effort, runs: int, repeats: int, to_failure: bool) -> InputError:
    """The refusal of a simulation that would take hours, with what to lower."""
    hours = effort.seconds(runs) * repeats / 3600
    remedy = "ask only for the reliability at given times" if to_failure else "lower the last time"
    fewer = (10**power for power in range(9, 1, -1) if 10**power < runs)
    if enough := next((count for count in fewer if effort.seconds(count) * repeats < 600), None):
        remedy = f"lower the runs (to {enough:,} for ten minutes at most), or {remedy}"
    return InputError(
        f"This simulation would take about {_rounded(hours)} hours: {runs:,} "
        f"{'run' if runs == 1 else 'runs'} of about {_rounded(effort.stays)} phases or sojourns"
        f"{f', in each of {repeats} subsets' if repeats > 1 else ''}. "
        f"The limit is one hour, so {remedy}."
    )


def _rounded(value: float) -> str:
    short = f"{value:.2g}"
    return f"{float(short):,.0f}" if 10 <= value < 1e15 else short


def _is_law(lifetime: Lifetime) -> bool:
    return isinstance(lifetime._simplest, Law)


def _work(lifetime: Lifetime) -> float:
    """Roughly the values touched to evaluate a lifetime at one time."""
    if _is_law(lifetime):
        return 100 if isinstance(lifetime._simplest, Gamma) else 10
    return sum(100 + 20 * len(inputs) for _, inputs in lifetime._plan)


def _remapping(plant: Plant) -> float:
    """The work of carrying hazards from law to law."""
    return sum(
        (rows.stop - rows.start) * 20 * max(_work(law) for law in kind.laws if law)
        for kind, rows in plant.parts.changing
    )
