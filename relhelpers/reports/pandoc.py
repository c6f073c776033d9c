"""Call the pandoc that was installed with the package."""

import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

from relhelpers.reports.computing import CellError


def pandoc(text: str, source: str, target: str, *options: str) -> str:
    """Convert text. What pandoc would only warn of, such as an unknown macro, is an error."""
    done = subprocess.run(
        [_program(), "--sandbox", "--fail-if-warnings", "--wrap=none", "--eol=lf"]
        + ["--from", source, "--to", target, *options],
        input=text.encode(),
        capture_output=True,
    )
    if done.returncode:
        lines = done.stderr.decode(errors="replace").replace("[WARNING] ", "").strip().splitlines()
        raise CellError("\n".join(line for line in lines if "Failing because" not in line)[:1000])
    return done.stdout.decode()


def _program() -> str:
    # pypandoc itself would prefer a newer pandoc of the system's, which Typst may not match.
    package = find_spec("pypandoc")
    folder = Path(package.origin).parent / "files" if package and package.origin else ""
    if program := shutil.which("pandoc", path=str(folder)):
        return program
    raise CellError("pandoc is missing. Run: pip install --force-reinstall pypandoc_binary")
