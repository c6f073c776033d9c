"""One notebook with all that a user's may hold, built once."""

import json
import warnings

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from relhelpers.reports.cases import read_case
from relhelpers.reports.computing import Computation
from relhelpers.reports.publish import publish

pytestmark = pytest.mark.slow

CELLS = (
    "# Mine\n\n$\\lambda_{\\rm pump}$ and $$\\boxed{a \\over b}$$",
    ("import datetime\nstart = datetime.date(2024, 1, 1)\npair = (1, 2)", "parameters"),
    "results = {'year': start.year, 'pair': type(pair).__name__}",
    "from IPython.display import *\ntotal = display(Pretty('pending'), display_id=True)",
    "for n in (1, 2, 3):\n    print(f'round {n}')\n    clear_output(wait=True)",
    "total.update(Pretty('total 42'))\nprint('gone')\nclear_output()",
    "import sys\nprint('10%\\r99%\\nab\\bc', file=sys.stderr)",
    "display({'application/vnd.plotly.v1+json': {}}, raw=True)",
    "HTML('<b>kept</b><script>draw()</script>')",
    "print('=' * 150 + 'finish')",
    "import pandas\npandas.DataFrame({f'availability_{n}': [n] for n in range(2011, 2025)})",
)


@pytest.fixture(scope="module")
def mine(made_once, write_notebook):
    def build(folder):
        case = read_case(write_notebook(folder / "mine.ipynb", *CELLS))
        with warnings.catch_warnings(record=True, action="always") as caught:
            publish(case, {"start": "2025-03-01"}, folder, command=["relhelpers", "build", "mine"])
        (folder / "warnings").write_text("\n".join(str(each.message) for each in caught))

    return made_once("as-in-jupyter", build)


def test_each_output_is_in_its_last_state_where_it_was_first_shown(mine):
    page = BeautifulSoup((mine / "report.html").read_bytes(), "html.parser")
    assert [pre.text for pre in page.select("pre.output")][:3] == ["total 42", "round 3", "99%\nac"]
    assert page.find("b", string="kept") and not page.script


def test_an_output_with_no_static_form_is_warned_of_by_its_cell(mine):
    plotly, script = (mine / "warnings").read_text().splitlines()
    assert "cell 8" in plotly and "plotly" in plotly and "cell 9" in script


def test_parameters_have_their_types_in_a_build_and_in_a_sweep(mine):
    case, expected = read_case(mine / "mine.ipynb"), {"year": 2025, "pair": "tuple"}
    assert json.loads((mine / "results.json").read_bytes())["results"] == expected
    computation = Computation(case)
    del computation.steps[2:]
    assert computation(case.check({"start": "2025-03-01", "pair": "[3]"}))["results"] == expected


def test_long_lines_wrap_and_wide_tables_are_split_in_the_pdf(mine):
    pages = PdfReader(mine / "report.pdf").pages
    lines = [line for page in pages for line in page.extract_text().splitlines()]
    assert max(line.count("=") for line in lines) <= 110
    headings = [line.count("availability_") for line in lines]
    assert sum(headings) == 14 and max(headings) <= 6
