"""The "What if?" panel of an HTML report: the notebook's own cells, run at each setting.

`show.what_if` asks for it, with an output that holds the `sliders` and the `view` of the run. The
page gets the view at every setting, and a script that only looks one up and draws it.
"""

import json
import math
import re
import shlex
import sys
import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from types import ModuleType
from typing import Any

from IPython.utils.capture import capture_output
from jinja2 import Environment, FileSystemLoader

from relhelpers.errors import InputError, ModelWarning, RunError
from relhelpers.inputs.parameters import as_typed
from relhelpers.outputs import plain
from relhelpers.reports.cases import Case, Cell
from relhelpers.reports.computing import Computation, cell_error
from relhelpers.reports.pandoc import TEMPLATES
from relhelpers.reports.publish import Report
from relhelpers.reports.slider_values import is_number, values_around, with_own

MIME = "application/vnd.relhelpers.what-if+json"
MOST_SETTINGS, MOST_BYTES, MOST_SECONDS = 400, 300_000, 20.0

_STOPS = {1: (9,), 2: (7, 7), 3: (7, 5, 3)}  # by the number of sliders, where none are given
_PATHS = "changes"  # the parameter that takes a slider's dotted path into a model file
_LONGEST_MESSAGE = 400


class _LeftOutError(Exception):
    """Why the report goes without its panel."""


@dataclass(frozen=True)
class _Slider:
    name: str  # of a parameter, or a dotted path into a model file
    label: str
    meaning: str
    values: list[Any]
    own: int  # the place of this run's value
    within: Mapping[str, Any] | None = (
        None  # the mapping that a path takes, with None for the value
    )

    def value(self, at: int) -> Any:
        """What the notebook is given at one stop."""
        if self.within is None:
            return self.values[at]
        return {key: self.values[at] if x is None else x for key, x in self.within.items()}


def with_what_if(page: str, report: Report, notebook: Any, namespace: Mapping[str, Any]) -> str:
    """The page with the panel that its notebook asks for, if it asks for one."""
    requests = [
        (cell, output["data"][MIME])
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if MIME in output.get("data", {})
    ]
    views = [(cell, request["view"]) for cell, request in requests if "view" in request]
    asked = {name: each for _, one in requests for name, each in one.get("sliders", {}).items()}
    if not (views and any("sliders" in request for _, request in requests)):
        return page
    case, (shown_by, own_view) = report.case, views[-1]
    cell = case.cells[int(shown_by.id.removeprefix("cell-")) - 1]
    place = f"{case.label}, cell {cell.number}"
    try:
        if len(views) > 1:
            raise InputError("a report has one panel. Keep one call of show.what_if.")
        sliders = _sliders(report, asked, namespace)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    try:
        run = _Rerun(case, cell, namespace)
        sliders = [each for each in sliders if _starts_here(run, report.values, each, own_view)]
        if not sliders:
            return page
        panel = _panel(report, sliders, _views(run, report.values, sliders, own_view))
    except (_LeftOutError, RunError) as reason:
        words = f"{place}: the “What if?” panel is left out. {reason}"
        warnings.warn(words, ModelWarning, stacklevel=1)
        return page
    before, _, after = page.rpartition("</body>")
    # Each cell of the answer ends in a fold with its code. The panel follows the last of them.
    folds = sum(
        "answer" in each.tags and each.kind == "code" and bool(each.source.strip())
        for each in case.cells
    )
    return (
        f'{before}<div id="relhelpers-what-if" data-folds="{folds}">{panel}</div>\n</body>{after}'
    )


def _sliders(
    report: Report, asked: Mapping[str, Any], namespace: Mapping[str, Any]
) -> list[_Slider]:
    """Those that have somewhere to go from this run's value."""
    case, sliders = report.case, []
    if len(asked) not in _STOPS:
        raise InputError(f"show.what_if takes one to three parameters, not {len(asked)}.")
    for (name, request), count in zip(asked.items(), _STOPS[len(asked)], strict=True):
        own, given, meaning = request.get("own"), request["values"], request.get("meaning", "")
        whole = False
        if "own" not in request:  # which only a path into a model brings with it
            own = plain(report.values.get(name, namespace.get(name)))
            given = given and [case.check({name: value})[name] for value in given]
            case.check({name: own})
            meaning, whole = case.parameters[name].meaning, case.parameters[name].type == "int"
        count = request.get("count", count)
        values = values_around(own, count, whole) if given is None else with_own(own, given)
        if len(values) > 1:
            meaning = re.sub(r"[$\\]", "", meaning)
            sliders.append(
                _Slider(
                    name,
                    request.get("label", name),
                    meaning,
                    values,
                    values.index(own),
                    request.get("within"),
                )
            )
    if (settings := math.prod(len(slider.values) for slider in sliders)) > MOST_SETTINGS:
        raise InputError(
            f"the sliders have {settings:,} settings together, and the limit is {MOST_SETTINGS}. "
            "Give them fewer values."
        )
    return sliders


