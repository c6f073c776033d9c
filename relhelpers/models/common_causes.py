"""The `common_causes` of a model file. Each cause becomes a shared component of the system."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import cycle
from typing import Any, TypeVar

from relhelpers.analyses.regrouping import instances
from relhelpers.analyses.system import System
from relhelpers.errors import did_you_mean
from relhelpers.inputs.fields import NAME, PROBABILITY, Entry, Label, ListOf, MapOf, Record, located
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.blocks import series
from relhelpers.lifetimes.event_laws import share_of
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.shared_units import Shared
from relhelpers.methods.common_causes import Cause, causes, shares

MAX_UNITS = 100  # of a group whose causes fail only some of them

_Model = TypeVar("_Model", bound=System)
_MODELS = ("beta", "mgl", "alpha")
_GROUP = Record(
    {
        "members": (ListOf(NAME, "[pump]"), "Components with one law. All their units are meant."),
        "beta": (PROBABILITY, "The share of a unit's failures that fail the whole group."),
        "mgl": (
            ListOf(PROBABILITY, "[0.1, 0.3]"),
            "β, γ, …: of a unit's failures with k units or more, the share that have more.",
        ),
        "alpha": (
            ListOf(PROBABILITY, "[0.95, 0.04, 0.01]"),
            "Of all the group's failure events, the shares that fail just 1, 2, … units.",
        ),
        "description": (Label(), "A note for the reader."),
    },
    required=("members",),
    hints={"gamma": "Write mgl: [beta, gamma]."},
)
COMMON_CAUSES = MapOf(_GROUP, "common-cause group")


def with_common_causes(model: _Model, file: Entry) -> _Model:
    """The model with each member's failures shared out between itself and its common causes."""
    taken: dict[str, str] = {}
    for name, entry in file.get("common_causes", {}).items():
        _check_members(name, entry, file, taken)
        group = _Group(name, entry, model)
        added, first = [cause.name for cause in group.causes], group.members[0]
        if clash := next((one for one in added if one in file["components"]), None):
            raise entry.node.error(f"'{clash}' is the name of a common cause. Rename that part.")
        # A cause is found and repaired as its members are, and that restores them all.
        repairs, tests = (
            known | dict.fromkeys(added, known[first]) if first in known else known
            for known in (model.component_repairs, model.proof_tests)
        )
        model = replace(
            model,
            structures={
                state: list(map(group.applied, lives)) for state, lives in model.structures.items()
            },
            idle_laws=[[laws | group.laws(laws) for laws in each] for each in model.idle_laws],
            component_repairs=repairs,  # type: ignore[arg-type]
            proof_tests=tests,  # type: ignore[arg-type]
        )
    return model


