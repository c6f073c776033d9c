"""What the errata page says of each report. All of it comes from the report's results.json."""

import html
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from relhelpers.reports.cases import LAST
from relhelpers.reports.fragments import inline_html

_FIELDS = ("quantity", "printed", "computed", "note")
_SOURCE = re.compile(r"^## Sources? *\n+(.+?)(?:\n *\n|\Z)", re.MULTILINE | re.DOTALL)


@dataclass
class Comparison:
    """One report against its paper. Each row has a verdict and the four fields, as HTML."""

    link: str
    title: str
    order: int
    source: dict[str, Any]
    rows: list[dict[str, Any]] = field(default_factory=list)

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(row["verdict"] for row in self.rows)


def display(title: str, order: int, prose: str, rows: list[Any]) -> dict[str, Any]:
    """The entry `display` of results.json. The source and the rows are Markdown."""
    source = _SOURCE.search(prose)
    return {
        "title": title,
        "order": order,
        "source": source[1] if source else "",
        "published": rows,
    }


def comparisons(results: Mapping[str, Mapping[str, Any]]) -> list[Comparison]:
    """The comparisons in the contents of each results.json, given by its folder's name."""
    found: list[Comparison] = []
    pending: list[tuple[dict[str, Any], str]] = []  # Markdown, which is converted all at once
    for name, each in results.items():
        shown, rows = each.get("display", {}), each.get("published") or []
        title, source = shown.get("title", name), {"text": shown.get("source", "")}
        found.append(Comparison(quote(name), title, shown.get("order", LAST), source))
        pending += [(source, "text")] if rows else []
        if len(markdown := shown.get("published", [])) == len(rows):
            found[-1].rows = [row | texts for row, texts in zip(rows, markdown, strict=True)]
            pending += [(row, key) for row in found[-1].rows for key in _FIELDS]
        else:  # an older release kept only plain text
            found[-1].rows = [row | {key: _plain(row[key]) for key in _FIELDS} for row in rows]
    _convert(pending)
    return sorted((each for each in found if each.rows), key=lambda each: each.order)


def _convert(pending: Sequence[tuple[dict[str, Any], str]]) -> None:
    converted = inline_html([holder[key] for holder, key in pending])
    for (holder, key), text in zip(pending, converted, strict=True):
        holder[key] = text


def _plain(value: Any) -> str:
    return html.escape(f"{value:.6g}" if isinstance(value, float) else str(value))
