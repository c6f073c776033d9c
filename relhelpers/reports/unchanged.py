"""Keep a report's files when a new build differs from them only by another processor's rounding."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from relhelpers.reports.agreement import FINEST, differing, leaves, same_page

KEPT = ("report.html", "report.pdf", "results.json")


def earlier_files(folder: Path) -> dict[str, bytes]:
    """The report that is in a folder, if it is whole."""
    with suppress(OSError):
        return {name: (folder / name).read_bytes() for name in KEPT}
    return {}


def says_the_same(old: Mapping[str, bytes], new: Mapping[str, bytes]) -> bool:
    """Whether two reports have the same inputs, and results and pages that agree."""
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        was, now = (json.loads(files["results.json"]) for files in (old, new))
        for each in (was, now):  # of the versions, only ours makes it another report
            each["record"]["versions"] = each["record"]["versions"]["relhelpers"]
        return (
            all(was[key] == now[key] for key in ("parameters", "record"))
            and not differing(leaves(was), leaves(now), FINEST)
            and sha256(old["results.json"]).hexdigest().encode() in old["report.html"]
            and same_page(old["report.html"].decode(), new["report.html"].decode())
        )
    return False


def settled(
    old: Mapping[str, bytes], new: Mapping[str, bytes], to_pdf: Callable[[str], bytes]
) -> dict[str, bytes]:
    """The old files if they say the same, and else the new page and results with their PDF.

    The old PDF must be what its page gives now. That shows a new look, and an edit to either.
    """
    if says_the_same(old, new):
        pdf = to_pdf(old["report.html"].decode())
        if pdf == old["report.pdf"] or all(old[name] == new[name] for name in new):
            return {**old, "report.pdf": pdf}
    return {**new, "report.pdf": to_pdf(new["report.html"].decode())}
