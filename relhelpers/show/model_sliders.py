"""The "What if?" panel of a model's report: its life, as the parts that matter most are varied."""

from collections.abc import Mapping
from typing import Any

from relhelpers.analyses.findings import Findings
from relhelpers.analyses.system import System
from relhelpers.lifetimes.base_block import DependentBlock
from relhelpers.lifetimes.base_law import Law
from relhelpers.show.plots.curves import lifetimes
from relhelpers.show.quantities import duration, per, percent, with_unit
from relhelpers.show.sliders import emit_request, view

_KEYS = ("scale", "mean", "rate", "coefficient")  # of a law: those that stretch its time
_MOST_PARTS = 100
_STOPS, _FEWER_STOPS = (7, 5), (5, 3)


def sliders(findings: Findings) -> None:
    """Choose the sliders of `what_if`: the two kinds of part whose longer life would add most."""
    system, gains = findings.system, getattr(findings.results.get("ranking"), "life_gains", None)
    if not (gains and _has_panel(system)):
        return
    parts = [part for lives in system.structures.values() for life in lives for part in life.walk()]
    if len(parts) > _MOST_PARTS:
        return
    is_slow = system.fitted_laws or any(isinstance(part, DependentBlock) for part in parts)
    asked: dict[str, Any] = {}
    stops = list(_FEWER_STOPS if is_slow else _STOPS)
    for name in sorted(gains, key=lambda name: -float(f"{gains[name]:.9g}")):
        laws = [part for part in parts if isinstance(part, Law) and part.name == name]
        key = next((key for key in _KEYS if laws and key in laws[0].parameters), "")
        # One value in the file must stand for every state and subset.
        if stops and key and gains[name] > 0 and len({x.parameters.get(key) for x in laws}) == 1:
            asked |= _slider(system, laws[0], key, stops.pop(0))
    if asked:
        emit_request(sliders=asked)


def what_if(system: System, results: Mapping[str, Any]) -> None:
    """What those sliders move: the `results` of `Model.summary`, and the reliability curve."""
    if not _has_panel(system):
        return
    unit, risk = system.time_unit or "", system.permitted_risk
    times = {f"Time to a risk of {percent(risk, 12)}": results["risk_time"]}
    times["Mean life"] = results["mean"]
    asked = {}
    if "time" in results:
        asked[f"Risk at t = {duration(results['time'], unit, 12)}"] = results["risk"]
    curve = lifetimes({"": system.lifetime(system.critical_state)}, unit, risk=risk)
    emit_request(view=view(curve, times, asked, unit))


def _has_panel(system: System) -> bool:
    """With repair the answer is an availability, and a mission's is simulated."""
    return system.has_lifetime and not system.has_repair


def _slider(system: System, law: Law, key: str, stops: int) -> dict[str, Any]:
    """The request for one slider, by its path in the model file."""
    slider = {
        "values": None,
        "own": law.parameters[key],
        "count": stops,
        "label": f"{law.name}.{key}",
        "meaning": _meaning(law, key, system.time_unit or ""),
    }
    if all(name != law.name for name, _ in system.fitted_laws):
        return {f"components.{law.name}.{key}": slider}
    # Data settle every parameter, so the whole law is written out in their place.
    typed = {name: float(f"{value:.6g}") for name, value in law.parameters.items()}
    return {f"components.{law.name}": slider | {"within": {"law": law.law, **typed, key: None}}}


def _meaning(law: Law, key: str, unit: str) -> str:
    if key == "rate":
        return f"failures of one unit {per(unit or 'unit of time')}"
    words = f"{key} of its {law.title} life"
    return f"{words}: more is worse" if key == "coefficient" else with_unit(words, unit)
