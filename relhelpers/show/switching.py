"""The section of a report that sets the papers' mixture against a system that really switches."""

from collections.abc import Callable

import numpy as np

from relhelpers.analyses.simulation.switching import Comparison, Measure
from relhelpers.show import quantities
from relhelpers.show.plots.curves import curves
from relhelpers.show.plots.figures import Panel, figure
from relhelpers.show.prose import Phrase, phrase, sentences, text
from relhelpers.show.summaries.simulation import with_error
from relhelpers.show.tables import table

__all__ = ["section", "verdict"]


def section(comparison: Comparison, time_unit: str | None) -> None:
    """Show what `compare_switching` found: the assumptions, a figure, a table and the verdict.

    If the mixture is right at every speed, a sentence stands for the figure and the table.
    """
    write_section(comparison, time_unit or "", lambda write: write())


def write_section(
    comparison: Comparison, unit: str, reference: Callable[[Callable[[], None]], None]
) -> None:
    """The same, with the table handed to `reference`, which may keep it for later."""
    measures = _measures(comparison, unit)
    if measures and not comparison.too_slow and all(each.is_flat for *_, each in measures):
        _in_short(comparison, measures, unit)
        return
    text(
        "## Mixture against true switching",
        "\n\nThe mixture keeps the system in one operation state for life. A real one moves on,",
        "and takes its worn and failed units into states that may not bear their loss.",
        "To simulate that, we assume that **sojourns are exponential** with the given means,",
        "that the process starts in its long run, and that idle units",
        "age as if in use." if comparison.idle_units_age else "do not age.",
        "Failed units stay failed, and the system fails as soon as the structure of its present",
        "state is down. At a **speed** of 10 every sojourn is 10 times shorter than given,",
        "which leaves the shares of time, and so the mixture, unchanged.",
    )
    if measures:
        figure(
            *(_panel(measure, label) for _, label, measure in measures),
            caption="The mixture, and the system that really switches with its 95% interval, "
            "over the speed of switching. Speed 1 is the process as given.",
        )
        reference(lambda: _table(measures))
        text(
            "**When the mixture can be trusted.** It needs the state to change seldom within",
            "one life, or to change little.",
            "As given, a sojourn averages {stay:time}, against a mean life of"
            " {life:time}." * bool(comparison.mean),
            "{limits}",
            stay=comparison.mean_sojourn,
            life=comparison.mean and comparison.mean.mixture,
            time_unit=unit,
            limits=sentences([_limit(name, measure) for name, _, measure in measures]),
        )
    text(
        "{verdict}",
        "Speeds of {speed} and above are not all simulated, since they would take too long."
        if measures and comparison.too_slow and comparison.too_slow != [1]
        else "",
        verdict=verdict(comparison, unit),
        speed=min(comparison.too_slow, default=0),
    )


def _in_short(comparison: Comparison, measures: list[tuple[str, str, Measure]], unit: str) -> None:
    speeds = list(measures[0][2].by_speed)
    text(
        "## Mixture against true switching",
        "\n\n{verdict} It has {right} at each of {count} speeds tried, from {slowest} to {fastest}",
        "times the given one. The simulation starts in the long run, and idle units",
        "age as if in use." if comparison.idle_units_age else "do not age.",
        verdict=verdict(comparison, unit),
        right=[
            f"the {name} right within {quantities.percent(measure.tolerance)}"
            for name, _, measure in measures
        ],
        count=len(speeds),
        slowest=speeds[0],
        fastest=speeds[-1],
    )


def verdict(comparison: Comparison, time_unit: str | None) -> Phrase:
    """A sentence or two on whether the mixture holds for the process as it was given."""

    def life(measure: Measure, speed: float) -> str:
        value, error, *_ = measure.by_speed[speed]
        return quantities.duration(value, time_unit or "", 3 if error < value / 300 else 2)

    if comparison.obstacle:
        return phrase("True switching could not be simulated. {why}", why=comparison.obstacle)
    mean, risk = comparison.mean, comparison.risk
    if not (mean or risk):
        return phrase(
            "The mixture has neither a mean life nor a risk time that is finite and above 0, so",
            "true switching is not compared with it. `relhelpers simulate` gives it at any time.",
        )
    named = [(name, m) for name, m in (("the mean life", mean), ("the early risk", risk)) if m]
    holds = [measure.holds(1) for _, measure in named]
    found = []
    if mean and 1 in mean.by_speed:
        found.append(phrase("the mean life is {life} ({by})", life=life(mean, 1), by=_change(mean)))
    if risk and 1 in risk.by_speed and not (found and risk.holds(1)):
        at_risk = risk.by_speed[1]
        words = "{value:%} ({by})" if at_risk.value else "below {high:%}"
        words = "the risk at the mixture's risk time is " + words
        found.append(phrase(words, value=at_risk.value, high=at_risk.high, by=_change(risk)))
    if not found:
        return phrase(
            "True switching at the given sojourns is not simulated here, since it would take too",
            "long. Until it is, **do not rely on the mixture**: try `relhelpers simulate` with",
            "an early time and few runs.",
        )
    top = max((speed for speed in mean.by_speed if speed <= 100), default=1) if mean else 1
    faster = life(mean, top) if mean and mean.holds(top) is False else ""
    return phrase(
        "In a simulation that really switches, with exponential sojourns, {found}.",
        "So here **the mixture can be trusted**"
        + f" for {named[0][0]}" * (len(named) == 1)
        + (", but with sojourns {top} times shorter the mean would be {faster}." if faster else ".")
        if all(holds)
        else "So here **the mixture cannot be trusted** for {wrong}."
        if False in holds
        else "The rest would take too long to simulate, so the mixture is not vouched for."
        if 1 in comparison.too_slow
        else "These runs cannot tell whether the mixture is close enough to be trusted.",
        found=found,
        top=top,
        faster=faster,
        wrong=[name for name, measure in named if measure.holds(1) is False],
    )


