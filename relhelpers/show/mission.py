"""The parts of a report on a phased mission. The case study shares the public ones."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from relhelpers.show import quantities
from relhelpers.show.plots.charts import bars
from relhelpers.show.plots.curves import curves
from relhelpers.show.plots.figures import Panel, figure
from relhelpers.show.prose import Phrase, phrase, text
from relhelpers.show.summaries.simulation import METHODS, Answers, with_error
from relhelpers.show.tables import table

if TYPE_CHECKING:
    from relhelpers.analyses.simulation.mission import Mission
    from relhelpers.analyses.simulation.simulator import Simulation
    from relhelpers.models.model import Model

__all__ = ["failure_shares", "plan", "reliability"]

_MOST_ROWS = 30
_KEYS = ("reliability", "unreliability", "standard_error", "interval", "unreliability_interval")


def reliability(simulation: "Simulation") -> str:
    """R at a simulation's last time, as text: with its standard error, or as a bound."""
    last = np.argmax(simulation.times)
    sf, cdf = simulation.reliability.at(last), simulation.risk.at(last)
    return _reliability(sf.value, cdf.value, sf.standard_error, [sf.high, cdf.high])


def plan(mission: "Mission", time_unit: str | None) -> None:
    """Show the phases with their durations, and the sequences with their chances."""
    unit = time_unit or ""
    table(
        zip(
            mission.states,
            map(_law, mission.durations),
            mission.mean_durations,
            map(quantities.percent, mission.shares),
            strict=True,
        ),
        f"The phases. A mission takes {quantities.duration(mission.mean_length, unit)} on average.",
        ["Phase", "Duration", quantities.with_unit("Mean", unit), "Share of time"],
    )
    sequences = mission.sequences[:_MOST_ROWS]
    more = len(mission.sequences) - len(sequences)
    table(
        [(" → ".join(phases), quantities.percent(chance)) for phases, chance in sequences],
        "The sequences that a mission may follow." + f" There are {more:,} more." * bool(more),
        ["Sequence", "Chance"],
    )


def failure_shares(mission: "Mission", estimates: Mapping[str, Sequence[float]]) -> None:
    """Show each phase's share of the time, and of the failures (a value and its standard error)."""
    shares = {name: estimate[0] for name, estimate in estimates.items()}
    if not shares:
        text("No failure came in these runs, so there is none to share among the phases.")
        return
    time = dict(zip(mission.states, mission.shares.tolist(), strict=True))
    names = sorted(shares, key=lambda name: -shares[name])[:_MOST_ROWS]
    names = [name for name in shares if name in names]
    worst = max(names, key=lambda name: shares[name])
    text(
        "A failure counts in the phase in which the system goes down, which may be the moment that",
        "a stricter phase begins and finds a unit already failed.",
        "Phase *{worst}* takes {time:%} of the time, and brings {share:%} of the failures.",
        worst=worst,
        time=time[worst],
        share=shares[worst],
    )
    written = {
        "Time": [quantities.percent(time[name]) for name in names],
        "Failures": [_percent(shares[name], estimates[name][1]) for name in names],
    }
    figure(
        *(
            bars({n: 100 * part[n] for n in names}, texts=texts, x_label="Share (%)", title=title)
            for part, (title, texts) in zip((time, shares), written.items(), strict=True)
        ),
        caption="Each phase's share of the time, and of the failures"
        + (", ± one standard error." if "±" in "".join(written["Failures"]) else "."),
    )


def answer(model: "Model", answers: Answers) -> None:
    """Show the finding for a model file. `answers["curve"]` is a simulation at many times."""
    assert model.mission
    curve = answers["curve"]
    u, unit = answers["critical_state"] - 1, model.time_unit or "time unit"
    last = int(np.argmax(answers["times"]))
    risk, (low, high) = answers["unreliability"][u][last], _risk_interval(answers)[last]
    shares = {name: share["value"] for name, share in answers["failure_shares"].items()}
    worst = max(shares, key=lambda name: shares[name], default="")
    is_fixed = answers["method"][u] == "exact"
    text(
        "Here the system counts as failed once it falls below state {u}." * (model.subsets > 1),
        "A mission takes {length:time}" + ("." if is_fixed else " on average."),
        "Over {time:time} of missions, the system's reliability is **{sf}**.",
        "That is a bound, with 97.5% confidence: no failure was seen in {runs} runs."
        if risk == 0 < high
        else "That is a bound, with 97.5% confidence: none of {runs} runs lasted so long."
        if answers["reliability"][u][last] == 0 and low < 1
        else "Its risk of failure by then lies between {ends} (a 95% interval)."
        * (not is_fixed and low < high),
        "{permitted}",
        "Phase *{worst}* brings the most failures in the first {time:time}: {share:%}."
        if len(shares) > 1
        else "",
        "The model file raised {warnings:warning|warnings}, listed below." * bool(model.warnings),
        u=u + 1,
        length=model.mission.mean_length,
        warnings=len(model.warnings),
        runs=answers["runs"],
        time=answers["times"][last],
        sf=_stated(answers, u, last),
        ends=_ends(low, high),
        permitted=_permitted(answers, curve, unit),
        worst=worst,
        share=shares.get(worst),
        time_unit=unit,
    )
    figure(
        _risk_panel(curve),
        caption="The risk of having failed, with its 95% interval. It can jump where a phase "
        "begins that needs a unit which may already have failed.",
    )


def method(model: "Model") -> None:
    """Show the assumptions on which a model's missions are simulated."""
    text(
        "Missions follow one another without repair, and each draws its sequence of phases and",
        "their durations afresh. A failed unit stays failed, and the system fails as soon as the",
        "structure of the present phase is down. The $k$-th unit of a component is the same unit",
        "in every phase, and carries its cumulative hazard from one to the next. Idle units",
        "age as if in use." if model.idle_units_age else "do not age.",
        "An instant at which one phase gives way to the next belongs to the phase that ends.",
    )


