"""A model's components and blocks: check how they fit together, and build their lifetimes."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from relhelpers.errors import did_you_mean, shown_loop
from relhelpers.inputs.fields import Entry, Mention, located
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.law_table import LAWS
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.shared_units import Shared
from relhelpers.models.block_table import BLOCKS, Use, kind_of
from relhelpers.models.dependent_keys import subset_levels
from relhelpers.models.law_keys import BySubset


class Parts:
    """The components and blocks of one file, with every name known and no block inside itself."""

    def __init__(self, components: Entry, blocks: Entry) -> None:
        for name in blocks:
            if name in components:
                raise blocks.error(name, f"'{name}' is both a block and a component. Rename one.")
        self.components, self.blocks = components, blocks
        self.entries: dict[str, Entry] = {**components, **blocks}
        self.warnings: list[str] = []
        self.uses = {name: self._checked_uses(name, block) for name, block in blocks.items()}
        self._check_dependent(self.below(blocks))
        self._file = object()  # tells its shared units from those of the same name in other files
        self._built: dict[tuple[Any, ...], Lifetime] = {}

    def known(self, mention: Mention | Use) -> str:
        if mention.name not in self.entries:
            counted = mention.name.rpartition(":")[0] in self.entries
            raise mention.node.error(
                f"there is no component or block '{mention.name}'. "
                + (
                    "Write counts as {name: 2}."
                    if counted
                    else did_you_mean(mention.name, self.entries)
                )
            )
        return mention.name

    def below(self, tops: Iterable[str]) -> list[str]:
        """These names and all that they contain, members first."""
        done: dict[str, None] = {}
        for top in tops:
            trail = {top: iter(self.uses.get(top, ()))}
            while trail:
                name = next(reversed(trail))
                use = next((use for use in trail[name] if use.name not in done), None)
                if use is None:
                    done[trail.popitem()[0]] = None
                elif use.name in trail:
                    raise use.node.error(
                        f"block '{use.name}' contains itself ({shown_loop([*trail], use.name)}). "
                        "Remove one of these mentions."
                    )
                else:
                    trail[use.name] = iter(self.uses.get(use.name, ()))
        return list(done)

    def warn_of_unused(self, used: set[str]) -> None:
        unused = [name for name in self.entries if name not in used]
        for name in unused[:10]:
            noun, section = (
                ("block", self.blocks) if name in self.blocks else ("component", self.components)
            )
            self.warnings.append(
                f"{section.node.place(name)}: {noun} '{name}' is never used, so it has no effect. "
                "Add it to the system, or remove it."
            )
        if len(unused) > 10:
            self.warnings[-1] += f" Nor are {len(unused) - 10:,} more."

    def lifetime(self, order: list[str], changed: Mapping[str, Entry], u: int) -> Lifetime:
        """The lifetime in subset u of the last name in `order`, which comes from `below`."""
        made: dict[str, Lifetime] = {}
        for name in order:
            entry = changed.get(name) or self.entries[name]
            members = [made[use.name] for use in self.uses.get(name, ())]
            # What does not differ between states or subsets is one object in all of them.
            key = (name, id(entry), u if by_subset(entry) else 0, *map(id, members))
            if key not in self._built:
                self._built[key] = self._build(name, entry, members, u)
            made[name] = self._built[key]
        return made[order[-1]]

    def laws(self, changed: Mapping[str, Entry], u: int) -> dict[str, Lifetime]:
        """Every component's plain law in subset u, whether it is in use or not."""
        entries = {**self.components, **changed}
        return {name: law_of(entry, u).named(name) for name, entry in entries.items()}

    def _build(self, name: str, entry: Entry, members: list[Lifetime], u: int) -> Lifetime:
        with located(entry.node, f"'{name}'"):
            if name in self.components:
                lifetime = law_of(entry, u).named(name)
            else:
                uses = zip(self.uses[name], members, strict=True)
                copies = [unit.copies(use.units) for use, unit in uses]
                values = {key: _at(value, u) for key, value in entry.items()}
                lifetime = BLOCKS[kind_of(entry)].lifetime(values, copies).named(name)
            return (
                Shared(lifetime, object(), (self._file, name)) if entry.get("shared") else lifetime
            )

    def _checked_uses(self, name: str, block: Entry) -> list[Use]:
        row = BLOCKS[kind_of(block)]
        if row.check_names:
            row.check_names(block, name, self.entries)
        uses = row.uses(block)
        for use in uses:
            if self.entries[self.known(use)].get("shared") and use.units > 1:
                raise use.node.error(
                    f"'{use.name}' is shared, so it is one physical unit and cannot have a count "
                    f"of {use.units}. Give it a count of 1, or remove 'shared'."
                )
        if not any(use.units for use in uses) and "markov" not in block:
            raise block.node.error(f"block '{name}' has no members. Give it at least one.")
        if row.check and (warning := row.check(block, f"block '{name}'")):
            self.warnings.append(f"{self.blocks.node.place(name)}: {warning}")
        check_subsets(block, f"block '{name}'")
        return [use for use in uses if use.units]

    def _check_dependent(self, order: list[str]) -> None:
        holds: dict[str, str] = {}
        for name in order:
            entry = self.entries[name]
            use = next((use for use in self.uses.get(name, ()) if use.name in holds), None)
            shares_load = "load_sharing" in entry
            if use and (shares_load or issubclass(BLOCKS[kind_of(entry)].cls, DependentBlock)):
                kind = "load-sharing" if shares_load else kind_of(entry)
                raise use.node.error(
                    f"'{holds[use.name]}' has 'shared' and lies inside the {kind} block '{name}'. "
                    "There a unit's ageing depends on the others, but a shared one is also at "
                    "work elsewhere. Move it out of the block, or remove 'shared'."
                )
            if use or entry.get("shared"):
                holds[name] = holds[use.name] if use else name


