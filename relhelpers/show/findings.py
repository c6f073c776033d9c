"""The words for all that the analyses found: a terminal summary, or a report's answer and body.

An analysis has one module in `sections/`, with up to three functions of a page and its result:
`section` writes on the page; `answer` may return a sentence for the top of the report; and the
first `main_figure` among the analyses is drawn under those sentences.
"""

from collections.abc import Iterator
from importlib import import_module
from types import ModuleType

from relhelpers.analyses.contract import Result
from relhelpers.analyses.findings import Findings
from relhelpers.analyses.offered import ANALYSES, Analysis
from relhelpers.show.page import Page, ReportPage
from relhelpers.show.terminal import TerminalPage


def summary(findings: Findings) -> str:
    """What `relhelpers evaluate` prints."""
    page = TerminalPage(findings)
    _write(page)
    return "\n\n".join([findings.system.name, *page.paragraphs])


def sections(findings: Findings) -> None:
    """Show the report's section on each analysis."""
    _write(ReportPage(findings))


def lead(findings: Findings) -> None:
    """Show the few sentences and the one figure for a reader who goes no further."""
    page, system = ReportPage(findings), findings.system
    written = list(_modules(findings))
    found = (each.answer(page, result) for each, result in written if hasattr(each, "answer"))
    if sentences := {f"sentence{at}": words for at, words in enumerate(found) if words}:
        page.text(
            "Here the system counts as failed once it falls below state {critical}, of {best}."
            * (system.subsets > 1),
            *(f"{{{name}}}" for name in sentences),
            "The model file raised {warnings:warning|warnings}, listed below."
            * bool(system.warnings),
            critical=system.critical_state,
            best=system.subsets,
            warnings=len(system.warnings),
            **sentences,
        )
    for module, result in written:
        if hasattr(module, "main_figure"):
            module.main_figure(page, result)
            break


def section_module(analysis: Analysis) -> ModuleType:
    """The module with an analysis's words, which is imported only now."""
    return import_module(f"relhelpers.show.sections.{analysis.section or analysis.name}")


def _modules(findings: Findings) -> Iterator[tuple[ModuleType, Result]]:
    for analysis in ANALYSES:
        if analysis.name in findings.results:
            yield section_module(analysis), findings.results[analysis.name]


def _write(page: Page) -> None:
    for module, result in _modules(page.findings):
        module.section(page, result)
    for name, reason in page.findings.refused.items():
        words = "**The section on {name} is left out.** {reason}"
        page.text(words, name=name.replace("_", " "), reason=reason)
