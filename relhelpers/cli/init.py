"""relhelpers init: copy the packaged notebooks and parameters out for editing."""

import argparse
from pathlib import Path

from relhelpers.outputs import write_files
from relhelpers.reports.cases import packaged


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to copy them")


def run(args: argparse.Namespace) -> int:
    folder = args.folder.expanduser()
    files = {}
    for source in (packaged("notebooks"), packaged("params")):
        for file in sorted(source.rglob("*")):
            name = file.relative_to(source.parent)
            if file.is_file() and not any(part.startswith((".", "__")) for part in name.parts):
                files[name.as_posix()] = file.read_bytes()
    new = {name: content for name, content in files.items() if not (folder / name).exists()}
    write_files(folder, new)
    count = "1 file" if len(new) == 1 else f"{len(new)} files"
    print(f"Copied {count} to {folder / 'notebooks'} and {folder / 'params'}.")
    if kept := len(files) - len(new):
        print(f"Kept the {kept} that were there already. Delete one to get a fresh copy.")
    print("In that folder, 'relhelpers build' takes your edits. Example models: params/models.")
    return 0
