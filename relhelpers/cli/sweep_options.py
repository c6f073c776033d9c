"""The arguments shared by `sweep` and `solve`."""

import argparse
import shlex
from dataclasses import replace
from pathlib import Path

from relhelpers.cli.options import add_parameter_options, typed_values
from relhelpers.cli.table_options import add_table_options, given_table_options
from relhelpers.errors import InputError
from relhelpers.inputs.yaml_file import Node
from relhelpers.sweeps.plan import overridden
from relhelpers.sweeps.points import TableFile
from relhelpers.sweeps.request import Request, read_request
from relhelpers.sweeps.run import TIMEOUT, Running


def add_sweep_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "subject",
        metavar="WHAT",
        nargs="+",
        help="a case, a notebook, a model file, a sweep file, or Open-PSA files (.xml)",
    )
    parser.add_argument(
        "--top", metavar="GATE", help="the top gate, if Open-PSA files have several"
    )
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="NAME is a case's parameter, a model's path such as components.pump.rate, or a "
        "parameter or event of an Open-PSA file; VALUES "
        "is a list 1,2,5, or start:stop:step, or log:start:stop:count; several make a grid",
    )
    parser.add_argument(
        "--points", type=Path, metavar="FILE", help="a CSV or XLSX table with a row for each point"
    )
    add_parameter_options(parser)
    add_table_options(parser)
    group = parser.add_argument_group("where it runs")
    group.add_argument("--workers", metavar="N", help="processes to use (default: one a core)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    group.add_argument(
        "--timeout",
        default=TIMEOUT,
        metavar="SECONDS",
        help=f"stop a point that takes longer (default: {TIMEOUT:g})",
    )


def given_request(args: argparse.Namespace) -> Request:
    vary: dict[str, Node] = {}
    for text in args.vary:
        name, equals, values = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(
                f"--vary {shlex.quote(text)}: write NAME=VALUES, as in --vary strands=10:40:2."
            )
        if name in vary:
            raise InputError(f"--vary {name} is given twice. Join the values with a comma.")
        vary[name] = Node(values, f"--vary {name}")
    # A file of parameters may well hold the varied ones too; -p may not.
    typed = dict(args.parameters)
    fixed = {n: v for n, v in typed_values(args).items() if n in typed or n not in vary}
    request = read_request(args.subject)
    if args.top:
        if not isinstance(request.subject, tuple):
            raise InputError("--top is only for Open-PSA files. Leave it out.")
        fixed["top"] = args.top
    points = TableFile(args.points.expanduser(), given_table_options(args)) if args.points else None
    if not points and isinstance(request.points, TableFile):
        path, kept = request.points
        points = TableFile(path, kept.updated(given_table_options(args)))
    return overridden(request, vary=vary, parameters=fixed, points=points)


def given_running(args: argparse.Namespace) -> Running:
    running = Running.checked(args.workers, args.scheduler, args.timeout)
    return replace(running, say=lambda message: print(message, flush=True))
