"""Stand-ins for blocks beyond their exact method. They choose times and runs, and no result."""

import math

import numpy as np

from relhelpers.analyses.regrouping import transformed
from relhelpers.errors import InputError
from relhelpers.lifetimes.coupled_block import CoupledBlock
from relhelpers.lifetimes.laws import Exponential, Lognormal
from relhelpers.lifetimes.lifetime import Lifetime


def is_unsolved(part: Lifetime) -> bool:
    """Whether this is a warm or load-sharing block that is too large for its exact method."""
    try:
        return isinstance(part, CoupledBlock) and math.isnan(part.mean())
    except InputError as error:
        if error.kind != "too large":
            raise
        return True


def roughly(life: Lifetime) -> Lifetime:
    """The same lifetime, with a law of about the same spread in place of each unsolved block."""

    def stand_in(_: Lifetime, part: Lifetime) -> Lifetime:
        if not is_unsolved(part):
            return part
        logs = np.log((lives := part.rvs(400, 0))[lives > 0])
        if not (logs.size and np.isfinite(logs).all()):
            return Exponential(rate=0)
        return Lognormal(mu=logs.mean(), sigma=max(logs.std(), 1e-3))

    is_coupled = any(isinstance(part, CoupledBlock) for part in life.walk())
    return transformed(life, stand_in) if is_coupled else life
