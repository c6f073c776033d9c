"""What tests in several folders share. Whatever is costly is made once."""

import base64
import json
import os
import re
import signal
import subprocess
import sys
import warnings
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pytest
from filelock import FileLock

from relhelpers.reports.cases import packaged, read_case
from relhelpers.reports.computing import Computation

# A shell starts background jobs deaf to Ctrl-C, and the commands that tests interrupt inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@cache
def _computation(name):
    return Computation(read_case(packaged("notebooks") / f"{name}.ipynb"))


@pytest.fixture(scope="session")
def run_case():
    """run_case(name, **parameters) runs a notebook's computing cells and gives its namespace."""

    def run(name, /, **parameters):
        computation = _computation(name)
        return computation(computation.case.check(parameters))

    return run


class Shown(list):
    """The outputs of `show`, each a mapping by MIME type."""

    @property
    def text(self):
        return " ".join(" ".join(output["text/plain"] for output in self).split())

    @property
    def html(self):
        return "".join(output.get("text/html", "") for output in self)

    @property
    def figures(self):
        sources = re.findall(r"data:image/svg\+xml;base64,([^\"]+)", self.html)
        return [ElementTree.fromstring(base64.b64decode(source)) for source in sources]

    @property
    def labels(self):
        """The lines of text in each figure."""
        return [[line.text for line in svg.iterfind(".//{*}text")] for svg in self.figures]

    @property
    def published(self):
        """The rows of the comparison with the paper, by their quantity."""
        bundles = [data for output in self for mime, data in output.items() if "json" in mime]
        return {row["quantity"]: row for bundle in bundles for row in bundle.get("rows", ())}


@pytest.fixture
def shown(monkeypatch):
    """What `show` has shown during the test."""
    outputs = Shown()
    monkeypatch.setattr("IPython.display.display", lambda bundle, raw: outputs.append(bundle))
    return outputs


@pytest.fixture
def show_case(shown):
    """show_case(name, **parameters) runs all of a notebook's cells, and gives what they show."""

    def run(name, /, **parameters):
        case = _computation(name).case
        cells = [cell for cell in case.cells if cell.kind == "code"]
        namespace = {"In": [cell.source for cell in cells]}  # as IPython keeps them
        shown.clear()
        for cell in cells:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                exec(compile(cell.source, f"<cell {cell.number}>", "exec"), namespace)
            if "parameters" in cell.tags:
                namespace.update(case.check(parameters))
        assert not re.search(r"\b(nan|inf|None)\b", shown.text + str(shown.labels))
        return shown

    return run


@pytest.fixture(scope="session")
def write_notebook():
    """write_notebook(path, *cells): a cell is code, (code, tag, ...), or Markdown from '# '."""

    def write(path, *cells):
        stored = []
        for cell in cells:
            source, *tags = (cell,) if isinstance(cell, str) else cell
            kind = "markdown" if source.startswith(("# ", "## ")) else "code"
            stored.append({"cell_type": kind, "source": source, "metadata": {"tags": tags}})
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"nbformat": 4, "nbformat_minor": 4, "cells": stored}))
        return path

    return write


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """made_once(name, make) gives a folder that make(folder) has filled, once for all workers."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def folder_of(name, make):
        folder, done = base / name, base / f"{name}.done"
        with FileLock(base / f"{name}.lock"):
            if not done.exists():
                folder.mkdir(exist_ok=True)
                make(folder)
                done.touch()
        return folder

    return folder_of


@pytest.fixture(scope="session")
def built(made_once):
    """The folder of reports from one `relhelpers build` of every case."""

    def build(folder):
        command = [sys.executable, "-m", "relhelpers", "build"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert "warning:" not in done.stderr, done.stderr

    return made_once("built", build) / "reports"


@pytest.fixture(scope="session")
def pdf_text():
    """pdf_text(path) gives the text of a PDF, with single spaces."""
    from pypdf import PdfReader

    return lambda path: " ".join(
        word for page in PdfReader(path).pages for word in page.extract_text().split()
    )


@pytest.fixture(scope="session")
def html_text():
    """html_text(path) gives the text that a reader of a page sees, with single spaces."""
    from bs4 import BeautifulSoup

    def read(path):
        body = BeautifulSoup(Path(path).read_bytes(), "html.parser").body
        for hidden in body.select("details, annotation, style"):
            hidden.extract()
        return " ".join(body.get_text().split())

    return read
