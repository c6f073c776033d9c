"""The options shared by the commands that read a table."""

import argparse
import shlex

from relhelpers.errors import InputError
from relhelpers.inputs.tables.options import CHOICES, ON_COMMAND_LINE, TableOptions


def add_table_options(
    parser: argparse.ArgumentParser, dates: bool = False, roles: str = "a parameter"
) -> argparse._ArgumentGroup:
    """Add the options, with `--dates` if the table may have any. `roles` is for the help."""
    group = parser.add_argument_group("when the table leaves it open")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=HEADING",
        help=f"say what a column holds; ROLE is {roles} (repeatable)",
    )
    group.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="HEADING",
        help="leave out a column that has no bearing on the answer (repeatable)",
    )
    group.add_argument("--decimal", choices=CHOICES["decimal"], help="the decimal mark in 1,234")
    if dates:
        meaning = "the order in 03/04/2020, or that 45000 is a date"
        group.add_argument("--dates", choices=CHOICES["dates"], help=meaning)
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook to read")
    return group


def given_table_options(args: argparse.Namespace) -> TableOptions:
    """The options as typed."""
    columns: dict[str, str] = {}
    for text in args.column:
        role, _, heading = (part.strip() for part in text.partition("="))
        if not (role and heading):
            remedy = "Write ROLE=HEADING, as in --column time=Hours."
            raise InputError(f"--column {shlex.quote(text)} is incomplete.", remedy=remedy)
        if columns.setdefault(role, heading) != heading:
            raise InputError(f"--column gives the role '{role}' twice.", remedy="Keep one.")
    return TableOptions.of(vars(args) | {"columns": columns}, ON_COMMAND_LINE)
