"""The section on the subsets of states of a system that has more than two."""

from relhelpers.analyses.life import Subsets
from relhelpers.show.page import Chance, Exact, Page


def section(page: Page, found: Subsets) -> None:
    best, critical = page.system.subsets, page.system.critical_state
    if best == 1:
        return
    page.heading("Subsets of states")
    page.explain(
        """The system starts in its best state, {best}, and can only get worse; state 0 is total
        failure. $R(t, u)$ is the probability that at time $t$ it is still in state $u$ or better.
        With $\\mu(u)$ the mean time in that subset, the mean time in state $u$ itself is
        $\\mu(u) - \\mu(u + 1)$.""",
        best=best,
    )
    states = range(1, best + 1)
    labels = [f"{u}" + " (critical)" * (u == critical) for u in states]
    headings = ("Mean time in u or better", "Standard deviation", "Mean time in u alone")
    page.table(
        zip(labels, found.mean, found.std, found.mean_in_state, strict=True),
        "The time in each subset of states, and in each state.",
        ["State u", *(map(page.timed, headings) if page.full else headings)],
    )
    if page.findings.request.times_given:
        _at_times(page, found)
    else:
        page.reference(lambda: _at_times(page, found))


def _at_times(page: Page, found: Subsets) -> None:
    states, critical = range(1, page.system.subsets + 1), page.system.critical_state
    tails = list(zip(found.reliability, found.unreliability, strict=True))
    page.table(
        zip(
            map(Exact, page.findings.request.times),
            *(map(Chance, sf, cdf) for sf, cdf in tails),
            map(Chance, *reversed(tails[critical - 1])),
            strict=True,
        ),
        "R(t, u) at chosen times.",
        [page.timed("Time t"), *(f"R(t, {u})" for u in states), f"Risk F(t, {critical})"],
    )
