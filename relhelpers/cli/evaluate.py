"""relhelpers evaluate: a model's answers, as a summary or as JSON."""

import argparse
import json
from typing import Any

from relhelpers.cli.model_options import (
    add_analysis_flags,
    add_model_options,
    add_run_options,
    given_analyses,
    given_horizon,
    given_model,
    given_runs,
    given_times,
)
from relhelpers.outputs import plain
from relhelpers.show.findings import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    add_run_options(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")
    add_analysis_flags(parser, "evaluate")


def run(args: argparse.Namespace) -> int:
    times, horizon, options = given_times(args), given_horizon(args), given_analyses(args)
    runs, seed = given_runs(args)
    findings = given_model(args).analyse(times, horizon=horizon, runs=runs, seed=seed, **options)
    print(as_json(findings.json()) if args.json else summary(findings))
    return 0


def as_json(answers: dict[str, Any]) -> str:
    """One key to a line."""
    lines = (f' "{key}": {json.dumps(plain(value, finite=True))}' for key, value in answers.items())
    return "{\n" + ",\n".join(lines) + "\n}"
