"""How the package refuses input, reports a failed run, and warns."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

Kind = Literal[
    "invalid",  # any refusal that no caller needs to tell from the others
    "missing file",
    "unknown case",
    "unknown path",  # a dotted path whose first step is not in the model file
    "unknown result",
    "unsupported",  # sound input that this analysis cannot take
    "too large",
    "usage",  # a command line that cannot be parsed
    "extra argument",
]


class Place(NamedTuple):
    """Where input was written: a file or an option, and the line if it has lines."""

    source: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}" if self.line else self.source


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the remedy.

    Parameters
    ----------
    problem : str
        What is wrong, as a sentence. It may be the whole message.
    kind : str
        Which refusal this is, such as "missing file". Test this, never the wording.
    place : Place, optional
        The file or option, and the line. It opens the message.
    name : str
        The file, key or other name that was refused.
    remedy : str
        What to do about it. It ends the message.

    Examples
    --------
    >>> error = InputError("no rate.", place=Place("plant.yaml", 7), remedy="Add one.")
    >>> print(error)
    plant.yaml, line 7: no rate. Add one.
    >>> error.kind, error.place.line
    ('invalid', 7)
    """

    def __init__(
        self,
        problem: object = "",
        *more: object,
        kind: Kind = "invalid",
        place: Place | None = None,
        name: str = "",
        remedy: str = "",
    ) -> None:
        self.problem, self.remedy = str(problem), remedy
        self.kind, self.place, self.name = kind, place, name
        opening, ending = f"{place}: " if place else "", f" {remedy}" if remedy else ""
        super().__init__(f"{opening}{problem}{ending}", *more)

    def with_remedy(self, remedy: str) -> "InputError":
        """The same refusal with another remedy."""
        return InputError(
            self.problem, kind=self.kind, place=self.place, name=self.name, remedy=remedy
        )


class RunError(OSError):
    """A run failed. Like any OSError, it ends a command with its message and status 1."""


class ModelWarning(UserWarning):
    """Input that can be used, but is probably not what was meant."""


@contextmanager
def placed(source: str) -> Iterator[None]:
    """Open any refusal that has no place yet with this one."""
    try:
        yield
    except InputError as error:
        raise InputError(
            error.problem,
            kind=error.kind,
            place=error.place or Place(source),
            name=error.name,
            remedy=error.remedy,
        ) from None


def shown_loop(trail: Sequence[str], again: str) -> str:
    """The names of a trail from one that has come `again`, and back to it."""
    loop = [*trail[trail.index(again) :], again]
    return " → ".join(loop if len(loop) < 10 else [*loop[:4], "…", *loop[-4:]])


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that this one most resembles, whatever its case; None if none is close."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    near = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    return by_lower_case[near[0]] if near else None


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the first few."""
    names = list({candidate.lower(): candidate for candidate in known}.values())
    if (near := nearest_name(name, names)) is not None:
        return f"Did you mean '{near}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:12])}{', …' if len(names) > 12 else '.'}"
