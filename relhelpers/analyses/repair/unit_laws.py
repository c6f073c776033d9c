"""The rates of a plant's units, for its Markov chain. Any other law is refused here."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relhelpers.analyses.repair.plant import Plant
from relhelpers.analyses.repair.unit_groups import Group
from relhelpers.errors import InputError
from relhelpers.lifetimes.laws import Constant, Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.markov_block import Markov
from relhelpers.lifetimes.standby import gamma_form
from relhelpers.methods.markov_chains import check_size
from relhelpers.methods.tails import Array, Indices

MOST_STAGES = 100  # a gamma law of repair with a whole shape is so many exponential stages


class Stays(NamedTuple):
    """Exponential stays: the operation state of each, the rates between them, and their shares."""

    state: Indices
    rates: Array
    shares: Array


class UnitLaws:
    """By operation state and group, the `rates` of failure and the `unreliabilities` of constants;
    by group, the `stages` of repair and their rate of `mending`, and the `chains` of Markov blocks,
    whose rate is 1 while they age."""

    def __init__(self, plant: Plant, groups: Sequence[Group]) -> None:
        self.rates, self.unreliabilities = np.zeros((2, len(plant.shares), len(groups)))
        self.mending, self.stages = np.zeros(len(groups)), [1] * len(groups)
        self.chains: dict[int, Markov] = {}
        for at, group in enumerate(groups):
            name, first = group.component.name, next(iter(group.laws.values()))
            label = repr(name)
            repair = plant.repairs.get(first) or plant.repairs.get(name)
            for state, law in enumerate(plant.laws_of(name, group.laws)):
                if isinstance(first, Markov) and not repair:
                    self.chains[at] = first
                    self.rates[state, at] = bool(law or plant.idle_laws)
                elif isinstance(law, Constant):
                    self.unreliabilities[state, at] = law.unreliability
                elif law is not None:
                    self.rates[state, at] = _rate(law._simplest, f"The life of {label}")
            if repair:
                self.stages[at], self.mending[at] = _stages(repair, f"The repair time of {label}")
            if self.unreliabilities[:, at].any() and (repair or self.rates[:, at].any()):
                raise InputError(
                    f"{label} may be failed from the start, so it has no rate of failure for a "
                    "repair to balance."
                    if repair
                    else f"{label} is constant in some states only.",
                    kind="invalid" if repair else "unsupported",
                )

    def moves_of(self, group: int) -> tuple[Indices, Indices, Array]:
        """The moves of a Markov block: from, to, and at what rate."""
        rates = self.chains[group].rates
        sources, targets = np.nonzero(rates)
        return sources, targets, rates[sources, targets]


def renewal_stages(plant: Plant) -> tuple[int, float]:
    """How many exponential stages a renewal has, and their rate.

    One that takes no time has the rate 1 here, and its states are passed over later.
    """
    if plant.renewal is None or plant.is_renewed_at_once:
        return 1, 1.0
    return _stages(plant.renewal, "The repair time")


def stays_of(plant: Plant) -> Stays:
    """One stay for each state and mean sojourn: the moves that share a mean need not be told
    apart until they are made."""
    process, states = plant.process, list(plant.shares)
    if not plant.switches or plant.switches_fast:
        return Stays(np.zeros(1, dtype=np.intp), np.zeros((1, 1)), np.ones(1))
    assert process and process.transitions is not None and process.stationary is not None
    assert process.conditional_sojourns is not None
    moves = process.transitions[np.ix_(states, states)]
    sojourns = process.conditional_sojourns[np.ix_(states, states)]
    pairs = sorted({(a, sojourns[a, b]) for a, b in zip(*np.nonzero(moves), strict=True)})
    check_size(len(pairs), 3000)
    state, mean = map(np.array, zip(*pairs, strict=True))
    onward = moves[state] * (sojourns[state] == mean[:, None])
    chance = onward.sum(axis=1)
    rates = (onward / (chance * mean)[:, None])[:, state] * chance
    np.fill_diagonal(rates, 0)
    time = process.stationary[states][state] * chance * mean
    return Stays(state, rates, time / time.sum())


def _stages(law: Lifetime, what: str) -> tuple[int, float]:
    stages, scale = gamma_form(law) or (math.inf, 0)
    if stages > MOST_STAGES or not math.isclose(stages, round(stages), rel_tol=1e-12):
        raise InputError(
            f"{what} is not exponential, nor gamma with a whole shape up to {MOST_STAGES}.",
            kind="unsupported",
        )
    return round(stages), 1 / scale


def _rate(law: Lifetime, what: str) -> float:
    if isinstance(law, Exponential):
        return law.rate
    if (form := gamma_form(law)) and form[0] == 1:
        return 1 / form[1]
    raise InputError(f"{what} is not exponential.", kind="unsupported")
