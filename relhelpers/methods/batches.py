"""Parts that differ only in their numbers, evaluated as one array. It spares Python's overhead."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from relhelpers.methods.tails import Array, Indices, Stack, Tails

Part = TypeVar("Part")
Plan = Sequence[tuple[Part, list[int]]]  # parts, each with the places of its inputs
Formula = Callable[[list[Part], Array, Sequence[Tails], bool], Tails]  # for like parts at once

_CELLS_IN_CACHE = 8_192


class Batch(NamedTuple):
    """Like parts, their places in the plan, and a column of the places of each one's inputs."""

    parts: list[Any]
    places: Indices
    inputs: Indices


def batches(plan: Plan[Part], kinds: Sequence[Hashable]) -> list[Batch]:
    """The parts of a plan in groups of one kind, each after its inputs. () is like no other."""
    heights: list[int] = []
    groups = defaultdict(list)
    for place, (_, inputs) in enumerate(plan):
        heights.append(1 + max([heights[at] for at in inputs]) if inputs else 0)
        groups[heights[-1], kinds[place] or place].append(place)
    found = []
    for places in sorted(groups.values(), key=lambda group: heights[group[0]]):
        below = np.array([plan[place][1] for place in places], dtype=np.intp).T
        found.append(Batch([plan[place][0] for place in places], np.array(places), below))
    return found


def evaluate(groups: Sequence[Batch], formula: Formula[Part], t: Array, density: bool) -> Tails:
    """The tails of the last part in the plan."""
    values = np.empty((2 + density, groups[-1].places[-1] + 1, len(t)))
    size = max(1, _CELLS_IN_CACHE // len(t))
    for parts, places, inputs in groups:
        for at in (slice(start, start + size) for start in range(0, len(parts), size)):
            # Parts with inputs have their times laid end to end; the others give a row each.
            times, given = t, cast(Sequence[Tails], ())
            if len(inputs):
                rows = values.take(inputs[:, at], axis=1).reshape(len(values), len(inputs), -1)
                times, given = np.concatenate([t] * len(parts[at])), Stack(Tails(*rows))
            tails = formula(parts[at], times, given, density)
            for field, found in zip(values, tails, strict=False):
                field[places[at]] = found.reshape(-1, len(t))
    return Tails(*values[:, -1].copy())
