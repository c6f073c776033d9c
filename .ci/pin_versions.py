"""Print constraints.txt for this environment. `make constraints` runs it.

A pin holds only on the Pythons that its package allows. On the others pip chooses a version.
"""

from importlib.metadata import distributions

from packaging.specifiers import SpecifierSet

PYTHONS = [f"3.{minor}.{patch}" for minor in range(11, 16) for patch in range(20)]
UNPINNED = {"pip", "relhelpers", "setuptools"}


def pin(name: str, version: str, requires_python: str) -> str:
    limits = sorted(SpecifierSet(requires_python), key=str)
    binding = [limit for limit in limits if not all(python in limit for python in PYTHONS)]
    marker = " and ".join(f'python_full_version {it.operator} "{it.version}"' for it in binding)
    return f"{name}=={version}" + (f"; {marker}" if marker else "")


if __name__ == "__main__":
    print("# Written by 'make constraints'.")
    for package in sorted(distributions(), key=lambda package: package.name.lower()):
        if package.name not in UNPINNED:
            print(pin(package.name, package.version, package.metadata["Requires-Python"] or ""))
