"""A system whose components are repaired one by one.

Units that depend on each other are first closed up into parts. The parts are independent, so the
structure that turns their R and F into the system's also turns their availabilities into its
availability. Where it turns their densities into its density, Σ Birnbaum importance × density, it
turns their failure frequencies into its failure frequency.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.analyses.repair.causes import Cause, ranked_causes
from relhelpers.analyses.repair.crews import Crewed, with_crews
from relhelpers.analyses.repair.dependent_parts import (
    SIMULATE,
    DependentPart,
    loosened,
    with_dependent_parts,
)
from relhelpers.analyses.repair.first_failure import first_failure
from relhelpers.analyses.repair.frequency import integrated_frequency
from relhelpers.analyses.repair.markov_system import Causes, MarkovSystem
from relhelpers.analyses.repair.plant import restored_parts
from relhelpers.analyses.repair.renewal import repair_law
from relhelpers.analyses.repair.unit_curves import GivenCurve, RepairedUnit
from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.shared_units import Shared, with_own_laws
from relhelpers.methods.arguments import as_times
from relhelpers.methods.graphs import post_order
from relhelpers.methods.markov_chains import MOST_STATES
from relhelpers.methods.quadrature import integrals
from relhelpers.methods.tails import Array, Tails

MOST_KINDS_RANKED = 2000

_LONG_RUN = np.array([np.inf])


class RepairableSystem:
    """A system in which each failed unit is restored on its own, as good as new.

    Units start new, and age while the system is down. A `markov` block with a way back from its
    failed states repairs itself.

    Parameters
    ----------
    structure : Lifetime
        The system without repair.
    repairs : mapping
        For a component, or its name, the law of its repair time or a fixed time, in the lives'
        unit. The other components are never repaired.
    crews : int or mapping, optional
        How many units can be in repair at once: in the whole system, or in each copy of a block,
        given as itself or by its name. The others wait in the order of their failures.
    given : mapping, optional
        For a component's name, a lifetime whose R, F and f are its availability, unavailability
        and frequency of failures, to be taken as they are.

    Notes
    -----
    Units that share crews, or are repaired in standby or under a shared load, form one part: a
    Markov chain, which needs exponential laws. The parts are independent, so the structure turns
    their availabilities into the system's. It fails with the frequency w = Σ B_i w_i, over their
    Birnbaum importances and frequencies.

    Examples
    --------
    >>> from relhelpers import Exponential, parallel
    >>> pump = Exponential(mean=990).named("pump")
    >>> pair = RepairableSystem(parallel(pump.copies(2)), {"pump": Exponential(mean=10)})
    >>> print(f"{pair.steady_unavailability():.4g} {pair.mean_down_time():.4g}")
    0.0001 5
    >>> alone = RepairableSystem(parallel(pump.copies(2)), {"pump": Exponential(mean=10)}, crews=1)
    >>> print(f"{alone.steady_unavailability():.4g} {alone.first_failure().mean():.0f}")
    0.0002 50490
    """

    _pace = 0.0  # of the changes of structure that can take it down, in a subclass

    def __init__(
        self,
        structure: object,
        repairs: Mapping[Any, object],
        crews: int | Mapping[Any, int] | None = None,
        *,
        given: Mapping[str, Lifetime] | None = None,
    ) -> None:
        self.lifetime, given = as_lifetime(structure), given or {}
        crewed, laws = _repairs_by_part(_crewed(self.lifetime, crews), repairs)
        self._open, self._repairs, self._given = loosened(crewed, laws), laws, given
        self._structure = with_dependent_parts(self._open, laws)

        def inside(part: Lifetime) -> list[Lifetime]:
            whole = part in laws or isinstance(part, DependentBlock)
            return [] if whole else [unit for unit, _ in part.members]

        self._parts = [part for part in post_order(self._structure, inside) if not inside(part)]
        self._units: dict[Lifetime, Lifetime] = {}
        self._chains: dict[Lifetime, MarkovSystem] = {}
        for part in self._parts:
            _check_independent(part, laws)
            _check_given(part, given)
            if isinstance(part, DependentPart):
                self._units[part], self._chains[part] = GivenCurve(part.solved.tails), part.solved
            elif part.name is not None and part.name in given:
                self._units[part] = given[part.name]
            elif part in laws:
                self._units[part] = RepairedUnit(part, laws[part])
        self._system = self._structure._rebuilt(self._units.get)

    def __repr__(self) -> str:
        return f"<{self.lifetime!r} with repair of {len(self._units)} of its components>"

    def availability(self, t: ArrayLike) -> Any:
        """The chance A(t) that the system works at time t."""
        return self._system.sf(as_times(t))

    def unavailability(self, t: ArrayLike) -> Any:
        """The chance that it is down at time t, with its digits however small it is."""
        return self._system.cdf(as_times(t))

    def expected_failures(self, t: ArrayLike) -> Any:
        """The mean number of times that it goes down up to time t; a dead start is one."""
        times = as_times(t)
        if np.isinf(times).any():
            raise InputError("t must be finite. For the long run, use failure_frequency().")
        if self._structure in self._chains:
            return self._chains[self._structure].expected_failures(times)
        units = [unit for unit in self._units.values() if isinstance(unit, RepairedUnit)]
        counts: list[tuple[Lifetime, Callable[[Array], Array]]] = [
            (unit, unit.alone.expected_failures) for unit in units if not unit.is_markov
        ]
        counts += [(part, part.cdf) for part in self._parts if part not in self._units]
        alone = [unit.alone for unit in units]
        pace = self._pace + sum(each.chain.rates.max() for each in self._chains.values())
        found = integrated_frequency(
            self._system, self.lifetime, alone, counts, times.ravel(), pace
        )
        return found.reshape(times.shape)[()]

    def steady_availability(self) -> float:
        """The limit of A(t). A unit that wears out and is never repaired has failed by then."""
        return float(self._steady.sf[0])

    def steady_unavailability(self) -> float:
        """The limit of the unavailability."""
        return float(self._steady.cdf[0])

    def failure_frequency(self) -> float:
        """Failures of the system per unit of time, in the long run."""
        return float(self._steady.pdf[0])

    def mean_up_time(self) -> float:
        """The long-run mean of a spell of work that ends; infinite if none does."""
        return self._mean_spell(up=True)

    def mean_down_time(self) -> float:
        """The long-run mean of an outage that ends; infinite if the system stays down."""
        return self._mean_spell(up=False)

    def first_failure(self) -> Lifetime:
        """The time until the system first fails, while repairs go on.

        Where a unit is repaired behind redundancy, that part needs exponential laws.
        """
        return self._first_failure(MOST_STATES)

    def causes(self) -> list[Cause]:
        """A row for each component, in the long run, from the one that costs most downtime.

        `failure_share` is the share of the system's failures in which one of its units was the
        last to fail. `downtime_share` is the share of the downtime that would go if its units
        never failed; with redundancy these shares add up to more than 1.
        """
        found = {part: self._by_cause(part) for part in self._parts}
        every = dict.fromkeys(name for causes in found.values() for name in causes)
        names = {name: index for index, name in enumerate(every)}
        if len(names) > MOST_KINDS_RANKED:
            raise InputError(
                f"There are {len(names):,} kinds of component, and causes are ranked for at most "
                f"{MOST_KINDS_RANKED:,}. Write like parts once, with a count."
            )

        def alone(part: Lifetime, unit: Tails, case: Array) -> Tails:
            caused = sum(own[0] * (case == names[name]) for name, own in found[part].items())
            return Tails(unit.sf + 0 * case, unit.cdf + 0 * case, caused + 0 * case)

        def perfect(part: Lifetime, unit: Tails, case: Array) -> Tails:
            tails = np.array(unit[:2]) + 0 * case
            for name, own in found[part].items():
                tails[:, case == names[name]] = np.array(own[1:])[:, None]
            return Tails(tails[0], tails[1], 0 * case)

        cases = np.arange(len(names), dtype=float)
        failures, downtimes = self._what_if(alone, cases).pdf, self._what_if(perfect, cases).cdf
        repaired = restored_parts(self._open, self._repairs).union(self._units)
        return ranked_causes(
            list(names),
            {part.name or repr(part) for part in repaired},
            (failures, self.failure_frequency()),
            (downtimes, self.steady_unavailability()),
        )

    def _first_failure(self, most_states: int) -> Lifetime:
        if self._given:
            raise InputError("A unit's availability does not settle the time to a first failure.")
        return first_failure(self._open, self._repairs, most_states)

    def _by_cause(self, part: Lifetime) -> Causes:
        if isinstance(part, DependentPart) and part.block.members:
            if (found := part.solved.by_cause()) is None:
                raise InputError(f"{part!r} is too large to rank its causes.", kind="too large")
            return found
        frequency = self._units.get(part, part).tails(_LONG_RUN, density=True).pdf[0]
        return {part.name or repr(part): (frequency, 1.0, 0.0)}

    @cached_property
    def _steady(self) -> Tails:
        return self._system.tails(_LONG_RUN, density=True)

    def _what_if(self, change: Callable[[Lifetime, Tails, Array], Tails], cases: Array) -> Tails:
        """The long run in many cases at once. `change` gives a part's tails in each."""

        def changed(part: Lifetime) -> Lifetime:
            unit = self._units.get(part, part).tails(_LONG_RUN, density=True)
            return GivenCurve(lambda t: change(part, unit, t - 1))

        new = {part: changed(part) for part in self._parts}
        return self._structure._rebuilt(new.get).tails(cases + 1, density=True)

    def _shortened(self, up: bool, kept: Array) -> Tails:
        """The long run if each cycling unit kept only this part of its time up, or down."""

        def partly(part: Lifetime, unit: Tails, kept: Array) -> Tails:
            asked, other = unit[:2] if up else unit[1::-1]
            chain = self._chains.get(part)
            moving = np.minimum(chain.passing(up), asked) if chain else asked * (unit.pdf > 0)
            moving = moving + 0 * kept
            less = Tails(asked - moving + moving * kept, other + moving * (1 - kept), moving)
            return less if up else less.swapped()

        return self._what_if(partly, kept)

    def _for_good(self, up: bool) -> float:
        lasting = self._shortened(up, np.zeros(1))
        return float((lasting.sf if up else lasting.cdf)[0])

    def _mean_spell(self, up: bool) -> float:
        """Time in spells that end, over their number. Unrepaired units can make one endless."""
        share = self.steady_availability() if up else self.steady_unavailability()
        if not self.failure_frequency():
            return math.inf if share else math.nan

        def slope(kept: Array) -> Array:
            # At 0 itself a unit is surely in one state, and a block reads that as no density.
            return self._shortened(up, np.maximum(kept, 1e-15)).pdf

        passing = share - self._for_good(up)
        if passing < 1e-4 * share:  # the difference has lost digits, but its slope has not
            refusal = "The mean up and down times cannot be found to six digits."
            (passing,) = integrals(slope, np.array([0.0, 1.0]), 1e-10, refusal)
        return float(passing / self.failure_frequency())


