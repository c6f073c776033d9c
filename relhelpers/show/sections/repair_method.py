"""The words on how a repaired system was solved, and on what that assumed."""

import math
from typing import Any

from relhelpers.analyses.regrouping import mentions
from relhelpers.analyses.repair.plant import has_way_back, restored_parts
from relhelpers.analyses.repair.result import Repair
from relhelpers.inputs.time_units import conversion
from relhelpers.lifetimes.blocks import LoadSharing
from relhelpers.lifetimes.standby import Standby, WarmStandby
from relhelpers.show.page import Page
from relhelpers.show.quantities import exact

MOST_ROWS = 20
_MOST_NAMES = 6


def method(page: Page, found: Repair) -> None:
    """What is repaired, how long that takes, and the equations that were solved."""
    basis = found.repair
    if basis.of == "system":
        _renewal(page, found)
    else:
        _component_repair(page, found)
    if found.chains:
        _chains(page, found)
    elif basis.method == "exact" and basis.of == "system":
        _renewal_equations(page, bool(basis.constant))
    elif basis.method == "exact":
        _independent_units(page, found)


def assumptions(page: Page, found: Repair) -> None:
    """What a reader must know to take the figures rightly."""
    basis, system = found.repair, page.system
    by_parts = basis.of == "components"
    page.text(
        *_switching(found),
        "**The figures are simulated**, in {runs:run|runs} with the seed {seed}, because no exact"
        " method takes this plant." * (basis.method == "simulated"),
        "The long run is exact all the same." * bool(basis.states and basis.method != "exact"),
        "**The figures that are missing could not be found.**" * (basis.method == "none"),
        "{notes}" * bool(basis.notes),
        runs=basis.runs,
        seed=str(basis.seed),
        notes=" ".join(basis.notes),
        share=basis.switch_share,
    )
    page.text(
        "Only the mean and deviation of the repair time are given, so a gamma law is taken for it."
        * (basis.from_moments and basis.law == "gamma"),
        "The steady figures need only its mean."
        * (basis.from_moments and basis.law == "gamma" and basis.switching != "followed"),
        "Never repaired, and so failed for good in the long run: {worn}."
        * bool(basis.never_repaired),
        "Working or failed once and for all: {constant}. The figures average over both, and mean"
        " up and down times count only spells that end." * bool(basis.constant),
        "Tried anew at each renewal: {redrawn}. A start that fails counts as a failure, and needs"
        " another repair." * bool(basis.redrawn),
        "The chance that the system is down for good is {always:%}."
        * (not page.full and 0 < basis.down_for_good < 1),
        f"{'A unit' if by_parts else 'The system'} is repaired once it falls below state"
        " {critical}, and returns in the best state." * (system.subsets > 1),
        worn=_listed(basis.never_repaired),
        constant=_listed(basis.constant),
        redrawn=_listed(basis.redrawn),
        always=basis.down_for_good,
        critical=system.critical_state,
    )


def yearly_downtime(page: Page, downtime: float | None) -> tuple[float, str] | None:
    """The downtime in a year, in a unit that suits it; None if no clock measures the model."""
    if downtime is None:
        return None
    for unit, least in (("day", 10), ("hour", 1), ("minute", 1), ("second", 0)):
        time = downtime * (conversion(page.time_unit, unit) or 1)
        if time >= least:
            break
    return time, unit


def _switching(found: Repair) -> list[str]:
    basis = found.repair
    if basis.switching is None or basis.method == "none":
        return []
    if basis.switching == "followed":
        return [
            "These figures follow the plant as it switches between its operation states, with",
            "exponential sojourns, and repairs go on across the switches.",
            "Of the outages, {share:%} begin at a switch." * (basis.switch_share > 0),
        ]
    return [
        "Shares alone do not say how often the state changes, so these figures take **fast",
        "switching**: each unit ages at the mean of its speeds in the states.",
        "The system fails as soon as the structure of any state is down." * (basis.of == "system"),
        "The states need different units, so the number and length of outages depend on how often"
        " it switches, and are left undefined." * math.isnan(found.figures.failure_frequency),
        "Give 'transitions' and 'mean_sojourns' to follow the true switching.",
    ]


