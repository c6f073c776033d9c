"""The points of a stored sweep that are computed again."""

import csv
import io
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from relhelpers.errors import InputError
from relhelpers.inputs.parameters import is_label
from relhelpers.sweeps.journal import as_cell

SAMPLE = 20

_APOSTROPHE = re.compile(r"""(^|;)'(?=[\s"]*[-+=@＝＋－＠])""")  # which `as_cell` has added


class Table(NamedTuple):
    """results.csv: the varied parameters and the labels, then the results, then `error`."""

    names: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, content: bytes) -> "Table":
        with suppress(ValueError, csv.Error):
            names, *rows = filter(None, csv.reader(io.StringIO(content.decode("utf-8-sig"), "")))
            if names[-1] == "error" and all(len(row) == len(names) for row in rows):
                return cls(names, rows)
        raise InputError("its results.csv is damaged, or is not as the sweep saved it.")

    def counts(self) -> dict[str, int]:
        """The results of the report on the sweep."""
        return {"points": len(self.rows), "failed": sum(bool(row[-1]) for row in self.rows)}

    def sample(self, size: int) -> list[int]:
        """Evenly spaced among the points that did not fail, from the first to the last."""
        good = [index for index, row in enumerate(self.rows) if not row[-1]]
        size = min(size, len(good))
        return [good[step * (len(good) - 1) // max(size - 1, 1)] for step in range(size)]

    def point(self, index: int, varied: list[str]) -> dict[str, str]:
        """The varied parameters at a point, as they would be typed."""
        pairs = zip(self.names, self.rows[index], strict=True)
        return {_typed(name): _typed(cell) for name, cell in pairs if name in varied}

    def results(self, index: int, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The results at a point that have a value, named as the notebook names them."""
        pairs = zip(self.names[:-1], self.rows[index], strict=False)
        cells = {
            name.removeprefix("result.") if self._is_renamed(name) else name: cell
            for name, cell in pairs
            if name not in parameters["varied"]
            and not (is_label(name) and name in parameters["texts"])
        }
        return {name: _value(cell) for name, cell in cells.items() if cell}

    def _is_renamed(self, name: str) -> bool:
        return name.startswith("result.") and name.removeprefix("result.") in self.names


def as_stored(results: Mapping[str, Any]) -> dict[str, Any]:
    """A point's results as they would come back from results.csv."""
    cells = {as_cell(name): as_cell(value) for name, value in results.items()}
    return {name: _value(cell) for name, cell in cells.items() if cell}


def _value(cell: str) -> Any:
    """A number, a list or text. A list may hold numbers, which are compared as such."""
    with suppress(ValueError):
        return cell if "n" in cell.lower() else float(cell)
    if cell.startswith("["):
        return [_value(item.strip()) for item in re.split(r"[\[\],]", cell)]
    return cell


def _typed(cell: str) -> str:
    return _APOSTROPHE.sub(r"\1", cell)
