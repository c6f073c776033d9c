"""One law's fit to some lives, and the law of a unit that can fail in several ways."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.analyses.fitting.estimates import Estimate, interval
from relhelpers.analyses.fitting.lives import Lives
from relhelpers.analyses.fitting.request import RELATIONS, FitRequest
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_law import Law
from relhelpers.lifetimes.law_table import LAWS
from relhelpers.methods.tails import Array

DRAWS = 987


@dataclass(frozen=True, eq=False)
class Fit:
    """One law's fit to some `lives`. Its `lifetime` works in any block.

    With a stress, the law is that at the stress of use, and the `parameters` end with the
    relation's own.
    """

    law: str
    lives: Lives
    lifetime: Law
    parameters: dict[str, float]
    log_likelihood: float
    request: FitRequest
    estimate: Estimate

    @classmethod
    def of(cls, lives: Lives, law: str, request: FitRequest) -> "Fit":
        """The fit, or a refusal whose message completes "Not fitted, as …"."""
        found = Estimate(lives, law, request)
        try:
            lifetime = LAWS[law].cls(**of_the_law(law, found.parameters))
        except InputError:
            raise InputError("its scale would be beyond the range of numbers") from None
        return cls(law, lives, lifetime, found.parameters, found.log_likelihood, request, found)

    def __repr__(self) -> str:
        return f"<Fit {self.lifetime!r}, AIC {self.aic:.2f}>"

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k − 2 ln L for k parameters that are not fixed. Lowest is best."""
        return 2 * len(self.estimate.x) - 2 * self.log_likelihood

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """A two-sided 95% interval for each parameter that is not fixed."""
        return self.estimate.intervals()

    def draws(self, seed: int | list[int] = 0, count: int = DRAWS) -> list[dict[str, float]]:
        """Parameters that the data allow, spread by their confidence, in a seeded order."""
        order = np.random.default_rng(seed).permutation(count)
        drawn = of_the_law(self.law, self.estimate.draws(order))
        rows = np.array([*drawn.values()]).T.tolist()
        return [dict(zip(drawn, row, strict=True)) for row in rows]

    def band(self, times: ArrayLike) -> tuple[Array, Array]:
        """A 95% interval for the risk F(t) at each of these times."""
        risks = [LAWS[self.law].cls(**parameters).cdf(times) for parameters in self.draws()]
        return interval(np.array(risks))  # type: ignore[no-any-return]

    def acceleration(self, stress: ArrayLike) -> Array:
        """How many times longer a life is at the stress of use than at each of these."""
        if not self.request.relation:
            raise InputError("This fit has no stress, so it has no acceleration.")
        key, scale, *_ = RELATIONS[self.request.relation]
        change = scale(self.request.use) - scale(np.asarray(stress, dtype=float))
        return np.asarray(np.exp(self.parameters[key] * change))

    @cached_property
    def lives_in_use(self) -> Lives:
        """The lives as they would have been at the stress of use."""
        stress = self.lives.stress
        return self.lives if stress is None else self.lives.stretched(self.acceleration(stress))

    def summary(self) -> dict[str, Any]:
        """The law's entry in `relhelpers fit --json`."""
        fixed = {"fixed": [key for key, _ in self.request.fix]} if self.request.fix else {}
        return {**self.parameters, "aic": self.aic, "intervals": self.intervals, **fixed}


class SeriesOfModes(Law):
    """The life of a unit that fails by whichever of its independent `modes` comes first."""

    law = title = "series of modes"

    def __init__(self, modes: Mapping[str, Law]) -> None:
        self.modes = dict(modes)
        self.parameters = {
            f"{name} {key}": value
            for name, law in modes.items()
            for key, value in law.parameters.items()
        }

    def cumulative_hazard(self, t: Array) -> Array:
        return np.asarray(sum(law.cumulative_hazard(t) for law in self.modes.values()))

    def hazard(self, t: Array) -> Array:
        return np.asarray(sum(law.hazard(t) for law in self.modes.values()))

    @cached_property
    def _checked_hazard(self) -> Any:
        return self.cumulative_hazard  # a sum of laws that are known to be sound


def of_the_law(law: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters without that of a relation to stress."""
    return {key: value for key, value in parameters.items() if key in LAWS[law].keys}
