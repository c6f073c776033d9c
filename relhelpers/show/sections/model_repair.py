"""The parts of a model's report that concern repair."""

import math
from typing import Any

import numpy as np

from relhelpers.analyses.repair.renewal import RenewedSystem
from relhelpers.errors import InputError
from relhelpers.models.model import Model
from relhelpers.show.plots.curves import curves
from relhelpers.show.plots.figures import figure
from relhelpers.show.prose import Phrase, phrase, text
from relhelpers.show.quantities import duration, exact, number, percent, with_unit
from relhelpers.show.summaries.repair import (
    Answers,
    long_run_rows,
    remarks,
    yearly_downtime,
)
from relhelpers.show.tables import table

_MOST_ROWS = 20


def repair_answer(model: Model, answers: Answers) -> None:
    """The answer for a model with repair, which leads with its availability."""
    up, down = answers["steady_availability"], answers["steady_unavailability"]
    yearly, causes = yearly_downtime(answers), answers.get("causes")
    fails = answers["failure_frequency"] > 0 and up > 0
    instant = answers["repair"].get("law") == "instant"
    if instant:
        lead = "Repair takes no time, so the system is **always available**."
    elif up == 0:
        lead = "**In the long run the system is down**: its steady availability is 0."
    elif down == 0:
        lead = "**In the long run the system is always available.**"
    else:
        lead = "The **steady availability is {up}**" + (
            ", which leaves **{yearly}** of downtime a year." if yearly else "."
        )
    mean = answers["mean"][model.critical_state - 1]
    text(
        "Here the system counts as failed once it falls below state {critical}, of {best}."
        * (model.subsets > 1),
        lead,
        ("It works for **{spell:time}** between failures, on average" * fails)
        + ("." if instant else ", and an outage lasts {outage:time}.") * fails,
        "{cause}" * bool(cause := causes and down > 0 and _leading_cause(causes)),
        "Some of its parts are never repaired, and in the long run have failed for good."
        * bool(answers["repair"].get("never_repaired")),
        "Without repair, its mean life would be {mean:time}."
        * (answers["repair"]["of"] == "components" and 0 < mean < math.inf),
        "The model file raised {warnings:warning|warnings}, listed below." * bool(model.warnings),
        critical=model.critical_state,
        best=model.subsets,
        up=number(up, complement=down),
        yearly=yearly and duration(*yearly),
        spell=answers["mean_up_time"],
        outage=answers["mean_down_time"],
        cause=cause,
        mean=mean,
        warnings=len(model.warnings),
        time_unit=model.time_unit or "time units",
    )
    _through_time(model, answers, instant)


def repair(model: Model, answers: Answers) -> None:
    """How the system is repaired, its long run, its course through time, and the causes."""
    if "repair" not in answers:
        return
    unit = model.time_unit or ""
    text("## Repair and availability")
    if isinstance(model.repaired, RenewedSystem):
        _renewal_method(model.repaired, answers, unit)
    else:
        _component_method(model, unit)
    if notes := " ".join(remarks(answers)):
        text("{notes}", notes=notes)
    steady = number(answers["steady_availability"], complement=answers["steady_unavailability"])
    rows = [("Steady availability", steady), *long_run_rows(answers)]
    table(rows, "The long run, with repair.", ["Quantity", "Value"])
    keys = ("times", "availability", "unavailability", "expected_failures")
    table(
        [
            (exact(time), number(up, complement=down), number(down, complement=up), count)
            for time, up, down, count in zip(*(answers[key] for key in keys), strict=True)
        ],
        "The system at chosen times, with repair. It starts new.",
        [with_unit("Time t", unit), "Availability", "Unavailability", "Expected failures by t"],
    )
    if answers.get("causes") and answers["steady_unavailability"] > 0:
        _causes(answers["causes"])
    text("**All that follows is without repair**: it is the life of a system left to itself.")


def _renewal_method(system: RenewedSystem, answers: Answers, unit: str) -> None:
    law: Any = system.repair
    text(
        "Each time that it fails, the whole system is made as good as new.",
        {"instant": "That takes no time.", "fixed": "That always takes {mean:time}."}.get(
            answers["repair"]["law"],
            "The time for that follows the {law} law, with a mean of {mean:time}"
            " and a standard deviation of {std:time}.",
        ),
        r"With $G$ the law of one life and its repair together, the **availability** $A(t)$, the",
        "chance of working at time $t$, and the expected failures $H(t)$ solve renewal equations:",
        "\n\n"
        r"$$A(t) = R(t) + \int_0^t A(t - x)\,dG(x), \qquad"
        r" H(t) = F(t) + \int_0^t H(t - x)\,dG(x).$$",
        "\n\n"
        r"In the long run $A = \mu / (\mu + \mu_0)$, for a mean life $\mu$ and a mean repair"
        r" time $\mu_0$.",
        law=law.law,
        mean=law.mean(),
        std=law.std(),
        time_unit=unit,
    )


