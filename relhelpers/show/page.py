"""What a section is written on. One section fills either a terminal or a report."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from relhelpers import show
from relhelpers.analyses.findings import Findings
from relhelpers.show import prose, quantities
from relhelpers.show.prose import Phrase
from relhelpers.show.tables import table

if TYPE_CHECKING:  # it needs matplotlib, which a terminal does without
    from relhelpers.show.plots.figures import Panel

Rows = Iterable[Sequence[Any]]


@dataclass(frozen=True)
class Chance:
    """A probability with its complement, so that only a certainty reads as 1."""

    value: float
    complement: float


@dataclass(frozen=True)
class Exact:
    """An input, to be shown with all the digits that it was typed with."""

    value: float


class Page(ABC):
    """Takes a section's sentences, tables and figures, and the numbers in them unformatted.

    Templates are those of `show.text`, with `time_unit` filled in. A terminal is not `full`: it
    leaves out headings, explanations, captions and figures, and gives seven digits.
    """

    full: bool

    def __init__(self, findings: Findings | None = None, time_unit: str = "") -> None:
        """A page on something other than a system has no findings, and only a `time_unit`."""
        self.time_unit = time_unit
        if findings:
            self.findings, self.system = findings, findings.system
            self.time_unit = findings.system.time_unit or ""

    def heading(self, words: str, level: int = 2) -> None:
        """The title of a section, or with level 3 of a part of one."""
        self.explain(f"{'#' * level} {words}")

    def explain(self, *templates: str, **values: Any) -> None:
        """A paragraph on the method, with its formulas, that only a report has room for."""
        if self.full:
            self.text(*templates, **values)

    def timed(self, label: str) -> str:
        """The heading of a column of times: "Mean life (years)"."""
        return quantities.with_unit(label, self.time_unit)

    def reference(self, write: Callable[[], object]) -> None:
        """Write what is looked up and not read: `lambda: page.table(...)`. A report ends in it."""
        write()

    @abstractmethod
    def phrase(self, *templates: str, **values: Any) -> Phrase:
        """A filled template that is returned: for the answer, a caption, or a longer text."""

    @abstractmethod
    def text(self, *templates: str, **values: Any) -> None:
        """A paragraph that says what was found."""

    @abstractmethod
    def table(
        self, rows: Rows, caption: str | Phrase, columns: Sequence[str], most: int | None = None
    ) -> None:
        """Rows of text, numbers, `Chance` and `Exact`. Those past `most` are only counted."""

    @abstractmethod
    def facts(self, rows: Rows, caption: str | Phrase) -> None:
        """Rows of a label and its value."""

    @abstractmethod
    def figure(self, *panels: Callable[[], "Panel"], caption: str | Phrase) -> None:
        """Panels such as `lambda: show.bars(...)`, which are made only where they can be seen."""


class ReportPage(Page):
    """Shows each part at once, in the notebook's running cell.

    With `defers`, what is for reference waits in `deferred`, under its section's heading.
    """

    full = True

    def __init__(
        self, findings: Findings | None = None, time_unit: str = "", defers: bool = False
    ) -> None:
        super().__init__(findings, time_unit)
        self.deferred: dict[str, list[Callable[[], object]]] = {}
        self._defers, self._section = defers, ""

    def heading(self, words: str, level: int = 2) -> None:
        super().heading(words, level)
        self._section = words if level == 2 else self._section

    def reference(self, write: Callable[[], object]) -> None:
        if self._defers:
            self.deferred.setdefault(self._section, []).append(write)
        else:
            write()

    def phrase(self, *templates: str, **values: Any) -> Phrase:
        filled = {name: _written(value) for name, value in values.items()}
        return prose.phrase(*templates, **{"time_unit": self.time_unit, **filled})

    def text(self, *templates: str, **values: Any) -> None:
        if any(templates):
            prose.text("{words}", words=self.phrase(*templates, **values))

    def table(
        self, rows: Rows, caption: str | Phrase, columns: Sequence[str], most: int | None = None
    ) -> None:
        rows = list(rows)
        if most is not None and len(rows) > most:
            words = "{caption} These are the first {most} of {count}."
            caption = prose.phrase(words, caption=caption, most=most, count=len(rows))
        table([list(map(_written, row)) for row in rows[:most]], caption, columns)

    def facts(self, rows: Rows, caption: str | Phrase) -> None:
        self.table(rows, caption, ["Quantity", "Value"])

    def figure(self, *panels: Callable[[], "Panel"], caption: str | Phrase) -> None:
        show.figure(*(make() for make in panels), caption=caption)


def digits_apart(a: float, b: float, least: int = 4) -> int:
    """The fewest significant digits, from `least`, at which two unequal numbers look unequal."""
    differing = (n for n in range(least, 16) if f"{a:.{n - 1}e}" != f"{b:.{n - 1}e}")
    return next(differing, least)


def _written(value: Any) -> Any:
    if isinstance(value, Chance):
        return quantities.number(value.value, complement=value.complement)
    return quantities.exact(value.value) if isinstance(value, Exact) else value
