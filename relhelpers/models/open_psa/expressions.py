"""The value of an Open-PSA expression: a number, or an array over times if it depends on time."""

import math
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np

from relhelpers.inputs.fields import number_remedy
from relhelpers.inputs.xml_file import Element
from relhelpers.inputs.yaml_file import NUMBER
from relhelpers.methods.graphs import post_order
from relhelpers.methods.tails import Array
from relhelpers.models.open_psa.definitions import (
    Definitions,
    attribute,
    check_plain,
    flag,
    in_order,
    only_child,
    unread,
)

Value = float | Array


def _exponential(rate: Value, t: Value) -> Any:
    return -np.expm1(-rate * t)


def _weibull(scale: Value, shape: Value, shift: Value, t: Value) -> Any:
    return -np.expm1(-((np.maximum(t - shift, 0) / scale) ** shape))


def _repaired(on_demand: Value, rate: Value, repair_rate: Value, t: Value) -> Any:
    both = np.add(rate, repair_rate)
    long_run = np.where(both > 0, rate / both, 0)
    return on_demand * np.exp(-both * t) + long_run * _exponential(both, t)


def _tested(rate: Value, interval: Value, first: Value, t: Value) -> Any:
    # At the instant of a test it has the value just before, however that instant is rounded.
    done = np.maximum(np.ceil((t * (1 - 1e-14) - first) / interval), 0)
    return _exponential(rate, np.where(done > 0, t - first - (done - 1) * interval, t))


def _histogram(start: Value, *bins: Value) -> Any:
    ends, weights = bins[::2], bins[1::2]
    moments = (w * (a + b) for w, a, b in zip(weights, [start, *ends], ends, strict=False))
    return np.divide(sum(moments), 2 * sum(weights))


def _folded(function: np.ufunc, *values: Value) -> Any:
    return reduce(function, values)


def _switch(*values: Value) -> Any:
    *cases, chosen = values
    for condition, value in zip(cases[-2::-2], cases[::-2], strict=True):
        chosen = np.where(condition, value, chosen)
    return chosen


_OF_ONE = {name: name for name in ("abs", "exp", "log", "log10", "sqrt", "ceil", "floor")}
_OF_ONE |= {name: name for name in ("cos", "sin", "tan", "cosh", "sinh", "tanh")}
_OF_ONE |= {"acos": "arccos", "asin": "arcsin", "atan": "arctan"}
_OF_ONE |= {"neg": "negative", "not": "logical_not"}
_OF_TWO = {"pow": "power", "mod": "fmod", "eq": "equal", "df": "not_equal", "lt": "less"}
_OF_TWO |= {"gt": "greater", "leq": "less_equal", "geq": "greater_equal"}
_OF_MANY = {"add": "add", "sub": "subtract", "mul": "multiply", "div": "divide", "min": "minimum"}
_OF_MANY |= {"max": "maximum", "and": "logical_and", "or": "logical_or"}

# Each function, with the numbers of arguments that it may have. A deviate stands for its mean.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], tuple[int, ...]]] = {
    **{tag: (getattr(np, name), (1,)) for tag, name in _OF_ONE.items()},
    **{tag: (getattr(np, name), (2,)) for tag, name in _OF_TWO.items()},
    **{tag: (partial(_folded, getattr(np, name)), ()) for tag, name in _OF_MANY.items()},
    "mean": (lambda *xs: sum(xs) / len(xs), ()),
    "pi": (lambda: math.pi, (0,)),
    "ite": (_switch, (3,)),
    "switch": (_switch, ()),
    "exponential": (_exponential, (2,)),
    "Weibull": (_weibull, (4,)),
    "GLM": (_repaired, (4,)),
    "periodic-test": (_tested, (4,)),
    "uniform-deviate": (lambda low, high: (low + high) / 2, (2,)),
    "normal-deviate": (lambda mean, _: mean, (2,)),
    "lognormal-deviate": (lambda a, b, *level: a if level else np.exp(a + b * b / 2), (2, 3)),
    "gamma-deviate": (np.multiply, (2,)),
    "beta-deviate": (lambda a, b: a / (a + b), (2,)),
    "histogram": (_histogram, ()),
}
# What the arguments are, and whether each must be above 0 (>), 0 or more (+) or a probability (p).
_ARGUMENTS = {
    "exponential": {"rate": "+", "time": "+"},
    "Weibull": {"scale": ">", "shape": ">", "shift": "+", "time": "+"},
    "GLM": {"probability on demand": "p", "failure rate": "+", "repair rate": "+", "time": "+"},
    "periodic-test": {"rate": "+", "interval": ">", "first test": "+", "time": "+"},
    "normal-deviate": {"mean": "", "standard deviation": "+"},
    "lognormal-deviate": {"first argument": "", "spread": ">", "level": "p"},
    "gamma-deviate": {"shape": ">", "scale": ">"},
    "beta-deviate": {"alpha": ">", "beta": ">"},
}
_RANGES = {">": "above 0", "+": "0 or more", "p": "from 0 to 1"}
_PAIRS = {"histogram": ("bin", slice(1, None)), "switch": ("case", slice(-1))}


