"""relhelpers build: run the cases' notebooks, and write their reports and an index."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from relhelpers.cli.options import add_inputs_option, add_parameter_options, typed_values
from relhelpers.errors import InputError, RunError
from relhelpers.reports.build import CHANGED_REPORTS, plan_build
from relhelpers.reports.record import carried_note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "cases", nargs="*", metavar="CASE", help="the cases to build (default: all)"
    )
    add_parameter_options(parser)
    add_inputs_option(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where to write (default: reports, or reports/custom if -p or -f changes a value)",
    )


def run(args: argparse.Namespace) -> int:
    build = plan_build(args.cases, typed_values(args), args.out, args.with_inputs)
    failures: list[Exception] = list(build.unreadable)
    for error in failures:
        print(f"error: {error}", file=sys.stderr)
    if not build.reports:
        return 2
    print(f"Building {', '.join(report.case.name for report in build.reports)}", flush=True)
    built, out = 0, build.folder
    with closing(build.run()) as outcomes:
        for done, (report, failure) in enumerate(outcomes, 1):
            progress = f"[{done}/{len(build.reports)}] {report.case.name}"
            if failure:
                print(f"{progress}: failed", flush=True)
                subject = "" if isinstance(failure, RunError) else f"{report.case.name}: "
                print(f"error: {subject}{failure}", file=sys.stderr)
                failures.append(failure)
            else:
                built += 1
                print(f"{progress}: {report.folder / 'report.html'}, report.pdf", flush=True)
                if note := carried_note(report.folder, args.with_inputs):
                    print(f"  {note}", flush=True)
    if built:
        if out == CHANGED_REPORTS and not args.out:
            print(f"Parameters were changed, so this went to {out}. Choose a folder with --out.")
        print(f"Built {built} of {built + len(failures)}. Open {out / 'index.html'}")
    if not failures:
        return 0
    return 2 if all(isinstance(failure, InputError) for failure in failures) else 1
