"""Reading a structure's members in other groupings, and making it anew from them."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from relhelpers.lifetimes.blocks import AtLeast, parallel, series
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.methods.graphs import post_order


def instances(parts: list[Lifetime]) -> dict[Lifetime, int]:
    """How many there physically are of each part of a `walk`."""
    counts = dict.fromkeys(parts, 0) | {parts[-1]: 1}
    for part in reversed(parts):
        counts[part] = 1 if part.identity is not None else counts[part]
        for unit, count in part.members:
            counts[unit] += counts[part] * count
    return counts


def mentions(block: Lifetime) -> Counter[Any]:
    """How many copies of each part a block holds; and, by its identity, how often it mentions each
    shared one."""
    found = Counter[Any]({block: 1})
    for part in reversed(block.walk()):
        copies = found[part]
        if part.identity is not None:
            copies = int(part.identity not in found)
            found[part.identity] += found[part]
        for unit, count in part.members:
            found[unit] += copies * count
    return found


def is_plain(block: Lifetime) -> bool:
    """Whether this is a series or a parallel block, whose members may be grouped at will."""
    return isinstance(block, AtLeast) and block.needed in (1, block.size)


def is_series(block: Lifetime) -> bool:
    """Whether this is a block that needs all its members."""
    return isinstance(block, AtLeast) and block.needed == block.size


def opened(block: Lifetime) -> list[Copies]:
    """A block's members, with a series in a series, or a parallel in a parallel, opened."""
    if not is_plain(block):
        return list(block.members)

    def inside(part: Lifetime) -> list[Lifetime]:
        is_alike = is_plain(part) and is_series(part) == is_series(block)
        return [unit for unit, _ in part.members] if is_alike else []

    parts, counts = post_order(block, inside), Counter({block: 1})
    for part in reversed(parts):
        for unit, count in part.members if inside(part) else ():
            counts[unit] += counts[part] * count
    return [Copies(part, counts[part]) for part in parts if not inside(part)]


def alike(block: Lifetime, members: list[Copies]) -> Lifetime:
    """The same kind of block on these members, which may be more or fewer if it `is_plain`."""
    if not is_plain(block):
        return block._with_members(members)
    return (series if is_series(block) else parallel)(*members).named(block.name)


def clusters(members: Sequence[Copies]) -> list[list[Copies]]:
    """The members in the smallest sets of which no two share a unit."""
    linked: list[tuple[set[object], list[Copies]]] = []
    for member in (member for member in members if member.unit.has_shared):
        held, group = {part.identity for part in member.unit.walk()} - {None}, [member]
        for others in [each for each in linked if each[0] & held]:
            linked.remove(others)
            held, group = held | others[0], others[1] + group
        linked.append((held, group))
    return [group for _, group in linked] + [[one] for one in members if not one.unit.has_shared]


def transformed(
    system: Lifetime,
    change: Callable[[Lifetime, Lifetime], Lifetime],
    whole: Callable[[Lifetime], bool] = lambda _: False,
) -> Lifetime:
    """The system with `change(old, new)` for each part, where `new` has the changed members.

    A block for which `whole` is true is not opened.
    """
    made: dict[Lifetime, Lifetime] = {}
    for part in post_order(system, lambda p: [] if whole(p) else [unit for unit, _ in p.members]):
        members = tuple(Copies(made.get(unit, unit), count) for unit, count in part.members)
        is_same = whole(part) or members == part.members
        made[part] = change(part, part if is_same else part._with_members(members))
    return made[system]
