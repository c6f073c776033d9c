"""One result of a sweep as a panel: curves, bars, a heat map or a cloud of points."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relhelpers.inputs.parameters import is_label
from relhelpers.show import quantities
from relhelpers.show.plots.charts import bars, heat_map
from relhelpers.show.plots.curves import curves
from relhelpers.show.plots.figures import Panel

MOST_LINES = 6
MOST_BARS = 30
_MOST_DRAWN = 1000  # values along a curve, or points of a cloud
_MOST_CELLS = 200  # along one side of a heat map
_TIMES = ("mean", "std", "risk_time", "mean_up_time", "mean_down_time", "downtime_per_year")
_UNREPAIRED = ("mean", "std", "risk_time", "reliability", "risk")


@dataclass(frozen=True)
class Drawing:
    """`points` is a DataFrame with a row for each different point, failed ones included."""

    points: Any
    time_unit: str

    def words(self, name: str) -> str:
        return name + " without repair" * (name in _UNREPAIRED and "mean_up_time" in self.points)

    def unit(self, name: str) -> str:
        return self.time_unit if name in _TIMES else ""

    def label(self, name: str) -> str:
        return quantities.with_unit(self.words(name), self.unit(name))

    def is_number(self, name: str) -> bool:
        return bool(self.points[name].dtype.kind in "iuf")

    def levels(self, name: str) -> Any:
        """A parameter's values: numbers in rising order, and text as it was given."""
        values = self.points[name].unique()
        return np.sort(values) if self.is_number(name) else np.asarray(values)

    def is_grid(self, first: str, second: str) -> bool:
        return bool(len(self.levels(first)) * len(self.levels(second)) <= 2 * len(self.points))

    def is_thinned(self, *names: str) -> bool:
        if len(names) == 2 and self.is_grid(*names):
            return any(len(self.levels(name)) > _MOST_CELLS for name in names)
        return len(self.points) > (_MOST_DRAWN if any(map(self.is_number, names)) else MOST_BARS)

    def along(self, name: str, result: str) -> Panel:
        """The result against the only parameter. A simulated one has its interval."""
        points = self.points.sort_values(name) if self.is_number(name) else self.points
        points = points.iloc[_some(len(points), _MOST_DRAWN if self.is_number(name) else MOST_BARS)]
        names = f"{result}_low", f"{result}_high"
        ends = [points[end] for end in names if end in points and self.is_number(end)]
        if not self.is_number(name):
            return bars(
                dict(zip(points[name], points[result], strict=True)),
                x_label=self.label(result),
                title="" if is_label(name) else name,
                log=_is_wide(points[result]),
                errors=list(zip(*ends, strict=True)) if len(ends) == 2 else None,
            )
        return curves(
            points[name].to_numpy(),
            {"": points[result]},
            bands={"": tuple(ends)} if len(ends) == 2 else None,
            markers=len(points) <= 40 or bool(points[result].isna().any() and len(points) < 200),
            **self._axes(name, result),
        )

    def family(self, name: str, other: str, result: str) -> Panel:
        """A curve against one parameter for each of a few values of the other."""
        levels, grid = self._grid(name, other, result, _MOST_DRAWN, MOST_LINES)
        lines = {shown(x, 3, levels[1]): row for x, row in zip(levels[1], grid, strict=True)}
        options = self._axes(name, result)
        options["title"] = f"A line for each {other}"
        return curves(levels[0], lines, markers=len(levels[0]) <= 20, **options)

    def map(self, across: str, up: str, result: str) -> Panel:
        levels, grid = self._grid(across, up, result, _MOST_CELLS, _MOST_CELLS)
        columns, rows = ([shown(level, 3, side) for level in side] for side in levels)
        return heat_map(
            grid,
            columns,
            rows,
            x_label=across,
            y_label=up,
            value_label=self.label(result),
            log=_is_wide(grid),
        )

    def cloud(self, name: str, result: str) -> Panel:
        """Every point against one parameter, whatever the others are."""
        # At random, as even steps through a grid could meet just one value of a parameter.
        points = self.points.sample(min(len(self.points), _MOST_DRAWN), random_state=0)
        x = points[name].to_numpy()
        return curves(x, {}, points={"": (x, points[result])}, **self._axes(name, result))

    def _axes(self, name: str, result: str) -> dict[str, Any]:
        return {
            "x_label": name,
            "y_label": self.label(result),
            "log_x": _is_logarithmic(self.levels(name)),
            "log_y": _is_wide(self.points[result]),
        }

    def _grid(self, across: str, up: str, result: str, *most: int) -> tuple[list[Any], Any]:
        levels = [self.levels(across), self.levels(up)]
        levels = [side[_some(len(side), n)] for side, n in zip(levels, most, strict=True)]
        kept = self.points[self.points[across].isin(levels[0]) & self.points[up].isin(levels[1])]
        grid = kept.pivot(index=up, columns=across, values=result)
        return levels, grid.reindex(index=levels[1], columns=levels[0]).to_numpy(float)


def shown(value: Any, digits: int = 6, among: Any = ()) -> str:
    """A parameter's value, with more digits if those are needed to tell it from the others."""
    if isinstance(value, str):
        return value if len(value) <= 80 else value[:80] + "…"
    while digits < 15 and len({f"{each:.{digits}g}" for each in among}) < len(among):
        digits += 1
    return quantities.number(value, digits)


def _some(count: int, most: int) -> Any:
    """Evenly spread positions, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _is_logarithmic(levels: Any) -> bool:
    """Whether rising values are more evenly spread on a logarithmic axis than on a plain one."""
    levels = levels[np.isfinite(levels)]
    if len(levels) < 3 or levels[0] <= 0 or levels[-1] < 10 * levels[0]:
        return False
    middle = float(np.median(levels))
    plain = (middle - levels[0]) / (levels[-1] - levels[0])
    logarithmic = np.log(middle / levels[0]) / np.log(levels[-1] / levels[0])
    return bool(abs(logarithmic - 0.5) < abs(plain - 0.5))


def _is_wide(values: Any) -> bool:
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    return bool(len(finite) and finite.min() > 0 and finite.max() > 100 * finite.min())
