"""Open-PSA files in, a checked `Model` of one top event out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from relhelpers.analyses.findings import Findings
from relhelpers.analyses.top_event import TreeSystem
from relhelpers.errors import InputError, Place, did_you_mean
from relhelpers.inputs.fields import FINITE, PROBABILITY, Field, Flag
from relhelpers.inputs.text import read_bytes
from relhelpers.inputs.xml_file import is_xml, read_xml
from relhelpers.inputs.yaml_file import to_node
from relhelpers.lifetimes.event_laws import Occurrence
from relhelpers.lifetimes.fault_trees import FaultTree
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tree_logic import TreeLogic
from relhelpers.models.model import Model
from relhelpers.models.open_psa.definitions import Definitions
from relhelpers.models.open_psa.events import Events
from relhelpers.models.open_psa.gates import Gates
from relhelpers.models.records import Evidence

Files = str | Path | Sequence[str | Path]

_FIELDS: dict[str, Field] = {"parameter": FINITE, "basic-event": PROBABILITY, "house-event": Flag()}
_NOT_IN_HOURS = ("years", "years-1", "fit")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TreeModel(TreeSystem, Model):
    """The fault tree in some Open-PSA files. Its time is in hours, and 8,760 unless given."""

    events: Events

    def lifetime(self, u: int = 1, state: str | None = None) -> Lifetime:
        if self.is_static and (u, state) == (1, None):  # no analysis needs it, so it waits
            laws = [Occurrence(self.events.fixed[name]).named(name) for name in self.logic.events]
            return FaultTree(self.logic, laws).named(self.logic.top)
        return super().lifetime(u, state)

    def analyse(self, times: Sequence[float] | None = None, **options: Any) -> Findings:
        has_times = times is not None and np.size(times)
        return super().analyse(times if has_times else self.typical_times(), **options)


@dataclass(frozen=True)
class TreeDocument:
    """The bytes of some Open-PSA files. It pickles, and builds variations without the files."""

    files: tuple[tuple[str, bytes], ...]

    def __deepcopy__(self, _: Any) -> "TreeDocument":
        return self

    @property
    def source(self) -> str:
        """What a message calls the files."""
        return " and ".join(name for name, _ in self.files)

    def laid_out(self) -> dict[str, bytes]:
        """The files under names that lie in one folder."""
        names = [Path(name).name for name, _ in self.files]
        return {
            name if names.count(name) == 1 else f"{at}/{name}": data
            for at, (name, (_, data)) in enumerate(zip(names, self.files, strict=True), 1)
        }

    def variable(self, given: str) -> tuple[str, str]:
        """The kind and the name of the parameter or event that a change is meant for.

        Where a parameter and an event have one name, `parameters.` or `events.` goes before it.
        """
        defined = _definitions(self)
        found = [
            known
            for start, table in (("parameters.", defined.parameters), ("events.", defined.events))
            if (known := table.get(given) or table.get(given.removeprefix(start)))
        ]
        if not found:
            events = [name for name, event in defined.events.items() if event.kind != "gate"]
            hint = did_you_mean(given, [*defined.parameters, *events])
            problem = f"there is no parameter or basic event '{given}'. {hint}"
            raise InputError(problem, place=Place(self.source), name=given)
        kind, name, _, element, *_ = found[0]
        if len(found) > 1:
            raise element.error(f"'{name}' is ambiguous. Write parameters.{name} or events.{name}.")
        if kind == "gate":
            raise element.error(f"'{name}' is a gate, which has no value. Name a basic event.")
        if element.tag == "basic-event":
            raise element.error(
                f"'{name}' has the probability of its common-cause group. "
                "Make the group's distribution a parameter, and name that."
            )
        return kind, name

    def build(self, changes: Mapping[str, Any] | None = None, top: str | None = None) -> TreeModel:
        """The checked model. Its warnings are in `.warnings`, and are not issued."""
        defined = _definitions(self)
        new: dict[str, dict[str, float]] = {kind: {} for kind in _FIELDS}
        for given, value in (changes or {}).items():
            kind, name = self.variable(given)
            if name in new[kind]:
                raise InputError(f"'{name}' is given two values. Keep one.")
            new[kind][name] = _FIELDS[kind].read(to_node(value, self.source), f"'{given}'")
        events = Events(defined, new["parameter"], new["basic-event"])
        gates = Gates(defined, new["house-event"], events.members)
        logic = TreeLogic(top := gates.top(top, self.source), gates.formulas)
        events.check_known(logic.events)
        is_static = all(name in events.fixed for name in logic.events)
        life = _lifetime(logic, events, is_static)
        tree = defined.events[top].scope.partition(".")[0]
        return TreeModel(
            name=tree or defined.name or Path(self.files[0][0]).stem,
            source=self.source,
            description=defined.titles.get(tree) or defined.titles[""],
            descriptions={name: one.label for name, one in defined.events.items() if one.label},
            time_unit="hour",
            permitted_risk=0.05,
            critical_state=1,
            structures={None: [] if isinstance(life, str) else [life]},
            operation=None,
            share_bounds=None,
            mission=None,
            idle_units_age=False,
            idle_laws=[],
            repair=None,
            component_repairs={},
            crews={},
            proof_tests={},
            warnings=events.warnings + _unit_warnings(defined),
            evidence=Evidence("hour"),
            logic=logic,
            events=events,
            event_tails=partial(events.tails, logic.events),
            is_static=is_static,
            why_no_lifetime=life if isinstance(life, str) else "",
        )


def is_open_psa(files: Files) -> bool:
    """Whether these are to be read as Open-PSA: several files, or one that is XML by its name."""
    paths = _listed(files)
    return len(paths) != 1 or is_xml(paths[0])


def read_tree(files: Files) -> TreeDocument:
    """Some Open-PSA files, with their XML and their names checked."""
    paths, seen = _listed(files), set()
    if not paths:
        raise InputError("No file is named. Name a model file, or Open-PSA files.")
    for path in paths:
        if not is_xml(path):
            raise InputError(
                f"Only Open-PSA files (.xml) are read together, and {path} is not one.",
                remedy="Put quotes round a name that holds a space.",
            )
        if (resolved := Path(path).resolve()) in seen:
            raise InputError(f"{path} is named twice. Name each file once.")
        seen.add(resolved)
    document = TreeDocument(tuple((str(path), read_bytes(path)) for path in paths))
    _definitions(document)
    return document


@lru_cache(maxsize=1)  # a sweep's worker parses the files once
def _definitions(document: TreeDocument) -> Definitions:
    return Definitions(read_xml(data, name) for name, data in document.files)


def _listed(files: Files) -> list[str | Path]:
    return list(files) if isinstance(files, list | tuple) else [files]  # type: ignore[list-item]


def _lifetime(logic: TreeLogic, events: Events, is_static: bool) -> Lifetime | str:
    """The time to the top event, or else a clause that says why there is none."""
    if is_static:
        return "no probability in it changes with time"
    if not logic.is_coherent:
        return "it has 'not' or 'xor' gates, so one more failure may undo the top event"
    lives = []
    for name in logic.events:
        if isinstance(life := events.lifetime(name), str):
            return life
        lives.append(life)
    return FaultTree(logic, lives).named(logic.top)


def _unit_warnings(defined: Definitions) -> list[str]:
    return [
        f"{one.element.place}: the parameter '{name}' is marked as in '{unit}', but no unit is "
        "converted, and the mission time is in hours."
        for name, one in defined.parameters.items()
        if (unit := one.element.attributes.get("unit")) in _NOT_IN_HOURS
    ][:10]
