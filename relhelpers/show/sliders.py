"""A notebook's request for a "What if?" panel, with what the panel shows at this run's values.

The report's builder runs the requesting cell again at each setting of the sliders.
"""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.path import Path

from relhelpers.errors import InputError
from relhelpers.methods.tails import Array
from relhelpers.outputs import plain
from relhelpers.show import notebook, quantities
from relhelpers.show.plots.figures import Panel, Plotted
from relhelpers.show.prose import Phrase, emit, literal

MIME = "application/vnd.relhelpers.what-if+json"

_DRAWN_SIZE = 100  # matplotlib drops a vertex within a ninth of a unit of the line: 0.1% of this


def what_if(
    sliders: Iterable[str] | Mapping[str, Iterable[Any] | None],
    curves: Panel | None = None,
    *,
    durations: Mapping[str | Phrase, float | None] | None = None,
    numbers: Mapping[str | Phrase, Any] | None = None,
) -> None:
    """Ask for sliders under the answer of the HTML report, which move some numbers and curves.

    Call it in a cell of its own, tagged `report-only`, on variables that the computing cells set.
    A build runs those cells and this one at every setting. Elsewhere it shows one line of text.

    Parameters
    ----------
    sliders
        One to three parameters, which get round values from about half to twice this run's. A
        mapping gives each its own values, or None for those. This run's value is always added.
    curves
        A panel from `curves` or `lifetimes`. Its lines and its marks are drawn.
    durations
        Times by their labels, in the notebook's `time_unit`.
    numbers
        Other numbers, or short texts, by their labels.

    Examples
    --------
    >>> what_if({"pumps": [2, 3, 4]}, numbers={"Risk": 0.05})  # doctest: +ELLIPSIS
    {...'text/plain': 'The HTML report has a “What if?” panel under its answer.'}
    """
    if curves is not None and not getattr(curves, "plotted", None):
        raise InputError("show.what_if draws only a panel from show.curves or show.lifetimes.")
    if not (curves or durations or numbers):
        raise InputError("show.what_if has nothing to show. Give it curves, durations or numbers.")
    names = [sliders] if isinstance(sliders, str) else sliders
    given = names if isinstance(names, Mapping) else dict.fromkeys(names)
    unit = str(notebook.variables().get("time_unit") or "") if durations else ""
    asked = {name: {"values": _listed(name, values)} for name, values in given.items()}
    emit_request(sliders=asked, view=view(curves, durations or {}, numbers or {}, unit))


def emit_request(**parts: Any) -> None:
    """Hand the builder the `sliders`, the `view` or both. They may come from different cells."""
    words = "The HTML report has a “What if?” panel under its answer." * ("view" in parts)
    emit({MIME: parts, "text/plain": words})


def view(
    curves: Panel | None, durations: Mapping[Any, Any], numbers: Mapping[Any, Any], time_unit: str
) -> dict[str, Any]:
    """What the panel shows at one setting: `numbers` as (label, text, value), and a `plot`."""
    times = [(label, _steady(value)) for label, value in durations.items()]
    rows = [(label, quantities.duration(value, time_unit), value) for label, value in times]
    rows += [(label, _steady(value), _steady(value)) for label, value in numbers.items()]
    return {
        "numbers": [
            [literal(label).plain, literal(words).plain, _to_compare(value)]
            for label, words, value in rows
        ],
        "plot": _plot(curves.plotted) if curves and curves.plotted else None,
    }


def _listed(name: str, values: Any) -> Any:
    if values is not None and (isinstance(values, str) or not isinstance(values, Iterable)):
        raise InputError(f"show.what_if needs a list of values for '{name}', or None.")
    return None if values is None else plain(list(values), finite=True)


def _steady(value: Any) -> Any:
    """A float without its last digits, which differ between processors and would tip a tie."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if not isinstance(value, float):
        return value
    return 1 - float(f"{1 - value:.6g}") if 0.99 < value < 1 else float(f"{value:.9g}")


def _to_compare(value: Any) -> float | None:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    return float(f"{value:.6g}") if is_number else None


def _plot(plotted: Plotted) -> dict[str, Any]:
    """The axes, and each line as runs of x, y, x, y… A logarithmic axis holds the logarithms."""
    logs = (bool(plotted.log_x), bool(plotted.log_y))
    traces = [
        np.column_stack(
            [np.log10(axis) if log else axis for axis, log in zip(xy, logs, strict=True)]
        )
        for xy in ((trace.x, trace.y) for trace in [*plotted.lines, *plotted.marks])
    ]
    known = np.concatenate([np.empty((0, 2)), *traces])
    known = known[np.isfinite(known).all(axis=1)]
    ends = np.array([known.min(axis=0), known.max(axis=0)] if len(known) else [[0, 0], [1, 1.0]])
    if plotted.y_range and np.isfinite(plotted.y_range).all():
        ends[:, 1] = np.log10(plotted.y_range) if plotted.log_y else plotted.y_range
    elif not plotted.log_y and 0 < ends[0, 1] < 0.3 * ends[1, 1]:
        ends[0, 1] = 0
    for axis in np.flatnonzero(ends[1] - ends[0] <= 1e-9 * abs(ends[1])):  # a flat line
        ends[:, axis] += np.array([-0.1, 0.1]) * (abs(ends[0, axis]) or 1)
    decimals = [3 - math.floor(math.log10(span) + 1e-6) for span in ends[1] - ends[0]]

    def rounded(points: Array) -> list[float]:
        pairs = (zip(point, decimals, strict=True) for point in points.tolist())
        # In two steps, so that noise in the last digits cannot tip a tie. Adding 0 turns −0 to 0.
        return [round(round(x, places + 4), places) + 0 for pair in pairs for x, places in pair]

    lines, marks = traces[: len(plotted.lines)], traces[len(plotted.lines) :]
    return {
        "axes": [[str(plotted.x_label), logs[0]], [str(plotted.y_label), logs[1]]],
        "ends": rounded(ends),
        "names": [[trace.label, trace.colour] for trace in plotted.lines],
        "lines": [list(map(rounded, _simplified(line, ends))) for line in lines],
        "marks": [rounded(mark) for mark in marks if np.isfinite(mark).all()],
    }


def _simplified(line: Array, ends: Array) -> list[Array]:
    """The unbroken runs of a line, with only the vertices that an eye would miss."""
    scale = _DRAWN_SIZE / (ends[1] - ends[0])
    drawn = np.clip((line - ends[0]) * scale, -1e6, 1e6)
    path = Path(drawn.round(7).round(4))
    path.should_simplify, path.simplify_threshold = True, 1 / 9
    runs = path.to_polygons(width=_DRAWN_SIZE, height=_DRAWN_SIZE, closed_only=False)
    once = (run[np.diff(run, axis=0, prepend=np.nan).any(axis=1)] for run in map(np.asarray, runs))
    return [run / scale + ends[0] for run in once]
