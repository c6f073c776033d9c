"""The section on repair, from the functions that still take dictionaries."""

from typing import Any

from relhelpers.show.page import Chance, Exact


def main_figure(page: Any, found: Any) -> None:
    from relhelpers.show.sections.model_repair import repair_answer

    repair_answer(page.system, page.system.evaluate(page.findings.request.times))


def section(page: Any, found: Any) -> None:
    from relhelpers.show.summaries.repair import long_run_rows, remarks

    answers = (
        page.system.evaluate(page.findings.request.times) if page.full else page.findings.json()
    )
    if page.full:
        from relhelpers.show.sections.model_repair import repair

        repair(page.system, answers)
        return
    steady = Chance(answers["steady_availability"], answers["steady_unavailability"])
    page.facts([("Steady availability", steady), *long_run_rows(answers)], "")
    page.paragraphs[-1] = "With repair:\n" + page.paragraphs[-1]
    down = answers["unavailability"]
    columns = {
        page.timed("Time"): map(Exact, answers["times"]),
        "Availability": map(Chance, answers["availability"], down),
        "Unavailability": down,
        "Expected failures": answers["expected_failures"],
    }
    page.table(zip(*columns.values(), strict=True), "", list(columns))
    if answers.get("causes") and answers["steady_unavailability"]:
        rows = [
            (r["component"], r["downtime_share"], r["failure_share"]) for r in answers["causes"]
        ]
        page.table(
            rows, "", ["Cause", "Share of downtime saved if perfect", "Share of failures"], 15
        )
    for remark in [*remarks(answers), "All that follows is without repair."]:
        page.text("{remark}", remark=remark)