class Expressions:
    """The values of expressions at some times. `settings` has new values for parameters."""

    def __init__(self, defined: Definitions, settings: Mapping[str, float], times: Array) -> None:
        self._defined, self._times = defined, times
        self.parameters: dict[str, Value] = {}
        uses = {
            name: [
                defined.find(part, parameter.scope, ("parameter",)).name
                for part in post_order(only_child(parameter, "expression"), lambda at: at.children)
                if part.tag == "parameter"
            ]
            for name, parameter in defined.parameters.items()
        }
        for name in in_order(uses, defined.parameters):
            parameter = defined.parameters[name]
            own = self.value(parameter.body[0], parameter.scope)
            self.parameters[name] = settings.get(name, own)

    def probability(self, element: Element, scope: str, what: str) -> Value:
        """The value of an expression that must lie from 0 to 1."""
        self._check(value := self.value(element, scope), "p", element, what)
        return value

    def value(self, element: Element, scope: str) -> Value:
        """The value of an expression, whose references start from the container `scope`."""
        match tag := element.tag:
            case "float" | "int":
                return _number(element)
            case "bool" | "constant":
                is_number = NUMBER.fullmatch(element.attributes.get("value", "").strip())
                return _number(element) if is_number else float(flag(element))
            case "system-mission-time":
                check_plain(element, ("unit",), 0)
                return self._times
            case "parameter":
                check_plain(element, ("name", "unit"), 0)
                return self.parameters[self._defined.find(element, scope, ("parameter",)).name]
        if tag not in _FUNCTIONS:
            raise unread(element, "in an expression", [*_FUNCTIONS, "float", "int", "parameter"])
        function, counts = _FUNCTIONS[tag]
        check_plain(element, (), *counts)
        if not (counts or element.children):
            raise element.error(f"<{tag}> is empty. Give it an argument.")
        values = [self.value(child, scope) for child in _arguments(element)]
        for value, (what, sign) in zip(values, _ARGUMENTS.get(tag, {}).items(), strict=False):
            self._check(value, sign, element, f"the {what} of <{tag}>")
        with np.errstate(all="ignore"):
            found = np.asarray(function(*values), dtype=float)
        if not (found.ndim or math.isfinite(found)):
            given = ", ".join(f"{value:g}" for value in values[:6])
            raise element.error(f"<{tag}> of {given} has no finite value. Check its arguments.")
        return found if found.ndim else float(found)

    def _check(self, value: Value, sign: str, element: Element, what: str) -> None:
        fits = value > 0 if sign == ">" else (value >= 0) & (sign == "+" or value <= 1)
        if not sign or fits is True or np.all(fits):
            return
        at = np.argmin(fits)
        when = "" if isinstance(value, float) else f" at t = {self._times[at]:g}"
        raise element.error(
            f"{what} must be {_RANGES[sign]}, but is {np.ravel(value)[at]:.12g}{when}."
        )


def _arguments(element: Element) -> list[Element]:
    """An element's children, with each bin of a histogram or case of a switch opened."""
    if element.tag not in _PAIRS:
        return element.children
    tag, places = _PAIRS[element.tag]
    opened = list(element.children)
    for pair in opened[places]:
        if pair.tag != tag:
            raise unread(pair, f"at this place in <{element.tag}>", [tag])
        check_plain(pair, (), 2)
    if tag == "bin" and len(opened) < 2:
        raise element.error("<histogram> has no <bin>. Add one.")
    opened[places] = [part for pair in opened[places] for part in pair.children]
    return opened


def _number(element: Element) -> float:
    text = attribute(element, "value")
    check_plain(element, ("value",), 0)
    if not NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        remedy = number_remedy(text)
        raise element.error(f"<{element.tag}> must be a number, not {text[:40]!r}.{remedy}")
    if element.tag == "int" and not value.is_integer():
        raise element.error(f"<int> must be a whole number, not {text[:40]}. Write <float>.")
    return value
