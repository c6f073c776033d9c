"""Reports carry their inputs, and `verify` computes them again. All inputs are illustrative."""

import base64
import json
import re
import shlex
import shutil
import subprocess
import sys
from hashlib import sha256
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader, PdfWriter

from relhelpers.cli.main import main
from relhelpers.verification.stored import open_report

pytestmark = pytest.mark.slow

LOG = b"time,status,remark\n100,failed,hush-hush\n300,failed,\n400,running,\n"  # a rate of 1/400
MODEL = """components:
  pump: {{law: exponential, data: '{log}'}}
  valve: {{law: exponential, rate: 0.0025}}
blocks: {{line: {{series: [pump, valve]}}}}
system: line
"""
INJECTED = "\"\"\"'''\"\n!echo > ran\nopen('ran', 'w') # \\"
NOTEBOOK = (
    "# Mine",
    ('file: str = "t.csv"\nwords: str = ""\nlimit: float = 1.0\nseed: int = 0', "parameters"),
    "import random, pathlib, mine\n"
    "total = sum(map(float, pathlib.Path(file).read_text().split()))\n"
    "more = [pathlib.Path(f'more/{n}.csv').read_text() for n in range(12)]\n"
    "print(pathlib.Path(file).resolve())\n"
    "results = {'total': mine.twice(total), 'words': words, 'is_bounded': limit < 1e308,\n"
    "           'drawn': random.Random(seed).gauss(10, 0.1)}",
)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def verify(capsys):
    def run(*arguments):
        status = main(["verify", *map(str, arguments)])
        return status, "".join(capsys.readouterr())

    return run


def command(folder, *words):
    words = [sys.executable, "-m", "relhelpers", *map(str, words)]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    (folder / "said.txt").write_text(done.stdout + done.stderr, encoding="utf-8")


def write_model(folder):
    for name in ("author", "archive"):
        (folder / name).mkdir()
    (folder / "archive" / "log.csv").write_bytes(LOG)
    (folder / "author" / "m.yaml").write_text(MODEL.format(log=folder / "archive" / "log.csv"))
    return folder / "author" / "m.yaml"


@pytest.fixture(scope="session")
def model(made_once):
    """The report on a model that is named, and names its log, by a full path."""

    def make(folder):
        command(folder, "report", write_model(folder), "--out", folder / "out")

    return made_once("verify-model", make) / "out"


@pytest.fixture(scope="session")
def sweep(made_once):
    """A sweep of that model, without its inputs."""

    def make(folder):
        vary = ["--vary", "components.valve.rate=0.0025,0.0075,0.0175,-1", "--workers", 1]
        command(folder, "sweep", write_model(folder), *vary, "--no-inputs", "--out", "out")

    return made_once("verify-sweep", make) / "out"


@pytest.fixture(scope="session")
def own(made_once, write_notebook):
    """The report from a user's notebook, which reads many files and imports a module."""

    def make(folder):
        write_notebook(folder / "notebooks" / "own.ipynb", *NOTEBOOK)
        (folder / "mine.py").write_text("def twice(x):\n    return 2 * x\n")
        (folder / "t.csv").write_text("1 2 3")
        (folder / "more").mkdir()
        for number in range(12):
            (folder / "more" / f"{number}.csv").write_text(str(number))
        command(folder, "build", "-p", "words", INJECTED, "-p", "limit", ".inf", "--out", "out")

    return made_once("verify-own", make) / "out" / "own"


def carried(path):
    """By their names, the files that a reader can save from a page or a PDF."""
    if path.suffix == ".pdf":
        return {name: found[0] for name, found in PdfReader(path).attachments.items()}
    links = BeautifulSoup(path.read_bytes(), "html.parser").select("a[download]")
    return {link["download"]: base64.b64decode(link["href"].split(",")[1]) for link in links}


def all_in(folder, pdf_text):
    """Whatever a reader could find in a report."""
    found = [(folder / name).read_bytes() for name in ("report.html", "results.json", "report.pdf")]
    found += [*carried(folder / "report.html").values(), *carried(folder / "report.pdf").values()]
    return b" ".join(found).decode(errors="replace") + pdf_text(folder / "report.pdf")


def edited(report, change, folder=Path("edited")):
    """A folder with the report's results.json alone, after `change` has been at it."""
    change(whole := json.loads((report / "results.json").read_bytes()))
    folder.mkdir(exist_ok=True)
    (folder / "results.json").write_text(json.dumps(whole))
    return folder


def with_file(page, old, new):
    assert base64.b64encode(old) in page
    return page.replace(base64.b64encode(old), base64.b64encode(new))


def test_the_page_and_the_pdf_carry_every_input_and_list_its_digest(model, html_text, pdf_text):
    files = carried(model / "report.html")
    assert files == carried(model / "report.pdf")
    assert sorted(files) == ["log.csv", "m.yaml", "parameters.yaml", "results.json"]
    assert files["log.csv"] == LOG and b"elsewhere/log.csv" in files["m.yaml"]
    assert files["results.json"] == (model / "results.json").read_bytes()
    for text in (html_text(model / "report.html"), pdf_text(model / "report.pdf")):
        assert all(sha256(content).hexdigest() in text for content in files.values())
    said = (model.parent / "said.txt").read_text(encoding="utf-8")
    assert re.search("carries a copy of m.yaml, elsewhere/log.csv.*--no-inputs", said)


