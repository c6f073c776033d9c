"""What `show` reads from the notebook that calls it: its variables and its parameters cell."""

import inspect
import tokenize
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from relhelpers.inputs.parameters import Parameter, declared_parameters

_PACKAGE = Path(__file__).parents[1]


def variables() -> dict[str, Any]:
    """The variables that the nearest caller outside this package can see."""
    frame = inspect.currentframe()
    while frame and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frame = frame.f_back
    return {**frame.f_globals, **frame.f_locals} if frame else {}


def parameters_in(cells: Iterable[str]) -> dict[str, Parameter]:
    """The parameters that the parameters cell declares, among the cells that have been run.

    A kernel does not see tags. So that cell is the one that explains the most constants in
    comments; if it has been edited and run again, its last version counts.
    """
    declared = []
    for cell in cells:
        with suppress(SyntaxError, tokenize.TokenError):
            declared.append(declared_parameters(cell))
    explained = [
        {name for name, each in cell.items() if each.meaning and not each.computed}
        for cell in declared
    ]
    most = max(explained, key=len, default=set())
    pairs = zip(declared, explained, strict=True)
    versions = [cell for cell, names in pairs if 2 * len(names & most) > len(most)]
    return versions[-1] if versions else {}
