"""The sections of the report on a model file, as `show.model`.

Each takes the model, and most take the `answers` of `Model.evaluate`. A section that does not
apply to the model shows nothing.
"""

import math

from relhelpers.models.model import Model
from relhelpers.show import mission, switching
from relhelpers.show.plots.curves import lifetimes
from relhelpers.show.plots.figures import figure
from relhelpers.show.prose import text
from relhelpers.show.quantities import exact, number, per, with_unit
from relhelpers.show.sections.model_evidence import band, doubt, records
from relhelpers.show.sections.model_importance import importance, leading_part
from relhelpers.show.sections.model_repair import repair, repair_answer
from relhelpers.show.sections.model_states import (
    Answers,
    operation,
    optimisation,
    subset_curves,
    subsets,
)
from relhelpers.show.sections.model_system import ages, appendix, system
from relhelpers.show.tables import table

__all__ = [
    "answer",
    "appendix",
    "importance",
    "method",
    "operation",
    "optimisation",
    "records",
    "reliability",
    "repair",
    "sources",
    "subsets",
    "system",
]


def answer(model: Model, answers: Answers, ranking: Answers) -> None:
    """The few sentences and the one figure for a reader who goes no further."""
    if model.mission:
        mission.answer(model, answers)
        return
    if "repair" in answers:
        repair_answer(model, answers)
        return
    critical, unit = model.critical_state, model.time_unit or ""
    life = model.lifetime(critical)
    at_once, lasting = float(life.cdf(0)), float(life.sf(math.inf))
    mean, risk_time = answers["mean"][critical - 1], answers["risk_time"]
    if life.sf(0) == 0:
        sentences = [
            "**The system never works**: it is down from the start, so its mean life is 0."
        ]
    elif life.cdf(math.inf) == 0:
        sentences = ["**The system never fails**, so its mean life is infinite."]
    elif not ages(life):
        sentences = [
            "**The system works with probability {lasting}**, at any age: nothing in it that",
            "matters wears out, so it has no finite mean life. Its risk of {at_once:%} is",
            "within" if risk_time else "not within",
            "the permitted {risk:%}.",
        ]
    else:
        sentences = [_mean_sentence(mean, lasting), _risk_sentence(risk_time, at_once)]
    best = answers.get("optimum", {})
    gains = best.get("gain", 0) > 1e-9 * mean
    text(
        "Here the system counts as failed once it falls below state {critical}, of {best_state}."
        * (model.subsets > 1),
        *sentences,
        "{doubt}" * bool(unsure := doubt(model, answers)),
        "That is a *mixture* of the operation states, as if one held for life. {verdict}"
        * ("switching" in answers),
        "{part}" * bool(part := leading_part(model, ranking)),
        "The best shares of the operation states would raise the mean life to {best:time}." * gains,
        "The model file raised {warnings:warning|warnings}, listed below." * bool(model.warnings),
        mean=mean,
        std=answers["std"][critical - 1],
        risk=model.permitted_risk,
        risk_time=risk_time,
        at_once=at_once,
        ever=life.cdf(math.inf),
        lasting=number(lasting, complement=life.cdf(math.inf)),
        critical=critical,
        best_state=model.subsets,
        part=part,
        verdict="switching" in answers and switching.verdict(answers["switching"], unit),
        doubt=unsure,
        best=best["mean"][critical - 1] if gains else None,
        warnings=len(model.warnings),
        time_unit=unit,
    )
    if not any(map(ages, subset_curves(model).values())):
        return
    figure(
        lifetimes(subset_curves(model), unit, risk=model.permitted_risk, band=band(answers, "sf")),
        caption="The probability that the system "
        + ("is still in each subset of states." if model.subsets > 1 else "has not yet failed.")
        + " The shading is the 95% band from the fitted laws." * bool(answers.get("uncertainty")),
    )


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


def reliability(model: Model, answers: Answers) -> None:
    """The risk and the failure rate as curves, and R(t) as a table."""
    if model.mission:
        mission.results(model, answers)
        return
    critical, unit = model.critical_state, model.time_unit or ""
    life = model.lifetime(critical)
    text("## Reliability, risk and failure rate" + ", without repair" * ("repair" in answers))
    if ages(life):
        figure(
            lifetimes({"": life}, unit, of="cdf", risk=model.permitted_risk, title="Risk"),
            lifetimes({"": life}, unit, of="hf", title="Failure rate"),
            caption="The risk of having failed by time t, on logarithmic axes, and the failure "
            "rate of a system that has lasted until t"
            + (f", for falling below state {critical}." if model.subsets > 1 else "."),
        )
    else:
        text("The risk does not change with time, so the failure rate has no curve to show.")
    columns = (answers[key][critical - 1] for key in ("reliability", "unreliability"))
    table(
        [
            (exact(time), number(sf, complement=cdf), number(cdf, complement=sf), life.hf(time))
            for time, sf, cdf in zip(answers["times"], *columns, strict=True)
        ],
        "The system at chosen times"
        + (f", in states {critical} and above." if model.subsets > 1 else "."),
        [
            with_unit("Time t", unit),
            "Reliability R(t)",
            "Risk F(t)",
            "Failure rate" + (f" ({per(unit)})" if unit else ""),
        ],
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


def _mean_sentence(mean: float, lasting: float) -> str:
    if math.isfinite(mean):
        return "The **mean life is {mean:time}**, with a standard deviation of {std:time}."
    if lasting:
        return "The **mean life is infinite**, because with probability {lasting} it never fails."
    return "The **mean life is infinite**, or too large for a number to hold."


def _risk_sentence(risk_time: float, at_once: float) -> str:
    if risk_time == 0:
        return "The risk of failure is **{at_once:%} from the start**; only {risk:%} is permitted."
    start = "The risk of failure " + "starts at {at_once:%} and " * bool(at_once)
    if math.isinf(risk_time):
        return start + "**never reaches the permitted {risk:%}**: it tends to {ever:%}."
    return start + "**reaches the permitted {risk:%} after {risk_time:time}**."
