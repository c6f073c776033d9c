"""Make one report's files: run its notebook, then export it as HTML, PDF and JSON."""

import json
import shlex
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import nbformat
from bs4 import BeautifulSoup
from nbconvert.exporters.templateexporter import TemplateExporter
from nbconvert.filters.highlight import Highlight2HTML

from relhelpers.inputs.parameters import as_typed
from relhelpers.outputs import plain
from relhelpers.reports.cell_outputs import data_uri
from relhelpers.reports.computing import plain_results
from relhelpers.reports.engine import execute
from relhelpers.reports.errata import display
from relhelpers.reports.files_read import FilesRead
from relhelpers.reports.fragments import typeset
from relhelpers.reports.pages import style_sheet
from relhelpers.reports.pandoc import TEMPLATES
from relhelpers.reports.pdf import to_pdf
from relhelpers.reports.publish import Report
from relhelpers.reports.record import is_packaged, recipe, record, versions
from relhelpers.reports.sources import File, Sources, absolute_paths, gather, within_limits
from relhelpers.reports.unchanged import earlier_files, settled
from relhelpers.reports.what_if import with_what_if

_PUBLISHED = "application/vnd.relhelpers.published+json"
_LONGEST_VALUE, _LONGEST_WORD = 300, 2500  # letters, in the list of parameters and in the command

highlight = Highlight2HTML(pygments_lexer="ipython3")


def export(report: Report, scratch: Path) -> dict[str, bytes]:
    case, sweep = report.case, report.sweep
    notebook, namespace, sources = _run(report)
    hide = sources.without_paths
    given = {name: report.values[name] for name in case.parameters if name in report.values}
    given = hide(plain(given))
    parameters = {
        name: given.get(name, hide(plain(namespace.get(name)))) for name in case.parameters
    }
    command = hide([*report.command, *([] if report.with_inputs else ["--no-inputs"])])
    parameter_file, rebuild = recipe(case, given, command, sources, sweep)
    files = within_limits([parameter_file, *sources.files], report.with_inputs)
    cells = _in_reading_order(notebook.cells)
    pieces = typeset(case, cells)
    heading = next((piece.h1 for piece in pieces if piece.h1), None)
    title = _words(heading) if heading else case.name
    compared = [data[_PUBLISHED] for data in _shown(notebook) if _PUBLISHED in data]
    prose = "\n\n".join(data.get("text/markdown", "") for data in _shown(notebook))
    results = {
        "format": 1,
        "case": case.name,
        "parameters": parameters,
        "results": hide(plain_results(namespace)),
        "published": published_rows(notebook),
        "display": display(
            title, case.order, prose, [row for each in compared for row in each.get("markdown", ())]
        ),
        "record": record(case, given, files, sources.folder, rebuild, sweep),
    }
    summary = f"{json.dumps(plain(results, finite=True), indent=2, ensure_ascii=False)}\n".encode()
    files.insert(0, File.of("results.json", "results.json", summary))
    closing = _closing(parameters, command, files, results["record"])
    page = _to_html(cells, pieces, {"title": title, "order": case.order, **closing})
    page = hide(with_what_if(page, replace(report, command=command), notebook, namespace))
    return settled(
        earlier_files(report.folder),
        {"report.html": page.encode(), "results.json": summary},
        lambda page: to_pdf(page, Path(tempfile.mkdtemp(dir=scratch))),
    ) | {"report.ipynb": f"{nbformat.writes(notebook)}\n".encode()}


def published_rows(notebook: Any) -> list[dict[str, Any]]:
    """The comparisons with the paper that an executed notebook shows."""
    return [row for data in _shown(notebook) for row in data.get(_PUBLISHED, {}).get("rows", ())]


