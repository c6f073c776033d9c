"""The contract that every shipped notebook keeps."""

import json
import subprocess
import sys

import pytest
import yaml

from relhelpers.inputs.parameters import read_parameter_file
from relhelpers.reports.cases import packaged, read_case
from relhelpers.reports.computing import plain_results

NOTEBOOKS = [read_case(path) for path in sorted(packaged("notebooks").glob("*.ipynb"))]
every_notebook = pytest.mark.parametrize("case", NOTEBOOKS, ids=lambda case: case.name)
every_case = pytest.mark.parametrize(
    "case", [case for case in NOTEBOOKS if not case.is_template], ids=lambda case: case.name
)


@every_notebook
def test_it_is_stored_clean(case):
    notebook = json.loads(case.text)
    assert notebook["metadata"]["kernelspec"]["name"] == "python3"
    assert len({cell["id"] for cell in notebook["cells"]}) == len(case.cells)
    for cell in notebook["cells"]:
        assert not cell.get("outputs") and cell.get("execution_count") is None
    assert any("answer" in cell.tags for cell in case.cells)


@every_case
def test_its_defaults_equal_its_parameter_file_in_either_version_of_yaml(case):
    file = packaged("params") / f"{case.name}.yaml"
    defaults = {name: parameter.default for name, parameter in case.parameters.items()}
    assert case.check(read_parameter_file(file)) == defaults
    assert yaml.safe_load(file.read_bytes()) == defaults  # as stock papermill reads it
    assert all(parameter.meaning for parameter in case.parameters.values())


@pytest.mark.slow
@every_case
def test_its_computing_cells_alone_give_the_reports_results(case, built, run_case):
    published = json.loads((built / case.name / "results.json").read_bytes())
    computed = json.loads(
        json.dumps(plain_results(run_case(case.name))), parse_constant=lambda _: None
    )
    assert published["results"] == {
        name: pytest.approx(value, rel=1e-9, abs=1e-14) if isinstance(value, float) else value
        for name, value in computed.items()
    }
    assert published["results"]
    assert published["parameters"] == case.values
    assert " ".join(published) == "format case parameters results published display record"


@pytest.mark.slow
def test_stock_papermill_in_a_real_kernel_shows_what_we_do(built, tmp_path):
    notebook, parameters = packaged("notebooks/piping.ipynb"), packaged("params/piping.yaml")
    command = [sys.executable, "-m", "papermill", notebook, "out.ipynb", "-f", parameters]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    def shown(path):
        cells = json.loads(path.read_bytes())["cells"]
        return [output.get("data") for cell in cells for output in cell.get("outputs", ())]

    assert shown(tmp_path / "out.ipynb") == shown(built / "piping" / "report.ipynb") != []
