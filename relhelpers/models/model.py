"""A checked model, and the questions that it answers."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from statistics import median_high
from typing import Any, NamedTuple

import numpy as np

from relhelpers import check
from relhelpers.analyses.fitting.uncertainty import Uncertainty
from relhelpers.analyses.importance.life_gains import life_gains
from relhelpers.analyses.importance.measures import importance
from relhelpers.analyses.operation_process import OperationProcess, best_shares
from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.renewal import RenewedSystem
from relhelpers.analyses.simulation.mission import Mission
from relhelpers.analyses.simulation.switching import Comparison
from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.models import repair as model_repair
from relhelpers.models import simulation as model_simulation
from relhelpers.models.records import Evidence


class RepairMoments(NamedTuple):
    mean: float
    std: float


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The system in a model file. `u` is the subset of states {u, …, z}, from 1."""

    name: str
    source: str
    description: str
    descriptions: dict[str, str]
    time_unit: str | None
    permitted_risk: float
    critical_state: int
    structures: dict[str | None, list[Lifetime]]  # by operation state or phase, then by subset
    operation: OperationProcess | None
    share_bounds: list[tuple[float, float]] | None
    mission: Mission | None
    idle_units_age: bool
    idle_laws: list[list[dict[str, Lifetime]]]  # by subset, state and component, if idle units age
    repair: Lifetime | RepairMoments | str | None
    component_repairs: dict[str, Lifetime]
    warnings: list[str]
    evidence: Evidence  # what it took from failure logs, an operation log and a parts list
    _mixtures: dict[int, Lifetime] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"<Model {self.name!r} from {self.source}>"

    @property
    def subsets(self) -> int:
        """z, the best state: 1 for a system that either works or has failed."""
        return len(next(iter(self.structures.values())))

    @property
    def states(self) -> list[str]:
        """The names of the operation states or of the phases."""
        return [name for name in self.structures if name is not None]

    @cached_property
    def repaired(self) -> RenewedSystem | RepairableSystem | None:
        """The system with its repair, in the critical subset. `lifetime` is always without it."""
        return model_repair.repaired_system(self)

    def lifetime(self, u: int = 1, state: str | None = None) -> Lifetime:
        """The system's time in subset u, or its time in just one operation state or phase."""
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
        """A lifetime for each operation state or phase, or else the system's alone."""
        return [self.lifetime(u, state) for state in self.structures]

    def summary(
        self,
        times: Sequence[float] | None = None,
        *,
        switching: bool = False,
        runs: int | None = None,
        seed: int = 0,
    ) -> dict[str, float]:
        """The mean, the standard deviation and the risk time, in the critical subset.

        `times` adds the reliability and the risk at the latest of them, which is all that a mission
        gives. `switching` adds the life of an operation process that really switches. Missions
        and switching are simulated, with `runs` and `seed`. Repair adds the availability and the
        like; the mean, the risk and the reliability stay those without repair.
        """
        if self.mission:
            return model_simulation.mission_results(self, times, runs, seed)
        if switching:
            return self.summary(times) | model_simulation.switching_results(self, runs, seed)
        life = self.lifetime(self.critical_state)
        risk_time = float(life.ppf(self.permitted_risk))
        found = {"mean": life.mean(), "std": life.std(), "risk_time": risk_time}
        if times is not None and np.size(times):
            check.non_negative(times=float(np.min(times)))
            sf, cdf, _ = life.tails(time := float(np.max(times)))
            found |= {"time": time, "reliability": float(sf), "risk": float(cdf)}
        return found | model_repair.repair_results(self, found.get("time"))

    def evaluate(
        self,
        times: Sequence[float] | None = None,
        importance: bool = False,
        horizon: float | None = None,
    ) -> dict[str, Any]:
        """All that `relhelpers evaluate --json` prints, with infinite values as `math.inf`."""
        times = self.typical_times() if times is None else np.ravel(times).tolist()
        for time in times:
            check.non_negative(times=time)
        if horizon is not None:
            check.positive(horizon=horizon)
        lives = [self.lifetime(u + 1) for u in range(self.subsets)]
        found: dict[str, Any] = {"name": self.name, "time_unit": self.time_unit, "times": times}
        found |= self._curves(lives, times) | self._moments(lives)
        found |= {
            "shares": None,
            "permitted_risk": self.permitted_risk,
            "critical_state": self.critical_state,
            # The time in state u is the time in its subset, less the time in the next one.
            "mean_in_state": [a - b for a, b in pairwise([*found["mean"], 0])],
        }
        found |= model_repair.repair_answers(self, times)
        if self.operation:
            found |= self._in_operation(self.operation, times, horizon)
            if self.share_bounds:
                found["optimum"] = self._optimum(self.operation, self.share_bounds)
        if importance:
            found |= self.importance(times)
        return found

    def simulate(
        self,
        times: Sequence[float] | None = None,
        *,
        runs: int | None = None,
        seed: int = 0,
        to_failure: bool = False,
    ) -> dict[str, Any]:
        """All that `relhelpers simulate --json` prints, for a mission or for true switching."""
        return model_simulation.simulate_model(self, times, runs, seed, to_failure)

    def compare_switching(self, *, seed: int = 0) -> Comparison:
        """The mixture against true switching, over its speed, in the critical subset."""
        return model_simulation.compare_model(self, seed)

    def uncertainty(self, times: Sequence[float] = (), *, seed: int = 0) -> dict[str, Any]:
        """95% intervals from the laws fitted to `data`, in the critical subset; empty if none is.

        `mean` and `risk_time` are (low, high); `reliability` and `unreliability` are two arrays.
        """
        if self.mission or not self.evidence.fitted:
            return {}
        check.count(0, seed=seed)
        fitted = [(one.component, one.fit) for one in self.evidence.fitted]
        drawn = Uncertainty(self.lifetime(self.critical_state), fitted, int(seed))
        return drawn.intervals(times, self.permitted_risk) if drawn else {}

    def importance(self, times: Sequence[float]) -> dict[str, Any]:
        """The measures for each place, and each kind's gain, in the critical subset."""
        life = self.lifetime(self.critical_state)
        return {"importance": importance(life, times), "life_gains": life_gains(life)}

    def typical_times(self) -> list[float]:
        """Round times by which 1%, 10%, 50% and 90% of the failures in service have come."""
        if self.mission:
            return model_simulation.mission_times(self)
        found = self.lifetime(self.critical_state)._times_in_service([0.01, 0.1, 0.5, 0.9])
        found = found[np.isfinite(found) & (found > 0)]
        if not len(found):
            return [0.0]
        digits = 2 + min(max(round(-math.log10(1 - found[0] / found[-1] + 1e-15)), 0), 8)
        return sorted({float(f"{time:.{digits}g}") for time in found})

    def ranking(self) -> dict[str, Any]:
        """`importance` at the risk time, or else a typical `time`; and why any was `refused`."""
        life = self.lifetime(self.critical_state)
        time = float(life.ppf(self.permitted_risk))
        if not 0 < time < math.inf:
            time = median_high(self.typical_times())
        found: dict[str, Any] = {"time": time}
        for key, find in (
            ("importance", partial(importance, times=time)),
            ("life_gains", life_gains),
        ):
            try:
                found[key] = find(life)
            except InputError as error:
                found["refused"] = str(error)
        return found

    def units(self, state: str | None = None) -> dict[str, int]:
        """How many physical units of each component the system, or one state's system, has."""
        *below, top = self.lifetime(1, state).walk()
        counts, found = Counter({id(top): 1}), Counter[str]()
        for life in [top, *reversed(below)]:
            count = 1 if life.kind == "shared" else counts[id(life)]
            if life.kind == "law":
                found[str(life.name)] += count
            for member in life.members:
                counts[id(member.unit)] += count * member.count
        return dict(reversed(found.items()))

    def _curves(self, lives: list[Lifetime], times: Sequence[float]) -> dict[str, Any]:
        tails = [life.tails(np.array(times, dtype=float)) for life in lives]
        return {
            "reliability": [each.sf.tolist() for each in tails],
            "unreliability": [each.cdf.tolist() for each in tails],
        }

    def _moments(self, lives: list[Lifetime]) -> dict[str, Any]:
        return {
            "mean": [life.mean() for life in lives],
            "std": [life.std() for life in lives],
            "risk_time": float(lives[self.critical_state - 1].ppf(self.permitted_risk)),
        }

    def _in_operation(
        self, process: OperationProcess, times: Sequence[float], horizon: float | None
    ) -> dict[str, Any]:
        horizon = horizon or max(times, default=0) or 1.0
        shares = self._by_state(process.shares)
        sojourns = {} if process.mean_sojourns is None else self._by_state(process.mean_sojourns)
        states = {
            name: {
                **self._curves(self.structures[name], times),
                **self._moments(self.structures[name]),
                "mean_sojourn": sojourns.get(name),
                "total_time": share * horizon,
            }
            for name, share in shares.items()
        }
        return {"shares": shares, "horizon": horizon, "operation_states": states}

    def _optimum(
        self, process: OperationProcess, bounds: list[tuple[float, float]]
    ) -> dict[str, Any]:
        critical = self.critical_state
        shares = best_shares([life.mean() for life in self.lifetimes(critical)], bounds)
        best = OperationProcess.from_shares(shares, states=self.states)
        moments = self._moments([best.lifetime(self.lifetimes(u + 1)) for u in range(self.subsets)])
        sojourns = None
        if process.mean_sojourns is not None:
            # Shares fix only the sojourns' ratios, so the busiest state keeps its own.
            kept = int(np.argmax(shares))
            with suppress(InputError):  # no sojourns give a share to a state that is left for good
                fixed = (kept, float(process.mean_sojourns[kept]))
                sojourns = self._by_state(process.sojourns_for(shares, fixed=fixed))
        gain = moments["mean"][critical - 1] - self.lifetime(critical).mean()
        return {
            "shares": self._by_state(shares),
            **moments,
            "gain": gain,
            "mean_sojourns": sojourns,
        }

    def _by_state(self, values: Any) -> dict[str, float]:
        return dict(zip(self.states, map(float, values), strict=True))
