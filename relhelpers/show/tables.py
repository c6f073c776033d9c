"""Tables with captions."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from relhelpers.errors import InputError
from relhelpers.show import quantities
from relhelpers.show.prose import Phrase, emit, literal, phrase

_NUMERIC = re.compile(r"[−+]?(∞|[\d,.]+[\d\s,.×−±%⁻⁰¹²³⁴⁵⁶⁷⁸⁹]*)|–|")


def table(
    rows: Any,
    caption: str | Phrase,
    columns: Sequence[str | Phrase] | None = None,
    digits: int = 4,
) -> None:
    """Show mappings, sequences (with `columns`) or a DataFrame. Numbers are set to the right."""
    headings, body = _headings_and_body(rows, columns)
    cells = [[literal(value, digits) for value in row] for row in body]
    numeric = [
        all(_NUMERIC.fullmatch(row[column].plain) for row in cells)
        for column in range(len(headings))
    ]

    def line(tag: str, row: Iterable[Phrase]) -> str:
        styled = (
            f'<{tag} style="text-align:{"right" if right else "left"}">{cell.html}</{tag}>'
            for cell, right in zip(row, numeric, strict=True)
        )
        # Where a cell must wrap, the sign goes down with the error.
        return f"<tr>{''.join(styled)}</tr>\n".replace("± ", f"±{quantities.NO_BREAK}")

    head, title = [literal(heading) for heading in headings], literal(caption)
    html = (
        f"<table><caption>{title.html}</caption>\n<thead>{line('th', head)}</thead>\n"
        f"<tbody>{''.join(line('td', row) for row in cells)}</tbody></table>"
    )
    emit({"text/html": html, "text/plain": title.plain})


def parameters(**described: tuple[Any, str, str | Phrase]) -> None:
    """Show this run's inputs, each given as `name=(value, symbol in TeX or "", meaning)`."""
    rows = [
        (phrase(f"`{name}`"), phrase(f"${symbol}$") if symbol else "", _as_typed(value), meaning)
        for name, (value, symbol, meaning) in described.items()
    ]
    table(rows, "The parameters of this run.", ["Parameter", "Symbol", "Value", "Meaning"])


def _headings_and_body(
    rows: Any, columns: Sequence[str | Phrase] | None
) -> tuple[list[Any], list[list[Any]]]:
    if hasattr(rows, "itertuples"):
        columns, rows = columns or list(rows.columns), rows.itertuples(index=False)
    rows = list(rows)
    if rows and isinstance(rows[0], Mapping):
        keys = list(columns or dict.fromkeys(key for row in rows for key in row))
        return keys, [[row.get(key) for key in keys] for row in rows]
    headings = list(columns or [])
    if any(len(row) != len(headings) for row in rows):
        raise InputError(f"Each row of the table needs one value for each of columns={headings}.")
    return headings, [list(row) for row in rows]


def _as_typed(value: Any, in_list: bool = False) -> Phrase:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = [_as_typed(item, in_list=True) for item in value]
        is_matrix = bool(value) and all(isinstance(item, list | tuple) for item in value)
        html = ("<br>" if is_matrix else ", ").join(item.html for item in items)
        if is_matrix and len(value[0]) <= 6:  # a wrapped row would pass for two
            html = html.replace(", ", f",{quantities.NO_BREAK}")
        return Phrase(html, html, f"[{', '.join(item.plain for item in items)}]")
    if isinstance(value, int | float) and not isinstance(value, bool):
        digits = quantities.exact(value)
        return literal(digits.replace(",", "") if in_list else digits)  # commas part a list's items
    return literal(value)
