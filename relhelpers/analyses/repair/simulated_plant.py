"""A repaired plant that no exact method can take, as the event simulation estimates it."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.analyses.repair.plant import Plant
from relhelpers.analyses.repair.transforms import Fixed
from relhelpers.analyses.simulation.repair_simulator import SimulatedRepair, simulate_repair
from relhelpers.analyses.simulation.runs import Map
from relhelpers.methods.arguments import as_times


class SimulatedPlant:
    """The methods of `RenewedSystem` as estimates. `estimates(t)` has their standard errors."""

    def __init__(
        self,
        plant: Plant,
        runs: int | None = None,
        seed: int = 0,
        first_failure: bool = True,
        mapper: Map = map,
    ) -> None:
        self.plant, self._runs, self._seed, self._first_failure = plant, runs, seed, first_failure
        self._mapper = mapper
        self._found: dict[tuple[tuple[float, ...], float | None], SimulatedRepair] = {}

    def __repr__(self) -> str:
        return "<repaired plant, simulated>"

    def estimates(self, t: ArrayLike = (), horizon: float | None = None) -> SimulatedRepair:
        """One simulation: each figure at these times and in the long run, with its error."""
        times, plant = tuple(as_times(t).ravel().tolist()), self.plant
        if (times, horizon) not in self._found:
            renewal = plant.renewal
            self._found[times, horizon] = simulate_repair(
                list(plant.systems) if plant.process else plant.systems[0],
                times,
                process=plant.process,
                repairs=plant.repairs or None,
                renewal=renewal.time if isinstance(renewal, Fixed) else renewal,
                redrawn=plant.redrawn,
                idle_units_age=plant.idle_laws is not None,
                idle_laws=plant.idle_laws,
                runs=self._runs,
                seed=self._seed,
                first_failure=self._first_failure,
                tests={
                    name: test for name, test in plant.tests.items() if name in plant.components
                },
                crews=plant.crews,
                horizon=horizon,
                mapper=self._mapper,
            )
        return self._found[times, horizon]

    def availability(self, t: ArrayLike) -> Any:
        """The chance A(t) that the system works at time t."""
        return np.reshape(self.estimates(t).availability.value, np.shape(t))[()]

    def unavailability(self, t: ArrayLike) -> Any:
        """The chance that it is down at time t."""
        return np.reshape(self.estimates(t).unavailability.value, np.shape(t))[()]

    def expected_failures(self, t: ArrayLike) -> Any:
        """The mean number of failures up to time t."""
        return np.reshape(self.estimates(t).expected_failures.value, np.shape(t))[()]

    def steady_availability(self) -> float:
        """The long-run share of time for which it works."""
        return float(self.estimates().steady_availability.value)

    def steady_unavailability(self) -> float:
        """The long-run share of time for which it is down."""
        return float(self.estimates().steady_unavailability.value)

    def failure_frequency(self) -> float:
        """Failures per unit of time, in the long run."""
        return float(self.estimates().failure_frequency.value)

    def mean_up_time(self) -> float:
        """The long-run mean of a spell of work that ends."""
        return float(self.estimates().mean_up_time.value)

    def mean_down_time(self) -> float:
        """The long-run mean of an outage that ends."""
        return float(self.estimates().mean_down_time.value)

    def _for_good(self, up: bool) -> float:
        return math.nan
