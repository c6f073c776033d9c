"""Fits as plain text: for a terminal, and as lines to paste into a model file."""

import json
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from relhelpers.analyses.fitting.fits import Fits
from relhelpers.analyses.fitting.fitted_law import Fit, of_the_law
from relhelpers.inputs.time_units import unit_named
from relhelpers.lifetimes.law_table import LAWS
from relhelpers.models.records import Evidence
from relhelpers.show import fit_section
from relhelpers.show.page import Page
from relhelpers.show.prose import Phrase
from relhelpers.show.terminal import TerminalPage

if TYPE_CHECKING:  # `evaluate` starts sooner without the readers
    from relhelpers.models.failure_log import FailureLog

_PLAIN_NAME = re.compile(r"(?!(null|true|false|yes|no|on|off)$)[^\W\d]\w*([ -]\w+)*", re.IGNORECASE)


def fit_summary(log: "FailureLog", fitted: Mapping[str, Fits]) -> str:
    """Each component's section, and then the lines for a model file."""
    page = TerminalPage(time_unit=unit_of(log))
    for name, fits in fitted.items():
        page.text("{name}: {held}", name=name, held=holdings(page, [fits]))
        fit_section.component(page, fits, stress=log.stress[0])
    return "\n\n".join([*page.paragraphs, "For a model file:", model_lines(fitted, log.time_unit)])


def holdings(page: Page, every: list[Fits]) -> Phrase:
    """How many failures there are, and how many survivors or machines."""
    machines = sum(fits.recurrent.units for fits in every if fits.recurrent)
    return page.phrase(
        "{failures:event|events} on {machines:machine|machines}"
        if machines
        else "{failures:failure|failures} and {survivors:survivor|survivors}",
        failures=sum(fits.failures for fits in every),
        survivors=sum(fits.survivors for fits in every),
        machines=machines,
    )


def unit_of(log: "FailureLog") -> str:
    """A log's unit of time as a page takes it."""
    return unit_named(log.time_unit or "") or log.time_unit or ""


def model_lines(components: Mapping[str, Fits], time_unit: str | None) -> str:
    """The best law of each component, in YAML. Those of its modes follow as comments."""
    lines = [f"time_unit: {_quoted(unit_named(time_unit) or time_unit)}"] if time_unit else []
    lines.append("components:")
    for name, fits in components.items():
        if fits.chosen:
            aside = "  # the time to the first event" * bool(fits.recurrent)
            lines.append(f"  {_law_line(name, fits.chosen)}{aside}")
        elif fits.scale_lower_bound and "scale" in LAWS[law := fits.request.chosen[0]].keys:
            values = of_the_law(law, dict(fits.request.fix)) | {"scale": fits.scale_lower_bound}
            lines.append(f"  {_line(name, law, values)}  # a lower bound")
        elif fits.has_rate_bound:
            rate = {"rate": fits.rate_upper_bound}
            lines.append(f"  {_line(name, 'exponential', rate)}  # an upper bound")
        else:
            lines.append(f"  # {_quoted(name)}: no law was fitted")
        modes = ((mode, one.chosen) for mode, one in fits.modes.items())
        lines += [f"  # {_law_line(f'{name} by {mode}', fit)}" for mode, fit in modes if fit]
    return "\n".join(lines)


def evidence_lines(evidence: Evidence) -> list[str]:
    """How a model's tables were read, the laws that were fitted to them, and any decisions."""
    page = TerminalPage(time_unit=evidence.time_unit or "")
    for one in evidence.fitted:
        page.paragraphs.append(f"Fitted {_law_line(one.label, one.fit)}")
        said = [fit_section.extrapolation(page, one.fits.stress)] if one.fits.stress else []
        for words in said + fit_section.decisions(page, one.fits):
            page.text("{words}", words=words)
    return evidence.notes + page.paragraphs


def _law_line(name: str, fit: Fit) -> str:
    return _line(name, fit.law, of_the_law(fit.law, fit.parameters))


def _line(name: str, law: str, parameters: Mapping[str, float]) -> str:
    values = ", ".join(f"{key}: {_digits(value)}" for key, value in parameters.items())
    return f"{_quoted(name)}: {{law: {law}, {values}}}"


def _digits(value: float) -> str:
    """Six digits, in a form that is a number in every version of YAML."""
    return re.sub(r"^(-?\d)e", r"\1.0e", f"{value:.6g}")


def _quoted(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) else json.dumps(name, ensure_ascii=False)
