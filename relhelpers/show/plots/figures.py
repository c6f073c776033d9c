"""Panels or a matplotlib figure in, one captioned and reproducible SVG out."""

import base64
import html
import io
import re
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from relhelpers.errors import InputError
from relhelpers.show import style
from relhelpers.show.plots.axes import plain_log_ticks
from relhelpers.show.plots.labels import Trace
from relhelpers.show.prose import Phrase, emit, literal

ONE_PANEL, TWO_PANELS, HEIGHT = 400, 468, 225  # points

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "font.size": style.FONT_SIZE,
    "text.color": style.INK,
    "axes.titlesize": style.FONT_SIZE,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.labelcolor": style.INK,
    "axes.edgecolor": style.MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(
        color=style.COLOURS, linestyle=[(0, dashes) if dashes else "-" for dashes in style.DASHES]
    ),
    "grid.color": style.FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": style.MUTED,
    "ytick.color": style.MUTED,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 1.7,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "relhelpers",
}


class Plotted(NamedTuple):
    """The numbers in a panel of curves, for a page that draws them by itself."""

    lines: list[Trace]
    marks: list[Trace]
    x_label: str
    y_label: str
    log_x: bool
    log_y: bool
    y_range: tuple[float, float] | None


@dataclass(frozen=True)
class Panel:
    """A chart that is not drawn yet.

    `draw` may return a last step, to be taken once the layout is fixed. That step answers whether
    it went well; if not, the figure is drawn again with the panel's `fallback`.
    """

    draw: Callable[[Axes], Callable[[], bool] | None]
    height: float = HEIGHT
    fallback: "Panel | None" = None
    plotted: Plotted | None = None


def figure(*panels: Panel | Callable[[Axes], object] | Figure, caption: str | Phrase) -> None:
    """Show a figure with its caption: panels, two to a row, or one matplotlib figure.

    Parameters
    ----------
    *panels
        From `curves`, `bars` and the like, or any function that draws on an Axes.
    caption
        Plain text, or a `phrase`.

    Examples
    --------
    >>> figure(lambda axes: axes.plot([0, 1], [1, 0]), caption="A fall.")  # doctest: +ELLIPSIS
    {'text/html': '<figure><img ...'text/plain': 'A fall.'}
    """
    drawable = [_as_panel(panel) for panel in panels if not isinstance(panel, Figure)]
    if not panels or (len(drawable) < len(panels) > 1):
        raise InputError("show.figure takes one or more panels, or a single matplotlib figure.")
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # The viewer's own fonts supply the glyphs that ours lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        if isinstance(panels[0], Figure):
            matplotlib.rcParams["text.parse_math"] = True  # its author chose its text
            svg = _svg(panels[0], bbox_inches="tight")
            if pyplot := sys.modules.get("matplotlib.pyplot"):
                pyplot.close(panels[0])  # or the notebook would show it twice
        else:
            svg = _svg(compose(drawable))
    emit_figure(svg, caption)


def compose(panels: list[Panel]) -> Figure:
    """Lay the panels out, then let each finish itself at its final size."""
    columns = min(len(panels), 2)
    heights = [max(p.height for p in panels[at : at + 2]) for at in range(0, len(panels), 2)]
    width = ONE_PANEL if columns == 1 else TWO_PANELS
    drawing = Figure((width / 72, sum(heights) / 72), dpi=72, layout="constrained")
    grid = drawing.add_gridspec(len(heights), columns, height_ratios=heights)
    last_steps = [
        panel.draw(drawing.add_subplot(grid[divmod(at, columns)]))
        for at, panel in enumerate(panels)
    ]
    if engine := drawing.get_layout_engine():
        engine.execute(drawing)
    drawing.set_layout_engine(None)
    for at, (panel, last_step) in enumerate(zip(panels, last_steps, strict=True)):
        if last_step and not last_step() and panel.fallback:
            return compose([*panels[:at], panel.fallback, *panels[at + 1 :]])
    return drawing


def emit_figure(svg: str, caption: str | Phrase) -> None:
    words = literal(caption)
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    image = f'<img src="{source}" alt="{html.escape(words.plain)}">'
    shown = f"<figure>{image}<figcaption>{words.html}</figcaption></figure>"
    emit({"text/html": shown, "text/plain": words.plain})


def _as_panel(panel: Panel | Callable[[Axes], object]) -> Panel:
    if isinstance(panel, Panel):
        return panel

    def draw(axes: Axes) -> None:
        panel(axes)
        plain_log_ticks(axes)

    return Panel(draw)


def _svg(drawing: Figure, **options: Any) -> str:
    buffer = io.StringIO()
    no_metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"])
    drawing.savefig(buffer, format="svg", metadata=no_metadata, **options)
    svg = buffer.getvalue()
    svg = svg[svg.index("<svg") :]
    fonts = f"'{style.FONTS[0]}', {', '.join(style.FONTS[1:])}"
    svg = re.sub(r"'DejaVu Sans',[^;\"]*sans-serif", fonts, svg)
    # A hundredth of a point is finer than any printer.
    svg = re.sub(r' (?:d|x|y)="[^"<>]*"(?=[^<>]*>)', _shortened, svg)
    return re.sub(r">\s*\n\s*<", "><", svg)


def _shortened(attribute: re.Match[str]) -> str:
    return re.sub(r"\s+", " ", re.sub(r"(\.\d\d)\d+", r"\1", attribute[0]))
