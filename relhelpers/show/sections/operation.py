"""The section on the operation states: the time spent in each, and the life in each."""

import math

from relhelpers import show
from relhelpers.analyses.operation_states import Operation
from relhelpers.show.page import Chance, Exact, Page
from relhelpers.show.quantities import number

_MOST_CURVES = 8
_MOST_COLUMNS = 6
_ALIKE = 1.1  # the ratio within which the lives in two states would draw as one curve


def section(page: Page, found: Operation) -> None:
    process = page.system.operation
    assert process
    page.heading("Operation states" + ", without repair" * page.system.has_repair)
    page.explain(
        "The file gives the long-run share of time $p_b$ in each operation state $b$."
        if process.transitions is None
        else """The long-run share of time in operation state $b$ is
        $p_b = \\pi_b M_b / \\sum_l \\pi_l M_l$, where $\\pi$ is the stationary law of the
        transitions and $M_b$ the mean sojourn in $b$.""",
        """The system's reliability is the mixture $R(t) = \\sum_b p_b R_b(t)$. That treats it as if
        it stayed in one operation state for life. A system that switches often meets its hardest
        state sooner, and **the mixture can then be too hopeful**.""",
    )
    _each_state(page, found)
    if page.full:
        _curves(page, found)
        page.reference(lambda: _moves(page, found))
        page.reference(lambda: _by_subset(page, found))
    else:
        page.text(
            "Without repair, the" if page.system.has_repair else "The",
            "states' lifetimes are mixed by their shares, as if the system never switched.",
        )


def _moves(page: Page, found: Operation) -> None:
    process, states = page.system.operation, found.operation_states
    if process and process.transitions is not None and len(states) > 1:
        notes = [f"share {number(state.share, 3)}" for state in states.values()]
        caption = "The operation states, and the probability of each move."
        show.state_diagram(process.transitions, list(states), caption, notes)


def _each_state(page: Page, found: Operation) -> None:
    states, u = found.operation_states.values(), page.system.critical_state - 1
    columns: dict[str, list[object]] = {
        "Operation state": list(found.operation_states),
        "Share": [state.share for state in states],
    }
    if page.full and all(state.mean_sojourn is not None for state in states):
        columns["Mean sojourn"] = [state.mean_sojourn for state in states]
    total = page.phrase("Time out of {horizon}", horizon=Exact(found.horizon))
    columns[str(total)] = [state.total_time for state in states]
    columns["Mean life"] = [state.mean[u] for state in states]
    columns["Std"] = [state.std[u] for state in states]
    columns["Risk time"] = [state.risk_time for state in states]
    caption = page.timed("The expected time in each operation state") + (
        f", and the life if it held throughout{_where(page)}. Std is its standard deviation."
    )
    page.table(zip(*columns.values(), strict=True), caption, list(columns))


def _curves(page: Page, found: Operation) -> None:
    system, states = page.system, found.operation_states
    means = [state.mean[system.critical_state - 1] for state in states.values()]
    risk_times = [state.risk_time for state in states.values()]
    if all(0 < max(each) <= _ALIKE * min(each) < math.inf for each in (means, risk_times)):
        page.text(
            "The state matters little: neither the mean life nor the risk time differs between",
            "states by more than {most:%}.",
            most=_ALIKE - 1,
        )
        return
    busiest = sorted(states, key=lambda name: -states[name].share)[: _MOST_CURVES - 1]
    curves = {"mixture of all states": system.lifetime(system.critical_state)}
    curves |= {n: system.lifetime(system.critical_state, n) for n in states if n in busiest}
    which = (
        "each operation state" if len(busiest) == len(states) else "the busiest operation states"
    )
    page.figure(
        lambda: show.lifetimes(curves, page.time_unit),
        caption=f"Reliability in {which}{_where(page)}.",
    )


def _by_subset(page: Page, found: Operation) -> None:
    states, subsets = found.operation_states.items(), range(page.system.subsets)
    if len(subsets) > 1:
        page.table(
            [(name, u + 1, state.mean[u], state.std[u]) for name, state in states for u in subsets],
            "The life in each operation state, if it held throughout.",
            ["Operation state", "Subset u", *map(page.timed, ["Mean life", "Standard deviation"])],
        )
    times = page.findings.request.times
    if len(subsets) == 1 and len(states) <= _MOST_COLUMNS:
        chances = [map(Chance, state.reliability[0], state.unreliability[0]) for _, state in states]
        page.table(
            zip(map(Exact, times), *chances, strict=True),
            "Reliability in each operation state.",
            [page.timed("Time t"), *found.operation_states],
        )
        return
    headings = [f"R(t, {u + 1})" for u in subsets] if len(subsets) > 1 else ["R(t)"]
    page.table(
        [
            [name, Exact(time)]
            + [Chance(state.reliability[u][at], state.unreliability[u][at]) for u in subsets]
            for name, state in states
            for at, time in enumerate(times)
        ],
        "Reliability in each operation state.",
        ["Operation state", page.timed("Time t"), *headings],
    )


def _where(page: Page) -> str:
    return f", in states {page.system.critical_state} and above" * (page.system.subsets > 1)
