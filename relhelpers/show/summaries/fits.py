"""Fits as plain text: for a terminal, and as lines to paste into a model file."""

import json
import re
from collections.abc import Mapping

from relhelpers.analyses.fitting.fits import Fit, Fits
from relhelpers.analyses.fitting.log_fits import LogFits
from relhelpers.inputs.time_units import plural, unit_named
from relhelpers.models.records import Evidence
from relhelpers.show.terminal import text_table

_PLAIN_NAME = re.compile(r"(?!(null|true|false|yes|no|on|off)$)[^\W\d]\w*([ -]\w+)*", re.IGNORECASE)


def fit_summary(fitted: LogFits) -> str:
    """Each component's laws with their intervals, and then the lines for a model file."""
    unit = fitted.time_unit
    sections = ["\n".join(_component(name, fits, unit)) for name, fits in fitted.items()]
    return "\n\n".join([*sections, "For a model file:", model_lines(fitted, unit)])


def model_lines(components: Mapping[str, Fits], time_unit: str | None) -> str:
    """The best law of each component, in YAML."""
    lines = [f"time_unit: {_quoted(unit_named(time_unit) or time_unit)}"] if time_unit else []
    lines.append("components:")
    for name, fits in components.items():
        if fits.best:
            lines.append(f"  {_law_line(name, fits.best)}")
        elif not fits.failures and fits.lives.total_time:
            law = f"{{law: exponential, rate: {_digits(fits.rate_upper_bound)}}}"
            lines.append(f"  {_quoted(name)}: {law}  # an upper bound")
        else:
            lines.append(f"  # {_quoted(name)}: no law was fitted")
    return "\n".join(lines)


def evidence_lines(evidence: Evidence) -> list[str]:
    """How a model's tables were read, and the laws that were fitted to them."""
    return evidence.notes + [
        f"Fitted {_law_line(name, fit)}" + f" in {state}" * bool(state)
        for name, state, fit in evidence.fitted
    ]


def by_reason(fits: Fits) -> dict[str, list[str]]:
    """The laws that were not fitted."""
    pairs = fits.not_fitted.items()
    return {reason: [law for law, own in pairs if own == reason] for _, reason in pairs}


def _law_line(name: str, fit: Fit) -> str:
    values = ", ".join(f"{key}: {_digits(value)}" for key, value in fit.parameters.items())
    return f"{_quoted(name)}: {{law: {fit.law}, {values}}}"


def _component(name: str, fits: Fits, time_unit: str | None) -> list[str]:
    lines = [f"{name}: {_some(fits.failures, 'failure')}, {_some(fits.survivors, 'survivor')}"]
    rows = [("Law", "AIC", "Parameter", "Estimate", "95% from", "to")]
    for law, fit in fits.items():
        for at, (key, value) in enumerate(fit.parameters.items()):
            low, high = (f"{end:.4g}" for end in fit.intervals[key])
            ranked = ("", "") if at else (law, f"{fit.aic:.2f}")
            rows.append((*ranked, key, f"{value:.6g}", low, high))
    if fits:
        lines.append(text_table(rows))
    if fits.rivals:
        lines.append(f"Within 2 of the best AIC, and about as good: {', '.join(fits.rivals)}.")
    for reason, laws in by_reason(fits).items():
        lines.append(f"Not fitted, as {reason}: {', '.join(laws)}.")
    if not fits.failures and fits.lives.total_time:
        span = f"{fits.lives.total_time:.6g} {plural(time_unit or 'units of time')}"
        lines.append(
            f"With no failure in {span}, the 95% upper bound on a constant rate is "
            f"{fits.rate_upper_bound:.6g}."
        )
    return lines


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _digits(value: float) -> str:
    """Six digits, in a form that is a number in every version of YAML."""
    return re.sub(r"^(-?\d)e", r"\1.0e", f"{value:.6g}")


def _quoted(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) else json.dumps(name, ensure_ascii=False)
