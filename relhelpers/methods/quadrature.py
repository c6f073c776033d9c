"""The one adaptive quadrature: panels of Chebyshev points, split until none is too rough."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from relhelpers.errors import InputError
from relhelpers.methods import chebyshev
from relhelpers.methods.tails import Array, Mask

Result = TypeVar("Result")
Columns = Sequence[NDArray[Any]]  # arrays with an entry for each panel along their first axis

_MOST_PANELS = 20_000
_NARROWEST = 1e-13


def refine(
    panels: Columns,
    sample: Callable[..., Columns],
    judge: Callable[..., tuple[Result, Mask]],
    refusal: str,
    pieces: int = 4,
    most: int = _MOST_PANELS,
) -> Result:
    """Split panels until `judge` finds none rough, and give its last result.

    `panels` holds their left ends, their right ends, and any labels that their pieces inherit.
    `sample(*panels)` is called once for each panel, and `judge(*panels, *samples)` on all that
    there are so far. It returns a result, and which panels are rough.
    """
    kept: Columns = ()
    while len(panels[0]) < most:
        every = [*panels, *sample(*panels)]
        if kept:
            every = [np.concatenate(both) for both in zip(kept, every, strict=True)]
        result, rough = judge(*every)
        left, right, *labels = every[: len(panels)]
        if not np.count_nonzero(rough) or not (rough := rough & (right - left > _NARROWEST)).any():
            return result
        kept = [column[~rough] for column in every]
        inherited = [np.repeat(label[rough], pieces) for label in labels]
        panels = [*chebyshev.split(left[rough], right[rough], pieces), *inherited]
    raise InputError(refusal)


def tanh_sinh(reach: float, points: int, stretch: float = 1.0) -> tuple[Array, Array]:
    """The points and weights on 0…1 of the rule of Takahasi and Mori (1974).

    The points come within e^−reach of each end. Reversed, they are 1 minus themselves.
    """
    steps = np.linspace(-1, 1, points) * np.arcsinh(reach / stretch)
    shares = 1 / (1 + np.exp(-stretch * np.sinh(steps)))
    return shares, stretch * (steps[1] - steps[0]) * np.cosh(steps) * shares * shares[::-1]


def integrals(
    functions: Callable[[Array], Array],
    edges: Array,
    tolerance: float,
    refusal: str,
    floor: float = 0.0,
    most: int = _MOST_PANELS,
    points_at_once: int = 10**6,
) -> Array:
    """The integral of each row of `functions(x)` over the panels between `edges`.

    No panel's roughness, which overstates its error, exceeds `tolerance` × the integral + `floor`.
    """
    at_once = max(1, points_at_once // (chebyshev.DEGREE + 1))

    def sample(left: Array, right: Array) -> Columns:
        found = []
        for at in (slice(at, at + at_once) for at in range(0, len(left), at_once)):
            x = chebyshev.points(left[at], right[at])
            values = functions(x.ravel()).reshape(-1, *x.shape) * (right - left)[at, None]
            found.append([(values @ chebyshev.WEIGHTS).T, chebyshev.roughness(values).T])
        return list(np.concatenate(found, axis=1))

    def judge(left: Array, right: Array, parts: Array, errors: Array) -> tuple[Array, Any]:
        total = parts.sum(axis=0)
        return total, (errors > tolerance * np.abs(total) + floor).any(axis=1)

    return refine([edges[:-1], edges[1:]], sample, judge, refusal, most=most)