def _crewed(structure: Lifetime, crews: int | Mapping[Any, int] | None) -> Lifetime:
    """The structure with its crews. In a mapping, None stands for the whole system."""
    if crews is None:
        return structure
    counts = dict(crews) if isinstance(crews, Mapping) else {None: crews}
    for count in counts.values():
        check.count(crews=count)
    whole = counts.pop(None, None)
    parts = _parts_by_key(structure, counts, "crews")
    blocks = {
        part.members[0].unit if isinstance(part, Shared) else part: int(count)
        for key, count in counts.items()
        for part in parts[key]
    }
    structure = with_crews(structure, blocks)
    return Crewed(structure, int(whole)) if whole else structure


def _parts_by_key(
    structure: Lifetime, keys: Mapping[Any, object], what: str
) -> dict[object, list[Lifetime]]:
    """The parts that each part, or name, stands for. A key that has none is refused."""
    by_key: dict[object, list[Lifetime]] = {}
    for part in structure.walk():
        by_key[part] = [part]
        if part.name is not None:
            by_key.setdefault(part.name, []).append(part)
    for key in keys:
        if key not in by_key:
            names = [name for name in by_key if isinstance(name, str)]
            hint = did_you_mean(key, names) if isinstance(key, str) else "Pass the same object."
            raise InputError(f"{key!r} has {what}, but is not a part of {structure!r}. {hint}")
    return by_key


