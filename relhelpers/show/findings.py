"""The words for all that the analyses found: a terminal summary, or a report's answer and body.

An analysis has one module in `sections/`, with up to three functions of a page and its result:
`section` writes on the page; `answer` may return a sentence for the top of the report; and the
first `main_figure` among the analyses is drawn under those sentences.
"""

from collections.abc import Mapping
from importlib import import_module
from types import ModuleType

from relhelpers.analyses.contract import Result
from relhelpers.analyses.findings import Findings
from relhelpers.analyses.offered import ANALYSES, Analysis
from relhelpers.show.page import Page, ReportPage
from relhelpers.show.terminal import TerminalPage

# The answer's paragraphs: the verdict; then the causes and remedies; then how far to trust it.
_PARAGRAPHS = {"cut_sets": 1, "ranking": 1, "optimum": 1, "comparison": 2}


def summary(findings: Findings) -> str:
    """What `relhelpers evaluate` prints."""
    page = TerminalPage(findings)
    _write(page, _modules(findings))
    return "\n\n".join([findings.system.name, *page.paragraphs])


def sections(findings: Findings) -> None:
    """Show the report's section on each analysis, and then their tables for reference."""
    page, written = ReportPage(findings, defers=True), _modules(findings)
    names = list(written)
    if {"life", "ranking"} <= set(names):  # what to improve comes before the curves
        names.remove("ranking")
        names.insert(names.index("life"), "ranking")
    _write(page, {name: written[name] for name in names})
    if page.deferred:
        page.heading("For reference")
    for heading, parts in list(page.deferred.items()):
        if len(page.deferred) > 1:
            page.heading(heading, level=3)
        for write in parts:
            write()


def lead(findings: Findings) -> None:
    """Show the few sentences and the one figure for a reader who goes no further."""
    page, system = ReportPage(findings), findings.system
    written = _modules(findings)
    sentences = {
        name: words
        for name, (module, result) in written.items()
        if hasattr(module, "answer") and (words := module.answer(page, result))
    }
    paragraphs = [
        " ".join(f"{{{name}}}" for name in sentences if _PARAGRAPHS.get(name, 0) == at)
        for at in range(3)
    ]
    if sentences:
        page.text(
            "Here the system counts as failed once it falls below state {critical}, of {best}."
            * (system.subsets > 1),
            paragraphs[0],
            *(f"\n\n{paragraph}" for paragraph in paragraphs[1:] if paragraph),
            "The model file raised {warnings:warning|warnings}, listed below."
            * bool(system.warnings),
            critical=system.critical_state,
            best=system.subsets,
            warnings=len(system.warnings),
            **sentences,
        )
    for module, result in written.values():
        if hasattr(module, "main_figure"):
            module.main_figure(page, result)
            break


def section_module(analysis: Analysis) -> ModuleType:
    """The module with an analysis's words, which is imported only now."""
    return import_module(f"relhelpers.show.sections.{analysis.section or analysis.name}")


def _modules(findings: Findings) -> dict[str, tuple[ModuleType, Result]]:
    return {
        analysis.name: (section_module(analysis), findings.results[analysis.name])
        for analysis in ANALYSES
        if analysis.name in findings.results
    }


def _write(page: Page, written: Mapping[str, tuple[ModuleType, Result]]) -> None:
    unrepaired = next((name for name in written if name in ("life", "ranking")), None)
    for name, (module, result) in written.items():
        if name == unrepaired and page.system.has_repair:
            without = "without tests or repair" if page.system.proof_tests else "without repair"
            ending = ": it is the life of a system left to itself." if page.full else "."
            page.text(f"**All that follows is {without}**{ending}")
        module.section(page, result)
    for name, reason in page.findings.refused.items():
        words = "**The section on {name} is left out.** {reason}"
        page.text(words, name=name.replace("_", " "), reason=reason)
