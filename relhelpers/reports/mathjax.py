"""Rewrite the TeX that Jupyter's MathJax takes, and pandoc does not, into forms that both do."""

import re
from collections.abc import Iterator

_ENVIRONMENTS = "align|alignat|equation|eqnarray|gather|multline|aligned|array|cases|[pbBvV]?matrix"
_MATHS = re.compile(
    rf"""
    (?P<code> ^[ ]*(?P<fence>```|~~~).*?^[ ]*(?P=fence) | (?P<ticks>`+)[^`].*?(?P=ticks)
        | <(?P<tag>pre|code)\b.*?</(?P=tag)> | \\\$ )
    | \$\$(?P<display>.+?)\$\$ | \\\\\[(?P<bracketed>.+?)\\\\\] | \\\\\((?P<round>.+?)\\\\\)
    | (?P<bare>\\begin\{{(?P<name>(?:{_ENVIRONMENTS})\*?)\}}.*?\\end\{{(?P=name)\}})
    | \$(?P<inline>(?!\s)(?:\\.|(?!\n\s*\n)[^$\\])+?(?<!\s)
        # Spaces may stand inside the signs, unless what lies between them is only words.
        | (?=[^$\n]*[\\^_=] | [ ]*[a-zA-Z][ ]*\$)(?:\\.|[^$`\\\n])+?)\$(?!\d)
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_TOKEN = re.compile(r"\\(?:begin|end)\{[^}]*\}|\\[a-zA-Z]+|\\.|.", re.DOTALL)
_LENGTH = r"\s*(-?[\d.]+)\s*(em|ex|pt|mu|mm|cm|in)"

# Each applies to the rest of its group.
_FONTS = {
    r"\rm": r"\mathrm", r"\bf": r"\mathbf", r"\it": r"\mathit", r"\mit": r"\mathit",
    r"\sf": r"\mathsf", r"\tt": r"\mathtt", r"\cal": r"\mathcal", r"\scr": r"\mathscr",
}  # fmt: skip
_SYNONYMS = {
    r"\hbox": r"\text", r"\textnormal": r"\text", r"\textup": r"\text", r"\emph": r"\textit",
    r"\Bbb": r"\mathbb", r"\bold": r"\mathbf", r"\frak": r"\mathfrak", r"\mathnormal": r"\mathit",
    r"\cfrac": r"\dfrac", r"\hphantom": r"\phantom", r"\cr": r"\\", r"\newline": r"\\",
    r"\space": r"\;", r"\nobreakspace": r"\;", r"\enspace": r"\;", r"\thinspace": r"\,",
    r"\negthinspace": r"\!", r"\degree": r"^\circ",
    r"\bigm": r"\big", r"\Bigm": r"\Big", r"\biggm": r"\bigg", r"\Biggm": r"\Bigg",
}  # fmt: skip
# These only adjust the size or the spacing. What they apply to stays.
_WITHOUT_EFFECT = re.compile(
    r"\\(tiny|Tiny|scriptsize|footnotesize|small|normalsize|large|Large|LARGE|huge|Huge|strut"
    r"|mathstrut|smash|[rl]lap|math[rlc]lap|vcenter|hfill?|nonumber|notag|allowbreak|bbox)"
)
# The first argument of each is dropped.
_FIRST_UNUSED = {r"\label", r"\require", r"\vphantom", r"\textcolor", r"\href", r"\class"}
_PLAIN_TEX = {
    r"\matrix": "matrix", r"\pmatrix": "pmatrix", r"\cases": "cases", r"\eqalign": "aligned",
    r"\displaylines": "gathered",
}  # fmt: skip
_DEFINITIONS = (r"\newcommand", r"\renewcommand", r"\def", r"\DeclareMathOperator")
_LONGEST_FORMULA = 100_000  # letters, which a macro that calls itself soon passes


class Formulas:
    """The formulas of one notebook. As in Jupyter, a macro holds from where it is defined."""

    def __init__(self) -> None:
        self._macros: dict[str, tuple[int, str]] = {}  # its number of arguments, and its body

    def in_markdown(self, markdown: str) -> str:
        return _MATHS.sub(self._formula, markdown)

    def _formula(self, found: re.Match[str]) -> str:
        if found["code"]:
            return found[0]
        inline = found["inline"] or found["round"]
        source = inline or found["display"] or found["bracketed"] or found["bare"]
        source = re.sub(rf"\\m?(?:kern|skip|hskip){_LENGTH}", _space, source)
        source = re.sub(r"\\unicode\{x([0-9a-fA-F]{1,5})\}", lambda m: chr(int(m[1], 16)), source)
        tokens = self._expanded(_TOKEN.findall(source)[::-1])
        tex = _group(iter(tokens), outermost=True).strip()
        tex += "{}" if tex.endswith("\\") else ""  # that was a backslash and a space
        sign = "$" if inline else "$$"
        return f"{sign}{tex}{sign}" if tex else ""

    def _expanded(self, stack: list[str]) -> list[str]:
        """The tokens, which are given last first, with each command in a form that pandoc knows."""
        done: list[str] = []
        number, steps = "", 0
        while stack and (steps := steps + 1) < _LONGEST_FORMULA:
            token, new = stack.pop(), ""
            if token in _DEFINITIONS:
                self._define(token, stack)
            elif token in self._macros:
                count, new = self._macros[token]
                arguments = [_argument(stack) for _ in range(count)]
                for at, argument in enumerate(arguments, 1):
                    new = new.replace(f"#{at}", f" {argument} ")
            elif token in _FIRST_UNUSED:
                _argument(stack)
            elif token in _PLAIN_TEX:
                new = rf"\begin{{{_PLAIN_TEX[token]}}}{_argument(stack)}\end{{{_PLAIN_TEX[token]}}}"
            elif token == r"\tag":
                label = _argument(stack)
                new = rf"\qquad\text{{{_argument(stack) if label == '*' else f'({label})'}}}"
                # In a formula of several lines, each line has its own.
                number, new = ("", new) if r"\\" in (*stack, *done) else (new, "")
            elif token in (r"\eqref", r"\ref"):
                new = rf"\text{{({_argument(stack)})}}"
            elif token == r"\fbox":
                new = rf"\boxed{{\text{{{_argument(stack)}}}}}"
            elif _WITHOUT_EFFECT.fullmatch(token):
                if token in (r"\bbox", r"\smash"):
                    _option(stack)
            else:
                done.append(f"{_SYNONYMS[token]} " if token in _SYNONYMS else token)
            stack += _TOKEN.findall(f" {new} ")[::-1] if new else []
        ends = (at for at, token in enumerate(done) if token.startswith(r"\end{equation"))
        at = next(ends, len(done))
        return [*done[:at], *_TOKEN.findall(number), *done[at:], *reversed(stack)]

    def _define(self, command: str, stack: list[str]) -> None:
        name, count = _argument(stack).strip(), 0
        if name == "*":
            name = _argument(stack).strip()
        while command == r"\def" and stack and stack[-1] != "{":
            count += stack.pop() == "#"
        if (given := _option(stack)).isdigit():
            count = int(given[:1])
        body = _argument(stack)
        is_operator = command == r"\DeclareMathOperator"
        self._macros[name] = count, rf"\operatorname{{{body}}}" if is_operator else body


def _space(found: re.Match[str]) -> str:
    return r"\, " if found[2] in ("mu", "pt", "ex", "mm") else r"\quad "


def _argument(stack: list[str]) -> str:
    """Take the next token, or the contents of the next pair of braces."""
    while stack and stack[-1].isspace():
        stack.pop()
    if stack[-1:] != ["{"]:
        return stack.pop() if stack else ""
    tokens, depth = [stack.pop()], 1
    while stack and depth:
        tokens.append(stack.pop())
        depth += (tokens[-1] == "{") - (tokens[-1] == "}")
    return "".join(tokens[1:-1])


def _option(stack: list[str]) -> str:
    """Take what stands in square brackets, if anything does."""
    text = ""
    while stack and (text or stack[-1] == "[") and not text.endswith("]"):
        text += stack.pop()
    return text[1:-1]


def _group(tokens: Iterator[str], outermost: bool = False) -> str:
    """The TeX up to and with the end of the group that has begun."""
    text, cell, has_lines = "", list[str](), False
    for token in tokens:
        if not outermost and (token in ("}", r"\right") or token.startswith(r"\end{")):
            return text + _cell(cell) + token
        if token in ("&", r"\\", r"\\ "):
            text, cell, has_lines = text + _cell(cell) + token, [], has_lines or token != "&"
        elif token == r"\left":
            bracket = next((each for each in tokens if not each.isspace()), "")
            cell.append(token + bracket + _group(tokens))
        elif token == "{" or token.startswith(r"\begin{"):
            cell.append(token + _group(tokens))
        else:
            cell.append(token)
    text += _cell(cell)
    return rf"\begin{{gathered}}{text}\end{{gathered}}" if has_lines and outermost else text


def _cell(parts: list[str]) -> str:
    if r"\over" in parts:
        at = parts.index(r"\over")
        return rf"\frac{{{_cell(parts[:at])}}}{{{_cell(parts[at + 1 :])}}}"
    for at, part in enumerate(parts):
        if part in _FONTS:
            return f"{''.join(parts[:at])}{_FONTS[part]}{{{_cell(parts[at + 1 :]).lstrip()}}}"
    return "".join(parts)
