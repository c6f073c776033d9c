"""Split a table that is too wide for the PDF's page into parts, which repeat the first column."""

from copy import copy

from bs4 import Tag

# As in templates/report.typ, in points.
_PAGE_WIDTH, _PADDING = 470, 10
_LETTER = 0.5  # of the type's size
_LONGEST_WORD = 30  # letters; a longer one may break anywhere
_MOST_SPAN = 1000  # as in a browser


def split_if_wide(table: Tag) -> None:
    rows = [row for row in table.select("tr") if row.find_parent("table") is table]
    grid = _grid(rows)
    count = max(map(len, grid), default=0)
    texts = [[_words(row[at]) for row in grid if at < len(row)] for at in range(count)]
    sizes = [
        (max(map(len, column)), max(map(len, " ".join(column).split()), default=0))
        for column in texts
    ]
    if count < 3 or _fits(sizes):
        return
    # A DataFrame's index is the `th` cells that open its rows.
    index = next((at for at, cell in enumerate(grid[-1]) if cell.name == "td"), 1)
    repeated = list(range(index if 1 <= index <= 3 else 1))
    parts = [repeated + [len(repeated)]]
    for at in range(len(repeated) + 1, count):
        # Judged in full-size type, or small type would go on taking columns.
        if _fits([sizes[each] for each in (*parts[-1], at)], 8.5):
            parts[-1].append(at)
        else:
            parts.append([*repeated, at])
    for row in rows:
        row.clear()
    for number, part in enumerate(parts):
        new = copy(table)
        if number and new.caption:
            new.caption.string = f"Continued, part {number + 1} of {len(parts)}."
        for row, cells in zip(new.select("tr"), grid, strict=True):
            for cell in (copy(cells[at]) for at in part if at < len(cells)):
                cell.attrs = {"style": cell["style"]} if cell.has_attr("style") else {}
                row.append(cell)
        table.insert_before(new)
    table.extract()


def _fits(sizes: list[tuple[int, int]], least_type: float = 0) -> bool:
    """Typst gives equal shares to the columns that must wrap, so each needs the longest word."""
    size = max(least_type, 7.5 if len(sizes) > 9 else 8.5 if len(sizes) > 6 else 9.5)
    share = min(max(word for _, word in sizes), _LONGEST_WORD)
    letters = sum(min(whole, share) for whole, _ in sizes)
    return letters * size * _LETTER + len(sizes) * _PADDING <= _PAGE_WIDTH


def _words(cell: Tag) -> str:
    shown = (text for text in cell.strings if text.parent and text.parent.name != "annotation")
    return " ".join("".join(shown).replace("-", "- ").split())


def _grid(rows: list[Tag]) -> list[list[Tag]]:
    """The cells of each row, with one that spans several places repeated in each."""
    places: list[dict[int, Tag]] = [{} for _ in rows]
    for top, row in enumerate(rows):
        left = 0
        for cell in row.find_all(["td", "th"], recursive=False):
            while left in places[top]:
                left += 1
            across = range(left, left + _span(cell, "colspan"))
            for covered in places[top : top + _span(cell, "rowspan")]:
                covered.update(dict.fromkeys(across, cell))
    return [[row[at] for at in sorted(row)] for row in places]


def _span(cell: Tag, name: str) -> int:
    given = str(cell.get(name, ""))
    return min(max(int(given), 1), _MOST_SPAN) if given.isdecimal() else 1
