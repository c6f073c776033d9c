"""What the simulation of a whole model finds: the source of its JSON, its words and its columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relhelpers.analyses.contract import Result
from relhelpers.analyses.simulation.repair_simulator import SimulatedRepair
from relhelpers.analyses.simulation.switching import Comparison
from relhelpers.methods.estimates import Estimate


@dataclass(frozen=True)
class Reliabilities(Result):
    """R and F without repair, by subset and then by time; and the critical subset's failures."""

    times: tuple[float, ...]
    reliability: tuple[Estimate, ...]
    risk: tuple[Estimate, ...]
    method: tuple[str, ...]
    failure_shares: Mapping[str, Estimate]
    runs: int

    def json(self) -> dict[str, Any]:
        return {
            "times": list(self.times),
            "reliability": [each.value.tolist() for each in self.reliability],
            "standard_error": [each.standard_error.tolist() for each in self.reliability],
            "interval": list(map(_interval, self.reliability)),
            "unreliability": [each.value.tolist() for each in self.risk],
            "unreliability_interval": list(map(_interval, self.risk)),
            "failure_shares": {name: _plain(share) for name, share in self.failure_shares.items()},
            "method": list(self.method),
            "runs": self.runs,
        }

    @classmethod
    def from_json(cls, found: Mapping[str, Any]) -> "Reliabilities":
        """The result behind what `Model.simulate` returned."""

        def curves(values: str, intervals: str) -> tuple[Estimate, ...]:
            subsets = zip(found[values], found["standard_error"], found[intervals], strict=True)
            return tuple(
                Estimate(np.array(a), np.array(b), *np.transpose(c)) for a, b, c in subsets
            )

        shares = {
            name: Estimate(share["value"], share["standard_error"], *share["interval"])
            for name, share in found["failure_shares"].items()
        }
        sf, cdf = (
            curves("reliability", "interval"),
            curves("unreliability", "unreliability_interval"),
        )
        return cls(tuple(found["times"]), sf, cdf, tuple(found["method"]), shares, found["runs"])


@dataclass(frozen=True)
class Life(Result):
    """The life without repair: its mean and deviation by subset, and the critical risk time."""

    mean: tuple[Estimate, ...]
    std: tuple[Estimate, ...]
    risk_time: Estimate

    def json(self) -> dict[str, Any]:
        moments = {"mean": list(map(_plain, self.mean)), "std": list(map(_plain, self.std))}
        return {**moments, "risk_time": _plain(self.risk_time)}


@dataclass(frozen=True)
class ModelSimulation(Result):
    """All that `relhelpers simulate` finds. A part is None where the model does not have it."""

    name: str
    time_unit: str | None
    times: tuple[float, ...]
    seed: int
    critical_state: int
    permitted_risk: float
    idle_units_age: bool
    without_repair: Reliabilities | None
    life: Life | None
    mixture_reliability: list[list[float]] | None
    with_repair: SimulatedRepair | None
    year: float | None  # in the model's unit, if that is a clock's

    def json(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "name": self.name,
            "time_unit": self.time_unit,
            "times": list(self.times),
        }
        given = ("seed", "critical_state", "permitted_risk", "idle_units_age")
        found |= self.without_repair.json() if self.without_repair else {}
        found |= {name: getattr(self, name) for name in given}
        if self.mixture_reliability:
            found["mixture_reliability"] = self.mixture_reliability
        found |= {"life": self.life.json()} if self.life else {}
        return self._with_repair(self.with_repair, found) if self.with_repair else found

    def _with_repair(self, repair: SimulatedRepair, found: dict[str, Any]) -> dict[str, Any]:
        """The figures have the keys of `evaluate`, and so do their errors and their intervals."""
        figures = {name: each for name, each in vars(repair).items() if isinstance(each, Estimate)}
        if self.year:
            yearly = (each * self.year for each in repair.steady_unavailability)
            figures["downtime_per_year"] = Estimate(*yearly)

        def each_one(part: Any) -> dict[str, Any]:
            first = {name: part(value) for name, value in repair.first_failure._asdict().items()}
            plain = {name: part(value) for name, value in figures.items()}
            return {
                **plain,
                "downtime_per_year": plain.get("downtime_per_year"),
                "first_failure": first,
            }

        return {
            **found,
            "runs": found.get("runs", repair.runs),
            **each_one(lambda figure: np.asarray(figure.value).tolist()),
            "standard_errors": each_one(lambda figure: np.asarray(figure.standard_error).tolist()),
            "intervals": each_one(_interval),
            "repair": {
                "runs": repair.runs,
                "horizon": repair.horizon,
                "outages": repair.outages,
                "fast_switching": repair.fast_switching,
                "notes": list(repair.notes),
            },
        }


@dataclass(frozen=True)
class MissionReliability(Result):
    """A mission at the times `asked` for, and for a report on a `curve` of many times."""

    top_level = True

    asked: Reliabilities
    curve: Reliabilities | None
    seed: int
    critical_state: int
    phases: tuple[str, ...]

    def json(self) -> dict[str, Any]:
        return self.asked.json()

    def columns(self) -> dict[str, float]:
        """The critical subset at the last time."""
        u, last = self.critical_state - 1, int(np.argmax(self.asked.times))
        sf, cdf = self.asked.reliability[u].at(last), self.asked.risk[u].at(last)
        row = {"time": self.asked.times[last], "reliability": sf.value}
        row |= {"standard_error": sf.standard_error, "risk": cdf.value}
        row |= {"risk_low": cdf.low, "risk_high": cdf.high}
        for phase in self.phases:  # the names must not depend on whether a failure was seen
            value, error, *_ = self.asked.failure_shares.get(phase, (math.nan, math.nan))
            row |= {f"failure_share_{phase}": value, f"failure_share_{phase}_error": error}
        return {name: float(value) for name, value in row.items()}

    @classmethod
    def from_json(cls, found: Mapping[str, Any]) -> "MissionReliability":
        """The result behind what `Model.simulate` returned, with another such as its `curve`."""
        asked, curve = (
            Reliabilities.from_json(each) for each in (found, found.get("curve", found))
        )
        return cls(
            asked, curve, found["seed"], found["critical_state"], tuple(asked.failure_shares)
        )


@dataclass(frozen=True)
class SwitchingLife(Result):
    """The life, in the critical subset, of a system that really switches."""

    mean: Estimate
    std: Estimate
    risk_time: Estimate

    def columns(self) -> dict[str, float]:
        found = (each.columns(name) for name, each in vars(self).items())
        return {name: value for columns in found for name, value in columns.items()}


@dataclass(frozen=True)
class SwitchingComparison(Result):
    """The mixture against true switching. It is for the report's words alone."""

    comparison: Comparison


def _interval(estimate: Estimate) -> Any:
    return np.stack([estimate.low, estimate.high], axis=-1).tolist()


def _plain(estimate: Estimate) -> dict[str, Any]:
    value, error, low, high = map(float, estimate)
    known = None if math.isnan(value) else value
    return {"value": known, "standard_error": error, "interval": [low, high]}
