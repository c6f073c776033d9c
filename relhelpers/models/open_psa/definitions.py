"""What some Open-PSA files define, by name, and what each reference to a name means."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from relhelpers.errors import InputError, nearest_name, shown_loop
from relhelpers.inputs.fields import MAX_NAME_LENGTH
from relhelpers.inputs.xml_file import Element

EVENTS = ("gate", "basic-event", "house-event")

_DATA = ("define-basic-event", "define-house-event", "define-parameter")
_IN_TREE = ("define-gate", *_DATA, "define-component", "define-CCF-group")
_CONTENTS = {
    "opsa-mef": ("define-fault-tree", "model-data", *_IN_TREE),
    "define-fault-tree": _IN_TREE,
    "define-component": _IN_TREE,
    "model-data": _DATA,
}
_CONTENTS["open-psa"] = _CONTENTS["opsa-mef"]  # the root's name in the format's first drafts
_ATTRIBUTES = {"define-parameter": ("name", "role", "unit")}
_ATTRIBUTES["define-CCF-group"] = ("name", "role", "model")
_FLAGS = {"true": True, "1": True, "false": False, "0": False}


class Definition(NamedTuple):
    """A named thing. A private one's `name` is its whole path, as in `plant.pump.seal`."""

    kind: str  # one of EVENTS, "parameter" or "CCF-group"
    name: str
    scope: str  # the path of the fault tree or the component that holds it
    element: Element
    body: list[Element]  # its children, but for a label and attributes
    label: str


class Definitions:
    """The events, parameters and groups of some files. No name is defined twice."""

    def __init__(self, roots: Iterable[Element]) -> None:
        self.events: dict[str, Definition] = {}
        self.parameters: dict[str, Definition] = {}
        self.groups: dict[str, Definition] = {}
        self.members: dict[str, list[str]] = {}  # of each group
        self.titles: dict[str, str] = {}  # the label of each container, by its path
        self.name = ""
        self._paths: dict[tuple[str, str], Definition] = {}
        for root in roots:
            if root.tag not in ("opsa-mef", "open-psa"):
                raise root.error(f"this is not an Open-PSA model: <{root.tag}> must be <opsa-mef>.")
            self.name = self.name or root.attributes.get("name", "").strip()
            self._gather(root, "", False)

    def find(self, reference: Element, scope: str, kinds: Sequence[str]) -> Definition:
        """What a reference names: in its own container, among public names, or further out."""
        name = reference.attributes.get("name", "").strip() or attribute(reference, "name")
        table = self.parameters if kinds[0] == "parameter" else self.events
        for kind in kinds:
            if found := self._paths.get((kind, f"{scope}.{name}")):
                return found
        if (found := table.get(name)) and found.kind in kinds:
            return found
        while scope:
            scope = scope.rpartition(".")[0]
            for kind in kinds:
                if outer := self._paths.get((kind, f"{scope}.{name}" if scope else name)):
                    return outer
        noun = kinds[0].replace("-", " ") if len(kinds) == 1 else "event"
        if found:
            hint = f"It is a {found.kind.replace('-', ' ')}: write <{found.kind}> here."
        elif private := next((key for key in table if key.endswith(f".{name}")), None):
            hint = f"One of that name is private: write '{private}'."
        else:
            near = nearest_name(name, table) if len(table) < 20_000 else None
            hint = "Define it, or add the file that does." + f" Or is it '{near}'?" * bool(near)
        raise reference.error(f"the {noun} '{name}' is undefined. {hint}")

    def _gather(self, container: Element, scope: str, is_private: bool) -> None:
        check_plain(container, ("name", "role"))
        children, label = _described(container)
        self.titles[scope] = self.titles.get(scope) or label
        for child in children:
            if child.tag not in _CONTENTS[container.tag]:
                raise unread(child, f"in <{container.tag}>", _CONTENTS[container.tag], children)
            if child.tag == "model-data":
                self._gather(child, scope, is_private)
                continue
            role = child.attributes.get("role", "private" if is_private else "public").strip()
            if role not in ("private", "public"):
                raise child.error(f"a role is 'public' or 'private', not {role!r}.")
            if child.tag in _CONTENTS:
                path = f"{scope}.{_name(child)}".lstrip(".")
                if path in self.titles:
                    raise child.error(f"'{path}' is defined twice. Rename or remove one.")
                self._gather(child, path, role == "private")
                continue
            check_plain(child, _ATTRIBUTES.get(child.tag, ("name", "role")))
            made = self._define(child.tag.removeprefix("define-"), child, scope, role == "private")
            if made.kind == "CCF-group":
                self._define_members(made, role == "private")

    def _define(self, kind: str, element: Element, scope: str, is_private: bool) -> Definition:
        name = _name(element)
        path = f"{scope}.{name}" if scope else name
        made = Definition(kind, path if is_private else name, scope, element, *_described(element))
        table = self.events if kind in EVENTS else self.parameters
        table = self.groups if kind == "CCF-group" else table
        first = table.setdefault(made.name, made)
        first = self._paths.setdefault((kind, path), made) if first is made else first
        if first is not made:
            is_member = "basic-event" in (element.tag, first.element.tag)
            raise element.error(
                f"'{name}' is defined twice, here and at {first.element.place}. "
                + ("A common-cause group defines its members itself." if is_member else "Keep one.")
            )
        return made

    def _define_members(self, group: Definition, is_private: bool) -> None:
        names = self.members[group.name] = []
        for part in group.body:
            for member in part.children if part.tag == "members" else ():
                if member.tag != "basic-event":
                    raise unread(member, "among a group's members", ["basic-event"])
                check_plain(member, ("name",), 0)
                names.append(self._define("basic-event", member, group.scope, is_private).name)


