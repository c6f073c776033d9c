"""The words on a proof-tested system: PFDavg, its SIL band, the sawtooth and the IEC formula."""

import math
from typing import Any

from relhelpers import show
from relhelpers.analyses.proof_tests.analysis import ProofTests
from relhelpers.analyses.proof_tests.tested_system import sil_band
from relhelpers.show.page import Chance, Exact, Page
from relhelpers.show.prose import Phrase
from relhelpers.show.quantities import number, per, percent

_CAUTION = (
    "The band alone certifies nothing: a SIL also needs the hardware fault tolerance and the "
    "systematic capability that IEC 61508 asks for, and failure rates that can be defended."
)
_MOST_ROWS = 30


def answer(page: Page, found: ProofTests) -> Phrase:
    """PFDavg and its band, how far the peaks rise, and the simplified formula."""
    assert found.sawtooth
    peak, (cause, saved) = (
        float(found.sawtooth[1].max()),
        next(iter(found.savings.items()), ("", 0)),
    )
    is_whole = bool(found.sawtooth[0][-1] >= found.horizon * (1 - 1e-9))
    return page.phrase(
        "Over {horizon:time}, the mean probability of failure on demand, **PFDavg, is {mean}**,",
        "which lies in the band of **SIL {sil}**." if found.sil else "which is **in no SIL band**.",
        "The simplified formula of IEC 61508-6 gives {simple}." * bool(found.simplified),
        "At its worst the probability reaches {peak}" * is_whole
        + (", beyond that band." if sil_band(peak) < found.sil else ".") * is_whole,
        "It depends most on **{cause}**: {saved:%} of the mean would go if that never failed."
        * (saved > 0 and list(found.savings.values()).count(saved) == 1),
        _CAUTION,
        horizon=found.horizon,
        mean=found.average_unavailability,
        sil=found.sil,
        simple=found.simplified_average,
        peak=peak,
        cause=cause,
        saved=saved,
    )


def main_figure(page: Page, found: ProofTests) -> None:
    """The sawtooth, with its mean and the limits of the bands that it reaches."""
    assert found.sawtooth
    (times, values), mean = found.sawtooth, found.average_unavailability
    levels = {f"PFDavg: {number(mean)}": mean}
    for sil in range(1, 5):
        if 0.15 * values.max() < (limit := 10.0**-sil) < 1.3 * values.max():
            levels[f"limit of SIL {sil}"] = limit
    page.figure(
        lambda: show.curves(
            times,
            {"": values},
            x_label=page.timed("Time t"),
            y_label="Probability of failure on demand",
            levels=levels,
        ),
        caption="The chance that the system is down at time t. It grows while failures stay "
        "hidden, and falls after each test."
        + " The figure stops short of the horizon."
        * bool(times[-1] < found.horizon * (1 - 1e-9)),
    )


def section(page: Page, found: ProofTests) -> None:
    page.heading("Proof tests")
    page.explain(
        "A tested unit's failure stays hidden until its next test, which takes no time. The test",
        "renews a failed unit, at once or after its repair time, and leaves a working unit's age",
        "alone. The structure combines the units' curves into the system's unavailability $U(t)$,",
        "and only then is the mean taken, for units that are tested together are at their worst",
        r"together: $$\mathrm{PFD_{avg}} = \frac{1}{H} \int_0^H U(t)\,dt$$",
    )
    if page.full:
        _schedule(page)
    else:
        page.text("With proof tests:")
    rows: list[list[Any]] = [
        [page.timed("Horizon" + " H" * page.full), Exact(found.horizon)],
        ["Average unavailability, PFDavg", found.average_unavailability],
        ["SIL band, on low demand", found.sil or "none"],
    ]
    if found.simplified:
        rows.append(["PFDavg by the simplified formula of IEC 61508-6", found.simplified_average])
    page.facts(rows + _long_run(page, found), "The tested system. It starts new.")
    is_partial = any(test.coverage < 1 for test in page.system.proof_tests.values())
    page.text(
        "No horizon was given, so it is the time by which every unit has had ten tests."
        * (page.findings.request.horizon is None),
        "What the tests miss is never restored, so PFDavg grows with the horizon." * is_partial,
        "The long run is the mean over a period in which the tests repeat."
        * (found.figures.failure_frequency > 0),
        "{notes}" * bool(found.notes),
        _CAUTION * (not page.full),
        notes=" ".join(found.notes),
    )
    _at_times(page, found)
    if page.full:
        _simplified(page, found)
    if found.savings:
        written = percent if page.full else float
        page.table(
            [[name, written(share)] for name, share in found.savings.items()],
            "What would go if a component never failed. With redundancy it adds up to over 100%.",
            ["Component", "Share of PFDavg saved if perfect"],
        )


