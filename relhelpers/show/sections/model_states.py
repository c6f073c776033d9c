"""The report's sections on subsets of states, operation states and their best shares."""

from typing import Any

from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.models.model import Model
from relhelpers.show.diagrams.state_diagram import state_diagram
from relhelpers.show.plots.curves import lifetimes
from relhelpers.show.plots.figures import figure
from relhelpers.show.prose import text
from relhelpers.show.quantities import duration, exact, number, with_unit
from relhelpers.show.tables import table

Answers = dict[str, Any]

_MOST_CURVES = 8


def subset_curves(model: Model) -> dict[str, Lifetime]:
    """The lifetime in each subset, labelled, with the critical one first."""
    if model.subsets == 1:
        return {"": model.lifetime()}
    critical = model.critical_state
    others = [u for u in range(1, model.subsets + 1) if u != critical][: _MOST_CURVES - 1]
    return {
        f"state {u}" + " or better" * (u < model.subsets): model.lifetime(u)
        for u in [critical, *others]
    }


def subsets(model: Model, answers: Answers) -> None:
    if model.subsets == 1 or model.mission:
        return
    unit = model.time_unit or ""
    text(
        "## Subsets of states",
        """\n\nThe system starts in its best state, {best}, and can only get worse; state 0 is total
        failure. $R(t, u)$ is the probability that at time $t$ it is still in state $u$ or better.
        With $\\mu(u)$ the mean time in that subset, the mean time in state $u$ itself is
        $\\mu(u) - \\mu(u + 1)$.""",
        best=model.subsets,
    )
    labels = [
        f"{u + 1}" + " (critical)" * (u + 1 == model.critical_state) for u in range(model.subsets)
    ]
    headings = ("Mean time in u or better", "Standard deviation", "Mean time in u alone")
    table(
        zip(labels, answers["mean"], answers["std"], answers["mean_in_state"], strict=True),
        "The time in each subset of states, and in each state.",
        ["State u", *(with_unit(heading, unit) for heading in headings)],
    )
    _reliability_table(model, {"": answers}, answers["times"], "R(t, u) at chosen times.")


def operation(model: Model, answers: Answers) -> None:
    if not (process := model.operation):
        return
    critical, unit = model.critical_state, model.time_unit or ""
    states, shares = answers["operation_states"], answers["shares"]
    text(
        "## Operation states",
        "\n\nThe file gives the long-run share of time $p_b$ in each operation state $b$."
        if process.transitions is None
        else """\n\nThe long-run share of time in operation state $b$ is
        $p_b = \\pi_b M_b / \\sum_l \\pi_l M_l$, where $\\pi$ is the stationary law of the
        transitions and $M_b$ the mean sojourn in $b$.""",
        """The system's reliability is the mixture $R(t) = \\sum_b p_b R_b(t)$. That treats it as if
        it stayed in one operation state for life. A system that switches often meets its hardest
        state sooner, and **the mixture can then be too hopeful**.""",
    )
    if process.transitions is not None and len(states) > 1:
        notes = [f"share {number(share, 3)}" for share in shares.values()]
        caption = "The operation states, and the probability of each move."
        state_diagram(process.transitions, model.states, caption, notes)
    rows = []
    for name, state in states.items():
        row = {"Operation state": name, "Share": shares[name]}
        if state["mean_sojourn"] is not None:
            row[with_unit("Mean sojourn", unit)] = state["mean_sojourn"]
        row[f"Expected time out of {duration(answers['horizon'], unit)}"] = state["total_time"]
        rows.append(row | {with_unit("Risk time", unit): state["risk_time"]})
    table(rows, "The time spent in each operation state, and the risk time if it held for life.")
    busiest = sorted(states, key=shares.get, reverse=True)[: _MOST_CURVES - 1]
    curves = {name: model.lifetime(critical, name) for name in states if name in busiest}
    figure(
        lifetimes({"mixture of all states": model.lifetime(critical), **curves}, unit),
        caption="Reliability in "
        + (
            "each operation state"
            if len(busiest) == len(states)
            else "the busiest operation states"
        )
        + (f", in states {critical} and above." if model.subsets > 1 else "."),
    )
    by_subset = ["Subset u"] * (model.subsets > 1)
    table(
        [
            [name, *[u + 1] * len(by_subset), state["mean"][u], state["std"][u]]
            for name, state in states.items()
            for u in range(model.subsets)
        ],
        "The life in each operation state, if it held throughout.",
        [
            "Operation state",
            *by_subset,
            with_unit("Mean life", unit),
            with_unit("Standard deviation", unit),
        ],
    )
    _reliability_table(model, states, answers["times"], "Reliability in each operation state.")


def optimisation(model: Model, answers: Answers) -> None:
    if not model.share_bounds:
        return
    best, critical, unit = answers["optimum"], model.critical_state - 1, model.time_unit or ""
    now, then = answers["mean"][critical], best["mean"][critical]
    shares = answers["shares"].values()
    within = all(
        a - 1e-9 <= p <= b + 1e-9 for p, (a, b) in zip(shares, model.share_bounds, strict=True)
    )
    unchanged = now == then or abs(best["gain"]) <= 1e-9 * min(now, then)
    text(
        "## The best shares",
        """\n\nThe mean life $\\sum_b p_b \\mu_b$ is linear in the shares. So it is longest when
        every operation state gets its lower bound, and the longest-lived take the rest.""",
        "No shares within the bounds give a longer mean life than the present {now:time}."
        if unchanged
        else "That **changes the mean life from {now:time} to {then:time}**"
        + (", a gain of {gain:%}." if 0 < now < then < float("inf") else "."),
        "The risk time goes from {risk_now:time} to {risk_then:time}." * (not unchanged),
        "The present shares lie outside the bounds." * (not within),
        "Shares fix only the ratios of the mean sojourns, so the busiest state keeps its own."
        if best["mean_sojourns"]
        else "No sojourn times are proposed: they need transitions that return to each state.",
        now=now,
        then=then,
        gain=best["gain"] / now if now else None,
        risk_now=answers["risk_time"],
        risk_then=best["risk_time"],
        time_unit=unit,
    )
    rows = []
    for name, (low, high) in zip(model.states, model.share_bounds, strict=True):
        row = {"Operation state": name, "Bounds": f"{exact(low)} to {exact(high)}"}
        row |= {"Share now": answers["shares"][name], "Best share": best["shares"][name]}
        if best["mean_sojourns"]:
            row[with_unit("Sojourn now", unit)] = answers["operation_states"][name]["mean_sojourn"]
            row[with_unit("Best sojourn", unit)] = best["mean_sojourns"][name]
        rows.append(row)
    table(rows, "The shares that give the longest mean life.")


def _reliability_table(model: Model, states: Answers, times: list[float], caption: str) -> None:
    subsets = range(model.subsets)
    rows = [
        [name] * bool(name)
        + [exact(time)]
        + [
            number(state["reliability"][u][at], complement=state["unreliability"][u][at])
            for u in subsets
        ]
        for name, state in states.items()
        for at, time in enumerate(times)
    ]
    headings = [f"R(t, {u + 1})" for u in subsets] if model.subsets > 1 else ["R(t)"]
    first = ["Operation state"] * ("" not in states)
    table(rows, caption, [*first, with_unit("Time t", model.time_unit or ""), *headings])
