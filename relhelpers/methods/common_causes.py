"""How a parametric model of common causes shares out a unit's failures among their causes.

The beta factor, the multiple Greek letters and the alpha factor are in the form that
the Open-PSA format gives them.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from relhelpers.errors import InputError

MAX_CAUSES = 1_100  # of one group: all the sets of ten units


class Cause(NamedTuple):
    """An event that fails just these units of a group, and its share of each one's failures."""

    name: str
    units: tuple[int, ...]
    share: float


def shares(model: str, factors: Sequence[float], size: int) -> dict[int, float]:
    """For each k, the share Qₖ/Q of one cause that fails k given units of a group of `size`.

    "beta" has one factor. "mgl" has those for 2 or more units, 3 or more, and so on; "alpha" has
    those for just 1, just 2, and so on, and takes the units' tests not to be staggered.
    """
    if size < 2:
        raise InputError(f"a group needs two units or more, and this has {size}.")
    if model == "beta":
        return {1: 1 - factors[0], size: factors[0]}
    if (largest := len(factors) + (model == "mgl")) > size:
        raise InputError(
            f"its factors go up to failures of {largest} units, but it has only {size}. "
            "Remove a factor, or add members."
        )
    if model == "mgl":
        steps = [1.0, *factors, 0.0]
        parts = [math.prod(steps[:k]) * (1 - steps[k]) for k in range(1, largest + 1)]
    else:
        parts = [k * alpha for k, alpha in enumerate(factors, 1)]
        if not (total := math.fsum(parts)):
            raise InputError("its factors are all 0. They should add up to 1.")
        parts = [part / total for part in parts]
    count = 0
    for k in range(2, largest + 1):
        if (count := count + math.comb(size, k)) > MAX_CAUSES:
            raise InputError(
                f"its {size:,} units have more than {MAX_CAUSES:,} common causes, the limit. "
                "Use a beta factor, or fewer factors.",
                kind="too large",
            )
    return {k: part / math.comb(size - 1, k - 1) for k, part in enumerate(parts, 1)}


def causes(group: str, units: Sequence[str], by_size: dict[int, float]) -> list[Cause]:
    """Each cause that fails several units, named as `pumps[a+b]` or `pumps[all]`."""
    return [
        Cause(
            f"{group}[{'+'.join(units[at] for at in some) if k < len(units) else 'all'}]", some, q
        )
        for k, q in by_size.items()
        if k > 1
        for some in combinations(range(len(units)), k)
    ]
