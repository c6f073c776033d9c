"""What the analysis of repair finds."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from relhelpers.analyses.contract import Result, section_only
from relhelpers.analyses.repair.causes import Cause
from relhelpers.analyses.repair.plant import Plant
from relhelpers.methods.tails import Array

STEADY = (
    "steady_availability",
    "steady_unavailability",
    "failure_frequency",
    "mean_up_time",
    "mean_down_time",
)
IN_TIME = ("availability", "unavailability", "expected_failures")


@dataclass(frozen=True)
class Figures:
    """The figures at each time and in the long run, or their standard errors. NaN is unknown.

    `downtime_per_year` is in the system's unit, and None unless that is a clock's.
    """

    availability: tuple[float, ...]
    unavailability: tuple[float, ...]
    expected_failures: tuple[float, ...]
    steady_availability: float
    steady_unavailability: float
    failure_frequency: float
    mean_up_time: float
    mean_down_time: float
    downtime_per_year: float | None

    def row(self, suffix: str = "") -> dict[str, float]:
        """The long run, and the last time if there is one."""
        found = {name: getattr(self, name) for name in (*STEADY, "downtime_per_year")}
        found |= {name: getattr(self, name)[-1] for name in IN_TIME if self.availability}
        return {name + suffix: value for name, value in found.items() if value is not None}


@dataclass(frozen=True)
class Basis:
    """What is repaired, what was assumed, and how the figures were found."""

    of: Literal["system", "components"]
    law: str | None  # of the system's repair time
    from_moments: bool
    never_repaired: list[str]
    constant: list[str]  # components that work or have failed once and for all
    redrawn: list[str]  # constant components that each renewal tries anew
    switching: Literal["followed", "fast"] | None
    method: Literal["exact", "simulated", "none"]
    states: int | None  # of the largest Markov chain, if any was solved
    runs: int | None
    seed: int | None
    notes: list[str]  # why it is not exact, and what the simulation has to add
    up_for_good: float  # the chance that it comes to work for ever
    down_for_good: float
    switch_share: float  # of the outages, those that begin at a change of operation state
    no_first_failure: str | None  # why the time to the first failure is not given


@dataclass(frozen=True)
class FirstFailure:
    """The time to the first failure while repairs go on: its R and F at each time, and its mean."""

    reliability: tuple[float, ...]
    unreliability: tuple[float, ...]
    mean: float


@dataclass(frozen=True)
class Staffing:
    """The long run with other `crews` for one `block`, or for the system if that is None.

    Where `crews` is None too, no unit anywhere waits.
    """

    block: str | None
    crews: int | None
    steady_unavailability: float
    downtime_per_year: float | None
    mean_down_time: float
    first_failure_mean: float


class Curve(NamedTuple):
    """The unavailability on its way to the long run, or the failures if renewal takes no time."""

    times: Array
    values: Array
    is_logarithmic: bool


@dataclass(frozen=True)
class Repair(Result):
    """A system's availability and failures with repair, in the critical subset.

    `standard_errors` is there if anything was simulated. `mixed_repair` has, for an operation
    process, the figures of the mixture that never switches. `more_crews` has, where units wait,
    what one more crew would give in each place, and then what no limit would.
    """

    top_level = True

    figures: Figures
    standard_errors: Figures | None
    repair: Basis
    first_failure: FirstFailure | None
    more_crews: list[Staffing]
    causes: list[Cause] | None
    mixed_repair: Figures | None
    plant: Plant = section_only()
    chains: list[tuple[str, int]] = section_only()  # each dependent part's name and states
    is_one_chain: bool = section_only()
    first_curve: Curve | None = section_only()  # the risk of a first failure; only for a report
    curve: Curve | str | None = section_only()  # or why there is none; only for a report

    @property
    def is_cycling(self) -> bool:
        """Whether it goes on both working and failing in the long run, as far as is known."""
        figures = self.figures
        return figures.failure_frequency > 0 and 0 < figures.mean_up_time < math.inf

    def json(self) -> dict[str, Any]:
        """The figures, and beside them whichever other fields this model has."""
        found = super().json()
        has = {
            "repair": True,
            "first_failure": True,
            "more_crews": self.plant.crews,
            "standard_errors": self.standard_errors,
            "causes": self.repair.of == "components",
            "mixed_repair": self.plant.process,
        }
        return dict(found["figures"]) | {key: found[key] for key in has if has[key]}

    def columns(self) -> dict[str, float]:
        """Where some points of a sweep may be simulated, all have the columns `…_error`."""
        row, first = self.figures.row(), self.first_failure
        errors = {f"{name}_error": 0.0 for name in row if self.plant.process}
        row["first_failure_mean"] = first.mean if first else math.nan
        for name in ("reliability", "unreliability") if self.figures.availability else ():
            row[f"first_failure_{name}"] = getattr(first, name)[-1] if first else math.nan
        return row | (self.standard_errors.row("_error") if self.standard_errors else errors)
