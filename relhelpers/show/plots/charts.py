"""Bars, heat maps and histograms."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from numpy.typing import ArrayLike

from relhelpers.show import quantities, style
from relhelpers.show.plots.axes import entitle, room, round_ticks
from relhelpers.show.plots.figures import Panel
from relhelpers.show.plots.labels import Trace, place_labels
from relhelpers.show.prose import literal


def bars(
    values: Mapping[str, float | None],
    *,
    x_label: str,
    title: str = "",
    texts: Sequence[str] | None = None,
    log: bool = False,
    errors: Sequence[tuple[float, float]] | None = None,
) -> Panel:
    """A panel of horizontal bars from the top down, each with its value at its end.

    Parameters
    ----------
    values
        Each bar's length, by its name. One that the axis cannot show has its text alone.
    x_label, title
        The words under the axis, and above the panel.
    texts
        What to write at the bars' ends, in place of the values.
    log
        Whether the axis is logarithmic.
    errors
        An interval `(low, high)` for each bar.

    Examples
    --------
    >>> from relhelpers.show import figure
    >>> panel = bars({"pump": 900, "valve": 4000}, x_label="Mean life (hours)")
    >>> figure(panel, caption="Two parts.")  # doctest: +ELLIPSIS
    {'text/html': '<figure><img ...'text/plain': 'Two parts.'}
    """
    written = list(texts or map(quantities.number, values.values()))
    lengths = np.array(list(values.values()), dtype=float)
    lengths[~np.isfinite(lengths) | (log & (lengths <= 0))] = np.nan
    spans = np.array(errors, dtype=float) if errors else np.column_stack([lengths, lengths])
    spans[~np.isfinite(spans) | (log & (spans <= 0))] = np.nan
    shown = np.append(lengths, spans)
    shown = shown[~np.isnan(shown)] if np.isfinite(shown).any() else np.ones(1)
    base = 10 ** math.floor(math.log10(shown.min()) - 0.2) if log else 0.0

    def draw(axes: Axes) -> None:
        width = room(axes)[0] + 50
        names = [style.wrapped(name, 0.42 * width, 9, most_lines=2) for name in values]
        width -= max(map(style.text_width, names), default=0)
        rows = np.arange(len(names))
        axes.barh(rows, np.nan_to_num(lengths - base), 0.62, base, color=style.COLOURS[0])
        if errors:
            axes.hlines(rows, spans[:, 0], spans[:, 1], color=style.INK, linewidth=1.2)
        ends = np.fmax(np.fmax(lengths, spans[:, 1]), base)
        for row, end, words in zip(rows, ends, written, strict=True):
            words = style.wrapped(words, 0.5 * width, 9, most_lines=2)
            axes.annotate(
                words, (end, row), (4, 0), textcoords="offset points", va="center", size=9
            )
        # Leave the longest text its room at the right.
        stretch = 1 / max(1 - (max(map(style.text_width, written), default=0) + 8) / width, 0.45)
        low, high = min(base, shown.min()), max(base, shown.max())
        if log:
            axes.set_xscale("log")
            axes.set_xlim(low, 10 ** min(math.log10(low) + stretch * math.log10(high / low), 308))
        else:
            axes.set_xlim(low, low + stretch * (high - low or 1))
        axes.set_yticks(rows, names, color=style.INK)
        axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
        axes.tick_params(axis="y", length=0)
        round_ticks(axes.xaxis, width)
        entitle(axes, x_label, "", title)
        axes.set_xlabel(style.wrapped(x_label, width))

    return Panel(
        draw, height=58 + 16 * bool(title) + (23 if len(values) < 25 else 20) * len(values)
    )


def heat_map(
    values: ArrayLike,
    columns: Sequence[Any],
    rows: Sequence[Any],
    *,
    x_label: str,
    y_label: str,
    value_label: str,
    title: str = "",
    log: bool = False,
    texts: Sequence[Sequence[str]] | None = None,
) -> Panel:
    """A panel of shaded cells, darker for more. Each shows its value, if all of them fit.

    Parameters
    ----------
    values
        `values[row][column]`, with the first row at the bottom.
    columns, rows
        Their names or values.
    x_label, y_label, value_label, title
        The words at the two axes, at the key of shades, and above the panel.
    log
        Whether the shades follow the logarithm.
    texts
        What to write in the cells, in place of the values.

    Examples
    --------
    >>> from relhelpers.show import figure
    >>> labels = {"x_label": "Spares", "y_label": "Crews", "value_label": "Hours lost"}
    >>> panel = heat_map([[9, 4], [6, 1]], [0, 1], [1, 2], **labels)
    >>> figure(panel, caption="Downtime.")  # doctest: +ELLIPSIS
    {'text/html': '<figure><img ...'text/plain': 'Downtime.'}
    """
    grid = np.array(values, dtype=float).reshape(len(rows), len(columns))
    shown = np.ma.masked_where(~np.isfinite(grid) | (log & (grid <= 0)), grid)
    low, high = (shown.min(), shown.max()) if shown.count() else (1.0, 1.0)
    if low == high:
        low, high = sorted((low / 2, high * 2)) if low else (0, 1)

    def draw(axes: Axes) -> None:
        scale = (LogNorm if log else Normalize)(low, high)
        shades = colormaps["Blues"].with_extremes(bad="#d9d9d9")
        if grid.size > 900:  # one small picture, in place of a shape for each cell
            extent = (0, len(columns), 0, len(rows))
            cells: Any = axes.imshow(
                shown, shades, scale, aspect="auto", interpolation="none", origin="lower"
            )
            cells.set_extent(extent)
        else:
            cells = axes.pcolormesh(shown, cmap=shades, norm=scale, edgecolor="white", lw=0.4)
        width, height = room(axes)
        width -= 70
        key = axes.figure.colorbar(cells, ax=axes, label=style.wrapped(value_label, height))
        round_ticks(key.ax.yaxis, height)
        across, up = ([style.wrapped(literal(v), 70, 9, 2) for v in a] for a in (columns, rows))
        for axis, names, each in (
            (axes.xaxis, across, (max(map(style.text_width, across)) + 6) / width),
            (axes.yaxis, up, 13 * (1 + any("\n" in name for name in up)) / height),
        ):
            stride = math.ceil(each * len(names))
            axis.set_ticks(np.arange(len(names))[::stride] + 0.5, names[::stride])
        axes.tick_params(length=0)
        entitle(axes, x_label, y_label, title)
        if len(rows) * 12 > height or len(columns) * 14 > width:
            return
        words = texts or [[quantities.number(value, 3) for value in row] for row in grid]
        if max(style.text_width(w, 8) for row in words for w in row) + 3 < width / len(columns):
            for (row, column), value in np.ndenumerate(shown.filled(low)):
                colour = "white" if scale(value) > 0.6 else style.INK
                centred: dict[str, Any] = {"ha": "center", "va": "center", "size": 8}
                axes.text(column + 0.5, row + 0.5, words[row][column], color=colour, **centred)

    return Panel(draw, height=250)


def histogram(
    samples: ArrayLike,
    *,
    x_label: str,
    y_label: str = "Share of runs",
    title: str = "",
    marks: Mapping[str, float] | None = None,
) -> Panel:
    """A panel of the share of a sample that falls in each bin.

    Parameters
    ----------
    samples
        The values. Those that are not finite count in the whole, but in no bin.
    x_label, y_label, title
        The words at the two axes, and above the panel.
    marks
        Where to draw upright rules, by their labels.

    Examples
    --------
    >>> from relhelpers.show import figure
    >>> panel = histogram([3, 4, 4, 5, 9], x_label="Failures", marks={"mean": 5})
    >>> figure(panel, caption="Five runs.")  # doctest: +ELLIPSIS
    {'text/html': '<figure><img ...'text/plain': 'Five runs.'}
    """
    values = np.asarray(samples, dtype=float).ravel()
    finite = values[np.isfinite(values)]
    whole = bool(len(finite) and (finite == np.round(finite)).all() and abs(finite).max() < 1e12)
    bins: Any = int(np.clip(np.sqrt(len(finite)), 5, 40))
    if whole:  # bins of whole widths, or they would hold unequal numbers of values
        step = math.ceil((np.ptp(finite) + 1) / 40)
        bins = np.arange(finite.min() - 0.5, finite.max() + step, step)
    counts, edges = np.histogram(finite, bins)
    shares = counts / max(len(values), 1)

    def draw(axes: Axes) -> Callable[[], bool]:
        axes.stairs(shares, edges, fill=True, facecolor="#a9c9e2", edgecolor=style.COLOURS[0], lw=1)
        top = 1.3 * shares.max() or 1
        traces = [Trace("", np.repeat(edges, 2)[1:-1], np.repeat(shares, 2), style.INK)]
        for label, x in (marks or {}).items():
            if math.isfinite(x):
                axes.axvline(x, color=style.INK, linewidth=1, linestyle=(0, (4, 2)))
                traces.append(Trace("", np.full(2, x), np.array([0, 0.75]) * top, style.INK))
                traces.append(Trace(label, np.full(2, x), np.array([0.75, 1]) * top, style.INK))
        axes.set_ylim(0, top)
        width, height = room(axes)
        round_ticks(axes.xaxis, width, whole)
        round_ticks(axes.yaxis, height)
        entitle(axes, x_label, y_label, title)
        return partial(place_labels, axes, traces)

    return Panel(draw)
