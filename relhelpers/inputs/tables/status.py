"""The column of a failure log that says which units failed and which still worked."""

import numpy as np

from relhelpers.errors import InputError, Place
from relhelpers.inputs.tables.columns import Column, phrases, quoted, unaccented, vocabulary
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.table import Table
from relhelpers.methods.tails import Array

_FAILED = phrases("failed is_failed failure fail event")
_CENSORED = phrases("censored is_censored right_censored suspended suspension survived")
# The headings, from the surest.
STATUS_HEADINGS = (
    {"failed", "censored"},
    phrases("status f_s s_f f_or_s censoring censor cens censoring_indicator"),
    _FAILED | _CENSORED,
    phrases("state outcome result category condition"),
)
_OF_SURVIVAL = vocabulary("cens* suspen* surviv* alive running working")

YES = phrases("1 yes y true t x ja j oui si tak wahr vrai prawda да 是")
NO = phrases("0 no n false nein non nie falsch faux falsz нет 否")
ENDED = phrases("f failed failure fail broken dead ausgefallen ausfall defekt panne awaria fallo")
RUNNING = phrases("""s c suspended suspension susp censored right_censored survived survivor
    running still_running working operating in_service alive ok""")
NOT_RIGHT_CENSORED = phrases("left interval left_censored interval_censored")


def word(cell: str) -> str:
    """A cell as the sets of words here spell it."""
    if number := readings(cell):
        return f"{float(next(iter(number.values()))):g}"
    return " ".join(unaccented(cell).replace("-", " ").split()).rstrip(".")


def status_column(table: Table) -> Column | None:
    """The column that says which units failed, if there is one."""
    if table.given("failed") and table.given("censored"):
        remedy = "Keep one: each is the opposite of the other."
        raise table.header_error("both 'failed' and 'censored' are given a column.", remedy)
    return table.take("censored") or table.take("failed", *STATUS_HEADINGS)


def read_status(table: Table, column: Column, dated: bool) -> Array:
    """1 for a failure, 0 for a survivor, and NaN for an empty cell in a `dated` log."""
    code = table.options.failure_code
    words = {cell: word(cell) for cell in dict.fromkeys(table.texts(column)) if cell}
    used = set(words.values())
    for cell in (cell for cell, one in words.items() if one in NOT_RIGHT_CENSORED):
        raise table.error(
            column.cells.index(cell),
            f"{quoted(cell)} under '{column.text}' marks a failure at an unknown age, which a fit "
            "cannot yet take. It needs each unit's age when it failed or was last seen.",
        )
    meanings = _plain_meanings(column, used, code)
    if code is not None:
        meanings = _by_code(table, column, used, meanings, code)
    for cell in (cell for cell, one in words.items() if one not in meanings):
        raise _unknown(table, column, cell, used, used - meanings.keys())
    # In a column that the user chose and that marks one outcome only, a blank is the other.
    marked = {meanings[one] for one in used}
    has_marks = column.role and len(marked) == 1 and (code or used <= YES)
    blank = 1 - marked.pop() if has_marks else np.nan
    table.texts(column, required=not (dated or has_marks))
    marks = [quoted(cell) for cell, one in words.items() if meanings[one]]
    marks += ["a blank"] * (blank == 1 and "" in column.cells)
    table.remark(f"{' or '.join(marks[:5]) or 'nothing'} under '{column.text}' is a failure")
    return np.array([meanings[words[cell]] if cell else blank for cell in column.cells])


def _plain_meanings(column: Column, used: set[str], code: str | None) -> dict[str, float]:
    """The words that speak for themselves, and yes and no if the heading or role gives a sense."""
    has_legend = bool(column.unit) and any(sign in column.text for sign in "=:")
    sense = "failed" if column.key in _FAILED else "censored" if column.key in _CENSORED else ""
    if column.role:
        # Tools disagree on a 'censoring indicator', and a role must not turn a heading round.
        is_contrary = column.role == "failed" and column.says(_OF_SURVIVAL)
        sense = "" if is_contrary or sense not in ("", column.role) else column.role
    meanings = dict.fromkeys(ENDED, 1.0) | dict.fromkeys(RUNNING, 0.0)
    if "t" in used or (sense == "censored" and used == {"f"} and code is None):
        del meanings["f"]  # beside T, an F is false
    if not sense or has_legend:
        return meanings
    yes = float(sense == "failed")
    return dict.fromkeys(YES, yes) | dict.fromkeys(NO | {"f"}, 1 - yes) | meanings


def _by_code(
    table: Table, column: Column, used: set[str], meanings: dict[str, float], code: str
) -> dict[str, float]:
    """The meanings when a value, or several with commas between, is said to mark a failure."""
    codes = {word(code)} if word(code) in used else set(map(word, code.split(",")))
    others = used - codes
    if (absent := codes - used) and not (len(others) == 1 and others | codes <= YES | NO):
        raise InputError(
            f"no row has the failure code '{min(absent)}' under '{column.text}'.",
            place=Place(table.source),
            remedy=f"It has {', '.join(map(quoted, sorted(used)[:8]))}.",
        )
    if len(others) > 1:
        # A third value may be a slip of the pen, unless the user has looked at the column.
        others = others - ENDED if column.role or len(codes) > 1 else set()
    return meanings | dict.fromkeys(others, 0.0) | dict.fromkeys(codes, 1.0)


def _unknown(table: Table, column: Column, cell: str, used: set[str], odd: set[str]) -> InputError:
    options = table.options
    if len(odd) <= 2 and (used <= YES | NO | {"f"} or used == odd):
        problem = "could mean a failure or a survivor: tools disagree. Say which marks a failure."
        remedy = options.advice("failure_code", *(sorted(odd) if len(odd) > 1 else ["VALUE"]))
    elif column.whole_numbers is not None and column.whole_numbers.max() > 2:
        problem = "is neither a failure nor a survivor, but may be a number of units."
        remedy = "Give failures and survivors rows of their own, with a column 'count'."
    else:
        problem = "is neither a failure nor a survivor. Write F or S, or list the failures' values."
        remedy = options.advice("failure_code", min(used & ENDED, default="VALUE,VALUE"))
        if not column.role:
            remedy += " Name the column too. " + options.column_advice(
                ("failed", table.handle(column)), ignore=table.handle(column)
            )
    message = f"{quoted(cell)} under '{column.text}' {problem} {remedy}"
    return table.error(column.cells.index(cell), message)
