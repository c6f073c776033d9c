"""Panels of a drawing, with their headings, packed into figures."""

from relhelpers.show.diagrams import shapes
from relhelpers.show.diagrams.shapes import Shape
from relhelpers.show.style import INK, text_width, wrapped

WIDTH = 440.0  # of a figure, in points
_BETWEEN = 14.0


def titled(panel: Shape, title: str) -> Shape:
    """A panel under a heading, if there is one."""
    if not title:
        return panel
    title = wrapped(title, WIDTH / 1.15, most_lines=1)
    heading = shapes.words(0, -panel.above - 7, title, 9, INK, "start")
    svg = f'{panel.svg}<g font-weight="bold">{heading}</g>'
    return Shape(max(panel.width, 1.15 * text_width(title)), panel.above + 17, panel.below, svg)


def packed(panels: list[Shape]) -> Shape:
    """Panels in reading order, side by side where they fit."""
    svg, x, y, width, bottom = "", 0.0, 0.0, 0.0, 0.0
    for panel in panels:
        if x and x + panel.width > WIDTH:
            x, y = 0, bottom + _BETWEEN
        svg += panel.at(x, y + panel.above)
        width, bottom = max(width, x + panel.width), max(bottom, y + panel.height)
        x += panel.width + 2 * _BETWEEN  # or their terminals would look joined
    return Shape(width, 0, bottom, svg)


def added(pages: list[list[Shape]], panel: Shape, rooms: tuple[float, float], most: int) -> bool:
    """Put a panel on the last page or on a new one, unless that makes more than `most`.

    `rooms` are the heights of the first page, and of the later ones.
    """
    if pages[-1] and packed([*pages[-1], panel]).height > rooms[len(pages) > 1]:
        if len(pages) == most:
            return False
        pages.append([])
    pages[-1].append(panel)
    return True


def as_svg(panels: list[Shape]) -> str:
    """One figure of these panels."""
    whole = packed(panels)
    return shapes.document(whole.width + 6, whole.height + 6, whole.at(3, 3))
