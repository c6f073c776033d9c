"""What to type instead, after the usual mistakes on a command line."""

import shlex
from pathlib import Path

from relhelpers.errors import InputError

_TAKE_PARAMETERS = ("build", "sweep", "solve")
_TAKE_A_MODEL = ("evaluate", "report", "simulate")


def advised(arguments: list[str], error: InputError) -> str:
    """The refusal, with a closer remedy if its cause lies in how the command was typed."""
    command, *words = arguments or [""]
    remedy = _remedy(command, words, error)
    return str(error.with_remedy(remedy) if remedy else error)


def _remedy(command: str, words: list[str], error: InputError) -> str:
    name = error.name
    match error.kind:
        case "extra argument":
            return _for_extra_words(command, words, name)
        case "usage" if name == "-p":
            return "Write -p NAME VALUE, with a space between them."
        case "usage" if not name and words and words[0].startswith("--time"):
            return "Name the model before --times." if command in _TAKE_A_MODEL else ""
        case "unknown result" if name in ("reliability", "risk") and any(map(_is_model, words)):
            needs_a_time = "A model gives this result only at a time: add -p times T."
            return "" if "times" in words else needs_a_time
        case "unknown path" if "." in name:
            return f"A path starts at the top of the file: components.{name} or blocks.{name}."
        case "missing file" if typed := [word for word in words if Path(word) == Path(name)]:
            return _for_missing_file(command, typed[0])
        case "unknown case" if _is_model(name):
            other = "report" if command == "build" else "evaluate"
            return f"For a model file, run: relhelpers {other} {shlex.quote(name)}"
    if error.place and error.place.source == "--times" and any("," in word for word in words):
        return "Put spaces between several times."
    return ""


def _for_extra_words(command: str, words: list[str], extra: str) -> str:
    if extra in ("-p", "-f") and command in _TAKE_A_MODEL:
        return "To change a value, edit the model file, or use -p with 'report' or 'sweep'."
    if extra.startswith("--") and command in _TAKE_PARAMETERS:
        name = extra[2:].partition("=")[0].replace("-", "_")
        return f"If {name} is a parameter, write -p {name} VALUE."
    if extra.startswith("-"):
        return ""
    if "--vary" in words:
        return "Write --vary NAME=VALUES as one word, in quotes if it holds a space."
    return "Put quotes round a name or a value that holds a space."


def _for_missing_file(command: str, name: str) -> str:
    from relhelpers.reports.cases import case_names, packaged  # no other command should wait for it

    if name in case_names() and command in _TAKE_A_MODEL:
        return f"For the case study, run: relhelpers build {name}"
    if Path(f"{name}.yaml").is_file():
        return f"Did you mean '{name}.yaml'?"
    if Path(name).parts[:1] == ("params",) and (packaged("params").parent / name).is_file():
        return "It is one of the examples, which 'relhelpers init .' copies here."
    return ""


def _is_model(name: str) -> bool:
    path = Path(name)
    is_yaml = path.suffix.lower() in (".yaml", ".yml", ".json", ".xml") and path.is_file()
    return is_yaml and path.parent != Path("params")  # there lie the cases' parameter files
