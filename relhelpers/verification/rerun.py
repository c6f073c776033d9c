"""What `verify` hands to its worker: a trusted notebook, and the files to run it beside."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from relhelpers.errors import InputError
from relhelpers.reports.cases import Case
from relhelpers.reports.record import is_packaged
from relhelpers.reports.sources import File, is_inside
from relhelpers.verification.stored import Stored

_MOST_NAMED = 5


class Rerun(NamedTuple):
    case: Case
    files: Mapping[str, bytes]
    folder: str  # among those files, where it runs
    outside: list[File]  # those that may be read wherever they are
    modules: list[str]  # the folders of the user's own modules
    is_sweep: bool
    model: list[str]  # the files that a sweep ran, if it ran no case


def plan_rerun(stored: Stored, case: Case, files: Sequence[File]) -> Rerun:
    """`files` are the report's, with the contents of those that were found at hand."""
    needed = {file.name: file.content for file in files if file.role == "input"}
    contents = {name: data for name, data in needed.items() if data is not None and is_inside(name)}
    if lacking := [name for name in needed if name not in contents]:
        more = f" and {len(lacking) - _MOST_NAMED} more" * (len(lacking) > _MOST_NAMED)
        raise InputError(
            f"it has only the SHA-256 of {', '.join(lacking[:_MOST_NAMED])}{more}, and no file "
            "at hand matches.",
            remedy="Name the folder of the files that its author used with --inputs.",
        )
    # Only the user's own notebook, or a file of theirs, may name a place outside.
    is_own = not is_packaged(case)
    outside = list(files) if is_own or list(files) != stored.files else []
    modules = [str(Path.cwd()), str(case.path.resolve().parent)] if is_own else []
    is_sweep = stored.case == "sweep"
    return Rerun(case, contents, stored.folder, outside, modules, is_sweep, stored.model)