@pytest.mark.parametrize("kind", ["model", "sweep", "own"])
def test_no_path_of_the_authors_machine_goes_in(kind, request, tmp_path, pdf_text):
    found = all_in(request.getfixturevalue(kind), pdf_text)
    assert "results.json" in found and tmp_path.parent.parent.name not in found
    assert f"verify-{kind}" not in found and sys.prefix not in found


def test_without_inputs_only_digests_go_in(sweep, pdf_text):
    assert sorted(carried(sweep / "report.pdf")) == ["results.json", "sweep.yaml"]
    found = all_in(sweep, pdf_text)
    assert "hush-hush" not in found and "series" not in found
    for path in (sweep.parent / "archive" / "log.csv", sweep.parent / "author" / "m.yaml"):
        assert sha256(path.read_bytes()).hexdigest() in pdf_text(sweep / "report.pdf")


def test_a_lone_pdf_verifies_and_says_what_that_proves(model, verify):
    assert json.loads((model / "results.json").read_bytes())["results"]["mean"] == pytest.approx(
        200
    )
    status, said = verify(shutil.copy(model / "report.pdf", "mailed.pdf"))
    assert status == 0 and "does not prove that the page's text is unedited" in said
    assert [path.name for path in Path().iterdir()] == ["mailed.pdf"]


def test_a_forged_page_has_its_wrong_result_and_its_version_named(model, verify):
    def forge(whole):
        whole["results"]["mean"] *= 1.00001
        whole["record"]["versions"]["pandas"] = "0.1"

    old, new = ((each / "results.json").read_bytes() for each in (model, edited(model, forge)))
    page = with_file((model / "report.html").read_bytes(), old, new)
    digests = (sha256(each).hexdigest().encode() for each in (old, new))
    Path("forged.html").write_bytes(page.replace(*digests))
    status, said = verify("forged.html")
    assert status == 1 and "1 differs" in said and "pandas 0.1 →" in said and "proves" not in said
    assert re.search(r"\n  mean: stored 200\.00[12]\d*, computed (200\.0|199\.9999)", said)


def test_an_edited_input_is_named(model, verify):
    page = with_file((model / "report.html").read_bytes(), LOG, LOG.replace(b"100", b"900"))
    Path("edited.html").write_bytes(page)
    status, said = verify("edited.html")
    assert status == 2 and "elsewhere/log.csv is missing, or does not match" in said


def test_a_folder_with_parts_of_two_reports_is_at_fault(model):
    folder = edited(
        model, lambda whole: whole["results"].pop("mean"), shutil.copytree(model, Path("c"))
    )
    assert "report.html has other results than results.json." in open_report(folder).faults


