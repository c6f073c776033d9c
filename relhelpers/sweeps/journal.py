"""The rows of a sweep, written as they come, so that it can resume; and results.csv from them."""

import csv
import io
import json
import math
import os
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from relhelpers.inputs.parameters import as_typed
from relhelpers.reports.files_read import stamp
from relhelpers.sweeps.batches import Row
from relhelpers.sweeps.points import Points

_MOST_MESSAGES = 20
_LONGEST_CELL = 32_000  # Excel holds 32,767 characters
# Excel splits a line at semicolons where the comma is the decimal mark.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[-+=@＝＋－＠])""")
_CONTROL = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


class Journal:
    """A line of JSON for each point that is done, in any order. Only its place is kept in memory.

    `changed` names a file that the notebook had read and that has changed since, if the earlier
    rows were dropped for that.
    """

    def __init__(self, path: Path, points: Points) -> None:
        self.path, self.points = path, points
        self.changed: str | None = None
        self.file = path.open("a+b")
        self._reset()
        self._load()

    def _reset(self) -> None:
        self.places = array("q", [-1]) * self.points.size
        self.failed, self.first_failure = 0, (self.points.size, "")
        self.warnings = Counter[str]()
        self.read: set[str] = set()  # the files that the notebook has opened
        self._names: dict[tuple[str, ...], int] = {}  # each set of results, and its first point

    def _load(self) -> None:
        self.file.seek(0)
        end = 0
        for line in self.file:
            try:
                index, row = json.loads(line if line.endswith(b"\n") else b"")
            except ValueError:
                break  # a kill or a full disk has cut this line short
            for path, then in row.get("files", {}).items():
                self.changed = path if stamp(path) != then else self.changed
            if "error" not in row:  # whatever ended the sweep may have caused the error
                self._note(index, row, end)
            end += len(line)
        if self.changed:
            self._reset()
        self.file.truncate(0 if self.changed else end)

    def _note(self, index: int, row: Row, place: int) -> None:
        self.places[index] = place
        if "error" in row:
            self.failed += 1
            self.first_failure = min(self.first_failure, (index, row["error"]))
        self.read.update(row.get("files", ()))
        names = tuple(row.get("results", ()))
        self._names[names] = min(self._names.get(names, index), index)
        for message in row.get("warnings", ()):
            if message in self.warnings or len(self.warnings) < _MOST_MESSAGES:
                self.warnings[message] += 1

    def missing(self) -> "array[int]":
        return array("q", (index for index, place in enumerate(self.places) if place < 0))

    def add(self, rows: Iterable[tuple[int, Row]]) -> None:
        place = self.file.seek(0, os.SEEK_END)
        for index, row in rows:
            self._note(index, row, place)
            place += self.file.write(json.dumps([index, row]).encode() + b"\n")
        self.file.flush()

    def row(self, index: int) -> Row:
        self.file.seek(self.places[index])
        return dict(json.loads(self.file.readline())[1])

    def result_names(self) -> list[str]:
        """In the order in which the points give them, whichever point was done first."""
        sets = sorted(self._names, key=self._names.__getitem__)
        return list(dict.fromkeys(name for names in sets for name in names))

    def columns(self) -> list[str]:
        names = self.points.names
        taken = {*names, "error"}
        results = [f"result.{name}" if name in taken else name for name in self.result_names()]
        return [*names, *results, "error"]

    def table(self) -> Iterator[list[Any]]:
        """A value for each of `columns`, for each point in order."""
        names = self.result_names()
        for index in range(self.points.size):
            row = self.row(index)
            results = row.get("results", {})
            yield [*self.points.row(index), *map(results.get, names), row.get("error", "")]

    def as_csv(self) -> bytes:
        """With a byte-order mark, by which Excel knows UTF-8."""
        data = io.BytesIO()
        text = io.TextIOWrapper(data, "utf-8-sig", newline="")
        writer = csv.writer(text)
        writer.writerow(map(as_cell, self.columns()))
        writer.writerows(map(as_cell, row) for row in self.table())
        text.flush()
        return data.getvalue()


def as_cell(value: Any) -> str:
    """A number with all its digits, or text that no spreadsheet takes for a formula."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if type(value) in (int, float) and value != -math.inf:
        return repr(value)
    text = _CONTROL.sub(" ", as_typed(value))
    text = text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "…"
    return _FORMULA.sub(r"\1'", text)
