"""The parts of the report on a model file, as `show.model`.

`lead` and `sections` show all that `Model.analyse` found. The functions that take the `answers` of
`Model.evaluate` show one section each, or nothing if it does not apply to the model.
"""

from dataclasses import fields
from functools import lru_cache
from typing import Any

from relhelpers.analyses.contract import Request, Result
from relhelpers.analyses.findings import Findings, run_one
from relhelpers.analyses.intervals import Intervals
from relhelpers.analyses.offered import ANALYSES
from relhelpers.analyses.ranking import Ranking
from relhelpers.analyses.simulation.results import MissionReliability, SwitchingComparison
from relhelpers.models.model import Model
from relhelpers.show import mission
from relhelpers.show.findings import lead, section_module, sections
from relhelpers.show.model_sliders import sliders, what_if
from relhelpers.show.model_system import appendix, system
from relhelpers.show.page import ReportPage
from relhelpers.show.prose import text
from relhelpers.show.sections import model_evidence

__all__ = [
    "answer",
    "appendix",
    "importance",
    "lead",
    "method",
    "operation",
    "optimisation",
    "records",
    "reliability",
    "repair",
    "sections",
    "sliders",
    "sources",
    "subsets",
    "system",
    "what_if",
]

Answers = dict[str, Any]


def method(model: Model) -> None:
    """How the results are found: exactly, or for a mission by simulation."""
    if model.mission:
        mission.method(model)
        return
    text(
        "Both are computed from the structure itself, with no simulation and no limit law.",
        r"""The mean life $\mu$, its standard deviation $\sigma$, and the time $\tau$ at which the
        risk reaches the permitted $\delta$ are""",
        "\n\n"
        r"$$\mu = \int_0^\infty R(t)\,dt, \qquad \sigma^2 = 2\int_0^\infty t\,R(t)\,dt - \mu^2,"
        r" \qquad \tau = \min\{t : F(t) \ge \delta\}.$$",
    )


def sources(model: Model) -> None:
    """The papers behind the methods that this model has used."""
    if model.subsets > 1 or model.operation:
        text(
            """Subsets of states, the operation process and its optimisation follow K. Kołowrocki
            and J. Soszyńska-Budny, “Modelling reliability of complex systems” and “Reliability
            optimization of complex systems”, *Reliability: Theory & Applications* 8(4), 2013."""
        )
    if model.mission:
        text(
            """Phased missions follow P. S. Sarma Budhavarapu and others, “Multi phase reliability
            analysis with variable phase duration and variable phase sequence”, *Reliability:
            Theory & Applications* 8(4), 2013."""
        )


def answer(model: Model, answers: Answers, ranking: Answers) -> None:
    """The few sentences and the one figure for a reader who goes no further."""
    lead(_findings(model, answers, ranking, "repair", "life", "optimum"))


def repair(model: Model, answers: Answers) -> None:
    """How the system is repaired, its long run, its course through time, and the causes."""
    _section("repair", _findings(model, answers, {}, "repair"))


def reliability(model: Model, answers: Answers) -> None:
    """The risk and the failure rate as curves, and R(t) as a table."""
    _section("mission" if model.mission else "life", _findings(model, answers, {}, "life"))


def records(model: Model, answers: Answers | None = None) -> None:
    """How each table was read and the laws that were fitted; then any `answers["uncertainty"]`."""
    model_evidence.records(model)
    if answers:
        _section("uncertainty", _findings(model, answers, {}, "life"))


def importance(model: Model, ranking: Answers) -> None:
    """The parts that matter most, from `Model.ranking`."""
    _section("ranking", _findings(model, {}, ranking))


def subsets(model: Model, answers: Answers) -> None:
    """The life in each subset of states."""
    _section("subsets", _findings(model, answers, {}, "subsets"))


def operation(model: Model, answers: Answers) -> None:
    """The time spent in each operation state, and the life in each."""
    _section("operation", _findings(model, answers, {}, "operation"))


def optimisation(model: Model, answers: Answers) -> None:
    """The shares of the operation states that give the longest mean life."""
    _section("optimum", _findings(model, answers, {}, "optimum"))


def _findings(model: Model, answers: Answers, ranking: Answers, *named: str) -> Findings:
    """Typed results: those `named` found again, and the others taken from the answers."""
    times, horizon = tuple(answers.get("times", ())), answers.get("horizon")
    results: dict[str, Result] = {
        name: result for name in named if (result := _again(name, model, times, horizon))
    }
    if ranking:
        results["ranking"] = Ranking.from_json(ranking)
    if "mean" in (answers.get("uncertainty") or {}):
        given = (answers["uncertainty"].get(each.name) for each in fields(Intervals))
        results["uncertainty"] = Intervals(*given)
    if "switching" in answers:
        results["comparison"] = SwitchingComparison(answers["switching"])
    if model.mission and answers:
        results["mission"] = MissionReliability.from_json(answers)
    return Findings(model, Request(times, horizon, use="report"), results, {})


@lru_cache(maxsize=4)  # the answer and a section share one result
def _again(
    name: str, model: Model, times: tuple[float, ...], horizon: float | None
) -> Result | None:
    return run_one(name, model, Request(times, horizon, use="report"))


def _section(name: str, findings: Findings) -> None:
    for analysis in ANALYSES:
        if analysis.name == name and name in findings.results:
            section_module(analysis).section(ReportPage(findings), findings.results[name])
