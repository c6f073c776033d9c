"""relhelpers simulate: follow a mission, true switching, or a system with repair."""

import argparse
from contextlib import closing

from relhelpers.analyses.contract import Request
from relhelpers.analyses.simulated import simulation
from relhelpers.cli.evaluate import as_json
from relhelpers.cli.model_options import (
    add_model_options,
    add_run_options,
    given_horizon,
    given_model,
    given_runs,
    given_times,
)
from relhelpers.reports.all_cores import AllCores
from relhelpers.show.summaries.simulation import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    add_run_options(parser)
    parser.add_argument(
        "--to-failure",
        action="store_true",
        help="follow every run to its end, and add the mean life, its spread and the risk time",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")


def run(args: argparse.Namespace) -> int:
    times, (runs, seed) = given_times(args), given_runs(args)
    request = Request(tuple(times or ()), given_horizon(args), runs, seed)
    with closing(AllCores()) as cores:
        found = simulation(given_model(args), request, args.to_failure, cores.map)
    print(as_json(found.json()) if args.json else summary(found))
    return 0
