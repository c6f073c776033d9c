"""Parts that differ only in their numbers, evaluated as one array. It spares Python's overhead."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import repeat
from typing import Any, TypeVar

import numpy as np

from relhelpers.methods.tails import Array, Tails

Part = TypeVar("Part")
Plan = Sequence[tuple[Part, list[int]]]  # parts, each with the places of its inputs
Formula = Callable[[list[Part], Array, Sequence[Tails], bool], Tails]  # for like parts at once

_CELLS_IN_CACHE = 8_192


def batches(plan: Plan[Part], kinds: Sequence[Hashable]) -> list[list[int]]:
    """The places in a plan, in groups of one kind, each after its inputs. () is like no other."""
    heights: list[int] = []
    groups = defaultdict(list)
    for place, (_, inputs) in enumerate(plan):
        heights.append(1 + max([heights[at] for at in inputs]) if inputs else 0)
        groups[heights[-1], kinds[place] or place].append(place)
    return sorted(groups.values(), key=lambda group: heights[group[0]])


def evaluate(
    plan: Plan[Part], groups: Sequence[list[int]], formula: Formula[Part], t: Array, density: bool
) -> Tails:
    """The tails of the last part in the plan."""
    values: list[Any] = [None] * len(plan)
    size = max(1, _CELLS_IN_CACHE // len(t))
    for group in groups:
        for start in range(0, len(group), size):
            places = group[start : start + size]
            parts = [plan[place][0] for place in places]
            inputs = [[values[at] for at in plan[place][1]] for place in places]
            found = _together(formula, parts, inputs, t, density)
            for place, tails in zip(places, found, strict=True):
                values[place] = tails
    last: Tails = values[-1]
    return last


def _together(
    formula: Formula[Part], parts: list[Part], inputs: list[list[Tails]], t: Array, density: bool
) -> list[Tails]:
    if len(parts) == 1:
        return [formula(parts, t, inputs[0], density)]
    # Parts with inputs have their times laid end to end; the others give a row each.
    joined = [
        Tails(*map(np.concatenate, zip(*same, strict=True))) for same in zip(*inputs, strict=True)
    ]
    found = formula(parts, np.tile(t, len(parts)) if joined else t, joined, density)
    sf, cdf, pdf = (values.reshape(len(parts), -1) for values in found)
    return list(map(Tails, sf, cdf, pdf if density else repeat(found.pdf)))
