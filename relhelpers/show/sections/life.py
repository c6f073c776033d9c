"""The section on the life without repair: its mean, its risk and its failure rate."""

import math

from relhelpers import show
from relhelpers.analyses.life import Life, ages, same_risk
from relhelpers.show.page import Chance, Exact, Page, digits_apart
from relhelpers.show.prose import Phrase
from relhelpers.show.quantities import per, percent

_MOST_CURVES = 8


def answer(page: Page, life: Life) -> Phrase | None:
    """The mean life, and whether or when the risk passes the permitted one."""
    if page.system.has_repair:
        return None
    permitted = page.system.permitted_risk
    if life.first_reliability == 0:
        sentences = [
            "**The system never works**: it is down from the start, so its mean life is 0."
        ]
    elif life.last_risk == 0:
        sentences = ["**The system never fails**, so its mean life is infinite."]
    elif not life.ages:
        sentences = [
            "**The system works with probability {lasting}**, at any age: nothing in it that",
            "matters wears out, so it has no finite mean life. Its risk of {first}",
            "equals"
            if same_risk(life.first_risk, permitted)
            else "is within"
            if life.first_risk < permitted
            else "is not within",
            "the permitted {permitted}.",
        ]
    else:
        sentences = [_mean_sentence(life), _risk_sentence(life, permitted)]
    return page.phrase(
        *sentences,
        mean=life.mean,
        std=life.std,
        risk_time=life.risk_time,
        permitted=_as_permitted(permitted),
        first=_beside(life.first_risk, permitted),
        last=_beside(life.last_risk, permitted),
        lasting=Chance(life.last_reliability, life.last_risk),
    )


def main_figure(page: Page, life: Life) -> None:
    """R(t) in each subset of states, with the band from any fitted laws."""
    system, critical = page.system, page.system.critical_state
    others = [u for u in range(1, system.subsets + 1) if u != critical][: _MOST_CURVES - 1]
    curves = {
        (f"state {u}" + " or better" * (u < system.subsets)) * bool(others): system.lifetime(u)
        for u in [critical, *others]
    }
    if not any(map(ages, curves.values())):
        return
    band = getattr(page.findings.results.get("uncertainty"), "reliability_at", None)
    page.figure(
        lambda: show.lifetimes(curves, page.time_unit, risk=system.permitted_risk, band=band),
        caption="The probability that the system "
        + ("is still in each subset of states." if others else "has not yet failed.")
        + " The shading is the 95% band from the fitted laws." * bool(band),
    )


def section(page: Page, life: Life) -> None:
    system, unit = page.system, page.time_unit
    critical, permitted = system.critical_state, system.permitted_risk
    page.heading("Reliability, risk and failure rate" + ", without repair" * system.has_repair)
    where = f" in states {critical} and above" * (system.subsets > 1)
    if system.has_repair or not page.full:  # otherwise the report's answer has just given them
        level = _as_permitted(permitted) if permitted >= 1e-4 or page.full else f"{permitted:.12g}"
        rows = [
            (f"Mean life{where}" + " without repair" * system.has_repair, life.mean),
            ("Standard deviation", life.std),
            (f"Time until the risk reaches {level}", life.risk_time),
        ]
        page.facts([(page.timed(label), value) for label, value in rows], "The life.")
    if life.ages:
        curve = {"": life.lifetime}
        page.figure(
            lambda: show.lifetimes(curve, unit, of="cdf", risk=permitted, title="Risk"),
            lambda: show.lifetimes(curve, unit, of="hf", title="Failure rate"),
            caption="The risk of having failed by time t, on logarithmic axes, and the failure "
            "rate of a system that has lasted until t"
            + (f", for falling below state {critical}." if where else "."),
        )
    else:
        page.explain(
            "The risk does not change with time, so the failure rate has no curve to show."
        )
    if page.full or not where:  # a terminal has room only for the table of all the subsets
        _at_times(page, life, f"The system at chosen times{',' * bool(where)}{where}.")


def _at_times(page: Page, life: Life, caption: str) -> None:
    columns: dict[str, list[object]] = {
        page.timed("Time" + " t" * page.full): list(map(Exact, life.times)),
        "Reliability " * page.full + "R(t)": [*map(Chance, life.reliability, life.unreliability)],
        "Risk F(t)": list(map(Chance, life.unreliability, life.reliability)),
    }
    if page.full:
        unit = f" ({per(page.time_unit)})" if page.time_unit else ""
        columns[f"Failure rate{unit}"] = list(life.failure_rate)
    page.table(zip(*columns.values(), strict=True), caption, list(columns))


def _mean_sentence(life: Life) -> str:
    if math.isfinite(life.mean):
        spread = "a standard deviation of {std:time}"
        spread = spread if math.isfinite(life.std) else "no finite standard deviation"
        return f"The **mean life is {{mean:time}}**, with {spread}."
    if life.last_reliability:
        return "The **mean life is infinite**, because with probability {lasting} it never fails."
    return "The **mean life is infinite**, or too large for a number to hold."


def _risk_sentence(life: Life, permitted: float) -> str:
    if same_risk(life.first_risk, permitted):
        return "The risk of failure **starts at the permitted {permitted}**, and grows from there."
    if life.first_risk > permitted:
        return "The risk of failure is **{first} from the start**; only {permitted} is permitted."
    start = "The risk of failure " + "starts at {first} and " * bool(life.first_risk)
    if same_risk(life.last_risk, permitted):
        return start + "**tends to the permitted {permitted}**, but never passes it."
    if life.last_risk < permitted:
        return start + "**never reaches the permitted {permitted}**: it tends to {last}."
    if life.risk_time == 0:
        return start + "**reaches the permitted {permitted} almost at once**."
    if math.isinf(life.risk_time):
        return start + "**reaches the permitted {permitted}** too late for a number to hold."
    return start + "**reaches the permitted {permitted} after {risk_time:time}**."


def _as_permitted(permitted: float) -> str:
    return percent(permitted, 12)  # with all the digits that it was typed with


def _beside(risk: float, permitted: float) -> str:
    """A risk with enough digits to be seen on its own side of the permitted one."""
    if same_risk(risk, permitted):
        return _as_permitted(permitted)
    return percent(risk, digits_apart(risk, permitted, least=3))
