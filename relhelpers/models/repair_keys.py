"""What a checked model file says about repair, proof tests and crews."""

from relhelpers.analyses.system import RepairMoments
from relhelpers.inputs.fields import Entry
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.models.parts import Parts
from relhelpers.models.states_and_phases import time_law


def read_renewal(file: Entry) -> Lifetime | RepairMoments | str | None:
    """The time to renew the whole system, as the file gives it."""
    repair = file.get("repair")
    if not isinstance(repair, Entry):
        return repair
    if "law" in repair:
        return time_law(repair)
    return RepairMoments(repair["mean"], repair["std"])


def components_with(file: Entry, key: str, used: set[str]) -> dict[str, Entry]:
    """The `repair`, or the `proof_test`, of each component in use that has one."""
    marked = {name: part for name, part in file.get("components", {}).items() if key in part}
    first = file if key in file else next(iter(marked.values()), None)
    if first and "mission" in file:
        raise first.error(key, f"missions follow one another without repair. Remove '{key}'.")
    if marked and "repair" in file:
        name = next(iter(marked))
        raise file.error(
            "repair",
            f"'repair' is given both for the whole system and for '{name}'. "
            "Keep one of the two kinds."
            if key == "repair"
            else f"the whole system is renewed at each failure, but '{name}' has a '{key}', "
            "which hides its failures. Keep one of the two.",
        )
    return {name: part[key] for name, part in marked.items() if name in used}


def read_crews(file: Entry, parts: Parts, used: set[str]) -> dict[str | None, int]:
    """The crews of each block in use, and under None those of the whole system."""
    crews: dict[str | None, int] = {}
    for name, entry in [(None, file), *parts.blocks.items()]:
        if "crews" not in entry or (name is not None and name not in used):
            continue
        below = used if name is None else parts.below([name])
        if any("repair" in parts.entries[each] for each in below):
            crews[name] = entry["crews"]
        else:
            where = "the system" if name is None else f"block '{name}'"
            parts.warnings.append(
                f"{entry.node.place('crews')}: no component of {where} has a 'repair' of its own, "
                "so 'crews' has no effect. Give one a repair time, or remove 'crews'."
            )
    return crews
