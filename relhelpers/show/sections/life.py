"""The section on the life without repair: its mean, its risk and its failure rate."""

import math

import numpy as np

from relhelpers import show
from relhelpers.analyses.life import Life, ages, same_risk
from relhelpers.show.page import Chance, Exact, Page, digits_apart
from relhelpers.show.prose import Phrase
from relhelpers.show.quantities import duration, per, percent

_MOST_CURVES = 8


def answer(page: Page, life: Life) -> Phrase | None:
    """Whether or when the risk passes the permitted one, and the mean life."""
    if page.system.has_repair:
        return None
    permitted, met = page.system.permitted_risk, _at_the_time_asked(page, life)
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
        sentences = ["{met}" * bool(met), _risk_sentence(life, permitted), _mean_sentence(life)]
    return page.phrase(
        *sentences,
        met=met,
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
    system = page.system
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
    if page.full and life.ages:
        _curves(page, life)
    else:
        page.explain(
            "The risk is {risk} at every time, so there is no curve to show.",
            risk=Chance(life.first_risk, life.first_reliability),
        )
    caption = f"The system at chosen times{',' * bool(where)}{where}."
    if not page.full:
        if not where:  # a terminal has room only for the table of all the subsets
            _at_times(page, life, caption)
    elif page.findings.request.times_given:
        _at_times(page, life, caption)
    elif life.ages:
        page.reference(lambda: _at_times(page, life, caption))


def _curves(page: Page, life: Life) -> None:
    """The risk, and the failure rate unless that is flat."""
    system, unit, curve = page.system, page.time_unit, {"": life.lifetime}
    band = getattr(page.findings.results.get("uncertainty"), "risk_at", None)
    rate = show.lifetimes(curve, unit, of="hf", title="Failure rate")
    rates = rate.plotted.lines[0].y if rate.plotted else np.zeros(1)
    is_flat = bool(np.ptp(rates) <= 1e-6 * rates[0])
    risk = show.lifetimes(
        curve, unit, of="cdf", risk=system.permitted_risk, title="Risk" * (not is_flat), band=band
    )
    if is_flat:
        page.text(
            "The failure rate stays at {rate} {per} over these times: age makes no difference.",
            rate=float(rates[0]),
            per=per(unit or "unit of time"),
        )
    page.figure(
        *([lambda: risk] if is_flat else [lambda: risk, lambda: rate]),
        caption="The risk of having failed by time t, on logarithmic axes"
        + " and with its 95% band" * bool(band)
        + ", and the failure rate of a system that has lasted until t" * (not is_flat)
        + f", for falling below state {system.critical_state}" * (system.subsets > 1)
        + ".",
    )


def _at_the_time_asked(page: Page, life: Life) -> Phrase | None:
    """Whether the permitted risk is met at the latest of the times, if the user chose them."""
    if not (page.findings.request.times_given and life.times):
        return None
    permitted = page.system.permitted_risk
    time, risk = max(zip(life.times, life.unreliability, strict=True))
    is_met = risk <= permitted or same_risk(risk, permitted)
    return page.phrase(
        "At t = {time}, **the permitted risk is {met}**: the risk by then is {risk}.",
        time=duration(time, page.time_unit, 12),
        met="met" if is_met else "not met",
        risk=_beside(risk, permitted),
    )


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