class _Rerun:
    """The computing cells as a sweep runs them, and then the cell that asked for the panel."""

    def __init__(self, case: Case, cell: Cell, namespace: Mapping[str, Any]) -> None:
        self.case, self.cell = case, cell
        own = replace(case, cells=(cell._replace(tags=()),))
        self.computation, [(_, self.code)] = Computation(case), Computation(own).steps
        # Of what report-only cells set, only their imports cannot depend on the parameters.
        self.imports = {name: value for name, value in namespace.items() if _is_imported(value)}

    def __call__(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The view at these values, with any `notes`; or the reason why they were `refused`."""
        try:
            with capture_output() as shown, warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", ModelWarning)
                self._run(values)
        except (InputError, RunError) as error:
            return {"refused": " ".join(str(error).split())[:_LONGEST_MESSAGE]}
        finally:
            if pyplot := sys.modules.get("matplotlib.pyplot"):
                pyplot.close("all")
        requests = (output.data.get(MIME, {}) for output in reversed(shown.outputs))
        view = next((request["view"] for request in requests if "view" in request), None)
        if view is None:
            return {"refused": "The notebook shows no panel at these values."}
        notes = [str(each.message) for each in caught if each.category is ModelWarning]
        return {**view, "notes": [note[:_LONGEST_MESSAGE] for note in dict.fromkeys(notes)][:3]}

    def _run(self, values: Mapping[str, Any]) -> None:
        namespace = self.imports | self.computation(values)
        try:
            exec(self.code, namespace)
        except InputError:
            raise
        except Exception as error:
            raise cell_error(self.case, self.cell, error) from error


def _is_imported(value: Any) -> bool:
    if isinstance(value, ModuleType):
        return True
    name = getattr(value, "__name__", None) if callable(value) else None
    home = sys.modules.get(getattr(value, "__module__", None) or "")
    return bool(name and home and home.__name__ != "__main__" and vars(home).get(name) is value)


def _starts_here(
    run: _Rerun, values: Mapping[str, Any], slider: _Slider, own_view: Mapping[str, Any]
) -> bool:
    """Whether a path, set to its own value, gives this run. A common cause splits a rate, say."""
    if "." not in slider.name:
        return True
    found = run(_with_value(values, slider.name, slider.value(slider.own))).get("numbers", ())
    here, there = ([value or 0 for *_, value in rows] for rows in (own_view["numbers"], found))
    return len(here) == len(there) and all(map(partial(math.isclose, rel_tol=1e-4), here, there))


def _views(
    run: _Rerun, values: Mapping[str, Any], sliders: list[_Slider], own_view: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """The view at each setting. The last slider moves fastest."""
    own = run(values)
    if "refused" in own:
        raise _LeftOutError(
            f"{own['refused']} Its cell can use only what the cells without 'report-only' set."
        )
    if any(own[key] != value for key, value in own_view.items()):
        raise _LeftOutError(
            "The computing cells alone do not give this run's values again. Seed what is "
            "random, and let no cell tagged 'report-only' change what the panel shows."
        )
    settings = list(product(*(range(len(slider.values)) for slider in sliders)))
    views, start = [], time.process_time()
    for setting in settings:
        views.append(run(_values_at(values, sliders, setting)))
        spent = time.process_time() - start
        if spent > MOST_SECONDS / 10 and spent * len(settings) / len(views) > MOST_SECONDS:
            break
    run(values)  # so that any file that the cells write is this run's again
    if len(views) < len(settings):
        raise _LeftOutError(f"Its {len(settings)} settings would take over {MOST_SECONDS:g} s.")
    for view in views:  # the report has given this run's own warnings
        view["notes"] = [note for note in view.get("notes", ()) if note not in own["notes"]]
    return views


def _values_at(
    values: Mapping[str, Any], sliders: list[_Slider], setting: Sequence[int]
) -> dict[str, Any]:
    found = dict(values)
    for slider, at in zip(sliders, setting, strict=True):
        if at != slider.own:
            found = _with_value(found, slider.name, slider.value(at))
    return found


def _with_value(values: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
    if "." in name:
        return {**values, _PATHS: {**values.get(_PATHS, {}), name: value}}
    return {**values, name: value}


def _panel(report: Report, sliders: list[_Slider], views: list[dict[str, Any]]) -> str:
    command, flags = _commands(list(report.command), sliders)
    data = {
        "command": command,
        "sliders": [
            {"own": slider.own, "labels": list(map(_label, slider.values)), "flags": words}
            for slider, words in zip(sliders, flags, strict=True)
        ],
        "views": views,
    }
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    environment = Environment(loader=FileSystemLoader(TEMPLATES), autoescape=True)
    panel = environment.get_template("what_if.html.j2").render(sliders=sliders, data=text)
    if (size := len(panel.encode(errors="replace"))) > MOST_BYTES:
        raise _LeftOutError(
            f"It would add {size / 1000:,.0f} kB to the page, and the limit is "
            f"{MOST_BYTES // 1000}. Give it fewer values or fewer curves."
        )
    return panel


def _commands(words: list[str], sliders: list[_Slider]) -> tuple[str, list[list[str]]]:
    """The report's command without the sliders' values, and the words that each stop adds.

    It is empty for a point of a sweep that only the whole sweep can rebuild.
    """
    flags = []
    for slider in sliders:
        stops = [
            ["-p", slider.name, as_typed(slider.value(at))] for at in range(len(slider.values))
        ]
        at = next((i for i in range(len(words)) if words[i : i + 2] == stops[0][:2]), len(words))
        stops[slider.own] = words[at : at + 3]
        del words[at : at + 3]
        flags.append([shlex.join(stop) for stop in stops])
    return shlex.join(words) if words[1] in ("build", "report") else "", flags


def _label(value: Any) -> str:
    """A value as it is typed; but one that was fitted, and so fills all its digits, rounded."""
    if is_number(value) and float(f"{value:.13g}") != value:
        value = float(f"{value:.4g}")
    return as_typed(value).removesuffix(".0") if is_number(value) else as_typed(value)
