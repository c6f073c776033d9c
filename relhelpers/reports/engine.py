"""Run a notebook by papermill, in this process's own IPython shell.

A Jupyter kernel is the same shell behind sockets. Doing without it saves its start-up, and no
kernel specification can select another environment's Python. The process serves one notebook.
"""

import base64
import io
import json
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

import nbformat
import papermill
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from papermill.engines import Engine, papermill_engines
from traitlets.config import Config

from relhelpers.errors import InputError
from relhelpers.reports.cases import Case
from relhelpers.reports.computing import cell_error

_outputs: list[Any] = []  # of the cell that is running


def execute(
    case: Case, values: Mapping[str, Any], objects: Mapping[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """The executed notebook, with nothing in it that differs between runs, and its namespace."""
    papermill_engines.register("relhelpers", _Engine)
    shell().user_ns.update(objects)
    notebook = papermill.execute_notebook(
        _notebook(case),
        None,
        parameters=dict(values),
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


class _Engine(Engine):  # type: ignore[misc]
    @classmethod
    def execute_managed_notebook(cls, manager: Any, kernel_name: str, **options: Any) -> None:
        case, ipython = options["case"], shell()
        for index, cell in enumerate(manager.nb.cells):
            manager.cell_start(cell, index)
            if cell.cell_type == "code" and cell.source.strip():
                _outputs.clear()
                with redirect_stdout(_Stream("stdout")), redirect_stderr(_Stream("stderr")):
                    result = ipython.run_cell(cell.source, store_history=True)
                if isinstance(error := result.error_in_exec, InputError):
                    raise error
                if not result.success:
                    stored = case.cells[cell.metadata.get("number", index) - 1]
                    raise cell_error(case, stored, result.error_before_exec or error)
                cell.outputs, cell.execution_count = list(_outputs), result.execution_count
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
        _record("execute_result", format_dict, md_dict, execution_count=self.prompt_count)


class _Display(DisplayPublisher):
    def publish(self, data: Any, metadata: Any = None, *_: Any, **__: Any) -> None:
        _record("display_data", data, metadata)

    def clear_output(self, wait: bool = False) -> None:
        _outputs.clear()


class _Stream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, name: str) -> None:
        self.name = name

    def write(self, text: str) -> int:
        if _outputs and _outputs[-1].get("name") == self.name:
            _outputs[-1].text += text
        elif text:
            _outputs.append(nbformat.v4.new_output("stream", name=self.name, text=text))
        return len(text)


def _record(kind: str, data: Any, metadata: Any, **more: Any) -> None:
    data = {
        mime: base64.b64encode(content).decode() if isinstance(content, bytes) else content
        for mime, content in data.items()
    }
    _outputs.append(nbformat.v4.new_output(kind, data, metadata=metadata or {}, **more))