def results(model: "Model", answers: Answers) -> None:
    """Show R and F at the times asked for, how they were found, and where failures come."""
    assert model.mission
    methods = dict.fromkeys(answers["method"])
    text(
        "## Reliability and risk",
        "\n\nThese values come from {runs} runs, with seed {seed}."
        if set(methods) != {"exact"}
        else "",
        "\n\n" * (set(methods) == {"exact"}) + "{how}",
        "The interval also allows for histories too rare to have been drawn, so it can reach"
        " further than two standard errors." * ("conditioned" in methods),
        runs=answers["runs"],
        seed=str(answers["seed"]),
        how=" ".join(METHODS[name] for name in methods),
    )
    curve, several = answers["curve"], model.subsets > 1
    end = len(curve["times"]) - 1
    later = [end // part for part in (10, 5, 2, 1)]
    later = [at for at in later if curve["times"][at] > max(answers["times"])]
    places = [*((answers, at) for at in range(len(answers["times"]))), *((curve, n) for n in later)]
    heading = quantities.with_unit("Time", model.time_unit or "")
    table(
        [_row(found, u, at) for u in range(model.subsets) for found, at in places],
        "The reliability and the risk."
        if set(methods) == {"exact"}
        else "The reliability, ± one standard error, and the risk."
        + f" The later times are from {curve['runs']:,} runs." * bool(later),
        ["Subset"] * several + [heading, "Reliability", "Risk", "95% interval of the risk"],
    )
    if len(model.states) > 1:
        text(
            "## Failures by phase",
            "\n\nThese are the failures within the first {time:time}.",
            time=max(answers["times"]),
            time_unit=model.time_unit or "time unit",
        )
        found = answers["failure_shares"].items()
        failure_shares(model.mission, {n: (e["value"], e["standard_error"]) for n, e in found})


def _row(answers: Answers, u: int, at: int) -> list[Any]:
    sf, cdf, _, _, (low, high) = (answers[key][u][at] for key in _KEYS)
    exact = answers["method"][u] == "exact" or low == high
    return [
        *[u + 1] * (len(answers["method"]) > 1),
        quantities.number(answers["times"][at], 12),
        _stated(answers, u, at),
        quantities.number(cdf, complement=sf) if exact or sf * cdf else "–",
        "exact" if exact else " to ".join(_ends(low, high)),
    ]


def _permitted(answers: Answers, curve: Answers, unit: str) -> Phrase:
    """Between which of the simulated times the risk surely passes the permitted level."""
    level = answers["permitted_risk"]
    pairs = sorted(
        pair
        for each in (answers, curve)
        for pair in zip(each["times"], _risk_interval(each), strict=True)
    )
    above = next((time for time, (low, _) in pairs if low >= level), None)
    below = max((time for time, (_, high) in pairs if high < level), default=None)
    if below == pairs[-1][0]:
        words = (
            "The risk stays below the permitted {level:%} up to {below:time}, the last time tried."
        )
    elif above is None:
        words = "These runs cannot tell whether the risk passes the permitted {level:%}."
    elif below is None:
        words = "The risk has reached the permitted {level:%} by {above:time}."
    else:
        words = "The risk reaches the permitted {level:%} between {below} and {above:time}."
    return phrase(words, level=level, below=below, above=above, time_unit=unit)


def _risk_panel(curve: Answers) -> Panel:
    low, high = np.array(_risk_interval(curve)).T
    level = curve["permitted_risk"]
    return curves(
        curve["times"],
        {"": curve["unreliability"][curve["critical_state"] - 1]},
        bands={"": (low, high)},
        levels={"permitted risk": level} if high.max() / 20 < level < 3 * high.max() else None,
        x_label=quantities.with_unit("Time t", curve["time_unit"] or ""),
        y_label="Risk F(t)",
    )


def _risk_interval(answers: Answers) -> Any:
    return answers["unreliability_interval"][answers["critical_state"] - 1]


def _reliability(sf: float, cdf: float, error: float, highest: Sequence[float]) -> str:
    """`highest` are the upper ends of the intervals of R and of F."""
    if cdf == 0 < highest[1]:
        return f"above {quantities.number(1 - highest[1], 3, complement=highest[1])}"
    if sf == 0 < highest[0]:
        return f"below {quantities.number(highest[0], 2)}"
    if error < cdf < 1e-4:
        return f"1 − {with_error(cdf, error)}"
    return with_error(sf, error)


def _stated(answers: Answers, u: int, at: int) -> str:
    sf, cdf, error, *intervals = (answers[key][u][at] for key in _KEYS)
    return _reliability(sf, cdf, error, [high for _, high in intervals])


def _ends(low: float, high: float) -> Sequence[str]:
    """An interval's ends, with enough digits to tell them apart."""
    digits = 2 + int(np.clip(-np.log10(max(1 - low / high, 1e-9)) + 0.5, 0, 5)) if high else 2
    return [quantities.number(low, digits), quantities.number(high, digits)]


def _percent(share: float, error: float) -> str:
    if error < 5e-4:
        return quantities.percent(share)
    return f"{100 * share:.1f} ± {100 * error:.1f}%"


def _law(duration: Any) -> str:
    if not hasattr(duration, "parameters"):
        return "random" if hasattr(duration, "sf") else "fixed"
    values = (f"{key} {quantities.exact(value)}" for key, value in duration.parameters.items())
    return ", ".join([duration.law.replace("weibull", "Weibull"), *values])
