"""Each component's part in a repaired system's failures and downtime."""

from collections.abc import Collection, Sequence
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike


class Cause(TypedDict):
    """A component's part in the long run's failures and downtime."""

    component: str
    repaired: bool
    failure_share: float
    downtime_share: float


def ranked_causes(
    names: Sequence[str],
    repaired: Collection[str],
    failures: tuple[ArrayLike, float],
    downtimes: tuple[ArrayLike, float],
) -> list[Cause]:
    """A row for each component, from the one that costs most downtime.

    `failures` has the frequency that each causes, and the whole. `downtimes` has the
    unavailability if each never failed, and as it is.
    """
    with np.errstate(all="ignore"):
        caused, saved = np.divide(*failures), 1 - np.divide(*downtimes)
    saved = np.maximum(saved, 0).round(12)  # a difference, whose last digits are noise
    return [
        Cause(
            component=names[at],
            repaired=names[at] in repaired,
            failure_share=float(caused[at]),
            downtime_share=float(saved[at]),
        )
        for at in np.lexsort((-np.nan_to_num(caused), -np.nan_to_num(saved)))
    ]
