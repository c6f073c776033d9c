"""relhelpers report: the study of a model file, as HTML, PDF and JSON."""

import argparse
from pathlib import Path

from relhelpers.cli.model_options import (
    add_model_options,
    add_run_options,
    given_horizon,
    given_runs,
    given_times,
)
from relhelpers.cli.report_folder import report_folder, shown_path
from relhelpers.inputs.text import read_bytes
from relhelpers.models.loading import read_model
from relhelpers.models.simulation import check_simulation
from relhelpers.reports.cases import find_template
from relhelpers.reports.publish import publish


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    add_run_options(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="the folder to write to (default: reports/models/<the file's name>)",
    )


def run(args: argparse.Namespace) -> int:
    path = Path(args.model)
    folder = report_folder(path, args.out)
    times, horizon, (runs, seed) = given_times(args), given_horizon(args), given_runs(args)
    # A bad model is refused here, before any notebook starts.
    document = read_model(path)
    model = document.build()
    name, tables = document.records.laid_out(path)
    if model.mission:
        check_simulation(model, times or model.typical_times()[:1], runs)
    else:
        model.lifetime()
    command = ["relhelpers", "report", shown_path(path)]
    command += ["--times", *map(_as_typed, times)] if times else []
    command += ["--horizon", _as_typed(horizon)] if horizon else []
    command += ["--runs", str(runs)] if runs else []
    command += ["--seed", str(seed)] if seed else []
    values = {"model": name, "times": times, "horizon": horizon, "runs": runs, "seed": seed}
    publish(
        find_template("system").entitled(model.name),
        {key: value for key, value in values.items() if value},
        folder,
        command=command,
        inputs={**tables, name: read_bytes(path)},
    )
    print(f"Wrote report.html, report.pdf and results.json in {folder}")
    return 0


def _as_typed(time: float) -> str:
    return str(time).removesuffix(".0")