def _repairs_by_part(
    structure: Lifetime, repairs: Mapping[Any, object]
) -> tuple[Lifetime, dict[Lifetime, Lifetime]]:
    """The structure, in which a shared unit with a repair of its own stands apart; and repairs."""
    by_key = _parts_by_key(structure, repairs, "a repair")
    given = {part: repair_law(repair) for key, repair in repairs.items() for part in by_key[key]}
    for part in given:
        _check_independent(part.members[0].unit if isinstance(part, Shared) else part, given)
    structure, laws = with_own_laws(structure, [part for part in given if isinstance(part, Shared)])
    return structure, {laws.get(part, part): repair for part, repair in given.items()}


def _check_given(part: Lifetime, given: Mapping[str, Lifetime]) -> None:
    """A unit whose availability is given cannot depend on others."""
    block = part.block if isinstance(part, DependentPart) else part
    for unit in (unit for unit in block.walk()[:-1] if unit.name in given and not unit.members):
        raise InputError(
            f"'{unit.name}' is tested, and lies in {block.name or block!r}, whose units depend on "
            "each other. Exact results for those need exponential times, and the time to a test "
            "is not.",
            kind="unsupported",
            remedy=SIMULATE,
        )


def _check_independent(part: Lifetime, given: Mapping[Lifetime, object]) -> None:
    """A dependent block, or a block that is repaired whole, must act as one independent unit."""
    inner = next((unit for unit in part.walk()[:-1] if unit in given), None)
    if inner is not None and isinstance(part, DependentBlock):
        raise InputError(
            f"'{inner.name or inner}' is repaired and lies inside a {part.kind} block. How it ages "
            "depends on the block's other units, so they are not independent. Use parallel, "
            "or renew the whole block.",
            kind="unsupported",
        )
    if inner is not None or part.has_shared:
        raise InputError(
            f"'{part.name or part}' is repaired as a whole, so nothing inside it can be shared "
            "or have a repair of its own. Repair its components instead."
        )
