"""Rows that sum or average the others, known by their label and their numbers together."""

import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from relhelpers.inputs.tables.columns import unaccented
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.rows import Row
from relhelpers.methods.tails import Array

_TOTAL = (
    "(sub-?)?totals?|totale|totaal|totalt|sum|summe|zwischensumme|summa|suma|somme|soma|razem"
    "|overall|all units|ogolem|(ins)?gesamt|celkem|итого|всего|合計|合计|总计"
)
_AVERAGE = (
    "average|avg|mean|median|mt[bt]f|std?\\.? ?dev|standard deviation|variance|mittelwert"
    "|b\\d+ life|number of|target|durchschnitt|moyenne|promedio|srednia|gemiddelde|среднее|平均"
)
_LABELS = {
    "a total": re.compile(rf"(.{{1,60}} )?({_TOTAL})([ :(].{{0,60}})?"),
    "an average": re.compile(rf"(.{{1,30}} )?({_AVERAGE})([ :(].{{0,30}})?|media"),
    "a statistic": re.compile(r"min(imum)?|max(imum)?|count|std|sd"),  # or somebody's name
}
_MOST_COLUMNS = 50


class Labelled(NamedTuple):
    at: int  # the index of its row
    label: str
    kind: str
    is_bare: bool  # its other cells are numbers or empty


def summary_rows(rows: list[Row], averages: bool) -> tuple[dict[int, str], list[Labelled]]:
    """What each summary is, by its index; and the rows that may or may not be summaries.

    Without `averages` only totals are looked for, as a scenario may well be called 'mean'.
    """
    kind_of = cache(_kind)
    labelled = []
    for index, row in enumerate(rows):
        label = next((cell for cell in row.cells[:4] if cell[:1].isalpha()), "")
        if (kind := kind_of(label)) and (averages or kind == "a total"):
            is_bare = all(readings(cell) for cell in row.cells if cell and cell is not label)
            if is_bare or label is next(filter(None, row.cells)):
                labelled.append(Labelled(index, label, kind, is_bare))
    if not labelled or len(labelled) == len(rows):
        return {}, []
    is_data = np.ones(len(rows), bool)
    is_data[[one.at for one in labelled]] = False
    fewest = min(sum(map(bool, rows[index].cells)) for index in np.flatnonzero(is_data)[:20])
    by_label: dict[str, list[Labelled]] = {}
    for one in labelled:
        by_label.setdefault(one.label, []).append(one)
    agrees = _agreement(rows, is_data)
    found: dict[int, str] = {}
    doubtful = []
    for first, *others in by_label.values():
        group = [first, *others]
        # 'Total' may also be a kind of failure, but then its rows are as full as any other.
        sparse = [one for one in group if sum(map(bool, rows[one.at].cells)) < fewest]
        is_alone = first.is_bare and not others
        if is_alone and len(rows[first.at].cells) == 1 and first.at + 1 < len(rows):
            sure = []  # a caption, whose number may be in the next row
            doubtful += group
        elif first.kind == "a statistic":
            beside = {first.at - 1, first.at + 1} & {one.at for one in labelled}
            sure = group if is_alone and (sparse or beside) else []
            doubtful += group if is_alone and not sure and agrees(first) else []
        elif (is_alone and first.kind == "an average") or all(map(agrees, group)):
            sure = group
        else:
            sure = sparse
            doubtful += group if is_alone and not sure else []
        found |= {one.at: one.kind for one in sure}
    return found, doubtful


def _kind(label: str) -> str:
    text = (unaccented(label) if not label.isascii() else label.lower()).rstrip(":. ")
    return next((kind for kind, pattern in _LABELS.items() if pattern.fullmatch(text)), "")


def _agreement(rows: list[Row], is_data: np.ndarray) -> Callable[[Labelled], bool]:
    """A test of whether a labelled row holds its statistic of the rows next to it, or of all."""
    breaks = np.r_[-1, np.flatnonzero(~is_data), len(rows)]

    @cache
    def column(at: int, mark: str) -> Array:
        cells = (row.cells[at] if at < len(row.cells) else "" for row in rows)
        return np.array([float(readings(cell).get(mark, "nan")) for cell in cells])

    @cache
    def statistics(at: int, mark: str, start: int, stop: int, kind: str) -> list[float]:
        values = column(at, mark)[start:stop][is_data[start:stop]]
        if len(values := values[np.isfinite(values)]) < 2:
            return [*values] if kind == "a total" and len(breaks) > 3 else []
        if kind == "a total":
            return [values.sum()]
        ends = [values.min(), values.max()]
        middle = [values.mean(), float(np.median(values))]
        return [] if ends[0] == ends[1] else middle if kind == "an average" else ends

    def agrees(one: Labelled) -> bool:
        cells, turn = rows[one.at].cells[:_MOST_COLUMNS], np.searchsorted(breaks, one.at)
        spans = [(breaks[turn - 1] + 1, one.at), (one.at, breaks[turn + 1]), (0, len(rows))]
        after = cells.index(one.label) + 1  # a row's number before its label proves nothing
        for at in range(after if any(cells[after:]) else 0, len(cells)):
            for mark, text in readings(cells[at]).items():
                rounding = 0.51 * 10.0 ** -len(text.partition(".")[2])
                found = (x for span in spans for x in statistics(at, mark, *span, one.kind))
                if any(_is_near(float(text), x, rounding) for x in found):
                    return True
        return False

    return agrees


def _is_near(printed: float, exact: float, rounding: float) -> bool:
    """Whether a number is another one rounded, but not so roughly that any small one would be."""
    allowed = 1e-4 * abs(exact) + min(rounding, abs(exact) / 100)
    return bool(exact) and abs(printed - exact) <= allowed
