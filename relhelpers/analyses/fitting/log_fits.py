"""The one result of fitting a failure log. Its JSON, summary and report all come from it."""

from typing import Any

from relhelpers.analyses.fitting.fits import Fits


class LogFits(dict[str, Fits]):
    """The `Fits` of each component, by its name."""

    def json(self) -> dict[str, Any]:
        """What `relhelpers fit --json` prints."""
        return {"components": {name: fits.summary() for name, fits in self.items()}}
