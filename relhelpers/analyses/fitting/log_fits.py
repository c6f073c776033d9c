"""The one result of fitting a failure log. Its JSON, summary and report all come from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from relhelpers.analyses.contract import Result
from relhelpers.analyses.fitting.fits import Fits


@dataclass(frozen=True)
class LogFits(Result, Mapping[str, Fits]):
    """The `Fits` of each component, by its name. Times are in `time_unit`, if that is known."""

    components: Mapping[str, Fits]
    time_unit: str | None

    def json(self) -> dict[str, Any]:
        """What `relhelpers fit --json` prints."""
        return {"components": {name: fits.summary() for name, fits in self.items()}}

    def __getitem__(self, component: str) -> Fits:
        return self.components[component]

    def __iter__(self) -> Iterator[str]:
        return iter(self.components)

    def __len__(self) -> int:
        return len(self.components)
