import itertools
import math

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg

from relhelpers import Exponential, Weibull, at_least, network, series, show
from relhelpers.show.plots.figures import _SETTINGS, compose

pytestmark = pytest.mark.slow
UNIT = "<b>$5 & #1_*"


def drawn(panel):
    with rc_context(_SETTINGS):
        figure = compose([panel])
        FigureCanvasAgg(figure).draw()
    return figure.axes[0]


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("shape", "of"), [(0.3, "sf"), (2, "sf"), (60, "sf"), (2, "cdf")])
def test_the_failures_fill_the_axis_and_no_label_is_clipped_or_covered(shape, of, scale):
    lives = {f"design {n}": Weibull(shape=shape, scale=scale * n ** (1 / shape)) for n in (1, 2, 3)}
    axes = drawn(show.lifetimes(lives, "hour", of, risk=0.05))
    times = lives["design 1"].ppf([0.05, 0.95])
    left, right = (axes.transLimits.transform(axes.transScale.transform((t, 0.5))) for t in times)
    assert 0 < left[0] < right[0] < 1 and right[0] - left[0] > 0.15
    assert len(axes.texts) == 4
    boxes = [text.get_window_extent() for text in axes.texts]
    assert all(axes.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    ticks = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert len(ticks) > 1
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes + ticks, 2))
    for line in axes.lines[:3]:
        path = line.get_transform().transform_path(line.get_path())
        assert not any(path.intersects_bbox(box, filled=False) for box in boxes)


def test_curves_differ_without_colour_and_many_get_a_legend():
    x = np.linspace(0, 1, 5)
    axes = drawn(show.curves(x, {f"n = {n}": n * x for n in range(12)}, x_label="x", y_label="y"))
    assert len(axes.get_legend().texts) == 12
    assert len({str(line._unscaled_dash_pattern) for line in axes.lines[:8]}) == 8


def test_every_kind_of_panel_keeps_text_literal_and_gives_the_same_bytes(shown):
    text = f"{UNIT} $x$ 年"
    for _ in range(2):
        show.figure(
            show.lifetimes({text: Exponential(rate=1)}, UNIT),
            show.bars({text: 1, "endless": math.inf, "none": None}, x_label="Life"),
            show.heat_map([[1, 2]], ["a", "b"], ["c"], x_label=text, y_label="y", value_label="v"),
            show.histogram([1, 2, 2, 3], x_label=text),
            caption=text,
        )
    assert shown[0] == shown[1] and shown[0]["text/plain"] == text
    assert " ".join(shown.labels[0]).count(text) == 4
    assert {f"Time t ({UNIT})", "∞", "–"} < set(shown.labels[0])


def test_rounded_times_reach_the_early_failures_of_a_long_tail():
    life = Weibull(shape=0.6, scale=1)
    risks = life.cdf(show.times(life, points=6, rounded=True))
    assert risks[0] < 0.1 and risks[-1] > 0.9


def test_a_block_diagram_folds_copies_into_a_count(shown):
    strand = Weibull(shape=2, scale=1).named(UNIT)
    show.block_diagram(series(at_least(5, strand.copies(2000)).named("rope").copies(10)))
    [labels] = shown.labels
    assert {UNIT, "1,999 more", "5 of 2,000", "rope ×10 in series"} < set(labels)


def test_a_large_block_diagram_is_split_to_fit_the_page_and_loses_no_part(shown):
    parts = [Exponential(rate=1).named(f"part {n}") for n in range(120)]
    show.block_diagram(series(*(at_least(2, *parts[at : at + 6]) for at in range(0, 120, 6))))
    assert {part.name for part in parts} <= set(itertools.chain(*shown.labels))
    for svg in shown.figures:
        _, _, width, height = map(float, svg.get("viewBox").split())
        assert width <= 470 and height <= 740  # A4 holds 850, as figures are set at 85%


def test_a_mesh_is_drawn_as_a_map_with_one_line_for_each_link(shown):
    across, down = Exponential(rate=1).named("across"), Exponential(rate=2).named(UNIT)
    links = [(f"{i}.{j}", f"{i}.{j + 1}", across) for i in range(6) for j in range(5)]
    links += [(f"{i}.{j}", f"{i + 1}.{j}", down) for i in range(5) for j in range(6)]
    show.block_diagram(network("0.0", "5.5", links=links))
    [svg] = shown.figures
    spot = {
        t.text: complex(float(t.get("x")), float(t.get("y"))) for t in svg.iterfind(".//{*}text")
    }

    def node_at(point):
        place = complex(*map(float, point.split(",")))
        return next((name for name in spot if abs(spot[name] - place) < 4), None)

    lines = [
        set(map(node_at, line.get("points").split())) for line in svg.iterfind(".//{*}polyline")
    ]
    assert all({start, end} in lines for start, end, _ in links)
    assert shown.labels[0].count("A") == shown.labels[0].count("B") == 30 + 1  # and in the key
    assert {"across", UNIT} < set(spot)


def test_a_state_diagram_has_one_arrow_for_each_transition(shown):
    show.state_diagram([[0.25, 0.75, 0], [0, 0, 1], [0.4, 0.6, 0]], [UNIT, "b", "c"])
    assert sorted(shown.labels[0]) == sorted([UNIT, "b", "c", "0.25", "0.75", "1", "0.4", "0.6"])
    assert len(shown.figures[0].findall(".//{*}polygon")) == 5
