"""Write out the files that a report carries."""

import os
from pathlib import Path, PurePosixPath

from relhelpers.errors import InputError
from relhelpers.outputs import check_folder, locked, write_files
from relhelpers.verification.stored import Stored


def extract(stored: Stored, folder: Path) -> list[str]:
    """Write all of them or none, over no file and through no link. Returns their names."""
    files = {file.name: file.content for file in stored.files if file.content is not None}
    if not files:
        raise InputError(
            f"{stored.path} carries no files.",
            remedy="Name a report.html or a report.pdf from this release, or their folder.",
        )
    if "results.json" not in map(str.lower, files):
        files["results.json"] = stored.data
    check_folder(folder)
    lowered = {name.lower() for name in files}  # some disks do not tell the cases apart
    with locked(folder):
        for name in files:
            parents = list(PurePosixPath(name).parents)[:-1]
            if len(lowered) < len(files) or any(str(each).lower() in lowered for each in parents):
                raise InputError(
                    f"{stored.path} carries two files of one name. Nothing is written."
                )
            above = (folder / each for each in parents)
            blocked = [path for path in above if path.is_symlink() or path.is_file()]
            for path in [folder / name] if os.path.lexists(folder / name) else blocked:
                raise InputError(
                    f"{path} is there already, so nothing is written.",
                    remedy="Choose a new folder for --extract.",
                )
        write_files(folder, files)
    return list(files)
