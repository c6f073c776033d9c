"""The plots of a fit: probability paper, life against stress, repeated events, and costs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from relhelpers.analyses.fitting.estimates import interval
from relhelpers.analyses.fitting.fitted_law import DRAWS, Fit, of_the_law
from relhelpers.analyses.fitting.recurrent import Recurrent
from relhelpers.analyses.fitting.request import RELATIONS
from relhelpers.analyses.replacement import Replacement
from relhelpers.lifetimes.law_table import LAWS
from relhelpers.methods.tails import Array
from relhelpers.show import style
from relhelpers.show.plots.axes import entitle, room, round_ticks
from relhelpers.show.plots.curves import curves
from relhelpers.show.plots.figures import Panel
from relhelpers.show.quantities import duration, exact, percent, with_unit

_MOST_POINTS = 120
_HEIGHT = 185
# In order of preference, for as many as have room.
_TICKS = (0.5, 0.1, 0.9, 0.01, 0.99, *10.0 ** -np.arange(3, 14), 0.999, 0.3, 0.03, 0.7, 0.2, 0.05)


def probability_plot(fit: Fit, time_unit: str, title: str) -> Panel:
    """The data's own estimate, on axes that make the fitted law a straight line, and its band."""
    lives, delay = fit.lives_in_use, fit.parameters.get("location", 0.0)
    times, risks = lives.observed_risk()
    # The data say nothing of the risk before the first entry, so that is the law's.
    risks = risks + (1 - risks) * fit.lifetime.cdf(lives.entry.min())
    is_shown = (times > delay) & (risks < 1 - 1e-5)
    times, risks, last = times[is_shown], risks[is_shown], lives.ages.max()
    first = min(times, default=last)
    grid = np.geomspace(max(first / 1.5, (first + delay) / 2), last * 1.5, 60)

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


def life_stress_plot(fit: Fit, time_unit: str, stress: str) -> Panel:
    """The failures and survivors at each stress, and the fitted lives as far as that of use."""
    lives, use, relation = fit.lives, fit.request.use, RELATIONS[str(fit.request.relation)]
    assert lives.stress is not None and use is not None
    grid = np.linspace(min(lives.stress.min(), use), max(lives.stress.max(), use), 60)
    drawn = fit.estimate.draws(np.arange(DRAWS))
    own = of_the_law(fit.law, drawn)
    laws = (LAWS[fit.law].cls(**{key: own[key][at] for key in own}) for at in range(DRAWS))
    change = np.outer(drawn[relation.parameter], relation.scale(grid) - relation.scale(use))
    with np.errstate(over="ignore"):
        band = interval(np.array([[law.ppf(0.5)] for law in laws]) * np.exp(change))
    median, early = fit.lifetime.ppf([0.5, 0.1])
    points = {}
    for label, rows in {"failures": lives.failed, "survivors": ~lives.failed}.items():
        if len(at := np.flatnonzero(rows)):
            at = at[:: 1 + len(at) // (4 * _MOST_POINTS)]
            label = "found failed by" if lives.has_intervals and label == "failures" else label
            points[label] = (lives.stress[at], lives.ages[at])
    return curves(
        grid,
        {"median": median / fit.acceleration(grid), "B10": early / fit.acceleration(grid)},
        x_label=stress,
        y_label=with_unit("Life", time_unit),
        log_x=fit.request.relation == "power",
        log_y=True,
        bands={"median": band},
        points=points,
        marks={f"{duration(median, time_unit, 3)} at {exact(use)}": (use, median)},
    )


def mean_cumulative_plot(found: Recurrent, time_unit: str, title: str = "") -> Panel:
    """The mean number of events for one machine against its age: as seen, and as fitted."""
    ages, means = found.mean_cumulative_function
    at, fit = _spread_out(means), found.fit
    lives = fit.lives_in_use if fit else None
    grid = np.linspace(lives.entry.min() if lives else 0, (lives.ages if lives else ages).max(), 80)
    steps = (np.r_[grid[0], ages[at], grid[-1]], np.r_[0, means[at], means[-1]])
    lines: dict[str, object] = {"observed": steps}
    bands = {}
    if fit:
        laws = [fit.lifetime, *(LAWS[fit.law].cls(**drawn) for drawn in fit.draws())]
        counts = np.array([law.cumulative_hazard(grid) for law in laws])
        counts -= counts[:, :1]
        lines["fitted"], bands["fitted"] = counts[0], interval(counts[1:])
    x_label, y_label = with_unit("Age", time_unit), "Events for one machine"
    return curves(
        grid, lines, x_label=x_label, y_label=y_label, title=title, bands=bands, steps=["observed"]
    )


def cost_plot(best: Replacement, time_unit: str) -> Panel:
    """The cost rate against the age of replacement, beside that of running to failure."""
    usual = best.cost_rate_at_failure
    end = max(float(best.costs.life.ppf(0.95)), 1.3 * (best.age or 0))
    grid = np.linspace(0, min(end, 6 * (best.age or end)), 300)[1:]
    marks = (
        {f"best: {duration(best.age, time_unit)}": (best.age, best.cost_rate)} if best.age else {}
    )
    return curves(
        grid,
        {"planned replacement": best.costs},
        x_label=with_unit("Age of replacement", time_unit),
        y_label=f"Cost per {time_unit or 'unit of time'}",
        y_range=(0, 1.6 * usual if best.age else 1.3 * max(usual, best.costs(grid[60]))),
        levels={"running to failure": usual},
        marks=marks,
    )


def _spread_out(along: Array) -> np.ndarray:
    """Which of these rising values to draw: in a crowd, only those that the eye can tell apart."""
    if len(along) <= _MOST_POINTS:
        return np.arange(len(along))
    return np.unique(np.searchsorted(along, np.linspace(along[0], along[-1], _MOST_POINTS)))
