"""relhelpers export: a model file in another tool's format."""

import argparse
from pathlib import Path

from relhelpers.errors import InputError
from relhelpers.inputs.xml_file import is_xml
from relhelpers.models.loading import load_model
from relhelpers.models.open_psa.writing import as_open_psa, meaning
from relhelpers.outputs import locked, write_file
from relhelpers.reports.replacing import Writer, check_replaceable, sealed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, in YAML or JSON")
    parser.add_argument(
        "--to", choices=["open-psa"], default="open-psa", type=str.lower, help="the format"
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="where to write (default: <the file's name>.xml)"
    )


def run(args: argparse.Namespace) -> int:
    if is_xml(args.model):
        raise InputError(f"{args.model} is Open-PSA already. Name a model file in YAML or JSON.")
    model = load_model(args.model)
    out = args.out.expanduser() if args.out else Path(f"{Path(args.model).stem}.xml")
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file, as in --out {out / 'tree.xml'}.")
    xml = sealed(as_open_psa(model).encode())
    check_replaceable(out.parent, [], Writer("export"))
    with locked(out.parent):
        check_replaceable(out.parent, [out.name], Writer("export"))
        write_file(out, xml)
    print(f"Wrote {out}. {meaning(model)}")
    return 0
