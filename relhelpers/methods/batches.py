"""Parts that differ only in their numbers, evaluated as one array. It spares Python's overhead."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np

from relhelpers.methods.tails import Array, Tails

Plan = Sequence[tuple[Any, list[int]]]  # lifetimes, each with the places of its inputs

_CELLS_IN_CACHE = 8_192


def batches(plan: Plan) -> list[list[int]]:
    """The places in a plan, in groups of one `_likeness`; each group comes after its inputs."""
    heights: list[int] = []
    groups = defaultdict(list)
    for place, (part, inputs) in enumerate(plan):
        heights.append(1 + max([heights[at] for at in inputs]) if inputs else 0)
        groups[heights[-1], part._likeness or place].append(place)
    return sorted(groups.values(), key=lambda group: heights[group[0]])


def evaluate(plan: Plan, groups: Sequence[list[int]], t: Array, density: bool) -> Tails:
    """The tails of the last lifetime in the plan."""
    values: list[Any] = [None] * len(plan)
    size = max(1, _CELLS_IN_CACHE // len(t))
    for group in groups:
        for start in range(0, len(group), size):
            places = group[start : start + size]
            parts = [plan[place][0] for place in places]
            inputs = [[values[at] for at in plan[place][1]] for place in places]
            for place, found in zip(places, _together(parts, inputs, t, density), strict=True):
                values[place] = found
    last: Tails = values[-1]
    return last


def _together(parts: list[Any], inputs: list[list[Tails]], t: Array, density: bool) -> list[Tails]:
    if len(parts) == 1:
        return [parts[0]._combine(t, inputs[0], density)]
    if inputs[0]:  # the blocks' times are laid end to end
        joined = [
            Tails(*map(np.concatenate, zip(*same, strict=True)))
            for same in zip(*inputs, strict=True)
        ]
        found = parts[0]._combine(np.tile(t, len(parts)), joined, density)
    else:  # the laws' parameters become columns
        law = copy.copy(parts[0])
        for name in law._likeness[1:]:
            setattr(law, name, np.array([[getattr(part, name)] for part in parts]))
        found = law._combine(t, (), density)
    sf, cdf, pdf = (values.reshape(len(parts), -1) for values in found)
    return list(map(Tails, sf, cdf, pdf if density else repeat(found.pdf)))
