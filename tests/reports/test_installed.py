"""Installed outside the checkout, the package builds the same bytes in an empty folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(source):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", source / "dist", source)
    return next((source / "dist").glob("*.whl"))


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    plain = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "-m", "."]):
        run("git", *author, *command, cwd=source, env=plain)
    return f"git+{source.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize(("package", "case"), [(wheel, "piping"), (git_url, "port_system")])
def test_an_installed_copy_builds_the_same_bytes(package, case, built, tmp_path):
    source, site, empty = (tmp_path / name for name in ("source", "site", "empty"))
    for name in ("relhelpers", "notebooks", "params"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", site, package(source))
    shutil.rmtree(source, ignore_errors=True)
    empty.mkdir()
    there = {"cwd": empty, "env": {**os.environ, "PYTHONPATH": str(site)}}
    where = "from relhelpers.reports.cases import packaged; print(packaged('params'))"
    assert Path(run(sys.executable, "-c", where, **there).strip()).is_relative_to(site.resolve())
    assert (site / "relhelpers" / "params" / "models").is_dir()
    run(next(site.glob("[bS]*/relhelpers*")), "build", case, **there)
    for file in (built / case).iterdir():
        assert (empty / "reports" / case / file.name).read_bytes() == file.read_bytes(), file.name
