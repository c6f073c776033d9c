"""Build cases' reports into one folder, with its index."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError
from relhelpers.reports.cases import Case, case_names, find_case, unknown_parameter
from relhelpers.reports.commands import rebuild_command
from relhelpers.reports.pages import write_index
from relhelpers.reports.publish import Report, publish_all
from relhelpers.reports.replacing import INDEX_FILES, Writer, check_replaceable

REPORTS = Path("reports")
CHANGED_REPORTS = REPORTS / "custom"  # so that the papers' own stay as they are


@dataclass(frozen=True)
class Build:
    """The reports that were asked for. All that can be refused has been."""

    folder: Path
    reports: list[Report]
    unreadable: list[InputError]  # when all cases are built, one of these stops no other

    def run(self) -> Generator[tuple[Report, Exception | None]]:
        """Yields each report as it ends, with its failure if it had one."""
        has_built = False
        try:
            with closing(publish_all(self.reports)) as outcomes:
                for report, failure in outcomes:
                    has_built |= not failure
                    yield report, failure
        finally:
            if has_built:  # also when interrupted, so that the index agrees with the reports
                write_index(self.folder)


def plan_build(
    names: Sequence[str], given: Mapping[str, Any], out: Path | None, with_inputs: bool = True
) -> Build:
    """The build of these cases, or of all. A value goes to each case that has its parameter."""
    cases, unreadable = _cases(names)
    for name, value in given.items():
        if cases and not any(name in case.parameters for case in cases):
            raise unknown_parameter(name, value, cases)
    changes = [
        case.changed(case.check({name: given[name] for name in given if name in case.parameters}))
        for case in cases
    ]
    folder = out.expanduser() if out else CHANGED_REPORTS if any(changes) else REPORTS
    check_replaceable(folder, INDEX_FILES, Writer("build"))
    reports = [
        Report(
            case,
            values,
            folder / case.name,
            rebuild_command("build", case.name, p=values),
            with_inputs=with_inputs,
        )
        for case, values in zip(cases, changes, strict=True)
    ]
    for report in reports:
        report.check_folder()
    return Build(folder, reports, unreadable)


def _cases(names: Sequence[str]) -> tuple[list[Case], list[InputError]]:
    cases: dict[str, Case] = {}
    unreadable = []
    for name in names or case_names():
        try:
            case = find_case(name)
            if case.is_template:
                raise InputError(
                    f"'{name}' is the template of another command, not a case. "
                    "'relhelpers list' shows the cases."
                )
            cases[case.name] = case
        except InputError as error:
            if names:
                raise
            unreadable.append(error)
    return list(cases.values()), unreadable
