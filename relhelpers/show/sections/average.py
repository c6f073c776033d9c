"""The words on a repaired system's mean unavailability up to the horizon."""

from relhelpers.analyses.proof_tests.analysis import Average
from relhelpers.show.page import Page


def section(page: Page, found: Average) -> None:
    error = found.average_unavailability_error
    page.heading("The mean up to the horizon")
    page.text(
        "With repair, the mean unavailability over the first {horizon:time}",
        "could not be found. {note}" if found.note else "is **{mean}**.",
        "It is simulated, with a standard error of {error:2}." * (error > 0),
        "As a PFDavg it lies in the band of SIL {sil}, which alone certifies nothing."
        * bool(found.sil),
        horizon=float(page.findings.request.horizon or 0),
        mean=found.average_unavailability,
        note=found.note,
        error=error,
        sil=found.sil,
    )
