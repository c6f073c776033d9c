"""relhelpers sweep: run a case or a model at many points, and write a table and a report."""

import argparse
import sys
from contextlib import nullcontext
from pathlib import Path

from relhelpers.cli.options import add_inputs_option
from relhelpers.cli.sweep_options import add_sweep_options, given_request, given_running
from relhelpers.cli.table_options import given_table_options
from relhelpers.reports.commands import rebuild_command, shown_path
from relhelpers.reports.publish import getting_ready
from relhelpers.sweeps.plan import make_plan
from relhelpers.sweeps.points import table_flags
from relhelpers.sweeps.run import counted, failures, swept


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_sweep_options(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: reports/sweeps/<name>)"
    )
    parser.add_argument("--no-report", action="store_true", help="skip the sweep's report")
    parser.add_argument(
        "--each-report", action="store_true", help="also build every point's full report"
    )
    add_inputs_option(parser)


def run(args: argparse.Namespace) -> int:
    request, running = given_request(args), given_running(args)
    plan = make_plan(request)
    out = args.out.expanduser() if args.out else Path("reports", "sweeps", request.name)
    size = plan.points.size
    if plan.note:
        running.say(plan.note)
    running.say(f"Sweeping {plan.subject.name} at {counted(size)}")
    reports = not args.no_report, args.each_report, args.with_inputs
    try:
        ready = (
            nullcontext()
            if args.no_report
            else getting_ready("pandas", "relhelpers.show.sections.sweep_report")
        )
        with ready, swept(plan, out, running, _command(args), *reports) as end:
            print(failures(plan, end) if end.failed else f"{counted(size)} done; 0 failed.")
    except KeyboardInterrupt:
        print("The points that are done are kept. The same command resumes.", file=sys.stderr)
        raise
    has_results = end.failed < size
    written = ["results.csv"]
    written += ["report.html", "report.pdf"] if has_results and not args.no_report else []
    written += ["points/"] if has_results and args.each_report else []
    print(f"Wrote {', '.join(written)} in {out}")
    return 0 if has_results else 1


def _command(args: argparse.Namespace) -> list[str]:
    """The words that decide the results, which the report shows."""
    words = rebuild_command(
        "sweep",
        Path(args.subject[0]),
        top=args.top,
        points=args.points,
        **table_flags(given_table_options(args)),
        vary=args.vary,
        f=list(map(Path, args.parameter_files)),
        p=dict(args.parameters),
        each_report=args.each_report,
    )
    return [*words[:3], *(shown_path(Path(name)) for name in args.subject[1:]), *words[3:]]
