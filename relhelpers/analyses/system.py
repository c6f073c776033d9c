"""What every analysis is given: a system's structures, with its operation, mission and repair."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relhelpers import check
from relhelpers.analyses.proof_test_schedule import ProofTest
from relhelpers.analyses.regrouping import instances
from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.lifetime import Lifetime

if TYPE_CHECKING:  # only a system that has one of these needs its module
    from relhelpers.analyses.fitting.fitted_law import Fit
    from relhelpers.analyses.operation_process import OperationProcess
    from relhelpers.analyses.simulation.mission import Mission


class RepairMoments(NamedTuple):
    """A repair time that is known only by its mean and standard deviation."""

    mean: float
    std: float


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """A checked system. `u` is the subset of states {u, …, z}, counted from 1."""

    name: str
    source: str  # what a refusal calls it: the name of its file
    time_unit: str | None
    permitted_risk: float
    critical_state: int
    structures: dict[str | None, list[Lifetime]]  # by operation state or phase, then by subset
    operation: "OperationProcess | None"
    share_bounds: list[tuple[float, float]] | None
    mission: "Mission | None"
    idle_units_age: bool
    idle_laws: list[list[dict[str, Lifetime]]]  # by subset, state and component, if idle units age
    repair: Lifetime | RepairMoments | str | None
    component_repairs: dict[str, Lifetime]
    crews: dict[str | None, int]  # by the name of the block; None is the whole system
    proof_tests: dict[str, ProofTest]  # by the name of the component
    warnings: list[str]
    _mixtures: dict[int, Lifetime] = field(default_factory=dict, init=False)

    @property
    def subsets(self) -> int:
        """The best state z, which is 1 for a system that either works or has failed."""
        return len(next(iter(self.structures.values())))

    @property
    def states(self) -> list[str]:
        """The names of the operation states or of the phases; empty if there are neither."""
        return [name for name in self.structures if name is not None]

    @property
    def has_lifetime(self) -> bool:
        """Whether one exact law describes the time to failure, which a mission's does not."""
        return self.mission is None

    @cached_property
    def has_repair(self) -> bool:
        """Whether the whole system, a component or a Markov block is repaired."""
        if self.repair is not None or self.component_repairs or self.proof_tests:
            return True
        parts = (part for life in self.lifetimes(self.critical_state) for part in life.walk())
        return not self.mission and any(getattr(part, "has_way_back", False) for part in parts)

    @property
    def year(self) -> float | None:
        """The length of a year in the system's unit; None unless a clock measures its time."""
        return None

    @property
    def fitted_laws(self) -> Sequence[tuple[str, "Fit"]]:
        """The name and the fit of each component whose law was fitted to data."""
        return ()

    def lifetime(self, u: int = 1, state: str | None = None) -> Lifetime:
        """The system's time to failure, without repair.

        Parameters
        ----------
        u : int
            The system counts as working while it is in state `u` or a better one.
        state : str, optional
            One operation state or phase, taken to hold for life. By default the operation
            states are mixed by their shares: R(t) = Σ p_b R_b(t).

        Examples
        --------
        >>> from relhelpers import load_model
        >>> model = load_model("params/models/multistate.yaml")
        >>> round(model.lifetime(u=2).mean(), 2), round(model.lifetime(2, "z1").mean(), 2)
        (12.75, 25.0)
        """
        check.count(u=u)
        if (u := int(u)) > self.subsets:
            raise InputError(f"u is {u}, but the best state in {self.source} is {self.subsets}.")
        if state in self.structures:
            return self.structures[state][u - 1]
        if state is not None:
            raise InputError(
                f"{self.source} has no state or phase '{state}'. {did_you_mean(state, self.states)}"
            )
        if self.operation is None:
            raise InputError(
                f"{self.source} describes a phased mission, which has no exact formula. "
                f"Use: relhelpers simulate {self.source} --times …"
            )
        if u not in self._mixtures:
            self._mixtures[u] = self.operation.lifetime(self.lifetimes(u))
        return self._mixtures[u]

    def lifetimes(self, u: int = 1) -> list[Lifetime]:
        """A lifetime for each operation state or phase, or else the system's alone.

        Parameters
        ----------
        u : int
            The system counts as working while it is in state `u` or a better one.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> len(load_model("params/models/multistate.yaml").lifetimes(u=2))
        4
        """
        return [self.lifetime(u, state) for state in self.structures]

    def typical_times(self) -> list[float]:
        """Round times by which 1%, 10%, 50% and 90% of the failures in service have come."""
        if self.proof_tests:  # within the first interval, and within later ones
            longest = max(test.interval for test in self.proof_tests.values())
            return [float(f"{share * longest:.3g}") for share in (0.45, 0.95, 4.95, 9.95)]
        found = self.lifetime(self.critical_state)._times_in_service([0.01, 0.1, 0.5, 0.9])
        found = found[np.isfinite(found) & (found > 0)]
        if not len(found):
            return [0.0]
        digits = 2 + min(max(round(-math.log10(1 - found[0] / found[-1] + 1e-15)), 0), 8)
        return sorted({float(f"{time:.{digits}g}") for time in found})

    def units(self, state: str | None = None) -> dict[str, int]:
        """How many physical units of each component there are. A shared unit counts once.

        Parameters
        ----------
        state : str, optional
            The operation state or phase whose structure is counted.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> load_model("params/models/piping.yaml").units()
        {'segment': 1080}
        """
        found = Counter[str]()
        for life, count in instances(self.lifetime(1, state).walk()).items():
            if life.kind == "law":
                found[str(life.name)] += count
        return dict(found)
