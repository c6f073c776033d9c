"""Call the pandoc that was installed with the package."""

import re
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from relhelpers.errors import RunError

TEMPLATES = Path(__file__).with_name("templates")
_OLDEST = (3, 8)  # the first to know all of our options


def pandoc(text: str, source: str, target: str, *options: str) -> str:
    """Convert text. What pandoc would only warn of, such as an unknown macro, is an error.

    Options name files from TEMPLATES: on Windows pandoc cannot open a filter by a path that has
    letters outside the system's code page.
    """
    words = ["--sandbox", "--fail-if-warnings", "--wrap=none", "--eol=lf"]
    words += ["--from", source, "--to", target, *options]
    try:
        done = _run(_bundled(), words, text)
    except OSError as error:
        done = _run(_installed(error), words, text)
    if done.returncode:
        lines = done.stderr.decode(errors="replace").replace("[WARNING] ", "").strip().splitlines()
        raise RunError("\n".join(line for line in lines if "Failing because" not in line)[:1000])
    return done.stdout.decode()


def _run(program: str, words: list[str], text: str = "") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(
        [program, *words], input=text.encode(), capture_output=True, cwd=TEMPLATES
    )


def _bundled() -> str:
    # pypandoc itself would prefer a newer pandoc of the system's, which Typst may not match.
    package = find_spec("pypandoc")
    folder = Path(package.origin).parent / "files" if package and package.origin else ""
    if program := shutil.which("pandoc", path=str(folder)):
        return program
    raise FileNotFoundError(2, "it is missing")


def _installed(failure: OSError) -> str:
    """The pandoc on the PATH, for when the bundled one cannot start."""
    with suppress(OSError):
        if program := shutil.which("pandoc"):
            version = re.findall(rb"\d+", _run(program, ["--version"]).stdout)[:2]
            if tuple(map(int, version)) >= _OLDEST:
                return program
    remedy = "Run: pip install --force-reinstall pypandoc_binary"
    if sys.platform == "darwin" and not isinstance(failure, FileNotFoundError):
        remedy = "On Apple Silicon it needs Rosetta. Run: softwareupdate --install-rosetta"
    raise RunError(
        f"The pandoc that came with relhelpers cannot start ({failure.strerror}), and the PATH has "
        f"none of version {_OLDEST[0]}.{_OLDEST[1]} or later. {remedy}"
    )
