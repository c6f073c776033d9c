"""System-reliability studies that anyone can read, rerun and vary.

The names in `__all__`, which `__init__.pyi` lists, are the public interface; all else may change.
Each is imported when it is first used.
"""

import sys
from importlib import import_module
from typing import Any

import lazy_loader

__version__ = "0.2.0"

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "limits":  # the one public module that lies in a folder
        import_module("relhelpers.studies.limits")
    value = globals()[name] = _load(name)
    # Attached from here, because `lifetimes` may not import `show`.
    if lifetime := sys.modules.get("relhelpers.lifetimes.lifetime"):
        lifetime.Lifetime._repr_svg_ = _draw
    return value


def _draw(lifetime: Any) -> Any:
    from relhelpers.show.diagrams.block_diagram import diagram_svg

    return diagram_svg(lifetime)
