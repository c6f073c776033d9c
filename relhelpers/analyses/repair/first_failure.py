"""The time to a system's first failure while its units are repaired, in one operation state.

A series fails when its first member does, so members that share nothing are solved apart. Repair
matters only behind redundancy: elsewhere any law is exact, and the rest needs a Markov chain.
"""

from collections.abc import Mapping

from relhelpers.analyses.regrouping import clusters, is_series, opened
from relhelpers.analyses.repair.crews import Crewed, narrowed
from relhelpers.analyses.repair.plant import Plant, restored_parts
from relhelpers.analyses.repair.plant_chain import until_failure
from relhelpers.lifetimes.blocks import series
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.lifetimes.mixture import Mixture
from relhelpers.lifetimes.shared_units import Shared


def first_failure(system: Lifetime, repairs: Mapping[Lifetime, Lifetime], most: int) -> Lifetime:
    """That time as a lifetime. No chain may have more than `most` states."""
    if not _repair_matters(system, repairs):
        return system
    if isinstance(system, Mixture):
        lives = [first_failure(unit, repairs, most) for unit, _ in system.members]
        return Mixture(lives, system.shares)
    waiting, members = [Copies(system, 1)], []
    while waiting:
        block, count = waiting.pop()
        if not _repair_matters(block, repairs):
            members.append(Copies(block, count))
        elif parts := _independent_members(block, repairs):
            waiting += [Copies(unit, count * copies) for unit, copies in parts]
        else:
            members.append(Copies(until_failure(Plant([block], repairs=repairs), most), count))
    return members[0].unit if [count for _, count in members] == [1] else series(*members)


def _independent_members(block: Lifetime, repairs: Mapping[Lifetime, Lifetime]) -> list[Copies]:
    """Smaller parts, independent until the block fails, of which it needs all; or none."""
    if isinstance(block, Shared):
        return list(block.members)
    inner = block.block if isinstance(block, Crewed) else block
    if not is_series(inner):
        return []
    parts = [
        group[0]
        if len(group) == 1 and (group[0].count == 1 or not group[0].unit.has_shared)
        else Copies(series(*group), 1)
        for group in clusters(opened(inner))
    ]
    if isinstance(block, Crewed):  # a unit whose failure stops the block never keeps a crew busy
        queued = [part for part in parts if _repair_matters(part.unit, repairs)]
        parts = [part for part in parts if part not in queued]
        rest = narrowed(series(*queued), block.crews, repairs)
        if not parts and isinstance(rest, Crewed):
            return []
        return [*parts, Copies(rest, 1)]
    is_smaller = len(parts) > 1 or not is_series(parts[0].unit)
    return parts if is_smaller else []


def _repair_matters(system: Lifetime, repairs: Mapping[Lifetime, Lifetime]) -> bool:
    """Whether some unit that is restored can fail without stopping the system."""
    return any(
        part.members
        and part not in repairs
        and not (is_series(part) or isinstance(part, Shared | Crewed | Mixture))
        for part in restored_parts(system, repairs)
    )
