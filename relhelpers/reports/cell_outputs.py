"""A cell's outputs as HTML, as Jupyter shows them. What needs a running browser is warned of."""

import base64
import html
import json
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from relhelpers.errors import ModelWarning

_IMAGES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif", "image/webp")
_INTERACTIVE = re.compile(r"<(script|iframe|video|audio|canvas|object|embed)\b", re.IGNORECASE)
_OURS = "application/vnd.relhelpers."


def markup(outputs: list[Any], place: str) -> Iterator[str]:
    """HTML for each output. Markdown is left in a div of that class, for pandoc."""
    has_warned = False
    for output in outputs:
        data = output.get("data", {})
        if output.output_type == "stream":
            yield _verbatim(output.text) if output.text.strip() else ""
        elif (static := _static(data, output.get("metadata", {}))) is not None:
            yield static
        elif not has_warned:
            has_warned = True
            kind = next(
                (mime for mime in data if not mime.startswith("text/")), "HTML with scripts"
            )
            warnings.warn(
                f"{place}: an output with no static form ({kind}) is left out. "
                "Show it as a picture, a table or text.",
                ModelWarning,
                stacklevel=1,
            )
            yield '<p class="note"><em>An interactive output is left out here.</em></p>'
            if "text/html" in data:  # the scripts go later, and any text or table stays
                yield data["text/html"]


def pending_markdown(text: str) -> str:
    return f'<div class="markdown">{html.escape(text)}</div>'


def data_uri(mime: str, content: bytes) -> str:
    return f"data:{mime};base64,{base64.b64encode(content).decode()}"


def _static(data: Mapping[str, Any], metadata: Mapping[str, Any]) -> str | None:
    """The richest form of an output that can stand on paper, if it has one."""
    if "text/html" in data and not _INTERACTIVE.search(data["text/html"]):
        return str(data["text/html"])
    if prose := data.get("text/markdown") or data.get("text/latex"):
        return pending_markdown(prose)
    if mime := next((mime for mime in _IMAGES if mime in data), None):
        content = data[mime].encode() if "svg" in mime else base64.b64decode(data[mime])
        width = str(metadata.get(mime, {}).get("width", ""))
        size = f' width="{width}"' if width.isdigit() else ""
        return f'<figure><img alt="Figure"{size} src="{data_uri(mime, content)}"></figure>'
    if "application/json" in data:
        return _verbatim(json.dumps(data["application/json"], indent=2, ensure_ascii=False))
    if any(mime.startswith(_OURS) for mime in data):
        return ""
    if data.keys() - {"text/plain", "text/markdown", "text/latex"}:
        return None  # its plain text would only name the object
    text = re.sub(r" at 0x[0-9a-fA-F]+>", ">", data.get("text/plain", ""))
    return _verbatim(text) if text else ""


def _verbatim(text: str) -> str:
    text = re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", text)  # a terminal's colours
    text = "\n".join(map(_overwritten, text.split("\n")))
    return f'<pre class="output"><code>{html.escape(text.rstrip())}</code></pre>'


def _overwritten(line: str) -> str:
    """What is left of a line after its backspaces and carriage returns."""
    shown = ""
    for part in line.split("\r"):
        if "\b" in part:
            letters: list[str] = []
            for letter in part:
                letters[-1 if letter == "\b" else len(letters) :] = letter.strip("\b")
            part = "".join(letters)
        shown = part + shown[len(part) :]
    return re.sub("[\x00-\x08\x0b-\x1f]", "", shown)
