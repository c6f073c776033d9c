"""relhelpers fit: lifetime laws from a failure log, as a summary, as JSON or as a report."""

import argparse
import sys
import warnings
from pathlib import Path

from relhelpers.analyses.fitting.log_fits import LogFits
from relhelpers.analyses.fitting.request import RELATIONS, FitRequest, fitted_laws
from relhelpers.cli.evaluate import as_json
from relhelpers.cli.options import add_inputs_option
from relhelpers.cli.table_options import add_table_options, given_table_options
from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.tables.failure_log import ROLES
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.text import read_bytes
from relhelpers.models.failure_log import read_log
from relhelpers.show.summaries.fits import fit_summary

# Each is also a parameter of the notebook.
_OF_THE_TABLE = ("time_unit", "as_of", "failure_code", "decimal", "dates", "sheet", "ignore")
_OPTIONS = ("law", *_OF_THE_TABLE, "relation", "use", "forecast", "costs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a failure log: CSV, TSV or XLSX")
    parser.add_argument("--law", type=str.lower, choices=fitted_laws(), help="fit this law alone")
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")
    parser.add_argument("--out", type=Path, metavar="DIR", help="also write a report there")
    add_inputs_option(parser)
    parser.add_argument("--time-unit", metavar="UNIT", help="the unit of the results, such as hour")
    parser.add_argument("--as-of", metavar="DATE", help="when the log ends, if it has dates")
    group = parser.add_argument_group("what is known, and what to decide")
    group.add_argument(
        "--fix",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="hold a parameter, as in shape=2 (repeatable)",
    )
    meaning = "how life depends on the role 'stress'; arrhenius takes °C"
    group.add_argument("--relation", type=str.lower, choices=list(RELATIONS), help=meaning)
    group.add_argument("--use", type=float, metavar="VALUE", help="the stress in service")
    meaning = "count the survivors' failures in the next T"
    group.add_argument("--forecast", type=float, metavar="T", help=meaning)
    meaning = "find the best age of replacement at these two costs"
    group.add_argument("--costs", type=float, nargs=2, metavar=("PLANNED", "FAILURE"), help=meaning)
    group = add_table_options(parser, dates=True, roles="one of " + ", ".join(ROLES))
    group.add_argument("--failure-code", metavar="VALUE", help="the status that marks a failure")


def run(args: argparse.Namespace) -> int:
    request = FitRequest.of(args.law, vars(args) | {"fix": _fixed(args.fix)}, as_flags=True)
    data, options = read_bytes(args.file), given_table_options(args)
    log = read_log(args.file, data, options, args.time_unit)
    fitted = log.fitted(request)
    # Made first, so that the intervals too are worked out before the notebook gets the fits.
    printed = as_json(fitted.json()) if args.json else f"\n{fit_summary(log, fitted)}"
    if args.out:
        _write_report(args, options, data, fitted)
    aside = sys.stderr if args.json else sys.stdout
    print(log.note, file=aside)
    print(printed)
    if args.out:
        from relhelpers.reports.record import carried_note

        print(f"\nWrote report.html, report.pdf and results.json in {args.out}", file=aside)
        print(carried_note(args.out.expanduser(), args.with_inputs), file=aside)
    return 0


def _fixed(texts: list[str]) -> dict[str, float]:
    fixed: dict[str, float] = {}
    for text in texts:
        name, _, value = (part.strip().lower() for part in text.partition("="))
        try:
            number = float(value)
        except ValueError:
            remedy = "Write NAME=VALUE with a decimal point, as in --fix shape=1.5."
            raise InputError(f"--fix {text} gives no number.", remedy=remedy) from None
        if fixed.setdefault(name, number) != number:
            raise InputError(f"--fix gives '{name}' twice.", remedy="Keep one.")
    return fixed


def _write_report(
    args: argparse.Namespace, options: TableOptions, data: bytes, fitted: LogFits
) -> None:
    from relhelpers.reports.cases import find_template, packaged, read_case
    from relhelpers.reports.commands import rebuild_command
    from relhelpers.reports.publish import publish

    given = {name: x for name in _OPTIONS if (x := getattr(args, name)) not in (None, "", [])}
    mappings = {"columns": dict(options.columns), "fix": _fixed(args.fix)}
    values = {"file": args.file.name, **given, **{name: x for name, x in mappings.items() if x}}
    template = find_template("fit")
    if unknown := sorted(values.keys() - template.values.keys()):
        template = read_case(packaged("notebooks") / "fit.ipynb")
        message = f"notebooks/fit.ipynb has no parameter '{unknown[0]}', so the report is built "
        warnings.warn(message + "from the one in the package.", ModelWarning, stacklevel=1)
    flags = given | {"column": args.column, "fix": args.fix, "costs": tuple(args.costs or ())}
    folder = Path("reports/fits", args.file.stem)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # the notebook's are those just shown
        publish(
            template,
            values,
            args.out.expanduser(),
            command=rebuild_command("fit", args.file, **flags, out=folder),
            inputs={args.file.name: data},
            with_inputs=args.with_inputs,
            objects={"given_fits": fitted},
        )
