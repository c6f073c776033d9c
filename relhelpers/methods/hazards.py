"""A cumulative hazard given as any function: made safe at the ends of time, and its slope."""

from collections.abc import Callable

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods.moments import SURVEY_TIMES
from relhelpers.methods.tails import Array

Function = Callable[[Array], Array]

_STEPS = (2.0**-14, 2.0**-20, 2.0**-26)  # as shares of t
_OFFSETS = np.array([[-2.0], [-1], [1], [2]])


def checked(formula: Function, name: str) -> Function:
    """The same cumulative hazard, once it is seen to rise, and with its ends filled in.

    Formulas often give NaN outside a law's range, or when they overflow. Before the first time
    with a value that is read as 0. After the last it is infinite, unless H had levelled off.
    """
    try:
        values = np.broadcast_to(formula(SURVEY_TIMES.copy()), SURVEY_TIMES.shape).astype(float)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The cumulative hazard of {name} must take an array of times, and give one ({error}). "
            "Write it with NumPy's functions, and with np.where in place of if."
        ) from error
    times, values = SURVEY_TIMES[~np.isnan(values)], values[~np.isnan(values)]
    if (
        len(values) < 2
        or values[0] < -1e-15
        or (values[1:] < values[:-1] * (1 - 1e-9) - 1e-15).any()
    ):
        raise InputError(
            f"The cumulative hazard of {name} must be a number, 0 or more, that never falls as "
            "time goes on. Check its formula and its parameters."
        )
    at_last = values[-1] if 0 < values[-1] <= values[-2] * (1 + 1e-12) else np.inf

    def cumulative_hazard(t: Array) -> Array:
        found = np.maximum(formula(t), np.zeros_like(t))
        if (lost := np.isnan(found) & ~np.isnan(t)).any():
            if (between := lost & (t > times[0]) & (t < times[-1])).any():
                raise InputError(
                    f"The cumulative hazard of {name} has no value at t = {t[between][0]:g}. "
                    "Check its formula."
                )
            found = np.where(lost, np.where(t < times[0], 0.0, at_last), found)
        return found

    return cumulative_hazard


def check_companions(
    cumulative: Function, hazard: Function | None, inverse: Function | None, name: str
) -> None:
    """Refuse a hazard rate that is not the slope, or an inverse that does not invert."""
    first, last = np.searchsorted(cumulative(SURVEY_TIMES), [1e-3, 5]).clip(
        1, len(SURVEY_TIMES) - 1
    )
    t = np.geomspace(SURVEY_TIMES[first - 1], SURVEY_TIMES[last], 1000)
    values, slopes = cumulative(t), slope(cumulative, t)
    plain = (values > 1e-3) & (values < 20) & (t * slopes > 1e-3 * values)
    t, values, slopes = t[plain], values[plain], slopes[plain]
    misses = {
        "hazard": hazard and hazard(t) / slopes,
        "inverse_cumulative_hazard": inverse and cumulative(inverse(values)) / values,
    }
    for method, ratio in misses.items():
        # A time or two may fall on a kink.
        if ratio is not None and np.count_nonzero(~(np.abs(ratio - 1) < 1e-4)) > 2:
            raise InputError(
                f"The method {method} of {name} does not agree with its cumulative_hazard. "
                "Correct it, or leave it out."
            )


def slope(rising: Function, t: Array) -> Array:
    """The derivative by central differences of fourth order; NaN at t = 0.

    Where those of second order disagree, at a kink or in a narrow law, the step is shortened.
    """
    times = t.ravel()
    found, todo = np.zeros_like(times), np.flatnonzero(np.isfinite(times))
    for step in _STEPS:
        grid = times[todo] * (1 + step * _OFFSETS)
        values = rising(grid.ravel()).reshape(grid.shape)
        near = (values[2] - values[1]) / (grid[2] - grid[1])
        far = (values[3] - values[0]) / (grid[3] - grid[0])
        found[todo] = near + (near - far) / 3
        todo = todo[~(np.abs(near - far) <= 1e-4 * near) & (times[todo] > 0)]
        if not todo.size:
            break
    return np.where(times == 0, np.nan, np.fmax(found, 0)).reshape(t.shape)
