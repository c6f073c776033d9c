"""SciPy, imported at its first use. To load it takes longer than to solve a small model."""

from importlib import import_module
from typing import Any


class _OnDemand:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # doctest and pickle probe for these
            raise AttributeError(name)
        setattr(self, name, found := getattr(import_module(self._module), name))
        return found


scipy, special = _OnDemand("scipy"), _OnDemand("scipy.special")
