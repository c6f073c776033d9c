"""What a fit is asked for, beside its data: laws, known values, a stress of use, and decisions."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from relhelpers import check
from relhelpers.analyses.fitting.lives import TIMES, Lives
from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.law_table import LAWS, SYNONYMS

BOLTZMANN = 8.617333262e-5  # eV/K
ZERO_CELSIUS = 273.15


class Relation(NamedTuple):
    """ln(life) rises by the `parameter` for each unit of `scale(stress)`."""

    parameter: str
    scale: Callable[[Any], Any]
    least: float  # which every stress must exceed
    title: str


def _coldness(celsius: Any) -> Any:
    return 1 / (BOLTZMANN * (celsius + ZERO_CELSIUS))


def _lightness(stress: Any) -> Any:
    return -np.log(stress)


RELATIONS = {
    "arrhenius": Relation("activation_energy", _coldness, -ZERO_CELSIUS, "Arrhenius"),
    "power": Relation("exponent", _lightness, 0.0, "inverse power"),
}


def fitted_laws(*kinds: str) -> list[str]:
    """The names of the laws that are fitted "always", or "on_request"; by default both."""
    return [law for law, row in LAWS.items() if row.fitted in (kinds or ("always", "on_request"))]


@dataclass(frozen=True)
class FitRequest:
    """The checked options of `relhelpers.fit`. With `as_flags`, refusals spell them as flags."""

    laws: tuple[str, ...] = ()
    fix: tuple[tuple[str, float], ...] = ()
    relation: str | None = None
    use: float | None = None
    forecast: float | None = None
    costs: tuple[float, float] | None = None
    as_flags: bool = field(default=False, compare=False)

    @classmethod
    def of(
        cls, laws: Iterable[str] | str | None, given: Mapping[str, Any], as_flags: bool = False
    ) -> "FitRequest":
        """The options among a file's keys or a function's keywords. Other keys are passed over."""
        fix, costs = given.get("fix") or {}, given.get("costs")
        if not isinstance(fix, Mapping):
            raise InputError("fix must map parameters to values, as in {'shape': 2}.")
        if costs is not None and (np.ndim(costs) != 1 or len(costs) not in (0, 2)):
            raise InputError("costs must be two numbers: of a planned replacement, and a failure.")
        return cls(
            tuple([laws] if laws and isinstance(laws, str) else laws or ()),
            tuple((SYNONYMS.get(key) or key, value) for key, value in fix.items()),
            str(given.get("relation") or "").lower() or None,
            given.get("use"),
            given.get("forecast"),
            None if costs is None else tuple(costs) or None,
            as_flags,
        )

    def __post_init__(self) -> None:
        for law in (law for law in self.laws if law not in fitted_laws()):
            hint = did_you_mean(law, fitted_laws())
            raise InputError(f"The law '{law}' cannot be fitted.", name=law, remedy=hint)
        if self.relation and self.relation not in RELATIONS:
            hint = did_you_mean(self.relation, RELATIONS)
            raise InputError(f"There is no relation '{self.relation}'.", remedy=hint)
        if bool(self.relation) != (self.use is not None):
            raise InputError(
                f"{self.spelt('relation')} and {self.spelt('use')} go together: how life depends "
                "on the stress (arrhenius or power), and the stress at which to give the law.",
                remedy="Give both.",
            )
        if self.use is not None:
            check.finite(**{self.spelt("use"): self.use})
            self._check_stress(self.use, self.spelt("use"))
        if self.forecast is not None:
            check.positive(**{self.spelt("forecast"): self.forecast})
            check.between(*TIMES, **{self.spelt("forecast"): self.forecast})
        for cost in self.costs or ():
            check.positive(**{f"Each of {self.spelt('costs')}": cost})
        for law in self.chosen if self.fix else ():
            self._check_fixed(law)

    @property
    def chosen(self) -> list[str]:
        """The laws to fit. One law's shape is not another's, so a fixed one picks the first."""
        own = {key for key, _ in self.fix} - {one.parameter for one in RELATIONS.values()}
        having = [law for law in fitted_laws() if own <= set(LAWS[law].forms[0])]
        return list(self.laws or (having[:1] or ["weibull"] if own else fitted_laws("always")))

    def spelt(self, option: str) -> str:
        """An option's name as its user would write it."""
        return f"--{option}" if self.as_flags else f"'{option}'"

    def check_against(self, lives: Lives) -> None:
        """Refuse what these data cannot be asked."""
        if lives.stress is None and self.relation:
            role = "--column stress=HEADING" if self.as_flags else "the role 'stress'"
            problem = f"{self.spelt('relation')} needs each row's stress."
            raise InputError(problem, remedy=f"Give it, by {role}.")
        if lives.stress is not None and not self.relation:
            raise InputError(
                "The data have a stress, so the fit needs to know how life depends on it.",
                remedy=f"Give {self.spelt('relation')} arrhenius (for °C) or power, and as "
                f"{self.spelt('use')} the stress in service.",
            )
        if lives.stress is not None:
            self._check_stress(lives.stress.min(), "Each stress")
        if lives.unit is None:
            return
        if self.costs:
            raise InputError(
                f"{self.spelt('costs')} does not go with the role 'unit': an age of replacement "
                "needs each failure to renew the unit, and these machines are only repaired.",
                remedy="Fit the lives of the part that is replaced.",
            )
        if self.laws and self.laws not in (("weibull",), ("exponential",)):
            raise InputError(
                f"The {' and '.join(self.laws)} law does not go with the role 'unit': repeated "
                "events are fitted by the power-law process.",
                remedy="Name weibull, which is that process, or exponential for a constant rate.",
            )

    def _check_stress(self, stress: float, what: str) -> None:
        relation = RELATIONS[str(self.relation)]
        if stress <= relation.least:
            raise InputError(
                f"{what} must be above {relation.least:g} for the {relation.title} relation, "
                f"not {stress:g}."
            )

    def _check_fixed(self, law: str) -> None:
        row = LAWS[law]
        keys = [*row.forms[0], *([RELATIONS[self.relation].parameter] if self.relation else [])]
        for key, value in self.fix:
            if key not in keys:
                raise InputError(
                    f"{self.spelt('fix')} names '{key}', which this fit of the {law} law does not "
                    "have.",
                    name=key,
                    remedy=f"Its parameters are: {', '.join(keys)}.",
                )
            allowed = row.keys[key].range if key in row.keys else "finite"
            getattr(check, allowed)(**{f"The fixed {key}": value})
        if len(dict(self.fix)) == len(keys):
            problem = f"{self.spelt('fix')} holds every parameter of the {law} law."
            raise InputError(problem, remedy="Leave one for the data to settle.")
