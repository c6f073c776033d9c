"""The values that one parameter takes in a sweep: lists, steps and logarithmic steps."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal, localcontext
from typing import Any

from relhelpers.inputs.fields import FINITE, POSITIVE, Number, shown
from relhelpers.inputs.parameters import Parameter
from relhelpers.inputs.yaml_file import Node, parse_value

MAX_POINTS = 1_000_000  # results.csv must fit in a sheet of Excel

_COUNT = Number(f"a whole number from 2 to {MAX_POINTS:,}", 2, MAX_POINTS, whole=True)
_FORMS = "Write a list such as 1,2,5, or start:stop:step, or log:start:stop:count."
_PIECE = re.compile(r"""(?<![^\s,:\[{])(?:"[^"]*"|'[^']*')|.""", re.DOTALL)
_RANGE = re.compile(r"log\s*:|[-+−\d.\s]*(e[-+]?\d+\s*)?:", re.IGNORECASE)


def read_values(node: Node, parameter: Parameter) -> list[Any]:
    """The values of a list, or of text as it is typed after `--vary NAME=`."""
    if isinstance(node.value, dict):
        raise node.error(f"the values of {parameter.name} cannot be a mapping. {_FORMS}")
    if not node.value:
        raise node.error(f"{parameter.name} has no values. {_FORMS}")
    values: list[Any] = []
    for item in node.value if isinstance(node.value, list) else _items(node, parameter):
        values += _range(item, parameter) if _is_range(item, parameter) else [parameter.read(item)]
        check_size(len(values), node)
    return values


def check_size(points: int, node: Node) -> None:
    if points > MAX_POINTS:
        size = f"{points:,}" if points < 10**15 else "far too many"
        raise node.error(
            f"this makes {size} points, and the limit is {MAX_POINTS:,}. "
            "Take larger steps, or split the sweep."
        )


def _items(node: Node, parameter: Parameter) -> Iterator[Node]:
    text = str(node.value).strip()
    if re.fullmatch(r"\[[^\[\]]*\]", text) and parameter.type in ("int", "float", "str", "bool"):
        text = text[1:-1]  # the brackets cannot be meant as part of one value
    if "str" not in parameter.type:
        _refuse_mistakes(text, node)
    for piece in _split(text):
        if not piece.strip():
            raise node.error(f"a value is missing beside a comma. {_FORMS}")
        yield parse_value(piece, node.place())


def _split(text: str) -> list[str]:
    """The text between commas that are outside all brackets and quotes."""
    pieces, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and depth <= 0:
            pieces.append("")
        else:
            pieces[-1] += piece
    return pieces


def _refuse_mistakes(text: str, node: Node) -> None:
    """0,05 would otherwise be the values 0 and 5, and 0:1:0,5 the range 0:1:0 and the value 5."""
    if found := re.search(r"(?<![\w.])(\d+),(0\d[\de+-]*)(?![\w.])", text):
        raise node.error(
            f"the comma in {found[0]} would split it into two values. "
            "Write a decimal point, and no separator between thousands."
        )
    if re.search(r"\d\s*;\s*[-+.\d]", text):
        raise node.error("put commas between values, not semicolons, and write decimal points.")
    if re.fullmatch(r"[\d.]+ *(\.\.+|…|-|–| to ) *[\d.]+|[\d.e-]+( +[\d.e-]+)+", text):
        raise node.error(f"'{text}' is neither a list nor a range. {_FORMS}")


def _is_range(item: Node, parameter: Parameter) -> bool:
    if not isinstance(item.value, str) or "str" in parameter.type:
        return False
    return bool(_RANGE.match(item.value)) or (":" in item.value and parameter.type != "Any")


def _range(item: Node, parameter: Parameter) -> list[Any]:
    parts = [Node(part.strip(), item.source, item.line) for part in str(item.value).split(":")]
    whole = parameter.type.partition(" |")[0] == "int"
    if len(parts) == 4 and str(parts[0].value).lower() == "log":
        values = _logarithmic(*parts[1:], whole=whole)
    elif len(parts) == 3 and str(parts[0].value).lower() != "log":
        values = _stepped(*parts)
    else:
        raise item.error(f"{shown(item)} is not a whole range. {_FORMS}")
    # A million checks would take long, and a plain number's type is settled by the first two.
    is_plain = whole or parameter.type.startswith("float")
    for value in values[:2] if is_plain else values:
        parameter.read(value, item.place())
    return values


def _stepped(*parts: Node) -> list[Any]:
    for part, what in zip(parts, ("the start", "the stop", "the step"), strict=True):
        FINITE.read(part, what)
    # In decimal arithmetic three steps of 0.1 are 0.3, and land on the stop.
    start, stop, step = (Decimal(str(part.value).replace("−", "-")) for part in parts)
    with localcontext(prec=60):
        if not step or (stop - start) * step < 0:
            remedy = "below 0" if stop < start else "above 0, with a decimal point"
            raise parts[2].error(
                f"steps of {parts[2].value} never lead from {parts[0].value} to "
                f"{parts[1].value}. Give a step {remedy}."
            )
        count = int((stop - start) / step) + 1
        check_size(count, parts[0])
        if count == 1 and start != stop:  # as from someone used to start:step:stop
            raise parts[2].error("the step is larger than the range. Write start:stop:step.")
        kind = int if all(_is_whole(number) for number in (start, step)) else float
        return [kind(start + step * index) for index in range(count)]


def _logarithmic(first: Node, last: Node, number: Node, *, whole: bool) -> list[Any]:
    start, stop = POSITIVE.read(first, "the start"), POSITIVE.read(last, "the stop")
    steps = int(_COUNT.read(number, "the count")) - 1
    low, high = math.log10(start), math.log10(stop)
    inner = (10 ** (low + (high - low) * index / steps) for index in range(1, steps))
    values = [start, *(float(f"{value:.12g}") for value in inner), stop]
    if whole and start.is_integer() and stop.is_integer():
        return list(dict.fromkeys(map(round, values)))
    return values


def _is_whole(number: Decimal) -> bool:
    return number == number.to_integral_value() and abs(number) < 10**18
