"""Windows and macOS, as far as their answers can be imitated."""

import io
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from relhelpers.cli.main import main
from relhelpers.errors import RunError
from relhelpers.reports import pandoc
from relhelpers.reports.cases import read_case
from relhelpers.reports.pdf import to_pdf
from relhelpers.reports.publish import Report, publish_all
from relhelpers.sweeps.request import read_request


@pytest.mark.skipif(sys.platform == "win32", reason="imitates a Mac")
def test_a_pandoc_for_another_processor_gives_way_or_names_rosetta(tmp_path, monkeypatch):
    working, foreign = pandoc._bundled(), tmp_path / "foreign"
    foreign.write_bytes(b"\xcf\xfa\xed\xfe")
    foreign.chmod(0o755)
    monkeypatch.setattr(pandoc, "_bundled", lambda: str(foreign))
    monkeypatch.setenv("PATH", str(Path(working).parent))
    assert pandoc.pandoc("*a*", "markdown", "html") == "<p><em>a</em></p>\n"
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(RunError, match="Rosetta"):
        pandoc.pandoc("a", "markdown", "html")


def test_pandoc_is_given_no_path_that_a_code_page_could_spoil(tmp_path, monkeypatch):
    run, given = subprocess.run, []

    def noted(words, **options):
        given.extend(words[1:])
        return run(words, **options)

    monkeypatch.setattr(subprocess, "run", noted)
    assert to_pdf('<title>a</title><main><div id="relhelpers-closing">a</div></main>', tmp_path)
    assert "--lua-filter=report.lua" in given and os.sep not in "".join(given)


def test_a_sweep_files_model_may_be_on_another_drive(tmp_path, monkeypatch):
    def other_drive(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    (tmp_path / "s.yaml").write_text("model: m.yaml\nvary: {a: [1]}")
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", other_drive)
        assert read_request(tmp_path / "s.yaml").subject == tmp_path.resolve() / "m.yaml"


def test_redirected_output_is_utf8(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stderr", stream)
    assert main(["główna"]) == 2
    assert "główna".encode() in stream.buffer.getvalue()


@pytest.mark.slow
def test_workers_that_cannot_fork_start_afresh(tmp_path, monkeypatch, write_notebook):
    popen = subprocess.Popen
    start = (
        "import relhelpers.reports.supervisor as s, sys; s._FORKS = False; s.main(int(sys.argv[1]))"
    )

    def without_fork(words, **options):
        return popen([sys.executable, "-c", start, words[-1]], **options)

    monkeypatch.setattr(subprocess, "Popen", without_fork)
    case = read_case(write_notebook(tmp_path / "a.ipynb", "results = {'a': 1}"))
    report = Report(case, {}, tmp_path / "out", ["relhelpers", "build", "a"])
    with closing(publish_all([report])) as outcomes:
        assert list(outcomes) == [(report, None)]
    assert (tmp_path / "out" / "report.pdf").exists()
