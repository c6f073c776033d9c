"""Tables with captions."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from relhelpers.errors import InputError, did_you_mean
from relhelpers.show import notebook, quantities
from relhelpers.show.prose import Phrase, emit, literal, phrase

_NUMERIC = re.compile(r"[−+]?(∞|[\d,.]+[\d\s,.×−±%⁻⁰¹²³⁴⁵⁶⁷⁸⁹]*)|–|")
_ENDINGS = {
    "differs": "**The two differ.** The results of this report are those of relhelpers.",
    "no value": "A dash marks what that method cannot give at these parameters.",
}


def table(
    rows: Any,
    caption: str | Phrase,
    columns: Sequence[str | Phrase] | None = None,
    digits: int = 4,
) -> None:
    """Show a table with a caption. Numbers are set to the right.

    Parameters
    ----------
    rows
        Mappings by heading, sequences in the order of `columns`, or a DataFrame.
    caption
        Plain text, or a `phrase`.
    columns
        The headings.
    digits
        The significant digits of each number.

    Examples
    --------
    >>> table([("pump", 1234.56)], "Mean lives.", ["Part", "Hours"])  # doctest: +ELLIPSIS
    {'text/html': '<table><caption>Mean lives.</caption>...>1,235</td>...
    """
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


def parameters(
    instead: Mapping[str, Any] | None = None, /, **described: tuple[Any, str, str | Phrase]
) -> None:
    r"""Show this run's parameters, with the symbols and meanings of the parameters cell.

    A line of that cell reads `rate: float = 0.5  # $\lambda$: failures per unit of time`. The
    symbol is optional, and "per unit of time" becomes "per hour" if `time_unit` is "hour".

    Parameters
    ----------
    instead
        What to show for a value that is too large for the table, by name. None leaves it out.
    **described
        Rows to show in place of the cell's, as `name=(value, symbol in TeX or "", meaning)`.

    Examples
    --------
    >>> parameters(lines=(3, "k", "lines side by side"))  # doctest: +ELLIPSIS
    {'text/html': '<table>...<code>lines</code>...>3</td>...>lines side by side</td>...
    """
    rows = [
        (phrase(f"`{name}`"), phrase(f"${symbol}$") if symbol else "", _as_typed(value), meaning)
        for name, (value, symbol, meaning) in (described or _from_cell(instead or {})).items()
    ]
    table(rows, "The parameters of this run.", ["Parameter", "Symbol", "Value", "Meaning"])


def against_engine(
    rows: Mapping[str | Phrase, tuple[Any, Any]],
    caption: str | Phrase = "The formulas above, beside what relhelpers computes.",
    tolerance: float = 1e-6,
    absolute: float = 1e-300,
) -> None:
    """Show the values of a notebook's own formulas beside the package's, and whether they agree.

    A difference is reported and never raised, so a formula can be changed to see what happens.

    Parameters
    ----------
    rows
        `(by the formula, by relhelpers)` for each quantity. NaN or None says that there is no
        value at these parameters.
    caption
        The caption's opening. The verdict follows it.
    tolerance
        The largest relative difference that counts as agreement.
    absolute
        A difference that counts as agreement however small the values are, for a formula that
        subtracts from 1.

    Examples
    --------
    >>> against_engine({"Mean life": (1 / 0.5, 2.0)}, "One unit.")  # doctest: +ELLIPSIS
    {...'text/plain': 'One unit. The two agree.'}
    """
    pairs = [(_as_float(formula), _as_float(engine)) for formula, engine in rows.values()]
    verdicts = [_verdict(formula, engine, tolerance, absolute) for formula, engine in pairs]
    endings = [words for verdict, words in _ENDINGS.items() if verdict in verdicts]
    width = 4 if endings else 3
    body = zip(rows, pairs, verdicts, strict=True)
    table(
        [(name, *pair, verdict)[:width] for name, pair, verdict in body],
        phrase("{caption}", *(endings or ["The two agree."]), caption=caption),
        ["Quantity", "By the formula", "By relhelpers", "Verdict"][:width],
        digits=6,
    )


def _as_float(value: Any) -> float:
    try:
        return float(np.asarray(value).item())
    except (TypeError, ValueError, OverflowError):  # not one real number
        return math.nan


def _verdict(formula: float, engine: float, tolerance: float, absolute: float) -> str:
    if math.isnan(formula) or math.isnan(engine):
        return "no value"
    close = math.isclose(formula, engine, rel_tol=tolerance, abs_tol=absolute)
    return "agrees" if close else "differs"


def _from_cell(instead: Mapping[str, Any]) -> dict[str, tuple[Any, str, str | Phrase]]:
    variables = notebook.variables()
    if "In" not in variables:  # plain Python, as in a sweep, keeps no cells and shows nothing
        return {}
    declared = notebook.parameters_in(variables["In"])
    if not declared:
        raise InputError(
            "show.parameters() finds no parameters cell. Run it first, and write each of its "
            "lines as 'name: type = default  # meaning'."
        )
    for name in instead.keys() - declared.keys():
        raise InputError(f"There is no parameter '{name}'. {did_you_mean(name, declared)}")
    rows: dict[str, tuple[Any, str, str | Phrase]] = {}
    for name, parameter in declared.items():
        if name in instead and instead[name] is None:
            continue
        value = instead.get(name, variables.get(name))
        meaning = parameter.meaning
        if time_unit := variables.get("time_unit"):
            meaning = meaning.replace("per unit of time", quantities.per(str(time_unit)))
        # A seed is a label, so its digits are not grouped.
        rows[name] = (str(value) if name == "seed" else value, parameter.symbol, meaning)
    return rows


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
    if isinstance(value, Mapping):
        value = [f"{key}: {_as_typed(item, in_list=True)}" for key, item in value.items()]
    if isinstance(value, list | tuple):
        if not value:
            return literal("none")
        items = [_as_typed(item, in_list=True) for item in value]
        is_matrix = all(isinstance(item, list | tuple) for item in value)
        html = ("<br>" if is_matrix else ", ").join(item.html for item in items)
        if is_matrix and len(value[0]) <= 6:  # a wrapped row would pass for two
            html = html.replace(", ", f",{quantities.NO_BREAK}")
        return Phrase(html, html, f"[{', '.join(item.plain for item in items)}]")
    if isinstance(value, int | float) and not isinstance(value, bool):
        digits = quantities.exact(value)
        return literal(digits.replace(",", "") if in_list else digits)  # commas part a list's items
    return literal(value)
