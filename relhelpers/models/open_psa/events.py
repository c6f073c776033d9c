"""The basic events of Open-PSA files, with those that common-cause groups add."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relhelpers.errors import InputError
from relhelpers.inputs.xml_file import Element
from relhelpers.lifetimes.blocks import series
from relhelpers.lifetimes.event_laws import Occurrence
from relhelpers.lifetimes.laws import Exponential, Weibull
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.common_causes import causes, shares
from relhelpers.methods.tails import Array, Tails
from relhelpers.methods.tree_logic import Formula
from relhelpers.models.open_psa.definitions import (
    Definition,
    Definitions,
    attribute,
    check_plain,
    only_child,
    unread,
)
from relhelpers.models.open_psa.expressions import Expressions, Value

_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha"}
_NO_TIMES = np.empty(0)  # at which an expression is an array only if it depends on time


class Event(NamedTuple):
    """An event whose probability is `share` times that of an expression."""

    expression: Element
    scope: str
    group: str = ""  # the common-cause group that it belongs to
    share: float = 1.0


class Events:
    """All the basic events, checked. `parameters` and `chances` have new values, by name."""

    def __init__(
        self, defined: Definitions, parameters: Mapping[str, float], chances: Mapping[str, float]
    ) -> None:
        self._defined, self._parameters = defined, parameters
        self._values = Expressions(defined, parameters, _NO_TIMES)
        self.warnings: list[str] = []
        self.members: dict[str, Formula] = {}  # how each member of a group fails
        self.events = {
            name: Event(only_child(event, "expression"), event.scope)
            for name, event in defined.events.items()
            if event.kind == "basic-event" and event.body
        }
        for group in defined.groups.values():
            self._add_group(group)
        self.fixed: dict[str, float] = {}  # the probabilities that do not depend on time
        for name, event in self.events.items():
            if isinstance(value := self._probability(name, self._values), float):
                self.fixed[name] = value
            elif name in chances:
                self.warnings.append(
                    f"{event.expression.place}: the value given for '{name}' is a probability, "
                    "which replaces its law in time. To vary a rate, make it a parameter."
                )
        self.fixed |= chances

    def check_known(self, names: Sequence[str]) -> None:
        """Refuse an event that has no probability."""
        for name in names:
            if name not in self.events and name not in self.fixed:
                raise self._defined.events[name].element.error(
                    f"the basic event '{name}' has no probability. "
                    'Give it one, as in <float value="0.001"/>.'
                )

    def tails(self, names: Sequence[str], times: Sequence[float] | Array) -> list[Tails]:
        """The chances that each event does not hold, and that it does, at these times."""
        t, values = np.asarray(times, dtype=float), None
        chances = np.empty((len(names), len(t)))
        for row, name in enumerate(names):
            if name in self.fixed:
                chances[row] = self.fixed[name]
            else:
                values = values or Expressions(self._defined, self._parameters, t)
                chances[row] = self._probability(name, values)
        return list(map(Tails, 1 - chances, chances))

    def formula(self, name: str) -> tuple[str, list[float | None]]:
        """The function that gives an event's probability, and those arguments that are fixed."""
        element, scope = self._followed(*self.events[name][:2])
        is_law = element.tag in ("exponential", "Weibull", "GLM", "periodic-test")
        values = [self._values.value(child, scope) for child in element.children if is_law]
        return element.tag, [value if isinstance(value, float) else None for value in values]

    def lifetime(self, name: str) -> Lifetime | str:
        """The lifetime whose end an event is, or else a clause that says why there is none."""
        if name in self.fixed:
            return Occurrence(self.fixed[name]).named(name)
        if group := self.events[name].group:
            return f"the common-cause group '{group}' shares out a probability, not a failure rate"
        element, scope = self._followed(*self.events[name][:2])
        tag, values = self.formula(name)
        given = [value for value in values[:-1] if value is not None]
        if tag == "periodic-test" or (tag == "GLM" and values[2] != 0):
            return f"'{name}' is {'repaired' if tag == 'GLM' else 'restored at each test'}"
        if len(given) == len(values) - 1 and (speed := self._speed(element.children[-1], scope)):
            try:
                return _law(tag, given, speed).named(name)
            except InputError as error:
                raise element.error(f"'{name}': {error}") from None
        return f"the probability of '{name}' is a formula in time, not a law of life"

    def _probability(self, name: str, values: Expressions) -> Value:
        expression, scope, group, share = self.events[name]
        return share * values.probability(
            expression, scope, f"the probability of '{group or name}'"
        )

    def _followed(self, element: Element, scope: str) -> tuple[Element, str]:
        """The expression that this one stands for, if it is only a parameter's name."""
        while element.tag == "parameter":
            parameter = self._defined.find(element, scope, ("parameter",))
            element, scope = parameter.body[0], parameter.scope
        return element, scope

    def _speed(self, element: Element, scope: str) -> float:
        """The c > 0 of an expression that is c times the mission time; or else 0."""
        speed = 1.0
        while True:
            element, scope = self._followed(element, scope)
            if element.tag not in ("mul", "div"):
                return max(speed, 0) if element.tag == "system-mission-time" else 0
            values = [self._values.value(child, scope) for child in element.children]
            timed = [at for at, value in enumerate(values) if not isinstance(value, float)]
            factor = float(np.prod([value for value in values if isinstance(value, float)]))
            if len(timed) != 1 or not factor or (element.tag == "div" and timed[0]):
                return 0
            speed *= factor if element.tag == "mul" else 1 / factor
            element = element.children[timed[0]]

    def _add_group(self, group: Definition) -> None:
        what, members = f"common-cause group '{group.name}'", self._defined.members[group.name]
        if (model := attribute(group.element, "model")) not in _MODELS:
            raise group.element.error(
                f"the model '{model}' of {what} is not read. Choose from: {', '.join(_MODELS)}.",
                "unsupported",
            )
        parts: dict[str, list[Element]] = {"members": [], "distribution": [], "factor": []}
        for part in group.body:
            check_plain(part, ("level",) if part.tag == "factor" else ())
            for one in part.children if part.tag == "factors" else [part]:
                if one.tag not in (["factor"] if part.tag == "factors" else parts):
                    raise unread(one, "in a common-cause group", [*parts, "factors"])
                parts[one.tag].append(one)
        for tag, found in parts.items():
            if not found or (tag != "factor" and len(found) > 1):
                raise group.element.error(f"{what} needs one <{tag}>, and has {len(found)}.")
        check_plain(total := parts["distribution"][0], (), 1)
        factors = self._factors(group, _MODELS[model], parts["factor"])
        try:
            by_size = shares(_MODELS[model], factors, len(members))
        except InputError as error:
            raise group.element.error(f"{what}: {error}", error.kind) from None
        if model == "alpha-factor" and abs(sum(factors) - 1) > 0.01:
            self.warnings.append(
                f"{group.element.place}: the factors of {what} add up to {sum(factors):g}, "
                "and are scaled to add up to 1."
            )
        common = causes(group.name, members, by_size)
        for name, share in [
            *((one, by_size[1]) for one in members),
            *((c[0], c[2]) for c in common),
        ]:
            if name in self.events:
                raise group.element.error(f"'{name}', a cause of {what}, is defined twice.")
            self.events[name] = Event(total.children[0], group.scope, group.name, share)
        for at, name in enumerate(members):
            self.members[name] = Formula("or", (name, *(c.name for c in common if at in c.units)))

    def _factors(self, group: Definition, model: str, given: list[Element]) -> list[float]:
        """The factors in the order of their levels. One that has none follows the one before."""
        first = 1 if model == "alpha" else 2
        level, found = first - 1, dict[int, float]()
        for factor in given:
            check_plain(factor, ("level",), 1)
            text = factor.attributes.get("level", str(level + 1)).strip()
            level = int(text) if text.isdecimal() and len(text) < 9 else 0
            size = len(self._defined.members[group.name])
            if not first <= level <= max(size, 2) or level in found or (model == "beta" and found):
                raise factor.error(
                    f"group '{group.name}' cannot have a factor at level {text[:40]}. It takes "
                    + ("one only." if model == "beta" else f"one for each, from {first} to {size}.")
                )
            value = self._values.probability(factor.children[0], group.scope, "a factor")
            if not isinstance(value, float):
                raise factor.error("a <factor> may not depend on the mission time.", "unsupported")
            found[level] = value
        if model != "beta" and (missing := set(range(first, max(found))) - found.keys()):
            raise given[0].error(f"group '{group.name}' lacks the factor at level {min(missing)}.")
        return [found[level] for level in sorted(found)]


def _law(tag: str, given: list[float], speed: float) -> Lifetime:
    if tag == "Weibull":
        return Weibull(scale=given[0] / speed, shape=given[1], location=given[2] / speed)
    if tag == "exponential":
        return Exponential(rate=given[0] * speed)
    running = Exponential(rate=given[1] * speed)  # a GLM with no repair
    return series(Occurrence(given[0]), running) if given[0] else running
