"""A model's answers as plain text for a terminal, with numbers that can be pasted elsewhere."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from relhelpers.show.quantities import percent, with_unit
from relhelpers.show.summaries.repair import long_run_rows, remarks

MOST_ROWS = 15

Answers = dict[str, Any]


def summary(answers: Answers) -> str:
    """The text for what `Model.evaluate` returns."""
    sections = [answers["name"], *_repair(answers), _headline(answers), _curves(answers)]
    if len(answers["mean"]) > 1:
        sections.append(_subsets(answers))
    if "operation_states" in answers:
        sections += _operation(answers)
    if "optimum" in answers:
        sections += _optimum(answers)
    if "importance" in answers:
        sections += _importance(answers)
    return "\n\n".join(sections)


def _repair(answers: Answers) -> Iterator[str]:
    if "repair" not in answers:
        return
    steady = _reliability(answers["steady_availability"], answers["steady_unavailability"])
    yield "With repair:\n" + text_table([("Steady availability", steady), *long_run_rows(answers)])
    down = answers["unavailability"]
    columns = {
        timed("Time", answers): [f"{time:.12g}" for time in answers["times"]],
        "Availability": list(map(_reliability, answers["availability"], down)),
        "Unavailability": down,
        "Expected failures": answers["expected_failures"],
    }
    yield text_table([list(columns), *zip(*columns.values(), strict=True)])
    if answers.get("causes") and answers["steady_unavailability"]:
        rows = [
            (r["component"], r["downtime_share"], r["failure_share"]) for r in answers["causes"]
        ]
        yield _top(("Cause", "Share of downtime saved if perfect", "Share of failures"), rows)
    yield from (textwrap.fill(remark, 100) for remark in remarks(answers))
    yield "All that follows is without repair."


def _headline(answers: Answers) -> str:
    critical, risk = answers["critical_state"], answers["permitted_risk"]
    risk = percent(risk) if risk >= 1e-4 else _cell(risk)
    where = f" in states {critical} and above" if len(answers["mean"]) > 1 else ""
    rows = [
        (
            timed(f"Mean life{where}" + " without repair" * ("repair" in answers), answers),
            answers["mean"][critical - 1],
        ),
        (timed("Standard deviation", answers), answers["std"][critical - 1]),
        (timed(f"Time until the risk reaches {risk}", answers), answers["risk_time"]),
    ]
    return text_table(rows)


def _curves(answers: Answers) -> str:
    critical, subsets = answers["critical_state"], len(answers["mean"])
    names = ["R(t)", "Risk F(t)"]
    if subsets > 1:
        names = [*(f"R(t, {u + 1})" for u in range(subsets)), f"Risk F(t, {critical})"]
    times = [f"{time:.12g}" for time in answers["times"]]
    tails = zip(answers["reliability"], answers["unreliability"], strict=True)
    reliabilities = (map(_reliability, *pair) for pair in tails)
    columns = [times, *reliabilities, answers["unreliability"][critical - 1]]
    return text_table([(timed("Time", answers), *names), *zip(*columns, strict=True)])


def _reliability(sf: float, cdf: float) -> str:
    """Only a certainty reads as 1."""
    return f"1 - {cdf:.3g}" if _cell(sf) == "1" and cdf else _cell(sf)


def _subsets(answers: Answers) -> str:
    columns = (answers[key] for key in ("mean", "std", "mean_in_state"))
    rows = zip(range(1, len(answers["mean"]) + 1), *columns, strict=True)
    return text_table([("State u", "Mean time in u or better", "Std", "Mean time in u"), *rows])


def _operation(answers: Answers) -> Iterator[str]:
    critical = answers["critical_state"] - 1
    total = f"Time out of {answers['horizon']:.12g}"
    rows = [
        (name, answers["shares"][name], state["total_time"])
        + (state["mean"][critical], state["std"][critical], state["risk_time"])
        for name, state in answers["operation_states"].items()
    ]
    yield text_table([("Operation state", "Share", total, "Mean life", "Std", "Risk time"), *rows])
    yield "The states' lifetimes are mixed by their shares, as if the system never switched."


def _optimum(answers: Answers) -> Iterator[str]:
    best = answers["optimum"]
    mean = best["mean"][answers["critical_state"] - 1]
    yield (
        f"The best shares within their bounds give a mean life of {_cell(mean)} "
        f"(gain: {_cell(best['gain'])}) and a risk time of {_cell(best['risk_time'])}."
    )
    columns = {"Operation state": list(best["shares"]), "Best share": best["shares"].values()}
    if best["mean_sojourns"]:
        states = answers["operation_states"].values()
        columns["Mean sojourn now"] = [state["mean_sojourn"] for state in states]
        columns["For the best shares"] = best["mean_sojourns"].values()
    yield text_table([list(columns), *zip(*columns.values(), strict=True)])


def _importance(answers: Answers) -> Iterator[str]:
    measures = ("birnbaum", "criticality", "raw", "rrw")
    for at, time in enumerate(answers["times"]):
        rows = [(row["path"], *(row[key][at] for key in measures)) for row in answers["importance"]]
        rows.sort(key=lambda row: (-_rank(row[2]), -_rank(row[1])))
        yield _top((f"One unit, at t = {time:.12g}", "Birnbaum", "Criticality", "RAW", "RRW"), rows)
    gains = sorted(answers["life_gains"].items(), key=lambda item: -_rank(item[1]))
    yield _top(("If it lasted twice as long", timed("Gain in mean life", answers)), gains)
    yield (
        "Birnbaum: the probability that the unit decides whether the system works.\n"
        "Criticality: the share of the risk that a perfect unit would remove.\n"
        "RAW, RRW: how many times the risk grows without the unit, and shrinks if it is perfect."
    )


def _rank(value: float) -> float:
    return -1 if math.isnan(value) else value


def _top(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    more = f"\n... and {len(rows) - MOST_ROWS:,} more; --json lists all." * (len(rows) > MOST_ROWS)
    return text_table([headings, *rows[:MOST_ROWS]]) + more


def timed(label: str, answers: Answers) -> str:
    return with_unit(label, answers["time_unit"] or "")


def text_table(rows: Iterable[Sequence[Any]]) -> str:
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "   ".join(
            " " * (width - _width(cell)) + cell if at else cell + " " * (width - _width(cell))
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in cells
    )


def _width(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return "undefined"
    return "infinite" if math.isinf(value) else f"{value:.7g}"
