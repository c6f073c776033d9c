"""relhelpers list: show the cases and their parameters."""

import argparse
import sys

from relhelpers.errors import InputError
from relhelpers.inputs.parameters import as_typed
from relhelpers.reports.cases import Case, case_names, find_case

_WIDEST = 34  # a matrix should not push every other line's meaning off the screen


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", metavar="CASE", help="the cases to show (default: all)")


def run(args: argparse.Namespace) -> int:
    status = 0
    for name in args.cases or case_names():
        try:
            print(_description(find_case(name)))
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            status = 2
    return status


def _description(case: Case) -> str:
    settings = {
        f"{name} = {as_typed(case.values.get(name, parameter.default))}": parameter.meaning
        for name, parameter in case.parameters.items()
    }
    width = max((len(setting) for setting in settings if len(setting) <= _WIDEST), default=0)
    lines = [f"{case.name}: {case.title}"]
    for setting, meaning in settings.items():
        if len(setting) > width:
            lines.append(f"  {setting}")
            setting = ""
        if setting or meaning:
            lines.append(f"  {setting:{width}}  {meaning}".rstrip())
    return "\n".join(lines) + "\n"