def _component_method(model: Model, unit: str) -> None:
    text(
        "A unit that has a repair law is made as good as new each time that it fails. It never",
        "waits for a crew, and the others go on ageing meanwhile, even if the system is down.",
        "So the units are independent, and the structure turns their availabilities into the",
        "system's **availability** $A(t)$, the chance that it works at time $t$.",
        "The system fails with the frequency",
        "\n\n" r"$$w(t) = \sum_i B_i(t)\,w_i(t),$$",
        "\n\nwhere $w_i$ is the failure frequency of unit $i$, and $B_i$ the chance that the system"
        " depends on that unit just then. In the long run the **mean up time** is $A/w$, and the"
        " **mean down time** $(1 - A)/w$.",
    )
    laws: list[tuple[str, Any]] = list(model.component_repairs.items())
    table(
        [
            (name, law.law.capitalize())
            + ("; ".join(f"{key} {exact(value)}" for key, value in law.parameters.items()),)
            + (law.mean(),)
            for name, law in laws[:_MOST_ROWS]
        ],
        "The repair times." + _first_of(len(laws)),
        ["Component", "Law", "Parameters", with_unit("Mean repair time", unit)],
    )


def _causes(causes: list[Answers]) -> None:
    text(
        "### Which parts cause the downtime",
        "\n\nEach failure of the system is put down to the unit that failed last. The downtime"
        " saved is what would go if no unit of that component ever failed; where it takes several"
        " parts to stop the system, these savings add up to more than 100%.",
    )
    table(
        [
            (row["component"], row["repaired"])
            + (percent(row["downtime_share"]), percent(row["failure_share"]))
            for row in causes[:_MOST_ROWS]
        ],
        "The causes, in the long run." + _first_of(len(causes)),
        ["Component", "Repaired", "Downtime saved", "Share of failures"],
    )


def _first_of(count: int) -> str:
    return f" Only the first {_MOST_ROWS} of {count:,} are listed." * (count > _MOST_ROWS)


def _leading_cause(causes: list[Answers]) -> Phrase | None:
    share = causes[0]["downtime_share"]
    names = [row["component"] for row in causes if row["downtime_share"] > share - 1e-9]
    if len(names) == len(causes) or len(names) > 3 or not share > 0:
        return None
    return phrase(
        "Downtime depends most on **{names}**: {share:%} of it would go if",
        "that component never failed." if len(names) == 1 else "one of them never failed.",
        names=names,
        share=share,
    )


def _through_time(model: Model, answers: Answers, instant: bool) -> None:
    """The unavailability on its way to the long run; the failures, if there is no downtime."""
    system, unit = model.repaired, model.time_unit or ""
    if system is None:
        return
    t, log = _times(model)
    try:
        values = system.expected_failures(t) if instant else system.unavailability(t)
    except InputError as error:
        text("There is no curve to show. {why}", why=str(error))
        return
    steady = answers["steady_unavailability"]
    figure(
        curves(
            t,
            {"": values},
            x_label=with_unit("Time t", unit),
            y_label="Expected failures" if instant else "Unavailability",
            log_x=log,
            levels={f"long run: {number(steady)}": steady} if steady else None,
        ),
        caption="The expected number of failures by time t, for a system that starts new."
        if instant
        else "The chance that the system is down at time t, if it starts new.",
    )


def _times(model: Model) -> tuple[Any, bool]:
    """Times over which the system settles, and whether they need a logarithmic axis."""
    system = model.repaired
    if isinstance(system, RenewedSystem):
        cycle = system.mean_up_time() + system.mean_down_time()
        cycle = cycle if math.isfinite(cycle) else model.typical_times()[-1]
        return np.linspace(0, 5 * cycle or 1, 400), False
    repairs = [law.mean() for law in model.component_repairs.values()]
    # An exponential unit that is repaired settles in a few repairs; the others, in a few lives.
    lives = [
        part.mean()
        for part in model.lifetime(model.critical_state).walk()
        if not part.members
        and not (getattr(part, "law", "") == "exponential" and part.name in model.component_repairs)
    ]
    end = max([10 * max(repairs), *(4 * life for life in lives if math.isfinite(life))])
    if end <= 30 * min(repairs):
        return np.linspace(0, end, 400), False
    return np.geomspace(min(repairs) / 10, end, 400), True
