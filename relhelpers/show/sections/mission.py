"""The words on a phased mission: its reliability, how that was found, and where failures come."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relhelpers import show
from relhelpers.analyses.simulation.mission import Mission
from relhelpers.analyses.simulation.results import MissionReliability, Reliabilities
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.estimates import Estimate
from relhelpers.show import quantities
from relhelpers.show.page import Page
from relhelpers.show.prose import Phrase
from relhelpers.show.summaries.simulation import METHODS, with_error

MOST_ROWS = 30


def answer(page: Page, found: MissionReliability) -> Phrase:
    """The reliability at the last time, when the permitted risk is reached, and the worst phase."""
    mission, asked, u = page.system.mission, found.asked, found.critical_state - 1
    assert mission
    last = asked.times.index(max(asked.times))
    sf, cdf = asked.reliability[u].at(last), asked.risk[u].at(last)
    varies = len(mission.sequences) > 1 or any(isinstance(t, Lifetime) for t in mission.durations)
    if cdf.value == 0 < cdf.high:
        error = "That is a bound, with 97.5% confidence: no failure was seen in {runs} runs."
    elif sf.value == 0 < sf.high:
        error = "That is a bound, with 97.5% confidence: none of {runs} runs lasted so long."
    else:
        error = "Its risk of failure by then lies between {ends} (the simulation's 95% interval)."
        error *= bool(asked.method[u] != "exact" and cdf.low < cdf.high)
    return page.phrase(
        "A mission takes {length:time}" + (" on average." if varies else "."),
        "Over {time:time} of missions, the system's reliability is **{sf}**.",
        error,
        "{permitted}",
        "{worst}" * bool(worst := _worst_phase(page, asked)),
        length=mission.mean_length,
        runs=asked.runs,
        time=asked.times[last],
        sf=stated_reliability(sf, cdf),
        ends=_ends(cdf),
        permitted=_permitted(page, found),
        worst=worst,
    )


def main_figure(page: Page, found: MissionReliability) -> None:
    curve, u = found.curve or found.asked, found.critical_state - 1
    risk, level = curve.risk[u], page.system.permitted_risk
    top = risk.high.max()
    page.figure(
        lambda: show.curves(
            curve.times,
            {"": risk.value},
            bands={"": (risk.low, risk.high)},
            levels={"permitted risk": level} if top / 20 < level < 3 * top else None,
            x_label=page.timed("Time t"),
            y_label="Risk F(t)",
        ),
        caption="The risk of having failed"
        + ("." if curve.method[u] == "exact" else ", with its 95% interval.")
        + " It can jump where a phase begins that needs a unit which may already have failed.",
    )


def section(page: Page, found: MissionReliability) -> None:
    system, asked, curve = page.system, found.asked, found.curve or found.asked
    assert system.mission
    methods = dict.fromkeys(asked.method)
    page.heading("Reliability and risk")
    page.text(
        "These values come from {runs} runs, with seed {seed}." * (set(methods) != {"exact"}),
        "{how}",
        "The interval also allows for histories too rare to have been drawn, so it can reach"
        " further than two standard errors." * ("conditioned" in methods),
        runs=asked.runs,
        seed=str(found.seed),
        how=" ".join(METHODS[name] for name in methods),
    )
    later = [(len(curve.times) - 1) // part for part in (10, 5, 2, 1)]
    later = [at for at in later if curve.times[at] > max(asked.times)]
    places = [*((asked, at) for at in range(len(asked.times))), *((curve, at) for at in later)]
    curve_is_drawn = bool(later) and set(curve.method) != {"exact"}
    page.table(
        [_row(source, u, at) for u in range(system.subsets) for source, at in places],
        "The reliability, ± one standard error, and the risk."
        + f" The later times are from {curve.runs:,} runs." * curve_is_drawn
        if curve_is_drawn or set(methods) != {"exact"}
        else "The reliability and the risk.",
        ["Subset"] * (system.subsets > 1)
        + [page.timed("Time"), "Reliability", "Risk", "95% interval of the risk"],
    )
    if len(system.states) > 1:
        page.heading("Failures by phase")
        words = "These are the failures within the first {time:time}."
        page.text(words * bool(asked.failure_shares), time=max(asked.times))
        if page.full:
            failure_shares(system.mission, asked.failure_shares)
        elif shares := asked.failure_shares:
            page.facts(((name, _percent(*share[:2])) for name, share in shares.items()), "")


def failure_shares(mission: Mission, estimates: Mapping[str, Sequence[float]]) -> None:
    """Show each phase's share of the time, and of the failures (a value and its standard error)."""
    shares = {name: estimate[0] for name, estimate in estimates.items()}
    if not shares:
        show.text("No failure was found, so there is none to share among the phases.")
        return
    time = dict(zip(mission.states, mission.shares.tolist(), strict=True))
    names = sorted(shares, key=lambda name: -shares[name])[:MOST_ROWS]
    names = [name for name in shares if name in names]
    worst = max(names, key=lambda name: shares[name])
    show.text(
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
    show.figure(
        *(
            show.bars(
                {n: 100 * part[n] for n in names}, texts=texts, x_label="Share (%)", title=title
            )
            for part, (title, texts) in zip((time, shares), written.items(), strict=True)
        ),
        caption="Each phase's share of the time, and of the failures"
        + (", ± one standard error." if "±" in "".join(written["Failures"]) else "."),
    )


def stated_reliability(sf: Estimate, cdf: Estimate) -> str:
    """R with its standard error; or its bound, if no run failed or none lasted."""
    if cdf.value == 0 < cdf.high:
        return f"above {quantities.number(1 - cdf.high, 3, complement=cdf.high)}"
    if sf.value == 0 < sf.high:
        return f"below {quantities.number(sf.high, 2)}"
    if sf.standard_error < cdf.value < 1e-4:
        return f"1 − {with_error(cdf.value, sf.standard_error)}"
    return with_error(sf.value, sf.standard_error)


def _ends(estimate: Estimate) -> list[str]:
    """An interval's ends, with enough digits to tell them apart."""
    _, _, low, high = estimate
    digits = 2 + int(np.clip(-np.log10(max(1 - low / high, 1e-9)) + 0.5, 0, 5)) if high else 2
    return [quantities.number(low, digits), quantities.number(high, digits)]


def _percent(share: float, error: float) -> str:
    if error < 5e-4:
        return quantities.percent(share)
    return f"{100 * share:.1f} ± {100 * error:.1f}%"


def _row(found: Reliabilities, u: int, at: int) -> list[Any]:
    sf, cdf = found.reliability[u].at(at), found.risk[u].at(at)
    exact = found.method[u] == "exact" or cdf.low == cdf.high
    return [
        *[u + 1] * (len(found.method) > 1),
        quantities.number(found.times[at], 12),
        stated_reliability(sf, cdf),
        quantities.number(cdf.value, complement=sf.value) if exact or sf.value * cdf.value else "–",
        "exact" if exact else " to ".join(_ends(cdf)),
    ]


def _worst_phase(page: Page, found: Reliabilities) -> Phrase | None:
    """The phase with the most failures, if the runs can tell it from all the others."""
    ranked = sorted(found.failure_shares.items(), key=lambda item: -item[1].value)
    if len(ranked) < 2 or any(ranked[0][1].low <= other.high + 1e-9 for _, other in ranked[1:]):
        return None
    return page.phrase(
        "Phase *{name}* brings the most failures in the first {time:time}: {share:%}.",
        name=ranked[0][0],
        time=max(found.times),
        share=ranked[0][1].value,
    )


def _permitted(page: Page, found: MissionReliability) -> Phrase:
    """Between which of the simulated times the risk surely passes the permitted level."""
    level, u = page.system.permitted_risk, found.critical_state - 1
    bounds = [
        each
        for source in (found.asked, found.curve or found.asked)
        for each in zip(source.times, source.risk[u].low, source.risk[u].high, strict=True)
    ]
    above = min((time for time, low, _ in bounds if low >= level), default=None)
    # The table and the curve are from different runs, so they may overlap near the level.
    safe = (time for time, _, high in bounds if high < level and (above is None or time < above))
    below = max(safe, default=None)
    if above is not None:
        words = "The risk reaches the permitted {level:%} between {below} and {above:time}."
        if below is None:
            words = "The risk has reached the permitted {level:%} by {above:time}."
    elif below == max(bounds)[0]:
        words = (
            "The risk stays below the permitted {level:%} up to {below:time}, the last time tried."
        )
    elif below:
        words = "The risk is below the permitted {level:%} up to {below:time}, and later too near"
        words += " it to tell."
    else:
        words = "These runs cannot tell whether the risk passes the permitted {level:%}."
    return page.phrase(words, level=level, below=below, above=above)
