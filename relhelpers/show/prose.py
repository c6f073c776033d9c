"""Sentences with computed values. The template is Markdown; a value is never more than text."""

import inspect
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from relhelpers.errors import InputError, did_you_mean
from relhelpers.show import notebook, quantities

_MATHS = r"(?<!\\)\$\$.+?\$\$|(?<!\\)\$[^$]+?\$"
_PIECE = re.compile(rf"(?P<maths>{_MATHS})|\{{(?P<name>\w+)(?::(?P<style>[^{{}}]*))?\}}", re.S)
_POWER = re.compile("(?<=10)⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_RAISED = quantities.SUPERSCRIPTS
_FROM_SUPERSCRIPTS = {high: low for low, high in _RAISED.items()}
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_SYMBOLS = {
    "sum": "Σ",
    "int": "∫",
    "sqrt": "√",
    "times": "×",
    "cdot": "·",
    "dots": "…",
    "infty": "∞",
    "approx": "≈",
    "le": "≤",
    "ge": "≥",
    "to": "→",
}
# Markup anywhere, then what would open a list, a rule or a definition at the start of a line.
_MARKUP = re.compile(r"""[\\$`*_{}\[\]<>#|~^&@!"]|^[-+=:( ]""")
_LIST_MARKER = re.compile(r"^(\d+|[A-Za-z]|[ivxlcdmIVXLCDM]+)([.)])(?= |$)")


@dataclass(frozen=True)
class Phrase:
    """A filled template, in each of the forms that an output may need."""

    markdown: str
    html: str
    plain: str

    def __str__(self) -> str:
        return self.plain


def emit(bundle: Mapping[str, Any]) -> None:
    """Add one output, given by MIME type, to the running cell."""
    from IPython import display

    publish: Callable[..., object] = display.display
    publish(dict(bundle), raw=True)


def text(*templates: str, **values: Any) -> None:
    """Show Markdown with values filled in.

    Parameters
    ----------
    *templates
        Markdown, joined by spaces; empty ones are skipped. `{x}` is a number to four digits,
        literal text, or a list ("a, b and c"). `{x:6}` has six digits, `{x:exact}` all of them,
        `{x:%}` is a percentage and `{x:time}` a duration in the value `time_unit`.
        `{n:line|lines}` is "3 lines", and `{n:?is|are}` the word alone. Within `$maths$` braces
        belong to TeX, and `@x` stands for a number.
    **values
        The values by name. As in an f-string, any other name is a variable of the notebook.

    Examples
    --------
    >>> mean, time_unit = 39.244756, "year"
    >>> text("It lasts **{mean:time}**.")  # doctest: +ELLIPSIS
    {'text/markdown': 'It lasts **39.24...years**.', ...}
    """
    filled = phrase(*templates, **values)
    emit({"text/markdown": filled.markdown, "text/plain": filled.plain})


def phrase(*templates: str, **values: Any) -> Phrase:
    """Filled Markdown for a caption, a table's cell or another text: `text`, but returned.

    Parameters
    ----------
    *templates, **values
        As for `text`.

    Examples
    --------
    >>> print(phrase("Units {units} {n:?is|are} at {risk:%}.", units=[1, 2, 3], n=3, risk=0.05))
    Units 1, 2 and 3 are at 5%.
    """
    template = ""
    for part in filter(None, templates):
        template += ("\n\n" if part.startswith("\n\n") else " ") + inspect.cleandoc(part)
    template = template.strip()
    pieces, end = [], 0
    for found in _PIECE.finditer(template):
        pieces.append(_written(template[end : found.start()]))
        if found["maths"]:
            pieces.append(_maths(found["maths"], values))
        else:
            pieces.append(_styled(_look_up(found["name"], values), found["style"] or "", values))
        end = found.end()
    whole = _joined([*pieces, _written(template[end:])])
    # A value's own asterisks are entities by now, so these are the template's.
    html = re.sub(r"\*\*(.+?)\*\*", r"<strong>\1</strong>", whole.html, flags=re.S)
    return Phrase(whole.markdown, re.sub(r"\*(.+?)\*", r"<em>\1</em>", html), whole.plain)


def sentences(parts: Iterable[Phrase]) -> Phrase:
    """Phrases one after another."""
    return _joined([piece for part in parts for piece in (_written(" "), part)][1:])


def warn_of(warnings: Sequence[str], most: int = 12) -> None:
    """A paragraph for each warning, and a count of those that there is no room for."""
    for warning in warnings[:most]:
        text("**Warning.** {warning}", warning=warning)
    if more := len(warnings[most:]):
        text("`relhelpers check` lists {more:more warning|more warnings}.", more=more)


def literal(value: Any, digits: int = 4) -> Phrase:
    """Any value as it should be read: a number formatted, text escaped, a phrase unchanged."""
    if isinstance(value, Phrase):
        return value
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = [literal(item, digits) for item in value]
        commas = [", "] * (len(items) - 2) + [" and "] * (len(items) > 1) + [""]
        pairs = zip(items, map(_written, commas), strict=False)
        return _joined([piece for pair in pairs for piece in pair])
    if isinstance(value, bool):
        value = "yes" if value else "no"
    elif value is None or isinstance(value, int | float | Real):
        value = quantities.number(value, digits)  # type: ignore[arg-type]
    plain = one_line(value)
    escaped = _POWER.sub(_superscript, _MARKUP.sub(_entity, plain))
    unlisted = _LIST_MARKER.sub(lambda marker: f"{marker[1]}&#{ord(marker[2])};", escaped)
    return Phrase(unlisted, escaped, plain)


def one_line(value: object) -> str:
    """Text without the line breaks and control characters that XML or a table cannot hold."""
    return _CONTROL.sub(" ", str(value))


def _look_up(name: str, values: Mapping[str, Any]) -> Any:
    known = values if name in values else {**notebook.variables(), **values}
    if name not in known:
        names = [each for each in known if not each.startswith("_")]
        raise InputError(f"The text needs a value for '{name}'. {did_you_mean(name, names)}")
    return known[name]


def _styled(value: Any, style: str, values: Mapping[str, Any]) -> Phrase:
    if not style or style.isdigit():
        return literal(value, int(style or 4))
    if "|" in style:
        word = style.lstrip("?").split("|")[bool(value != 1)]
        counted = f"{literal(value)}{quantities.NO_BREAK}{word}"
        return literal(word if style.startswith("?") else counted)
    if style == "time":
        return literal(quantities.duration(value, _look_up("time_unit", values)))
    if style == "%":
        return literal(quantities.percent(value))
    if style == "exact":
        return literal(quantities.exact(value))
    raise InputError(f"'{style}' is no style. Use digits, exact, %, time or singular|plural.")


def _maths(source: str, values: Mapping[str, Any]) -> Phrase:
    source = re.sub(r"@([A-Za-z]\w*)", lambda name: _tex(_look_up(name[1], values)), source)
    tex = "".join(f"&#{ord(c)};" if c in "<>&*" else c for c in source.strip("$"))
    return Phrase(source, f'<span class="math">\\({tex}\\)</span>', _spelt_out(source))


def _spelt_out(tex: str) -> str:
    """Simple TeX as plain text, for places that do not typeset."""
    tex = re.sub(r"\\(left|right|big|Big)[lr]?\b|\\[,;!]|\$", "", tex)
    tex = re.sub(r"\\[td]?frac\{([^{}]*)\}\{([^{}]*)\}", r"{\1}/{\2}", tex)
    tex = re.sub(r"\\(?:text|mathrm|operatorname)\{([^{}]*)\}", r"\1", tex)
    tex = re.sub(r"\\([A-Za-z]+)", lambda command: _symbol(command[1]), tex)
    tex = re.sub(r"(?<=\b\w) (?=\w\b)", "", tex)  # a product of letters
    tex = re.sub(r"\^(\d|\{-?\d+\})", lambda power: power[1].strip("{}").translate(_RAISED), tex)
    return re.sub(r"\{(\w)\}", r"\1", tex).translate(str.maketrans("{}-", "()−"))


def _symbol(command: str) -> str:
    case = "CAPITAL" if command[0].isupper() else "SMALL"
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {command.upper().replace('MBD', 'MD')}")
    except KeyError:
        return _SYMBOLS.get(command, command)


def _tex(value: float) -> str:
    shown = _POWER.sub(
        lambda power: f"^{{{power[0].translate(_FROM_SUPERSCRIPTS)}}}", quantities.number(value)
    )
    symbols = {"×": r"\times", "−": "-", "∞": r"\infty ", ",": "{,}", quantities.NO_BREAK: " "}
    tex = "".join(symbols.get(character, character) for character in shown)
    return f"({tex})" if "−" in shown[1:] else tex


def _written(markdown: str) -> Phrase:
    html = markdown.replace("&", "&amp;").replace("<", "&lt;").replace("\n", " ")
    html = re.sub(r"`([^`]+)`", r"<code>\1</code>", html)
    return Phrase(markdown, html, markdown.replace("*", ""))


def _joined(pieces: list[Phrase]) -> Phrase:
    return Phrase(
        "".join(piece.markdown for piece in pieces),
        "".join(piece.html for piece in pieces),
        "".join(piece.plain for piece in pieces),
    )


def _entity(found: re.Match[str]) -> str:
    entity = f"&#{ord(found[0])};"
    # JupyterLab looks for maths after decoding entities, but never across an element's edge.
    return f"<span>{entity}</span>" if found[0] in "$\\" else entity


def _superscript(found: re.Match[str]) -> str:
    return f"<sup>{found[0].translate(_FROM_SUPERSCRIPTS).replace('-', '−')}</sup>"
