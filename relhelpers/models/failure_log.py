"""A failure log that is read by itself, to fit laws to."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from relhelpers.analyses.fitting.fits import Fits
from relhelpers.analyses.fitting.log_fits import LogFits
from relhelpers.analyses.fitting.request import FitRequest
from relhelpers.errors import InputError, ModelWarning
from relhelpers.inputs.tables.failure_log import FailureTable, read_failures
from relhelpers.inputs.tables.options import IN_PYTHON, TableOptions
from relhelpers.inputs.text import with_warnings


@dataclass(frozen=True)
class FailureLog(FailureTable):
    """Each component's lives, with a `note` of how they were read and any `warnings`."""

    warnings: tuple[str, ...] = ()

    def fit(
        self,
        laws: Iterable[str] | str | None = None,
        *,
        relation: str | None = None,
        use: float | None = None,
        fix: Mapping[str, float] | None = None,
        forecast: float | None = None,
        costs: Sequence[float] | None = None,
    ) -> LogFits:
        """A dictionary of each component's fits. The arguments are those of `relhelpers.fit`."""
        asked = {"fix": fix, "relation": relation, "use": use, "forecast": forecast, "costs": costs}
        return self.fitted(FitRequest.of(laws, asked))

    def fitted(self, request: FitRequest) -> LogFits:
        """The same for options that are checked already. The fits' warnings are issued."""
        check_stress_unit(self, request)
        fitted = LogFits({name: Fits.of(lives, request) for name, lives in self.components.items()})
        for name, fits in fitted.items():
            for message in fits.warnings:
                warnings.warn(f"{name}: " * self.is_named + message, ModelWarning, stacklevel=3)
        return fitted


def check_stress_unit(log: FailureTable, request: FitRequest) -> None:
    """Refuse the Arrhenius relation for a column that states a unit, and not °C."""
    heading, unit = log.stress
    stated = unit or next(iter(re.findall(r"°\s?F|(?<=[ _])[KF]$|[Kk]elvin|Fahr\w+", heading)), "")
    if request.relation == "arrhenius" and not re.fullmatch(
        r"(?i)|\W*(o|deg\w*)?\W*c(els\w+)?", stated
    ):
        raise InputError(
            f"The Arrhenius relation takes temperatures in °C, and '{heading}' is in {stated}.",
            remedy="Convert the column, or use the relation 'power'.",
        )


def load_failures(
    path: str | Path,
    *,
    as_of: object = None,
    time_unit: str | None = None,
    failure_code: object = None,
    decimal: str | None = None,
    dates: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Iterable[str] | str | None = None,
) -> FailureLog:
    """The lives in a failure log: a CSV, TSV or XLSX table with a row for each unit.

    A column that is not read, but could change the fit, is refused with the keyword that
    settles it.

    Parameters
    ----------
    path : str or Path
        The file.
    as_of : date or str, optional
        The date up to which units with no date of removal have run.
    time_unit : str, optional
        The unit to convert the times to, or their unit if the log states none.
    failure_code : optional
        The status that marks a failure, or several with commas between them.
    decimal : {"point", "comma"}, optional
        The decimal mark in 1,234.
    dates : {"day-first", "month-first", "day-numbers"}, optional
        The order in 03/04/2020, or that 45000 is a date.
    sheet : str, optional
        The sheet of a workbook.
    columns : mapping, optional
        The heading for any of the roles time, installed, removed, entry, lower, upper, failed,
        censored, found, count, component, mode, stress, unit and time_unit.
    ignore : list of str, optional
        The headings of columns that have no bearing on the fit.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "log.csv")
    ...     _ = file.write_text("Hours,dead\\n400,yes\\n600,no\\n")
    ...     log = load_failures(file, columns={"failed": "dead"})
    >>> log.fit("exponential")["all"].best.parameters
    {'rate': 0.001}
    """
    said = {"as_of": as_of, "failure_code": failure_code, "decimal": decimal, "dates": dates}
    said |= {"sheet": sheet, "columns": columns, "ignore": ignore}
    return read_log(path, None, TableOptions.of(said, IN_PYTHON), time_unit or None)


def read_log(
    path: str | Path, data: bytes | None, options: TableOptions, time_unit: str | None
) -> FailureLog:
    """The log in a file, or in its `data`. Its warnings are both issued and kept."""
    table, raised = with_warnings(lambda: read_failures(path, data, options, time_unit))
    for message in raised:
        warnings.warn(message, ModelWarning, stacklevel=3)
    return FailureLog(**vars(table), warnings=tuple(raised))
