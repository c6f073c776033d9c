"""A fit on its own probability paper, where the fitted law is a straight line."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from relhelpers.analyses.fitting.fits import Fit
from relhelpers.methods.tails import Array
from relhelpers.show import style
from relhelpers.show.plots.axes import entitle, room, round_ticks
from relhelpers.show.plots.figures import Panel
from relhelpers.show.quantities import percent, with_unit

_MOST_POINTS = 120
_HEIGHT = 185
# In order of preference, for as many as have room.
_TICKS = (0.5, 0.1, 0.9, 0.01, 0.99, *10.0 ** -np.arange(3, 14), 0.999, 0.3, 0.03, 0.7, 0.2, 0.05)


def probability_plot(fit: Fit, time_unit: str, title: str) -> Panel:
    """The observed risk at each failure, the fitted line, and its 95% band."""
    times, risks = fit.lives.observed_risk()
    times, risks = times[times > 0], risks[times > 0]
    first, last = min(times, default=fit.lives.times[-1]), fit.lives.times[-1]
    grid = np.geomspace(first / 1.5, last * 1.5, 60)

    def height(risk: Array | float) -> Array:
        """The paper's scale for any law is the log of its quantile."""
        quantile = fit.lifetime.ppf(np.clip(risk, 1e-200, 1 - 1e-15))
        return np.asarray(np.log(np.maximum(quantile, 1e-300)))

    def draw(axes: Axes) -> None:
        heights, colour = height(risks), style.COLOURS[0]
        lower, upper = map(height, fit.band(grid))
        axes.fill_between(grid, lower, upper, color=colour, alpha=0.16, linewidth=0)
        axes.plot(grid, np.log(grid), color=colour, linewidth=1.3)
        shown = _spread_out(np.log(times) + heights)
        axes.plot(times[shown], heights[shown], "o", color=style.INK, mfc="none", ms=3.5, mew=0.8)
        # Room for the data, for their line, and for the band's width half-way along.
        middle = np.clip([lower[30], upper[30]], height(1e-3), height(0.99))
        band = np.clip(middle, lower[30], upper[30])
        seen = np.concatenate([heights, np.log([first, last]), band])
        low, high = seen.min(), min(seen.max(), max([float(height(1 - 1e-6)), *heights]))
        margin = 0.08 * (high - low) or 1.0
        axes.set(xscale="log", xlim=grid[[0, -1]], ylim=(low - margin, high + margin))
        width, tall = room(axes)
        ticks: dict[float, float] = {}
        for risk in _TICKS:
            y = float(height(risk))
            clear = all(abs(y - other) > 17 / tall * (high - low) for other in ticks.values())
            if clear and low - margin < y < high + margin:
                ticks[risk] = y
        axes.set_yticks(list(ticks.values()), list(map(percent, ticks)))
        axes.yaxis.set_minor_locator(NullLocator())
        round_ticks(axes.xaxis, width)
        axes.grid(True)
        entitle(axes, with_unit("Time t", time_unit), "Risk F(t)", title)

    return Panel(draw, _HEIGHT)


def _spread_out(along: Array) -> np.ndarray:
    """Which of these rising values to draw: in a crowd, only those that the eye can tell apart."""
    if len(along) <= _MOST_POINTS:
        return np.arange(len(along))
    return np.unique(np.searchsorted(along, np.linspace(along[0], along[-1], _MOST_POINTS)))
