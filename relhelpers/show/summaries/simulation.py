"""Simulated values to the digits that their errors allow, and a simulation as terminal text."""

import math
from collections.abc import Iterator
from typing import Any

from relhelpers.show import quantities
from relhelpers.show.summaries.model import text_table, timed

Answers = dict[str, Any]

METHODS = {
    "counted": "Failures were drawn at random and counted.",
    "conditioned": "Histories of states were drawn at random, and each one's risk calculated.",
    "exact": "There is only one history of states, so the risk is calculated, not drawn.",
}


def with_error(value: float, error: float) -> str:
    """A value ± its standard error, both to the place of the error's second digit."""
    if not (math.isfinite(value) and 1e-10 * abs(value) < error < math.inf):
        return quantities.number(value, 6)
    power = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -4 <= power < 9 else power
    places = 1 + power - math.floor(math.log10(error))
    pair = " ± ".join(
        f"{round(each / 10.0**power, places):z,.{max(places, 0)}f}" for each in (value, error)
    ).replace("-", "−")
    return quantities.power_of_ten(f"({pair})", power) if power else pair


def summary(answers: Answers) -> str:
    """The text for what `Model.simulate` returns."""
    subsets = range(len(answers["method"]))
    sections = [answers["name"], *(_curve(answers, u) for u in subsets)]
    if "life" in answers:
        sections.append(text_table(_life(answers)))
    if shares := answers["failure_shares"]:
        last = f"{max(answers['times']):.12g}"
        rows = [(name, *_cells(share)) for name, share in shares.items()]
        sections.append(text_table([(f"Failures by {last} in", "Share", *_ERRORS), *rows]))
    return "\n\n".join([*sections, "\n".join(_notes(answers))])


_ERRORS = ("Std error", "95% interval")


def _curve(answers: Answers, u: int) -> str:
    index = f"t, {u + 1}" if len(answers["method"]) > 1 else "t"
    exact = answers["method"][u] == "exact"
    headings = [f"R({index})", "Std error", f"Risk F({index})", "95% interval of F"]
    rows = [[timed("Time", answers), *headings]]
    for at, time in enumerate(answers["times"]):
        sf, cdf, error = (answers[key][u][at] for key in _CURVE)
        low, high = answers["unreliability_interval"][u][at]
        if cdf == 0 < high:
            cells = [
                f"> {_near_one(1 - high, high, high / 10)}",
                "no failure seen",
                f"< {high:.2g}",
            ]
        elif sf == 0 < (bound := answers["interval"][u][at][1]):
            cells = [f"< {bound:.2g}", "none survived", f"> {_near_one(low, bound, bound / 10)}"]
        else:
            size = "exact" if exact or low == high else f"{error:.2g}"
            cells = [_near_one(sf, cdf, error), size, _near_one(cdf, sf, error)]
        interval = "-" if exact else _interval(cdf, error, [low, high])
        rows.append([f"{time:.12g}", *cells, interval])
    if "mixture_reliability" in answers:
        mixed = ["Mixture's R", *answers["mixture_reliability"][u]]
        rows = [[*row, cell] for row, cell in zip(rows, mixed, strict=True)]
    return text_table(rows)


_CURVE = ("reliability", "unreliability", "standard_error")


def _life(answers: Answers) -> Iterator[tuple[str, ...]]:
    life = answers["life"]
    yield (timed("Life", answers), "Value", *_ERRORS)
    for key, name in (("mean", "Mean"), ("std", "Standard deviation")):
        for u, each in enumerate(life[key], start=1):
            yield (name + f", subset {u}" * (len(life[key]) > 1), *_cells(each))
    risk = quantities.percent(answers["permitted_risk"])
    yield (f"Time until the risk reaches {risk}", *_cells(life["risk_time"]))


def _notes(answers: Answers) -> Iterator[str]:
    if set(answers["method"]) != {"exact"}:
        yield f"{answers['runs']:,} runs, with seed {answers['seed']}."
    yield from (METHODS[method] for method in dict.fromkeys(answers["method"]))
    if "mixture_reliability" in answers:
        yield "Sojourns are taken as exponential with the given means, from a long-run start."
    yield "Idle units age." if answers["idle_units_age"] else "Idle units do not age."


def _cells(estimate: dict[str, Any]) -> tuple[str, str, str]:
    value, error = estimate["value"], estimate["standard_error"]
    interval = _interval(value or 0.0, error, estimate["interval"])
    if value is None:
        return "too few runs", "-", interval
    return (
        (_rounded(value, error), f"{error:.2g}", interval) if error else (f"{value:.7g}", "-", "-")
    )


def _interval(value: float, error: float, ends: list[float]) -> str:
    """An end that lies far out needs fewer digits than the value."""
    return " to ".join(_rounded(end, max(error, abs(end - value) / 2)) for end in ends)


def _near_one(value: float, complement: float, error: float) -> str:
    """A probability that never passes for 1 when it is not."""
    shown = _rounded(value, error)
    return f"1 - {complement:.2g}" if complement and float(shown) == 1 else shown


def _rounded(value: float, error: float) -> str:
    if not (0 < error < math.inf and 0 < value < math.inf):
        return f"{value:.7g}"
    digits = math.floor(math.log10(value)) - math.floor(math.log10(error)) + 2
    return f"{float(f'{value:.{min(max(digits, 2), 9)}g}'):.9g}"
