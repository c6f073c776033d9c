"""The words on repair: the availability, how it was found, and what causes the downtime."""

import math
from typing import Any

from relhelpers import show
from relhelpers.analyses.repair.result import Curve, Repair
from relhelpers.inputs.time_units import conversion
from relhelpers.show.page import Chance, Exact, Page
from relhelpers.show.prose import Phrase
from relhelpers.show.quantities import number, per, percent, with_unit
from relhelpers.show.sections import repair_crews, repair_first_failure
from relhelpers.show.sections.repair_method import MOST_ROWS, assumptions, method, yearly_downtime


def answer(page: Page, found: Repair) -> Phrase:
    """The availability, the first failure, what one more crew would buy, and the main cause."""
    figures, basis, errors = found.figures, found.repair, found.standard_errors
    yearly = yearly_downtime(page, figures.downtime_per_year)
    life: Any = page.findings.results.get("life")
    cause = _leading_cause(page, found)
    first, crew = repair_first_failure.answer(page, found), repair_crews.answer(page, found)
    is_plain = basis.of == "components" and not basis.switching and not first
    return page.phrase(
        _availability_sentence(found, bool(yearly)),
        "It is simulated, with a standard error of {error:2}."
        * bool(errors and errors.steady_unavailability and figures.steady_unavailability),
        "Only the operation states' shares are known, so this takes fast switching."
        * (basis.switching == "fast" and basis.method != "none"),
        *_spell_sentences(found),
        "{first}" * bool(first),
        "{crew}" * bool(crew),
        "{cause}" * bool(cause),
        "Some of its parts are never repaired, and in the long run have failed for good."
        * bool(basis.never_repaired),
        "Without repair, its mean life would be {mean:time}."
        * (is_plain and 0 < life.mean < math.inf),
        up=Chance(figures.steady_availability, figures.steady_unavailability),
        yearly=yearly and page.phrase("{time:time}", time=yearly[0], time_unit=yearly[1]),
        error=errors and errors.steady_unavailability,
        spell=figures.mean_up_time,
        outage=figures.mean_down_time,
        never=basis.up_for_good,
        always=basis.down_for_good,
        first=first,
        crew=crew,
        cause=cause,
        mean=life.mean,
    )


def main_figure(page: Page, found: Repair) -> None:
    """The unavailability on its way to the long run; the failures, if renewal takes no time."""
    curve, instant = found.curve, found.plant.is_renewed_at_once
    if not isinstance(curve, Curve):
        page.text("There is no curve to show. {why}" * bool(curve), why=curve)
        return
    steady, first = found.figures.steady_unavailability, repair_first_failure.panels(page, found)
    page.figure(
        lambda: show.curves(
            curve.times,
            {"": curve.values},
            x_label=page.timed("Time t"),
            y_label="Expected failures" if instant else "Unavailability",
            log_x=curve.is_logarithmic,
            levels={f"long run: {number(steady)}": steady} if steady and not instant else None,
        ),
        *first,
        caption=(
            "The expected number of failures by time t, for a system that starts new."
            if instant
            else "The chance that the system is down at time t, if it starts new."
        )
        + " Beside it, the chance that it has failed at least once by then." * bool(first)
        + " The curve is simulated, and scatters by chance." * bool(found.standard_errors),
    )


def section(page: Page, found: Repair) -> None:
    page.heading("Repair and availability")
    if page.full:
        method(page, found)
        assumptions(page, found)
    else:
        page.text(
            "With repair:" if found.repair.method != "simulated" else "With repair, simulated:"
        )
    _long_run(page, found)
    _at_times(page, found)
    repair_first_failure.section(page, found)
    repair_crews.section(page, found)
    if found.causes and found.figures.steady_unavailability > 0:
        _causes(page, found)
    if not page.full:
        assumptions(page, found)
    _mixture(page, found)


def _availability_sentence(found: Repair, is_clocked: bool) -> str:
    up, down = found.figures.steady_availability, found.figures.steady_unavailability
    is_estimate = bool(found.standard_errors and found.standard_errors.steady_unavailability)
    if math.isnan(up):
        return "**The availability could not be found**; the section on repair says why."
    if down == 0 and found.plant.is_renewed_at_once:
        return "Repair takes no time, so the system is **always available**."
    if down == 0 and (is_estimate or math.isnan(found.repair.up_for_good)):
        return "**No downtime was found in the long run**, which does not prove that there is none."
    if down == 0:
        return "**In the long run the system is always available.**"
    if up == 0:
        return "**In the long run the system is down**: its steady availability is 0."
    ending = ", which leaves **{yearly}** of downtime a year." if is_clocked else "."
    return "The **steady availability is {up}**" + ending


