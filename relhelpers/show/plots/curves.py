"""Curves with direct labels, and the time ranges on which lifetimes are worth seeing."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array
from relhelpers.show import quantities, style
from relhelpers.show.plots.axes import entitle, room, round_ticks
from relhelpers.show.plots.figures import HEIGHT, Panel, Plotted
from relhelpers.show.plots.labels import Trace, place_labels

_FUNCTIONS = {
    "sf": "Reliability R(t)",
    "cdf": "Risk F(t)",
    "hf": "Failure rate h(t)",
    "pdf": "Density f(t)",
}
_MOST_DIRECT_LABELS = 9


def curves(
    x: ArrayLike,
    lines: Mapping[str, Any],
    *,
    x_label: str,
    y_label: str,
    title: str = "",
    log_x: bool = False,
    log_y: bool = False,
    y_range: tuple[float, float] | None = None,
    bands: Mapping[str, tuple[ArrayLike, ...]] | None = None,
    points: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
    marks: Mapping[str, tuple[float, float]] | None = None,
    levels: Mapping[str, float] | None = None,
    markers: bool = False,
    steps: Collection[str] = (),
) -> Panel:
    """A panel of lines, each labelled where it runs. What an axis cannot show is a gap.

    Parameters
    ----------
    x
        The values along the horizontal axis.
    lines
        By label: values at `x`, a function of `x`, or `(xs, ys)`.
    x_label, y_label, title
        The words at the two axes, and above the panel.
    log_x, log_y
        Whether that axis is logarithmic.
    y_range
        The ends of the vertical axis.
    bands, points
        By label: shaded bands `(low, high)` or `(xs, low, high)`, and unjoined points `(xs, ys)`.
        One that has a line's label shares its colour.
    marks, levels
        By label: single points `(x, y)`, and the heights of horizontal rules.
    markers
        Whether each point of a line is marked.
    steps
        The labels of the lines that are staircases.

    Examples
    --------
    >>> from relhelpers.show import figure
    >>> panel = curves([0, 1, 2], {"wear": np.square}, x_label="Years", y_label="Depth (mm)")
    >>> figure(panel, caption="Wear.")  # doctest: +ELLIPSIS
    {'text/html': '<figure><img ...'text/plain': 'Wear.'}
    """
    names = list(dict.fromkeys([*lines, *(points or {}), *(bands or {})]))

    def trace(label: str, xs: Any, ys: Any, joined: bool = True) -> Trace:
        colour = style.COLOURS[names.index(label) % 8] if label in names else style.INK
        xs, ys = np.broadcast_arrays(_showable(xs, log_x), _showable(ys, log_y))
        if joined and label in steps:
            xs, ys = np.repeat(xs, 2)[1:], np.repeat(ys, 2)[:-1]
        return Trace(str(label), xs, ys, colour, joined)

    drawn = [trace(label, *_line(x, values)) for label, values in lines.items()]
    dots = [trace(label, *xy, joined=False) for label, xy in (points or {}).items()]
    marked = [trace(label, *xy, joined=False) for label, xy in (marks or {}).items()]
    edges = [
        [trace(label, band[0] if len(band) == 3 else x, edge) for edge in band[-2:]]
        for label, band in (bands or {}).items()
    ]

    def draw(axes: Axes, legend: bool) -> Callable[[], bool]:
        if log_x:
            axes.set_xscale("log")
        if log_y:
            axes.set_yscale("log")
        named = _draw_data(axes, drawn, dots, edges, markers)
        for mark in marked:
            axes.plot(mark.x, mark.y, "o", color=style.INK, mfc="white", ms=5.5, zorder=5)
        heights = {label: _showable(y, log_y)[0] for label, y in (levels or {}).items()}
        for height in filter(np.isfinite, heights.values()):
            axes.axhline(height, color=style.MUTED, linewidth=0.8, linestyle=(0, (2, 2)))
        _frame(axes, x, y_range, x_margin=0.03 if markers or dots else 0)
        entitle(axes, x_label, y_label, title)
        across = np.array(axes.get_xlim())
        rules = [Trace(label, across, np.full(2, y), style.MUTED) for label, y in heights.items()]
        if legend:
            _legend(axes, named)
            named = [(Trace("", t.x, t.y, t.colour, t.joined), handle) for t, handle in named]
        return partial(place_labels, axes, [*marked, *(t for t, _ in named), *rules])

    plotted = Plotted(drawn, marked, x_label, y_label, log_x, log_y, y_range)
    with_legend = Panel(partial(draw, legend=True), HEIGHT + 9 * len(names), plotted=plotted)
    if len(names) > _MOST_DIRECT_LABELS:
        return with_legend
    return Panel(partial(draw, legend=False), fallback=with_legend, plotted=plotted)


def lifetimes(
    named: Mapping[str, Lifetime],
    time_unit: str,
    of: str = "sf",
    *,
    risk: float | None = None,
    title: str = "",
    band: Callable[[Array], Any] | None = None,
) -> Panel:
    """A panel of one function of each lifetime, on a range of time that suits them.

    Parameters
    ----------
    named
        The lifetimes, by label.
    time_unit
        The unit of their times, in the singular.
    of
        "sf", "cdf", "hf" or "pdf". The risk `cdf` has logarithmic axes.
    risk
        Marks the time at which the first lifetime's risk reaches this probability.
    title
        The words above the panel.
    band
        Gives, for any times, the two edges of a band round the first lifetime's curve.

    Examples
    --------
    >>> from relhelpers.show import figure
    >>> from relhelpers import Weibull
    >>> panel = lifetimes({"pump": Weibull(shape=2, scale=900)}, "hour", risk=0.05)
    >>> figure(panel, caption="A pump.")  # doctest: +ELLIPSIS
    {'text/html': '<figure><img ...'text/plain': 'A pump.'}
    """
    if of not in _FUNCTIONS:
        raise InputError(f"of='{of}' is no function of a lifetime. {did_you_mean(of, _FUNCTIONS)}")
    lives = list(named.values())
    least = max(min(1e-4, (risk or 1) / 100), 1e-300)
    found = _quantiles(lives, [least, 0.5, 0.995])
    log_x = of == "cdf" or found[:, 2].max() > 150 * found[:, 1].min()
    start = found[0, 0] if of == "cdf" else found[:, 1].min() / 1000 if log_x else 0.0
    end, first = found[:, 2].max(), found[:, 0].min()
    if not log_x and first > 0.6 * end:  # from 0, all the failures would be one thin cliff
        start, end = first - 0.3 * (end - first), end + 0.1 * (end - first)
    marks = {}
    if risk and of in ("sf", "cdf") and 0 < (when := float(lives[0].ppf(risk))) < np.inf:
        label = f"risk {quantities.percent(risk)} at {quantities.duration(when, time_unit)}"
        marks[label] = (when, risk if of == "cdf" else 1 - risk)
        margin = 0.15 * min(when, end - start)
        start = min(start, when * (when / end) ** 0.05) if log_x else start
        start, end = min(start, when - margin), max(end, when + margin / 3)
    grid = np.geomspace(start, end, 241) if log_x else np.linspace(start, end, 241)
    if of in ("hf", "pdf"):
        grid[0] = grid[0] or grid[1] / 10  # with early failures, these have no bound at 0
    per_time = f" ({quantities.per(time_unit)})" if of in ("hf", "pdf") and time_unit else ""
    return curves(
        grid,
        {label: getattr(lifetime, of) for label, lifetime in named.items()},
        x_label=quantities.with_unit("Time t", time_unit),
        y_label=_FUNCTIONS[of] + per_time,
        title=title,
        log_x=log_x,
        log_y=of == "cdf",
        y_range={"sf": (0, 1.04), "cdf": (least, 1.5)}.get(of),
        marks=marks,
        bands={next(iter(named)): tuple(band(grid))} if band else None,
    )


def times(*lives: Lifetime, points: int = 200, log: bool = False, rounded: bool = False) -> Array:
    """Times that span the failures of some lifetimes, for an axis or a table.

    Parameters
    ----------
    *lives
        The lifetimes. The times are in their unit.
    points
        How many times to give; if `rounded`, about how many.
    log
        Whether to space them evenly on a logarithmic axis.
    rounded
        Whether to give round numbers.

    Examples
    --------
    >>> from relhelpers import Weibull
    >>> times(Weibull(shape=4, scale=50), points=4, rounded=True).tolist()
    [20.0, 40.0, 60.0, 80.0]
    """
    found = _quantiles(list(lives), [0.01 if rounded else 1e-4, 0.5, 0.995])
    start, end = found[:, 0].min(), found[:, 2].max()
    if not rounded:
        return np.geomspace(start, end, points) if log else np.linspace(0, end, points)
    if log or end > 10 * found[:, 1].min():
        return np.unique([float(f"{t:.0e}") for t in np.geomspace(start, end, points)])
    locator = MaxNLocator(points, steps=[1, 2, 2.5, 5, 10])
    scale = 10 ** np.floor(np.log10(end))
    ticks = np.asarray(locator.tick_values(start / scale, end / scale)) * scale
    return np.array([float(f"{t:.12g}") for t in ticks if t > 0])


def _quantiles(lives: list[Lifetime], shares: list[float]) -> Array:
    """For each lifetime that ever changes, when those shares of its failures in service come."""
    rows = []
    for life in lives:
        if life.cdf(np.inf) > life.cdf(0.0):
            row = life._times_in_service(shares)
            if len(usable := row[np.isfinite(row) & (row > 0)]):
                row = np.clip(row, usable.min(), usable.max())
                rows.append([min(row[0], row[-1] / 1.001), *row[1:]])
    return np.array(rows or [[0.01, 0.5, 1.0]])


def _line(x: ArrayLike, values: Any) -> tuple[Any, Any]:
    if callable(values):
        return x, values(np.asarray(x))
    if isinstance(values, tuple) and len(values) == 2 and np.ndim(values[0]):
        return values
    return x, values


def _showable(values: Any, log: bool) -> Array:
    array = np.atleast_1d(np.asarray(values, dtype=float))
    return np.where(np.isfinite(array) & ((array > 0) | (not log)), array, np.nan)


def _draw_data(
    axes: Axes, lines: list[Trace], dots: list[Trace], bands: list[list[Trace]], markers: bool
) -> list[tuple[Trace, Any]]:
    """Each trace with its artist. A label stays with the first trace that bears it."""
    drawn: list[tuple[Trace, Any]] = []
    for at, line in enumerate(lines):
        dashes = style.DASHES[(at + at // 8) % 8]
        marker = style.MARKERS[at % 8] if markers or np.isfinite(line.y).sum() == 1 else ""
        (artist,) = axes.plot(line.x, line.y, color=line.colour, marker=marker, ms=4, ls="-")
        artist.set_dashes(dashes or (None, None))
        drawn.append((line, artist))
    for at, dot in enumerate(dots):
        shape = style.MARKERS[at % 8]
        (artist,) = axes.plot(dot.x, dot.y, shape, color=dot.colour, ms=4, ls="none")
        drawn.append((dot, artist))
    for low, high in bands:
        area = axes.fill_between(low.x, low.y, high.y, color=low.colour, alpha=0.16, linewidth=0)
        drawn += [(high, area), (low, area)]
    labels = [trace.label for trace, _ in drawn]
    return [
        (t if labels.index(t.label) == at else Trace("", t.x, t.y, t.colour, t.joined), artist)
        for at, (t, artist) in enumerate(drawn)
    ]


def _frame(axes: Axes, x: ArrayLike, y_range: tuple[float, float] | None, x_margin: float) -> None:
    axes.margins(x=x_margin, y=0.07)
    low, high = axes.dataLim.intervaly
    if y_range and y_range[0] != y_range[1] and np.isfinite(y_range).all():
        axes.set_ylim(*y_range)
    elif axes.get_yscale() == "linear" and 0 <= low < 0.3 * high:
        axes.set_ylim(bottom=0)
    if not np.isfinite(axes.dataLim.intervaly).all():
        grid = _showable(x, axes.get_xscale() == "log")
        grid = grid[np.isfinite(grid)]
        axes.set_xlim(*(grid[[0, -1]] if len(np.unique(grid)) > 1 else (1, 10)))
        axes.set_ylim(y_range or (0.1, 1))
        axes.text(0.5, 0.5, "nothing to draw", transform=axes.transAxes, ha="center")
    width, height = room(axes)
    round_ticks(axes.xaxis, width, whole=np.asarray(x).dtype.kind in "iu")
    round_ticks(axes.yaxis, height)
    axes.grid(True)


def _legend(axes: Axes, named: list[tuple[Trace, Any]]) -> None:
    width = room(axes)[0]
    entries = [(style.wrapped(t.label, width - 40, 9), artist) for t, artist in named if t.label]
    if entries:
        labels, artists = zip(*entries, strict=True)
        columns = max(int(width // (max(map(style.text_width, labels)) + 50)), 1)
        axes.legend(
            artists,
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=3.8 + 1.3 * axes.get_xlabel().count("\n"),
            ncols=columns,
            handlelength=3,
        )
