"""Run a notebook by papermill, in this process's own IPython shell.

A Jupyter kernel is the same shell behind sockets. Doing without it saves its start-up, and no
kernel specification can select another environment's Python. The process serves one notebook.
"""

import base64
import io
import json
import logging
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

import nbformat
import papermill
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from papermill.engines import Engine, papermill_engines
from papermill.translators import PythonTranslator, papermill_translators
from traitlets.config import Config

from relhelpers.errors import InputError
from relhelpers.reports.cases import Case
from relhelpers.reports.computing import cell_error


class _Outputs:
    """The outputs of the running cell, and those of any cell that may yet be updated."""

    def __init__(self) -> None:
        self.displays: dict[str, list[Any]] = {}  # by their ids
        self.start_cell()

    def start_cell(self) -> None:
        self.shown: list[Any] = []
        self.clears_at_next = False

    def add(self, output: Any) -> None:
        if self.clears_at_next:
            self.start_cell()
        if output.get("name") and self.shown and self.shown[-1].get("name") == output.name:
            self.shown[-1].text += output.text
        else:
            self.shown.append(output)


_outputs = _Outputs()


def execute(
    case: Case, values: Mapping[str, Any], objects: Mapping[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """The executed notebook, with nothing in it that differs between runs, and its namespace."""
    papermill_engines.register("relhelpers", _Engine)
    papermill_translators.register("python3", _Translator)
    logging.getLogger("matplotlib").addHandler(logging.NullHandler())  # it talks of its font cache
    shell().user_ns.update(objects)
    sources = {name: case.parameters[name].source(value) for name, value in values.items()}
    notebook = papermill.execute_notebook(
        _notebook(case),
        None,
        parameters={**values, **{name: _Source(text) for name, text in sources.items() if text}},
        engine_name="relhelpers",
        kernel_name="python3",
        language="python",
        progress_bar=False,
        case=case,
    )
    del notebook.metadata["papermill"]
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        if cell.metadata.pop("number", None) is None:
            cell.id = "injected-parameters"
    return notebook, shell().user_ns


def shell() -> Any:
    config = Config({"HistoryManager": {"enabled": False}})
    return _Shell.instance(config=config, displayhook_class=_Result, display_pub_class=_Display)


def _notebook(case: Case) -> Any:
    """The notebook in today's format, without what an earlier run may have left in it."""
    cells = []
    for cell, stored in zip(case.cells, json.loads(case.text)["cells"], strict=True):
        if "injected-parameters" not in cell.tags and cell.kind in ("code", "markdown"):
            new = getattr(nbformat.v4, f"new_{cell.kind}_cell")(cell.source)
            new.id = f"cell-{cell.number}"
            new.metadata.update(tags=list(cell.tags), number=cell.number)
            if cell.kind == "markdown" and stored.get("attachments"):
                new.attachments = stored["attachments"]
            cells.append(new)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


class _Source(str):
    """A parameter's value as a Python expression."""


class _Translator(PythonTranslator):  # type: ignore[misc]
    """By itself papermill passes as text whatever JSON lacks, even a tuple."""

    @classmethod
    def translate(cls, value: Any) -> str:
        if isinstance(value, tuple):
            return f"({''.join(f'{cls.translate(item)}, ' for item in value)})"
        if isinstance(value, set | complex | bytes):
            return repr(value)
        return str(value if isinstance(value, _Source) else super().translate(value))


class _Engine(Engine):  # type: ignore[misc]
    @classmethod
    def execute_managed_notebook(cls, manager: Any, kernel_name: str, **options: Any) -> None:
        case, ipython = options["case"], shell()
        for index, cell in enumerate(manager.nb.cells):
            manager.cell_start(cell, index)
            if cell.cell_type == "code" and cell.source.strip():
                _outputs.start_cell()
                with redirect_stdout(_Stream("stdout")), redirect_stderr(_Stream("stderr")):
                    result = ipython.run_cell(cell.source, store_history=True)
                if isinstance(error := result.error_in_exec, InputError):
                    raise error
                if not result.success:
                    stored = case.cells[cell.metadata.get("number", index) - 1]
                    raise cell_error(case, stored, result.error_before_exec or error)
                cell.outputs, cell.execution_count = _outputs.shown, result.execution_count
            manager.cell_complete(cell, index)


class _Shell(InteractiveShell):
    def enable_gui(self, gui: Any = None) -> None:
        """`%matplotlib inline` asks for an event loop, and needs none."""

    def showtraceback(self, *_: Any, **__: Any) -> None:
        """The engine reports errors."""

    showsyntaxerror = showtraceback


class _Result(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        _outputs.add(
            _output("execute_result", format_dict, md_dict, execution_count=self.prompt_count)
        )


class _Display(DisplayPublisher):
    def publish(self, data: Any, metadata: Any = None, *_: Any, **options: Any) -> None:
        output = _output("display_data", data, metadata)
        name = (options.get("transient") or {}).get("display_id")
        same = _outputs.displays.setdefault(name, []) if name else []
        for earlier in same:
            earlier.update(output)
        if not options.get("update"):
            same.append(output)
            _outputs.add(output)

    def clear_output(self, wait: bool = False) -> None:
        if wait:
            _outputs.clears_at_next = True
        else:
            _outputs.start_cell()


class _Stream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, name: str) -> None:
        self.name = name

    def write(self, text: str) -> int:
        if text:  # not by new_output, whose check of the format is slow
            _outputs.add(nbformat.NotebookNode(output_type="stream", name=self.name, text=text))
        return len(text)


def _output(kind: str, data: Any, metadata: Any, **more: Any) -> Any:
    data = {
        mime: base64.b64encode(content).decode() if isinstance(content, bytes) else content
        for mime, content in data.items()
    }
    return nbformat.v4.new_output(kind, data, metadata=metadata or {}, **more)
