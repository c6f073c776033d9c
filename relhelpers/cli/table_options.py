"""The options shared by the commands that read a table."""

import argparse

from relhelpers.inputs.tables.options import CHOICES, TableOptions


def add_table_options(
    parser: argparse.ArgumentParser, dates: bool = False
) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("when the table leaves it open")
    group.add_argument("--decimal", choices=CHOICES["decimal"], help="the decimal mark in 1,234")
    if dates:
        group.add_argument("--dates", choices=CHOICES["dates"], help="the order in 03/04/2020")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook to read")
    return group


def given_table_options(args: argparse.Namespace) -> TableOptions:
    return TableOptions(args.decimal, getattr(args, "dates", None), args.sheet)