def _schedule(page: Page) -> None:
    repairs = page.system.component_repairs
    rows = [
        [name, Exact(test.interval), Exact(test.offset + test.interval), percent(test.coverage)]
        + [repairs[name].mean() if name in repairs else "at once"]
        for name, test in page.system.proof_tests.items()
    ]
    times = map(page.timed, ("Interval", "First test"))
    columns = ["Component", *times, "Coverage", page.timed("Mean repair")]
    page.table(rows, "The tests.", columns, _MOST_ROWS)


def _long_run(page: Page, found: ProofTests) -> list[list[Any]]:
    figures = found.figures
    rows = {"Unavailability in the long run": figures.steady_unavailability}
    if figures.failure_frequency > 0:
        rows |= {
            f"Failures {per(page.time_unit or 'unit of time')}": figures.failure_frequency,
            page.timed("Mean down time, hidden or in repair"): figures.mean_down_time,
        }
    return [[label, value] for label, value in rows.items() if not math.isnan(value)]


def _at_times(page: Page, found: ProofTests) -> None:
    figures = found.figures
    columns: dict[str, Any] = {
        page.timed("Time" + " t" * page.full): map(Exact, page.findings.request.times),
        "Unavailability": map(Chance, figures.unavailability, figures.availability),
    }
    if not all(map(math.isnan, figures.expected_failures)):
        columns["Expected failures" + " by t" * page.full] = figures.expected_failures
    caption = "The system at chosen times. At the instant of a test, it is the state just after."
    page.table(zip(*columns.values(), strict=True), caption, list(columns))


def _simplified(page: Page, found: ProofTests) -> None:
    page.heading("Against the simplified formula", 3)
    if (simple := found.simplified_average) is None or not found.average_unavailability:
        page.text(
            "No simplified formula of IEC 61508-6 applies. They need votes among up to three like",
            "channels of exponential parts, which are tested together and never wait for a crew.",
        )
        return
    gap = simple / found.average_unavailability - 1
    page.text(
        "Annex B of IEC 61508-6 adds up the subsystems. For a vote of $m$ out of $n$ channels with",
        r"the rate $\lambda$, the interval $T$ and the mean repair time $r$, its formulas come to",
        r"$$\frac{n!}{(m-1)!} \prod_{i=1}^{n-m+1} \lambda \left(\frac{T}{i+1} + r\right)$$",
        "A common cause counts as one channel on its own.",
        "For the share of the rate that tests miss, the horizon stands for $T$."
        * any(test.coverage < 1 for test in page.system.proof_tests.values()),
        "The sum is {simple}, which is **{gap:%} {side}** the exact value, and",
        "in the same band." if sil_band(simple) == found.sil else "**in another band**.",
        simple=simple,
        gap=float(f"{abs(gap):.2g}"),
        side="above" if gap > 0 else "below",
    )
    if len(found.simplified) > 1:
        columns = ["Subsystem", "Vote", "Simplified PFDavg"]
        page.table(found.simplified, "The terms of the simplified formula.", columns, _MOST_ROWS)
