"""The law of a component that has `data`: one fit, or the series of its modes' fits."""

from dataclasses import replace
from typing import Any, NamedTuple

from relhelpers.analyses.fitting.fits import Fits
from relhelpers.analyses.fitting.fitted_law import Fit, SeriesOfModes, of_the_law
from relhelpers.analyses.fitting.lives import Lives
from relhelpers.analyses.fitting.request import FitRequest
from relhelpers.errors import InputError, did_you_mean
from relhelpers.inputs.fields import Entry
from relhelpers.inputs.tables.columns import name_key
from relhelpers.inputs.tables.failure_log import ALL, FailureTable
from relhelpers.models.failure_log import check_stress_unit

Cache = dict[tuple[Lives, FitRequest], Fits]


class Fitted(NamedTuple):
    """A component's law, or that of one of its modes, as fitted to its data."""

    component: str
    state: str | None  # the operation state or phase, if the data are its own
    mode: str | None
    fit: Fit
    fits: Fits  # with the decisions that were asked for
    stress: str  # its heading

    @property
    def label(self) -> str:
        return (
            self.component
            + f" by {self.mode}" * bool(self.mode)
            + f" in {self.state}" * bool(self.state)
        )


def fit_component(
    name: str, state: str | None, law: Entry, log: FailureTable, cache: Cache
) -> list[Fitted]:
    """Fit a component's `data`, and put the outcome into its `law`."""
    given = _settings(law["data"])
    lives, request = lives_of(name, given, log), FitRequest.of(law["law"], given)
    check_stress_unit(log, request)
    wanted: dict[Any, str] = {None: law["law"]}
    if "mode" in given or "modes" in given:
        wanted = _laws_of_modes(given, lives, law["law"])
    found = []
    for mode, its_law in wanted.items():
        # What is fixed belongs to the component's law, and a mode with another has none of it.
        asked = request if its_law == law["law"] else replace(request, laws=(its_law,), fix=())
        if (key := (lives.modes[mode] if mode else lives, asked)) not in cache:
            cache[key] = Fits.of(*key)
        if (fits := cache[key]).chosen is None:
            subject = f"'{name}'" + f" by the mode '{mode}'" * bool(mode)
            problem = f"no {its_law} law fits {subject}: {fits.not_fitted[its_law]}."
            raise InputError(problem, remedy=_remedy(fits, mode))
        assert fits.chosen
        found.append(Fitted(name, state, mode, fits.chosen, fits, log.stress[0]))
    if "modes" in given:
        law["series_of_modes"] = SeriesOfModes({str(one.mode): one.fit.lifetime for one in found})
    else:
        law.update(of_the_law(law["law"], found[0].fit.parameters))
    return found


def best_law(name: str, data: str | Entry, log: FailureTable) -> str | None:
    """The usual law with the lowest AIC for a component's `data`."""
    given = _settings(data)
    best = Fits.of(lives_of(name, given, log), FitRequest.of(None, given)).chosen
    return best.law if best else None


def lives_of(name: str, given: dict[str, Any], log: FailureTable) -> Lives:
    """The rows of a component: all of them, if the log names none."""
    if not log.is_named and "component" not in given:
        return log.components[ALL]
    name = given.get("component", name)
    if not log.is_named:
        raise InputError(
            f"this log has no column 'component' to find '{name}' in.",
            remedy="Add one, or name it with columns: {component: HEADING}.",
        )
    remedy = "To use another name's rows, write data: {file: …, component: NAME}."
    return log.components[_known(name, log.components, "rows for", remedy)]


def _settings(data: str | Entry) -> dict[str, Any]:
    return data if isinstance(data, Entry) else {}


def _laws_of_modes(given: dict[str, Any], lives: Lives, law: str) -> dict[str, str]:
    if "mode" in given and "modes" in given:
        raise InputError("'data' has both 'mode' and 'modes'.", remedy="Keep one.")
    if not lives.modes:
        remedy = "Name their column with columns: {mode: HEADING}."
        raise InputError("these rows have no failure modes.", remedy=remedy)
    for key in sorted(given.keys() & {"forecast", "costs"}):
        raise InputError(
            f"'{key}' is for all of a unit's failures together, so it does not go with its modes.",
            remedy="Ask 'relhelpers fit' for it.",
        )
    if "mode" in given:
        return {_known(given["mode"], lives.modes, "failures by"): law}
    own = _settings(given["modes"]).items()
    named = {_known(mode, lives.modes, "failures by"): its.lower() for mode, its in own}
    return dict.fromkeys(lives.modes, law) | named


def _known(name: str, names: dict[str, Lives], what: str, remedy: str = "") -> str:
    alike = (one for one in names if name_key(one) == name_key(name))
    if found := name if name in names else next(alike, None):
        return found
    remedy = f"{did_you_mean(name, names)} {remedy}".strip()
    raise InputError(f"this log has no {what} '{name}'.", remedy=remedy)


def _remedy(fits: Fits, mode: str | None) -> str:
    if bound := fits.scale_lower_bound:
        return f"The scale is above {bound:.6g} with 95% confidence: give the law with that."
    if fits.has_rate_bound:
        return (
            f"The rate is below {fits.rate_upper_bound:.4g} with 95% confidence: "
            "give that as the 'rate' of an exponential law."
        )
    if mode:
        return f"Give that mode another law, as in modes: {{{mode}: exponential}}."
    return "Use the exponential law, hold a parameter with 'fix', or give the parameters."
