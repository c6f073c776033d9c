"""What an analysis is: a function from a `System` and a `Request` to one frozen `Result`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from relhelpers import check

Use = Literal["evaluate", "report", "sweep"]


@dataclass(frozen=True)
class Request:
    """What was asked for. Times are in the system's unit.

    A sweep has at most one time, and may have none. `options` holds, by name, the value of each
    optional analysis that runs: True, or the N of its flag.
    """

    times: tuple[float, ...] = ()
    horizon: float | None = None
    runs: int | None = None
    seed: int = 0
    options: Mapping[str, int] = field(default_factory=dict)
    use: Use = "evaluate"
    times_given: bool = False  # by the user, and not typical ones in their place

    def __post_init__(self) -> None:
        for time in self.times:
            check.non_negative(times=time)
        if self.horizon is not None:
            check.positive(horizon=self.horizon)


@dataclass(frozen=True)
class Result:
    """The base of what an analysis finds. A subclass is a frozen dataclass with typed fields.

    The fields of the analysis `name` stand in the JSON under the key `name`, and those that are
    one number are the sweep columns `name_field`. With `top_level`, both go without the name.
    """

    top_level: ClassVar[bool] = False

    def json(self) -> dict[str, Any]:
        """The fields as lists, dictionaries, text and numbers, which may be infinite or NaN."""
        return _fields(self)

    def columns(self) -> dict[str, float]:
        """One row of a sweep. A field that is None, having no value at this point, is NaN."""
        values = ((name, getattr(self, name)) for name in _names(self))
        return {
            name: np.nan if value is None else _plain(value)
            for name, value in values
            if value is None or isinstance(value, int | float | np.number | np.bool_)
        }


def section_only() -> Any:
    """A field that is for the result's section alone, and is neither JSON nor a column."""
    return field(repr=False, metadata={"section_only": True})


def _names(record: Any) -> list[str]:
    return [each.name for each in fields(record) if not each.metadata.get("section_only")]


def _fields(record: Any) -> dict[str, Any]:
    return {name: _plain(getattr(record, name)) for name in _names(record)}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        items = list(map(_plain, value))
        names = getattr(value, "_fields", None)
        return dict(zip(names, items, strict=True)) if names else items
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Result):
        return value.json()
    return _fields(value) if is_dataclass(value) else value
