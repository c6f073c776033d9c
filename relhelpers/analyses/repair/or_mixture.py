"""A plant that switches, or has backups, with all the members of the class for a plain system."""

import warnings
from typing import Any

from relhelpers.analyses.repair.availability import RepairableSystem
from relhelpers.analyses.repair.plant import Repaired
from relhelpers.analyses.repair.renewal import RenewedSystem
from relhelpers.errors import ModelWarning


class _OrMixture:
    """Each member from the `true` object if it has it, and else from the `mixture`, with a warning.

    It takes over every name, for an inherited method would blend the two.
    """

    def __init__(self, true: Any, mixture: Any) -> None:
        self._sources = true, mixture

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("__") or name == "_sources":
            return object.__getattribute__(self, name)
        true, mixture = self._sources
        if name in ("lifetime", "repair"):  # which are inputs, and the same for both
            return getattr(mixture, name)
        if hasattr(true, name):
            return getattr(true, name)
        found = getattr(mixture, name)
        if name == "failures":
            return _OrMixture(_Failures(true), found)
        if not name.startswith("_"):
            warnings.warn(
                f"'{name}' is that of the mixture, which keeps one operation state for a whole "
                "life and draws constant backups anew. It does not follow the plant as "
                "'availability' and 'expected_failures' do.",
                ModelWarning,
                stacklevel=2,
            )
        return found

    def __repr__(self) -> str:
        return repr(self._sources[0])


class _Failures:
    def __init__(self, plant: Repaired) -> None:
        self.mean = plant.expected_failures


class RenewedPlant(_OrMixture, RenewedSystem):
    """A renewed plant, as a `RenewedSystem`."""


class RepairedPlant(_OrMixture, RepairableSystem):
    """A plant with repaired components, as a `RepairableSystem`."""
