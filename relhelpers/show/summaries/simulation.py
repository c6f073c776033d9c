"""Simulated values to the digits that their errors allow, and a simulation as terminal text."""

import math
import textwrap
from collections.abc import Iterator

from relhelpers.analyses.simulation.repair_simulator import SimulatedRepair
from relhelpers.analyses.simulation.results import Life, ModelSimulation, Reliabilities
from relhelpers.methods.estimates import Estimate
from relhelpers.show import quantities
from relhelpers.show.terminal import WIDTH, text_table

_ERRORS = ("Std error", "95% interval")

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


def summary(found: ModelSimulation) -> str:
    """What `relhelpers simulate` prints."""
    sections = [found.name]
    if repair := found.with_repair:
        notes = "\n".join(textwrap.fill(note, WIDTH) for note in _repair_notes(found, repair))
        sections += ["With repair:", *_with_repair(found, repair), notes]
    if plain := found.without_repair:
        sections += ["Without repair:"] * bool(repair)
        sections += [_curve(found, plain, u) for u in range(len(plain.method))]
        sections += [text_table(_life(found, found.life))] if found.life else []
        if shares := plain.failure_shares:
            heading = (f"Failures by {max(found.times):.12g} in", "Share", *_ERRORS)
            sections.append(text_table([heading, *((n, *_cells(e)) for n, e in shares.items())]))
        sections.append("\n".join(_notes(found, plain)))
    return "\n\n".join(sections)


def _timed(label: str, found: ModelSimulation) -> str:
    return quantities.with_unit(label, found.time_unit or "")


def _with_repair(found: ModelSimulation, repair: SimulatedRepair) -> Iterator[str]:
    """The long run, and then the times."""
    figures = {
        "Steady unavailability": repair.steady_unavailability,
        f"Failures {quantities.per(found.time_unit or 'unit of time')}": repair.failure_frequency,
        _timed("Mean up time", found): repair.mean_up_time,
        _timed("Mean down time", found): repair.mean_down_time,
        _timed("Mean time to the first failure", found): repair.first_failure.mean,
    }
    if repair.average_unavailability:
        figures[f"Average unavailability up to {repair.horizon:.12g}"] = (
            repair.average_unavailability
        )
    rows: list[tuple[str, ...]]
    rows = [(label, *_cells(figure, "unknown")) for label, figure in figures.items()]
    yield text_table([("Quantity", "Value", *_ERRORS), *rows])
    curves = repair.unavailability, repair.expected_failures, repair.first_failure.unreliability
    headings = (
        _timed("Time", found),
        "Unavailability",
        "Expected failures",
        "First failure by then",
    )
    rows = [
        (f"{time:.12g}", *(_briefly(curve.at(at)) for curve in curves))
        for at, time in enumerate(found.times)
    ]
    yield text_table([headings, *rows])


def _repair_notes(found: ModelSimulation, repair: SimulatedRepair) -> Iterator[str]:
    yield (
        f"{repair.runs:,} runs from new, with seed {found.seed}; ± is one standard error, and < a "
        f"bound with 97.5% confidence. Outages seen in the long run: {repair.outages:,}."
    )
    if repair.fast_switching:
        yield "Only the operation states' shares are known, so this takes fast switching."
    elif found.mixture_reliability:
        yield "The operation process, and the repairs, go on across switches and outages."
    yield from repair.notes


def _curve(found: ModelSimulation, plain: Reliabilities, u: int) -> str:
    index = f"t, {u + 1}" if len(plain.method) > 1 else "t"
    exact = plain.method[u] == "exact"
    headings = [f"R({index})", "Std error", f"Risk F({index})", "95% interval of F"]
    rows: list[list[object]] = [[_timed("Time", found), *headings]]
    for at, time in enumerate(plain.times):
        (sf, error, _, bound), risk = plain.reliability[u].at(at), plain.risk[u].at(at)
        cdf, _, low, high = risk
        if cdf == 0 < high:
            least = _near_one(1 - high, high, high / 10)
            cells = [f"> {least}", "no failure seen", f"< {high:.2g}"]
        elif sf == 0 < bound:
            cells = [f"< {bound:.2g}", "none survived", f"> {_near_one(low, bound, bound / 10)}"]
        else:
            size = "exact" if exact or low == high else f"{error:.2g}"
            cells = [_near_one(sf, cdf, error), size, _near_one(cdf, sf, error)]
        rows.append([f"{time:.12g}", *cells, "-" if exact else _interval(risk)])
    if found.mixture_reliability:
        mixed = ["Mixture's R", *found.mixture_reliability[u]]
        rows = [[*row, cell] for row, cell in zip(rows, mixed, strict=True)]
    return text_table(rows)


def _life(found: ModelSimulation, life: Life) -> Iterator[tuple[str, ...]]:
    yield (_timed("Life", found), "Value", *_ERRORS)
    for name, by_subset in (("Mean", life.mean), ("Standard deviation", life.std)):
        for u, each in enumerate(by_subset, start=1):
            yield (name + f", subset {u}" * (len(by_subset) > 1), *_cells(each))
    risk = quantities.percent(found.permitted_risk)
    yield (f"Time until the risk reaches {risk}", *_cells(life.risk_time))


def _notes(found: ModelSimulation, plain: Reliabilities) -> Iterator[str]:
    if found.with_repair and not found.mixture_reliability:
        yield "These are calculated, not simulated."
        return
    if set(plain.method) != {"exact"}:
        yield f"{plain.runs:,} runs, with seed {found.seed}."
    yield from (METHODS[method] for method in dict.fromkeys(plain.method))
    if found.mixture_reliability:
        yield "Sojourns are taken as exponential with the given means, from a long-run start."
    yield "Idle units age." if found.idle_units_age else "Idle units do not age."


def _cells(estimate: Estimate, unknown: str = "too few runs") -> tuple[str, str, str]:
    value, error, low, high = estimate
    if math.isnan(value):
        bounded = low > 0 or high < math.inf
        return unknown, "-", _interval(estimate._replace(value=0.0)) if bounded else "-"
    if not error:
        return "infinite" if math.isinf(value) else f"{value:.7g}", "-", "-"
    if not value:
        return "none seen", "-", f"0 to {high:.2g}"
    return _rounded(value, error), f"{error:.2g}", _interval(estimate)


def _briefly(estimate: Estimate) -> str:
    value, error, _, high = estimate
    if math.isnan(value):
        return "unknown"
    if not value:
        return f"< {high:.2g}" if high else "0"
    return f"{_rounded(value, error)} ± {error:.2g}"


def _interval(estimate: Estimate) -> str:
    """An end that lies far out needs fewer digits than the value."""
    value, error, low, high = estimate
    if math.isinf(high):
        return f"above {low:.3g}"
    return " to ".join(_rounded(end, max(error, abs(end - value) / 2)) for end in (low, high))


def _near_one(value: float, complement: float, error: float) -> str:
    """A probability that never passes for 1 when it is not."""
    shown = _rounded(value, error)
    return f"1 - {complement:.2g}" if complement and float(shown) == 1 else shown


def _rounded(value: float, error: float) -> str:
    if not (0 < error < math.inf and 0 < value < math.inf):
        return f"{value:.7g}"
    digits = math.floor(math.log10(value)) - math.floor(math.log10(error)) + 2
    return f"{float(f'{value:.{min(max(digits, 2), 9)}g}'):.9g}"
