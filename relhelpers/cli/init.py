"""relhelpers init: copy the packaged notebooks and parameters out for editing."""

import argparse
from pathlib import Path

from relhelpers.reports.cases import copy_examples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to copy them")


def run(args: argparse.Namespace) -> int:
    folder = args.folder.expanduser()
    new, kept = copy_examples(folder)
    count = "1 file" if new == 1 else f"{new} files"
    print(f"Copied {count} to {folder / 'notebooks'} and {folder / 'params'}.")
    if kept:
        print(f"Kept the {kept} that were there already. Delete one to get a fresh copy.")
    print("In that folder, 'relhelpers build' takes your edits. Example models: params/models.")
    return 0
