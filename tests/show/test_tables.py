"""The table of parameters, and formulas beside the engine's values."""

import numpy as np
import pytest
from bs4 import BeautifulSoup

from relhelpers import InputError, show

CELL = r"""
rate: float = 0.5  # $\lambda$: failures per unit of time
costs: dict = {"pump": 4000}  # costs in $, *net* of {tax}
moves: list = [  # $p_{ij}$: chance of each move
    [0, 1],
    [1, 0],
]
seed: int = 12345  # random seed
time_unit: str = "hour"  # unit of time
"""


def run(*cells):
    """Run cells as IPython does, which keeps their text in `In`."""
    namespace = {"In": [""], "show": show}
    for cell in cells:
        namespace["In"].append(cell)
        exec(cell, namespace)


def rows(shown):
    body = BeautifulSoup(shown.html, "html.parser").select("tbody tr")
    return [[cell.get_text() for cell in row("td")] for row in body]


def test_symbols_and_meanings_come_from_the_cell_and_values_from_the_run(shown):
    run(CELL, "# Parameters\nrate = 0.25", "step = 2  # not a parameter", "show.parameters()")
    assert [row[0] for row in rows(shown)] == ["rate", "costs", "moves", "seed", "time_unit"]
    assert rows(shown)[0] == ["rate", r"\(\lambda\)", "0.25", "failures per hour"]
    assert rows(shown)[1] == ["costs", "", "pump: 4000", "costs in $, *net* of {tax}"]
    assert rows(shown)[3][2] == "12345"


def test_the_last_version_of_an_edited_cell_counts(shown):
    edited = CELL.replace("failures", "faults").replace("seed: int", "# seed: int")
    run("x = 1  # a first try", CELL, edited, "rate = 3  # a later try", "show.parameters()")
    assert rows(shown)[0][2:] == ["3", "faults per hour"] and len(rows(shown)) == 4


def test_a_large_value_is_replaced_or_left_out(shown):
    run(CELL, "show.parameters({'moves': '2 by 2', 'costs': None})")
    assert [row[2] for row in rows(shown)] == ["0.5", "2 by 2", "12345", "hour"]
    with pytest.raises(InputError, match="no parameter 'move'.*moves"):
        run(CELL, "show.parameters({'move': None})")


def test_a_notebook_without_a_parameters_cell_is_told_so(shown):
    with pytest.raises(InputError, match="finds no parameters cell"):
        run("show.parameters()")


def test_a_text_sees_the_notebooks_variables_and_keywords_come_first(shown):
    run(CELL, "def f(n): show.text('{n:time} at {rate}, {seed}', seed=1)", "f(2)")
    assert shown.text == "2 hours at 0.5, 1"


def test_formulas_that_agree_need_no_column_of_verdicts(shown):
    show.against_engine({"a": (1 + 1e-9, 1), "b": (np.inf, np.inf), "c": (np.zeros(1), 0)})
    assert shown.text.endswith("The two agree.") and len(rows(shown)[0]) == 3


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [(1.00001e-20, "differs"), (0, "differs"), (np.inf, "differs"), (np.nan, "no value")]
    + [(None, "no value"), (1j, "no value"), (np.ones(3), "no value")],
)
def test_a_changed_formula_is_reported_and_not_raised(shown, formula, verdict):
    show.against_engine({"changed": (formula, 1e-20), "kept": (2, 2)})
    assert [row[-1] for row in rows(shown)] == [verdict, "agrees"]
    assert "The two agree" not in shown.text
    assert ("The two differ" in shown.text) == (verdict == "differs")
