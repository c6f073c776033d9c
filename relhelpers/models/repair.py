"""The answers for a model that has `repair`, which all refer to the critical subset."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.renewal import RenewedSystem
from relhelpers.errors import InputError
from relhelpers.inputs.fields import located
from relhelpers.inputs.time_units import conversion

if TYPE_CHECKING:
    from relhelpers.models.model import Model

_STEADY = (
    "steady_availability",
    "steady_unavailability",
    "failure_frequency",
    "mean_up_time",
    "mean_down_time",
)


def repaired_system(model: "Model") -> RenewedSystem | RepairableSystem | None:
    if model.repair is None and not model.component_repairs:
        return None
    life = model.lifetime(model.critical_state)
    with located(f"{model.source}, 'repair'"):
        if model.component_repairs:
            return RepairableSystem(life, model.component_repairs)
        if isinstance(model.repair, tuple):
            return RenewedSystem(life, model.repair.mean, repair_std=model.repair.std)
        return RenewedSystem(life, 0 if model.repair == "instant" else model.repair)


def repair_results(model: "Model", time: float | None = None) -> dict[str, float]:
    """The long-run figures, and those at one time. Empty if the model has no repair."""
    if (system := model.repaired) is None:
        return {}
    found = {name: getattr(system, name)() for name in _STEADY}
    if year := conversion("year", model.time_unit or ""):
        found["downtime_per_year"] = found["steady_unavailability"] * year
    if time is not None:
        found |= {name: values[0] for name, values in _in_time(model, system, [time]).items()}
    return found


def repair_answers(model: "Model", times: Sequence[float]) -> dict[str, Any]:
    """What `evaluate` adds for a model with repair."""
    if (system := model.repaired) is None:
        return {}
    found: dict[str, Any] = {**_in_time(model, system, times), **repair_results(model)}
    found.setdefault("downtime_per_year", None)
    if isinstance(system, RenewedSystem):
        law = "instant" if model.repair == "instant" else getattr(system.repair, "law", None)
        repair = {"of": "system", "law": law, "from_moments": isinstance(model.repair, tuple)}
        return found | {"repair": repair}
    others = [
        part
        for part in system.lifetime.walk()
        if not part.members and part.name not in model.component_repairs
    ]
    ends = [(str(part.name), part.cdf(0), part.cdf(math.inf)) for part in others]
    found["repair"] = {
        "of": "components",
        "never_repaired": sorted({name for name, first, last in ends if last > first}),
        "constant": sorted({name for name, first, last in ends if last == first > 0}),
    }
    try:
        return found | {"causes": system.causes()}
    except InputError:  # too many kinds to rank, which need not cost the other answers
        return found | {"causes": None}


def _in_time(
    model: "Model", system: RenewedSystem | RepairableSystem, times: Sequence[float]
) -> dict[str, list[float]]:
    with located(f"{model.source}, 'repair'"):
        return {
            name: getattr(system, name)(times).tolist()
            for name in ("availability", "unavailability", "expected_failures")
        }
