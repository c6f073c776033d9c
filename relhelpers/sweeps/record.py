"""What a sweep's reports record of it: its files, and a sweep file that does the same again."""

import csv
import io
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from relhelpers.inputs.parameters import as_typed
from relhelpers.inputs.text import read_bytes
from relhelpers.outputs import plain
from relhelpers.reports.commands import shown_path
from relhelpers.reports.record import Sweep
from relhelpers.reports.sources import File, Sources, absolute_paths, gather
from relhelpers.sweeps.plan import Plan
from relhelpers.sweeps.points import Axis


def whole_sweep(plan: Plan, table: bytes, read: Iterable[str], each_report: bool) -> Sweep:
    """For the report on the sweep. `table` is results.csv, and `read` what the notebook opened."""
    sources, axes = _sources(plan, read), list(plan.points.axes)
    request, files = _request(plan), list(sources.files)

    def add(name: str, role: str, content: bytes, hidden: bool = True) -> str:
        while any(file.name.lower() == (sources.folder + name).lower() for file in files):
            name = f"_{name}"
        file = File.of(sources.folder + name, role, content)
        if hidden:
            file = file.shortened(sources.without_paths(content.decode()).encode())
        files.append(file)
        return name

    add("results.csv", "results", table)
    if plan.table:
        add(plan.table.name, "points", read_bytes(plan.table), hidden=False)
    if plan.table or len(axes[0].names) > 1:  # written out, as its options are not on record
        request["points"] = add("points-as-read.csv", "points", _as_csv(axes.pop(0)))
    if axes:
        request["vary"] = {axis.names[0]: list(axis.columns[0]) for axis in axes}
    flags = ["--each-report"] * each_report
    return Sweep(plan.subject.case, replace(sources, files=files), request, flags)


def one_point(plan: Plan, point: Mapping[str, Any]) -> Sweep:
    """For the report on a point that only a sweep can rebuild."""
    request = _request(plan) | {"vary": {name: [value] for name, value in point.items()}}
    return Sweep(plan.subject.case, None, request, ["--each-report"])


def _request(plan: Plan) -> dict[str, Any]:
    subject = plan.subject
    if subject.case.is_template:
        request = {"model": subject.report({}, Path(), ()).values["model"]}
    else:
        is_found = subject.case.path.parent.name == "notebooks"
        request = {"case": subject.case.name if is_found else subject.case.path.name}
    return request | ({"parameters": dict(subject.values)} if subject.values else {})


def _sources(plan: Plan, read: Iterable[str]) -> Sources:
    subject: Any = plan.subject
    if not subject.case.is_template:
        values = plain([subject.values, *map(list, plan.points.varied.values())])
        return gather({}, sorted(read), Path.cwd(), absolute_paths(values))
    files = subject.document.files  # a model's tables by their names, or else Open-PSA's files
    tables = absolute_paths(list(files)) if isinstance(files, Mapping) else []
    models = [subject.path] if isinstance(files, Mapping) else [Path(name) for name, _ in files]
    sources = gather(subject.report({}, Path(), ()).inputs, tables, Path(os.devnull))
    # A failed point's message names the model's file.
    far = {f"{path.parent}{os.sep}": "" for path in models if shown_path(path) != path.as_posix()}
    return replace(sources, shown={**sources.shown, **far})


def _as_csv(axis: Axis) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(axis.names)
    writer.writerows(map(as_typed, row) for row in zip(*axis.columns, strict=True))
    return text.getvalue().encode()
