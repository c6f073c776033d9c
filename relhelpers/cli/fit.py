"""relhelpers fit: lifetime laws from a failure log, as a summary, as JSON or as a report."""

import argparse
import sys
import warnings
from pathlib import Path

from relhelpers.analyses.fitting.fits import fitted_laws
from relhelpers.analyses.fitting.log_fits import LogFits
from relhelpers.cli.evaluate import as_json
from relhelpers.cli.table_options import add_table_options, given_table_options
from relhelpers.errors import ModelWarning
from relhelpers.inputs.tables.failure_log import ROLES
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.text import read_bytes
from relhelpers.models.failure_log import read_log
from relhelpers.show.summaries.fits import fit_summary

# Each is also a parameter of the notebook.
_OPTIONS = ("law", "time_unit", "as_of", "failure_code", "decimal", "dates", "sheet", "ignore")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a failure log: CSV, TSV or XLSX")
    parser.add_argument("--law", type=str.lower, choices=fitted_laws(), help="fit this law alone")
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")
    parser.add_argument("--out", type=Path, metavar="DIR", help="also write a report there")
    parser.add_argument("--time-unit", metavar="UNIT", help="the unit of the results, such as hour")
    parser.add_argument("--as-of", metavar="DATE", help="when the log ends, if it has dates")
    group = add_table_options(parser, dates=True, roles="one of " + ", ".join(ROLES))
    group.add_argument("--failure-code", metavar="VALUE", help="the status that marks a failure")


def run(args: argparse.Namespace) -> int:
    data, options = read_bytes(args.file), given_table_options(args)
    log = read_log(args.file, data, options, args.time_unit)
    fitted = log.fit(args.law)
    # Made first, so that the intervals too are worked out before the notebook gets the fits.
    printed = as_json(fitted.json()) if args.json else f"\n{fit_summary(fitted)}"
    if args.out:
        _write_report(args, options, data, fitted)
    aside = sys.stderr if args.json else sys.stdout
    print(log.note, file=aside)
    print(printed)
    if args.out:
        print(f"\nWrote report.html, report.pdf and results.json in {args.out}", file=aside)
    return 0


def _write_report(
    args: argparse.Namespace, options: TableOptions, data: bytes, fitted: LogFits
) -> None:
    from relhelpers.reports.cases import find_template
    from relhelpers.reports.commands import rebuild_command
    from relhelpers.reports.publish import publish

    given = {name: value for name in _OPTIONS if (value := getattr(args, name))}
    folder = Path("reports/fits", args.file.stem)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # the notebook's are those just shown
        publish(
            find_template("fit"),
            {"file": args.file.name, **given, "columns": dict(options.columns)},
            args.out.expanduser(),
            command=rebuild_command("fit", args.file, **given, column=args.column, out=folder),
            inputs={args.file.name: data},
            objects={"given_fits": fitted},
        )
