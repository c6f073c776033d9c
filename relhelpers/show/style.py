"""The look that all figures and diagrams share, and the measure of their text."""

from functools import cache
from pathlib import Path

from matplotlib import get_data_path
from matplotlib.ft2font import FT2Font

from relhelpers.show.prose import one_line

INK, MUTED, FAINT, TINT = "#1f2933", "#5f6b76", "#e4e8ec", "#eaf2f9"
# After Okabe and Ito, darkened so that a label in its curve's colour can be read on white.
COLOURS = ("#00609c", "#c24e00", "#007a5a", "#a1477f", "#1f2933", "#946800", "#2f86b8", "#6b7480")
# No two curves differ by colour alone.
DASHES = (
    (),
    (4, 1.6),
    (1, 1.3),
    (5, 1.4, 1, 1.4),
    (8, 2),
    (2.2, 2.2),
    (4, 1.2, 1, 1.2, 1, 1.2),
    (1, 2.8),
)
MARKERS = "osD^vPX*"
# Text stays text in the SVG. The fallbacks are no wider than the font that measured it.
FONTS = ("DejaVu Sans", "Verdana", "Arial", "sans-serif")
FONT_SIZE = 9.5


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """The width in points of the longest line."""
    return size * max(sum(map(_advance, line)) for line in text.split("\n"))


def wrapped(text: object, width: float, size: float = FONT_SIZE, most_lines: int = 3) -> str:
    """Text broken into lines no wider than `width` points, and cut short with … if it must be."""
    rest, lines = one_line(text), list[str]()
    while rest and len(lines) < most_lines:
        fits, used = 0, 0.0
        while fits < len(rest) and (used := used + size * _advance(rest[fits])) <= width:
            fits += 1
        if fits < len(rest) and len(lines) < most_lines - 1:
            gap = max(rest.rfind(" ", 0, fits + 1), rest.rfind("_", 0, fits))
            fits = gap + 1 if gap > 0 else max(fits, 1)
        lines.append(rest[:fits].rstrip(" "))
        rest = rest[fits:]
    return "\n".join(lines)[:-1] + "…" if rest else "\n".join(lines)


@cache
def _advance(character: str) -> float:
    """A character's width in ems; one that the font lacks is taken to be as wide as a hanzi."""
    font = _font()
    if not font.get_char_index(ord(character)):
        return 1.05
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100


@cache
def _font() -> FT2Font:
    font = FT2Font(str(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    font.set_size(100, 72)
    return font