def test_what_is_extracted_rebuilds_the_same_results(model, verify, monkeypatch, capsys):
    status, said = verify(model / "report.pdf", "--extract", "taken")
    assert status == 0 and Path("taken/elsewhere/log.csv").read_bytes() == LOG
    monkeypatch.chdir("taken")
    program, name, *words = shlex.split(said.splitlines()[-1])
    assert (program, name) == ("relhelpers", "report") and main(["evaluate", *words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mean"] == pytest.approx([200])


@pytest.mark.parametrize("obstacle", ["m.yaml", "elsewhere", "link"])
def test_extraction_goes_over_no_file_and_through_no_link(obstacle, model, verify):
    for name in ("taken", "outside"):
        Path(name).mkdir()
    if obstacle == "link":
        Path("taken", "elsewhere").symlink_to(Path("outside").resolve())
    else:
        Path("taken", obstacle).write_text("mine")
    status, said = verify(model, "--extract", "taken")
    assert status == 2 and "is there already" in said
    assert len([*Path("taken").iterdir(), *Path("outside").iterdir()]) == 1


@pytest.mark.parametrize(
    "name", ["../m.yaml", "{}/m.yaml", "a/../../m", "C:m", "..\\m", ".git/config", "yaml.py", ""]
)
def test_a_name_that_leaves_the_folder_or_is_a_programs_is_refused(name, model, verify, tmp_path):
    def rename(whole):
        whole["record"]["files"][1]["name"] = name.format(tmp_path)

    folder = edited(model, rename, shutil.copytree(model, Path("copy")))
    status, said = verify(folder, "--extract", "taken")
    assert status == 2 and "leaves its folder" in said and list(Path().iterdir()) == [folder]


@pytest.mark.parametrize("name", ["report.html", "report.pdf", "results.json"])
@pytest.mark.parametrize("part", [slice(0), slice(300), slice(-2000), slice(1500, None)])
def test_a_damaged_report_cannot_be_told(name, part, model, verify):
    Path(name).write_bytes((model / name).read_bytes()[part])
    status, said = verify(name)
    assert status == 2 and said.startswith(f"error: {name}")


@pytest.mark.parametrize("key", ["format", "case", "parameters", "results", "record"])
@pytest.mark.parametrize("value", [2, [[]], {"x": 1}])
def test_results_of_another_shape_cannot_be_told(key, value, model, verify):
    assert verify(edited(model, lambda whole: whole.update({key: value})))[0] == 2


def test_an_oversized_report_is_refused(model, verify, monkeypatch):
    with Path("huge.html").open("wb") as file:
        file.truncate(100_000_001)
    assert verify("huge.html")[0] == 2 and "100" in verify("huge.html")[1]
    writer = PdfWriter(clone_from=model / "report.pdf")
    for name in "abc":
        writer.add_attachment(name, b"x")
    writer.write("many.pdf")
    monkeypatch.setattr("relhelpers.verification.stored.MAX_FILES", 5)
    status, said = verify("many.pdf")
    assert status == 2 and "over 5 attachments" in said


def test_a_sweep_without_its_inputs_needs_them_and_has_an_edited_row_named(sweep, verify):
    copy = shutil.copytree(sweep, Path("copy"))
    status, said = verify(copy)
    assert status == 2 and "only the SHA-256 of" in said and "--inputs" in said
    table = (copy / "results.csv").read_bytes()
    forged, count = re.subn(rb"(?m)^0\.0075,[\d.]+", b"0.0075,101", table)
    (copy / "results.csv").write_bytes(forged)
    status, said = verify(copy, "--inputs", sweep.parent, "--sample", 2)
    assert (count, status) == (1, 1) and "1 differs" in said and "3 of the sweep's 4 points" in said
    found = re.search(r"mean at point 2 \(components.valve.rate = 0.0075\): .* computed (.*)", said)
    assert float(found[1]) == pytest.approx(1 / (0.0025 + 0.0075))


def test_an_own_notebook_must_be_at_hand_and_match(own, verify, write_notebook):
    assert len(carried(own / "report.pdf")) == 15 and "mine.py" not in carried(own / "report.pdf")
    status, said = verify(own)
    assert status == 2 and "own.ipynb, which is not in ./notebooks" in said
    write_notebook(Path("notebooks/own.ipynb"), *NOTEBOOK, "results = {}")
    status, said = verify(own)
    assert status == 2 and "is not the notebook that made it" in said
    write_notebook(Path("notebooks/own.ipynb"), *NOTEBOOK)
    shutil.copy(own / "report.pdf", ".")
    status, said = verify(".")
    assert status == 2 and "lies in the report's own folder" in said


def test_an_own_notebook_runs_with_its_own_module_and_text_stays_text(own, verify):
    results = json.loads((own / "results.json").read_bytes())["results"]
    assert (results["total"], results["words"], results["is_bounded"]) == (12, INJECTED, False)
    notebook = ["--notebook", own.parents[1] / "notebooks" / "own.ipynb"]
    shutil.copy(own.parents[1] / "mine.py", ".")
    assert verify(own / "report.pdf", *notebook)[0] == 0
    Path("mine.py").write_text("def twice(x):\n    return x + x\n")
    status, said = verify(own / "report.pdf", *notebook)
    assert status == 2 and "mine.py is not the file that it was made with" in said


def test_parameters_cannot_reach_a_file_that_is_not_on_record(model, verify, tmp_path):
    Path("mine.yaml").write_text("hush-hush: 1")

    def point_outside(whole):
        whole["parameters"]["model"] = "../" * 20 + str(tmp_path / "mine.yaml").lstrip("/")
        whole["record"]["files"] = []

    status, said = verify(edited(model, point_outside))
    assert status == 2 and "not among the files on its record" in said and "hush" not in said


def test_after_a_change_of_version_a_simulated_result_may_scatter_but_no_other(own, verify):
    def age(whole):
        whole["record"]["versions"]["numpy"] = "1.0"
        whole["results"] |= {"drawn": 10.2, "total": 12.001}

    shutil.copytree(own.parents[1], ".", dirs_exist_ok=True)
    status, said = verify(edited(own, age))
    assert status == 1 and "1 differs" in said and "total: stored 12.001, computed 12.0" in said
    assert "numpy 1.0 →" in said


def test_a_folder_from_the_last_release_verifies_if_it_is_on_a_case(verify):
    pipe = {"lines": 1, "lines_needed": 1, "segments": 4, "shape": 1, "coefficient": 0.025}
    whole = {"format": 1, "parameters": pipe, "results": {"mean": 10.0, "std": 10.0}}
    Path("results.json").write_text(json.dumps(whole | {"case": "piping"}))
    status, said = verify(".")
    assert status == 0 and "All 2 stored results agree" in said and "an earlier release →" in said
    Path("results.json").write_text(json.dumps(whole | {"case": "system"}))
    status, said = verify(".")
    assert status == 2 and "neither its input files nor their digests" in said