def _component_repair(page: Page, found: Repair) -> None:
    plant = found.plant
    parts = [part for system in plant.in_use for part in restored_parts(system, plant.repairs)]
    crews = [
        f"{count:,} {'crew' if count == 1 else 'crews'} for {name or 'the whole system'}"
        for name, count in plant.crews_in_use.items()
    ]
    copies = (mentions(system) for system in plant.in_use if plant.crews)
    names = [getattr(part, "name", "") for each in copies for part in each if each[part] > 1]
    page.explain(
        "A unit that has a repair law is made as good as new each time that it fails, and the"
        " others go on ageing meanwhile, even if the system is down." * bool(plant.repairs),
        "There is no waiting for a crew." * bool(plant.repairs and not crews),
        "Repairs are limited to {crews}. Other failed units wait, in the order of their failures,"
        " and no repair is interrupted." * bool(crews),
        "Each copy of a block has its own crews."
        * any(plant.crews.get(name) for name in names if name),
        "In standby, a spare's failure is seen at once. A repaired unit fills an empty place, or"
        " else waits as a spare: there is no switching back."
        * any(isinstance(part, Standby | WarmStandby) for part in parts),
        "Under a shared load, the units' speed follows the number that are down just then."
        * any(isinstance(part, LoadSharing) for part in parts),
        "A Markov block is restored by its own moves out of its failed states."
        * any(map(has_way_back, parts)),
        crews=_listed(crews),
    )
    if plant.repairs:
        _repair_times(page, found)


def _renewal(page: Page, found: Repair) -> None:
    law: Any = found.plant.renewal
    page.explain(
        "Each time that it fails, the whole system is made as good as new"
        + (", apart from its constant backups." if found.repair.constant else "."),
        {"instant": "That takes no time.", "fixed": "That always takes {mean:time}."}.get(
            found.repair.law or "",
            "The time for that follows the {law} law, with a mean of {mean:time}"
            " and a standard deviation of {std:time}.",
        ),
        law=law.title,
        mean=law.mean(),
        std=law.std(),
    )


def _renewal_equations(page: Page, has_backups: bool) -> None:
    page.explain(
        r"With $G$ the law of one life and its repair together, the **availability** $A(t)$, the",
        "chance of working at time $t$, and the expected failures $H(t)$ solve renewal equations:",
        "\n\n"
        r"$$A(t) = R(t) + \int_0^t A(t - x)\,dG(x), \qquad"
        r" H(t) = F(t) + \int_0^t H(t - x)\,dG(x).$$",
        "\n\n"
        r"In the long run $A = \mu / (\mu + \mu_0)$, for a mean life $\mu$ and a mean repair"
        r" time $\mu_0$.",
        "This holds for each outcome of the backups, and the results are averaged." * has_backups,
    )


def _independent_units(page: Page, found: Repair) -> None:
    page.explain(
        "The units are independent, so the structure turns their availabilities into the",
        "system's **availability** $A(t)$, the chance that it works at time $t$.",
    )
    if math.isnan(found.figures.failure_frequency):
        return
    is_whole = found.is_cycling and not (found.repair.up_for_good or found.repair.down_for_good)
    page.explain(
        "The system fails with the frequency",
        "\n\n" r"$$w(t) = \sum_i B_i(t)\,w_i(t),$$",
        "\n\nwhere $w_i$ is the failure frequency of unit $i$, and $B_i$ the chance that the system"
        " depends on that unit just then.",
        "Outages that begin at a change of state come on top." * (found.repair.switch_share > 0),
        "In the long run the **mean up time** is $A/w$, and the **mean down time** $(1 - A)/w$."
        * is_whole,
    )


def _chains(page: Page, found: Repair) -> None:
    parts = [f"{name or 'the system'} ({states:,} states)" for name, states in found.chains]
    page.explain(
        "The operation state, the failed units and the repairs form a Markov chain of"
        " {states:state|states}."
        if found.is_one_chain and found.repair.switching
        else "The system is a Markov chain of {states:state|states}."
        if found.is_one_chain
        else "Each part whose units depend on each other is a Markov chain: {parts}.",
        "With $q_{ij}$ the rate from state $i$ to state $j$, $p_i(t)$ the chance of state $i$,",
        "and $W$ the states in which it works, its",
        "**availability** and the frequency of failures are",
        "\n\n"
        r"$$A(t) = \sum_{i \in W} p_i(t), \qquad"
        r" w(t) = \sum_{i \in W} p_i(t) \sum_{j \notin W} q_{ij}.$$",
        states=found.repair.states,
        parts=_listed(parts),
    )
    page.explain(
        "These parts and the other units are independent, so the structure combines their"
        " availabilities as it does reliabilities." * (not found.is_one_chain)
    )


def _repair_times(page: Page, found: Repair) -> None:
    laws: dict[str, Any] = dict(found.plant.repairs)
    page.table(
        [
            (name, law.title[:1].upper() + law.title[1:])
            + ("; ".join(f"{key} {exact(value)}" for key, value in law.parameters.items()),)
            + (law.mean(),)
            for name, law in laws.items()
        ],
        "The repair times.",
        ["Component", "Law", "Parameters", page.timed("Mean repair time")],
        MOST_ROWS,
    )


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
    return ", ".join(names[:_MOST_NAMES]) + more
