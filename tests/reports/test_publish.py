import json

import pytest

from relhelpers.errors import ModelWarning
from relhelpers.reports.cases import read_case
from relhelpers.reports.publish import publish


@pytest.mark.slow
def test_a_caller_brings_its_own_inputs_and_command(tmp_path, write_notebook, html_text):
    notebook = write_notebook(
        tmp_path / "study.ipynb",
        ("model: str = ''", "parameters"),
        "import warnings\nwarnings.warn('a part is unused')\n"
        "results = {'sizes': [len(open(model).read())]}",
    )
    out = tmp_path / "out"
    out.mkdir()
    (out / "results.csv").write_text("mine")
    with pytest.warns(ModelWarning, match="a part is unused"):
        publish(
            read_case(notebook),
            {"model": "my plant.yaml"},
            out,
            command=["relhelpers", "report", "my plant.yaml"],
            inputs={"my plant.yaml": b"12345"},
        )
    assert json.loads((out / "results.json").read_bytes())["results"] == {"sizes": [5]}
    assert "relhelpers report 'my plant.yaml'" in html_text(out / "report.html")
    assert "unused" not in html_text(out / "report.html")
    assert (out / "results.csv").read_text() == "mine"
