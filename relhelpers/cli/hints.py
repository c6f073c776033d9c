"""What to type instead, after the usual slips on a command line."""

import argparse
import re
import shlex
from pathlib import Path
from typing import Any, NoReturn

from relhelpers.errors import InputError

_TAKE_PARAMETERS = ("build", "sweep", "solve")
_TAKE_A_MODEL = ("evaluate", "report", "simulate")
_VAGUE_REMEDY = re.compile(r" (Check the name and the folder\.|Choose from: .*)$")
_NEEDS_A_TIME = re.compile("there is no result '(reliability|risk)'")
_PATH_CUT_SHORT = re.compile(r"has no value '(([^'.]+)\.[^']+)': '\2' is unknown\. Choose")


class Parser(argparse.ArgumentParser):
    """Refuses in one line, as the rest of the package does, and not with its whole usage."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # By itself argparse takes -0.001 for a value, but -1e-3 for an unknown option.
        self._negative_number_matcher = re.compile(r"-\.?(\d|inf$)")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def advised(arguments: list[str], message: str) -> str:
    """The refusal, with a closer remedy if its cause lies in how the command was typed."""
    remedy = _remedy(arguments, message)
    return f"{_VAGUE_REMEDY.sub('', message)} {remedy}" if remedy else message


def _remedy(arguments: list[str], message: str) -> str:
    command, *words = arguments or [""]
    if message.startswith("unrecognized arguments: "):
        return _for_extra_words(command, words, message.split()[2].removesuffix("."))
    if message.startswith("argument -p: "):
        return "Write -p NAME VALUE, with a space between them."
    if "required: MODEL" in message and any(word.startswith("--time") for word in words):
        return "Name the model before --times."
    if message.startswith("--times") and any("," in word for word in words):
        return "Put spaces between several times."
    if _NEEDS_A_TIME.search(message) and "times" not in words and any(map(_is_model, words)):
        return "A model gives this result only at a time: add -p times T."
    if short := _PATH_CUT_SHORT.search(message):
        return f"A path starts at the top of the file: components.{short[1]} or blocks.{short[1]}."
    for word in words:
        if message.startswith(f"{word}: there is no such file"):
            return _for_missing_file(command, word, message)
        if message.startswith(f"There is no case '{word}'") and _is_model(word):
            other = "report" if command == "build" else "evaluate"
            return f"For a model file, run: relhelpers {other} {shlex.quote(word)}"
    return ""


def _for_extra_words(command: str, words: list[str], extra: str) -> str:
    if extra in ("-p", "-f") and command in _TAKE_A_MODEL:
        return "To change a value, edit the model file, or try several with 'relhelpers sweep'."
    if extra.startswith("--") and command in _TAKE_PARAMETERS:
        name = extra[2:].partition("=")[0].replace("-", "_")
        return f"If {name} is a parameter, write -p {name} VALUE."
    if extra.startswith("-"):
        return ""
    if "--vary" in words:
        return "Write --vary NAME=VALUES as one word, in quotes if it holds a space."
    return "Put quotes round a name or a value that holds a space."


def _for_missing_file(command: str, name: str, message: str) -> str:
    from relhelpers.reports.cases import case_names, packaged

    if name in case_names() and command in _TAKE_A_MODEL:
        return f"For the case study, run: relhelpers build {name}"
    if Path(f"{name}.yaml").is_file() and "Did you mean" not in message:
        return f"Did you mean '{name}.yaml'?"
    if Path(name).parts[:1] == ("params",) and (packaged("params").parent / name).is_file():
        return "It is one of the examples, which 'relhelpers init .' copies here."
    return ""


def _is_model(name: str) -> bool:
    path = Path(name)
    is_yaml = path.suffix.lower() in (".yaml", ".yml", ".json") and path.is_file()
    return is_yaml and path.parent != Path("params")  # there lie the cases' parameter files
