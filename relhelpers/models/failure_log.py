"""A failure log that is read by itself, to fit laws to."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from relhelpers.analyses.fitting.fits import Fits
from relhelpers.analyses.fitting.log_fits import LogFits
from relhelpers.errors import ModelWarning
from relhelpers.inputs.tables.failure_log import FailureTable, read_failures
from relhelpers.inputs.tables.options import IN_PYTHON, TableOptions
from relhelpers.inputs.text import with_warnings


@dataclass(frozen=True)
class FailureLog(FailureTable):
    """Each component's lives, with a `note` of how they were read and any `warnings`."""

    warnings: tuple[str, ...] = ()

    def fit(self, laws: Iterable[str] | str | None = None) -> LogFits:
        """The fits for each component, of these laws or of the usual four."""
        laws = laws if laws is None or isinstance(laws, str) else list(laws)
        fits = {name: Fits.of(lives, laws) for name, lives in self.components.items()}
        return LogFits(fits, self.time_unit)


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
        The heading for any of the roles time, failed, censored, count, component, installed,
        removed and time_unit.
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
