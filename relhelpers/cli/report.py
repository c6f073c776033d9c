"""relhelpers report: the study of a model file, as HTML, PDF and JSON."""

import argparse
from pathlib import Path

from relhelpers.cli.model_options import (
    add_analysis_flags,
    add_model_options,
    add_run_options,
    given_analyses,
    given_horizon,
    given_runs,
    given_times,
)
from relhelpers.cli.options import add_inputs_option, add_parameter_options, typed_values
from relhelpers.inputs.yaml_file import Node, parse_value
from relhelpers.reports.publish import getting_ready
from relhelpers.reports.record import carried_note

_USED = ("relhelpers.show.model", "relhelpers.analyses.simulated", "scipy.special")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    add_run_options(parser)
    add_parameter_options(parser)
    add_analysis_flags(parser, "report")
    add_inputs_option(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="the folder to write to (default: reports/models/<the file's name>)",
    )


def run(args: argparse.Namespace) -> int:
    times, horizon, (runs, seed) = given_times(args), given_horizon(args), given_runs(args)
    settings = {"times": tuple(times or ()), "horizon": horizon, "runs": runs, "seed": seed}
    paths, settings = list(map(Path, args.model)), {"top": args.top, **settings}
    changes = {
        path: (value if isinstance(value, Node) else parse_value(value, f"-p {path}")).data()
        for path, value in typed_values(args).items()
    }
    with getting_ready(*_USED):
        from relhelpers.reports.model_report import publish_model  # while those are imported

        analyses = given_analyses(args)
        folder = publish_model(paths, args.out, settings, analyses, changes, args.with_inputs)
    print(f"Wrote report.html, report.pdf and results.json in {folder}")
    print(carried_note(folder, args.with_inputs))
    return 0