class _Group:
    def __init__(self, name: str, entry: Entry, model: System) -> None:
        self.entry, self.what = entry, f"common-cause group '{name}'"
        self.members = [member.name for member in entry["members"]]
        if len(given := [key for key in _MODELS if key in entry]) != 1:
            raise entry.node.error(f"{self.what} needs just one of 'beta', 'mgl' and 'alpha'.")
        self.is_beta = (kind := given[0]) == "beta"
        in_states = [model.units(state) for state in model.structures]
        counts = {one: max(units.get(one, 0) for units in in_states) for one in self.members}
        self._check(kind, counts, model)
        factors = [entry[kind]] if self.is_beta else entry[kind]
        with located(entry.node, self.what, kind):
            by_size = shares(kind, factors, size := sum(counts.values()))
        self.own_share = by_size[1]
        # A beta factor treats all units alike, so any number of copies stay one count.
        self.units = [
            (one, f"{one} {at + 1}" if count > 1 else one)
            for one, count in counts.items()
            for at in range(0 if self.is_beta else count)
        ]
        found = [Cause(f"{name}[all]", (), by_size[size])] if self.is_beta else None
        found = found or causes(name, [label for _, label in self.units], by_size)
        self.causes = [cause for cause in found if cause.share]
        self._laws: dict[tuple[object, str], Lifetime] = {}

    def laws(self, given: Mapping[Any, Lifetime]) -> dict[str, Lifetime]:
        """The law of each member alone and of each cause, from the members' whole laws."""
        whole = {name: law for name in self.members if isinstance(law := given.get(name), Law)}
        if not whole:
            return {}
        first, law = next(iter(whole.items()))
        shape, scale = law.form
        for name, other in whole.items():
            if other.form[0] != shape or not math.isclose(other.form[1] or 0, scale or 0):
                raise self.entry.error(
                    "members",
                    f"in {self.what}, '{first}' and '{name}' have unlike laws, and factors hold "
                    "only for like units. Give them one law, or use a shared component.",
                )
        parts = dict.fromkeys(whole, self.own_share) | {one.name: one.share for one in self.causes}
        with located(self.entry.node, self.what):
            return {  # what does not differ between states is one object in all of them
                name: self._laws.setdefault((law.form, name), share_of(law, share).named(name))
                for name, share in parts.items()
            }

    def applied(self, system: Lifetime) -> Lifetime:
        """The structure with each unit of the group in series with its common causes."""
        parts = system.walk()
        laws = self.laws({part.name: part for part in parts if not part.members})
        common = {
            cause: Shared(laws[cause.name], object(), (self, cause.name))
            for cause in self.causes
            if laws
        }
        counts = instances(parts)
        made: dict[Lifetime, Iterator[Lifetime]] = {}  # of each part that holds a member
        for part in parts:
            if not part.members and part.name in self.members:
                made[part] = cycle(self._units(laws[str(part.name)], common))
            elif any(unit in made for unit, _ in part.members):
                if isinstance(part, DependentBlock):
                    raise self.entry.error(
                        "members",
                        f"{self.what} has a unit inside the {part.kind.replace('_', '-')} block "
                        f"'{part.name}', where factors do not say how a unit's rate is shared out. "
                        "Put a component for the common cause in series with that block.",
                    )
                copies = 1 if self.is_beta else counts[part]
                made[part] = cycle([self._rebuilt(part, made) for _ in range(copies)])
        return next(made[system]) if made else system

    def _units(self, own: Lifetime, common: Mapping[Cause, Lifetime]) -> list[Lifetime]:
        if self.is_beta:
            return [series(own, *common.values()) if common else own]
        return [
            series(own, *(one for cause, one in common.items() if at in cause.units)).named(label)
            for at, (member, label) in enumerate(self.units)
            if member == own.name
        ]

    def _rebuilt(self, block: Lifetime, made: Mapping[Lifetime, Iterator[Lifetime]]) -> Lifetime:
        members = []
        for unit, count in block.members:
            if unit not in made:
                members.append(Copies(unit, count))
            elif self.is_beta:
                members.append(Copies(next(made[unit]), count))
            else:
                members += [Copies(next(made[unit]), 1) for _ in range(count)]
        return block._with_members(members)

    def _check(self, kind: str, counts: Mapping[str, int], model: System) -> None:
        problem = ""
        if unused := [name for name, count in counts.items() if not count]:
            problem = f"has '{unused[0]}', which the system does not use. Remove it from 'members'."
        elif kind != "beta" and model.states:
            problem = (
                f"has '{kind}' factors, which hold for one set of units, but operation states and "
                "phases may each have their own. Use 'beta'."
            )
        elif kind != "beta" and (size := sum(counts.values())) > MAX_UNITS:
            problem = f"has {size:,} units, and the limit with '{kind}' is {MAX_UNITS}. Use 'beta'."
        elif kind == "alpha" and abs((total := sum(self.entry[kind])) - 1) > 0.01:
            problem = f"has factors that add up to {total:g}, not 1. Start with that for one unit."
        elif model.crews and self.members[0] in model.component_repairs:
            problem = (
                "cannot go with 'crews': one repair would restore all its units, however few the "
                "crews. Write the cause as a shared component, with a repair time of its own."
            )
        if problem:
            raise self.entry.error(kind, f"{self.what} {problem}")


def _check_members(group: str, entry: Entry, file: Entry, taken: dict[str, str]) -> None:
    components, first = file.get("components", {}), entry["members"][0].name
    section = file.get("operation") or file.get("mission") or {}
    stages = section.get("states", section.get("phases", {})).values()
    for name, node in entry["members"]:
        what = f"'{name}' of common-cause group '{group}'"
        if name not in components:
            raise node.error(f"{what} is not a component. {did_you_mean(name, components)}")
        if name in taken:
            raise node.error(f"{what} is already in '{taken[name]}'. List a component only once.")
        taken[name], part = group, components[name]
        changes = [stage.get("components", {}).get(name, {}) for stage in stages]
        if any("data" in law for law in [part, *changes]):
            raise node.error(
                f"{what} is fitted to 'data', and a fit takes failures to be independent. "
                "Run 'relhelpers fit', and type the law's parameters."
            )
        for key in ("repair", "proof_test"):
            if part.get(key) != components[first].get(key):
                raise node.error(
                    f"{what} has another '{key}' than '{first}', so a common failure has no one "
                    f"'{key}'. Make them alike, or write the cause as a shared component."
                )
            if key in part and any(
                law.get("law", "exponential") != "exponential" for law in [part, *changes]
            ):
                raise node.error(
                    f"{what} has a '{key}', so its law must be exponential: units that are "
                    "restored apart have no one age. Write the cause as a shared component."
                )
