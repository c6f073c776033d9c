"""Find the command, run it, and turn a refusal into a message and an exit status."""

import io
import os
import sys
import warnings
from argparse import RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib import import_module

from relhelpers import __version__
from relhelpers.cli.hints import advised
from relhelpers.cli.parser import Parser
from relhelpers.cli.progress import progress_shown
from relhelpers.errors import InputError, did_you_mean

# Each is a module of this package. Only the one asked for is imported, to start quickly.
COMMANDS = {
    "build": "build the case studies' reports",
    "list": "show the cases and their parameters",
    "init": "copy the notebooks and example files out for editing",
    "evaluate": "print the reliability of the system in a model file",
    "report": "build a report on the system in a model file",
    "sweep": "run a case or a model over many parameter values",
    "solve": "find the first parameter value that meets a target",
    "simulate": "follow a mission, true switching, or a system with repair",
    "fit": "fit lifetime laws to a failure log",
    "export": "write a model as an Open-PSA fault tree",
    "verify": "compute a report's results again from the inputs that it carries",
}
# Those that name a file run in a folder made by `init`.
EXAMPLES = {
    "build": "elevator -p strands 30 --out stronger",
    "list": "elevator",
    "init": ".",
    "evaluate": "params/models/pump_station.yaml --times 1000 8760 --importance",
    "report": "params/models/pump_station.yaml",
    "sweep": "params/models/elevator.yaml --vary components.strand.shape=1:3:0.5",
    "solve": 'elevator --vary strands=5:100:1 --target "mean>=5"',
    "simulate": "params/models/survey_drone.yaml",
    "fit": "params/data/failures.csv --as-of 2025-12-31",
    "export": "params/models/cooling_water.yaml --to open-psa --out cooling_water.xml",
    "verify": "reports/elevator",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a run failed, 2 input refused, 130 interrupted."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets UTF-8, even on Windows. A terminal may lack a name's letters.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        with warnings.catch_warnings(), progress_shown():
            warnings.showwarning = _show_warning
            return _run(arguments)
    except InputError as error:
        print(f"error: {advised(arguments, error)}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit flush fails
        return 1
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130


def _run(arguments: list[str]) -> int:
    parser = Parser(
        prog="relhelpers",
        description="System-reliability studies that anyone can read, rerun and vary.",
        epilog="To start, try 'relhelpers build elevator'. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"relhelpers {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    parsers = {
        name: subparsers.add_parser(
            name,
            help=summary,
            description=summary.capitalize() + ".",
            epilog=f"example:\n  relhelpers {name} {EXAMPLES[name]}",
            formatter_class=RawDescriptionHelpFormatter,
        )
        for name, summary in COMMANDS.items()
    }
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:2], "--help"]
    name = arguments[0] if arguments else "--help"
    if name.startswith("-"):
        parser.read([name])  # prints the help or the version and exits, or refuses
    if name not in COMMANDS:
        raise InputError(f"There is no command '{name}'. {did_you_mean(name, COMMANDS)}")
    command = import_module(f"relhelpers.cli.{name}")
    command.add_arguments(parsers[name])
    return int(command.run(parsers[name].read(arguments[1:])))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)
