"""Read XML as elements that keep their line. No entity is expanded, and nothing is fetched."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn
from xml.parsers import expat

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from relhelpers.errors import InputError, Kind, Place
from relhelpers.inputs.text import decode

MAX_DEPTH = 256
MAX_ELEMENTS = 1_000_000

# How a file starts in the encodings that do not contain ASCII (appendix F of the XML standard).
_STARTS = {b"<\0\0\0": "utf-32-le", b"\0\0\0<": "utf-32-be"}
_EBCDIC = "<?xm".encode("cp037")
_DECLARATION = re.compile(r"\s*<\?xml\s[^<>]*\?>")
_ENCODING = re.compile(r"""encoding\s*=\s*["']([^"']*)""")
# What Windows writes under these names has more letters than the standards of the same name.
_WIDER = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}
_WIDER |= {"big5": "cp950", "iso8859-1": "cp1252"}
_ALIASES = {"windows-31j": "cp932", "x-sjis": "cp932", "windows-874": "cp874"}
_NOT_CHARACTER_SETS = ("punycode", "idna", "unicode-escape", "raw-unicode-escape", "undefined")
_OUTER_DTD = re.compile(r"""(<!DOCTYPE\s+[\w:.-]+)\s+(SYSTEM|PUBLIC)(\s+("[^"]*"|'[^']*')){1,2}""")


@dataclass(slots=True, eq=False)
class Element:
    """An element, and where it starts. `text` leaves out the space between its children."""

    tag: str
    attributes: dict[str, str]
    children: "list[Element]"
    source: str
    line: int
    text: str = ""

    @property
    def place(self) -> Place:
        return Place(self.source, self.line)

    def error(self, message: str, kind: Kind = "invalid") -> InputError:
        """A refusal of this element."""
        return InputError(message, kind=kind, place=self.place, name=self.tag)


def is_xml(path: str | Path) -> bool:
    """Whether a file's name says that it is XML."""
    return Path(path).suffix.lower() in (".xml", ".opsa", ".mef")


def read_xml(data: bytes, source: str) -> Element:
    """The root of a file, given its bytes in any encoding; `source` is for messages."""
    text = _decoded(data, source)
    if not text.strip():
        raise InputError("this file is empty.", place=Place(source))
    # Once a DTD is named, the parser passes over an entity that it does not know in silence.
    text = _OUTER_DTD.sub(lambda found: found[1] + "\n" * found[0].count("\n"), text, count=1)
    parser = DefusedXMLParser().parser  # its refusals stay, under handlers that know the line
    document = Element("", {}, [], source, 0)
    trail, count = [document], 0

    def refuse(problem: str, kind: Kind = "invalid") -> NoReturn:
        raise InputError(problem, kind=kind, place=Place(source, parser.CurrentLineNumber))

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        if len(trail) > MAX_DEPTH:
            refuse(f"elements are nested more than {MAX_DEPTH} deep, the limit.", "too large")
        if (count := count + 1) > MAX_ELEMENTS:
            refuse(f"there are more than {MAX_ELEMENTS:,} elements, the limit.", "too large")
        if "}" in tag:  # namespace}name}prefix
            tag = ":".join(reversed(tag.split("}")[1:]))
        element = Element(tag, attributes, [], source, parser.CurrentLineNumber)
        trail[-1].children.append(element)
        trail.append(element)

    def characters(words: str) -> None:
        if not words.isspace():
            trail[-1].text += words

    def doctype(*declared: Any) -> None:
        if declared[-1]:
            refuse("a DOCTYPE may not declare an entity or other markup. Write each one out.")

    parser.ordered_attributes, parser.namespace_prefixes = False, True
    parser.DefaultHandlerExpand = parser.CommentHandler = parser.ProcessingInstructionHandler = None
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: trail.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        parser.Parse(text, True)
    except DefusedXmlException:
        refuse("an entity is not read. Write it out.")
    except expat.ExpatError as error:
        line = text.split("\n", error.lineno)[error.lineno - 1]
        near = line[max(error.offset - 30, 0) : error.offset + 40].strip()
        problem = expat.ErrorString(error.code)
        if len(trail) > 1 and problem in ("mismatched tag", "no element found"):
            problem = f"<{trail[-1].tag}> of line {trail[-1].line} is not closed"
        raise InputError(
            f"this is not well-formed XML: {problem}" + (f", at {near!r}." if near else "."),
            place=Place(source, error.lineno),
        ) from None
    return document.children[0]


def _decoded(data: bytes, source: str) -> str:
    """The text, without the declaration of its encoding.

    An editor saves in its own encoding and leaves the declaration as it was. So a byte-order mark
    outweighs that, and so do bytes that it cannot account for.
    """
    head = data[:300].decode("cp037" if data.startswith(_EBCDIC) else "latin-1")
    declared = _DECLARATION.match(head)
    named = declared and _ENCODING.search(declared[0])
    encoding = _STARTS.get(data[:4]) or (named and _codec(named[1], source))
    for attempt in (_WIDER.get(encoding, encoding), encoding) if encoding else ():
        try:
            data = data.decode(attempt).encode()
            break
        except UnicodeError:
            continue
    text = decode(data, source).text
    declared = _DECLARATION.match(text)
    return "\n" * declared[0].count("\n") + text[declared.end() :] if declared else text


def _codec(name: str, source: str) -> str | None:
    """Python's name for a declared encoding; None for Unicode, which shows in the bytes."""
    if re.match("(iso-10646-)?u(tf-?(8|16|32)|cs|nicode$)", name, re.IGNORECASE):
        return None
    try:
        codec = codecs.lookup(_ALIASES.get(name.lower(), name)).name
        if codec not in _NOT_CHARACTER_SETS and "<".encode(codec):
            return codec
    except (LookupError, ValueError):
        pass
    raise InputError(
        f"the encoding {name!r} is unknown. Save the file as UTF-8, and declare that.",
        place=Place(source, 1),
    )
