"""Columns that were not read: those that could change the answer are refused, and the rest named.

No list of headings is ever complete, so each kind of table also judges a column by its cells.
"""

from collections.abc import Callable
from typing import NamedTuple

from relhelpers.inputs.tables.columns import Column, vocabulary
from relhelpers.inputs.tables.table import UNIT_HEADINGS, Table, names_a_unit

# Words in headings, in English, German, French, Spanish, Italian and Polish, without accents.
PAPERWORK = vocabulary("""cost* price* usd eur gbp pln $ € £ *kosten preis cout* prix precio koszt*
    cena repair* repar* napraw* mttr down downtime outage labour labor man manhours wait* delay lead
    response restor* spare* stock technician* tech techniker technicien tecnico mechanic* operator*
    inspector engineer author by crew order wo ticket invoice report* page phone priority severity
    criticality rev revision version firmware warranty ttr lost parts_used kostenstelle owner
    photo closed approved checked""")
REMARKS = vocabulary("""remark* comment* note notes description observations text bemerkung*
    kommentar remarque* observaciones uwagi""")
PLACES = vocabulary("""site plant location position pos bay line station area building room rack
    slot floor zone region country depot department shift batch lot supplier vendor manufacturer
    customer standort werk schicht charge zmiana turno week month quarter year side rig
    bench manufactured""")
SERIALS = vocabulary("""id serial* sn s_n no nr num number index row* item ref tag code lp
    unnamed record obs *nummer numer* specimen sample""")
MACHINES = vocabulary("""id serial* sn s_n unit engine machine system vehicle asset equipment device
    tag aircraft truck bus car turbine compressor pump motor generator loco* ship subject maschine
    anlage fahrzeug seriennummer maszyna maquina equipo vehicule""")
COUNTS = vocabulary("""count counts qty quantit* freq frequency number_of no_of num_of number_in
    n_obs units items pcs pieces size failures survivors suspensions inspected tested at_risk copies
    multiplicity anzahl menge stuck* haufigkeit ilosc liczba szt* cantidad nombre qte effectif""")

_MOST_REFUSED = 5


class Doubt(NamedTuple):
    """Why a column could change the answer, and the roles that it could be given."""

    reason: str  # follows "it"
    roles: tuple[str, ...] = ()


def account_for(table: Table, judge: Callable[[Column], Doubt | None]) -> None:
    """Refuse the unread columns that `judge` doubts, each with its remedy; name the others."""
    judged = ((column, _of_units(table, column) or judge(column)) for column in table.unread)
    doubted = [(column, doubt) for column, doubt in judged if doubt][:_MOST_REFUSED]
    lines = []
    for column, (reason, roles) in doubted:
        name = table.handle(column)
        remedy = table.options.column_advice(*((role, name) for role in roles), ignore=name)
        lines += [f"the column '{column.text}' was not read, but it {reason}.", remedy]
    if lines:
        pairs = zip(lines[2::2], lines[3::2], strict=True)
        remedy = lines[1] + "".join(f"\nAlso, {problem} {remedy}" for problem, remedy in pairs)
        raise table.header_error(lines[0], remedy, doubted[0][0].text)
    table.list_columns("not read", table.unread)


def looks_like_counts(column: Column) -> bool:
    """Whether a column may say how many units each row stands for."""
    found = column.whole_numbers
    if found is None or (found == 1).all() or column.says(PAPERWORK):
        return False
    if column.key == "n" or column.says(COUNTS):
        is_rating = column.key.startswith(("freq", "size")) and bool(column.unit)
        return not (is_rating or (column.numbers_the_rows and len(found) > 4))
    is_varied, repeats = len(column.distinct) > 1, len(column.distinct) < len(found)
    if column.numbers_the_rows or column.says(PLACES) or (not repeats and len(found) >= 8):
        return False
    if (
        column.key in ("number", "num", "no", "weight", "") and not column.unit
    ):  # each also heads other things
        return bool(found.min() <= 5 if column.key != "number" else found.min() < 100)
    return bool(is_varied and found.min() <= 2 and not column.says(SERIALS) and not column.unit)


def _of_units(table: Table, column: Column) -> Doubt | None:
    words = set(column.key.split())
    rest = " ".join(word for word in column.key.split() if word not in UNIT_HEADINGS)
    is_anothers = any(one is not column and one.key == rest for one in table.unread)
    if is_anothers or column.says(PAPERWORK) or column.says(PLACES):
        return None
    some = column.distinct[:50]
    if all(map(names_a_unit, some)) or (words & UNIT_HEADINGS and any(map(names_a_unit, some))):
        return Doubt("holds units of measure", () if table.given("time_unit") else ("time_unit",))
    return None
