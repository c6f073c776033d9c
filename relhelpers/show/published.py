"""A paper's printed values beside the computed ones, each with a verdict and its reason."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from relhelpers.errors import InputError
from relhelpers.show import quantities
from relhelpers.show.prose import Phrase, emit, literal, phrase, text
from relhelpers.show.tables import table

MIME_TYPE = "application/vnd.relhelpers.published+json"
VERDICTS = ("agrees", "rounding", "erratum")
_TALLY = {
    "agrees": "{n} {n:?agrees|agree} to the last digit",
    "otherwise": "{n} {n:?agrees|agree} as the table explains",
    "rounding": "{n} {n:?differs|differ} through rounding",
    "erratum": "{n} {n:?is an erratum|are errata}",
}


@dataclass(frozen=True)
class Printed:
    """One thing that a paper printed, and what it should be."""

    quantity: str | Phrase
    printed: str | Phrase
    computed: float | str | Phrase
    note: str | Phrase
    slack: float
    verdict: str | None

    @property
    def is_formula(self) -> bool:
        return isinstance(self.computed, str | Phrase)

    def judged(self) -> tuple[str, str | Phrase]:
        """The verdict, and the reason for it."""
        if isinstance(self.computed, str | Phrase):
            verdict, reason = "agrees" if self.printed == self.computed else "erratum", ""
        else:
            verdict, reason = _judge(_digits(self.printed), float(self.computed), self.slack)
        return self.verdict or verdict, self.note or reason


def printed(
    quantity: str | Phrase,
    value: str | Phrase,
    computed: float | str | Phrase,
    note: str | Phrase = "",
    *,
    slack: float = 0.0,
    verdict: str | None = None,
) -> Printed:
    """A row for `against_paper`. `value` is text, so that "20.10" keeps its last digit.

    It *agrees* if `computed` rounds to it. It is *rounding* if it is off by less than one unit of
    its last digit, or by the `slack` that the paper's rounded terms allow. Otherwise it is an
    *erratum*, as is a formula that differs. `verdict` overrules this where digits cannot decide.
    """
    if verdict not in (None, *VERDICTS):
        raise InputError(f"verdict is '{verdict}'. Use one of: {', '.join(VERDICTS)}.")
    return Printed(quantity, value, computed, note, slack, verdict)


def against_paper(rows: Iterable[Printed], applies: bool = True) -> None:
    """Show the section that compares with the paper, if it `applies` to this run's inputs."""
    if not applies:
        return
    judged = [(row, *row.judged()) for row in rows]
    # A wrong formula needs the width of a paragraph. All else goes into the table.
    formulas = [entry for entry in judged if entry[0].is_formula and entry[1] == "erratum"]
    values = [entry for entry in judged if entry not in formulas]
    kinds = Counter(
        "otherwise" if verdict == "agrees" and (row.verdict or row.is_formula) else verdict
        for row, verdict, _ in values
    )
    text(
        "## Against the paper",
        "\n\nOf {n:printed value|printed values} checked here, {tally}." if values else "",
        "{formulas:formula is|formulas are} wrong as printed." if values and formulas else "",
        n=len(values),
        formulas=len(formulas),
        tally=[phrase(words, n=kinds[kind]) for kind, words in _TALLY.items() if kinds[kind]],
    )
    if values:
        width = 5 if any(why for *_, why in values) else 4
        above = [None, *(entry[1:] for entry in values)]
        table(
            [
                (row.quantity, *_side_by_side(row), verdict, _once(verdict, why, last))[:width]
                for (row, verdict, why), last in zip(values, above, strict=False)
            ],
            "The paper's values beside those computed here.",
            ["Quantity", "Printed", "Computed", "Verdict", "Reason"][:width],
        )
    for row, _, why in formulas:
        text(
            "**{quantity}: erratum.** The paper has {printed} where it should have {computed}.",
            "{why}",
            **vars(row),
            why=why,
        )
    records = [_record(*entry) for entry in judged]
    markdown = [_as_markdown(row, why) for row, _, why in judged]
    emit({MIME_TYPE: {"rows": records, "markdown": markdown}, "text/plain": ""})


def _as_markdown(row: Printed, why: str | Phrase) -> dict[str, object]:
    """A row as the errata page shows it."""
    names, cells = (
        ("quantity", "printed", "computed", "note"),
        (row.quantity, *_side_by_side(row), why),
    )
    texts = {name: literal(cell).markdown for name, cell in zip(names, cells, strict=True)}
    return {**texts, "is_formula": row.is_formula}


def _once(verdict: str, why: str | Phrase, above: object) -> str | Phrase:
    return "As above." if why and (verdict, why) == above else why


def _digits(value: str | Phrase) -> Decimal:
    try:
        if isinstance(value, str):
            return Decimal(value.replace("−", "-").replace(",", ""))
    except InvalidOperation:
        pass
    raise InputError(f'Give the printed value {value} as text with its digits, such as "20.10".')


def _judge(digits: Decimal, computed: float, slack: float) -> tuple[str, str]:
    last_place = 10.0 ** int(digits.as_tuple().exponent)
    value = float(digits)
    off = abs(value - computed) * (1 - 1e-9)  # a tie may be rounded either way
    if off <= last_place / 2:
        return "agrees", ""
    if off < last_place * (1 - 1e-6):
        cut = abs(value) < abs(computed)
        return "rounding", "Cut off, not rounded." if cut else "One unit out in the last digit."
    if off <= last_place / 2 + slack:
        return "rounding", "Within the error of the paper's rounded terms."
    if not (math.isfinite(computed) and value * computed > 0):
        return "erratum", "Rounding cannot explain the difference."
    decades = math.log10(value / computed)
    size = "large" if abs(value) > abs(computed) else "small"
    if round(decades) and abs(decades - round(decades)) < 0.005:
        return "erratum", f"About {quantities.number(10 ** abs(round(decades)))} times too {size}."
    return "erratum", f"Too {size} by {quantities.percent(abs(value / computed - 1), 2)}."


def _side_by_side(row: Printed) -> tuple[str | Phrase, str | Phrase]:
    """The computed value has two digits more than the printed, to show which way it rounds."""
    if isinstance(row.computed, str | Phrase):
        return row.printed, row.computed
    mantissa, _, exponent = str(row.printed).lower().partition("e")
    shown = quantities.power_of_ten(mantissa, int(exponent)) if exponent else mantissa
    digits = len(_digits(row.printed).as_tuple().digits) + 2
    return shown.replace("-", "−"), quantities.number(float(row.computed), max(digits, 4))


def _record(row: Printed, verdict: str, why: str | Phrase) -> dict[str, object]:
    computed = row.computed
    if not isinstance(computed, str | Phrase) and math.isfinite(computed):
        computed = float(computed)
    else:
        computed = str(computed)
    return {
        "quantity": str(row.quantity),
        "printed": str(row.printed),
        "computed": computed,
        "verdict": verdict,
        "note": str(why) or ("Equal to the last printed digit." if verdict == "agrees" else ""),
    }