def _spell_sentences(found: Repair) -> list[str]:
    """The spells are those that end, so the chance of one that does not stands beside them."""
    basis, up = found.repair, found.figures.steady_availability
    ends = []
    if basis.down_for_good > 0 and up > 0:
        ends.append("a chance of {always:%} that it is down for good")
    if basis.up_for_good > 0 and found.figures.steady_unavailability + found.is_cycling > 0:
        ends.append("a chance of {never:%} that it comes to work for ever")
    sentences = [f"That average includes {', and '.join(ends)}."] * bool(ends)
    if found.is_cycling:
        is_unsure = basis.constant and math.isnan(basis.down_for_good)
        opening = "Otherwise it" if ends else "Where it fails at all, and is restored, it"
        sentences.append(
            (opening if ends or is_unsure else "It")
            + " works for **{spell:time}** between failures, on average"
            + ("." if found.plant.is_renewed_at_once else ", and an outage lasts {outage:time}.")
        )
    return sentences


def _leading_cause(page: Page, found: Repair) -> Phrase | None:
    if not (causes := found.causes) or not (share := causes[0]["downtime_share"]) > 0:
        return None
    names = [row["component"] for row in causes if row["downtime_share"] > share - 1e-9]
    if len(names) == len(causes) or len(names) > 3:
        return None
    return page.phrase(
        "Downtime depends most on **{names}**: {share:%} of it would go if",
        "that component never failed." if len(names) == 1 else "one of them never failed.",
        names=names,
        share=share,
    )


def _long_run(page: Page, found: Repair) -> None:
    figures, errors, basis = found.figures, found.standard_errors, found.repair
    if math.isnan(figures.steady_availability):
        return
    some_last = basis.up_for_good or basis.down_for_good
    only = ", of spells that end" * bool(found.is_cycling and basis.constant and some_last)
    labels = {
        "steady_availability": "Steady availability",
        "steady_unavailability": "Steady unavailability",
        "failure_frequency": f"Failures {per(page.time_unit or 'unit of time')}",
        "mean_up_time": page.timed(f"Mean up time{only}"),
        "mean_down_time": page.timed(f"Mean down time{only}"),
    }
    sources = [figures, errors] if errors else [figures]
    rows: list[list[Any]] = [
        [label, *(getattr(each, name) for each in sources)] for name, label in labels.items()
    ]
    rows[0][1] = Chance(figures.steady_availability, figures.steady_unavailability)
    if yearly := yearly_downtime(page, figures.downtime_per_year):
        factor = conversion(page.time_unit, yearly[1]) or 1
        times = ((each.downtime_per_year or 0) * factor for each in sources)
        rows.append([with_unit("Downtime per year", yearly[1]), *times])
    if not errors:
        page.facts(rows, "The long run, with repair.")
        return
    rows = [[label, value, _rounded(error)] for label, value, error in rows]
    page.table(rows, "The long run, with repair.", ["Quantity", "Value", "Standard error"])


def _at_times(page: Page, found: Repair) -> None:
    figures, errors = found.figures, found.standard_errors
    if found.repair.method == "none":
        return
    up, down = figures.availability, figures.unavailability
    columns = [
        (page.timed("Time" + " t" * page.full), list(map(Exact, page.findings.request.times))),
        ("Availability", list(map(Chance, up, down))),
        ("Unavailability", list(map(Chance, down, up))),
        ("Standard error", errors and list(map(_rounded, errors.unavailability))),
        ("Expected failures" + " by t" * page.full, figures.expected_failures),
        ("Its standard error", errors and list(map(_rounded, errors.expected_failures))),
    ]
    shown: dict[str, Any] = {heading: values for heading, values in columns if values}
    caption = "The system at chosen times, with repair. It starts new."
    page.table(zip(*shown.values(), strict=True), caption, list(shown))


def _causes(page: Page, found: Repair) -> None:
    page.heading("Which parts cause the downtime", 3)
    is_counted = found.figures.failure_frequency > 0
    page.explain(
        "Each failure of the system is put down to the unit that failed last" * is_counted
        + (", unless it begins at a change of state." if found.repair.switch_share > 0 else ".")
        * is_counted,
        "The downtime saved is what would go if no unit of that component ever failed; where it",
        "takes several parts to stop the system, these savings add up to more than 100%.",
    )
    columns = ["Cause", "Repaired", "Share of downtime saved if perfect", "Share of failures"]
    if page.full:
        columns = ["Component", "Repaired", "Downtime saved", "Share of failures"]
    written = percent if page.full else float
    rows = [
        [row["component"], row["repaired"]]
        + [written(row["downtime_share"]), written(row["failure_share"])]
        for row in found.causes or ()
    ]
    width = 3 + is_counted
    page.table(
        [row[:width] for row in rows], "The causes, in the long run.", columns[:width], MOST_ROWS
    )


def _mixture(page: Page, found: Repair) -> None:
    mixed, down = found.mixed_repair, found.figures.steady_unavailability
    if (
        mixed
        and found.repair.switching
        and not math.isclose(mixed.steady_unavailability, down, rel_tol=1e-3)
    ):
        page.text(
            "If each life were spent in one operation state, drawn by the shares,"
            if found.repair.of == "system"
            else "If it stayed in one operation state for ever, drawn by the shares,",
            "the steady unavailability would be {down}. That mixture does not describe a plant",
            "that switches" + ("." if page.full else "; --json has it under {key}."),
            down=mixed.steady_unavailability,
            key="mixed_repair",
        )


def _rounded(error: float) -> float:
    return float(f"{error:.2g}")