def _run(report: Report) -> tuple[Any, dict[str, Any], Sources]:
    """The executed notebook without the author's paths, its namespace, and its sources."""
    home = Path.cwd()
    reads_nothing = is_packaged(report.case) and not report.inputs  # and watching takes time
    watch = None if reads_nothing else FilesRead()
    notebook, namespace = execute(report.case, report.values, report.objects)
    named = absolute_paths(plain(report.values))
    sources = gather(report.inputs, watch.new() if watch else (), home, named)
    if report.sweep and report.sweep.sources:
        sources = replace(
            report.sweep.sources, shown={**sources.shown, **report.sweep.sources.shown}
        )
    return nbformat.from_dict(sources.without_paths(notebook)), namespace, sources


def _closing(
    parameters: Mapping[str, Any], command: Sequence[str], files: list[File], entry: Any
) -> dict[str, Any]:
    """What the page ends with."""
    links = [
        None if file.content is None else data_uri("application/octet-stream", file.content)
        for file in files
    ]
    return {
        "command": shlex.join(_abridged(word, _LONGEST_WORD) for word in command),
        "parameters": {
            name: _abridged(as_typed(value) or '""', _LONGEST_VALUE)
            for name, value in parameters.items()
        },
        "versions": versions(),
        "files": list(zip(files, links, strict=True)),
        "notebook": entry["notebook"],
    }


def _shown(notebook: Any) -> Iterator[dict[str, Any]]:
    """The prose and the outputs, each by its MIME types."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield {"text/markdown": cell.source}
        yield from (output.get("data", {}) for output in cell.get("outputs", ()))


def _to_html(cells: list[Any], pieces: list[BeautifulSoup], about: Mapping[str, Any]) -> str:
    _mark_summary(cells, pieces)
    arranged = nbformat.v4.new_notebook()
    code: list[str] = []
    for cell, piece, following in zip(cells, pieces, [*cells[1:], None], strict=True):
        shown = piece.decode()
        code += [cell.source] if cell.cell_type == "code" and cell.source.strip() else []
        if not shown and following and _part(following) == _part(cell) == "code":
            continue  # a run of cells that show nothing shares one fold
        metadata = {"html": shown, "part": _part(cell)}
        arranged.cells.append(nbformat.v4.new_raw_cell("\n\n".join(code), metadata=metadata))
        code = []
    exporter = TemplateExporter(
        template_paths=[str(TEMPLATES)],
        template_file="report.html.j2",
        default_preprocessors=[],
        filters={"highlight": highlight},
    )
    resources = {
        **about,
        "has_heading": any(piece.h1 for piece in pieces),
        "style": style_sheet(maths=any(piece.math for piece in pieces)),
        "sections": [(h["id"], _words(h)) for piece in pieces for h in piece.select("h2[id]")],
    }
    return str(exporter.from_notebook_node(arranged, resources)[0])


def _part(cell: Any) -> str:
    return "answer" if "answer" in cell.metadata.tags else str(cell.cell_type)


def _in_reading_order(cells: list[Any]) -> list[Any]:
    """The title first and then the answer, wherever the notebook computes it."""
    titles = (cell for cell in cells if _part(cell) == "markdown" and cell.source.startswith("# "))
    title = next(titles, None)
    return sorted(cells, key=lambda cell: (cell is not title, _part(cell) != "answer"))


def _mark_summary(cells: list[Any], pieces: list[BeautifulSoup]) -> None:
    """Mark the finding and the main figure, which the index takes from the finished page."""
    answers = [piece for cell, piece in zip(cells, pieces, strict=True) if _part(cell) == "answer"]
    paragraphs = (
        p for piece in answers + pieces for p in piece.find_all("p", class_=False, recursive=False)
    )
    if first := next(paragraphs, None):
        prose = takewhile(lambda tag: tag.name in ("p", "ul", "ol"), first.find_next_siblings())
        rest = list(prose) if answers else []
        mark = "relhelpers-finding" if answers else "relhelpers-opening"
        first.wrap(pieces[0].new_tag("div", id=mark)).extend(rest)
    if image := next((piece.img for piece in answers + pieces if piece.img), None):
        image["id"] = "relhelpers-figure"


def _words(element: Any) -> str:
    return "".join(text for text in element.strings if text.parent.name != "annotation")


def _abridged(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[:_LONGEST_VALUE]} … (see results.json)"
