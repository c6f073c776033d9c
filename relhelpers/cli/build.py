"""relhelpers build: run the cases' notebooks, and write their reports and an index."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from relhelpers.cli.options import add_parameter_options, given_values
from relhelpers.errors import InputError
from relhelpers.reports.cases import Case, case_names, find_case
from relhelpers.reports.computing import CellError
from relhelpers.reports.earlier_report import check_index
from relhelpers.reports.pages import write_index
from relhelpers.reports.publish import Report, publish_all, rebuild_command

REPORTS = Path("reports")
CHANGED_REPORTS = REPORTS / "custom"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "cases", nargs="*", metavar="CASE", help="the cases to build (default: all)"
    )
    add_parameter_options(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where to write (default: reports, or reports/custom if -p or -f changes a value)",
    )


def run(args: argparse.Namespace) -> int:
    cases, failures = _cases(args.cases)
    if not cases:
        return 2
    given = given_values(args, cases)
    commands = {case.name: rebuild_command(case, given[case.name]) for case in cases}
    changed = any("-p" in command for command in commands.values())
    out = args.out.expanduser() if args.out else CHANGED_REPORTS if changed else REPORTS
    check_index(out)
    reports = [
        Report(case, given[case.name], out / case.name, commands[case.name]) for case in cases
    ]
    print(f"Building {', '.join(case.name for case in cases)}", flush=True)
    built = 0
    try:
        with closing(publish_all(reports)) as outcomes:
            for done, (report, failure) in enumerate(outcomes, 1):
                progress = f"[{done}/{len(reports)}] {report.case.name}"
                if failure:
                    print(f"{progress}: failed", flush=True)
                    subject = "" if isinstance(failure, CellError) else f"{report.case.name}: "
                    print(f"error: {subject}{failure}", file=sys.stderr)
                    failures.append(failure)
                else:
                    built += 1
                    print(f"{progress}: {report.folder / 'report.html'}, report.pdf", flush=True)
    finally:
        if built:  # also when interrupted, so that the index agrees with the reports
            write_index(out)
    if built:
        if changed and not args.out:
            print(f"Parameters were changed, so this went to {out}. Choose a folder with --out.")
        print(f"Built {built} of {built + len(failures)}. Open {out / 'index.html'}")
    if not failures:
        return 0
    return 2 if all(isinstance(failure, InputError) for failure in failures) else 1


def _cases(names: list[str]) -> tuple[list[Case], list[Exception]]:
    """The cases asked for. When that is all of them, one that cannot be read stops no other."""
    cases: dict[str, Case] = {}
    failures: list[Exception] = []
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
            print(f"error: {error}", file=sys.stderr)
            failures.append(error)
    return list(cases.values()), failures
