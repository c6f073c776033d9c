"""The pinned versions install on every Python that pyproject.toml allows."""

import tomllib
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LINES = (ROOT / "constraints.txt").read_text().splitlines()
PINS = {canonicalize_name(pin.name): pin for pin in map(Requirement, LINES[1:])}


def test_no_pin_shuts_out_an_allowed_python():
    pythons = [f"3.{minor}.{patch}" for minor in range(11, 16) for patch in range(15)]
    allowed = list(SpecifierSet(PROJECT["requires-python"]).filter(pythons))
    installed = {canonicalize_name(package.name): package for package in distributions()}
    checked = [
        (name, python, installed[name].metadata.get("Requires-Python", ""))
        for name, pin in PINS.items()
        if name in installed and installed[name].version in pin.specifier
        for python in allowed
        if pin.marker is None or pin.marker.evaluate({"python_full_version": python})
    ]
    assert "3.11.2" in {python for _, python, _ in checked}  # Debian 12's own
    assert [row for row in checked if row[1] not in SpecifierSet(row[2])] == []


def test_every_dependency_is_pinned_within_its_range():
    for wanted in map(Requirement, PROJECT["dependencies"]):
        (exact,) = PINS[canonicalize_name(wanted.name)].specifier
        assert exact.version in wanted.specifier, wanted
