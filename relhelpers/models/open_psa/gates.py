"""The gates and house events of Open-PSA files as formulas, and the choice of the top."""

from collections.abc import Mapping

from relhelpers.errors import InputError, Place, did_you_mean
from relhelpers.inputs.xml_file import Element
from relhelpers.methods.tree_logic import Formula
from relhelpers.models.open_psa.definitions import (
    EVENTS,
    Definition,
    Definitions,
    attribute,
    check_plain,
    flag,
    in_order,
    only_child,
    unread,
)

# Each connective's attributes, and the number of arguments if that is fixed.
_CONNECTIVES: dict[str, tuple[tuple[str, ...], tuple[int, ...]]] = {
    **dict.fromkeys(["and", "or", "xor", "nand", "nor"], ((), ())),
    **dict.fromkeys(["iff", "imply"], ((), (2,))),
    "not": ((), (1,)),
    "atleast": (("min",), ()),
    "cardinality": (("min", "max"), ()),
}
_NEGATED = {"nand": "and", "nor": "or", "iff": "xor"}


class Gates:
    """All the gates, checked whether or not they are under the top.

    `settings` has new values for house events. A member of a common-cause group is replaced by
    its formula in `members`.
    """

    def __init__(
        self, defined: Definitions, settings: Mapping[str, float], members: Mapping[str, Formula]
    ) -> None:
        self._defined, self._members = defined, members
        self.formulas: dict[str, Formula] = {}
        self._uses: dict[str, list[str]] = {}
        for name, event in defined.events.items():
            if event.kind == "house-event":
                self.formulas[name] = _constant(bool(settings.get(name, _house_value(event))))
        for name, event in defined.events.items():
            if event.kind == "gate":
                self._uses[name] = []
                made = self._formula(only_child(event, "formula"), event)
                is_lone = isinstance(made, str) or event.body[0].tag not in _CONNECTIVES
                self.formulas[name] = Formula("or", (made,)) if is_lone else made  # type: ignore[assignment]
        in_order(self._uses, defined.events)

    def top(self, chosen: str | None, source: str) -> str:
        """The gate that was chosen, or else the one that no other uses."""
        used = {name for names in self._uses.values() for name in names}
        tops = [name for name in self._uses if name not in used]
        if not tops:
            raise InputError("there is no gate. Add the file with the tree.", place=Place(source))
        if chosen and chosen not in self._uses:
            by_path = (
                name
                for name in self._uses
                if f".{self._defined.events[name].scope}.{name}".endswith(f".{chosen}")
            )
            if len(found := list(by_path)) == 1:
                return found[0]
            hint = did_you_mean(chosen, found or [*tops, *self._uses])
            raise InputError(f"the top, '{chosen}', is not a gate. {hint}", place=Place(source))
        if not chosen and len(tops) > 1:
            raise InputError(
                f"{len(tops):,} gates could be the top, as no other uses them: "
                f"{', '.join(tops[:12])}{', …' if len(tops) > 12 else '.'}",
                place=Place(source),
                remedy="Choose one with --top GATE.",
            )
        return chosen or tops[0]

    def _formula(self, element: Element, gate: Definition) -> str | Formula:
        tag = element.tag
        if tag in EVENTS or tag == "event":
            return self._reference(element, gate)
        if tag == "constant":
            return _constant(flag(element))
        if tag not in _CONNECTIVES:
            raise unread(element, "in a formula", [*_CONNECTIVES, *EVENTS, "event", "constant"])
        attributes, counts = _CONNECTIVES[tag]
        check_plain(element, attributes, *counts)
        inputs = tuple([self._formula(child, gate) for child in element.children])
        if not inputs:
            raise element.error(f"<{tag}> of gate '{gate.name}' is empty. Give it an argument.")
        if tag in ("and", "or", "xor"):
            return Formula(tag, inputs)
        if tag == "not":
            return self._negated(inputs[0])
        if tag == "imply":
            return Formula("or", (self._negated(inputs[0]), inputs[1]))
        if tag in _NEGATED:
            return Formula("not", (Formula(_NEGATED[tag], inputs),))
        return _vote(element, gate, inputs)

    def _reference(self, element: Element, gate: Definition) -> str | Formula:
        kind = element.attributes.get("type", element.tag).strip()
        check_plain(element, ("name", "type") if element.tag == "event" else ("name",), 0)
        if kind != "event" and kind not in EVENTS:
            raise element.error(f"the type {kind!r} is unknown. {did_you_mean(kind, EVENTS)}")
        found = self._defined.find(element, gate.scope, EVENTS if kind == "event" else (kind,))
        if found.kind == "gate":
            self._uses[gate.name].append(found.name)
        return self._members.get(found.name, found.name)

    def _negated(self, one: str | Formula) -> str | Formula:
        """The opposite of a house event is one too, which leaves the tree coherent."""
        events = self._defined.events
        if isinstance(one, str) and one in events and events[one].kind == "house-event":
            self.formulas[name := f"not\t{one}"] = _constant(self.formulas[one].kind == "false")
            return name
        return Formula("not", (one,))


def _vote(element: Element, gate: Definition, inputs: tuple[str | Formula, ...]) -> Formula:
    def bound(key: str, least: int) -> int:
        text = attribute(element, key)
        if not (text.isdecimal() and len(text) < 9 and least <= int(text) <= len(inputs)):
            raise element.error(
                f"'{key}' of <{element.tag}> in gate '{gate.name}' must be a whole number from "
                f"{least} to {len(inputs)}, not {text[:40]!r}."
            )
        return int(text)

    seen: set[str | int] = set()
    for one, child in zip(inputs, element.children, strict=True):
        if (key := one if isinstance(one, str) else id(one)) in seen:
            raise child.error(
                f"'{child.attributes.get('name')}' is one event, but gate '{gate.name}' counts it "
                "twice. Give each unit a name of its own."
            )
        seen.add(key)
    enough = Formula("at_least", inputs, bound("min", 0))
    if element.tag == "atleast" or (most := bound("max", enough.needed)) == len(inputs):
        return enough
    return Formula("and", (enough, Formula("not", (Formula("at_least", inputs, most + 1),))))


def _house_value(event: Definition) -> bool:
    if not event.body:
        return False  # as the format lays down
    if (value := only_child(event, "<constant>")).tag not in ("constant", "bool"):
        raise unread(value, "in a house event", ["constant"])
    return flag(value)


def _constant(value: bool) -> Formula:
    return Formula("true" if value else "false")
