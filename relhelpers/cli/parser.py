"""argparse, refusing in one line as the rest of the package does."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from relhelpers.errors import InputError, Kind

# argparse takes -0.001 for a value, but -1e-3 for an unknown option, unless a mark hides its sign.
_NEGATIVE = re.compile(r"-\.?(\d|inf$)")
_MARK = "\N{WORD JOINER}"


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(exit_on_error=False, **options)

    def read(self, words: list[str]) -> argparse.Namespace:
        marked = [_MARK + word if _NEGATIVE.match(word) else word for word in words]
        try:
            args, extra = self.parse_known_args(marked)
        except argparse.ArgumentError as error:
            self._refuse(str(error).replace(repr(_MARK)[1:-1], ""), "usage", error.argument_name)
        if extra := _unmarked(extra):
            self._refuse(f"unrecognized arguments: {' '.join(extra)}", "extra argument", extra[0])
        return argparse.Namespace(**{name: _unmarked(value) for name, value in vars(args).items()})

    def error(self, message: str) -> NoReturn:
        self._refuse(message.replace(_MARK, ""), "usage", None)

    def _refuse(self, problem: str, kind: Kind, name: str | None) -> NoReturn:
        raise InputError(f"{problem}. See '{self.prog} --help'.", kind=kind, name=name or "")


def _unmarked(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_unmarked, value))
    if isinstance(value, str | Path):
        return type(value)(str(value).removeprefix(_MARK))
    return value
