"""relhelpers evaluate: a model's answers, as a summary or as JSON."""

import argparse
import json
from typing import Any

from relhelpers.cli.model_options import add_model_options, given_horizon, given_model, given_times
from relhelpers.outputs import plain
from relhelpers.show.summaries.model import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")
    parser.add_argument("--importance", action="store_true", help="add which parts matter most")


def run(args: argparse.Namespace) -> int:
    times, horizon = given_times(args), given_horizon(args)
    answers = given_model(args).evaluate(times, args.importance, horizon)
    print(as_json(answers) if args.json else summary(answers))
    return 0


def as_json(answers: dict[str, Any]) -> str:
    """One key to a line."""
    lines = (f' "{key}": {json.dumps(plain(value, finite=True))}' for key, value in answers.items())
    return "{\n" + ",\n".join(lines) + "\n}"
