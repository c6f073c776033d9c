"""All the cells of the sweep's notebook, on tables whose answers are known."""

import csv
import math
from itertools import product

import numpy as np
import pytest
from bs4 import BeautifulSoup
from IPython import display

from relhelpers.reports.cases import packaged, read_case
from relhelpers.sweeps.journal import as_cell

pytestmark = pytest.mark.slow


@pytest.fixture
def report(tmp_path, monkeypatch):
    """report(names, points, function) gives the report's words, and its namespace."""

    def run(names, points, function, labels=()):
        shown = []
        monkeypatch.setattr(display, "display", lambda bundle, raw: shown.append(bundle))
        rows = [[*p, y, "bad" * (y is None)] for p in points for y in [function(*p)]]
        with (tmp_path / "t.csv").open("w", newline="") as file:
            csv.writer(file).writerows(map(as_cell, row) for row in [[*names, "y", "error"], *rows])
        texts = [name for name, x in zip(names, rows[0], strict=False) if isinstance(x, str | list)]
        varied = [name for name in names if name not in labels]
        namespace = {}
        for cell in read_case(packaged("notebooks/sweep.ipynb")).cells:
            exec(cell.source if cell.kind == "code" else "", namespace)
            if "parameters" in cell.tags:
                namespace.update(table=tmp_path / "t.csv", varied=varied, texts=texts)
        return " ".join(" ".join(bundle["text/plain"] for bundle in shown).split()), namespace

    return run


@pytest.mark.parametrize(
    ("values", "function", "words"),
    [
        ([3, 1, 2, 2], lambda x: 6 / x, "falls from 6 (x = 1) to 2 (x = 3)"),
        ([1, 2, 3], lambda x: x % 3, "ranges from 0 (x = 3) to 2 (x = 2)"),
        ([1, 2], lambda x: 5 + x * 1e-7, "rises from 5.0000001 (x = 1) to 5.0000002"),
        ([1, 2], lambda x: 5 + x * 1e-15, "changes: y is always 5"),
        ([1, 2], lambda x: math.inf, "changes: y is always ∞"),
        ([1, 2], lambda x: -math.inf if x == 1 else math.inf, "rises from −∞"),
        ([1, 2, 3], lambda x: None if x == 2 else x, "1 point failed"),
        ([1, 2], lambda x: None if x == 2 else 7, "Only one point has results: y is 7"),
        ([1, 2], lambda x: "word", "No result is a number"),
        (["-a", "010", "NA", "<b>$x$"], len, "from 2 (x = -a) to 6 (x = <b>$x$)"),
        ([[1, 2], [4]], sum, "from 3 (x = [1, 2]) to 4 (x = [4])"),
        (range(3000), float, "Only some of the points are drawn"),
    ],
)
def test_one_parameter(report, values, function, words):
    assert words in report(["x"], [[value] for value in values], function)[0]


def test_two_parameters_with_gaps(report):
    def function(a, b):
        return None if a == 1 else math.inf if a == 2 else a + 10 * len(b)

    words, _ = report(["a", "b"], product([1, 2, 3, 4], ["s", "long"]), function)
    assert "b matters most: it alone moves the result by 30 on average" in words
    assert "Darker is more. Grey is a point that failed" in words


def test_swings_of_a_grid_and_of_one_change_at_a_time(report):
    def function(a, b, c):
        return a * b - 5 * c

    words, namespace = report("abc", product([1, 2, 4], [1, 3], [0, 1]), function)
    assert namespace["influence"]["y"].to_dict() == pytest.approx({"a": 6, "b": 14 / 3, "c": 5})
    assert "a matters most" in words
    points = [("base", 1, 1, 0), ("more a", 4, 1, 0), ("more b", 1, 3, 0), ("more c", 1, 1, 1)]
    words, namespace = report(["label", *"abc"], points, lambda _, *p: function(*p), ["label"])
    assert namespace["influence"]["y"].to_dict() == {"a": 3, "b": 2, "c": 5}
    assert "from −4 (more c) to 4 (more a)" in words


def test_scattered_points_are_ranked_only_if_they_are_enough(report):
    points = np.random.default_rng(1).random((50, 3)).tolist()
    words, _ = report("abc", points, lambda a, b, c: math.exp(-9 * b))
    assert "follows b most closely: the rank correlation is −1" in words
    assert "cannot tell" in report("abc", points[:4], lambda a, b, c: b)[0]


def test_an_axis_is_logarithmic_only_for_values_that_are():
    from relhelpers.show.sections.sweep_figures import _is_logarithmic

    assert _is_logarithmic(np.geomspace(1e-6, 1e-3, 25))
    assert _is_logarithmic(np.array([1, 2, 5, 10, 20, 50, 100]))
    assert not _is_logarithmic(np.arange(1, 1000))
    assert not _is_logarithmic(np.array([0, 1, 10, 100]))


def test_a_repaired_system_leads_with_its_availability_and_its_table_fits(shown):
    import pandas as pd

    from relhelpers import show

    rising = ["mean", "steady_availability", "steady_unavailability", "failure_frequency"]
    rising += ["mean_up_time", "mean_down_time", "downtime_per_year"]
    rows = pd.DataFrame(
        {"x": [1, 2], "std": 3.0} | dict.fromkeys(rising, [0.5, 0.6]) | {"error": ""}
    )
    study = show.sweep(rows, ["x"], ["std", *rising], rising, pd.DataFrame(), True, "")
    study.listing()
    headings = [cell.text for cell in BeautifulSoup(shown.html, "html.parser").select("th")]
    assert headings == ["x", *rising[1:5]] and "More results are in" in shown.text
    study.answer()
    assert "The result steady_availability rises" in shown.text
