"""Ticks and titles that stay readable at any scale and for any text."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from relhelpers.show import quantities
from relhelpers.show.style import text_width, wrapped


def room(axes: Axes) -> tuple[float, float]:
    """Roughly the points that the axes will have, before the layout is known."""
    spec = axes.get_subplotspec()
    rows, columns = spec.get_geometry()[:2] if spec else (1, 1)
    whole = axes.figure.bbox
    return whole.width / columns - 60, whole.height / rows - 50


def entitle(axes: Axes, x_label: str, y_label: str, title: str) -> None:
    width, height = room(axes)
    axes.set_xlabel(wrapped(x_label, width))
    axes.set_ylabel(wrapped(y_label, height))
    if title:
        axes.set_title(wrapped(title, width / 1.15))  # bold is wider


def round_ticks(axis: Axis, length: float, whole: bool = False) -> None:
    """As many round ticks as fit in `length` points, each labelled with its full value."""
    low, high = sorted(axis.get_view_interval())
    logarithmic = axis.get_scale() == "log"
    for most in range(8, 1, -1):
        if logarithmic and high / low > 8:
            ticks = _log_ticks(low, high, most)
        else:
            locator = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole)
            margin = (high - low) * 1e-9
            found = np.asarray(locator.tick_values(low, high))
            ticks = [t for t in found if low - margin <= t <= high + margin]
        labels = _tick_labels(ticks, logarithmic)
        across = axis.axes.xaxis is axis
        each = max(map(text_width, labels), default=0) + 8 if across else 22
        if each * len(ticks) <= length * (0.8 if logarithmic and across else 1):
            break
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_major_formatter(FuncFormatter(lambda _, at: labels[at or 0]))
    axis.set_minor_locator(NullLocator())


def plain_log_ticks(axes: Axes) -> None:
    """Replace matplotlib's labels on logarithmic axes, which need mathtext."""
    for axis, length in zip((axes.xaxis, axes.yaxis), room(axes), strict=True):
        if axis.get_scale() == "log":
            round_ticks(axis, length)


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    first, last = math.floor(math.log10(low)), min(math.ceil(math.log10(high)), 308)
    strides = [((1, 2, 5), 1), ((1, 3), 1)] + [((1,), n) for n in (1, 2, 3, 5, 10, 20, 50, 100)]
    for multiples, stride in strides:
        powers = (power for power in range(first, last + 1) if power % stride == 0)
        ticks = [multiple * 10.0**power for power in powers for multiple in multiples]
        ticks = [t for t in ticks if low * (1 - 1e-9) <= t <= high * (1 + 1e-9)]
        if len(ticks) <= most:
            break
    return ticks


def _tick_labels(ticks: list[float], logarithmic: bool) -> list[str]:
    """All in plain digits, or all in powers of ten."""
    step = 0 if logarithmic or len(ticks) < 2 else ticks[1] - ticks[0]
    values = [0.0 if abs(t) < step * 1e-6 else float(f"{t:.14g}") for t in ticks]
    if all(1e-4 <= abs(value) < 1e6 for value in values if value):
        return [quantities.exact(value) for value in values]
    labels = []
    for value in values:
        mantissa, _, power = f"{value:.12e}".partition("e")
        mantissa = mantissa.rstrip("0").rstrip(".").replace("-", "−")
        label = quantities.power_of_ten(mantissa, int(power)).replace(quantities.NO_BREAK, "")
        labels.append(label if value and power != "+00" else mantissa)
    return labels
