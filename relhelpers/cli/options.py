"""The options that the commands which run a notebook share."""

import argparse
from typing import Any

from relhelpers.errors import InputError
from relhelpers.inputs.parameters import read_parameter_file


def add_parameter_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; wins over -f",
    )
    parser.add_argument(
        "-f",
        dest="parameter_files",
        action="append",
        default=[],
        metavar="FILE",
        help="set parameters from a YAML or JSON file",
    )


def add_inputs_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-inputs",
        dest="with_inputs",
        action="store_false",
        help="put only the digests of the models and tables into the report, not their contents",
    )


def typed_values(args: argparse.Namespace) -> dict[str, Any]:
    """The values of -f and -p, not yet checked."""
    given: dict[str, Any] = {}
    for file in args.parameter_files:
        if not (values := read_parameter_file(file)):  # a failed export would pass for a variant
            raise InputError(f"{file} sets no parameter. Write each as 'name: value'.")
        given |= values
    typed: dict[str, str] = {}
    for name, value in args.parameters:
        if typed.setdefault(name, value) != value:
            raise InputError(f"-p {name} is given twice, as {typed[name]} and {value}. Keep one.")
    return given | typed