def check_plain(element: Element, attributes: Collection[str] = (), *counts: int) -> None:
    """Refuse text, attributes other than these, and a count of children not in `counts`."""
    for key in element.attributes:
        if key not in attributes and "}" not in key:  # one from another namespace is not for us
            raise element.error(f"the attribute '{key}' of <{element.tag}> is not read. Remove it.")
    if element.text:
        text = " ".join(element.text.split())[:40]
        raise element.error(f"<{element.tag}> holds the text {text!r}. Text belongs in a <label>.")
    if counts and (count := len(element.children)) not in counts:
        raise element.error(
            f"<{element.tag}> is read with {' or '.join(map(str, counts))} "
            f"argument{'s' * (counts != (1,))}, and this one has {count}.",
            "unsupported",
        )


def attribute(element: Element, key: str) -> str:
    """An attribute that must be there."""
    if not (value := element.attributes.get(key, "").strip()):
        raise element.error(f"<{element.tag}> lacks its '{key}'. Add {key}=\"…\".")
    return value


def flag(element: Element) -> bool:
    """The value of <constant> or <bool>."""
    check_plain(element, ("value",), 0)
    if (value := attribute(element, "value").lower()) not in _FLAGS:
        raise element.error(f"<{element.tag}> must be true or false, not {value[:40]!r}.")
    return _FLAGS[value]


def only_child(definition: Definition, what: str) -> Element:
    """The one formula or expression of a definition."""
    if len(body := definition.body) != 1:
        tags = ", ".join(f"<{child.tag}>" for child in body[:5])
        raise definition.element.error(
            f"'{definition.name}' must hold one {what}, and has {tags or 'none'}."
        )
    return body[0]


def unread(
    element: Element, where: str, known: Collection[str], beside: Sequence[Element] = ()
) -> InputError:
    """The refusal of an element that is not read, which also names any others `beside` it."""
    lines = {one.tag: one.line for one in reversed(beside) if one.tag not in (*known, element.tag)}
    others = "".join(f", nor is <{tag}> (line {lines[tag]})" for tag in list(lines)[:-6:-1])
    by_lower_case = {tag.lower(): tag for tag in known}
    if near := get_close_matches(element.tag.lower()[:100], by_lower_case, 1, 0.85):
        hint = f"Did you mean <{by_lower_case[near[0]]}>?"
    elif element.tag.rpartition(":")[2] == "include":
        hint = "Name each of the files on the command line."
    else:
        hint = "To pass over it might change the answer. Remove it, if the tree does not need it."
    return element.error(f"<{element.tag}> is not read {where}{others}. {hint}", "unsupported")


def in_order(uses: Mapping[str, list[str]], table: Mapping[str, Definition]) -> list[str]:
    """The names, each after those that it uses. A cycle is refused."""
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        trail = error.args[1][:0:-1]
        first, loop = table[trail[0]], shown_loop(trail, trail[0])
        raise first.element.error(
            f"{first.kind} '{first.name}' depends on itself, in the cycle {loop}. "
            "Remove one of these references."
        ) from None


def _name(element: Element) -> str:
    name = attribute(element, "name")
    if len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise element.error(f"a name must be one line of at most {MAX_NAME_LENGTH} letters.")
    return name


def _described(element: Element) -> tuple[list[Element], str]:
    """An element's children that bear on the answer, and its label."""
    body, label = [], ""
    for child in element.children:
        if child.tag not in ("label", "attributes"):
            body.append(child)
            continue
        label = " ".join(child.text.split()) if child.tag == "label" else label
        for inner in child.children:
            if (child.tag, inner.tag) != ("attributes", "attribute") or inner.children:
                raise unread(inner, f"in <{child.tag}>", ())
    return body, label
