"""relhelpers verify: compute a report's results again, or write out the files that it carries."""

import argparse
import re
import shlex
from pathlib import Path
from typing import Any

from relhelpers.errors import InputError, RunError
from relhelpers.inputs.fields import POSITIVE, Number
from relhelpers.inputs.yaml_file import Node
from relhelpers.verification.extraction import extract
from relhelpers.verification.stored import Stored, open_report
from relhelpers.verification.sweep_sample import SAMPLE
from relhelpers.verification.verify import Verdict, verify

_COUNT = Number("a whole number from 2 to 1e9, or 'all'", 2, 1e9, whole=True)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "report", type=Path, metavar="REPORT", help="its folder, its report.html or its report.pdf"
    )
    parser.add_argument(
        "--extract", type=Path, metavar="DIR", help="only write the files that it carries there"
    )
    parser.add_argument(
        "--inputs",
        type=Path,
        action="append",
        default=[],
        metavar="DIR",
        help="also look there for files of which it has only the digests (repeatable)",
    )
    parser.add_argument(
        "--notebook", type=Path, metavar="FILE", help="your own notebook, if not in ./notebooks"
    )
    parser.add_argument(
        "--sample",
        default=str(SAMPLE),
        metavar="N",
        help=f"how many points of a sweep to compute, or 'all' (default: {SAMPLE})",
    )
    parser.add_argument(
        "--timeout", default="600", metavar="SECONDS", help="stop a longer run (default: 600)"
    )


def run(args: argparse.Namespace) -> int:
    """Exit status: 0 the results agree, 1 they do not, 2 it cannot be told."""
    count = "1e9" if args.sample == "all" else args.sample
    sample = int(_COUNT.read(Node(count, "--sample"), "the number of points"))
    timeout = POSITIVE.read(Node(args.timeout, "--timeout"), "the seconds")
    inputs = [folder.expanduser() for folder in args.inputs]
    for folder in inputs:
        if not folder.is_dir():
            raise InputError(f"--inputs {folder} is not a folder. Name the one with the files.")
    path, opening, faults = args.report.expanduser(), "", []
    try:
        stored = open_report(path)
        if args.extract:
            return _extract(stored, args.extract.expanduser())
        opening, faults = f"{path} cannot be verified: ", stored.faults
        verdict = verify(
            stored, args.notebook and args.notebook.expanduser(), inputs, sample, timeout
        )
    except (InputError, RunError, OSError, RecursionError) as error:
        # Status 1 would say that the results differ.
        raise InputError(_printable("\n".join([f"{opening}{error}", *faults]))) from None
    print(_printable("\n".join(_lines(stored, verdict))))
    return 0 if verdict.agrees else 1


def _extract(stored: Stored, folder: Path) -> int:
    names = extract(stored, folder)
    lines = [f"Wrote {', '.join(names)} in {folder}. Nothing was computed.", *stored.faults]
    if lacking := [file.name for file in stored.files if file.content is None]:
        lines.append(f"The report has only the SHA-256 of {', '.join(lacking)}.")
    if not stored.is_packaged:
        lines.append(f"It needs its author's notebook, {stored.notebook}.ipynb, in ./notebooks.")
    command = shlex.join(["relhelpers", *stored.command[1:]])
    lines.append(f"To rebuild it, run this in {folder / stored.folder}:\n  {command}")
    print(_printable("\n".join(lines)))
    return 1 if stored.faults else 0


def _lines(stored: Stored, verdict: Verdict) -> list[str]:
    count, wrong = verdict.compared, len(verdict.differences)
    within = f"to a relative {verdict.tolerance:.0e}".replace("e-0", "e-")
    if verdict.simulated:
        within += f", or for {verdict.simulated:,} simulated ones within their errors"
    checked, size = verdict.points or (0, 0)
    which = "sampled" if checked < size else "stored"
    if verdict.agrees:
        lines = [f"{stored.path}: verified. All {count:,} {which} results agree, {within}."]
    else:
        differ = f"{wrong:,} differ{'s' * (wrong == 1)}"
        lines = [f"{stored.path}: NOT verified. Of {count:,} {which} results, {differ}."]
    lines += [
        f"  {name}: stored {_shown(was)}, computed {_shown(now)}"
        for name, was, now in verdict.differences
    ]
    lines += verdict.faults
    if verdict.points:
        lines.append(
            f"Checked {checked:,} of the sweep's {size:,} points"
            + (": a sample, evenly spaced over those that did not fail." if checked < size else ".")
        )
    if verdict.changes:
        lines.append(f"Versions have changed since it was made: {'; '.join(verdict.changes)}.")
    if verdict.agrees:
        lines.append(
            f"This proves that the {which} results follow from the report's inputs. It does not "
            "prove that the page's text is unedited, or that the model is right."
        )
    return lines


def _shown(value: Any) -> str:
    return "nothing" if value is ... else "null" if value is None else repr(value)[:200]


def _printable(text: str) -> str:
    """A report's own words must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
