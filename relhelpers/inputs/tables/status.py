"""The column of a failure log that says which units failed and which still worked."""

import numpy as np

from relhelpers.errors import InputError, Place
from relhelpers.inputs.tables.columns import BLANK, Column, phrases, quoted, unaccented, vocabulary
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
SURVIVAL = vocabulary("""still_running still_working still_in_service still_operating still_ok
    suspended suspension censored survived survivor unfailed unbroken intact no_failure not_failed
    did_not_fail no_fault nff runout run_out end_of_test test_end* test_stopped withdrawn
    not_yet_failed in_service working_fine removed_ok ok_at upgrade* study_end end_of_study
    scheduled planned preventive preventative precaution* in_betrieb lauft* zensiert planmassig
    geplant* vorsorg* turnus* planifi* programad* planow* prewenc*
    vorbeugend en_service en_marche preventi* censure* funcionando en_servicio sprawn* pracuje""")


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
            f"{quoted(cell)} under '{column.text}' marks a failure at an unknown age. Give the "
            "ages between which it came, in the columns 'lower' and 'upper'. "
            + table.options.columns_advice(("lower", "HEADING"), ("upper", "HEADING")),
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


def marks_survivors(table: Table, column: Column, is_open: np.ndarray) -> np.ndarray:
    """Which rows a status beside intervals calls survivors. It must so call all that are open."""
    words = {cell: word(cell) for cell in set(table.texts(column)) if cell}
    plain = _plain_meanings(column, set(words.values()), None) | {"right": 0.0}
    plain |= dict.fromkeys(NOT_RIGHT_CENSORED | {"exact", "observed", "uncensored"}, 1.0)
    cells = np.array(column.cells)
    code, has_kinds = table.options.failure_code, NOT_RIGHT_CENSORED & {*words.values()}
    if has_kinds or (code is None and all(one in plain for one in words.values())):
        failed = np.array([plain.get(words.get(cell, ""), np.nan) for cell in column.cells])
    elif code is None and is_open.any() and not set(cells[is_open]) & set(cells[~is_open]):
        return is_open  # whatever its codes mean, they say what the intervals say
    else:
        failed = read_status(table, column, dated=True)
    for index in np.flatnonzero(is_open & (failed == 1)):
        raise table.error(
            index, f"'{column.text}' marks a failure, but it has no upper end. Fill that in."
        )
    return np.asarray(is_open | (failed == 0))


def read_found(table: Table, column: Column, counts: Array) -> Array:
    """How many of each row's units were found failed: a number, or a word for all or none."""
    words = {cell: word(cell) for cell in set(table.texts(column, required=True))}
    if column.values is None and set(words.values()) <= YES | NO | ENDED | RUNNING:
        failed = YES | ENDED - ({"f"} if "t" in words.values() else set())
        return counts * [words[cell] in failed for cell in column.cells]
    return table.numbers(column, required=True)


def failed_by_mode(table: Table, column: Column) -> Array:
    """With no status, a unit failed if it has a mode; or, with failure codes, one of those."""
    words, code = (
        {cell: word(cell) for cell in set(table.texts(column))},
        table.options.failure_code,
    )
    if code is not None:
        codes = {word(code)} if word(code) in words.values() else set(map(word, code.split(",")))
        for absent in sorted(codes - {*words.values()}):
            problem = f"no row has the failure code '{absent}' under '{column.text}'."
            raise table.header_error(problem, "Correct it.")
        alive = {cell for cell, one in words.items() if one not in codes}
    else:
        # A lone letter is a survivor's only if the modes are not lettered.
        are_letters = sum(len(one) == 1 and one.isalpha() for one in words.values()) > 1
        plain = {one for one in RUNNING | NO if one[1:] or one == "0" or not are_letters}
        alive = {cell for cell, one in words.items() if one in plain or cell.lower() in BLANK}
        for cell in sorted(words.keys() - alive):
            if SURVIVAL.search(words[cell]) or words[cell] == "s":
                modes = ",".join(sorted(words.keys() - alive - {cell})[:8]) or "VALUE"
                raise table.error(
                    column.cells.index(cell),
                    f"{quoted(cell)} under '{column.text}' may be no failure. List the modes that "
                    f"are. {table.options.advice('failure_code', modes)}",
                )
    marks = " or ".join(quoted(cell) if cell else "a blank" for cell in sorted(alive)[:5])
    table.remark(f"{marks or 'nothing'} under '{column.text}' is a survivor")
    return np.array([cell not in alive for cell in column.cells], dtype=float)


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
        both = ("found", table.handle(column)), ("count", "HEADING")
        remedy = "Give failures and survivors rows of their own, with a column 'count'. "
        remedy += (
            f"Were so many found failed among those inspected? {options.columns_advice(*both)}"
        )
    else:
        problem = "is neither a failure nor a survivor. Write F or S, or list the failures' values."
        if len(cells := [quoted(one) for one in column.distinct if one]) <= 8:
            problem += f" It has {', '.join(cells)}."
        remedy = options.advice("failure_code", min(used & ENDED, default="VALUE,VALUE"))
        if not column.role:
            remedy += " Name the column too. " + options.column_advice(
                ("failed", table.handle(column)), ignore=table.handle(column)
            )
    message = f"{quoted(cell)} under '{column.text}' {problem} {remedy}"
    return table.error(column.cells.index(cell), message)
