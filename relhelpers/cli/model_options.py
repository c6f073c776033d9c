"""The arguments shared by the commands that take a model file."""

import argparse
import sys
from typing import Any

from relhelpers.analyses.contract import Use
from relhelpers.analyses.offered import ANALYSES
from relhelpers.inputs.fields import NON_NEGATIVE, POSITIVE, Number
from relhelpers.inputs.yaml_file import Node
from relhelpers.models.loading import load_model
from relhelpers.models.model import Model


def add_model_options(parser: argparse.ArgumentParser, horizon: bool = True) -> None:
    parser.add_argument(
        "model",
        metavar="MODEL",
        nargs="+",
        help="a model file in YAML or JSON, or Open-PSA files (.xml) that make one fault tree; "
        "'relhelpers init .' gives examples",
    )
    parser.add_argument(
        "--top", metavar="GATE", help="the top gate, if Open-PSA files have several"
    )
    parser.add_argument(
        "--times",
        nargs="+",
        action="extend",
        metavar="T",
        help="the times at which to give R(t), in the file's unit (default: typical ones)",
    )
    if horizon:
        parser.add_argument(
            "--horizon",
            metavar="T",
            help="the period of the mean unavailability (default with proof tests: ten tests), "
            "and of the time in each operation state (default: the latest of the times)",
        )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--runs", metavar="N", help="runs to simulate (default: as many as take a few seconds)"
    )
    parser.add_argument("--seed", metavar="S", default="0", help="the random seed (default: 0)")


def add_analysis_flags(parser: argparse.ArgumentParser, use: Use) -> None:
    """A flag for each optional analysis. A report has them all, and needs one only for a count."""
    for analysis in ANALYSES:
        if not analysis.flag or use not in analysis.uses:
            continue
        flag, words = _flag(analysis.name), analysis.flag.replace("%", "%%")
        if analysis.default is not None:
            words += f" (N is {analysis.default} by default)"
            parser.add_argument(flag, nargs="?", const=True, metavar="N", help=words)
        else:
            words = argparse.SUPPRESS if use == "report" else words
            parser.add_argument(flag, action="store_true", default=None, help=words)


def given_analyses(args: argparse.Namespace) -> dict[str, Any]:
    """The optional analyses that were asked for, each with True or its count."""
    given = {each.name: getattr(args, each.name, None) for each in ANALYSES if each.flag}
    return {
        name: value is True or _whole(value, _flag(name), "the count", 0)
        for name, value in given.items()
        if value is not None
    }


def given_model(args: argparse.Namespace) -> Model:
    """The model, after telling the user how its tables were read."""
    model = load_model(args.model, top=args.top)
    if model.evidence.notes or model.evidence.fitted:  # few models need what fits laws
        from relhelpers.show.summaries.fits import evidence_lines

        print(*evidence_lines(model.evidence), sep="\n", file=sys.stderr)
    return model


def given_runs(args: argparse.Namespace) -> tuple[int | None, int]:
    """The runs, if they were given, and the seed."""
    runs = None if args.runs is None else _whole(args.runs, "--runs", "the runs", 2)
    return runs, _whole(args.seed, "--seed", "the seed", 0)


def given_times(args: argparse.Namespace) -> list[float] | None:
    times = [NON_NEGATIVE.read(Node(text, "--times"), "each time") for text in args.times or ()]
    return times or None


def given_horizon(args: argparse.Namespace) -> float | None:
    if args.horizon is None:
        return None
    return POSITIVE.read(Node(args.horizon, "--horizon"), "the horizon")


def _whole(text: str, flag: str, what: str, least: int) -> int:
    field = Number(f"a whole number from {least} to 1e15", least, 1e15, whole=True)
    return int(field.read(Node(text, flag), what))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