def law_of(entry: Entry, u: int = 1) -> Lifetime:
    """The law that a checked entry gives, in subset u of states."""
    if "series_of_modes" in entry:  # the ready law of a fit to several failure modes
        fitted: Lifetime = entry["series_of_modes"]
        return fitted
    row = LAWS[entry["law"]]
    return row.cls(**{key: _at(value, u) for key, value in entry.items() if key in row.keys})


def by_subset(entry: Entry) -> dict[str, BySubset]:
    return {key: value for key, value in entry.items() if isinstance(value, BySubset)}


def check_subsets(entry: Entry, what: str) -> None:
    """Refuse values that make a smaller subset of states outlive a larger one."""
    lists = {key: x for key, x in by_subset(entry).items() if x.values[1:] != x.values[:-1]}
    for key, (values, node) in lists.items():
        if "law" not in entry:
            effect = -1 if key in BLOCKS[kind_of(entry)].shortening else 1
        else:
            effect = LAWS[entry["law"]].keys[key].effect if len(lists) == 1 else 0
        if effect:
            wrong = [(effect * (b - a) > 0).any() for a, b in pairwise(subset_levels(values))]
            remedy = f"List '{key}' from the {'largest' if effect > 0 else 'smallest'} value."
            if key == "markov":
                remedy = "Each list of 'working' states must lie within the one before."
        else:
            with located(entry.node, what):
                laws = [law_of(entry, u) for u in range(1, len(values) + 1)]
            wrong = [_outlives(smaller, larger) for larger, smaller in pairwise(laws)]
            remedy = "List the longest life first. Curves of unlike shapes cross, so use one shape."
        if any(wrong):
            u = wrong.index(True) + 1
            raise node.error(
                f"{what} would outlive in subset {u + 1} of states its time in subset {u}, "
                f"which contains it. {remedy}"
            )


def _outlives(smaller: Lifetime, larger: Lifetime) -> bool:
    # Unlike shapes always cross somewhere; a crossing too far out to move any figure is let be.
    risks = 1 / (1 + np.exp(np.linspace(-21, 21, 85)))
    times = np.concatenate([smaller.ppf(risks), larger.ppf(risks)])
    return bool(np.any(smaller.sf(times) - larger.sf(times) > 1e-9))


def _at(value: Any, u: int) -> Any:
    return value.values[u - 1] if isinstance(value, BySubset) else value
