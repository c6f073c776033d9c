"""Run the analyses that apply to a system, and gather their JSON and their sweep columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.analyses.contract import Request, Result, Use
from relhelpers.analyses.offered import ANALYSES, Analysis
from relhelpers.analyses.system import System
from relhelpers.errors import InputError, did_you_mean


@dataclass(frozen=True)
class Findings:
    """The result of each analysis that ran, by its name.

    `refused` has the reason for each optional analysis that a report had to leave out.
    """

    system: System
    request: Request
    results: Mapping[str, Result]
    refused: Mapping[str, str]

    def json(self) -> dict[str, Any]:
        """All that `relhelpers evaluate --json` prints, with infinite values as `math.inf`."""
        system, shares = self.system, None
        if system.operation:
            shares = dict(zip(system.states, system.operation.shares.tolist(), strict=True))
        given = {
            "name": system.name,
            "time_unit": system.time_unit,
            "times": list(self.request.times),
            "shares": shares,
            "permitted_risk": system.permitted_risk,
            "critical_state": system.critical_state,
        }
        found = (
            result.json() if result.top_level else {analysis.name: result.json()}
            for analysis, result in self._ran()
            if "evaluate" in analysis.uses
        )
        return _merged([given, *found])

    def columns(self) -> dict[str, float]:
        """One flat row of numbers, for a sweep."""
        return _merged(_columns(analysis, result) for analysis, result in self._ran())

    def for_report(self) -> dict[str, Any]:
        """What a report's results.json has beyond a sweep's row."""
        more = _merged(
            _columns(analysis, result)
            for analysis, result in self._ran()
            if analysis.uses == ("report",)
        )
        return more if self.system.mission else {"evaluation": self.json(), **more}

    def _ran(self) -> list[tuple[Analysis, Result]]:
        return [(each, self.results[each.name]) for each in ANALYSES if each.name in self.results]


def analyse(
    system: System,
    use: Use,
    times: ArrayLike | None = None,
    horizon: float | None = None,
    runs: int | None = None,
    seed: int = 0,
    options: Mapping[str, int | None] | None = None,
) -> Findings:
    """All that applies to the system for one use. Without times, a sweep has none."""
    if use == "evaluate" and system.mission:
        system.lifetime()  # refuses, and names the command that can follow a mission
    times_given = times is not None
    if times is None and use != "sweep" and not system.mission:
        times = system.typical_times()
    chosen = _options(use, options or {})
    request = Request(as_times(times), horizon, runs, seed, chosen, use, times_given)
    if use == "sweep" and request.times and not system.mission:
        request = replace(request, times=(float(max(request.times)),))
    results, refused = {}, {}
    for analysis in ANALYSES:
        wanted = use in analysis.uses and (not analysis.flag or analysis.name in chosen)
        if not wanted:
            continue
        if not analysis.applies(system):
            if analysis.flag and use != "report":
                raise InputError(
                    f"'{analysis.name}' does not apply to {system.source}. Leave it out."
                )
            continue
        try:
            if (result := analysis.run(system, request)) is not None:
                results[analysis.name] = result
        except InputError as error:
            if not (use == "report" and analysis.flag):
                raise
            refused[analysis.name] = str(error)  # which need not cost the rest of the report
    return Findings(system, request, results, refused)


def run_one(name: str, system: System, request: Request) -> Result | None:
    """The result of the analysis of this name alone; None if it does not apply."""
    analysis = next(each for each in ANALYSES if each.name == name)
    return analysis.run(system, request) if analysis.applies(system) else None


def as_times(times: ArrayLike | None) -> tuple[float, ...]:
    """A time, a list or an array of times, or None, as a request holds them."""
    return () if times is None else tuple(np.ravel(times).tolist())


def _options(use: Use, given: Mapping[str, int | None]) -> dict[str, int]:
    """The optional analyses that are to run, each with True or its count."""
    optional = {each.name: each for each in ANALYSES if each.flag}
    for name in given.keys() - optional.keys():
        raise InputError(f"There is no optional analysis '{name}'. {did_you_mean(name, optional)}")
    chosen: dict[str, int] = {}
    for name, analysis in optional.items():
        value = given.get(name, use == "report" and use in analysis.uses)
        if value is None or value is False or (analysis.default is None and not value):
            continue
        if use not in analysis.uses and use != "report":  # a report passes on its sweep's options
            raise InputError(f"'{name}' is only for: {', '.join(analysis.uses)}. Leave it out.")
        if analysis.default is None:
            chosen[name] = True
        else:
            count = analysis.default if value is True else value
            check.count(0, **{name: count})
            chosen[name] = int(count)
    return chosen


def _columns(analysis: Analysis, result: Result) -> dict[str, float]:
    prefix = "" if result.top_level else f"{analysis.name}_"
    return {prefix + name: value for name, value in result.columns().items()}


def _merged(parts: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    whole: dict[str, Any] = {}
    for part in parts:
        if twice := whole.keys() & part.keys():
            raise ValueError(f"Two analyses give {sorted(twice)}. Rename it in one of them.")
        whole |= part
    return whole
