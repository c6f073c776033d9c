"""Read a user's text file, however their editor or spreadsheet saved it."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

from relhelpers.errors import InputError, ModelWarning, Place, nearest_name

MAX_BYTES = 50_000_000

T = TypeVar("T")

_MARKS = (  # UTF-32's mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")

# A code page leaves no mark, but only the right one spells a single language. Statistical
# detectors need far more accented letters than a file of part names holds.
_ALPHABETS = {
    "windows-1252": ("äöüß", "àâçèéêëîïôùûüœ", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòù", "åäæéöø"),
    "windows-1250": (
        "ąćęłńóśźż",
        "áčďéěíňóřšťúůýž",
        "áäčďéíĺľňóôŕšťúýž",
        "áéíóöőúüű",
        "čćđšž",
        "ăâîşţ",
    ),
}
# Spellings that one page's languages avoid, and the other page's bytes produce.
_UNLIKELY = {
    "windows-1252": re.compile(r"\bè\w|è[aeiouí]|ø[aií]|[ìù]\w|[aeiou]ñ(?![aeiouáéíó])|õ(?!e)"),
    "windows-1250": re.compile(r"\b[cdk]?mł\b|\bŕ|ŕ\b|ř[rl]\b"),
}


class Text(NamedTuple):
    text: str
    encoding: str


def read_text(path: str | Path, max_bytes: int = MAX_BYTES) -> str:
    """The file's text, with no byte-order mark and with lines that end in a newline."""
    return decode(read_bytes(path, max_bytes), str(path)).text


def read_bytes(path: str | Path, max_bytes: int = MAX_BYTES) -> bytes:
    """The file's bytes, or a refusal that says why there are none."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        with file.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(
            "there is no such file.",
            kind="missing file",
            place=Place(str(path)),
            name=str(path),
            remedy=_near_file(file),
        ) from None
    except PermissionError:
        raise InputError(
            f"{path} cannot be opened. Close any program that holds it, or check its permissions."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > max_bytes:
        limit = f"{max_bytes / 1e6:g} MB"
        raise InputError(f"{path} is larger than the limit of {limit}.", kind="too large")
    return data


def decode(data: bytes, source: str) -> Text:
    """Text from UTF-8, UTF-16, UTF-32, Windows-1250 or Windows-1252; `source` is for messages."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(data[:4096])
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _mostly_utf8(data):
            encoding = encoding or "utf-8"
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(
                f"{source}, line {line}: this is not valid {encoding.upper()} text. "
                "Save the file again as UTF-8."
            ) from None
        _refuse_binary(data.decode("latin-1").rstrip("\x1a"), source)
        text, encoding = _decode_code_page(data, source)
    text = text.lstrip("\ufeff").rstrip("\x1a")  # old Windows tools end a file with Ctrl-Z
    _refuse_binary(text, source)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return Text(unicodedata.normalize("NFC", text), encoding or "utf-8")


def with_warnings(read: Callable[[], T]) -> tuple[T, list[str]]:
    """What a reader returns, and its warnings as text instead of being issued."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return read(), [str(one.message) for one in caught]


def _near_file(file: Path) -> str:
    try:
        near = nearest_name(file.name, sorted(entry.name for entry in file.parent.iterdir()))
    except OSError:
        near = None
    return f"Did you mean '{near}'?" if near else "Check the name and the folder."


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with a few stray bytes, which any code page would garble."""
    letters = re.findall(r"[^\x00-\x7f]", data[:1_000_000].decode("utf-8", "replace"))
    return len(letters) > 3 * letters.count("\ufffd")


def _refuse_binary(text: str, source: str) -> None:
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{source} is not a text file: line {line} holds the control character "
            f"U+{ord(found[0]):04X}. Save it as plain text (UTF-8)."
        )


def _decode_code_page(data: bytes, source: str) -> Text:
    readings = [Text(data.decode(page, "replace"), page) for page in _ALPHABETS]
    best, other = sorted(readings, key=_oddness)
    if "\ufffd" in best.text:
        raise InputError(f"{source} is in an unknown encoding. Save it again as UTF-8.")
    foreign = re.search(r"[^\x00-\x7f]{5}", best.text)  # Cyrillic, Greek or East Asian bytes
    if foreign or (best.text != other.text and _oddness(best) == _oddness(other)):
        word = re.search(r"\w*[^\x00-\x7f]+\w*", best.text)
        warnings.warn(
            f"{source} does not mark its encoding, and was read as {best.encoding.title()}. "
            f"If '{word[0] if word else ''}' or another name is garbled, save the file as UTF-8.",
            ModelWarning,
            stacklevel=2,
        )
    return best


def _oddness(reading: Text) -> int:
    """How many signs suggest that this is the wrong code page."""
    text = reading.text[:1_000_000].lower()
    in_words = re.findall(r"(?<=[a-z])[^\x00-\x7f]|[^\x00-\x7f](?=[a-z])", text)
    strangers = min(
        sum(letter not in alphabet for letter in in_words)
        for alphabet in _ALPHABETS[reading.encoding]
    )
    unlikely = len(_UNLIKELY[reading.encoding].findall(text))
    return strangers + 2 * unlikely + 1000 * reading.text.count("\ufffd")
