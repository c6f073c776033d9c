"""Which of a table's rows and columns are data, where each lies, and a note of what was left."""

from collections.abc import Collection
from typing import SupportsInt

from relhelpers.errors import InputError, Place, did_you_mean
from relhelpers.inputs.tables.columns import Column, heading, name_key, quoted
from relhelpers.inputs.tables.layout import Known, Layout, units_row
from relhelpers.inputs.tables.numbers import readings
from relhelpers.inputs.tables.options import TableOptions
from relhelpers.inputs.tables.rows import MAX_CELLS, MAX_COLUMNS, Row
from relhelpers.inputs.tables.summary_rows import summary_rows

_MOST_NAMED = 12


class TableBody:
    """The rows below the header, as `columns`. Those that an option ignores are not among them."""

    def __init__(self, layout: Layout, known: Known, options: TableOptions, averages: bool) -> None:
        self.source, self._separator, rows, self.notes = layout
        self.options, self._known = options, known
        if not rows:
            raise InputError(f"{self.source} is empty. It needs a header, and rows below it.")
        self._header, *rows = rows
        self._check_header(rows)
        if self._header.number > 1:
            self.notes.append(f"header in row {self._header.number}")
        units = units_row(rows[0]) if rows else None
        if units is not None:
            self.notes.append(f"units in row {rows.pop(0).number}")
        self._rows = self._data_rows(rows, averages)
        if not self._rows:
            raise InputError(f"{self.source} has no rows below its header. Add the data.")
        self._every = self._columns(dict(enumerate(units or ())))
        self.columns = self._with_options()

    def __len__(self) -> int:
        return len(self._rows)

    def place(self, index: int) -> str:
        """'log.csv, row 7', for an index among the rows of data."""
        return self._place(self._rows[index])

    def error(self, index: SupportsInt, message: str) -> InputError:
        """The refusal of a row of data."""
        return InputError(message, place=Place(self.place(int(index))))

    def header_error(self, problem: str, remedy: str, name: str = "") -> InputError:
        return InputError(problem, place=Place(self._place(self._header)), name=name, remedy=remedy)

    def remark(self, note: str) -> None:
        """Add to the account of how the table was read."""
        if note not in self.notes:
            self.notes.append(note)

    def list_columns(self, what: str, columns: list[Column]) -> None:
        """Remark on some columns by name, if there are any."""
        names = ", ".join(quoted(column.text) for column in columns[:_MOST_NAMED])
        if more := len(columns[_MOST_NAMED:]):
            names += f" and {more:,} more"
        if names:
            self.remark(f"{what}: {names}")

    def note(self) -> str:
        """How many rows were read, and how."""
        rows = f"{len(self):,} row{'s' * (len(self) != 1)}"
        return f"Read {rows} from {self.source} ({'; '.join(self.notes)})."

    def handle(self, column: Column) -> str:
        """What an option should call a column: its heading, or its position if that is shared."""
        is_shared = sum(one.text == column.text for one in self._every) > 1
        return f"column {column.position}" if is_shared else " ".join(column.text.split())

    def check_roles(self, roles: Collection[str]) -> None:
        """Refuse an option that gives a role which this kind of table does not have."""
        for role in (role for role, _ in self.options.columns if role not in roles):
            raise InputError(
                f"no column of this table can have the role '{role}'.",
                place=Place(self.source),
                name=role,
                remedy=f"The roles are: {', '.join(roles)}.",
            )

    def _place(self, row: Row) -> str:
        line = f" (line {row.line})" if row.line != row.number else ""
        return f"{self.source}, row {row.number}{line}"

    def _check_header(self, rows: list[Row]) -> None:
        """In '5300,S', the S is a survivor, and not a heading that stands for seconds."""
        cells = self._header.cells
        below = {(at, cell) for row in rows[:50] for at, cell in enumerate(row.cells)}
        words = [one for at, one in enumerate(cells) if len(one) > 1 and (at, one) not in below]
        has_data = any(readings(cell) or Column("", "", None, [cell]).holds_dates for cell in cells)
        is_named = any(self._known(heading(word)) for word in words if not readings(word))
        if has_data and not is_named and not any(t in cells for _, t in self.options.columns):
            raise self.header_error(
                f"this row holds data, such as {quoted(next(filter(None, cells)))}, so the table "
                "has no header.",
                "Add a first row that names the columns.",
            )

    def _data_rows(self, rows: list[Row], averages: bool) -> list[Row]:
        kept, left_out, width = [], {}, len(self._header.cells)
        for row in rows:
            if next(filter(None, row.cells)).startswith("# ") and not any(row.cells[1:]):
                left_out[row.number] = "a comment"
            elif row.cells == self._header.cells:
                left_out[row.number] = "the header again"
            else:
                kept.append(row)
        summaries, doubtful = summary_rows(kept, averages)
        for index, label, kind, _ in doubtful:
            raise InputError(
                f"{quoted(label)} may mark {kind} of other rows, and its numbers do not settle it.",
                place=Place(self._place(kept[index])),
                remedy="Remove the row if it does, or else reword its label.",
            )
        left_out |= {kept[index].number: kind for index, kind in summaries.items()}
        kept = [row for index, row in enumerate(kept) if index not in summaries]
        for row in (row for row in kept if self._separator is not None and any(row.cells[width:])):
            raise InputError(
                f"{self._place(row)} has {len(row.cells)} cells, and the header has {width}. "
                "Put quotes round a cell that holds the separator, or add a heading."
            )
        notes = [f"row {number} left out as {kind}" for number, kind in sorted(left_out.items())]
        self.notes += notes[:5] + [f"{len(notes) - 5:,} more left out"] * (len(notes) > 5)
        return kept

    def _columns(self, units: dict[int, str]) -> list[Column]:
        width = max(len(row.cells) for row in (self._header, *self._rows))
        texts = dict(enumerate(self._header.cells))
        used = {at for at, text in texts.items() if text}
        if len(used) < width:
            used |= {at for row in self._rows for at, cell in enumerate(row.cells) if cell}
        if len(used) > MAX_COLUMNS or len(used) * len(self) > MAX_CELLS:
            raise InputError(
                f"{self.source} is too large: the limits are {MAX_COLUMNS:,} columns and "
                f"{MAX_CELLS:,} cells.",
                kind="too large",
                remedy="Remove what is not needed.",
            )
        columns = []
        for at in sorted(used):
            text, key, unit = heading(texts.get(at, ""))
            cells = [row.cells[at] if at < len(row.cells) else "" for row in self._rows]
            unit = unit or units.get(at) or None
            columns.append(Column(text or f"column {at + 1}", key, unit, cells, at + 1))
        return columns

    def _with_options(self) -> list[Column]:
        ignored = [one for text in self.options.ignore for one in self._headed(text)]
        for role, text in self.options.columns:
            column, *others = self._headed(text)
            if others:
                offers = ((role, self.handle(one)) for one in (column, *others))
                problem = f"several columns are headed '{text}'."
                raise self.header_error(problem, self.options.column_advice(*offers), text)
            if column.role or column in ignored:
                other = f"the role '{column.role}'" if column.role else "to be ignored"
                problem = f"'{text}' is given the role '{role}', and also {other}."
                raise self.header_error(problem, "Keep one of the two.", text)
            column.role = role
            self.remark(f"{role} from '{column.text}'")
        self.list_columns("ignored", ignored)
        return [one for one in self._every if one not in ignored]

    def _headed(self, text: str) -> list[Column]:
        """The columns that an option names: as typed, in any case, with no unit or by place."""
        for found in (
            [one for one in self._every if one.text == text],
            [one for one in self._every if name_key(one.text) == name_key(text)],
            [one for one in self._every if (one.key or None, None) == heading(text)[1:]],
            [one for one in self._every if f"column {one.position}" == name_key(text)],
        ):
            if found:
                return found
        hint = did_you_mean(text, [one.text for one in self._every])
        raise self.header_error(f"no column is headed {quoted(text)}.", hint, text)