def _measures(comparison: Comparison, unit: str) -> list[tuple[str, str, Measure]]:
    """Each measure that was simulated, with its name in a sentence and on an axis."""
    when = quantities.duration(comparison.risk_time, unit)
    named = [
        ("mean life", quantities.with_unit("Mean life", unit), comparison.mean),
        ("early risk", f"Risk at {when}" if unit else f"Risk at t = {when}", comparison.risk),
    ]
    return [(name, label, each) for name, label, each in named if each and each.by_speed]


def _panel(measure: Measure, label: str) -> Panel:
    speeds = np.array(list(measure.by_speed))
    values, _, low, high = np.array(list(measure.by_speed.values())).T
    top = max(high.max(), measure.mixture if measure.mixture < np.inf else 0)
    wide = top > 50 * min(measure.mixture, values.min(where=values > 0, initial=top))
    return curves(
        speeds,
        {"true switching": values, "mixture": np.full(len(speeds), measure.mixture)},
        bands={"true switching": (low, high)},
        marks={"as given": (1, measure.by_speed[1].value)} if 1 in measure.by_speed else None,
        x_label="Speed of switching",
        y_label=label,
        log_x=True,
        log_y=bool(wide),
        y_range=None if wide else (0, 1.2 * top),
    )


def _table(measures: list[tuple[str, str, Measure]]) -> None:
    rows = [["mixture", *(cell for *_, each in measures for cell in (each.mixture, None))]]
    for speed in sorted({speed for *_, each in measures for speed in each.by_speed}):
        rows.append([quantities.number(speed) + " (as given)" * (speed == 1)])
        for *_, measure in measures:
            if not (found := measure.by_speed.get(speed)):
                rows[-1] += [None, None]
            elif measure.mixture == np.inf:
                rows[-1] += [with_error(found.value, found.standard_error), None]
            elif not found.value:
                rows[-1] += [f"below {quantities.number(found.high, 2)}", None]
            else:
                change = f"{100 * measure.change(speed):+,.1f}%".replace("-", "−")
                rows[-1] += [with_error(found.value, found.standard_error), change]
    headings = [heading for _, label, _ in measures for heading in (label, "Change")]
    caption = "True switching at each speed, ± one standard error, and its change from the mixture."
    table(rows, caption, ["Speed", *headings])


def _limit(name: str, measure: Measure) -> Phrase:
    holds, fails, tried = measure.holds_up_to, measure.fails_from, list(measure.by_speed)
    if measure.mixture == np.inf:
        words = "is infinite, and so is wrong at every speed."
    elif holds == tried[-1]:
        words = "is right within {tolerance:%} at every speed tried, from {first} to {holds}."
    elif holds:
        words = "is right within {tolerance:%} up to a speed of {holds}"
        undecided = ", and at {next} the runs cannot tell."
        words += ", and is out by more at {fails}." if fails else undecided
    elif fails:
        words = "is not shown to be right within {tolerance:%} at the lowest speed tried,"
        words += " and is out by more at {fails}."
    elif good := [speed for speed in tried if measure.holds(speed)]:
        return phrase(
            "The mixture's {name} is right within {tolerance:%} at {n:?speed|speeds} {good};",
            "at the others the runs cannot tell.",
            name=name,
            tolerance=measure.tolerance,
            n=len(good),
            good=good,
        )
    else:
        words = "cannot be judged within {tolerance:%} from these runs."
    return phrase(
        "The mixture's {name} " + words,
        name=name,
        tolerance=measure.tolerance,
        first=tried[0],
        holds=holds,
        fails=fails,
        next=next((speed for speed in tried if not measure.holds(speed)), None),
    )


def _change(measure: Measure) -> Phrase:
    found, change = measure.by_speed[1], measure.change(1)
    if found.low <= measure.mixture <= found.high:
        return phrase("as in the mixture, within the error of the simulation")
    if measure.mixture == np.inf:
        return phrase("where the mixture's is infinite")
    if change > 1:
        return phrase("{ratio:2} times the mixture's", ratio=1 + change)
    size = quantities.percent(abs(change), 2 if abs(change) > 0.01 else 1)
    return phrase("{size} {way} the mixture's", size=size, way="above" if change > 0 else "below")
